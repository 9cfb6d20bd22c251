/* Signs that an image, as it was read and meshed, is not the specimen that the user meant. */

import { comesInSlices } from "../../formats/image.js";
import { quoted } from "../../formats/shared/damage.js";
import { countLabels } from "../../image/labels.js";
import type { MeshedImage } from "../../image/mesh.js";
import { planeCounts } from "../../image/slices.js";
import { type Doubt, doubtText, raiseDoubts } from "../../model/doubts.js";
import { COARSEST_EDGE, FINEST_EDGE, type Image } from "../../model/image.js";
import { distinctIds } from "../../model/material.js";
import type { Mesh } from "../../model/mesh.js";
import { counted, grouped, significant } from "../../model/numbers.js";
import type { Axis, Vec3 } from "../../model/vector.js";
import { SCANNERS, type Scanner, scannerOfSpacing } from "../protocol/scanners.js";
import type { ImageOptions } from "./image-options.js";
import type { SpecimenOptions } from "./model-options.js";

/** Segmentations have a handful of labels; even 8-bit grey values give far more. */
export const MOST_LABELS_WHEN_SEGMENTED = 16;
/** A good scan loses well under 1 % of its voxels to the connectivity filter. */
const [NOTABLE_DROPPED_SHARE, SUSPECT_DROPPED_SHARE] = [0.01, 0.05];
/** A block of up to 10 voxels a side is made by hand, so its values and its 1 mm are meant. */
const MOST_ELEMENTS_BY_HAND = 1000;
/** Voxels of 1 mm show no trabeculae, so bone that fills less of its own outline than this was scanned more finely. */
const LEAST_FILL_AT_1_MM = 0.6;

export function hasDensityLaw(options: SpecimenOptions & ImageOptions): boolean {
  return options.density_law != null || options.density_formula != null;
}

/** Whether the options say how stiff the tissue is. */
export function hasOwnModulus(options: SpecimenOptions & ImageOptions): boolean {
  const { youngs_modulus, orthotropic_parameters, material_definitions } = options;
  return (youngs_modulus ?? orthotropic_parameters ?? material_definitions) != null || hasDensityLaw(options);
}

/** Whether an image that was not made by hand has values that are no labels, or more labels than this. */
export function looksGrey({ data }: Image, mostLabels = MOST_LABELS_WHEN_SEGMENTED): boolean {
  if ((countLabels(data)?.length ?? Infinity) <= mostLabels) return false;
  let filled = 0;
  return data.some((value) => Boolean(value) && ++filled > MOST_ELEMENTS_BY_HAND);
}

/** Only for such voxels does `voxelSizeDoubts` look at the fill. */
export function hasUnitVoxels({ spacing }: Pick<Mesh, "spacing">): boolean {
  return spacing.every((edge) => edge === 1);
}

export function looksGreyScale({ materialIds }: Mesh): boolean {
  return distinctIds(materialIds).length > MOST_LABELS_WHEN_SEGMENTED;
}

/** `modulus` says whose modulus is used, which is the usual one of the `assumed` scanner. */
export function scannerDoubts(spacing: Vec3, assumed: Scanner, modulus: string): Doubt[] {
  const found = scannerOfSpacing(spacing);
  if (!found || found === assumed) return [];
  const finding =
    `The voxel size is that of ${found.name}, for which ${found.modulus} MPa is usual, ` +
    `but ${modulus} is for ${assumed.name}.`;
  return [{ finding, remedy: "Set youngs_modulus to choose." }];
}

/** False for a size in another unit, and for the 1 mm that stands for none. */
export function isPlausibleSpacing(spacing: Vec3): boolean {
  return (
    Math.max(...spacing) >= FINEST_EDGE && Math.min(...spacing) <= COARSEST_EDGE && spacing.some((edge) => edge !== 1)
  );
}

/** A spacing that the user gave is taken as meant. `fill` is the share of its outline that the bone fills, if known. */
export function voxelSizeDoubts(
  { spacing, elements }: Pick<Mesh, "spacing" | "elements">,
  settings: SpecimenOptions & ImageOptions,
  fill = 1,
): Doubt[] {
  if (settings.spacing) return [];
  const doubt = (reason: string, isGrave: boolean): Doubt[] => {
    const finding = `The voxels are ${spacing.map((edge) => significant(edge, 4)).join(" x ")} mm, ${reason}.`;
    return [{ finding, remedy: "Set spacing to the true size in mm, or to this one if it is right.", isGrave }];
  };
  if (Math.max(...spacing) < FINEST_EDGE) return doubt("so the file's unit may be metres", true);
  if (Math.min(...spacing) > COARSEST_EDGE) return doubt("so the file's unit may be micrometres", true);
  // Density laws are for clinical CT, which is often resampled to 1 mm.
  if (!hasUnitVoxels({ spacing }) || elements.count <= MOST_ELEMENTS_BY_HAND || hasDensityLaw(settings)) return [];
  return doubt("which programs write when they do not know the size", fill < LEAST_FILL_AT_1_MM);
}

function greyScaleDoubts({ materialIds }: Mesh, given: SpecimenOptions): Doubt[] {
  if (given.material_definitions != null || given.material_table === "homminga") return [];
  const labels = distinctIds(materialIds).length;
  if (labels <= MOST_LABELS_WHEN_SEGMENTED) return [];
  const finding =
    `The image has ${grouped(labels)} different values, so it looks grey-scale, not segmented, ` +
    "and every voxel that is not 0 counts as solid bone.";
  const remedy = "Set threshold (to 1 if all the values are bone), or grade it with density_law or material_table.";
  return [{ finding, remedy, isGrave: materialIds.length > MOST_ELEMENTS_BY_HAND }];
}

