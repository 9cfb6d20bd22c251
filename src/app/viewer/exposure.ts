/* Which cells are shown, and which of their faces lie open. Both are bits on the grid, handled 32 at a time. */
import { forEachPoint, type Occupancy, occupancyFromBits, occupancyOf, wordsPerRow } from "../../model/occupancy.js";
import { vec3 } from "../../model/vector.js";
import { axisOfSide } from "./corners.js";
import type { Range } from "./types.js";

export type ElementFilter = (element: number) => boolean;

/** The elements within the `clip` planes that `keeps` lets through. */
export function shownCells(elements: Occupancy, clip: readonly Range[], keeps?: ElementFilter): Occupancy {
  const { dims } = elements;
  const words = wordsPerRow(dims);
  const [[x0, x1], [y0, y1], [z0, z1]] = clip;
  const withinX = new Uint32Array(words);
  for (let x = x0; x < x1; x++) withinX[x >>> 5] |= 1 << (x & 31);
  const bits = new Uint32Array(elements.bits.length);
  for (let z = z0; z < z1; z++) {
    for (let y = y0; y < y1; y++) {
      const row = (z * dims[1] + y) * words;
      for (let word = 0; word < words; word++) bits[row + word] = elements.bits[row + word] & withinX[word];
    }
  }
  if (keeps) {
    forEachPoint(elements, (element, x, y, z) => {
      if (!keeps(element)) bits[(z * dims[1] + y) * words + (x >>> 5)] &= ~(1 << (x & 31));
    });
  }
  return occupancyFromBits(dims, bits);
}

/** The cells that have no neighbour on this side. */
export function exposedCells({ dims, bits }: Occupancy, side: number): Occupancy {
  const words = wordsPerRow(dims);
  const [axis, sign] = [axisOfSide(side), side & 1 ? 1 : -1];
  const stride = sign * [1, words, words * dims[1]][axis];
  const edge = sign > 0 ? [words, dims[1], dims[2]][axis] - 1 : 0;
  const exposed = new Uint32Array(bits.length);
  for (let z = 0, at = 0; z < dims[2]; z++) {
    for (let y = 0; y < dims[1]; y++) {
      for (let word = 0; word < words; word++, at++) {
        const own = bits[at];
        if (own === 0) continue;
        const next = (axis === 0 ? word : axis === 1 ? y : z) === edge ? 0 : bits[at + stride];
        const covered = axis > 0 ? next : sign > 0 ? (own >>> 1) | (next << 31) : (own << 1) | (next >>> 31);
        exposed[at] = own & ~covered;
      }
    }
  }
  return occupancyFromBits(dims, exposed);
}

/** Blocks of `step` cells an edge. One is filled if any of its cells is, so that nothing thin disappears. */
export function coarseCells(cells: Occupancy, step: number): Occupancy {
  const dims = vec3((axis) => Math.ceil(cells.dims[axis] / step));
  const block = (index: number): number => (index / step) | 0;
  return occupancyOf(dims, (add) => forEachPoint(cells, (_, x, y, z) => add(block(x), block(y), block(z))));
}
