import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import {
  analyze,
  analyzeInDetail,
  fieldImage,
  fieldImages,
  readImage,
  solverFieldsFor,
  writeImage,
} from "../../dist/node/index.js";
import { scratchFolder } from "../support/command.js";
import { runPython, testWith } from "../support/programs.js";
import { imageOf } from "../support/shapes.js";

const folder = scratchFolder();
const [E, STRAIN] = [1000, -0.01];
/** A prism that is free to bulge has one strain everywhere, whatever its section. */
const UNIFORM = { test: "uniaxial", youngs_modulus: E, convergence_tolerance: 1e-14, threads: 1 };
const SED = (E * STRAIN ** 2) / 2;

const isEll = (x, y, z) => x >= 1 && x < 4 && y >= 2 && y < 6 && z >= 3 && z < 8 && (x === 1 || y === 2);
/** An L in unequal margins, with a label that tells each voxel's place, and a speck that the filter drops. */
const ell = {
  ...imageOf([6, 7, 10], [0.2, 0.3, 0.5], (x, y, z) => (isEll(x, y, z) ? x + 3 * y + 12 * z : Number(x + y + z === 0))),
  origin: [2, -1.5, 10],
};
const labels = [0, ...ell.data.subarray(1)];
const FLIPPED = [0, 0, 1, 1, 0, 0, 0, -1, 0];

let runs = 0;
async function exported(input, fields, options = {}) {
  const out = join(folder, `out${runs++}`);
  const { warnings } = await analyze(input, { ...UNIFORM, out, fields, ...options });
  return { out, warnings: warnings.join("\n"), read: (name) => readImage(join(out, name)) };
}

async function saved(name, image) {
  await writeImage(join(folder, name), image);
  return join(folder, name);
}

function expectUniform({ data }, value, scale = value) {
  expect(data.length).toBe(labels.length);
  for (const [voxel, label] of labels.entries()) {
    if (label === 0) expect(data[voxel]).toBe(0);
    else expect(Math.abs(data[voxel] - value)).toBeLessThan(1e-5 * Math.abs(scale));
  }
}

const geometry = ({ dims, spacing, origin, direction, valuesOn, niftiFrame }) => ({
  dims,
  spacing,
  origin,
  direction,
  valuesOn,
  niftiFrame,
});

