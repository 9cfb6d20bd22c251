import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { requireMemory } from "../../src/engine/memory-plan.js";
import { runTeam } from "../../src/engine/team.js";
import {
  analyze,
  generateModel,
  NoLoadPathError,
  OutOfMemoryError,
  solve,
  solveModel,
  standardTest,
  ThreadFailedError,
  TrabeculaError,
  UnsupportedLoadError,
} from "../../src/index.js";
import {
  BONE,
  boneLaw,
  constraintOf,
  hingedModels,
  modelOf,
  pointLoadedModel,
  unfilteredMesh,
} from "../support/hinged.js";
import { largestDifference, plainForces, solveSingular } from "../support/plain-solver.js";
import { imageOf, relativeError } from "../support/shapes.js";

const FREE = undefined;
const STRAIN = -0.01;
const QUICK = { threads: 1, fields: ["Displacement"] };
const UNFILTERED = { connectivity_filter: "off", youngs_modulus: BONE.E, threads: 1, onWarning() {} };

const shapeOf = (dims, isSolid) => imageOf(dims, [1, 1, 1], (x, y, z) => (isSolid(x, y, z) ? 127 : 0));
const displacementOf = ({ nodeFields }) => nodeFields.get("Displacement").values;
const failureOf = (promise) =>
  promise.then(
    () => expect.unreachable("it was solved"),
    (error) => error,
  );
const clamp = (mesh) => constraintOf(mesh, "displacement", (_x, _y, z) => z === 0 && [0, 0, 0]);
const uniaxial = (mesh) => standardTest(mesh, new Map([[127, BONE]]), { test: "uniaxial", pin: "off" });
const alongZ = (list, nodes) => Array.from(nodes, (node) => list[3 * node + 2]);

/** The three ways to a solution, each giving its warnings. */
const PATHS = {
  solve: async (model) => (await solve(model, QUICK)).warnings,
  analyze: async (model) => (await analyze(model, { threads: 1, onWarning() {} })).warnings,
  solveModel: async (model) => {
    const warnings = [];
    await solveModel(model, { threads: 1, onWarning: (warning) => warnings.push(warning) });
    return warnings;
  },
};

async function expectRefusal(model, type, message) {
  for (const [name, path] of Object.entries(PATHS)) {
    const error = await failureOf(path(model));
    expect(error, name).toBeInstanceOf(type);
    expect(error.message, name).toMatch(message);
  }
}

