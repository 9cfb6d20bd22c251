/* Finds an image's format from its content, and reads it. */

import { TrabeculaError, UsageError } from "../model/errors.js";
import type { Image } from "../model/image.js";
import { type Vec3, vec3 } from "../model/vector.js";
import { type ByteSource, type FileInput, filesInFolder, isFileInput, isRegularFile } from "../platform/files.js";
import { isAim, readAimHeader } from "./aim/header.js";
import { readAim } from "./aim/read.js";
import { isDicom } from "./dicom/parse.js";
import { openDicom } from "./dicom/read.js";
import { EmptyFileError, namingFile, withSource } from "./files.js";
import { isIsq, openIsq } from "./isq.js";
import { isMetaImage } from "./metaimage/header.js";
import { openMetaImage } from "./metaimage/read.js";
import { isNifti, openNifti } from "./nifti/read.js";
import { isGzip } from "./raster/blocks.js";
import { checkHeaderRead } from "./raster/check.js";
import { knownSpacing } from "./raster/geometry.js";
import {
  baseName,
  type ImageHeader,
  namePattern,
  type OpenImage,
  type ReadContext,
  type SliceFile,
} from "./raster/reader.js";
import { isTiff } from "./tiff/directory.js";
import { openTiff } from "./tiff/read.js";
import { isVti, readVti, readVtiHeader } from "./vtk/vti.js";

export { MissingSpacingError } from "./raster/geometry.js";
export type { ImageHeader };

/** A file, the path of a folder of slices, or a list of slices. */
export type ImageInput = FileInput | readonly FileInput[];

export interface ReadImageOptions {
  /** Voxel edges in mm, in place of the file's. A file that states none is refused without it. */
  readonly spacing?: Vec3 | null;
  readonly onWarning?: (warning: string) => void;
}

interface ImageFormat {
  readonly name: string;
  /** Judges by the first bytes of the file: names are not to be trusted. */
  recognises(start: Uint8Array, source: ByteSource): boolean | Promise<boolean>;
  open(source: ByteSource, context: ReadContext): Promise<OpenImage>;
}

interface SeriesFormat extends ImageFormat {
  openSeries(files: readonly SliceFile[], context: ReadContext): Promise<OpenImage>;
}

function seriesFormat(name: string, recognises: ImageFormat["recognises"], openSeries: SeriesFormat["openSeries"]) {
  const open: ImageFormat["open"] = (source, context) =>
    openSeries([{ name: "the file", use: (read) => read(source) }], context);
  return { name, recognises, open, openSeries };
}

/** DICOM comes first: its preamble may imitate another format, and its folders may hold previews. */
const SERIES_FORMATS: readonly SeriesFormat[] = [
  seriesFormat("DICOM", isDicom, openDicom),
  seriesFormat("TIFF", isTiff, openTiff),
];

const FORMATS: readonly ImageFormat[] = [
  {
    name: "Scanco AIM",
    recognises: isAim,
    async open(source, context) {
      const { image } = await readAimHeader(source);
      const header = { ...image, spacing: knownSpacing(image.spacing, context) };
      return { header, voxels: async () => (await readAim(source)).data };
    },
  },
  { name: "Scanco ISQ", recognises: isIsq, open: openIsq },
  { name: "MetaImage", recognises: isMetaImage, open: openMetaImage },
  { name: "NIfTI", recognises: isNifti, open: openNifti },
  {
    name: "VTI",
    recognises: isVti,
    open: async (source, { onWarning }) => ({
      header: await readVtiHeader(source),
      voxels: async () => (await readVti(source, { onWarning })).data,
    }),
  },
  ...SERIES_FORMATS,
];

const SIGNATURE_BYTES = 1024;

const startOf = (source: ByteSource): Promise<Uint8Array> => source.read(0, Math.min(source.size, SIGNATURE_BYTES));

async function formatAmong<T extends ImageFormat>(formats: readonly T[], source: ByteSource): Promise<T | undefined> {
  const start = await startOf(source);
  for (const format of formats) if (await format.recognises(start, source)) return format;
  return undefined;
}

export function isImageInput(input: unknown): input is ImageInput {
  return isFileInput(input) || (Array.isArray(input) && input.length > 0 && input.every(isFileInput));
}

/** In the natural order of their names if all have one, so that 9 comes before 10. */
function sliceFiles(inputs: readonly FileInput[]): SliceFile[] {
  const files = inputs.map((input, index): SliceFile => {
    const name = baseName(input);
    const label = name ?? `file ${index + 1}`;
    return { name: label, input, use: (read) => namingFile(name ? undefined : label, () => withSource(input, read)) };
  });
  const { compare } = new Intl.Collator("en", { numeric: true });
  return inputs.every(baseName) ? files.sort((a, b) => compare(a.name, b.name)) : files;
}

interface Candidate {
  readonly file: SliceFile;
  readonly format?: SeriesFormat;
  /** As many of its first bytes as tell a slice's format. */
  readonly start: Uint8Array;
}

/** DICOM's signature ends here. */
const SLICE_SIGNATURE_BYTES = 132;

function candidateOf(file: SliceFile): Promise<Candidate> {
  return file
    .use(async (source) => ({
      file,
      format: await formatAmong(SERIES_FORMATS, source),
      start: await source.read(0, Math.min(source.size, SLICE_SIGNATURE_BYTES)),
    }))
    .catch((error: unknown) => {
      if (error instanceof EmptyFileError) return { file, start: new Uint8Array(0) };
      throw error;
    });
}

