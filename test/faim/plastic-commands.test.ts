import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { evaluateSolution } from "../../src/analysis/checker/evaluate.js";
import { createModel } from "../../src/build/edit-model.js";
import { addDisplacement, addElementLoad } from "../../src/build/loads/loads.js";
import { homogeneousMaterials } from "../../src/build/materials/tables.js";
import { standardTest } from "../../src/build/tests/standard-tests.js";
import { faceSets } from "../../src/build/tests/surfaces.js";
import { solveAndDerive } from "../../src/faim/solver/file.js";
import { deriveModel, solveModel } from "../../src/faim/solver/solve.js";
import { readModel } from "../../src/formats/model.js";
import { writeModel } from "../../src/formats/model-output.js";
import { meshImage } from "../../src/image/mesh.js";
import { mohrCoulombConstants } from "../../src/model/yield-laws.js";
import { calculixReaction, calculixTest } from "../support/calculix.js";
import { scratchFolder, trabecula } from "../support/command.js";
import { largestDifference } from "../support/plain-solver.js";
import { porousImage } from "../support/porous.js";
import { imageOf, relativeError } from "../support/shapes.js";

const cwd = scratchFolder();
const at = (name) => join(cwd, `${name}.n88model`);
const run = (line) => trabecula(line.split(" ").slice(1), { cwd, bin: line.split(" ")[0] });
async function succeed(line) {
  const { code, stdout, stderr } = await run(line);
  expect([code, stderr]).toEqual([0, ""]);
  return stdout;
}

const node = ({ solution }, name) => solution.nodeFields.get(name).values;
const element = ({ solution }, name) => solution.elementFields.get(name).values;
const atPoints = ({ solution }) => solution.gaussPointFields.get("PlasticStrain").values;
const totalZ = (model, name, set) => model.nodeSets.get(set).reduce((sum, n) => sum + node(model, name)[3 * n + 2], 0);

const elastic = { name: "bone", E: 6829, nu: 0.3 };
const VON_MISES = { ...elastic, type: "VonMisesIsotropic", Y: 50 };
const { mesh } = await meshImage(porousImage([7, 6, 8], [0.1, 0.12, 0.15], 75));
const compressed = (material, normal_strain = -0.015) =>
  standardTest(mesh, homogeneousMaterials(mesh, material), { test: "axial", normal_strain });
const solved = await solveAndDerive(compressed(VON_MISES));

async function beam(dims, spacing, material, support) {
  const { mesh } = await meshImage(imageOf(dims, spacing));
  const model = { ...createModel(mesh, homogeneousMaterials(mesh, material)), ...faceSets(mesh, "z") };
  return addDisplacement(model, "wall", "face_x0", support);
}

test("the cantilever, loaded in steps and unloaded, keeps 0.0874 mm", async () => {
  const steel = { type: "VonMisesIsotropic", name: "steel", E: 2e5, nu: 0.3, Y: 120 };
  const limits = { convergenceTolerance: 1e-9, maximumPlasticIterations: 100 };
  let model = { ...(await beam([200, 1, 20], [0.5, 0.5, 0.5], steel, { x: 0, z: 0 })), solverLimits: limits };
  for (const [change, expected, tolerance] of [
    [12, 0.487, 0.002],
    [2.5, 0.67, 0.002],
    [-2.5, 0.5696, 0.002],
    [-12, 0.0874, 0.01],
  ]) {
    const load = { on: "x1", total: [0, 0, -change] };
    await writeModel(at("beam"), addElementLoad(model, `load${change}`, "face_x1", load));
    await succeed("n88solver_spt beam.n88model");
    model = await readModel(at("beam"));
    expect(relativeError(-totalZ(model, "Displacement", "face_x1") / 42, expected)).toBeLessThan(tolerance);
  }
  await succeed("n88solver_spt --restart -e 1e-6 beam.n88model");
  expect(atPoints(await readModel(at("beam"))).every((value) => value === 0)).toBe(true);
});

