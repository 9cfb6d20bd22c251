/* The contours and labels of raw scans, short of the solve. */
import { describe, expect, test } from "vitest";
import { countInside } from "../../src/image/compartments.js";
import { type Image, readImage, segment, thresholdImage, WrongModelError } from "../../src/index.js";
import { prepareAnalysis } from "../../src/jobs/analyze/prepare.js";
import {
  CALIBRATION,
  CORTICAL,
  dice,
  isStrut,
  madeBone,
  OUTSIDE,
  rawScan,
  TRABECULAR,
  together,
} from "../support/raw-scans.js";
import { referencePath, referenceTest } from "../support/reference-data.js";

const partOf = (truth: Uint8Array, part: number) => truth.map((own) => Number(own === part));

/** The least Dice of the three masks. */
function agreement({ masks }, truth: Uint8Array): number {
  return Math.min(
    dice(masks.mask.data, truth),
    dice(masks.cortical_mask.data, partOf(truth, CORTICAL)),
    dice(masks.trabecular_mask.data, partOf(truth, TRABECULAR)),
  );
}

const isSame = (a: Image, b: Image): boolean => a.data.every((value, at) => value === b.data[at]);

const { scan, truth } = rawScan(madeBone());
const own = await segment(scan);
const THIN = { size: [9.6, 9.6, 0.8] };

describe("a made bone with pores, blur and noise", () => {
  test("has masks with a Dice of 0.97 or more, and no warning", () => {
    expect(agreement(own, truth)).toBeGreaterThanOrEqual(0.97);
    expect(own.warnings).toEqual([]);
  });

  test("has such masks from its labels alone", async () => {
    const found = await segment(own.segmentation);
    expect(agreement(found, truth)).toBeGreaterThanOrEqual(0.97);
    expect(isSame(found.segmentation, own.segmentation)).toBe(true);
  });

  test("is thresholded at 450 in the cortex and 320 within", () => {
    for (const [label, min, mask] of [
      [127, 450, "cortical_mask"],
      [100, 320, "trabecular_mask"],
    ] as const) {
      const plain = thresholdImage(scan, { min }, { unit: "density", smoothing: { sigma: 0.8, support: 1 } });
      const expected = plain.data.map((value, at) => Number(value && own.masks[mask].data[at]));
      expect(
        dice(
          own.segmentation.data.map((value) => Number(value === label)),
          expected,
        ),
      ).toBeGreaterThan(0.9998);
    }
  });

  test("has the same thinnest cortex in mm whatever its voxels", async () => {
    for (const edge of [0.082, 0.0607]) {
      const { masks, settings } = await segment(rawScan(madeBone({ wall: 0.2, hollow: true }), { ...THIN, edge }).scan);
      const [outer, inner] = [masks.mask, masks.trabecular_mask].map((mask) =>
        Math.sqrt(countInside(mask) / mask.dims[2] / Math.PI),
      );
      expect(settings.filter).toBe(edge === 0.082 ? "laplace_hamming" : "gauss");
      // Erosions by the four neighbours go 0.9 voxels deep in the mean.
      expect(Math.abs((outer - inner) * edge - 0.9 * 6 * 0.0607)).toBeLessThan(edge / 2);
    }
  });

  test("gives the same on any number of threads, and in a wider field of view", async () => {
    const [width, rows, slices] = scan.dims;
    const data = new Int16Array(333 * 222 * slices).fill(2000);
    const indexOf = (at: number) =>
      (Math.floor(at / (width * rows)) * 222 + (Math.floor(at / width) % rows) + 41) * 333 + (at % width) + 101;
    for (const [at, value] of scan.data.entries()) data[indexOf(at)] = value;
    for (const threads of [1, 2]) {
      const wide = await segment({ ...scan, dims: [333, 222, slices], data }, { threads });
      expect(countInside(wide.segmentation)).toBe(countInside(own.segmentation));
      expect(own.segmentation.data.every((label, at) => wide.segmentation.data[indexOf(at)] === label)).toBe(true);
    }
  });

  test("takes its site from the option, then the log, then its section", async () => {
    const logged = { ...rawScan(madeBone(), THIN).scan, log: "Index Measurement     20\nSite                38\n" };
    expect(own.settings.site).toBe("radius");
    expect((await segment(logged)).settings.site).toBe("tibia");
    expect((await segment(logged, { site: "radius" })).settings.site).toBe("radius");
    const wide = rawScan(madeBone({ radius: 14 }), { size: [31, 31, 0.4], edge: 0.082 });
    expect((await segment(wide.scan)).settings.site).toBe("tibia");
  });
});

