import { describe, expect } from "vitest";
import { createModel } from "../../src/build/edit-model.js";
import { addDisplacement, addElementLoad } from "../../src/build/loads/loads.js";
import { hommingaMaterials, homogeneousMaterials } from "../../src/build/materials/tables.js";
import { standardTest } from "../../src/build/tests/standard-tests.js";
import { faceSets } from "../../src/build/tests/surfaces.js";
import { deriveFields } from "../../src/engine/solve.js";
import { meshImage } from "../../src/image/mesh.js";
import { sampleImage } from "../../src/image/sample.js";
import { elasticMaterials } from "../../src/model/material.js";
import { forEachPoint } from "../../src/model/occupancy.js";
import { mohrCoulombConstants } from "../../src/model/yield-laws.js";
import { isOnGpu, solve, test } from "../support/engine.js";
import { largestDifference } from "../support/plain-solver.js";
import { imageOf, relativeError } from "../support/shapes.js";

const asElastic = (model) => ({ ...model, materials: elasticMaterials(model.materials) });
const [E, nu] = [6829, 0.3];
const G = E / (2 * (1 + nu));
const elastic = { name: "bone", E, nu };
const VON_MISES = { ...elastic, type: "VonMisesIsotropic", Y: 50 };
const MOHR_COULOMB = { ...elastic, type: "MohrCoulombIsotropic", ...mohrCoulombConstants(40, 80) };
const PRINCIPAL = { ...elastic, type: "MaximumPrincipalStrainIsotropic", epsilon_YT: 0.006, epsilon_YC: 0.009 };

const element = (solution, name) => solution.elementFields.get(name).values;
const node = (solution, name) => solution.nodeFields.get(name).values;
const plasticStrainOf = (solution) => solution.gaussPointFields.get("PlasticStrain").values;
const totalZ = ({ forces }) => forces.reduce((sum, force, index) => sum + (index % 3 === 2 ? force : 0), 0);

describe("one element yields at the closed-form load", async () => {
  const spacing = [0.1, 0.2, 0.3];
  const { mesh } = await meshImage(imageOf([1, 1, 1], spacing));

  /** The stress component that the strain drives, and the plastic strain. */
  async function strained(material, kind, strain) {
    const materials = homogeneousMaterials(mesh, material);
    const model = standardTest(mesh, materials, { test: "uniaxial", normal_strain: strain });
    if (kind === "shear") {
      const entries = [];
      forEachPoint(mesh.nodes, (at, _x, y) => entries.push([at, 0, strain * y * spacing[1]], [at, 1, 0], [at, 2, 0]));
      const [nodes, senses, values] = [Uint32Array, Uint8Array, Float64Array].map((to, i) =>
        to.from(entries, (e) => e[i]),
      );
      model.constraints = new Map([["shear", { type: "displacement", nodes, senses, values }]]);
    }
    const solution = await solve(model);
    const component = kind === "shear" ? 5 : 2;
    return [element(solution, "Stress")[component], element(solution, "PlasticStrain")[component]];
  }

  test.each([
    ["von Mises", "tension", VON_MISES, 50],
    ["von Mises", "compression", VON_MISES, -50],
    ["von Mises", "shear", VON_MISES, 50 / Math.sqrt(3)],
    ["Mohr-Coulomb", "tension", MOHR_COULOMB, 40],
    ["Mohr-Coulomb", "compression", MOHR_COULOMB, -80],
    ["Mohr-Coulomb", "shear", MOHR_COULOMB, (40 * 80) / (40 + 80)],
    ["principal strain", "tension", PRINCIPAL, 0.006 * E],
    ["principal strain", "compression", PRINCIPAL, -0.009 * E],
    ["principal strain", "shear", PRINCIPAL, 2 * 0.006 * G],
  ])("%s in %s", async (_, kind, material, strength) => {
    const atYield = strength / (kind === "shear" ? G : E);
    const [below, above] = await Promise.all([0.999, 3].map((times) => strained(material, kind, times * atYield)));
    expect(relativeError(below[0], 0.999 * strength)).toBeLessThan(1e-5);
    expect(below[1]).toBe(0);
    expect(relativeError(above[0], strength)).toBeLessThan(1e-5);
    expect(relativeError(above[1], 2 * atYield)).toBeLessThan(1e-5);
  });
});

