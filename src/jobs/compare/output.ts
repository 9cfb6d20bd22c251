/* The folder that a comparison's `out` names. */

import { KINDS } from "../../formats/kinds.js";
import { requireWritable, saveText, saveTogether, saving } from "../../formats/save.js";
import { UsageError } from "../../model/errors.js";
import { jsonText } from "../../options/command.js";
import { isRegularFile } from "../../platform/files.js";
import { pathTools, removeFile } from "../../platform/folders.js";
import { renameFile } from "../../platform/rename.js";
import type { Comparison } from "../../reports/comparison.js";
import { resultsCsv } from "../../reports/csv-results.js";
import { REPORT_FILE, RESULT_FILE } from "../analyze/output.js";
import type { Visit } from "./survey.js";

const folderName = (visit: number): string => (visit === 0 ? "baseline" : `followup-${visit}`);

export interface ComparisonFolder {
  /** The path of each visit's own folder. */
  readonly visits: readonly string[];
  /** Renames an earlier comparison, which must not pass for that of the visits' new files if this run fails. */
  setAside(): Promise<void>;
  write(comparison: Comparison, visits: readonly Visit[]): Promise<void>;
}

/** Makes the folder, and fails if the comparison could not be written there. */
export async function comparisonFolder(out: string, count: number): Promise<ComparisonFolder> {
  const { join } = await pathTools();
  const [files, previous] = ["comparison", "comparison.previous"].map((stem) =>
    ["csv", "json"].map((extension) => join(out, `${stem}.${extension}`)),
  );
  const [table, result] = files;
  await requireWritable(table, KINDS.cohort);
  await requireWritable(result, KINDS.report);
  const surplus = join(out, folderName(count));
  if (await isRegularFile(join(surplus, RESULT_FILE))) {
    throw new UsageError(
      `${surplus} belongs to a comparison of more visits, and would stay beside the new one. Move it away, or choose another folder for out.`,
    );
  }
  return {
    visits: Array.from({ length: count }, (_, visit) => join(out, folderName(visit))),
    async setAside() {
      for (const [at, path] of files.entries()) {
        if (await isRegularFile(path)) await saving(path, () => renameFile(path, previous[at]));
      }
    },
    async write(comparison, visits) {
      const rows = comparison.visits.map((own, visit) => ({
        file: visits[visit].name,
        status: "ok" as const,
        error: null,
        result: own,
        report: `${folderName(visit)}/${REPORT_FILE}`,
        columns: { visit: folderName(visit) },
      }));
      await saveTogether(async (save) => {
        await saveText(table, resultsCsv(rows, ["visit"]), save);
        await saveText(result, jsonText(comparison), save);
      });
      for (const path of previous) await saving(path, () => removeFile(path));
    },
  };
}
