/* Frames of JPEG 2000 (ITU-T T.800) and JPEG-LS (T.87). What a stream claims is checked before a codec sees it. */
import { TrabeculaError } from "../../model/errors.js";
import type { VoxelArray } from "../../model/image.js";
import type { CodecName } from "../../platform/codecs.js";
import { textAt, viewOf } from "../shared/bytes.js";
import { damaged } from "../shared/damage.js";
import { ARRAYS, sampleBytes } from "../shared/samples.js";
import { CODEC_FORMATS, decodeStream } from "./codec-module.js";
import type { PixelLayout } from "./file.js";

interface Claim {
  readonly columns: number;
  readonly rows: number;
  readonly components: number;
  readonly precision: number;
}

/** The offsets of a JPEG 2000 stream's first fields, which are those of its SIZ segment. */
const SIZ = {
  width: 8,
  height: 12,
  left: 16,
  top: 20,
  tileWidth: 24,
  tileHeight: 28,
  components: 40,
  depth: 42,
  steps: 43,
  end: 45,
} as const;
const [START_2000, SIGNED] = [0xff4f_ff51, 0x80];
const MARKERS = { start: 0xffd8, frame: 0xfff7, scan: 0xffda, tile: 0xff90, end: 0xffd9 } as const;

/** Whether a JPEG 2000 stream has a part of each tile, and its end. OpenJPEG leaves a missing tile black. */
function hasAllTiles(stream: Uint8Array): boolean {
  const [view, tiles] = [viewOf(stream), new Set<number>()];
  let at = 2;
  while (at + 4 <= stream.length && view.getUint16(at) !== MARKERS.tile) at += 2 + view.getUint16(at + 2);
  while (at + 12 <= stream.length && view.getUint16(at) === MARKERS.tile) {
    tiles.add(view.getUint16(at + 4));
    // The last part may leave its length open.
    at += view.getUint32(at + 6) || Math.max(1, stream.lastIndexOf(MARKERS.end & 0xff) - 1 - at);
  }
  const along = (size: number, tileSize: number): number => Math.ceil(view.getUint32(size) / view.getUint32(tileSize));
  const count = along(SIZ.width, SIZ.tileWidth) * along(SIZ.height, SIZ.tileHeight);
  return tiles.size === count && at + 2 <= stream.length && view.getUint16(at) === MARKERS.end;
}

/** The samples without a sign. */
async function samplesOf(codec: CodecName, stream: Uint8Array, claim: Claim, layout: PixelLayout): Promise<VoxelArray> {
  const format = CODEC_FORMATS[codec];
  const { columns, rows, components, precision } = claim;
  if (columns !== layout.columns || rows !== layout.rows || components !== 1) {
    throw damaged("DICOM", `its ${format} data has another size than its header states`);
  }
  if (precision > 16) {
    throw new TrabeculaError(
      `its ${format} pixels have ${precision} bits, and 16 can be read. Export it uncompressed.`,
    );
  }
  if (precision > 8 * sampleBytes(layout.type)) throw damaged("DICOM", `its ${format} data has too many bits a pixel`);
  if (codec === "openjpeg" && !hasAllTiles(stream)) throw damaged("DICOM", `its ${format} data ends too soon`);
  const Samples = precision > 8 ? Uint16Array : Uint8Array;
  return new Samples(await decodeStream(codec, stream, columns * rows, Samples.BYTES_PER_ELEMENT));
}

function unknownSign(format: string): TrabeculaError {
  return new TrabeculaError(
    `its header and its ${format} data disagree on whether its pixels have a sign. Export it uncompressed.`,
  );
}

/** Samples that were stored without a sign, as the values that the header means by their lowest `bits`. */
function asPixels(format: string, samples: VoxelArray, bits: number, { type, bitsStored }: PixelLayout): VoxelArray {
  const [pixels, shift, isSigned] = [new ARRAYS[type](samples.length), 32 - bits, type.startsWith("int")];
  for (let at = 0; at < samples.length; at++) {
    pixels[at] = isSigned ? (samples[at] << shift) >> shift : (samples[at] << shift) >>> shift;
  }
  if (isSigned && bits < bitsStored && pixels.some((value) => value < 0)) throw unknownSign(format);
  return pixels;
}

