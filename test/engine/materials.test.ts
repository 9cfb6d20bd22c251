import { describe, expect } from "vitest";
import { effectiveStrain, pistoiaApplies } from "../../src/analysis/failure/pistoia.js";
import {
  hommingaMaterials,
  homogeneousMaterials,
  materialArray,
  materialsFor,
  scaleMaterial,
} from "../../src/build/materials/tables.js";
import { standardTest } from "../../src/build/tests/standard-tests.js";
import { deriveFields } from "../../src/engine/solve.js";
import { readMaterialDefinitions } from "../../src/formats/settings/material-definitions.js";
import { meshImage } from "../../src/image/mesh.js";
import { checkMaterial, stiffnessOf } from "../../src/model/elasticity.js";
import { materialItem, unpackMatrix } from "../../src/model/material.js";
import { solve, test } from "../support/engine.js";
import { largestDifference, randomModel, seededRandom, solveDirectly } from "../support/plain-solver.js";
import { imageOf } from "../support/shapes.js";

const ISOTROPIC = { type: "LinearIsotropic", name: "bone", E: 6829, nu: 0.3 };
const ORTHOTROPIC = {
  type: "LinearOrthotropic",
  name: "wood",
  E: [5000, 6000, 8000],
  nu: [0.25, 0.32, 0.28],
  G: [2100, 2400, 1900],
};

function anisotropic(random) {
  const StressStrainMatrix = unpackMatrix(stiffnessOf(ORTHOTROPIC).map((entry) => entry + 600 * (random() - 0.5)));
  return { type: "LinearAnisotropic", name: "any", StressStrainMatrix };
}

const rowsOf = (material) => {
  const matrix = unpackMatrix(stiffnessOf(material));
  return [0, 1, 2, 3, 4, 5].map((row) => matrix.slice(6 * row, 6 * row + 6));
};

describe("solving", () => {
  test.each([
    ["x", 0, 1, 2],
    ["y", 1, 2, 0],
    ["z", 2, 0, 1],
  ])("an orthotropic bar along %s has that axis's modulus and ratio", async (test_axis, axis, next, last) => {
    const { mesh } = await meshImage(imageOf([2, 3, 5], [0.1, 0.2, 0.3]));
    const model = standardTest(mesh, homogeneousMaterials(mesh, ORTHOTROPIC), { test: "uniaxial", test_axis });
    const { elementFields } = await solve(model);
    const strain = elementFields.get("Strain").values;
    expect(elementFields.get("Stress").values[axis]).toBeCloseTo(-0.01 * ORTHOTROPIC.E[axis], 4);
    // nu lists yz, zx, xy: each under the index of the axis that it leaves out.
    expect(strain[next]).toBeCloseTo(0.01 * ORTHOTROPIC.nu[last], 8);
    expect(strain[last]).toBeCloseTo((0.01 * ORTHOTROPIC.nu[next] * ORTHOTROPIC.E[axis]) / ORTHOTROPIC.E[last], 8);
  });

  test.each([
    ["isotropic", (random) => ({ ...ISOTROPIC, E: 100 ** (1 + random()), nu: 0.45 * random() })],
    ["orthotropic", (random) => scaleMaterial(ORTHOTROPIC, 0.1 + random())],
    ["anisotropic", anisotropic],
  ])("an %s material for every element agrees with a direct solve", async (_, make) => {
    const [plain, random] = [await randomModel(4), seededRandom(1)];
    const { count } = plain.mesh.elements;
    const array = materialArray("each", count, () => make(random));
    const materialIds = Uint32Array.from({ length: count }, (_, element) => 70_000 + count - 1 - element);
    const model = { ...plain, mesh: { ...plain.mesh, materialIds }, materials: new Map([[70_000, array]]) };
    const exact = solveDirectly(model, (id) => rowsOf(materialItem(array, id - 70_000)));
    const solution = await solve(model);
    const { values } = solution.nodeFields.get("Displacement");
    expect(largestDifference(values, exact)).toBeLessThan(1e-9);
    expect((await deriveFields(model, values)).elementFields).toEqual(solution.elementFields);
  });

  test("Pistoia's strain takes each element's own modulus", async () => {
    const { mesh } = await meshImage(imageOf([2, 1, 3], [1, 1, 1], (x) => 50 + 77 * x));
    const model = standardTest(mesh, hommingaMaterials(ISOTROPIC), { test: "uniaxial" });
    for (const strain of effectiveStrain(model, await solve(model))) expect(strain).toBeCloseTo(0.01, 7);
    expect(pistoiaApplies({ materials: new Map([[1, anisotropic(() => 0.5)]]) })).toBe(false);
  });
});

