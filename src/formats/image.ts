/* Finds an image's format from its content, and reads it. */

import { OutOfMemoryError, TrabeculaError, UsageError, type Warn } from "../model/errors.js";
import type { Image } from "../model/image.js";
import { type Vec3, vec3 } from "../model/vector.js";
import { type ByteSource, type FileInput, filesInFolder, isFileInput, isRegularFile } from "../platform/files.js";
import { isAim } from "./aim/header.js";
import { openAim } from "./aim/read.js";
import { isDicom } from "./dicom/signature.js";
import { namingFile, withSource } from "./files.js";
import { isIsq, openIsq } from "./isq/read.js";
import { isMetaImage } from "./metaimage/header.js";
import { openMetaImage } from "./metaimage/read.js";
import { headerOfPair, isAnalyze, isNifti, openNifti } from "./nifti/read.js";
import { checkedHeader } from "./raster/geometry.js";
import type { ImageHeader, OpenImage, ReadContext } from "./raster/reader.js";
import type { SeriesFormat } from "./raster/series.js";
import { type RawLayout, type RawOptions, rawLayoutOf } from "./raw/options.js";
import { openRaw, rawFileBytes } from "./raw/read.js";
import { startOf } from "./shared/bytes.js";
import { isGzip } from "./shared/deflate.js";
import type { Series } from "./slices/find.js";
import { PICTURE_FORMATS } from "./slices/formats.js";
import { isVti, openVti } from "./vtk/vti.js";

/** A file, the path of a folder of slices, or a list of slices. */
export type ImageInput = FileInput | readonly FileInput[];

export interface ReadImageOptions extends RawOptions {
  /** Voxel edges in mm, in place of the file's. A file that states none is refused without it. */
  readonly spacing?: Vec3 | null;
  readonly onWarning?: Warn;
}

interface FileFormat {
  readonly name: string;
  /** Judges by the first bytes of the file: names are not to be trusted. */
  recognises(start: Uint8Array, source: ByteSource): boolean | Promise<boolean>;
  open(source: ByteSource, context: ReadContext): Promise<OpenImage>;
  /** Set if its header may name other files. */
  readonly hasDataFiles?: true;
}

function begins(signature: RegExp): FileFormat["recognises"] {
  return (start) => signature.test(String.fromCharCode(...start));
}

