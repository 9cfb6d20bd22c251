import { expect, test } from "vitest";
import { pistoia } from "../../src/analysis/failure/pistoia.js";
import { valuesAtRanks } from "../../src/analysis/ranks.js";
import { forceByMaterial, stiffness, vectorsAt } from "../../src/analysis/response/nodal.js";
import { fieldMean } from "../../src/analysis/statistics.js";
import { createModel } from "../../src/build/edit-model.js";
import { meshImage } from "../../src/image/mesh.js";
import { imageOf } from "../support/shapes.js";

test("selection agrees with sorting, through ties, zeros and close neighbours", () => {
  const values = Float32Array.from({ length: 300 }, (_, i) => [0, 1 + i * 2e-7, Math.exp((i * i) % 61) / 1e9][i % 3]);
  expect(values.map((_, rank) => valuesAtRanks(values, [rank])[0])).toEqual(values.toSorted());
});

test("means are summed in float64", () => {
  expect(fieldMean({ components: 2, values: Float32Array.of(0, 2 ** 24, 0, 1, 0, 1, 0, 2) }, 1)).toBe(2 ** 22 + 1);
});

test("Pistoia's criterion takes entry floor(N (100 - v) / 100), with each element's own modulus", async () => {
  const { mesh } = await meshImage(imageOf([101, 1, 1], undefined, (x) => 1 + (x % 2)));
  const model = createModel(mesh, new Map([1, 2].map((id) => [id, { type: "LinearIsotropic", E: 1000 * id }])));
  const values = Float32Array.from(mesh.materialIds, (id, x) => 0.5 * 1000 * id * ((101 - x) / 1000) ** 2);
  const solution = { elementFields: new Map([["StrainEnergyDensity", { components: 1, values }]]) };
  expect(pistoia(model, solution).factor).toBeCloseTo(0.007 / 0.099, 7);
  expect(pistoia(model, solution, { critical_volume: 100, critical_strain: 0.01 }).factor).toBeCloseTo(10, 5);
  expect(pistoia(model, solution, { critical_volume: 1e-30 }).strainAtCriticalVolume).toBeCloseTo(0.101, 7);
  values[7] = Number.NaN;
  expect(() => pistoia(model, solution)).toThrow(/Element 7/);
});

test("a node's force is shared by the count of adjoining elements", async () => {
  const { mesh } = await meshImage(imageOf([2, 2, 1], undefined, (x, y) => [127, 100, 100, 0][x + 2 * y]));
  const shares = forceByMaterial(mesh, Uint32Array.of(0, 4), Float64Array.of(1, 0, 0, 3, 6, -9));
  expect([...shares.keys()]).toEqual([100, 127]);
  expect(Object.fromEntries(shares)).toEqual({ 100: [2, 4, -6], 127: [2, 2, -3] });
});

test("stiffness is the total force over the mean displacement", () => {
  const forces = vectorsAt({ components: 3, values: Float32Array.of(1, 2, 3, 9, 9, 9, 3, 4, 5) }, Uint32Array.of(2, 0));
  expect(stiffness(forces, Float64Array.of(1, 1, 1, 3, 5, -2))).toEqual([2, 2, -16]);
});
