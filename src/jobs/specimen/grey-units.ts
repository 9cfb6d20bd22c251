/* What a scan's grey values mean, by its header and the settings. */

import { calibrateDensity, milligramScale } from "../../build/materials/density.js";
import { holdsIntegers } from "../../image/slices.js";
import { type GreyScale, type GreyUnit, greyScale, UncalibratedError } from "../../image/threshold.js";
import type { Image } from "../../model/image.js";
import type { ImageOptions } from "./image-options.js";

/** Fails, in the words of the options, unless `scale` can be had. */
function requireScale(scale: () => unknown, advice: string): void {
  try {
    scale();
  } catch (error) {
    throw error instanceof UncalibratedError ? new UncalibratedError(error.fault, advice) : error;
  }
}

export function withDensity(
  scan: Image,
  { calibration_slope: slope, calibration_intercept: intercept }: ImageOptions,
): Image {
  if (slope != null && intercept != null) return calibrateDensity(scan, { slope, intercept });
  requireScale(() => milligramScale(scan), "Give calibration_slope and calibration_intercept.");
  return scan;
}

/** The scan with the calibration that its thresholds need, and their unit. */
export function inThresholdUnit(scan: Image, settings: ImageOptions): [Image, GreyUnit] {
  if (settings.threshold_unit === "density") return [withDensity(scan, settings), "density"];
  if (settings.threshold_unit !== "HU") return [scan, "stored"];
  requireScale(
    () => greyScale(scan, "HU"),
    "If its values are HU already, as in clinical CT, set threshold_unit to native.",
  );
  return [scan, "HU"];
}

/** From stored values to mg/cm³. */
export function densityScale(scan: Image, settings: ImageOptions): GreyScale {
  return greyScale(withDensity(scan, settings), "density");
}

/** From stored values to the thresholds' unit. */
export function thresholdScale(scan: Image, settings: ImageOptions): GreyScale {
  return greyScale(...inThresholdUnit(scan, settings));
}

/** A bound as a stored value. The scanners round theirs to a native unit, which is a fifth of a mg/cm³. */
export function storedBound({ data }: Image, { slope, intercept }: GreyScale, bound: number): number {
  const stored = (bound - intercept) / slope;
  return holdsIntegers(data) && slope <= 1 ? Math.round(stored) : stored;
}
