import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import {
  analyzeInDetail,
  estimateLoads,
  fieldImage,
  fitLoadWeights,
  readImage,
  writeImage,
} from "../../dist/node/index.js";
import { scratchFolder, trabecula } from "../support/command.js";
import { imageOf, relativeError } from "../support/shapes.js";

const folder = scratchFolder();
const EXACT = { convergence_tolerance: 1e-13, threads: 1 };
const TARGET = 0.02;

/** Fields of very different sizes that are the same on every run. */
function madeFields(count, seed, length = 200) {
  let state = seed;
  const random = () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
  const shared = Float64Array.from({ length }, random);
  return Array.from({ length: count }, (_, i) => shared.map((part) => 10 ** -i * (part * (i % 3) + random() ** 3)));
}

const weightedSum = (fields, weights) =>
  fields[0].map((_, at) => weights.reduce((sum, weight, i) => sum + weight * fields[i][at], 0));

describe("the fit", () => {
  test.each([[[2e-3, 0, 0.5]], [[1e-3, 2e-3, 0, 0.7, 0, 40]]])("recovers the weights %j", (weights) => {
    const fields = madeFields(weights.length - 1, 7);
    // The last case fills what the others leave of the target.
    fields.push(weightedSum(fields, weights.slice(0, -1)).map((sum) => (TARGET - sum) / weights.at(-1)));
    expect(Math.min(...fields.at(-1))).toBeGreaterThan(0);
    const fit = fitLoadWeights(fields, TARGET);
    for (const [i, weight] of weights.entries()) {
      if (weight === 0) expect(fit.weights[i]).toBe(0);
      else expect(relativeError(fit.weights[i], weight)).toBeLessThan(1e-9);
    }
    expect(fit.inhomogeneity).toBeLessThan(1e-6);
    expect(Math.max(...fit.combined.map((value) => relativeError(value, TARGET)))).toBeLessThan(1e-6);
  });

  test("no allowed change of a weight lessens the misfit", () => {
    let held = 0;
    for (let seed = 1; seed <= 20; seed++) {
      const fields = madeFields(6, seed, 12);
      const { weights } = fitLoadWeights(fields, TARGET);
      const misfit = weightedSum(fields, weights).map((sum) => sum / TARGET - 1);
      for (const [i, field] of fields.entries()) {
        const slope = field.reduce((sum, value, at) => sum + value * misfit[at], 0) / Math.hypot(...field);
        expect(weights[i]).toBeGreaterThanOrEqual(0);
        expect(weights[i] > 0 ? Math.abs(slope) : -slope).toBeLessThan(1e-9);
        if (weights[i] === 0 && slope > 1e-3) held++;
      }
    }
    expect(held).toBeGreaterThan(10);
  });

  test("a repeated case and uncounted elements change nothing", () => {
    const { weights, mean, inhomogeneity } = fitLoadWeights(
      [
        [1, 3, 99],
        [2, 6, 0],
      ],
      5,
      Uint8Array.of(1, 1, 0),
    );
    expect([...weights, mean, inhomogeneity]).toEqual([2, 0, 4, 0.5]);
  });

  test("refuses what cannot be fitted", () => {
    expect(() => fitLoadWeights([[1, 2], [1]], 1)).toThrow(/one value for every element/);
    expect(() => fitLoadWeights([[1, Number.NaN]], 1)).toThrow(/case 1 puts no finite energy/);
    expect(() => fitLoadWeights([[1]], 0)).toThrow(/above 0/);
  });
});

