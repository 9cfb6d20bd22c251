import { describe, expect, test } from "vitest";
import { analyze, generateModel, keepRegions, prepareAnalysis, WrongModelError } from "../../src/index.js";
import { casePath, caseTest, referencePath, referenceTest } from "../support/reference-data.js";
import { imageOf, relativeError } from "../support/shapes.js";

const SPACING = [0.1, 0.1, 0.1];
const shape = (dims, isBone) => imageOf(dims, SPACING, (...at) => (isBone(...at) ? 127 : 0));
const VISIBLE = { top_surface: "visible", bottom_surface: "visible" };
const block = shape([10, 10, 12], () => true);
const withSpur = (length) => shape([10, 10, 12 + length], (x, y, z) => z < 12 || (x === 4 && y === 4));
/** A shaft with a ball of 0.8 mm radius at each end, leaning by `slope`. */
const longBone = (slope) =>
  shape([16, 26, 80], (x, y, z) => {
    const across = Math.hypot(x - 7.5, y - 7.5 - slope * z);
    return across < 4 && z > 7 && z < 72 ? true : [7.5, 71.5].some((centre) => Math.hypot(across, z - centre) < 8);
  });
const warningsOf = async (image, options) => {
  const warnings = [];
  await generateModel(image, { ...options, onWarning: (warning) => warnings.push(warning) });
  return warnings;
};

describe("a face that barely touches bone", () => {
  test.each([
    ["a stray voxel", withSpur(1)],
    ["a spur that is longer than a tenth of the height", withSpur(6)],
    ["a round end", longBone(0)],
    ["a tilted cut", shape([30, 10, 40], (x, _, z) => z < 37 + x / 10 - 0.8)],
  ])("is refused under %s, and Faim's generator warns", async (_, image) => {
    const error = await analyze(image).catch((caught) => caught);
    expect(error).toBeInstanceOf(WrongModelError);
    expect(error.message).toMatch(/top face barely touches bone.*end_cap_thickness.*top_surface/);
    expect(await warningsOf(image)).toContainEqual(expect.stringMatching(/top face barely touches bone/));
    expect((await prepareAnalysis(await generateModel(image))).warnings.join()).toMatch(/top face barely/);
  });

  test.each([0.45, 0.8])("is refused where it holds %f of the section, all on one side", async (share) => {
    const stepped = shape([30, 20, 20], (x, _, z) => z < 19 || x < 30 * share);
    await expect(analyze(stepped)).rejects.toThrow(/top face touches only one side/);
    const { loadedNodes } = await prepareAnalysis(stepped, { top_surface: "visible" });
    expect(loadedNodes.top).toHaveLength(31 * 21);
  });

  test("is loaded if that surface was chosen, with a warning", async () => {
    const { stiffness, warnings } = await analyze(withSpur(1), { top_surface: "intersection" });
    expect(stiffness).toBeLessThan((await analyze(block)).stiffness / 5);
    expect(warnings).toEqual([expect.stringMatching(/barely touches/)]);
  });

  test.each([1, 6])("gives way to the block's own face under a visible surface, with a spur of %i", async (length) => {
    const { stiffness } = await analyze(withSpur(length), { top_surface: "visible" });
    expect(relativeError(stiffness, (await analyze(block)).stiffness)).toBeLessThan(0.01);
  });

  test("is not that of sparse bone whose loose stubs were filtered away", async () => {
    // Four posts hang from a plate, and three are broken just above the bottom.
    const isPost = (x, y, z) => x % 6 < 2 && y % 6 < 2 && (x + y < 3 || z !== 1);
    const sparse = shape([8, 8, 40], (x, y, z) => z > 36 || isPost(x, y, z));
    expect(await prepareAnalysis(sparse)).toMatchObject({ droppedVoxels: 12, warnings: [] });
    await expect(prepareAnalysis(await keepRegions(sparse))).rejects.toThrow(/bottom face barely/);
  });

  test.each(["confined", "symshear"])("is refused at a side that %s holds", async (test) => {
    const image = shape([11, 10, 10], (x, y, z) => x < 10 || (y === 4 && z === 4));
    await expect(analyze(image, { test })).rejects.toThrow(/high bound of x barely touches bone/);
    expect((await analyze(image, { test: "axial" })).warnings).toEqual([]);
  });
});