/** The first that recognises a file counts. In a folder, DICOM comes before the previews that may lie among it. */
const FORMATS: readonly (FileFormat | SeriesFormat)[] = [
  { name: "Scanco AIM", recognises: isAim, open: openAim },
  { name: "Scanco ISQ", recognises: isIsq, open: openIsq },
  { name: "MetaImage", recognises: isMetaImage, open: openMetaImage, hasDataFiles: true },
  { name: "NIfTI", recognises: isNifti, open: openNifti, hasDataFiles: true },
  { name: "Analyze", recognises: isAnalyze, open: openNifti, hasDataFiles: true },
  {
    name: "NRRD",
    recognises: begins(/^NRRD00[.\d]{2,3}\r?\n/),
    open: async (...file) => (await import("./nrrd/read.js")).openNrrd(...file),
    hasDataFiles: true,
  },
  {
    name: "NumPy",
    recognises: begins(/^\x93NUMPY/),
    open: async (...file) => (await import("./npy/read.js")).openNpy(...file),
  },
  { name: "VTI", recognises: isVti, open: openVti },
  {
    name: "legacy VTK",
    recognises: begins(/^# vtk DataFile.*?\sDATASET\s+STRUCTURED_POINTS/is),
    open: async (...file) => (await import("./vtk/legacy.js")).openLegacyVtk(...file),
  },
  {
    name: "DICOM",
    recognises: isDicom,
    openSeries: async (files) => (await import("./dicom/read.js")).openDicom(files),
  },
  ...PICTURE_FORMATS,
];
const SERIES_FORMATS = FORMATS.filter((format) => "openSeries" in format);

function namesOf(formats: typeof FORMATS): string {
  return formats.flatMap((format) => ("isRefused" in format ? [] : format.name)).join(", ");
}

export const IMAGE_FORMAT_NAMES: string = namesOf(FORMATS);

/** Whether a scan in this format may be a file for each slice. */
export function comesInSlices(name: string): boolean {
  return SERIES_FORMATS.some((format) => format.name === name);
}

/** Whether an image in this format, with its origin at 0, may have been cropped anywhere. */
export function losesPosition(name: string): boolean {
  return ["NumPy", "raw", "Analyze", ...PICTURE_FORMATS.map((format) => format.name)].includes(name);
}

/** Whether a header in this format may name other files. */
export function hasDataFiles(name: string | undefined): boolean {
  return FORMATS.some((format) => format.name === name && "hasDataFiles" in format);
}

const SIGNATURE_BYTES = 1024;

async function formatOf(source: ByteSource): Promise<FileFormat | SeriesFormat | undefined> {
  const start = await startOf(source, SIGNATURE_BYTES);
  for (const format of FORMATS) if (await format.recognises(start, source)) return format;
  return undefined;
}

/** Bare voxels can begin like any format, so a file of just the size that was described is taken to be that. */
async function rawFormatOf(source: ByteSource, layout: RawLayout): Promise<FileFormat> {
  const own = source.size === rawFileBytes(layout) ? undefined : await formatOf(source);
  if (own) throw new UsageError(`it has a header of its own (${own.name}). Leave out raw_dims and raw_type.`);
  return { name: "raw", recognises: () => true, open: (file) => openRaw(file, layout) };
}

export function isImageInput(input: unknown): input is ImageInput {
  return isFileInput(input) || (Array.isArray(input) && input.length > 0 && input.every(isFileInput));
}

/** An image whose format and files are known. */
export interface FoundImage {
  readonly format: string;
  /** What its content comes from: a series' slices and their log, or a file and then those that its header names. */
  files(): Promise<FileInput[]>;
  header(options?: ReadImageOptions): Promise<ImageHeader>;
  read(options?: ReadImageOptions): Promise<Image>;
}

type Opener = <T>(use: (image: OpenImage) => Promise<T>, options?: ReadImageOptions) => Promise<T>;

function givenSpacing({ spacing }: ReadImageOptions): Vec3 | undefined {
  if (!spacing) return undefined;
  const isValid = spacing.length === 3 && spacing.every((edge) => Number.isFinite(edge) && edge > 0);
  if (isValid) return vec3((axis) => spacing[axis]);
  throw new UsageError(`spacing must be three lengths above 0, in mm, not ${spacing}.`);
}

async function withVoxels(header: ImageHeader, { voxels, learnt }: OpenImage): Promise<Image> {
  try {
    return { ...header, data: await voxels(), ...learnt?.() };
  } catch (cause) {
    // This is how a typed array fails to be made.
    if (!(cause instanceof RangeError)) throw cause;
    const message = `an image of ${header.dims.join(" x ")} voxels does not fit in memory. Crop it first.`;
    throw new OutOfMemoryError(message, { cause });
  }
}

function foundImage(format: string, open: Opener, files: FoundImage["files"]): FoundImage {
  const reading =
    <T>(use: (header: ImageHeader, image: OpenImage) => Promise<T>) =>
    async (options: ReadImageOptions = {}): Promise<T> => {
      const spacing = givenSpacing(options);
      return open((image) => use(checkedHeader(image.header, spacing), image), options);
    };
  return { format, files, header: reading(async (header) => header), read: reading(withVoxels) };
}

function foundSeries(format: string, series: () => Promise<Series>): FoundImage {
  const open: Opener = async (use, { onWarning } = {}) => {
    const { format, files, log } = await series();
    return use(await format.openSeries(files, { log, onWarning }));
  };
  return foundImage(format, open, async () => {
    const { files, log } = await series();
    return [...files, log].flatMap((file) => file?.input ?? []);
  });
}

/** A slice stands for its series, which is looked for only when more than its format is wanted. */
function foundSlice(format: SeriesFormat, input: FileInput): FoundImage {
  const look = async (): Promise<Series> => {
    const around = typeof input === "string" && (await (await import("./slices/find.js")).seriesAround(format, input));
    return around || { format, files: [{ name: "the file", input, use: (read) => withSource(input, read) }] };
  };
  let series: Promise<Series> | undefined;
  return foundSeries(format.name, () => {
    series ??= look();
    return series;
  });
}

/** The input as one file that can be read again, or as the files of a series. A pipe gives its bytes only once. */
export async function resolveFiles(input: ImageInput): Promise<FileInput | FileInput[]> {
  if (!isImageInput(input)) throw new UsageError("The input must be a path, bytes or a Blob, or a list of them.");
  if (!isFileInput(input)) return input.length === 1 ? resolveFiles(input[0]) : [...input];
  if (typeof input !== "string" || (await isRegularFile(input))) return input;
  const files = await filesInFolder(input).catch((cause: unknown) => {
    throw new TrabeculaError(`${input}: the folder cannot be read. Check its permissions.`, { cause });
  });
  return files ?? withSource(input, (source) => source.read(0, source.size));
}

/** `files` is what `resolveFiles` gave. Undefined if they hold no image. */
export async function findImage(given: FileInput | FileInput[], raw: RawOptions = {}): Promise<FoundImage | undefined> {
  const layout = rawLayoutOf(raw);
  const files = typeof given === "string" && !layout ? await headerOfPair(given) : given;
  if (Array.isArray(files)) {
    if (layout) throw new UsageError("raw_dims and raw_type describe one file. Give its path, or leave them out.");
    const series = await (await import("./slices/find.js")).findSeries(SERIES_FORMATS, files);
    return series && foundSeries(series.format.name, async () => series);
  }
  const format = await withSource(files, async (source) => (layout ? rawFormatOf(source, layout) : formatOf(source)));
  if (!format) return undefined;
  if ("openSeries" in format) return foundSlice(format, files);
  const path = typeof files === "string" ? files : undefined;
  const open: Opener = (use, { onWarning } = {}) =>
    withSource(files, async (source) => use(await format.open(source, { path, onWarning })));
  const withOthers = (): Promise<FileInput[]> => open(async (image) => [files, ...((await image.dataPaths?.()) ?? [])]);
  return foundImage(format.name, open, path && "hasDataFiles" in format ? withOthers : async () => [files]);
}

/** Why these files, in which `findImage` found nothing, cannot be read. `wanted` says what they are not. */
export async function noImage(files: FileInput | FileInput[], wanted: string): Promise<TrabeculaError> {
  if (Array.isArray(files)) {
    const advice = "Give one image file, or the slices of one scan. For many scans, use trabecula batch.";
    return new TrabeculaError(`there are no slices in it (${namesOf(SERIES_FORMATS)}). ${advice}`);
  }
  const start = await withSource(files, (source) => startOf(source, SIGNATURE_BYTES));
  if (/<VTKFile|^# vtk DataFile/.test(new TextDecoder().decode(start))) {
    return new TrabeculaError(
      "of VTK's files, only a .vti image or structured points can be read. Give the file that this was made from.",
    );
  }
  const advice = isGzip(start)
    ? "It is compressed: gunzip it first."
    : "Unpack it if it is an archive, or export it as one. For bare voxels, give their header, or raw_dims and raw_type.";
  return new TrabeculaError(`this is ${wanted}. ${advice}`);
}

function withImage<T>(input: ImageInput, raw: RawOptions, use: (image: FoundImage) => Promise<T>): Promise<T> {
  return namingFile(input, async () => {
    const files = await resolveFiles(input);
    const image = await findImage(files, raw);
    if (image) return use(image);
    throw await noImage(files, `not an image (${IMAGE_FORMAT_NAMES})`);
  });
}

/** The name of the input's image format, or undefined if it has none. Rejects if the input cannot be read. */
export async function imageFormatOf(input: ImageInput): Promise<string | undefined> {
  return (await findImage(await resolveFiles(input)))?.format;
}

/** Reads an image from a path, bytes or a Blob, or from a folder or a list of slices. A slice's path gives its series. */
export function readImage(input: ImageInput, options: ReadImageOptions = {}): Promise<Image> {
  return withImage(input, options, (image) => image.read(options));
}

/** Reads an image's geometry, calibration and log, without touching its voxels. */
export function readImageHeader(input: ImageInput, options: ReadImageOptions = {}): Promise<ImageHeader> {
  return withImage(input, options, (image) => image.header(options));
}
