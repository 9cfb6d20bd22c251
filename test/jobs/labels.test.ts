// Which values of a segmented image are the specimen, and masks that list the same voxels in another order.
import { describe, expect, test } from "vitest";
import { analyze, generateModel, keepLabels, prepareAnalysis, WrongModelError } from "../../src/index.js";
import { SPACING } from "../../src/options/command.js";
import { parseOption } from "../../src/options/table.js";
import { imageOf, relativeError } from "../support/shapes.js";

const DIMS = [12, 11, 10];
const isBone = (x, y) => x < 5 || y < 3;
const labelled = (bone, pores) => imageOf(DIMS, [0.1, 0.2, 0.3], (x, y) => (isBone(x, y) ? bone : pores));
/** E A / L of the L-shaped prism. */
const STIFFNESS = (6829 * (5 * 11 + 7 * 3) * 0.1 * 0.2) / 3;

test.each([
  [2, 1, 2],
  [0, 1, 127],
  [0, 127, 127],
])("labels picks bone of value %i among pores of %i", async (bone, pores, label) => {
  const result = await analyze(labelled(bone, pores), { labels: [bone], test: "uniaxial" });
  expect(relativeError(result.stiffness, STIFFNESS)).toBeLessThan(1e-6);
  expect(result.loadShare.top.map((share) => share.label)).toEqual([label]);
  expect(result.settings.labels).toEqual([bone]);
});

test("0 gets a label that no other has", () => {
  expect([...new Set(keepLabels(labelled(0, 127), [0, 127]).data)]).toEqual([128, 127]);
});

test("several labels with no background are refused, unless they are all chosen", async () => {
  const error = await analyze(labelled(2, 1)).catch((error) => error);
  expect(error).toBeInstanceOf(WrongModelError);
  expect(error.message).toMatch(/labels 1, 2 and no background.*Set labels/);
  await expect(analyze(labelled(2, 1), { mask: labelled(1, 0) })).rejects.toThrow("no background");
  expect((await analyze(labelled(2, 1), { labels: [1, 2] })).mesh.elements).toBe(12 * 11 * 10);
  const warnings = [];
  await generateModel(labelled(2, 1), { onWarning: (warning) => warnings.push(warning) });
  expect(warnings).toEqual([expect.stringContaining("no background")]);
});

test.each([
  [{ labels: [2, 3] }, "no voxel has the value 3"],
  [{ labels: [2], threshold: 2 }, "labels is for a segmented image, and threshold for a grey one"],
])("%j is refused", (options, message) => expect(analyze(labelled(2, 1), options)).rejects.toThrow(message));

test("one number is a voxel size for all three axes", () => {
  expect(parseOption("spacing", SPACING, "0.02")).toEqual([0.02, 0.02, 0.02]);
  expect(() => parseOption("spacing", SPACING, "0,02")).toThrow("three numbers");
});

describe("a mask with its axes flipped or swapped", () => {
  const scan = { ...labelled(1, 1), origin: [3, -4, 5] };
  const isInside = (x, y, z) => x + 2 * y + z < 30 && x > 0;
  const ORDERS = ["012", "021", "102", "120", "201", "210"].map((order) => [...order].map(Number));

  /** The mask's axis k runs along the scan's axis `order[k]`, backwards if bit k of `flips` is set. */
  function reordered(order, flips) {
    const isFlipped = (k) => (flips >> k) & 1;
    const [dims, spacing] = [DIMS, scan.spacing].map((values) => order.map((axis) => values[axis]));
    const onScan = (...at) =>
      [0, 1, 2].map((axis) => order.indexOf(axis)).map((k) => (isFlipped(k) ? dims[k] - 1 - at[k] : at[k]));
    const centre = onScan(0, 0, 0).map((index, axis) => scan.origin[axis] + (index + 0.5) * scan.spacing[axis]);
    return {
      ...imageOf(dims, spacing, (...at) => Number(isInside(...onScan(...at)))),
      origin: centre.map((part, k) => part - spacing[k] / 2),
      direction: [0, 1, 2].flatMap((row) => order.map((axis, k) => (axis === row ? 1 - 2 * isFlipped(k) : 0))),
    };
  }

  test.each(["mask", "trabecular_mask"])("picks the same voxels as %s, in all 48 orders", async (name) => {
    const faces = { top_surface: "intersection", bottom_surface: "intersection" };
    const meshOf = async (mask) => (await prepareAnalysis(scan, { [name]: mask, ...faces })).model.mesh;
    const plain = await meshOf(reordered([0, 1, 2], 0));
    expect(plain.elements.count).toBeLessThan(11 * 11 * 10);
    for (const order of ORDERS) {
      for (let flips = 0; flips < 8; flips++) expect(await meshOf(reordered(order, flips))).toEqual(plain);
    }
  });
});
