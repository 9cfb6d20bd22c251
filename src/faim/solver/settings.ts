import { DEFAULT_TOLERANCE } from "../../engine/stopping.js";
import { defaultThreads } from "../../engine/team.js";
import type { ConvergenceMeasure } from "../../engine/types.js";
import { chooseEngine } from "../../engine/webgpu/adapters.js";
import type { Warn } from "../../model/errors.js";
import type { Model } from "../../model/model.js";
import { type OptionValues, resolveOptions, type Settings } from "../../options/table.js";
import { SOLVER_OPTIONS } from "../options.js";
import type { SolverSettings } from "./log.js";

const MAXIMUM_ITERATIONS = 30_000;
const MAXIMUM_PLASTIC_ITERATIONS = 1000;
const DISPLACEMENT_WINDOW = 3;

/** Files say "no limit of my own" with 0. */
function storedLimit(value: number | undefined): number | undefined {
  return value !== undefined && value > 0 ? value : undefined;
}

function defaultWindow(kind: ConvergenceMeasure["kind"], { mesh }: Model): number {
  return kind === "set" ? Math.max(16, Math.floor(0.16 * Math.sqrt(mesh.nodes.count))) : DISPLACEMENT_WINDOW;
}

type Options = Settings<typeof SOLVER_OPTIONS>;
type Goal = Pick<SolverSettings, "tolerance" | "measure" | "maximumIterations">;

function iterationLimit({ solverLimits }: Model, options: Options): number {
  return options.maximum_iterations ?? storedLimit(solverLimits?.maximumIterations) ?? MAXIMUM_ITERATIONS;
}

function linearGoal(model: Model, options: Options, warn: Warn): Goal {
  const limits = model.solverLimits ?? {};
  const tolerance = options.convergence_tolerance ?? storedLimit(limits.convergenceTolerance) ?? DEFAULT_TOLERANCE;
  const window = options.convergence_window ?? storedLimit(limits.convergenceWindow);
  // A window means nothing without a measure, so it brings in the one that Faim would use.
  let kind = options.convergence_measure ?? (window === undefined ? undefined : "auto");
  if (kind === "set" && !model.convergenceSet) warn("The model has no convergence set, so the measure is dumax.");
  if (kind === "set" || kind === "auto") kind = model.convergenceSet ? "set" : "dumax";
  return {
    tolerance,
    measure: kind && { kind, tolerance, window: window ?? defaultWindow(kind, model) },
    maximumIterations: iterationLimit(model, options),
  };
}

/** Faim nests linear solves in plastic iterations. Here there is one iteration, which is allowed as many steps in all. */
function plasticGoal(model: Model, options: Options, warn: Warn): Goal {
  const limits = model.solverLimits ?? {};
  const tolerance =
    options.convergence_tolerance ??
    storedLimit(limits.plasticConvergenceTolerance) ??
    storedLimit(limits.convergenceTolerance) ??
    DEFAULT_TOLERANCE;
  const { convergence_measure: named, plastic_convergence_window: window } = options;
  if (named === "set") warn("An elastoplastic solve has no measure set, so the measure is dumax.");
  const kind = named === "durms" ? named : "dumax";
  const outer =
    options.maximum_plastic_iterations ?? storedLimit(limits.maximumPlasticIterations) ?? MAXIMUM_PLASTIC_ITERATIONS;
  return {
    tolerance: Math.min(tolerance, DEFAULT_TOLERANCE),
    measure: named || window ? { kind, tolerance, window: window ?? DISPLACEMENT_WINDOW } : undefined,
    maximumIterations: Math.min(outer * iterationLimit(model, options), SOLVER_OPTIONS.maximum_iterations.to),
  };
}

/** What a solve of this model will do: options win over the model's limits, and those over the defaults. */
export async function solverSettings(
  model: Model,
  given: OptionValues<typeof SOLVER_OPTIONS>,
  warn: Warn,
  isPlastic = false,
): Promise<SolverSettings> {
  const options = resolveOptions(SOLVER_OPTIONS, given);
  const { options: engineOptions, adapter } = await chooseEngine(options, warn);
  return {
    engineOptions,
    adapter,
    isPlastic,
    restart: options.restart === true,
    precision: options.precision,
    threads: options.threads ?? Math.max(1, await defaultThreads(model.mesh.elements.count)),
    ...(isPlastic ? plasticGoal : linearGoal)(model, options, warn),
  };
}
