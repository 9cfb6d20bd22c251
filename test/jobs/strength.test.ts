import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { evaluateSolution } from "../../src/analysis/checker/evaluate.js";
import { firstPeak } from "../../src/analysis/response/peak.js";
import { coarsenModel } from "../../src/faim/coarsen/model.js";
import { generateModel } from "../../src/faim/generator/generate.js";
import { deriveFile, solveFile } from "../../src/faim/solver/file.js";
import { solveModel } from "../../src/faim/solver/solve.js";
import { writeImage } from "../../src/formats/image-output.js";
import { readModel } from "../../src/formats/model.js";
import { writeModel } from "../../src/formats/model-output.js";
import { parseCell } from "../../src/formats/settings/manifest-cells.js";
import { analyze, analyzeInDetail } from "../../src/jobs/analyze/analyze.js";
import { ANALYZE_OPTIONS } from "../../src/jobs/analyze/options.js";
import { resultsTable } from "../../src/reports/csv-results.js";
import { formatSummary } from "../../src/reports/summary.js";
import { scratchFolder } from "../support/command.js";
import { porousImage } from "../support/porous.js";
import { referencePath, referenceTest } from "../support/reference-data.js";
import { repeatable } from "../support/results.js";
import { imageOf, relativeError } from "../support/shapes.js";

const E = 6829;
const TISSUE = { plasticity: "quadric,50,80", hardening: "0:1,0.01:1.1,0.1:0.3", damage: "0.85,8" };
const LARGE = { ...TISSUE, large_deformation: "on" };
const folder = scratchFolder();
const at = (...names) => join(folder, ...names);
const voxel = imageOf([1, 1, 1], [0.1, 0.2, 0.3]);
const [AREA, HEIGHT] = [0.02, 0.3];
const bone = porousImage([10, 10, 10], [0.082, 0.082, 0.082], 50);
const silent = { onWarning() {} };

const expectNear = (actual, expected, tolerance = 1e-5) =>
  expect(relativeError(actual, expected)).toBeLessThan(tolerance);

