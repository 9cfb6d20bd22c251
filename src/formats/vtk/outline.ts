// The tags of a VTK XML file. A general parser will not do: the text between tags can be longer than a string may be,
// and raw appended data is not XML at all. So text is only located here, never loaded.

import type { ByteSource } from "../../platform/files.js";
import type { Range } from "../shared/bytes.js";
import { damaged, truncated } from "../shared/damage.js";
import { requireNestingWithinLimits } from "../shared/limits.js";

const WINDOW_BYTES = 1 << 18;
const LONGEST_TAG = 1 << 16;
const MOST_ELEMENTS = 1 << 18;
const [OPEN, CLOSE, QUOTE, APOSTROPHE, BANG, DASH] = Array.from("<>\"'!-", (character) => character.charCodeAt(0));
const ATTRIBUTE = /\s([\w:.-]+)\s*=\s*(?:"([^"]*)"|'([^']*)')/g;
const ENTITIES: Readonly<Record<string, string>> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };

function unescaped(text: string): string {
  return text.replace(/&(?:(amp|lt|gt|quot|apos)|#(\d{1,6}|x[\da-fA-F]{1,5}));/g, (_, name, code) =>
    name ? ENTITIES[name] : String.fromCodePoint(Number(`0${code}`)),
  );
}

/** The length of the tag, comment or declaration that begins the bytes, or 0 if it does not end in them. */
function markupLength(bytes: Uint8Array): number {
  const isComment = bytes[1] === BANG && bytes[2] === DASH && bytes[3] === DASH;
  for (let at = 1, quote = 0; at < bytes.length; at++) {
    const byte = bytes[at];
    if (isComment) {
      if (byte === CLOSE && at > 5 && bytes[at - 2] === DASH && bytes[at - 1] === DASH) return at + 1;
    } else if (quote !== 0) quote = byte === quote ? 0 : quote;
    else if (byte === QUOTE || byte === APOSTROPHE) quote = byte;
    else if (byte === CLOSE) return at + 1;
  }
  return 0;
}

async function* markupOf(source: ByteSource): AsyncGenerator<{ markup: string; range: Range }> {
  const decoder = new TextDecoder();
  for (let base = 0; base < source.size; ) {
    const window = await source.read(base, Math.min(WINDOW_BYTES + LONGEST_TAG, source.size - base));
    let end = 0;
    for (let at = window.indexOf(OPEN); at >= 0 && at < WINDOW_BYTES; at = window.indexOf(OPEN, end)) {
      end = at + markupLength(window.subarray(at, at + LONGEST_TAG));
      if (end === at && base + at + LONGEST_TAG >= source.size) throw truncated("VTK", "it ends inside a tag");
      if (end === at) throw damaged("VTK", `the tag at byte ${base + at} has no end`);
      yield { markup: decoder.decode(window.subarray(at, end)), range: [base + at, base + end] };
    }
    base += Math.max(WINDOW_BYTES, end);
  }
}

export class XmlElement {
  readonly name: string;
  readonly children: XmlElement[] = [];
  /** Where its own text lies. That of AppendedData runs to the end of the file. */
  readonly text: Range[] = [];
  private parsed?: ReadonlyMap<string, string>;

  constructor(private readonly tag: string) {
    this.name = /^<([^\s/>]*)/.exec(tag)?.[1] ?? "";
  }

  /** They are parsed only when they are asked for, as a file may hold many tags. */
  get attributes(): ReadonlyMap<string, string> {
    this.parsed ??= new Map(
      Array.from(this.tag.matchAll(ATTRIBUTE), ([, key, double, single]) => [key, unescaped(double ?? single)]),
    );
    return this.parsed;
  }
}

/** The file's outermost element. */
export async function readOutline(source: ByteSource): Promise<XmlElement> {
  const open: XmlElement[] = [];
  let [textStart, count] = [0, 0];
  for await (const { markup, range } of markupOf(source)) {
    if (++count > MOST_ELEMENTS) throw damaged("VTK", `it has more than ${MOST_ELEMENTS} tags`);
    const parent = open.at(-1);
    if (range[0] > textStart) parent?.text.push([textStart, range[0]]);
    textStart = range[1];
    if ("?!".includes(markup[1])) continue;
    if (markup[1] === "/") {
      if (markup.slice(2, -1).trim() !== parent?.name)
        throw damaged("VTK", `the tag at byte ${range[0]} closes nothing`);
      if (open.length === 1) return parent;
      open.pop();
      continue;
    }
    const element = new XmlElement(markup);
    parent?.children.push(element);
    if (markup.endsWith("/>")) {
      if (!parent) return element;
      continue;
    }
    requireNestingWithinLimits(open.push(element), "tags");
    if (element.name !== "AppendedData") continue;
    element.text.push([textStart, source.size]);
    return open[0];
  }
  throw truncated("VTK", "it ends before its closing tag");
}

export function childrenNamed(element: XmlElement | undefined, name: string): XmlElement[] {
  return element?.children.filter((child) => child.name === name) ?? [];
}