describe("estimateLoads", () => {
  const prism = imageOf([4, 6, 10], [0.2, 0.3, 0.5]);
  const frame = imageOf([7, 6, 8], [0.2, 0.3, 0.25], (x, y, z) =>
    Number(x > 0 && (y < 1 || x > 5 || z === 3 || x + y === z + 1)),
  );

  test.each([
    [3, "z", 0.8 * 1.8],
    [6, "z", 0.8 * 1.8],
    [6, "x", 1.8 * 5],
  ])("%i cases along %s give a solid prism the force A √(2 E U)", async (cases, test_axis, area) => {
    const options = { ...EXACT, cases, test_axis, youngs_modulus: 1000, poissons_ratio: 0, target_sed: 0.05 };
    const estimate = await estimateLoads(prism, options);
    const [compression, ...others] = estimate.cases;
    expect(compression.name).toBe(`compression_${test_axis}`);
    expect(relativeError(compression.load, area * Math.sqrt(2 * 1000 * 0.05))).toBeLessThan(1e-6);
    expect(compression.force["xyz".indexOf(test_axis)]).toBeCloseTo(-compression.load, 9);
    expect(compression.weight).toBeCloseTo(compression.load ** 2, 6);
    expect(compression.loadInEqualTurns).toBeCloseTo(Math.sqrt(cases) * compression.load, 9);
    expect(others.map(({ weight }) => weight)).toEqual(new Array(cases - 1).fill(0));
    expect(estimate.inhomogeneity.after).toBeLessThan(1e-5);
  });

  test.each(["z", "y"])("the standard tests along %s, at the estimated loads, sum to the image", async (test_axis) => {
    const out = join(folder, test_axis);
    const { cases, inhomogeneity, meanStrainEnergyDensity } = await estimateLoads(frame, { ...EXACT, test_axis, out });
    const tests = [
      { test: "axial" },
      { test: "dshear", shear_vector: [0.01, 0] },
      { test: "dshear", shear_vector: [0, 0.01] },
      { test: "torsion", twist_angle: 1e-5 },
      { test: "bending", neutral_axis_angle: 0, bending_angle: 1e-3 },
      { test: "bending", neutral_axis_angle: 90, bending_angle: 1e-3 },
    ];
    const [fields, weights] = [[], []];
    for (const [i, options] of tests.entries()) {
      const detail = await analyzeInDetail(frame, { ...EXACT, test_axis, ...options });
      const { stiffness, rotationalStiffness, appliedDisplacement, moment } = detail.result;
      expect(relativeError(cases[i].stiffness, stiffness ?? rotationalStiffness)).toBeLessThan(1e-5);
      fields.push(fieldImage(detail, "sed").data);
      weights.push((cases[i].load / (moment ?? stiffness * appliedDisplacement)) ** 2);
    }
    expect(weights.filter((weight) => weight > 0).length).toBeGreaterThan(2);
    const { data, dims } = await readImage(join(out, "combined_sed.nii.gz"));
    expect(dims).toEqual(frame.dims);
    expect(Math.max(...weightedSum(fields, weights).map((sum, at) => Math.abs(sum - data[at])))).toBeLessThan(
      1e-4 * TARGET,
    );

    const variationOf = (field) => {
      const bone = field.filter((_, at) => data[at] > 0);
      const mean = bone.reduce((sum, value) => sum + value, 0) / bone.length;
      return Math.hypot(...bone.map((value) => value / mean - 1)) / Math.sqrt(bone.length);
    };
    expect(inhomogeneity.before).toBeCloseTo(variationOf(fields[0]), 4);
    expect(inhomogeneity.after).toBeCloseTo(variationOf(data), 4);
    expect(inhomogeneity.after).toBeLessThan(inhomogeneity.before);
    expect(meanStrainEnergyDensity).toBeCloseTo(TARGET / (1 + inhomogeneity.after ** 2), 9);
  });

  test("end caps are not fitted", async () => {
    const options = { ...EXACT, cases: 3, poissons_ratio: 0, end_cap_thickness: 1, end_cap_poissons_ratio: 0 };
    const { cases } = await estimateLoads(prism, options);
    expect(relativeError(cases[0].load, 0.8 * 1.8 * Math.sqrt(2 * 6829 * TARGET))).toBeLessThan(1e-6);
  });

  test("a protocol gives its modulus, and the settings repeat the estimate", async () => {
    const first = await estimateLoads(frame, { protocol: "xtremect2", cases: 3, threads: 1 });
    expect([first.protocol, first.settings.youngs_modulus, first.warnings.join()]).toEqual([
      "xtremect2",
      8748,
      expect.not.stringMatching(/ignored/),
    ]);
    expect((await estimateLoads(frame, first.settings)).cases).toEqual(first.cases);
  });

  test("refuses a model, other numbers of cases, a test, and ends that nothing joins", async () => {
    const { model } = await analyzeInDetail(prism, EXACT);
    await expect(estimateLoads(model)).rejects.toThrow(/needs an image/);
    await expect(estimateLoads(prism, { cases: 4 })).rejects.toThrow(/cases must be 3 or 6/);
    await expect(estimateLoads(prism, { test: "axial" })).rejects.toThrow(/Unknown option test/);
    const cut = imageOf([3, 3, 5], [1, 1, 1], (_x, _y, z) => Number(z !== 2));
    await expect(estimateLoads(cut, { connectivity_filter: "off" })).rejects.toThrow(/carries no load/);
  });

  test("the command prints a table or JSON, and writes its files", async () => {
    const [scan, out] = [join(folder, "prism.aim"), join(folder, "command")];
    await writeImage(scan, prism);
    const words = [
      "loads",
      scan,
      "--poissons_ratio",
      "0",
      "--youngs_modulus",
      "2500",
      "--convergence_tolerance",
      "1e-12",
      "-q",
    ];
    expect((await trabecula(words)).stdout).toMatch(/compression_z +14\.4 N /);
    const { code, stdout } = await trabecula([...words, "--json", "--out", out, "--field_format", "aim"]);
    expect([code, readdirSync(out)]).toEqual([0, [".loads-images.json", "combined_sed.aim", "loads.json"]]);
    expect(JSON.parse(stdout)).toEqual(JSON.parse(readFileSync(join(out, "loads.json"), "utf8")));
    expect(JSON.parse(stdout).input.name).toBe("prism.aim");
  });
});
