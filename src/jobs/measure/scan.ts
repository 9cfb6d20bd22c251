/* From a segmented scan to its morphometry. */

import {
  boxAround,
  COARSEST_EDGE,
  liesAcross,
  type MaskedBone,
  pointsInside,
  within,
  without,
} from "../../analysis/morphometry/specimen.js";
import { type Densities, type MeasuredScan, measureStructure } from "../../analysis/morphometry/structure.js";
import { createModel } from "../../build/edit-model.js";
import { withLabelMaterials } from "../../build/materials/reassign.js";
import { countMask, croppedContours, inEither, maskBits, paintBits } from "../../image/bit-masks.js";
import { countLabels } from "../../image/labels.js";
import { clearBeyondScan } from "../../image/pose/index-map.js";
import { voxelsLike } from "../../image/slices.js";
import { UncalibratedError } from "../../image/threshold.js";
import { boneOf } from "../../model/bone.js";
import type { Contours } from "../../model/contours.js";
import { WrongModelError } from "../../model/doubts.js";
import { TrabeculaError } from "../../model/errors.js";
import type { Image } from "../../model/image.js";
import { significant } from "../../model/numbers.js";
import type { Occupancy } from "../../model/occupancy.js";
import { vec3 } from "../../model/vector.js";
import type { Job } from "../analyze/job.js";
import type { PosedScan } from "../pose/posed-scan.js";
import { materialsWith, meshWith, withSpacing } from "../specimen/build-model.js";
import { densityScale } from "../specimen/grey-units.js";
import { hasDensityLaw, MOST_LABELS_WHEN_SEGMENTED } from "../specimen/image-doubts.js";
import { COMPARTMENTS, type ImageSettings } from "../specimen/image-options.js";
import { contoursOf } from "../specimen/scan-contours.js";
import { contoursWith } from "../specimen/standard/given-masks.js";
import type { SegmentContext } from "../specimen/standard/segment.js";

/** A cut face of less than this many sections is a corner of the scan. */
const MOST_CUT_SECTIONS = 0.1;
const MOST_BONE_IN_FOAM = 0.9;
const CUT_ASLANT =
  "the turned bone ends aslant: crop it to whole slices, as with z=20%:80%, or leave out align and rotate";
const LIES_ACROSS = "the slices across z do not cut across the bone: turn it onto z with rotate, or leave rotate out";

const isThresholded = (settings: ImageSettings): boolean => Boolean(settings.threshold_unit ?? settings.segmentation);

/** Fails unless they are few, and tell bone from marrow. */
function labelsIn({ labels: image, settings }: PosedScan): number[] {
  const labels = countLabels(image.data)?.map(({ label }) => label);
  const isGrey = hasDensityLaw(settings) || !labels || (labels.length > MOST_LABELS_WHEN_SEGMENTED && !settings.labels);
  if (labels && (isThresholded(settings) || !isGrey)) return labels;
  throw new WrongModelError(
    "Morphometry must tell bone from marrow, and the image's values are grey. Set threshold (to 1 if all are bone).",
  );
}

/** Those of implants and caps, as the analysis finds them. */
async function foreignLabels(
  labels: Image,
  { model: { relevant: model }, analysis: { exclude }, loadFile }: Job,
): Promise<number[]> {
  const own = loadFile?.materials ?? [];
  if (model.material_definitions == null && own.length === 0) return exclude?.filter(Boolean) ?? [];
  const { mesh } = await meshWith(labels, model);
  const assigned = withLabelMaterials({ mesh, materials: await materialsWith(mesh, model) }, own);
  const { capIds, excluded } = boneOf(createModel(assigned.mesh, assigned.materials), {
    exclude,
    labels: assigned.labels,
  });
  return [...capIds, ...(exclude ?? excluded.labels)].filter(Boolean);
}

/** A segmentation can be thresholded too, and keeps the calibration of the scan that it was made from. */
function hasGreyValues({ data }: Image, settings: ImageSettings): boolean {
  if (!isThresholded(settings)) return false;
  const labels = countLabels(data);
  return !labels || labels.length > MOST_LABELS_WHEN_SEGMENTED || labels.some(({ label }) => label > 255);
}

