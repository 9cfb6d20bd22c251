import { describe, expect, test } from "vitest";
import { fromRoot } from "../../scripts/process.mjs";
import { wideNodePath } from "../../scripts/toolchain.mjs";
import { HeldInputs } from "../../src/engine/held-inputs.js";
import { hasWideMemory } from "../../src/platform/wasm.js";
import { runOutside, testWith } from "../support/programs.js";

const GIB = 2 ** 30;
const wideTest = testWith(wideNodePath());

function solved({ wide = false, node = wide ? wideNodePath() : process.execPath, threads = 1, skippedBytes = 0 }) {
  const env = { ...process.env, TRABECULA_WIDE_MEMORY: wide ? "1" : "", SKIPPED_BYTES: String(skippedBytes) };
  if (skippedBytes > 0) env.NODE_OPTIONS = "--require ./high-memory.cjs";
  return JSON.parse(runOutside(node, ["solve-digests.mjs", String(threads)], { env, cwd: fromRoot("test/support") }));
}

describe("linear, plastic and derived results have the same bits", () => {
  let narrow = null;
  function expectSameBits(settings) {
    narrow ??= solved({});
    expect(narrow.yielded).toBeGreaterThan(100);
    const result = solved(settings);
    expect(result).toMatchObject({ bits: narrow.bits, iterations: narrow.iterations });
    return result;
  }

  function expectSameBitsAbove(skippedBytes, wide) {
    const { peakBytes, residentBytes } = expectSameBits({ wide, threads: 3, skippedBytes });
    expect(peakBytes - skippedBytes).toBeGreaterThan(narrow.peakBytes / 2);
    expect(residentBytes).toBeLessThan(GIB);
  }

  wideTest("with 64-bit memory on one thread", () => void expectSameBits({ wide: true }));
  wideTest("with 64-bit memory on three threads", () => void expectSameBits({ wide: true, threads: 3 }));
  wideTest("with the data on both sides of 4 GiB", () => expectSameBitsAbove(4 * GIB - 2 ** 20, true));
  wideTest("with the data above 15 GiB", () => expectSameBitsAbove(15 * GIB, true));
  wideTest("when a job outgrows 32-bit memory and starts again", () => {
    const { peakBytes } = expectSameBits({ node: wideNodePath(), skippedBytes: 4 * GIB - 2 ** 16 });
    expect(peakBytes).toBeGreaterThan(4 * GIB);
  });
  test("with the data above 3 GiB of 32-bit memory", () => expectSameBitsAbove(3 * GIB, false));
});

describe("running out of memory says what would help", () => {
  wideTest("at 16 GiB", () => {
    const { error } = solved({ wide: true, skippedBytes: 16 * GIB });
    expect(error).toMatch(/out of memory \(it can address 16 GiB\)\. Ask for fewer fields, crop/);
  });

  test.skipIf(hasWideMemory())("at 4 GiB, where there is no 64-bit memory", () => {
    expect(solved({ skippedBytes: 4 * GIB - 2 ** 16 }).error).toMatch(/address 4 GiB\)\. Use Node 24 or later for/);
  });
});

test.skipIf(hasWideMemory())("64-bit memory cannot be forced on a runtime without it", () => {
  expect(solved({ wide: true, node: process.execPath }).error).toMatch(/Node 24 or later, or unset TRABECULA_WIDE/);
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
