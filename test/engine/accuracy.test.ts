// Models that an error in energy alone would leave outside the accuracy bounds. All are too large to be taken to round-off.
import { describe, expect, inject } from "vitest";
import { SMALL_MODEL } from "../../bench/verification/random-specimens.mjs";
import { analysisErrors, KINDS } from "../../bench/verification/result-errors.mjs";
import { joinConstraints } from "../../src/build/loads/constraints.js";
import {
  addFaceSets,
  addFixedNodes,
  addNodalLoad,
  createModel,
  homogeneousMaterials,
  meshImage,
  pistoia,
  solve as solveOnCpu,
  standardTest,
  totalVector,
} from "../../src/index.js";
import { forEachPoint } from "../../src/model/occupancy.js";
import { isOnGpu, solve, test } from "../support/engine.js";
import { unfilteredMesh } from "../support/hinged.js";
import { imageOf, relativeError } from "../support/shapes.js";

const engine = inject("engine");
const SPACING = [0.082, 0.082, 0.082];
const SLOW = { timeout: 600_000 };

const strip = imageOf([3, 20, 500], SPACING);
const tube = imageOf([13, 13, 391], SPACING, (x, y) => Number(Math.abs(Math.hypot(x - 6, y - 6) - 5) < 1.5));
const wave = (x, y, z) => Math.sin(x / 1.7 + Math.sin(z / 4)) + Math.sin(y / 1.5 + Math.sin(x / 5)) + Math.sin(z / 1.9);

async function expectWithinBounds(input, options = {}) {
  const { errors, result } = await analysisErrors(input, { ...options, engine });
  expect(result.solver.engine).toBe(engine);
  expect(result.mesh.nodes).toBeGreaterThan(SMALL_MODEL);
  expect(errors.filter(([kind, error]) => !(error <= KINDS[kind][1]))).toEqual([]);
  return result;
}

test("a thin strip in bending", SLOW, async () => {
  const { rotationalStiffness } = await expectWithinBounds(strip, { test: "bending" });
  expect(relativeError(rotationalStiffness, 0.3601674)).toBeLessThan(1e-5);
});

test("a slender tube in bending", SLOW, () => expectWithinBounds(tube, { test: "bending" }));

test("a slender tube that a force pushes sideways, which is reported as it was applied", SLOW, async () => {
  const mesh = await unfilteredMesh(tube);
  const fixed = addFixedNodes(addFaceSets(createModel(mesh, homogeneousMaterials(mesh))), "bottom_fixed", "face_z0");
  const { reactionForce } = await expectWithinBounds(addNodalLoad(fixed, "push", "face_z1", { total: { x: 0.1 } }));
  expect(reactionForce[0]).toBeCloseTo(0.1, 14);
});

test.skipIf(isOnGpu)("a slender tube whose two ends are one constraint", SLOW, async () => {
  const mesh = await unfilteredMesh(tube);
  const apart = standardTest(mesh, homogeneousMaterials(mesh), { test: "dshear" });
  const model = { ...apart, constraints: new Map([["ends", joinConstraints([...apart.constraints.values()])]]) };
  const probeNodes = apart.nodeSets.get("face_z1");
  const [ours, exact] = [await solve(model, { probeNodes }), await solveOnCpu(apart, { probeNodes, tolerance: 1e-18 })];
  const [found, right] = [ours, exact].map(({ probes }) => totalVector(probes.forces));
  for (const axis of [0, 1, 2]) expect(Math.abs(found[axis] - right[axis])).toBeLessThan(1e-5 * Math.hypot(...right));
});

test("bone in marrow that is 70,000 times softer, which has the largest strains", SLOW, async () => {
  const mesh = await unfilteredMesh(imageOf([31, 31, 33], SPACING, (...at) => (wave(...at) > 0.4 ? 2 : 1)));
  const tissue = (name, E) => ({ type: "LinearIsotropic", name, E, nu: 0.3 });
  const materials = new Map([
    [1, tissue("marrow", 0.1)],
    [2, tissue("bone", 7000)],
  ]);
  await expectWithinBounds(standardTest(mesh, materials));
});

test.skipIf(isOnGpu)(
  "a start from a like model's solution leaves the failure load well within its bound",
  SLOW,
  async () => {
    const ripple = (x, y, z, i) =>
      Math.cos(0.4 * (x * Math.sin(5 * i) + y * Math.sin(5 * i * i) + z * Math.cos(5 * i)) + i * i);
    const isBone = (...at) => Array.from({ length: 12 }, (_, i) => ripple(...at, i + 1)).reduce((a, b) => a + b) > 0.9;
    const label = (x, y, z) => isBone(x, y, z) * (z >= 15 && z < 20 ? 2 : 1);
    const { mesh } = await meshImage(imageOf([42, 42, 42], SPACING, label));
    const modelOf = (less) => {
      const tissue = (name, E, nu) => ({ type: "LinearIsotropic", name, E, nu: nu - less });
      const materials = new Map([
        [1, tissue("bone", 6829, 0.3)],
        [2, tissue("callus", 10, 0.49)],
      ]);
      return standardTest(mesh, materials, { test: "uniaxial", test_axis: "y" });
    };
    const [model, start] = [modelOf(0), (await solve(modelOf(2e-4))).nodeFields.get("Displacement").values];
    const factorOf = async (options) => pistoia(model, await solve(model, options)).factor;
    // The bound is 5e-4. Stopped like a solve from rest, this one is off by 1.1e-4, and rare others break the bound.
    expect(relativeError(await factorOf({ start }), await factorOf({ tolerance: 1e-16 }))).toBeLessThan(7.5e-5);
  },
);

describe("a column among islands", async () => {
  const [side, pitch] = [42, 6];
  const inColumn = (x, y) => x < 5 && y < 5;
  const inIsland = (...at) => at.every((index) => index % pitch < 4) && (at[0] >= pitch || at[1] >= pitch);
  // The lowest islands stand on the bottom, and the highest hang from the top.
  const height = 15 * pitch + 4;
  const image = imageOf([side, side, height], SPACING, (x, y, z) => Number(inColumn(x, y) || inIsland(x, y, z)));
  const mesh = await unfilteredMesh(image);

  test("has its numbers within their bounds", SLOW, () =>
    expectWithinBounds(standardTest(mesh, homogeneousMaterials(mesh))),
  );

  test.each([
    ["axial", undefined],
    ["bending", undefined],
    ["uniaxial", new Float64Array(3 * mesh.nodes.count).map((_, at) => 1e-3 * Math.sin(at))],
  ])("leaves no stress in the %s test in those that float, or that touch one face", SLOW, async (kind, start) => {
    const model = standardTest(mesh, homogeneousMaterials(mesh), { test: kind });
    const { elementFields } = await solve(model, { fields: ["VonMisesStress"], start });
    const stress = elementFields.get("VonMisesStress").values;
    const largest = { column: 0, floating: 0, touching: 0 };
    forEachPoint(mesh.elements, (element, x, y, z) => {
      const where = inColumn(x, y) ? "column" : z < 4 || z >= height - 4 ? "touching" : "floating";
      largest[where] = Math.max(largest[where], stress[element]);
    });
    expect(largest.floating).toBe(0);
    expect(largest.touching).toBeLessThan(1e-10 * largest.column);
  });
});
