// The parts that Faim's reports are made of. A line has no line end until `faimTable` joins them.
import type { Statistics } from "../../analysis/statistics.js";
import { left, right, scientific } from "./printf.js";

const WIDTH = 76;
const FRAME = "=".repeat(WIDTH);
export const DASHED_RULE = "-".repeat(WIDTH);
export const DOTTED_RULE = ".".repeat(WIDTH);

/** The label of each statistic's row. */
export const STATISTIC_LABELS = {
  count: "n",
  total: "total",
  average: "average",
  rms: "rms",
  standardDeviation: "std_dev",
  minimum: "minimum",
  maximum: "maximum",
  skewness: "skewness",
  kurtosis: "kurtosis",
  median: "median",
  percentile5: "perc05",
  percentile25: "perc25",
  percentile75: "perc75",
  percentile95: "perc95",
} as const satisfies Record<keyof Statistics, string>;

export type StatisticRows = readonly (keyof Statistics)[];

/** The seven rows that describe a quantity over some elements. */
export const ELEMENT_ROWS: StatisticRows = [
  "average",
  "standardDeviation",
  "minimum",
  "maximum",
  "skewness",
  "kurtosis",
  "median",
];

export const PERCENTILE_ROWS: StatisticRows = ["percentile5", "percentile25", "percentile75", "percentile95"];

/** A framed table after an empty line. `heading` is its whole title line, such as "Table 1: Model Input". */
export function faimTable(heading: string, body: readonly string[]): string {
  return `${["", FRAME, heading, DASHED_RULE, ...body, FRAME].join("\n")}\n`;
}

/** `%-32s%44s`. */
export function keyLine(key: string, value: string | number): string {
  return left(key, 32) + right(value, 44);
}

/** A line for each of `rows`, under a line of headings if there are any. */
export function statisticsBlock(
  columns: readonly Statistics[],
  rows: StatisticRows,
  headings: readonly string[] = [],
): string[] {
  const line = (label: string, cells: readonly (string | number)[]): string =>
    left(label, 10) + cells.map((cell) => right(cell, 11)).join("");
  const lines = rows.map((row) =>
    line(
      STATISTIC_LABELS[row],
      columns.map((column) => (row === "count" ? column.count : scientific(column[row], 3))),
    ),
  );
  return headings.length > 0 ? [line("", headings), ...lines] : lines;
}

export const NOT_CONVERGED = "NOT CONVERGED: these numbers are not the model's solution.";

/** What leads a report, so that no reader or table takes an unconverged solution for a result. */
export function convergenceMark(converged: boolean | undefined): string {
  return converged === false ? `${NOT_CONVERGED}\n` : "";
}
