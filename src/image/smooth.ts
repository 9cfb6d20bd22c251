import { UsageError } from "../model/errors.js";
import type { Image } from "../model/image.js";
import { AXES, type Vec3, vec3 } from "../model/vector.js";
import { type OptionTable, resolveOptions } from "../options/table.js";
import { holdsIntegers, type SliceReader, sliceReader, voxelsLike } from "./slices.js";

export interface SmoothingOptions {
  /** The Gaussian's standard deviation, for all axes or for each. 0 leaves an axis alone. */
  readonly sigma: number | Vec3;
  /** How far the kernel reaches on each side of its centre. Default: 3 sigma, rounded up to whole voxels. */
  readonly support?: number | Vec3;
  /** Of `sigma` and `support`. Default: voxels. A support in mm is rounded to the nearest whole voxel. */
  readonly unit?: "voxels" | "mm";
}

const SMOOTHING_OPTIONS = {
  sigma: { type: "vector", from: 0, help: "Standard deviation of the Gaussian" },
  support: { type: "vector", from: 0, help: "Reach of the kernel on each side of its centre" },
  unit: { type: "choice", choices: ["voxels", "mm"], default: "voxels", help: "Unit of sigma and support" },
} as const satisfies OptionTable;

/** A Gaussian along one axis. */
interface Kernel {
  readonly radius: number;
  /** By distance from the centre. */
  readonly weights: Float64Array;
  /** For each position, one over the sum of the weights that fall inside the image. */
  readonly scales: Float64Array;
}

function gaussianKernel(sigma: number, support: number, length: number): Kernel {
  const radius = sigma === 0 ? 0 : Math.min(support, length - 1);
  const weights = Float64Array.from({ length: radius + 1 }, (_, k) => (k ? Math.exp(-0.5 * (k / sigma) ** 2) : 1));
  const scales = Float64Array.from({ length }, (_, at) => {
    let sum = 0;
    for (let k = Math.max(-radius, -at); k <= radius && at + k < length; k++) sum += weights[Math.abs(k)];
    return 1 / sum;
  });
  return { radius, weights, scales };
}

function kernelsOf({ dims, spacing }: Image, options: SmoothingOptions): Kernel[] {
  const perAxis = (value?: number | Vec3): Vec3 | undefined => (typeof value === "number" ? vec3(() => value) : value);
  const given = { ...options, sigma: perAxis(options?.sigma), support: perAxis(options?.support) };
  const { sigma, support, unit } = resolveOptions(SMOOTHING_OPTIONS, given);
  if (!sigma) throw new UsageError("Smoothing needs a sigma, such as { sigma: 0.8, support: 1 }.");
  if (unit === "voxels" && support && !support.every(Number.isInteger)) {
    throw new UsageError(
      `support must be a whole number of voxels, not ${options.support}. For lengths, add unit: "mm".`,
    );
  }
  return AXES.map((axis) => {
    const voxel = unit === "mm" ? spacing[axis] : 1;
    // The allowance keeps a float32 spacing from adding a voxel to a reach that is whole.
    const reach = support ? Math.round(support[axis] / voxel) : Math.ceil((3 * sigma[axis]) / voxel - 1e-4);
    return gaussianKernel(sigma[axis] / voxel, Math.max(0, reach), dims[axis]);
  });
}

function addScaled(sum: Float64Array, values: Float64Array, first: number, weight: number): void {
  for (let index = 0; index < sum.length; index++) sum[index] += weight * values[first + index];
}

/** Visits the positions that the kernel covers around `at`, with weights that add up to 1. */
function forEachTap(
  { radius, weights, scales }: Kernel,
  at: number,
  visit: (from: number, weight: number) => void,
): void {
  const last = Math.min(scales.length - 1, at + radius);
  for (let from = Math.max(0, at - radius); from <= last; from++)
    visit(from, weights[Math.abs(from - at)] * scales[at]);
}

function smoothRow(
  { radius, weights, scales }: Kernel,
  row: Float64Array,
  smoothed: Float64Array,
  first: number,
): void {
  for (let x = 0; x < row.length; x++) {
    let sum = row[x];
    for (let k = 1; k <= radius; k++) {
      sum += weights[k] * ((x >= k ? row[x - k] : 0) + (x + k < row.length ? row[x + k] : 0));
    }
    smoothed[first + x] = sum * scales[x];
  }
}

/** The slices of the smoothed image, unrounded. Going along z first needs three slices of memory, whatever the support. */
export function smoothedSlices(image: Image, options: SmoothingOptions): SliceReader {
  const read = sliceReader(image);
  const [alongX, alongY, alongZ] = kernelsOf(image, options);
  const [nx, ny] = image.dims;
  const [plane, row, smoothed] = [new Float64Array(nx * ny), new Float64Array(nx), new Float64Array(nx * ny)];
  return (z) => {
    plane.fill(0);
    forEachTap(alongZ, z, (from, weight) => addScaled(plane, read(from), 0, weight));
    for (let y = 0; y < ny; y++) {
      row.fill(0);
      forEachTap(alongY, y, (from, weight) => addScaled(row, plane, from * nx, weight));
      smoothRow(alongX, row, smoothed, y * nx);
    }
    return smoothed;
  };
}

function roundAll(values: Float64Array): void {
  for (let index = 0; index < values.length; index++) values[index] = Math.floor(values[index] + 0.5);
}

/**
 * Smooths with a sampled Gaussian. At the image's edges the kernel is cut and its remaining weights are rescaled to
 * add up to 1. The result has the same voxel type, with integers rounded to the nearest.
 */
export function smoothImage(image: Image, options: SmoothingOptions): Image {
  const read = smoothedSlices(image, options);
  const data = voxelsLike(image.data, image.data.length);
  for (let z = 0; z < image.dims[2]; z++) {
    const slice = read(z);
    if (holdsIntegers(data)) roundAll(slice);
    data.set(slice, z * slice.length);
  }
  return { ...image, data };
}
