import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import * as fe from "../../src/index.js";
import { analyzeInDetail } from "../../src/jobs/analyze/analyze.js";
import { forEachPoint } from "../../src/model/occupancy.js";
import { referencePath, referenceTest } from "../support/reference-data.js";
import { relativeError } from "../support/shapes.js";

const folder = mkdtempSync(join(tmpdir(), "grey-scale-"));
afterAll(() => rmSync(folder, { recursive: true }));

const SPACING = [0.1, 0.2, 0.3];
const EXACT = { test: "uniaxial", convergence_tolerance: 1e-12 };
/** Stored values are mg/cm³. */
const AS_STORED = { calibration_slope: 1, calibration_intercept: 0 };
/** mg HA/cm³ = stored / 4 - 100, and HU = stored / 2 - 1000. */
const calibration = {
  muScaling: 8000,
  muWater: 0.25,
  densitySlope: 2000,
  densityIntercept: -100,
  densityUnit: "mg HA/ccm",
};

/** `at` is its first voxel, and `valueAt` takes indices that count from the origin of space. */
function scanOf(dims, valueAt, { at = [0, 0, 0], Type = Int16Array, ...rest } = {}) {
  const data = Type.from({ length: dims[0] * dims[1] * dims[2] }, (_, voxel) =>
    valueAt(
      at[0] + (voxel % dims[0]),
      at[1] + (Math.floor(voxel / dims[0]) % dims[1]),
      at[2] + Math.floor(voxel / (dims[0] * dims[1])),
    ),
  );
  return { dims, spacing: SPACING, origin: at.map((index, axis) => index * SPACING[axis]), data, ...rest };
}

const prism = (value, rest) => scanOf([2, 3, 5], () => value, rest);
const modulusOfPrism = ({ stiffness }) => (stiffness * 1.5) / (0.2 * 0.6);
const noise = (x, y, z) => Math.abs(Math.sin(12.9898 * x + 78.233 * y + 37.719 * z) * 43758.5453) % 1;
const count = (values, wanted) => values.filter((value) => value === wanted).length;

