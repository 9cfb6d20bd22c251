/* fast-png unpacks whatever a file holds, and reads a short row as zeros. It is given only pixels that we have measured. */
import { decode } from "fast-png";
import { zlibSync } from "fflate";
import { TrabeculaError } from "../../model/errors.js";
import type { ByteSource } from "../../platform/files.js";
import { checkDims, notScalar } from "../raster/reader.js";
import { bytesOf, joinBytes, startOf, textAt, utf8, viewOf } from "../shared/bytes.js";
import { damaged, readRange, requireSize } from "../shared/damage.js";
import { DEFLATE_EXPANSION, inflate } from "../shared/deflate.js";
import { beyondLimit } from "../shared/limits.js";
import type { Picture, PictureFile, PictureFormat } from "../slices/picture.js";
import { applyPalette, greyOf, type Palette, paletteOf, unpackRow } from "../slices/pixels.js";

interface PngPicture extends Picture {
  readonly bits: number;
  readonly channels: number;
  readonly isInterlaced: boolean;
  readonly palette?: Palette;
  /** Of the first chunk of pixels, in the file. */
  readonly offset: number;
}

/** The signature and the first chunk. A chunk has a length and a name before its data, and a checksum after. */
const [HEADER_BYTES, CHUNK_START_BYTES, CHECKSUM_BYTES] = [33, 8, 4];
const MOST_LEADING_CHUNKS = 1024;
const INDEXED = 3;
const COLOUR_TYPES: Readonly<Record<number, { channels: number; bits: readonly number[] }>> = {
  0: { channels: 1, bits: [1, 2, 4, 8, 16] },
  2: { channels: 3, bits: [8, 16] },
  [INDEXED]: { channels: 1, bits: [1, 2, 4, 8] },
  4: { channels: 2, bits: [8, 16] },
  6: { channels: 4, bits: [8, 16] },
};
/** Each of Adam7's passes: its first pixel's x and y, and its steps along them. */
const PASSES = ["0088", "4088", "0448", "2044", "0224", "1022", "0112"].map((pass) => [...pass].map(Number));

/** The palette and the opacities, of the chunks that come before the pixels. */
async function leadingChunks(source: ByteSource): Promise<{ offset: number; PLTE?: Uint8Array; tRNS?: Uint8Array }> {
  const tables: Record<string, Uint8Array> = {};
  for (let [offset, count] = [HEADER_BYTES, 0]; count < MOST_LEADING_CHUNKS; count++) {
    const start = await readRange("PNG", source, offset, CHUNK_START_BYTES);
    const [length, name] = [viewOf(start).getUint32(0), textAt(start, 4, 4)];
    if (name === "IDAT") return { offset, ...tables };
    if (name === "acTL") throw notScalar("an animation");
    if (name === "PLTE" || name === "tRNS") {
      tables[name] = await readRange("PNG", source, offset + CHUNK_START_BYTES, Math.min(length, 3 * 256));
    }
    offset += CHUNK_START_BYTES + length + CHECKSUM_BYTES;
  }
  throw beyondLimit("it has too many chunks before its pixels", `${MOST_LEADING_CHUNKS}`);
}

async function describe(source: ByteSource): Promise<PictureFile<PngPicture>> {
  const header = await readRange("PNG", source, 0, HEADER_BYTES);
  const [width, height] = [16, 20].map((at) => viewOf(header).getUint32(at));
  const [bits, colourType, , , interlace] = header.subarray(24);
  if (textAt(header, 12, 4) !== "IHDR" || !COLOUR_TYPES[colourType]?.bits.includes(bits)) {
    throw damaged("PNG", "its header is not valid");
  }
  checkDims("PNG", [width, height]);
  // fast-png misreads these.
  if (interlace && bits < 8) {
    throw new TrabeculaError(`it is interlaced with ${bits}-bit pixels, which is not supported. Save it with 8 bits.`);
  }
  const { offset, PLTE, tRNS } = await leadingChunks(source);
  if (colourType === INDEXED && !PLTE) throw damaged("PNG", "it has no palette");
  // Greys of few bits span black to white, so that they match slices of the same scan that needed more.
  const ramp = (): Uint8Array => new Uint8Array(3 << bits).map((_, at) => (255 * Math.floor(at / 3)) / (2 ** bits - 1));
  const palette =
    colourType === INDEXED ? paletteOf(PLTE as Uint8Array, tRNS) : bits < 8 ? paletteOf(ramp()) : undefined;
  const layout = { bits, channels: COLOUR_TYPES[colourType].channels, isInterlaced: interlace > 0, palette, offset };
  const type = bits === 16 ? "uint16" : "uint8";
  return { pages: [{ width, height, depth: 1, type, legend: palette?.legend, ...layout }] };
}

