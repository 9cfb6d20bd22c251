// Reads models in any format. Each format's code is loaded only when it is used.

import { TrabeculaError, UsageError, type Warn, type WarningOptions, warnOnConsole } from "../model/errors.js";
import type { Model } from "../model/model.js";
import type { NetcdfGroup } from "../model/stored.js";
import type { ByteSource, FileInput } from "../platform/files.js";
import { withSource } from "./files.js";
import type { N88ModelReadOptions } from "./n88model/read.js";
import { isHdf5 } from "./netcdf/hdf5.js";
import { startOf } from "./shared/bytes.js";
import { isGzip } from "./shared/deflate.js";

export type ModelFormat = "n88model" | "Abaqus" | "Faim 5 input" | "Faim 5 output" | "ParOSol";

export interface ReadModelOptions extends N88ModelReadOptions, WarningOptions {
  /** The input file that a Faim 5 `.dat` is the solution of. By default, the `.inp` of the same name beside it. */
  readonly faim5Input?: FileInput;
}

/** Enough for the comments at the head of a text file. */
const SIGNATURE_BYTES = 2 ** 16;

/** Most n88model files name their conventions near their start, and need not be opened. */
async function hdf5FormatOf(input: FileInput, source: ByteSource, start: Uint8Array): Promise<ModelFormat> {
  if (new TextDecoder().decode(start).includes("Numerics88/")) return "n88model";
  return (await (await import("./parosol/read.js")).isParosol(input, source)) ? "ParOSol" : "n88model";
}

/** `source` is the opened `input`. */
async function formatOf(input: FileInput, source: ByteSource): Promise<ModelFormat | undefined> {
  const start = await startOf(source, SIGNATURE_BYTES);
  if (isHdf5(start)) return hdf5FormatOf(input, source, start);
  const [abaqus, faim5] = await Promise.all([import("./abaqus/read.js"), import("./faim5/read.js")]);
  if (faim5.isFaim5Input(start)) return "Faim 5 input";
  if (faim5.isFaim5Output(start)) return "Faim 5 output";
  return abaqus.isAbaqus(start) ? "Abaqus" : undefined;
}

async function notAModel(source: ByteSource, expected: string): Promise<TrabeculaError> {
  const advice = isGzip(await startOf(source, 2)) ? "It is compressed: gunzip it first." : "Check the path.";
  return new TrabeculaError(`this is not ${expected}. ${advice}`);
}

/** The format of a model file, or undefined if it is none. Any HDF5 file but ParOSol's passes as an n88model. */
export function modelFormatOf(input: FileInput): Promise<ModelFormat | undefined> {
  return withSource(input, (source) => formatOf(input, source));
}

export async function faim5InputBeside(input: FileInput): Promise<string | undefined> {
  if (typeof input !== "string") return undefined;
  const stem = input.replace(/\.[^./\\]*$/, "");
  for (const path of [`${stem}.inp`, `${stem}.INP`]) {
    try {
      if ((await modelFormatOf(path)) === "Faim 5 input") return path;
    } catch (error) {
      if (!(error instanceof TrabeculaError)) throw error;
    }
  }
  return undefined;
}

async function readFaim5Pair(source: ByteSource, companion: FileInput | undefined, onWarning: Warn): Promise<Model> {
  const { readFaim5Input, readFaim5Output } = await import("./faim5/read.js");
  const readInput = async (input: ByteSource): Promise<Model> => {
    if ((await formatOf(companion as FileInput, input)) === "Faim 5 input") return readFaim5Input(input, onWarning);
    throw await notAModel(input, "a Faim 5 input file");
  };
  if (companion !== undefined) return readFaim5Output(source, await withSource(companion, readInput));
  const model = await readFaim5Output(source);
  onWarning("No Faim 5 .inp file was found beside the .dat file, so the model has no materials, constraints or sets.");
  return model;
}

function checkReadOptions({ fields, prefer }: ReadModelOptions): void {
  if (fields !== undefined && typeof fields !== "function" && !Array.isArray(fields)) {
    throw new UsageError("fields must be a list of names, or a function that tests a name.");
  }
  if (prefer !== undefined && prefer !== "solution" && prefer !== "problem") {
    throw new UsageError(`prefer must be "solution" or "problem", not "${prefer}".`);
  }
}

/** Reads a model from a path, bytes or a Blob. The format is found from the content. */
export async function readModel(input: FileInput, options: ReadModelOptions = {}): Promise<Model> {
  checkReadOptions(options);
  const { faim5Input, onWarning = warnOnConsole } = options;
  return withSource(input, async (source) => {
    const format = await formatOf(input, source);
    if (format === undefined) throw await notAModel(source, "an n88model, Abaqus, Faim 5 or ParOSol model");
    if (format === "Faim 5 output")
      return readFaim5Pair(source, faim5Input ?? (await faim5InputBeside(input)), onWarning);
    if (faim5Input !== undefined) throw new UsageError("only a Faim 5 .dat file is read with a second file.");
    if (format === "n88model") return (await import("./n88model/read.js")).readN88Model(input, source, options);
    if (format === "ParOSol") return (await import("./parosol/read.js")).readParosol(input, source, onWarning);
    if (format === "Faim 5 input") return (await import("./faim5/read.js")).readFaim5Input(source, onWarning);
    return (await import("./abaqus/read.js")).readAbaqus(source, onWarning);
  });
}

/** An n88model file's groups, attributes, dimensions and variables in the order of their creation. No array is read. */
export function readModelTree(input: FileInput): Promise<NetcdfGroup> {
  return withSource(input, async (source) => {
    const format = await formatOf(input, source);
    if (format === "ParOSol") throw new TrabeculaError("this is a ParOSol file. Convert it with n88copymodel first.");
    if (format !== "n88model") throw await notAModel(source, "an n88model file");
    return (await import("./n88model/read.js")).readN88ModelTree(input, source);
  });
}
