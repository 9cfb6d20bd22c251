import { describe, expect, test } from "vitest";
import { hommingaMaterials, materialArray } from "../../src/build/materials/tables.js";
import { standardTest } from "../../src/build/tests/standard-tests.js";
import { solve } from "../../src/engine/solve.js";
import { coarsenImage } from "../../src/faim/coarsen/image.js";
import { interpolateSolution } from "../../src/faim/coarsen/interpolate.js";
import { coarsenModel } from "../../src/faim/coarsen/model.js";
import { meshImage } from "../../src/image/mesh.js";
import { stiffnessOf } from "../../src/model/elasticity.js";
import { materialItem } from "../../src/model/material.js";
import { nodePosition } from "../../src/model/mesh.js";
import { imageOf, relativeError } from "../support/shapes.js";

const SPACING = [0.5, 0.25, 0.375];
const isotropic = (E, nu = 0.3) => ({ type: "LinearIsotropic", name: `E${E}`, E, nu });
const vonMises = (E, Y) => ({ ...isotropic(E), type: "VonMisesIsotropic", Y });
const wood = {
  type: "LinearOrthotropic",
  name: "wood",
  E: [900, 1100, 1500],
  nu: [0.2, 0.3, 0.25],
  G: [300, 400, 500],
};
const table = (...materials) => new Map(materials.map((material, index) => [index + 1, material]));
const porous = (x, y, z) => ((x * 7 + y * 13 + z * 5 + x * y * z) % 11 < 4 ? 1 + ((x + z) % 2) : 0);
const meshOf = async (image) => (await meshImage(image, { connectivityFilter: "off" })).mesh;
const itemOf = ({ mesh, materials }, element) => materialItem(materials.get(1), mesh.materialIds[element] - 1);
const near = (values, digits) => Array.from(values, (value) => expect.closeTo(value, digits));

async function modelOf(dims, valueAt, materials = table(isotropic(1000), isotropic(3000)), origin = [3, -1, 2]) {
  const mesh = await meshOf({ ...imageOf(dims, SPACING, valueAt), origin });
  return { mesh, materials, constraints: new Map(), nodeSets: new Map(), elementSets: new Map() };
}

/** One coarse element: four children of ID 1, two of ID 2 and two empty. */
const family = (materials) => modelOf([2, 2, 2], (_, y, z) => (z === 0 ? 1 : 2 * y), materials);

describe("coarsening an image", () => {
  test("takes the largest of the children and 0, and keeps the outer corner and the type", () => {
    const valueAt = (x, y, z) => (x > 4 || y > 2 || z > 6 || x < 2 ? -9 : ((x * 31 + y * 17 + z * 7) % 23) - 8);
    const image = { ...imageOf([5, 3, 7], SPACING, valueAt), origin: [1, 2, 3], valuesOn: "points" };
    const children = (x, y, z) =>
      [0, 1, 2, 3, 4, 5, 6, 7].map((k) => valueAt(2 * x + (k & 1), 2 * y + ((k >> 1) & 1), 2 * z + (k >> 2)));
    const expected = imageOf([3, 2, 4], [1, 0.5, 0.75], (x, y, z) => Math.max(0, ...children(x, y, z)));
    expect(coarsenImage(image)).toEqual({ ...expected, origin: [1, 2, 3], valuesOn: "points" });
  });

  test("keeps a turned image where it is", () => {
    const direction = [0, -1, 0, 1, 0, 0, 0, 0, 1];
    const corner = ({ origin, spacing: h }) => [
      origin[0] + h[0] / 2 + h[1] / 2,
      origin[1] + h[1] / 2 - h[0] / 2,
      origin[2],
    ];
    const image = { ...imageOf([4, 2, 2], SPACING), direction };
    expect(corner(coarsenImage(image))).toEqual(corner(image));
  });
});

