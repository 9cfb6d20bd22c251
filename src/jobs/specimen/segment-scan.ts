/* From a scan to its labels, as the settings of an analysis ask. */

import { type DensityOptions, segmentByLaw, statedKind } from "../../build/materials/density.js";
import { type Compartment, insideMasks, segmentCompartments } from "../../image/compartments.js";
import { DENSITY_LAWS, type DensityLaw } from "../../image/density-laws.js";
import { keepLabels } from "../../image/labels.js";
import { voxelsLike } from "../../image/slices.js";
import { type GreyUnit, greyScale, thresholdImage } from "../../image/threshold.js";
import { WrongModelError } from "../../model/doubts.js";
import { TrabeculaError } from "../../model/errors.js";
import type { Image } from "../../model/image.js";
import { grouped, significant } from "../../model/numbers.js";
import { inThresholdUnit, withDensity } from "./grey-units.js";
import { MOST_LABELS_WHEN_SEGMENTED } from "./image-doubts.js";
import { type AskedImageSettings, COMPARTMENTS, type ImageSettings } from "./image-options.js";
import { type ScanContext as Context, insideOuterMask, loadMask } from "./scan-masks.js";
import {
  labelStandard,
  type SegmentContext,
  type StandardScan,
  type StandardSegmentation,
} from "./standard/segment.js";

/** What gives each voxel its modulus. */
export interface DensitySource extends DensityOptions {
  readonly scan: Image;
  readonly law: DensityLaw;
}

/** `contours` and `found` come with the standard segmentation alone. */
export interface SegmentedScan extends Partial<Pick<StandardSegmentation, "contours" | "found">> {
  readonly labels: Image;
  readonly density?: DensitySource;
  /** Whether each voxel lies inside the masks, if there are any. */
  readonly inside?: Uint8Array;
}

/** mg/cm³. No threshold for bone is higher, so a larger number is no density. */
const HIGHEST_DENSITY_THRESHOLD = 1500;
/** Good masks leave out next to none of a segmentation. */
const SUSPECT_UNMASKED_SHARE = 0.01;

function lawOf({ density_law, density_formula, minimum_modulus }: ImageSettings): DensityLaw | undefined {
  const [a, b, c] = density_formula ?? [];
  const law = density_law ? DENSITY_LAWS[density_law] : density_formula && { a, b, c };
  return law && { ...law, ...(minimum_modulus !== undefined && { floor: minimum_modulus }) };
}

async function loadCompartments(scan: Image, context: Context, fallback?: number): Promise<Compartment[]> {
  const { settings } = context;
  const compartments: Compartment[] = [];
  for (const part of COMPARTMENTS) {
    const name = `${part}_mask` as const;
    const mask = await loadMask(name, scan, context);
    if (!mask) continue;
    const min = settings[`${part}_threshold`] ?? settings.threshold ?? fallback;
    compartments.push({ name, mask, label: settings[`${part}_label`] as number, min });
  }
  return compartments;
}

/** The voxels that are not 0 in a scan that has to be segmented already. */
function countBone({ data }: Image): number {
  const labels = new Set<number>();
  let count = 0;
  for (let voxel = 0, last = 0; voxel < data.length; voxel++) {
    if (!data[voxel]) continue;
    count++;
    if (data[voxel] === last) continue;
    last = data[voxel];
    if (labels.add(last).size > MOST_LABELS_WHEN_SEGMENTED) {
      throw new TrabeculaError(
        `The image has over ${MOST_LABELS_WHEN_SEGMENTED} different values, so it looks grey-scale, ` +
          "and the masks would be solid bone. Give a threshold or a density law.",
      );
    }
  }
  return count;
}

function noBone(scan: Image, unit: GreyUnit, isMasked: boolean): TrabeculaError {
  const { slope, intercept } = greyScale(scan, unit);
  let [lowest, highest] = [Infinity, -Infinity];
  for (const value of scan.data) {
    if (value < lowest) lowest = value;
    if (value > highest) highest = value;
  }
  const [from, to] = [lowest, highest].map((value) => significant(slope * value + intercept, 5));
  const units = { stored: "in native units", HU: "HU", density: "mg/cm³" };
  return new TrabeculaError(
    `No voxel ${isMasked ? "inside the masks is bone" : "reaches the threshold"}: the image's values run from ${from} ` +
      `to ${to} ${units[unit]}. Check ${isMasked ? "the masks, " : ""}threshold and threshold_unit.`,
  );
}

