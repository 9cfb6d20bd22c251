import { expect, test } from "vitest";
import { fromRoot } from "../../scripts/process.mjs";
import { HeldInputs } from "../../src/engine/held-inputs.js";
import { runOutside } from "../support/programs.js";
import { relativeError } from "../support/shapes.js";

const GIB = 2 ** 30;

function solved({ threads = 1, size = 24, skippedBytes = 0 }) {
  const env = { ...process.env, SKIPPED_BYTES: String(skippedBytes) };
  if (skippedBytes > 0) env.NODE_OPTIONS = "--require ./high-memory.cjs";
  const words = ["solve-digests.mjs", String(threads), String(size)];
  return JSON.parse(runOutside(process.execPath, words, { env, cwd: fromRoot("test/support") }));
}

test("linear, plastic and derived results have the same bits with the data above 3 GiB", () => {
  const [low, high] = [solved({}), solved({ threads: 3, skippedBytes: 3 * GIB })];
  expect(low.yielded).toBeGreaterThan(100);
  expect(high).toMatchObject({ bits: low.bits, iterations: low.iterations });
  expect(high.peakBytes - 3 * GIB).toBeGreaterThan(low.peakBytes / 2);
  expect(high.residentBytes).toBeLessThan(GIB);
});

test("a job that outgrows its memory unforeseen starts again in more partitions", () => {
  const whole = solved({ size: 64 });
  const grown = solved({
    size: 64,
    skippedBytes: 4 * GIB - 2 ** 16 * Math.round((0.75 * whole.plasticBytes) / 2 ** 16),
  });
  expect(grown.partitions).toBeGreaterThan(1);
  expect(relativeError(grown.yielded, whole.yielded)).toBeLessThan(1e-3);
});

test("running out of memory says what would help", () => {
  expect(solved({ skippedBytes: 4 * GIB - 2 ** 16 }).error).toMatch(/can address 4 GiB\)\. Raise partitions, crop/);
});

test("a worker frees an input's buffer once no input of any case needs it", () => {
  const values = Float64Array.of(1, 2, 3);
  const inputs = new HeldInputs([{ whole: values, part: values.subarray(1) }, { whole: values }]);
  inputs.release(0, "whole");
  inputs.release(0, "part");
  expect(inputs.get(1, "whole")).toEqual(Float64Array.of(1, 2, 3));
  inputs.release(1, "whole");
  expect(values.buffer.byteLength).toBe(0);
  expect(() => inputs.get(1, "whole")).toThrow(/after its release/);
});
