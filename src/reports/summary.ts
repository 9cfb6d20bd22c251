/* A result as text for a terminal. */
import type { OptionTable } from "../options/table.js";
import { curveTable } from "./curve-table.js";
import { PLAIN } from "./notation.js";
import type { AnalysisResult } from "./result.js";
import { modelRows, type Row, type RunRecord, resultRows, settingRows, sourceRows } from "./rows.js";

const LABEL_COLUMNS = 28;

export function rowLines(rows: Row[]): string[] {
  return rows.map(([label, value]) => `${label.padEnd(LABEL_COLUMNS - 1)} ${value}`);
}

/** Lines of findings under their titles, then the model, settings and source. */
export function formatWithModel(findings: Record<string, string[]>, result: RunRecord, options: OptionTable): string {
  const sections = {
    ...findings,
    Model: rowLines(modelRows(result, PLAIN)),
    Settings: rowLines(settingRows(result, options)),
    Source: rowLines(sourceRows(result)),
  };
  return Object.entries(sections)
    .map(([title, body]) => `${title}\n${body.map((line) => `  ${line}\n`).join("")}`)
    .join("\n");
}

/** The result as a screenful of text. `options` is the table that gives the settings their units. */
export function formatSummary(result: AnalysisResult, options: OptionTable): string {
  const curve = result.curve && { Curve: curveTable(result.curve) };
  return formatWithModel({ Results: rowLines(resultRows(result, PLAIN)), ...curve }, result, options);
}
