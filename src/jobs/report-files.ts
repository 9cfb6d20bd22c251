/* A report that may no longer describe its model is set aside until there is a new one, so that no table takes it in. */

import { KINDS, kindAt, requireKind } from "../formats/kinds.js";
import { modelOutputFormatOf, type WriteModelOptions, writeModel } from "../formats/model-output.js";
import { saveText, saving } from "../formats/save.js";
import type { Model } from "../model/model.js";
import { entryAt } from "../platform/folders.js";
import { renameFile } from "../platform/rename.js";
import { beside } from "./file-names.js";

const previousOf = (path: string): string => `${path}.previous`;

/** Where `faim` puts the report of a model. */
export function analysisFileOf(model: string): string {
  return beside(model, "_analysis.txt");
}

/** Any other kind of file stays. */
export async function setReportAside(path: string, onText?: (text: string) => void): Promise<void> {
  if ((await saving(path, () => kindAt(path))) !== KINDS.report) return;
  const previous = previousOf(path);
  await saving(previous, () => requireKind(previous, KINDS.report));
  await saving(path, () => renameFile(path, previous));
  onText?.(`Until there is a new report, the earlier one is ${previous}\n`);
}

/** It replaces one that was set aside, and so has that one's owner and permissions. */
export async function saveReport(path: string, text: string): Promise<void> {
  const previous = previousOf(path);
  const wasSetAside =
    !(await entryAt(path)).realPath && (await saving(previous, () => kindAt(previous))) === KINDS.report;
  await saveText(wasSetAside ? previous : path, text);
  if (wasSetAside) await saving(path, () => renameFile(previous, path));
}

/** As `writeModel`. The report of a model that it replaces is set aside. */
export async function replaceModel(path: string, model: Model, options: WriteModelOptions = {}): Promise<void> {
  await writeModel(path, model, options);
  if ((options.format ?? modelOutputFormatOf(path)) === "n88model") await setReportAside(analysisFileOf(path));
}
