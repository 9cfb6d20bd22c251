import { unzlibSync } from "fflate";
import { describe, expect, test } from "vitest";
import { isOutlier, spreadOf } from "../../src/analysis/distribution.js";
import { analysisPage, analyzeInDetail, cohortPage, generateModel, sampleImage, stiffnessOf } from "../../src/index.js";
import { ANALYZE_OPTIONS } from "../../src/jobs/analyze/options.js";
import { unpackMatrix } from "../../src/model/material.js";
import { readable } from "../../src/model/numbers.js";
import { spacedTicks } from "../../src/reports/html/plot.js";
import { imageOf } from "../support/shapes.js";

const HOSTILE = `=1+1 "a",<b>$(x).aim`;
const ESCAPED = "=1+1 &#34;a&#34;,&#60;b&#62;$(x).aim";
const bone = sampleImage({ size: 20 });
const detail = await analyzeInDetail(bone);
const pageOf = async (input, options) => analysisPage(await analyzeInDetail(input, options), ANALYZE_OPTIONS);

/** The rows of each picture from the top down, as entries of its palette. */
function pictures(page) {
  return Array.from(page.matchAll(/data:image\/png;base64,([^"]+)/g), ([, text]) => {
    const png = Buffer.from(text, "base64");
    const [width, height, at] = [png.readUInt32BE(16), png.readUInt32BE(20), png.indexOf("IDAT")];
    const rows = unzlibSync(png.subarray(at + 4, at + 4 + png.readUInt32BE(at - 4)));
    return Array.from({ length: height }, (_, row) => [
      ...rows.subarray(row * (width + 1) + 1, (row + 1) * (width + 1)),
    ]);
  });
}

describe("a scan's page", () => {
  const page = analysisPage(detail, ANALYZE_OPTIONS);

  test("has the results, every setting and five pictures, and asks for nothing", () => {
    const { stiffness, failureLoad, settings, input } = detail.result;
    for (const text of [readable(stiffness), readable(failureLoad), input.sha256, ...Object.keys(settings)]) {
      expect(page).toContain(text);
    }
    expect(pictures(page)).toHaveLength(5);
    expect(page).not.toMatch(/<script|https?:|href="(?!data:)/);
  });

  test("writes numbers and units in its tables as in its headline", () => {
    const cell = (label) => page.match(new RegExp(`${label}</th><td>(.*?)<`))[1];
    expect(cell("Failure load \\(Pistoia\\)")).toBe(`${readable(detail.result.failureLoad)} N`);
    expect(cell("Apparent modulus")).toMatch(/^\d,\d{3}(\.\d)? MPa over [\d.]+ mm²/);
    expect(cell("Size")).toContain("0.082 × 0.082 × 0.082 mm");
  });

  test("marks the critical volume of the bone in its histogram", () => {
    const area = (kind) =>
      Array.from(page.matchAll(new RegExp(`<rect class="${kind}"[^>]* height="([\\d.]+)"`, "g")), ([, h]) => Number(h));
    const [marked, usual] = ["marked", "usual"].map((kind) => area(kind).reduce((sum, height) => sum + height, 0));
    expect((100 * marked) / (marked + usual)).toBeCloseTo(2, 0);
  });

  test("shows an L the right way round, and its stiffer leg with more energy", async () => {
    const label = (x, y) => (x === 0 ? 127 : y === 0 ? 60 : 0);
    const options = { material_table: "homminga", test: "uniaxial" };
    const [alongZ] = pictures(await pageOf(imageOf([3, 4, 5], [0.1, 0.2, 0.3], label), options));
    const soft = Math.round(251 * (60 / 127) ** 1.7);
    expect(alongZ).toEqual([...Array(3).fill([251, 252, 252]), [251, soft, soft]]);
  });

  test("keeps names and warnings as text", () => {
    const result = { ...detail.result, input: { ...detail.result.input, name: HOSTILE }, warnings: [HOSTILE] };
    const hostile = analysisPage({ ...detail, result });
    expect(hostile.split(ESCAPED)).toHaveLength(4);
    expect(hostile).not.toContain("<b>");
  });

  test.each([
    [{ test: "bending" }, "Effective strain at the failure moment"],
    [{ test: "torsion" }, "Rotational stiffness"],
    [{ test: "symshear" }, "Sides, loaded", imageOf([6, 6, 6])],
    [{ test: "dshear", test_axis: "x", top_surface: "visible", bottom_surface: "visible" }, "seen along x"],
    [{ plasticity: "vonmises,50", steps: 3 }, "Load curve"],
    [{ end_cap_thickness: 0.2 }, "End caps are grey"],
    [{ density_formula: [50, 1, 0], calibration_slope: 10, calibration_intercept: 0 }, "Loaded surfaces"],
  ])("serves %j", async (options, text, image = bone) => {
    const other = await pageOf(image, options);
    expect(other).toContain(text);
    expect(other).not.toMatch(/NaN|undefined|Infinity/);
  });

  test("has columns for the load only where its labels have a share of it", async () => {
    expect(page).toContain('<th scope="col">Load share');
    expect(await pageOf(bone, { test: "torsion" })).not.toContain('<th scope="col">Load share');
  });

  test("gives an end cap the force that the bone under it carries", async () => {
    const image = imageOf([4, 4, 4], [0.1, 0.1, 0.1], (x) => (x < 1 ? 100 : 127));
    const detail = await analyzeInDetail(image, { end_cap_thickness: 0.2, threads: 1 });
    const [top] = analysisPage(detail).match(/<th scope="col">Label.*?<\/table>/s);
    const rows = Array.from(top.matchAll(/<tr><td>.*?<\/tr>/g), ([row]) => row.split(/<.*?>/).filter(Boolean));
    const force = (cell) => Number(cell.replace("−", "-"));
    expect(rows.map(([label]) => label.replace(/^\d+ /, ""))).toEqual([
      "(end cap)",
      "(under the cap)",
      "(under the cap)",
    ]);
    expect([force(rows[0][2]) / detail.result.reactionForce[2], rows[0][3]]).toEqual([expect.closeTo(1, 3), "100.0 %"]);
    expect(rows.slice(1).map((row) => row[2])).toEqual(
      detail.result.loadShare.top.map((share) => readable(share.force)),
    );
  });

  test("serves one element, and a stored model", async () => {
    expect(await pageOf(imageOf([1, 1, 1]))).not.toMatch(/NaN|undefined|Infinity/);
    expect(await pageOf(await generateModel(bone))).toContain("Model solved as stored");
  });

  test("serves an anisotropic material, and loads that are no one surface's", async () => {
    const model = await generateModel(imageOf([3, 3, 3]));
    const stiffness = stiffnessOf(model.materials.get(127));
    const materials = new Map([
      [127, { type: "LinearAnisotropic", name: "bone", StressStrainMatrix: unpackMatrix(stiffness) }],
    ]);
    const anisotropic = await pageOf({ ...model, materials });
    expect(anisotropic).toContain("Distribution of strain energy density");
    const top = model.constraints.get("top_displacement");
    const uneven = { ...top, values: top.values.map((value, at) => value * (at % 5)) };
    const unknown = await pageOf({ ...model, constraints: new Map(model.constraints).set("top_displacement", uneven) });
    expect(unknown).toContain("no threshold is drawn");
    expect(anisotropic + unknown).not.toMatch(/NaN|undefined|Infinity/);
  });
});

describe("a cohort's page", () => {
  const scan = (name, factor, changes = {}) => ({
    name,
    report: `scans/${name}/report.html`,
    result: { ...detail.result, stiffness: factor * detail.result.stiffness, ...changes },
  });
  const usual = [0.9, 0.95, 1, 1.05, 1.1].map((factor, at) => scan(`s${at}`, factor));

  test("names its outlier, its failure and the setting that differs", () => {
    const settings = { ...detail.result.settings, youngs_modulus: 10_000 };
    const rows = [...usual, scan("odd", 3, { settings }), { name: "broken", error: "it is cut short." }];
    const page = cohortPage(rows, ANALYZE_OPTIONS);
    expect(page.match(/<mark>.*?</g)).toEqual([`<mark>${readable(Math.round(3 * detail.result.stiffness), 9)}<`]);
    expect(page).toContain("odd</a>: stiffness");
    expect(page).toContain("<b>broken</b>: it is cut short.");
    expect(page).toContain("youngs_modulus: 6829 MPa (5 scans), 10000 MPa (1 scan)");
  });

  test("tells scanners apart by their voxels, but not the scans of one", () => {
    const sized = (edge) => scan(`${edge}`, 1, { mesh: { ...detail.result.mesh, spacing: [edge, edge, edge] } });
    expect(cohortPage([0.0607, 0.060696].map(sized))).not.toContain("alike");
    expect(cohortPage([0.0607, 0.082].map(sized))).toContain("Voxel size: 0.0607 × 0.0607 × 0.0607 mm (1 scan), 0.082");
  });

  test("compares material definitions by their content", () => {
    const defined = (path, digit) =>
      scan(path, 1, {
        settings: { ...detail.result.settings, material_definitions: path },
        input: { ...detail.result.input, files: { material_definitions: { name: path, sha256: digit.repeat(64) } } },
      });
    expect(cohortPage([defined("a.yaml", "1"), defined("b.yaml", "1")])).not.toContain("alike");
    expect(cohortPage([defined("a.yaml", "1"), defined("a.yaml", "2")])).toContain("alike");
  });

  test.each([0, 1, 2, 3, 6])("of %i equal scans has no outlier and no notice", (count) => {
    const page = cohortPage(Array.from({ length: count }, (_, at) => scan(`s${at}`, 1 + 1e-9 * at ** 8)));
    expect(page).not.toMatch(/<mark>|class="notice|NaN|undefined|Infinity/);
  });

  test("of 5,000 scans links to each, and marks only the one apart", () => {
    const rows = Array.from({ length: 5000 }, (_, at) => scan(`s${at}`, at === 77 ? 3 : 0.8 + at / 12_500));
    const page = cohortPage(rows);
    expect(page.match(/<td><a /g)).toHaveLength(5000);
    expect(page.match(/<mark>/g)).toHaveLength(1);
  });

  test("long tick labels get more room than short ones", () => {
    expect(spacedTicks({ range: [10, 150] }, 408)).toEqual([20, 40, 60, 80, 100, 120, 140]);
    expect(spacedTicks({ range: [10_000, 150_000] }, 408)).toEqual([50_000, 100_000, 150_000]);
  });

  test("keeps a name as text, also in its link", () => {
    const page = cohortPage([...usual, scan(HOSTILE, 1)]);
    expect(page).toContain(`<a href="./scans/${encodeURIComponent(HOSTILE)}/report.html">${ESCAPED}</a>`);
    expect(page).not.toContain("<b>");
  });

  test("the rule's limit is 3.5 robust standard deviations", () => {
    const spread = spreadOf([8, 9, 10, 11, 12]);
    expect([15.1, 15.3, 4.7].map((value) => isOutlier(value, spread))).toEqual([false, true, true]);
  });
});
