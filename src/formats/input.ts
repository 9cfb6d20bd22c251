/* An input is opened once: from then on it knows its name, files, format and hash. docs/reference defines the hashes. */

import { UsageError } from "../model/errors.js";
import type { Image } from "../model/image.js";
import type { Model } from "../model/model.js";
import { type FileInput, nameOf } from "../platform/files.js";
import { freeArray } from "../platform/free-array.js";
import { sha256 } from "../platform/sha256.js";
import { namingFile } from "./files.js";
import {
  type FoundImage,
  findImage,
  IMAGE_FORMAT_NAMES,
  type ImageInput,
  imageFormatOf,
  isImageInput,
  noImage,
  type ReadImageOptions,
  resolveFiles,
} from "./image.js";
import { faim5InputBeside, modelFormatOf, type ReadModelOptions, readModel } from "./model.js";
import type { RawOptions } from "./raw/options.js";
import { bytesOf, utf8 } from "./shared/bytes.js";

export type ImageOrModel = ImageInput | Image | Model;

interface Opened {
  /** Without its folder. Null for what has no name. */
  readonly name: string | null;
  readonly format: string;
  /** The stored files that its content comes from. */
  paths(): Promise<string[]>;
  /** Null for a model in memory. It is computed once. */
  sha256(): Promise<string | null>;
}

export interface ImageSource extends Opened, Pick<FoundImage, "header" | "read"> {
  readonly kind: "image";
  /** Frees what `read` gave, unless its voxels are the caller's own memory. */
  release(image: Image): void;
}

export interface ModelSource extends Opened {
  readonly kind: "model";
  read(options?: ReadModelOptions): Promise<Model>;
}

export type Input = ImageSource | ModelSource;

export function inputName(input: unknown): string | null {
  return nameOf(input)?.match(/([^\\/]+)[\\/]*$/)?.[1] ?? null;
}

/** One file's SHA-256, or for several the SHA-256 of their hashes, a line each. */
async function hashOfFiles(files: readonly FileInput[]): Promise<string> {
  const hashes: string[] = [];
  for (const file of files) hashes.push(await sha256(file));
  return hashes.length === 1 ? hashes[0] : sha256(utf8(`${hashes.join("\n")}\n`));
}

/** The SHA-256 of a line of JSON with all of the header that bears on a result, and then the voxels' bytes. */
function hashOfImage({ data, dims, spacing, origin, calibration = {} }: Image): Promise<string> {
  const { muScaling, muWater, densitySlope, densityIntercept } = calibration;
  const grey = [muScaling, muWater, densitySlope, densityIntercept];
  return sha256(utf8(`${JSON.stringify([data[Symbol.toStringTag], dims, spacing, origin, grey])}\n`), bytesOf(data));
}

function once<T>(compute: () => Promise<T>): () => Promise<T> {
  let value: Promise<T> | undefined;
  return () => {
    value ??= compute();
    return value;
  };
}

function inMemory(given: unknown): Input {
  const { data, dims, spacing, origin, mesh, constraints } = (given ?? {}) as Partial<Image & Model>;
  const opened = { name: null, format: "memory", paths: async () => [] };
  if (ArrayBuffer.isView(data) && [dims, spacing, origin].every(Array.isArray)) {
    const read = async (): Promise<Image> => given as Image;
    const hash = once(() => hashOfImage(given as Image));
    return { ...opened, kind: "image", sha256: hash, header: read, read, release() {} };
  }
  if (mesh?.elements && constraints?.size !== undefined) {
    return { ...opened, kind: "model", sha256: async () => null, read: async () => given as Model };
  }
  throw new UsageError(
    "The input must be a path, bytes, a Blob, a model, or an image with dims, spacing, origin and data.",
  );
}

/** Finds whether a file holds an image or a model. An image or a model in memory is taken as it is. */
export async function openInput(given: ImageOrModel, raw?: RawOptions): Promise<Input> {
  if (!isImageInput(given)) return inMemory(given);
  const named =
    <Given extends unknown[], T>(step: (...given: Given) => Promise<T>) =>
    (...values: Given): Promise<T> =>
      namingFile(given, () => step(...values));
  return named(async (): Promise<Input> => {
    const source = await resolveFiles(given);
    const image = await findImage(source, raw);
    const format = image?.format ?? (Array.isArray(source) ? undefined : await modelFormatOf(source));
    if (!format)
      throw await noImage(
        source,
        `neither an image (${IMAGE_FORMAT_NAMES}) nor a model (n88model, Abaqus, Faim 5, ParOSol)`,
      );
    const files = once(named(image?.files ?? (async () => [source as FileInput])));
    const beside = async (): Promise<unknown> => format === "Faim 5 output" && faim5InputBeside(source as FileInput);
    const opened: Opened = {
      name: inputName(given),
      format,
      paths: async () => [...(await files()), await beside()].filter((file) => typeof file === "string"),
      sha256: once(named(async () => hashOfFiles(await files()))),
    };
    const release = ({ data }: Image): void => {
      const isShared = [given].flat().some((file) => (ArrayBuffer.isView(file) ? file.buffer : file) === data.buffer);
      if (!isShared) freeArray(data);
    };
    if (image) return { ...opened, kind: "image", header: named(image.header), read: named(image.read), release };
    const read = named((options?: ReadModelOptions) => readModel(source as FileInput, options));
    return { ...opened, kind: "model", read };
  })();
}

/** As `openInput`, where the caller has a `spacing`, which a model refuses. */
export async function openWithSpacing(
  given: ImageOrModel,
  spacing: ReadImageOptions["spacing"],
  raw?: RawOptions,
): Promise<Input> {
  const input = await openInput(given, raw);
  if (!spacing || input.kind === "image") return input;
  return namingFile(given, () =>
    Promise.reject(new UsageError("this is a model, and the spacing option is for images. Leave it out.")),
  );
}

/** The name of a file's format, be it an image's or a model's. Undefined if it is neither. */
export async function formatOf(file: FileInput): Promise<string | undefined> {
  return (await imageFormatOf(file)) ?? modelFormatOf(file);
}
