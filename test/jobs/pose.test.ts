// Cropping, turning, aligning and resampling in an analysis, and Otsu's threshold.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Papa from "papaparse";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { countInside } from "../../src/image/compartments.js";
import {
  analyze,
  analyzeInDetail,
  convert,
  fieldImage,
  OutOfMemoryError,
  poseImage,
  prepareAnalysis,
  readImage,
  sampleImage,
  UsageError,
  WrongModelError,
  writeImage,
} from "../../src/index.js";
import { angleOf, product, rotationOfAngles, transposed, turned } from "../../src/model/rigid.js";
import { scratchFolder, trabecula } from "../support/command.js";
import { runPython, testWith } from "../support/programs.js";
import { madeBone, rawScan } from "../support/raw-scans.js";
import { casePath, caseTest } from "../support/reference-data.js";
import { repeatable } from "../support/results.js";
import { imageOf, relativeError } from "../support/shapes.js";

const folder = scratchFolder();
const EDGE = [0.1, 0.1, 0.1];

/** A shape, in voxels from the image's centre, as it is scanned after being turned by these angles. */
function scanned(dims, angles, valueAt, Values = Int16Array) {
  const back = transposed(rotationOfAngles(angles));
  const data = Values.from({ length: dims[0] * dims[1] * dims[2] }, (_, at) => {
    const index = [at % dims[0], Math.floor(at / dims[0]) % dims[1], Math.floor(at / (dims[0] * dims[1]))];
    return valueAt(
      ...turned(
        back,
        index.map((own, axis) => own + 0.5 - dims[axis] / 2),
      ),
    );
  });
  return { dims, spacing: EDGE, origin: [1, 2, 3], data };
}

const longBone = (x, y, z) => {
  const radius = Math.hypot(x, y);
  return 127 * (Math.hypot(radius, Math.abs(z) - 55) < 16 || (Math.abs(z) < 55 && radius < 12.8 && radius > 7));
};
const foam = (x, y, z) => Math.cos(0.5 * x + 0.1 * z) + Math.cos(0.45 * y + 1) + 0.6 * Math.cos(0.4 * z + 0.2 * y);
const core = (x, y, z) => 127 * (Math.hypot(x, y) < 22 && Math.abs(z) < 25 && foam(x, y, z) > 0);
/** Marrow of 200 and bone of 1000, with edges that are blurred over about two voxels. */
const greyFoam = (x, y, z) => 600 + 400 * Math.tanh(2 * foam(x, y, z));

const voxelsOf = ({ model: { mesh } }) => [mesh.elements.dims, mesh.elements.bits, mesh.materialIds];
const boneVolume = ({ model: { mesh } }) => mesh.elements.count * mesh.spacing[0] * mesh.spacing[1] * mesh.spacing[2];
const valueAt = ({ dims, data }, x, y, z) => data[(z * dims[1] + y) * dims[0] + x];

test.each([
  ["both ends", () => true],
  ["one end", (z) => z < 30],
])("align axis finds a shaft's own axis where the scan cuts %s aslant", async (_, isWithin) => {
  const tube = (x, y, z) => 127 * (isWithin(z) && Math.hypot(x, y) < 18 && Math.hypot(x, y) > 11);
  const { pose } = await prepareAnalysis(scanned([56, 40, 72], [0, 10, 0], tube), { align: "axis", crop: "z=30%:70%" });
  expect(Math.abs(Math.acos(pose.toScan.rotation[8]) * (180 / Math.PI) - 10)).toBeLessThan(0.5);
});

test("Otsu's threshold is refused where it would only part air from saline", async () => {
  const inSaline = (x, y, z) =>
    (Math.hypot(x, y) > 14 ? -1000 : foam(x, y, z) > 1.4 ? 1100 : 0) + 40 * Math.sin(99 * x * y + z);
  const scan = scanned([40, 40, 20], [0, 0, 0], inSaline);
  await expect(prepareAnalysis(scan, { threshold: "otsu" })).rejects.toThrow(
    /three classes, parted at -\d+.* and 5\d\d/,
  );
});