describe("a visible surface with no depth", () => {
  test("ends with the bone's end, and the result has the depth", async () => {
    const result = await analyze(longBone(0.12), VISIBLE);
    const depths = ["top", "bottom"].map((end) => `${end}_surface_maximum_depth`);
    expect(result.automatic).toEqual(depths);
    for (const name of depths) expect(Math.abs(result.settings[name] - 0.4)).toBeLessThan(0.11);
    const wholeBalls = await analyze(longBone(0.12), { ...VISIBLE, [depths[0]]: 0.8, [depths[1]]: 0.8 });
    expect(relativeError(result.stiffness, wholeBalls.stiffness)).toBeLessThan(0.06);
    expect((await analyze(longBone(0.12), result.settings)).stiffness).toBe(result.stiffness);
  });

  test("takes in the side in Faim's generator, which says what to set", async () => {
    const [warning] = await warningsOf(longBone(0.12), VISIBLE);
    expect(warning).toMatch(/visible top surface reaches .* Set top_surface_maximum_depth to about 0\.[345]\./);
    const { warnings } = await prepareAnalysis(await generateModel(longBone(0.12), VISIBLE));
    expect(warnings.join()).toMatch(/top surface reaches past the middle/);
  });

  test("covers the whole of a tilted cut, and is the face of a flat one", async () => {
    const cut = shape([30, 10, 40], (x, _, z) => z < 35 + Math.floor(x / 6));
    const { settings, loadedNodes } = await prepareAnalysis(cut, VISIBLE);
    expect(settings).toMatchObject({ top_surface_maximum_depth: 0.4, bottom_surface_maximum_depth: 0 });
    expect(loadedNodes.top).toHaveLength(31 * 11);
  });

  referenceTest("stays on a femur's head", async () => {
    const { settings } = await prepareAnalysis(referencePath("clinical", "femur_labels.nii.gz"), VISIBLE);
    expect(Math.abs(settings.top_surface_maximum_depth - 12)).toBeLessThan(3);
  });

  test("reaches a material that lies below the bound", async () => {
    const stepped = imageOf([8, 4, 12], SPACING, (x, _, z) => (x < 4 ? 127 : z < 4 ? 90 : 0));
    const { settings } = await prepareAnalysis(stepped, { top_surface: "visible", top_constraint_material_id: 90 });
    expect(settings.top_surface_maximum_depth).toBeCloseTo(0.8, 9);
  });
});

describe("end caps", () => {
  /** Both endplates are dished by 0.5 mm. */
  const isBody = (x, y, z) => Math.abs(z - 17.5) < 7 + Math.min(5, Math.hypot(x - 11.5, y - 11.5) / 2.4) && y < 24;
  const body = shape([24, 24, 36], isBody);

  test("follow the bone until they cover its ends", async () => {
    const [found, whole, shallow] = await Promise.all(
      [null, 0.55, 0.2].map((end_cap_depth) => analyze(body, { end_cap_thickness: 0.2, end_cap_depth })),
    );
    expect(found.automatic).toEqual(["end_cap_depth"]);
    expect(relativeError(found.stiffness, whole.stiffness)).toBeLessThan(0.02);
    expect(shallow.stiffness).toBeLessThan(0.9 * whole.stiffness);
    expect([found.warnings, shallow.warnings]).toEqual([[], [expect.stringMatching(/to cover both ends/)]]);
  });

  test.each([null, 0.3])("are refused on a process that stands out, at a depth of %s", async (end_cap_depth) => {
    const whole = shape(
      [24, 28, 42],
      (x, y, z) => isBody(x, y, z - 10) || (y > 22 && Math.abs(x - 11.5) < 2 && z < 30),
    );
    await expect(analyze(whole, { end_cap_thickness: 0.2, end_cap_depth })).rejects.toThrow(
      /bottom cap would touch only \d+ % .*end_cap_depth.* mask/,
    );
  });

  test("are whole plates on a foam", async () => {
    const posts = shape([26, 26, 12], (x, y, z) => (x % 8 < 2 && y % 8 < 2) || (z === 6 && (x % 8 < 2 || y % 8 < 2)));
    const { model, bone } = await prepareAnalysis(posts, { end_cap_thickness: 0.2 });
    expect(model.mesh.elements.count - bone.count).toBe(2 * 2 * 26 * 26);
  });
});

caseTest("a block with a stray voxel, and a tilted long bone", async () => {
  await expect(analyze(casePath("numbers", "spike.nii.gz"))).rejects.toThrow(WrongModelError);
  const { stiffness } = await analyze(casePath("numbers", "long_bone_tilted.nii.gz"), VISIBLE);
  expect(relativeError(stiffness, 476)).toBeLessThan(0.02);
});

referenceTest("a vertebral body between caps has Ogo's stiffness, and a whole vertebra is refused", async () => {
  const scan = referencePath("clinical", "vertebra.nii.gz");
  const options = {
    mask: referencePath("clinical", "vertebra_labels.nii.gz"),
    calibration_slope: 1,
    calibration_intercept: 0,
    density_law: "kopperdahl2002",
    density_kind: "k2hpo4",
    minimum_modulus: 0.1,
    end_cap_thickness: 3,
  };
  expect(relativeError((await analyze(scan, { ...options, mask_labels: [20] })).stiffness, 23_297)).toBeLessThan(0.01);
  await expect(analyze(scan, options)).rejects.toThrow(/cap would touch only/);
});
