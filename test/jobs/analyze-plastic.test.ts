import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { offsetYield } from "../../src/analysis/response/load-curve.js";
import { createModel } from "../../src/build/edit-model.js";
import { addDisplacement, addElementLoad } from "../../src/build/loads/loads.js";
import { faceSets } from "../../src/build/tests/surfaces.js";
import { NotConvergedError } from "../../src/engine/errors.js";
import { solve } from "../../src/engine/solve.js";
import { generateModel } from "../../src/faim/generator/generate.js";
import { encodeAim } from "../../src/formats/aim/write.js";
import { writeModel } from "../../src/formats/model-output.js";
import { sampleImage } from "../../src/image/sample.js";
import { analyze } from "../../src/jobs/analyze/analyze.js";
import { ANALYZE_OPTIONS } from "../../src/jobs/analyze/options.js";
import { UsageError } from "../../src/model/errors.js";
import { formatSummary } from "../../src/reports/summary.js";
import { scratchFolder, trabecula } from "../support/command.js";
import { repeatable } from "../support/results.js";
import { imageOf, relativeError } from "../support/shapes.js";

const [E, Y] = [6829, 30];
const plasticity = `vonmises,${Y}`;
const bar = imageOf([4, 3, 5], [0.1, 0.2, 0.3]);
const [AREA, HEIGHT] = [0.4 * 0.6, 1.5];
const uniaxial = { test: "uniaxial", plasticity };
const folder = scratchFolder();

const expectNear = (actual, expected, tolerance = 1e-5) =>
  expect(relativeError(actual, expected)).toBeLessThan(tolerance);

async function pulledBar(newtons) {
  const { mesh, materials } = await generateModel(bar, uniaxial);
  const held = addDisplacement({ ...createModel(mesh, materials), ...faceSets(mesh, "z") }, "base", "face_z0", {
    z: 0,
  });
  return addElementLoad(held, "pull", "face_z1", { on: "z1", total: [0, 0, newtons] });
}

test.each([
  [plasticity, -0.01, "z", -Y, AREA, HEIGHT],
  [plasticity, 0.01, "x", Y, 0.6 * 1.5, 0.4],
  ["mohrcoulomb,20,35", 0.01, "z", 20, AREA, HEIGHT],
  ["mohrcoulomb,20,35", -0.01, "y", -35, 0.4 * 1.5, 0.6],
])("a bar of %s strained by %f along %s yields at Y A", async (plasticity, strain, test_axis, stress, area, length) => {
  const result = await analyze(bar, { test: "uniaxial", plasticity, strain, test_axis });
  const offset = Math.sign(strain) * 0.002 * length;
  expectNear(result.stiffness, (E * area) / length);
  expectNear(result.yieldLoad, stress * area);
  expectNear(result.offsetDisplacement, offset);
  expectNear(result.yieldDisplacement, (stress / E) * length + offset);
  expect(result).toMatchObject({ yieldedFraction: 1, failureLoad: null, yieldMoment: null, warnings: [] });
  const [origin, ...steps] = result.curve;
  expect(origin).toEqual({ loadFactor: 0, displacement: 0, force: 0, angle: null, moment: null, yieldedFraction: 0 });
  expect(steps).toHaveLength(result.settings.steps);
  for (const { loadFactor, displacement, force, yieldedFraction } of steps) {
    const overload = (E * strain * loadFactor) / stress;
    expectNear(displacement, loadFactor * strain * length);
    expectNear(force, Math.min(overload, 1) * stress * area);
    expect(yieldedFraction).toBe(overload > 1 ? 1 : 0);
  }
});

test("shear yields at Y / √3, with an offset of 0.2 % in engineering strain", async () => {
  const sym = await analyze(bar, { test: "symshear", strain: -0.02, plasticity });
  expectNear(sym.yieldLoad, (-Y / Math.sqrt(3)) * 0.4 * 1.5);
  expectNear(sym.offsetDisplacement, -0.002 * 0.6);
  expectNear(sym.apparentShearModulus, E / 2.6);
  const layer = imageOf([4, 3, 1], [0.1, 0.2, 0.3]);
  const simple = await analyze(layer, { test: "dshear", shear_vector: [0.012, 0.016], plasticity });
  expectNear(simple.yieldLoad, (Y / Math.sqrt(3)) * AREA);
  expectNear(simple.offsetDisplacement, 0.002 * 0.3);
});