describe("what the user gives", () => {
  const names = ["mask", "cortical_mask", "trabecular_mask"];
  const choices = [1, 2, 3, 4, 5, 6, 7].map((bits) => [names.filter((_, index) => (bits >> index) & 1)]);
  test.each(choices)("our own %j changes nothing", async (given) => {
    const again = await segment(scan, Object.fromEntries(given.map((name) => [name, own.masks[name]])));
    expect(isSame(again.segmentation, own.segmentation)).toBe(true);
    for (const name of names) expect(isSame(again.masks[name], own.masks[name])).toBe(true);
    expect(again.warnings).toEqual([]);
  });

  test.each([
    ["mask", truth],
    ["cortical_mask", partOf(truth, CORTICAL)],
    ["trabecular_mask", partOf(truth, TRABECULAR)],
  ])("a corrected %s stands, and the others follow it", async (name, data) => {
    const found = await segment(scan, { [name]: { ...own.masks.mask, data } });
    expect(dice(found.masks[name].data, data)).toBe(1);
    expect(agreement(found, truth)).toBeGreaterThan(agreement(own, truth));
  });

  test("one threshold leaves the other standard, in any unit", async () => {
    const count = ({ segmentation }, label: number) => segmentation.data.filter((value) => value === label).length;
    const higher = await segment(scan, { trabecular_threshold: 500, threshold_unit: "density" });
    expect(count(higher, 127)).toBe(count(own, 127));
    expect(count(higher, 100)).toBeLessThan(0.8 * count(own, 100));
    const native = await segment(scan, { trabecular_threshold: 4524, threshold_unit: "native" });
    expect(isSame(native.segmentation, higher.segmentation)).toBe(true);
    await expect(segment(scan, { trabecular_threshold: 500 })).rejects.toThrow("Set threshold_unit");
  });

  test("threshold alone segments plainly, and with segmentation inside the contours", async () => {
    const options = { threshold: 400, threshold_unit: "density" } as const;
    expect(
      isSame((await segment(scan, options)).segmentation, thresholdImage(scan, { min: 400 }, { unit: "density" })),
    ).toBe(true);
    const { settings, masks } = await segment(scan, { ...options, segmentation: "xtremect2" });
    expect(settings).toMatchObject({ threshold: 400, gaussian_sigma: 0.8 });
    expect(isSame(masks.cortical_mask, own.masks.cortical_mask)).toBe(true);
  });

  test("a named protocol is scaled to other voxels, and says so", async () => {
    const { settings, warnings } = await segment(rawScan(madeBone(), { ...THIN, edge: 0.082 }).scan, {
      protocol: "xtremect2",
    });
    expect(settings).toMatchObject({ segmentation: "xtremect2", gaussian_sigma: 0.592, gaussian_support: 1 });
    expect(warnings).toEqual([expect.stringContaining("was scaled to voxels of 0.082")]);
  });

  test("densities as floats give the same masks, but no Laplace-Hamming", async () => {
    const { densitySlope, densityIntercept } = CALIBRATION;
    const data = Float32Array.from(scan.data, (value) => (value * densitySlope) / 8192 + densityIntercept);
    const [floats, options] = [
      { ...own.masks.mask, data },
      { calibration_slope: 1, calibration_intercept: 0 },
    ];
    expect(
      dice((await segment(floats, options)).masks.cortical_mask.data, own.masks.cortical_mask.data),
    ).toBeGreaterThan(0.999);
    await expect(segment(floats, { ...options, filter: "laplace_hamming" })).rejects.toThrow("Set filter to gauss");
  });
});

