import { expect, test } from "vitest";
import { analyze, encodeAim, NotConvergedError, sampleImage, UsageError } from "../../src/index.js";
import { referencePath, referenceTest } from "../support/reference-data.js";
import { repeatable } from "../support/results.js";
import { imageOf, relativeError } from "../support/shapes.js";

const sample = sampleImage({ size: 32 });

test.each([
  ["x", 0, 0.2, 0.6 * 1.5],
  ["y", 1, 0.6, 0.2 * 1.5],
  ["z", 2, 1.5, 0.2 * 0.6],
])("a block free to bulge carries F = E·A·ε along %s", async (test_axis, axis, height, area) => {
  const options = { test: "uniaxial", test_axis, youngs_modulus: 1000, normal_strain: -0.02 };
  const result = await analyze(imageOf([2, 3, 5], [0.1, 0.2, 0.3]), options);
  expect(result.mesh).toMatchObject({ elements: 30, nodes: 72, droppedVoxels: 0 });
  expect(relativeError(result.reactionForce[axis], 1000 * area * -0.02)).toBeLessThan(1e-6);
  expect(relativeError(result.stiffness, (1000 * area) / height)).toBeLessThan(1e-6);
  expect(relativeError(result.failureLoad, 1000 * area * -0.007)).toBeLessThan(1e-5);
  expect(relativeError(result.fields.strainEnergyDensity.mean, 0.5 * 1000 * 0.02 ** 2)).toBeLessThan(1e-5);
  expect(relativeError(result.fields.vonMisesStress.mean, 1000 * 0.02)).toBeLessThan(1e-5);
});

test("spacing, a displacement in tension and the critical strain are honoured", async () => {
  const options = { spacing: [0.1, 0.2, 0.3], displacement: 0.03, poissons_ratio: 0, critical_strain: 0.01 };
  const result = await analyze(imageOf([2, 3, 5]), options);
  expect(relativeError(result.reactionForce[2], 6829 * 0.12 * 0.02)).toBeLessThan(1e-6);
  expect(relativeError(result.failureLoad, 6829 * 0.12 * 0.01)).toBeLessThan(1e-5);
  expect(result.settings).toMatchObject(options);
  expect(result.settings).not.toHaveProperty("normal_strain");
});

test("labels share the load at each end by their areas there", async () => {
  const image = imageOf([4, 3, 5], undefined, (x, _, z) => (x === 0 || z === 4 ? 127 : 100));
  const { loadShare } = await analyze(image, { test: "uniaxial" });
  const load = (label, area, sign) => ({
    label,
    force: expect.closeTo(sign * 68.29 * area, 3),
    fraction: expect.closeTo(area / 12, 6),
  });
  expect(loadShare).toEqual({
    top: [load(100, 0, -1), load(127, 12, -1)],
    bottom: [load(100, 9, 1), load(127, 3, 1)],
  });
});

test("a solid cube of 6 mm, axial, gives Faim's reaction", async () => {
  expect(relativeError((await analyze(imageOf([6, 6, 6]))).reactionForce[2], -2651.54)).toBeLessThan(1e-5);
});

test("an image, its bytes and a Blob give the same plain data, and the settings repeat it", async () => {
  const { solver: _, input: _input, ...expected } = await analyze(sample, { strain: -0.005 });
  expect(JSON.parse(JSON.stringify(expected))).toEqual(expected);
  for (const input of [encodeAim(sample), new Blob([encodeAim(sample)])]) {
    expect(await analyze(input, expected.settings)).toMatchObject(repeatable(expected));
  }
});

test("progress passes through the stages and never falls", async () => {
  const seen = [];
  await analyze(sample, { onProgress: (progress) => seen.push(progress) });
  const fractions = seen.map(({ fraction }) => fraction);
  expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
  expect([fractions[0], fractions.at(-1)]).toEqual([0, 1]);
  expect(seen.map(({ stage }) => stage)).toEqual(expect.arrayContaining(["read", "mesh", "iterate", "analysis"]));
});

test.each(["read", "mesh", "setup"])("aborting during %s rejects with the reason", async (when) => {
  const controller = new AbortController();
  const onProgress = ({ stage }) => stage === when && controller.abort(new Error("enough"));
  await expect(analyze(sample, { signal: controller.signal, onProgress })).rejects.toThrow("enough");
});

const withIsland = imageOf([4, 2, 2], undefined, (x, y, z) => (x < 2 || (x === 3 && y + z === 0) ? 1 : 0));

test.each([
  ["grey values", imageOf([4, 4, 4], undefined, (x, y, z) => 1 + x + 4 * y + 16 * z), {}, /grey-scale/],
  ["much dropped bone", withIsland, {}, /11.1 % of the bone/],
  ["kept islands", withIsland, { connectivity_filter: "warn" }, /keeps 1 voxel not joined/],
  [
    "the other scanner's voxels",
    imageOf([2, 2, 2], [0.060699, 0.060699, 0.060696]),
    { protocol: "xtremect1" },
    /XtremeCT II/,
  ],
])("warns of %s", async (_, image, options, message) => {
  const heard = [];
  const { warnings } = await analyze(image, { ...options, onWarning: (warning) => heard.push(warning) });
  expect(warnings).toContainEqual(expect.stringMatching(message));
  expect(heard).toEqual(warnings);
});

test.each(["axial", "uniaxial"])("bone that does not join the ends gives no %s stiffness", async (test) => {
  const broken = imageOf([3, 3, 7], undefined, (_x, _y, z) => (z === 3 ? 0 : 1));
  await expect(analyze(broken, { test, connectivity_filter: "off" })).rejects.toThrow(/carries no load along z/);
});

test("failures have their own types", async () => {
  await expect(analyze(sample, { maximum_iterations: 1 })).rejects.toBeInstanceOf(NotConvergedError);
  await expect(analyze(sample, { normal_strain: 0 })).rejects.toBeInstanceOf(UsageError);
  await expect(analyze(undefined)).rejects.toBeInstanceOf(UsageError);
});

referenceTest("a cube of trabecular bone, uniaxial, gives Faim's reaction", async () => {
  const result = await analyze(referencePath("bone", "test25a.aim"), { test: "uniaxial" });
  expect(relativeError(result.reactionForce[2], -10.18999)).toBeLessThan(1e-5);
  expect(relativeError(result.failureLoad, -4.97505)).toBeLessThan(5e-4);
  expect(relativeError(result.fields.strainEnergyDensity.mean, 0.1493877)).toBeLessThan(1e-4);
});