test.each([
  [{ test: "bending", bending_angle: 4, neutral_axis_angle: 0 }, 0.3],
  [{ test: "torsion", twist_angle: -4 }, -Math.hypot(0.2, 0.3)],
])("%j has its offset at the outermost fibre, from an image or a stored model", async (options, arm) => {
  const result = await analyze(bar, { ...options, plasticity, steps: 20 });
  expectNear(result.offsetAngle, (0.002 * HEIGHT) / arm);
  expectNear(result.rotationalStiffness, (await analyze(bar, options)).rotationalStiffness);
  expectNear(result.yieldMoment, result.rotationalStiffness * (result.yieldAngle - result.offsetAngle));
  expect(result.curve.at(-1)).toMatchObject({ angle: result.appliedAngle, force: null, displacement: null });
  expectNear(result.curve.at(-1).moment, result.moment);
  expect(formatSummary(result, ANALYZE_OPTIONS)).toMatch(/Yield moment .* N mm at .*Angle \(degrees\).*10 of 20/s);
  const stored = await analyze(await generateModel(bar, { ...options, plasticity }), { steps: 20 });
  expectNear(stored.yieldMoment, result.yieldMoment);
});

test("a curve that stops short of the offset line says how much more is needed at least", async () => {
  const result = await analyze(bar, { ...uniaxial, strain: -0.005 });
  expect(result).toMatchObject({ yieldLoad: null, yieldDisplacement: null, yieldedFraction: 1 });
  expect(result.warnings).toEqual([expect.stringMatching(/ends before.*more than 1.28 times/)]);
});

test("the crossing of a smooth curve lies within the stated uncertainty, at any spacing", () => {
  const exact = Math.tanh(1.5);
  for (let step = 0.05; step < 3; step *= 1.1) {
    const points = Array.from({ length: 100 }, (_, at) => [at * step, Math.tanh(at * step)]);
    const { load, uncertainty } = offsetYield(points, 1, 1.5 - exact);
    expect(Math.abs(load - exact)).toBeLessThanOrEqual(uncertainty * load);
    if (step < 0.3) expectNear(load, exact, 2e-4);
  }
});

describe("on porous bone", async () => {
  const bone = sampleImage({ size: 20 });
  const options = { plasticity, strain: -0.01 };
  const [fine, linear] = await Promise.all([
    analyze(bone, { ...options, steps: 60 }),
    analyze(bone, { convergence_tolerance: 1e-12 }),
  ]);

  test("the default steps give the yield load of a fine curve, as plain data that its settings repeat", async () => {
    const seen = [];
    const { solver: _, ...result } = await analyze(bone, { ...options, onProgress: (progress) => seen.push(progress) });
    expectNear(result.yieldLoad, fine.yieldLoad, 2e-3);
    expect(result.warnings).toEqual([]);
    expect(JSON.parse(JSON.stringify(result))).toEqual(result);
    expect(await analyze(bone, result.settings)).toMatchObject(repeatable(result));
    const fractions = seen.map(({ fraction }) => fraction);
    expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
    const factors = result.curve.slice(1).map(({ loadFactor }) => loadFactor);
    expect([...new Set(seen.flatMap(({ loadFactor }) => loadFactor ?? []))]).toEqual(factors);
  });

  test.each([1, 2, 3])(
    "%i steps give the elastic stiffness, and no yield load until the advice is taken",
    async (steps) => {
      const result = await analyze(bone, { ...options, steps, convergence_tolerance: 0.01 });
      expectNear(result.stiffness, linear.stiffness);
      expect(result.solver.residual).toBeLessThanOrEqual(1e-6);
      expect(result.yieldLoad).toBeNull();
      const advised = Number(result.warnings[0].match(/too coarse.*Raise steps from \d+ to (\d+)/)[1]);
      expectNear((await analyze(bone, { ...options, steps: advised })).yieldLoad, fine.yieldLoad, 2e-3);
    },
  );

  test("a step that runs out of iterations is halved, and in the end fails by the option's name", async () => {
    const whole = await analyze(bone, { ...options, steps: 1 });
    const limit = Math.floor(whole.solver.iterations / 2);
    const { curve } = await analyze(bone, { ...options, steps: 1, maximum_plastic_iterations: limit });
    expect(curve.length).toBeGreaterThan(2);
    expectNear(curve.at(-1).force, fine.curve.at(-1).force, 0.01);
    await expect(analyze(bone, { ...options, maximum_plastic_iterations: 1 })).rejects.toThrow(
      /Raise maximum_plastic_iterations/,
    );
  });
});

