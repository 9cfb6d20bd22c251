/* A file's frames, decoded to their values. */

import { TrabeculaError } from "../../model/errors.js";
import type { VoxelArray } from "../../model/image.js";
import type { ByteSource } from "../../platform/files.js";
import { viewOf } from "../shared/bytes.js";
import { damaged, quoted, requireSize } from "../shared/damage.js";
import { DEFLATE_EXPANSION } from "../shared/deflate.js";
import { PACKBITS_EXPANSION, unpackBits } from "../shared/packbits.js";
import { ARRAYS, decodeSamples, sampleBytes, swapBytes } from "../shared/samples.js";
import type { DataSet, Element } from "./data-set.js";
import type { DicomImage, PixelLayout } from "./file.js";
import { encapsulatedFrames, plainFrames } from "./frames.js";
import { decodeLosslessJpeg } from "./lossless-jpeg.js";
import { modalityLut } from "./lut.js";
import { IMPLICIT_LITTLE_ENDIAN, parseHeader } from "./parse.js";
import { TAGS } from "./tags.js";

interface Codec {
  /** The most bytes of pixels that a byte of the file can hold. */
  readonly expansion: number;
  /** For frames that are compressed one by one. */
  readonly decode?: (frame: Uint8Array, layout: PixelLayout) => VoxelArray | Promise<VoxelArray>;
}

/** The other bits may hold an overlay, and the sign need not extend into them. */
function keepStoredBits(pixels: VoxelArray, { type, bitsStored, highBit }: PixelLayout): VoxelArray {
  if (bitsStored === 8 * pixels.BYTES_PER_ELEMENT) return pixels;
  const [up, down, signed] = [31 - highBit, 32 - bitsStored, type.startsWith("int")];
  for (let at = 0; at < pixels.length; at++)
    pixels[at] = signed ? (pixels[at] << up) >> down : (pixels[at] << up) >>> down;
  return pixels;
}

/** Padding fills the corners outside the field of view. Where it is bright enough to pass for bone, it becomes the darkest value. */
function paddingRemover(data: DataSet, { type, bitsStored }: PixelLayout): (stored: VoxelArray) => VoxelArray {
  const [shift, isSigned] = [32 - bitsStored, type.startsWith("int")];
  const ends = [TAGS.padding, TAGS.paddingLimit]
    .flatMap((tag) => data.uint16(tag) ?? [])
    .map((word) => (isSigned ? (word << shift) >> shift : (word << shift) >>> shift));
  const [low, high, half] = [Math.min(...ends), Math.max(...ends), 2 ** (bitsStored - 1)];
  if (ends.length === 0 || low < (isSigned ? half / 2 : half)) return (stored) => stored;
  return (stored) => {
    for (let at = 0; at < stored.length; at++)
      if (stored[at] >= low && stored[at] <= high) stored[at] = isSigned ? -half : 0;
    return stored;
  };
}

const RLE_HEADER_BYTES = 64;

/** Each segment is one byte of every pixel, the highest first. */
function decodeRle(frame: Uint8Array, layout: PixelLayout): VoxelArray {
  const { columns, rows, type } = layout;
  const width = sampleBytes(type);
  const word = (index: number): number => viewOf(frame).getUint32(4 * index, true);
  if (frame.length < RLE_HEADER_BYTES || word(0) !== width) throw damaged("DICOM", "its RLE header is not valid");
  const bytes = new Uint8Array(columns * rows * width);
  for (let segment = 0; segment < width; segment++) {
    const packed = frame.subarray(word(segment + 1), segment + 1 < width ? word(segment + 2) : frame.length);
    if (!unpackBits(packed, bytes.subarray(segment), width)) throw damaged("DICOM", "its RLE data ends too soon");
  }
  return keepStoredBits(decodeSamples(bytes, type, false), layout);
}

function decodeJpeg(frame: Uint8Array, layout: PixelLayout): VoxelArray {
  return keepStoredBits(new ARRAYS[layout.type](decodeLosslessJpeg(frame, layout.columns, layout.rows)), layout);
}

