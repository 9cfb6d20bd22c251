/* Finds a DICOM file's encoding, and reads its header: all that comes before the pixels. */

import type { ByteSource } from "../../platform/files.js";
import { type Chunks, chunksOf, startOf, textAt, viewOf } from "../shared/bytes.js";
import { truncated } from "../shared/damage.js";
import { inflatedStart } from "../shared/deflate.js";
import { beyondLimit } from "../shared/limits.js";
import { DataSet, type Element, EndOfBytes, elementAt } from "./data-set.js";
import { hasPreamble, PREAMBLE_BYTES } from "./signature.js";
import { TAGS } from "./tags.js";

export const IMPLICIT_LITTLE_ENDIAN = "1.2.840.10008.1.2";
const BIG_ENDIAN = "1.2.840.10008.1.2.2";
const DEFLATED = "1.2.840.10008.1.2.1.99";

/** Most headers end well within this. */
const HEADER_BYTES = 2 ** 14;
/** Read at a time. Each is inflated all at once. */
const DEFLATED_CHUNK_BYTES = 2 ** 13;

export interface Header {
  readonly storageClass?: string;
  readonly syntax: string;
  readonly data: DataSet;
  /** It starts at a place in the file, or else in the inflated stream. */
  readonly pixels?: Element;
  /** Gives the stream of a deflated file, from its start. */
  readonly deflated?: () => Chunks;
}

/** What a deflated file may hold besides its pixels. */
export const mostBesidesPixels = (fileBytes: number): number => Math.max(2 ** 21, 4 * fileBytes);

export function tooMuchBesidesPixels(fileBytes: number): Error {
  return beyondLimit(
    "its compressed data holds far more than its pixels",
    `${mostBesidesPixels(fileBytes)} bytes more`,
  );
}

/** Parses ever longer starts of a file or stream, until one is long enough. `isAll` says that nothing follows. */
async function parseStart<T>(
  read: (length: number) => Promise<Uint8Array>,
  parse: (bytes: Uint8Array, isAll: boolean) => T,
): Promise<T> {
  for (let length = HEADER_BYTES; ; length *= 2) {
    const bytes = await read(length);
    try {
      return parse(bytes, bytes.length < length);
    } catch (error) {
      if (!(error instanceof EndOfBytes)) throw error;
      if (bytes.length < length) throw truncated("DICOM", "it ends inside its header");
    }
  }
}

/** The group after the preamble, which is never deflated. */
function parseMeta(bytes: Uint8Array): DataSet | undefined {
  if (!hasPreamble(bytes)) return undefined;
  const meta = new DataSet(bytes, { explicit: true, littleEndian: true }, PREAMBLE_BYTES, (tag) => tag >>> 16 !== 2);
  if (meta.end === bytes.length) throw new EndOfBytes();
  return meta;
}

function parseData(bytes: Uint8Array, isAll: boolean, start: number, syntax: string): Pick<Header, "data" | "pixels"> {
  // The first element tells, as some files are not what their transfer syntax says.
  const encoding = { explicit: /^[A-Z]{2}$/.test(textAt(bytes, start + 4, 2)), littleEndian: syntax !== BIG_ENDIAN };
  const data = new DataSet(bytes, encoding, start, (tag) => tag === TAGS.pixelData);
  if (data.end < bytes.length) return { data, pixels: elementAt(viewOf(bytes), data.end, encoding) };
  if (isAll) return { data };
  throw new EndOfBytes();
}

export async function parseHeader(source: ByteSource): Promise<Header> {
  const header = await parseStart(
    (length) => startOf(source, length),
    (bytes, isAll) => {
      const meta = parseMeta(bytes);
      const [start, syntax] = [meta?.end ?? 0, meta?.text(TAGS.transferSyntax) ?? IMPLICIT_LITTLE_ENDIAN];
      const plain = syntax === DEFLATED ? undefined : parseData(bytes, isAll, start, syntax);
      return { storageClass: meta?.text(TAGS.storageClass), syntax, start, plain };
    },
  );
  const { storageClass, syntax, start, plain } = header;
  if (plain) return { storageClass, syntax, ...plain };
  const deflated = (): Chunks => chunksOf(source, [start, source.size], DEFLATED_CHUNK_BYTES);
  const read = (length: number): Promise<Uint8Array> => {
    if (length / 2 > mostBesidesPixels(source.size)) throw tooMuchBesidesPixels(source.size);
    return inflatedStart(deflated(), "none", length);
  };
  const inflated = await parseStart(read, (bytes, isAll) => parseData(bytes, isAll, 0, syntax));
  return { storageClass, syntax, deflated, ...inflated };
}