describe("the peak", () => {
  test.each([1, 2, 7, 30])("of a sharp curve is found to half a percent from %i steps", async (steps) => {
    const options = { test: "uniaxial", plasticity: "vonmises,50", hardening: "0:1,0.05:0.3", strain: -0.05, steps };
    const result = await analyze(voxel, options);
    expectNear(result.ultimateLoad, -50 * AREA, 0.005);
    expectNear(result.ultimateDisplacement, (-50 / E) * HEIGHT, 0.04);
    expectNear(result.workToFailure, ((50 * 50) / E / 2) * AREA * HEIGHT, 0.08);
    expect(result).toMatchObject({ noPeakReason: null, ultimateMoment: null });
    expect(result.curve.map(({ force }) => force)).toContain(result.ultimateLoad);
    expectNear(result.reactionForce[2], -15 * AREA);
  });

  test("is the first one, and a dip of under 0.5 % is none", async () => {
    const hardening = "0:1,0.01:1.1,0.02:1,0.05:2";
    const result = await analyze(voxel, { test: "uniaxial", plasticity: "quadric,50,80", hardening, strain: 0.06 });
    expectNear(result.ultimateLoad, 55 * AREA, 0.005);
    expect(result.warnings).toContainEqual(
      expect.stringMatching(/first peak. Later the curve rises higher, to 1.9\d* N/),
    );
    const curveOf = (...loads) => loads.map((load, motion) => [motion, load]);
    expect(firstPeak(curveOf(0, 1, 0.996, 2, 3), 1)).toBeUndefined();
    expect(firstPeak(curveOf(0, 1, 0.996, 2, 1.9), 1).index).toBe(3);
  });

  test("is null, with the reason, for a curve that does not fall", async () => {
    const hardened = await analyze(voxel, {
      test: "uniaxial",
      plasticity: "vonmises,50",
      hardening: "0:1,1:2",
      damage: "0.5,8",
    });
    expect(hardened).toMatchObject({
      ultimateLoad: null,
      workToFailure: null,
      noPeakReason: expect.stringMatching(/curve that falls/),
    });
    const elastic = await analyze(voxel, { large_deformation: "on" });
    expect(elastic).toMatchObject({ ultimateLoad: null, yieldLoad: null, failureLoad: null, warnings: [] });
    expectNear(elastic.stiffness, (await analyze(voxel)).stiffness);
    expect(formatSummary(elastic, ANALYZE_OPTIONS)).toMatch(/Ultimate load +none. The load has not fallen/);
  });

  test("is not the fall that the laws themselves have at a strain near 40 %", async () => {
    const crushed = await analyze(voxel, { test: "uniaxial", strain: -0.48, large_deformation: "on" });
    expect(crushed).toMatchObject({ ultimateLoad: null, noPeakReason: expect.stringMatching(/laws do not hold/) });
    expect(crushed.warnings).toContainEqual(expect.stringMatching(/length changes by over 20 %/));
  });

  test("of a perfect stocky column depends neither on the steps nor on a trace of imperfection", async () => {
    const column = imageOf([2, 2, 16], [0.1, 0.1, 0.1]);
    const options = { large_deformation: "on", strain: -0.2, stop_after_peak: 2 };
    const perfect = { ...options, youngs_modulus: 10_000, plasticity: "vonmises,100" };
    const { ultimateLoad } = await analyze(column, perfect);
    // It yields at 4 N, and straight it would carry 5 N in the end.
    expect(-ultimateLoad).toBeGreaterThan(4);
    expect(-ultimateLoad).toBeLessThan(4.3);
    for (const steps of [50, 400])
      expectNear((await analyze(column, { ...perfect, steps })).ultimateLoad, ultimateLoad, 0.002);

    const law = (Y) => `{ Type: VonMisesIsotropic, E: 10000, nu: 0.3, Y: ${Y} }`;
    const definitions = `MaterialDefinitions: { A: ${law(100)}, B: ${law(99.998)} }\nMaterialTable: { 1: A, 2: B }\n`;
    writeFileSync(at("flawed.yaml"), definitions);
    const data = column.data.map((_, voxel) => (voxel % 4 === 0 && voxel >= 24 && voxel < 40 ? 2 : 1));
    const flawed = await analyze({ ...column, data }, { ...options, material_definitions: at("flawed.yaml") });
    expectNear(flawed.ultimateLoad, ultimateLoad, 0.002);
  });

  test("of a column whose soft faces yield early does not depend on the steps", async () => {
    const law = "{ Type: VonMisesIsotropic, E: 10000, nu: 0.3, Y: 50, hardening: [[0, 1], [0.01, 1.1], [0.1, 0.3]] }";
    const laws = `{ Face: ${law}, Core: { Type: LinearIsotropic, E: 10000, nu: 0.3 } }`;
    writeFileSync(at("sandwich.yaml"), `MaterialDefinitions: ${laws}\nMaterialTable: { 1: Face, 2: Core }\n`);
    const column = imageOf([5, 4, 50], [0.1, 0.1, 0.1], (x) => (x % 4 === 0 ? 1 : 2));
    const options = { material_definitions: at("sandwich.yaml"), large_deformation: "on", stop_after_peak: 2 };
    const peakIn = async (steps) => (await analyze(column, { ...options, strain: -0.08, steps })).ultimateLoad;
    const fine = await peakIn(200);
    for (const steps of [3, 10]) expectNear(await peakIn(steps), fine, 0.005);
  });

  test("is not made up by the measure of strain: a pressed voxel's force is Y A / λ", async () => {
    const options = { test: "uniaxial", plasticity: "vonmises,5", large_deformation: "on", strain: -0.19 };
    expectNear((await analyze(voxel, options)).curve.at(-1).force, (-5 * AREA) / 0.81, 0.003);
  });

  test("leaves the fields uniform while it is still ahead", async () => {
    const options = { ...LARGE, youngs_modulus: 10_000, test: "uniaxial", strain: 0.007, ...silent };
    const { damage } = (await analyze(imageOf([6, 6, 6], [0.1, 0.1, 0.1]), options)).fields;
    expectNear(damage.max, (await analyze(voxel, options)).fields.damage.mean, 1e-4);
  });

  test("ends the search for a higher force, though the curve rises again", async () => {
    const options = { test: "uniaxial", plasticity: "vonmises,50", hardening: "0:1,0.002:0.7,0.01:1.3", force: -1.1 };
    await expect(analyze(voxel, options)).rejects.toThrow(/does not reach a force of -1.1 N.* was -(0\.99|1)/);
  });

  test("in torsion is a moment, about the deformed positions", async () => {
    const options = { ...LARGE, test: "torsion", twist_angle: 30, stop_after_peak: 2 };
    const { result, solution } = await analyzeInDetail(imageOf([3, 3, 4], [0.1, 0.1, 0.1]), options);
    expect(result.ultimateLoad).toBeNull();
    expect(result.ultimateMoment).toBe(Math.max(...result.curve.map(({ moment }) => moment)));
    expectNear(result.moment * (Math.PI / 6), solution.path.at(-1).workRate, 1e-4);
  });
});

