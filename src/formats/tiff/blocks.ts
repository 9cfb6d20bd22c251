/* A page's pixels lie in strips or tiles, each compressed by itself. */

import type { ByteSource } from "../../platform/files.js";
import { checkDims } from "../raster/reader.js";
import { damaged, requireSize } from "../shared/damage.js";
import { requireDimsWithinLimits, requireExpansionWithinLimits } from "../shared/limits.js";
import { sampleBytes, swapBytes } from "../shared/samples.js";
import { applyPalette, greyOf, unpackRow } from "../slices/pixels.js";
import { codecOf, PLAIN, type StoredBlock } from "./codecs.js";
import type { Page } from "./page.js";

interface Block extends StoredBlock {
  readonly x: number;
  readonly y: number;
  readonly z: number;
  /** Its channel, if each has blocks of its own. */
  readonly plane: number;
  readonly width: number;
  /** The rows of one of its slices, and the slices, without those that overhang the end of its data. */
  readonly height: number;
  readonly depth: number;
  readonly bytes: number;
}

const PREDICTORS = { horizontal: 2, floatingPoint: 3 } as const;
/** A page of up to this many bytes is fetched in one read, however many its blocks. */
const ONE_READ_BYTES = 2 ** 25;

/** The samples that a block holds of each pixel. */
const samplesOf = ({ isPlanar, channels }: Page): number => (isPlanar ? 1 : channels.count);

function blocksOf(page: Page, fileBytes: number): Block[] {
  const { tags } = page;
  const codec = codecOf(page);
  const width = tags.tileWidth?.[0] ?? page.width;
  const rows = tags.tileHeight?.[0] ?? (tags.rowsPerStrip?.[0] || page.height);
  const slices = tags.tileDepth?.[0] ?? 1;
  checkDims("TIFF", [width, rows, slices]);
  requireDimsWithinLimits([width]);
  const [across, down, deep] = [page.width / width, page.height / rows, page.depth / slices].map(Math.ceil);
  const [offsets, sizes] = [tags.tileOffsets ?? tags.stripOffsets ?? [], tags.tileBytes ?? tags.stripBytes ?? []];
  const count = (across * down * deep * page.channels.count) / samplesOf(page);
  if (offsets.length < count) throw damaged("TIFF", `a page has ${offsets.length} strips or tiles of ${count}`);
  return offsets.slice(0, count).map((offset, index) => {
    const [row, layer] = [Math.floor(index / across), Math.floor(index / across / down)];
    const [x, y, z] = [(index % across) * width, (row % down) * rows, (layer % deep) * slices];
    const depth = Math.min(slices, page.depth - z);
    const height = depth > 1 ? rows : Math.min(rows, page.height - y);
    const bytes = Math.ceil((width * samplesOf(page) * page.bits) / 8) * height * depth;
    const stated = sizes[index] ?? bytes;
    if (![offset, stated].every(Number.isInteger) || !(stated * codec.expansion >= bytes)) {
      throw damaged("TIFF", `${stated} bytes cannot hold ${width} x ${height} pixels`);
    }
    const storedBytes = codec === PLAIN ? bytes : stated;
    requireSize("TIFF", fileBytes, offset + storedBytes);
    return { x, y, z, plane: Math.floor(layer / deep), width, height, depth, offset, storedBytes, bytes };
  });
}

export function checkPages(pages: readonly Page[], fileBytes: number): number {
  let [stored, reach, unpacked] = [0, 0, 0];
  for (const page of pages) {
    const { expansion } = codecOf(page);
    for (const { storedBytes, bytes } of blocksOf(page, fileBytes)) {
      stored += storedBytes;
      reach += storedBytes * expansion * Math.max(1, 8 / page.bits);
      unpacked += bytes;
    }
  }
  // The codecs bound the expansion, unless blocks share their bytes.
  if (stored > fileBytes) requireExpansionWithinLimits(reach, fileBytes);
  return unpacked;
}