describe("crop", () => {
  const scan = sampleImage({ size: 36 });
  const part = imageOf([20, 30, 12], scan.spacing, (x, y, z) => valueAt(scan, x + 4, y, z + 15));

  test.each(["4:24,:,15:", "4:24,,15:27", "z=15: x=4:24", "0.33mm:1.97mm,:,1.23 mm:", "x=4:24,z=55%:100%"])(
    "%s picks the same voxels",
    async (crop) => {
      const prepared = await prepareAnalysis(scan, { crop });
      expect(voxelsOf(prepared)).toEqual(voxelsOf(await prepareAnalysis(part)));
      expect(prepared.model.mesh.origin[2]).toBeCloseTo(15 * scan.spacing[2], 9);
    },
  );

  test("per cent is of the bone, not of the scan or of a loose speck", async () => {
    const rod = imageOf([6, 6, 60], EDGE, (x, y, z) => 127 * ((z >= 10 && z < 30) || (z === 58 && x + y === 0)));
    const { mesh } = (await prepareAnalysis(rod, { crop: "z=25%:75%" })).model;
    expect([mesh.origin[2], mesh.elements.dims[2]]).toEqual([expect.closeTo(1.5, 9), 10]);
  });

  test("a filter sees the voxels beyond it", async () => {
    const grey = scanned([24, 24, 24], [0, 0, 0], greyFoam);
    const options = { threshold: 700, gaussian_sigma: 1.5, crop: "z=8:16" };
    const everywhere = { ...grey, data: new Uint8Array(grey.data.length).fill(1) };
    const [alone, masked] = [options, { ...options, mask: everywhere }].map((all) => prepareAnalysis(grey, all));
    expect(voxelsOf(await alone)).toEqual(voxelsOf(await masked));
  });
});

test.each([
  [{ crop: "1:5,2:6" }, /not three ranges/],
  [{ crop: "z=5:5" }, /5:5 is empty/],
  [{ crop: "z=1mm:50%" }, /two units/],
  [{ crop: "z=0.5:3" }, /whole voxels/],
  [{ crop: "z=10%:120%" }, /above 100%/],
  [{ crop: "z=1:2,z=3:4" }, /named twice/],
  [{ crop: "z=0:11" }, /along z reaches beyond the scan, which has 10 voxels, or 1 mm/],
  [{ crop: "z=50%:51%" }, /thinner than a voxel/],
  [{ rotate: [10, 20] }, /three angles or the nine numbers/],
  [{ rotate: [1, 0, 0, 0, 1, 0, 0, 0, -1] }, /mirrors/],
  [{ rotate: [2, 0, 0, 0, 1, 0, 0, 0, 1] }, /stretches/],
  [{ rotate: [0, 0, 5], align: "faces" }, /only one/],
  [{ voxel_size: 82 }, /Give it in mm/],
  [{ threshold: "auto" }, /otsu or a number/],
])("%j is refused", async (options, message) => {
  const error = await analyze(imageOf([10, 10, 10], EDGE), options).catch((error) => error);
  expect(error).toBeInstanceOf(UsageError);
  expect(error.message).toMatch(message);
});

test.each([1e-5, 1.6e-3])(
  "voxels of %f mm, too many for the memory or for the solver, are refused before a mesh",
  async (voxel_size) => {
    vi.stubEnv("SLURM_MEM_PER_NODE", "8192");
    onTestFinished(() => void vi.unstubAllEnvs());
    await expect(prepareAnalysis(imageOf([10, 10, 10], EDGE), { voxel_size })).rejects.toThrow(OutOfMemoryError);
  },
);

