import { describe, expect } from "vitest";
import { homogeneousMaterials } from "../../src/build/materials/tables.js";
import {
  meshImage,
  NotConvergedError,
  sampleImage,
  solve as solveOnCpu,
  standardTest,
  unitStrainTest,
} from "../../src/index.js";
import { isOnGpu, solve, solveAll, test } from "../support/engine.js";
import {
  isotropicMatrix,
  largestDifference,
  plainForces,
  randomModel,
  solveDirectly,
} from "../support/plain-solver.js";
import { imageOf } from "../support/shapes.js";

const values = (solution, name) => (solution.nodeFields.get(name) ?? solution.elementFields.get(name)).values;
const lawOf = (model) => (id) => isotropicMatrix(model.materials.get(id));

async function compressed(image, options = {}) {
  const { mesh } = await meshImage(image);
  return standardTest(mesh, homogeneousMaterials(mesh), { test: "axial", ...options });
}

describe("against the plain 24 x 24 element", () => {
  test.each([1, 2, 3, 4, 5, 6])("random porous shape %i agrees with a direct solve", async (seed) => {
    const model = await randomModel(seed);
    const everyNode = Uint32Array.from({ length: model.mesh.nodes.count }, (_, node) => node);
    const solution = await solve(model, { probeNodes: everyNode });
    const displacement = values(solution, "Displacement");
    expect(largestDifference(displacement, solveDirectly(model, lawOf(model)))).toBeLessThan(1e-9);
    const forces = plainForces(model, lawOf(model), displacement);
    expect(largestDifference(solution.probes.forces, forces)).toBeLessThan(1e-11);
    expect(largestDifference(values(solution, "ReactionForce"), forces)).toBeLessThan(1e-7);
    expect(solution.probes.displacements).toEqual(displacement);
  });
});

test("a uniform strain gives Hooke's stress, its energy density and its von Mises stress", async () => {
  const spacing = [0.1, 0.2, 0.3];
  const { mesh } = await meshImage(imageOf([2, 3, 5], spacing));
  const strain = [1e-3, -2e-3, 3e-3, 4e-3, -5e-3, 6e-3];
  const [xx, yy, zz, yz, zx, xy] = strain;
  const entries = [];
  for (let node = 0; node < mesh.nodes.count; node++) {
    const indices = [node % 3, Math.floor(node / 3) % 4, Math.floor(node / 12)];
    const [x, y, z] = indices.map((index, axis) => index * spacing[axis]);
    if (indices.every((index, axis) => index > 0 && index < mesh.elements.dims[axis])) continue;
    entries.push([node, 0, xx * x + xy * y], [node, 1, yy * y + yz * z], [node, 2, zz * z + zx * x]);
  }
  const column = (index) => entries.map((entry) => entry[index]);
  const surface = {
    type: "displacement",
    nodes: Uint32Array.from(column(0)),
    senses: Uint8Array.from(column(1)),
    values: Float64Array.from(column(2)),
  };
  const model = { ...(await compressed(imageOf([2, 3, 5], spacing))), constraints: new Map([["surface", surface]]) };
  const solution = await solve(model);

  const stress = isotropicMatrix({ E: 6829, nu: 0.3 }).map((row) => row.reduce((sum, c, j) => sum + c * strain[j], 0));
  const mean = (stress[0] + stress[1] + stress[2]) / 3;
  const deviatorSquared = stress.reduce((sum, s, i) => sum + (i < 3 ? (s - mean) ** 2 : 2 * s ** 2), 0);
  const expected = {
    Strain: strain,
    Stress: stress,
    StrainEnergyDensity: [stress.reduce((sum, s, i) => sum + (s * strain[i]) / 2, 0)],
    VonMisesStress: [Math.sqrt(1.5 * deviatorSquared)],
  };
  for (const [name, perElement] of Object.entries(expected)) {
    expect(largestDifference(values(solution, name), Array(30).fill(perElement).flat()), name).toBeLessThan(1e-7);
  }
});