describe("thresholds", () => {
  const scan = scanOf([7, 6, 5], (x, y, z) => (x < 4 ? 3000 : 400) + 1500 * noise(x, y, z), { calibration });

  test.for([
    ["native", 2400],
    ["HU", 200],
    ["density", 500],
  ])("in %s give the model of the library's steps, and the settings repeat it", async ([threshold_unit, threshold]) => {
    const result = await fe.analyze(scan, { gaussian_sigma: 0.8, threshold, threshold_unit });
    const plain = await fe.analyze(fe.thresholdImage(scan, { min: 2400 }, { smoothing: { sigma: 0.8 } }));
    expect(result.mesh.elements).toBeLessThan(7 * 6 * 5);
    expect([result.stiffness, result.warnings]).toEqual([plain.stiffness, []]);
    expect(result.settings).toEqual({
      ...plain.settings,
      gaussian_sigma: 0.8,
      gaussian_support: 3,
      threshold,
      threshold_unit,
    });
    expect((await fe.analyze(scan, result.settings)).stiffness).toBe(result.stiffness);
  });

  test("a calibration of one's own replaces the header's, and leaves its HU alone", async () => {
    const own = { calibration_slope: 0.5, calibration_intercept: 7 };
    const elements = async (options) => (await fe.analyze(scan, options)).mesh.elements;
    const expected = await elements({ threshold: 3300 });
    expect(await elements({ ...own, threshold: 1657, threshold_unit: "density" })).toBe(expected);
    expect(await elements({ ...own, threshold: 650, threshold_unit: "HU", density_formula: [1, 1, 0] })).toBe(expected);
  });

  test("a calibrated scan's threshold needs its unit, unless it can only be native", async () => {
    await expect(fe.analyze(scan, { threshold: 320 })).rejects.toThrow(/is -20 mg\/cm³. Set threshold_unit/);
    expect((await fe.analyze(scan, { threshold: 320, threshold_unit: "native" })).warnings).toEqual([]);
    const bright = { ...scan, data: Int16Array.from(scan.data, () => 5000) };
    expect((await fe.analyze(bright, { threshold: 4000 })).warnings).toEqual([expect.stringMatching(/native units/)]);
  });

  test.for([
    [{ threshold: 5, threshold_unit: "density" }, /no densitySlope\. Give calibration_slope and calibration_intercept/],
    [{ threshold: 5, threshold_unit: "HU" }, /no muWater\. If its values are HU already/],
    [{ threshold: 501 }, /No voxel reaches the threshold: the image's values run from 500 to 500/],
    [{ gaussian_sigma: 1 }, /gaussian_sigma needs threshold/],
    [{ threshold: 5, calibration_slope: 1 }, /needs calibration_intercept/],
    [{ cortical_threshold: 5 }, /needs cortical_mask/],
    [{ cortical_mask: prism(1), trabecular_mask: prism(1), cortical_threshold: 5 }, /trabecular_mask has no threshold/],
    [{ cortical_mask: {} }, /cortical_mask: The input must be/],
    [{ end_cap_modulus: 5 }, /needs end_cap_thickness/],
    [{ end_cap_thickness: 1, end_cap_depth: 0.8 }, /could meet, as the bone is 1.5 mm high/],
    [{ ...AS_STORED, density_law: "femur" }, /Set density_kind/],
    [{ ...AS_STORED, density_law: "morgan2003", density_kind: "ash" }, /no conversion.*density_formula 4730,1.56,0/],
    [{ ...AS_STORED, density_formula: [1, 0, 0] }, /a and b above 0/],
    [{ density_law: "femur", density_formula: [1, 1, 0] }, /cannot be combined/],
    [{ density_law: "crawford2003", density_yield: true }, /needs density_law kopperdahl2002 or femur/],
    [{ density_law: "femur", material_table: "homminga" }, /homminga cannot be combined/],
    [{ density_law: "femur", top_constraint_material_id: 127 }, /cannot be combined/],
  ])("refuses case %#", async ([options, message]) => {
    await expect(fe.analyze(prism(500), options)).rejects.toThrow(message);
  });

  test("a header whose density is an attenuation is no calibration", async () => {
    const scan = prism(500, { calibration: { ...calibration, densityUnit: "1/cm" } });
    await expect(fe.analyze(scan, { density_formula: [1, 1, 0] })).rejects.toThrow(/its unit is "1\/cm"/);
  });
});

describe("masks", () => {
  const at = [700, 650, 9];
  const scan = scanOf([6, 4, 5], (x, y) => (y === 650 ? 600 : 1000) + x - 700, { at });
  const cortex = (value, rest) => scanOf([2, 4, 5], () => value, { at, ...rest });
  // It overlaps the cortex at x = 701, and its box begins outside the scan.
  const inside = (x, y, z) => (x > 700 && y >= 650 && z >= 9 ? 1 : 0);
  const marrow = scanOf([7, 6, 6], inside, { at: [698, 648, 8] });
  const masks = { cortical_mask: cortex(127), trabecular_mask: marrow };

  test("lie by their positions, have their own thresholds, and the cortex has the overlap", async () => {
    const { image, counts } = await fe.segmentCompartments(scan, [
      { mask: cortex(1), label: 127, min: 800 },
      { mask: marrow, label: 100, min: 500 },
    ]);
    const labelAt = (x, y) => (x < 702 ? (y === 650 ? 0 : 127) : x < 705 ? 100 : 0);
    expect([...image.data]).toEqual([...scanOf(scan.dims, labelAt, { at }).data]);
    expect(counts).toEqual([
      { voxels: 40, bone: 30, beyondScan: 0 },
      { voxels: 60, bone: 60, beyondScan: 0 },
    ]);
  });

  test.for([
    ["aim", 127, Int8Array],
    ["aim", -3, Int16Array],
    ["nii", 255, Uint8Array],
    ["nii.gz", 0.25, Float32Array],
    ["mha", 256, Uint16Array],
    ["vti", 1, Int32Array],
  ])("saved as %s with the value %d give the same labels", async ([extension, value, Type]) => {
    const path = join(folder, `cortex${value}.${extension}`);
    await fe.writeImage(path, cortex(value, { Type }));
    const options = { ...masks, cortical_mask: path, threshold: 500, cortical_threshold: 800, trabecular_label: 126 };
    const { model, result } = await analyzeInDetail(scan, options);
    expect([127, 126].map((label) => count(model.mesh.materialIds, label))).toEqual([30, 60]);
    expect(result.boneVolumeFraction).toBeCloseTo(0.9, 12);
    expect(result.settings).toMatchObject({ cortical_mask: path, trabecular_mask: "(in memory)", cortical_label: 127 });
    expect(result.warnings).toEqual([]);
  });

  test("relabel a segmented scan, and tell of bone that they leave out", async () => {
    const result = await fe.analyze(
      scanOf([6, 4, 5], () => 1, { at }),
      { ...masks, ...EXACT },
    );
    expect(result.loadShare.top.map(({ label }) => label)).toEqual([100, 127]);
    expect(result.mesh.elements).toBe(100);
    expect(result.warnings).toEqual([expect.stringMatching(/^16.7 % of the bone is in no mask/)]);
  });

  test("keep their labels for the load's shares under a density law", async () => {
    const options = { ...masks, ...AS_STORED, density_formula: [1000, 1, 0], threshold: 0 };
    expect((await fe.analyze(scan, options)).loadShare.top.map(({ label }) => label)).toEqual([100, 127]);
  });

  test("follow a flipped axis", () => {
    const direction = [-1, 0, 0, 0, 1, 0, 0, 0, 1];
    const mask = cortex(1, { at: [697, 651, 9], direction });
    expect(fe.maskOffset({ ...scan, direction }, mask)).toEqual([3, 1, 0]);
  });

  test("warn where they reach beyond the scan, and are refused where they seem shifted", async () => {
    const maskOf = (dims) => ({ cortical_mask: scanOf(dims, () => 1, { at: [700, 650, 8] }), threshold: 500 });
    const { warnings } = await fe.analyze(scan, maskOf(scan.dims.with(2, scan.dims[2] + 1)));
    expect(warnings.join()).toMatch(/beyond the scan with 24 of/);
    await expect(fe.analyze(scan, maskOf(scan.dims))).rejects.toThrow(/shifts it by \(0, 0, -1\)/);
  });

  test.for([
    [cortex(1, { spacing: [0.1, 0.2, 0.31] }), /cortical_mask: its voxels are 0.1 x 0.2 x 0.31 mm/],
    [cortex(1, { direction: [1, 0, 0, 0, -1, 0, 0, 0, 1] }), /has lost its orientation/],
    [cortex(1, { direction: [1, 0, 0, 0, 0.8, -0.6, 0, 0.6, 0.8] }), /its y axis points along \(0, 0.8, 0.6\)/],
    [cortex(1, { at: [700.5, 650, 9] }), /between the scan's: the first is at \(0.5, 0, 0\)/],
    [cortex(1, { at: [0, 0, 0] }), /wholly outside the scan/],
    [cortex(0), /every voxel is 0/],
    [join(folder, "missing.aim"), /cortical_mask: .*missing.aim: no such file/],
  ])("are refused in case %#", async ([cortical_mask, message]) => {
    await expect(fe.analyze(scan, { cortical_mask, threshold: 500 })).rejects.toThrow(message);
  });

  test("do not pass a grey-scale scan off as segmented", async () => {
    const grey = scanOf([6, 4, 5], (...voxel) => 1000 * noise(...voxel), { at });
    await expect(fe.analyze(grey, masks)).rejects.toThrow(/looks grey-scale/);
  });
});

describe("density laws", () => {
  test.for([
    [{ density_law: "mulder2007", density_kind: "hydroxyapatite" }, 6670],
    [{ density_law: "kopperdahl2002", density_kind: "k2hpo4" }, 2980 * 0.5 ** 1.05],
    [{ density_law: "crawford2003", density_kind: "k2hpo4" }, 1580.3],
    [{ density_law: "morgan2003", density_kind: "apparent" }, 4730 * 0.5 ** 1.56],
    [{ density_law: "femur", density_kind: "ash" }, 10500 * 0.5 ** 2.29],
    [{ density_law: "femur", density_kind: "k2hpo4" }, 10500 * 0.5689 ** 2.29],
    [{ density_law: "femur", density_kind: "hydroxyapatite" }, 10500 * 0.4893 ** 2.29],
    [{ density_law: "kopperdahl2002", density_kind: "ash" }, 2980 * 0.435 ** 1.05],
    [{ density_law: "crawford2003", density_kind: "hydroxyapatite" }, (3230 * 0.4504) / 1.06 - 34.7],
    [{ density_law: "mulder2007", density_kind: "k2hpo4" }, (25000 * 0.4991) / 0.839 - 5830],
    [{ density_formula: [1000, 2, 30] }, 280],
  ])("%j gives a prism of 500 mg/cm³ its modulus", async ([law, modulus]) => {
    const result = await fe.analyze(prism(500), { ...AS_STORED, ...EXACT, ...law });
    expect(relativeError(modulusOfPrism(result), modulus)).toBeLessThan(1e-6);
    expect(result.settings).not.toHaveProperty("youngs_modulus");
    const again = await fe.analyze(prism(500), result.settings);
    expect([again.stiffness, again.settings]).toEqual([result.stiffness, result.settings]);
  });

  test("take the kind from the header, and keep the floor", async () => {
    const scan = scanOf([2, 3, 5], (_x, _y, z) => (z < 4 ? 2400 : 0), {
      calibration,
      spacing: [0.0607, 0.0607, 0.0607],
    });
    const result = await fe.analyze(scan, { ...EXACT, density_law: "mulder2007", poissons_ratio: 0 });
    expect(relativeError(result.stiffness, (6 * 0.0607) / (4 / 6670 + 1 / 2))).toBeLessThan(1e-5);
    expect(result.settings).toMatchObject({ density_kind: "hydroxyapatite", minimum_modulus: 2 });
    expect(result.warnings).toEqual([expect.stringMatching(/^With no threshold/)]);
  });

  test("find each voxel's density under another spacing", async () => {
    const scan = scanOf([2, 3, 6], (_x, _y, z) => [0, 200, 200, 400, 400, 400][z - 7], { at: [5, 6, 7] });
    const options = { ...AS_STORED, ...EXACT, density_formula: [1000, 1, 0], poissons_ratio: 0, spacing: [1, 2, 4] };
    expect(relativeError((await fe.analyze(scan, options)).stiffness, 12 / (8 / 200 + 12 / 400))).toBeLessThan(1e-6);
  });

  test("leave out voxels that get no modulus", async () => {
    const scan = scanOf([4, 3, 5], (x) => [-50, 500, 500, Number.NaN][x], { Type: Float32Array });
    const result = await fe.analyze(scan, { ...AS_STORED, ...EXACT, density_formula: [1000, 1.5, 0] });
    expect(relativeError(modulusOfPrism(result), 1000 * 0.5 ** 1.5)).toBeLessThan(1e-6);
  });

  test.for([
    [{ density_formula: [3230, 1, -34.7] }, /a modulus: .* run from -68.25 to -68.25 mg\/cm³, .* above 10.743 mg/],
    [{ density_law: "mulder2007" }, /above the floor of 2 MPa: .* above 233.28 mg/],
  ])("refuse %j where it gives nothing, with both ranges", async ([law, message]) => {
    await expect(fe.analyze(prism(127, { calibration }), law)).rejects.toThrow(message);
  });

  test("levels move no modulus, and not the stiffness, by 1e-4", async () => {
    const dims = [14, 12, 16];
    const scan = scanOf(dims, (...voxel) => 100 + 900 * noise(...voxel), { at: [5, 6, 7], Type: Float64Array });
    const options = {
      ...AS_STORED,
      density_formula: [10500, 2.29, 0],
      gaussian_sigma: 0.5,
      convergence_tolerance: 1e-10,
    };
    const { model, result } = await analyzeInDetail(scan, options);
    const exact = fe.smoothImage(scan, { sigma: 0.5 }).data.map((density) => 10500 * (density / 1000) ** 2.29);
    const { E } = model.materials.get(1);
    expect(E.length).toBeLessThan(exact.length);
    const errors = exact.map((modulus, element) => relativeError(E[model.mesh.materialIds[element] - 1], modulus));
    expect(Math.max(...errors)).toBeLessThan(1e-4);
    const material = (_x, _y, _z, _id, element) => ({ type: "LinearIsotropic", name: "", E: exact[element], nu: 0.3 });
    const unrounded = await fe.analyze(fe.setElementMaterials(model, material), { convergence_tolerance: 1e-10 });
    expect(relativeError(result.stiffness, unrounded.stiffness)).toBeLessThan(1e-4);
  });

  test("a conversion is recorded", async () => {
    const law = { ...AS_STORED, density_law: "femur" };
    const { densityConversion } = await fe.analyze(prism(500), { ...law, density_kind: "hydroxyapatite" });
    expect(densityConversion).toEqual({ from: "hydroxyapatite", to: "ash", slope: 0.839, intercept: 69.8 });
    expect(await fe.analyze(prism(500), { ...law, density_kind: "ash" })).not.toHaveProperty("densityConversion");
  });

  test.for([0.0061, -0.0085])("a prism of the femur's law yields at a strain of %f", async (strain) => {
    const law = { ...AS_STORED, density_law: "femur", density_kind: "ash", density_yield: true };
    const { reactionForce } = await fe.analyze(prism(500), { ...law, test: "uniaxial", strain: 3 * strain, steps: 4 });
    expect(relativeError(reactionForce[2], strain * 10500 * 0.5 ** 2.29 * 0.2 * 0.6)).toBeLessThan(1e-3);
  });

  test("a prism yields at Kopperdahl's strength, between linear caps too", async () => {
    const law = { ...AS_STORED, density_law: "kopperdahl2002", density_kind: "k2hpo4", density_yield: true };
    const options = { ...law, test: "uniaxial", normal_strain: -0.04, steps: 4 };
    const strength = 37.4 * 0.2 ** 1.39 * 0.2 * 0.6;
    expect(relativeError((await fe.analyze(prism(200), options)).reactionForce[2], -strength)).toBeLessThan(1e-3);
    // The caps hold the ends from bulging, so only a long prism has a part that flows freely.
    const long = scanOf([2, 3, 30], () => 200);
    const { reactionForce } = await fe.analyze(long, { ...options, end_cap_thickness: 0.3 });
    expect(relativeError(reactionForce[2], -strength)).toBeLessThan(1e-2);
  });
});

describe("end caps", () => {
  test.for([0, 1, 2])("and a prism are springs in series along axis %i", async (axis) => {
    const scan = prism(127, { at: [3, 4, 5] });
    // With equal ratios of ν to E, bone and caps bulge alike.
    const caps = { end_cap_thickness: 0.6, end_cap_modulus: 2000, end_cap_poissons_ratio: 0.1 };
    const options = { ...EXACT, ...caps, test_axis: "xyz"[axis], youngs_modulus: 6000 };
    const { result, model, grid, capIds } = await analyzeInDetail(scan, options);
    const height = [0.2, 0.6, 1.5][axis];
    const area = (0.2 * 0.6 * 1.5) / height;
    expect(relativeError(result.stiffness, area / (height / 6000 + 1.2 / 2000))).toBeLessThan(1e-6);
    // The bone is strained evenly, and the caps three times as much.
    expect(relativeError(result.failureLoad, -0.007 * 6000 * area)).toBeLessThan(1e-4);
    expect([grid, capIds]).toEqual([{ dims: scan.dims, spacing: SPACING, origin: scan.origin }, [128]]);
    for (const along of [0, 1, 2]) {
      expect(model.mesh.origin[along]).toBeCloseTo(scan.origin[along] - (along === axis ? 0.6 : 0), 12);
    }
    expect((await fe.analyze(scan, result.settings)).stiffness).toBe(result.stiffness);
  });

  /** The section y = `y` of a capped image, top row first: # is bone, and o is cap. */
  async function cappedSection(scan, y, options) {
    const { mesh: bone } = await fe.meshImage(scan);
    const { mesh, capId } = await fe.addEndCaps(bone, fe.homogeneousMaterials(bone), options);
    const rows = Array.from({ length: mesh.elements.dims[2] }, () => Array(mesh.elements.dims[0]).fill("."));
    forEachPoint(mesh.elements, (element, x, row, z) => {
      if (row === y) rows[z][x] = mesh.materialIds[element] === capId ? "o" : "#";
    });
    return rows.reverse().map((row) => row.join(""));
  }

  test("follow the surface as far as their depth, and leave a side branch free", async () => {
    const bone = ["#....", "##...", "###..", "#####", "###..", "###..", ".#..."];
    const scan = scanOf([5, 1, 7], (x, _y, z) => (bone[6 - z][x] === "#" ? 255 : 0));
    expect(await cappedSection(scan, 0, { thickness: 0.3, depth: 0.6 })).toEqual([
      "ooo..",
      "#oo..",
      "##o..",
      "###..",
      "#####",
      "###..",
      "###..",
      "o#o..",
      "ooo..",
    ]);
  });

  test("bridge a canal and stay out of it", async () => {
    const tube = scanOf([4, 3, 4], (x, y) => (y === 1 && x % 3 ? 0 : 1));
    expect(await cappedSection(tube, 1, { thickness: 0.3 })).toEqual(["oooo", ...Array(4).fill("#..#"), "oooo"]);
  });

  test("take an ID beyond a table's, and ignore dropped islands", async () => {
    const scan = scanOf([2, 3, 7], (x, y, z) => (z < 5 || (z === 6 && x + y === 0) ? 60 : 0));
    const { capIds, result } = await analyzeInDetail(scan, { material_table: "homminga", end_cap_thickness: 0.4 });
    expect([capIds, result.mesh.elements, result.mesh.droppedVoxels]).toEqual([[128], 42, 1]);
    expect(result.warnings).toContainEqual(expect.stringMatching(/0.3 mm thick, not 0.4/));
  });
});

referenceTest("aluminium foam goes from grey values to a result", async () => {
  const segmentation = { gaussian_sigma: 0.8, gaussian_support: 1, threshold: 450, threshold_unit: "density" };
  const result = await fe.analyze(referencePath("bone", "aluminum.aim"), { ...segmentation, youngs_modulus: 69_000 });
  // As NumPy counts them with the same filter.
  expect(result.mesh.elements + result.mesh.droppedVoxels).toBe(103_676);
  expect(relativeError(result.stiffness, 1209.2995)).toBeLessThan(1e-4);
});