// A cube of 32 has more than the 30,000 nodes that are taken to round-off.
describe.each([4, 32])("around a cube of %i voxels a side", (n) => {
  const inCube = (x, y, z) => x < n && y < n && z < n;
  const stiffness = BONE.E * n;
  const cube = () => unfilteredMesh(imageOf([n, n, n]));
  /** Nodal forces for a pressure of 1 MPa on a face of the cube. */
  const pressure = (x, y) => (x <= n && y <= n ? (x % n ? 1 : 0.5) * (y % n ? 1 : 0.5) : 0);

  test("floating pieces, thousands of them if there is room, stay at rest and are counted and placed", async () => {
    const isSpeck = (x, y, z) => x > n && x % 2 === 1 && y % 2 === 1 && z % 2 === 1 && z < n - 1;
    const image = shapeOf([2 * n, n, n], (x, y, z) => inCube(x, y, z) || isSpeck(x, y, z));
    const count = (n / 2) ** 2 * (n / 2 - 1);
    const warning = `Pieces that no support touches: ${count}. Their rigid motion is set to zero. One is at (${n + 1}, 1, 1) mm.`;
    // So many specks look like bone that overhangs the faces, which is refused unless the surfaces are chosen.
    const faces = { top_surface: "intersection", bottom_surface: "intersection" };
    const result = await analyze(image, { ...UNFILTERED, ...faces, test: "uniaxial" });
    expect(relativeError(result.stiffness, stiffness)).toBeLessThan(1e-6);
    expect(result.warnings).toContain(warning);

    const [model, warnings] = [uniaxial(await unfilteredMesh(image)), []];
    const solved = await solveModel(model, { threads: 1, onWarning: (text) => warnings.push(text) });
    expect(warnings).toEqual([warning]);
    const specks = constraintOf(model.mesh, "force", (x) => x > n && [0]).nodes;
    const moved = alongZ(displacementOf(solved.model.solution), specks);
    expect(Math.max(...moved.map(Math.abs))).toBeLessThan(n === 4 ? 1e-12 : 1e-6 * n * -STRAIN);
  });

  test("a piece on one face only, and parts that hang on an edge and a corner, take no load of their own", async () => {
    const extras = [`${n + 3},0,${n - 1}`, `${n + 3},0,0`, `${n},${n},1`, `${n + 1},${n + 1},2`];
    const image = shapeOf([n + 4, n + 2, n], (x, y, z) => inCube(x, y, z) || extras.includes(`${x},${y},${z}`));
    const model = uniaxial(await unfilteredMesh(image));
    const solution = await solve(model, { ...QUICK, probeNodes: model.nodeSets.get("face_z1") });
    const reaction = solution.probes.forces.reduce((sum, force, i) => sum + (i % 3 === 2 ? force : 0), 0);
    // The edge of the hanging voxel is shortened with the cube, which adds less than one voxel's share of the energy.
    const excess = reaction / (stiffness * n * STRAIN) - 1;
    expect(excess).toBeGreaterThan(0);
    expect(excess).toBeLessThan(1 / n ** 3);
    expect(solution.warnings).toEqual([]);
  });

  describe.each([
    ["an edge", 1],
    ["a corner", n],
  ])("with a voxel that hangs on %s of the top", async (_, row) => {
    const isFlap = (x, y, z) => x === n && y === row && z === n;
    const mesh = await unfilteredMesh(shapeOf([n + 1, n + 1, n + 1], (x, y, z) => inCube(x, y, z) || isFlap(x, y, z)));
    const atTip = (x, y, z) => x === n + 1 && y === row + 1 && z === n + 1;
    const supports = constraintOf(mesh, "displacement", (_x, _y, z) => z === 0 && [FREE, FREE, 0]);
    const load = constraintOf(mesh, "force", (x, y, z) => z === n && [0, 0, -pressure(x, y)]);

    test("a force that turns it is refused, however small beside the others", async () => {
      const push = constraintOf(mesh, "force", (x, y, z) => atTip(x, y, z) && [0, 0, -1e-8]);
      const model = modelOf(mesh, { supports: clamp(mesh), load, push });
      const place = `(${n + 1}, ${row + 1}, ${n + 1}) mm turning, as it hangs on an edge or a corner`;
      await expectRefusal(model, UnsupportedLoadError, place);
      const plastic = { ...model, materials: new Map([[127, { ...BONE, type: "VonMisesIsotropic", Y: 50 }]]) };
      expect((await failureOf(solve(plastic, QUICK))).position).toEqual([n + 1, row + 1, n + 1]);
    });

    test("a displacement turns it without any force", async () => {
      const push = constraintOf(mesh, "displacement", (x, y, z) => atTip(x, y, z) && [FREE, FREE, -0.1]);
      const options = { ...QUICK, tolerance: 1e-12, probeNodes: push.nodes };
      const { probes } = await solve(modelOf(mesh, { supports, load, push }), options);
      expect(probes.displacements[2]).toBe(-0.1);
      expect(Math.abs(probes.forces[2])).toBeLessThan(1e-5);
    });
  });

  describe("with a hinge as the only path between the faces", async () => {
    // Two blocks, of as many nodes as the cube, that share an edge along y.
    const h = Math.round(0.78 * n);
    const image = shapeOf([2 * h, h, 2 * h], (x, _y, z) => x < h === z < h);
    const mesh = await unfilteredMesh(image);

    test("a displacement that only turns the hinge has no stiffness to report", async () => {
      const slide = constraintOf(mesh, "displacement", (_x, _y, z) => z === 2 * h && [0.1]);
      const model = modelOf(mesh, { bottom_fixed: clamp(mesh), top_displacement: slide });
      const { elementFields } = await solve(model, { threads: 1, fields: ["VonMisesStress"] });
      expect(elementFields.get("VonMisesStress").values.every((stress) => stress < 1e-8)).toBe(true);
      expect(await failureOf(PATHS.analyze(model))).toBeInstanceOf(NoLoadPathError);
    });

    test("a force on the top is refused", async () => {
      const load = constraintOf(mesh, "force", (_x, _y, z) => z === 2 * h && [0, 0, -1]);
      const place = `(${2 * h}, ${h}, ${2 * h}) mm turning`;
      await expectRefusal(modelOf(mesh, { supports: clamp(mesh), load }), UnsupportedLoadError, place);
    });
  });

  test("a force on an unsupported body is refused, and balanced forces strain it", async () => {
    const mesh = await cube();
    const push = (plane, sign) =>
      constraintOf(mesh, "force", (x, y, z) => z === plane && [0, 0, sign * pressure(x, y)]);
    const [top, bottom] = [push(n, -1), push(0, 1)];
    await expectRefusal(modelOf(mesh, { top }), UnsupportedLoadError, `(0, 0, ${n}) mm moving, as nothing holds it`);
    const solution = await solve(modelOf(mesh, { top, bottom }), { ...QUICK, tolerance: 1e-12 });
    const moved = alongZ(displacementOf(solution), top.nodes);
    expect(largestDifference(moved, Array(moved.length).fill(-n / 2 / BONE.E))).toBeLessThan(1e-5);
    expect(solution.warnings).toEqual([expect.stringMatching(/no support touches: 1\..* It is at \(0, 0, 0\) mm/)]);
  });

  test("of conflicting displacements the last wins, and the warning names both and the place", async () => {
    const plain = uniaxial(await cube());
    const again = constraintOf(plain.mesh, "displacement", (_x, _y, z) => z === n && [FREE, FREE, -0.5]);
    const model = { ...plain, constraints: new Map([...plain.constraints, ["again", again]]) };
    const warning =
      `Freedoms given different displacements: ${(n + 1) ** 2}. The last value applies. ` +
      `Along z at (0, 0, ${n}) mm, -0.5 mm of "again" replaces ${n * STRAIN} mm of "top_displacement".`;
    for (const path of Object.values(PATHS)) expect(await path(model)).toContain(warning);
    const { elementFields } = await solve(model, { threads: 1, fields: ["Strain"] });
    expect(relativeError(elementFields.get("Strain").values[2], -0.5 / n)).toBeLessThan(1e-3);
  });
});

