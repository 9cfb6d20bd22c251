// The solver and the field calculator as Faim has them: from a model to the same model with more in it.

import { evaluateSolution } from "../../analysis/checker/evaluate.js";
import {
  accumulatedStrainOf,
  deformationOf,
  plasticStrainOf,
  solutionFieldNames,
} from "../../analysis/checker/plastic-state.js";
import { meanOverPoints } from "../../analysis/element-values.js";
import { type FailureReason, NotConvergedError } from "../../engine/errors.js";
import { gaussPointFieldsOf } from "../../engine/job.js";
import { deriveFields, solve } from "../../engine/solve.js";
import { DEFAULT_TOLERANCE } from "../../engine/stopping.js";
import type { SolveProgress, SolverReport, SolverState } from "../../engine/types.js";
import type { Interruptible } from "../../jobs/interruption.js";
import { TrabeculaError, type Warn, type WarningOptions, warnOnConsole } from "../../model/errors.js";
import { recordRun } from "../../model/history.js";
import {
  canPeak,
  elasticMaterials,
  hasDamage,
  hasElastoplasticMaterial,
  isElastoplastic,
  isNonlinear,
} from "../../model/material.js";
import type { Model } from "../../model/model.js";
import { ACCUMULATED_STRAIN, type FieldName, type Solution } from "../../model/solution.js";
import { atGaussPoints } from "../../model/stored.js";
import { type OptionValues, resolveOptions } from "../../options/table.js";
import { DERIVE_OPTIONS, type SOLVER_OPTIONS } from "../options.js";
import { derivedFieldsHeading, PROGRESS_HEADING, progressLine, solverHeading, solverSummary } from "./log.js";
import { solverSettings } from "./settings.js";

export const DERIVED_FIELDS: readonly string[] = [
  "ReactionForce",
  "Strain",
  "Stress",
  "StrainEnergyDensity",
  "VonMisesStress",
] satisfies FieldName[];

export interface StepControls extends WarningOptions {
  readonly signal?: AbortSignal;
  /** Hears the text that the Faim command prints, piece by piece. */
  readonly onText?: (text: string) => void;
}

export type SolverName = "n88solver_slt" | "n88solver_sla" | "n88solver_spt";

export type SolveModelOptions = OptionValues<typeof SOLVER_OPTIONS> &
  StepControls &
  Interruptible & {
    /** Default: n88solver_spt if the model is nonlinear, else n88solver_slt, which is also n88solver_sla. */
    readonly program?: SolverName;
    readonly onProgress?: (progress: SolveProgress) => void;
  };

export type DeriveModelOptions = OptionValues<typeof DERIVE_OPTIONS> & StepControls;

export interface ModelSolve {
  readonly model: Model;
  readonly solver: SolverReport;
  /** If it is set, the model holds the last iterate, marked unconverged. */
  readonly failure?: NotConvergedError;
}

const SECONDS_BETWEEN_LINES = 1;
const WORTH_CONTINUING: readonly FailureReason[] = ["iterationLimit", "stagnation", "interrupted"];

function solutionOf({ displacement, plasticStrain, accumulatedStrain }: SolverState): Solution {
  const nodeFields = new Map([["Displacement", { components: 3, values: displacement }]]);
  // New views, not copies: a writer takes a solution that shares an array with the one read to be that one.
  const state = { plasticStrain: plasticStrain?.subarray(), accumulatedStrain: accumulatedStrain?.subarray() };
  return { nodeFields, elementFields: new Map(), ...gaussPointFieldsOf(state) };
}

/** Rounding adds to the residual. It is never allowed past the default bound, however loose the tolerance. */
function inSinglePrecision(model: Model, solved: Solution, tolerance: number, warn: Warn): Solution {
  const values = new Float32Array(solved.nodeFields.get("Displacement")?.values as Float64Array);
  const solution = { ...solved, nodeFields: solutionOf({ displacement: values }).nodeFields };
  const { rmsErrorOverMaxForce } = evaluateSolution({ ...model, solution }).residuals;
  if (rmsErrorOverMaxForce <= Math.min(tolerance, DEFAULT_TOLERANCE)) return solution;
  warn("Single precision cannot hold this solution to the tolerance, so it is stored in double precision.");
  return solved;
}

