/* Rigid registration of two scans of one bone. */

import type { Image } from "../../model/image.js";
import { wordsPerRow } from "../../model/occupancy.js";
import type { Grid, Rigid } from "../../model/rigid.js";
import { type Vec3, vec3 } from "../../model/vector.js";
import { bitsInWindow, boundsOf, forEachRow, windowAround } from "../bit-masks.js";
import type { KernelOptions } from "../kernel-options.js";
import { withKernels } from "../kernels.js";

/** The part of a scan about its bone: a byte a voxel, and the bone's outline as rows of bits. */
export interface RegistrationScan extends Grid {
  readonly values: Uint8Array;
  readonly bits: Uint32Array;
}

export interface Registration {
  /** Takes a point of the fixed scan's grid to the same place of the bone in the moving scan's. */
  readonly motion: Rigid;
  /** The lower quartile over small patches, each about its own mean. It is near 0 for two different bones. */
  readonly correlation: number;
  /** False if the bone's inside shows no pattern, so that the patches are of its walls. */
  readonly isOfTrabeculae: boolean;
}

/** Kept beside the bone along x and y, as a share of its width, so that its surface shows at the coarsest level too. */
const MARGIN = 0.06;
/** At most so many voxels tell the range of grey values, and this share of them falls beyond it at each end. */
const [RANGE_VOXELS, OUTLYING_SHARE] = [200_000, 0.02];
/** The golden ratio's multiples spread evenly, and fall in step with no row or slice. */
const GOLDEN = (Math.sqrt(5) - 1) / 2;

/** Of the voxels in the outline or just beside it, which gives a solid bone its background. */
function greyRange({ dims, data }: Image, outline: Uint32Array): [number, number] {
  const words = wordsPerRow(dims);
  const isInside = (x: number, row: number): boolean =>
    x >= 0 && x < dims[0] && ((outline[row * words + (x >> 5)] >>> (x & 31)) & 1) === 1;
  const picked: number[] = [];
  for (let count = 0; count < Math.min(data.length, RANGE_VOXELS); count++) {
    const voxel = Math.floor(((count * GOLDEN) % 1) * data.length);
    const [x, row] = [voxel % dims[0], Math.floor(voxel / dims[0])];
    if ((isInside(x - 2, row) || isInside(x + 2, row)) && Number.isFinite(data[voxel])) picked.push(data[voxel]);
  }
  const sorted = Float64Array.from(picked).sort();
  const outlying = Math.floor(OUTLYING_SHARE * sorted.length);
  return [sorted[outlying], sorted[sorted.length - 1 - outlying]];
}

/** `outline` must not be empty. In a segmented scan, all that is not 0 is alike. */
export function registrationScan(scan: Image, outline: Uint32Array, isSegmented: boolean): RegistrationScan {
  const bounds = boundsOf(scan.dims, outline);
  const wide = windowAround(bounds, Math.ceil(MARGIN * Math.max(bounds.dims[0], bounds.dims[1])) + 2, scan.dims);
  // Slices beyond the bone's ends may be padding, and not a view of the specimen.
  const [low, dims] = (["low", "dims"] as const).map((part) => vec3((axis) => (axis < 2 ? wide : bounds)[part][axis]));
  const [darkest, brightest] = isSegmented ? [0, 1] : greyRange(scan, outline);
  const [data, gain] = [scan.data, 255 / (brightest - darkest)];
  const values = new Uint8ClampedArray(dims[0] * dims[1] * dims[2]);
  forEachRow(scan.dims, { low, dims }, (from, to) => {
    for (let x = 0; x < dims[0]; x++) values[to + x] = gain * (data[from + x] - darkest);
  });
  return {
    dims,
    spacing: scan.spacing,
    origin: vec3((axis) => scan.origin[axis] + low[axis] * scan.spacing[axis]),
    values: new Uint8Array(values.buffer),
    bits: bitsInWindow(outline, scan.dims, { low, dims }),
  };
}

/** The best fit, whether or not the scans show one bone. Undefined if either is blank, or too thin to be fitted. */
export async function registerScans(
  fixed: RegistrationScan,
  moving: RegistrationScan,
  { signal }: Pick<KernelOptions, "signal"> = {},
): Promise<Registration | undefined> {
  const dims = Uint32Array.of(...fixed.dims, ...moving.dims);
  const frames = Float64Array.from([fixed, moving].flatMap(({ spacing, origin }): Vec3[] => [spacing, origin]).flat());
  const found = await withKernels({ voxels: fixed.values.length, threads: 1, signal }, (kernels) =>
    kernels.call("registerScans", dims, frames, fixed.values, fixed.bits, moving.values, moving.bits),
  );
  if (found.length === 0) return undefined;
  const motion = { rotation: [...found.subarray(0, 9)], translation: vec3((axis) => found[9 + axis]) };
  return { motion, correlation: found[12], isOfTrabeculae: found[13] === 1 };
}
