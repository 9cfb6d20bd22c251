import { withThreadStarted } from "../../engine/spare-threads.js";
import { namingFile } from "../../formats/files.js";
import type { ImageOrModel } from "../../formats/input.js";
import type { AnalysisDetail } from "../../reports/detail.js";
import type { AnalysisResult } from "../../reports/result.js";
import { type AddedImage, scalarFields, solverFieldsFor } from "../fields/options.js";
import type { Interruptible } from "../interruption.js";
import type { AnalyzeOptionValues, OutputOptions } from "./options.js";
import { planOutput } from "./output.js";
import { type AnalyzeControls, prepareAnalysis } from "./prepare.js";
import { type SolveControls, solvePrepared } from "./solve.js";
import { LoadNotCarriedError } from "./yield.js";

export type { AnalyzeProgress } from "./prepare.js";

export type AnalyzeOptions = AnalyzeOptionValues &
  OutputOptions &
  AnalyzeControls &
  Interruptible & {
    /** Called if the analysis goes on from a checkpoint in `out`. */
    readonly onResume?: () => void;
    /** @internal Hears what the `fields` can be drawn from, so that they need no `out`. */
    readonly onDetail?: (detail: AnalysisDetail, added?: readonly AddedImage[]) => void;
  };

/** As `analyze`, but gives the model and its solution too, and writes no file. */
export async function analyzeInDetail(
  input: ImageOrModel,
  { fields, stepFields, interrupt, ...options }: AnalyzeOptionValues & SolveControls = {},
): Promise<AnalysisDetail> {
  const prepared = await prepareAnalysis(input, options);
  return namingFile(input, () => solvePrepared(prepared, { ...options, fields, stepFields, interrupt }));
}

/** What a job of several analyses adds to each. */
interface Supplement<Result> {
  readonly images?: readonly AddedImage[];
  /** The path from the report to the page of its cohort. */
  readonly cohortPage?: string;
  complete(result: AnalysisResult): Result;
}

async function runAnalysis<Result extends AnalysisResult>(
  input: ImageOrModel,
  options: AnalyzeOptions,
  { images, cohortPage, complete }: Supplement<Result>,
): Promise<Result> {
  const { out, fields, field_format, interrupt, onResume, onDetail, ...rest } = options;
  const output = await planOutput({ out, fields: onDetail && !out ? null : fields, field_format }, images, cohortPage);
  const needsMaps = scalarFields(fields ?? []).some(({ map }) => map);
  const given = needsMaps ? { ...rest, morphometry: rest.morphometry ?? true } : rest;
  if (!output) {
    const detail = await analyzeInDetail(input, { ...given, interrupt, fields: solverFieldsFor(fields ?? []) });
    onDetail?.(detail, images);
    return complete(detail.result);
  }

  const prepared = await prepareAnalysis(input, given);
  const notes = await output.check(prepared);
  const resumption = await output.resumption(prepared, rest.protocol, (note) => notes.push(note));
  if (resumption.earlier) onResume?.();
  for (const note of notes) rest.onWarning?.(note);
  const noted = { ...prepared, warnings: [...prepared.warnings, ...notes] };
  const controls = { ...rest, interrupt, fields: output.solverFields };
  const detail = await namingFile(input, () => solvePrepared(noted, controls, resumption)).catch(
    async (error: unknown) => {
      if (error instanceof LoadNotCarriedError && error.curve.length > 1)
        error.message += ` ${await output.keepCurve(error.curve)}`;
      throw error;
    },
  );
  const result = complete(detail.result);
  await output.write({ ...detail, result }, rest.signal);
  onDetail?.(detail, images);
  return result;
}

/** As `analyze`, with more in its result and in its folder. */
export const analyzeWith: typeof runAnalysis = (...given) => withThreadStarted(() => runAnalysis(...given));

/**
 * From an image to its stiffness and failure load, with no files in between. Unless the options segment it, every voxel
 * that is not 0 is bone. A model, or a file that holds one, is solved as it stands, and takes no model options.
 * A nonlinear model is loaded in steps, and a curve with its yield and ultimate loads replaces the failure load.
 * With `out`, that folder gets the result, a report and the field images, or a checkpoint if the solve is interrupted.
 * Rejects with a `TrabeculaError` on bad input, and when the solver does not converge.
 */
export function analyze(input: ImageOrModel, options: AnalyzeOptions = {}): Promise<AnalysisResult> {
  return analyzeWith(input, options, { complete: (result) => result });
}
