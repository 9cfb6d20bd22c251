/* The folder that `out` names. */

import type { CurvePoint } from "../../analysis/response/load-curve.js";
import { imageFormatFor } from "../../formats/image-output.js";
import { KINDS } from "../../formats/kinds.js";
import { requireWritable, type Save, saveText } from "../../formats/save.js";
import { UsageError, type Warn } from "../../model/errors.js";
import type { FieldName } from "../../model/solution.js";
import { jsonText } from "../../options/command.js";
import { givenNames, resolveOptions } from "../../options/table.js";
import { isRegularFile } from "../../platform/files.js";
import { entryAt, isSameFile, pathTools, removeFile } from "../../platform/folders.js";
import { renameFile } from "../../platform/rename.js";
import type { AnalysisDetail } from "../../reports/detail.js";
import {
  type AddedImage,
  FIELD_OPTIONS,
  QUANTITY_NAMES,
  REMODELLING_NAMES,
  scalarFields,
  solverFieldsFor,
} from "../fields/options.js";
import { checkImages, type ImageFolder, ownImages, saveWithImages } from "../fields/record.js";
import { FILE_OPTIONS } from "../specimen/image-options.js";
import { checkpointKey, loadState, type Resumption, saveState } from "./checkpoint.js";
import { ANALYZE_OPTIONS, OUTPUT_OPTIONS, type OutputOptions } from "./options.js";
import type { PreparedAnalysis } from "./prepare.js";

export const [RESULT_FILE, REPORT_FILE] = ["result.json", "report.html"];
/** Only an interrupted analysis leaves these. */
export const [CHECKPOINT_FILE, PREVIOUS_RESULT_FILE] = ["analyze.checkpoint", "result.previous.json"];

/** Only an analysis whose load was not carried leaves this. */
const UNFINISHED_CURVE_FILE = "curve.unfinished.json";

export function isFieldImageName(name: string): boolean {
  const [stem, ...extension] = name.split(".");
  const isImage = (FIELD_OPTIONS.field_format.choices as readonly string[]).includes(extension.join("."));
  return isImage && [...scalarFields(QUANTITY_NAMES).map((field) => field.name), ...REMODELLING_NAMES].includes(stem);
}

export function fieldImagesIn(folder: string): ImageFolder {
  return { folder, command: "analyze", isImageName: isFieldImageName, results: [RESULT_FILE, PREVIOUS_RESULT_FILE] };
}

/** Whether `analyze` would write a file of this name. */
export function isOutputName(name: string): boolean {
  return name === RESULT_FILE || name === REPORT_FILE || isFieldImageName(name);
}

function kindOfOutput(path: string): string | undefined {
  if (path.endsWith(".json")) return KINDS.report;
  return path.endsWith(".html") ? KINDS.page : imageFormatFor(path);
}

export interface Output {
  readonly solverFields: readonly FieldName[];
  /** Makes the folder, and fails if a file could not be written or would replace an input. Gives warnings. */
  check(prepared: PreparedAnalysis): Promise<string[]>;
  /** `protocol` is the option as given. */
  resumption(prepared: PreparedAnalysis, protocol: unknown, warn: Warn): Promise<Resumption>;
  /** Saves the steps that were carried before a failure, and says so in a sentence. */
  keepCurve(curve: readonly CurvePoint[]): Promise<string>;
  write(detail: AnalysisDetail, signal?: AbortSignal): Promise<void>;
}

/** Makes the folders, and fails if a file could not be written or would replace an input. */
export async function checkOutputs(
  paths: readonly string[],
  { sources }: Pick<PreparedAnalysis, "sources">,
  images: ImageFolder,
): Promise<void> {
  const outdated = ((await ownImages(images)) ?? []).map(([name]) => `${images.folder}/${name}`);
  for (const path of [...paths, ...outdated]) {
    for (const source of (await isRegularFile(path)) ? sources : []) {
      if (!(await isSameFile(path, source))) continue;
      throw new UsageError(
        `${path} is an input of this analysis, and would be replaced. Choose another folder for out.`,
      );
    }
  }
  for (const path of paths) await requireWritable(path, kindOfOutput(path));
}

