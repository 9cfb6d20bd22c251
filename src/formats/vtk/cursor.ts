// The bytes of a data array, in order, whether the file has them raw or in base64.

import type { ByteSource } from "../../platform/files.js";
import { chunksOf, type Range } from "../shared/bytes.js";
import { damaged, truncated } from "../shared/damage.js";

export interface Cursor {
  /** Fails at once if the file is too short to have this many more bytes. */
  require(length: number): void;
  take(length: number): Promise<Uint8Array<ArrayBuffer>>;
}

const ALPHABET = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
const [PADDING, BLANK, FOREIGN] = [64, 65, 66];
const SEXTETS = Uint8Array.from({ length: 256 }, (_, byte) => {
  const index = `${ALPHABET}=`.indexOf(String.fromCharCode(byte));
  return index >= 0 ? index : byte <= 32 ? BLANK : FOREIGN;
});

export function lengthOf(ranges: readonly Range[]): number {
  return ranges.reduce((sum, [first, end]) => sum + Math.max(0, end - first), 0);
}

export async function* chunksIn(source: ByteSource, ranges: readonly Range[]): AsyncGenerator<Uint8Array> {
  for (const range of ranges) yield* chunksOf(source, range);
}

/** VTK encodes a header and its data apart, so padding can come in the middle. */
async function* decodeBase64(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const state = { bits: 0, bitCount: 0 };
  /** Returns the bytes, and whether the text held nothing but base64. */
  const decode = (text: Uint8Array): [Uint8Array, boolean] => {
    const bytes = new Uint8Array(text.length);
    let { bits, bitCount } = state;
    let length = 0;
    for (let at = 0; at < text.length; at++) {
      const sextet = SEXTETS[text[at]];
      if (sextet < PADDING) {
        bits = (bits << 6) | sextet;
        bitCount += 6;
        if (bitCount < 8) continue;
        bitCount -= 8;
        bytes[length++] = bits >> bitCount;
      } else if (sextet === PADDING) bitCount = 0;
      else if (sextet === FOREIGN) return [bytes.subarray(0, length), false];
    }
    Object.assign(state, { bits, bitCount });
    return [bytes.subarray(0, length), true];
  };
  for await (const text of chunks) {
    const [bytes, goesOn] = decode(text);
    yield bytes;
    if (!goesOn) throw damaged("VTK", "its base64 data stops too soon");
  }
}

export function cursorOver(source: ByteSource, ranges: readonly Range[], encoding: "raw" | "base64"): Cursor {
  const chunks = encoding === "raw" ? chunksIn(source, ranges) : decodeBase64(chunksIn(source, ranges));
  let atMost = Math.floor(lengthOf(ranges) * (encoding === "raw" ? 1 : 3 / 4));
  let ready: Uint8Array = new Uint8Array(0);
  return {
    require(length) {
      if (length > atMost)
        throw truncated("VTK", `an array needs ${length} more bytes, and at most ${atMost} are left`);
    },
    async take(length) {
      this.require(length);
      const bytes = new Uint8Array(length);
      for (let done = 0; done < length; ) {
        if (ready.length === 0) {
          const next = await chunks.next();
          if (next.done) throw truncated("VTK", "it ends inside an array");
          ready = next.value;
        }
        const part = ready.subarray(0, length - done);
        bytes.set(part, done);
        ready = ready.subarray(part.length);
        done += part.length;
      }
      atMost -= length;
      return bytes;
    },
  };
}
