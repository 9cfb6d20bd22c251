import { describe, expect, test } from "vitest";
import { displaceNodes } from "../../src/build/loads/constraints.js";
import { standardTest } from "../../src/build/tests/standard-tests.js";
import { solve } from "../../src/engine/solve.js";
import { readAbaqus } from "../../src/formats/abaqus/read.js";
import { writeAbaqus } from "../../src/formats/abaqus/write.js";
import { formatReal } from "../../src/formats/text/printer.js";
import { meshImage } from "../../src/image/mesh.js";
import { calculixReaction, calculixTest } from "../support/calculix.js";
import { randomModel } from "../support/plain-solver.js";
import { imageOf } from "../support/shapes.js";
import { ANISOTROPIC, mechanicsOf, ORTHOTROPIC, parsed, written } from "../support/text-models.js";

const ELASTIC = { name: "bone", E: 6829, nu: 0.3 };
const MISES = { ...ELASTIC, type: "VonMisesIsotropic", Y: 40 };
const COULOMB = { ...ELASTIC, type: "MohrCoulombIsotropic", c: 28.3, phi: Math.PI / 9, psi: Math.PI / 18 };

const withMaterial = (model, material) => ({ ...model, materials: new Map([1, 2, 3].map((id) => [id, material])) });
const roundTrip = async (model) => parsed(readAbaqus, (await written(writeAbaqus, model)).text);

async function porous(material) {
  const image = imageOf([7, 8, 9], [0.082, 0.061, 0.1], (x, y, z) => ((x * x + 3 * y + 5 * z + x * z) % 7 < 5 ? 1 : 0));
  return standardTest((await meshImage(image)).mesh, new Map([[1, material]]), { test: "axial" });
}

async function expectSameReaction(model, nodes) {
  const { probes } = await solve(model, { probeNodes: nodes, tolerance: 1e-14 });
  const ours = [0, 1, 2].map((axis) => probes.forces.reduce((sum, f, at) => sum + (at % 3 === axis ? f : 0), 0));
  const theirs = await calculixReaction(model, nodes);
  expect(Math.hypot(...ours.map((force, axis) => force - theirs[axis])) / Math.hypot(...theirs)).toBeLessThan(1e-5);
}

describe("CalculiX", () => {
  for (const material of [ORTHOTROPIC, ANISOTROPIC]) {
    calculixTest(`finds our reaction for a porous ${material.type} model`, async () => {
      const model = await porous(material);
      await expectSameReaction(model, model.nodeSets.get("face_z1"));
    });
  }

  calculixTest("adds repeated forces and takes the last displacement, as we do", async () => {
    const model = await porous(ORTHOTROPIC);
    const top = model.nodeSets.get("face_z1");
    const push = { ...displaceNodes(model.nodeSets.get("face_x1"), [0, 0], 0.04), type: "force" };
    const more = { push, again: push, further: displaceNodes(top.subarray(10), [2], -0.004) };
    await expectSameReaction({ ...model, constraints: new Map([...model.constraints, ...Object.entries(more)]) }, top);
  });

  calculixTest("yields a von Mises bar at Y times its area", async () => {
    const { mesh } = await meshImage(imageOf([1, 1, 1], [0.5, 0.25, 1]));
    const held = [
      [[0, 1, 2, 3], 2, 0],
      [[0, 2, 4, 6], 0, 0],
      [[0, 1, 4, 5], 1, 0],
      [[4, 5, 6, 7], 2, -0.02],
    ];
    const constraints = held.map(([nodes, axis, mm], at) => [
      `c${at}`,
      displaceNodes(Uint32Array.from(nodes), [axis], mm),
    ]);
    const model = {
      mesh,
      materials: new Map([[127, MISES]]),
      constraints: new Map(constraints),
      elementSets: new Map(),
    };
    const reaction = await calculixReaction(model, Uint32Array.of(4, 5, 6, 7), { increments: 4 });
    expect(reaction[2]).toBeCloseTo(-40 * 0.5 * 0.25, 4);
  });
});