describe("on the bone-like sample", async () => {
  // On a software GPU, about the smallest that is not simply taken to round-off.
  const image = sampleImage(isOnGpu ? { size: 50 } : {});

  test("one, two and five threads give the same bits", async () => {
    const model = await compressed(image);
    const [one, ...others] = await Promise.all([1, 2, 5].map((threads) => solve(model, { threads })));
    expect(one.solver.iterations).toBeLessThanOrEqual(10);
    for (const other of others) {
      for (const name of ["Displacement", "ReactionForce", "StrainEnergyDensity"]) {
        expect(largestDifference(values(other, name), values(one, name)), name).toBe(0);
      }
    }
  });

  test.each(["axial", "uniaxial"])("the default tolerance keeps its promises in the %s test", async (kind) => {
    const model = await compressed(image, { test: kind });
    const options = { fields: ["StrainEnergyDensity"], probeNodes: model.nodeSets.get("face_z1") };
    const [usual, exact] = await Promise.all([
      solve(model, options),
      solveOnCpu(model, { ...options, tolerance: 1e-16 }),
    ]);
    const reaction = ({ probes }) => probes.forces.reduce((sum, force, i) => sum + (i % 3 === 2 ? force : 0), 0);
    expect(Math.abs(reaction(usual) / reaction(exact) - 1)).toBeLessThan(1e-5);
    const [near, right] = [usual, exact].map((solution) => values(solution, "StrainEnergyDensity"));
    const norm = (field) => Math.sqrt(field.reduce((sum, value) => sum + value * value, 0));
    expect(norm(near.map((value, element) => value - right[element])) / norm(right)).toBeLessThan(2e-3);
  });

  test("a residual tolerance is met, and a solve from its result has little left to do", async () => {
    const model = await compressed(image);
    const solution = await solve(model, { residualTolerance: 1e-8 });
    const forces = values(solution, "ReactionForce");
    const largest = forces.reduce((most, force) => Math.max(most, Math.abs(force)), 0);
    for (const { nodes, senses } of model.constraints.values()) {
      for (const [entry, node] of nodes.entries()) forces[3 * node + senses[entry]] = 0;
    }
    const residual = Math.sqrt(forces.reduce((sum, force) => sum + force ** 2, 0) / forces.length) / largest;
    expect(residual).toBeLessThanOrEqual(1e-8);
    expect(solution.solver.residual / residual).toBeCloseTo(1, 4);
    const again = await solve(model, { residualTolerance: 1e-8, start: values(solution, "Displacement") });
    expect(again.solver.iterations).toBeLessThanOrEqual(4);
  });

  test.each(["set", "dumax", "durms"])("the measure %s must hold for its whole window", async (kind) => {
    const plain = await compressed(image);
    const model = { ...plain, convergenceSet: { ...plain.constraints.get("top_displacement"), watches: "force" } };
    const seen = [];
    const onProgress = ({ measure }) => measure !== undefined && seen.push(measure);
    await solve(model, { measure: { kind, tolerance: 1e-7, window: 4 }, fields: [], onProgress });
    expect(seen.slice(-5).map((measure) => measure <= 1e-7)).toEqual([false, true, true, true, true]);
  });

  test("the iteration limit rejects, and keeps the iterate", async () => {
    const model = await compressed(image);
    const error = await solve(model, { maximumIterations: 2 }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(NotConvergedError);
    expect(error).toMatchObject({ reason: "iterationLimit", solver: { iterations: 2 } });
    expect(error.displacement).toHaveLength(3 * model.mesh.nodes.count);
  });

  test.skipIf(isOnGpu)("an interrupted solve hands back an iterate that saves the next one work", async () => {
    const [model, stop] = [await compressed(image), new AbortController()];
    const options = { tolerance: 1e-14, fields: ["StrainEnergyDensity"] };
    const onProgress = ({ iteration }) => iteration >= 4 && stop.abort();
    const error = await solve(model, { ...options, interrupt: stop.signal, onProgress }).catch((thrown) => thrown);
    expect(error.reason).toBe("interrupted");
    const [whole, resumed] = await Promise.all(
      [undefined, error.displacement].map((start) => solve(model, { ...options, start })),
    );
    expect(resumed.solver.iterations).toBeLessThan(whole.solver.iterations);
    expect(largestDifference(...[resumed, whole].map((one) => values(one, "StrainEnergyDensity")))).toBeLessThan(1e-5);
  });

  test("aborting ends the solve with the signal's reason", async () => {
    const stop = new AbortController();
    const onProgress = ({ iteration }) => iteration > 0 && stop.abort(new Error("enough"));
    const options = { threads: 2, tolerance: 1e-20, signal: stop.signal, onProgress };
    await expect(solve(await compressed(image), options)).rejects.toThrow("enough");
  });
});

test("load cases that hold the same freedoms share their set-up, and get the same bits as alone", async () => {
  const { mesh } = await meshImage(sampleImage({ size: isOnGpu ? 16 : 24 }));
  const materials = homogeneousMaterials(mesh);
  const models = ["xx", "yy", "zz", "yz", "zx", "xy"].map((strain) => unitStrainTest(mesh, materials, strain));
  const together = await solveAll(models);
  expect(together.map(({ sharedSetUp }) => sharedSetUp)).toEqual([false, true, true, false, false, false]);
  for (const [index, model] of models.entries()) {
    expect(largestDifference(values(together[index], "Stress"), values(await solve(model), "Stress"))).toBe(0);
  }
  await expect(solveAll([models[0], { ...models[1], mesh: { ...mesh } }])).rejects.toThrow("same mesh");
});

describe("an ill-posed model", async () => {
  const model = await compressed(imageOf([2, 2, 2]));
  const entry = (type, node, value) => ({
    type,
    nodes: Uint32Array.of(node),
    senses: Uint8Array.of(2),
    values: Float64Array.of(value),
  });
  const only = (constraint) => ({ constraints: new Map([["load", constraint]]) });
  const made = (E, nu) => ({ materials: new Map([[127, { type: "LinearIsotropic", name: "bone", E, nu }]]) });

  test.each([
    [only(entry("force", 26, 1)), /piece at \(2, 2, 2\) mm moving/],
    [only(entry("force", 27, 1)), /"load" has node 27/],
    [only(entry("displacement", 0, Number.NaN)), /"load" has the value NaN/],
    [{ materials: new Map() }, /material ID 127/],
    [made(-1, 0.3), /"bone".* -1/],
    [made(1, 0.5), /"bone".* 0\.5/],
  ])("is refused with its cause (%#)", async (change, message) => {
    await expect(solve({ ...model, ...change })).rejects.toThrow(message);
  });

  test("with two displacements for one freedom takes the last, and warns", async () => {
    const constraints = new Map([...model.constraints, ["again", entry("displacement", 26, 0.5)]]);
    const solution = await solve({ ...model, constraints });
    expect(values(solution, "Displacement")[3 * 26 + 2]).toBe(0.5);
    expect(solution.warnings).toEqual([expect.stringMatching(/different displacements: 1\b/)]);
  });
});