// This and porous bone take thousands of iterations, too many for a software GPU. gpu.test.ts has a smaller model.
describe.skipIf(isOnGpu)("the cantilever of Faim's manual", async () => {
  const { mesh } = await meshImage(imageOf([200, 1, 20], [0.5, 0.5, 0.5]));
  const steel = { type: "VonMisesIsotropic", name: "steel", E: 2e5, nu: 0.3, Y: 120 };
  const sets = faceSets(mesh, "z");
  const tip = sets.nodeSets.get("face_x1");
  const clamped = addDisplacement(
    { ...createModel(mesh, homogeneousMaterials(mesh, steel)), ...sets },
    "wall",
    "face_x0",
    { x: 0, z: 0 },
  );
  const loaded = (newtons) => addElementLoad(clamped, "load", "face_x1", { on: "x1", total: [0, 0, -newtons] });
  const deflection = ({ probes }) => -totalZ({ forces: probes.displacements }) / tip.length;

  test.each([
    [10, 0.402, 0.002],
    [10.5, 0.4222, 0.002],
    [11, 0.4427, 0.002],
    [11.5, 0.4641, 0.002],
    [12, 0.4869, 0.002],
    [12.5, 0.512, 0.002],
    [13, 0.5404, 0.002],
    [13.5, 0.5738, 0.002],
    [14, 0.6149, 0.002],
    [14.5, 0.67, 0.002],
    [15, 0.756, 0.01],
  ])("under %f N deflects %f mm", async (newtons, expected, tolerance) => {
    const solution = await solve(loaded(newtons), { probeNodes: tip, fields: [] });
    expect(relativeError(deflection(solution), expected)).toBeLessThan(tolerance);
  });

  test("keeps 0.0874 mm when unloaded from 14.5 N", async () => {
    const bent = await solve(loaded(14.5));
    const from = { start: node(bent, "Displacement"), plasticStrain: plasticStrainOf(bent), probeNodes: tip };
    expect(relativeError(deflection(await solve(loaded(12), from)), 0.5696)).toBeLessThan(0.002);
    expect(relativeError(deflection(await solve(clamped, from)), 0.0874)).toBeLessThan(0.01);
  });

  test("deflects 0.4018 mm under 10 N if it cannot yield", async () => {
    const solution = await solve(asElastic(loaded(10)), { probeNodes: tip });
    expect(deflection(solution)).toBeCloseTo(0.4018, 4);
    expect(solution.warnings).toEqual([]);
  });
});

test.each([undefined, 4])(
  "a force beyond collapse is reported with the last load carried (steps: %s)",
  async (steps) => {
    const { mesh } = await meshImage(imageOf([2, 2, 3]));
    const sets = faceSets(mesh, "z");
    const held = addDisplacement(
      { ...createModel(mesh, homogeneousMaterials(mesh, VON_MISES)), ...sets },
      "base",
      "face_z0",
      { z: 0 },
    );
    const model = addElementLoad(held, "pull", "face_z1", { on: "z1", total: [0, 0, 300] });
    const error = await solve(model, { steps }).catch((thrown) => thrown);
    expect(error.reason).toBe("collapse");
    expect(error.message).toMatch(/beyond collapse.*last load carried was 6\d/);
    const shortfall = (50 * 4) / 300 - error.path.at(-1).loadFactor;
    expect(shortfall).toBeGreaterThanOrEqual(0);
    expect(shortfall).toBeLessThan(1 / 64 / (steps ?? 1));
  },
);

