import { describe, expect, test } from "vitest";
import { analyze, prepareAnalysis, readImage, thresholdImage } from "../../src/index.js";
import { referencePath, referenceTest } from "../support/reference-data.js";
import { imageOf, relativeError } from "../support/shapes.js";
import { npy } from "../support/volume-files.js";

const ANY_FACE = { top_surface: "intersection", bottom_surface: "intersection" };
const totalOf = async (image, options) => (await prepareAnalysis(image, { ...ANY_FACE, ...options })).totalVolume();
const voxelsOf = ({ data }) => data.filter(Boolean).length;
/** Struts 2 voxels thick, 9 apart, along all three axes. */
const isStrut = (x, y, z) => [x, y, z].filter((at) => (at + 4) % 9 < 2).length >= 2;

/** `valueAt` sees the distance from the axis, and coordinates of which the last runs along it. */
function rod(axis, diameter, length, edge, valueAt) {
  const dims = [0, 1, 2].map((along) => (along === axis ? length : diameter));
  return imageOf(dims, [edge, edge, edge], (...at) => {
    const [a, b, c] = [1, 2, 3].map((turn) => at[(axis + turn) % 3]);
    const radius = Math.hypot(a + 0.5 - diameter / 2, b + 0.5 - diameter / 2);
    return radius <= diameter / 2 && valueAt(radius, a, b, c) ? 127 : 0;
  });
}

describe.each([0, 1, 2])("along axis %i", (axis) => {
  const solid = voxelsOf(rod(axis, 80, 40, 0.1, () => true));

  test.each([
    ["a thin cortex around trabecular bone", (radius, ...at) => radius > 37 || isStrut(...at)],
    ["a cortex with a gap of 0.6 mm", (radius, a, b) => radius > 34 && !(a > 40 && Math.abs(b - 39.5) < 3)],
    [
      "a shaft with a drill hole of 3 mm",
      (radius, a, b, c) => radius > 30 && !(a > 40 && Math.hypot(b - 39.5, c - 20) < 15),
      0.02,
    ],
    ["a thick shaft", (radius) => radius > 20],
  ])("%s has its outer surface as its outline", async (_, isBone, bound = 2e-3) => {
    const { of, voxels } = await totalOf(rod(axis, 80, 40, 0.1, isBone));
    expect(of).toBe("outline");
    expect(relativeError(voxels, solid)).toBeLessThan(bound);
  });

  test("a core drilled from a foam has its convex hull", async () => {
    const { of, voxels } = await totalOf(rod(axis, 80, 40, 0.1, (_, ...at) => isStrut(...at)));
    expect(of).toBe("convexHull");
    expect(relativeError(voxels, solid)).toBeLessThan(0.04);
  });
});

test("a tapered region of trabecular bone keeps its taper", async () => {
  const cone = (isBone) => rod(2, 120, 70, 0.02, (radius, a, b, c) => radius < 60 - c / 2.5 && isBone(a, b, c));
  const { voxels } = await totalOf(cone(isStrut));
  expect(relativeError(voxels, voxelsOf(cone(() => true)))).toBeLessThan(0.06);
});

test("a cube cut from a foam has its box", async () => {
  const cube = imageOf([45, 45, 45], [0.1, 0.1, 0.1], (...at) => (isStrut(...at) ? 127 : 0));
  expect(await totalOf(cube)).toMatchObject({ of: "boundingBox", voxels: 45 ** 3 });
});

test("the hollow of a small animal's bone is not bridged", async () => {
  // A hollow C of 2.4 mm, whose bay a disc of 1 mm would close.
  const inside = (x, y, margin) => {
    const radius = Math.hypot(x - 59.5, y - 59.5);
    return radius < 60 - margin && radius > 30 + margin && !(x > 60 && Math.abs(y - 59.5) < 20 + margin);
  };
  const shape = (isBone) => imageOf([120, 120, 6], [0.02, 0.02, 0.02], (x, y) => (isBone(x, y) ? 127 : 0));
  const { of, voxels } = await totalOf(shape((x, y) => inside(x, y, 0) && !inside(x, y, 6)));
  expect(of).toBe("outline");
  expect(relativeError(voxels, voxelsOf(shape((x, y) => inside(x, y, 0))))).toBeLessThan(0.01);
});

test("a tube's apparent modulus is the tissue's, times its share of the outer section", async () => {
  const tube = rod(2, 30, 6, 0.2, (radius) => radius > 12);
  const share = voxelsOf(tube) / voxelsOf(rod(2, 30, 6, 0.2, () => true));
  const result = await analyze(tube, { test: "uniaxial", youngs_modulus: 1000 });
  expect(result.boneVolumeFraction).toBeCloseTo(share, 12);
  expect(relativeError(result.apparentModulus, 1000 * share)).toBeLessThan(1e-6);
});

