import { expect, test } from "vitest";
import { valuesAtRanks } from "../../src/analysis/ranks.js";
import { statisticsOf } from "../../src/analysis/statistics.js";
import { fixed, scientific } from "../../src/faim/text/printf.js";

const noise = (i) => (Math.sin(i * 12.9898) * 43758.5453) % 1;

test.each([
  ["both signs over many magnitudes", (i) => noise(i) * 10 ** (30 * noise(i + 0.5))],
  ["negative values that differ in their last bits", (i) => -1 - Math.abs(noise(i)) * 1e-12],
  ["clusters either side of zero", (i) => (i % 2 ? -3 : 3) + noise(i) * 1e-7],
  ["mostly zeros of both signs", (i) => (i % 9 ? 0 * noise(i) : noise(i))],
  ["one value", () => -0.1],
  ["infinities", (i) => (i % 3 ? noise(i) / 0 : noise(i))],
])("selection agrees with sorting on %s", (_, valueAt) => {
  const values = Float64Array.from({ length: 20_001 }, (_, i) => valueAt(i + 1)).subarray(1);
  const [before, sorted] = [values.slice(), values.toSorted()];
  const ranks = [0, 0, 1, ...Array.from({ length: 40 }, (_, i) => 499 * (i + 1)), 19_999];
  expect(valuesAtRanks(values, ranks)).toEqual(ranks.map((rank) => sorted[rank]));
  expect(values).toEqual(before);
});

test("ranks must ascend within the list", () => {
  for (const ranks of [[1, 0], [2], [-1], [0.5]])
    expect(() => valuesAtRanks(Float64Array.of(1, 2), ranks)).toThrow(RangeError);
});

test("moments are those of the population, and percentiles are not interpolated", () => {
  const statistics = statisticsOf([9, 4, 2, 5, 4, 7, 4, 5]);
  expect(statistics).toEqual({
    count: 8,
    total: 40,
    average: 5,
    rms: Math.sqrt(29),
    standardDeviation: 2,
    minimum: 2,
    maximum: 9,
    skewness: 42 / 8 / 8,
    kurtosis: 356 / 8 / 16 - 3,
    median: 5,
    percentile5: 2,
    percentile25: 4,
    percentile75: 7,
    percentile95: 9,
  });
  expect(statisticsOf([1e9 + 1, 1e9 + 3]).standardDeviation).toBe(1);
});

test("equal values have no spread, and no values or a NaN give no statistics", () => {
  expect(statisticsOf([0.1, 0.1, 0.1])).toMatchObject({ average: 0.1, standardDeviation: 0, skewness: Number.NaN });
  const { count, total, ...ofNone } = statisticsOf([]);
  const { count: three, ...ofNaN } = statisticsOf([1, Number.NaN, 1]);
  expect([count, total, three]).toEqual([0, 0, 3]);
  expect(new Set([...Object.values(ofNone), ...Object.values(ofNaN)])).toEqual(new Set([Number.NaN]));
});

test("numbers are written as C writes them", () => {
  expect([0.0625, 0.1875, 1.0005, -0, -1e-9].map((value) => fixed(value, 3))).toEqual([
    "0.062",
    "0.188",
    "1.000",
    "-0.000",
    "-0.000",
  ]);
  expect([fixed(2.5, 0), fixed(3.5, 0, 3), fixed(1e21, 1)]).toEqual(["2", "  4", "1000000000000000000000.0"]);
  const values = [1.0625, 1.1875, 99995, 0, -0, -1.5e-100, Number.NaN, -1 / 0];
  expect(values.map((value) => scientific(value, 3)).join(" ")).toBe(
    "1.062E+00 1.188E+00 1.000E+05 0.000E+00 -0.000E+00 -1.500E-100 NAN -INF",
  );
});