describe("placement", () => {
  testWith("python:nibabel")("nibabel puts a field on the voxels of a scan with a flipped axis", async () => {
    const scan = join(folder, "flipped.nii");
    runPython(
      `import sys, json, numpy as np, nibabel as nb
data = np.array(json.loads(sys.argv[2]), "i2").reshape((6, 7, 10), order="F")
nb.Nifti1Image(data, np.array([[.2, 0, 0, 7.1], [0, -.3, 0, -3.3], [0, 0, .5, 11], [0, 0, 0, 1]])).to_filename(sys.argv[1])`,
      scan,
      JSON.stringify([...ell.data]),
    );
    const spacing = [0.7, 0.1, 0.25];
    const resized = await saved("resized.nii", { ...(await readImage(scan)), spacing });
    for (const [options, expected] of [
      [{}, scan],
      [{ spacing }, resized],
    ]) {
      const { out, warnings } = await exported(scan, ["sed", "label"], options);
      expect(/voxel size of the spacing option/.test(warnings)).toBe(expected === resized);
      const script = `import sys, json, numpy as np, nibabel as nb
scan, sed, label = map(nb.load, sys.argv[1:])
gap = max(np.abs(form - scan.affine).max() for image in (sed, label) for form in (image.get_sform(), image.get_qform()))
print(json.dumps([float(gap), sed.shape] + [image.get_fdata().ravel("F").tolist() for image in (sed, label)]))`;
      const [gap, shape, data, label] = JSON.parse(
        runPython(script, expected, join(out, "sed.nii.gz"), join(out, "label.nii.gz")),
      );
      expect(gap).toBeLessThan(1e-6);
      expect([shape, label]).toEqual([ell.dims, labels]);
      expectUniform({ data }, SED);
    }
  });

  test.each([
    ["nii.gz", { direction: FLIPPED }],
    ["nii", { niftiFrame: "LPS" }],
    ["vti", { direction: FLIPPED, valuesOn: "cells" }],
    ["vti", { direction: FLIPPED, valuesOn: "points" }],
    ["aim", {}],
  ])("%s keeps the geometry of a scan with %j", async (field_format, header) => {
    const scan = await saved(`scan.${field_format}`, { ...ell, ...header });
    const { read, warnings } = await exported(scan, ["sed", "label"], { field_format });
    const sed = await read(`sed.${field_format}`);
    expect(geometry(sed)).toEqual(geometry(await readImage(scan)));
    expect(sed).toMatchObject(header);
    expectUniform(sed, SED);
    expect([...(await read(`label.${field_format}`)).data]).toEqual(labels);
    expect(warnings).not.toMatch(/AIM/);
  });

  test("an AIM has its scaling and range, and nothing of the scan's log", async () => {
    const scan = await saved("named.aim", {
      ...ell,
      log: "Patient Name                  PRIVATE\nMu_Scaling    8192\n",
    });
    const { out, read } = await exported(scan, ["stress_zz"], { field_format: "aim" });
    expect(readFileSync(join(out, "stress_zz.aim"), "latin1")).not.toMatch(/PRIVATE|Patient|Mu_Scaling/);
    const { log } = await read("stress_zz.aim");
    const stated = (key) =>
      Number(
        log
          .split("\n")
          .find((line) => line.startsWith(key))
          .slice(30),
      );
    expect([stated("Scaled by factor"), stated("Maximum data value")]).toEqual([1, 0]);
    expect(stated("Minimum data value")).toBeCloseTo(E * STRAIN, 4);
    expect(stated("Average value")).toBeCloseTo((E * STRAIN * 30) / 420, 4);
  });

  test.each([
    [{ direction: FLIPPED }, /AIM file cannot hold the scan's orientation/],
    [{ origin: [0.1, 0, 0] }, /AIM file cannot hold an origin between/],
  ])("an AIM that cannot hold %j says so", async (header, warning) => {
    expect((await exported({ ...ell, ...header }, ["sed"], { field_format: "aim" })).warnings).toMatch(warning);
  });

  test("end caps are left out, and the bone stays in place", async () => {
    for (const end_cap_thickness of [0.5, 3]) {
      const { read } = await exported(ell, ["label", "modulus"], { end_cap_thickness, field_format: "vti" });
      const label = await read("label.vti");
      expect([label.origin, [...label.data]]).toEqual([ell.origin, labels]);
      expectUniform(await read("modulus.vti"), E);
    }
  });

  test("a stored model's images cover its own grid", async () => {
    const { model } = await analyzeInDetail(ell, UNIFORM);
    const out = join(folder, "stored");
    await analyze(model, { out, fields: ["label"], field_format: "vti" });
    const { dims, origin, data } = await readImage(join(out, "label.vti"));
    expect([dims, origin]).toEqual([[3, 4, 5], model.mesh.origin]);
    expect([...data].filter(Boolean)).toEqual(labels.filter(Boolean));
  });
});

describe("values", () => {
  test("a prism in compression has its closed forms", async () => {
    const detail = await analyzeInDetail(ell, { ...UNIFORM, fields: ["Strain", "Stress", "Displacement"] });
    const image = (name) => fieldImage(detail, name);
    const [stress, sideways] = [E * STRAIN, -0.3 * STRAIN];
    const expected = {
      effective_strain: -STRAIN,
      von_mises: -stress,
      modulus: E,
      strain_xx: sideways,
      strain_zz: STRAIN,
      stress_zz: stress,
      principal_strain_max: sideways,
      principal_strain_mid: sideways,
      principal_strain_min: STRAIN,
      principal_stress_min: stress,
    };
    for (const [name, value] of Object.entries(expected)) expectUniform(image(name), value);
    expectUniform(image("stress_xy"), 0, stress);
    const [alongX, alongZ] = [image("displacement_x").data, image("displacement_z").data];
    for (const [voxel, label] of labels.entries()) {
      const height = (Math.floor(voxel / 42) - 3 + 0.5) * 0.5;
      expect(alongZ[voxel]).toBeCloseTo(label ? STRAIN * height : 0, 7);
      if (label && labels[voxel + 1]) expect(alongX[voxel + 1] - alongX[voxel]).toBeCloseTo(sideways * 0.2, 7);
    }
  });

  test("principal values are ordered, and have the invariants of the tensor", async () => {
    const detail = await analyzeInDetail(ell, { test: "torsion", threads: 1, fields: ["Strain", "Stress"] });
    for (const [name, shear, scale] of [
      ["strain", 0.5, 1e3],
      ["stress", 1, 0.1],
    ]) {
      const tensor = ["xx", "yy", "zz", "yz", "zx", "xy"].map((part) => fieldImage(detail, `${name}_${part}`).data);
      const principal = ["max", "mid", "min"].map((part) => fieldImage(detail, `principal_${name}_${part}`).data);
      expect(Math.max(...principal[0]) * scale).toBeGreaterThan(0.1);
      for (const voxel of labels.keys()) {
        const [xx, yy, zz, yz, zx, xy] = tensor.map((data, part) => data[voxel] * scale * (part < 3 ? 1 : shear));
        const [a, b, c] = principal.map((data) => data[voxel] * scale);
        expect(a >= b && b >= c).toBe(true);
        expect(a + b + c).toBeCloseTo(xx + yy + zz, 5);
        expect(a * b + b * c + c * a).toBeCloseTo(xx * yy + yy * zz + zz * xx - yz ** 2 - zx ** 2 - xy ** 2, 5);
        expect(a * b * c).toBeCloseTo(xx * yy * zz + 2 * yz * zx * xy - xx * yz ** 2 - yy * zx ** 2 - zz * xy ** 2, 5);
      }
    }
  });

  test("plastic strain is the strain beyond yield", async () => {
    const options = { plasticity: "vonmises,4", convergence_tolerance: 1e-12 };
    const { out, read, warnings } = await exported(ell, ["plastic_strain_zz", "effective_strain"], options);
    expectUniform(await read("plastic_strain_zz.nii.gz"), STRAIN + 4 / E);
    expect(warnings).toMatch(/No image of effective_strain/);
    expect(readdirSync(out)).not.toContain("effective_strain.nii.gz");
  });

  test("a linear model has no plastic strain, and says so", async () => {
    const { out, warnings } = await exported(ell, ["PlasticStrain", "sed"]);
    expect(warnings).toMatch(/No image of plastic_strain is written: no material is elastoplastic/);
    expect(readdirSync(out).filter((name) => name.endsWith(".gz"))).toEqual(["sed.nii.gz"]);
  });

  test("under a density law, the label is the compartment's and the modulus the law's", async () => {
    const grey = { ...ell, data: Int16Array.from(labels, (label) => 10 * label) };
    const mask = { ...ell, data: Int8Array.from(labels, (label) => Number(label > 0)) };
    const law = { youngs_modulus: null, density_formula: [1000, 1, 0], calibration_slope: 1, calibration_intercept: 0 };
    const { read } = await exported(grey, ["label", "modulus"], { ...law, threshold: 1, trabecular_mask: mask });
    expect([...(await read("label.nii.gz")).data]).toEqual(labels.map((label) => (label ? 100 : 0)));
    const { data } = await read("modulus.nii.gz");
    for (const [voxel, value] of grey.data.entries())
      expect(Math.abs(data[voxel] - value)).toBeLessThanOrEqual(0.005 * value);
  });
});

describe("names", () => {
  test("Faim's names and ours mean the same images", async () => {
    const names = ["StrainEnergyDensity", "SED", "VonMisesStress", "Displacement", "strain-ZZ", "MaterialID"];
    expect(solverFieldsFor(names)).toEqual(["StrainEnergyDensity", "VonMisesStress", "Displacement", "Strain"]);
    expect(fieldImages(await analyzeInDetail(ell, UNIFORM), names, "vti").map(({ name }) => name)).toEqual(
      ["sed", "von_mises", "displacement_x", "displacement_y", "displacement_z", "strain_zz", "label"].map(
        (name) => `${name}.vti`,
      ),
    );
  });

  test("an unknown name fails before the scan is read", async () => {
    await expect(exported(join(folder, "absent.aim"), ["strain_xz1"])).rejects.toThrow(
      /Unknown field "strain_xz1". Choose from sed,/,
    );
  });
});
