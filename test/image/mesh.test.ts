import { join } from "node:path";
import { runInNewContext } from "node:vm";
import { expect, test } from "vitest";
import { readImage } from "../../src/formats/image.js";
import { meshImage } from "../../src/image/mesh.js";
import { TrabeculaError, UsageError } from "../../src/model/errors.js";
import { forEachPoint, occupancyFromBits } from "../../src/model/occupancy.js";

const TYPES = [Int8Array, Uint8Array, Int16Array, Uint16Array, Int32Array, Uint32Array, Float32Array, Float64Array];
const referenceData = process.env.TRABECULA_REFERENCE_DATA;

function imageOf(dims, valueAt, Type = Uint8Array) {
  const [nx, ny, nz] = dims;
  const data = new Type(nx * ny * nz).map((_, i) => valueAt(i % nx, Math.floor(i / nx) % ny, Math.floor(i / nx / ny)));
  return { dims, spacing: [0.5, 0.25, 2], origin: [10, 20, -30], data };
}

function rowOf(values, Type = Uint8Array) {
  return imageOf([values.length, 1, 1], (x) => values[x], Type);
}

test.each(TYPES)("a block in a %o of many slabs keeps its place and labels, and loses a stray voxel", async (Type) => {
  const label = (x, y, z) => 1 + ((x + 3 * y + 7 * z) % 127);
  const inBlock = (x, y, z) => x >= 29 && x < 99 && y >= 2 && y < 50 && z >= 1;
  const stray = (x, y, z) => x === 28 && y === 1 && z === 1;
  const image = imageOf([101, 53, 60], (...at) => (inBlock(...at) || stray(...at) ? label(...at) : 0), Type);
  const { mesh, ...counts } = await meshImage(image);

  expect(counts).toEqual({ droppedVoxels: 1, disconnectedVoxels: 1, regions: 2, offset: [29, 2, 1] });
  expect(mesh).toMatchObject({ spacing: [0.5, 0.25, 2], origin: [24.5, 20.5, -28] });
  expect(mesh.elements).toMatchObject({ dims: [70, 48, 59], count: 70 * 48 * 59 });
  expect(mesh.nodes).toMatchObject({ dims: [71, 49, 60], count: 71 * 49 * 60 });
  const expected = new Uint8Array(mesh.elements.count);
  forEachPoint(mesh.elements, (element, x, y, z) => {
    expected[element] = label(x + 29, y + 2, z + 1);
  });
  expect(mesh.materialIds).toBeInstanceOf(Uint8Array);
  expect(Buffer.compare(mesh.materialIds, expected)).toBe(0);
});

test.each(["off", "warn"])(
  "with the filter %s, voxels that meet at an edge stay and share its nodes",
  async (filter) => {
    const image = imageOf([2, 2, 1], (x, y) => (x === y ? 5 + x : 0));
    const { mesh, ...counts } = await meshImage(image, { connectivityFilter: filter });
    expect(counts).toEqual({ droppedVoxels: 0, disconnectedVoxels: 1, regions: 2, offset: [0, 0, 0] });
    expect(mesh.materialIds).toEqual(Uint8Array.of(5, 6));
    expect(mesh.nodes).toEqual(occupancyFromBits([3, 3, 2], Uint32Array.of(0b011, 0b111, 0b110, 0b011, 0b111, 0b110)));
  },
);

test("of equal regions the first stays, and different labels connect", async () => {
  const { mesh, droppedVoxels } = await meshImage(rowOf([9, 0, 1, 2, 0, 3, 3]));
  expect([mesh.materialIds, droppedVoxels]).toEqual([Uint8Array.of(1, 2), 3]);
});

test.each([
  [255, Uint8Array],
  [256, Uint16Array],
  [65535, Uint16Array],
  [65536, Uint32Array],
  [2 ** 32 - 1, Uint32Array],
])("label %d is held in a %o, whatever the dropped voxels hold", async (label, Type) => {
  const { mesh } = await meshImage(rowOf([1, label, -0, 1e9], Float64Array));
  expect(mesh.materialIds).toStrictEqual(Type.of(1, label));
});

test("data may be a Buffer, part of a shared buffer, or from another realm", async () => {
  const shared = new Int16Array(new SharedArrayBuffer(12)).fill(9);
  shared.set([0, 4, 5], 1);
  for (const data of [Buffer.from([0, 4, 5]), shared.subarray(1, 4), runInNewContext("Int8Array.of(0, 4, 5)")]) {
    const { mesh } = await meshImage({ ...rowOf([0, 0, 0]), data });
    expect(mesh.materialIds).toEqual(Uint8Array.of(4, 5));
  }
});

test("a mesh outlives later meshing, also at the same time", async () => {
  const [small] = await Promise.all([meshImage(rowOf([1, 1, 1])), meshImage(imageOf([4, 500, 500], () => 1))]);
  expect(small.mesh.elements).toEqual(occupancyFromBits([3, 1, 1], Uint32Array.of(0b111)));
});

test.each([
  [-1, Int8Array],
  [-300, Int16Array],
  [-1, Int32Array],
  [0.5, Float32Array],
  [Number.NaN, Float32Array],
  [Number.POSITIVE_INFINITY, Float64Array],
  [2 ** 32, Float64Array],
])("the value %d in a %o is refused, with its place", async (value, Type) => {
  const image = imageOf([70, 60, 50], (x, y, z) => (x === 68 && y === 7 && z === 45 ? value : 1), Type);
  await expect(meshImage(image)).rejects.toThrow(`Voxel (68, 7, 45) has the value ${value},`);
});

test.each([
  [{ data: new Uint8Array(2) }, /Every voxel is zero/],
  [{ data: new Uint8Array(3) }, /typed array of 2 values/],
  [{ data: [1, 1] }, /typed array of 2 values/],
  [{ data: new BigInt64Array(2) }, /is a BigInt64Array/],
  [{ dims: [0, 1, 1], data: new Uint8Array(0) }, /dimensions must be/],
  [{ dims: [4, 0.5, 1] }, /dimensions must be/],
  [{ dims: [2, 1] }, /dimensions must be/],
  [{ dims: [2000, 2000, 2000] }, /too large/],
  [{ spacing: [1, 0, 1] }, /spacing must be/],
  [{ spacing: [1, 1, -1] }, /spacing must be/],
  [{ spacing: [Number.NaN, 1, 1] }, /spacing must be/],
  [{ origin: undefined }, /origin must be/],
])("an image with %o is refused", async (fault, message) => {
  const meshing = meshImage({ ...rowOf([1, 1]), ...fault });
  await expect(meshing).rejects.toThrow(TrabeculaError);
  await expect(meshing).rejects.toThrow(message);
});

test("an unknown filter is refused", async () => {
  await expect(meshImage(rowOf([1]), { connectivityFilter: true })).rejects.toThrow(UsageError);
});

test.skipIf(!referenceData)("the radius has its known elements, nodes and regions", async () => {
  const { mesh, droppedVoxels, regions } = await meshImage(
    await readImage(join(referenceData, "bone/XT2_RADIUS_82_SEG.AIM")),
  );
  expect([mesh.elements.count, mesh.nodes.count, droppedVoxels, regions]).toEqual([3028485, 4016999, 3553, 577]);
});
