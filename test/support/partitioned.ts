// Specimens that are hard to cut, each too large to be taken to round-off but for the last, and the check on their results.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { helix, inMarrow, thinned, twoPhaseMaterials } from "../../bench/specimens.mjs";
import { ACCURACY } from "../../bench/verification/rows.mjs";
import { sampleImage } from "../../src/index.js";
import { scratchFolder } from "./command.js";
import { imageOf, relativeError } from "./shapes.js";

const material_definitions = join(scratchFolder(), "marrow.yaml");
writeFileSync(material_definitions, twoPhaseMaterials(1e4));

const ends = { top_surface: "intersection", bottom_surface: "intersection" };

/** Each gives an image and the options of `analyze`. */
export const SPECIMENS = {
  "sparse bone on a pin": async () => [
    await thinned(sampleImage({ size: 64 }), 0.125),
    { ...ends, test: "uniaxial", pin: "center" },
  ],
  "a strut that winds across the cuts": () => [helix(), ends],
  "bone in marrow, with long voxels": () => [
    inMarrow(sampleImage({ size: 32 })),
    { material_definitions, spacing: [0.05, 0.05, 0.15] },
  ],
  "a plate with fewer planes than partitions": () => [
    imageOf([12, 9, 5], [0.1, 0.1, 0.1], (x, y, z) => Number((x * y + z) % 7 > 0)),
    { ...ends, test: "torsion" },
  ],
};

export function expectSameResult(actual, expected) {
  expect(actual.warnings).toEqual(expected.warnings);
  expect(actual.solver.iterations).toBeLessThanOrEqual(expected.solver.iterations + 2);
  const [ours, theirs] = [actual, expected].map((result) => ({
    stiffness: result.stiffness ?? result.rotationalStiffness,
    failure: result.failureLoad ?? result.failureMoment,
    mean: result.fields.strainEnergyDensity.mean,
  }));
  expect(relativeError(ours.stiffness, theirs.stiffness)).toBeLessThan(ACCURACY.reaction);
  expect(relativeError(ours.failure, theirs.failure)).toBeLessThan(ACCURACY.failureLoad);
  expect(relativeError(ours.mean, theirs.mean)).toBeLessThan(ACCURACY.fieldMean);
}
