/* How values are spread: histograms, and the values that stand apart from the rest. */

import { valuesOfMarked } from "../model/bone.js";
import { valuesAtRanks } from "./ranks.js";

export interface Bins {
  readonly start: number;
  readonly width: number;
  readonly count: number;
}

export interface Histogram {
  readonly bins: Bins;
  /** A bin holds its lower edge. */
  readonly counts: Uint32Array;
  /** Values outside all bins. */
  readonly outside: number;
  readonly total: number;
}

export function histogram(values: ArrayLike<number>, bins: Bins, scale = 1): Histogram {
  const { start, width, count } = bins;
  const counts = new Uint32Array(count);
  let outside = 0;
  for (let at = 0; at < values.length; at++) {
    const bin = Math.floor((scale * values[at] - start) / width);
    if (bin >= 0 && bin < count) counts[bin]++;
    else outside++;
  }
  return { bins, counts, outside, total: values.length };
}

/** The values of the marked elements, or of all. Round-off below zero becomes zero. */
export function tissueValues(values: Float32Array | Float64Array, marks: Uint8Array | undefined): Float32Array {
  return new Float32Array(valuesOfMarked(values, marks)).map((value) => Math.max(value, 0));
}

/** The value that `share` of them do not pass; the largest if that is zero. None may be negative. */
export function upperValue(values: Float32Array, share: number): number {
  if (values.length === 0) return 0;
  const last = values.length - 1;
  const [upper, largest] = valuesAtRanks(values, [Math.ceil(share * last), last]);
  return upper || largest;
}

export const OUTLIER_RULE = {
  /** Robust standard deviations from the median. */
  distance: 3.5,
  /** The median absolute deviation times this is the standard deviation of a normal distribution. */
  normalScale: 1.4826,
  /** The least standard deviation, as a share of the median, so that round-off among equal values marks none. */
  leastSpread: 0.01,
  fewestValues: 5,
} as const;

export interface Spread {
  readonly count: number;
  readonly minimum: number;
  readonly lowerQuartile: number;
  readonly median: number;
  readonly upperQuartile: number;
  readonly maximum: number;
  /** Values outside this range are outliers. With too few values to tell, it has no ends. */
  readonly usual: readonly [number, number];
}

/** Interpolated between neighbours, as by a spreadsheet's QUARTILE. */
function quantile(sorted: Float64Array, share: number): number {
  const place = share * (sorted.length - 1);
  const [below, above] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
  return below + (place % 1) * (above - below);
}

/** Of one finite value or more. */
export function spreadOf(values: readonly number[]): Spread {
  const { distance, normalScale, leastSpread, fewestValues } = OUTLIER_RULE;
  const sorted = Float64Array.from(values).sort();
  const [minimum, lowerQuartile, median, upperQuartile, maximum] = [0, 0.25, 0.5, 0.75, 1].map((share) =>
    quantile(sorted, share),
  );
  const medianDeviation = quantile(sorted.map((value) => Math.abs(value - median)).sort(), 0.5);
  const deviation = Math.max(normalScale * medianDeviation, leastSpread * Math.abs(median));
  const reach = values.length < fewestValues ? Infinity : distance * deviation;
  const usual = [median - reach, median + reach] as const;
  return { count: values.length, minimum, lowerQuartile, median, upperQuartile, maximum, usual };
}

export function isOutlier(value: number, { usual: [low, high] }: Spread): boolean {
  return value < low || value > high;
}
