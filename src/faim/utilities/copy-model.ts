import { namingFile } from "../../formats/files.js";
import { openInput } from "../../formats/input.js";
import { modelOutputFormatOf } from "../../formats/model-output.js";
import { checkOutput, fieldsFor, modelForVtu, protectInput } from "../../jobs/convert/convert.js";
import { replaceModel } from "../../jobs/report-files.js";
import { TrabeculaError, UsageError, type Warn, type WarningOptions, warnOnConsole } from "../../model/errors.js";
import { type OptionValues, resolveOptions } from "../../options/table.js";
import { isSameFile } from "../../platform/folders.js";
import { openToEdit, readToEdit, storeModel } from "../model-file.js";
import { COPY_MODEL_OPTIONS } from "../options.js";

export type CopyModelOptions = OptionValues<typeof COPY_MODEL_OPTIONS> & {
  /** The input file that a Faim 5 `.dat` is the solution of. By default, the `.inp` of the same name beside it. */
  readonly faim5Input?: string;
  readonly onWarning?: Warn;
};

async function rewrite(path: string, compress: boolean, onWarning: Warn): Promise<void> {
  const file = await openToEdit(path);
  await storeModel(file, await readToEdit(file, { onWarning }), { compress, onWarning });
}

/** `convert` for models alone, but an n88model may be copied onto itself, and is compressed only if that is asked. */
export async function copyModel(path: string, output: string, options: CopyModelOptions = {}): Promise<void> {
  const { faim5Input, onWarning = warnOnConsole, ...given } = options;
  const { compress, format } = resolveOptions(COPY_MODEL_OPTIONS, given);
  const to = modelOutputFormatOf(output);
  if (!to) throw new UsageError(`${output}: the output's name must end in .n88model, .inp or .vtu. Rename it.`);
  checkOutput({ output, format, compress: false });
  const input = await openInput(path);
  if (input.kind === "image")
    throw new TrabeculaError(`${path}: this is an image, not a model. Mesh it with n88modelgenerator.`);
  if (input.format !== "n88model" || to !== "n88model") {
    await namingFile(path, async () =>
      protectInput([...(await input.paths()), ...(faim5Input ? [faim5Input] : [])], { output }),
    );
  } else if (!faim5Input && (await isSameFile(path, output))) return rewrite(path, Boolean(compress), onWarning);
  const model = await input.read({ faim5Input, fields: fieldsFor(output), onWarning });
  const copy = to === "vtu" ? modelForVtu(model, onWarning) : model;
  await replaceModel(output, copy, { compress: Boolean(compress), format: format ?? to, onWarning });
}

/** Compresses an n88model in place. The old file stays until the new one is whole. */
export async function compressModel(path: string, { onWarning = warnOnConsole }: WarningOptions = {}): Promise<void> {
  await rewrite(path, true, onWarning);
}
