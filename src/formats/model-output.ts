// Writes models in any format. Each format's code is loaded only when it is used.

import { UsageError, type Warn, type WarningOptions, warnOnConsole } from "../model/errors.js";
import type { Model } from "../model/model.js";
import { checkGridSize } from "../model/voxel-grid.js";
import type { Write } from "../platform/output.js";
import { namingFile } from "./files.js";
import { saveStream } from "./save.js";
import { collectBlob } from "./shared/memory-file.js";

export type ModelOutputFormat = "n88model" | "abaqus" | "faim5" | "vtu";

export interface WriteModelOptions extends WarningOptions {
  /** For n88model and vtu. Unless it is given, what was compressed in an n88model stays so, and nothing else is. */
  readonly compress?: boolean;
  /** By default that of the extension, where `.inp` is Abaqus. */
  readonly format?: ModelOutputFormat;
}

const EXTENSIONS = new Map(Object.entries({ n88model: "n88model", inp: "abaqus", vtu: "vtu" } as const));

/** The format that `writeModel` gives a path unless told otherwise, or undefined if its extension is no model's. */
export function modelOutputFormatOf(path: string): ModelOutputFormat | undefined {
  return EXTENSIONS.get(/\.(\w+)$/.exec(path)?.[1].toLowerCase() ?? "");
}

/** A .vtu is only for other programs to read. */
function requireReadable({ mesh: { nodes, elements } }: Model, format: ModelOutputFormat): void {
  if (format !== "vtu") checkGridSize(elements.dims, nodes.count, elements.count);
}

/** The formats that are written from start to end. */
function streamOf(format: ModelOutputFormat, model: Model, compress: boolean | undefined, warn: Warn): Write {
  if (format === "abaqus") return async (sink) => (await import("./abaqus/write.js")).writeAbaqus(sink, model, warn);
  if (format === "faim5") return async (sink) => (await import("./faim5/write.js")).writeFaim5Input(sink, model, warn);
  if (format === "vtu") return async (sink) => (await import("./vtk/vtu.js")).writeVtu(sink, model, { compress });
  throw new UsageError(`There is no model format "${format}". Use n88model, abaqus, faim5 or vtu.`);
}

/** Writes a model. An existing file is replaced only once the new one is whole. */
export async function writeModel(path: string, model: Model, options: WriteModelOptions = {}): Promise<void> {
  if (typeof path !== "string" || path === "") throw new UsageError("The output must be a path.");
  const { compress, format = modelOutputFormatOf(path), onWarning = warnOnConsole } = options;
  if (format === undefined) {
    throw new UsageError(`${path}: the extension names no model format. Use .n88model, .inp or .vtu.`);
  }
  await namingFile(path, async () => requireReadable(model, format));
  if (format !== "n88model") return saveStream(path, streamOf(format, model, compress, onWarning));
  return (await import("./n88model/write.js")).writeN88Model(path, model, { compress, onWarning });
}

/** The file that `writeModel` would write, with no path. The format is n88model by default. */
export async function modelBlob(model: Model, options: WriteModelOptions = {}): Promise<Blob> {
  const { compress, format = "n88model", onWarning = warnOnConsole } = options;
  requireReadable(model, format);
  if (format !== "n88model") return collectBlob(streamOf(format, model, compress, onWarning));
  return (await import("./n88model/write.js")).n88ModelBlob(model, { compress, onWarning });
}
