/* The ways in which a strip or a tile is compressed. */
import { TrabeculaError } from "../../model/errors.js";
import type { ByteSource } from "../../platform/files.js";
import { copyRange } from "../shared/bytes.js";
import { damaged } from "../shared/damage.js";
import { DEFLATE_EXPANSION, inflateInto } from "../shared/deflate.js";
import { PACKBITS_EXPANSION, unpackBits } from "../shared/packbits.js";
import type { Directory } from "./directory.js";
import { decodeLzw, LZW_EXPANSION } from "./lzw.js";

export interface StoredBlock {
  readonly offset: number;
  readonly storedBytes: number;
}

interface Codec {
  readonly expansion: number;
  /** Fills the target, or rejects. */
  decode(source: ByteSource, block: StoredBlock, target: Uint8Array): Promise<void>;
}

export const PLAIN: Codec = { expansion: 1, decode: (source, { offset }, target) => copyRange(source, offset, target) };

const DEFLATE: Codec = {
  expansion: DEFLATE_EXPANSION,
  decode: (source, { offset, storedBytes }, target) => inflateInto(source, [offset, offset + storedBytes], target),
};

const inMemory = (expansion: number, unpack: (packed: Uint8Array, target: Uint8Array) => boolean): Codec => ({
  expansion,
  async decode(source, { offset, storedBytes }, target) {
    if (!unpack(await source.read(offset, storedBytes), target))
      throw damaged("TIFF", "its compressed data is not valid");
  },
});

const CODECS: Readonly<Record<number, Codec>> = {
  1: PLAIN,
  5: inMemory(LZW_EXPANSION, decodeLzw),
  8: DEFLATE,
  32773: inMemory(PACKBITS_EXPANSION, unpackBits),
  32946: DEFLATE,
};

const OTHER_CODECS: Readonly<Record<number, string>> = {
  2: "CCITT",
  3: "CCITT",
  4: "CCITT",
  6: "JPEG",
  7: "JPEG",
  34712: "JPEG 2000",
  34925: "LZMA",
  50000: "Zstandard",
};

export function codecOf({ tags }: Directory): Codec {
  const code = tags.compression?.[0] ?? 1;
  if (CODECS[code] && tags.fillOrder?.[0] !== 2) return CODECS[code];
  const coding = CODECS[code] ? "reversed bits" : `${OTHER_CODECS[code] ?? `type ${code}`} compression`;
  throw new TrabeculaError(`it uses ${coding}, which is not supported. Save it uncompressed, or with LZW or Deflate.`);
}
