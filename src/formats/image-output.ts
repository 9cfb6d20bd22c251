/* Writes an image in the format that its file's extension names. */

import { TrabeculaError, UsageError, type Warn } from "../model/errors.js";
import type { Image } from "../model/image.js";
import { pathBeside } from "../platform/files.js";
import { entryAt, isSameFile } from "../platform/folders.js";
import { sha256 } from "../platform/sha256.js";
import { aimLosses, aimParts } from "./aim/write.js";
import { namingFile, withSource } from "./files.js";
import { readMetaHeader } from "./metaimage/header.js";
import { encodeMetaImage, writeMetaImage } from "./metaimage/write.js";
import { writeNifti } from "./nifti/write.js";
import { writeNrrd } from "./nrrd/write.js";
import { checkImageToWrite } from "./raster/check.js";
import { baseName } from "./raster/series.js";
import { type Save, saveTogether } from "./save.js";
import { writePieces } from "./shared/bytes.js";
import { collectBlob } from "./shared/memory-file.js";
import { writeVti } from "./vtk/vti.js";

export interface WriteImageOptions {
  /** For MetaImage, which is plain by default, and NRRD and VTI, which are compressed by default. */
  readonly compress?: boolean;
  /** Hears of geometry that the format cannot hold. */
  readonly onWarning?: Warn;
}

type Writer = (path: string, image: Image, options: WriteImageOptions, save: Save) => Promise<unknown>;

const writeAim: Writer = async (path, image, { onWarning }, save) => {
  await save(path, (sink) => writePieces(sink, aimParts(image)));
  for (const loss of aimLosses(image)) onWarning?.(loss);
};

const writeMha: Writer = (path, image, { compress = false }, save) =>
  save(path, (sink) => writeMetaImage(sink, image, compress));

/** Where the voxels of an .mhd go. Each VMS version has its own. */
export function dataPathOf(path: string, compress?: boolean | null): string {
  return path.replace(/\.mhd(;\d+)?$/i, compress ? ".zraw$1" : ".raw$1");
}

/** Bare voxels have no signature, so only the header that is being replaced can vouch for them. */
async function isDataOf(path: string, dataPath: string): Promise<boolean> {
  const header = await withSource(path, readMetaHeader).catch(() => {});
  return header ? isSameFile(await pathBeside(path, header.dataFile), dataPath) : false;
}

const writeMhd: Writer = async (path, image, { compress = false }, save) => {
  const dataPath = dataPathOf(path, compress);
  // A header's values lose the blanks that they begin with.
  const dataFile = (baseName(dataPath) ?? dataPath).replace(/^\s/, "./$&");
  const { header, data } = await encodeMetaImage(image, dataFile, compress);
  await save(dataPath, (sink) => writePieces(sink, data), "anything");
  await save(path, (sink) => sink.write(header));
  if (!(await entryAt(dataPath)).size || (await isDataOf(path, dataPath))) return;
  if ((await sha256(dataPath)) === (await sha256(...data))) return;
  throw new TrabeculaError(
    `its voxels would replace ${dataPath}, which is not its own. Choose another name, or remove that.`,
  );
};

const WRITERS: readonly (readonly [extension: string, format: string, write: Writer])[] = [
  [".aim", "Scanco AIM", writeAim],
  [".mha", "MetaImage", writeMha],
  [".mhd", "MetaImage", writeMhd],
  [".nii", "NIfTI", (path, image, _, save) => save(path, (sink) => writeNifti(sink, image, false))],
  [".nii.gz", "NIfTI", (path, image, _, save) => save(path, (sink) => writeNifti(sink, image, true))],
  [".nrrd", "NRRD", (path, image, { compress }, save) => save(path, (sink) => writeNrrd(sink, image, compress))],
  [".vti", "VTI", (path, image, { compress }, save) => save(path, (sink) => writeVti(sink, image, { compress }))],
];

function writerFor(path: string): (typeof WRITERS)[number] | undefined {
  const name = path.toLowerCase().replace(/;\d+$/, "");
  return WRITERS.find(([extension]) => name.endsWith(extension));
}

/** The format that `writeImage` would give this path, if any. */
export function imageFormatFor(path: string): string | undefined {
  return writerFor(path)?.[1];
}

function writeWith(path: string, image: Image, options: WriteImageOptions, save: Save): Promise<void> {
  return namingFile(path, async () => {
    const write = writerFor(path)?.[2];
    if (!write) {
      const extensions = WRITERS.map(([extension]) => extension).join(", ");
      throw new UsageError(`an image cannot be written under this name. End it with one of ${extensions}.`);
    }
    checkImageToWrite(image);
    await write(path, image, options, save);
  });
}

/** An old file at the path stays whole unless the new one is written in full. */
export function writeImage(path: string, image: Image, options: WriteImageOptions = {}): Promise<void> {
  return saveTogether((save) => writeWith(path, image, options, save));
}

/** The file that `writeImage` would write under this name, with no path. */
export async function imageBlob(name: string, image: Image, options: WriteImageOptions = {}): Promise<Blob> {
  let blob = new Blob();
  await writeWith(name, image, options, async (part, write) => {
    if (part !== name) throw new UsageError("an .mhd image is two files. End the name with .mha to have one.");
    blob = await collectBlob(write);
    return part;
  });
  return blob;
}
