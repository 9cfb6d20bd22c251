import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { modelFormatOf, readModel, readModelTree } from "../../src/formats/model.js";
import { modelBlob } from "../../src/formats/model-output.js";
import { checkModel } from "../../src/formats/n88model/check.js";
import { analyze } from "../../src/jobs/analyze/analyze.js";
import { modulusFinder } from "../../src/model/material.js";
import { nodePosition } from "../../src/model/mesh.js";
import { forEachPoint } from "../../src/model/occupancy.js";
import { scratchFolder } from "../support/command.js";
import { byteMutations, fuzzSettings, unlessRefused } from "../support/fuzz.js";
import { parosolDatasets, parosolFile, planeRows } from "../support/parosol-files.js";

const [dims, spacing] = [
  [5, 4, 6],
  [0.25, 0.25, 0.25],
];
/** Porous, with no symmetry, and empty where x is 0. */
const solid = Int8Array.from({ length: 120 }, (_, at) => (at % 5 === 0 || at % 7 === 3 ? 0 : 1));
const imageOf = (modulus) => ({ dims, spacing, data: Float32Array.from(solid, (value) => value * modulus) });
const bottom = planeRows(dims, 0, [0, 0, 0]);
const axial = [...bottom, ...planeRows(dims, 6, [1e-16, 1e-16, -0.015])];
const fileOf = (changes = {}, edit = undefined) =>
  parosolFile({ ...parosolDatasets(imageOf(6829), axial), ...changes }, edit);

async function read(bytes) {
  const warnings = [];
  return { ...(await readModel(bytes, { onWarning: (line) => warnings.push(line) })), warnings };
}

/** At each voxel of the whole image. */
function moduliOf({ mesh, materials }, [nx, ny, nz]) {
  const [moduli, modulusOf] = [
    new Float32Array(nx * ny * nz),
    modulusFinder(materials, (material, item) => material.E[item] ?? material.E),
  ];
  const low = mesh.origin.map((place, axis) => Math.round(place / mesh.spacing[axis]));
  forEachPoint(mesh.elements, (element, x, y, z) => {
    moduli[((low[2] + z) * ny + low[1] + y) * nx + low[0] + x] = modulusOf(mesh.materialIds[element]);
  });
  return moduli;
}

test("an axial test gives the result of the same model made from the image", async () => {
  const path = join(scratchFolder(), "bone.h5");
  writeFileSync(path, fileOf());
  const ours = await analyze({ dims, spacing, origin: [0, 0, 0], data: solid }, { test: "axial" });
  for (const input of [path, fileOf(), new Blob([fileOf({ Image: parosolDatasets(imageOf(6.829)).Image })])]) {
    expect(await modelFormatOf(input)).toBe("ParOSol");
    const result = await analyze(input);
    expect(result.reactionForce[2] / ours.reactionForce[2]).toBeCloseTo(1, 5);
    expect(result.stiffness / ours.stiffness).toBeCloseTo(1, 5);
    expect(result.failureLoad / ours.failureLoad).toBeCloseTo(1, 4);
  }
});

test("what takes only an n88model says how to make one", () =>
  expect(readModelTree(fileOf())).rejects.toThrow(/ParOSol file. Convert it with n88copymodel/));

test("rows are z, y, x and a direction, and the last for a freedom counts", async () => {
  const loaded = [
    [6, 1, 4, 0, 9],
    [5, 3, 2, 1, -2],
    [6, 1, 4, 0, 0.5],
  ];
  const { mesh, constraints, warnings } = await read(parosolFile(parosolDatasets(imageOf(6829), bottom, loaded)));
  const { type, nodes, senses, values } = constraints.get("loaded");
  expect([type, ...Array.from(nodes, (node, at) => [...nodePosition(mesh, node), senses[at], values[at]])]).toEqual([
    "force",
    [0.5, 0.75, 1.25, 1, -2],
    [1, 0.25, 1.5, 0, 0.5],
  ]);
  expect([...constraints.keys()]).toEqual(["fixed", "loaded"]);
  expect(warnings).toEqual([expect.stringMatching(/belongs to no element are left out: \d+/)]);
});

test("any image comes back, and can be stored as an n88model", () => {
  const side = fc.integer({ min: 1, max: 7 });
  const moduli = fc.array(fc.oneof(fc.constant(0), fc.integer({ min: 1000, max: 30000 })), {
    minLength: 1,
    maxLength: 80,
    size: "max",
  });
  return fc.assert(
    fc.asyncProperty(fc.tuple(side, side, side), moduli, async (shape, pattern) => {
      const data = Float32Array.from(
        { length: shape[0] * shape[1] * shape[2] },
        (_, at) => pattern[at % pattern.length],
      );
      fc.pre(data.some(Boolean));
      const model = await read(parosolFile(parosolDatasets({ dims: shape, spacing, data })));
      const stored = await modelBlob(model);
      expect([moduliOf(model, shape), moduliOf(await read(stored), shape)]).toEqual([data, data]);
      expect(await modelFormatOf(stored)).toBe("n88model");
    }),
    fuzzSettings(10),
  );
});

