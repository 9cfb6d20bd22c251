/* A scan's values in the unit of the thresholds, by the very conversion that the segmentation uses. */

import type { GreyScale } from "../image/threshold.js";
import { thresholdScale } from "../jobs/specimen/grey-units.js";
import type { ImageOptions } from "../jobs/specimen/image-options.js";
import { TrabeculaError } from "../model/errors.js";
import type { Image } from "../model/image.js";
import type { ThresholdUnit } from "./form-options.js";

/** From stored values to those that are shown. */
export interface ShownUnit extends GreyScale {
  /** Empty for native values. */
  readonly symbol: string;
}

/** `data` need only have the scan's type. */
export type GreyHeader = Pick<Image, "calibration" | "data">;

export const UNIT_SYMBOLS: Readonly<Record<ThresholdUnit, string>> = { native: "", HU: "HU", density: "mg/cm³" };

/** Undefined if neither the scan nor the options have the calibration that it takes. */
export function unitOf(
  scan: GreyHeader,
  threshold_unit: ThresholdUnit,
  options: ImageOptions = {},
): ShownUnit | undefined {
  try {
    return { ...thresholdScale(scan as Image, { ...options, threshold_unit }), symbol: UNIT_SYMBOLS[threshold_unit] };
  } catch (error) {
    if (error instanceof TrabeculaError) return undefined;
    throw error;
  }
}

export const storedValue = ({ slope, intercept }: ShownUnit, shown: number): number => (shown - intercept) / slope;

export const shownValue = ({ slope, intercept }: ShownUnit, stored: number, digits = 5): number =>
  Number((slope * stored + intercept).toPrecision(digits));
