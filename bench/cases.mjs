// What is solved: the scan, the test that both solvers apply to it, and the sizes of the specimens cut from the radius.
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";

/** @typedef {{ normalStrain: number, youngsModulus: number, poissonsRatio: number }} AxialTest */
/** @typedef {[low: number[], dims: number[]]} Box In the radius's voxels. */

/** Along z, with both ends bonded. The modulus is in MPa. */
export const axialTest = { normalStrain: -0.01, youngsModulus: 6829, poissonsRatio: 0.3 };

/** The same test as options of `analyze`. */
export const axialSettings = {
  test: "axial",
  test_axis: "z",
  normal_strain: axialTest.normalStrain,
  youngs_modulus: axialTest.youngsModulus,
  poissons_ratio: axialTest.poissonsRatio,
};

export const fullSearch = { loosestTolerance: 1e-3, levels: [6, 5, 4, 3] };

/** One run on the radius takes minutes. Looser tolerances are known to miss its reaction; 6 is ParOSol's default. */
export const radiusSearch = { loosestTolerance: 1e-5, levels: [6] };

/** @type {(x: number, y: number, z: number) => Box} A box that starts in the cortex and reaches into the core. */
const fromCortex = (x, y, z) => [
  [130, 16, 0],
  [x, y, z],
];

export const fullSizes = {
  /** What stands for the radius, if not all of it. */
  radius: null,
  hardBox: fromCortex(80, 80, 80),
  screw: { centre: [40, 48], shank: 8 },
  /** The edge of the cubes that a soft phase fills, in voxels. */
  softCube: 64,
  tenth: fromCortex(240, 120, 123),
  plotted: [fromCortex(40, 48, 32), fromCortex(56, 48, 48), fromCortex(80, 64, 56)],
  directMechanics: fromCortex(100, 100, 100),
};

/** For trying the suites out in a minute or two. */
export const reducedSizes = {
  radius: fromCortex(48, 48, 32),
  screw: { centre: [24, 28], shank: 6 },
  coreDims: [56, 48, 32],
  hardBox: fromCortex(48, 48, 32),
  softCube: 32,
  tenth: fromCortex(40, 48, 32),
  plotted: [fromCortex(32, 32, 24)],
  directMechanics: fromCortex(40, 40, 40),
};

/** @param {string} file */
export function existing(file) {
  if (!existsSync(file)) throw new Error(`${file} does not exist: check the path`);
  return resolve(file);
}

/** @param {string} name */
export function referenceScan(name) {
  const data = process.env.TRABECULA_REFERENCE_DATA;
  if (!data) throw new Error(`${name} is needed: set TRABECULA_REFERENCE_DATA to the folder of reference data`);
  return existing(join(data, "bone", name));
}

export const radiusFile = () => referenceScan("XT2_RADIUS_82_SEG.AIM");

/** Where ParOSol is installed, and the logs of runs are kept. */
export const cacheFolder = () => join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "trabecula");
