/* A scan as morphometry sees it: rows of bits, in the box around its masks. */

import type { GreyScale } from "../../image/threshold.js";
import type { Image } from "../../model/image.js";
import { forEachPoint, type Occupancy, occupancyFromBits, wordsPerRow } from "../../model/occupancy.js";
import { AXES, type Vec3, vec3 } from "../../model/vector.js";

export interface Box {
  /** The scan's voxel on which its first lies. */
  readonly low: Vec3;
  readonly dims: Vec3;
}

export interface MaskedBone extends Box {
  readonly spacing: Vec3;
  /** Inside the masks. A text says why bone cannot be told from marrow. */
  readonly bone: Occupancy | string;
  /** A text says why there is no such compartment. */
  readonly cortical: Occupancy | string;
  readonly trabecular: Occupancy | string;
  readonly outer: Occupancy;
  /** Implants and caps. They lie in no mask, and are neither bone nor marrow. */
  readonly foreign?: Occupancy;
}

/** A voxel is a centre or not by its neighbours, and they by theirs, so this much around the masks bears on them. */
const MARGIN = 2;

/** The box around the points, of which there is one at least, with a margin as far as their grid allows. */
export function boxAround(dims: Vec3, bits: Uint32Array): Box {
  const words = wordsPerRow(dims);
  const [low, high] = [[...dims], [0, 0, 0]];
  for (let word = 0; word < bits.length; word++) {
    if (bits[word] === 0) continue;
    const [row, last] = [Math.floor(word / words), 32 * (word % words) + 31];
    const [y, z] = [row % dims[1], Math.floor(row / dims[1])];
    const [from, to] = [bits[word] & -bits[word], bits[word]].map((highest) => [last - Math.clz32(highest), y, z]);
    for (const axis of AXES)
      [low[axis], high[axis]] = [Math.min(low[axis], from[axis]), Math.max(high[axis], to[axis])];
  }
  const first = vec3((axis) => Math.max(0, low[axis] - MARGIN));
  return { low: first, dims: vec3((axis) => Math.min(dims[axis], high[axis] + 1 + MARGIN) - first[axis]) };
}

/** The bits of a grid of size `whole` that lie in a box of it. */
export function bitsInBox(whole: Vec3, bits: Uint32Array, { low, dims }: Box): Uint32Array {
  const [from, words, shift] = [wordsPerRow(whole), wordsPerRow(dims), low[0] & 31];
  const kept = new Uint32Array(words * dims[1] * dims[2]);
  for (let row = 0; row < dims[1] * dims[2]; row++) {
    const first = ((low[2] + Math.floor(row / dims[1])) * whole[1] + low[1] + (row % dims[1])) * from + (low[0] >>> 5);
    for (let word = 0; word < words; word++) {
      kept[row * words + word] = (bits[first + word] >>> shift) | (shift && bits[first + word + 1] << (32 - shift));
    }
    kept[(row + 1) * words - 1] &= -1 >>> -dims[0];
  }
  return kept;
}

/** The points of both, or with `keep` 0 those of the first alone. */
function sharing(first: Occupancy, { bits }: Occupancy, keep: 0 | 1): Occupancy {
  const flip = keep - 1;
  return occupancyFromBits(
    first.dims,
    first.bits.map((word, at) => word & (bits[at] ^ flip)),
  );
}

export const within = (points: Occupancy, mask: Occupancy): Occupancy => sharing(points, mask, 1);
export const without = (points: Occupancy, others?: Occupancy): Occupancy =>
  others ? sharing(points, others, 0) : points;

/** All other points of the grid. */
export function complement({ dims, bits }: Pick<Occupancy, "dims" | "bits">): Occupancy {
  const others = bits.map((word) => ~word);
  for (let words = wordsPerRow(dims), last = words - 1; last < bits.length; last += words)
    others[last] &= -1 >>> -dims[0];
  return occupancyFromBits(dims, others);
}

/** Stored values on the scan's grid, and what takes them to mg/cm³. */
export interface Densities extends GreyScale, Pick<Image, "dims" | "data"> {}

export function meanDensity({ dims, data, slope, intercept }: Densities, { low }: Box, mask: Occupancy): number {
  const sum = new Float64Array(1);
  forEachPoint(mask, (_, x, y, z) => {
    sum[0] += data[((z + low[2]) * dims[1] + y + low[1]) * dims[0] + x + low[0]];
  });
  return (slope * sum[0]) / mask.count + intercept;
}
