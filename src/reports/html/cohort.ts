import { OUTLIER_RULE } from "../../analysis/distribution.js";
import { MEASURE_NAMES, STRUCTURE_MEASURES } from "../../analysis/morphometry/measures.js";
import { counted, grouped, readable } from "../../model/numbers.js";
import type { OptionTable } from "../../options/table.js";
import type { AnalysisResult } from "../result.js";
import { TOTAL_VOLUMES } from "../rows.js";
import { distributionFigures, type Series, seriesOf, standsOut, titleOf } from "./cohort-plots.js";
import { settingCounts, valuesText } from "./cohort-settings.js";
import { type Content, fileLink, html, type Markup } from "./markup.js";
import { cards, facts, list, note, notice, page, section, table } from "./page.js";

/** One scan of a cohort. It has a result or an error; with neither, it has not been run. */
export interface CohortRow {
  /** What the page calls the scan. */
  readonly name: string;
  readonly result?: AnalysisResult | null;
  readonly error?: string | null;
  /** The path of the scan's own page from the cohort page's folder, with `/` between parts and nothing encoded. */
  readonly report?: string | null;
}

type SolvedRow = CohortRow & { readonly result: AnalysisResult };

/** It lies beside the page. */
const TABLE_FILE = "results.csv";
/** Longer lists start folded. */
const MOST_UNFOLDED = 12;

function named({ name, report }: CohortRow): Content {
  return report ? fileLink(report, name) : name;
}

function folded(items: readonly Content[]): Markup {
  if (items.length <= MOST_UNFOLDED) return list(items);
  return html`<details><summary>Show all ${grouped(items.length)}</summary>${list(items)}</details>`;
}

function outlierSection(outliers: readonly SolvedRow[], all: readonly Series[]): Markup {
  const { distance, normalScale, leastSpread, fewestValues } = OUTLIER_RULE;
  const reasons = ({ result }: SolvedRow): string =>
    all
      .filter((series) => standsOut(series, result))
      .map(({ measure: { label, unit }, sizes, spread }) => {
        const [own, median] = [sizes.get(result) ?? 0, spread.median].map((value) => readable(value, 4));
        return `${label.toLowerCase()} ${own} ${unit} (median ${median})`;
      })
      .join("; ");
  return section(
    "Outliers",
    outliers.length > 0 ? folded(outliers.map((row) => [named(row), ": ", reasons(row)])) : html`<p>None.</p>`,
    note([
      `An outlier lies more than ${distance} robust standard deviations from the median. One of those is ${normalScale} `,
      `times the median absolute deviation, and at least ${100 * leastSpread} % of the median. `,
      `The rule needs ${fewestValues} results or more. Outliers are orange in the plots and the table.`,
    ]),
  );
}

/** With the decimals that give a typical value four digits, so that a column lines up. */
function inColumn(value: number, typical: number): string {
  const decimals = Math.max(3 - Math.floor(Math.log10(typical)), 0);
  if (decimals > 8 || Math.abs(value) < typical / 100) return readable(value, 4);
  const [whole, ...fraction] = Math.abs(value).toFixed(decimals).split(".");
  return `${value < 0 ? "−" : ""}${[grouped(Number(whole)), ...fraction].join(".")}`;
}

function scanTable(solved: readonly SolvedRow[], all: readonly Series[]): Markup {
  const cell = (series: Series, result: AnalysisResult): Content => {
    const value = series.measure.of(result);
    if (value === null) return null;
    const text = inColumn(value, series.spread.median);
    return standsOut(series, result) ? html`<mark>${text}</mark>` : text;
  };
  return table(
    ["Scan", ...all.map(titleOf), "Warnings"],
    solved.map((row) => [
      named(row),
      ...all.map((series) => cell(series, row.result)),
      row.result.warnings.length || "",
    ]),
  );
}

function morphometrySection(solved: readonly SolvedRow[]): Content {
  const columns = MEASURE_NAMES.flatMap((name) => {
    const { symbol, unit, isFraction } = STRUCTURE_MEASURES[name];
    const values = solved.map(({ result }) => result.morphometry?.[name] ?? null);
    const scale = isFraction ? 100 : 1;
    const typical = scale * Math.abs(values.find(Boolean) ?? 1);
    const cells = values.map((value) => (value === null ? null : inColumn(scale * value, typical)));
    return cells.some(Boolean) ? { title: [symbol, isFraction ? "%" : unit].filter(Boolean).join(", "), cells } : [];
  });
  if (columns.length === 0) return null;
  const rows = solved.map((row, index) => [named(row), ...columns.map(({ cells }) => cells[index])]);
  return section("Morphometry", table(["Scan", ...columns.map(({ title }) => title)], rows));
}

/** A cohort as one self-contained page. `options` is the table that gives the settings their units. */
export function cohortPage(rows: readonly CohortRow[], options: OptionTable = {}): string {
  const solved = rows.filter((row): row is SolvedRow => Boolean(row.result));
  const failed = rows.filter(({ result }) => !result);
  const warned = solved.filter(({ result }) => result.warnings.length > 0);
  const results = solved.map(({ result }) => result);
  const all = seriesOf(results);
  const outliers = solved.filter(({ result }) => all.some((series) => standsOut(series, result)));
  const names = new Map(solved.map(({ result, name }) => [result, name]));
  const settings = [...settingCounts(results, options)];
  const differing = settings.filter(([, values]) => values.size > 1);

  const tallies = { Results: solved, Failed: failed, "With warnings": warned, Outliers: outliers };
  const failures = failed.map(({ name, error }) => html`<b>${name}</b>: ${error ?? "it has not been analysed."}`);
  const differences = differing.map(([name, values]) => `${name}: ${valuesText(values)}`);
  const warnings = warned.map((row) => [named(row), ": ", row.result.warnings.join(" ")]);
  const wholes = new Set(solved.map(({ result }) => TOTAL_VOLUMES[result.totalVolumeOf]));
  const subtitle = [counted(rows.length, "scan"), " · The full table is ", fileLink(TABLE_FILE, TABLE_FILE)];
  return page("Cohort results", subtitle, [
    cards(Object.entries(tallies).map(([label, { length }]) => [label, grouped(length)])),
    failed.length > 0 && notice("failure", `${counted(failed.length, "scan")} failed`, folded(failures)),
    differing.length > 0 && notice("warning", "The scans were not all analysed alike", list(differences)),
    warned.length > 0 && notice("warning", `${counted(warned.length, "scan")} with warnings`, folded(warnings)),
    solved.length > 0 && [
      section(
        "Distribution",
        distributionFigures(all, (result) => names.get(result) ?? ""),
        note([
          "Loads are plotted without their sign.",
          ` The volume fraction and the apparent modulus refer to the ${[...wholes].join(" or the ")}.`,
        ]),
      ),
      outlierSection(outliers, all),
      section("Scans", scanTable(solved, all)),
      morphometrySection(solved),
      section("Settings", facts(settings.map(([name, values]) => [name, valuesText(values)]))),
    ],
  ]);
}
