/* One DICOM file: what it says of its series, its pixels and the place of each frame. */
import { TrabeculaError } from "../../model/errors.js";
import type { Calibration } from "../../model/image.js";
import type { ByteSource } from "../../platform/files.js";
import { checkDims, notScalar } from "../raster/reader.js";
import type { Rescale } from "../raster/rescale.js";
import { damaged } from "../shared/damage.js";
import { requireSlicesWithinLimits } from "../shared/limits.js";
import type { VoxelType } from "../shared/samples.js";
import type { DataSet } from "./data-set.js";
import { parseHeader } from "./parse.js";
import { scancoCalibration } from "./scanco.js";
import { TAGS } from "./tags.js";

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
  /** Spacing Between Slices and Slice Thickness, mm. */
  readonly sliceSpacing?: number;
  readonly thickness?: number;
  readonly rescale: Rescale;
}

export interface DicomImage {
  readonly series: string;
  readonly syntax: string;
  readonly instanceNumber?: number;
  /** Slice Location: the height of the first frame above some level, mm. */
  readonly location?: number;
  readonly layout: PixelLayout;
  /** Whether a table gives its values, in place of a rescale. */
  readonly hasLut: boolean;
  /** Of the stored values, which are then not rescaled. */
  readonly calibration?: Calibration;
  readonly frames: readonly Frame[];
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

/** An enhanced file states each value inside a group. Others state it at the top. `rest` has what is not stated. */
function frameOf(groupOf: (tag: number) => DataSet | undefined, rest?: Frame): Frame {
  const [measures, transformation] = [groupOf(TAGS.pixelMeasures), groupOf(TAGS.valueTransformation)];
  return {
    position: groupOf(TAGS.planePosition)?.numbers(TAGS.position, 3) ?? rest?.position,
    orientation: groupOf(TAGS.planeOrientation)?.numbers(TAGS.orientation, 6) ?? rest?.orientation,
    pixelSpacing: measures?.numbers(TAGS.pixelSpacing, 2) ?? rest?.pixelSpacing,
    sliceSpacing: Math.abs(measures?.numbers(TAGS.spacingBetweenSlices, 1)?.[0] ?? 0) || rest?.sliceSpacing,
    thickness: Math.abs(measures?.numbers(TAGS.sliceThickness, 1)?.[0] ?? 0) || rest?.thickness,
    rescale: {
      slope: transformation?.numbers(TAGS.slope, 1)?.[0] || (rest?.rescale.slope ?? 1),
      intercept: transformation?.numbers(TAGS.intercept, 1)?.[0] ?? rest?.rescale.intercept ?? 0,
    },
  };
}

function framesOf(data: DataSet): Frame[] {
  const count = data.numbers(TAGS.frames, 1)?.[0] || 1;
  if (!Number.isInteger(count) || count < 1) throw damaged("DICOM", `it claims ${count} frames`);
  requireSlicesWithinLimits(count, "frames");
  const [top, shared] = [frameOf(() => data), data.firstItem(TAGS.sharedGroups)];
  const common = frameOf((tag) => shared?.firstItem(tag), top);
  const described = data.items(TAGS.perFrameGroups);
  return Array.from({ length: count }, () => {
    const own = described.next().value;
    return own ? frameOf((tag) => own.firstItem(tag), common) : common;
  });
}

/** A report or a DICOMDIR has no image. */
export async function readDicomFile(source: ByteSource): Promise<{ storageClass?: string; image?: DicomImage }> {
  const { storageClass, syntax, data, pixels } = await parseHeader(source);
  if (!data.element(TAGS.rows)) return { storageClass };
  if (!pixels) throw damaged("DICOM", "it has no integer pixel data, and may be truncated");
  const frames = framesOf(data);
  const hasLut = data.firstItem(TAGS.modalityLut) !== undefined;
  if (hasLut && frames.some(({ rescale }) => rescale.slope !== 1 || rescale.intercept !== 0)) {
    throw new TrabeculaError(
      "it has both a Modality LUT and a rescale, so its values are unknown. Remove one of them.",
    );
  }
  const image = {
    series: data.text(TAGS.series) ?? "",
    syntax,
    instanceNumber: data.numberIfValid(TAGS.instanceNumber),
    location: data.numberIfValid(TAGS.sliceLocation),
    layout: layoutOf(data),
    hasLut,
    calibration: hasLut
      ? undefined
      : scancoCalibration(
          data,
          frames.map(({ rescale }) => rescale),
        ),
    frames,
  };
  return { storageClass, image };
}
