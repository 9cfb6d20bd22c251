import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { countMask, maskBits } from "../../src/image/bit-masks.js";
import { sampleScan, scanMotion } from "../../src/image/sample-scan.js";
import { analyze, compare, readImage, segment, UsageError, writeImage } from "../../src/index.js";
import { cropBox, cropped } from "../../src/jobs/pose/plan.js";
import { WrongModelError } from "../../src/model/doubts.js";
import { IDENTITY, moved } from "../../src/model/rigid.js";
import { comparisonLines } from "../../src/reports/comparison.js";
import { scratchFolder, trabecula } from "../support/command.js";
import { errorsOf, segmented } from "../support/visits.js";

const scratch = scratchFolder();
const SIZE = 72;
const MOTION = scanMotion(SIZE, [4, 0, 0], [0.4, -0.7, -12]);
const baseline = sampleScan(SIZE, { motion: IDENTITY, seed: 1 });
const followup = sampleScan(SIZE, { motion: MOTION, seed: 2 });

const SMALL = 40;
const small = (degrees, shift, more = {}) =>
  sampleScan(SMALL, { motion: scanMotion(SMALL, degrees, shift), seed: 2, ...more });
const [first, second] = [sampleScan(SMALL, { motion: IDENTITY, seed: 1 }), small([2, 1, 3], [0.3, 1, 3])];
const GAUSS = { threshold: 350, threshold_unit: "density", gaussian_sigma: 0.8, gaussian_support: 1 } as const;

/** An image whose voxels are `value(old, x, y, z)`. */
function redrawn(image, value, Values = image.data.constructor) {
  const [nx, ny] = image.dims;
  const data = Values.from(image.data, (old, at) =>
    value(old, at % nx, Math.floor(at / nx) % ny, Math.floor(at / nx / ny)),
  );
  return { ...image, data };
}

const slices = (image, from, to) => {
  const plane = image.dims[0] * image.dims[1];
  return {
    ...image,
    dims: [image.dims[0], image.dims[1], to - from],
    data: image.data.slice(from * plane, to * plane),
  };
};

function expectUnchanged({ change, formation, resorption }, most = 0.01) {
  for (const name of ["stiffness", "failureLoad", "boneVolume"])
    expect(Math.abs(change[name]), name).toBeLessThan(most);
  expect(formation + resorption).toBeLessThan(0.001);
}

describe("an unchanged bone, 12 slices and 4° apart", () => {
  test("is registered, and agrees in mechanics and structure", async () => {
    const { visits } = await compare([baseline, followup], { morphometry: true });
    const errors = errorsOf(visits[1].transform, MOTION, baseline);
    expect(errors.voxels).toBeLessThan(0.2);
    expect(errors.degrees).toBeLessThan(0.1);
    expect(visits[1].transform.angle).toBeCloseTo(4, 1);
    expectUnchanged(visits[1]);
    for (const name of ["ttAr", "ttBmd", "tbBvTv", "tbTh"])
      expect(Math.abs(visits[1].change[name]), name).toBeLessThan(0.02);
    expect(visits[0]).toMatchObject({ transform: IDENTITY, change: null, formation: null });
    expect(visits[1].remodellingBy).toBe("density");
    // 54 slices, less the shift and half the tilt at each end of a section 52 voxels deep.
    for (const { commonFraction } of visits) expect(commonFraction).toBeCloseTo((54 - 12 - 1.8) / 54, 1);
    expect(visits[1].pose.grid).toEqual(visits[0].pose.grid);
    expect(visits[1].appliedDisplacement).toBe(visits[0].appliedDisplacement);
  });

  test("agrees when it is segmented too", async () => {
    const { visits } = await compare([baseline, followup].map(segmented));
    expectUnchanged(visits[1]);
    expect(visits[1].remodellingBy).toBe("segmentation");
  });
});