describe("porous bone", async () => {
  const options = { ...LARGE, strain: -0.05, stop_after_peak: 3 };
  const scan = at("bone.mha");
  await writeImage(scan, bone);
  const { result, solution } = await analyzeInDetail(scan, { ...options, stepFields: ["Displacement", "Damage"] });

  test("has one peak at any number of steps, and its settings repeat it", async () => {
    for (const steps of [1, 20, 150])
      expectNear((await analyze(scan, { ...options, steps })).ultimateLoad, result.ultimateLoad, 0.005);
    const { solver: _, ...plain } = result;
    expect(await analyze(scan, result.settings)).toMatchObject(repeatable(plain));
  });

  test("ends where the load has fallen, and tells of that step", () => {
    const last = result.curve.at(-1);
    expect(last.force / result.ultimateLoad).toBeLessThan(0.9705);
    expect(result.curve.at(-2).force / result.ultimateLoad).toBeGreaterThan(0.9695);
    expectNear(result.appliedDisplacement, -0.05 * 0.82 * last.loadFactor);
    expectNear(result.reactionForce[2], last.force);
    const damages = solution.path.map(({ fields }) => Math.max(...fields.elementFields.get("Damage").values));
    expect(damages).toEqual(damages.toSorted((a, b) => a - b));
    expect(damages.at(-1)).toBe(result.fields.damage.max);
    expect(formatSummary(result, ANALYZE_OPTIONS)).toMatch(
      /Ultimate load +-[\d.]+ N at .*Work to failure.*Damage +[\d.]+ %/s,
    );
  });

  test("has its peak and its damage in a table of results", () => {
    const [columns, cells] = resultsTable([
      { file: "bone.mha", status: "ok", error: null, result, report: null, columns: {} },
    ]);
    expect(Object.fromEntries(columns.map((column, at) => [column, cells[at]]))).toMatchObject({
      ultimate_load: result.ultimateLoad,
      ultimate_displacement: result.ultimateDisplacement,
      work_to_failure: result.workToFailure,
      mean_damage: result.fields.damage.mean,
    });
  });

  test("goes on from a checkpoint, to a report and a damage image", async () => {
    const [stop, out] = [new AbortController(), at("resumed")];
    const onProgress = ({ loadFactor }) => loadFactor > result.curve[4].loadFactor && stop.abort();
    const written = { ...options, out, fields: ["damage"] };
    await expect(analyze(scan, { ...written, interrupt: stop.signal, onProgress })).rejects.toThrow(
      /checkpoint is saved/,
    );
    const resumed = await analyze(scan, written);
    expect(resumed.curve.slice(0, 5)).toEqual(result.curve.slice(0, 5));
    expectNear(resumed.ultimateLoad, result.ultimateLoad, 0.005);
    expect(readdirSync(out)).toContainEqual(expect.stringMatching(/^damage\./));
    expect(readFileSync(join(out, "report.html"), "utf8")).toMatch(/The first peak is at.*most damaged element/s);
  });

  test("a step that does not converge is an error with the curve so far", async () => {
    const error = await analyze(scan, { ...options, maximum_plastic_iterations: 10, out: at("failed") }).catch(
      (thrown) => thrown,
    );
    expect(error.reason).toBe("iterationLimit");
    expect(error.curve.length).toBeGreaterThan(1);
    expect(readdirSync(at("failed"))).toEqual(["curve.unfinished.json"]);
    expect(JSON.parse(readFileSync(at("failed", "curve.unfinished.json"), "utf8")).curve).toEqual(error.curve);
  });

  test("labels share its load by their own stresses", async () => {
    const labelled = { ...bone, data: bone.data.map((value, place) => value && 100 + (place % 10 > 4)) };
    const { loadShare, reactionForce } = await analyze(labelled, { ...LARGE, strain: -0.015, steps: 1 });
    expectNear(loadShare.top[0].force + loadShare.top[1].force, reactionForce[2]);
  });
});

referenceTest("a real cube pressed by 5 % has one peak in 10 and in 20 steps", { timeout: 300_000 }, async () => {
  const [coarse, fine] = await Promise.all(
    [10, 20].map((steps) => analyze(referencePath("bone", "test25a.aim"), { ...LARGE, strain: -0.05, steps })),
  );
  expectNear(coarse.ultimateLoad, fine.ultimateLoad, 0.005);
  expectNear(fine.ultimateLoad, -12.85, 0.005);
  expect(coarse.curve.at(-1).loadFactor).toBe(1);
  expect(coarse.reactionForce[2] / coarse.ultimateLoad).toBeLessThan(0.7);
});