test("each voxel may have its own modulus or ratio", async () => {
  const graded = { dims: [41, 40, 41], spacing, data: Float32Array.from({ length: 67240 }, (_, at) => 70000 - at) };
  expect(moduliOf(await read(parosolFile(parosolDatasets(graded))), graded.dims)).toEqual(graded.data);
  const data = Float32Array.from(solid, (_, at) => at / 256);
  const { materials } = await read(fileOf({ Poissons_ratio_Image: { data, shape: dims.toReversed() } }));
  expect(materials.get(1).nu).toEqual(data.filter((_, at) => solid[at]));
});

describe("the unit of the moduli", () => {
  const withModulus = (modulus, unit) =>
    read(
      parosolFile(
        parosolDatasets(imageOf(modulus)),
        (file) => unit && file.get("Image_Data/Image").create_attribute("unit", unit),
      ),
    );

  test.each([
    [18000, undefined, 18000, 0],
    [8.748, undefined, 8748, 1],
    [100, "MPa", 100, 0],
    [0.5, "GPa", 500, 0],
  ])("makes %f, stated as %s, %f MPa", async (modulus, unit, E, warned) => {
    const { materials, warnings } = await withModulus(modulus, unit);
    expect([materials.get(1).E, warnings.length]).toEqual([E, warned]);
  });

  test.each([[1], [500], [1.8e10], [9, "psi"]])("is asked for where it is in doubt (%f)", (modulus, unit) =>
    expect(withModulus(modulus, typeof unit === "string" && unit)).rejects.toThrow(/attrs\["unit"\]/),
  );
});

const rows = (...row) => parosolDatasets(imageOf(6829), bottom, [row]);
test.each([
  [{ Voxelsize: undefined }, /no Image_Data\/Voxelsize/],
  [{ Voxelsize: { data: Float64Array.of(1, 1, 2) } }, /Voxelsize is not one number/],
  [{ Voxelsize: { data: Float64Array.of(0) } }, /voxel size is 0/],
  [{ Voxelsize: { data: Float64Array.of(20) } }, /unit may be micrometres/],
  [{ Voxelsize: { data: Float64Array.of(2e-5) } }, /unit may be metres/],
  [{ Voxelsize: { data: "thin" } }, /Voxelsize holds neither/],
  [{ Poisons_ratio: undefined, Poison_ratio: { data: Float64Array.of(0.5) } }, /ratio is 0.5/],
  [{ Image: { data: new Float32Array(120) } }, /shape \(120\)/],
  [{ Image: parosolDatasets(imageOf(0)).Image }, /every voxel is 0/],
  [{ Image: parosolDatasets(imageOf(-1)).Image }, /0, 0, 1 has a modulus of -1/],
  [{ Fixed_Displacement_Values: { data: Float32Array.of(0) } }, /a row of 4 numbers for each of the 1 values/],
  [{ Fixed_Displacement_Values: undefined }, /no Image_Data\/Fixed_Displacement_Values/],
  [rows(1, 1, 6, 0, 1), /row \(1, 1, 6, 0\).* to \(6, 4, 5, 2\)/],
  [rows(1, 1, 1, 3, 1), /row \(1, 1, 1, 3\)/],
  [rows(1, 1, 1, 0, Number.NaN), /holds NaN/],
  [rows(1, 1, 0, 0, 1), /1, 1, 0 is loaded, but belongs to no element/],
])("a faulty file is refused (%#)", (changes, words) => expect(read(fileOf(changes))).rejects.toThrow(words));

test.each(["Nonlinear", "Parameters"])("materials in the group %s are not passed over", (name) =>
  expect(read(fileOf({}, (file) => file.create_group(name)))).rejects.toThrow(`group ${name}`),
);

test("a small file that claims a vast image is refused", async () => {
  const Image = {
    data: new Float32Array(8),
    shape: [2, 2, 2],
    maxshape: [null, null, null],
    chunks: [64, 64, 64],
    compression: 4,
  };
  const vast = fileOf({ Image }, (file) => file.get("Image_Data/Image").resize([2000, 2000, 2000]));
  await expect(read(vast)).rejects.toThrow(/2000 x 2000 x 2000 values, more than a file of/);
});

test("a file that is cut short is refused, and one with changed bytes is refused or consistent", async () => {
  const file = fileOf();
  const isRefused = async (length) => (await unlessRefused(() => read(file.slice(0, length)))) === undefined;
  await fc.assert(fc.asyncProperty(fc.noBias(fc.nat(file.length - 1)), isRefused), fuzzSettings(40));
  await fc.assert(
    fc.asyncProperty(byteMutations(file), async (bytes) => {
      const model = await unlessRefused(() => read(bytes));
      if (model) checkModel(model);
    }),
    fuzzSettings(100),
  );
});
