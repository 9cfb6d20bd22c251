import { namingFile } from "../../formats/files.js";
import { withoutFolder } from "../../jobs/file-names.js";
import { readSolvedModel } from "../../jobs/solved-model.js";
import { collectWarnings, warnOnConsole } from "../../model/errors.js";
import type { FieldPlace } from "../../model/solution.js";
import { resolveOptions } from "../../options/table.js";
import { type FileInput, nameOf } from "../../platform/files.js";
import { POST_PROCESSING_FIELDS, type PostProcessingResult, postProcess } from "./numbers.js";
import { POST_PROCESSING_OPTIONS, type PostProcessingOptions } from "./options.js";

/** Plain data: this is the object that `n88postfaim --json` prints. */
export interface PostProcessingReport extends PostProcessingResult {
  readonly schema: 1;
  /** Without its folder. Null if the model came as bare bytes. */
  readonly filename: string | null;
  readonly warnings: readonly string[];
}

/** Reads a solved model and gives the numbers of its standard report. By default warnings also go to the console. */
export async function postProcessFile(
  input: FileInput,
  {
    onWarning = warnOnConsole,
    ...options
  }: PostProcessingOptions & { readonly onWarning?: (message: string) => void } = {},
): Promise<PostProcessingReport> {
  const settings = resolveOptions(POST_PROCESSING_OPTIONS, options);
  const { warnings, warn } = collectWarnings(onWarning);
  const fields = (name: string, place: FieldPlace): boolean =>
    place !== "gaussPoints" && POST_PROCESSING_FIELDS.includes(name);
  const model = await readSolvedModel(input, { fields, onWarning: warn });
  const result = await namingFile(input, async () => postProcess(model, settings));
  const path = nameOf(input);
  if (!result.force && !result.stress) {
    warn(`${path ?? "The model"} has no forces or stresses, so their tables are left out. Run n88derivedfields on it.`);
  }
  return {
    schema: 1,
    filename: path === undefined ? null : withoutFolder(path),
    ...result,
    converged: result.converged && !model.isOutOfBalance,
    warnings,
  };
}
