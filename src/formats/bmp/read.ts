// Windows bitmaps. fast-bmp was tried: it does not give the palette, and refuses the 32-bit files that PIL writes.
import { TrabeculaError } from "../../model/errors.js";
import type { ByteSource } from "../../platform/files.js";
import { checkDims } from "../raster/reader.js";
import { viewOf } from "../shared/bytes.js";
import { damaged, readRange, requireSize, truncated } from "../shared/damage.js";
import { requireExpansionWithinLimits } from "../shared/limits.js";
import type { Picture, PictureFile, PictureFormat } from "../slices/picture.js";
import { applyPalette, greyOf, type Palette, paletteOf, unpackRow } from "../slices/pixels.js";

interface Bitmap extends Picture {
  readonly bits: number;
  /** Of the pixels, in the file. */
  readonly offset: number;
  readonly isTopDown: boolean;
  readonly isRunLength: boolean;
  readonly hasAlpha: boolean;
  readonly palette?: Palette;
}

const [FILE_HEADER_BYTES, OS2_HEADER_BYTES, MASKS_AT] = [14, 12, 54];
const [PLAIN, RLE8, BIT_FIELDS] = [0, 1, 3];
const USUAL_MASKS = [0xff0000, 0xff00, 0xff];

/** Rows are padded to 4 bytes. */
const rowBytes = ({ width, bits }: Bitmap): number => 4 * Math.ceil((width * bits) / 32);

async function describe(source: ByteSource): Promise<PictureFile<Bitmap>> {
  const read = (offset: number, length: number): Promise<Uint8Array> => readRange("BMP", source, offset, length);
  const headerEnd = FILE_HEADER_BYTES + viewOf(await read(FILE_HEADER_BYTES, 4)).getUint32(0, true);
  const header = viewOf(await read(0, headerEnd));
  const isOs2 = headerEnd === FILE_HEADER_BYTES + OS2_HEADER_BYTES;
  const [width, signedHeight, bits, coding, colours] = isOs2
    ? [header.getUint16(18, true), header.getUint16(20, true), header.getUint16(24, true), PLAIN, 0]
    : [18, 22, 28, 30, 46].map((at) => (at === 28 ? header.getUint16(at, true) : header.getInt32(at, true)));
  const [height, offset] = [Math.abs(signedHeight), header.getUint32(10, true)];
  checkDims("BMP", [width, height]);

  const masks = coding === BIT_FIELDS && bits === 32 ? viewOf(await read(MASKS_AT, 12)) : undefined;
  const hasUsualMasks = USUAL_MASKS.every((mask, at) => masks?.getUint32(4 * at, true) === mask);
  const isRunLength = coding === RLE8 && bits === 8;
  if (!(coding === PLAIN ? [1, 4, 8, 24, 32].includes(bits) : isRunLength || hasUsualMasks)) {
    throw new TrabeculaError(
      `it has ${bits}-bit pixels in BMP coding ${coding}, which is not supported. Save it uncompressed, with 8 bits.`,
    );
  }
  const [entries, entryBytes] = [bits > 8 ? 0 : colours || 2 ** bits, isOs2 ? 3 : 4];
  if (entries < 0 || entries > 256 || offset < headerEnd + entries * entryBytes) {
    throw damaged("BMP", "its header and palette do not end before its pixels");
  }
  const table = await read(headerEnd, entries * entryBytes);
  const colourAt = (_: number, at: number): number => table[Math.floor(at / 3) * entryBytes + 2 - (at % 3)];
  const palette = entries > 0 ? paletteOf(new Uint8Array(3 * entries).map(colourAt)) : undefined;
  const hasAlpha = hasUsualMasks && headerEnd >= MASKS_AT + 16 && header.getUint32(MASKS_AT + 12, true) !== 0;
  const layout = { bits, offset, isTopDown: signedHeight < 0, isRunLength, hasAlpha, palette };
  return { pages: [{ width, height, depth: 1, type: "uint8", legend: palette?.legend, ...layout }] };
}

function check([bitmap]: readonly Bitmap[], fileBytes: number): number {
  const { width, height, offset, isRunLength } = bitmap;
  requireSize("BMP", fileBytes, offset + (isRunLength ? 2 : rowBytes(bitmap) * height));
  // Runs may leave out any number of pixels.
  if (isRunLength) requireExpansionWithinLimits(width * height, fileBytes);
  return Math.max(width, rowBytes(bitmap)) * height;
}

/** Pairs of a count and a pixel. A count of 0 ends a row or the picture, skips ahead, or leads plain pixels. */
function decodeRuns(data: Uint8Array, height: number, rowAt: (row: number) => Uint8Array): void {
  let [x, y, row] = [0, 0, rowAt(0)];
  for (let at = 0; at + 1 < data.length; ) {
    const [count, code] = [data[at++], data[at++]];
    if (count === 0 && code === 1) return;
    if (y >= height) throw damaged("BMP", "its runs go beyond its last row");
    if (count > 0) {
      row.fill(code, x, x + count);
      x += count;
    } else if (code > 2) {
      if (x < row.length) row.set(data.subarray(at, at + Math.min(code, row.length - x)), x);
      x += code;
      at += code + (code % 2);
    } else {
      [x, y] = code === 0 ? [0, y + 1] : [x + data[at++], y + data[at++]];
      row = rowAt(y);
    }
  }
  if (!(y >= height)) throw truncated("BMP", "its runs end before its last row");
}

async function read(source: ByteSource, bitmap: Bitmap, target: Uint8Array): Promise<void> {
  const { width, height, bits, offset, isTopDown, isRunLength, hasAlpha, palette } = bitmap;
  const rowAt = (row: number): Uint8Array => {
    const y = isTopDown ? row : height - 1 - row;
    return target.subarray(y * width, (y + 1) * width);
  };
  const stride = rowBytes(bitmap);
  const data = await source.read(offset, isRunLength ? source.size - offset : stride * height);
  if (isRunLength) decodeRuns(data, height, rowAt);
  else {
    for (let row = 0; row < height; row++) {
      const stored = data.subarray(row * stride);
      if (palette) unpackRow(stored, bits, rowAt(row));
      else greyOf(stored, { count: bits / 8, isRgb: true, hasAlpha }, rowAt(row));
    }
  }
  if (palette) applyPalette(target, palette);
}

export const BMP: PictureFormat<Bitmap> = { describe, check, read };
