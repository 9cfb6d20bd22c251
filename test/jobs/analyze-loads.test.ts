import { expect, test } from "vitest";
import { findLoading } from "../../src/analysis/response/find-loading.js";
import { loadingOfTest } from "../../src/analysis/response/loading.js";
import { displaceNodes } from "../../src/build/loads/constraints.js";
import { resolveTestOptions } from "../../src/build/tests/options.js";
import { generateModel } from "../../src/faim/generator/generate.js";
import { readModel } from "../../src/formats/model.js";
import { sampleImage } from "../../src/image/sample.js";
import { analyze } from "../../src/jobs/analyze/analyze.js";
import { ANALYZE_OPTIONS } from "../../src/jobs/analyze/options.js";
import { UsageError } from "../../src/model/errors.js";
import { formatSummary } from "../../src/reports/summary.js";
import { referencePath, referenceTest } from "../support/reference-data.js";
import { repeatable } from "../support/results.js";
import { imageOf, relativeError } from "../support/shapes.js";

const [E, G] = [6829, 6829 / 2.6];
const DEGREE = Math.PI / 180;
const exact = { convergence_tolerance: 1e-12 };
const block = imageOf([4, 3, 5], [0.1, 0.2, 0.3]);
const bone = { ...sampleImage({ size: 20 }), origin: [49.2, -3, 7] };

const withConstraint = (model, name, constraint) => ({
  ...model,
  constraints: new Map(model.constraints).set(name, constraint),
});

test("a confined block has the modulus λ + 2μ", async () => {
  const { stiffness } = await analyze(block, { test: "confined", ...exact });
  expect(relativeError(stiffness, (((E * 0.7) / (1.3 * 0.4)) * 0.24) / 1.5)).toBeLessThan(1e-6);
});

test.each([
  ["z", 0.4 * 1.5, 0.6],
  ["x", 0.6 * 0.4, 1.5],
  ["y", 1.5 * 0.6, 0.4],
])("symshear about %s gives the shear modulus", async (test_axis, area, depth) => {
  const result = await analyze(block, { test: "symshear", test_axis, strain: -0.02, ...exact });
  expect(relativeError(result.apparentShearModulus, G)).toBeLessThan(1e-6);
  expect(relativeError(result.stiffness, (G * area) / depth)).toBeLessThan(1e-6);
  expect(relativeError(result.failureLoad, -G * area * 0.007 * Math.sqrt(E / G))).toBeLessThan(1e-5);
});

// With one layer of elements, every node is prescribed and the strain is known.
const layer = imageOf([4, 3, 1], [0.1, 0.2, 0.3]);

test("dshear of one layer gives G A / H along the shear vector", async () => {
  const result = await analyze(layer, { test: "dshear", shear_vector: [0.03, -0.04] });
  expect(result.load.direction).toEqual([expect.closeTo(-0.6, 12), expect.closeTo(0.8, 12), 0]);
  expect(result.appliedDisplacement).toBeCloseTo(-0.05 * 0.3, 12);
  expect(relativeError(result.stiffness, (G * 0.24) / 0.3)).toBeLessThan(1e-6);
});

test("torsion of one layer gives G J sin θ / H", async () => {
  const result = await analyze(layer, { test: "torsion", twist_angle: -2 });
  const polarMoment = (0.24 * (0.4 ** 2 + 0.6 ** 2)) / 12;
  expect(relativeError(result.moment, (G * polarMoment * Math.sin(-2 * DEGREE)) / 0.3)).toBeLessThan(1e-6);
  expect(result.rotationalStiffness).toBe(result.moment / result.appliedAngle);
  expect(result).toMatchObject({ stiffness: null, failureLoad: null, appliedDisplacement: null });
});

test("torsion of a long square bar nears Saint-Venant's 0.1406 G a⁴ / L", async () => {
  const { rotationalStiffness } = await analyze(imageOf([100, 12, 12]), { test: "torsion", test_axis: "x" });
  expect(relativeError(rotationalStiffness, (0.1406 * G * 12 ** 4) / 100)).toBeLessThan(0.02);
});

test.each([
  [90, 0.6, 0.4],
  [0, 0.4, 0.6],
])("bending about %i degrees gives E I / L", async (neutral_axis_angle, width, depth) => {
  const beam = imageOf([4, 3, 80], [0.1, 0.2, 0.01]);
  const result = await analyze(beam, { test: "bending", neutral_axis_angle, poissons_ratio: 0, ...exact });
  // Bricks this thin add a shear energy of under 1e-3 of the bending energy.
  expect(relativeError(result.rotationalStiffness, (E * width * depth ** 3) / 12 / 0.8)).toBeLessThan(1e-3);
  expect(result.failureMoment).toBeGreaterThan(0);
});

const TESTS = [
  { test: "uniaxial", pin: "on" },
  { test: "confined", displacement: 0.01 },
  { test: "symshear", shear_strain: -0.03 },
  { test: "dshear", shear_vector: [-0.02, 0.01], scale_shear_to_height: "off" },
  { test: "bending", bending_angle: -2, neutral_axis_angle: 30, bottom_surface: "visible" },
  { test: "bending", neutral_axis_angle: 0, central_axis: "center_of_bounds" },
  { test: "torsion", twist_angle: -3, central_axis: [1, 2] },
  { test: "torsion", twist_angle: 0.001 },
];