describe("coarsening a model", () => {
  test.for([
    [70, 4, 6],
    [67, 5, 3],
    [9, 1, 1],
  ])("%j gives the mesh of the coarsened image", async (dims) => {
    const valueAt = (x, y, z) => (x + y + z === 0 ? 1 : porous(x, y, z));
    const { mesh } = coarsenModel(await modelOf(dims, valueAt));
    const expected = await meshOf(coarsenImage({ ...imageOf(dims, SPACING, valueAt), origin: [3, -1, 2] }));
    expect({ ...mesh, materialIds: 0 }).toEqual({ ...expected, materialIds: 0 });
  });

  test.for([
    ["linear", 1],
    ["homminga_density", 1.7],
  ])("%s averages each kind of table", async ([material_averaging, p]) => {
    const coarsen = async (...materials) => coarsenModel(await family(table(...materials)), { material_averaging });
    const mean = (a, b) => ((4 * a ** (1 / p) + 2 * b ** (1 / p)) / 8) ** p;

    const single = await coarsen(wood, wood);
    expect([single.mesh.materialIds[0], single.materials.get(1).length]).toEqual([6, 8]);
    const scaled = (values) =>
      near(
        values.map((value) => value * 0.75 ** p),
        9,
      );
    expect(itemOf(single, 0)).toMatchObject({ type: wood.type, E: scaled(wood.E), G: scaled(wood.G), nu: wood.nu });

    const two = itemOf(await coarsen(isotropic(1000, 0.3), isotropic(4000, 0.15)), 0);
    expect(two).toMatchObject({
      type: "LinearIsotropic",
      E: expect.closeTo(mean(1000, 4000), 3),
      nu: expect.closeTo(0.25, 7),
    });

    const mixed = itemOf(await coarsen(wood, isotropic(4000)), 0);
    const other = stiffnessOf(isotropic(4000));
    expect(mixed.type).toBe("LinearAnisotropic");
    expect([...stiffnessOf(mixed)]).toEqual(
      near(
        stiffnessOf(wood).map((entry, at) => mean(entry, other[at])),
        3,
      ),
    );
  });

  test("keeps the sign of a negative stiffness entry", async () => {
    const auxetic = isotropic(1000, -0.4);
    const coarse = coarsenModel(await modelOf([2, 2, 2], () => 1, table(auxetic, wood)));
    expect([...stiffnessOf(itemOf(coarse, 0))]).toEqual(near(stiffnessOf(auxetic), 3));
  });

  test("a Homminga table gives the modulus of the mean density", async () => {
    const model = await modelOf([2, 2, 2], (x, y) => 20 + 30 * x + 60 * y, hommingaMaterials(isotropic(6829)));
    expect(relativeError(itemOf(coarsenModel(model), 0).E, 6829 * (65 / 127) ** 1.7)).toBeLessThan(1e-7);
  });

  test.for([isotropic(1), wood])(
    "reads an array with a $type material an element, and coarsens twice",
    async (base) => {
      const { mesh, ...rest } = await modelOf([32, 16, 20], () => 1);
      const materialIds = Uint32Array.from(mesh.materialIds, (_, element) => element + 5);
      const materials = hommingaMaterials(base, { firstId: 5, lastId: 10244, exponent: 1 });
      const options = { material_averaging: "linear" };
      const twice = coarsenModel(
        coarsenModel({ ...rest, mesh: { ...mesh, materialIds }, materials }, options),
        options,
      );
      // The stiffness is linear in position, so the mean is the value at the centre.
      const share = (29.5 + 32 * 13.5 + 512 * 17.5 + 1) / 10240;
      expect(relativeError(stiffnessOf(itemOf(twice, 159))[5], share * stiffnessOf(base)[5])).toBeLessThan(1e-6);
    },
  );

  test("an isotropic array beside an orthotropic material is averaged as matrices", async () => {
    const options = { material_averaging: "linear" };
    const array = materialArray("array", 2, (item) => isotropic(1000 * (item + 1), 0.2));
    const model = await modelOf(
      [2, 2, 2],
      (x, y) => 1 + x + y,
      new Map([
        [1, array],
        [3, wood],
      ]),
    );
    const unit = stiffnessOf(isotropic(1, 0.2));
    const expected = stiffnessOf(wood).map((entry, at) => entry / 4 + 1250 * unit[at]);
    expect([...stiffnessOf(itemOf(coarsenModel(model, options), 0))]).toEqual(near(expected, 3));
  });

  test("counts the last layer of an odd axis twice", async () => {
    const bone = isotropic(1000);
    const model = await modelOf([3, 2, 2], (x, y, z) => Number(x < 2 || y + z === 0), table(bone));
    expect([...coarsenModel(model).mesh.materialIds]).toEqual([8, 2]);
  });

  test("keeps plasticity that the elements share", async () => {
    const warnings = [];
    const coarsen = async (materials) =>
      itemOf(
        coarsenModel(await family(materials), {
          material_averaging: "linear",
          onWarning: (text) => warnings.push(text),
        }),
        0,
      );
    const steel = vonMises(1000, 40);
    expect(await coarsen(table(steel, steel))).toMatchObject({ type: steel.type, E: 750, Y: 30 });
    expect(await coarsen(table(steel, vonMises(2000, 80), wood))).toMatchObject({ type: steel.type, E: 1000, Y: 40 });
    const soil = (item) => ({
      ...isotropic(1000),
      type: "MohrCoulombIsotropic",
      c: 16 * (item + 1),
      phi: 0.25 + 0.375 * item,
    });
    expect(await coarsen(table(materialArray("soil", 2, soil)))).toMatchObject({ E: 750, c: 16, phi: 0.375 });
    expect(warnings).toEqual([]);
  });

  test("reports plasticity that it cannot keep", async () => {
    const warnings = [];
    const coarse = coarsenModel(await family(table(vonMises(1000, 40), isotropic(2000))), {
      onWarning: (text) => warnings.push(text),
    });
    expect(itemOf(coarse, 0).type).toBe("LinearIsotropic");
    expect(warnings).toEqual([expect.stringContaining("plasticity of E1000")]);
    expect(coarse.log).toContain(warnings[0]);
  });

  test("moves entries away from the middle, merges sets, and leaves the solution behind", async () => {
    const bar = await modelOf([7, 1, 1], () => 1);
    const entries = {
      nodes: Uint32Array.of(7, 6, 5, 4, 3, 2, 1, 0),
      senses: new Uint8Array(8).fill(1),
      values: Float64Array.of(1, 2, 3, 4, 5, 6, 7, 8),
    };
    const kept = { postProcessingNodeSets: ["some"], postProcessingElementSets: ["some"], rotationCenter: [1, 2, 3] };
    const model = {
      ...bar,
      ...kept,
      constraints: new Map([["load", { type: "force", ...entries }]]),
      convergenceSet: { watches: "displacement", ...entries },
      nodeSets: new Map([
        ["some", Uint32Array.of(31, 1, 0)],
        ["none", Uint32Array.of()],
      ]),
      elementSets: new Map([["some", Uint32Array.of(6, 3, 2)]]),
      solution: { nodeFields: new Map(), elementFields: new Map() },
      solverLimits: { maximumIterations: 3 },
      history: "earlier",
      log: "earlier",
    };
    const before = structuredClone(model);
    const coarse = coarsenModel(model, { input_file: "bar.n88model" });
    const moved = { ...entries, nodes: Uint32Array.of(4, 3, 3, 2, 1, 1, 0, 0) };
    expect(coarse.constraints).toEqual(new Map([["load", { type: "force", ...moved }]]));
    expect(coarse).toMatchObject({ ...kept, convergenceSet: { watches: "displacement", ...moved } });
    expect([...coarse.nodeSets]).toEqual([
      ["some", Uint32Array.of(0, 19)],
      ["none", Uint32Array.of()],
    ]);
    expect(coarse.elementSets.get("some")).toEqual(Uint32Array.of(1, 3));
    expect([coarse.solution, coarse.solverLimits]).toEqual([undefined, undefined]);
    expect(coarse.history).toMatch(/^\S+ \S+ Created by n88coarsen version [^\n]+$/);
    expect(coarse.log).toMatch(
      /^\n.+\nn88coarsen settings:\n {2}input_file = bar.n88model\n {2}material_averaging = homminga_density\n$/,
    );
    expect(model).toEqual(before);
  });

  test("refuses a label without a material, a node outside the mesh and an unknown averaging", async () => {
    const model = await family(table(isotropic(1), isotropic(2)));
    expect(() => coarsenModel({ ...model, materials: table(isotropic(1)) })).toThrow("material ID 2");
    expect(() => coarsenModel({ ...model, nodeSets: new Map([["far", Uint32Array.of(99)]]) })).toThrow(
      'Set "far" has node 99',
    );
    expect(() => coarsenModel(model, { material_averaging: "cubic" })).toThrow("linear, homminga_density");
  });
});

