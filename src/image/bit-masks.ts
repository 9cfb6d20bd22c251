/* Masks as rows of bits, laid out as an `Occupancy`'s, and the windows of a grid that hold them. */

import type { Contours } from "../model/contours.js";
import type { Image, VoxelArray } from "../model/image.js";
import { countBits, wordsPerRow } from "../model/occupancy.js";
import { type Vec3, vec3 } from "../model/vector.js";
import { voxelsLike } from "./slices.js";

/** The voxels that are not 0 or NaN, or those that have `label`. */
export function maskBits({ dims, data }: Pick<Image, "dims" | "data">, label?: number): Uint32Array {
  const [width, words] = [dims[0], wordsPerRow(dims)];
  const bits = new Uint32Array(words * dims[1] * dims[2]);
  for (let word = 0; word < bits.length; word++) {
    const x = (word % words) * 32;
    const first = Math.floor(word / words) * width + x;
    let packed = 0;
    for (let at = first + Math.min(32, width - x) - 1; at >= first; at--) {
      packed = (packed << 1) | ((label === undefined ? data[at] : data[at] === label) ? 1 : 0);
    }
    if (packed) bits[word] = packed;
  }
  return bits;
}

/** Gives the mask's voxels this value. */
export function paintBits({ dims, data }: Pick<Image, "dims" | "data">, bits: Uint32Array, value: number): void {
  const words = wordsPerRow(dims);
  for (let word = 0; word < bits.length; word++) {
    if (bits[word] === 0) continue;
    const first = Math.floor(word / words) * dims[0] + (word % words) * 32;
    for (let left = bits[word] | 0; left !== 0; left &= left - 1) data[first + 31 - Math.clz32(left & -left)] = value;
  }
}

/** A byte a voxel. The scan's calibration and log stay behind. */
export function maskImage(scan: Omit<Image, "data">, bits: Uint32Array, label = 1): Image & { data: Uint8Array } {
  const { calibration: _calibration, log: _log, ...grid } = scan;
  const image = { ...grid, data: new Uint8Array(grid.dims[0] * grid.dims[1] * grid.dims[2]) };
  paintBits(image, bits, label);
  return image;
}

export function countMask(bits: Uint32Array): number {
  let count = 0;
  for (let word = 0; word < bits.length; word++) if (bits[word]) count += countBits(bits[word]);
  return count;
}

/** The words of `a` and `b`, each flipped or not, joined by "and", and the result flipped or not. */
function joined(a: Uint32Array, b: Uint32Array, flipA: number, flipB: number): Uint32Array {
  const bits = new Uint32Array(a.length);
  for (let word = 0; word < a.length; word++) bits[word] = ((a[word] ^ flipA) & (b[word] ^ flipB)) ^ flipA;
  return bits;
}

export const inBoth = (a: Uint32Array, b: Uint32Array): Uint32Array => joined(a, b, 0, 0);
export const inEither = (a: Uint32Array, b: Uint32Array): Uint32Array => joined(a, b, -1, -1);
export const inFirstOnly = (a: Uint32Array, b: Uint32Array): Uint32Array => joined(a, b, 0, -1);

/** A box of a grid. */
export interface Window {
  readonly low: Vec3;
  readonly dims: Vec3;
}

/** The bounding box of a mask that is not empty. */
export function boundsOf(dims: Vec3, bits: Uint32Array): Window {
  const words = wordsPerRow(dims);
  let [left, right, front, back, bottom, top] = [dims[0], 0, dims[1], 0, dims[2], 0];
  for (let word = 0; word < bits.length; word++) {
    if (bits[word] === 0) continue;
    const row = Math.floor(word / words);
    const [x, y, z] = [(word - row * words) * 32 + 31, row % dims[1], Math.floor(row / dims[1])];
    left = Math.min(left, x - Math.clz32(bits[word] & -bits[word]));
    right = Math.max(right, x - Math.clz32(bits[word]));
    front = Math.min(front, y);
    back = Math.max(back, y);
    bottom = Math.min(bottom, z);
    top = z;
  }
  return { low: [left, front, bottom], dims: [right - left + 1, back - front + 1, top - bottom + 1] };
}

/** The box with a margin, as far as the grid goes, and widened to whole words of its rows of bits. */
export function windowAround(box: Window, margin: number, dims: Vec3): Window {
  const unit = (axis: number): number => (axis === 0 ? 32 : 1);
  const low = vec3((axis) => unit(axis) * Math.floor(Math.max(0, box.low[axis] - margin) / unit(axis)));
  const end = vec3((axis) => unit(axis) * Math.ceil((box.low[axis] + box.dims[axis] + margin) / unit(axis)));
  return { low, dims: vec3((axis) => Math.min(dims[axis], end[axis]) - low[axis]) };
}

/** Visits the rows of a window, with the index at which each starts in the grid and in the window. */
export function forEachRow(
  dims: Vec3,
  { low, dims: own }: Window,
  visit: (inGrid: number, inWindow: number) => void,
): void {
  for (let z = 0; z < own[2]; z++) {
    for (let y = 0; y < own[1]; y++) {
      visit(((low[2] + z) * dims[1] + low[1] + y) * dims[0] + low[0], (z * own[1] + y) * own[0]);
    }
  }
}

function cropped<Values extends VoxelArray>(values: Values, dims: Vec3, window: Window): Values {
  const [width, rows, slices] = window.dims;
  if (values.length === width * rows * slices) return values;
  const part = voxelsLike(values, width * rows * slices) as Values;
  forEachRow(dims, window, (from, to) => part.set(values.subarray(from, from + width), to));
  return part;
}

/** A window that is the whole image shares its data. */
export function imageInWindow(image: Image, window: Window): Image {
  const origin = vec3((axis) => image.origin[axis] + window.low[axis] * image.spacing[axis]);
  return { ...image, dims: window.dims, origin, data: cropped(image.data, image.dims, window) };
}

const inWords = (dims: Vec3): Vec3 => [wordsPerRow(dims), dims[1], dims[2]];

/** The window must be one of `windowAround`. */
export function bitsInWindow(bits: Uint32Array, dims: Vec3, window: Window): Uint32Array {
  return cropped(bits, inWords(dims), { low: inWords(window.low), dims: inWords(window.dims) });
}

/** The reverse of `bitsInWindow`. */
export function bitsOnGrid(bits: Uint32Array, dims: Vec3, window: Window): Uint32Array {
  const [grid, own] = [inWords(dims), inWords(window.dims)];
  const whole = new Uint32Array(grid[0] * grid[1] * grid[2]);
  forEachRow(grid, { low: inWords(window.low), dims: own }, (to, from) =>
    whole.set(bits.subarray(from, from + own[0]), to),
  );
  return whole;
}

/** The same contours on a grid that is little larger than they are. */
export function croppedContours(contours: Contours, spacing: Vec3): Contours {
  const window = windowAround(boundsOf(contours.dims, contours.outer), 0, contours.dims);
  const [outer, cortical, trabecular] = [contours.outer, contours.cortical, contours.trabecular].map((bits) =>
    bitsInWindow(bits, contours.dims, window),
  );
  const origin = vec3((axis) => contours.origin[axis] + window.low[axis] * spacing[axis]);
  return { ...contours, dims: window.dims, origin, outer, cortical, trabecular };
}
