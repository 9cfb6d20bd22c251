/* What the load steps of an elastoplastic analysis tell: the curve, its yield point, or the last load carried. */
import {
  type CurvePoint,
  type CurveValue,
  loadCurve,
  NO_YIELD,
  offsetMotion,
  offsetYield,
  unsigned,
  type YieldResponse,
} from "../../analysis/response/load-curve.js";
import type { Loading } from "../../analysis/response/loading.js";
import type { ProbedEnds } from "../../analysis/response/probed-ends.js";
import { type LoadResponse, NO_RESPONSE } from "../../analysis/response/response.js";
import { TEST_FRAMES } from "../../build/tests/frame.js";
import { NotConvergedError } from "../../engine/errors.js";
import { MOST_STEPS } from "../../engine/options.js";
import type { LoadStep } from "../../engine/types.js";
import type { Warn } from "../../model/errors.js";
import { canPeak, hasElastoplasticMaterial } from "../../model/material.js";
import type { Model } from "../../model/model.js";
import { significant } from "../../model/numbers.js";
import type { PreparedModel } from "./job.js";
import { findUltimate } from "./ultimate.js";

export interface CurveTask extends Pick<PreparedModel, "model" | "loading" | "settings"> {
  readonly ends: ProbedEnds;
  readonly warn: Warn;
}

/** A yield load that the steps leave more open than this is withheld. */
const MOST_UNCERTAINTY = 0.01;
/** With fewer steps up to the yield point, their own error can pass that of the interpolation. */
const FEWEST_STEPS_TO_YIELD = 3;

/** An elastoplastic analysis that stopped short of the whole load. Its `reason` is "collapse" if that is too great. */
export class LoadNotCarriedError extends NotConvergedError {
  override name = "LoadNotCarriedError";
  /** The unloaded state, then the steps that were carried. */
  readonly curve: readonly CurvePoint[];

  constructor({ reason, solver, path }: NotConvergedError, curve: readonly CurvePoint[], message: string) {
    super(reason, solver, undefined, path);
    this.message = message;
    this.curve = curve;
  }
}

function curveOf({ model, loading, ends }: CurveTask, path: readonly LoadStep[]): CurvePoint[] {
  const steps = path.map((step) => ({ ...step, ends: ends.read(step.probes) }));
  return loadCurve(model, loading, steps);
}

/** The force constraint with the greatest resultant, N. */
function greatestForce({ constraints }: Model): { name: string; size: number } | undefined {
  const resultants = [...constraints].flatMap(([name, { type, senses, values }]) => {
    if (type !== "force") return [];
    const total = [0, 0, 0];
    for (let at = 0; at < values.length; at++) total[senses[at]] += values[at];
    return { name, size: Math.hypot(...total) };
  });
  return resultants.filter(({ size }) => size > 0).sort((a, b) => b.size - a.size)[0];
}

function lastLoad(model: Model, { loadFactor, force, moment }: CurvePoint): string {
  if (loadFactor === 0) return "Not even the smallest step was carried, so the last load carried was 0 N.";
  const share = `${significant(100 * loadFactor, 4)} % of the whole`;
  if (force !== null) return `The last load carried was ${significant(force, 5)} N, at ${share}.`;
  if (moment !== null) return `The last load carried was ${significant(moment, 5)} N mm, at ${share}.`;
  const greatest = greatestForce(model);
  const newtons = greatest ? `${significant(loadFactor * greatest.size, 5)} N on ${greatest.name}, at ` : "";
  return `The last load carried was ${newtons}${share}.`;
}

function lastOverHighest(points: readonly CurveValue[]): number {
  return points[points.length - 1][1] / Math.max(...points.map(([, load]) => load));
}

