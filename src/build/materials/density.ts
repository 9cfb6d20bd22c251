/* From a calibrated scan and a density law to the bone's voxels and their materials. */

import {
  checkLaw,
  type DensityKind,
  type DensityLaw,
  densityAt,
  densityConversion,
  modulusAt,
} from "../../image/density-laws.js";
import { type SliceReader, sliceReader, voxelsLike } from "../../image/slices.js";
import { type SmoothingOptions, smoothedSlices } from "../../image/smooth.js";
import { type GreyScale, greyScale, UncalibratedError } from "../../image/threshold.js";
import { TrabeculaError, UsageError } from "../../model/errors.js";
import type { Image } from "../../model/image.js";
import type { MaterialArray, MaterialTable } from "../../model/material.js";
import type { Mesh } from "../../model/mesh.js";
import { firstInLayer, forEachPoint } from "../../model/occupancy.js";
import { AXES, vec3 } from "../../model/vector.js";
import { resolveOptions } from "../../options/table.js";
import { MATERIAL_OPTIONS } from "./options.js";
import { materialArray, scaleMaterial, tissue } from "./tables.js";
import { type EvolutionOptions, evolutionFor, isBareQuadric } from "./yield-options.js";

export interface DensityOptions {
  /** What the scan's density measures. Default: hydroxyapatite, if the calibration's unit says so. */
  readonly kind?: DensityKind;
  /** The law then sees the smoothed densities. */
  readonly smoothing?: SmoothingOptions;
}

export interface DensityMaterialOptions extends DensityOptions, EvolutionOptions {
  /** Default 0.3. */
  readonly poissonsRatio?: number;
  /** Materials that yield as the law says, in place of linear ones. */
  readonly plastic?: boolean;
  /** As the option. With `plastic` it can only be "quadric". Otherwise its strengths are those at `youngsModulus`. */
  readonly plasticity?: string | null;
  readonly youngsModulus?: number;
}

/**
 * Moduli within this ratio of each other share a material, which has their mean. A stiffness is a minimum of energy,
 * so it moves by no larger a share than any modulus does.
 */
const LEVEL_WIDTH = Math.log1p(1e-4);

/** The scan with a calibration of one's own: density, in mg/cm³, is slope * stored + intercept. HU are then unknown. */
export function calibrateDensity(scan: Image, { slope, intercept }: GreyScale): Image {
  const calibration = { muScaling: 1, densitySlope: slope, densityIntercept: intercept, densityUnit: "mg/cm³" };
  return { ...scan, calibration };
}

/** The kind of density that a scan's header states. */
export function statedKind({ calibration }: Pick<Image, "calibration">): DensityKind | undefined {
  return /(\b|mg)HA\b/i.test(calibration?.densityUnit ?? "") ? "hydroxyapatite" : undefined;
}

/** From stored values to mg/cm³. A scanner that was never calibrated has attenuation in the place of density. */
export function milligramScale(scan: Image): GreyScale {
  const unit = scan.calibration?.densityUnit;
  if (unit && !/^\W*mg/i.test(unit)) {
    const fault = `The image is not calibrated for density: its unit is "${unit}", not mg/cm³.`;
    throw new UncalibratedError(fault, "Set its calibration.");
  }
  return greyScale(scan, "density");
}

/** The scan's slices in g/cm³ of the law's kind. */
function densityReader(scan: Image, law: DensityLaw, { kind, smoothing }: DensityOptions): SliceReader {
  checkLaw(law);
  const scale = milligramScale(scan);
  const conversion = densityConversion(law, kind ?? statedKind(scan)) ?? { slope: 1, intercept: 0 };
  const slope = (conversion.slope * scale.slope) / 1000;
  const intercept = (conversion.slope * scale.intercept + conversion.intercept) / 1000;
  const read = smoothing ? smoothedSlices(scan, smoothing) : sliceReader(scan);
  return (z) => {
    const values = read(z);
    for (let at = 0; at < values.length; at++) values[at] = slope * values[at] + intercept;
    return values;
  };
}