describe("an empty loaded face", async () => {
  const image = imageOf([2, 2, 3], [1, 1, 1], (_x, _y, z) => (z === 0 ? 100 : 127));

  test("is refused when a test is built", async () => {
    await expect(analyze(image, { top_constraint_material_id: 100 })).rejects.toThrow(
      "The top surface has no node of material 100",
    );
  });

  test("in a stored model is named", async () => {
    const mesh = await unfilteredMesh(imageOf([2, 2, 3]));
    const model = modelOf(mesh, {
      bottom_fixed: clamp(mesh),
      top_displacement: constraintOf(mesh, "displacement", () => []),
    });
    for (const path of [PATHS.solve, PATHS.solveModel]) {
      expect(await path(model)).toContainEqual(expect.stringContaining('Constraint "top_displacement" has no nodes'));
    }
    expect((await failureOf(PATHS.analyze(model))).message).toMatch(/no load.*"top_displacement" has no nodes/);
  });
});

describe("an impossible material is refused by name", async () => {
  const image = imageOf([2, 2, 2]);
  const model = uniaxial(await unfilteredMesh(image));
  const made = (material, id = 127) => ({ ...model, materials: new Map([[id, material]]) });
  const orthotropic = { ...BONE, type: "LinearOrthotropic", E: [1, 1, 1], nu: [0, 0, 0], G: [1, 1, 1] };
  const folder = mkdtempSync(join(tmpdir(), "ill-posed-"));
  afterAll(() => rmSync(folder, { recursive: true }));

  test.each([
    [Number.NaN, ".nan"],
    [Number.POSITIVE_INFINITY, ".inf"],
    [0, "0"],
    [-5, "-5"],
  ])("with a modulus of %d", async (E, text) => {
    await expectRefusal(made({ ...BONE, E }), TrabeculaError, `"bone" has E = ${E},`);
    await expectRefusal(made({ ...orthotropic, G: [1, E, 1] }), TrabeculaError, `"bone" has G = 1,${E},1,`);
    const array = { ...BONE, length: 2, E: Float32Array.of(1, E), nu: Float32Array.of(0.3, 0.3) };
    await expectRefusal(made(array, 126), TrabeculaError, `"bone" (ID 127) has E = ${E},`);
    await expect(analyze(image, { youngs_modulus: E })).rejects.toThrow(/youngs_modulus/);

    const path = join(folder, "materials.txt");
    const definition = `Marrow: { Type: LinearIsotropic, E: ${text}, nu: 0.3 }`;
    writeFileSync(path, `MaterialDefinitions:\n  ${definition}\nMaterialTable:\n  127: Marrow\n`);
    await expect(analyze(image, { material_definitions: path })).rejects.toThrow(/materials\.txt.*"Marrow"/);
  });

  test.each([
    [{ type: "LinearAnisotropic", name: "bone" }, "no StressStrainMatrix"],
    [
      { type: "LinearAnisotropic", name: "bone", StressStrainMatrix: Array(36).fill(Number.NaN) },
      "not positive definite",
    ],
    [{ ...BONE, E: undefined }, "no E"],
    [{ ...BONE, E: "1000" }, 'E = "1000", which must be one number'],
    [{ ...BONE, nu: Number.NaN }, "nu = NaN"],
    [{ ...BONE, type: "Rubber" }, "the type Rubber"],
    [{ ...BONE, type: "VonMisesIsotropic" }, "no Y"],
    [{ ...orthotropic, G: 1 }, "G = 1, which must be a list of 3"],
    [{ ...BONE, length: 1, E: undefined, nu: Float32Array.of(0.3) }, "no E"],
  ])("with a constant that is missing or misshapen (%#)", async (material, fault) => {
    await expectRefusal(made(material), TrabeculaError, new RegExp(`"bone".* has .*${fault}`));
  });
});

