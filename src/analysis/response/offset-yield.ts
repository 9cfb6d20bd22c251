/* Where a curve of load against motion meets a line parallel to its elastic part. All values are sizes, not signed. */

export type CurveValue = readonly [motion: number, load: number];

export interface OffsetYield {
  readonly motion: number;
  readonly load: number;
  /** How far the true crossing can lie from this one, over the load, if the curve only ever flattens. */
  readonly uncertainty: number;
}

const BISECTIONS = 60;

/** Lagrange's polynomial: for two points, their line. */
function through(points: readonly CurveValue[]): (motion: number) => number {
  return (motion) =>
    points.reduce(
      (sum, [at, load], i) =>
        sum + points.reduce((term, [other], j) => (i === j ? term : (term * (motion - other)) / (at - other)), load),
      0,
    );
}

/**
 * The crossing with load = stiffness × (motion − offset), or undefined if the curve ends before it.
 * The points start at the origin, and their motion rises.
 */
export function offsetYield(points: readonly CurveValue[], stiffness: number, offset: number): OffsetYield | undefined {
  const line = (motion: number): number => stiffness * (motion - offset);
  const past = points.findIndex(([motion, load]) => load <= line(motion));
  if (past < 0) return undefined;
  const [before, from, to, after] = [points[past - 2], points[past - 1], points[past], points[past + 1]];

  // A rising curve that flattens lies above its chord, and below the neighbouring chords carried on.
  const lowest = through([from, to]);
  const fromLeft = before ? through([before, from]) : (motion: number) => stiffness * motion;
  const fromRight = after ? through([to, after]) : () => to[1];
  const highest = (motion: number): number => Math.min(fromLeft(motion), fromRight(motion));
  const cubic = through(points.slice(Math.max(past - 2, 0), past + 2));
  const likeliest = (motion: number): number => Math.max(lowest(motion), Math.min(cubic(motion), highest(motion)));

  const crossing = (curve: (motion: number) => number): number => {
    let [low, high] = [from[0], to[0]];
    for (let count = 0; count < BISECTIONS; count++) {
      const middle = (low + high) / 2;
      if (curve(middle) > line(middle)) low = middle;
      else high = middle;
    }
    return high;
  };
  const motion = crossing(likeliest);
  const spread = Math.max(...[lowest, highest].map((bound) => Math.abs(crossing(bound) - motion)));
  return { motion, load: line(motion), uncertainty: spread / (motion - offset) };
}