function noModulus(law: DensityLaw, lowest: number, highest: number): TrabeculaError {
  const milligrams = (density: number): number => +(1000 * density).toPrecision(5);
  const start = milligrams(densityAt(law, law.floor ?? 0));
  const found = lowest > highest ? "are no numbers" : `run from ${milligrams(lowest)} to ${milligrams(highest)} mg/cm³`;
  return new TrabeculaError(
    `No voxel gets a modulus${law.floor ? ` above the floor of ${law.floor} MPa` : ""}: the image's densities ${found}, ` +
      `and the law's start above ${start} mg/cm³. Check the calibration, and that the image is not segmented already.`,
  );
}

/**
 * The voxels to which a law gives a modulus, labelled 127 or as in `within`, which is a segmentation of the scan.
 * Fails if none gets more than the law's floor.
 */
export function segmentByLaw(scan: Image, law: DensityLaw, options: DensityOptions & { within?: Image } = {}): Image {
  const { within } = options;
  if (within && String(within.dims) !== String(scan.dims)) {
    throw new UsageError(
      `within must have the scan's ${scan.dims.join(" x ")} voxels, not ${within.dims.join(" x ")}.`,
    );
  }
  const read = densityReader(scan, law, options);
  const data = within ? voxelsLike(within.data, scan.data.length) : new Int8Array(scan.data.length);
  const least = modulusAt(law, 0) > 0 ? -Infinity : densityAt(law, 0);
  let [lowest, highest] = [Infinity, -Infinity];
  const label = (densities: Float64Array, first: number): void => {
    for (let at = 0; at < densities.length; at++) {
      const [id, density] = [within ? within.data[first + at] : 127, densities[at]];
      if (id === 0) continue;
      if (density < lowest) lowest = density;
      if (density > highest) highest = density;
      if (density > least && modulusAt(law, density) > 0) data[first + at] = id;
    }
  };
  for (let z = 0; z < scan.dims[2]; z++) label(read(z), z * scan.dims[0] * scan.dims[1]);
  if (!(highest > densityAt(law, law.floor ?? 0))) throw noModulus(law, lowest, highest);
  const { calibration: _, ...geometry } = scan;
  return { ...geometry, data };
}

function elementModuli(mesh: Mesh, scan: Image, law: DensityLaw, options: DensityOptions): Float64Array {
  const { elements } = mesh;
  const offset = vec3((axis) => Math.round((mesh.origin[axis] - scan.origin[axis]) / scan.spacing[axis]));
  const liesOnScan = (axis: number): boolean =>
    mesh.spacing[axis] === scan.spacing[axis] &&
    offset[axis] >= 0 &&
    offset[axis] + elements.dims[axis] <= scan.dims[axis];
  if (!AXES.every(liesOnScan)) throw new UsageError("The mesh does not lie on the scan. Mesh a segmentation of it.");
  const read = densityReader(scan, law, options);
  const moduli = new Float64Array(elements.count);
  for (let z = 0; z < elements.dims[2]; z++) {
    const densities = read(offset[2] + z);
    const sample = (element: number, x: number, y: number): void => {
      const modulus = modulusAt(law, densities[(offset[1] + y) * scan.dims[0] + offset[0] + x]);
      if (!(modulus > 0 && modulus < Infinity)) {
        throw new TrabeculaError(
          `Voxel (${offset[0] + x}, ${offset[1] + y}, ${offset[2] + z}) gets a modulus of ${modulus}. ` +
            "Check its value, or mesh only what segmentByLaw keeps.",
        );
      }
      moduli[element] = modulus;
    };
    forEachPoint(elements, sample, firstInLayer(elements, z), firstInLayer(elements, z + 1));
  }
  return moduli;
}

/** Each element's level, from 1 for the softest, and each level's modulus. */
function levelsOf(moduli: Float64Array): { ids: Uint32Array; E: Float64Array } {
  const softest = Math.log(moduli.reduce((least, modulus) => Math.min(least, modulus)));
  const ids = new Uint32Array(moduli.length).map((_, element) => (Math.log(moduli[element]) - softest) / LEVEL_WIDTH);
  const bins = ids.reduce((most, bin) => Math.max(most, bin)) + 1;
  const [sums, counts] = [new Float64Array(bins), new Uint32Array(bins)];
  for (let element = 0; element < ids.length; element++) {
    sums[ids[element]] += moduli[element];
    counts[ids[element]]++;
  }
  let levels = 0;
  const levelOfBin = counts.map((count) => (count > 0 ? ++levels : 0));
  for (let element = 0; element < ids.length; element++) ids[element] = levelOfBin[ids[element]];
  return { ids, E: sums.map((sum, bin) => sum / counts[bin]).filter((_, bin) => counts[bin] > 0) };
}

