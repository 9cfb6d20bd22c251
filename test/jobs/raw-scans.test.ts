/* From a raw scan to its result, through every front end. */
import { mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { decode } from "fast-png";
import { beforeAll, expect, test } from "vitest";
import { countInside } from "../../src/image/compartments.js";
import { type AnalysisResult, analyze, batch, readImage, segment, writeImage } from "../../src/index.js";
import { handler } from "../../src/serverless/index.js";
import { scratchFolder, trabecula } from "../support/command.js";
import { madeBone, rawScan } from "../support/raw-scans.js";

const folder = scratchFolder();
const at = (...parts: string[]): string => join(folder, ...parts);
const run = (line: string) => trabecula(line.split(" "), { cwd: folder });
const SMALL = madeBone({ radius: 2.2, wall: 0.5 });
const { scan } = rawScan(SMALL, { size: [5.4, 5.4, 0.8] });
const numbersOf = ({ stiffness, failure, boneVolume, totalVolume }) => ({
  stiffness,
  failure,
  boneVolume,
  totalVolume,
});
let first: AnalysisResult;

beforeAll(async () => {
  mkdirSync(at("scans"));
  await writeImage(at("scans", "raw.aim"), scan);
  const { code, stderr } = await run("analyze scans/raw.aim --out first --quiet");
  expect([code, stderr]).toEqual([0, ""]);
  first = JSON.parse(readFileSync(at("first", "result.json"), "utf8"));
});

test("the result records what was chosen and found", async () => {
  expect(first).toMatchObject({ protocol: "xtremect2", totalVolumeOf: "masks", warnings: [] });
  expect(first.automatic).toEqual(["protocol", "youngs_modulus", "segmentation", "site"]);
  expect(first.settings).toMatchObject({
    segmentation: "xtremect2",
    site: "radius",
    contour_threshold: 320,
    filter: "gauss",
    gaussian_sigma: 0.8,
    gaussian_support: 1,
    cortical_threshold: 450,
    trabecular_threshold: 320,
    threshold_unit: "density",
    youngs_modulus: 8748,
  });
  const { segmentation, masks } = await segment(scan);
  expect(first.totalVolume).toBeCloseTo(countInside(masks.mask) * 0.0607 ** 3, 3);
  expect((await analyze(segmentation)).stiffness / first.stiffness).toBeCloseTo(1, 5);
});

test("it repeats from its settings, and as a protocol", async () => {
  for (const options of [first.settings, { protocol: at("first", "result.json") }]) {
    const again = await analyze(at("scans", "raw.aim"), options);
    expect([numbersOf(again), again.settings, again.warnings]).toEqual([numbersOf(first), first.settings, []]);
  }
});

test("XtremeCT's voxels get Laplace-Hamming and its modulus, which repeat too", async () => {
  const coarse = rawScan(SMALL, { size: [5.4, 5.4, 0.8], edge: 0.082 }).scan;
  const result = await analyze(coarse);
  expect(result.settings).toMatchObject({
    filter: "laplace_hamming",
    laplace_epsilon: 0.5,
    laplace_cutoff: 0.4,
    youngs_modulus: 6829,
  });
  expect(Math.abs(result.boneVolume / first.boneVolume - 1)).toBeLessThan(0.15);
  const again = await analyze(coarse, result.settings);
  expect([numbersOf(again), again.warnings]).toEqual([numbersOf(result), result.warnings]);
});

test.each(["nii.gz", "aim"])("masks that segment wrote as %s give the same result back", async (format) => {
  expect((await run(`segment scans/raw.aim --out masks --format ${format}`)).code).toBe(0);
  const masks = ["mask", "cortical_mask", "trabecular_mask"].map((name) => `--${name} masks/${name}.${format}`);
  const { stdout } = await run(`analyze scans/raw.aim ${masks.join(" ")} --json`);
  expect(numbersOf(JSON.parse(stdout))).toEqual(numbersOf(first));
});

test("segment replaces neither a corrected mask, unless forced, nor an input", async () => {
  const [out, path] = [at("corrected"), at("corrected", "trabecular_mask.nii.gz")];
  const { masks } = await segment(scan, { out });
  await segment(scan, { out });
  await writeImage(path, masks.mask);
  await expect(segment(scan, { out })).rejects.toThrow("may hold corrections");
  await expect(segment(scan, { out, force: true, trabecular_mask: path })).rejects.toThrow("would replace the input");
  expect(countInside(await readImage(path))).toBe(countInside(masks.mask));
  await segment(scan, { out, force: true });
  expect(countInside(await readImage(path))).toBe(countInside(masks.trabecular_mask));
});

test("the report draws both contours round the slice, and not along the cut ends", () => {
  const page = readFileSync(at("first", "report.html"), "utf8");
  const pictures = Array.from(page.matchAll(/base64,([^"]+)/g), ([, text]) => decode(Buffer.from(text, "base64")));
  const countOf = ({ data, palette }, colour: string) =>
    data.filter((entry) => String(palette[entry]) === colour).length;
  // A circle of radius r has 4√2 r voxels with a neighbour outside.
  const around = (radius: number) => (4 * Math.SQRT2 * radius) / 0.0607;
  expect(countOf(pictures[0], "230,0,126") / around(2.2)).toBeCloseTo(1, 1);
  expect(countOf(pictures[0], "255,127,0") / around(1.65)).toBeCloseTo(1, 1);
  expect(countOf(pictures[1], "230,0,126")).toBe(2 * scan.dims[2]);
});

test("a batch and a server give the same numbers, and take one threshold alone", async () => {
  const { rows } = await batch([at("scans")], { out: at("batch"), cortical_threshold: 450, threshold_unit: "density" });
  expect(numbersOf(rows[0].result)).toEqual(numbersOf(first));
  const body = readFileSync(at("scans", "raw.aim"));
  const response = await handler(
    new Request("http://localhost/?trabecular_threshold=320&threshold_unit=density", { method: "POST", body }),
  );
  expect(numbersOf(await response.json())).toEqual(numbersOf(first));
});