describe("a scan that is not one closed bone", () => {
  const WIDE = { size: [16, 9.6, 0.8] };
  const main = madeBone({ centre: [-3.4, 0] });

  test("gives the larger of two bones, though they are 0.4 mm apart, and says so", async () => {
    const two = rawScan(together(main, madeBone({ centre: [3.6, 0], radius: 2.5, wall: 0.7 })), WIDE);
    const found = await segment(two.scan);
    expect(found.warnings).toEqual([expect.stringMatching(/second bone.*ulna/)]);
    expect(dice(found.masks.mask.data, two.truth)).toBeGreaterThan(0.99);
  });

  test("is closed across a break of 2.6 mm that opens into empty marrow", async () => {
    const broken = rawScan(madeBone({ radius: 9, gap: 2.6, hollow: true }), { size: [20, 20, 0.5] });
    expect(dice((await segment(broken.scan)).masks.mask.data, broken.truth)).toBeGreaterThan(0.99);
  });

  const foam = (x, y, z) =>
    [
      OUTSIDE,
      Math.hypot(x, y) < 4 && (isStrut(x, y, z) || isStrut(-x, -y, 0.5 - z)) && !isStrut(y + 0.3, x, z) ? 700 : 0,
    ] as const;
  const rod = (density: number) => (x, y) => [OUTSIDE, Math.hypot(x, y) < 4 ? density : 0] as const;
  const withPin = (x, y, z) => (Math.hypot(x, y) < 0.6 ? ([OUTSIDE, 5000] as const) : madeBone()(x, y, z));
  const snapped = (x, y, z) => (Math.abs(z - 0.8) < 0.15 ? ([OUTSIDE, 0] as const) : madeBone()(x, y, z));
  const lying = (x, y, z) => madeBone({ radius: 2.4, wall: 0.6, hollow: true })(z - 3, y, x);
  test.each([
    [
      "bones that touch",
      together(main, madeBone({ centre: [3.1, 0], radius: 2.5, wall: 0.7 })),
      WIDE,
      /bones t\w* ?touch.*mask/,
    ],
    [
      "two bones of one size",
      together(madeBone({ centre: [-4, 0], radius: 3.2 }), madeBone({ centre: [4, 0], radius: 3.1 })),
      WIDE,
      /size does not tell.*mask/,
    ],
    ["a bone cut by the image's side", madeBone({ centre: [1.6, 0] }), THIN, /cut off/],
    [
      "a cortex that lies open",
      (x, y, z) => (x > 1 ? [OUTSIDE, 0] : madeBone({ radius: 9, hollow: true })(x, y, z)),
      { size: [20, 20, 0.4] },
      /no closed cortex.*mask/,
    ],
    ["a bone in two parts", snapped, {}, /other part of a broken bone/],
    ["a bone along x", lying, { size: [5, 7, 6] }, /another axis/],
    ["a core", foam, {}, /no closed cortex.*Set threshold/],
    ["a dense rod", rod(800), THIN, /no marrow cavity.*Set threshold/],
    ["a rod of 400 mg/cm³", rod(400), THIN, /no marrow cavity.*Set threshold/],
    ["soft tissue alone", rod(50), THIN, /No voxel reaches 320/],
    ["metal", withPin, THIN, /holds metal/],
    [
      "micro-CT",
      madeBone({ radius: 0.4, wall: 0.1 }),
      { size: [1, 1, 0.2], edge: 0.01 },
      /are for HR-pQCT.*set threshold/,
    ],
    [
      "clinical CT",
      madeBone({ radius: 14, wall: 3 }),
      { size: [32, 32, 10], edge: 0.5 },
      /are for HR-pQCT.*density_law/,
    ],
  ])("is refused: %s", async (_, specimen, grid, message) => {
    const image = rawScan(specimen, grid).scan;
    const refusal = await prepareAnalysis(image, { protocol: "xtremect2", threads: 1 }).then(
      () => "accepted",
      (error) => error,
    );
    expect(refusal).toBeInstanceOf(WrongModelError);
    expect(refusal.message).toMatch(message);
  });

  test("still has its masks written, with a warning, and a corrected one is accepted", async () => {
    const touching = rawScan(together(main, madeBone({ centre: [3.1, 0], radius: 2.5, wall: 0.7 })), WIDE);
    const { masks, warnings } = await segment(touching.scan);
    expect(warnings.join()).toMatch(/touch.*Correct the masks/);
    const corrected = await segment(touching.scan, { mask: { ...masks.mask, data: touching.truth } });
    expect(agreement(corrected, touching.truth)).toBeGreaterThanOrEqual(0.97);
    expect(corrected.warnings).toEqual([]);
  });

  test("is all trabecular inside a mask that has no shell, and a mask far off the bone is refused", async () => {
    const core = rawScan(foam).scan;
    const mask = { ...own.masks.mask, data: rawScan((x, y) => [Number(Math.hypot(x, y) < 4), 0]).truth };
    const { masks, warnings } = await segment(core, { mask });
    expect([masks.cortical_mask, warnings]).toEqual([
      undefined,
      [expect.stringContaining("all of it counts as trabecular")],
    ]);
    await expect(prepareAnalysis(scan, { mask: { ...mask, data: mask.data.map(() => 1) } })).rejects.toThrow(
      "outside the bone's own outline",
    );
  });

  test("is refused with no calibration, and a segmented one with segmentation", async () => {
    await expect(segment({ ...scan, calibration: undefined })).rejects.toThrow("Give calibration_slope");
    await expect(segment({ ...own.segmentation, calibration: CALIBRATION }, { filter: "gauss" })).rejects.toThrow(
      "segmented already",
    );
  });
});

referenceTest("the radius's outer contour holds what Scanco's does, within 0.5 %", async () => {
  const radius = await readImage(referencePath("bone", "XT2_RADIUS_82_SEG.AIM"));
  const scanco = Number(/Rel\. Vol\. of set AIM +(\S+)/.exec(radius.log)[1]) * radius.data.length;
  const { masks, warnings } = await segment(radius);
  expect(Math.abs(countInside(masks.mask) / scanco - 1)).toBeLessThan(0.005);
  expect(warnings).toEqual([]);
});

referenceTest("the grey tibia gets the labels of its own laboratory, and the aluminium foam is refused", async () => {
  const options = {
    calibration_slope: CALIBRATION.densitySlope / 8192,
    calibration_intercept: CALIBRATION.densityIntercept,
  };
  const { segmentation } = await segment(referencePath("clinical", "tibia.nii.gz"), options);
  const theirs = await readImage(referencePath("clinical", "tibia_labels.nii.gz"));
  expect(dice(segmentation.data, theirs.data)).toBeGreaterThan(0.93);
  await expect(prepareAnalysis(referencePath("bone", "aluminum.aim"))).rejects.toThrow(WrongModelError);
});