test("a force beyond collapse fails with the curve so far, and one below it is carried", async () => {
  const error = await analyze(await pulledBar(1.5 * Y * AREA)).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(NotConvergedError);
  expect(error.reason).toBe("collapse");
  const { force, displacement } = error.curve.at(-1);
  expectNear(force, Y * AREA, 1.5 / 640);
  expectNear(force / displacement, (E * AREA) / HEIGHT);
  expectNear(Number(error.message.match(/beyond collapse.*last load carried was ([\d.]+) N/)[1]), force, 1e-4);

  const carried = await analyze(await pulledBar(0.9 * Y * AREA));
  expect(carried).toMatchObject({ yieldLoad: null, yieldedFraction: 0 });
  expectNear(carried.offsetDisplacement, 0.002 * HEIGHT);
  expect(carried.warnings).toEqual([expect.stringMatching(/Raise the force/)]);
});

test("loads that are no one motion still give the yielded fraction, and newtons at collapse", async () => {
  const push = (model) => addDisplacement(model, "shift", "face_x0", { x: 0.001 });
  const result = await analyze(push(await pulledBar(1)), { steps: 2 });
  expect(result.curve.map(({ force }) => force)).toEqual([null, null, null]);
  expect(formatSummary(result, ANALYZE_OPTIONS)).toMatch(/Yielded elements +0 %/);
  await expect(analyze(push(await pulledBar(10)))).rejects.toThrow(/carried was 7\.\d+ N on pull/);
});

test("a stored plastic strain is set aside with a warning", async () => {
  const model = await generateModel(bar, uniaxial);
  const { nodeFields, elementFields, gaussPointFields } = await solve(model);
  const path = join(folder, "yielded.n88model");
  await writeModel(path, { ...model, solution: { nodeFields, elementFields, gaussPointFields } });
  const result = await analyze(path);
  expectNear(result.yieldLoad, -Y * AREA);
  expect(result.warnings).toEqual([expect.stringMatching(/plastic strain stored .* not used/)]);
});

test("linear materials refuse steps, and have no curve", async () => {
  await expect(analyze(bar, { steps: 1 })).rejects.toBeInstanceOf(UsageError);
  await expect(analyze(await generateModel(bar), { steps: 5 })).rejects.toThrow(/all are linear/);
  const result = await analyze(bar, { maximum_plastic_iterations: 5 });
  expect(result).toMatchObject({ curve: null, yieldLoad: null, yieldedFraction: null });
  expect(result.warnings).toEqual([expect.stringMatching(/maximum_plastic_iterations has no effect/)]);
});

test("the command prints the curve, and fails in one line beyond collapse", async () => {
  writeFileSync(join(folder, "bar.aim"), encodeAim(bar));
  await writeModel(join(folder, "pulled.n88model"), await pulledBar(10));
  const [summary, collapse, misuse] = await Promise.all(
    [`bar.aim --test uniaxial --plasticity ${plasticity} --steps 10`, "pulled.n88model", "bar.aim --steps 4"].map(
      (words) => trabecula(["analyze", "-q", ...words.split(" ")], { cwd: folder }),
    ),
  );
  expect(summary.stdout).toMatch(/Yield load \(0.2 % offset\) +-7.2 N at -0.00959 mm/);
  expect(summary.stdout).toMatch(/100.0 +-0.015000 +-7.2000 +100.00\n/);
  expect(collapse).toMatchObject({ code: 1, stdout: "" });
  expect(collapse.stderr).toMatch(/^Error: pulled.n88model: The load is beyond collapse.* 7\.\d+ N.*\n$/);
  expect(misuse.code).toBe(2);
});