test.each([
  VON_MISES,
  { ...elastic, type: "MohrCoulombIsotropic", ...mohrCoulombConstants(40, 80) },
  { ...elastic, type: "MaximumPrincipalStrainIsotropic", epsilon_YT: 0.006, epsilon_YC: 0.009 },
])("n88evaluate finds faim's $type solution in balance and on its surface", async (material) => {
  const name = material.type;
  await writeModel(at(name), compressed(material));
  const log = await succeed(`faim --use_coarsen ${name}.n88model`);
  expect(log).toMatch(/elastoplastic material definitions.\nChoosing n88solver_spt/);
  const { residuals, yieldFunction } = JSON.parse(await succeed(`n88evaluate --json ${name}.n88model`));
  const { unyielded, yielded, maxStress } = yieldFunction;
  expect(residuals.rmsErrorOverMaxForce).toBeLessThan(1e-6);
  expect(unyielded.count).toBe(0);
  expect(yielded.count).toBeGreaterThan(mesh.elements.count / 5);
  expect(log).toContain(`Number of yielded elements = ${yielded.count}\n`);
  expect(Math.max(yielded.maximum, -yielded.minimum) / maxStress).toBeLessThan(1e-6);
  expect(readFileSync(join(cwd, `${name}_analysis.txt`), "utf8")).toContain("Plastic Strain");
});

test("n88evaluate shows the excess of an elastic solution over the yield strength", async () => {
  const block = (await meshImage(imageOf([2, 2, 2]))).mesh;
  const model = standardTest(block, homogeneousMaterials(block, VON_MISES), { test: "uniaxial" });
  const { solution } = (await solveModel(model, { program: "n88solver_slt", onWarning() {} })).model;
  const none = new Map([["PlasticStrain", { points: 8, components: 6, values: new Float32Array(48 * 8) }]]);
  await writeModel(at("excess"), { ...model, solution: { ...solution, gaussPointFields: none } });
  expect((await succeed("n88evaluate excess.n88model")).replace(/\s+/g, " ")).toContain(
    "Analysis of yield function F: Unyielded elements with F>0: count : 8 max F : 1.83E+01 rms F : 1.83E+01 " +
      "max F/max stress : 2.68E-01 rms F/max stress : 2.68E-01 Yielded elements: count : 0 min F : - max F : -",
  );
});

calculixTest("CalculiX agrees with three steps made by n88modelgenerator", async () => {
  await writeModel(at("steps"), compressed(VON_MISES));
  for (const strain of [-0.005, -0.01, -0.015]) {
    const flags = `--test=axial --plasticity=VonMises,50 --normal_strain=${strain}`;
    await succeed(`n88modelgenerator ${flags} steps.n88model steps.n88model`);
    await succeed("n88solver_spt steps.n88model");
  }
  await succeed("n88derivedfields steps.n88model");
  const model = await readModel(at("steps"));
  const [, , expected] = await calculixReaction(compressed(VON_MISES), model.nodeSets.get("face_z1"), {
    increments: 3,
  });
  expect(relativeError(totalZ(model, "ReactionForce", "face_z1"), expected)).toBeLessThan(1e-3);
  expect(largestDifference(atPoints(model), atPoints(solved))).toBeGreaterThan(1e-3);
});

test("an iterate keeps the plastic strain from before its step, and the next run finishes that step", async () => {
  await writeModel(at("first"), solved);
  await succeed(
    "n88modelgenerator --test=axial --plasticity=VonMises,50 --normal_strain=-0.02 first.n88model next.n88model",
  );
  const next = await readModel(at("next"));
  expect([next.solution.unconverged, ...next.solution.elementFields.keys()]).toEqual([true, "PlasticStrain"]);
  await writeModel(at("next"), await deriveModel(next));

  const stopped = await run("n88solver_spt -n 2 -N 2 -i steps.txt next.n88model");
  expect(stopped).toMatchObject({ code: 255, stderr: expect.stringMatching(/in 4 iterations.*iterate is stored/) });
  expect(readFileSync(join(cwd, "steps.txt"), "utf8")).toMatch(/\n1 1 .*\n2 2 .*\n3 3 .*\n4 4 .*\n$/);
  expect(atPoints(await readModel(at("next")))).toEqual(atPoints(solved));

  await succeed("n88solver_spt -m durms -W 5 -w 300 -N 3 next.n88model");
  const [resumed, direct] = [await readModel(at("next")), (await solveModel(next)).model];
  expect(resumed.solution.unconverged).toBeUndefined();
  expect(largestDifference(atPoints(resumed), atPoints(direct))).toBeLessThan(1e-3);
});

test("a load beyond collapse is reported, and the file stays as it was", async () => {
  const bar = await beam([3, 2, 2], [1, 1, 1], VON_MISES, { x: 0 });
  await writeModel(at("bar"), addElementLoad(bar, "pull", "face_x1", { on: "x1", total: [300, 0, 0] }));
  const before = readFileSync(at("bar"));
  for (const bin of ["n88solver_spt", "faim"]) {
    const stderr = expect.stringMatching(/^Error: bar.n88model: .*beyond collapse.*last load carried was 6\d.*\n$/);
    expect(await run(`${bin} bar.n88model`)).toMatchObject({ code: 255, stderr });
  }
  expect(readFileSync(at("bar")).equals(before)).toBe(true);
});