/** One slice would be solved as a plate one voxel thick. `format` is that of its file. */
export function loneSliceDoubts({ dims }: Image, format: string): Doubt[] {
  if (dims[2] > 1 || format === "memory") return [];
  const finding = "The image is a single slice, so the model would be one voxel thick.";
  if (comesInSlices(format)) {
    return [{ finding, remedy: "Give all the slices of the scan, or the scan as one file.", isGrave: true }];
  }
  const remedy = "Give the whole scan, or set test_axis if a plate is what you mean.";
  return dims[0] * dims[1] > MOST_ELEMENTS_BY_HAND ? [{ finding, remedy, option: "test_axis", isGrave: true }] : [];
}

/** For Faim's commands, which refuse no other image. */
export function requireWholeSeries(image: Image, format: string): Image {
  if (comesInSlices(format))
    raiseDoubts(
      loneSliceDoubts(image, format),
      () => false,
      () => {},
    );
  return image;
}

/** Of an image that is meshed as it stands. One segment is often a region drawn around another. */
export function overlapDoubts({ segments = [] }: Image): Doubt[] {
  const names = segments.filter(({ overlaps }) => overlaps?.length).map(({ name }) => quoted(name));
  if (names.length === 0) return [];
  const remedy = "Set labels to those that are the specimen. Where they overlap, the first counts.";
  return [{ finding: `The segments ${names.join(", ")} overlap.`, remedy, isGrave: true }];
}

/** Of an image that is meshed as it stands. Segmentation programs often number the background too. */
export function backgroundDoubts({ data }: Image, given: SpecimenOptions): Doubt[] {
  if (given.material_definitions != null || given.material_table === "homminga" || data.includes(0)) return [];
  const labels = countLabels(data)?.map(({ label }) => label) ?? [];
  if (labels.length < 2 || labels.length > MOST_LABELS_WHEN_SEGMENTED) return [];
  const finding = `The image has the labels ${labels.join(", ")} and no background of 0, so it is a solid block of one material.`;
  const remedy = "Set labels to those that are the specimen, or give each its material with material_definitions.";
  return data.length > MOST_ELEMENTS_BY_HAND ? [{ finding, remedy, isGrave: true }] : [];
}

/** The image's bone in each of the mesh's layers. Undefined if the connectivity filter left nearly all of it. */
export function unfilteredSections(
  { mesh, droppedVoxels, offset }: MeshedImage,
  labels: Image,
  axis: Axis,
): Uint32Array | undefined {
  if (droppedVoxels <= NOTABLE_DROPPED_SHARE * mesh.elements.count) return undefined;
  return new Uint32Array(planeCounts(labels, axis).subarray(offset[axis], offset[axis] + mesh.elements.dims[axis]));
}

function connectivityDoubts(meshed: MeshedImage, given: SpecimenOptions, unfiltered?: Uint32Array): Doubt[] {
  const { mesh, droppedVoxels, disconnectedVoxels } = meshed;
  if (given.connectivity_filter === "warn" && disconnectedVoxels > 0) {
    const finding = `The model keeps ${counted(disconnectedVoxels, "voxel")} not joined to the largest region.`;
    return [{ finding, remedy: "Set connectivity_filter to on to drop them." }];
  }
  const all = droppedVoxels + mesh.elements.count;
  if (!unfiltered || droppedVoxels <= SUSPECT_DROPPED_SHARE * all) return [];
  const dropped = `${significant((100 * droppedVoxels) / all, 3)} % of the bone is not joined to the largest region`;
  const beyondEnds = all - unfiltered.reduce((sum, count) => sum + count);
  if (beyondEnds <= SUSPECT_DROPPED_SHARE * all) {
    const remedy = "Check the segmentation, or set connectivity_filter to off to keep it.";
    return [{ finding: `${dropped}, and was dropped.`, remedy }];
  }
  const finding = `${dropped}, and much of it lies beyond that region's ends, so the model is shorter than the specimen.`;
  const remedy = "Look for a gap in the segmentation, or set connectivity_filter to on to test that region alone.";
  return [{ finding, remedy, option: "connectivity_filter", isGrave: true }];
}

/** `unfiltered` is what `unfilteredSections` gives along the test's axis. */
export function meshDoubts(meshed: MeshedImage, given: SpecimenOptions, unfiltered?: Uint32Array): Doubt[] {
  return [...greyScaleDoubts(meshed.mesh, given), ...connectivityDoubts(meshed, given, unfiltered)];
}

/** As Faim's commands tell them: they build the model whatever the doubts, with XtremeCT's modulus by default. */
export function faimWarnings(meshed: MeshedImage, labels: Image, given: SpecimenOptions, axis: Axis): string[] {
  const { mesh } = meshed;
  const scanner = hasOwnModulus(given) ? [] : scannerDoubts(mesh.spacing, SCANNERS[0], "the default modulus");
  return [
    ...meshDoubts(meshed, given, unfilteredSections(meshed, labels, axis)),
    ...backgroundDoubts(labels, given).map((doubt) => ({ ...doubt, remedy: "Set its background to 0." })),
    ...overlapDoubts(labels).map((doubt) => ({ ...doubt, remedy: "Each overlap has a material ID of its own." })),
    ...scanner,
    ...voxelSizeDoubts(mesh, given),
  ].map(doubtText);
}