describe("visits are treated alike", () => {
  test("rollers and gauges lie on the same bone, and a gauge's change is followed", async () => {
    const load_file = new Blob([
      "gauges: { low: { region: { box: { y: [min, 30%], z: [30%, 70%] } }, direction: z, over: volume } }",
    ]);
    const span = 16 * first.spacing[2];
    const comparison = await compare([first, second], { ...GAUSS, test: "three_point", span, force: -1, load_file });
    const [before, after] = comparison.visits;
    expect(after.reactionForce[1]).toBeCloseTo(-1, 9);
    expect(after.change.strain_low).toBe(after.gauges[0].strain / before.gauges[0].strain - 1);
    for (const name of ["stiffness", "strain_low"]) expect(Math.abs(after.change[name]), name).toBeLessThan(0.05);
    expect(comparisonLines(comparison).join("\n")).toMatch(/Gauge low, microstrain +\S+ +\S+ \(/);
  });

  test("it makes no difference which is the baseline", async () => {
    const [forward, backward] = [await compare([first, second], GAUSS), await compare([second, first], GAUSS)];
    for (const visit of [0, 1]) {
      expect(backward.visits[1 - visit].stiffness / forward.visits[visit].stiffness).toBeCloseTo(1, 2);
    }
  });

  test("scans that differ by whole slices are not resampled", async () => {
    const labels = segmented(first);
    const { visits } = await compare([slices(labels, 0, 26), slices(labels, 4, 30), slices(labels, 2, 24)]);
    const shared = await analyze(slices(labels, 4, 24));
    for (const visit of visits) expect(visit.stiffness / shared.stiffness).toBeCloseTo(1, 6);
    expect(visits[2]).toMatchObject({ formation: 0, resorption: 0, change: { boneVolume: 0 } });
  });

  test("a file that stores its slices the other way round is the same scan", async () => {
    const [, , nz] = second.dims;
    const plane = second.data.length / nz;
    const reversed = {
      ...redrawn(second, (_, x, y, z) => second.data[(nz - 1 - z) * plane + y * second.dims[0] + x]),
      direction: [1, 0, 0, 0, 1, 0, 0, 0, -1],
      origin: [0, 0, (nz - 1) * second.spacing[2]],
    };
    const [plain, stored] = [await compare([first, second], GAUSS), await compare([first, reversed], GAUSS)];
    expect(stored.visits[1].stiffness / plain.visits[1].stiffness).toBeCloseTo(1, 4);
    expect(stored.visits[1].transform.shift).toBeCloseTo(plain.visits[1].transform.shift, 6);
  });

  test("crop and rotate speak of the baseline, and hold for all", async () => {
    const { visits } = await compare([first, second], { ...GAUSS, crop: "z=8:24", rotate: [0, 0, 30] });
    for (const { mesh, settings } of visits) {
      expect(Math.round(mesh.extent[2] / first.spacing[2])).toBeOneOf([15, 16]);
      expect(settings).toMatchObject({ crop: "z=8:24", rotate: [0, 0, 30] });
    }
    expect(Math.abs(visits[1].change.stiffness)).toBeLessThan(0.02);
  });

  test("only what the visits' masks share is compared", async () => {
    const within = (from, to) => redrawn(first, (_, x) => Number(x >= from && x < to), Uint8Array);
    const again = sampleScan(SMALL, { motion: IDENTITY, seed: 1 });
    const { visits } = await compare([first, again], { ...GAUSS, mask: [within(0, 36), within(12, 58)] });
    const alone = await analyze(first, { ...GAUSS, mask: within(12, 36) });
    for (const visit of visits) {
      expect(visit.stiffness / alone.stiffness).toBeCloseTo(1, 6);
      expect(visit.totalVolume).toBeCloseTo(alone.totalVolume, 6);
    }
    expect(visits[0].commonFraction).toBeCloseTo(24 / 36, 6);
  });
});

describe("a cube of trabecular bone keeps flat sides, so its volume and structure are measured", () => {
  const cube = (scan) => cropped(scan, cropBox(scan, { crop: "28:64,26:56,14:44" }));
  const later = sampleScan(SIZE, { motion: scanMotion(SIZE, [2, 2, 3], [2, -1, 3]), seed: 2 });
  test.each([
    ["scanned alone", () => [baseline, later].map(cube), {}],
    ["cropped from a bone", () => [baseline, later], { crop: "28:64,26:56,14:44" }],
  ])("%s", async (_, scans, options) => {
    const { visits } = await compare(scans(), { ...GAUSS, ...options, morphometry: true });
    for (const { totalVolume, pose, morphometry } of visits) {
      expect(
        totalVolume / pose.grid.dims.reduce((volume, count) => volume * count * baseline.spacing[0], 1),
      ).toBeCloseTo(1, 9);
      expect(morphometry.tbTh).toBeGreaterThan(0.15);
    }
    expect(Math.abs(visits[1].change.boneVolumeFraction)).toBeLessThan(0.01);
  });
});

describe("a known change", () => {
  test("is mapped where it is, at its size, on the baseline", async () => {
    const [marrow, bone] = [1994, 6800];
    const inBall = (centre, radius) => (point) =>
      Math.hypot(...point.map((part, axis) => part - centre[axis])) < radius;
    const [lost, gained] = [inBall([34.3, 41.2, 20.4], 7), inBall([58.4, 41.3, 22.2], 5)];
    const before = redrawn(baseline, (old, ...point) => (lost(point) ? bone : gained(point) ? marrow : old));
    const after = redrawn(followup, (old, ...voxel) => {
      const point = moved(MOTION, voxel);
      return lost(point) ? marrow : gained(point) ? bone : old;
    });
    const out = join(scratch, "balls");
    const { visits } = await compare([before, after], { ...GAUSS, threshold: 475, out });
    const boneVoxels = visits[0].boneVolume / baseline.spacing[0] ** 3;
    for (const [name, isIn] of Object.entries({ resorption: lost, formation: gained })) {
      const truth = redrawn(baseline, (_, ...point) => Number(isIn(point)), Uint8Array);
      const size = countMask(maskBits(truth));
      expect((visits[1][name] * boneVoxels) / size).toBeCloseTo(1, 1);
      const map = await readImage(join(out, "followup-1", `${name}.nii.gz`));
      expect(map.dims).toEqual(baseline.dims);
      const shared = countMask(
        maskBits(redrawn(truth, (inside, x, y, z) => inside && map.data[(z * map.dims[1] + y) * map.dims[0] + x])),
      );
      expect((2 * shared) / (size + countMask(maskBits(map)))).toBeGreaterThan(0.9);
    }
  });

  test("in stiffness is that of the same bone scanned in place", async () => {
    const [inPlace, elsewhere] = [IDENTITY, MOTION].map((motion) =>
      sampleScan(SIZE, { motion, seed: 3, lostShare: 0.3 }),
    );
    const crop = "z=1:41";
    const [whole, thinned] = [await analyze(baseline, { ...GAUSS, crop }), await analyze(inPlace, { ...GAUSS, crop })];
    const { change } = (await compare([baseline, elsewhere], GAUSS)).visits[1];
    expect(change.stiffness).toBeLessThan(-0.05);
    expect(Math.abs(change.stiffness - (thinned.stiffness / whole.stiffness - 1))).toBeLessThan(0.01);
  });

  test("on the bone's outer surface is not cut away", async () => {
    const labels = segmented(first);
    const [nx, ny] = labels.dims;
    const grown = redrawn(labels, (old, x, y, z) => {
      const row = labels.data.subarray((z * ny + y) * nx, (z * ny + y + 1) * nx);
      const end = row.findLastIndex(Boolean);
      return end >= 0 && x > end && x <= end + 2 ? 127 : old;
    });
    const { visits } = await compare([labels, grown]);
    const truth = (await analyze(grown)).stiffness / (await analyze(labels)).stiffness - 1;
    expect(truth).toBeGreaterThan(0.05);
    expect(visits[1].change.stiffness / truth).toBeCloseTo(1, 1);
    const mask = await Promise.all([labels, grown].map(async (scan) => (await segment(scan)).masks.mask));
    const outlined = await compare([labels, grown], { mask });
    expect(outlined.visits[1].change.stiffness / truth).toBeCloseTo(1, 1);
  });
});

describe("what cannot be compared is refused", () => {
  const mirrored = redrawn(second, (_, x, y, z) => second.data[(z * second.dims[1] + y + 1) * second.dims[0] - 1 - x]);
  test.each([
    [
      "another bone of the same shape",
      () => [first, small([1, 0, 0], [0, 0, 1], { specimen: 9 })],
      /Follow-up 1: It does not match/,
    ],
    ["the other side", () => [first, mirrored], /does not match the baseline/],
    [
      "too little overlap",
      () => [baseline, sampleScan(SIZE, { motion: scanMotion(SIZE, [0, 0, 0], [0, 0, 43]), seed: 2 })],
      /only \d+\.\d % of the bone in common/,
    ],
    ["other voxels", () => [first, { ...second, spacing: [0.082, 0.082, 0.082] }], /Set voxel_size/],
  ])("%s", async (_, scans, message) => {
    const error = await compare(scans(), GAUSS).catch((caught) => caught);
    expect(error).toBeInstanceOf(WrongModelError);
    expect(error.message).toMatch(message);
  });

  test("a grey scan beside a segmented one", async () => {
    await expect(compare([segmented(baseline), followup])).rejects.toThrow(/It is grey and the baseline is segmented/);
  });

  test("one scan, or too few masks", async () => {
    await expect(compare([first])).rejects.toThrow(UsageError);
    await expect(compare([first, second], { mask: [first] })).rejects.toThrow(
      /mask has 1 image, and there are 2 visits/,
    );
  });
});

test("other voxels are compared on one grid, with one modulus, if voxel_size is set", async () => {
  // The same specimen at 72 voxels and, with every voxel split, at 144.
  const labels = slices(segmented(first), 0, 20);
  const [nx, ny, nz] = labels.dims;
  const empty = {
    ...labels,
    dims: [2 * nx, 2 * ny, 2 * nz],
    spacing: labels.spacing.map((edge) => edge / 2),
    data: new Int8Array(8 * nx * ny * nz),
  };
  const fine = redrawn(empty, (_, x, y, z) => labels.data[((z >> 1) * ny + (y >> 1)) * nx + (x >> 1)]);
  const { visits } = await compare([labels, fine], { voxel_size: labels.spacing[0] });
  expect(visits.map(({ settings }) => settings.youngs_modulus)).toEqual([8748, 8748]);
  expect(Math.abs(visits[1].change.stiffness)).toBeLessThan(0.01);
  expect(visits[1].warnings.join()).toMatch(/Part of each change is due to that/);
});

test("the command prints a table or JSON, and fills its folder", async () => {
  await writeImage(join(scratch, "a.aim"), segmented(first));
  await writeImage(join(scratch, "b.nii.gz"), segmented(second));
  const run = (...words) => trabecula(["compare", "a.aim", "b.nii.gz", "--quiet", ...words], { cwd: scratch });
  const summary = await run("--out", "pair", "--field_format", "aim");
  expect(summary).toMatchObject({ code: 0, stderr: "" });
  expect(summary.stdout).toMatch(/Stiffness, N\/mm +[\d.]+ +[\d.]+ \([+-]?\d\.\d %\)/);
  const stored = JSON.parse(readFileSync(join(scratch, "pair/comparison.json"), "utf8"));
  const printed = JSON.parse((await run("--json")).stdout);
  expect(printed.visits.map(({ stiffness }) => stiffness)).toEqual(stored.visits.map(({ stiffness }) => stiffness));
  expect(printed.visits[1].input.name).toBe("b.nii.gz");
  for (const name of ["comparison.csv", "baseline/report.html", "followup-1/result.json", "followup-1/formation.aim"]) {
    expect(existsSync(join(scratch, "pair", name)), name).toBe(true);
  }

  writeFileSync(join(scratch, "pair/followup-1/formation.aim"), "the user's own");
  expect((await run("--out", "pair", "--field_format", "aim")).stderr).toMatch(/formation\.aim.*is not replaced/);
  expect(existsSync(join(scratch, "pair/comparison.json"))).toBe(false);
  expect(JSON.parse(readFileSync(join(scratch, "pair/comparison.previous.json"), "utf8"))).toEqual(stored);
});
