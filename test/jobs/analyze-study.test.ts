import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import {
  analyze,
  analyzeInDetail,
  postProcess,
  prepareAnalysis,
  readImage,
  sampleImage,
  solvePrepared,
  UsageError,
  writeImage,
} from "../../src/index.js";
import { ANALYZE_OPTIONS } from "../../src/jobs/analyze/options.js";
import { formatSummary } from "../../src/reports/summary.js";
import { scratchFolder } from "../support/command.js";
import { referencePath, referenceTest } from "../support/reference-data.js";
import { imageOf, relativeError } from "../support/shapes.js";

const folder = scratchFolder();
const SPACING = [0.1, 0.2, 0.3];
const material_definitions = join(folder, "two.yaml");
writeFileSync(
  material_definitions,
  `MaterialDefinitions:
    soft: {Type: LinearIsotropic, E: 1000, nu: 0.3}
    stiff: {Type: LinearIsotropic, E: 9000, nu: 0.3}\nMaterialTable: {100: soft, 127: stiff}`,
);
const fractions = (end) => end.map(({ fraction }) => fraction);
const nearly = (values, digits = 5) => values.map((value) => expect.closeTo(value, digits));
const exactly = { convergence_tolerance: 1e-14 };
/** One column of label 127 against three of label 100. */
const sideBySide = imageOf([4, 3, 5], SPACING, (x) => (x === 0 ? 127 : 100));
/** Half of a 4 x 3 section, inside an empty margin. */
const angle = imageOf([6, 5, 5], SPACING, (x, y) =>
  (x === 1 && y > 0 && y < 4) || (y === 1 && x > 0 && x < 5) ? 127 : 0,
);

test("the bone volume fraction and the apparent modulus are those of the outline, or of the masks", async () => {
  const options = { test: "uniaxial", youngs_modulus: 1000, ...exactly };
  const ring = imageOf([6, 5, 5], SPACING, (x, y) => (x % 5 > 0 && y % 4 > 0 && (y !== 2 || x % 3 === 1) ? 127 : 0));
  const boxed = await analyze(ring, options);
  expect(boxed).toMatchObject({ totalVolumeOf: "boundingBox", boneVolumeFraction: expect.closeTo(10 / 12, 12) });
  expect([boxed.apparentModulus, boxed.apparentArea, boxed.boneVolume]).toEqual(nearly([10_000 / 12, 0.24, 0.3], 4));
  expect(formatSummary(boxed, ANALYZE_OPTIONS)).toMatch(/833.33 MPa over 0.24 mm2.*\n.*83.33 % of the bounding box/);
  const masked = await analyze(angle, { ...options, trabecular_mask: imageOf([6, 5, 5], SPACING) });
  expect(masked).toMatchObject({ totalVolumeOf: "masks", boneVolumeFraction: expect.closeTo(0.2, 12) });
  expect(masked.apparentModulus).toBeCloseTo(200, 4);
  expect(masked.input.files.trabecular_mask.sha256).toHaveLength(64);
});

test.each(["dshear", "symshear", "torsion"])("%s has no apparent modulus", async (test) => {
  expect(await analyze(angle, { test })).toMatchObject({ apparentModulus: null, apparentArea: null });
});

test("labels that touch share the load as E·A", async () => {
  const { loadShare } = await analyze(sideBySide, { test: "uniaxial", material_definitions, ...exactly });
  for (const end of [loadShare.top, loadShare.bottom]) expect(fractions(end)).toEqual(nearly([0.25, 0.75]));
  expect(loadShare.top[1].force).toBeCloseTo(-0.01 * 9000 * 0.1 * 0.6, 5);
});

