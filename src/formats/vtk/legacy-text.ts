/* The lines of a legacy VTK file, between which its arrays lie. */
import type { ByteSource } from "../../platform/files.js";
import { chunksOf } from "../shared/bytes.js";
import { damaged, requireSize, truncated } from "../shared/damage.js";
import { beyondLimit } from "../shared/limits.js";

const LONGEST_LINE = 1024;
/** Outside the arrays of numbers. Real files have tens. */
const MOST_LINES = 2 ** 12;

export class LegacyText {
  /** Of the next byte. */
  at = 0;
  /** Of the array that was passed last. */
  components = 1;
  private lines = 0;

  constructor(private readonly source: ByteSource) {}

  /** The next bytes, which are not yet passed. */
  peek(): Promise<Uint8Array> {
    if (++this.lines > MOST_LINES) throw beyondLimit("it has countless lines besides its values", `${MOST_LINES}`);
    return this.source.read(this.at, Math.min(LONGEST_LINE, this.source.size - this.at));
  }

  /** Undefined at the end of the file. */
  async line(): Promise<string | undefined> {
    const bytes = await this.peek();
    const length = bytes.indexOf(0x0a) + 1 || bytes.length;
    if (length === LONGEST_LINE) throw damaged("VTK", `it has no keyword at byte ${this.at}`);
    this.at += length;
    return length > 0 ? new TextDecoder().decode(bytes.subarray(0, length)).trim() : undefined;
  }

  /** Of the next line that is neither blank nor part of an array's metadata. None at the end of the file. */
  async words(): Promise<string[]> {
    for (let line = await this.line(); line !== undefined; line = await this.line()) {
      if (/^METADATA$/i.test(line)) await this.skipMetadata();
      else if (line) return line.split(/\s+/);
    }
    return [];
  }

  /** It ends at a blank line, but a component with no name has one too. */
  private async skipMetadata(): Promise<void> {
    for (let line = await this.line(); line; line = await this.line()) {
      for (let left = /^COMPONENT_NAMES$/i.test(line) ? this.components : 0; left > 0; left--) await this.line();
    }
  }

  skipBytes(count: number): void {
    requireSize("VTK", this.source.size, this.at + count);
    this.at += count;
  }

  /** Stops at the blank after the last. */
  async skipWords(count: number): Promise<void> {
    let [left, isInWord] = [count, false];
    const passed = (text: Uint8Array): number => {
      for (let at = 0; at < text.length; at++) {
        if (isInWord && text[at] <= 32 && --left === 0) return at;
        isInWord = text[at] > 32;
      }
      return text.length;
    };
    for await (const text of count > 0 ? chunksOf(this.source, [this.at, this.source.size], 2 ** 16) : []) {
      this.at += passed(text);
      if (left === 0) return;
    }
    if (left > Number(isInWord)) throw truncated("VTK", `an array has ${count - left} of its ${count} values`);
  }

  /** In a binary file, a string follows its length, whose top two bits tell if that has 8, 4, 2 or 1 bytes. */
  async skipString(isText: boolean): Promise<void> {
    if (isText) return void (await this.line());
    const bytes = await this.peek();
    const width = 8 >> (bytes[0] >> 6);
    this.skipBytes(width + bytes.subarray(1, width).reduce((length, byte) => 256 * length + byte, bytes[0] & 63));
  }
}
