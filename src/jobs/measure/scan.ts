/* From a segmented scan to its morphometry. It is measured on the scanner's own voxels, however the model is posed. */

import {
  boxAround,
  COARSEST_EDGE,
  type MaskedBone,
  pointsInside,
  within,
  without,
} from "../../analysis/morphometry/specimen.js";
import { type Densities, type MeasuredScan, measureStructure } from "../../analysis/morphometry/structure.js";
import { createModel } from "../../build/edit-model.js";
import { inEither, maskBits, paintBits } from "../../image/bit-masks.js";
import { countLabels } from "../../image/labels.js";
import { voxelsLike } from "../../image/slices.js";
import { UncalibratedError } from "../../image/threshold.js";
import { boneOf } from "../../model/bone.js";
import type { Contours } from "../../model/contours.js";
import { WrongModelError } from "../../model/doubts.js";
import { TrabeculaError } from "../../model/errors.js";
import type { Image } from "../../model/image.js";
import { significant } from "../../model/numbers.js";
import type { Occupancy } from "../../model/occupancy.js";
import type { Grid } from "../../model/rigid.js";
import { vec3 } from "../../model/vector.js";
import { materialsWith, meshWith, withSpacing } from "../specimen/build-model.js";
import { densityScale } from "../specimen/grey-units.js";
import { hasDensityLaw, MOST_LABELS_WHEN_SEGMENTED } from "../specimen/image-doubts.js";
import type { ImageSettings } from "../specimen/image-options.js";
import type { ModelOptions } from "../specimen/model-options.js";
import { contoursOf } from "../specimen/scan-contours.js";
import type { SegmentedScan } from "../specimen/segment-scan.js";
import type { SegmentContext } from "../specimen/standard/segment.js";

/** A scan and its labels before any resampling. */
export interface OwnScan {
  readonly scan: Image;
  readonly segmented: SegmentedScan;
  readonly context: SegmentContext;
  /** The part that `crop` leaves. */
  readonly box: Grid;
}

/** The scanners' labels for the cortex, and for trabecular bone beside it. */
const [CORTICAL_LABEL, TRABECULAR_LABELS] = [127, [100, 126]];

const isThresholded = (settings: ImageSettings): boolean => Boolean(settings.threshold_unit ?? settings.segmentation);

/** Fails unless they are few, and tell bone from marrow. */
function labelsIn({ segmented, context: { settings } }: OwnScan): number[] {
  const labels = countLabels(segmented.labels.data)?.map(({ label }) => label);
  const isGrey = hasDensityLaw(settings) || !labels || (labels.length > MOST_LABELS_WHEN_SEGMENTED && !settings.labels);
  if (labels && (isThresholded(settings) || !isGrey)) return labels;
  throw new WrongModelError(
    "Morphometry must tell bone from marrow, and the image's values are grey. Set threshold (to 1 if all are bone).",
  );
}

/** Those of implants and caps, as the analysis finds them. */
async function foreignLabels(labels: Image, model: ModelOptions, exclude?: readonly number[]): Promise<number[]> {
  if (model.material_definitions == null) return exclude?.filter(Boolean) ?? [];
  const { mesh } = await meshWith(labels, model);
  const { capIds, excluded } = boneOf(createModel(mesh, await materialsWith(mesh, model)), { exclude });
  return [...capIds, ...(exclude ?? excluded.labels)].filter(Boolean);
}

function densitiesOf({ scan, context: { settings } }: OwnScan): Densities | string {
  // A segmentation keeps the calibration of the scan that it was made from.
  const labels = settings.calibration_slope === undefined ? countLabels(scan.data) : null;
  const isLabels = labels && labels.length <= MOST_LABELS_WHEN_SEGMENTED && labels.every(({ label }) => label <= 255);
  if (isLabels || !isThresholded(settings)) return "the image is segmented, and has no grey values";
  try {
    return { ...densityScale(scan, settings), dims: scan.dims, data: scan.data };
  } catch (error) {
    if (!(error instanceof UncalibratedError)) throw error;
    return "the scan is not calibrated: give calibration_slope and calibration_intercept";
  }
}

function withoutVoxels(labels: Image, bits: Uint32Array): Image {
  const kept = { ...labels, data: voxelsLike(labels.data, labels.data.length) };
  kept.data.set(labels.data);
  paintBits(kept, bits, 0);
  return kept;
}

function maskedBone(
  { scan, context, box }: OwnScan,
  labels: Image,
  contours: Contours,
  foreign?: Uint32Array,
): MaskedBone {
  const { spacing, origin } = withSpacing(scan, context);
  const crop = { low: vec3((axis) => Math.round((box.origin[axis] - origin[axis]) / spacing[axis])), dims: box.dims };
  const window = boxAround(scan.dims, contours.outer, crop);
  const inWindow = (bits: Uint32Array): Occupancy => pointsInside(scan.dims, bits, window);
  const notBone = foreign && inWindow(foreign);
  const outer = without(inWindow(contours.outer), notBone);
  if (outer.count === 0) throw new TrabeculaError("No bone is left to measure. Check crop and exclude.");
  const compartment = (name: "cortical" | "trabecular", absent: string): Occupancy | string => {
    const mask = within(inWindow(contours[name]), outer);
    const isAlone =
      !context.settings.segmentation && context.masks[name === "cortical" ? "trabecular_mask" : "cortical_mask"];
    return mask.count > 0 ? mask : isAlone && !context.masks[`${name}_mask`] ? `no ${name}_mask is given` : absent;
  };
  return {
    ...window,
    spacing,
    origin: vec3((axis) => origin[axis] + window.low[axis] * spacing[axis]),
    outer,
    bone: within(inWindow(maskBits(labels)), outer),
    cortical: compartment("cortical", "the specimen has no cortical shell"),
    trabecular: compartment("trabecular", "the specimen has no trabecular compartment"),
    foreign: notBone,
  };
}

/** `exclude` has the labels that are not bone, if the user names them. */
export async function measureScan(
  own: OwnScan,
  model: ModelOptions,
  exclude?: readonly number[],
): Promise<MeasuredScan> {
  const { scan, segmented, context } = own;
  const present = labelsIn(own);
  const others = (await foreignLabels(segmented.labels, model, exclude)).filter((label) => present.includes(label));
  const boneLabels = present.filter((label) => !others.includes(label));
  if (boneLabels.length === 0) throw new TrabeculaError("There is no bone to measure. Check the labels and exclude.");
  const foreign =
    others.length > 0 ? others.map((label) => maskBits(segmented.labels, label)).reduce(inEither) : undefined;
  const labels = foreign ? withoutVoxels(segmented.labels, foreign) : segmented.labels;
  const contours = await contoursOf(scan, { ...segmented, labels }, context);
  const specimen = maskedBone(own, labels, contours, foreign);
  const coarsest = Math.max(...specimen.spacing);
  if (coarsest > COARSEST_EDGE) {
    context.warn(
      `Voxels of ${significant(coarsest, 3)} mm show no single trabeculae or pores, so the morphometry describes the segmented shape alone.`,
    );
  }
  const isLabelled =
    Object.keys(context.masks).every((name) => name === "mask") &&
    boneLabels.length === 2 &&
    TRABECULAR_LABELS.includes(boneLabels[0]) &&
    boneLabels[1] === CORTICAL_LABEL;
  return {
    ...(await measureStructure(specimen, densitiesOf(own), context)),
    specimen,
    corticalLabel: isLabelled ? CORTICAL_LABEL : undefined,
    site: contours.site,
  };
}
