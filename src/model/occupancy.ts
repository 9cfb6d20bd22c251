import type { Vec3 } from "./vector.js";

/**
 * The filled points of a grid, numbered from 0 in raster order (x fastest, z slowest).
 * The layout is that of `Occupancy` in the voxel crate.
 */
export interface Occupancy {
  readonly dims: Vec3;
  /** One bit a point. Each row along x starts a new word, with x = 0 in the lowest bit. */
  readonly bits: Uint32Array;
  /** Filled points before each word, then the total. */
  readonly ranks: Uint32Array;
  readonly count: number;
}

export function wordsPerRow(dims: Vec3): number {
  return Math.ceil(dims[0] / 32);
}

export function countBits(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

function lowestBit(word: number): number {
  return 31 - Math.clz32(word & -word);
}

/** Takes rows of bits whose padding is zero. */
export function occupancyFromBits(dims: Vec3, bits: Uint32Array): Occupancy {
  const ranks = new Uint32Array(bits.length + 1);
  for (let word = 0; word < bits.length; word++) ranks[word + 1] = ranks[word] + countBits(bits[word]);
  return { dims, bits, ranks, count: ranks[bits.length] };
}

/** The number of the point at these grid indices, or -1 if it is empty or outside the grid. */
export function numberAt({ dims, bits, ranks }: Occupancy, x: number, y: number, z: number): number {
  if (x < 0 || y < 0 || z < 0 || x >= dims[0] || y >= dims[1] || z >= dims[2]) return -1;
  const word = (z * dims[1] + y) * wordsPerRow(dims) + (x >>> 5);
  const bit = 1 << (x & 31);
  return bits[word] & bit ? ranks[word] + countBits(bits[word] & (bit - 1)) : -1;
}

/** The points that `fill` adds, in any order. */
export function occupancyOf(dims: Vec3, fill: (add: (x: number, y: number, z: number) => void) => void): Occupancy {
  const words = wordsPerRow(dims);
  const bits = new Uint32Array(words * dims[1] * dims[2]);
  fill((x, y, z) => {
    bits[(z * dims[1] + y) * words + (x >>> 5)] |= 1 << (x & 31);
  });
  return occupancyFromBits(dims, bits);
}

/** The number of the first point with this index along z or a higher one. */
export function firstInLayer({ dims, ranks }: Occupancy, z: number): number {
  return ranks[z * dims[1] * wordsPerRow(dims)];
}

/** The points in each layer along z. */
export function layerCounts(points: Occupancy): Uint32Array {
  return new Uint32Array(points.dims[2]).map((_, z) => firstInLayer(points, z + 1) - firstInLayer(points, z));
}

/** The whole numbers from `first` up to `end`. */
export function numbersFrom(first: number, end: number): Uint32Array {
  const numbers = new Uint32Array(end - first);
  for (let at = 0; at < numbers.length; at++) numbers[at] = first + at;
  return numbers;
}

/** The points in a box of the grid, ascending. The work grows with the box, not with the grid. */
export function pointsInBox(points: Occupancy, low: Vec3, dims: Vec3): Uint32Array {
  if (low[0] === 0 && low[1] === 0 && dims[0] === points.dims[0] && dims[1] === points.dims[1]) {
    const [first, end] = [low[2], low[2] + dims[2]].map((z) =>
      firstInLayer(points, Math.max(0, Math.min(z, points.dims[2]))),
    );
    return numbersFrom(first, end);
  }
  const found = new Uint32Array(Math.min(points.count, dims[0] * dims[1] * dims[2]));
  let count = 0;
  for (let z = low[2]; z < low[2] + dims[2]; z++) {
    for (let y = low[1]; y < low[1] + dims[1]; y++) {
      for (let x = low[0]; x < low[0] + dims[0]; x++) {
        const point = numberAt(points, x, y, z);
        if (point >= 0) found[count++] = point;
      }
    }
  }
  return found.slice(0, count);
}

/** The last place in an ascending list whose value is at most `value`, or 0 if there is none. */
export function lastAtMost(list: Uint32Array, value: number): number {
  let low = 0;
  let high = list.length;
  while (high - low > 1) {
    const middle = (low + high) >>> 1;
    if (list[middle] <= value) low = middle;
    else high = middle;
  }
  return low;
}

/** Visits the points numbered from `first` up to but excluding `end`, in order, with their grid indices. */
export function forEachPoint(
  occupancy: Occupancy,
  visit: (number: number, x: number, y: number, z: number) => void,
  first = 0,
  end = occupancy.count,
): void {
  const { dims, bits, ranks } = occupancy;
  const words = wordsPerRow(dims);
  for (let word = lastAtMost(ranks, first); word < bits.length && ranks[word] < end; word++) {
    if (bits[word] === 0) continue;
    const row = Math.floor(word / words);
    const x = (word - row * words) * 32;
    const z = Math.floor(row / dims[1]);
    const y = row - z * dims[1];
    let number = ranks[word];
    for (let left = bits[word] | 0; left !== 0 && number < end; left &= left - 1, number++) {
      if (number >= first) visit(number, x + lowestBit(left), y, z);
    }
  }
}

/** As `forEachPoint`, but by unbroken stretches along x, each told by its first point. A stretch ends with its word. */
export function forEachRun(
  occupancy: Occupancy,
  visit: (number: number, x: number, y: number, z: number, length: number) => void,
  first = 0,
  end = occupancy.count,
): void {
  const { dims, bits, ranks } = occupancy;
  const words = wordsPerRow(dims);
  for (let word = lastAtMost(ranks, first); word < bits.length && ranks[word] < end; word++) {
    if (bits[word] === 0) continue;
    const row = Math.floor(word / words);
    const x = (word - row * words) * 32;
    const z = Math.floor(row / dims[1]);
    for (let left = bits[word] | 0, number = ranks[word]; left !== 0 && number < end; ) {
      // Adding the lowest bit carries through its run.
      const rest = left & ((left + (left & -left)) | 0);
      const next = number + countBits(left ^ rest);
      const from = Math.max(number, first);
      if (from < next)
        visit(from, x + lowestBit(left) + from - number, row - z * dims[1], z, Math.min(next, end) - from);
      left = rest;
      number = next;
    }
  }
}

/** The grid indices of one point, by binary search. For many points in a row, `forEachPoint` is faster. */
export function indicesOf(occupancy: Occupancy, number: number): Vec3 {
  if (!(Number.isInteger(number) && number >= 0 && number < occupancy.count)) {
    throw new RangeError(`There is no point ${number} among ${occupancy.count}`);
  }
  let indices: Vec3 = [0, 0, 0];
  const keep = (_: number, x: number, y: number, z: number): void => {
    indices = [x, y, z];
  };
  forEachPoint(occupancy, keep, number, number + 1);
  return indices;
}
