// The names by which n88tabulate knows the values of a report.
import { TrabeculaError } from "../../model/errors.js";
import { STRAIN_HEADINGS, STRESS_HEADINGS } from "../postfaim/text.js";
import { cellAfter, cellsOf, materialRows, numberedRows, type ParsedReport, textAfter } from "./parse-report.js";

/** `indices` are the numbers after `_ns` and `_mat` in the variable's name. */
type Reader = (report: ParsedReport, ...indices: number[]) => string | undefined;

const AXES = ["x", "y", "z"];

/** The label of each statistic's row, in the order of the default list. */
const ELEMENT_ROWS = {
  avg: "average",
  min: "minimum",
  max: "maximum",
  stddev: "std_dev",
  skew: "skewness",
  kurt: "kurtosis",
  median: "median",
};
const PERCENTILE_ROWS = { perc05: "perc05", perc25: "perc25", perc75: "perc75", perc95: "perc95" };
const SPREAD_ROWS = { stddev: "std_dev", min: "minimum", max: "maximum", median: "median" };

function keyValue(title: string, key: string): Reader {
  return (report) => textAfter(report.get(title)?.lines, `${key}:`);
}

/** From the block that the variable's index names, or else from that of all materials. */
function statistic(title: string, row: string, column = 0): Reader {
  return (report, index) => cellAfter(report.get(title)?.blocks.get(String(index ?? "ALL")), row, column);
}

function tensorStatistic(title: string, row: string, heading: string): Reader {
  return (report) => {
    const block = report.get(title)?.blocks.get("ALL");
    const headings = block?.map(cellsOf).find((cells) => cells.includes(heading));
    return headings && cellAfter(block, row, headings.indexOf(heading));
  };
}

/** Older reports give z alone, under a label of their own. */
function pistoiaValue(label: string, olderLabel: string, axis: number): Reader {
  return (report) => {
    const lines = report.get("Pistoia Failure Load Estimate")?.lines;
    return cellAfter(lines, label, axis) ?? (axis === 2 ? textAfter(lines, olderLabel) : undefined);
  };
}

function materialCount(report: ParsedReport): string | undefined {
  const stated = ["Materials", "Material Table", "Material Distribution"]
    .map((title) => keyValue(title, "Number of materials")(report))
    .find(Boolean);
  return stated ?? (String(materialRows(report).length || "") || undefined);
}

const setCount = keyValue("Post-processing Sets", "Number of sets");

/** In a name, # stands for the number of a set or a material. */
function defaultReaders(): Map<string, Reader> {
  const readers = new Map<string, Reader>([
    ["filename", keyValue("Model Input", "Filename")],
    ["num_els", keyValue("Model Input", "Number of elements")],
    ["num_nodes", keyValue("Model Input", "Number of nodes")],
    ["num_mats", materialCount],
    ["id_mat#", (report, m) => materialRows(report)[m - 1]?.id],
    ["count_mat#", (report, m) => materialRows(report)[m - 1]?.count],
    ["num_pp_sets", setCount],
  ]);
  for (const [field, title] of Object.entries({ sed: "Strain Energy Density", svm: "Von Mises Stress" })) {
    for (const suffix of ["", "_mat#"]) {
      for (const [name, row] of Object.entries(ELEMENT_ROWS))
        readers.set(`${field}_${name}${suffix}`, statistic(title, row));
    }
  }
  for (const [field, title, first, firstRow] of [
    ["d", "Nodal Displacements", "_avg", "average"],
    ["f", "Nodal Forces", "", "total"],
  ]) {
    for (const [column, axis] of AXES.entries()) {
      readers.set(`${field}${axis}${first}_ns#`, statistic(title, firstRow, column));
      for (const [name, row] of Object.entries(SPREAD_ROWS))
        readers.set(`${field}${axis}_${name}_ns#`, statistic(title, row, column));
    }
  }
  for (const [column, axis] of AXES.entries()) {
    readers.set(
      `f${axis}_ns#_mat#`,
      (report, set, m) =>
        numberedRows(report.get("Load Sharing")?.blocks.get(String(set)) ?? []).rows[m - 1]?.[column + 1],
    );
  }
  for (const [column, axis] of AXES.entries())
    readers.set(`f${axis}_avg_ns#`, statistic("Nodal Forces", "average", column));
  return readers;
}