describe("rotate", () => {
  const bar = imageOf([4, 9, 6], [0.1, 0.2, 0.3], (_, y) => (y < 3 ? 100 : 127));

  test.each([[[90, 0, 0]], [[1, 0, 0, 0, 6e-17, -1, 0, 1, 6e-17]]])(
    "%j takes +y to +z, voxel for voxel",
    async (rotate) => {
      const prepared = await prepareAnalysis(bar, { rotate });
      const upright = imageOf([4, 6, 9], [0.1, 0.3, 0.2], (_x, _y, z) => (z < 3 ? 100 : 127));
      expect(voxelsOf(prepared)).toEqual(voxelsOf(await prepareAnalysis(upright)));
      expect(prepared.model.mesh.spacing).toEqual(upright.spacing);
    },
  );

  test("fields of a quarter turn are those of the test along the other axis", async () => {
    const scan = scanned([12, 14, 10], [0, 0, 0], (x, y, z) => 127 * (foam(2 * x, 2 * y, 2 * z) > -0.5));
    const options = { fields: ["Strain", "Stress", "Displacement"], convergence_tolerance: 1e-12 };
    const direct = await analyzeInDetail(scan, { ...options, test_axis: "y" });
    const posed = await analyzeInDetail(scan, { ...options, rotate: [90, 0, 90] });
    for (const name of [
      "sed",
      "strain_yy",
      "strain_xy",
      "stress_yz",
      "stress_zx",
      "displacement_x",
      "displacement_y",
    ]) {
      const [expected, actual] = [direct, posed].map((detail) => fieldImage(detail, name));
      const largest = Math.max(...expected.data.map(Math.abs));
      expect({ ...actual, data: null }).toEqual({ ...expected, data: null });
      expect(Math.max(...actual.data.map((value, at) => Math.abs(value - expected.data[at]))) / largest).toBeLessThan(
        1e-4,
      );
    }
  });

  test("a slanted bar's stress and strain come back along its own axis", async () => {
    const scan = scanned([30, 40, 50], [25, 10, 0], (x, y, z) => 127 * (Math.hypot(x, y) < 7 && Math.abs(z) < 20));
    const rotate = transposed(rotationOfAngles([25, 10, 0]));
    const options = { rotate, crop: "z=10%:90%", test: "uniaxial", fields: ["Strain", "Stress"] };
    const detail = await analyzeInDetail(scan, options);
    const [, ny, nz] = turned(rotationOfAngles([25, 10, 0]), [0, 0, 1]);
    const middle = (name) => valueAt(fieldImage(detail, name), 15, 20, 25);
    expect(relativeError(middle("stress_yz"), -68.29 * ny * nz)).toBeLessThan(0.03);
    expect(relativeError(middle("stress_zz"), -68.29 * nz * nz)).toBeLessThan(0.03);
    expect(relativeError(middle("strain_yz"), -0.01 * 2 * 1.3 * ny * nz)).toBeLessThan(0.03);
  });

  test("what was never scanned is neither bone nor part of the total volume", async () => {
    const grey = scanned([40, 40, 12], [0, 0, 0], (x, y, z) => greyFoam(x, y, z) - 2000);
    const upright = await prepareAnalysis(grey, { threshold: -1500 });
    for (const angle of [2, 30]) {
      const posed = await prepareAnalysis(grey, { threshold: -1500, rotate: [0, 0, angle] });
      expect(relativeError(boneVolume(posed), boneVolume(upright))).toBeLessThan(0.02);
      // The hull of a foam lies a little inside its box.
      expect((await posed.totalVolume()).voxels / (40 * 40 * 12)).toSatisfy((share) => share > 0.95 && share < 1.005);
    }
  });

  test("a threshold on labels does not swell the bone", async () => {
    const scan = scanned([50, 50, 10], [0, 0, 0], core);
    const posed = await prepareAnalysis(scan, { threshold: 1, rotate: [0, 0, 20], connectivity_filter: "off" });
    expect(relativeError(posed.model.mesh.elements.count, countInside(scan))).toBeLessThan(0.005);
  });

  test("masks follow the scan, with their own thresholds and labels", async () => {
    const shaped = (values) => scanned([50, 50, 12], [0, 0, 0], values);
    const options = {
      cortical_mask: shaped((x, y) => Math.hypot(x - 2, y) < 20 && Math.hypot(x - 2, y) >= 15),
      trabecular_mask: shaped((x, y) => Math.hypot(x - 2, y) < 15),
      cortical_threshold: 100,
      trabecular_threshold: 600,
    };
    const [own, posed] = await Promise.all(
      [options, { ...options, rotate: [0, 0, 140] }].map((all) => prepareAnalysis(shaped(greyFoam), all)),
    );
    expect(relativeError((await posed.totalVolume()).voxels, (await own.totalVolume()).voxels)).toBeLessThan(0.005);
    for (const label of [100, 127]) {
      const count = ({ model }) => model.mesh.materialIds.filter((id) => id === label).length;
      expect(relativeError(count(posed), count(own))).toBeLessThan(0.02);
    }
  });

  test("a density law grades the turned scan", async () => {
    const grey = scanned([40, 40, 10], [0, 0, 0], (x, y) => (Math.hypot(x, y) < 18 ? 500 + 20 * x : 0));
    const mask = scanned([40, 40, 10], [0, 0, 0], (x, y) => Math.hypot(x, y) < 14);
    const options = { mask, density_formula: [1000, 1, 0], calibration_slope: 1, calibration_intercept: 0 };
    const detail = await analyzeInDetail(grey, { ...options, rotate: [0, 0, 50], test: "uniaxial" });
    expect(relativeError(detail.result.apparentModulus, 500)).toBeLessThan(0.01);
    expect(relativeError(valueAt(fieldImage(detail, "modulus"), 30, 20, 5), 710)).toBeLessThan(0.03);
  });
});

