import { describe, expect } from "vitest";
import { evaluateSolution } from "../../src/analysis/checker/evaluate.js";
import { createModel } from "../../src/build/edit-model.js";
import { addElementLoad, addFixedNodes } from "../../src/build/loads/loads.js";
import { homogeneousMaterials } from "../../src/build/materials/tables.js";
import { standardTest } from "../../src/build/tests/standard-tests.js";
import { faceSets } from "../../src/build/tests/surfaces.js";
import { deriveFields } from "../../src/engine/solve.js";
import { meshImage } from "../../src/image/mesh.js";
import { isOnGpu, solve, test } from "../support/engine.js";
import { largestDifference } from "../support/plain-solver.js";
import { porousImage } from "../support/porous.js";
import { imageOf, relativeError } from "../support/shapes.js";

const [E, nu] = [6829, 0.3];
const ELASTIC = { type: "LinearIsotropic", name: "bone", E, nu };
const SOFTENING = {
  ...{ ...ELASTIC, type: "QuadricIsotropic", YT: 50, YC: 80, zeta: 0.49 },
  hardening: [
    [0, 1],
    [0.01, 1.1],
    [0.1, 0.3],
  ],
  damage: [0.85, 8],
};

const large = (mesh, material, options) => ({
  ...standardTest(mesh, homogeneousMaterials(mesh, material), options),
  largeDeformation: true,
});
const element = (solution, name) => solution.elementFields.get(name).values;
const node = (solution, name) => solution.nodeFields.get(name).values;
const totalZ = ({ forces }) => forces.reduce((sum, force, index) => sum + (index % 3 === 2 ? force : 0), 0);
const ofTop = (model) => ({ probeNodes: model.nodeSets.get("face_z1") });

const { mesh: block } = await meshImage(imageOf([2, 3, 2], [0.1, 0.2, 0.3]));
const AREA = 0.2 * 0.6;

test("a stretched elastic block has Green's strain, Cauchy's stress and the force λ E A (λ² − 1) / 2", async () => {
  const model = large(block, ELASTIC, { test: "uniaxial", strain: 0.1 });
  const solution = await solve(model, ofTop(model));
  const green = (1.1 ** 2 - 1) / 2;
  expect(relativeError(totalZ(solution.probes), 1.1 * E * green * AREA)).toBeLessThan(1e-5);
  expect(relativeError(element(solution, "Strain")[2], green)).toBeLessThan(1e-5);
  expect(relativeError(element(solution, "Stress")[2], (1.1 * E * green) / (1 - 2 * nu * green))).toBeLessThan(1e-5);
  expect(solution.gaussPointFields).toBeUndefined();
});

