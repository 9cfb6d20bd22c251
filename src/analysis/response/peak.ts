/* The first peak of a load curve. */

import type { CurveValue } from "./load-curve.js";

/** A maximum is a peak once the load has fallen by this share. The solver's steps go by the same figure. */
export const PEAK_DROP = 0.005;

export interface Peak {
  /** Its place among the points. */
  readonly index: number;
  /** The area under the curve up to there. */
  readonly work: number;
  /** How far above it the true peak can lie, over its load, if the curve is concave there. */
  readonly uncertainty: number;
}

/** The points start at the origin, and their motion rises. Undefined if the load never falls far enough. */
export function firstPeak(points: readonly CurveValue[], stiffness: number): Peak | undefined {
  let index = 0;
  const hasFallen = points.some(([, load], at) => {
    if (load > points[index][1]) index = at;
    return index > 0 && load <= (1 - PEAK_DROP) * points[index][1];
  });
  if (!hasFallen) return undefined;
  const width = (to: number): number => points[to][0] - points[to - 1][0];
  const slope = (to: number): number => (to > 0 ? (points[to][1] - points[to - 1][1]) / width(to) : stiffness);
  let work = 0;
  for (let to = 1; to <= index; to++) work += (width(to) * (points[to - 1][1] + points[to][1])) / 2;
  // On either side, the curve lies below the neighbouring chords carried on.
  const [earlier, rising, falling] = [Math.max(slope(index - 1), slope(index)), slope(index), slope(index + 1)];
  const before = (-falling * width(index) * (earlier - rising)) / (earlier - falling);
  return { index, work, uncertainty: Math.max(before, rising * width(index + 1)) / points[index][1] };
}