describe("align axis", () => {
  const capped = { end_cap_thickness: 0.5 };

  test("gives a tilted long bone the upright one's stiffness", async () => {
    const upright = await analyze(scanned([36, 36, 146], [0, 0, 0], longBone), capped);
    const aligned = await analyze(scanned([50, 56, 150], [8, -5, 0], longBone), { ...capped, align: "axis" });
    expect(relativeError(aligned.stiffness, upright.stiffness)).toBeLessThan(0.03);
    expect(angleOf(aligned.pose.toScan.rotation)).toBeCloseTo(9.43, 1);
  });

  caseTest("does so for the reference bone", async () => {
    const upright = await analyze(casePath("numbers/long_bone.nii.gz"), capped);
    const aligned = await analyze(casePath("numbers/long_bone_tilted.nii.gz"), { ...capped, align: "axis" });
    expect(relativeError(aligned.stiffness, upright.stiffness)).toBeLessThan(0.03);
    expect(relativeError(aligned.failureLoad, upright.failureLoad)).toBeLessThan(0.03);
  });

  test("turns onto the test's axis, copies a square bone, and cuts the shaft in per cent", async () => {
    const options = { align: "axis", test_axis: "x", crop: "x=40%:60%", test: "uniaxial" };
    const scan = scanned([36, 36, 146], [0, 0, 0], longBone);
    const section = countInside({ data: scan.data.subarray(73 * 36 * 36, 74 * 36 * 36) });
    const { stiffness, mesh } = await analyze(scan, options);
    expect(mesh.extent[0]).toBeCloseTo(2.8, 9);
    expect(relativeError(stiffness, (6829 * section * 0.01) / 2.8)).toBeLessThan(1e-5);
  });

  test.each([
    ["a core", core],
    ["a slab of an oval bone", (x, y, z) => 127 * (Math.hypot(x / 2, y) < 12 && Math.abs(z) < 6)],
  ])("refuses %s", async (_, shape) => {
    const error = await analyze(scanned([52, 52, 52], [0, 0, 0], shape), { align: "axis" }).catch((error) => error);
    expect(error).toBeInstanceOf(WrongModelError);
    expect(error.message).toMatch(/no clear long axis/);
  });
});

