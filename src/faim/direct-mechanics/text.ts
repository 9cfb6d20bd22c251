import type { ApparentProperties, ElasticProperties } from "../../analysis/apparent/properties.js";
import { fixed, scientific } from "../text/printf.js";

type Matrix = readonly (readonly number[])[];

const INDENT = "    ";
const RULE = INDENT + "-".repeat(43);

function bracketed(rows: readonly (readonly string[])[]): string {
  return `[${rows.map((cells) => `[${cells.join(" ")}]`).join("\n ")}]`;
}

/** As NumPy prints a matrix: the points in line, and blanks for trailing zeros. */
function fixedMatrix(matrix: Matrix, decimals: number): string {
  const partsOf = (value: number): string[] =>
    fixed(value, decimals)
      .replace(/0+$/, "")
      .replace(/^-0\.$/, "0.")
      .split(".");
  const rows = matrix.map((row) => row.map(partsOf));
  const [before, after] = [0, 1].map((side) => Math.max(...rows.flat().map((parts) => parts[side].length)));
  return bracketed(rows.map((row) => row.map(([whole, part]) => `${whole.padStart(before)}.${part.padEnd(after)}`)));
}

function scientificMatrix(matrix: Matrix): string {
  return bracketed(matrix.map((row) => row.map((value) => scientific(value + 0, 3, 10).toLowerCase())));
}

function constantsTable({ constants }: ElasticProperties): string {
  const lines = Object.entries(constants).map(
    ([name, value]) => `${INDENT}${name} = ${fixed(value + 0, name.startsWith("nu") ? 5 : 2, 8)}`,
  );
  return [RULE, ...lines.slice(0, 6), RULE, ...lines.slice(6), RULE].join("\n");
}

/** `gap` follows the last caption: Faim leaves an empty line there in one frame only. */
function frameParagraphs(frame: string, properties: ElasticProperties, gap: string): string[] {
  const caption = (subject: string): string => `${INDENT}${subject} in ${frame} coordinate system`;
  return [
    caption("Apparent stiffness matrix"),
    fixedMatrix(properties.stiffness, 3),
    caption("Apparent compliance matrix"),
    scientificMatrix(properties.compliance),
    caption("Material parameters") + gap + constantsTable(properties),
  ];
}

/** The report that `n88directmechanics` prints after its progress. */
export function directMechanicsText(result: ApparentProperties & { readonly volumeFraction: number }): string {
  const paragraphs = [
    `${INDENT}Volume fraction = ${fixed(result.volumeFraction, 5)}`,
    ...frameParagraphs("specimen", result.specimen, "\n"),
    `${INDENT}Optimum rotation matrix R:`,
    fixedMatrix(result.rotation, 5),
    ...frameParagraphs("best orthotropic", result.orthotropic, "\n\n"),
  ];
  return `\n${paragraphs.join("\n\n")}\n\n`;
}
