import { createModel } from "../../build/edit-model.js";
import { namingFile } from "../../formats/files.js";
import type { ImageInput } from "../../formats/image.js";
import { dataPathOf, imageFormatFor, writeImage } from "../../formats/image-output.js";
import { type ImageSource, type Input, openWithSpacing } from "../../formats/input.js";
import { modelOutputFormatOf } from "../../formats/model-output.js";
import { materialImage } from "../../image/material-image.js";
import { meshImage } from "../../image/mesh.js";
import { UsageError, type Warn, warnOnConsole } from "../../model/errors.js";
import { appendHistory } from "../../model/history.js";
import type { Image } from "../../model/image.js";
import type { Model } from "../../model/model.js";
import { counted } from "../../model/numbers.js";
import type { FieldPlace } from "../../model/solution.js";
import { VERSION } from "../../model/version.js";
import { givenNames, type OptionValues, pickOptions, resolveOptions, type Settings } from "../../options/table.js";
import { isSameFile } from "../../platform/folders.js";
import { replaceModel } from "../report-files.js";
import { UNCONVERGED_WARNING, withConvergenceMark } from "../solved-model.js";
import { CONVERT_OPTIONS, RESHAPE_OPTIONS } from "./options.js";
import { type PoseImageOptions, poseImage } from "./posed-image.js";

export type ConvertOptions = OptionValues<typeof CONVERT_OPTIONS> & PoseImageOptions;

type Job = Settings<typeof CONVERT_OPTIONS> & {
  readonly output: string;
  /** The output's, in lower case. */
  readonly extension: string;
  readonly onWarning: Warn;
} & Pick<ConvertOptions, "onThreshold">;

const NEVER_COMPRESSED = [".inp", ".nii"];

/** In lower case. */
function extensionOf(path: string): string {
  return /(\.\w+)(;\d+)?$/.exec(path.toLowerCase())?.[1] ?? "";
}

export function checkOutput({ output, format, compress }: Pick<Job, "output" | "format" | "compress">): void {
  const extension = extensionOf(output);
  if (!imageFormatFor(output) && !modelOutputFormatOf(output)) {
    const names = ".aim, .mha, .mhd, .nii, .nii.gz, .nrrd or .vti for an image, or .n88model, .inp or .vtu for a model";
    throw new UsageError(`${output}: no format is written under this name. End it with ${names}.`);
  }
  if (format && extension !== ".inp") {
    throw new UsageError(`${output}: the format option is for .inp files. Leave it out, or end the name with .inp.`);
  }
  if (compress && NEVER_COMPRESSED.includes(extension)) {
    const advice = extension === ".nii" ? "End the name with .nii.gz" : "Leave the option out";
    throw new UsageError(`${output}: this format cannot be compressed. ${advice}.`);
  }
}

/** A MetaImage header keeps its voxels in a second file, so two are written. */
export async function protectInput(
  read: readonly string[],
  { output, compress }: Pick<Job, "output"> & Partial<Job>,
): Promise<void> {
  const written = [output];
  if (extensionOf(output) === ".mhd") written.push(dataPathOf(output, compress));
  for (const target of written) {
    for (const file of read) {
      if (await isSameFile(file, target))
        throw new UsageError(`writing ${target} would replace the input. Choose another name.`);
    }
  }
}

function warnOfLoss(
  { onWarning }: Pick<Job, "onWarning">,
  holder: string,
  parts: Readonly<Record<string, unknown>>,
): void {
  const lost = Object.keys(parts).filter((part) => parts[part]);
  if (lost.length > 0) onWarning(`Left out, since ${holder} has no place for them: ${lost.join(", ")}.`);
}

function scannerParts({ calibration, log }: Image): Record<string, unknown> {
  return { calibration, "the scanner's log": log?.trim() };
}

function problemParts(model: Model): Record<string, unknown> {
  return {
    materials: model.materials.size,
    constraints: model.constraints.size,
    sets: model.nodeSets.size + model.elementSets.size,
    history: model.history || model.log,
  };
}

/** Only an n88model holds values at Gauss points, so for any other output they stay in the file. */
export function fieldsFor(output: string): (name: string, place: FieldPlace) => boolean {
  return (_name, place) => place !== "gaussPoints" || modelOutputFormatOf(output) === "n88model";
}