/** DICOM asks for a bare stream, but some programs leave it in the boxes of a JP2 file. */
function unboxed(frame: Uint8Array): Uint8Array {
  if (textAt(frame, 4, 4) !== "jP") return frame;
  for (let at = 0, length = 0; at + 8 <= frame.length; at += Math.max(length, 8)) {
    length = viewOf(frame).getUint32(at);
    if (textAt(frame, at + 4, 4) === "jp2c") return frame.subarray(at + (length === 1 ? 16 : 8));
  }
  return frame;
}

export async function decodeJpeg2000(frame: Uint8Array, layout: PixelLayout): Promise<VoxelArray> {
  const format = CODEC_FORMATS.openjpeg;
  const stream = unboxed(frame);
  const view = viewOf(stream);
  if (stream.length < SIZ.end || view.getUint32(0) !== START_2000) throw damaged("DICOM", `its data is not ${format}`);
  if (view.getUint32(SIZ.left) || view.getUint32(SIZ.top) || view.getUint16(SIZ.steps) !== 0x0101) {
    throw new TrabeculaError(`its ${format} data is offset or subsampled. Export it uncompressed.`);
  }
  const [isSigned, precision] = [stream[SIZ.depth] >= SIGNED, (stream[SIZ.depth] % SIGNED) + 1];
  const [columns, rows] = [view.getUint32(SIZ.width), view.getUint32(SIZ.height)];
  const claim = { columns, rows, components: view.getUint16(SIZ.components), precision };
  // The codec cuts off negative values of 8 bits. Without the sign, it raises every value by half the range.
  stream[SIZ.depth] %= SIGNED;
  const samples = await samplesOf("openjpeg", stream, claim, layout);
  const wantsSign = layout.type.startsWith("int");
  if (!isSigned) {
    return asPixels(format, samples, wantsSign ? Math.min(precision, layout.bitsStored) : precision, layout);
  }
  const [pixels, half] = [new ARRAYS[layout.type](samples.length), 2 ** (precision - 1)];
  if (!wantsSign && samples.some((value) => value < half)) throw unknownSign(format);
  for (let at = 0; at < samples.length; at++) pixels[at] = samples[at] - half;
  return pixels;
}

/** `isLossy` comes from the scan's header. */
function jpegLsClaim(stream: Uint8Array): Claim & { isLossy: boolean } {
  const view = viewOf(stream);
  const wordAt = (at: number): number => (at + 2 <= stream.length ? view.getUint16(at) : 0);
  let claim: Claim | undefined;
  for (let at = 2; wordAt(0) === MARKERS.start && stream[at] === 0xff; at += 2 + wordAt(at + 2)) {
    while (stream[at + 1] === 0xff) at++;
    if (wordAt(at) === MARKERS.scan && claim) {
      // CharLS reads on for seconds beyond the end of data that no marker closes.
      const end = stream.findLastIndex((_, place) => wordAt(place) === MARKERS.end);
      if (end < at + 2 + wordAt(at + 2)) throw damaged("DICOM", "its JPEG-LS data ends too soon");
      return { ...claim, isLossy: stream[at + 7] > 0 };
    }
    if (wordAt(at) !== MARKERS.frame) continue;
    if (claim) break;
    claim = { precision: stream[at + 4], rows: wordAt(at + 5), columns: wordAt(at + 7), components: stream[at + 9] };
  }
  throw damaged("DICOM", "its data is not JPEG-LS");
}

export async function decodeJpegLs(stream: Uint8Array, layout: PixelLayout): Promise<VoxelArray> {
  const format = CODEC_FORMATS.charls;
  const claim = jpegLsClaim(stream);
  // A lossy value may pass the range of the stored bits. In an exact one, the other bits are no part of it.
  const bits = claim.isLossy ? claim.precision : Math.min(claim.precision, layout.bitsStored);
  return asPixels(format, await samplesOf("charls", stream, claim, layout), bits, layout);
}