describe.skipIf(isOnGpu)("on the CPU", async () => {
  test("a pressed block that yields keeps its true stress, so its force grows with its section", async () => {
    const model = large(block, { ...ELASTIC, type: "VonMisesIsotropic", Y: 50 }, { test: "uniaxial", strain: -0.05 });
    const solution = await solve(model, ofTop(model));
    expect(relativeError(totalZ(solution.probes), (-50 * AREA) / 0.95)).toBeLessThan(0.005);
    expect(relativeError(element(solution, "VonMisesStress")[0], 50)).toBeLessThan(0.005);
  });

  test("a twisted end goes along its arc, so every step is a twist of its own", async () => {
    const { mesh } = await meshImage(imageOf([3, 3, 12], [0.1, 0.1, 0.1]));
    const [whole, half] = [60, 30].map((twist_angle) => large(mesh, ELASTIC, { test: "torsion", twist_angle }));
    const { path } = await solve(whole, { steps: 2, stepFields: ["Displacement"], fields: [] });
    const { fields } = path.find(({ loadFactor }) => loadFactor === 0.5);
    expect(largestDifference(node(fields, "Displacement"), node(await solve(half), "Displacement"))).toBeLessThan(1e-3);
  });

  test("an element that turns inside out is an error that keeps the steps before", async () => {
    const { mesh } = await meshImage(imageOf([1, 1, 1]));
    const error = await solve(large(mesh, ELASTIC, { test: "confined", strain: -1.25 }), { steps: 5 }).catch((e) => e);
    expect(error.reason).toBe("invertedElement");
    expect(error.path.at(-1).loadFactor).toBeLessThanOrEqual(0.8);
    expect(error.path.at(-1).loadFactor).toBeGreaterThan(0.79);
  });

  test("a perfect column that is free to slide and spin sways at once, and its force never falls", async () => {
    const { mesh } = await meshImage(imageOf([2, 2, 60], [0.1, 0.1, 0.1]));
    const forcesAt = async (strain, options) => {
      const model = large(mesh, ELASTIC, { test: "uniaxial", strain });
      const { path } = await solve(model, { ...ofTop(model), steps: 10, fields: [], ...options });
      return path.map(({ probes }) => -totalZ(probes));
    };
    const forces = await forcesAt(-0.02);
    for (const [step, force] of forces.slice(1).entries()) expect(force / forces[step]).toBeGreaterThan(0.9995);
    // Euler's load, with the 13.5 % by which two bricks are too stiff in bending.
    const euler = (1.135 * Math.PI ** 2 * E * 0.2 ** 4) / 12 / 6 ** 2;
    const justBeyond = (await forcesAt((-1.008 * euler) / (E * 0.2 ** 2))).at(-1);
    expect(relativeError(justBeyond, euler)).toBeLessThan(0.004);
    // With the tolerances of a large bone, whose steps stay in float32.
    const rough = await forcesAt(-0.003, { tolerance: 1e-5, residualTolerance: 1e-5 });
    expect(relativeError(Math.max(...rough), euler)).toBeLessThan(0.004);
    for (const [step, force] of rough.slice(1).entries()) expect(force / rough[step]).toBeGreaterThan(0.996);
  });

  test("a square column that may bow to any side keeps its force", async () => {
    const { mesh } = await meshImage(imageOf([3, 3, 50], [0.1, 0.1, 0.1]));
    const model = large(mesh, ELASTIC, { test: "axial", strain: -0.02 });
    const { probes } = await solve(model, { ...ofTop(model), steps: 3, fields: [] });
    // Euler's load for clamped ends. Three bricks are 6 % too stiff in bending, and shear takes back some 4 %.
    const euler = (4 * Math.PI ** 2 * E * 0.3 ** 4) / 12 / 5 ** 2;
    expect(-totalZ(probes) / euler).toBeGreaterThan(1);
    expect(-totalZ(probes) / euler).toBeLessThan(1.06);
  });

  test("a square column under a dead load bows out as the elastica does, to whichever side", async () => {
    const { mesh } = await meshImage(imageOf([2, 2, 40], [0.1, 0.1, 0.1]));
    const materials = homogeneousMaterials(mesh, { ...ELASTIC, E: 10_000 });
    const held = addFixedNodes({ ...createModel(mesh, materials), ...faceSets(mesh, "z") }, "base", "face_z0");
    // This mesh buckles at 0.2340 N. At 1.0637 times that, the tip turns by 40° and sways by 0.422 of the length.
    const loaded = addElementLoad(held, "load", "face_z1", { on: "z1", total: [0, 0, -1.0637 * 0.234] });
    const { probes } = await solve({ ...loaded, largeDeformation: true }, { ...ofTop(loaded), steps: 10 });
    expect(relativeError(Math.hypot(...probes.displacements.slice(12, 14)), 0.422 * 4)).toBeLessThan(0.03);
  });

  test("a perfect column that yields buckles, at one load whatever the steps", async () => {
    const { mesh } = await meshImage(imageOf([2, 3, 40], [0.1, 0.1, 0.1]));
    const material = {
      ...ELASTIC,
      type: "VonMisesIsotropic",
      Y: 10,
      hardening: [
        [0, 1],
        [1, 10],
      ],
    };
    const model = large(mesh, material, { test: "axial", strain: -0.02 });
    const forcesIn = async (steps) =>
      (await solve(model, { ...ofTop(model), steps, fields: [] })).path.map(({ probes }) => -totalZ(probes));
    const [coarse, fine] = [await forcesIn(2), await forcesIn(100)];
    expect(relativeError(Math.max(...coarse), Math.max(...fine))).toBeLessThan(0.01);
    expect(coarse.at(-1)).toBeLessThan(0.95 * Math.max(...coarse));

    const materials = homogeneousMaterials(mesh, material);
    const held = addFixedNodes({ ...createModel(mesh, materials), ...faceSets(mesh, "z") }, "base", "face_z0");
    const loaded = addElementLoad(held, "load", "face_z1", { on: "z1", total: [0, 0, -0.5] });
    const error = await solve({ ...loaded, largeDeformation: true }).catch((thrown) => thrown);
    expect(error.reason).toBe("collapse");
    // Euler's load for a free end, which the mesh raises a little.
    const euler = (Math.PI ** 2 * E * 0.3 * 0.2 ** 3) / 12 / 8 ** 2;
    expect((0.5 * error.path.at(-1).loadFactor) / euler).toBeGreaterThan(1);
    expect((0.5 * error.path.at(-1).loadFactor) / euler).toBeLessThan(1.2);
  });

  const { mesh } = await meshImage(porousImage([14, 14, 14], [0.08, 0.08, 0.08], 50));
  const pressed = large(mesh, SOFTENING, { test: "axial", strain: -0.04 });

  test("softened bone passes the independent checker, with the same bits on any number of threads", async () => {
    const [solution, other] = await Promise.all(
      [1, 3].map((threads) => solve(pressed, { threads, stopAfterPeak: 0.02 })),
    );
    expect(largestDifference(node(other, "Displacement"), node(solution, "Displacement"))).toBe(0);
    expect(solution.path.at(-1).loadFactor).toBeLessThan(1);
    const { residuals, yieldFunction } = evaluateSolution({ ...pressed, solution });
    expect(residuals.rmsErrorOverMaxForce).toBeLessThan(1.1e-6);
    expect(yieldFunction.unyielded.count).toBe(0);
    expect(Math.abs(yieldFunction.yielded.maximum)).toBeLessThan(1e-3);

    const [plasticStrain, accumulatedStrain] = [...solution.gaussPointFields.values()].map(({ values }) => values);
    const derived = await deriveFields(pressed, node(solution, "Displacement"), { plasticStrain, accumulatedStrain });
    for (const name of ["Stress", "Damage"]) expect(element(derived, name)).toEqual(element(solution, name));
    await expect(deriveFields(pressed, node(solution, "Displacement"), { plasticStrain })).rejects.toThrow(
      /Accumulated/,
    );
  });
});

test.each([undefined, 1])("a yielded block unloads elastically from its state (steps: %s)", async (steps) => {
  const pressedTo = (strain) =>
    large(block, { ...ELASTIC, type: "VonMisesIsotropic", Y: 50 }, { test: "uniaxial", strain });
  const plasticOf = (solution) => solution.gaussPointFields.get("PlasticStrain").values;
  const pressed = await solve(pressedTo(-0.03));
  const start = { displacement: node(pressed, "Displacement"), plasticStrain: plasticOf(pressed) };
  const eased = await solve(pressedTo(-0.026), { start, steps });
  expect(largestDifference(plasticOf(eased), plasticOf(pressed))).toBeLessThan(1e-5);
});