describe("align faces", () => {
  test.each([[[4, 0, 0]], [[-15, 22, 0]]])("squares a core that is tilted by %j", async (angles) => {
    const upright = await analyze(scanned([46, 46, 52], [0, 0, 0], core));
    const aligned = await analyze(scanned([72, 72, 72], angles, core), { align: "faces" });
    const found = product(transposed(rotationOfAngles(angles)), aligned.pose.toScan.rotation);
    expect(Math.acos(found[8]) * (180 / Math.PI)).toBeLessThan(0.3);
    expect(relativeError(aligned.stiffness, upright.stiffness)).toBeLessThan(0.03);
    expect(aligned.mesh.extent[2]).toBeCloseTo(5, 9);
    expect(aligned.warnings).toEqual([]);
  });

  test("leaves a square scan as it is", async () => {
    const scan = sampleImage({ size: 36 });
    expect(voxelsOf(await prepareAnalysis(scan, { align: "faces" }))).toEqual(voxelsOf(await prepareAnalysis(scan)));
  });

  test("cuts a wedge square, and says so", async () => {
    const wedge = (x, y, z) => 127 * (Math.hypot(x, y) < 20 && z > -20 && z < 20 + 0.1 * x);
    const { warnings, model } = await prepareAnalysis(scanned([50, 50, 50], [0, 0, 0], wedge), { align: "faces" });
    expect(warnings).toEqual([expect.stringMatching(/5\.\d° from parallel, so 0\.\d+ mm .* is cut off/)]);
    expect(model.mesh.elements.dims[2]).toBe(38);
  });

  test.each([
    ["either end", [36, 36, 146], longBone],
    ["either end", [90, 90, 90], (x, y, z) => 127 * (Math.hypot(x, y, z) < 44)],
    ["its top", [36, 36, 146], (x, y, z) => (z > 0) * longBone(x, y, z)],
  ])("refuses a bone that is round at %s", async (end, dims, shape) => {
    await expect(analyze(scanned(dims, [0, 0, 0], shape), { align: "faces" })).rejects.toThrow(
      `no flat cut face at ${end}`,
    );
  });
});

describe("voxel_size", () => {
  test.each([0.05, 0.123, 0.164, 0.2])("%f keeps the bone's volume and length", async (voxel_size) => {
    const scan = sampleImage({ size: 48 });
    const options = { connectivity_filter: "off" };
    const [own, posed] = [
      await prepareAnalysis(scan, options),
      await prepareAnalysis(scan, { ...options, voxel_size }),
    ];
    const { spacing, elements } = posed.model.mesh;
    expect(relativeError(boneVolume(posed), boneVolume(own))).toBeLessThan(0.005);
    expect(relativeError(elements.dims[2] * spacing[2], 36 * 0.082)).toBeLessThan(0.01);
    expect(spacing[0]).toBe(voxel_size);
    expect(spacing[2] !== voxel_size).toBe(posed.warnings.some((warning) => /nearest to voxel_size/.test(warning)));
  });

  test("grey values are averaged before they are thresholded", async () => {
    const scan = imageOf([12, 12, 12], EDGE, (x, y, z) => ((x + y + z) % 2 ? 100 : 20) + (x >> 1) + 6 * (y >> 2));
    const { model } = await prepareAnalysis(scan, { voxel_size: 0.2, threshold: 66 });
    expect(model.mesh.elements.dims).toEqual([6, 4, 6]);
  });

  test("the scan's own voxels pick the modulus", async () => {
    const scan = imageOf([27, 27, 27], [0.0607, 0.0607, 0.0607]);
    const { settings, protocol, warnings } = await prepareAnalysis(scan, { voxel_size: 0.082 });
    expect([settings.youngs_modulus, protocol, warnings]).toEqual([8748, "xtremect2", []]);
  });
});

test("a raw scan is contoured on its own grid, and then posed", async () => {
  const { scan } = rawScan(madeBone({ radius: 3 }), { size: [7.6, 7.6, 1.2] });
  const own = await prepareAnalysis(scan);
  const quarter = await prepareAnalysis(scan, { rotate: [0, 0, 90] });
  expect([quarter.bone.count, (await quarter.totalVolume()).voxels]).toEqual([
    own.bone.count,
    (await own.totalVolume()).voxels,
  ]);
  const posed = await prepareAnalysis(scan, { rotate: [0, 0, 25], crop: "z=0:10" });
  const half = await prepareAnalysis(scan, { crop: "z=0:10" });
  expect(relativeError(boneVolume(posed), boneVolume(half))).toBeLessThan(0.02);
  expect(relativeError((await posed.totalVolume()).voxels, (await half.totalVolume()).voxels)).toBeLessThan(0.005);
  expect(posed.settings.segmentation).toBe("xtremect2");
});