describe("a stored model", () => {
  const generated = (strain) => generateModel(bone, { ...LARGE, test: "axial", strain });
  const topForce = ({ solution, nodeSets }) =>
    nodeSets
      .get("face_z1")
      .reduce((sum, node) => sum + solution.nodeFields.get("ReactionForce").values[3 * node + 2], 0);

  test("says that Faim cannot solve it, and faim goes on from its damage", async () => {
    const [path, warnings] = [at("steps.n88model"), []];
    await writeModel(path, await generated(-0.015), { onWarning: (warning) => warnings.push(warning) });
    expect(warnings).toEqual([
      expect.stringMatching(/Faim cannot solve .*QuadricIsotropic materials, hardening, damage, large deformation/),
    ]);
    await solveFile(path, { onWarning: (warning) => warnings.push(warning) });
    await writeModel(
      at("next.n88model"),
      await generateModel(path, { ...LARGE, test: "axial", strain: -0.025 }),
      silent,
    );
    await solveFile(at("next.n88model"), { onWarning: (warning) => warnings.push(warning) });
    await deriveFile(at("next.n88model"));
    expect(warnings).toHaveLength(1);
    const solved = await readModel(at("next.n88model"));
    expect(evaluateSolution(solved).residuals.rmsErrorOverMaxForce).toBeLessThan(1.1e-6);
    const afresh = await analyze(at("next.n88model"), { steps: 40 });
    expectNear(topForce(solved), afresh.reactionForce[2], 0.01);
    expectNear(Math.max(...solved.solution.elementFields.get("Damage").values), afresh.fields.damage.max, 0.05);
    await expect(solveModel(solved, { program: "n88solver_slt", restart: true })).rejects.toThrow(/large deformation/);
  });

  test("keeps large deformation for its next load, unless that is turned off", async () => {
    const first = await generateModel(voxel, LARGE);
    expect((await generateModel(first, TISSUE)).largeDeformation).toBe(true);
    expect((await generateModel(first, { ...TISSUE, large_deformation: "off" })).largeDeformation).toBe(false);
  });

  test("keeps its laws when it is coarsened", async () => {
    const coarse = coarsenModel(await generateModel(bone, { ...LARGE, material_table: "homminga" }));
    expect(coarse.largeDeformation).toBe(true);
    expect(coarse.materials.get(1)).toMatchObject({ type: "QuadricIsotropic", damage: [0.85, 8] });
    expect(new Set(coarse.materials.get(1).zeta)).toEqual(new Set([0.5]));
  });

  test("as an Abaqus deck has NLGEOM and its hardening curve, and refuses what Abaqus lacks", async () => {
    const model = await generateModel(voxel, {
      plasticity: "vonmises,50",
      hardening: "0:1,0.03:1.2",
      large_deformation: "on",
    });
    await writeModel(at("deck.inp"), model, silent);
    expect(readFileSync(at("deck.inp"), "utf8")).toMatch(/\*PLASTIC\n50, 0\n60, 0.02449489.*NLGEOM=YES/s);
    const read = await readModel(at("deck.inp"), silent);
    expect(read.largeDeformation).toBe(true);
    expect(read.materials.get(1).hardening.flat()).toEqual([0, 1, 0.03, 1.2].map((value) => expect.closeTo(value, 12)));
    for (const [options, lack] of [
      [TISSUE, /QuadricIsotropic/],
      [{ plasticity: "vonmises,50", damage: "0.5,1" }, /damage/],
    ]) {
      await expect(writeModel(at("no.inp"), await generateModel(voxel, options), silent)).rejects.toThrow(lack);
    }
  });
});