function densitiesOf(scan: Image, settings: ImageSettings): Densities | string {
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

/** Where a scan was turned, its ends pass through the grid, and what lies beyond them looks like air. */
function isCutAslant({ dims }: Image, outer: Uint32Array, { posed }: PosedScan): boolean {
  if (!posed) return false;
  const unscanned = { dims, data: new Uint8Array(dims[0] * dims[1] * dims[2]) };
  clearBeyondScan(unscanned, posed.box, posed.pose, 1);
  const [beyond, plane] = [maskBits(unscanned), outer.length / dims[2]];
  const cut = outer.map((word, at) => word & (beyond[at - plane] | beyond[at + plane]));
  return countMask(cut) > (MOST_CUT_SECTIONS * countMask(outer)) / dims[2];
}

function maskedBone(labels: Image, contours: Contours, context: SegmentContext, foreign?: Uint32Array): MaskedBone {
  const { spacing, origin, dims } = withSpacing(labels, context);
  const lacking = COMPARTMENTS.filter((part) => !context.masks[`${part}_mask`]);
  const all = maskBits(labels);
  const isFoam =
    lacking.length === 2 && !contours.hasCortex && countMask(all) < MOST_BONE_IN_FOAM * countMask(contours.outer);
  const window = boxAround(contours, isFoam);
  const inWindow = (bits: Uint32Array): Occupancy => pointsInside(dims, bits, window);
  const notBone = foreign && inWindow(foreign);
  const outer = without(inWindow(contours.outer), notBone);
  const leftOut = lacking.length === 1 && !context.settings.segmentation ? `no ${lacking[0]}_mask is given` : undefined;
  const compartment = (name: "cortical" | "trabecular", absent: string): Occupancy | string => {
    const mask = within(inWindow(contours[name]), outer);
    return mask.count > 0 ? mask : (leftOut ?? absent);
  };
  return {
    ...window,
    spacing,
    origin: vec3((axis) => origin[axis] + window.low[axis] * spacing[axis]),
    outer,
    leftOut,
    bone: within(inWindow(all), outer),
    cortical: compartment("cortical", "the specimen has no cortical shell"),
    trabecular: compartment("trabecular", "the specimen has no trabecular compartment"),
    foreign: notBone,
  };
}

/** Of the specimen as it is posed. The bone is all that was segmented, loose pieces too. */
export async function measureScan(segmented: PosedScan, job: Job): Promise<MeasuredScan> {
  const present = labelsIn(segmented);
  const others = (await foreignLabels(segmented.labels, job)).filter((label) => present.includes(label));
  const boneLabels = present.filter((label) => !others.includes(label));
  if (boneLabels.length === 0) throw new TrabeculaError("There is no bone to measure. Check the labels and exclude.");
  const foreign =
    others.length > 0 ? others.map((label) => maskBits(segmented.labels, label)).reduce(inEither) : undefined;
  const labels = foreign ? withoutVoxels(segmented.labels, foreign) : segmented.labels;
  const { scan, context } = await segmented.onSameGrid();
  const found = await contoursOf(scan, { ...segmented, labels }, context);
  const masked = maskedBone(labels, found, context, foreign);
  const hasMasks = Boolean(job.masks.cortical_mask ?? job.masks.trabecular_mask);
  const isGrey = hasGreyValues(scan, segmented.settings);

  const coarsest = Math.max(...masked.spacing, ...(segmented.posed?.box.spacing ?? []));
  const blur = `voxels of ${significant(coarsest, 3)} mm show no single trabeculae or pores`;
  if (coarsest > COARSEST_EDGE && !isGrey) job.warn(`The morphometry describes the segmented shape alone, as ${blur}.`);
  const unresolved = coarsest > COARSEST_EDGE && isGrey ? blur : undefined;
  // A threshold on such voxels does not find the cortex either.
  const unparted = unresolved && !hasMasks && `${blur}, and the compartments need masks`;
  const specimen = {
    ...masked,
    ...(unparted && { cortical: unparted, trabecular: unparted }),
    unresolved,
    falseSurface: isCutAslant(labels, found.outer, segmented) ? CUT_ASLANT : undefined,
    falseSections: liesAcross(masked) ? LIES_ACROSS : undefined,
  };
  const densities = isGrey ? densitiesOf(scan, segmented.settings) : "the image is segmented, and has no grey values";
  return {
    ...(await measureStructure(specimen, densities, job)),
    specimen,
    contours: croppedContours(unparted ? contoursWith(found, found.outer) : found, specimen.spacing),
  };
}