const PLAIN: Codec = { expansion: 1 };
const JPEG: Codec = { expansion: 16, decode: decodeJpeg };
const JPEG_LS: Codec = {
  expansion: Infinity,
  decode: async (...frame) => (await import("./codestreams.js")).decodeJpegLs(...frame),
};
const JPEG_2000: Codec = {
  expansion: Infinity,
  decode: async (...frame) => (await import("./codestreams.js")).decodeJpeg2000(...frame),
};

/** By what follows the identifier of implicit little-endian in the transfer syntax. */
const CODECS: readonly (readonly [RegExp, Codec])[] = [
  [/^(\.[12])?$/, PLAIN],
  [/^\.1\.99$/, { expansion: DEFLATE_EXPANSION }],
  [/^\.5$/, { expansion: PACKBITS_EXPANSION, decode: decodeRle }],
  [/^\.4\.(57|70)$/, JPEG],
  [/^\.4\.8[01]$/, JPEG_LS],
  [/^\.4\.(9[01]|20[1-3])$/, JPEG_2000],
];

function codecOf(syntax: string): Codec {
  const codec = CODECS.find(([ending]) => ending.test(syntax.replace(IMPLICIT_LITTLE_ENDIAN, "")))?.[1];
  if (codec) return codec;
  const name = /\.4\.5[01]$/.test(syntax) ? "lossy JPEG" : "a codec";
  throw new TrabeculaError(
    `its pixels are compressed with ${name} (${quoted(syntax)}), which is not supported. ` +
      "Export the series uncompressed, or convert it with gdcmconv --raw.",
  );
}

export const hasOwnPrecision = (syntax: string): boolean => [JPEG_LS, JPEG_2000].includes(codecOf(syntax));

export const frameBytes = ({ columns, rows, type }: PixelLayout): number => columns * rows * sampleBytes(type);

/** Refuses a file that cannot hold the pixels it claims, before memory is set aside for them. */
export function checkPixels({ syntax, layout, frames }: DicomImage, fileBytes: number): void {
  requireSize("DICOM", fileBytes, Math.ceil((frames.length * frameBytes(layout)) / codecOf(syntax).expansion));
}

/** Gives `take` the values of each frame, before any rescale. */
export async function readFrames(
  source: ByteSource,
  { syntax, layout, frames }: DicomImage,
  take: (values: VoxelArray, index: number) => void,
): Promise<void> {
  const [{ decode }, header] = [codecOf(syntax), await parseHeader(source)];
  const pixels = header.pixels as Element;
  const [table, unpad] = [modalityLut(header.data, layout), paddingRemover(header.data, layout)];
  const lookUp = (stored: VoxelArray): VoxelArray => table?.(unpad(stored)) ?? unpad(stored);
  if (decode) {
    let index = 0;
    for await (const bytes of encapsulatedFrames(source, pixels, frames.length))
      take(lookUp(await decode(bytes, layout)), index++);
    return;
  }
  const size = frameBytes(layout);
  const needed = size * frames.length;
  if (pixels.length < needed || pixels.length > needed + size / layout.rows) {
    throw damaged("DICOM", `its pixels need ${needed} bytes, but it holds ${pixels.length}`);
  }
  const { littleEndian } = header.data.encoding;
  const takePlain = (bytes: Uint8Array<ArrayBuffer>, index: number): void =>
    take(lookUp(keepStoredBits(decodeSamples(bytes, layout.type, littleEndian), layout)), index);
  if (littleEndian || pixels.vr !== "OW" || sampleBytes(layout.type) > 1) {
    return plainFrames(source, header, [frames.length, size], takePlain);
  }
  // Bytes are swapped in pairs, and a pair may lie across two frames.
  return plainFrames(source, header, [1, needed + (needed % 2)], (all) => {
    swapBytes(all, 2);
    for (const index of frames.keys()) takePlain(all.slice(index * size, (index + 1) * size), index);
  });
}
