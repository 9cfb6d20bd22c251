/* Rigid registration of two scans of one bone. */

import type { Image } from "../../model/image.js";
import type { Grid, Rigid } from "../../model/rigid.js";
import { type Vec3, vec3 } from "../../model/vector.js";
import { type KernelOptions, withKernels } from "../kernels.js";
import { type BitMask, boundsOf, croppedBits, forEachRun } from "./mask-runs.js";

/** The part of a scan about its bone, with a byte a voxel. */
export interface RegistrationScan extends Grid, BitMask {
  readonly values: Uint8Array;
}

export interface Registration {
  /** Takes a point of the fixed scan's grid to the same place of the bone in the moving scan's. */
  readonly motion: Rigid;
  /** The median over small patches, each about its own mean. It is near 0 for two different bones. */
  readonly correlation: number;
  /** False if the bone's inside shows no pattern, so that the patches are of its walls. */
  readonly isOfTrabeculae: boolean;
}

/** Kept beside the bone along x and y, as a share of its width, so that its surface shows at the coarsest level too. */
const MARGIN = 0.06;
/** About so many voxels tell the range of grey values, and this share of them falls beyond it at each end. */
const [RANGE_VOXELS, OUTLYING_SHARE] = [50_000, 0.02];

function greyRange({ dims, data }: Image, bits: Uint32Array): [number, number] {
  const stride = Math.ceil(data.length / RANGE_VOXELS / 4);
  const picked: number[] = [];
  let skip = 0;
  forEachRun({ dims, bits }, (first, end, y, z) => {
    // A voxel or two beyond each end give a solid bone its background.
    const [from, to, row] = [Math.max(0, first - 2), Math.min(dims[0], end + 2), (z * dims[1] + y) * dims[0]];
    for (skip += from; skip < to; skip += stride) if (Number.isFinite(data[row + skip])) picked.push(data[row + skip]);
    skip -= to;
  });
  const sorted = Float64Array.from(picked).sort();
  const outlying = Math.floor(OUTLYING_SHARE * sorted.length);
  return [sorted[outlying], sorted[sorted.length - 1 - outlying]];
}

function rescale(from: Image["data"], to: Uint8ClampedArray, offset: number, low: number, gain: number): void {
  for (let x = 0; x < from.length; x++) to[offset + x] = gain * (from[x] - low);
}

/** `bits` is the bone's mask, which must not be empty. In a segmented scan, all that is not 0 is alike. */
export function registrationScan(scan: Image, bits: Uint32Array, isSegmented: boolean): RegistrationScan {
  const bounds = boundsOf({ dims: scan.dims, bits });
  const margin = vec3((axis) => (axis < 2 ? Math.ceil(MARGIN * (bounds.high[axis] - bounds.low[axis])) + 2 : 0));
  const low = vec3((axis) => Math.max(0, bounds.low[axis] - margin[axis]));
  const dims = vec3((axis) => Math.min(scan.dims[axis], bounds.high[axis] + margin[axis]) - low[axis]);
  const [darkest, brightest] = isSegmented ? [0, 1] : greyRange(scan, bits);
  const values = new Uint8ClampedArray(dims[0] * dims[1] * dims[2]);
  for (let row = 0; row < dims[1] * dims[2]; row++) {
    const first =
      ((low[2] + Math.floor(row / dims[1])) * scan.dims[1] + low[1] + (row % dims[1])) * scan.dims[0] + low[0];
    rescale(scan.data.subarray(first, first + dims[0]), values, row * dims[0], darkest, 255 / (brightest - darkest));
  }
  return {
    dims,
    spacing: scan.spacing,
    origin: vec3((axis) => scan.origin[axis] + low[axis] * scan.spacing[axis]),
    values: new Uint8Array(values.buffer),
    bits: croppedBits({ dims: scan.dims, bits }, low, dims),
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
