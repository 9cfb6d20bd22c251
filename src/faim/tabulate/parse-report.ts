// Reads the text of n88postfaim and n88pistoia back. Values stay as they were printed.

/** Trimmed lines. */
export type Lines = readonly string[];

export interface ReportTable {
  readonly lines: Lines;
  /** By the number of a node set, by the position of a material from 1, or by "ALL". */
  readonly blocks: ReadonlyMap<string, Lines>;
}

/** Tables by title. Of two different ones with one title neither counts, since one may be left from an earlier run. */
export type ParsedReport = ReadonlyMap<string, ReportTable>;

export interface MaterialRow {
  readonly id: string;
  readonly count?: string;
}

/** Without the rules and blank lines, which also stand between tables. */
function contentOf({ lines, blocks }: ReportTable): string {
  return [...lines, ...blocks.keys()].filter((line) => /\w/.test(line)).join("\n");
}

/** `onRival` hears of a title that is left out for that reason. */
export function parseReport(text: string, onRival?: (title: string) => void): ParsedReport {
  const found = new Map<string, ReportTable[]>();
  const lines = text.split(/\r\n?|\n/);
  // A whole report ends in a rule, so an unfinished last line is at best that, and at worst half a number.
  lines.pop();
  let table = { lines: [] as string[], blocks: new Map<string, string[]>() };
  let block: string[] = [];
  let materials = 0;
  for (const line of lines.map((untrimmed) => untrimmed.trim())) {
    const title = /^Table +\d+: *(.*)/.exec(line)?.[1];
    const [, kind, value] = /^(Node set|Material ID):\s*(\S+)$/.exec(line) ?? [];
    if (title) {
      [table, block, materials] = [{ lines: [], blocks: new Map() }, [], 0];
      if (found.has(title)) found.get(title)?.push(table);
      else found.set(title, [table]);
    } else if (kind) {
      block = [];
      table.blocks.set(kind === "Node set" || value === "ALL" ? value : String(++materials), block);
    } else {
      table.lines.push(line);
      block.push(line);
    }
  }
  const tables = new Map<string, ReportTable>();
  for (const [title, rivals] of found) {
    if (rivals.length === 1 || new Set(rivals.map(contentOf)).size === 1) tables.set(title, rivals[0]);
    else onRival?.(title);
  }
  return tables;
}

/** A negative number with three digits in its exponent fills its column, and touches the one before. */
export function cellsOf(line: string): string[] {
  return line.split(/\s+|(?<=E[+-]\d{2,3})(?=-)/);
}

/** What follows `label` on the first line that starts with it. */
export function textAfter(lines: Lines | undefined, label: string): string | undefined {
  return (
    lines
      ?.find((line) => line.startsWith(label))
      ?.slice(label.length)
      .trim() || undefined
  );
}

export function cellAfter(lines: Lines | undefined, label: string, column: number): string | undefined {
  const rest = textAfter(lines, label);
  return rest && cellsOf(rest)[column];
}

/** A report may have hundreds of materials, each with variables of its own, so its rows are read only once. */
function remembered<Key extends object, Value>(compute: (key: Key) => Value): (key: Key) => Value {
  const known = new WeakMap<Key, Value>();
  return (key) => {
    if (!known.has(key)) known.set(key, compute(key));
    return known.get(key) as Value;
  };
}

/** The cells of the first run of lines that start with an ID or a range of IDs, and the line above them. */
export const numberedRows = remembered((lines: Lines): { heading: string; rows: string[][] } => {
  const isRow = (line: string): boolean => /^\d+((-|\.\.)\d+)?(\s|$)/.test(line);
  const first = lines.findIndex(isRow);
  if (first < 0) return { heading: "", rows: [] };
  const end = lines.findIndex((line, at) => at > first && !isRow(line));
  const heading =
    lines
      .slice(0, first)
      .filter((line) => /\w/.test(line))
      .at(-1) ?? "";
  return { heading, rows: lines.slice(first, end < 0 ? undefined : end).map(cellsOf) };
});

/** Columns are told by their headings, and the count is found from the right, as a name may hold blanks. */
function materialRowsOf(table: ReportTable | undefined): MaterialRow[] {
  const { heading, rows } = numberedRows(table?.lines ?? []);
  const headings = cellsOf(heading.replace(/# +/g, "#").replace(/material id/i, "ID"));
  const idAt = headings.findIndex((name) => /^(id|material)$/i.test(name));
  const countAt = headings.findIndex((name) => /^#?(els|elements|count)$/i.test(name));
  if (idAt < 0) return [];
  return rows.map((cells) => ({
    id: cells[idAt],
    count: countAt < 0 ? undefined : cells.at(countAt - headings.length),
  }));
}

/** Older reports define materials in one table, and count their elements in another. */
export const materialRows = remembered((report: ParsedReport): MaterialRow[] => {
  if (report.has("Materials")) return materialRowsOf(report.get("Materials"));
  const [defined, counted] = ["Material Table", "Material Distribution"].map((title) =>
    materialRowsOf(report.get(title)),
  );
  const counts = new Map(counted.map(({ id, count }) => [id, count]));
  return defined.length === 0 ? counted : defined.map(({ id, count }) => ({ id, count: counts.get(id) ?? count }));
});
