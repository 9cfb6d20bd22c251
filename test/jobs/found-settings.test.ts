import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { analyze, generateModel, prepareAnalysis } from "../../src/index.js";
import { ANALYZE_OPTIONS } from "../../src/jobs/analyze/options.js";
import { formatSummary } from "../../src/reports/summary.js";
import { scratchFolder } from "../support/command.js";
import { referencePath, referenceTest } from "../support/reference-data.js";
import { imageOf, relativeError } from "../support/shapes.js";

const folder = scratchFolder();
const cube = (edge) => imageOf([3, 3, 3], [edge, edge, edge]);
const shape = (dims, isBone) => imageOf(dims, [0.1, 0.1, 0.1], (...at) => (isBone(...at) ? 127 : 0));

function saved(name, content) {
  writeFileSync(join(folder, name), typeof content === "string" ? content : JSON.stringify(content));
  return join(folder, name);
}

describe("the voxel size", () => {
  test.each([
    [0.0607, {}, "xtremect2", 8748],
    [0.061, { poissons_ratio: 0.2, material_table: "homminga" }, "xtremect2", 8748],
    [1, { spacing: [0.0607, 0.0607, 0.0607] }, "xtremect2", 8748],
    [0.082, {}, "xtremect1", 6829],
    [0.02, {}, null, 6829],
    [0.0607, { youngs_modulus: 6829 }, null, 6829],
    [0.0607, { protocol: "xtremect1" }, "xtremect1", 6829],
    [0.0607, { protocol: saved("lab.conf", "critical_volume = 7") }, "lab.conf", 8748],
  ])("%f with %j gives protocol %s and %i MPa", async (edge, options, protocol, modulus) => {
    const result = await analyze(cube(edge), { ...options, test: "uniaxial" });
    expect(result).toMatchObject({ protocol, settings: { youngs_modulus: modulus } });
    expect(relativeError(result.apparentModulus, modulus)).toBeLessThan(1e-6);
  });

  test("is named as the reason", async () => {
    const result = await analyze(cube(0.0607));
    expect(result).toMatchObject({ automatic: ["protocol", "youngs_modulus"], warnings: [] });
    expect(formatSummary(result, ANALYZE_OPTIONS)).toMatch(/Protocol +xtremect2, picked by the voxel size/);
  });

  test("leaves Faim's modulus in Faim's generator, with a warning", async () => {
    const warnings = [];
    const { materials } = await generateModel(cube(0.0607), { onWarning: (warning) => warnings.push(warning) });
    expect([materials.get(127).E, warnings]).toEqual([6829, [expect.stringMatching(/XtremeCT II/)]]);
  });

  referenceTest("gives an XtremeCT II tibia Faim's failure load under that scanner's protocol", async () => {
    const { failureLoad } = await analyze(referencePath("clinical", "tibia_labels.nii.gz"));
    expect(relativeError(failureLoad, -420.24)).toBeLessThan(5e-4);
  });
});

test("grey values with no threshold are refused", async () => {
  const grey = imageOf([12, 12, 12], [0.1, 0.1, 0.1], (x, y, z) => 1 + x + y + z);
  await expect(analyze(grey)).rejects.toThrow(/looks grey-scale.*Set threshold/);
  expect((await prepareAnalysis(grey, { threshold: 1 })).warnings).toEqual([]);
});

test("a specimen that a gap has cut in two is refused, unless the filter was asked for", async () => {
  const broken = shape([4, 4, 20], (_x, _y, z) => z !== 12);
  await expect(analyze(broken)).rejects.toThrow(/shorter than the specimen.*connectivity_filter/);
  expect((await analyze(broken, { connectivity_filter: "on" })).mesh.elements).toBe(192);
});

describe("a result as the protocol", () => {
  const tilted = (step) => shape([30, 6, 30], (x, _, z) => z < 25 + Math.floor(x / step));
  const spiked = (at) => shape([6, 6, 7], (x, y, z) => z < 6 || (x === at && y === 2));
  const tube = shape([12, 12, 4], (x, y) => Math.abs(Math.hypot(x - 5.5, y - 5.5) - 5) < 1);
  /** As version 0.1.0 wrote it. */
  const older = ({ automatic, excluded, ...result }, changes = {}) => ({ ...result, version: "0.1.0", ...changes });

  test("has its depth found anew for another scan", async () => {
    const first = await analyze(tilted(6), { top_surface: "visible" });
    const protocol = saved("tilted.json", first);
    expect(await analyze(tilted(6), { protocol })).toMatchObject({ stiffness: first.stiffness, warnings: [] });
    expect((await analyze(tilted(15), { protocol })).settings.top_surface_maximum_depth).toBeCloseTo(0.1, 9);
  });

  test("vouches for a narrow face of its own scan alone", async () => {
    const first = await analyze(spiked(2), { top_surface: "intersection" });
    const protocol = saved("spiked.json", first);
    expect((await analyze(spiked(2), { protocol })).stiffness).toBe(first.stiffness);
    await expect(analyze(spiked(3), { protocol })).rejects.toThrow(/barely touches/);
    await expect(analyze(spiked(2), { protocol: saved("old.json", older(first)) })).rejects.toThrow(/barely touches/);
  });

  test("gives its voxel size only to a scan that has none to believe", async () => {
    const protocol = saved("sized.json", await analyze(cube(0.2), { spacing: [0.05, 0.05, 0.05] }));
    for (const edge of [0.2, 1, 50]) expect((await analyze(cube(edge), { protocol })).mesh.spacing[0]).toBe(0.05);
    await expect(analyze(cube(0.3), { protocol })).rejects.toThrow(/0.3 x 0.3 x 0.3 mm, but .* Set spacing/);
  });

  test("of version 0.1.0 warns where a default has changed its numbers", async () => {
    const now = await analyze(tube);
    const protocol = saved("box.json", older(now, { totalVolumeOf: "boundingBox", boneVolumeFraction: 0.4 }));
    const repeat = await analyze(tube, { protocol });
    expect(repeat.boneVolumeFraction).toBe(now.boneVolumeFraction);
    expect(repeat.warnings).toEqual([
      expect.stringMatching(/Defaults have changed since box.json .* bone's outline/),
      expect.stringMatching(/boneVolumeFraction was 0.4 and is 0\.\d+\./),
    ]);
    expect((await analyze(cube(0.1), { protocol })).warnings).toEqual([]);
  });

  test("keeps its modulus, and warns if that is the other scanner's", async () => {
    const protocol = saved("xt2.json", older(await analyze(cube(0.0607), { youngs_modulus: 6829 })));
    const { settings, warnings } = await analyze(cube(0.0607), { protocol });
    expect([settings.youngs_modulus, warnings]).toEqual([6829, [expect.stringMatching(/8748 MPa is usual/)]]);
  });
});
