/* A result's numbers, in the words of the command line and the report. */

import { ANALYZE_OPTIONS } from "../../jobs/analyze/options.js";
import { readable } from "../../model/numbers.js";
import { curveSection } from "../../reports/html/curve.js";
import { html } from "../../reports/html/markup.js";
import { MEASURES } from "../../reports/html/measures.js";
import { TYPESET } from "../../reports/notation.js";
import type { AnalysisResult } from "../../reports/result.js";
import { modelRows, resultRows, settingRows, sourceRows } from "../../reports/rows.js";
import { element } from "./dom.js";

export function rowList(rows: readonly (readonly [string, string])[]): HTMLElement {
  const items = rows.map(([label, value]) => element("div", {}, element("dt", {}, label), element("dd", {}, value)));
  return element("dl", { className: "rows" }, ...items);
}

/** The stiffness and the strength. */
function headlines(result: AnalysisResult): { label: string; value: string; unit: string }[] {
  return MEASURES.flatMap(({ label, unit, role, of }) => {
    const value = of(result);
    return role && value !== null ? { label, value: readable(value), unit } : [];
  });
}

export function headlineCards(result: AnalysisResult): HTMLElement[] {
  return headlines(result).map(({ label, value, unit }) =>
    element("div", {}, element("dt", {}, label), element("dd", {}, `${value} `, element("small", {}, unit))),
  );
}

export function resultDetails(result: AnalysisResult): HTMLElement[] {
  const folded = (title: string, content: HTMLElement): HTMLElement =>
    element("details", {}, element("summary", {}, title), content);
  return [
    element("div", { innerHTML: html`${curveSection(result)}`.source }),
    folded("All results", rowList(resultRows(result, TYPESET))),
    folded("Model and solver", rowList(modelRows(result, TYPESET))),
    folded("Settings and source", rowList([...settingRows(result, ANALYZE_OPTIONS), ...sourceRows(result)])),
  ];
}
