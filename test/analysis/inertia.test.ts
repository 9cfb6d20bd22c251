import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { tensorOfInertia } from "../../src/analysis/inertia.js";
import { meshImage } from "../../src/image/mesh.js";
import { referencePath, referenceTest } from "../support/reference-data.js";
import { imageOf } from "../support/shapes.js";

const near = (value) => (Array.isArray(value) ? value.map(near) : expect.closeTo(value, 9));
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a, b) => [0, 1, 2].map((i) => a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3]);
const diagonal = (values) => values.map((value, i) => values.map((_, j) => (i === j ? value : 0)));

test("a block has the moments of its lattice of points, as an image and as a mesh", async () => {
  const [dims, spacing] = [
    [2, 3, 5],
    [0.5, 0.25, 0.375],
  ];
  const image = { ...imageOf([4, 3, 6], spacing, (x, _, z) => Number(x > 1 && z > 0)), origin: [3, -1, 2] };
  const [volume, center] = [30 * 0.5 * 0.25 * 0.375, [4.5, -0.625, 3.3125]];
  const [a, b, c] = dims.map((n, axis) => (volume * (n * n - 1) * spacing[axis] ** 2) / 12);
  const tensor = diagonal([b + c, c + a, a + b]);
  const shifted = tensor.map((row, i) =>
    row.map((entry, j) => entry + volume * (Number(i === j) * dot(center, center) - center[i] * center[j])),
  );
  for (const body of [image, (await meshImage(image)).mesh]) {
    expect(tensorOfInertia(body)).toEqual({
      count: 30,
      volume,
      centerOfMass: center,
      tensor: near(tensor),
      tensorAboutOrigin: near(shifted),
      principalMoments: near([b + c, c + a, a + b]),
      principalAxes: diagonal([1, 1, 1]),
    });
  }
});

test("a slanted rod has no moment about its own direction, the axis closest to z", () => {
  const rod = imageOf([9, 9, 9], [1, 2, 4], (x, y, z) => Number(x === z && y === 8 - z));
  const { tensor, principalAxes, principalMoments } = tensorOfInertia(rod);
  expect(principalAxes[2]).toEqual(near([1, -2, 4].map((part) => part / Math.sqrt(21))));
  expect(principalMoments).toEqual(near([8 * 60 * 21, 8 * 60 * 21, 0]));
  expect([tensor[0][1], tensor[1][2], tensor[2][0]]).toEqual([480 * 2, 480 * 8, -480 * 4]);
});

test("principal axes are right-handed unit eigenvectors that point along the axes", () => {
  for (let seed = 1; seed < 200; seed++) {
    const cloud = imageOf([4, 4, 4], [1, 1.1, 0.9], (x, y, z) =>
      Number(Math.sin(seed * (1 + x + 4 * y + 16 * z) ** 2) > 0.5 || x + y + z === 0),
    );
    const { tensor, principalAxes: axes, principalMoments } = tensorOfInertia(cloud);
    expect(cross(axes[0], axes[1])).toEqual(near(axes[2]));
    for (const [i, axis] of axes.entries()) {
      expect(tensor.map((row) => dot(row, axis))).toEqual(near(axis.map((part) => part * principalMoments[i])));
      expect(dot(axis, axis)).toBeCloseTo(1, 12);
      expect(axis[i]).toBeGreaterThan(0.3);
    }
  }
});

test.for([1, 7])("a cube of %i voxels a side keeps the grid's axes", (side) => {
  expect(tensorOfInertia(imageOf([side, side, side], [0.082, 0.082, 0.082])).principalAxes).toEqual(
    diagonal([1, 1, 1]),
  );
});

test("options pick values, and never zero", async () => {
  const image = imageOf([6, 1, 1], [1, 1, 1], (x) => x);
  for (const body of [image, (await meshImage(image)).mesh]) {
    expect(tensorOfInertia(body, { value: 4 })).toMatchObject({ count: 1, centerOfMass: [4.5, 0.5, 0.5] });
    expect(tensorOfInertia(body, { min: 2, max: 4 }).count).toBe(3);
    expect(tensorOfInertia(body, { max: 2 }).count).toBe(2);
    expect(() => tensorOfInertia(body, { value: 9 })).toThrow("No voxel has a non-zero value of 9");
  }
});

referenceTest("agrees with vtkbone", async () => {
  const read = (name) => JSON.parse(readFileSync(referencePath("generated", "images", name), "utf8"));
  const [voxels, measures] = [read("voxels.json"), read("measures.json")];
  const image = {
    dims: voxels.dimensions,
    spacing: voxels.spacing,
    origin: voxels.corner,
    data: Uint8Array.from(voxels.small),
  };
  const ours = {
    inertia_image: tensorOfInertia(image),
    inertia_image_value_100: tensorOfInertia(image, { value: 100 }),
    inertia_filtered_mesh: tensorOfInertia((await meshImage(image)).mesh),
  };
  const camelCase = (name) => name.replace(/_(.)/g, (_, letter) => letter.toUpperCase());
  for (const [name, inertia] of Object.entries(ours)) {
    const expected = Object.entries(measures[name]).map(([key, value]) => [camelCase(key), near(value)]);
    expect(inertia, name).toEqual(Object.fromEntries(expected));
  }
});
