/* A scan as morphometry sees it: rows of bits, in the box around its masks. */

import { boundsOf, inBoth, inFirstOnly, type Window } from "../../image/bit-masks.js";
import type { Contours } from "../../model/contours.js";
import { countBits, firstInLayer, type Occupancy, occupancyFromBits, wordsPerRow } from "../../model/occupancy.js";
import { type Axis, type Vec3, vec3 } from "../../model/vector.js";

/** Its window is one of the scan's grid. */
export interface MaskedBone extends Window {
  readonly spacing: Vec3;
  /** The outer corner of the window's first voxel, mm. */
  readonly origin: Vec3;
  readonly outer: Occupancy;
  /** Set if `outer` is one compartment that was given alone, and so may not be the whole specimen. It says so. */
  readonly leftOut?: string;
  /** Inside `outer`. */
  readonly bone: Occupancy;
  /** Set if the voxels are too coarse for `bone` to have the bone's structure. It says so. */
  readonly unresolved?: string;
  /** A text says why there is no such compartment. */
  readonly cortical: Occupancy | string;
  readonly trabecular: Occupancy | string;
  /** Implants and caps. They lie in no mask, and are neither bone nor marrow. */
  readonly foreign?: Occupancy;
  /** Set if the specimen has cut faces inside the grid, which would pass for its surface. It says what to do. */
  readonly falseSurface?: string;
  /** Set if the slices are no cross-sections of the bone. It says what to do. */
  readonly falseSections?: string;
}

/** mm. Coarser voxels show no single trabecula of a human bone. */
export const COARSEST_EDGE = 0.2;
/** A voxel is a centre or not by its neighbours, and they by theirs, so this much around the masks bears on them. */
const MARGIN = 2;
/** Of the mean section. A face that large was cut flat. */
const LEAST_FLAT_FACE = 0.85;
/** The endosteum's area seen along z, over those along x and y together: 0 for a tube along z, and 1 for one across. */
const MOST_SEEN_ALONG_Z = 0.55;

/** Whether the cortex goes all round: the trabecular compartment keeps clear of the grid's sides, or a lone cortex is hollow. */
function isTube({ dims, cortical, trabecular, hasCortex }: Contours, bounds: Window): boolean {
  if (!hasCortex) return false;
  if (!trabecular.some(Boolean)) {
    const low = vec3((axis) => bounds.low[axis] + (bounds.dims[axis] >> 1));
    return pointsInside(dims, cortical, { low, dims: [1, 1, 1] }).count === 0;
  }
  const inner = boundsOf(dims, trabecular);
  return [0, 1].every((axis) => inner.low[axis] > 0 && inner.low[axis] + inner.dims[axis] < dims[axis]);
}

function hasFlatEnds({ dims, outer }: Contours, bounds: Window, axis: Axis): boolean {
  const countIn = (window: Window): number => pointsInside(dims, outer, window).count;
  const least = (LEAST_FLAT_FACE * countIn(bounds)) / bounds.dims[axis];
  return [0, bounds.dims[axis] - 1].every((depth) => {
    const low = vec3((other) => bounds.low[other] + (other === axis ? depth : 0));
    return countIn({ low, dims: vec3((other) => (other === axis ? 1 : bounds.dims[other])) }) >= least;
  });
}

/**
 * The box around the contours, with a margin as far as the grid goes, since the specimen may go on beyond that.
 * Beside a whole tube there is air, however tightly it was cropped. It ends at the flat faces of a foam, which are cuts.
 */
export function boxAround(contours: Contours, isFoam = false): Window {
  const bounds = boundsOf(contours.dims, contours.outer);
  const air = isTube(contours, bounds) ? [MARGIN, MARGIN, 0] : [0, 0, 0];
  const margin = vec3((axis) => (isFoam && hasFlatEnds(contours, bounds, axis) ? 0 : MARGIN));
  const low = vec3((axis) => Math.max(0 - air[axis], bounds.low[axis] - margin[axis]));
  const end = vec3((axis) =>
    Math.min(contours.dims[axis] + air[axis], bounds.low[axis] + bounds.dims[axis] + margin[axis]),
  );
  return { low, dims: vec3((axis) => end[axis] - low[axis]) };
}

/** The points of a grid of size `whole` that lie in a window, which may start inside a word, and overhang in x and y. */
export function pointsInside(whole: Vec3, bits: Uint32Array, { low, dims }: Window): Occupancy {
  const [from, words, first, shift] = [wordsPerRow(whole), wordsPerRow(dims), low[0] >> 5, low[0] & 31];
  const kept = new Uint32Array(words * dims[1] * dims[2]);
  for (let row = 0; row < dims[1] * dims[2]; row++) {
    const [y, z] = [low[1] + (row % dims[1]), low[2] + Math.floor(row / dims[1])];
    if (y < 0 || y >= whole[1]) continue;
    const at = (word: number): number => (word >= 0 && word < from ? bits[(z * whole[1] + y) * from + word] : 0);
    for (let word = 0; word < words; word++) {
      kept[row * words + word] = (at(first + word) >>> shift) | (shift && at(first + word + 1) << (32 - shift));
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

/** Whether the bone's axis is far from z, by the faces between its compartments. */
export function liesAcross({ cortical, trabecular }: MaskedBone): boolean {
  if (typeof cortical === "string" || typeof trabecular === "string") return false;
  const [wall, inner, words] = [cortical.bits, trabecular.bits, wordsPerRow(cortical.dims)];
  const plane = words * cortical.dims[1];
  let [x, y, z] = [0, 0, 0];
  const across = (at: number, step: number): number =>
    countBits((wall[at] & inner[at - step]) | (inner[at] & wall[at - step]));
  for (let at = 0; at < wall.length; at++) {
    const carry = (bits: Uint32Array): number => (bits[at] << 1) | (at % words ? bits[at - 1] >>> 31 : 0);
    x += countBits((wall[at] & carry(inner)) | (inner[at] & carry(wall)));
    if (at % plane >= words) y += across(at, words);
    if (at >= plane) z += across(at, plane);
  }
  return z > MOST_SEEN_ALONG_Z * (x + y);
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
