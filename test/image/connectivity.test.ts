import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { keepRegions, labelRegions } from "../../src/image/connectivity.js";
import { porousImage, range } from "../support/porous.js";
import { referencePath, referenceTest } from "../support/reference-data.js";

const ROW = [5, 0, 7, 8, 0, 9, 9, 0, 0, 4];
const row = { dims: [10, 1, 1], spacing: [0.082, 1, 1], origin: [2, 0, 0], data: Int16Array.from(ROW) };
const only = (...kept) => Int16Array.from(ROW, (value, x) => (kept.includes(x) ? value : 0));

test.each([
  [undefined, [2, 3]],
  ["all", range(10)],
  [{ seeds: [0, 1, 6, -1, 10, 2 ** 32 + 2] }, [0, 5, 6]],
  [{ labels: [4, 2, 0, 9] }, [2, 3, 9]],
  [{ minimumSize: 2 }, [2, 3, 5, 6]],
  [{ closestTo: [2 + 4.5 * 0.082, 0.5, 0.5] }, [2, 3]],
  [{ closestTo: [2 + 4.51 * 0.082, 0.5, 0.5] }, [5, 6]],
  [{ closestTo: [1e30, 0, 0] }, [9]],
  [{ closestTo: [2.8, -1e12, 0] }, [9]],
  [{ closestTo: [-500, 0, 0] }, [0]],
])("the choice %j keeps voxels %j", async (choice, kept) => {
  expect(await keepRegions(row, choice)).toEqual({ ...row, data: only(...kept) });
  expect([...row.data]).toEqual(ROW);
  const empty = { ...row, data: only() };
  expect(await keepRegions(empty, choice)).toEqual(empty);
});

test("the map agrees with a flood fill, and the filters with the map", async () => {
  const [nx, ny, nz] = [67, 6, 5];
  const image = porousImage([nx, ny, nz], undefined, 28);
  const indices = (voxel) => [voxel % nx, Math.floor(voxel / nx) % ny, Math.floor(voxel / nx / ny)];
  const filled = range(image.data.length).filter((voxel) => image.data[voxel]);
  const labels = new Uint32Array(image.data.length);
  const sizes = [];
  const flood = (x, y, z) => {
    const voxel = x + nx * (y + ny * z);
    if (x < 0 || y < 0 || x >= nx || y >= ny || !image.data[voxel] || labels[voxel]) return 0;
    labels[voxel] = sizes.length + 1;
    return [-1, 1].reduce((sum, d) => sum + flood(x + d, y, z) + flood(x, y + d, z) + flood(x, y, z + d), 1);
  };
  for (const voxel of filled) if (!labels[voxel]) sizes.push(flood(...indices(voxel)));
  expect(await labelRegions(image)).toEqual({ image: { ...image, data: labels }, sizes: Uint32Array.from(sizes) });

  for (const trial of range(20)) {
    const point = [1 + 1.913 * trial, -1.3 + 0.1037 * trial, 21.1 - 0.617 * trial];
    const distance = (voxel) =>
      Math.hypot(...indices(voxel).map((index, a) => image.origin[a] + (index + 0.5) * image.spacing[a] - point[a]));
    const nearest = filled.reduce((best, voxel) => (distance(voxel) < distance(best) ? voxel : best));
    const expected = image.data.map((value, voxel) => (labels[voxel] === labels[nearest] ? value : 0));
    expect((await keepRegions(image, { closestTo: point })).data).toEqual(expected);
    expect((await keepRegions(image, { seeds: [nearest] })).data).toEqual(expected);
  }
});

test("negative and fractional values are voxels too, and the labels have no calibration", async () => {
  const image = { ...row, dims: [4, 1, 1], data: Float32Array.of(3, 0, -1, 0.5), calibration: { muScaling: 8192 } };
  expect(await keepRegions(image)).toEqual({ ...image, data: Float32Array.of(0, 0, -1, 0.5) });
  expect((await labelRegions(image)).image.calibration).toBeUndefined();
  await expect(keepRegions({ ...image, data: Float32Array.of(-1, Number.NaN, 0, 0) })).rejects.toThrow("(1, 0, 0)");
});

test.each([
  ["biggest", /Choose regions by/],
  [{ seeds: [0], minimumSize: 2 }, /one of/],
  [{ minSize: 2 }, /"minSize" is not known/],
  [{ seeds: [[0, 0, 0]] }, /whole numbers/],
  [{ closestTo: [0, 0] }, /three finite numbers/],
])("the choice %j is refused", async (choice, message) => {
  await expect(keepRegions(row, choice)).rejects.toThrow(message);
});

referenceTest("the map is vtkbone's", async () => {
  const read = (name) => JSON.parse(readFileSync(referencePath("generated/images", name), "utf8"));
  const { dimensions, spacing, corner, small } = read("voxels.json");
  const { image, sizes } = await labelRegions({
    dims: dimensions,
    spacing,
    origin: corner,
    data: Uint8Array.from(small),
  });
  expect([...image.data]).toEqual(read("measures.json").connectivity_labels);
  expect([...sizes]).toEqual(read("measures.json").region_sizes);
});