/**
 * After a breakdown or a collapse, or under a part of the load, an iterate is worth less than what the model holds.
 * Adaptive steps are the other way round: they go on from the last one carried.
 */
function keepIterate(model: Model, error: unknown): NotConvergedError {
  const isWorthIt = error instanceof NotConvergedError && WORTH_CONTINUING.includes(error.reason);
  if (isWorthIt && error.displacement && error.path.length > 0 === canPeak(model)) return error;
  throw error;
}

export function fittingSolver(model: Model): SolverName {
  return isNonlinear(model) ? "n88solver_spt" : "n88solver_slt";
}

/** The fields of the old solution that neither the solver nor the field calculator makes again. */
export function lostFields(model: Model, program: SolverName): string[] {
  const remade = ["Displacement", ...DERIVED_FIELDS, atGaussPoints("PlasticStrain")];
  if (program === "n88solver_spt")
    remade.push("PlasticStrain", "Damage", ACCUMULATED_STRAIN, atGaussPoints(ACCUMULATED_STRAIN));
  return solutionFieldNames(model).filter((name) => !remade.includes(name));
}

/** Prints a line a second, and on `finish` the last iteration. */
function progressTable(print: (text: string) => void): { add(progress: SolveProgress): void; finish(): void } {
  const started = performance.now();
  let [printedAt, pending] = [0, ""];
  const finish = (): void => {
    if (pending) print(pending);
    pending = "";
  };
  const add = (progress: SolveProgress): void => {
    if (progress.stage === "setup") print(PROGRESS_HEADING);
    if (progress.stage !== "iterate" || progress.iteration === 0) return;
    const seconds = (performance.now() - started) / 1000;
    pending = progressLine(seconds, progress);
    if (seconds < printedAt + SECONDS_BETWEEN_LINES) return;
    printedAt = seconds;
    finish();
  };
  return { add, finish };
}

