/* Otsu's threshold (IEEE Trans. Syst. Man Cybern. 9, 1979): the one that leaves the two classes furthest apart. */

import { WrongModelError } from "../model/doubts.js";
import { TrabeculaError } from "../model/errors.js";
import type { Image } from "../model/image.js";
import { significant } from "../model/numbers.js";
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

/** The bin, often a half, that parts the counts best. NaN if they are all in one. */
function bestCut(histogram: Float64Array): number {
  const all = histogram.reduce((sum, voxels) => sum + voxels, 0);
  const total = histogram.reduce((sum, voxels, bin) => sum + voxels * bin, 0);
  let [below, sum, previous, widest, best] = [0, 0, 0, 0, Number.NaN];
  histogram.forEach((voxels, bin) => {
    if (voxels === 0) return;
    const variance = below * (all - below) * ((total - sum) / (all - below) - sum / below) ** 2;
    if (variance > widest) [widest, best] = [variance, (previous + bin) / 2];
    [below, sum, previous] = [below + voxels, sum + voxels * bin, bin];
  });
  return best;
}

function classOf(histogram: Float64Array, from: number, to: number): { size: number; mean: number; spread: number } {
  const moment = (power: number): number =>
    histogram.reduce((sum, voxels, bin) => (bin > from && bin <= to ? sum + voxels * bin ** power : sum), 0);
  const [size, first, second] = [0, 1, 2].map(moment);
  return { size, mean: first / size, spread: Math.sqrt(Math.max(0, second / size - (first / size) ** 2)) };
}

/**
 * The cut above a medium such as saline, if `cut` only parts that from air. The medium is then most of the upper
 * class: a peak that stands clear of the cut, as partial volumes of bone never do, with the bone far above it.
 */
function cutAboveMedium(histogram: Float64Array, cut: number): number | undefined {
  const next = bestCut(histogram.map((voxels, bin) => (bin > cut ? voxels : 0)));
  const [air, medium, bone] = [-1, cut, next].map((from, at) => classOf(histogram, from, [cut, next, BINS][at]));
  const isClear = medium.mean - cut > 3 * medium.spread && bone.mean - medium.mean > 0.4 * (medium.mean - air.mean);
  return medium.size > bone.size && isClear ? next : undefined;
}

/** In stored values: none if all voxels have one value, and a second if the first only parts a medium from air. */
export function otsuCuts(image: Image, { inside, smoothing }: OtsuOptions = {}): number[] {
  const read = smoothing ? smoothedSlices(image, smoothing) : sliceReader(image);
  const [low, high] = finiteRange(image);
  const width = holdsIntegers(image.data) && !smoothing && high - low < BINS ? 1 : (high - low) / (BINS - 1);
  const histogram = new Float64Array(BINS);
  const plane = image.dims[0] * image.dims[1];
  for (let z = 0; z < image.dims[2]; z++) {
    const part = inside?.subarray(z * plane, (z + 1) * plane);
    if (!part || part.some(Boolean)) count(histogram, read(z), low, width, part);
  }

  const best = bestCut(histogram);
  if (Number.isNaN(best)) return [];
  return [best, cutAboveMedium(histogram, best) ?? []].flat().map((bin) => low + bin * width);
}

/** In stored values. It lies midway between the highest value of the lower class and the lowest of the upper. */
export function otsuThreshold(image: Image, options?: OtsuOptions): number {
  const cuts = otsuCuts(image, options);
  if (cuts.length === 0) {
    throw new TrabeculaError("threshold otsu: all the voxels have one value, so nothing parts them. Give a number.");
  }
  if (cuts.length === 1) return cuts[0];
  const [first, second] = cuts.map((cut) => significant(cut, 4));
  throw new WrongModelError(
    `threshold otsu: the stored values form three classes, parted at ${first} and ${second}, as air, a medium and bone do. ` +
      "Give a mask or a crop that leaves out the air, or a number.",
  );
}
