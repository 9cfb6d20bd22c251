// Small stand-ins for the files that the manual's commands and scripts name.
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { drawScrew, drawTibia } from "../../examples/support/specimens.js";
import { generateModel, processFile, sampleImage, writeImage, writeModel } from "../../src/index.js";
import { madeFemur } from "./femur.js";
import { madeSpine } from "./made-vertebra.js";

/** `valueAt` takes a voxel's indices. */
function drawn(dims, edge, valueAt) {
  const [nx, ny, nz] = dims;
  const data = Int16Array.from({ length: nx * ny * nz }, (_, i) =>
    valueAt(i % nx, Math.floor(i / nx) % ny, Math.floor(i / nx / ny)),
  );
  return { dims, spacing: [edge, edge, edge], origin: [0, 0, 0], data };
}

/** A cylinder along z, with one value in its wall and another in its core. */
function cylinder(edge, wall, core) {
  return drawn([24, 24, 16], edge, (x, y) => {
    const radius = Math.hypot(x - 11.5, y - 11.5);
    return radius < 6 ? core : radius < 10 ? wall : 0;
  });
}

const CALIBRATION = {
  muScaling: 8192,
  muWater: 0.24,
  densitySlope: 1600,
  densityIntercept: -390,
  densityUnit: "mg HA/ccm",
};

export async function writeDocsInputs(folder) {
  const radius = sampleImage({ size: 24 });
  const [hip, spine] = [madeFemur(), madeSpine()];
  const images = {
    "hip.nii.gz": hip.scan,
    "hip_mask.nii.gz": hip.mask,
    "SPINE.nii": spine.scan,
    "SPINE_LABELS.nii": spine.mask,
    "RADIUS_SEG.AIM": radius,
    "scans/001_SEG.AIM": radius,
    "scans/002_SEG.AIM": sampleImage({ size: 26 }),
    "RADIUS.AIM": { ...cylinder(0.082, 7000, 4000), calibration: CALIBRATION },
    "CORT_MASK.AIM": cylinder(0.082, 127, 0),
    "TRAB_MASK.AIM": cylinder(0.082, 0, 127),
    "L1.nii": cylinder(1.5, 500, 150),
    "L1_BODY.nii": cylinder(1.5, 1, 1),
    "cube.aim": drawn([8, 8, 8], 0.082, (...voxel) => (voxel.filter((i) => i % 4 < 2).length > 1 ? 127 : 0)),
    "femur.nii.gz": drawn([24, 16, 60], 0.1, (x, y, z) => (Math.hypot(x - 8 - z / 8, y - 7.5) < 6 ? 900 : 50)),
    "core.aim": drawn([24, 24, 24], 0.03, (x, y, z) =>
      Math.hypot(x - 11.5, y - 11.5) < 9 && z > 2 && z < 21 ? 900 : 50,
    ),
    "tibia.nii": drawTibia(),
    "screw.nii": drawScrew(),
    "beam.aim": drawn([40, 4, 4], 0.5, () => 127),
  };
  mkdirSync(join(folder, "scans"));
  for (const [name, image] of Object.entries(images)) await writeImage(join(folder, name), image);

  const solved = join(folder, "radius.n88model");
  await writeModel(solved, await generateModel(join(folder, "RADIUS_SEG.AIM"), { test: "axial" }));
  await processFile(solved, { no_post: true });
}
