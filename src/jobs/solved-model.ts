import { evaluateSolution } from "../analysis/checker/evaluate.js";
import { deformationOf, solutionFieldNames } from "../analysis/checker/plastic-state.js";
import type { DeriveOptions } from "../engine/types.js";
import { namingFile } from "../formats/files.js";
import { type ReadModelOptions, readModel } from "../formats/model.js";
import { type Warn, warnOnConsole } from "../model/errors.js";
import { elasticMaterials } from "../model/material.js";
import type { Model } from "../model/model.js";
import { significant } from "../model/numbers.js";
import { type FieldName, NoResultError, requireResult, type Solution } from "../model/solution.js";
import { type FileInput, nameOf } from "../platform/files.js";

export interface SolvedModel extends Model {
  readonly solution: Solution;
  /** Set if Faim's solver stopped short of balance. Faim reports on such a solution, so we do too, with a mark. */
  readonly isOutOfBalance?: boolean;
}

export const UNCONVERGED_WARNING =
  "the solution has not converged, so these results are not reliable. Run faim on the model again to continue.";

function isSolved(model: Model, { fields }: ReadModelOptions): model is SolvedModel {
  if (!model.solution) return false;
  const { nodeFields, elementFields } = model.solution;
  const wantsDisplacement =
    typeof fields === "function" ? fields("Displacement", "nodes") : (fields?.includes("Displacement") ?? true);
  if (wantsDisplacement) return nodeFields.has("Displacement");
  return nodeFields.size + elementFields.size + (model.stored?.skippedFields.length ?? 0) > 0;
}

async function readWithSolution(input: FileInput, options: ReadModelOptions): Promise<SolvedModel> {
  const model = await readModel(input, options);
  if (!isSolved(model, options)) throw new NoResultError("the model has not been solved. Run faim on it first.");
  return model;
}

/** Of the largest force. Faim's good solutions stay below 0.001, but its solver can stop early and not say so. */
const LARGEST_IMBALANCE = 0.01;

/** The model is linear, and has its Displacement. */
function imbalanceOf(model: Model): number {
  return evaluateSolution(model).residuals.maxErrorOverMaxForce;
}

/** Warns if the solution is out of balance, and tells whether it is. */
export function warnOfImbalance(model: Model, name: string | undefined, warn: Warn): boolean {
  const imbalance = imbalanceOf(model);
  if (imbalance <= LARGEST_IMBALANCE) return false;
  warn(
    `${name ? `${name}: ` : ""}the solution has not converged: it is out of balance by ${significant(100 * imbalance, 2)} % ` +
      "of its largest force, so these results are not reliable. Run faim on the model to finish it.",
  );
  return true;
}

/** Faim does not mark a solve that stopped short. Its plastic strain gives residuals that are only approximate. */
function isLinearByFaim(model: Model): boolean {
  return model.solution?.isFaims === true && !solutionFieldNames(model).includes("PlasticStrain");
}

/** For exports and the viewer: a solution that Faim left out of balance gets the mark that ours would have. */
export function withConvergenceMark(model: Model): Model {
  const { solution } = model;
  if (!solution?.nodeFields.has("Displacement") || !isLinearByFaim(model)) return model;
  return imbalanceOf(model) <= LARGEST_IMBALANCE ? model : { ...model, solution: { ...solution, unconverged: true } };
}

/** As `readSolvedModel`, for those who want an iterate too. That gets a warning. */
export function readIterate(input: FileInput, options: ReadModelOptions = {}): Promise<SolvedModel> {
  const { onWarning = warnOnConsole } = options;
  return namingFile(input, async () => {
    const model = await readWithSolution(input, options);
    const name = nameOf(input);
    if (model.solution.unconverged) onWarning(name ? `${name}: ${UNCONVERGED_WARNING}` : UNCONVERGED_WARNING);
    return model;
  });
}

/**
 * Reads a model to report on. It rejects one without a solution, and one that is marked unconverged.
 * Displacement is there unless `fields` leaves it out; any other field may be missing.
 */
export function readSolvedModel(input: FileInput, options: ReadModelOptions = {}): Promise<SolvedModel> {
  return namingFile(input, async () => {
    const model = await readWithSolution(input, options);
    requireResult(model.solution);
    if (!isLinearByFaim(model) || !solutionFieldNames(model).includes("Displacement")) return model;
    const isWhole = model.solution.nodeFields.has("Displacement");
    const whole = isWhole ? model : await readModel(input, { ...options, fields: ["Displacement"], onWarning() {} });
    return { ...model, isOutOfBalance: warnOfImbalance(whole, nameOf(input), options.onWarning ?? warnOnConsole) };
  });
}

/** A model's solution with these fields. Any that it lacks are derived from its Displacement and plastic strain. */
export async function withDerivedFields(
  model: SolvedModel,
  names: readonly FieldName[],
  { threads, signal }: Pick<DeriveOptions, "threads" | "signal"> = {},
): Promise<Solution> {
  const { nodeFields, elementFields } = model.solution;
  const fields = names.filter((name) => !(nodeFields.has(name) || elementFields.has(name)));
  if (fields.length === 0) return model.solution;
  const { deriveFields } = await import("../engine/solve.js");
  const { displacement, ...state } = deformationOf(model);
  const asSolved = state.plasticStrain ? model : { ...model, materials: elasticMaterials(model.materials) };
  const derived = await deriveFields(asSolved, displacement, { ...state, fields, threads, signal });
  return {
    ...model.solution,
    nodeFields: new Map([...nodeFields, ...derived.nodeFields]),
    elementFields: new Map([...elementFields, ...derived.elementFields]),
  };
}