/**
 * Files of other kinds are passed over, unless they are named like the slices or, without names, are the first few
 * bytes of one: a lost end slice leaves no gap.
 */
async function findSeries(inputs: FileInput[]): Promise<{ format: SeriesFormat; files: SliceFile[] } | undefined> {
  const found: Candidate[] = [];
  for (const file of sliceFiles(inputs)) found.push(await candidateOf(file));
  const format = SERIES_FORMATS.find((known) => found.some((entry) => entry.format === known));
  if (!format) return undefined;
  const slices = found.filter((entry) => entry.format === format);
  const files = slices.map(({ file }) => file);
  const patterns = inputs.every(baseName) ? new Set(files.map(namePattern)) : undefined;
  const isLikeSlice = ({ file, start }: Candidate): boolean =>
    patterns?.has(namePattern(file)) ?? start.every((byte, at) => byte === slices[0].start[at]);
  const broken = found.find((entry) => !entry.format && isLikeSlice(entry))?.file;
  if (broken) {
    throw new TrabeculaError(
      `${broken.name} is not a ${format.name} file. Copy it again, or remove it if it is no slice.`,
    );
  }
  return { format, files };
}

/** An image whose format and files are known. */
export interface FoundImage {
  readonly format: string;
  /** What its content comes from: a series' slices, or a file and then those that its header names. */
  files(): Promise<FileInput[]>;
  header(options?: ReadImageOptions): Promise<ImageHeader>;
  read(options?: ReadImageOptions): Promise<Image>;
}

type Opener = <T>(context: ReadContext, use: (image: OpenImage) => Promise<T>) => Promise<T>;

function foundImage(format: string, open: Opener, files: FoundImage["files"]): FoundImage {
  const withImage = <T>(options: ReadImageOptions, use: (image: OpenImage) => Promise<T>): Promise<T> => {
    const given = options.spacing ?? undefined;
    if (given && !(given.length === 3 && given.every((edge) => Number.isFinite(edge) && edge > 0))) {
      throw new UsageError(`spacing must be three lengths above 0, in mm, not ${given}.`);
    }
    const spacing = given && vec3((axis) => given[axis]);
    return open({ spacing, onWarning: options.onWarning }, ({ header, voxels }) => {
      checkHeaderRead(header);
      return use({ header: { ...header, ...(spacing && { spacing }) }, voxels });
    });
  };
  return {
    format,
    files,
    header: async (options = {}) => withImage(options, async ({ header }) => header),
    read: async (options = {}) =>
      withImage(options, async ({ header, voxels }) => ({ ...header, data: await voxels() })),
  };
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
export async function findImage(files: FileInput | FileInput[]): Promise<FoundImage | undefined> {
  if (Array.isArray(files)) {
    const series = await findSeries(files);
    if (!series) return undefined;
    const open: Opener = async (context, use) => use(await series.format.openSeries(series.files, context));
    return foundImage(series.format.name, open, async () => series.files.flatMap((slice) => slice.input ?? []));
  }
  const format = await withSource(files, (source) => formatAmong(FORMATS, source));
  if (!format) return undefined;
  const path = typeof files === "string" ? files : undefined;
  const open: Opener = (context, use) =>
    withSource(files, async (source) => use(await format.open(source, { ...context, path })));
  const namesOthers = path !== undefined && (format.open === openMetaImage || format.open === openNifti);
  const others = (): Promise<string[]> =>
    open({ spacing: [1, 1, 1] }, async (image) => (await image.dataPaths?.()) ?? []);
  return foundImage(format.name, open, async () => [files, ...(namesOthers ? await others() : [])]);
}

/** Why these files, in which `findImage` found nothing, cannot be read. `wanted` says what they are not. */
export async function noImage(files: FileInput | FileInput[], wanted: string): Promise<TrabeculaError> {
  if (Array.isArray(files)) {
    const advice = "Give one image file, or the slices of one scan. For many scans, use trabecula batch.";
    return new TrabeculaError(`there are no DICOM or TIFF slices in it. ${advice}`);
  }
  const start = await withSource(files, startOf);
  if (new TextDecoder().decode(start).includes("<VTKFile")) {
    return new TrabeculaError("of VTK's files, only a .vti image can be read. Give the file that this was made from.");
  }
  const advice = isGzip(start)
    ? "It is compressed: gunzip it first."
    : "Unpack it if it is an archive, or export it as one.";
  return new TrabeculaError(`this is ${wanted}. ${advice}`);
}

export const IMAGE_FORMAT_NAMES: string = FORMATS.map(({ name }) => name).join(", ");

function withImage<T>(input: ImageInput, use: (image: FoundImage) => Promise<T>): Promise<T> {
  return namingFile(input, async () => {
    const files = await resolveFiles(input);
    const image = await findImage(files);
    if (image) return use(image);
    throw await noImage(files, `not an image (${IMAGE_FORMAT_NAMES})`);
  });
}

/** The name of the input's image format, or undefined if it has none. Rejects if the input cannot be read. */
export async function imageFormatOf(input: ImageInput): Promise<string | undefined> {
  return (await findImage(await resolveFiles(input)))?.format;
}

/** Reads an image from a path, bytes or a Blob, or from a folder or a list of slices. */
export function readImage(input: ImageInput, options: ReadImageOptions = {}): Promise<Image> {
  return withImage(input, (image) => image.read(options));
}

/** Reads an image's geometry, calibration and log, without touching its voxels. */
export function readImageHeader(input: ImageInput, options: ReadImageOptions = {}): Promise<ImageHeader> {
  return withImage(input, (image) => image.header(options));
}