function nearly(value) {
  if (typeof value === "number") return expect.closeTo(value, 5);
  if (Array.isArray(value)) return value.map(nearly);
  if (typeof value !== "object") return value;
  return Object.fromEntries(Object.entries(value).map(([key, part]) => [key, nearly(part)]));
}

test.each(TESTS)("the load of %j is found again from its constraints", async (options) => {
  for (const test_axis of ["x", "y", "z"]) {
    const model = await generateModel(bone, { ...options, test_axis });
    expect(findLoading(model)).toEqual(nearly(loadingOfTest(model, resolveTestOptions({ ...options, test_axis }))));
  }
});

test.each([TESTS[3], TESTS[4]])("%j gives the same from its model and from its own settings", async (options) => {
  const result = await analyze(bone, options);
  expect(await analyze(bone, JSON.parse(JSON.stringify(result.settings)))).toMatchObject(repeatable(result));
  const { bottom_surface_maximum_depth } = result.settings;
  const stored = await analyze(await generateModel(bone, { ...options, bottom_surface_maximum_depth }));
  const key = options.test === "bending" ? "failureMoment" : "failureLoad";
  expect(relativeError(stored[key], result[key])).toBeLessThan(1e-9);
  expect(Object.keys(stored.settings)).not.toContain("test");
  expect(formatSummary(stored, ANALYZE_OPTIONS)).toMatch(/Load +\w+, on top_displacement\n/);
});

test("a stored model refuses model options, even defaults", async () => {
  const failure = await analyze(await generateModel(block), { youngs_modulus: 6829 }).catch((error) => error);
  expect(failure).toBeInstanceOf(UsageError);
  expect(failure.message).toMatch(/solved as stored, so youngs_modulus/);
});

test("a force gives the stiffness from the mean displacement", async () => {
  const model = await generateModel(imageOf([1, 1, 5], [0.1, 0.2, 0.3]));
  const push = { ...displaceNodes(model.nodeSets.get("face_z1"), [2], -0.25), type: "force" };
  const result = await analyze(withConstraint(model, "top_displacement", push), exact);
  expect(result.load).toMatchObject({ kind: "force", direction: [0, 0, 1] });
  expect(relativeError(result.stiffness, (E * 0.02) / 1.5)).toBeLessThan(1e-6);
  expect(relativeError(result.failureLoad, -E * 0.02 * 0.007)).toBeLessThan(1e-5);
});

test("loads that are no one motion give nulls and say so, and no load is an error", async () => {
  const model = await generateModel(block);
  const pulled = withConstraint(model, "bottom_fixed", displaceNodes(model.nodeSets.get("face_z0"), [2], 0.015));
  const result = await analyze(pulled);
  expect(result).toMatchObject({ load: null, reactionForce: null, stiffness: null, failureLoad: null, moment: null });
  expect(result.warnings).toEqual([expect.stringMatching(/bottom_fixed, top_displacement.*no reaction/)]);
  expect(relativeError(result.fields.vonMisesStress.mean, E * 0.02)).toBeLessThan(1e-3);
  await expect(analyze({ ...model, constraints: new Map() })).rejects.toThrow(/has no load/);
});

test.each([
  { test: "torsion", twist_angle: 0 },
  { test: "dshear", shear_vector: [0, 0] },
])("%j is refused", (options) => expect(analyze(block, options)).rejects.toThrow(/of 0 loads nothing/));

referenceTest("Faim's bent model gives its torque, force and Pistoia factor", async () => {
  const result = await analyze(referencePath("reports", "two_material_bending_solved.n88model"), exact);
  expect(result.load.kind).toBe("bending");
  const torque = [-20.819, -78.167, 0.96646].reduce((sum, part, axis) => sum + part * result.load.direction[axis], 0);
  expect(relativeError(result.moment, torque)).toBeLessThan(1e-4);
  expect(relativeError(result.reactionForce[2], -2.1458)).toBeLessThan(1e-4);
  expect(relativeError(result.failureMoment, 0.89981 * torque)).toBeLessThan(1e-4);
  expect(result.rotationalStiffness).toBeGreaterThan(0);
});

referenceTest("Faim's twisted model gives its torque", async () => {
  const result = await analyze(referencePath("reports", "material_array_torsion_solved.n88model"), exact);
  expect(result.load).toMatchObject({ kind: "torsion", center: nearly([1, 0.5, 1.125]) });
  expect(result.moment).toBeCloseTo(15.43, 2);
});

referenceTest("Faim's compressed and sheared cubes give its reaction and its shear modulus", async () => {
  const compressed = await analyze(referencePath("bone", "test25a_uniaxial_solved.n88model"));
  expect(relativeError(compressed.reactionForce[2], -10.18999)).toBeLessThan(1e-5);
  const model = await readModel(referencePath("bone", "test25a_strain_zx_solved.n88model"));
  const stress = model.solution.elementFields.get("Stress").values;
  const meanShear = stress.reduce((sum, value, at) => (at % 6 === 4 ? sum + value : sum), 0) / 25 ** 3;
  expect(relativeError((await analyze(model)).apparentShearModulus, meanShear)).toBeLessThan(1e-4);
});
