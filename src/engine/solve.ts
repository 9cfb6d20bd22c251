import { utf8 } from "../formats/shared/bytes.js";
import { type TrabeculaError, UsageError, type Warn } from "../model/errors.js";
import { hasElastoplasticMaterial, isNonlinear } from "../model/material.js";
import type { Model } from "../model/model.js";
import type { Solution } from "../model/solution.js";
import { canShareMemory } from "../platform/runtime.js";
import { type FailureReason, ISOLATION_ADVICE, NotConvergedError } from "./errors.js";
import { supportWarnings, unsupportedLoad } from "./ill-posed.js";
import type { Inputs, Iteration, Outputs } from "./instance.js";
import * as job from "./job.js";
import { planMemory } from "./memory-plan.js";
import { ENGINE_OPTIONS, MOST_STEPS } from "./options.js";
import { currentCluster } from "./partitions/cluster.js";
import { runPartitioned } from "./partitions/run.js";
import { trackProgress } from "./progress.js";
import { checkCount, DEFAULT_TOLERANCE, stoppingInputs } from "./stopping.js";
import { defaultThreads } from "./team.js";
import type { DeriveOptions, LoadStep, SolveOptions, SolveResult, SolverReport, SolverState } from "./types.js";
import { chooseAdapter } from "./webgpu/adapters.js";

async function threadsFor({ mesh }: Model, { threads }: DeriveOptions, warn?: Warn): Promise<number> {
  if (threads == null) return defaultThreads(mesh.elements.count);
  checkCount("threads", threads, ENGINE_OPTIONS.threads.to);
  if (threads === 1 || canShareMemory()) return threads;
  warn?.(`One thread is used, not ${threads}, as the page is not cross-origin isolated. ${ISOLATION_ADVICE}`);
  return 1;
}

/** Undefined if the model's size is to decide. */
function partitionsAsked({ partitions }: DeriveOptions): number | undefined {
  if (partitions == null) return undefined;
  checkCount("partitions", partitions, ENGINE_OPTIONS.partitions.to);
  if (partitions > 1 && !canShareMemory()) {
    throw new UsageError(`partitions needs a page that is cross-origin isolated. ${ISOLATION_ADVICE}`);
  }
  if (currentCluster()) throw new UsageError("With --mpi each rank is one partition. Leave out partitions.");
  return partitions;
}

/** A GPU takes only a whole model. */
function handOverToCpu(partitions: number, { engine }: SolveOptions, warn: Warn): undefined {
  const cause = `A GPU cannot solve a model in ${partitions} partitions`;
  if (engine === "webgpu") throw new UsageError(`${cause}. Use the engine cpu.`);
  warn(`${cause}, so the CPU is used.`);
}

function failure({ mesh }: Model, outputs: Outputs, solver: SolverReport, from: Partial<SolverState>): TrabeculaError {
  const carried = readPath(outputs);
  const path = [...(from.path ?? []), ...carried];
  const reason = new TextDecoder().decode(outputs.failure) as FailureReason;
  const displacement = outputs.Displacement && new Float64Array(outputs.Displacement);
  const { plasticStrain, accumulatedStrain } = carried.length === 0 ? from : job.readMaterialState(outputs);
  return (
    unsupportedLoad(mesh, reason, outputs) ??
    new NotConvergedError(reason, solver, displacement, path, plasticStrain, accumulatedStrain)
  );
}

function readPath(outputs: Outputs): LoadStep[] {
  const rows = job.float64(outputs, "path");
  return Array.from({ length: rows.length / 3 }, (_, step) => {
    const [[loadFactor, workRate, yieldedElements], fields] = [
      rows.subarray(3 * step),
      job.readSolution(outputs, step),
    ];
    const hasFields = fields.nodeFields.size + fields.elementFields.size > 0;
    return {
      loadFactor,
      workRate,
      yieldedElements,
      probes: job.readProbes(outputs, step),
      ...(hasFields && { fields }),
    };
  });
}