describe("the constants", () => {
  test.each(["[[0, 1], [0.01, 1.1]]", '"0:1, 0.01:1.1"', "{ 0: 1, 0.01: 1.1 }"])(
    "come from a file, with hardening %s",
    async (hardening) => {
      const material = `{ Type: QuadricIsotropic, E: ${E}, nu: 0.3, YT: 50, YC: 80, hardening: ${hardening}, damage: [0.85, 8] }`;
      writeFileSync(
        at("materials.yaml"),
        `MaterialDefinitions:\n  Bone: ${material}\nMaterialTable:\n  ${voxel.data[0]}: Bone\n`,
      );
      const result = await analyze(voxel, {
        test: "uniaxial",
        strain: -0.05,
        material_definitions: at("materials.yaml"),
      });
      expectNear(result.reactionForce[2], -88 * AREA);
      expect(result.fields.damage.max).toBeGreaterThan(0.1);
    },
  );

  test("are each label's own, with its own hardening and damage", async () => {
    const elastic = `E: ${E}, nu: 0.3`;
    writeFileSync(
      at("labels.yaml"),
      `MaterialDefinitions:
  Hard: { Type: QuadricIsotropic, ${elastic}, YT: 50, YC: 80, hardening: "0:1,0.01:1.1", damage: [0.85, 8] }
  Soft: { Type: QuadricIsotropic, ${elastic}, YT: 50, YC: 80, hardening: "0:1,0.01:0.7" }
  Plain: { Type: VonMisesIsotropic, ${elastic}, Y: 40 }
MaterialTable: { 1: Hard, 2: Soft, 3: Plain }
`,
    );
    // Three struts that stand apart.
    const struts = { ...imageOf([5, 1, 1], [0.1, 0.2, 0.3]), data: Uint8Array.of(1, 0, 2, 0, 3) };
    const options = { test: "uniaxial", strain: -0.05, connectivity_filter: "off" };
    const { result, solution } = await analyzeInDetail(struts, { ...options, material_definitions: at("labels.yaml") });
    for (const [label, stress] of [88, 56, 40].entries()) expectNear(result.loadShare.top[label].force, -stress * AREA);
    expect(Array.from(solution.elementFields.get("Damage").values, Math.sign)).toEqual([1, 0, 0]);
  });

  test("are scaled by a density law", async () => {
    const scan = { ...voxel, data: Int16Array.of(500) };
    const law = { calibration_slope: 1, calibration_intercept: 0, density_kind: "ash", density_law: "femur" };
    const force = async (options) =>
      (await analyze(scan, { ...law, test: "uniaxial", strain: -0.05, hardening: "0:1,0.01:1.1", ...options }))
        .reactionForce[2];
    const modulus = 10500 * 0.5 ** 2.29;
    expectNear(await force({ plasticity: "quadric,50,80", youngs_modulus: 10000 }), (-88 * AREA * modulus) / 10000);
    expectNear(await force({ plasticity: "quadric", density_yield: true }), -1.1 * 0.0085 * modulus * AREA);
    await expect(force({ plasticity: "quadric,50,80" })).rejects.toThrow(/Give the youngs_modulus at which they hold/);
    await expect(force({ plasticity: "vonmises,50", density_yield: true })).rejects.toThrow(/both give strengths/);
    await expect(force({ density_yield: true })).rejects.toThrow(/Give plasticity quadric too/);
  });

  test.each([
    ["plasticity", "quadric 50,5 80", "quadric,50.5,80"],
    ["plasticity", "vonmises, 50", "vonmises, 50"],
    ["hardening", "0:1 0,01:1,1", "0:1,0.01:1.1"],
    ["damage", "0,85; 8", "0.85,8"],
    ["large_deformation", "TRUE", "on"],
  ])("come from a spreadsheet's cell with %s as %s", (name, cell, value) =>
    expect(parseCell(name, ANALYZE_OPTIONS[name], cell, "comma")).toBe(value),
  );

  test("that look like stresses, or like one number with a decimal comma, draw a warning", async () => {
    const { warnings } = await analyze(voxel, { ...TISSUE, hardening: "0:50,0.01:55", damage: "0,8" });
    expect(warnings.join()).toMatch(/50 times as high from the start.*DMAX of 0 and no effect/);
  });

  test.each([
    [{ plasticity: "quadric,50" }, /Quadric,YT,YC\[,ZETA\]/],
    [{ plasticity: "quadric" }, /Quadric,YT,YC/],
    [{ plasticity: "quadric,50,-80" }, /positive strengths/],
    [{ plasticity: "quadric,50,80,0.6" }, /zeta = 0.6, which must be above -1 and at most 0.5/],
    [{ ...TISSUE, hardening: "0.01:1" }, /start at κ = 0/],
    [{ ...TISSUE, hardening: "0:1,0:2" }, /each κ above the last/],
    [{ ...TISSUE, hardening: "0:1,1:0" }, /every r above 0/],
    [{ ...TISSUE, damage: "1,8" }, /Dmax from 0 to below 1/],
    [{ hardening: "0:1" }, /hardening needs the von Mises or the quadric/],
    [{ plasticity: "mohrcoulomb,50,80", damage: "0.5,8" }, /damage needs the von Mises or the quadric/],
    [{ test: "torsion", twist_angle: 270, large_deformation: "on" }, /below 180 degrees/],
  ])("%j are refused", (options, message) => expect(analyze(voxel, options)).rejects.toThrow(message));
});
