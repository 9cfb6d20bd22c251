import type { DataSet, Element } from "dicom-parser";
import { TrabeculaError } from "../../model/errors.js";
import type { VoxelArray } from "../../model/image.js";
import type { ByteSource } from "../../platform/files.js";
import { joinBytes, viewOf } from "../shared/bytes.js";
import { damaged, quoted, requireSize } from "../shared/damage.js";
import { DEFLATE_EXPANSION } from "../shared/deflate.js";
import { PACKBITS_EXPANSION, unpackBits } from "../shared/packbits.js";
import { ARRAYS, decodeSamples, sampleBytes, swapBytes } from "../shared/samples.js";
import type { DicomImage, PixelLayout } from "./file.js";
import { decodeLosslessJpeg } from "./lossless-jpeg.js";
import { IMPLICIT_LITTLE_ENDIAN, parse, TAGS } from "./parse.js";

interface Codec {
  /** The most bytes of pixels that a byte of the file can hold. */
  readonly expansion: number;
  /** For frames that are compressed one by one. */
  readonly decode?: (frame: Uint8Array, layout: PixelLayout) => VoxelArray;
  readonly bigEndian?: boolean;
}

const RLE_HEADER_BYTES = 64;

/** Each segment is one byte of every pixel, the highest first. */
function decodeRle(frame: Uint8Array, { columns, rows, type }: PixelLayout): VoxelArray {
  const width = sampleBytes(type);
  const word = (index: number): number => viewOf(frame).getUint32(4 * index, true);
  if (frame.length < RLE_HEADER_BYTES || word(0) !== width) throw damaged("DICOM", "its RLE header is not valid");
  const bytes = new Uint8Array(columns * rows * width);
  for (let segment = 0; segment < width; segment++) {
    const packed = frame.subarray(word(segment + 1), segment + 1 < width ? word(segment + 2) : frame.length);
    if (!unpackBits(packed, bytes.subarray(segment), width)) throw damaged("DICOM", "its RLE data ends too soon");
  }
  return decodeSamples(bytes, type, false);
}

function decodeJpeg(frame: Uint8Array, { columns, rows, type }: PixelLayout): VoxelArray {
  return new ARRAYS[type](decodeLosslessJpeg(frame, columns, rows));
}

/** By what follows the identifier of implicit little-endian in the transfer syntax. */
const CODECS = new Map<string, Codec>([
  ["", { expansion: 1 }],
  [".1", { expansion: 1 }],
  [".1.99", { expansion: DEFLATE_EXPANSION }],
  [".2", { expansion: 1, bigEndian: true }],
  [".5", { expansion: PACKBITS_EXPANSION, decode: decodeRle }],
  [".4.57", { expansion: 16, decode: decodeJpeg }],
  [".4.70", { expansion: 16, decode: decodeJpeg }],
]);

const OTHER_CODECS: readonly (readonly [RegExp, string])[] = [
  [/\.4\.5[01]$/, "lossy JPEG"],
  [/\.4\.8[01]$/, "JPEG-LS"],
  [/\.4\.(9[0-3]|20[1-3])$/, "JPEG 2000"],
];

function codecOf(syntax: string): Codec {
  const codec = CODECS.get(syntax.replace(IMPLICIT_LITTLE_ENDIAN, ""));
  if (codec) return codec;
  const name = OTHER_CODECS.find(([pattern]) => pattern.test(syntax))?.[1] ?? "an unknown codec";
  throw new TrabeculaError(
    `its pixels are compressed with ${name} (${quoted(syntax)}), which is not supported. ` +
      "Export the series uncompressed, or convert it with gdcmconv --raw.",
  );
}

const frameBytes = ({ columns, rows, type }: PixelLayout): number => columns * rows * sampleBytes(type);

/** Refuses a file that cannot hold the pixels it claims, before memory is set aside for them. */
export function checkPixels({ syntax, layout, frames }: DicomImage, fileBytes: number): void {
  requireSize("DICOM", fileBytes, Math.ceil((frames.length * frameBytes(layout)) / codecOf(syntax).expansion));
}

/** A frame may be cut into several fragments. Then each JPEG frame is known by its first marker. */
function compressedFrames({ byteArray }: DataSet, { fragments = [] }: Element, count: number): Uint8Array[] {
  const frames: Uint8Array[][] = [];
  for (const { position, length } of fragments) {
    requireSize("DICOM", byteArray.length, position + length);
    const bytes = byteArray.subarray(position, position + length);
    const startsFrame = fragments.length === count || (count > 1 && bytes[0] === 0xff && bytes[1] === 0xd8);
    if (startsFrame || frames.length === 0) frames.push([]);
    frames[frames.length - 1].push(bytes);
  }
  if (frames.length !== count) throw damaged("DICOM", `it holds ${frames.length} frames of ${count}`);
  return frames.map((parts) => (parts.length === 1 ? parts[0] : joinBytes(parts)));
}

/** The other bits may hold an overlay, and the sign need not extend into them. */
function keepStoredBits(pixels: VoxelArray, { type, bitsStored, highBit }: PixelLayout): VoxelArray {
  if (bitsStored === 8 * pixels.BYTES_PER_ELEMENT) return pixels;
  const [up, down, signed] = [31 - highBit, 32 - bitsStored, type.startsWith("int")];
  for (let at = 0; at < pixels.length; at++)
    pixels[at] = signed ? (pixels[at] << up) >> down : (pixels[at] << up) >>> down;
  return pixels;
}

/** Returns a function that decodes a frame to its stored values. */
export async function readFrames(source: ByteSource, image: DicomImage): Promise<(frame: number) => VoxelArray> {
  const { layout, frames } = image;
  const { decode, bigEndian } = codecOf(image.syntax);
  const size = frameBytes(layout);
  const needed = size * frames.length;
  const { data } = await parse(await source.read(0, source.size), decode ? undefined : TAGS.pixelData, needed);
  const element = data.elements[TAGS.pixelData];
  if (decode) {
    const compressed = compressedFrames(data, element, frames.length);
    return (frame) => keepStoredBits(decode(compressed[frame], layout), layout);
  }
  if (element.length < needed || element.length > needed + size / layout.rows) {
    throw damaged("DICOM", `its pixels need ${needed} bytes, but it holds ${element.length}`);
  }
  requireSize("DICOM", data.byteArray.length, element.dataOffset + needed);
  let bytes = data.byteArray.subarray(element.dataOffset, element.dataOffset + element.length);
  if (bigEndian && element.vr === "OW" && sampleBytes(layout.type) === 1) {
    bytes = new Uint8Array(bytes);
    swapBytes(bytes, 2);
  }
  return (frame) => {
    const own = new Uint8Array(bytes.subarray(frame * size, (frame + 1) * size));
    return keepStoredBits(decodeSamples(own, layout.type, !bigEndian), layout);
  };
}