test("where labels share no node of an end, the shares are n88postfaim's", async () => {
  const bridged = imageOf([5, 3, 6], SPACING, (x, _, z) => (x === 2 && z !== 2 ? 0 : x < 2 + (z % 2) ? 127 : 100));
  const { result, model, solution } = await analyzeInDetail(bridged, {
    material_definitions,
    fields: ["ReactionForce"],
  });
  const [top, bottom] = postProcess(
    { ...model, solution },
    { node_sets: ["face_z1", "face_z0"], element_sets: ["face_z1", "face_z0"] },
  ).loadSharing;
  expect(result.loadShare.top.map(({ force }) => force)).toEqual(
    nearly(
      top.force.map((force) => force[2]),
      4,
    ),
  );
  expect(result.loadShare.bottom.map(({ force }) => force)).toEqual(
    nearly(
      bottom.force.map((force) => force[2]),
      4,
    ),
  );
});

test("end caps stay out of the bone's numbers, and the load is shared where they meet it", async () => {
  // With no sideways strain, a soft cap leaves the bone's strain uniform.
  const uniform = { youngs_modulus: 1000, poissons_ratio: 0, end_cap_poissons_ratio: 0, end_cap_modulus: 100 };
  const result = await analyze(sideBySide, { ...uniform, end_cap_thickness: 0.6, ...exactly });
  const stress = result.reactionForce[2] / 0.24;
  expect(result.mesh.elements).toBe(108);
  expect([result.boneVolume, result.boneVolumeFraction]).toEqual(nearly([0.36, 1], 10));
  expect(result.apparentModulus).toBeNull();
  expect(relativeError(result.fields.strainEnergyDensity.mean, stress ** 2 / 2000)).toBeLessThan(1e-5);
  expect(relativeError(result.failureLoad, -0.007 * 1000 * 0.24)).toBeLessThan(1e-5);
  expect(result.loadShare.top.map(({ label }) => label)).toEqual([100, 127]);
  for (const end of Object.values(result.loadShare)) expect(fractions(end)).toEqual(nearly([0.75, 0.25]));
});

test.each([{ material_definitions }, { plasticity: "vonmises,20", steps: 2 }])(
  "the labels under caps on uneven ends carry the whole reaction, with %j",
  async (options) => {
    const stepped = imageOf([4, 3, 9], SPACING, (x, _, z) => (x === 0 ? 127 : z > 0 && z < 8 ? 100 : 0));
    const caps = { end_cap_thickness: 0.6, end_cap_depth: 0.6 };
    const { loadShare, reactionForce } = await analyze(stepped, { ...options, ...caps, convergence_tolerance: 1e-12 });
    const totals = Object.values(loadShare).map(([one, other]) => one.force + other.force);
    expect(totals).toEqual(nearly([reactionForce[2], -reactionForce[2]], 3));
    expect(fractions(loadShare.top)).toEqual(nearly(fractions(loadShare.bottom), 4));
  },
);

test("with a density law the load is shared by mask, and there is no bone volume fraction", async () => {
  const mask = (isInside) => imageOf([4, 3, 5], SPACING, (x) => Number(isInside(x)));
  const result = await analyze(
    imageOf([4, 3, 5], SPACING, (x) => [100, 10, 20, 70][x]),
    {
      ...{
        test: "uniaxial",
        density_formula: [10000, 1, 0],
        calibration_slope: 10,
        calibration_intercept: 0,
        ...exactly,
      },
      cortical_mask: mask((x) => x === 0),
      trabecular_mask: mask((x) => x > 0),
    },
  );
  expect(result.loadShare.top.map(({ label }) => label)).toEqual([100, 127]);
  expect(fractions(result.loadShare.top)).toEqual(nearly([0.5, 0.5], 3));
  expect(result).toMatchObject({ boneVolumeFraction: null });
  expect(result.warnings).not.toContainEqual(expect.stringMatching(/looks grey-scale/));
});

const sample = sampleImage({ size: 32 });
const sized = (edge) => ({ ...sample, spacing: [edge, edge, edge] });
const withSpeck = (layer) => imageOf([8, 8, 6], SPACING, (x, y, z) => (z !== layer || x + y === 0 ? 127 : 0));
const grey = imageOf([4, 4, 4], SPACING, (x, y, z) => 1 + x + 4 * y + 16 * z);