type ElasticLevels = { name: string; length: number; E: Float64Array; nu: Float64Array };

/** With the law's own strengths. A quadric takes a yield strain times the modulus for a strength. */
function yielding(elastic: ElasticLevels, law: DensityLaw, options: DensityMaterialOptions): MaterialArray {
  const [{ E }, { strength, yieldStrains }] = [elastic, law];
  const strains = [yieldStrains?.tension ?? 0, yieldStrains?.compression ?? 0];
  const [YT, YC] = strains.map((strain) =>
    E.map((modulus) => (strength ? strength.a * densityAt(law, modulus) ** strength.b : strain * modulus)),
  );
  const [epsilon_YT, epsilon_YC] = strains.map((strain) => E.map(() => strain));
  const own = strength
    ? ({ type: "VonMisesIsotropic", Y: YC } as const)
    : ({ type: "MaximumPrincipalStrainIsotropic", epsilon_YT, epsilon_YC } as const);
  const criterion = isBareQuadric(options.plasticity) ? ({ type: "QuadricIsotropic", YT, YC } as const) : own;
  const remedy = "Give plasticity quadric too, which takes its strengths from the density law";
  return { ...criterion, ...elastic, ...evolutionFor(criterion.type, options, remedy) };
}

/** With the strengths of a tissue, in proportion to the modulus. */
function scaledTissue({ name, length, E }: ElasticLevels, options: DensityMaterialOptions): MaterialArray {
  const { plasticity, hardening, damage, youngsModulus, poissonsRatio } = options;
  if (youngsModulus === undefined) {
    throw new UsageError(
      "With a density law, the strengths of plasticity are scaled with each voxel's modulus. Give the youngs_modulus " +
        "at which they hold, or take the law's own strengths with density_yield.",
    );
  }
  const material = tissue({
    plasticity,
    hardening,
    damage,
    youngs_modulus: youngsModulus,
    poissons_ratio: poissonsRatio,
  });
  return materialArray(name, length, (item) => scaleMaterial(material, E[item] / youngsModulus));
}

function levelMaterials(elastic: ElasticLevels, law: DensityLaw, options: DensityMaterialOptions): MaterialArray {
  const { plastic, plasticity } = options;
  if (plastic && plasticity != null && !isBareQuadric(plasticity)) {
    throw new UsageError(
      "density_yield and plasticity both give strengths. Leave one out, or give plasticity quadric with no numbers.",
    );
  }
  if (plastic) return yielding(elastic, law, options);
  if (plasticity != null) return scaledTissue(elastic, options);
  evolutionFor(undefined, options, "Give density_yield or plasticity");
  return { type: "LinearIsotropic", ...elastic };
}

/**
 * Gives each element of a mesh of the scan the modulus of its voxel, to within 1e-4 of it. In the mesh that is
 * returned, material IDs are no longer labels: they count the levels of modulus from 1, softest first.
 */
export function densityMaterials(
  mesh: Mesh,
  scan: Image,
  law: DensityLaw,
  options: DensityMaterialOptions = {},
): { mesh: Mesh; materials: MaterialTable } {
  const { poissons_ratio } = resolveOptions(MATERIAL_OPTIONS, { poissons_ratio: options.poissonsRatio });
  if (options.plastic && !(law.strength ?? law.yieldStrains)) {
    throw new UsageError("The law has no yield strength. Give it one, or stay linear.");
  }
  const { ids, E } = levelsOf(elementModuli(mesh, scan, law, options));
  const elastic = { name: "Bone", length: E.length, E, nu: new Float64Array(E.length).fill(poissons_ratio) };
  return { mesh: { ...mesh, materialIds: ids }, materials: new Map([[1, levelMaterials(elastic, law, options)]]) };
}