function wordsOf({ buffer, byteOffset, length }: Uint8Array, size: number): Uint32Array {
  const Words = [Uint8Array, Uint16Array, Uint32Array, BigUint64Array][Math.log2(size)] as Uint32ArrayConstructor;
  return new Words(buffer, byteOffset, length / size);
}

/** Each term is a difference from that of the pixel before, which has `stride` of them. */
function accumulateRows(terms: Uint8Array | Uint32Array, rowLength: number, stride: number): void {
  for (let row = 0; row < terms.length; row += rowLength) {
    for (let at = row + stride; at < row + rowLength; at++) terms[at] += terms[at - stride];
  }
}

/** Whole little-endian samples. */
function plainSamples(bytes: Uint8Array, page: Page, { width, height, depth }: Block): Uint8Array {
  const [rows, stride, size] = [height * depth, samplesOf(page), sampleBytes(page.type)];
  const rowBytes = bytes.length / rows;
  const predictor = codecOf(page) === PLAIN ? 1 : (page.tags.predictor?.[0] ?? 1);
  if (predictor > (page.bits < 8 ? 1 : PREDICTORS.floatingPoint))
    throw damaged("TIFF", `its predictor is ${predictor}`);
  if (page.bits < 8) {
    const pixels = new Uint8Array(width * rows);
    for (let y = 0; y < rows; y++) {
      unpackRow(bytes.subarray(y * rowBytes), page.bits, pixels.subarray(y * width, (y + 1) * width));
    }
    return pixels;
  }
  if (predictor === PREDICTORS.floatingPoint) {
    // A row holds the highest byte of each sample, then the next, all as differences.
    accumulateRows(bytes, rowBytes, stride);
    return bytes.map((_, at) => {
      const inRow = at % rowBytes;
      return bytes[at - inRow + (size - 1 - (inRow % size)) * width * stride + Math.floor(inRow / size)];
    });
  }
  if (!page.littleEndian) swapBytes(bytes, size);
  if (predictor === PREDICTORS.horizontal) accumulateRows(wordsOf(bytes, size), width * stride, stride);
  return bytes;
}

/** The file, with the blocks at hand if they lie close together. Many writers give each row a strip. */
async function withBlocksRead(source: ByteSource, blocks: readonly Block[]): Promise<ByteSource> {
  let [first, end, stored] = [Infinity, 0, 0];
  for (const { offset, storedBytes } of blocks) {
    [first, end, stored] = [Math.min(first, offset), Math.max(end, offset + storedBytes), stored + storedBytes];
  }
  if (blocks.length === 1 || end - first > Math.min(2 * stored, ONE_READ_BYTES)) return source;
  const bytes = await source.read(first, end - first);
  return { ...source, read: async (offset, length) => bytes.subarray(offset - first, offset - first + length) };
}

export async function readPage(file: ByteSource, page: Page, target: Uint8Array): Promise<void> {
  const { channels, palette } = page;
  const [size, stride, blocks] = [sampleBytes(page.type), samplesOf(page), blocksOf(page, file.size)];
  const source = await withBlocksRead(file, blocks);
  const pixels = wordsOf(channels.count > 1 ? new Uint8Array(target.length * channels.count) : target, size);
  for (const block of blocks) {
    const bytes = new Uint8Array(block.bytes);
    await codecOf(page).decode(source, block, bytes);
    const samples = wordsOf(plainSamples(bytes, page, block), size);
    const [columns, rows] = [
      Math.min(block.width, page.width - block.x),
      Math.min(block.height, page.height - block.y),
    ];
    for (let z = 0; z < block.depth; z++) {
      for (let y = 0; y < rows; y++) {
        const from = (z * block.height + y) * block.width * stride;
        const to = (((block.z + z) * page.height + block.y + y) * page.width + block.x) * channels.count + block.plane;
        if (!page.isPlanar) pixels.set(samples.subarray(from, from + columns * stride), to);
        else for (let x = 0; x < columns; x++) pixels[to + x * channels.count] = samples[from + x];
      }
    }
  }
  if (channels.count > 1) greyOf(pixels, channels, wordsOf(target, size));
  if (palette) applyPalette(target, palette);
}