function otherReaders(): Map<string, Reader> {
  const readers = new Map<string, Reader>([
    ["num_nodes_per_els", keyValue("Model Input", "Number of nodes per element")],
    ["dim_of_problem", keyValue("Model Input", "Dimension of problem")],
    // Faim's manual lists this name, a slip for num_mats.
    ["mats_mats", materialCount],
  ]);
  for (const [column, axis] of AXES.entries()) {
    readers.set(`d${axis}_els`, keyValue("Model Input", `Element dim ${axis.toUpperCase()}`));
    readers.set(`pis_stiff${axis}`, pistoiaValue("Axial stiffness:", "Axial stiffness [N/mm]:", column));
    readers.set(
      `pis_f${axis}_fail`,
      pistoiaValue("Failure load (RF * factor):", "Failure load (RFz * factor) [N]:", column),
    );
  }
  for (const row of Object.keys(PERCENTILE_ROWS)) {
    readers.set(`sed_${row}`, statistic("Strain Energy Density", row));
    readers.set(`svm_${row}`, statistic("Von Mises Stress", row));
  }
  for (const [title, headings] of Object.entries({ Strain: STRAIN_HEADINGS, Stress: STRESS_HEADINGS })) {
    for (const heading of headings) {
      for (const [name, row] of Object.entries({ ave: "average", ...ELEMENT_ROWS, ...PERCENTILE_ROWS })) {
        readers.set(`${heading.slice(0, 3)}_${name}_${heading.slice(-2)}`, tensorStatistic(title, row, heading));
      }
    }
  }
  return readers;
}

const DEFAULT_READERS = defaultReaders();
const READERS = new Map([...DEFAULT_READERS, ...otherReaders()]);
const INDEX = /(?<=_ns|_mat)\d+/g;

function readerOf(name: string): Reader | undefined {
  return name.includes("#") ? undefined : READERS.get(name.replace(INDEX, "#"));
}

export function isVariable(name: string): boolean {
  return readerOf(name) !== undefined;
}

/** As it was printed. Undefined if the report lacks it, or the name is unknown. */
export function variableValue(report: ParsedReport, name: string): string | undefined {
  return readerOf(name)?.(report, ...(name.match(INDEX) ?? []).map(Number));
}

/** Pairs of a set and a material that a report may count beyond one for each of its lines. */
const FREE_ROWS = 2 ** 12;

/** For the sets and materials of a report. Where it does not tell, for two sets and one material. */
export function defaultVariables(report: ParsedReport = new Map()): string[] {
  const sets = Number(setCount(report) ?? report.get("Nodal Forces")?.blocks.size ?? 2);
  const materials = Number(materialCount(report) ?? 1);
  const lines = [...report.values()].reduce((count, table) => count + table.lines.length, 0);
  if (((sets || 0) + 1) * ((materials || 0) + 1) > FREE_ROWS + lines || sets < 0 || materials < 0) {
    throw new TrabeculaError(
      `the first report counts ${sets} sets and ${materials} materials, which it cannot hold. Write it again, or name the variables.`,
    );
  }
  const numbered = (name: string, mark: string, length: number): string[] =>
    name.includes(`${mark}#`)
      ? Array.from({ length }, (_, at) => name.replace(`${mark}#`, `${mark}${at + 1}`))
      : [name];
  return [...DEFAULT_READERS.keys()]
    .flatMap((name) => numbered(name, "_ns", sets))
    .flatMap((name) => numbered(name, "_mat", materials > 1 ? materials : 0));
}
