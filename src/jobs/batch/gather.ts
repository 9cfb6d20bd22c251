import { saveText } from "../../formats/save.js";
import { pathTools } from "../../platform/folders.js";
import { type ResultRow, resultsCsv } from "../../reports/csv-results.js";
import { cohortPage } from "../../reports/html/cohort.js";
import { REPORT_FILE } from "../analyze/output.js";
import { INDEX, SCANS, TABLE } from "./layout.js";
import { SCAN_OPTIONS } from "./options.js";
import { type Outcome, type ScanState, statesOf } from "./records.js";
import { clusterFates } from "./slurm/jobs.js";
import { visitsOf } from "./subjects.js";
import type { BatchPlan, PlannedScan } from "./types.js";

export interface BatchResult extends Pick<BatchPlan, "skipped" | "warnings"> {
  /** Those of the table, in its order. */
  readonly rows: readonly ResultRow[];
  /** How many rows have no result. */
  readonly failed: number;
  /** The absolute path of results.csv. */
  readonly table: string;
  /** The absolute path of index.html. */
  readonly index: string;
}

const NOT_RUN: Outcome = { error: "it has not been analysed, or has changed since. Run the batch again." };

export function rowOf({ id, file, columns }: PlannedScan, outcome: Outcome = NOT_RUN): ResultRow {
  return "result" in outcome
    ? { file, status: "ok", error: null, result: outcome.result, report: `${SCANS}/${id}/${REPORT_FILE}`, columns }
    : { file, status: "failed", error: outcome.error, result: null, report: null, columns };
}

export async function writeResults(plan: BatchPlan, rows: readonly ResultRow[]): Promise<BatchResult> {
  const paths = await pathTools();
  const [table, index] = [TABLE, INDEX].map((name) => paths.join(plan.out, name));
  await saveText(table, resultsCsv(rows, plan.columns));
  const counts = new Map<string, number>();
  for (const { file } of rows) counts.set(file, (counts.get(file) ?? 0) + 1);
  const named = rows.map(({ file, result, error, report }, at) => {
    const name = file && counts.get(file) === 1 ? file : `${file} (scan ${at + 1})`.trim();
    return { name, result, error, report };
  });
  await saveText(index, cohortPage(named, SCAN_OPTIONS));
  const failed = rows.filter(({ status }) => status === "failed").length;
  return { rows, failed, table, index, skipped: plan.skipped, warnings: plan.warnings };
}

/** Writes the table and the cohort's page from the records. A scan with no record for its present content has failed. */
export async function gatherBatch(plan: BatchPlan): Promise<BatchResult> {
  return gatherStates(plan, await statesOf(plan));
}

export async function gatherStates(plan: BatchPlan, states: readonly ScanState[]): Promise<BatchResult> {
  // A subject's task is that of its baseline.
  const taskOf = (scan: PlannedScan): PlannedScan => visitsOf(plan, scan)[0];
  const fates = await clusterFates(plan, plan.scans.filter((_, index) => !states[index].outcome).map(taskOf));
  return writeResults(
    plan,
    plan.scans.map((scan, index) => rowOf(scan, states[index].outcome ?? fates.get(taskOf(scan).id))),
  );
}
