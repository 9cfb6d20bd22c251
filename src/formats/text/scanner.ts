// Reads a text file of any size line by line, taking numbers straight from its bytes.

import { TrabeculaError } from "../../model/errors.js";
import type { ByteSource } from "../../platform/files.js";
import { chunksOf, joinBytes, startOf, utf8 } from "../shared/bytes.js";
import { quoted } from "../shared/damage.js";
import { decodeNarrow, encodingOf } from "../shared/encoding.js";

const LONGEST_LINE = 1 << 28;
const [LF, CR, SPACE, QUOTE, PLUS, COMMA, MINUS, POINT, ZERO] = [10, 13, 32, 34, 43, 44, 45, 46, 48];
/** Those that a float64 holds exactly, so that one product or quotient rounds correctly. */
const POWERS_OF_TEN = Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));
/** Fortran also writes exponents with a D, and drops the letter before three digits. */
const REAL = /^([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[ed]([+-]?\d+)|([+-]\d{3}))?$/i;

export function errorAt(line: number, message: string): TrabeculaError {
  return new TrabeculaError(`line ${line}: ${message}`);
}

/** A cursor on the current line, without its outer blanks. Blanks and at most one comma part its fields. */
export class Line {
  /** From 1. */
  number = 0;
  private bytes: Uint8Array = new Uint8Array(0);
  private at = 0;
  private end = 0;

  constructor(readonly source: ByteSource) {}

  advance(bytes: Uint8Array, start: number, end: number): void {
    this.number++;
    this.bytes = bytes;
    this.at = start;
    this.end = end;
    while (this.end > start && bytes[this.end - 1] <= SPACE) this.end--;
    this.skipBlanks();
  }

  get isDone(): boolean {
    return this.at >= this.end;
  }

  get endsInComma(): boolean {
    return this.bytes[this.end - 1] === COMMA;
  }

  /** Whether what is left begins with this ASCII text. */
  startsWith(text: string): boolean {
    for (let index = 0; index < text.length; index++) {
      if (this.at + index >= this.end || this.bytes[this.at + index] !== text.charCodeAt(index)) return false;
    }
    return true;
  }

  rest(): string {
    return decodeNarrow(this.bytes.subarray(this.at, this.end));
  }

  error(message: string): TrabeculaError {
    return errorAt(this.number, message);
  }

  private skipBlanks(): void {
    while (this.at < this.end && this.bytes[this.at] <= SPACE) this.at++;
  }

  private closeField(end: number): void {
    this.at = end;
    this.skipBlanks();
    if (this.at < this.end && this.bytes[this.at] === COMMA) this.at++;
    this.skipBlanks();
  }

  private endOfWord(from: number): number {
    let at = from;
    while (at < this.end && this.bytes[at] > SPACE && this.bytes[at] !== COMMA) at++;
    return at;
  }

  skipWord(): void {
    this.closeField(this.endOfWord(this.at));
  }

  /** Passes the next field if it is empty or absent, and tells whether it was. */
  skipEmpty(): boolean {
    if (!this.isDone && this.bytes[this.at] !== COMMA) return false;
    this.closeField(this.at);
    return true;
  }

  /** The text up to the next comma outside quotes. */
  name(): string {
    const start = this.at;
    let end = start;
    for (let isQuoted = false; end < this.end && (isQuoted || this.bytes[end] !== COMMA); end++) {
      if (this.bytes[end] === QUOTE) isQuoted = !isQuoted;
    }
    this.closeField(end);
    return decodeNarrow(this.bytes.subarray(start, end)).replaceAll('"', "").trim();
  }

  /** The next field if it is a finite number. If not, NaN, and the cursor stays. */
  tryReal(): number {
    const { bytes, end } = this;
    let at = this.at;
    const sign = bytes[at] === MINUS ? -1 : 1;
    if (bytes[at] === MINUS || bytes[at] === PLUS) at++;
    let mantissa = 0;
    let digits = 0;
    let point = -1;
    for (; at < end; at++) {
      const digit = bytes[at] - ZERO;
      if (digit >= 0 && digit <= 9) {
        mantissa = 10 * mantissa + digit;
        digits++;
      } else if (bytes[at] === POINT && point < 0) point = digits;
      else break;
    }
    if (digits === 0) return Number.NaN;
    let power = point < 0 ? 0 : point - digits;
    if (at + 2 < end && (bytes[at] | SPACE) === 0x65 && (bytes[at + 1] === MINUS || bytes[at + 1] === PLUS)) {
      let exponent = 0;
      let next = at + 2;
      for (; next < end && bytes[next] >= ZERO && bytes[next] <= ZERO + 9; next++) {
        exponent = 10 * exponent + bytes[next] - ZERO;
      }
      if (next > at + 2) {
        power += bytes[at + 1] === MINUS ? -exponent : exponent;
        at = next;
      }
    }
    const stop = this.endOfWord(at);
    let value: number;
    if (stop === at && digits <= 15 && Math.abs(power) < POWERS_OF_TEN.length) {
      value = sign * (power < 0 ? mantissa / POWERS_OF_TEN[-power] : mantissa * POWERS_OF_TEN[power]);
    } else {
      const parts = REAL.exec(decodeNarrow(bytes.subarray(this.at, stop)));
      value = parts ? Number(`${parts[1]}e${parts[2] ?? parts[3] ?? 0}`) : Number.NaN;
      if (!Number.isFinite(value)) return Number.NaN;
    }
    this.closeField(stop);
    return value;
  }

  /** `what` names the value in errors, as in "a coordinate". */
  real(what: string): number {
    const value = this.tryReal();
    if (!Number.isNaN(value)) return value;
    throw this.error(`${what} is expected, but ${this.isDone ? "the line ends" : `there is ${quoted(this.rest())}`}.`);
  }

  /** The value, which was read from this line, once it is known to be a whole number in range. */
  checked(value: number, what: string, least = 1, most = 2 ** 31 - 1): number {
    if (Number.isInteger(value) && value >= least && value <= most) return value;
    throw this.error(`${what} must be a whole number from ${least} to ${most}, not ${value}.`);
  }

  whole(what: string, least?: number, most?: number): number {
    return this.checked(this.real(what), what, least, most);
  }

  /** A count of rows, which must be few enough for the file to hold. */
  count(what: string, least = 0): number {
    const count = this.whole(`the number of ${what}`, least);
    if (2 * count > this.source.size) throw this.error(`the file is too short for ${count} ${what}. Is it cut short?`);
    return count;
  }

  /** Fails if the line has more than `what`. */
  finish(what: string): void {
    while (!this.isDone) {
      if (!this.skipEmpty()) throw this.error(`${quoted(this.rest())} follows ${what}, where the line should end.`);
    }
  }
}

/** A file's first bytes as text, to tell its format by. */
export function startText(start: Uint8Array): string {
  return new TextDecoder(encodingOf(start)).decode(start);
}

/** The file without its byte-order mark, and with UTF-16 turned into UTF-8. */
async function* narrowChunks(source: ByteSource): AsyncGenerator<Uint8Array> {
  const start = await startOf(source, 3);
  const encoding = encodingOf(start);
  const wide = encoding === "utf-8" ? undefined : new TextDecoder(encoding);
  for await (const chunk of chunksOf(source, [start.join() === "239,187,191" ? 3 : 0, source.size])) {
    yield wide ? utf8(wide.decode(chunk, { stream: true })) : chunk;
  }
}

/** For a format with no closing line, in which a number that is cut short is still a number. */
export const UNENDED = "The file's last line has no line end. If the file was cut short, its last number is wrong.";

/**
 * Moves `line` over every line that is not blank, however it ends, and calls `visit` on each.
 * Tells whether a blank or a line end follows the last word.
 */
export async function scanLines(line: Line, visit: () => void): Promise<boolean> {
  let unfinished: Uint8Array[] = [];
  let size = 0;
  let previous = 0;
  const take = (chunk: Uint8Array, start: number, end: number): void => {
    if (size === 0) line.advance(chunk, start, end);
    else {
      line.advance(joinBytes([...unfinished, chunk.subarray(start, end)]), 0, size + end - start);
      [unfinished, size] = [[], 0];
    }
    if (!line.isDone) visit();
  };
  const split = (chunk: Uint8Array): void => {
    let start = 0;
    for (let at = 0; at < chunk.length; at++) {
      const byte = chunk[at];
      if (byte > CR || (byte !== LF && byte !== CR)) continue;
      if (byte === CR || (at > 0 ? chunk[at - 1] : previous) !== CR) take(chunk, start, at);
      start = at + 1;
    }
    previous = chunk.at(-1) ?? previous;
    if (start === chunk.length) return;
    unfinished.push(chunk.subarray(start));
    size += chunk.length - start;
    if (size > LONGEST_LINE) throw errorAt(line.number + 1, "it does not end. Check that this is a text file.");
  };
  for await (const chunk of narrowChunks(line.source)) split(chunk);
  take(new Uint8Array(0), 0, 0);
  return previous <= SPACE;
}