/** As `solveModel`, but an iterate that is worth continuing from comes back beside its failure. */
export async function attemptSolve(model: Model, options: SolveModelOptions = {}, engine = solve): Promise<ModelSolve> {
  const fitting = fittingSolver(model);
  const { program = fitting, signal, interrupt, onProgress, onText, onWarning, ...given } = options;
  const warn = onWarning ?? warnOnConsole;
  const hasPlasticStrain = !given.restart && solutionFieldNames(model).includes("PlasticStrain");
  const isPlastic = program === "n88solver_spt" && (fitting === program || hasPlasticStrain);
  if (model.largeDeformation && !isPlastic) {
    throw new TrabeculaError(
      `The model has large deformation, which ${program} cannot solve. Use faim or n88solver_spt.`,
    );
  }
  const settings = await solverSettings(model, given, warn, isPlastic);
  if (model.constraints.size === 0) {
    throw new TrabeculaError("The model has no constraints, so there is nothing to solve. Add supports and loads.");
  }
  const heading = solverHeading(program, model, settings);
  onText?.(heading);
  const table = progressTable((text) => onText?.(text));
  const { restart, tolerance, measure, maximumIterations, threads } = settings;
  const plasticStrain = isPlastic && !restart ? plasticStrainOf(model, warn) : undefined;
  const accumulatedStrain = plasticStrain && accumulatedStrainOf(model);
  const yields = isPlastic && (hasPlasticStrain || hasElastoplasticMaterial(model));
  const asElastic = isPlastic ? undefined : [...model.materials.values()].find(isElastoplastic);
  // The bound on the energy error keeps its default, so no tolerance can loosen the accuracy.
  const outcome = await engine(asElastic ? { ...model, materials: elasticMaterials(model.materials) } : model, {
    residualTolerance: tolerance,
    measure,
    maximumIterations,
    threads,
    ...settings.engineOptions,
    fields: yields ? ["Displacement", "PlasticStrain"] : ["Displacement"],
    start: restart ? undefined : model.solution?.nodeFields.get("Displacement")?.values,
    plasticStrain,
    accumulatedStrain,
    signal,
    interrupt,
    onProgress(progress) {
      table.add(progress);
      onProgress?.(progress);
    },
  }).catch((error: unknown) => keepIterate(model, error));
  table.finish();
  const { solver } = outcome;
  const failure = outcome instanceof NotConvergedError ? outcome : undefined;
  let solution: Solution;
  if (outcome instanceof NotConvergedError) {
    // With the plastic strain from before it, the next run goes on with the same step.
    const state = outcome.path.length > 0 ? outcome : { plasticStrain, accumulatedStrain };
    const displacement = outcome.displacement as Float64Array;
    solution = {
      ...solutionOf({ displacement, plasticStrain: state.plasticStrain, accumulatedStrain: state.accumulatedStrain }),
      unconverged: true,
    };
  } else {
    if (asElastic) warn(`Material "${asElastic.name}" is elastoplastic, but this linear solve treats it as elastic.`);
    for (const warning of outcome.warnings) warn(warning);
    const displacement = outcome.nodeFields.get("Displacement")?.values as Float64Array;
    solution = {
      ...solutionOf({ displacement }),
      ...(outcome.gaussPointFields && { gaussPointFields: outcome.gaussPointFields }),
    };
    if (settings.precision === "single") solution = inSinglePrecision(model, solution, tolerance, warn);
  }
  const summary = solverSummary(outcome, settings, failure?.reason);
  onText?.(summary);

  const lost = lostFields(model, program);
  if (lost.length > 0) warn(`These fields went with the solution that was replaced: ${lost.join(", ")}.`);
  const deed = `${failure ? "Stopped unconverged" : "Solved"} by ${program}`;
  return { model: recordRun({ ...model, solution }, deed, heading + summary), solver, failure };
}

/**
 * The model with a displacement and any plastic strain, fit to be stored, in place of the solution that it starts from.
 * Its history and log tell of the solve. Rejects with a `NotConvergedError` unless every bound is met.
 */
export async function solveModel(model: Model, options: SolveModelOptions = {}): Promise<ModelSolve> {
  const { failure, ...solved } = await attemptSolve(model, options);
  if (failure) throw failure;
  return solved;
}

/**
 * The model with the fields that follow from its displacement and plastic strain.
 * Other fields stay, and so does an unconverged mark.
 */
export async function deriveModel(model: Model, options: DeriveModelOptions = {}): Promise<Model> {
  const { signal, onText, onWarning = warnOnConsole, ...given } = options;
  const { precision, threads } = resolveOptions(DERIVE_OPTIONS, given);
  const { displacement, plasticStrain, accumulatedStrain } = deformationOf(model, onWarning);
  const heading = derivedFieldsHeading(model, precision);
  onText?.(heading);
  const fields = [...DERIVED_FIELDS, ...(plasticStrain && hasDamage(model) ? ["Damage"] : [])] as FieldName[];
  const asSolved = plasticStrain ? model : { ...model, materials: elasticMaterials(model.materials) };
  const derived = await deriveFields(asSolved, displacement, {
    fields,
    plasticStrain,
    accumulatedStrain,
    signal,
    threads,
  });
  const before = model.solution as Solution;
  const elementFields = new Map([...before.elementFields, ...derived.elementFields]);
  // The engine would send back a copy of the Gauss points along with their means.
  if (plasticStrain)
    elementFields.set("PlasticStrain", meanOverPoints({ points: 8, components: 6, values: plasticStrain }));
  const solution = { ...before, nodeFields: new Map([...before.nodeFields, ...derived.nodeFields]), elementFields };
  return recordRun({ ...model, solution }, "Processed by n88derivedfields", heading);
}
