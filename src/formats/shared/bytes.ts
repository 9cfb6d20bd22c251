/* Bytes in memory, and in pieces between files and memory. */
import type { ByteSource } from "../../platform/files.js";
import type { ByteSink } from "../../platform/output.js";

export type Chunks = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** Offsets in a file. */
export type Range = readonly [first: number, end: number];

const [CHUNK_BYTES, COPY_BYTES, WRITE_BYTES] = [2 ** 20, 2 ** 23, 2 ** 24];

export const utf8 = (text: string): Uint8Array => new TextEncoder().encode(text);

export const bytesOf = (array: ArrayBufferView): Uint8Array =>
  new Uint8Array(array.buffer, array.byteOffset, array.byteLength);

export const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);

/** A text field of fixed width, without its padding. */
export function textAt(bytes: Uint8Array, offset: number, length: number): string {
  const text = String.fromCharCode(...bytes.subarray(offset, offset + length));
  return text.split("\0")[0].trim();
}

export function joinBytes(parts: readonly Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(parts.reduce((size, part) => size + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

/** A file's first bytes, or all of them if it is shorter. */
export const startOf = (source: ByteSource, length: number): Promise<Uint8Array> =>
  source.read(0, Math.min(source.size, length));

export async function* chunksOf(source: ByteSource, range: Range, size = CHUNK_BYTES): AsyncGenerator<Uint8Array> {
  for (let [at, end] = range; at < end; at += size) yield source.read(at, Math.min(size, end - at));
}

/** Fills `target` in pieces, so that a large image is never in memory twice. */
export async function copyRange(source: ByteSource, offset: number, target: Uint8Array): Promise<void> {
  for (let at = 0; at < target.length; at += COPY_BYTES) {
    const room = target.subarray(at, at + COPY_BYTES);
    const bytes = await source.read(offset + at, room.length, room);
    if (bytes.buffer !== room.buffer) room.set(bytes);
  }
}

/** An array's memory, in pieces that any stream can take. */
export function* piecesOf(data: ArrayBufferView): Generator<Uint8Array> {
  for (let at = 0; at < data.byteLength; at += WRITE_BYTES) {
    yield new Uint8Array(data.buffer, data.byteOffset + at, Math.min(WRITE_BYTES, data.byteLength - at));
  }
}

export async function writePieces(sink: ByteSink, pieces: Chunks): Promise<void> {
  for await (const piece of pieces) await sink.write(piece);
}
