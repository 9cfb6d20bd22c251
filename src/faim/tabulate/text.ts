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
