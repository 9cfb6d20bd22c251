/* The numbers by which a scan is known, on its own page and in a cohort's. */

import { degrees, readable } from "../../model/numbers.js";
import { dot } from "../../model/vector.js";
import type { AnalysisResult } from "../result.js";

export interface Measure {
  readonly label: string;
  readonly unit: string;
  /** A stiffness is plotted against a strength, which has the sign of the load. */
  readonly role?: "stiffness" | "strength";
  /** Whether it depends on what counts as the total volume. */
  readonly isPerVolume?: boolean;
  /** Null where it does not apply. */
  of(result: AnalysisResult): number | null;
}

export const MEASURES: readonly Measure[] = [
  { label: "Stiffness", unit: "N/mm", role: "stiffness", of: (result) => result.stiffness },
  { label: "Rotational stiffness", unit: "N mm/rad", role: "stiffness", of: (result) => result.rotationalStiffness },
  { label: "Failure load", unit: "N", role: "strength", of: (result) => result.failureLoad },
  { label: "Failure moment", unit: "N mm", role: "strength", of: (result) => result.failureMoment },
  { label: "Yield load", unit: "N", role: "strength", of: (result) => result.yieldLoad },
  { label: "Yield moment", unit: "N mm", role: "strength", of: (result) => result.yieldMoment },
  { label: "Ultimate load", unit: "N", role: "strength", of: (result) => result.ultimateLoad ?? null },
  { label: "Ultimate moment", unit: "N mm", role: "strength", of: (result) => result.ultimateMoment ?? null },
  { label: "Work to failure", unit: "N mm", of: (result) => result.workToFailure ?? null },
  { label: "Crawford's strength", unit: "N", of: (result) => result.crawfordStrength ?? null },
  { label: "Apparent modulus", unit: "MPa", isPerVolume: true, of: (result) => result.apparentModulus },
  { label: "Apparent shear modulus", unit: "MPa", of: (result) => result.apparentShearModulus },
  {
    label: "Bone volume fraction",
    unit: "%",
    isPerVolume: true,
    of: ({ boneVolumeFraction }) => (boneVolumeFraction == null ? null : 100 * boneVolumeFraction),
  },
];

/** The force (N) or moment (N·mm) under which the fields were solved. */
export function appliedLoad({ load, reactionForce, moment }: AnalysisResult): number | null {
  return moment ?? (load && reactionForce && dot(reactionForce, load.direction));
}

export function appliedLoadText(result: AnalysisResult): string {
  const { appliedAngle, appliedDisplacement } = result;
  const load = appliedLoad(result);
  if (load === null) return "the model's own loads";
  return appliedAngle === null
    ? `the applied load of ${readable(load)} N, at ${readable(appliedDisplacement as number, 4)} mm`
    : `the applied moment of ${readable(load)} N mm, at ${readable(degrees(appliedAngle), 4)} degrees`;
}