/** The further inputs of a solve in load steps. */
function stepInputs(model: Model, options: SolveOptions, from: Partial<SolverState>): Inputs {
  const { steps, probeElements, stopAfterPeak = Infinity, stepFields = [] } = options;
  if (!(stopAfterPeak >= 0.01 && (stopAfterPeak < 1 || stopAfterPeak === Infinity))) {
    throw new UsageError(`stopAfterPeak is ${stopAfterPeak}. It must be a share from 0.01 to below 1.`);
  }
  job.checkFieldNames(stepFields);
  if (steps !== undefined) checkCount("steps", steps, MOST_STEPS);
  if (options.measure?.kind === "set")
    throw new UsageError("An elastoplastic solve takes the measure dumax or durms, not set.");
  const carried = from.path?.at(-1)?.loadFactor ?? 0;
  if (!(carried >= 0 && carried < 1))
    throw new UsageError(`start has carried ${carried} of the load, so no step is left.`);
  const outside = probeElements?.find((element) => element >= model.mesh.elements.count);
  if (outside !== undefined) throw new UsageError(`The probed element ${outside} is not in the mesh.`);
  return {
    steps: Float64Array.of(steps ?? 0, stopAfterPeak),
    earlierSteps: Float64Array.from(from.path?.flatMap(({ loadFactor, workRate = 0 }) => [loadFactor, workRate]) ?? []),
    stepFields: utf8(stepFields.join()),
    probeElements: probeElements && Uint32Array.from(probeElements),
    ...job.plasticStrainInputs(model, from),
  };
}

function startOf({ start, plasticStrain, accumulatedStrain }: SolveOptions): Partial<SolverState> {
  if (!start || "length" in start) return { displacement: start, plasticStrain, accumulatedStrain };
  if (!start.displacement) throw new UsageError("start must be a displacement's values, or a state that has them.");
  return start.plasticStrain ? start : { ...start, plasticStrain, accumulatedStrain };
}

/** The models have one mesh and one material table. */
async function run(models: readonly Model[], given: SolveOptions): Promise<SolveResult[]> {
  const from = startOf(given);
  const yields = isNonlinear(models[0]) || from.plasticStrain !== undefined || given.steps !== undefined;
  const plastic = yields ? stepInputs(models[0], given, from) : undefined;
  const options = yields ? { ...given, residualTolerance: given.residualTolerance ?? DEFAULT_TOLERANCE } : given;
  const started = performance.now();
  const { signal, interrupt, onProgress } = options;
  const engineWarnings: string[] = [];
  const warn: Warn = (warning) => engineWarnings.push(warning);
  const threads = await threadsFor(models[0], options, warn);
  const cases: Inputs[] = models.map((model, index) => ({
    ...(index === 0 && job.bodyInputs(model, { yields })),
    ...job.loadInputs(model),
    ...job.requestInputs(model, options, yields && (hasElastoplasticMaterial(model) || !model.largeDeformation)),
    ...stoppingInputs(model, options),
    ...plastic,
  }));
  const entry = plastic ? "solve_plastic" : "solve";
  const [{ mesh }, asked, wanted] = [models[0], partitionsAsked(options), await chooseAdapter(options, warn)];
  const partitions = await planMemory(
    mesh,
    { entry, threads, cases, hasDisplacement: !!from.displacement },
    asked,
    !!wanted,
  );
  const adapter = wanted && partitions > 1 ? handOverToCpu(partitions, options, warn) : wanted;
  const displacement = from.displacement && job.displacementInput(models[0], from.displacement);

  onProgress?.({ stage: "setup", iteration: 0, error: Number.POSITIVE_INFINITY, fraction: 0 });
  const track = trackProgress(options, models.length, yields);
  const onIteration = (iteration: Iteration): void => onProgress?.(track(iteration));
  const driver =
    adapter && (await (await import("./webgpu/driver.js")).openDriver(adapter, options.engine === "webgpu", warn));
  const whole = cases.map((inputs) => ({ ...inputs, displacement }));
  const team = { threads, partitions, mayGrow: !asked && !driver, driver, signal, interrupt, onIteration };
  const { results, ...used } = await runPartitioned(entry, mesh, whole, team).finally(() => driver?.close());
  // Starting and ending the threads counts with the first.
  const overhead = results.reduce((left, { seconds }) => left - seconds, (performance.now() - started) / 1000);
  const solved: SolveResult[] = [];
  for (const [index, { outputs, ...cost }] of results.entries()) {
    const [iterations, estimatedError, residual] = job.float64(outputs, "progress");
    const solver: SolverReport = {
      engine: driver && !driver.isLost ? "webgpu" : "cpu",
      ...(driver && { device: driver.report() }),
      threads: used.threads,
      ...(used.partitions > 1 && { partitions: used.partitions }),
      iterations,
      ...cost,
      seconds: cost.seconds + (index === 0 ? overhead : 0),
      estimatedError,
      residual,
    };
    if (outputs.failure) {
      const error = failure(models[index], outputs, solver, from);
      if (error instanceof NotConvergedError) error.earlierCases = solved;
      throw error;
    }
    const path = [...(from.path ?? []), ...readPath(outputs)];
    const warnings = [...engineWarnings, ...supportWarnings(models[index], outputs)];
    solved.push({ ...job.readFields(outputs), solver, warnings, path, sharedSetUp: !outputs.wasSetUp });
  }
  const { iterations, estimatedError } = solved[solved.length - 1].solver;
  onProgress?.({ stage: "fields", iteration: iterations, error: estimatedError, fraction: 1 });
  return solved;
}

