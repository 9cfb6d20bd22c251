// Whatever is written can be read, however little of its grid a model fills.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { createModel, nodeCoordinates, readModel, writeModel } from "../../src/index.js";
import { occupancyFromBits, wordsPerRow } from "../../src/model/occupancy.js";
import { scratchFolder } from "../support/command.js";

const folder = scratchFolder();

function occupancyOf(dims, points) {
  const bits = new Uint32Array(wordsPerRow(dims) * dims[1] * dims[2]);
  for (const [x, y, z] of points) bits[(z * dims[1] + y) * wordsPerRow(dims) + (x >> 5)] |= 1 << (x & 31);
  return occupancyFromBits(dims, bits);
}

/** A voxel in each of two opposite corners of the grid. */
function twoCorners(dims) {
  const voxels = [[0, 0, 0], dims.map((count) => count - 1)];
  const corners = voxels.flatMap((voxel) =>
    [0, 1, 2, 3, 4, 5, 6, 7].map((k) => voxel.map((at, axis) => at + ((k >> axis) & 1))),
  );
  const [elements, nodes] = [
    occupancyOf(dims, voxels),
    occupancyOf(
      dims.map((count) => count + 1),
      corners,
    ),
  ];
  const mesh = {
    spacing: [0.0625, 0.0625, 0.0625],
    origin: [0, 0, 0],
    elements,
    nodes,
    materialIds: Uint8Array.of(1, 1),
  };
  return createModel(mesh, new Map([[1, { type: "LinearIsotropic", name: "Bone", E: 1000, nu: 0.3 }]]));
}

const FORMATS = ["n88model", "abaqus", "faim5"];

test("two voxels at the ends of a 1500 x 1500 x 400 grid are read back from every format", async () => {
  const model = twoCorners([1500, 1500, 400]);
  for (const format of FORMATS) {
    await writeModel(join(folder, format), model, { format, compress: true, onWarning() {} });
    const { mesh } = await readModel(join(folder, format));
    expect([mesh.elements.dims, nodeCoordinates(mesh)]).toEqual([[1500, 1500, 400], nodeCoordinates(model.mesh)]);
  }
});

test.each(FORMATS)("a model that no reader would take is not written as %s", async (format) => {
  const path = join(folder, `long-${format}`);
  await expect(writeModel(path, twoCorners([2 ** 21, 1, 1]), { format })).rejects.toThrow(
    "too many for its 2 elements",
  );
  expect(existsSync(path)).toBe(false);
});