describe("mask", () => {
  const SPACING = [0.1, 0.1, 0.1];
  // Two columns and a wall, under a mask whose labels 1 and 2 hold the columns. The mask is higher than the bone.
  const scan = imageOf([8, 4, 8], SPACING, (x, y, z) =>
    z > 5 ? 0 : x > 5 ? 127 : y < 2 ? 100 + 27 * Number(x > 2) : 0,
  );
  const mask = imageOf([8, 4, 8], SPACING, (x) => (x > 5 ? 7 : 1 + Number(x > 2)));
  const options = { test: "uniaxial", youngs_modulus: 1000, mask };

  test("keeps the labels inside it, and gives the total volume", async () => {
    const result = await analyze(scan, { ...options, mask_labels: [1, 2] });
    expect(result).toMatchObject({ totalVolumeOf: "masks", mesh: { elements: 72 }, settings: { mask_labels: [1, 2] } });
    expect(result.boneVolumeFraction).toBeCloseTo(72 / 192, 12);
    expect(result.loadShare.top.map(({ label }) => label)).toEqual([100, 127]);
    expect(result.input.files.mask.sha256).toHaveLength(64);
    // Only the part of the mask beside the bone is its section.
    expect([result.apparentArea, result.apparentModulus]).toEqual([expect.closeTo(0.24, 9), expect.closeTo(500, 4)]);
    expect(scan.data[7]).toBe(127);
  });

  test("loses the part that holds only a dropped bone", async () => {
    const twoBones = imageOf([8, 4, 8], SPACING, (x) => (x === 5 ? 0 : 127));
    expect(await analyze(twoBones, { mask: twoBones })).toMatchObject({
      boneVolumeFraction: 1,
      mesh: { elements: 160 },
    });
  });

  test("cuts a threshold, a density law and the compartments", async () => {
    const law = {
      density_formula: [1000, 1, 0],
      calibration_slope: 10,
      calibration_intercept: 0,
      youngs_modulus: null,
    };
    const cortical_mask = imageOf([8, 4, 8], SPACING, (x) => Number(x > 0));
    for (const [more, elements, voxels] of [
      [{ threshold: 50 }, 36, 96],
      [law, 36, 96],
      [{ cortical_mask }, 24, 64],
    ]) {
      const result = await analyze(scan, { ...options, mask_labels: [1], ...more });
      expect([result.mesh.elements, result.totalVolume]).toEqual([elements, expect.closeTo(voxels / 1000, 9)]);
    }
  });

  test.each([
    [{ mask_labels: [1, 9] }, /no voxel has the value 9/],
    [{ mask: imageOf([8, 4, 8], SPACING, () => 0) }, /mask: every voxel is 0/],
    [{ mask: imageOf([8, 4, 8], SPACING, (_x, _y, z) => Number(z > 5)) }, /No voxel inside the masks is bone/],
    [{ mask: { ...mask, origin: [0.3, 0, 0] } }, /has lost its position/],
    [{ mask: imageOf([8, 4, 8], SPACING, (x) => (x > 3 ? 1 : 2)) }, /several values but no 0.*mask_labels/],
    [{ mask: npy(imageOf([4, 4, 8], SPACING, () => 1)), spacing: SPACING }, /4 x 4 x 8 voxels.*states no position/],
    [{ mask: imageOf([8, 4, 8], SPACING, (_x, _y, z) => z % 2) }, /3 of its slices lie between empty ones/],
    [{ mask: null, mask_labels: [1] }, /mask_labels needs mask/],
  ])("is refused in case %#", async (more, message) => {
    await expect(analyze(scan, { ...options, ...more })).rejects.toThrow(message);
  });
});

referenceTest("the radius fills 45.4 % of its outline, as it does of the scanner's masks", async () => {
  const prepared = await prepareAnalysis(referencePath("bone", "XT2_RADIUS_82_SEG.AIM"));
  const [{ bone }, totalVolume] = [prepared, await prepared.totalVolume()];
  expect(totalVolume.of).toBe("outline");
  expect(Math.abs(bone.count / totalVolume.voxels - 0.454)).toBeLessThan(0.003);
});

referenceTest("cubes of bone and of aluminium foam have their boxes", async () => {
  const foam = thresholdImage(
    await readImage(referencePath("bone", "aluminum.aim")),
    { min: 450 },
    { unit: "density" },
  );
  for (const cube of [referencePath("bone", "test25a.aim"), foam]) expect((await totalOf(cube)).of).toBe("boundingBox");
});
