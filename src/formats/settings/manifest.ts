/* A table of scans, a row each, as a spreadsheet saves it. */
import Papa from "papaparse";
import { UsageError } from "../../model/errors.js";
import type { OptionTable } from "../../options/table.js";
import { bareHeading, type DecimalMark, optionHeaded, optionResembling, parseCell } from "./manifest-cells.js";

export interface ManifestRow {
  /** As a spreadsheet counts, from 1. */
  readonly number: number;
  readonly file: string;
  /** An empty cell gives no value. */
  readonly options: Readonly<Record<string, unknown>>;
  /** The cells that are no options, by heading. */
  readonly columns: Readonly<Record<string, string>>;
  /** Names the row and the column. */
  readonly error?: string;
}

export interface Manifest {
  readonly rows: readonly ManifestRow[];
  /** The headings that are no options. */
  readonly columns: readonly string[];
  readonly warnings: readonly string[];
}

/** The first of these that a manifest has holds the paths. */
const FILE_HEADINGS = ["file", "inputfile", "filepath", "path", "filename", "image", "input", "scan"];
/** A tab comes first, so that a single column is not split at a comma in a name. */
const DELIMITERS = ["\t", ",", ";"];

const MOST_HEADINGS = 2 ** 11;
/** Each row has a cell under every heading, even where the text leaves it out. This many may be left out. */
const MOST_UNWRITTEN_CELLS = 2 ** 19;

interface Sheet {
  readonly delimiter: string;
  readonly rows: readonly (readonly string[])[];
  readonly headingRow: number;
  /** The index of a row whose quotes do not pair up. */
  readonly brokenRow?: number;
}

const filled = (row: readonly string[]): number => row.filter(Boolean).length;

function fileColumn(row: readonly string[]): number | undefined {
  const bare = row.map(bareHeading);
  return FILE_HEADINGS.map((heading) => bare.indexOf(heading)).find((column) => column >= 0);
}

function sheetOf(text: string, delimiter: string): Sheet | undefined {
  // Papa Parse takes a quote for text if a blank comes before it.
  const tight = text.replace(/"[^"]*"|([,;\t]) +(?=")/g, (all, before) => (before === delimiter ? before : all));
  const { data, errors } = Papa.parse<string[]>(tight, { delimiter, newline: "\n" });
  const rows = data.map((row) => row.map((cell) => cell.trim()));
  const candidates = rows.flatMap((row, index) => (fileColumn(row) === undefined ? [] : index));
  if (candidates.length === 0) return undefined;
  // A title such as "Scan" stands alone in its row.
  const headingRow = candidates.find((index) => filled(rows[index]) > 1) ?? candidates[0];
  return { delimiter, rows, headingRow, brokenRow: errors.find(({ type }) => type === "Quotes")?.row };
}

function findSheet(text: string): Sheet | undefined {
  const [hint = "", stated] = /^"?sep=(.)"?[,;\t ]*\n/i.exec(text) ?? [];
  const sheets = (stated ? [stated] : DELIMITERS).flatMap((each) => sheetOf(text.slice(hint.length), each) ?? []);
  const width = ({ rows, headingRow }: Sheet): number => rows[headingRow].length;
  return sheets.sort((a, b) => width(b) - width(a))[0];
}

function decimalMarkOf({ delimiter, rows }: Sheet): DecimalMark {
  if (delimiter === ",") return "point";
  const hasComma = rows.some((row) => row.some((cell) => /^-?(0,\d+|\d+,(\d\d?|\d{4,}))$/.test(cell)));
  return delimiter === ";" || hasComma ? "comma" : "unknown";
}

/**
 * Undefined if no heading says where the paths are. A fault in one row is that row's `error`; one that spoils the
 * whole table throws a `UsageError`. Lines end in \n, as `readText` gives them.
 */
export function parseManifest(text: string, table: OptionTable): Manifest | undefined {
  const sheet = findSheet(text.replace("\x1a", ""));
  if (!sheet) return undefined;
  if (sheet.brokenRow !== undefined) {
    throw new UsageError(`row ${sheet.brokenRow + 1} has a quote that is not closed. Close it, or write it twice.`);
  }
  const headings = sheet.rows[sheet.headingRow];
  const headingText = String(headings);
  const scans = sheet.rows.flatMap((cells, index) =>
    index > sheet.headingRow && filled(cells) > 0 && String(cells) !== headingText ? { cells, number: index + 1 } : [],
  );
  if (filled(headings) > MOST_HEADINGS || scans.length * filled(headings) > MOST_UNWRITTEN_CELLS + text.length) {
    throw new UsageError(`${filled(headings)} columns are too many for a manifest. Keep those that the study needs.`);
  }
  const pathAt = fileColumn(headings) ?? 0;
  const names = headings.map((heading, at) => (at === pathAt || !heading ? undefined : optionHeaded(table, heading)));
  const meanings = headings.map((heading, at) => names[at] ?? heading.toLowerCase());
  const repeated = meanings.find((meaning, at) => meaning && meanings.indexOf(meaning) < at);
  if (repeated) throw new UsageError(`two columns are headed ${repeated}. Remove or rename one.`);
  const isShared = names.map((name) => name && table[name].isStudyHeading);
  const isCarried = (at: number): boolean => at !== pathAt && Boolean(names[at] ? isShared[at] : headings[at]);
  const carried = [...headings.entries()].filter(([at]) => isCarried(at));
  const named = [...names.entries()].filter(([, name]) => name);
  const mark = decimalMarkOf(sheet);

  const rowOf = (cells: readonly string[], number: number): ManifestRow => {
    const options: Record<string, unknown> = {};
    const faults: string[] = [];
    const fault = (at: number, cause: string): number =>
      faults.push(`row ${number}, column ${headings[at] || at + 1}: ${cause}`);
    const stray = cells.findIndex((cell, at) => cell && at >= headings.length);
    if (stray >= 0) fault(stray, `the cell has no heading. Put quotes round any cell that holds "${sheet.delimiter}".`);
    if (!cells[pathAt]) fault(pathAt, "the cell is empty. Give the scan's path, or remove the row.");
    for (const [at, name] of named) {
      if (!name || !cells[at]) continue;
      try {
        options[name] = parseCell(name, table[name], cells[at], mark);
      } catch (error) {
        if (!(error instanceof UsageError)) throw error;
        if (!isShared[at]) fault(at, error.message);
      }
    }
    const columns = Object.fromEntries(carried.map(([at, heading]) => [heading, cells[at] ?? ""]));
    return {
      number,
      file: cells[pathAt] ?? "",
      options,
      columns,
      ...(faults.length > 0 && { error: faults.join(" ") }),
    };
  };

  const inUse = new Set<number>();
  for (const { cells } of scans) for (let at = 0; at < cells.length; at++) if (cells[at]) inUse.add(at);
  const warnings = headings.flatMap((heading, at) => {
    if (!heading && inUse.has(at)) {
      return `column ${at + 1} has no heading, and is ignored.`;
    }
    const meant = isCarried(at) && !names[at] && optionResembling(table, heading);
    return meant ? `the column "${heading}" is no option, and is only copied to the table. Did you mean ${meant}?` : [];
  });
  return {
    rows: scans.map(({ cells, number }) => rowOf(cells, number)),
    columns: carried.map(([, heading]) => heading),
    warnings,
  };
}
