/* An n88model file that is changed in place. */

import { modelFormatOf, type ReadModelOptions, readModel } from "../formats/model.js";
import type { WriteModelOptions } from "../formats/model-output.js";
import { checkWritable } from "../formats/save.js";
import { TrabeculaError, UsageError, warnOnConsole } from "../model/errors.js";
import type { Model } from "../model/model.js";
import { type EditedFile, stampOf } from "../platform/edit.js";

/** Call it before the file is read. It fails now if the file could not be written back. */
export async function openToEdit(path: string): Promise<EditedFile> {
  if (typeof path !== "string") throw new UsageError("The model must be given as a path.");
  const format = await modelFormatOf(path);
  if (format !== "n88model") {
    const advice = format
      ? `It is in ${format} format: convert it with n88copymodel.`
      : "Check the path, or if it is a scan, make its model with n88modelgenerator.";
    throw new TrabeculaError(`${path}: this is not an n88model file. ${advice}`);
  }
  await checkWritable(path);
  return { path, stamp: await stampOf(path) };
}

export async function readToEdit({ path }: EditedFile, options: ReadModelOptions): Promise<Model> {
  const model = await readModel(path, options);
  const lost = model.stored?.uncopyable ?? [];
  if (lost.length === 0) return model;
  throw new TrabeculaError(
    `${path}: it has links or values of types that cannot be written back: ${lost.join(", ")}. ` +
      "Copy it to another name with n88copymodel, and use the copy.",
  );
}

/** If the file has changed since it was opened, the model is saved beside it, and the call rejects. */
export async function storeModel(
  file: EditedFile,
  model: Model,
  { compress, onWarning = warnOnConsole }: Omit<WriteModelOptions, "format">,
): Promise<void> {
  const { writeN88Model } = await import("../formats/n88model/write.js");
  await writeN88Model(file.path, model, { compress, onWarning }, file);
}
