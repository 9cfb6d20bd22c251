import { expect, test } from "vitest";
import { prepareAnalysis } from "../../src/index.js";
import { imageOf } from "../support/shapes.js";

const bone = imageOf([6, 6, 6]);
const warningsOf = async (options) => (await prepareAnalysis(bone, { ...options, onWarning: () => {} })).warnings;

test.each([
  [{ youngs_modulus: 6.829 }, "If you meant 6.829 GPa, give 6829."],
  [{ youngs_modulus: 1e10 }, "Pa, give 10000."],
  [{ strain: -1 }, "If you meant -1 %, give -0.01."],
  [{ test: "symshear", strain: 1 }, "shear_strain is a fraction"],
  [{ critical_strain: 0.7 }, "give 0.007."],
  [{ critical_volume: 0.02 }, "If you meant 2 %, give 2."],
])("%j draws a warning about its unit", async (options, advice) => {
  expect(await warningsOf(options)).toEqual([expect.stringContaining(advice)]);
});

test("unusual values in the right unit draw none", async () => {
  const options = { youngs_modulus: 200_000, strain: 0.1, critical_strain: 0.02, critical_volume: 0.5 };
  expect(await warningsOf(options)).toEqual([]);
});