/** A protocol's paths start from its own folder, and a result can be a protocol. */
export async function withPathsFrom<Result extends { readonly settings: object }>(
  folder: string,
  result: Result,
): Promise<Result> {
  const { isAbsolute, relative } = await pathTools();
  const settings: Record<string, unknown> = { ...result.settings };
  for (const name of FILE_OPTIONS) {
    const path = settings[name];
    if (typeof path !== "string" || isAbsolute(path) || !["file", "folder"].includes((await entryAt(path)).kind))
      continue;
    settings[name] = relative(folder, path);
  }
  return { ...result, settings: { ...result.settings, ...settings } };
}

/** Checks the options. Undefined if there is nothing to write. */
export async function planOutput(
  options: OutputOptions,
  added?: readonly AddedImage[],
  cohortPage?: string,
): Promise<Output | undefined> {
  const { out, fields, field_format } = resolveOptions(OUTPUT_OPTIONS, options);
  if (out === null) {
    const [stray] = givenNames(FIELD_OPTIONS, options);
    if (stray) throw new UsageError(`${stray} needs a folder to write the images into. Give one with out.`);
    return undefined;
  }
  const names = fields ?? [];
  const imageNames = [...scalarFields(names), ...(added ?? [])].map(({ name }) => `${name}.${field_format}`);
  const [{ addedImages, fieldImages, fieldWarnings }, { analysisPage, REPORT_FIELDS }, { join }] = await Promise.all([
    import("../fields/images.js"),
    import("../../reports/html/analysis.js"),
    pathTools(),
  ]);
  const [checkpoint, result, previous] = [CHECKPOINT_FILE, RESULT_FILE, PREVIOUS_RESULT_FILE].map((name) =>
    join(out, name),
  );
  const unfinished = join(out, UNFINISHED_CURVE_FILE);
  return {
    solverFields: [...REPORT_FIELDS, ...solverFieldsFor(names)],
    async check(prepared) {
      const paths = [...imageNames, REPORT_FILE, RESULT_FILE, CHECKPOINT_FILE].map((name) => join(out, name));
      await checkOutputs(paths, prepared, fieldImagesIn(out));
      await checkImages(fieldImagesIn(out), imageNames);
      const isIdle = options.field_format != null && names.length === 0 && !added;
      return isIdle ? ["field_format has no effect without fields."] : fieldWarnings(prepared, names, field_format);
    },
    async resumption(prepared, protocol, warn) {
      const key = await checkpointKey(prepared);
      return {
        earlier: await loadState(checkpoint, key, warn),
        async keep(state) {
          if (!key) return "No checkpoint is saved, as the next run could not tell that its input is the same.";
          await saveState(checkpoint, key, state);
          const saved = `A checkpoint is saved as ${checkpoint}, and the same command continues from it.`;
          // It must not pass for this run's, but as the protocol the next run needs it where it is.
          const isProtocol = typeof protocol === "string" && (await isSameFile(protocol, result));
          if (isProtocol || !(await isRegularFile(result))) return saved;
          await renameFile(result, previous);
          return `${saved} The earlier result is now ${PREVIOUS_RESULT_FILE}.`;
        },
      };
    },
    async keepCurve(curve) {
      await saveText(unfinished, jsonText({ schema: 1, curve }));
      return `The curve so far is saved as ${unfinished}.`;
    },
    async write(detail, signal) {
      const saveRest = async (save: Save): Promise<void> => {
        await saveText(join(out, REPORT_FILE), analysisPage(detail, ANALYZE_OPTIONS, cohortPage), save);
        // Last, so that a new result.json means that the rest is there too.
        await saveText(result, jsonText(await withPathsFrom(out, detail.result)), save);
      };
      const images = [...fieldImages(detail, names, field_format), ...addedImages(added ?? [], field_format)];
      await saveWithImages(fieldImagesIn(out), images, saveRest, signal);
      if (await isRegularFile(unfinished)) await removeFile(unfinished);
      if (await isRegularFile(checkpoint)) for (const path of [previous, checkpoint]) await removeFile(path);
    },
  };
}
