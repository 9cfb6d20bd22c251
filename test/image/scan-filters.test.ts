import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { FULL_SCALE, gaussFiltered, laplaceHammingFiltered } from "../../src/image/contours/filters.js";
import { withKernels } from "../../src/image/kernels.js";
import { smoothImage } from "../../src/image/smooth.js";
import { scratchFolder } from "../support/command.js";
import { runPython, testWith } from "../support/programs.js";
import { madeBone, rawScan } from "../support/raw-scans.js";

const folder = scratchFolder();
const XTREMECT2 = { epsilon: 0.45, cutoff: 0.3, gain: 1 };
const filtered = (image) => withKernels({ voxels: 0 }, (kernels) => laplaceHammingFiltered(kernels, image, XTREMECT2));
const largestDifference = (a, b) => a.reduce((most, value, at) => Math.max(most, Math.abs(value - b[at])), 0);

test("the Gaussian is that of smoothImage, across slabs too", async () => {
  const data = Float32Array.from({ length: 1030 * 1020 * 6 }, (_, at) => (at * at) % 1009);
  const [image, gauss] = [
    { dims: [1030, 1020, 6], spacing: [1, 1, 1], origin: [0, 0, 0], data },
    { sigma: 2, support: 3 },
  ];
  const found = await withKernels({ voxels: 0 }, (kernels) => gaussFiltered(kernels, image, gauss));
  expect(largestDifference(found.data, smoothImage(image, gauss).data)).toBeLessThan(1e-3);
});

test.each([
  [4375, false],
  [4376, true],
])("for XtremeCT II's Laplace-Hamming, a constant %i is bone: %s", async (value, isBone) => {
  const image = {
    dims: [9, 14, 3],
    spacing: [0.0607, 0.0607, 0.0607],
    origin: [0, 0, 0],
    data: new Int16Array(378).fill(value),
  };
  expect(new Set(Array.from((await filtered(image)).data, (found) => found >= 15564))).toEqual(new Set([isBone]));
});

const WHOLE_TRANSFORM = `
import sys, numpy as np
path, *shape = sys.argv[1:]
image = np.pad(np.fromfile(path, "<i2").reshape([int(n) for n in shape]).astype(float), 1, "edge")
extra = [2 ** (n - 1).bit_length() - n for n in image.shape]
padded = np.pad(image, [((n + 1) // 2, n // 2) for n in extra], "reflect")
k = np.sqrt(sum(f ** 2 for f in np.meshgrid(*(np.fft.fftfreq(n, 0.0607) for n in padded.shape), indexing="ij", sparse=True)))
kc = 0.3 / 0.0607
gain = (2 * np.pi) ** 2 * (0.55 + 0.45 * k ** 2) * (1 + np.cos(np.pi * k / kc)) / 2 * (k < kc)
out = np.fft.ifftn(np.fft.fftn(padded) * gain).real[tuple(slice((e + 1) // 2 + 1, (e + 1) // 2 + n - 1) for e, n in zip(extra, image.shape))]
np.trunc(out.clip(-2e5, 2e5) * 32767 / 2e5).astype("<i2").tofile(path)
`;

testWith("python:numpy").each([
  ["one tile", [5.5, 4, 1.3], 1],
  ["several tiles", [9.6, 12.3, 1.3], FULL_SCALE / 1000],
])("Laplace-Hamming in %s is NumPy's transform of the whole image", async (_, size, tolerance) => {
  const { scan } = rawScan(madeBone(), { size });
  const path = join(folder, "values");
  writeFileSync(path, scan.data);
  runPython(WHOLE_TRANSFORM, path, ...scan.dims.toReversed().map(String));
  const expected = new Int16Array(new Uint8Array(readFileSync(path)).buffer);
  expect(largestDifference((await filtered(scan)).data, expected)).toBeLessThanOrEqual(tolerance);
});