describe("interpolating a solution", () => {
  const trilinear = ([x, y, z]) => [1 + x * y * z, 2 * x - y * z, z + x * y].map((value) => value / 100);
  const fieldOf = ({ mesh }) =>
    Float64Array.from(
      Array.from({ length: mesh.nodes.count }, (_, node) => trilinear(nodePosition(mesh, node))).flat(),
    );
  const solved = (model, values = fieldOf(model)) => ({
    ...model,
    solution: { nodeFields: new Map([["Displacement", { components: 3, values }]]), elementFields: new Map() },
  });
  const displacement = ({ solution }) => [...solution.nodeFields.get("Displacement").values];

  test("is exact for a trilinear field on a porous mesh with odd axes", async () => {
    const fine = await modelOf([35, 5, 4], porous);
    expect(displacement(interpolateSolution(fine, solved(coarsenModel(fine))))).toEqual(near(fieldOf(fine), 7));
  });

  test.for([
    [3.5, -0.5, 3.125],
    [3.2, -0.9, 2.3],
  ])("finds a mesh at %j by coordinate", async (origin) => {
    const coarse = solved(coarsenModel(await modelOf([8, 8, 8], () => 1)));
    const fine = await modelOf([3, 4, 5], () => 1, undefined, origin);
    expect(displacement(interpolateSolution(fine, coarse))).toEqual(near(fieldOf(fine), 7));
  });

  test("drops stale fields, and is not passed off as converged", async () => {
    const fine = await modelOf([2, 2, 2], () => 1);
    const stale = (name) => new Map([[name, { components: 1, values: new Float32Array(8) }]]);
    const solution = {
      nodeFields: stale("ReactionForce"),
      elementFields: stale("Strain"),
      gaussPointFields: stale("PlasticStrain"),
    };
    const result = interpolateSolution({ ...fine, solution }, solved(coarsenModel(fine))).solution;
    expect(result).toEqual({
      nodeFields: new Map([["Displacement", expect.anything()]]),
      elementFields: new Map(),
      unconverged: true,
    });
  });

  test("a block in compression comes back from its coarse model with the exact strain", async () => {
    const { mesh, materials } = await modelOf([4, 6, 8], () => 1);
    const fine = standardTest(mesh, materials, { test: "uniaxial" });
    const coarse = coarsenModel(fine);
    const values = displacement(interpolateSolution(fine, { ...coarse, solution: await solve(coarse) }));
    const moved = values.map((value, at) => value - values[at % 3]);
    const strained = (_, at) =>
      [0.003, 0.003, -0.01][at % 3] * (nodePosition(mesh, Math.floor(at / 3))[at % 3] - mesh.origin[at % 3]);
    expect(moved).toEqual(near(values.map(strained), 7));
  });

  test("refuses models that do not belong together", async () => {
    const fine = await modelOf([6, 2, 2], () => 1);
    const from = async (...given) => solved(coarsenModel(await modelOf(...given)));
    const [short, gapped] = [await from([4, 2, 2], () => 1), await from([8, 2, 2], (x) => Number(x < 2 || x > 5))];
    expect(() => interpolateSolution(fine, coarsenModel(fine))).toThrow("no Displacement");
    expect(() => interpolateSolution(coarsenModel(fine), solved(fine))).toThrow("is not twice");
    expect(() => interpolateSolution(fine, short)).toThrow("outside the coarse one along x");
    expect(() => interpolateSolution(fine, gapped)).toThrow("fine node at (4.5, -1, 2) mm");
    expect(() => interpolateSolution(fine, solved(coarsenModel(fine), new Float32Array(3)))).toThrow("three values");
  });
});