test.each([ORTHOTROPIC, ANISOTROPIC, MISES, COULOMB])("$type survives writing and reading", async (material) => {
  const model = withMaterial(await randomModel(2), material);
  const read = await roundTrip(model);
  expect(mechanicsOf(read)).toEqual(mechanicsOf(model));
  expect([read.materials.size, read.warnings, [...read.constraints.keys()]]).toEqual([
    1,
    [],
    ["displacement", "force"],
  ]);
});

test("Mohr-Coulomb angles are written in degrees", async () => {
  const { text, warnings } = await written(writeAbaqus, await porous(COULOMB));
  expect(text).toContain("*MOHR COULOMB\n20, 10\n*MOHR COULOMB HARDENING\n28.3, 0\n");
  expect(warnings.join()).toMatch(/material ID numbers.*flow potential/);
});

test("an array gives a material for each item in use", async () => {
  const [E, nu] = [Float32Array.of(10, 20, 30, 0), Float32Array.of(0.25, 0.125, 0.375, 0)];
  const array = { type: "LinearIsotropic", name: "table", length: 4, E, nu };
  const model = { ...(await randomModel(2)), materials: new Map([[1, array]]) };
  const read = await roundTrip(model);
  expect([...read.materials.values()].map(({ name }) => name)).toEqual(["table_1", "table_2", "table_3"]);
  expect(mechanicsOf(read)).toEqual(mechanicsOf(model));
});

test("what Abaqus cannot hold is refused", async () => {
  const model = await randomModel(2);
  const strain = { ...ELASTIC, type: "MaximumPrincipalStrainIsotropic", epsilon_YT: 0.01, epsilon_YC: 0.01 };
  await expect(roundTrip(withMaterial(model, strain))).rejects.toThrow(/no maximum principal strain.*"bone"/);
  await expect(roundTrip(withMaterial(model, { ...COULOMB, phi: -0.1 }))).rejects.toThrow(/negative friction/);
  await expect(roundTrip({ ...model, materials: new Map([[1, MISES]]) })).rejects.toThrow(/material ID 2, 3/);
});

test("names and log text cannot break the file", async () => {
  const base = await randomModel(2);
  const names = ["a, b=c\n*STEP", "A, B=C\n*STEP", `9${"é".repeat(200)}`];
  const sets = new Map([...names, "a__b_c__STEP_ele"].map((name, index) => [name, Uint32Array.of(index)]));
  const model = {
    ...base,
    materials: new Map([...base.materials].map(([id, material]) => [id, { ...material, name: names[id - 1] }])),
    constraints: new Map([...base.constraints.values()].map((constraint, index) => [names[index], constraint])),
    nodeSets: sets,
    elementSets: sets,
    log: `one\r*CLOAD\n1, 1, 5\n${"骨".repeat(500)}`,
  };
  const { text } = await written(writeAbaqus, model);
  expect(Math.max(...text.split("\n").map((line) => Buffer.byteLength(line)))).toBeLessThan(256);
  const read = await parsed(readAbaqus, text);
  expect(mechanicsOf(read)).toEqual(mechanicsOf(model));
  expect([...read.nodeSets.values()]).toEqual([...sets.values()]);
  expect([...read.elementSets.values()].slice(0, 4)).toEqual([...sets.values()]);
});

test("a number fits the 20 characters that CalculiX reads", () => {
  const values = [-1e-6 / 3, -1e-3 / 3, Math.fround(0.33), -0, 6829];
  expect(values.map(formatReal)).toEqual(["-3.3333333333333e-07", "-0.00033333333333333", "0.33", "0", "6829"]);
});

test("a file of many megabytes is written and read in pieces", async () => {
  const { mesh } = await meshImage(imageOf([42, 41, 40], [0.082, 0.082, 0.082]));
  const model = standardTest(mesh, new Map([[127, ORTHOTROPIC]]), { test: "axial" });
  const { text } = await written(writeAbaqus, model);
  expect(text.length).toBeGreaterThan(5e6);
  const read = await parsed(readAbaqus, text.replaceAll("\n", "\r\n"));
  const body = (deck) => deck.slice(deck.indexOf("\n*NODE"));
  expect(body((await written(writeAbaqus, read)).text) === body(text)).toBe(true);
});
