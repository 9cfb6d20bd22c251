/* A page's pixels lie in strips or tiles, each compressed by itself. */

import { TrabeculaError } from "../../model/errors.js";
import type { ByteSource } from "../../platform/files.js";
import type { Picture } from "../raster/pictures.js";
import { checkDims, notScalar } from "../raster/reader.js";
import { copyRange } from "../shared/bytes.js";
import { damaged, requireSize } from "../shared/damage.js";
import { DEFLATE_EXPANSION, inflateInto } from "../shared/deflate.js";
import { requireDimsWithinLimits, requireExpansionWithinLimits } from "../shared/limits.js";
import { PACKBITS_EXPANSION, unpackBits } from "../shared/packbits.js";
import { type SampleType, sampleBytes, swapBytes } from "../shared/samples.js";
import type { Directory } from "./directory.js";
import { decodeLzw, LZW_EXPANSION } from "./lzw.js";

export interface Page extends Directory, Picture {
  readonly bits: number;
}

interface Block {
  readonly x: number;
  readonly y: number;
  readonly width: number;
  /** Without the rows by which a tile overhangs the page. */
  readonly height: number;
  readonly offset: number;
  readonly storedBytes: number;
  readonly bytes: number;
}

interface Codec {
  readonly expansion: number;
  /** Fills the target, or rejects. */
  decode(source: ByteSource, block: Block, target: Uint8Array): Promise<void>;
}

const PLAIN: Codec = { expansion: 1, decode: (source, { offset }, target) => copyRange(source, offset, target) };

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

const OTHER_CODECS: Readonly<Record<number, string>> = { 3: "CCITT", 4: "CCITT", 7: "JPEG", 50000: "Zstandard" };
const SAMPLE_FORMATS: Readonly<Record<number, string>> = { 1: "uint", 2: "int", 3: "float", 4: "uint" };
const PREDICTORS = { horizontal: 2, floatingPoint: 3 } as const;

export function pageOf(directory: Directory): Page {
  const { tags } = directory;
  const [width, height, bits] = [tags.width?.[0] ?? 0, tags.height?.[0] ?? 0, tags.bits?.[0] ?? 1];
  checkDims("TIFF", [width, height]);
  if ((tags.samplesPerPixel?.[0] ?? 1) !== 1) throw notScalar("colour pixels");
  const type = bits === 1 ? "uint8" : `${SAMPLE_FORMATS[tags.sampleFormat?.[0] ?? 1] ?? "complex"}${bits}`;
  if (!/^(u?int(8|16|32|64)|float(32|64))$/.test(type)) {
    throw new TrabeculaError(`its pixels are of type ${type}. Save it with 8 or 16-bit integers, or 32-bit floats.`);
  }
  return { ...directory, width, height, bits, type: type as SampleType };
}

function codecOf({ tags }: Page): Codec {
  const code = tags.compression?.[0] ?? 1;
  if (CODECS[code] && tags.fillOrder?.[0] !== 2) return CODECS[code];
  const coding = CODECS[code] ? "reversed bits" : `${OTHER_CODECS[code] ?? `type ${code}`} compression`;
  throw new TrabeculaError(`it uses ${coding}, which is not supported. Save it uncompressed, or with LZW or Deflate.`);
}

export function blocksOf(page: Page, fileBytes: number): Block[] {
  const { tags } = page;
  const codec = codecOf(page);
  const width = tags.tileWidth?.[0] ?? page.width;
  const rows = tags.tileHeight?.[0] ?? (tags.rowsPerStrip?.[0] || page.height);
  checkDims("TIFF", [width, rows]);
  requireDimsWithinLimits([width]);
  const across = Math.ceil(page.width / width);
  const [offsets, sizes] = [tags.tileOffsets ?? tags.stripOffsets ?? [], tags.tileBytes ?? tags.stripBytes ?? []];
  const count = across * Math.ceil(page.height / rows);
  if (offsets.length < count) throw damaged("TIFF", `a page has ${offsets.length} strips or tiles of ${count}`);
  return offsets.slice(0, count).map((offset, index) => {
    const y = Math.floor(index / across) * rows;
    const height = Math.min(rows, page.height - y);
    const bytes = Math.ceil((width * page.bits) / 8) * height;
    const stated = sizes[index] ?? bytes;
    if (![offset, stated].every(Number.isInteger) || !(stated * codec.expansion >= bytes)) {
      throw damaged("TIFF", `${stated} bytes cannot hold ${width} x ${height} pixels`);
    }
    const storedBytes = codec === PLAIN ? bytes : stated;
    requireSize("TIFF", fileBytes, offset + storedBytes);
    return { x: (index % across) * width, y, width, height, offset, storedBytes, bytes };
  });
}

export function checkPages(pages: readonly Page[], fileBytes: number): void {
  let [stored, expanded] = [0, 0];
  for (const page of pages) {
    const bytes = blocksOf(page, fileBytes).reduce((sum, block) => sum + block.storedBytes, 0);
    stored += bytes;
    expanded += bytes * codecOf(page).expansion * (page.bits === 1 ? 8 : 1);
  }
  // The codecs bound the expansion, unless blocks share their bytes.
  if (stored > fileBytes) requireExpansionWithinLimits(expanded, fileBytes);
}

function accumulateRows(values: Uint8Array | Uint16Array | Uint32Array | BigUint64Array, rowLength: number): void {
  const terms = values as Uint32Array;
  for (let row = 0; row < terms.length; row += rowLength) {
    for (let at = row + 1; at < row + rowLength; at++) terms[at] += terms[at - 1];
  }
}

/** One whole little-endian sample a pixel. */
function plainSamples(bytes: Uint8Array<ArrayBuffer>, page: Page, { width, height }: Block): Uint8Array {
  const rowBytes = bytes.length / height;
  const size = sampleBytes(page.type);
  const predictor = codecOf(page) === PLAIN ? undefined : page.tags.predictor?.[0];
  if (page.bits === 1) {
    const pixels = new Uint8Array(width * height);
    for (let y = 0; y < height; y++) {
      for (let x = 0; x < width; x++) pixels[y * width + x] = (bytes[y * rowBytes + (x >>> 3)] >> (7 - (x & 7))) & 1;
    }
    return pixels;
  }
  if (predictor === PREDICTORS.floatingPoint) {
    // A row holds the highest byte of each pixel, then the next, all as differences.
    accumulateRows(bytes, rowBytes);
    return bytes.map((_, at) => {
      const inRow = at % rowBytes;
      return bytes[at - inRow + (size - 1 - (inRow % size)) * width + Math.floor(inRow / size)];
    });
  }
  if (!page.littleEndian) swapBytes(bytes, size);
  if (predictor === PREDICTORS.horizontal) {
    const Words = [Uint8Array, Uint16Array, Uint32Array, BigUint64Array][Math.log2(size)];
    accumulateRows(new Words(bytes.buffer), width);
  } else if (predictor !== undefined && predictor > 1) throw damaged("TIFF", `its predictor is ${predictor}`);
  return bytes;
}

export async function readPage(source: ByteSource, page: Page, target: Uint8Array): Promise<void> {
  const size = sampleBytes(page.type);
  for (const block of blocksOf(page, source.size)) {
    const bytes = new Uint8Array(block.bytes);
    await codecOf(page).decode(source, block, bytes);
    const samples = plainSamples(bytes, page, block);
    const rowBytes = Math.min(block.width, page.width - block.x) * size;
    for (let row = 0, from = 0; row < block.height; row++, from += block.width * size) {
      target.set(samples.subarray(from, from + rowBytes), ((block.y + row) * page.width + block.x) * size);
    }
  }
}
