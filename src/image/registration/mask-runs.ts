/* Masks as rows of bits, taken a run of voxels at a time. */

import type { Occupancy } from "../../model/occupancy.js";
import type { Vec3 } from "../../model/vector.js";

export type BitMask = Pick<Occupancy, "dims" | "bits">;

/** Visits each unbroken run along x, from `first` up to but without `end`. */
export function forEachRun(
  { dims, bits }: BitMask,
  visit: (first: number, end: number, y: number, z: number) => void,
): void {
  const words = Math.ceil(dims[0] / 32);
  for (let row = 0; row < dims[1] * dims[2]; row++) {
    let [first, before] = [0, 0];
    for (let word = 0; word <= words; word++) {
      const own = word < words ? bits[row * words + word] : 0;
      for (let edges = own ^ ((own << 1) | before); edges !== 0; edges &= edges - 1) {
        const bit = 31 - Math.clz32(edges & -edges);
        if ((own >>> bit) & 1) first = 32 * word + bit;
        else visit(first, 32 * word + bit, row % dims[1], Math.floor(row / dims[1]));
      }
      before = own >>> 31;
    }
  }
}

/** The box of voxels from `low` up to but without `high`. */
export function boundsOf(mask: BitMask): { low: Vec3; high: Vec3 } {
  let [low, high]: Vec3[] = [mask.dims, [0, 0, 0]];
  forEachRun(mask, (first, end, y, z) => {
    low = [Math.min(low[0], first), Math.min(low[1], y), Math.min(low[2], z)];
    high = [Math.max(high[0], end), Math.max(high[1], y + 1), z + 1];
  });
  return { low, high };
}

/** The mask's bits in a box that holds all of it. */
export function croppedBits(mask: BitMask, low: Vec3, dims: Vec3): Uint32Array {
  const words = Math.ceil(dims[0] / 32);
  const bits = new Uint32Array(words * dims[1] * dims[2]);
  forEachRun(mask, (first, end, y, z) => {
    const row = ((z - low[2]) * dims[1] + y - low[1]) * words;
    for (let x = first - low[0]; x < end - low[0]; x++) bits[row + (x >> 5)] |= 1 << (x & 31);
  });
  return bits;
}
