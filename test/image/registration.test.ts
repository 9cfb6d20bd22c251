import { describe, expect, test } from "vitest";
import { registerScans, registrationScan } from "../../src/image/registration/register.js";
import { sampleScan, scanMotion } from "../../src/image/sample-scan.js";
import { occupancyOf } from "../../src/model/occupancy.js";
import { IDENTITY } from "../../src/model/rigid.js";
import { errorsOf, segmented } from "../support/visits.js";

const SIZE = 64;

/** The cortex and what it encloses, row by row. */
function prepared(scan, isSegmented = false) {
  const [nx, ny, nz] = scan.dims;
  const { bits } = occupancyOf(scan.dims, (add) => {
    for (let row = 0; row < ny * nz; row++) {
      const values = scan.data.subarray(row * nx, (row + 1) * nx);
      const [first, last] = [values.findIndex((v) => v > 4500), values.findLastIndex((v) => v > 4500)];
      for (let x = Math.max(0, first); x <= last; x++) add(x, row % ny, Math.floor(row / ny));
    }
  });
  return registrationScan(isSegmented ? segmented(scan) : scan, bits, isSegmented);
}

const baseline = sampleScan(SIZE, { motion: IDENTITY, seed: 1 });

describe("registration", () => {
  test.each([
    ["12 slices and 4°", [4, 0, 0], [0.3, -0.4, -12], {}, false],
    ["12 slices and 4°, segmented", [0, 4, 0], [0.3, -0.4, 12], {}, true],
    ["a shift alone, which linear interpolation would draw towards half a voxel", [0, 0, 0], [0.1, 0, 7], {}, false],
    ["a third of the length in common", [0, 3, 0], [0, 0, -32], {}, false],
    ["a third of the struts lost", [2, 2, 15], [2, 1, 5], { lostShare: 0.33 }, false],
    ["a specimen put back upside down and turned", [180, 0, 70], [0, 0, 5], {}, false],
  ])("finds %s to 0.2 voxel and 0.1°", async (_, degrees, shift, change, isSegmented) => {
    const motion = scanMotion(SIZE, degrees, shift);
    const followup = sampleScan(SIZE, { motion, seed: 2, ...change });
    const found = await registerScans(prepared(baseline, isSegmented), prepared(followup, isSegmented));
    const errors = errorsOf(found.motion, motion, baseline);
    expect(errors.voxels).toBeLessThan(0.2);
    expect(errors.degrees).toBeLessThan(0.1);
    expect(found.correlation).toBeGreaterThan(0.9);
    expect(found.isOfTrabeculae).toBe(true);
  });

  test("gives the same bits each time", async () => {
    const followup = prepared(sampleScan(SIZE, { motion: scanMotion(SIZE, [1, 2, 3], [1, 2, 3]), seed: 2 }));
    expect(await registerScans(prepared(baseline), followup)).toEqual(
      await registerScans(prepared(baseline), followup),
    );
  });

  test("other trabeculae in the very same shell do not correlate", async () => {
    const other = sampleScan(SIZE, { motion: IDENTITY, seed: 2, specimen: 7 });
    expect((await registerScans(prepared(baseline), prepared(other))).correlation).toBeLessThan(0.25);
  });

  test("a hollow shaft is matched by its walls", async () => {
    const motion = scanMotion(SIZE, [3, 0, 5], [1, 0, 4]);
    const [first, second] = [IDENTITY, motion].map((own, seed) =>
      sampleScan(SIZE, { motion: own, seed, lostShare: 1 }),
    );
    const found = await registerScans(prepared(first), prepared(second));
    expect(found.isOfTrabeculae).toBe(false);
    expect(found.correlation).toBeGreaterThan(0.95);
    expect(errorsOf(found.motion, motion, first).voxels).toBeLessThan(0.5);
  });

  test("a blank scan gives nothing", async () => {
    const blank = prepared(baseline);
    blank.values.fill(9);
    expect(await registerScans(prepared(baseline), blank)).toBeUndefined();
  });
});