describe.skipIf(isOnGpu)("on porous bone", async () => {
  const { mesh } = await meshImage(sampleImage({ size: 36 }));
  const compress = (materials) => standardTest(mesh, materials, { test: "axial", normal_strain: -0.012 });
  const linear = { ...elastic, type: "LinearOrthotropic", E: [E, E, 2 * E], nu: [nu, nu, nu], G: [G, G, G] };

  test.each([
    [
      "von Mises beside a linear material",
      new Map([
        [100, linear],
        [127, VON_MISES],
      ]),
    ],
    ["a Homminga table of Mohr-Coulomb", hommingaMaterials(MOHR_COULOMB)],
    ["principal strain", homogeneousMaterials(mesh, PRINCIPAL)],
  ])("%s ends in balance and inside its surface, on any number of threads", async (_, materials) => {
    const model = compress(materials);
    const [solution, other] = await Promise.all([1, 3].map((threads) => solve(model, { threads })));
    expect(largestDifference(node(other, "Displacement"), node(solution, "Displacement"))).toBe(0);
    expect(solution.path[0].yieldedElements).toBeGreaterThan(0.2 * mesh.elements.count);

    const state = { plasticStrain: plasticStrainOf(solution) };
    const derived = await deriveFields(model, node(solution, "Displacement"), state);
    expect(largestDifference(element(derived, "Stress"), element(solution, "Stress"))).toBe(0);
    const forces = node(derived, "ReactionForce");
    const largest = forces.reduce((most, force) => Math.max(most, Math.abs(force)), 0);
    for (const { nodes, senses } of model.constraints.values()) {
      for (const [entry, at] of nodes.entries()) forces[3 * at + senses[entry]] = 0;
    }
    expect(Math.sqrt(forces.reduce((sum, force) => sum + force ** 2, 0) / forces.length)).toBeLessThan(1e-6 * largest);

    // A Gauss point outside its surface would flow again.
    const again = await solve(model, { ...state, start: node(solution, "Displacement") });
    expect(largestDifference(plasticStrainOf(again), state.plasticStrain)).toBeLessThan(1e-3);
  });

  test("load steps trace a curve that starts elastic and bends over", async () => {
    const model = compress(homogeneousMaterials(mesh, VON_MISES));
    const options = { probeNodes: model.nodeSets.get("face_z1"), fields: [] };
    const [{ path }, { probes }] = await Promise.all([
      solve(model, { ...options, steps: 8 }),
      solve(asElastic(model), options),
    ]);
    expect(path.map(({ loadFactor }) => 8 * loadFactor)).toEqual([1, 2, 3, 4, 5, 6, 7, 8]);
    const secants = path.map((step) => totalZ(step.probes) / step.loadFactor / totalZ(probes));
    expect(secants[0]).toBeCloseTo(1, 5);
    expect(secants.slice(2)).toEqual(secants.slice(2).toSorted((a, b) => b - a));
    expect(secants[7]).toBeLessThan(0.85);
  });

  test("interrupted load steps go on from the last one carried", async () => {
    const [model, stop] = [compress(homogeneousMaterials(mesh, VON_MISES)), new AbortController()];
    const options = { probeNodes: model.nodeSets.get("face_z1"), fields: [], steps: 6 };
    const onProgress = ({ loadFactor }) => loadFactor > 0.7 && stop.abort();
    const error = await solve(model, { ...options, interrupt: stop.signal, onProgress }).catch((thrown) => thrown);
    expect(error.reason).toBe("interrupted");
    const [whole, rest] = await Promise.all([solve(model, options), solve(model, { ...options, start: error.state })]);
    expect(error.path.length).toBeGreaterThan(2);
    expect(rest.path.map(({ loadFactor }) => loadFactor)).toEqual(whole.path.map(({ loadFactor }) => loadFactor));
    expect(relativeError(totalZ(rest.probes), totalZ(whole.probes))).toBeLessThan(1e-5);
  });

  test("a stopped unloading keeps the plastic strain that it started from", async () => {
    const { mesh: block } = await meshImage(imageOf([4, 4, 6], [0.25, 0.25, 0.25]));
    const materials = homogeneousMaterials(block, VON_MISES);
    const at = (normal_strain) => standardTest(block, materials, { test: "uniaxial", normal_strain });
    const plasticStrain = plasticStrainOf(await solve(at(-0.02)));
    const back = at(-0.014);
    const stopped = await solve(back, { plasticStrain, interrupt: AbortSignal.abort() }).catch((thrown) => thrown);
    const { probes } = await solve(back, { start: stopped.state, probeNodes: back.nodeSets.get("face_z1") });
    expect(totalZ(probes)).toBeCloseTo(-50 + 0.006 * E, 2);
  });

  test("the state after a failed step has the plastic strain of the last one carried, or is absent", async () => {
    const { mesh: block } = await meshImage(imageOf([3, 3, 6], [1, 1, 1]));
    const supported = standardTest(block, homogeneousMaterials(block, VON_MISES), { test: "axial" });
    const constraints = new Map([...supported.constraints].filter(([name]) => name === "bottom_fixed"));
    const model = addElementLoad({ ...supported, constraints }, "load", "face_z1", { on: "z1", total: [0, 0, -900] });
    const failed = (options) => solve(model, { steps: 4, ...options }).catch((thrown) => thrown);
    const { state, path } = await failed({});
    expect(path.at(-1).yieldedElements).toBeGreaterThan(0);
    const { elementFields } = await deriveFields(model, state.displacement, state);
    expect(Math.max(...elementFields.get("VonMisesStress").values)).toBeLessThan(50.01);
    expect((await failed({ fields: ["Displacement"] })).state).toBeUndefined();
    await expect(deriveFields(model, state.displacement)).rejects.toThrow("Give plasticStrain");
  });

  test("with only linear materials the answer is the linear one", async () => {
    const model = compress(homogeneousMaterials(mesh, linear));
    const [plastic, plain] = await Promise.all([solve(model, { steps: 1 }), solve(model)]);
    expect(largestDifference(node(plastic, "Displacement"), node(plain, "Displacement"))).toBeLessThan(1e-4);
    expect(plastic.path[0].yieldedElements).toBe(0);
  });
});