test.each([
  ["metres", sized(82e-6), /may be metres/],
  ["micrometres", sized(82), /may be micrometres/],
  ["a voxel size left at 1", sized(1), /do not know the size/],
  ["a speck on top", withSpeck(5), /top face barely touches bone: it holds 1 voxel/],
  ["a speck below", withSpeck(0), /bottom face barely touches bone/],
])("refuses %s", async (_, image, message) => {
  await expect(prepareAnalysis(image)).rejects.toThrow(message);
});

test.each([
  ["the sample", sampleImage(), {}],
  ["a synchrotron's voxels", sized(0.00065), {}],
  ["a voxel size that was confirmed", sized(1), { spacing: [1, 1, 1] }],
  ["a speck under a visible surface", withSpeck(5), { top_surface: "visible" }],
  ["thresholded grey values", grey, { threshold: 2 }],
])("does not warn of %s", async (_, image, options) => {
  expect((await prepareAnalysis(image, options)).warnings).toEqual([]);
});

referenceTest("does not warn of the radius", async () => {
  expect((await prepareAnalysis(referencePath("bone", "XT2_RADIUS_82_SEG.AIM"))).warnings).toEqual([]);
});

test("a prepared model can be looked at, then solved more than once", async () => {
  const prepared = await prepareAnalysis(withSpeck(5), { top_surface: "intersection" });
  expect([prepared.loadedNodes.top.length, prepared.loadedNodes.bottom.length]).toEqual([4, 81]);
  const { solver: _, ...expected } = await analyze(withSpeck(5), { top_surface: "intersection" });
  for (const fields of [["Strain"], []]) {
    const { result, solution } = await solvePrepared(prepared, { fields });
    expect(result).toMatchObject(expected);
    expect(solution.elementFields.has("Strain")).toBe(fields.length > 0);
  }
});

test("out gets the result, the report and the fields, and nothing else", async () => {
  const out = join(folder, "new", "out");
  const result = await analyze({ ...angle, log: "Patient Name PRIVATE" }, { test: "uniaxial", out, fields: ["sed"] });
  expect(readdirSync(out).sort()).toEqual([".analyze-images.json", "report.html", "result.json", "sed.nii.gz"]);
  expect(JSON.parse(readFileSync(join(out, "result.json"), "utf8"))).toEqual(result);
  for (const name of readdirSync(out)) expect(readFileSync(join(out, name), "latin1")).not.toContain("PRIVATE");
  const { data } = await readImage(join(out, "sed.nii.gz"));
  expect([...data]).toEqual(
    nearly(
      [...angle.data].map((value) => (value ? 6829 / 2e4 : 0)),
      3,
    ),
  );
});

test("bad output fails before the solve, and the input stays", async () => {
  const scan = join(folder, "label.nii");
  await writeImage(scan, angle);
  const bytes = readFileSync(scan);
  symlinkSync(folder, join(folder, "link"));
  mkdirSync(join(folder, "blocked", "report.html"), { recursive: true });
  const failure = async (options) => {
    const onProgress = ({ stage }) => expect(["read", "mesh"]).toContain(stage);
    return analyze(scan, { ...options, onProgress }).catch((error) => error);
  };
  expect(await failure({ fields: ["sed"] })).toBeInstanceOf(UsageError);
  expect((await failure({ out: join(folder, "never"), fields: ["sad"] })).message).toMatch(/Unknown field "sad"/);
  expect(existsSync(join(folder, "never"))).toBe(false);
  for (const out of [scan, join(scan, "below")]) expect((await failure({ out })).message).toMatch(/not a folder/);
  expect((await failure({ out: join(folder, "blocked") })).message).toMatch(/report\.html: this is a folder/);
  const over = await failure({ out: join(folder, "link"), fields: ["label"], field_format: "nii" });
  expect(over.message).toMatch(/label\.nii is an input/);
  expect(readFileSync(scan).equals(bytes)).toBe(true);
});
