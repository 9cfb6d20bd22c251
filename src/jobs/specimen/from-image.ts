/* From an image to the model that is analysed. */

import { loadingOfTest } from "../../analysis/response/loading.js";
import { addEndCaps, withCapValues } from "../../build/caps/end-caps.js";
import { densityMaterials } from "../../build/materials/density.js";
import { withLabelMaterials } from "../../build/materials/reassign.js";
import { testDoubts, visibleDepth } from "../../build/tests/doubts.js";
import { TEST_FRAMES } from "../../build/tests/frame.js";
import { TEST_OPTIONS, type TestSettings } from "../../build/tests/options.js";
import { ENDS } from "../../build/tests/sections.js";
import { uncheckedTest } from "../../build/tests/standard-tests.js";
import type { ImageSource } from "../../formats/input.js";
import { croppedContours } from "../../image/bit-masks.js";
import { densityConversion } from "../../image/density-laws.js";
import { boneOf } from "../../model/bone.js";
import { raiseDoubts, WrongModelError } from "../../model/doubts.js";
import { UsageError, type Warn } from "../../model/errors.js";
import type { Image } from "../../model/image.js";
import type { MaterialTable } from "../../model/material.js";
import type { Mesh } from "../../model/mesh.js";
import { significant } from "../../model/numbers.js";
import { pickOptions } from "../../options/table.js";
import { freeArray } from "../../platform/free-array.js";
import type { AnalysisSettings } from "../../reports/result.js";
import { type ImageGrid, type Job, MESH_STARTS, type PreparedModel } from "../analyze/job.js";
import { settingsFor } from "../analyze/options.js";
import { type PosedScan, segmentPosed } from "../pose/posed-scan.js";
import { type Scanner, scannerOfSpacing } from "../protocol/scanners.js";
import { placeBone } from "../whole-bones/place.js";
import type { PlacedBone } from "../whole-bones/set-up.js";
import { materialsWith, meshWith, withDeformation, withSpacing } from "./build-model.js";
import {
  backgroundDoubts,
  hasDensityLaw,
  hasOwnModulus,
  hasUnitVoxels,
  loneSliceDoubts,
  meshDoubts,
  overlapDoubts,
  unfilteredSections,
  voxelSizeDoubts,
} from "./image-doubts.js";
import { type AskedImageSettings, FILE_OPTIONS, type ImageSettings } from "./image-options.js";
import type { ModelOptions } from "./model-options.js";
import { checkThresholdUnit, type DensitySource } from "./segment-scan.js";
import { scanSettings } from "./standard/settings.js";
import { maskPlanes, scanVolumeOf } from "./total-volume.js";

/** A model before it is loaded. */
interface Specimen extends Pick<PreparedModel, "labels"> {
  readonly mesh: Mesh;
  readonly materials: MaterialTable;
  /** Those that the image decided. */
  readonly found?: ImageSettings;
}

/** They give moduli too, or pick elements by the labels that a law's levels replace. */
const CLASHING_WITH_LAWS = [
  "material_definitions",
  "orthotropic_parameters",
  "homminga_maximum_material_id",
  "top_constraint_material_id",
  "bottom_constraint_material_id",
] as const;

/** Rounding to voxels that changes the caps' thickness by more than this share is worth a warning. */
const NOTABLE_ROUNDING = 0.05;
const LEAST_MASK_BESIDE_BONE = 0.95;

/** The model's settings, less those that a density law replaces. */
function besideImageSettings({ model: { relevant }, given, warn }: Job, image: AskedImageSettings): ModelOptions {
  if (!hasDensityLaw(image)) {
    if (
      relevant.material_table === "homminga" &&
      (image.threshold_unit || image.cortical_mask || image.trabecular_mask)
    ) {
      warn("material_table homminga sees the labels that thresholds and masks give, not the image's own values.");
    }
    return relevant;
  }
  const clash = CLASHING_WITH_LAWS.find((name) => relevant[name] != null);
  if (clash) {
    const name = clash.startsWith("homminga") ? "material_table homminga" : clash;
    throw new UsageError(`A density law and ${name} cannot be combined. Give only one.`);
  }
  // It is then the modulus at which the strengths hold.
  const isModulusUsed = given.youngs_modulus != null && relevant.plasticity != null && !image.density_yield;
  if (given.youngs_modulus != null && !isModulusUsed)
    warn("youngs_modulus has no effect with a density law, and is ignored.");
  const { material_table: _table, youngs_modulus, ...kept } = relevant;
  return isModulusUsed ? { ...kept, youngs_modulus } : kept;
}

