import type { Iteration } from "./instance.js";
import { DEFAULT_TOLERANCE } from "./stopping.js";
import type { SolveOptions, SolveProgress } from "./types.js";

/** Set-up takes about as long as this many iterations, and the last checks and the fields about one. */
const SETUP_COST = 2;
const FIELDS_COST = 1;
/** What compact bone needs, assumed until the error can be estimated. */
const USUAL_ITERATIONS = 10;

/** The share of one load step's time that has passed, by extrapolating the fall of the error. */
function trackStep(options: SolveOptions, earlierIterations: number): (iteration: Iteration) => number {
  const { tolerance = DEFAULT_TOLERANCE, residualTolerance = Infinity } = options;
  let first: { taken: number; distance: number } | undefined;
  return ({ iteration, error, residual }) => {
    const taken = iteration - earlierIterations;
    // The energy error goes as the square of the residual.
    const distance = Math.log(Math.max(error / tolerance, (residual / residualTolerance) ** 2));
    if (Number.isFinite(distance)) first ??= { taken, distance };
    let left = Math.max(USUAL_ITERATIONS - taken, 1);
    if (distance <= 0) left = 0;
    else if (first && distance < first.distance)
      left = (distance / (first.distance - distance)) * (taken - first.taken);
    return (SETUP_COST + taken) / (SETUP_COST + taken + Math.ceil(left) + FIELDS_COST);
  };
}

/** Turns the solver's iterations into a share of the time of all load cases. A linear case is one step of the whole load. */
export function trackProgress(options: SolveOptions, cases: number, yields: boolean): (at: Iteration) => SolveProgress {
  let [from, to, fraction, shareOfStep] = [0, 0, 0, trackStep(options, 0)];
  return (current) => {
    const { loadCase, iteration, error, residual, measure, loadFactor } = current;
    if (iteration === 0) [from, to, shareOfStep] = [0, yields ? 0 : 1, trackStep(options, 0)];
    else if (loadFactor !== to)
      [from, to, shareOfStep] = [loadFactor > to ? to : from, loadFactor, trackStep(options, iteration - 1)];
    fraction = Math.max(fraction, (loadCase + (from + (to - from) * shareOfStep(current))) / cases);
    const optional = { ...(!Number.isNaN(measure) && { measure }), ...(yields && { loadFactor }) };
    return { stage: "iterate", iteration, error, residual, ...optional, fraction };
  };
}
