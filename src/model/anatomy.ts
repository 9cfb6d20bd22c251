/* What was found of a whole bone's shape. */

import type { Vec3 } from "./vector.js";

export interface Anatomy {
  /** Points in the model's frame, mm. */
  readonly landmarks: Readonly<Record<string, Vec3>>;
  /** The pairs of landmarks that an axis joins. */
  readonly axes: readonly (readonly [string, string])[];
  /** Lengths in mm, angles in degrees, volumes in mm³, densities in mg/cm³, or words. */
  readonly measures: Readonly<Record<string, number | string>>;
}