test("n88solver_spt takes a linear model, and n88solver_slt an elastoplastic one as elastic", async () => {
  await writeModel(at("linear"), compressed({ ...elastic, type: "LinearIsotropic" }));
  await succeed("n88solver_spt linear.n88model");
  await writeModel(at("as_elastic"), solved);
  const { stderr } = await run("n88solver_slt --restart as_elastic.n88model");
  expect(stderr).toMatch(/treats it as elastic.\n.*replaced: PlasticStrain.\n$/);
  const [linear, asElastic] = await Promise.all(["linear", "as_elastic"].map((name) => readModel(at(name))));
  expect(largestDifference(node(asElastic, "Displacement"), node(linear, "Displacement"))).toBeLessThan(1e-6);
  expect(asElastic.solution.gaussPointFields).toBeUndefined();
});

test("reports use the element field, which is the mean over the Gauss points", async () => {
  await writeModel(
    at("report"),
    (await solveModel(compressed(VON_MISES), { precision: "single", onWarning() {} })).model,
  );
  const early = await run("n88extractfields PlasticStrain report.n88model");
  expect(early).toMatchObject({ code: 255, stderr: expect.stringContaining("n88derivedfields") });
  await succeed("n88derivedfields report.n88model");
  const mean = atPoints(solved).reduce((sum, v, i) => sum + (i % 6 === 2 ? v : 0), 0) / 8 / mesh.elements.count;
  const { plasticStrain } = JSON.parse(await succeed("n88postfaim --json report.n88model"));
  expect(relativeError(plasticStrain.all[2].average, mean)).toBeLessThan(1e-6);
  const rows = (await succeed("n88extractfields PlasticStrain report.n88model")).trim().split(/\s+/);
  expect(Float32Array.from(rows)).toEqual(element(solved, "PlasticStrain"));
  await succeed("n88copymodel report.n88model copy.n88model");
  expect(atPoints(await readModel(at("copy")))).toEqual(atPoints(solved));
  expect((await run("n88copymodel report.n88model copy.vtu")).stderr).toContain("values at Gauss points");

  for (const fields of [["Displacement"], (_, place) => place !== "gaussPoints"]) {
    const partial = await readModel(at("report"), { fields });
    await expect(solveModel(partial)).rejects.toThrow("read without its plastic strain");
    await expect(writeModel(at("copy"), partial)).rejects.toThrow(/read without .*PlasticStrain/);
  }
});

describe("plastic strain from elsewhere", () => {
  const fromFaim = (order) => {
    const own = atPoints(solved);
    const values = own.map((_, i) => own[i - (i % 48) + 6 * order[Math.floor((i % 48) / 6)] + (i % 6)]);
    const gaussPointFields = new Map([["PlasticStrain", { points: 8, components: 6, values }]]);
    return { ...solved, solution: { ...solved.solution, gaussPointFields, isFaims: true } };
  };

  test.each(["01234567", "01324576", "04261537", "73052614"])("Gauss points in order %s are found", async (order) => {
    const model = fromFaim([...order].map(Number));
    expect(evaluateSolution(model, { onWarning: expect.unreachable })).toEqual(evaluateSolution(solved));
    const next = (await solveModel({ ...model, constraints: compressed(VON_MISES, -0.02).constraints })).model;
    const expected = (await solveModel({ ...solved, constraints: next.constraints })).model;
    expect(atPoints(next)).toEqual(atPoints(expected));
  });

  test("an order that equilibrium does not tell is warned of", () => {
    const warnings = [];
    const materials = homogeneousMaterials(mesh, { ...VON_MISES, nu: 0.1 });
    evaluateSolution({ ...fromFaim([0, 1, 3, 2, 4, 5, 7, 6]), materials }, { onWarning: (w) => warnings.push(w) });
    expect(warnings).toEqual([expect.stringContaining("does not tell the order")]);
  });

  test("the element field alone gives the right stresses, with a warning", async () => {
    await writeModel(at("means"), { ...solved, solution: { ...solved.solution, gaussPointFields: undefined } });
    const stderr = expect.stringMatching(/^Warning: .*uniform in each element/);
    expect(await run("n88derivedfields means.n88model")).toMatchObject({ code: 0, stderr });
    const model = await readModel(at("means"));
    expect(largestDifference(element(model, "Stress"), element(solved, "Stress"))).toBeLessThan(1e-5);
  });
});