/**
 * Solves a model on worker threads, in load steps if it has elastoplastic materials or large deformation.
 * Rigid motions that the supports leave free are removed from the result.
 * Rejects with a `NotConvergedError` rather than return a solution that has not passed the solver's checks.
 */
export async function solve(model: Model, options: SolveOptions = {}): Promise<SolveResult> {
  return (await run([model], options))[0];
}

/**
 * As `solve`, for several load cases of the very same mesh and material table. Linear ones share the threads, and a
 * model that fixes the same freedoms as the one before it shares its set-up too.
 */
export async function solveAll(models: readonly Model[], options: SolveOptions = {}): Promise<SolveResult[]> {
  if (models.some(({ mesh, materials }) => mesh !== models[0].mesh || materials !== models[0].materials)) {
    throw new UsageError("solveAll needs models with one and the same mesh and material table. Use solve for others.");
  }
  if (models.length > 0 && !models.some(isNonlinear) && !(options.steps || options.plasticStrain))
    return run(models, options);
  const solved: SolveResult[] = [];
  for (const model of models) solved.push(await solve(model, options));
  return solved;
}

/** The fields that follow from a displacement: x, y, z of each node, in mm. */
export async function deriveFields(
  model: Model,
  displacement: Float32Array | Float64Array,
  options: DeriveOptions = {},
): Promise<Solution & Pick<SolveResult, "probes">> {
  if (!options.plasticStrain && hasElastoplasticMaterial(model)) {
    throw new UsageError(
      "The stress of an elastoplastic material does not follow from the displacement alone. Give plasticStrain.",
    );
  }
  const threads = await threadsFor(model, options);
  const inputs = {
    ...job.bodyInputs(model, { yields: isNonlinear(model) }),
    ...job.requestInputs(model, options, options.plasticStrain !== undefined),
    ...job.plasticStrainInputs(model, options),
  };
  const [{ mesh }, { signal }, asked] = [model, options, partitionsAsked(options)];
  const partitions = await planMemory(
    mesh,
    { entry: "derive", threads, cases: [inputs], hasDisplacement: true },
    asked,
  );
  const whole = { ...inputs, displacement: job.displacementInput(model, displacement) };
  const { results } = await runPartitioned("derive", mesh, [whole], { threads, partitions, mayGrow: !asked, signal });
  const derived = job.readFields(results[0].outputs);
  if (options.fields?.includes("Displacement") === false) return derived;
  const given = ["Displacement", { components: 3, values: displacement }] as const;
  return { ...derived, nodeFields: new Map([given, ...derived.nodeFields]) };
}

/** One report for several solves. */
export function totalCost(reports: readonly SolverReport[]): SolverReport {
  return reports.reduce((all, one) => ({
    ...one,
    iterations: all.iterations + one.iterations,
    seconds: all.seconds + one.seconds,
    parallelSeconds: all.parallelSeconds + one.parallelSeconds,
    peakBytes: Math.max(all.peakBytes, one.peakBytes),
    estimatedError: Math.max(all.estimatedError, one.estimatedError),
    residual: Math.max(all.residual, one.residual),
  }));
}
