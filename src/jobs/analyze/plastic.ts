/* The elastoplastic analysis: one linear solve for the stiffness, then the load in steps. */
import {
  type CurvePoint,
  loadCurve,
  NO_YIELD,
  offsetMotion,
  type YieldResponse,
} from "../../analysis/response/load-curve.js";
import type { Loading } from "../../analysis/response/loading.js";
import { type CurveValue, offsetYield } from "../../analysis/response/offset-yield.js";
import { type LoadResponse, loadResponse, NO_RESPONSE } from "../../analysis/response/response.js";
import { TEST_FRAMES } from "../../build/tests/frame.js";
import { NotConvergedError } from "../../engine/errors.js";
import { solve, solvePlastic } from "../../engine/solve.js";
import type { LoadStep, SolverReport } from "../../engine/types.js";
import type { Model } from "../../model/model.js";
import { significant } from "../../model/numbers.js";
import { carriesLoad } from "./carries-load.js";
import { MOST_STEPS } from "./options.js";
import { keepAndFail, noLoadPath, type SolvedTask, type SolveTask } from "./solve.js";

const RESIDUAL_BOUND = 1e-6;
/** The offset line rests on the stiffness, so that is solved well whatever the tolerance of the steps. */
const STIFFNESS_TOLERANCE = 1e-10;
/** A yield load that the steps leave more open than this is withheld. */
const MOST_UNCERTAINTY = 0.01;
/** With fewer steps up to the yield point, their own error can pass that of the interpolation. */
const FEWEST_STEPS_TO_YIELD = 3;
/** The steps take about as long as this many linear solves, and one more each. */
const PLASTIC_COST = 10;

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

function curveOf({ model, loading, ends }: SolveTask, path: readonly LoadStep[]): CurvePoint[] {
  const steps = path.map((step) => ({ ...step, ends: ends.read(step.probes) }));
  return loadCurve(model.mesh, loading, steps);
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

function notCarried(task: SolveTask, error: NotConvergedError, before: readonly LoadStep[]): LoadNotCarriedError {
  const curve = curveOf(task, [...before, ...error.path]);
  // With no path, the message is the cause and the advice alone.
  let cause = new NotConvergedError(error.reason, error.solver).message;
  if (task.settings.maximum_plastic_iterations) cause = cause.replace("maximum_", "maximum_plastic_");
  if (task.settings.plastic_convergence_tolerance) cause = cause.replace("convergence_", "plastic_convergence_");
  return new LoadNotCarriedError(error, curve, `${cause} ${lastLoad(task.model, curve[curve.length - 1])}`);
}

function findYield(
  { model, settings, ends, warn }: SolveTask,
  loading: Loading,
  elastic: LoadResponse,
  curve: readonly CurvePoint[],
): Partial<YieldResponse> {
  const turns = "angle" in loading;
  const signed = curve.map((at) => (turns ? [at.angle, at.moment] : [at.displacement, at.force]) as CurveValue);
  const sign = Math.sign(signed[signed.length - 1][0]);
  const points = signed.map(([motion, load]): CurveValue => [sign * motion, sign * load]);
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
      loading.kind === "force"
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

async function solveElastic(
  task: SolveTask,
  loading: Loading,
  share: number,
): Promise<{ response: LoadResponse; solver?: SolverReport }> {
  const { model, settings, ends, threads, engineOptions, earlier, signal, interrupt, onProgress, warn } = task;
  if (earlier?.elastic) return { response: earlier.elastic };
  const { probes, solver } = await solve(model, {
    tolerance: Math.min(settings.convergence_tolerance, STIFFNESS_TOLERANCE),
    residualTolerance: RESIDUAL_BOUND,
    maximumIterations: settings.maximum_iterations,
    threads,
    ...engineOptions,
    fields: [],
    probeNodes: ends.probeNodes,
    start: earlier?.displacement,
    signal,
    interrupt,
    onProgress: (progress) => {
      if (progress.stage !== "fields") onProgress?.({ ...progress, fraction: share * progress.fraction });
    },
  }).catch((error: unknown) => keepAndFail(task, error));
  // This solve's own warnings are left out: it takes the materials as elastic on purpose, and the steps repeat the rest.
  if (engineOptions.engine !== "cpu" && solver.engine === "cpu") {
    warn("The GPU could not finish the solve for the elastic stiffness, so the CPU did.");
  }
  const response = loadResponse(model.mesh, loading, ends.read(probes), null);
  if (!carriesLoad(model, response)) throw noLoadPath(settings);
  return { response, solver };
}

export async function analyzePlastic(task: SolveTask): Promise<SolvedTask> {
  const { model, loading, settings, ends, threads, signal, onProgress, warn } = task;
  const { steps = 1 } = settings;
  const elasticShare = loading ? 1 / (1 + PLASTIC_COST + steps) : 0;
  const elastic = loading && (await solveElastic(task, loading, elasticShare));
  const { iterations = 0, seconds = 0, parallelSeconds = 0, peakBytes = 0 } = elastic?.solver ?? {};
  // A displacement from before the end of the linear solve is that solve's.
  const from = loading && !task.earlier?.elastic ? undefined : task.earlier;
  const before = from?.steps ?? [];

  const { path, ...solution } = await solvePlastic(model, {
    steps,
    tolerance: settings.plastic_convergence_tolerance ?? settings.convergence_tolerance,
    residualTolerance: RESIDUAL_BOUND,
    maximumIterations: settings.maximum_plastic_iterations ?? settings.maximum_iterations,
    threads,
    ...task.engineOptions,
    fields: task.fields,
    probeNodes: ends.probeNodes,
    probeElements: ends.probeElements,
    start: from?.displacement,
    plasticStrain: from?.plasticStrain,
    carried: before.at(-1)?.loadFactor,
    signal,
    interrupt: task.interrupt,
    onProgress: (progress) =>
      onProgress?.({
        ...progress,
        // It is 0 until the first step begins.
        ...(progress.loadFactor === 0 && { loadFactor: undefined }),
        iteration: iterations + progress.iteration,
        fraction: elasticShare + (1 - elasticShare) * progress.fraction,
      }),
  }).catch((error: unknown) => {
    if (error instanceof NotConvergedError && error.reason !== "interrupted") throw notCarried(task, error, before);
    return keepAndFail(task, error, { elastic: elastic?.response, steps: before });
  });
  solution.warnings.forEach(warn);
  const solver = {
    ...solution.solver,
    iterations: iterations + solution.solver.iterations,
    seconds: seconds + solution.solver.seconds,
    parallelSeconds: parallelSeconds + solution.solver.parallelSeconds,
    peakBytes: Math.max(peakBytes, solution.solver.peakBytes),
  };

  const curve = curveOf(task, [...before, ...path]);
  const { stiffness, rotationalStiffness, apparentShearModulus } = elastic?.response ?? NO_RESPONSE;
  const response = {
    ...(loading ? loadResponse(model.mesh, loading, ends.read(solution.probes), null) : NO_RESPONSE),
    stiffness,
    rotationalStiffness,
    apparentShearModulus,
    ...NO_YIELD,
    ...(loading && elastic && findYield(task, loading, elastic.response, curve)),
    yieldedFraction: curve[curve.length - 1].yieldedFraction,
    curve,
  };
  return { solution: { ...solution, solver }, response };
}