/** Each row begins with a byte that names its filter. */
function filteredBytes({ width, height, bits, channels, isInterlaced }: PngPicture): number {
  return (isInterlaced ? PASSES : [[0, 0, 1, 1]]).reduce((sum, [x, y, across, down]) => {
    const [columns, rows] = [Math.ceil((width - x) / across), Math.ceil((height - y) / down)];
    return columns > 0 ? sum + rows * (1 + Math.ceil((columns * channels * bits) / 8)) : sum;
  }, 0);
}

function check([picture]: readonly PngPicture[], fileBytes: number): number {
  const bytes = filteredBytes(picture);
  requireSize("PNG", fileBytes, picture.offset + Math.ceil(bytes / DEFLATE_EXPANSION));
  return bytes;
}

/** The one zlib stream that the chunks of pixels hold between them. */
function joinedPixels(chunks: Uint8Array): Uint8Array {
  const [stream, view] = [new Uint8Array(chunks.length), viewOf(chunks)];
  let size = 0;
  for (let at = 0; textAt(chunks, at + 4, 4) === "IDAT"; ) {
    const data = chunks.subarray(at + CHUNK_START_BYTES, at + CHUNK_START_BYTES + view.getUint32(at));
    stream.set(data, size);
    size += data.length;
    at += CHUNK_START_BYTES + data.length + CHECKSUM_BYTES;
  }
  return stream.subarray(0, size);
}

/** Its checksum is left blank, as zlib's own has been checked. */
function chunk(name: string, data: Uint8Array): Uint8Array[] {
  const length = new Uint8Array(4);
  viewOf(length).setUint32(0, data.length);
  return [length, utf8(name), data, new Uint8Array(CHECKSUM_BYTES)];
}

async function decodedSamples(source: ByteSource, picture: PngPicture): Promise<Uint8Array | Uint16Array> {
  const stream = joinedPixels(await source.read(picture.offset, source.size - picture.offset));
  const needed = filteredBytes(picture);
  const rows = new Uint8Array(needed);
  const held = await inflate([stream], "deflate", needed, (piece, at) => rows.set(piece, at));
  if (held !== needed) {
    throw damaged("PNG", `its data holds ${held > needed ? "more" : "less"} than the ${needed} bytes of its pixels`);
  }
  const header = await startOf(source, HEADER_BYTES);
  // The rows go on uncompressed, so that they are not inflated twice.
  const stored = zlibSync(rows, { level: 0 });
  try {
    return decode(joinBytes([header, ...chunk("IDAT", stored), ...chunk("IEND", new Uint8Array(0))]))
      .data as Uint8Array;
  } catch (error) {
    throw damaged("PNG", `its pixels cannot be decoded (${(error as Error).message})`);
  }
}

async function read(source: ByteSource, picture: PngPicture, target: Uint8Array): Promise<void> {
  const { width, height, bits, channels: count, palette } = picture;
  const samples = await decodedSamples(source, picture);
  if (count > 1) {
    const greys = bits === 16 ? new Uint16Array(target.buffer, target.byteOffset, width * height) : target;
    greyOf(samples, { count, isRgb: count > 2, hasAlpha: count % 2 === 0 }, greys);
  } else if (bits < 8) {
    const stride = Math.ceil((width * bits) / 8);
    for (let y = 0; y < height; y++) {
      unpackRow(bytesOf(samples).subarray(y * stride), bits, target.subarray(y * width, (y + 1) * width));
    }
  } else target.set(bytesOf(samples));
  if (palette) applyPalette(target, palette);
}

export const PNG: PictureFormat<PngPicture> = { describe, check, read };
