// Solving an n88model file in place.

import { namingFile } from "../../formats/files.js";
import { chooseEngine } from "../../jobs/engine-choice.js";
import { analysisFileOf, setReportAside } from "../../jobs/report-files.js";
import { UNCONVERGED_WARNING } from "../../jobs/solved-model.js";
import { TrabeculaError, warnOnConsole } from "../../model/errors.js";
import type { Model } from "../../model/model.js";
import type { EditedFile } from "../../platform/edit.js";
import { openToEdit, readToEdit, storeModel } from "../model-file.js";
import {
  attemptSolve,
  DERIVED_FIELDS,
  type DeriveModelOptions,
  deriveModel,
  fittingSolver,
  lostFields,
  type ModelSolve,
  type SolveModelOptions,
  type SolverName,
  type StepControls,
  solveModel,
} from "./solve.js";

/** `solveModel`, then `deriveModel`: the model as `faim` would store it. */
export async function solveAndDerive(model: Model, options: SolveModelOptions = {}): Promise<Model> {
  const { threads, signal, onText, onWarning } = options;
  return deriveModel((await solveModel(model, options)).model, { threads, signal, onText, onWarning });
}

/** Opens a file whose solution is to be replaced. Whatever becomes of that, its report is no longer to be trusted. */
export async function openToSolve(path: string, { onText }: StepControls = {}): Promise<EditedFile> {
  const file = await openToEdit(path);
  await setReportAside(analysisFileOf(path), onText);
  return file;
}

/** What a new solution by `program` would destroy for good. The model must have been read with its plastic strain. */
export function irreplaceableFields(model: Model, program: SolverName): string[] {
  const { elementFields, gaussPointFields } = model.solution ?? {};
  const hasYielded = [elementFields, gaussPointFields].some((fields) =>
    fields?.get("PlasticStrain")?.values.some((strain) => strain !== 0),
  );
  return lostFields(model, program).filter((name) => (name === "PlasticStrain" ? hasYielded : name !== "Residual"));
}

/** Only `restart` gives up what the stored solution alone holds. */
export function requireNothingLost(model: Model, program: SolverName, { restart }: SolveModelOptions): void {
  const lost = restart ? [] : irreplaceableFields(model, program);
  if (lost.length === 0) return;
  const toKeep = lost.includes("PlasticStrain") ? "Go on from it with n88solver_spt" : "Solve a copy to keep that";
  throw new TrabeculaError(
    `solving with ${program} would delete the stored ${lost.join(", ")}. ${toKeep}, or give --restart to discard it.`,
  );
}

export function readToSolve(file: EditedFile, { restart, onWarning }: SolveModelOptions): Promise<Model> {
  return readToEdit(file, { prefer: "problem", fields: restart ? [] : ["Displacement", "PlasticStrain"], onWarning });
}

/** If the solve failed, stores its iterate and rejects. */
export async function requireConverged(file: EditedFile, attempt: ModelSolve, controls: StepControls): Promise<void> {
  const { model, failure } = attempt;
  if (!failure) return;
  await storeModel(file, model, controls);
  failure.message += " The iterate is stored, marked unconverged, and the next run continues from it.";
  throw failure;
}

/**
 * Solves a file's active problem and stores the solution in it, as the `n88solver` commands do. At the iteration limit,
 * when the error stops falling, or when interrupted, it stores the iterate, marked unconverged, and rejects with a
 * `NotConvergedError`.
 */
export async function solveFile(path: string, given: SolveModelOptions = {}): Promise<ModelSolve> {
  const options = { ...given, ...(await chooseEngine(given, given.onWarning ?? warnOnConsole)).options };
  return namingFile(path, async () => {
    const file = await openToSolve(path, options);
    const attempt = await readToSolve(file, options).then((model) => {
      requireNothingLost(model, options.program ?? fittingSolver(model), options);
      return attemptSolve(model, options);
    });
    await requireConverged(file, attempt, options);
    await storeModel(file, attempt.model, options);
    return { model: attempt.model, solver: attempt.solver };
  });
}

/** Adds the derived fields to a file's active solution, as `n88derivedfields` does. */
export function deriveFile(path: string, options: DeriveModelOptions = {}): Promise<Model> {
  return namingFile(path, async () => {
    const fields = (name: string): boolean => !DERIVED_FIELDS.includes(name);
    const file = await openToEdit(path);
    const model = await deriveModel(await readToEdit(file, { fields, onWarning: options.onWarning }), options);
    await storeModel(file, model, options);
    if (model.solution?.unconverged) (options.onWarning ?? warnOnConsole)(`${path}: ${UNCONVERGED_WARNING}`);
    return model;
  });
}
