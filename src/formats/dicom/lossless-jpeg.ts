/* Lossless JPEG of one component (ITU-T T.81, annex H): each pixel is a prediction plus a Huffman-coded difference. */
// jpeg-lossless-decoder-js was tried, and makes up the last pixels of a frame that is cut short.

import { viewOf } from "../shared/bytes.js";
import { damaged } from "../shared/damage.js";

const MARKERS = { start: 0xffd8, frame: 0xffc3, tables: 0xffc4, restartInterval: 0xffdd, scan: 0xffda } as const;
const LONGEST_CODE = 16;

interface Scan {
  readonly precision: number;
  /** By the next 16 bits: a code's length times 256, plus the number of bits in the difference. 0 for no code. */
  readonly codes: Uint16Array;
  readonly predictor: number;
  readonly shift: number;
  readonly restartInterval: number;
  readonly start: number;
}

const broken = (cause: string): Error => damaged("DICOM", `its JPEG data ${cause}`);

/** A table is its number, how many codes there are of each length, and then their symbols. */
function findTables(segment: Uint8Array, tables: Map<number, Uint8Array>): void {
  for (let at = 0; at < segment.length; ) {
    const symbols = at + 1 + LONGEST_CODE;
    const end = segment.subarray(at + 1, symbols).reduce((sum, count) => sum + count, symbols);
    tables.set(segment[at], segment.subarray(at, end));
    at = end;
  }
}

function codesOf(table: Uint8Array): Uint16Array {
  const codes = new Uint16Array(2 ** LONGEST_CODE);
  for (let length = 1, next = 0, symbol = 1 + LONGEST_CODE; length <= LONGEST_CODE; length++) {
    const span = 2 ** (LONGEST_CODE - length);
    for (let left = table[length]; left > 0; left--, next += span) {
      codes.fill(256 * length + table[symbol++], next, next + span);
    }
  }
  return codes;
}

function readScan(bytes: Uint8Array, columns: number, rows: number): Scan {
  const wordAt = (at: number): number => (at + 2 <= bytes.length ? viewOf(bytes).getUint16(at) : 0);
  const tables = new Map<number, Uint8Array>();
  let [precision, restartInterval] = [0, 0];
  for (let at = 2; wordAt(0) === MARKERS.start && bytes[at] === 0xff; ) {
    while (bytes[at + 1] === 0xff) at++;
    const [marker, body, end] = [wordAt(at), at + 4, at + 2 + wordAt(at + 2)];
    if (marker === MARKERS.tables) findTables(bytes.subarray(body, end), tables);
    if (marker === MARKERS.restartInterval) restartInterval = wordAt(body);
    if (marker === MARKERS.frame) {
      if (wordAt(body + 1) !== rows || wordAt(body + 3) !== columns || bytes[body + 5] !== 1) {
        throw broken("has another size than its header states");
      }
      precision = bytes[body];
    }
    if (marker === MARKERS.scan) {
      const [table, predictor, shift] = [tables.get(bytes[body + 2] >> 4), bytes[body + 3], bytes[body + 5] & 15];
      if (!table || !(precision > shift && precision <= 16 && predictor >= 1 && predictor <= 7)) break;
      return { precision, codes: codesOf(table), predictor, shift, restartInterval, start: end };
    }
    at = end;
  }
  throw broken("is not lossless JPEG");
}

/** The bits of a scan, in which a 0 follows every 0xff that is no marker. */
class Bits {
  private window = 0;
  private held = 0;
  /** How many of the held bits are zeros that stand in for data beyond a marker or the end. */
  private invented = 0;

  constructor(
    private readonly bytes: Uint8Array,
    private at: number,
  ) {}

  /** The next 16 bits. */
  peek(): number {
    for (const { bytes } = this; this.held < 16; this.held += 8) {
      const isData = this.at < bytes.length && (bytes[this.at] !== 0xff || bytes[this.at + 1] === 0);
      this.window = (this.window << 8) | (isData ? bytes[this.at] : 0);
      if (isData) this.at += bytes[this.at] === 0xff ? 2 : 1;
      else this.invented += 8;
    }
    return (this.window >>> (this.held - 16)) & 0xffff;
  }

  take(count: number): number {
    const value = this.peek() >>> (16 - count);
    this.held -= count;
    if (this.held < this.invented) throw broken("ends too soon");
    return value;
  }

  restart(): void {
    this.peek();
    while (this.bytes[this.at] === 0xff) this.at++;
    if (this.bytes[this.at++] >> 3 !== 0xd0 >> 3) throw broken("lacks a restart marker");
    this.held = 0;
    this.invented = 0;
  }
}

function nextDifference(bits: Bits, codes: Uint16Array): number {
  const code = codes[bits.peek()];
  const size = code & 0xff;
  if (code === 0 || size > 16) throw broken("has an unknown code");
  bits.take(code >> 8);
  if (size === 0 || size === 16) return size === 0 ? 0 : 2 ** 15;
  const value = bits.take(size);
  return value >> (size - 1) ? value : value - (1 << size) + 1;
}

function predict(predictor: number, left: number, above: number, diagonal: number): number {
  if (predictor <= 3) return predictor === 1 ? left : predictor === 2 ? above : diagonal;
  if (predictor === 4) return left + above - diagonal;
  if (predictor === 5) return left + ((above - diagonal) >> 1);
  return predictor === 6 ? above + ((left - diagonal) >> 1) : (left + above) >> 1;
}

export function decodeLosslessJpeg(bytes: Uint8Array, columns: number, rows: number): Uint16Array {
  const { precision, codes, predictor, shift, restartInterval, start } = readScan(bytes, columns, rows);
  const bits = new Bits(bytes, start);
  const pixels = new Uint16Array(columns * rows);
  const interval = restartInterval || pixels.length;
  for (let first = 0; first < pixels.length; first += interval) {
    if (first > 0) bits.restart();
    for (let at = first, end = Math.min(first + interval, pixels.length); at < end; at++) {
      let predicted: number;
      if (at === first) predicted = 1 << (precision - shift - 1);
      else if (at < first + columns) predicted = pixels[at - 1];
      else if (at % columns === 0) predicted = pixels[at - columns];
      else predicted = predict(predictor, pixels[at - 1], pixels[at - columns], pixels[at - columns - 1]);
      pixels[at] = predicted + nextDifference(bits, codes);
    }
  }
  return shift === 0 ? pixels : pixels.map((value) => value << shift);
}
