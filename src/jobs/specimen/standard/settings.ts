/* Whether a scan gets a scanner's standard evaluation, and the settings that this fills in. */

import { scaledGauss } from "../../../image/contours/contour.js";
import { countLabels } from "../../../image/labels.js";
import { WrongModelError } from "../../../model/doubts.js";
import { UsageError, type Warn } from "../../../model/errors.js";
import type { Image } from "../../../model/image.js";
import { significant } from "../../../model/numbers.js";
import type { Vec3 } from "../../../model/vector.js";
import { type Scanner, scannerOfProtocol, scannerOfSpacing } from "../../protocol/scanners.js";
import { densityScale, thresholdScale } from "../grey-units.js";
import { hasDensityLaw, looksGrey } from "../image-doubts.js";
import {
  type AskedImageSettings,
  COMPARTMENTS,
  type ImageOptions,
  leavesSegmentationOpen,
  resolveImageOptions,
} from "../image-options.js";
import { type SpecimenOptions, withoutNulls } from "../model-options.js";
import { LAPLACE_OPTIONS, STANDARD_ONLY_OPTIONS, THRESHOLD_OPTIONS } from "./options.js";

type Options = ImageOptions & SpecimenOptions;

/** XtremeCT II's, which is the only standard one, in voxels of this edge in mm. */
export const [STANDARD_GAUSS, GAUSS_EDGE] = [{ sigma: 0.8, support: 1 }, 0.0607];
/** mg HA/cm³. */
const GAUSS_THRESHOLDS = { cortical: 450, trabecular: 320 };
/** mm. The range of the two scanners' voxels. */
const [FINEST_EDGE, COARSEST_EDGE] = [0.03, 0.13];
const MOST_UNEVEN_EDGES = 1.1;

const OTHER_WAYS = "set threshold (to 1 if all the values are bone), or grade it with density_law or material_table";

/** The scan's voxel edge over this one. It is 1 for a scanner's own voxels, which are never quite nominal. */
export function edgeRatio(spacing: Vec3, edge: number): number {
  const ratio = Math.cbrt(spacing[0] * spacing[1] * spacing[2]) / edge;
  return Math.abs(ratio - 1) < 0.01 ? 1 : ratio;
}

/** A table of materials may give each of many values a meaning of its own. */
function isGrey(scan: Image, given: Options): boolean {
  return given.material_table !== "homminga" && looksGrey(scan, given.material_definitions == null ? undefined : 255);
}

function checkVoxels(spacing: Vec3, scanner: Scanner | undefined, warn: Warn): asserts scanner is Scanner {
  const voxels = `voxels of ${spacing.map((edge) => significant(edge, 3)).join(" x ")} mm`;
  const [finest, coarsest] = [Math.min(...spacing), Math.max(...spacing)];
  const isNear = finest >= FINEST_EDGE && coarsest <= COARSEST_EDGE && coarsest <= MOST_UNEVEN_EDGES * finest;
  if (!isNear || !scanner) {
    throw new WrongModelError(
      `The image looks grey-scale, and the standard segmentations are for HR-pQCT, not for ${voxels}. ` +
        `To segment it, ${isNear ? "name one with segmentation, " : ""}${OTHER_WAYS}.`,
    );
  }
  if (scannerOfSpacing(spacing) === scanner) return;
  warn(`The segmentation of ${scanner.name} is for voxels of ${scanner.edge} mm, and was scaled to ${voxels}.`);
}

function standardFor(scan: Image, given: Options, warn: Warn, named?: Scanner): Scanner | undefined {
  const isAsked = STANDARD_ONLY_OPTIONS.some((name) => given[name] != null);
  if (!isAsked && !leavesSegmentationOpen(given)) return undefined;
  const spacing = given.spacing ?? scan.spacing;
  const scanner = scannerOfProtocol(given.segmentation ?? "") ?? named ?? scannerOfSpacing(spacing);
  const isCalibrated = (given.calibration_slope ?? scan.calibration?.densitySlope) != null;
  if (!isAsked && !((scanner || isCalibrated) && isGrey(scan, given))) return undefined;
  if (isAsked && countLabels(scan.data)?.every(({ label }) => label <= 255) && !isGrey(scan, given)) {
    const name = STANDARD_ONLY_OPTIONS.find((name) => given[name] != null);
    throw new UsageError(`${name} is for a grey scan, and this image is segmented already. Leave it out.`);
  }
  checkVoxels(spacing, scanner, warn);
  if (isCalibrated) return scanner;
  throw new WrongModelError(
    `The image looks grey-scale, and has no calibration for the standard segmentation of ${scanner.name}. ` +
      `Give calibration_slope and calibration_intercept, ${OTHER_WAYS}.`,
  );
}

function gaussOptions(scan: Image, given: Options): ImageOptions {
  const standard = scaledGauss(STANDARD_GAUSS, 1 / edgeRatio(given.spacing ?? scan.spacing, GAUSS_EDGE));
  const gauss = given.gaussian_sigma == null && { gaussian_sigma: standard.sigma, gaussian_support: standard.support };
  const hasOwn = THRESHOLD_OPTIONS.some((name) => given[name] != null);
  const threshold_unit = given.threshold_unit ?? (hasOwn ? "native" : "density");
  const [density, own] = [densityScale(scan, given), thresholdScale(scan, { ...given, threshold_unit })];
  const thresholds = (given.threshold == null ? COMPARTMENTS : []).map((part) => {
    const stored = (GAUSS_THRESHOLDS[part] - density.intercept) / density.slope;
    return [`${part}_threshold`, Number((own.slope * stored + own.intercept).toPrecision(8))];
  });
  return { ...gauss, threshold_unit, ...Object.fromEntries(thresholds) };
}

function standardOptions(scan: Image, given: Options, { protocol, edge, standard }: Scanner): ImageOptions {
  const has = (names: readonly (keyof ImageOptions)[]): boolean => names.some((name) => given[name] != null);
  const ofGauss = has([...THRESHOLD_OPTIONS, "gaussian_sigma", "gaussian_support"]) || hasDensityLaw(given);
  const filter = given.filter ?? (ofGauss ? "gauss" : has(LAPLACE_OPTIONS) ? "laplace_hamming" : standard.filter);
  // The window keeps its frequency in mm, on which the threshold depends.
  const cutoff = Number((standard.laplace_cutoff * edgeRatio(given.spacing ?? scan.spacing, edge)).toPrecision(3));
  const { contour_threshold, laplace_epsilon, laplace_threshold } = standard;
  const ofFilter =
    filter === "gauss" ? gaussOptions(scan, given) : { laplace_epsilon, laplace_cutoff: cutoff, laplace_threshold };
  return { segmentation: protocol, contour_threshold, filter, ...ofFilter };
}

/**
 * The settings that take this scan to its labels. A calibrated grey HR-pQCT scan gets what the options leave open from
 * the standard of the `named` scanner, or else of the one with its voxel size.
 */
export function scanSettings(scan: Image, given: Options, warn: Warn, named?: Scanner): AskedImageSettings {
  const scanner = standardFor(scan, given, warn, named);
  if (!scanner) return resolveImageOptions(given, warn);
  return resolveImageOptions({ ...standardOptions(scan, given, scanner), ...withoutNulls(given) }, warn);
}
