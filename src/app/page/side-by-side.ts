/* Two results in one table: a solve and the one before it, or two visits. */
import { ANALYZE_OPTIONS } from "../../jobs/analyze/options.js";
import { readable } from "../../model/numbers.js";
import { type OptionTable, optionText } from "../../options/table.js";
import { type Comparison, followedMeasures, registrationRows } from "../../reports/comparison.js";
import { type Content, html } from "../../reports/html/markup.js";
import { MEASURES } from "../../reports/html/measures.js";
import { table } from "../../reports/html/page.js";
import type { AnalysisResult } from "../../reports/result.js";
import { choiceText, labelOf, measureText } from "../wording.js";
import type { Outcome } from "../worker/workbench.js";

type Solved = Outcome["visits"][number];

/** A longer value, such as a load case, is only said to have changed. */
const LONGEST_VALUE = 40;
const MOST_CHANGES = 6;

function settingChanges(last: AnalysisResult, now: AnalysisResult): string[] {
  const both = [last, now].map(({ settings }) => settings as Record<string, unknown>);
  return Object.keys({ ...both[0], ...both[1] }).flatMap((name) => {
    const texts = both.map((settings) => (settings[name] == null ? "none" : choiceText(optionText(settings[name]))));
    const hashes = [last, now].map(({ input }) => (input.files as Record<string, { sha256: unknown }>)?.[name]?.sha256);
    if (texts[0] === texts[1]) return hashes[0] === hashes[1] ? [] : `${labelOf(name)} (another file)`;
    if (texts.some(({ length }) => length > LONGEST_VALUE)) return name === "load_case" ? "Load file" : labelOf(name);
    return `${labelOf(name)} ${texts.join(" → ")} ${(ANALYZE_OPTIONS as OptionTable)[name]?.unit ?? ""}`.trim();
  });
}

function changeText(last: number | null, now: number | null): string {
  if (!last || now === null) return "";
  const percent = Number((100 * (now / last - 1)).toFixed(1));
  return `${percent > 0 ? "+" : ""}${readable(percent + 0)} %`;
}

function measureRow(
  label: string,
  unit: string,
  [before = null, after = null]: readonly (number | null | undefined)[],
): Content[] {
  const cells = [before, after].map((value) => (value === null ? "–" : measureText(value, 4)));
  return [html`${label} <small>${unit}</small>`, ...cells, changeText(before, after)];
}

/** The stiffness and the strength, and all the rest. */
export function visitTables(comparison: Comparison): { headlines: Content; rest: Content } {
  const measures = followedMeasures(comparison);
  const isHeadline = (label: string): boolean => MEASURES.some((measure) => measure.role && measure.label === label);
  const [headlines, rest] = [true, false].map((wanted) =>
    measures.flatMap(({ label, unit, values }) =>
      isHeadline(label) === wanted ? [measureRow(label, unit, values)] : [],
    ),
  );
  const headings = ["", "Baseline", "Later", "Change"];
  const registration = registrationRows(comparison).map((row) => [...row, ""]);
  return { headlines: table(headings, headlines), rest: table(headings, [...rest, ...registration]) };
}

export function besideLast(last: Solved, now: Solved): Content {
  const rows = MEASURES.flatMap(({ label, unit, role, of }) => {
    const values = [of(last.result), of(now.result)];
    if (!(role || label.startsWith("Bone volume")) || values.every((value) => value === null)) return [];
    return [measureRow(label, unit, values)];
  });
  const scan = last.result.input.sha256 === now.result.input.sha256 ? [] : [`Scan ${last.name} → ${now.name}`];
  const changes = [...scan, ...settingChanges(last.result, now.result)];
  const more = changes.length > MOST_CHANGES && `; and ${changes.length - MOST_CHANGES} more`;
  return [
    table(["", "Last", "Now", "Change"], rows),
    html`<p class="note">${changes.slice(0, MOST_CHANGES).join("; ") || "The settings are the same"}${more}.</p>`,
  ];
}