/** The model was read with `fieldsFor`. */
export function modelForVtu(read: Model, onWarning: Warn): Model {
  const model = withConvergenceMark(read);
  const gaussPoints = model.stored?.skippedFields.length;
  warnOfLoss({ onWarning }, "a .vtu file", { ...problemParts(model), "values at Gauss points": gaussPoints });
  if (model.solution?.unconverged) onWarning(`In the model, ${UNCONVERGED_WARNING}`);
  return model;
}

async function unfinishedModel(job: Job, image: Image): Promise<Model> {
  const filter = job.connectivity_filter;
  const { mesh, droppedVoxels, disconnectedVoxels } = await meshImage(image, { connectivityFilter: filter });
  const stray = `${counted(disconnectedVoxels, "voxel")} not joined to the largest part`;
  if (droppedVoxels > 0) job.onWarning(`The mesh leaves out ${stray}.`);
  else if (disconnectedVoxels > 0 && filter === "warn") {
    job.onWarning(`The mesh keeps ${stray}. To drop them, give --connectivity_filter on.`);
  }
  warnOfLoss(job, "a model", { ...scannerParts(image), "the direction of the axes": image.direction });
  return appendHistory(createModel(mesh), `Meshed by trabecula convert ${VERSION}`);
}

async function readPosed(job: Job, input: ImageSource): Promise<Image> {
  const { spacing, onWarning, onThreshold } = job;
  return poseImage(await input.read({ spacing, onWarning }), {
    ...pickOptions(RESHAPE_OPTIONS, job),
    onWarning,
    onThreshold,
  });
}

async function asImage(job: Job, input: Input): Promise<Image> {
  const { onWarning } = job;
  if (input.kind === "image") {
    const image = await readPosed(job, input);
    if (job.extension !== ".aim") warnOfLoss(job, `${imageFormatFor(job.output)}`, scannerParts(image));
    warnOfLoss(job, "the output", { "the names of the segments": image.segments });
    return image;
  }
  const model = await input.read({ fields: [], onWarning });
  warnOfLoss(job, "an image of material IDs", { ...problemParts(model), "the solution": model.solution });
  return materialImage(model.mesh);
}

async function asModel(job: Job, input: Input): Promise<Model> {
  const { onWarning } = job;
  if (input.kind === "image") return unfinishedModel(job, await readPosed(job, input));
  const model = await input.read({ fields: fieldsFor(job.output), onWarning });
  return job.extension === ".vtu" ? modelForVtu(model, onWarning) : model;
}

/**
 * Writes an image or a model in the format that the output's extension names. An image becomes a mesh without materials
 * or loads, and a model an image of its material IDs. `onWarning`, by default the console, hears of whatever is lost.
 */
export async function convert(input: ImageInput, output: string, options: ConvertOptions = {}): Promise<void> {
  const { onWarning = warnOnConsole, onThreshold, ...given } = options;
  if (typeof output !== "string" || output === "") throw new UsageError("The output must be a path.");
  const extension = extensionOf(output);
  const job = { ...resolveOptions(CONVERT_OPTIONS, given), output, extension, onWarning, onThreshold };
  checkOutput(job);
  const isImage = imageFormatFor(output) !== undefined;
  const result = await namingFile(input, async () => {
    const opened = await openWithSpacing(input, job.spacing, job);
    if (given.connectivity_filter && (isImage || opened.kind === "model")) {
      throw new UsageError("connectivity_filter is for turning an image into a model. Leave it out.");
    }
    const [forImage] = givenNames(RESHAPE_OPTIONS, given);
    if (forImage && opened.kind === "model") {
      throw new UsageError(`this is a model, and the ${forImage} option is for images. Leave it out.`);
    }
    await protectInput(await opened.paths(), job);
    return isImage ? asImage(job, opened) : asModel(job, opened);
  });
  const compress = job.compress ?? undefined;
  if ("mesh" in result) return replaceModel(output, result, { compress, format: job.format ?? undefined, onWarning });
  return writeImage(output, result, { compress, onWarning });
}
