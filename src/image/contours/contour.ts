/* From masks of bone to the outer contour and the trabecular compartment. All masks are rows of bits. */

import type { Site } from "../../model/contours.js";
import type { Image } from "../../model/image.js";
import {
  bitsInWindow,
  bitsOnGrid,
  boundsOf,
  countMask,
  inBoth,
  inEither,
  inFirstOnly,
  windowAround,
} from "../bit-masks.js";
import { type Kernels, planesOf, slabsOf } from "../kernels.js";
import type { Gauss } from "./filters.js";

export type Grid = Pick<Image, "dims" | "spacing">;

/** The standard's rules count voxels of this edge, mm. */
const RULE_EDGE = 0.0607;
/** A human radius is at least this many of them wide. Finer voxels across a narrower bone are those of an animal. */
const LEAST_HUMAN_WIDTH = 300;
/** mm. It bridges the pores of a human cortex. */
const CLOSING_RADIUS = 1;
/** Voxels of the rules: closings that span a pore and the struts of a marrow cavity. */
export const [ACROSS_PORES, ACROSS_STRUTS] = [3, 15];
const LINING = 3;
const SLAB = 8;

/** The grid's voxels along one voxel of the rules. */
export function ruleScale({ dims, spacing }: Grid, bone: Uint32Array): number {
  const scale = RULE_EDGE / Math.sqrt(spacing[0] * spacing[1]);
  if (Math.abs(scale - 1) < 0.01) return 1;
  const [width, depth] = boundsOf(dims, bone).dims;
  return Math.min(scale, Math.max(1, Math.max(width, depth) / LEAST_HUMAN_WIDTH));
}

export function scaledGauss({ sigma, support }: Gauss, scale: number): Gauss {
  return { sigma: Number((sigma * scale).toPrecision(3)), support: Math.max(1, Math.round(support * scale)) };
}

export function largestPiece(kernels: Kernels, { dims }: Grid, bits: Uint32Array): Promise<Uint32Array> {
  return kernels.call("largestPiece", Uint32Array.from(dims), bits);
}

/** Closes a mask by so many voxels of the rules, within `outer`. */
export async function closedWithin(
  kernels: Kernels,
  grid: Grid,
  outer: Uint32Array,
  bits: Uint32Array,
  reach: number,
): Promise<Uint32Array> {
  const window = windowAround(boundsOf(grid.dims, outer), 0, grid.dims);
  const [dims, inside] = [Uint32Array.from(window.dims), bitsInWindow(inBoth(bits, outer), grid.dims, window)];
  const closed = await kernels.call("closedToEnds", dims, inside, Math.round(reach * ruleScale(grid, outer)));
  return inBoth(bitsOnGrid(closed, grid.dims, window), outer);
}

/** The trabecular compartment, less the layer of bone that lines it. The roots of its struts stay. */
export async function withoutLining(
  kernels: Kernels,
  grid: Grid,
  outer: Uint32Array,
  trabecular: Uint32Array,
  bone: Uint32Array,
): Promise<Uint32Array> {
  const depth = Math.ceil(LINING * Math.max(1, ruleScale(grid, outer)));
  const core = await kernels.call("peeled", Uint32Array.from(grid.dims), trabecular, depth);
  const unlined = inEither(core, inFirstOnly(trabecular, bone));
  if (!inBoth(core, bone).some(Boolean)) return unlined;
  return inBoth(trabecular, await closedWithin(kernels, grid, outer, unlined, ACROSS_STRUTS));
}

/** What one slice of an outer contour measures, in voxels. */
export interface Section {
  readonly area: number;
  /** The area of its convex hull. */
  readonly hull: number;
  readonly boundary: number;
  /** The part of the boundary that is bone, or next to it. */
  readonly onBone: number;
  /** The large parts that are apart or joined by a neck, as two bones are. 0 where they were not counted. */
  readonly lobes: number;
}

export interface OuterContour {
  readonly outer: Uint32Array;
  /** From the bone's first slice to its last. */
  readonly sections: readonly Section[];
  readonly firstSlice: number;
}

/** Closes the bone, which must not be empty, in each slice, and fills its holes. With `fillOnly` nothing is closed. */
export async function outerContour(
  kernels: Kernels,
  grid: Grid,
  bone: Uint32Array,
  fillOnly = false,
): Promise<OuterContour> {
  const [dx, dy] = grid.spacing;
  const radius = fillOnly ? 0 : (CLOSING_RADIUS * ruleScale(grid, bone) * Math.sqrt(dx * dy)) / RULE_EDGE;
  const window = windowAround(boundsOf(grid.dims, bone), 0, grid.dims);
  const [bits, { dims }] = [bitsInWindow(bone, grid.dims, window), window];
  const closed = new Uint32Array(bits.length);
  const slabs = await kernels.map(slabsOf(dims[2], SLAB), async (slab, thread) => {
    const [own, part] = [Uint32Array.of(dims[0], dims[1], slab.end - slab.first), planesOf(bits, dims, slab)];
    const outer = await thread.call("closedSections", own, part, radius, dx, dy);
    planesOf(closed, dims, slab).set(outer);
    const measures = await thread.call("measureSections", own, outer, part);
    return Array.from({ length: own[2] }, (_, z) => {
      const [area, hull, boundary, onBone, lobes] = measures.subarray(5 * z);
      return { area, hull, boundary, onBone, lobes };
    });
  });
  return { outer: bitsOnGrid(closed, grid.dims, window), sections: slabs.flat(), firstSlice: window.low[2] };
}

export interface Parting {
  readonly trabecular: Uint32Array;
  /** The volume of a second marrow cavity, which was left to the cortex, over that of the first. */
  readonly secondCavity: number;
}

/** `dense` gives the mask of dense bone after this smoothing. */
export async function partCortex(
  kernels: Kernels,
  grid: Grid,
  outer: Uint32Array,
  dense: (gauss: Gauss) => Promise<Uint32Array>,
  site: Site,
): Promise<Parting> {
  const scale = ruleScale(grid, outer);
  // The window ends with the bone, since the rules take its first and last slices as cut.
  const window = windowAround(boundsOf(grid.dims, outer), 0, grid.dims);
  const [own, dims] = [{ ...grid, dims: window.dims }, Uint32Array.from(window.dims)];
  const inside = bitsInWindow(outer, grid.dims, window);
  const denseInside = bitsInWindow(await dense(scaledGauss({ sigma: 2, support: 3 }, scale)), grid.dims, window);
  const cores = await kernels.call("marrowCores", dims, inside, denseInside, scale);
  const core = await largestPiece(kernels, own, cores);
  const second = await largestPiece(kernels, own, inFirstOnly(cores, core));
  const trabecular = await kernels.call("trabecularMask", dims, inside, core, scale, site === "tibia");
  return {
    trabecular: bitsOnGrid(trabecular, grid.dims, window),
    secondCavity: countMask(second) / (countMask(core) || 1),
  };
}