/** Undefined if there is neither a threshold nor a mask. */
async function labelsOf(
  scan: Image,
  context: Context,
  { smoothing }: DensityOptions,
  hasLaw: boolean,
): Promise<SegmentedScan | undefined> {
  const { settings, warn } = context;
  const [source, unit] = inThresholdUnit(scan, settings);
  // Where a law has no threshold beside it, it alone says what is bone.
  const compartments = await loadCompartments(scan, context, hasLaw ? -Infinity : undefined);
  if (compartments.length === 0) {
    if (settings.threshold === undefined) return undefined;
    const labels = thresholdImage(source, { min: settings.threshold }, { unit, smoothing });
    if (!labels.data.includes(127)) throw noBone(source, unit, false);
    return { labels };
  }
  const allBone = compartments[0].min === undefined ? countBone(scan) : undefined;
  const { image, counts } = await segmentCompartments(source, compartments, { unit, smoothing });
  const total = (key: "voxels" | "bone"): number => counts.reduce((sum, count) => sum + count[key], 0);
  if (total("bone") === 0) throw noBone(source, unit, true);
  counts.forEach(({ voxels, bone, beyondScan }, index) => {
    const { name } = compartments[index];
    if (beyondScan > 0) {
      warn(`${name} reaches beyond the scan with ${grouped(beyondScan)} of its voxels, which do not count.`);
    }
    if (voxels === 0) warn(`${name} lies wholly inside cortical_mask, so it labels nothing. Check both masks.`);
    else if (bone === 0) warn(`${name} holds no bone. Check the mask and its threshold.`);
  });
  const unmasked = allBone ? 1 - total("bone") / allBone : 0;
  if (unmasked > SUSPECT_UNMASKED_SHARE) {
    warn(`${significant(100 * unmasked, 3)} % of the bone is in no mask, and was left out. Check the masks.`);
  }
  return {
    labels: image,
    inside: insideMasks(
      scan,
      compartments.map(({ mask }) => mask),
    ),
  };
}

/** As `labelsOf`, cut to the outer mask. With a law and no other labels, all inside that mask is a candidate. */
async function maskedLabels(
  scan: Image,
  context: Context,
  options: DensityOptions,
  hasLaw: boolean,
): Promise<SegmentedScan | undefined> {
  const inside = await insideOuterMask(scan, context);
  const segmented = await labelsOf(scan, context, options, hasLaw);
  if (!inside) return segmented;
  const source = segmented?.labels.data ?? (hasLaw ? inside.map((mark) => 127 * mark) : scan.data);
  const data = source === scan.data ? voxelsLike(source, source.length) : source;
  let isEmpty = true;
  for (let voxel = 0; voxel < data.length; voxel++) {
    inside[voxel] &= segmented?.inside?.[voxel] ?? 1;
    data[voxel] = inside[voxel] ? source[voxel] : 0;
    if (data[voxel]) isEmpty = false;
  }
  if (isEmpty) throw noBone(...inThresholdUnit(scan, context.settings), true);
  return { labels: { ...scan, data }, inside };
}

/** A threshold with no unit is native. Fails where the scan is calibrated and the number could as well be a density. */
export function checkThresholdUnit(scan: Image, settings: AskedImageSettings, warn: Context["warn"]): void {
  const { calibration_slope: slope, calibration_intercept: intercept = 0 } = settings;
  if (settings.threshold_unit !== "native") return;
  if (slope === undefined && scan.calibration?.densitySlope === undefined) return;
  const scale =
    slope === undefined
      ? greyScale({ ...scan, calibration: { muScaling: 1, ...scan.calibration } }, "density")
      : { slope, intercept };
  for (const value of [settings.threshold, settings.cortical_threshold, settings.trabecular_threshold]) {
    if (typeof value !== "number") continue;
    const density = scale.slope * value + scale.intercept;
    if (Math.abs(density - value) < 1) continue;
    const reading = `The scan is calibrated, and a threshold of ${value} in native units is ${significant(density, 4)} mg/cm³.`;
    if (value <= HIGHEST_DENSITY_THRESHOLD) {
      throw new WrongModelError(`${reading} Set threshold_unit to density, HU or native, to say which you mean.`);
    }
    warn(`${reading} It is taken so. Set threshold_unit to choose.`);
  }
}

/** `contoured` is what `standardScan` gave, on the grid of `scan`. */
export async function segmentWith(
  scan: Image,
  context: SegmentContext,
  contoured?: StandardScan,
): Promise<SegmentedScan> {
  const { settings, warn } = context;
  const { gaussian_sigma: sigma, gaussian_support: support, density_kind: kind } = settings;
  const smoothing = sigma ? { sigma, support } : undefined;
  const law = lawOf(settings);
  const standard = contoured && labelStandard(contoured, scan, warn);
  if (!law) {
    if (standard) return standard;
    const chosen = settings.labels ? keepLabels(scan, settings.labels) : scan;
    return (await maskedLabels(chosen, context, { smoothing }, false)) ?? { labels: chosen };
  }

  const calibrated = withDensity(scan, settings);
  const stated = statedKind(calibrated);
  if (kind && stated && kind !== stated) {
    warn(`The scan's header states ${stated} density, which is taken as ${kind} density with no conversion.`);
  }
  const density = { scan: calibrated, law, kind: kind ?? stated, smoothing };
  const segmented = standard ?? (await maskedLabels(scan, context, density, true));
  const labels = segmentByLaw(calibrated, law, { ...density, within: segmented?.labels });
  // The laws for whole bones were fitted with the marrow in them.
  if (!standard && !settings.whole_bone && settings.threshold_unit === undefined) {
    warn(
      "With no threshold, every voxel that has a modulus counts as bone in the bone volume and in Pistoia's " +
        "criterion, marrow and soft tissue too. Give a threshold to leave them out.",
    );
  }
  return { ...segmented, labels, density };
}
