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

const MOST_LABELS = 255;
/** An image of no more values than this is not grey. */
const FEW_VALUES = 16;
const NEGLIGIBLE_CHANCE = 1e-6;
/** A slope and an intercept are stored in single precision. */
const FLOAT_SLACK = 2 ** -21;

/** Undefined if there are too many for labels. */
function distinctValues(values: VoxelArray): number[] | undefined {
  const found = new Set<number>();
  for (let at = 0; at < values.length; at++) {
    if (values[at] !== values[at - 1] && found.add(values[at]).size > MOST_LABELS + 1) return undefined;
  }
  return [...found];
}

/**
 * nibabel and SPM save an array of floats as integers by stretching it to the top of their type, so that a label of 100
 * comes back as 99.99929. This gives the whole numbers, if every stored value is just what one of them would become.
 */
export function restoredLabels(stored: VoxelArray, { slope, intercept }: Rescale): VoxelArray | undefined {
  const type = voxelTypeOf(stored);
  if (type.startsWith("float") || slope <= 0 || [slope, intercept].every(Number.isInteger)) return undefined;
  const codes = distinctValues(stored);
  const top = 2 ** (8 * stored.BYTES_PER_ELEMENT - (type.startsWith("u") ? 0 : 1)) - 1;
  if (!codes || Math.max(...codes) < top * (1 - FLOAT_SLACK)) return undefined;

  const values = codes.map((code) => slope * code + intercept);
  const labels = values.map((value) => Math.round(value) + 0);
  const [least, most] = [Math.min(...labels), Math.max(...labels)];
  const rounding = FLOAT_SLACK * Math.max(-least, most);
  // A grey value passes for a whole number with a chance equal to the step, so a coarse step proves little.
  const isTelling = slope < 1 && (codes.length <= FEW_VALUES || slope ** codes.length < NEGLIGIBLE_CHANCE);
  const isRestored = (label: number, at: number): boolean =>
    Math.abs(values[at] - label) <= rounding + (isTelling && label !== most ? slope / 2 : 0);
  if (rounding > 0.1 || !labels.every(isRestored) || new Set(labels).size < labels.length) return undefined;

  const labelOf = new Map(codes.map((code, at) => [code, labels[at]]));
  const data = new (least >= 0 && most < 2 ** 8 ? Uint8Array : Int32Array)(stored.length);
  for (let at = 0; at < data.length; at++) {
    data[at] = stored[at] === stored[at - 1] ? data[at - 1] : (labelOf.get(stored[at]) as number);
  }
  return data;
}
