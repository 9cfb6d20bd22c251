/* A NRRD header is lines of `field: value` and `key:=value`. It ends at a blank line, or with its file. */
import type { ByteSource } from "../../platform/files.js";
import { startOf } from "../shared/bytes.js";
import { damaged, quoted } from "../shared/damage.js";
import { decodeNarrow } from "../shared/encoding.js";
import { beyondLimit } from "../shared/limits.js";

export const FORMAT = "NRRD";

const LONGEST_HEADER = 2 ** 20;

/** Fields are known in any case, and most with or without their blanks. */
const bare = (field: string): string => field.toLowerCase().replaceAll(" ", "");

export class NrrdHeader {
  private readonly fields = new Map<string, string>();
  readonly keys = new Map<string, string>();
  /** The lines after `data file: LIST`. */
  readonly listed: string[] = [];

  /** `end` is where attached voxels begin. */
  constructor(
    text: string,
    readonly end: number,
  ) {
    let isList = false;
    for (const line of text.split(/\r?\n/).slice(1).filter(Boolean)) {
      const colon = line.search(/:[ =]|:$/);
      const [name, value] = [line.slice(0, colon), line.slice(colon + 2).trim()];
      if (isList) this.listed.push(line.trim());
      else if (line.startsWith("#")) continue;
      else if (colon < 0) throw damaged(FORMAT, `its header has the line ${quoted(line)}`);
      else if (line[colon + 1] === "=")
        this.keys.set(
          name,
          value.replace(/\\([\\n])/g, (_, c) => (c === "n" ? "\n" : c)),
        );
      else if (this.fields.has(bare(name))) throw damaged(FORMAT, `it states ${quoted(name)} twice`);
      else {
        this.fields.set(bare(name), value);
        isList = bare(name) === "datafile" && /^LIST(\s+\d+)?$/.test(value);
      }
    }
  }

  text(field: string): string | undefined {
    return this.fields.get(bare(field));
  }

  required(field: string): string {
    const text = this.text(field);
    if (!text) throw damaged(FORMAT, `its header has no ${field}`);
    return text;
  }

  /** `count` words, quoted texts or vectors in brackets, if the field is there. */
  items(field: string, count: number): string[] | undefined {
    const items = this.text(field)?.match(/"[^"]*"|\([^()]*\)|[^\s"()]+/g) ?? undefined;
    if (items && items.length !== count)
      throw damaged(FORMAT, `its ${field} has ${items.length} entries, not ${count}`);
    return items?.map((item) => item.replaceAll('"', ""));
  }

  /** NaN stands for what is unknown. */
  numbers(field: string, count: number): number[] | undefined {
    return this.items(field, count)?.map((item) => numberIn(field, item));
  }

  /** A whole number of at least `least`, or 0 if the field is absent. */
  whole(field: string, least: number): number {
    const [value] = this.numbers(field, 1) ?? [0];
    if (!Number.isSafeInteger(value) || value < least) throw damaged(FORMAT, `its ${field} is ${value}`);
    return value;
  }
}

export function numberIn(field: string, word: string): number {
  const value = word.trim() ? Number(word) : Number.NaN;
  if (Number.isFinite(value) || /^-?nan$/i.test(word.trim())) return value;
  throw damaged(FORMAT, `its ${field} has ${quoted(word)} for a number`);
}

export async function readNrrdHeader(source: ByteSource): Promise<NrrdHeader> {
  const bytes = await startOf(source, LONGEST_HEADER);
  for (let end = bytes.indexOf(0x0a) + 1; end > 0; end = bytes.indexOf(0x0a, end) + 1) {
    const next = bytes[end] === 0x0d ? end + 1 : end;
    if (bytes[next] === 0x0a) return new NrrdHeader(decodeNarrow(bytes.subarray(0, end)), next + 1);
  }
  if (source.size > bytes.length) throw beyondLimit("its header does not end", `${LONGEST_HEADER} bytes`);
  return new NrrdHeader(decodeNarrow(bytes), bytes.length);
}
