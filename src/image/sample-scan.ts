/* Grey scans of the sample's specimen, each taken afresh from its shapes. Lengths are in voxels. */

import type { Image } from "../model/image.js";
import { composed, IDENTITY, inverse, moved, type Rigid, rotationOfAngles, turningAbout } from "../model/rigid.js";
import { type Vec3, vec3 } from "../model/vector.js";
import { cortexAt, eggRadius, forEachInStrut, randomNumbers, slabDims, strutsOf } from "./sample-specimen.js";

/** XtremeCT II's voxel, mm, as an AIM file stores it, and a calibration of that scanner. */
const SPACING = Math.fround(0.0607);
const CALIBRATION = {
  muScaling: 8192,
  muWater: 0.2409,
  densitySlope: 1619.07703,
  densityIntercept: -394.095001,
  densityUnit: "mg HA/ccm",
};
/** mg HA/cm³. The noise is a standard deviation. */
const DENSITY = { trabecular: 700, cortical: 950, noise: 70 };
/** The scanner blurs a surface this far to each side. */
const BLUR = 1.5;
/** While the struts are drawn, a voxel holds how much of it is bone, in so many parts. */
const PARTS = 2 ** 14;

export interface SampleVisit {
  /** Takes a voxel of the scan to its place in a scan that is not moved. */
  readonly motion: Rigid;
  /** Of the noise. */
  readonly seed: number;
  /** Another number gives other struts in the same shell (default: 1). */
  readonly specimen?: number;
  /** The share of the struts that are gone. */
  readonly lostShare?: number;
}

/** Soft tissue on each side of the slab. */
const marginOf = (size: number): number => 6 + Math.round(size / 16);

function scanDims(size: number): Vec3 {
  return vec3((axis) => slabDims(size)[axis] + (axis < 2 ? 2 * marginOf(size) : 0));
}

/** A scan that is turned about its centre, by degrees about x, y and z, and then shifted. */
export function scanMotion(size: number, degrees: Vec3, shift: Vec3): Rigid {
  const centre = vec3((axis) => (scanDims(size)[axis] - 1) / 2);
  return composed({ ...IDENTITY, translation: shift }, turningAbout(rotationOfAngles(degrees), centre));
}

/** The follow-up lies a sixth of its length lower, is turned by 4°, and has lost some of its struts. */
export function sampleVisit(visit: "baseline" | "followup", size: number): SampleVisit {
  if (visit === "baseline") return { motion: IDENTITY, seed: 1 };
  return { motion: scanMotion(size, [2.4, 0, 3.2], [1.3, -0.6, -size / 8]), seed: 2, lostShare: 0.1 };
}

/** From 0 well outside a surface to 1 well inside it. */
function blurred(depth: number): number {
  const across = Math.min(1, Math.max(0, (depth + BLUR) / (2 * BLUR)));
  return across * across * (3 - 2 * across);
}

export function sampleScan(size: number, { motion, seed, specimen = 1, lostShare = 0 }: SampleVisit): Image {
  const [slab, dims, margin] = [slabDims(size), scanDims(size), marginOf(size)];
  const toSlab = composed({ ...IDENTITY, translation: [-margin, -margin, 0] }, motion);
  const data = new Int16Array(dims[0] * dims[1] * dims[2]);

  // The struts go on for the slab's length below it and above it.
  const toScan = composed(inverse(toSlab), { ...IDENTITY, translation: [0, 0, -slab[2]] });
  const fate = randomNumbers(specimen + 1);
  for (const { from, to, radius } of strutsOf([slab[0], slab[1], 3 * slab[2]], specimen)) {
    if (fate() < lostShare) continue;
    const reach = { from: moved(toScan, from), to: moved(toScan, to), radius: radius + BLUR };
    forEachInStrut(dims, reach, (voxel, squaredDistance) => {
      data[voxel] = Math.max(data[voxel], PARTS * blurred(radius - Math.sqrt(squaredDistance)));
    });
  }

  const random = randomNumbers(Math.imul(seed, 0x9e3779b9));
  const [alongX, alongY, alongZ] = [0, 3, 6].map((row) => toSlab.rotation[row]);
  const { muScaling, densitySlope, densityIntercept } = CALIBRATION;
  for (let row = 0, voxel = 0; row < dims[1] * dims[2]; row++) {
    const [x, y, z] = moved(toSlab, [0, row % dims[1], Math.floor(row / dims[1])]);
    for (let step = 0; step < dims[0]; step++, voxel++) {
      const radius = eggRadius(slab, x + step * alongX, y + step * alongY);
      const { outer, inner } = cortexAt(slab, z + step * alongZ);
      const inside = blurred(((outer - radius) * slab[1]) / 2);
      const cortex = blurred(((radius - inner) * slab[1]) / 2);
      const bone = cortex * DENSITY.cortical + ((1 - cortex) * DENSITY.trabecular * data[voxel]) / PARTS;
      // The sum of three uniform numbers is nearly normal, with a variance of a quarter.
      const density = inside * bone + 2 * DENSITY.noise * (random() + random() + random() - 1.5);
      data[voxel] = Math.round(((density - densityIntercept) / densitySlope) * muScaling);
    }
  }
  return { dims, spacing: [SPACING, SPACING, SPACING], origin: [0, 0, 0], data, calibration: { ...CALIBRATION } };
}
