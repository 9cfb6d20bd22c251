/* A result as text for a terminal. */

import type { OptionTable } from "../options/table.js";
import { type Comparison, comparisonLines } from "./comparison.js";
import { curveTable } from "./curve-table.js";
import { compartmentRows, morphometryRows } from "./morphometry.js";
import { PLAIN } from "./notation.js";
import type { AnalysisResult, MeasureResult } from "./result.js";
import { modelRows, type Provenance, type Row, type RunRecord, resultRows, settingRows, sourceRows } from "./rows.js";

const [LABEL_COLUMNS, MORPHOMETRY_COLUMNS] = [28, 44];

export function rowLines(rows: Row[], columns = LABEL_COLUMNS): string[] {
  return rows.map(([label, value]) => `${label.padEnd(columns - 1)} ${value}`);
}

/** Lines under their titles, and then the settings and source. A title with no lines is left out. */
function formatSections(findings: Record<string, string[]>, result: Provenance, options: OptionTable): string {
  const sections = {
    ...findings,
    Settings: rowLines(settingRows(result, options)),
    Source: rowLines(sourceRows(result)),
  };
  return Object.entries(sections)
    .filter(([, body]) => body.length > 0)
    .map(([title, body]) => `${title}\n${body.map((line) => `  ${line}\n`).join("")}`)
    .join("\n");
}

/** Lines of findings under their titles, then the model, settings and source. */
export function formatWithModel(findings: Record<string, string[]>, result: RunRecord, options: OptionTable): string {
  return formatSections({ ...findings, Model: rowLines(modelRows(result, PLAIN)) }, result, options);
}

const morphometryLines = (result: AnalysisResult | MeasureResult): string[] =>
  rowLines(morphometryRows(result, PLAIN), MORPHOMETRY_COLUMNS);

/** The result as a screenful of text. `options` is the table that gives the settings their units. */
export function formatSummary(result: AnalysisResult, options: OptionTable): string {
  const findings = {
    Results: rowLines(resultRows(result, PLAIN)),
    Curve: result.curve ? curveTable(result.curve) : [],
    Compartments: rowLines(compartmentRows(result, PLAIN), MORPHOMETRY_COLUMNS),
    Morphometry: morphometryLines(result),
  };
  return formatWithModel(findings, result, options);
}

export function formatMeasures(result: MeasureResult, options: OptionTable): string {
  return formatSections({ Morphometry: morphometryLines(result) }, result, options);
}

/** The visits side by side, and the baseline's settings and source. */
export function formatComparison(comparison: Comparison, options: OptionTable): string {
  const findings = { "Over the common region, with each change from the baseline": comparisonLines(comparison) };
  return formatSections(findings, comparison.visits[0], options);
}
