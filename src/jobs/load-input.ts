import { type ImageInput, type ReadImageOptions, readImage } from "../formats/image.js";
import { modelFormatOf, type ReadModelOptions, readModel } from "../formats/model.js";
import { TrabeculaError, UsageError } from "../model/errors.js";
import type { Image } from "../model/image.js";
import type { Model } from "../model/model.js";
import { isFileInput } from "../platform/files.js";

export type ImageOrModel = ImageInput | Image | Model;

type LoadOptions = ReadImageOptions & Pick<ReadModelOptions, "fields">;

export function isModel(input: Image | Model): input is Model {
  return "mesh" in input;
}

async function readEither(input: ImageInput, { spacing, fields, onWarning }: LoadOptions): Promise<Image | Model> {
  try {
    // An image is tried outright, since a pipe can be read only once.
    return await readImage(input, { spacing, onWarning });
  } catch (error) {
    if (!(error instanceof TrabeculaError && isFileInput(input))) throw error;
    if (!(await modelFormatOf(input).catch(() => undefined))) throw error;
    return readModel(input, { fields, onWarning });
  }
}

/** Reads whichever of the two a file holds. An image or a model in memory is passed on. */
export async function loadInput(input: ImageOrModel, options: LoadOptions): Promise<Image | Model> {
  if (isFileInput(input) || Array.isArray(input)) return readEither(input, options);
  const { data, dims, spacing, origin, mesh, constraints } = (input ?? {}) as Partial<Image & Model>;
  if (ArrayBuffer.isView(data) && [dims, spacing, origin].every(Array.isArray)) return input as Image;
  if (mesh?.elements && constraints?.size !== undefined) return input as Model;
  throw new UsageError(
    "The input must be a path, bytes, a Blob, a model, or an image with dims, spacing, origin and data.",
  );
}