function gradedBone(mesh: Mesh, density: DensitySource, model: ModelOptions, image: ImageSettings): Specimen {
  const { scan, law, ...options } = density;
  const graded = densityMaterials(mesh, { ...scan, spacing: mesh.spacing }, law, {
    ...options,
    poissonsRatio: model.poissons_ratio ?? undefined,
    plastic: image.density_yield,
    plasticity: model.plasticity,
    hardening: model.hardening,
    damage: model.damage,
    youngsModulus: model.youngs_modulus ?? undefined,
  });
  const found = { ...(image.density_law && { density_kind: options.kind }), minimum_modulus: law.floor ?? 0 };
  return { ...graded, labels: mesh.materialIds, found };
}

async function capped(
  bone: Specimen,
  model: ModelOptions,
  image: ImageSettings,
  warn: Warn,
  placed?: PlacedBone,
): Promise<Specimen> {
  const asked = image.end_cap_thickness;
  if (!asked) return bone;
  const addCaps = placed?.cap ?? addEndCaps;
  const { mesh, materials, capId, thickness, depth, coveringDepth } = await addCaps(bone.mesh, bone.materials, {
    thickness: asked,
    depth: image.end_cap_depth,
    modulus: image.end_cap_modulus,
    poissonsRatio: image.end_cap_poissons_ratio,
    yieldStrength: image.end_cap_yield_strength,
    axis: model.test_axis,
  });
  if (Math.abs(thickness / asked - 1) > NOTABLE_ROUNDING) {
    warn(`The end caps are ${significant(thickness, 4)} mm thick, not ${asked}, as they are made of whole voxels.`);
  }
  if (depth < coveringDepth && image.end_cap_depth !== undefined) {
    warn(
      `The end caps follow the bone ${significant(depth, 4)} mm in, and it takes ${significant(coveringDepth, 4)} mm ` +
        "to cover both ends, so the model is softer than with whole caps. Raise end_cap_depth, or leave it out.",
    );
  }
  const labels = bone.labels && withCapValues(mesh.materialIds, capId, bone.labels, capId);
  return { mesh, materials, labels, found: { ...bone.found, end_cap_depth: Number(significant(depth)) } };
}

/** The depths of the visible surfaces that were given none. */
function foundDepths(mesh: Mesh, { model: { test } }: Job): Partial<TestSettings> {
  const open = ENDS.filter(
    (end) => test[`${end}_surface`] === "visible" && test[`${end}_surface_maximum_depth`] === null,
  );
  return Object.fromEntries(open.map((end) => [`${end}_surface_maximum_depth`, visibleDepth(mesh, test, end)]));
}

/** Settings are plain data, and an image's log can hold a patient's name. */
export function withFileNames<Settings extends object>(settings: Settings): Settings {
  const inMemory = FILE_OPTIONS.filter((name) => typeof (settings as Record<string, unknown>)[name] === "object");
  return { ...settings, ...Object.fromEntries(inMemory.map((name) => [name, "(in memory)"])) };
}

interface SegmentedImage {
  readonly image: Image;
  readonly grid: ImageGrid;
  readonly segmented: PosedScan;
  readonly placed?: PlacedBone;
  /** The model's settings, with the modulus of the `scanner` that the voxel size tells. */
  readonly relevant: ModelOptions;
  readonly scanner?: Scanner;
  /** Those of the segmentation's settings that the scan decided. */
  automatic(settings: object): string[];
}

/** Reads, segments and poses. */
export async function segmentImage(input: ImageSource, job: Job): Promise<SegmentedImage> {
  const { given, warn } = job;
  const image = await input.read({ spacing: given.spacing, onWarning: warn });
  raiseDoubts(loneSliceDoubts(image, input.format), job.isChosen, warn);
  const asked = scanSettings(image, given, warn, job.scanner);
  const stated = besideImageSettings(job, asked);
  const scanner = hasOwnModulus(given) ? undefined : scannerOfSpacing(stated.spacing ?? image.spacing);
  const relevant = scanner ? { ...stated, youngs_modulus: scanner.modulus } : stated;
  job.enter("mesh", MESH_STARTS);
  if (asked.threshold_unit && !job.isChosen("threshold_unit")) checkThresholdUnit(image, asked, warn);
  if (!(asked.labels || asked.threshold_unit || asked.segmentation || hasDensityLaw(asked))) {
    raiseDoubts([...overlapDoubts(image), ...backgroundDoubts(image, given)], job.isChosen, warn);
  }
  const placed = await placeBone(image, asked, job);
  const segmented = await segmentPosed(image, {
    ...job,
    pose: placed?.pose ?? job.pose,
    settings: asked,
    spacing: relevant.spacing,
    axis: TEST_FRAMES[job.model.test.test_axis].z,
    hasLoosePieces: relevant.connectivity_filter !== "on",
  });
  const { data: _data, log: _log, calibration: _calibration, ...grid } = withSpacing(image, relevant);
  const automatic = (settings: object): string[] => [
    ...(["segmentation", "site"] as const).filter((name) => name in settings && given[name] == null),
    ...(asked.threshold === "otsu" ? ["threshold"] : []),
  ];
  return { image, grid, segmented, placed, relevant, scanner, automatic };
}

