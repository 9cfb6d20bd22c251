/* DICOM's elements and sequences (PS3.5, section 7). The items of a sequence are looked into only on request. */
// dicom-parser was tried: it keeps objects for every item, which took 2.1 GiB for a file of 31 MB.

import { textAt, viewOf } from "../shared/bytes.js";
import { damaged } from "../shared/damage.js";
import { beyondLimit, requireNestingWithinLimits } from "../shared/limits.js";
import { TAGS, tagName } from "./tags.js";

export const UNDEFINED_LENGTH = 0xffff_ffff;
/** In one data set. The standard knows about 5,000. */
const MOST_ELEMENTS = 2 ** 16;
/** The standard allows a decimal number 16 characters, and a name or an identifier 64. */
const LONGEST_TEXT = 1024;
/** The value representations whose length has 32 bits. */
const LONG_VRS = new Set(["OB", "OD", "OF", "OL", "OV", "OW", "SQ", "SV", "UC", "UN", "UR", "UT", "UV"]);

/** The bytes end inside an element. Those that follow in the file may complete it. */
export class EndOfBytes extends Error {}

export interface Encoding {
  readonly explicit: boolean;
  readonly littleEndian: boolean;
}

export interface Element {
  readonly tag: number;
  /** Empty if it is implicit. */
  readonly vr: string;
  /** Of the value. */
  readonly start: number;
  readonly length: number;
}

/** A sequence of unknown representation holds its items so, whatever the file's own encoding. */
const IMPLICIT: Encoding = { explicit: false, littleEndian: true };
const encodingIn = ({ vr }: Element, outer: Encoding): Encoding => (vr === "UN" ? IMPLICIT : outer);

export function elementAt(view: DataView, at: number, { explicit, littleEndian }: Encoding): Element {
  if (at + 8 > view.byteLength) throw new EndOfBytes();
  const tag = view.getUint16(at, littleEndian) * 2 ** 16 + view.getUint16(at + 2, littleEndian);
  if (!explicit || tag >= TAGS.item)
    return { tag, vr: "", start: at + 8, length: view.getUint32(at + 4, littleEndian) };
  const vr = String.fromCharCode(view.getUint8(at + 4), view.getUint8(at + 5));
  if (!LONG_VRS.has(vr)) return { tag, vr, start: at + 8, length: view.getUint16(at + 6, littleEndian) };
  if (at + 12 > view.byteLength) throw new EndOfBytes();
  return { tag, vr, start: at + 12, length: view.getUint32(at + 8, littleEndian) };
}

/** Where the next element or item starts. */
function endOf(view: DataView, element: Element, outer: Encoding, depth = 1): number {
  if (element.length !== UNDEFINED_LENGTH) {
    if (element.start + element.length > view.byteLength) throw new EndOfBytes();
    return element.start + element.length;
  }
  requireNestingWithinLimits(Math.ceil(depth / 2), "sequences");
  const [encoding, closing] = [encodingIn(element, outer), element.tag === TAGS.item ? TAGS.itemEnd : TAGS.sequenceEnd];
  for (let at = element.start; ; ) {
    const inner = elementAt(view, at, encoding);
    if (inner.tag === closing) return inner.start;
    at = endOf(view, inner, encoding, depth + 1);
  }
}

export class DataSet {
  /** Where the first element that it leaves out starts. */
  readonly end: number;
  readonly #view: DataView;
  readonly #elements = new Map<number, Element>();

  /** It runs from `start` to the end of the bytes, or to the first element that `isBeyond` it. */
  constructor(
    private readonly bytes: Uint8Array,
    readonly encoding: Encoding,
    start: number,
    isBeyond: (tag: number) => boolean,
  ) {
    this.#view = viewOf(bytes);
    for (this.end = start; this.end < bytes.length; ) {
      const element = elementAt(this.#view, this.end, encoding);
      if (isBeyond(element.tag)) break;
      if (this.#elements.set(element.tag, element).size > MOST_ELEMENTS) {
        throw beyondLimit("its header has too many elements", `${MOST_ELEMENTS}`);
      }
      this.end = endOf(this.#view, element, encoding);
    }
  }

  element(tag: number): Element | undefined {
    return this.#elements.get(tag);
  }

  value(tag: number): Uint8Array | undefined {
    const element = this.#elements.get(tag);
    return element && this.bytes.subarray(element.start, element.start + element.length);
  }

  /** Undefined if it is missing or empty. */
  text(tag: number): string | undefined {
    const value = this.value(tag);
    return (value && textAt(value, 0, LONGEST_TEXT)) || undefined;
  }

  uint16(tag: number, index = 0): number | undefined {
    const element = this.#elements.get(tag);
    if (!element || element.length === UNDEFINED_LENGTH || element.length < 2 * index + 2) return undefined;
    return this.#view.getUint16(element.start + 2 * index, this.encoding.littleEndian);
  }

  /** One decimal number, for an element that is of no use otherwise. */
  numberIfValid(tag: number): number | undefined {
    const value = Number(this.text(tag)?.replace(",", "."));
    return Number.isFinite(value) ? value : undefined;
  }

  /** Decimal numbers. Some programs write the decimal comma of their locale. */
  numbers(tag: number, count: number): number[] | undefined {
    const values = this.text(tag)?.replaceAll(",", ".").split("\\").map(Number);
    if (!values) return undefined;
    const isWhole = (this.#elements.get(tag) as Element).length <= LONGEST_TEXT;
    if (isWhole && values.length >= count && values.every(Number.isFinite)) return values.slice(0, count);
    throw damaged("DICOM", `element ${tagName(tag)} is not ${count} numbers`);
  }

  *items(tag: number): Generator<DataSet, undefined> {
    const sequence = this.#elements.get(tag);
    if (!sequence) return;
    const encoding = encodingIn(sequence, this.encoding);
    try {
      for (let at = sequence.start; at < sequence.start + sequence.length; ) {
        const item = elementAt(this.#view, at, encoding);
        if (item.tag === TAGS.sequenceEnd) return;
        if (item.tag !== TAGS.item) throw new EndOfBytes();
        at = endOf(this.#view, item, encoding);
        yield new DataSet(this.bytes.subarray(0, at), encoding, item.start, (inner) => inner === TAGS.itemEnd);
      }
    } catch (error) {
      throw error instanceof EndOfBytes ? damaged("DICOM", `sequence ${tagName(tag)} has a broken item`) : error;
    }
  }

  firstItem(tag: number): DataSet | undefined {
    return this.items(tag).next().value;
  }
}
