import { withSource } from "../formats/files.js";
import { type ImageInput, imageFormatOf } from "../formats/image.js";
import { modelFormatOf } from "../formats/model.js";
import { TrabeculaError, UsageError } from "../model/errors.js";
import type { Vec3 } from "../model/vector.js";
import { filesInFolder, isFileInput, isRegularFile } from "../platform/files.js";

const SIGNATURE_BYTES = 512;

export interface Content {
  readonly kind: "image" | "model";
  readonly format: string;
}

/** A pipe gives its bytes only once, so they are kept. */
export async function rereadable(input: ImageInput): Promise<ImageInput> {
  if (typeof input !== "string" || (await isRegularFile(input))) return input;
  const isFolder = await filesInFolder(input).then(Boolean, () => true);
  return isFolder ? input : withSource(input, (source) => source.read(0, source.size));
}

/** What the input holds. `spacing` is the caller's option, which a model refuses. */
export async function identify(input: ImageInput, spacing: Vec3 | null): Promise<Content> {
  const image = await imageFormatOf(input);
  if (image) return { kind: "image", format: image };
  if (!isFileInput(input) || (typeof input === "string" && (await filesInFolder(input)))) {
    throw new TrabeculaError("there are no DICOM or TIFF slices in it. Give one file, or the slices of one scan.");
  }
  const model = await modelFormatOf(input);
  if (!model) {
    const start = await withSource(input, (source) => source.read(0, Math.min(source.size, SIGNATURE_BYTES)));
    if (new TextDecoder().decode(start).includes("<VTKFile")) {
      throw new TrabeculaError("of VTK's files, only a .vti image can be read. Give the file that this was made from.");
    }
    throw new TrabeculaError(
      "this is neither an image (AIM, ISQ, DICOM, MetaImage, NIfTI, TIFF, VTI) nor a model (n88model, Abaqus, Faim 5). " +
        "Unpack it if it is an archive, or export it as one of those.",
    );
  }
  if (spacing) throw new UsageError("this is a model, and the spacing option is for images. Leave it out.");
  return { kind: "model", format: model };
}
