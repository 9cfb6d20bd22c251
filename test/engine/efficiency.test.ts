// Iterations and bytes are repeatable, which seconds are not. Each bound is a little above today's value.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import {
  cropped,
  greyScale,
  helix,
  hommingaSpan,
  inMarrow,
  SCREW_MATERIALS,
  thinned,
  trabecularCore,
  twoPhaseMaterials,
  withInclusions,
  withScrew,
  withSoftLayer,
} from "../../bench/specimens.mjs";
import { analyze, evaluateSolution, generateModel, readImage, sampleImage, solve } from "../../src/index.js";
import { referencePath, referenceTest } from "../support/reference-data.js";
import { relativeError } from "../support/shapes.js";

const bytesPerFreedom = ({ solver, mesh }) => solver.peakBytes / (3 * mesh.nodes);

const scratch = mkdtempSync(join(tmpdir(), "trabecula-"));
afterAll(() => rmSync(scratch, { recursive: true }));
const material_definitions = join(scratch, "screw.yaml");
writeFileSync(material_definitions, SCREW_MATERIALS);

const sample = sampleImage({ size: 96 });
const plain = () => sample;

async function sparse() {
  const struts = cropped(sampleImage({ size: 144 }), [28, 28, 0], [80, 64, 108]);
  return thinned(struts, 0.125);
}

async function grey() {
  const image = await greyScale(sample);
  expect(hommingaSpan(image)).toBeGreaterThan(1000);
  return image;
}

const screwed = () => withScrew(sample, { centre: [48, 40], shank: 8 });

const small = sampleImage({ size: 64 });
const withVoxels = (...edges) => [() => small, { spacing: edges.map((edge) => 0.082 * edge) }];
const intersections = { top_surface: "intersection", bottom_surface: "intersection" };

function atContrast(contrast) {
  const file = join(scratch, `${contrast}.yaml`);
  writeFileSync(file, twoPhaseMaterials(contrast));
  return { material_definitions: file };
}

test.each([
  ["the axial test", 9, 54, plain, {}],
  ["sparse bone, uniaxial with no pin,", 22, 72, sparse, { test: "uniaxial" }],
  ["sparse bone, uniaxial with a pin,", 22, 72, sparse, { test: "uniaxial", pin: "center" }],
  ["bending", 9, 54, plain, { test: "bending" }],
  ["torsion", 8, 54, plain, { test: "torsion" }],
  ["a steel screw", 11, 54, screwed, { material_definitions }],
  ["a grey scale over three decades", 15, 60, grey, { material_table: "homminga" }],
  ["a voxel of 1:1:3", 8, 83, ...withVoxels(1, 1, 3)],
  ["a voxel of 1:1:5", 8, 113, ...withVoxels(1, 1, 5)],
  ["a voxel of 1:1:20", 12, 126, ...withVoxels(1, 1, 20)],
  ["a voxel of 10:10:1", 9, 257, ...withVoxels(10, 10, 1)],
  ["a Poisson's ratio of 0.49", 11, 73, () => small, { poissons_ratio: 0.49 }],
  ["bone in marrow", 15, 75, () => inMarrow(cropped(sample, [24, 24, 0], [48, 48, 48])), atContrast(1e4)],
  ["a soft layer", 15, 96, () => withSoftLayer(small), atContrast(1e3)],
  ["a block with stiff inclusions", 21, 62, () => withInclusions(40), atContrast(1e6)],
  ["a helix one voxel thick", 28, 190, helix, intersections],
])("%s takes at most %i iterations and %i bytes a freedom", async (_, iterations, bytes, image, options) => {
  // Each thread has a stack and sums of its own, so the bytes depend on their number.
  const result = await analyze(await image(), { ...options, threads: 1 });
  expect(result.solver.iterations).toBeLessThanOrEqual(iterations);
  expect(bytesPerFreedom(result)).toBeLessThanOrEqual(bytes);
});

test("the residual of a stored solution costs one iteration more", async () => {
  const model = await generateModel(await sample, { test: "axial" });
  const [plain, solution] = [await solve(model, { fields: [] }), await solve(model, { residualTolerance: 1e-6 })];
  expect(plain.solver.residual).toBeGreaterThan(3e-6);
  expect(evaluateSolution({ ...model, solution }).residuals.rmsErrorOverMaxForce).toBeLessThanOrEqual(1e-6);
  expect(solution.solver.iterations).toBeLessThanOrEqual(plain.solver.iterations + 1);
});

referenceTest("a whole radius gives its exact values within its bounds", { timeout: 600_000 }, async () => {
  const result = await analyze(referencePath("bone", "XT2_RADIUS_82_SEG.AIM"), { threads: 2 });
  expect(result.mesh).toMatchObject({ elements: 3_028_485, nodes: 4_016_999, droppedVoxels: 3553 });
  expect(relativeError(result.reactionForce[2], -7537.108)).toBeLessThan(1e-5);
  expect(relativeError(result.stiffness, 74728.4)).toBeLessThan(1e-5);
  expect(relativeError(result.failureLoad, -3872.9)).toBeLessThan(5e-4);
  expect(relativeError(result.fields.strainEnergyDensity.mean, 0.2225763)).toBeLessThan(1e-4);
  expect(result.solver.iterations).toBeLessThanOrEqual(9);
  expect(bytesPerFreedom(result)).toBeLessThanOrEqual(39);
  expect(result.warnings).toEqual([]);
});

// Free to slide, and with no mirror symmetry to keep it from drifting. The value is from a solve to 1e-9.
referenceTest(
  "bone that barely holds together still meets the bound on its reaction",
  { timeout: 600_000 },
  async () => {
    const core = trabecularCore(await readImage(referencePath("bone", "XT2_RADIUS_82_SEG.AIM")));
    const result = await analyze(await thinned(core, 0.125), { test: "uniaxial" });
    expect(result.mesh.elements).toBe(196_530);
    expect(result.solver.iterations).toBeLessThanOrEqual(28);
    expect(relativeError(result.reactionForce[2], -133.366582)).toBeLessThan(1e-5);
  },
);
