/* A DICOM file's bytes to its elements. */

import type { DataSet } from "dicom-parser";
import { TrabeculaError } from "../../model/errors.js";
import { type ByteSource, openSource } from "../../platform/files.js";
import { textAt, viewOf } from "../shared/bytes.js";
import { inflateStart } from "../shared/deflate.js";
import { beyondLimit } from "../shared/limits.js";

export const TAGS = {
  storageClass: "x00020002",
  transferSyntax: "x00020010",
  sliceThickness: "x00180050",
  spacingBetweenSlices: "x00180088",
  series: "x0020000e",
  instanceNumber: "x00200013",
  position: "x00200032",
  orientation: "x00200037",
  planePosition: "x00209113",
  planeOrientation: "x00209116",
  samplesPerPixel: "x00280002",
  frames: "x00280008",
  rows: "x00280010",
  columns: "x00280011",
  pixelSpacing: "x00280030",
  bitsAllocated: "x00280100",
  bitsStored: "x00280101",
  highBit: "x00280102",
  pixelRepresentation: "x00280103",
  intercept: "x00281052",
  slope: "x00281053",
  pixelMeasures: "x00289110",
  valueTransformation: "x00289145",
  sharedGroups: "x52009229",
  perFrameGroups: "x52009230",
  pixelData: "x7fe00010",
} as const;

export const IMPLICIT_LITTLE_ENDIAN = "1.2.840.10008.1.2";
const EXPLICIT_LITTLE_ENDIAN = "1.2.840.10008.1.2.1";
const DEFLATED = "1.2.840.10008.1.2.1.99";

/** Most headers end well within this. */
const HEADER_BYTES = 2 ** 16;

export interface Parsed {
  readonly data: DataSet;
  /** The group before the data, which is never deflated. Files without a preamble have none. */
  readonly meta?: DataSet;
}

/** Old files lack the preamble and start with a short element of group 8. */
export function isDicom(start: Uint8Array): boolean {
  if (textAt(start, 128, 4) === "DICM") return true;
  if (start.length < 8 || viewOf(start).getUint16(0, true) !== 8 || start[3] !== 0) return false;
  return viewOf(start).getUint32(4, true) < 256 || /^(UL|CS|UI|DA)$/.test(textAt(start, 4, 2));
}

/** Deflated data is little-endian. */
function holdsPixelTag(bytes: Uint8Array): boolean {
  for (let at = bytes.indexOf(0x7f); at >= 0; at = bytes.indexOf(0x7f, at + 1)) {
    if (bytes[at - 1] === 0xe0 && bytes[at + 1] === 0x10 && bytes[at + 2] === 0) return true;
  }
  return false;
}

/** Without `pixelBytes`, the pixels need not be there. */
export async function parse(bytes: Uint8Array, untilTag?: string, pixelBytes?: number): Promise<Parsed> {
  const { default: parser } = await import("dicom-parser");
  // What a deflated file may hold besides its pixels. Parsed, every 8 bytes of that can become an object.
  const mostBesides = Math.max(2 ** 21, 4 * bytes.length);
  const limit = mostBesides + (pixelBytes ?? 0);
  const TransferSyntaxUID = /^[A-Z]{2}$/.test(textAt(bytes, 4, 2)) ? EXPLICIT_LITTLE_ENDIAN : IMPLICIT_LITTLE_ENDIAN;
  let inflated: Uint8Array = new Uint8Array(0);
  try {
    const meta = textAt(bytes, 128, 4) === "DICM" ? parser.readPart10Header(bytes) : undefined;
    if (meta?.string(TAGS.transferSyntax) === DEFLATED) {
      const { position } = meta as unknown as { position: number };
      inflated = await inflateStart(await openSource(bytes.subarray(position)), "none", limit + 1);
    }
    const isCut = inflated.length > limit;
    if (!isCut || (pixelBytes === undefined && holdsPixelTag(inflated))) {
      const data = parser.parseDicom(bytes, { untilTag, inflater: () => inflated, TransferSyntaxUID });
      if (!isCut || data.elements[TAGS.pixelData]) return { meta, data };
    }
  } catch (cause) {
    const message = "the DICOM file is truncated or damaged. Copy it again, in binary mode.";
    if (inflated.length <= limit) throw new TrabeculaError(message, { cause });
  }
  throw beyondLimit("its compressed data holds far more than its pixels", `${mostBesides} bytes more`);
}

export async function parseHeader(source: ByteSource): Promise<Parsed> {
  if (source.size > HEADER_BYTES) {
    const start = await parse(await source.read(0, HEADER_BYTES), TAGS.pixelData).catch(() => undefined);
    if (start?.data.elements[TAGS.pixelData]) return start;
  }
  return parse(await source.read(0, source.size), TAGS.pixelData);
}