// The first four drive a hinge. The forces of the last two, rounded to float32, are just out of balance on one.
test.each([0, 7, 25, 36, 5, 48])("scattered voxels %i are solved or refused as elimination says", async (seed) => {
  const { rounded, ...models } = await hingedModels(seed);
  const forcesOf = (displacement) => plainForces(rounded, boneLaw, displacement);
  const expectForces = async (model, { displacement }, tolerance) => {
    const [found, right] = [displacementOf(await solve(model, QUICK)), displacement].map(forcesOf);
    const largest = Math.max(1e-3, ...right.map(Math.abs));
    expect(Math.max(...found.map((force, i) => Math.abs(force - right[i])))).toBeLessThan(tolerance * largest);
  };
  for (const model of Object.values(models)) {
    const exact = solveSingular(model, boneLaw);
    if (exact.unbalanced > 1e-11) expect(await failureOf(solve(model, QUICK))).toBeInstanceOf(UnsupportedLoadError);
    else await expectForces(model, exact, 1e-9);
    if (model === models.balanced) await expectForces(rounded, exact, 1e-5);
  }
});

// In each of these, rounding errors along a free hinge make the first attempt break down.
test.each([
  [1001, 1],
  [1003, 1],
  [1017, 0],
  [1067, 4],
])("a point load among hinges (%i, %i) moves its node as elimination says", async (seed, draw) => {
  const { model, freedom } = await pointLoadedModel(seed, draw);
  const exact = solveSingular(model, boneLaw).displacement;
  expect(relativeError(displacementOf(await solve(model, QUICK))[freedom], exact[freedom])).toBeLessThan(1e-8);
});

// These never quite reach round-off.
test.each([
  [1000, 5],
  [1022, 6],
])("a displacement that only turns hinges (%i, %i) leaves no force", async (seed, draw) => {
  const { model, freedom } = await pointLoadedModel(seed, draw, "displacement");
  const displacement = displacementOf(await solve(model, QUICK));
  expect(displacement[freedom]).toBe(0.01);
  expect(Math.max(...plainForces(model, boneLaw, displacement).map(Math.abs))).toBeLessThan(1e-11);
});

test("a lack of memory and a failed thread have classes of their own", async () => {
  expect(() => requireMemory(2 ** 40, { of: "machine", bytes: 2 ** 30, takenBytes: 0 })).toThrow(OutOfMemoryError);
  expect(await failureOf(runTeam("solve", [{}], { threads: 1 }))).toBeInstanceOf(ThreadFailedError);
});

test("a modulus that is not a number does no harm in a material that no element has", async () => {
  const model = await generateModel(imageOf([2, 2, 2]));
  const unused = { type: "LinearIsotropic", name: "unused", E: Number.NaN, nu: 0.3 };
  const result = await analyze({ ...model, materials: new Map([...model.materials, [5, unused]]) });
  expect(result.stiffness).toBe((await analyze(model)).stiffness);
});
