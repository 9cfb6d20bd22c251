/* Otsu's threshold (IEEE Trans. Syst. Man Cybern. 9, 1979): the one that leaves the two classes furthest apart. */

import { TrabeculaError } from "../model/errors.js";
import type { Image } from "../model/image.js";
import { holdsIntegers, sliceReader } from "./slices.js";
import { type SmoothingOptions, smoothedSlices } from "./smooth.js";

export interface OtsuOptions {
  /** Not 0 for each voxel that counts (default: all do). */
  readonly inside?: Uint8Array;
  readonly smoothing?: SmoothingOptions;
}

/** Each value of a 16-bit image has a bin of its own. */
const BINS = 2 ** 16;

function finiteRange({ data }: Image): [number, number] {
  let [low, high] = [Infinity, -Infinity];
  for (let voxel = 0; voxel < data.length; voxel++) {
    const value = data[voxel];
    if (value < low && value > -Infinity) low = value;
    if (value > high && value < Infinity) high = value;
  }
  return [low, high];
}

/** Values that are not finite fall outside the array, and so are not counted. */
function count(histogram: Float64Array, values: Float64Array, low: number, width: number, inside?: Uint8Array): void {
  for (let at = 0; at < values.length; at++) {
    if (!inside || inside[at]) histogram[Math.floor((values[at] - low) / width + 0.5)]++;
  }
}

/** In stored values. It lies midway between the highest value of the lower class and the lowest of the upper. */
export function otsuThreshold(image: Image, { inside, smoothing }: OtsuOptions = {}): number {
  const read = smoothing ? smoothedSlices(image, smoothing) : sliceReader(image);
  const [low, high] = finiteRange(image);
  const width = holdsIntegers(image.data) && !smoothing && high - low < BINS ? 1 : (high - low) / (BINS - 1);
  const histogram = new Float64Array(BINS);
  const plane = image.dims[0] * image.dims[1];
  for (let z = 0; z < image.dims[2]; z++) {
    const part = inside?.subarray(z * plane, (z + 1) * plane);
    if (!part || part.some(Boolean)) count(histogram, read(z), low, width, part);
  }

  const all = histogram.reduce((sum, voxels) => sum + voxels, 0);
  const total = histogram.reduce((sum, voxels, bin) => sum + voxels * bin, 0);
  let [below, sum, previous, widest, best] = [0, 0, 0, 0, Number.NaN];
  histogram.forEach((voxels, bin) => {
    if (voxels === 0) return;
    const variance = below * (all - below) * ((total - sum) / (all - below) - sum / below) ** 2;
    if (variance > widest) [widest, best] = [variance, (previous + bin) / 2];
    [below, sum, previous] = [below + voxels, sum + voxels * bin, bin];
  });
  if (Number.isNaN(best)) {
    throw new TrabeculaError("threshold otsu: all the voxels have one value, so nothing parts them. Give a number.");
  }
  return low + best * width;
}
