import { TrabeculaError, UsageError } from "../model/errors.js";
import type { Image } from "../model/image.js";
import { type OptionTable, resolveOptions } from "../options/table.js";
import { holdsIntegers, sliceReader } from "./slices.js";
import { type SmoothingOptions, smoothedSlices } from "./smooth.js";

/** `fault` stands apart, for a caller that has its own advice. */
export class UncalibratedError extends TrabeculaError {
  readonly fault: string;

  constructor(fault: string, advice: string) {
    super(`${fault} ${advice}`);
    this.fault = fault;
  }
}

/** "density" is in the calibration's own `densityUnit`, usually mg HA/cm³. */
export type GreyUnit = "stored" | "HU" | "density";

/** Both bounds are included, and one may be left out. */
export interface LabelRange {
  readonly min?: number;
  readonly max?: number;
  /** Default 127, the scanners' label for bone. */
  readonly label?: number;
}

export interface ThresholdOptions {
  /** Of the ranges' bounds. Default: stored. */
  readonly unit?: GreyUnit;
  /** Smooths on the way, and thresholds the unrounded result. */
  readonly smoothing?: SmoothingOptions;
}

/** A value in some unit is slope * stored + intercept. */
export interface GreyScale {
  readonly slope: number;
  readonly intercept: number;
}

const UNIT_OPTIONS = {
  unit: { type: "choice", choices: ["stored", "HU", "density"], default: "stored", help: "Unit of the thresholds" },
} as const satisfies OptionTable;

const RANGE_OPTIONS = {
  min: { type: "number", help: "Lowest value of the range" },
  max: { type: "number", help: "Highest value of the range" },
  label: { type: "integer", from: 0, to: 2 ** 31 - 1, default: 127, help: "Label of the voxels in the range" },
} as const satisfies OptionTable;

/** A bound gives way by this share of itself where arithmetic could push a voxel that equals it outside. */
const ROUND_OFF = 1e-12;

/** How stored values convert to a unit. Fails if the image's calibration does not tell. */
export function greyScale(image: Pick<Image, "calibration" | "data">, unit: GreyUnit): GreyScale {
  if (resolveOptions(UNIT_OPTIONS, { unit }).unit === "stored") return { slope: 1, intercept: 0 };
  if (unit === "HU" && image.calibration?.isHounsfield) return { slope: 1, intercept: 0 };
  const constant = (name: "muScaling" | "muWater" | "densitySlope" | "densityIntercept", fallback?: number): number => {
    const value = image.calibration?.[name] ?? fallback;
    if (value !== undefined && Number.isFinite(value) && (value > 0 || name === "densityIntercept")) return value;
    const fault = value === undefined ? `it has no ${name}` : `its ${name} is ${value}`;
    const hint = unit === "HU" && !image.calibration ? " (those of a CT DICOM series are HU already)" : "";
    throw new UncalibratedError(
      `The image is not calibrated for ${unit}: ${fault}.`,
      `Set its calibration, or use stored values${hint}.`,
    );
  };
  const perAttenuation = unit === "HU" ? 1000 / constant("muWater") : constant("densitySlope");
  const intercept = unit === "HU" ? -1000 : constant("densityIntercept");
  // Floats may be attenuations as they stand. Integers cannot be, as bone's is about 1/cm.
  return { slope: perAttenuation / constant("muScaling", holdsIntegers(image.data) ? undefined : 1), intercept };
}

function storedRange(range: LabelRange, { slope, intercept }: GreyScale, slack: number): Required<LabelRange> {
  const { min, max, label } = resolveOptions(RANGE_OPTIONS, {
    ...range,
    min: range?.min === -Infinity ? -Number.MAX_VALUE : range?.min,
    max: range?.max === Infinity ? Number.MAX_VALUE : range?.max,
  });
  if (min === null && max === null) throw new UsageError("A range needs a min, a max or both, such as { min: 320 }.");
  if (min !== null && max !== null && min > max) {
    throw new UsageError(`A range's min (${min}) is above its max (${max}). Swap them.`);
  }
  const stored = (bound: number | null, outwards: number): number => {
    if (bound === null) return outwards * Infinity;
    return (bound - intercept + outwards * slack * Math.max(Math.abs(bound), Math.abs(intercept))) / slope;
  };
  return { min: stored(min, -1), max: stored(max, 1), label };
}

function paint(labels: Int32Array, values: Float64Array, { min, max, label }: Required<LabelRange>): void {
  for (let index = 0; index < values.length; index++) {
    if (values[index] >= min && values[index] <= max) labels[index] = label;
  }
}

/**
 * Gives each voxel the label of the first range that holds its value, or 0 if none does.
 * The result has the narrowest signed type that holds the labels, and no calibration.
 */
export function thresholdImage(
  image: Image,
  ranges: LabelRange | readonly LabelRange[],
  { smoothing, ...options }: ThresholdOptions = {},
): Image {
  const { unit } = resolveOptions(UNIT_OPTIONS, options);
  const read = smoothing ? smoothedSlices(image, smoothing) : sliceReader(image);
  const scale = greyScale(image, unit);
  const slack = smoothing || unit !== "stored" ? ROUND_OFF : 0;
  const lastFirst = [ranges]
    .flat()
    .map((range) => storedRange(range, scale, slack))
    .reverse();
  if (lastFirst.length === 0) throw new UsageError("Thresholding needs at least one range, such as { min: 320 }.");
  if (!smoothing && unit === "stored" && image.data instanceof Float32Array) {
    // A voxel written as 0.7 holds 0.69999999, and still belongs to a range from 0.7.
    for (const range of lastFirst) Object.assign(range, { min: Math.fround(range.min), max: Math.fround(range.max) });
  }

  const largest = lastFirst.reduce((most, { label }) => Math.max(most, label), 0);
  const data = new (largest < 2 ** 7 ? Int8Array : largest < 2 ** 15 ? Int16Array : Int32Array)(image.data.length);
  const labels = new Int32Array(image.dims[0] * image.dims[1]);
  for (let z = 0; z < image.dims[2]; z++) {
    const values = read(z);
    labels.fill(0);
    for (const range of lastFirst) paint(labels, values, range);
    data.set(labels, z * labels.length);
  }
  const { calibration: _, ...rest } = image;
  return { ...rest, data };
}