/** Only this function holds the image, so that its memory can go to the solver. */
export async function prepareImage(input: ImageSource, job: Job): Promise<PreparedModel> {
  const { given, warn } = job;
  const { image, grid, segmented, placed, relevant, scanner, automatic } = await segmentImage(input, job);
  const { labels, density, inside, contours, posed, settings: imageSettings } = segmented;
  const axis = TEST_FRAMES[job.model.test.test_axis].z;
  const meshed = await meshWith(labels, posed ? { ...relevant, spacing: null } : relevant);
  const masks = inside && (await maskPlanes(labels, inside, meshed));
  job.model.warnings.forEach(warn);
  const unfiltered = unfilteredSections(meshed, labels, axis);
  raiseDoubts(meshDoubts(meshed, given, unfiltered), job.isChosen, warn);
  const measured = given.morphometry
    ? await (await import("../measure/scan.js")).measureScan(segmented, job)
    : undefined;
  const ofScan = measured?.contours.site ? { site: measured.contours.site } : segmented.found;
  for (const data of [inside, labels === image ? undefined : labels.data]) if (data) freeArray(data);
  const graded = density
    ? gradedBone(meshed.mesh, density, relevant, imageSettings)
    : { mesh: meshed.mesh, materials: await materialsWith(meshed.mesh, relevant) };
  input.release(image);

  const assigned = { ...graded, ...withLabelMaterials(graded, job.loadFile?.materials ?? []) };
  const { mesh, materials, found, labels: ofElements } = await capped(assigned, relevant, imageSettings, warn, placed);
  const depths = foundDepths(mesh, job);
  const centre = relevant.central_axis === "center_of_mass" &&
    placed?.centralAxis && { central_axis: placed.centralAxis };
  const test = { ...job.model.test, ...depths, ...centre };
  const held = placed?.load?.(mesh, materials, test);
  const tested =
    held?.model ??
    uncheckedTest(mesh, materials, { ...pickOptions(TEST_OPTIONS, relevant), ...depths, ...centre, onWarning: warn });
  const model = withDeformation(tested, relevant);
  const bone = boneOf(model, { exclude: job.analysis.exclude, labels: ofElements });
  if (measured && density && bone.excluded.elements > 0 && !job.analysis.exclude) {
    throw new WrongModelError(
      "Morphometry would count the implant as bone. Give a mask that leaves it out, or no morphometry.",
    );
  }
  const totalVolume = scanVolumeOf([mesh, meshed.mesh], bone, masks, posed);
  const ofMasks = masks && (await totalVolume());
  const beside = ofMasks ? ((ofMasks.sections[axis] ?? Number.NaN) * mesh.elements.dims[axis]) / ofMasks.voxels : 1;
  if (beside < LEAST_MASK_BESIDE_BONE) {
    warn(
      `${significant(100 * (1 - beside), 2)} % of the masks lies beyond the bone's ends, and counts in the total volume. Crop them if it should not.`,
    );
  }
  const asScanned = { ...mesh, spacing: grid.spacing };
  const fill = hasUnitVoxels(asScanned) ? bone.count / (await totalVolume()).voxels : undefined;
  const sizeDoubts = voxelSizeDoubts(asScanned, { ...relevant, ...imageSettings }, fill);
  raiseDoubts(
    [
      ...sizeDoubts,
      ...(held || job.loads.replacesTest ? [] : testDoubts(model, test, placed ? undefined : unfiltered)),
    ],
    job.isChosen,
    warn,
  );

  const all = withFileNames({ ...imageSettings, ...ofScan, ...found, ...relevant, ...depths, ...job.analysis });
  const isCapDepthFound = found?.end_cap_depth !== undefined && imageSettings.end_cap_depth === undefined;
  return {
    model,
    loading: held?.loading ?? loadingOfTest(model, job.model.test),
    settings: settingsFor(model, all as AnalysisSettings, given, warn),
    automatic: [
      ...(scanner ? ["youngs_modulus"] : []),
      ...automatic(all),
      ...Object.keys(depths),
      ...(isCapDepthFound ? ["end_cap_depth"] : []),
    ],
    droppedVoxels: meshed.droppedVoxels,
    isOneRegion: meshed.droppedVoxels === meshed.disconnectedVoxels,
    grid,
    pose: posed?.pose,
    anatomy: placed?.anatomy,
    densityConversion: density && densityConversion(density.law, density.kind),
    contours: measured?.contours ?? (contours && croppedContours(contours, mesh.spacing)),
    measured,
    bone,
    totalVolume,
    labels: ofElements,
  };
}
