import type { VoxelArray } from "../../model/image.js";
import { ARRAYS, type VoxelType, voxelTypeOf } from "../shared/samples.js";

/** A value is slope * stored + intercept. */
export interface Rescale {
  readonly slope: number;
  readonly intercept: number;
}

function isTrivial({ slope, intercept }: Rescale): boolean {
  return slope === 1 && intercept === 0;
}

/** The type for samples of `bits` significant bits once they are rescaled. Whole numbers stay whole. */
export function rescaledType(type: VoxelType, bits: number, { slope, intercept }: Rescale): VoxelType {
  if (isTrivial({ slope, intercept })) return type;
  const isWhole = Number.isInteger(slope) && Number.isInteger(intercept);
  if (type.startsWith("float") || !isWhole) return bits <= 16 || type === "float32" ? "float32" : "float64";
  const ends = type.startsWith("u") ? [0, 2 ** bits - 1] : [-(2 ** (bits - 1)), 2 ** (bits - 1) - 1];
  const values = ends.map((end) => slope * end + intercept);
  const areWithin = (limit: number): boolean => values.every((value) => value >= -limit && value < limit);
  if (areWithin(2 ** 15)) return "int16";
  return areWithin(2 ** 31) ? "int32" : "float64";
}

export function setRescaled(target: VoxelArray, offset: number, stored: VoxelArray, rescale: Rescale): void {
  const { slope, intercept } = rescale;
  if (isTrivial(rescale)) target.set(stored, offset);
  else for (let at = 0; at < stored.length; at++) target[offset + at] = slope * stored[at] + intercept;
}

export function rescaled(stored: VoxelArray, rescale: Rescale): VoxelArray {
  if (isTrivial(rescale)) return stored;
  const values = new ARRAYS[rescaledType(voxelTypeOf(stored), 8 * stored.BYTES_PER_ELEMENT, rescale)](stored.length);
  setRescaled(values, 0, stored, rescale);
  return values;
}
