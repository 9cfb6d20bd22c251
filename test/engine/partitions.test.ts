// Partitions as workers of one process. test/system/mpi.test.ts has them as ranks.
import { describe, expect, test } from "vitest";
import { lengthOf, slabsOf } from "../../src/engine/partitions/slabs.js";
import {
  analyze,
  deriveFields,
  homogeneousMaterials,
  meshImage,
  sampleImage,
  solve,
  solveAll,
  standardTest,
} from "../../src/index.js";
import { expectSameResult, SPECIMENS } from "../support/partitioned.js";
import { largestDifference } from "../support/plain-solver.js";
import { meshOf } from "../support/porous.js";
import { imageOf } from "../support/shapes.js";

const quietly = { onWarning() {} };

test("slabs own every node and element once, and about equal shares", async () => {
  const { mesh } = await meshImage(sampleImage({ size: 64 }));
  for (const ranks of [1, 2, 7, 40]) {
    const slabs = slabsOf(mesh, ranks).filter(({ nodes }) => lengthOf(nodes.held) > 0);
    for (const points of ["nodes", "elements"]) {
      const ends = slabs.map((slab) => slab[points].owned[1]);
      expect([...slabs.map((slab) => slab[points].owned[0]), mesh[points].count]).toEqual([0, ...ends]);
    }
    const largest = Math.max(...slabs.map(({ elements }) => lengthOf(elements.owned)));
    expect(largest / mesh.elements.count).toBeLessThan(1 / ranks + 6 / 64);
  }
});

test.each(Object.keys(SPECIMENS))("%s has one partition's numbers on 2, 3 and 7", async (name) => {
  const [image, options] = await SPECIMENS[name]();
  const whole = await analyze(image, { ...options, ...quietly });
  for (const partitions of [2, 3, 7]) {
    const result = await analyze(image, { ...options, ...quietly, partitions });
    expect(result.solver).toMatchObject({ partitions, threads: Math.max(partitions, whole.solver.threads) });
    expectSameResult(result, whole);
  }
});

