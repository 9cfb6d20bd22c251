// Resampling on a posed grid: against SimpleITK, and against what must stay the same.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { countInside } from "../../src/image/compartments.js";
import { clearBeyondScan } from "../../src/image/pose/index-map.js";
import { resampleGrey, resampleLabels } from "../../src/image/pose/resample.js";
import { OutOfMemoryError, sampleImage, writeImage } from "../../src/index.js";
import { IDENTITY, rotationOfAngles, turningAbout } from "../../src/model/rigid.js";
import { scratchFolder } from "../support/command.js";
import { runPython, testWith } from "../support/programs.js";
import { imageOf, relativeError } from "../support/shapes.js";

const folder = scratchFolder();
const noise = (dims, spacing) => ({
  dims,
  spacing,
  origin: [1, -2, 3],
  data: Int16Array.from(
    { length: dims[0] * dims[1] * dims[2] },
    (_, at) => 1 + (Math.imul(at * at, 2654435761) >>> 22),
  ),
});
const centreOf = ({ dims, spacing, origin }) => dims.map((count, axis) => origin[axis] + (count * spacing[axis]) / 2);
const volumeOf = (image) => countInside(image) * image.spacing[0] * image.spacing[1] * image.spacing[2];

/** A cube of voxels about the image's centre. */
function posed(image, angles, count, edge) {
  const origin = centreOf(image).map((middle) => middle - (count * edge) / 2);
  const grid = { dims: [count, count, count], spacing: [edge, edge, edge], origin };
  return { grid, toScan: turningAbout(rotationOfAngles(angles), centreOf(image)) };
}

testWith("python:SimpleITK")("grey values on a turned grid are SimpleITK's, in the scan and beyond it", async () => {
  const scan = noise([70, 50, 40], [0.1, 0.12, 0.2]);
  const pose = posed(scan, [10, -25, 40], 90, 0.1);
  const [source, judged] = [join(folder, "scan.mha"), join(folder, "judged.raw")];
  await writeImage(source, scan);
  runPython(
    `import json, math, sys, SimpleITK as itk
scan, (centre, first) = itk.ReadImage(sys.argv[1]), json.loads(sys.argv[3])
turn = itk.Euler3DTransform(centre, *map(math.radians, (10, -25, 40)))
turn.SetComputeZYX(True)
out = itk.Resample(scan, [90] * 3, turn, itk.sitkLinear, first, [0.1] * 3, scan.GetDirection(), -1, itk.sitkFloat32)
itk.GetArrayFromImage(out).tofile(sys.argv[2])`,
    source,
    judged,
    JSON.stringify([centreOf(scan), pose.grid.origin.map((corner) => corner + 0.05)]),
  );
  const ours = await resampleGrey(scan, pose);
  clearBeyondScan(ours, scan, pose, -1);
  const theirs = new Float32Array(Uint8Array.from(readFileSync(judged)).buffer);
  expect(theirs.filter((value) => value > 0).length).toBeGreaterThan(300_000);
  expect(theirs.reduce((most, value, at) => Math.max(most, Math.abs(value - ours.data[at])), 0)).toBeLessThan(1e-3);
});

testWith("python:SimpleITK")("voxels that grow by whole factors are the means of SimpleITK's bins", async () => {
  const scan = noise([72, 12, 20], [0.1, 0.2, 0.3]);
  const [source, judged] = [join(folder, "bins.mha"), join(folder, "bins.raw")];
  await writeImage(source, scan);
  runPython(
    `import sys, SimpleITK as itk
itk.GetArrayFromImage(itk.BinShrink(itk.ReadImage(sys.argv[1], itk.sitkFloat32), [6, 3, 2])).tofile(sys.argv[2])`,
    source,
    judged,
  );
  const grid = { dims: [12, 4, 10], spacing: [0.6, 0.6, 0.6], origin: scan.origin };
  const { data } = await resampleGrey(scan, { grid, toScan: IDENTITY });
  const theirs = new Float32Array(Uint8Array.from(readFileSync(judged)).buffer);
  expect(Array.from(data)).toEqual(Array.from(theirs, (mean) => expect.closeTo(mean, 3)));
});

test("a quarter turn copies the voxels, and keeps their type", async () => {
  const scan = noise([6, 6, 6], [0.1, 0.1, 0.1]);
  const expected = scan.data.map((_, at) => scan.data[at - (at % 36) + 6 * (at % 6) + 5 - (Math.floor(at / 6) % 6)]);
  for (const resample of [resampleGrey, resampleLabels]) {
    expect((await resample(scan, posed(scan, [0, 0, 90], 6, 0.1))).data).toEqual(expected);
  }
});

test.each([
  [[0, 0, 0], 2],
  [[0, 0, 0], 3],
  [[4, 0, 0], 1],
  [[30, 20, 45], 1],
  [[30, 20, 45], 0.7],
  [[10, 0, 5], 2.5],
])("labels that are turned by %j, on voxels %f times as long, keep their volume", async (angles, factor) => {
  const scan = sampleImage({ size: 48 });
  const turned = await resampleLabels(scan, posed(scan, angles, 2 * Math.ceil(36 / factor), factor * scan.spacing[0]));
  expect(relativeError(volumeOf(turned), volumeOf(scan))).toBeLessThan(0.005);
  expect([...new Set(turned.data)].sort()).toEqual([0, 100, 127]);
});

test("smaller voxels that divide the scan's keep the very shape", async () => {
  const shape = (x, y, z) => ((x + 2 * y + z) % 3 ? 0 : 100 + x);
  const scan = imageOf([4, 4, 4], [1, 1, 1], shape);
  const expected = imageOf([8, 8, 8], [0.5, 0.5, 0.5], (x, y, z) => shape(x >> 1, y >> 1, z >> 1));
  expect((await resampleLabels(scan, posed(scan, [0, 0, 0], 8, 0.5))).data).toEqual(expected.data);
});

test("any number of threads gives the same voxels", async () => {
  const scan = sampleImage({ size: 96 });
  const pose = posed(scan, [12, 0, 30], 130, scan.spacing[0]);
  const [one, two] = await Promise.all([1, 2].map((threads) => resampleLabels(scan, pose, { threads })));
  expect(Buffer.from(one.data.buffer).equals(Buffer.from(two.data.buffer))).toBe(true);
});

test("a grid that cannot fit in memory is refused", async () => {
  const scan = noise([4, 4, 4], [1, 1, 1]);
  await expect(resampleGrey(scan, posed(scan, [0, 0, 1], 40_000, 1e-4))).rejects.toThrow(OutOfMemoryError);
});
