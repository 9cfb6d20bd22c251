/* Scanco ISQ: a block of little-endian int32 fields, optional further blocks, then plain int16 voxels. */
import { TrabeculaError } from "../../model/errors.js";
import type { Calibration } from "../../model/image.js";
import { vec3 } from "../../model/vector.js";
import type { ByteSource } from "../../platform/files.js";
import { fromVaxDouble } from "../aim/vax-float.js";
import { checkDims, type OpenImage } from "../raster/reader.js";
import { readStoredVoxels } from "../raster/stored.js";
import { textAt, viewOf } from "../shared/bytes.js";
import { damaged, readRange } from "../shared/damage.js";

const BLOCK = 512;
const FIELDS = { kind: 16, dims: 44, extentMicrometres: 56, muScaling: 88, extraBlocks: 508 } as const;
const DIRECTORY = { entries: 4, entryBytes: 128, name: 8, blocks: 24 } as const;
const CALIBRATION = { unit: 648, slope: 664, intercept: 672, muWater: 688, end: 696 } as const;

/** Other files of the scanner that have the same signature. */
const OTHER_KINDS: Readonly<Record<number, string>> = {
  1: "raw projections (RSQ)",
  6: "contours (GOBJ)",
  9: "a scout view (RAD)",
};

export function isIsq(start: Uint8Array): boolean {
  return textAt(start, 0, 16) === "CTDATA-HEADER_V1";
}

async function calibrationSection(source: ByteSource, headerBytes: number): Promise<Uint8Array | undefined> {
  if (headerBytes < 4 * BLOCK) return undefined;
  const blocks = await readRange("ISQ", source, BLOCK, 2 * BLOCK);
  const skipped = textAt(blocks, DIRECTORY.name, 16) === "MultiHeader" ? BLOCK : 0;
  for (let index = 0, offset = 2 * BLOCK + skipped; index < DIRECTORY.entries; index++) {
    const entry = blocks.subarray(skipped + index * DIRECTORY.entryBytes);
    if (offset + CALIBRATION.end > headerBytes) break;
    if (textAt(entry, DIRECTORY.name, 16) === "Calibration") return readRange("ISQ", source, offset, CALIBRATION.end);
    offset += BLOCK * viewOf(entry).getUint32(DIRECTORY.blocks, true);
  }
  return undefined;
}

/** An uncalibrated scan has zeros here, and a damaged one anything. */
function densityCalibration(section: Uint8Array): Calibration {
  const [densitySlope, densityIntercept, muWater] = [CALIBRATION.slope, CALIBRATION.intercept, CALIBRATION.muWater].map(
    (offset) => fromVaxDouble(viewOf(section), offset),
  );
  if (![densitySlope, densityIntercept, muWater].every(Number.isFinite)) return {};
  const densityUnit = textAt(section, CALIBRATION.unit, 16);
  return {
    ...(muWater > 0 && { muWater }),
    ...(densitySlope > 0 && { densitySlope, densityIntercept, ...(densityUnit && { densityUnit }) }),
  };
}

export async function openIsq(source: ByteSource): Promise<OpenImage> {
  const fields = viewOf(await readRange("ISQ", source, 0, BLOCK));
  const integer = (offset: number): number => fields.getInt32(offset, true);
  const otherKind = OTHER_KINDS[integer(FIELDS.kind)];
  if (otherKind) throw new TrabeculaError(`this Scanco file holds ${otherKind}. Give the reconstructed ISQ or an AIM.`);
  const dims = vec3((axis) => integer(FIELDS.dims + 4 * axis));
  checkDims("ISQ", dims);
  const headerBytes = BLOCK * (integer(FIELDS.extraBlocks) + 1);
  if (headerBytes < BLOCK) throw damaged("ISQ", "its header has a negative size");

  const edges = vec3((axis) => integer(FIELDS.extentMicrometres + 4 * axis) / (1000 * dims[axis]));
  const muScaling = integer(FIELDS.muScaling);
  const section = await calibrationSection(source, headerBytes);
  const calibration = { ...(muScaling > 0 && { muScaling }), ...(section && densityCalibration(section)) };
  return {
    header: { dims, edges, ...(Object.keys(calibration).length > 0 && { calibration }) },
    voxels: () => readStoredVoxels([source], { format: "ISQ", dims, type: "int16", start: headerBytes }),
  };
}
