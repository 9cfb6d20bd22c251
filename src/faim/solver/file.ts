// Solving an n88model file in place: by steps, as the n88 commands do, or with one read and one write, as `faim` does.

import { chooseEngine } from "../../engine/webgpu/adapters.js";
import { namingFile } from "../../formats/files.js";
import { KINDS } from "../../formats/kinds.js";
import { checkWritable } from "../../formats/save.js";
import { beside, withoutFolder } from "../../jobs/file-names.js";
import { analysisFileOf, replaceModel, saveReport, setReportAside } from "../../jobs/report-files.js";
import { UNCONVERGED_WARNING } from "../../jobs/solved-model.js";
import { collectWarnings, TrabeculaError, warnOnConsole } from "../../model/errors.js";
import { isMaterialArray, isNonlinear } from "../../model/material.js";
import type { Model } from "../../model/model.js";
import { STATE_FIELDS } from "../../model/solution.js";
import { type OptionValues, pickOptions, resolveOptions } from "../../options/table.js";
import type { EditedFile } from "../../platform/edit.js";
import { SavedAsideError } from "../../platform/rename.js";
import { interpolateSolution } from "../coarsen/interpolate.js";
import { coarsenModel } from "../coarsen/model.js";
import { openToEdit, readToEdit, storeModel } from "../model-file.js";
import { POST_PROCESSING_OPTIONS, PROCESS_OPTIONS, SOLVER_OPTIONS } from "../options.js";
import { postProcess, postProcessingScope } from "../postfaim/numbers.js";
import { postfaimText } from "../postfaim/text.js";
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
  return readToEdit(file, { prefer: "problem", fields: restart ? [] : STATE_FIELDS, onWarning });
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

export type ProcessOptions = OptionValues<typeof PROCESS_OPTIONS> &
  StepControls &
  Pick<SolveModelOptions, "interrupt" | "onProgress">;

export interface ProcessResult extends ModelSolve {
  /** Where the report went. Null with `no_post`. */
  readonly analysisFile: string | null;
}

interface Job {
  readonly path: string;
  readonly file: EditedFile;
  readonly given: OptionValues<typeof PROCESS_OPTIONS>;
  readonly controls: StepControls;
  readonly interrupt?: AbortSignal;
  say(line: string): void;
  warn(message: string): void;
}

const FEWEST_TO_COARSEN = 1000;

function chooseSolver(model: Model, { say }: Job): SolverName {
  const { mesh, materials, solution } = model;
  const definitions = [...materials.values()];
  say(`Model has ${mesh.elements.count} elements.`);
  const isPlastic = isNonlinear(model);
  say(`Model contains ${isPlastic ? "elastoplastic" : "only linear"} material definitions.`);
  const [first] = definitions;
  const isOneArray = definitions.length === 1 && isMaterialArray(first) && first.length === mesh.elements.count;
  if (isOneArray) say("Model contains a single material array of length equal to number of elements.");
  if (solution) say("Model contains existing solution.");
  const linear = isOneArray ? "n88solver_sla" : "n88solver_slt";
  const program = isPlastic ? "n88solver_spt" : linear;
  say(`Choosing ${program}.`);
  return program;
}

/** The model with the interpolated solution of its coarse version. That is only a guess, so it need not converge. */
async function withCoarseStart(model: Model, job: Job): Promise<Model> {
  const { path, given, controls, interrupt, say, warn } = job;
  const coarsePath = beside(path, "_coarse.n88model");
  await checkWritable(coarsePath, "n88model");
  say(`Running coarsener: n88coarsen ${path} ${coarsePath}`);
  const coarse = coarsenModel(model, {
    input_file: path,
    material_averaging: given.material_averaging,
    onWarning: warn,
  });
  const program = chooseSolver(coarse, job);
  say(`Running solver: ${program} ${coarsePath}`);
  const attempt = await attemptSolve(coarse, {
    ...pickOptions(SOLVER_OPTIONS, given),
    ...controls,
    interrupt,
    program,
  });
  if (attempt.failure && !interrupt?.aborted)
    warn(`${coarsePath}: the coarse model did not converge. Its iterate is the starting value.`);
  await replaceModel(coarsePath, attempt.model, { onWarning: warn });
  say(`Running interpolator: n88interpolatesolution ${path} ${coarsePath}`);
  return interpolateSolution(model, attempt.model);
}

