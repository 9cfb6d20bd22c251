/* A TIFF file is a chain of directories, one a page, each a list of tagged values. BigTIFF has 64-bit offsets. */

import type { ByteSource } from "../../platform/files.js";
import { viewOf } from "../shared/bytes.js";
import { damaged, readRange } from "../shared/damage.js";
import { requireSlicesWithinLimits } from "../shared/limits.js";

const TAGS = {
  subfileType: 254,
  width: 256,
  height: 257,
  bits: 258,
  compression: 259,
  photometric: 262,
  fillOrder: 266,
  stripOffsets: 273,
  samplesPerPixel: 277,
  rowsPerStrip: 278,
  stripBytes: 279,
  xResolution: 282,
  yResolution: 283,
  planarConfiguration: 284,
  resolutionUnit: 296,
  predictor: 317,
  colourMap: 320,
  tileWidth: 322,
  tileHeight: 323,
  tileOffsets: 324,
  tileBytes: 325,
  extraSamples: 338,
  sampleFormat: 339,
  depth: 32997,
  tileDepth: 32998,
} as const;

const TEXT_TAGS: Readonly<Record<number, "description" | "software">> = { 270: "description", 305: "software" };
const TAG_NAMES = new Map(Object.entries(TAGS).map(([name, tag]) => [tag as number, name as keyof typeof TAGS]));

/** Bytes in a value, by the code of its type. */
const TYPE_BYTES: Readonly<Record<number, number>> = { 1: 1, 2: 1, 3: 2, 4: 4, 5: 8, 8: 2, 9: 4, 16: 8 };
const RATIONAL = 5;

/** Pages may share a list of values, but a small file must not make us hold a long one for each of many pages. */
const MOST_REREADS = 4;
const SMALL_FILE_BYTES = 2 ** 16;

export interface Directory {
  readonly tags: Partial<Record<keyof typeof TAGS, number[]>>;
  readonly littleEndian: boolean;
}

export interface TiffFile {
  readonly directories: readonly Directory[];
  /** These are the first page's. */
  readonly description: string;
  readonly software: string;
}

/** Descriptions should be ASCII, but a µ turns up in UTF-8 and in Latin-1. */
function decodeDescription(bytes: Uint8Array): string {
  return new TextDecoder().decode(bytes).replaceAll("\ufffd", "µ").split("\0")[0];
}

export async function readDirectories(source: ByteSource): Promise<TiffFile> {
  let allowance = MOST_REREADS * source.size + SMALL_FILE_BYTES;
  const read = async (offset: number, length: number): Promise<Uint8Array> => {
    const bytes = await readRange("TIFF", source, offset, length);
    allowance -= length;
    if (allowance < 0) throw damaged("TIFF", "its pages' tags overlap many times over");
    return bytes;
  };
  const start = await read(0, 8);
  const littleEndian = start[0] === 0x49;
  const unsigned = (bytes: Uint8Array, at: number, width: number): number => {
    const view = viewOf(bytes);
    if (width === 8) return Number(view.getBigUint64(at, littleEndian));
    return width === 1 ? bytes[at] : view[width === 2 ? "getUint16" : "getUint32"](at, littleEndian);
  };
  const [offsetBytes, countBytes] = unsigned(start, 2, 2) === 43 ? [8, 8] : [4, 2];
  const entryBytes = 4 + 2 * offsetBytes;

  const directories: Directory[] = [];
  const texts = { description: "", software: "" };
  const seen = new Set<number>();
  for (let offset = unsigned(await read(offsetBytes, offsetBytes), 0, offsetBytes); offset !== 0; ) {
    if (seen.has(offset)) throw damaged("TIFF", "its pages form a loop");
    seen.add(offset);
    requireSlicesWithinLimits(seen.size, "pages");
    const listBytes = entryBytes * unsigned(await read(offset, countBytes), 0, countBytes);
    const list = await read(offset + countBytes, listBytes + offsetBytes);
    const tags: Directory["tags"] = {};
    for (let entry = 0; entry < listBytes; entry += entryBytes) {
      const [tag, type] = [unsigned(list, entry, 2), unsigned(list, entry + 2, 2)];
      const [name, width] = [TAG_NAMES.get(tag), TYPE_BYTES[type]];
      if (!width || !(name || (TEXT_TAGS[tag] && directories.length === 0))) continue;
      const count = unsigned(list, entry + 4, offsetBytes);
      const field = list.subarray(entry + 4 + offsetBytes, entry + entryBytes);
      const values = count * width <= offsetBytes ? field : await read(unsigned(field, 0, offsetBytes), count * width);
      const numberAt = (at: number): number =>
        type === RATIONAL ? unsigned(values, at, 4) / unsigned(values, at + 4, 4) : unsigned(values, at, width);
      if (name) tags[name] = Array.from({ length: count }, (_, index) => numberAt(index * width));
      else texts[TEXT_TAGS[tag]] ||= decodeDescription(values);
    }
    directories.push({ tags, littleEndian });
    offset = unsigned(list, listBytes, offsetBytes);
  }
  return { directories, ...texts };
}