describe("tables from options", async () => {
  const { mesh } = await meshImage(imageOf([2, 1, 1], [1, 1, 1], (x) => 100 + 27 * x));

  test("a Homminga table scales strength with modulus, and keeps the friction angle", async () => {
    const table = await materialsFor(mesh, { material_table: "homminga", plasticity: "MohrCoulomb,40,80" });
    const { E, c, phi } = materialItem(table.get(1), 99);
    const factor = (100 / 127) ** 1.7;
    expect([E / factor, c / factor, phi]).toEqual([6829, 28.284271, 0.339837].map((value) => expect.closeTo(value, 5)));
  });

  test.each([
    [{ plasticity: "tresca,50" }, /plasticity must be .*"tresca,50"/],
    [{ plasticity: "vonmises,-5" }, /positive strengths/],
    [{ orthotropic_parameters: "1,2,3" }, /nine numbers/],
    [{ orthotropic_parameters: "1,1,1,0.6,0.6,0.6,1,1,1" }, /nu = 0.6,0.6,0.6, which no stable material/],
    [{ orthotropic_parameters: "1,1,1,0,0,0,1,1,1", youngs_modulus: 5 }, /cannot be combined/],
    [{ material_table: "homminga", homminga_maximum_material_id: 110 }, /Label 127 is above/],
  ])("%j is refused", async (options, message) => {
    await expect(materialsFor(mesh, options)).rejects.toThrow(message);
  });

  test("a matrix must be symmetric and positive definite", () => {
    const changed = (...entries) => {
      const material = anisotropic(() => 0.5);
      for (const entry of entries) material.StressStrainMatrix[entry] = 9000;
      return () => checkMaterial(material);
    };
    expect(changed(1)).toThrow("not symmetric");
    expect(changed(1, 6)).toThrow("not positive definite");
  });
});

describe("material definitions files", () => {
  const text = `MaterialDefinitions:
  Cortex:
    Type: VonMisesIsotropic
    E: 9e3
    nu: .33
    Y: 50
  wood:
    Type: LinearOrthotropic
    E: [5000, 6000, 8000]
    nu: [0.25, 0.32, 0.28]
    G: [2100, 2400, 1900]
MaterialTable:
  127: Cortex
  100: wood
`;
  const read = (content) => readMaterialDefinitions(typeof content === "string" ? Buffer.from(content) : content);

  test.each([
    ["as written", text],
    ["with CRLF and a byte-order mark", `\ufeff${text.replaceAll("\n", "\r\n")}`],
    ["in UTF-16", Buffer.from(`\ufeff${text}`, "utf16le")],
    ["with tabs and trailing blanks", text.replaceAll("  ", "\t").replaceAll("\n", " \t\n").replaceAll(": ", ":\t")],
    ["in other letter case", text.replace(/Material\w+|Type: \w+|nu|E:/g, (word) => word.toUpperCase())],
  ])("are read %s", async (_, content) => {
    expect([...(await read(content))]).toEqual([
      [100, ORTHOTROPIC],
      [127, { type: "VonMisesIsotropic", name: "Cortex", E: 9000, nu: 0.33, Y: 50 }],
    ]);
  });

  test.each([
    ["nu: .33", "nu: 0,33", /nu of material "Cortex" must be a number.*"0,33"/],
    ["nu: .33", "nu: 0.5", /"Cortex" has nu = 0.5/],
    ["nu: .33", "mu: .33", /unknown key "mu"/],
    ["    Y: 50\n", "", /"Cortex" lacks Y/],
    ["VonMisesIsotropic", "Rubber", /unknown Type "Rubber"/],
    ["100: wood", "100: steel", /label 100 has the material "steel"/],
    ["100: wood", "0: wood", /label "0"/],
    ["MaterialTable", "Table", /MaterialTable must hold/],
    ["8000]", "8000", /not valid YAML.*line \d+/],
  ])("with %j changed to %j are refused", async (from, to, message) => {
    await expect(read(text.replace(from, to))).rejects.toThrow(message);
  });
});
