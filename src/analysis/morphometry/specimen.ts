/* A scan as morphometry sees it: rows of bits, in the box around its masks. */

import { boundsOf, inBoth, inFirstOnly, type Window } from "../../image/bit-masks.js";
import { firstInLayer, type Occupancy, occupancyFromBits, wordsPerRow } from "../../model/occupancy.js";
import { type Vec3, vec3 } from "../../model/vector.js";

/** Its window is one of the scan's grid. */
export interface MaskedBone extends Window {
  readonly spacing: Vec3;
  /** The outer corner of the window's first voxel, mm. */
  readonly origin: Vec3;
  readonly outer: Occupancy;
  /** Inside `outer`. */
  readonly bone: Occupancy;
  /** A text says why there is no such compartment. */
  readonly cortical: Occupancy | string;
  readonly trabecular: Occupancy | string;
  /** Implants and caps. They lie in no mask, and are neither bone nor marrow. */
  readonly foreign?: Occupancy;
  /** Set if the specimen has cut faces inside the grid, which would pass for its surface. It says what to do. */
  readonly falseSurface?: string;
}

/** mm. Coarser voxels show no single trabecula of a human bone. */
export const COARSEST_EDGE = 0.2;
/** A voxel is a centre or not by its neighbours, and they by theirs, so this much around the masks bears on them. */
const MARGIN = 2;

/** The box around a mask that is not empty, with a margin as far as the grid goes. */
export function boxAround(dims: Vec3, bits: Uint32Array): Window {
  const bounds = boundsOf(dims, bits);
  const low = vec3((axis) => Math.max(0, bounds.low[axis] - MARGIN));
  return { low, dims: vec3((axis) => Math.min(dims[axis], bounds.low[axis] + bounds.dims[axis] + MARGIN) - low[axis]) };
}

/** The points of a grid of size `whole` that lie in a window, which may start inside a word. */
export function pointsInside(whole: Vec3, bits: Uint32Array, { low, dims }: Window): Occupancy {
  const [from, words, shift] = [wordsPerRow(whole), wordsPerRow(dims), low[0] & 31];
  const kept = new Uint32Array(words * dims[1] * dims[2]);
  for (let row = 0; row < dims[1] * dims[2]; row++) {
    const first = ((low[2] + Math.floor(row / dims[1])) * whole[1] + low[1] + (row % dims[1])) * from + (low[0] >>> 5);
    for (let word = 0; word < words; word++) {
      kept[row * words + word] = (bits[first + word] >>> shift) | (shift && bits[first + word + 1] << (32 - shift));
    }
    kept[(row + 1) * words - 1] &= -1 >>> -dims[0];
  }
  return occupancyFromBits(dims, kept);
}

export function within(points: Occupancy, mask: Occupancy): Occupancy {
  return occupancyFromBits(points.dims, inBoth(points.bits, mask.bits));
}

export function without(points: Occupancy, others?: Occupancy): Occupancy {
  return others ? occupancyFromBits(points.dims, inFirstOnly(points.bits, others.bits)) : points;
}

/** The points in each slice that has any. */
export function sliceCounts(points: Occupancy): number[] {
  const counts = Array.from(
    { length: points.dims[2] },
    (_, z) => firstInLayer(points, z + 1) - firstInLayer(points, z),
  );
  return counts.filter(Boolean);
}

/** All other points of the grid. */
export function complement({ dims, bits }: Pick<Occupancy, "dims" | "bits">): Occupancy {
  const others = bits.map((word) => ~word);
  for (let words = wordsPerRow(dims), last = words - 1; last < bits.length; last += words)
    others[last] &= -1 >>> -dims[0];
  return occupancyFromBits(dims, others);
}
