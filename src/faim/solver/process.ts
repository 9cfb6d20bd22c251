// What `faim` does: solve, derive and report, with one read and one write of the model.

import { namingFile } from "../../formats/files.js";
import { KINDS } from "../../formats/kinds.js";
import { checkWritable } from "../../formats/save.js";
import { chooseEngine } from "../../jobs/engine-choice.js";
import { beside, withoutFolder } from "../../jobs/file-names.js";
import { analysisFileOf, replaceModel, saveReport } from "../../jobs/report-files.js";
import { collectWarnings, TrabeculaError, warnOnConsole } from "../../model/errors.js";
import { hasElastoplasticMaterial, isMaterialArray } from "../../model/material.js";
import type { Model } from "../../model/model.js";
import { type OptionValues, pickOptions, resolveOptions } from "../../options/table.js";
import { type EditedFile, SavedAsideError } from "../../platform/edit.js";
import { interpolateSolution } from "../coarsen/interpolate.js";
import { coarsenModel } from "../coarsen/model.js";
import { storeModel } from "../model-file.js";
import { postProcess, postProcessingScope } from "../postfaim/numbers.js";
import { POST_PROCESSING_OPTIONS } from "../postfaim/options.js";
import { postfaimText } from "../postfaim/text.js";
import { openToSolve, readToSolve, requireConverged, requireNothingLost } from "./file.js";
import { SOLVER_OPTIONS } from "./options.js";
import { PROCESS_OPTIONS } from "./process-options.js";
import {
  attemptSolve,
  deriveModel,
  type ModelSolve,
  type SolveModelOptions,
  type SolverName,
  type StepControls,
} from "./solve.js";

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
  const isPlastic = hasElastoplasticMaterial(model);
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
