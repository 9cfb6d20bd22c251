import type { Vec3 } from "./vector.js";

export const SITES = ["radius", "tibia"] as const;

export type Site = (typeof SITES)[number];

/**
 * A bone's outer contour and the two compartments that fill it, which never overlap.
 * Each is rows of bits on a scan's grid, laid out as an `Occupancy`'s.
 */
export interface Contours {
  readonly dims: Vec3;
  /** The outer corner of the first voxel, mm. */
  readonly origin: Vec3;
  readonly outer: Uint32Array;
  readonly cortical: Uint32Array;
  readonly trabecular: Uint32Array;
  /** A specimen with no shell is all trabecular. */
  readonly hasCortex: boolean;
  /** Whose rules parted the compartments, unless masks did. */
  readonly site?: Site;
}
