/* One DICOM file: what it says of its series, its pixels and the place of each frame. */
import type { DataSet } from "dicom-parser";
import { TrabeculaError } from "../../model/errors.js";
import type { ByteSource } from "../../platform/files.js";
import { checkDims, notScalar } from "../raster/reader.js";
import type { Rescale } from "../raster/rescale.js";
import { damaged } from "../shared/damage.js";
import { requireSlicesWithinLimits } from "../shared/limits.js";
import type { VoxelType } from "../shared/samples.js";
import { IMPLICIT_LITTLE_ENDIAN, parseHeader, TAGS } from "./parse.js";

/** The standard allows a decimal number 16 characters. */
const LONGEST_NUMBERS = 1024;

export interface PixelLayout {
  readonly columns: number;
  readonly rows: number;
  readonly type: VoxelType;
  readonly bitsStored: number;
  readonly highBit: number;
}

export interface Frame {
  /** Of the first pixel's centre, mm. */
  readonly position?: number[];
  /** The directions along a row and down a column. */
  readonly orientation?: number[];
  /** Between rows, then between columns. */
  readonly pixelSpacing?: number[];
  readonly sliceSpacing?: number;
  readonly rescale: Rescale;
}

export interface DicomImage {
  readonly series: string;
  readonly syntax: string;
  readonly instanceNumber?: number;
  readonly layout: PixelLayout;
  readonly frames: readonly Frame[];
}

function numbersIn(data: DataSet | undefined, tag: string, count: number): number[] | undefined {
  if ((data?.elements[tag]?.length ?? 0) <= LONGEST_NUMBERS) {
    // Some programs write the decimal comma of their locale.
    const text = data?.string(tag)?.replaceAll(",", ".");
    if (!text) return undefined;
    const values = text.split("\\").map(Number);
    if (values.length >= count && values.every(Number.isFinite)) return values.slice(0, count);
  }
  throw damaged("DICOM", `element (${tag.slice(1, 5)},${tag.slice(5)}) is not ${count} numbers`);
}

function layoutOf(data: DataSet): PixelLayout {
  const [columns, rows] = [data.uint16(TAGS.columns) ?? 0, data.uint16(TAGS.rows) ?? 0];
  checkDims("DICOM", [columns, rows]);
  if ((data.uint16(TAGS.samplesPerPixel) ?? 1) !== 1) throw notScalar("colour pixels");
  const bits = data.uint16(TAGS.bitsAllocated);
  if (bits !== 8 && bits !== 16 && bits !== 32) {
    throw new TrabeculaError(`its pixels have ${bits ?? "an unknown number of"} bits. Export it with 8, 16 or 32.`);
  }
  const bitsStored = data.uint16(TAGS.bitsStored) || bits;
  const highBit = data.uint16(TAGS.highBit) || bitsStored - 1;
  if (highBit >= bits || bitsStored > highBit + 1) throw damaged("DICOM", "its stored bits do not fit in its pixels");
  const sign = data.uint16(TAGS.pixelRepresentation) ? "int" : "uint";
  return { columns, rows, type: `${sign}${bits}`, bitsStored, highBit };
}

/** An enhanced file states a value for one frame or for all, inside a group. Others state it at the top. */
function frameOf(data: DataSet, index: number): Frame {
  const item = (parent: DataSet | undefined, tag: string, at = 0) => parent?.elements[tag]?.items?.[at]?.dataSet;
  const find = (group: string, tag: string, count: number): number[] | undefined =>
    numbersIn(item(item(data, TAGS.perFrameGroups, index), group), tag, count) ??
    numbersIn(item(item(data, TAGS.sharedGroups), group), tag, count) ??
    numbersIn(data, tag, count);
  return {
    position: find(TAGS.planePosition, TAGS.position, 3),
    orientation: find(TAGS.planeOrientation, TAGS.orientation, 6),
    pixelSpacing: find(TAGS.pixelMeasures, TAGS.pixelSpacing, 2),
    sliceSpacing:
      find(TAGS.pixelMeasures, TAGS.spacingBetweenSlices, 1)?.[0] ||
      find(TAGS.pixelMeasures, TAGS.sliceThickness, 1)?.[0],
    rescale: {
      slope: find(TAGS.valueTransformation, TAGS.slope, 1)?.[0] || 1,
      intercept: find(TAGS.valueTransformation, TAGS.intercept, 1)?.[0] ?? 0,
    },
  };
}

/** A report or a DICOMDIR has no image. */
export async function readDicomFile(source: ByteSource): Promise<{ storageClass?: string; image?: DicomImage }> {
  const { data, meta } = await parseHeader(source);
  const storageClass = meta?.string(TAGS.storageClass);
  if (!data.elements[TAGS.rows]) return { storageClass };
  if (!data.elements[TAGS.pixelData]) throw damaged("DICOM", "it has no integer pixel data, and may be truncated");
  const count = numbersIn(data, TAGS.frames, 1)?.[0] || 1;
  if (!Number.isInteger(count) || count < 1) throw damaged("DICOM", `it claims ${count} frames`);
  requireSlicesWithinLimits(count, "frames");
  const described = data.elements[TAGS.perFrameGroups]?.items?.length ?? 0;
  const others = described < count ? frameOf(data, described) : undefined;
  const image = {
    series: data.string(TAGS.series) ?? "",
    syntax: meta?.string(TAGS.transferSyntax) ?? IMPLICIT_LITTLE_ENDIAN,
    instanceNumber: data.intString(TAGS.instanceNumber),
    layout: layoutOf(data),
    frames: Array.from({ length: count }, (_, index) => (others && index >= described ? others : frameOf(data, index))),
  };
  return { storageClass, image };
}
