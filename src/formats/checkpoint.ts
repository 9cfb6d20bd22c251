/*
 * Numbers that an interrupted job leaves for its next run. The file is a line that names the format, the SHA-256 of
 * all that follows, the header's length in eight hexadecimal digits, the header in JSON, and the arrays' bytes.
 */

import { TrabeculaError } from "../model/errors.js";
import { sha256 } from "../platform/sha256.js";
import { withSource } from "./files.js";
import { saveScratch } from "./save.js";
import { bytesOf, utf8, writePieces } from "./shared/bytes.js";

export interface Checkpoint<Notes> {
  /** Stands for the job that it belongs to. */
  readonly key: string;
  readonly notes: Notes;
  readonly arrays: readonly (Float32Array | Float64Array)[];
}

interface Header<Notes> extends Omit<Checkpoint<Notes>, "arrays"> {
  readonly arrays: readonly (readonly [bytesPerValue: number, bytes: number])[];
}

const SIGNATURE = "trabecula checkpoint ";
/** It goes up with any change to the layout, or to what the notes and arrays mean. */
const FIRST_LINE = `${SIGNATURE}1\n`;
const [HASH_DIGITS, LENGTH_DIGITS] = [64, 8];

export async function writeCheckpoint<Notes>(path: string, { key, notes, arrays }: Checkpoint<Notes>): Promise<void> {
  const sizes = arrays.map((array) => [array.BYTES_PER_ELEMENT, array.byteLength] as const);
  const header = utf8(JSON.stringify({ key, notes, arrays: sizes } satisfies Header<Notes>));
  const parts = [header, ...arrays.map(bytesOf)];
  const start = FIRST_LINE + (await sha256(...parts)) + header.length.toString(16).padStart(LENGTH_DIGITS, "0");
  await saveScratch(path, (sink) => writePieces(sink, [utf8(start), ...parts]));
}

function parseHeader<Notes>(bytes: Uint8Array): Header<Notes> | undefined {
  try {
    const header: Header<Notes> = JSON.parse(new TextDecoder().decode(bytes));
    return header.arrays.every(([width, size]) => size % width === 0) ? header : undefined;
  } catch {
    return undefined;
  }
}

/** Rejects with a `TrabeculaError` unless the file is whole, of this format and has this key. */
export function readCheckpoint<Notes>(path: string, key: string): Promise<Checkpoint<Notes>> {
  return withSource(path, async (source) => {
    const damaged = new TrabeculaError("the checkpoint is damaged.");
    let offset = 0;
    const take = (length: number): Promise<Uint8Array> => {
      if (!(Number.isInteger(length) && length >= 0 && offset + length <= source.size)) throw damaged;
      offset += length;
      return source.read(offset - length, length);
    };
    const text = async (length: number): Promise<string> => new TextDecoder().decode(await take(length));

    const firstLine = await text(FIRST_LINE.length);
    if (!firstLine.startsWith(SIGNATURE)) throw damaged;
    if (firstLine !== FIRST_LINE) throw new TrabeculaError("the checkpoint is of another version of Trabecula.");
    const hash = await text(HASH_DIGITS);
    const headerBytes = await take(Number(`0x${await text(LENGTH_DIGITS)}`));
    const header = parseHeader<Notes>(headerBytes);
    if (!header) throw damaged;
    if (header.key !== key)
      throw new TrabeculaError("the checkpoint is of another input, other settings or another version.");
    const parts: Uint8Array[] = [];
    for (const [, size] of header.arrays) parts.push(await take(size));
    if (offset < source.size || (await sha256(headerBytes, ...parts)) !== hash) throw damaged;
    const arrays = parts.map(({ buffer, byteOffset, length }, index) => {
      const Type = header.arrays[index][0] === 4 ? Float32Array : Float64Array;
      return new Type(buffer as ArrayBuffer, byteOffset, length / Type.BYTES_PER_ELEMENT);
    });
    return { key, notes: header.notes, arrays };
  });
}
