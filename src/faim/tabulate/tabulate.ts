import { readText } from "../../formats/files.js";
import { TrabeculaError, type WarningOptions, warnOnConsole } from "../../model/errors.js";
import { type FileInput, holdsOtherBytes, isRegularFile, nameOf } from "../../platform/files.js";
import { NOT_CONVERGED } from "../text/table.js";
import { type ParsedReport, parseReport } from "./parse-report.js";
import { defaultVariables, isVariable, variableValue } from "./variables.js";

export interface TabulateOptions extends WarningOptions {
  /** By default the usual list, for the sets and materials of the first report. */
  readonly variables?: readonly string[] | null;
}

/** A run that failed may leave an empty report, which must not cost the whole study its table. */
async function reportText(input: FileInput): Promise<string> {
  const isEmpty =
    typeof input === "string" && (await isRegularFile(input)) && !(await holdsOtherBytes(input, new Uint8Array()));
  return isEmpty ? "" : readText(input);
}

/** The names on the first line of a file, such as the header of an earlier table. */
export async function readVariableNames(path: string): Promise<string[]> {
  const names = (await readText(path)).split("\n", 1)[0].match(/\w+/g);
  if (!names)
    throw new TrabeculaError(`${path}: its first line names no variables. Put them there, with commas between.`);
  return names;
}

/** Collects values from the text reports of n88postfaim and n88pistoia. */
export async function tabulate(inputs: readonly FileInput[], options: TabulateOptions = {}): Promise<Tabulation> {
  const { onWarning = warnOnConsole } = options;
  let { variables } = options;
  const unknown = variables?.filter((name) => !isVariable(name)) ?? [];
  if (unknown.length > 0) onWarning(`No variable is called ${unknown.join(", ")}. Check the spelling.`);
  const reports: ParsedReport[] = [];
  for (const input of inputs) {
    const [name, rivals] = [nameOf(input) ?? "An input", [] as string[]];
    const text = await reportText(input);
    const isUnconverged = text.includes(NOT_CONVERGED);
    const report = parseReport(isUnconverged ? "" : text, (title) => rivals.push(title));
    if (isUnconverged) onWarning(`${name} is the report of an unconverged solution, so its row has no values.`);
    else if (rivals.length > 0) {
      onWarning(
        `${name} holds several reports that differ, so these tables are left out: ${rivals.join(", ")}. Keep one.`,
      );
    } else if (report.size === 0) {
      onWarning(`${name} has no table of n88postfaim or n88pistoia, so its row has no values.`);
    }
    if (report.size > 0) variables ??= defaultVariables(report);
    reports.push(report);
  }
  const names = variables ?? defaultVariables(reports[0]);
  return { variables: names, rows: reports.map((report) => names.map((name) => variableValue(report, name) ?? null)) };
}

/** Values from several reports, as they were printed. */
export interface Tabulation {
  readonly variables: readonly string[];
  /** One for each report, with null for a value that it lacks. */
  readonly rows: readonly (readonly (string | null)[])[];
}

/** A name stays one cell, and a spreadsheet does not take it for a formula. */
function textCell(text: string, delimiter: string): string {
  const inert = /^[=+\-@]/.test(text) ? `'${text}` : text;
  return inert.includes(delimiter) || /["\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

const NUMBER = /^[+-]?([\d.]+(E[+-]?\d+)?|INF|NAN)$/i;

/** The lines that n88tabulate prints. A missing value is a dash. */
export function tabulationText(
  { variables, rows }: Tabulation,
  { header = false, delimiter = "\t" }: { readonly header?: boolean; readonly delimiter?: string } = {},
): string {
  const cell = (value: string | null): string =>
    value === null ? "-" : NUMBER.test(value) ? value : textCell(value, delimiter);
  return (header ? [variables, ...rows] : rows).map((row) => `${row.map(cell).join(delimiter)}\n`).join("");
}