describe("threshold otsu", () => {
  /** Soft tissue and bone, beside much air. */
  const scan = scanned([48, 24, 24], [0, 0, 0], (x, y, z) => (x < 0 ? -3000 : greyFoam(x, y, z)));
  const found = async (image, options) =>
    (await prepareAnalysis(image, { threshold: "otsu", ...options })).settings.threshold;

  testWith("python:SimpleITK")("is SimpleITK's, to a bin of its histogram", async () => {
    const skewed = scanned([24, 24, 24], [0, 0, 0], (x, y, z) => greyFoam(x, y, z) ** 2 / 1000 + 3 * x);
    await writeImage(join(folder, "otsu.mha"), skewed);
    const script = `import sys, SimpleITK as itk
otsu = itk.OtsuThresholdImageFilter()
otsu.SetNumberOfHistogramBins(4096)
otsu.Execute(itk.ReadImage(sys.argv[1], itk.sitkFloat32))
print(otsu.GetThreshold())`;
    expect(Math.abs((await found(skewed)) - Number(runPython(script, join(folder, "otsu.mha"))))).toBeLessThan(1);
  });

  test("looks only inside the mask and the crop", async () => {
    expect(await found(scan)).toBeLessThan(0);
    const inMask = await found(scan, { mask: scanned([48, 24, 24], [0, 0, 0], (x) => x >= 0) });
    expect(Math.abs(inMask - 600)).toBeLessThan(20);
    expect(await found(scan, { crop: "x=24:" })).toBe(inMask);
  });

  test("is recorded in the unit of the thresholds, and needs none", async () => {
    const calibrated = { ...scan, calibration: { muScaling: 1000, densitySlope: 500, densityIntercept: -100 } };
    const native = await found(calibrated, { crop: "x=24:" });
    expect(await found(calibrated, { crop: "x=24:", threshold_unit: "density" })).toBe(native / 2 - 100);
  });

  test("refuses an image of one value", async () => {
    await expect(found(imageOf([4, 4, 4], EDGE))).rejects.toThrow("all the voxels have one value");
  });
});

describe("a posed result", () => {
  const grey = (gain) => scanned([30, 30, 30], [0, 0, 0], (x, y, z) => gain * greyFoam(x, y, z));
  const options = { threshold: "otsu", crop: "x=2:28,z=30%:70%", rotate: [-5, 0, 10], voxel_size: 0.12 };

  test("repeats from its settings, and as a protocol finds another scan's own threshold", async () => {
    const result = await analyze(grey(1), options);
    expect(result.automatic).toContain("threshold");
    expect(repeatable(await analyze(grey(1), result.settings))).toEqual(repeatable(result));
    const protocol = new Blob([JSON.stringify(result)]);
    expect(repeatable(await analyze(grey(1), { protocol }))).toEqual(repeatable(result));
    const other = await prepareAnalysis(grey(2), { protocol });
    expect(relativeError(other.settings.threshold, 2 * result.settings.threshold)).toBeLessThan(0.01);
    expect(other.warnings).toContainEqual(expect.stringMatching(/crop and rotate come from .* another scan/));
  });

  test("is the same from the command line and from a manifest", async () => {
    await writeImage(join(folder, "grey.mha"), grey(1));
    const { stiffness } = await analyze(join(folder, "grey.mha"), options);
    const words = Object.entries(options).flatMap(([name, value]) => [`--${name}`, String(value)]);
    const { stdout } = await trabecula(["analyze", "grey.mha", "--json", ...words], { cwd: folder });
    expect(JSON.parse(stdout).stiffness).toBe(stiffness);
    writeFileSync(
      join(folder, "scans.csv"),
      "input,threshold,crop,rotate,voxel_size\ngrey.mha,otsu,x=2:28 z=30%:70%,-5 0 10,0.12\n",
    );
    const run = await trabecula(["batch", "scans.csv", "--out", "study"], { cwd: folder });
    expect(run.code, run.stderr).toBe(0);
    expect(
      Number(Papa.parse(readFileSync(join(folder, "study/results.csv"), "utf8"), { header: true }).data[0].stiffness),
    ).toBe(stiffness);
  });
});