export function notCarried(task: CurveTask, error: NotConvergedError): LoadNotCarriedError {
  const curve = curveOf(task, error.path);
  // With no path, the message is the cause and the advice alone.
  let cause = new NotConvergedError(error.reason, error.solver).message;
  if (task.settings.maximum_plastic_iterations) cause = cause.replace("maximum_", "maximum_plastic_");
  if (task.settings.plastic_convergence_tolerance) cause = cause.replace("convergence_", "plastic_convergence_");
  const fall = task.loading ? 1 - lastOverHighest(unsigned(task.loading, curve).points) : 0;
  const advice =
    fall >= 0.01 && canPeak(task.model)
      ? ` It had fallen by ${significant(100 * fall, 2)} % by then, so a stop_after_peak below that ends the curve in time.`
      : "";
  return new LoadNotCarriedError(error, curve, `${cause} ${lastLoad(task.model, curve[curve.length - 1])}${advice}`);
}

function findYield(
  { model, settings, ends, warn }: CurveTask,
  loading: Loading,
  elastic: LoadResponse,
  curve: readonly CurvePoint[],
): Partial<YieldResponse> {
  const { turns, sign, points } = unsigned(loading, curve);
  const stiffness = (elastic.stiffness ?? elastic.rotationalStiffness) as number;
  const testAxis = settings.test_axis ? TEST_FRAMES[settings.test_axis].z : undefined;
  const offset = offsetMotion(model.mesh, loading, ends.topNodes, testAxis);
  const found = offsetYield(points, stiffness, offset);
  const noYield = `so there is no yield ${turns ? "moment" : "load"}`;
  const offsetOnly = turns ? { offsetAngle: sign * offset } : { offsetDisplacement: sign * offset };

  if (!found) {
    const [motion, load] = points[points.length - 1];
    // The line is met soonest if the load rises no further.
    const least = Math.ceil((100 * (load / stiffness + offset)) / motion) / 100;
    const advice =
      settings.stop_after_peak && curve[curve.length - 1].loadFactor < 1
        ? "Raise stop_after_peak."
        : loading.kind === "force" || settings.force
          ? "Raise the force, or prescribe a displacement instead."
          : `Raise the ${turns ? "angle" : "strain or displacement"} to more than ${least} times its size.`;
    warn(`The curve ends before the 0.2 % offset line, ${noYield}. ${advice}`);
    return offsetOnly;
  }
  const stepsToYield = points.findIndex(([motion]) => motion >= found.motion);
  if (!(found.uncertainty <= MOST_UNCERTAINTY) || stepsToYield < FEWEST_STEPS_TO_YIELD) {
    const { steps = 1 } = settings;
    const reached = loading.kind === "force" ? 1 : found.motion / points[points.length - 1][0];
    const enough = Math.min(Math.max(2 * steps, Math.ceil(10 / reached)), MOST_STEPS);
    warn(
      `The steps are too coarse to place the 0.2 % offset point within ${100 * MOST_UNCERTAINTY} %, ${noYield}. ` +
        `Raise steps from ${steps} to ${enough}${reached < 0.5 ? ", or apply less load" : ""}.`,
    );
    return offsetOnly;
  }
  const [load, motion] = [sign * found.load, sign * found.motion];
  return {
    ...offsetOnly,
    ...(turns ? { yieldMoment: load, yieldAngle: motion } : { yieldLoad: load, yieldDisplacement: motion }),
  };
}

/** The response under the whole load, with the stiffnesses of the `elastic` one, the curve and its yield point. */
export function yieldResponse(
  task: CurveTask,
  whole: LoadResponse,
  elastic: LoadResponse | undefined,
  path: readonly LoadStep[],
): LoadResponse & YieldResponse {
  const curve = curveOf(task, path);
  const { stiffness, rotationalStiffness, apparentShearModulus } = elastic ?? NO_RESPONSE;
  const { model, loading } = task;
  // A column that buckles leaves the offset line too, but has not yielded.
  const point = loading && elastic && hasElastoplasticMaterial(model) ? findYield(task, loading, elastic, curve) : {};
  const { yieldedFraction } = curve[curve.length - 1];
  return {
    ...whole,
    stiffness,
    rotationalStiffness,
    apparentShearModulus,
    ...NO_YIELD,
    ...point,
    ...findUltimate(task, stiffness ?? rotationalStiffness ?? 0, curve),
    yieldedFraction,
    curve,
  };
}