describe("on a small piece of bone", async () => {
  const image = sampleImage({ size: 20 });
  const { mesh } = await meshImage(image);
  const bone = { name: "bone", type: "LinearIsotropic", E: 6829, nu: 0.3 };
  const modelOf = (test, material = bone) =>
    standardTest(mesh, homogeneousMaterials(mesh, material), { test, ...quietly });
  const probeNodes = Uint32Array.of(mesh.nodes.count - 1, 3, mesh.nodes.count >> 1, 3);
  const probeElements = Uint32Array.of(mesh.elements.count - 1, 0, mesh.elements.count >> 1);

  function expectSameFields(actual, expected, bound) {
    for (const on of ["nodeFields", "elementFields", "gaussPointFields"]) {
      expect([...(actual[on]?.keys() ?? [])]).toEqual([...(expected[on]?.keys() ?? [])]);
      for (const [name, { values }] of expected[on] ?? []) {
        expect(largestDifference(actual[on].get(name).values, values), name).toBeLessThan(bound);
      }
    }
    for (const [name, values] of Object.entries(expected.probes ?? {})) {
      expect(largestDifference(actual.probes[name], values), name).toBeLessThan(bound);
    }
  }

  test("every standard test gives the same fields, as load cases of one job", async () => {
    const materials = homogeneousMaterials(mesh, bone);
    const tests = ["axial", "dshear", "uniaxial", "confined", "symshear", "bending", "torsion"];
    const models = tests.map((test) => ({ ...modelOf(test), materials }));
    const [whole, cut] = await Promise.all([1, 3].map((partitions) => solveAll(models, { partitions, probeNodes })));
    for (const [index, expected] of whole.entries()) {
      expectSameFields(cut[index], expected, 1e-6);
      expect(cut[index]).toMatchObject({ sharedSetUp: expected.sharedSetUp, warnings: expected.warnings });
    }
  });

  test("load steps give the same path and state, and each can go on from the other's", async () => {
    const model = modelOf("uniaxial", { ...bone, type: "VonMisesIsotropic", Y: 40 });
    const options = { steps: 3, probeNodes, probeElements, stepFields: ["Displacement", "VonMisesStress"] };
    const tight = { ...options, tolerance: 1e-12, residualTolerance: 1e-9 };
    const [whole, cut] = await Promise.all([1, 3].map((partitions) => solve(model, { ...tight, partitions })));
    expect(whole.path.at(-1).yieldedElements).toBeGreaterThan(100);
    expect(cut.path.map((step) => step.yieldedElements)).toEqual(whole.path.map((step) => step.yieldedElements));
    expectSameFields(cut, whole, 1e-5);
    expectSameFields(cut.path[1].fields, whole.path[1].fields, 1e-5);

    const stop = new AbortController();
    const onProgress = ({ loadFactor }) => loadFactor > 0.5 && stop.abort();
    const stopped = await solve(model, { ...tight, partitions: 2, onProgress, interrupt: stop.signal }).catch(
      (error) => error,
    );
    expect(stopped.reason).toBe("interrupted");
    expectSameFields(await solve(model, { ...tight, partitions: 7, start: stopped.state }), whole, 1e-5);

    const [displacement, plasticStrain] = [
      whole.nodeFields.get("Displacement"),
      whole.gaussPointFields.get("PlasticStrain"),
    ];
    const derive = (partitions) =>
      deriveFields(model, displacement.values, { partitions, plasticStrain: plasticStrain.values });
    const [one, three] = await Promise.all([1, 3].map(derive));
    expect(three.elementFields).toEqual(one.elementFields);
  });

  test("a curve with large deformation and damage has the same peak", async () => {
    const options = { plasticity: "quadric,50,80", hardening: "0:1,0.01:1.1,0.1:0.3", damage: "0.85,8" };
    const curve = { ...options, ...quietly, large_deformation: "on", normal_strain: -0.05, stop_after_peak: 2 };
    const small = imageOf([5, 5, 14], [0.05, 0.05, 0.05], (x, y, z) => Number(x + y > 1 || z < 5 || z > 8));
    const [whole, cut] = await Promise.all([1, 3].map((partitions) => analyze(small, { ...curve, partitions })));
    expect(cut.ultimateLoad / whole.ultimateLoad).toBeCloseTo(1, 3);
  });

  test("Faim's measure on the convergence set takes the same values", async () => {
    const measures = async (partitions) => {
      const seen = [];
      const measure = { kind: "set", tolerance: 1e-6, window: 3 };
      await solve(modelOf("axial"), { partitions, measure, onProgress: (progress) => seen.push(progress.measure) });
      return seen.filter(Number.isFinite).slice(0, 3);
    };
    expect(largestDifference(await measures(3), await measures(1))).toBeLessThan(1e-4);
  });

  test("an abort ends every partition", async () => {
    const stop = new AbortController();
    const onProgress = ({ stage }) => stage === "iterate" && stop.abort(new Error("enough"));
    await expect(solve(modelOf("axial"), { partitions: 3, signal: stop.signal, onProgress })).rejects.toThrow("enough");
  });
});

test("warnings and errors name the same places", async () => {
  const mesh = await meshOf(imageOf([5, 2, 16], [1, 1, 1], (x, _, z) => Number(x < 2 || (x === 4 && z > 5 && z < 14))));
  const model = standardTest(mesh, homogeneousMaterials(mesh), { test: "axial", ...quietly });
  const at = (node, type) => ({
    type,
    nodes: Uint32Array.of(node),
    senses: Uint8Array.of(0),
    values: Float64Array.of(0.1),
  });
  const withOne = (constraint) => ({ ...model, constraints: new Map([...model.constraints, ["own", constraint]]) });
  const outcomes = (partitions) =>
    Promise.all([
      solve(withOne(at(mesh.nodes.count - 1, "displacement")), { partitions }).then(({ warnings }) => warnings),
      solve(withOne(at(mesh.nodes.count - 19, "force")), { partitions }).catch(({ message }) => message),
    ]);
  const whole = await outcomes(1);
  expect(whole.flat()).toEqual(
    [/no support touches/, /different displacements/, /nothing holds it/].map((text) => expect.stringMatching(text)),
  );
  expect(await outcomes(4)).toEqual(whole);
});