describe("convert", () => {
  const direction = rotationOfAngles([20, 0, 100]);
  const converted = async (scan, name, options) => {
    await writeImage(join(folder, "source.mha"), scan);
    await convert(join(folder, "source.mha"), join(folder, name), options);
    return readImage(join(folder, name));
  };

  testWith("python:SimpleITK").each(["posed.mha", "posed.nii.gz"])("%s overlays its source", async (name) => {
    const scan = { ...scanned([30, 34, 26], [0, 0, 0], greyFoam), spacing: [0.1, 0.1, 0.15], direction };
    const posed = await converted(scan, name, { rotate: [12, -20, 5], voxel_size: 0.08 });
    expect([posed.data.constructor, posed.spacing[2]]).toEqual([Int16Array, expect.closeTo(0.08, 6)]);
    const script = `import sys, numpy, SimpleITK as itk
scan, posed = (itk.ReadImage(path, itk.sitkFloat32) for path in sys.argv[1:])
lowest = float(itk.GetArrayFromImage(scan).min())
theirs = itk.Resample(scan, posed, itk.Transform(), itk.sitkLinear, lowest)
print((abs(itk.GetArrayFromImage(theirs - posed)) > 0.51).sum())`;
    // A centre on the scan's very face may fall either way, since the header is in single precision.
    expect(Number(runPython(script, join(folder, "source.mha"), join(folder, name)))).toBeLessThan(3);
  });

  testWith("python:SimpleITK").each([{ voxel_size: 0.07 }, { rotate: [12, -20, 5] }, { crop: "z=5:15" }])(
    "with %o overlays a source that ITK shifts by half a voxel",
    async (options) => {
      const [scan, posed] = ["source.nii", "posed.nii"].map((name) => join(folder, name));
      await writeImage(join(folder, "source.aim"), {
        ...scanned([20, 22, 18], [0, 0, 0], greyFoam),
        origin: [1, 2, 3],
      });
      await convert(join(folder, "source.aim"), scan);
      await convert(join(folder, "source.aim"), posed, options);
      const script = `import sys, numpy, SimpleITK as itk
scan, posed = (itk.ReadImage(path, itk.sitkFloat32) for path in sys.argv[1:])
theirs = itk.Resample(scan, posed, itk.Transform(), itk.sitkLinear, float(itk.GetArrayFromImage(scan).min()))
print((abs(itk.GetArrayFromImage(theirs - posed)) > 0.51).sum())`;
      expect(Number(runPython(script, scan, posed))).toBeLessThan(3);
    },
  );

  test("segments and crops, and tells Otsu's threshold", async () => {
    const scan = scanned([20, 20, 20], [0, 0, 0], greyFoam);
    let threshold = Number.NaN;
    const onThreshold = (found) => (threshold = found);
    const part = await converted(scan, "part.mha", { threshold: "otsu", crop: "z=5:15", onThreshold });
    expect([...part.data]).toEqual(Array.from(scan.data.subarray(2000, 6000), (value) => 127 * (value >= threshold)));
    expect(part.origin).toEqual([1, 2, 3.5].map((corner) => expect.closeTo(corner, 9)));
  });

  test("poseImage stands a grey bone upright, and leaves it grey", async () => {
    const scan = scanned(
      [44, 60, 150],
      [10, 0, 0],
      (x, y, z) => 5 * longBone(x, y, z) + Math.round(40 * foam(x, y, z)) - 900,
    );
    const posed = await poseImage(scan, { align: "axis", crop: "z=45%:55%" });
    expect(posed.direction).toEqual(rotationOfAngles([10, 0, 0]).map((entry) => expect.closeTo(entry, 2)));
    expect(posed.dims[2]).toBe(14);
    expect(new Set(posed.data).size).toBeGreaterThan(200);
    await expect(poseImage(scan, { voxelSize: 1 })).rejects.toThrow("Write it as voxel_size");
  });

  test("an atlas keeps its labels, on the grid that its grey scan gets", async () => {
    const atlas = scanned([60, 20, 20], [0, 0, 0], (x, y) => (x < -25 ? 0 : 5 * Math.ceil(y + 10)));
    const posed = await converted(atlas, "atlas.mha", { rotate: [0, 10, 30] });
    expect(new Set(posed.data)).toEqual(new Set(atlas.data));
    const grey = await converted(scanned([60, 20, 20], [0, 0, 0], greyFoam), "grey.mha", { rotate: [0, 10, 30] });
    expect({ ...grey, data: null }).toEqual({ ...posed, data: null });
    expect(new Set((await converted(atlas, "two.mha", { labels: [5, 50] })).data)).toEqual(new Set([0, 5, 50]));
  });
});