/** A function of its own, so that nothing holds the starting value once the solve is over. */
async function readAndSolve(
  job: Job,
  analysisFile: string | null,
  { onProgress }: ProcessOptions,
): Promise<ModelSolve> {
  const { path, file, given, controls, interrupt, say } = job;
  let options: SolveModelOptions = { ...pickOptions(SOLVER_OPTIONS, given), ...controls, interrupt, onProgress };
  let model = await readToSolve(file, options);
  if (analysisFile) {
    postProcessingScope(model, pickOptions(POST_PROCESSING_OPTIONS, given));
    await checkWritable(analysisFile, KINDS.report);
  }
  const program = chooseSolver(model, job);
  requireNothingLost(model, program, options);
  const hasStart = model.solution?.nodeFields.has("Displacement") && !given.restart;
  if (given.use_coarsen && program !== "n88solver_spt" && !hasStart && model.mesh.elements.count >= FEWEST_TO_COARSEN) {
    model = await withCoarseStart(model, job);
    options = { ...options, restart: false };
  }
  say(`Running solver: ${program} ${path}`);
  const attempt = await attemptSolve(model, { ...options, program });
  await requireConverged(file, attempt, controls);
  return attempt;
}

/** If the fields cannot be computed, or do not fit on the disk, the displacement is stored without them. */
async function deriveAndStore(solved: Model, { path, file, given, controls, say }: Job): Promise<Model> {
  try {
    say(`Running field calculator: n88derivedfields ${path}`);
    const model = await deriveModel(solved, { precision: given.precision, threads: given.threads, ...controls });
    await storeModel(file, model, controls);
    return model;
  } catch (error) {
    if (error instanceof SavedAsideError) throw error;
    await storeModel(file, solved, controls);
    if (error instanceof TrabeculaError) error.message += " The solution is stored, without its derived fields.";
    throw error;
  }
}

/**
 * Solves an n88model file in place, derives its fields and writes NAME_analysis.txt beside it, as `faim` does.
 * What can be checked is checked before the solve, and a finished solve is stored whatever fails after it.
 */
export async function processFile(path: string, options: ProcessOptions = {}): Promise<ProcessResult> {
  const { signal, interrupt, onProgress: _progress, onText, onWarning = warnOnConsole, ...given } = options;
  const { no_post } = resolveOptions(PROCESS_OPTIONS, given);
  // The coarse and the fine solve would each give the same warnings.
  const { warn } = collectWarnings(onWarning);
  const say = (line: string): void => onText?.(`${line}\n`);
  const engine = await chooseEngine(given, warn);
  const job: Job = {
    path,
    file: await openToSolve(path, { onText }),
    given: { ...given, ...engine.options },
    controls: { signal, onText, onWarning: warn },
    interrupt,
    say,
    warn,
  };
  const analysisFile = no_post ? null : analysisFileOf(path);

  const { model: solved, solver } = await namingFile(path, () => readAndSolve(job, analysisFile, options));
  const model = await namingFile(path, () => deriveAndStore(solved, job));
  if (analysisFile) {
    say(`Running analysis tool: n88postfaim --output_file ${analysisFile} ${path}`);
    const report = await namingFile(path, async () =>
      postfaimText(postProcess(model, pickOptions(POST_PROCESSING_OPTIONS, given)), withoutFolder(path)),
    );
    await saveReport(analysisFile, report);
  }
  return { model, solver, analysisFile };
}
