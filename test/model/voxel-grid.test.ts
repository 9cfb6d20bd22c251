import { isDeepStrictEqual } from "node:util";
import { describe, expect, test } from "vitest";
import { elementCorners, fromFileOrder, gridPlanes, nodeCoordinates, toFileOrder } from "../../src/model/cells.js";
import { nodePosition } from "../../src/model/mesh.js";
import { meshFromCells } from "../../src/model/voxel-grid.js";
import { cellsOf, gridOf, shuffledCells } from "../support/cells.js";
import { meshOf, porousImage, range } from "../support/porous.js";
import { imageOf } from "../support/shapes.js";

const mesh = await meshOf({ ...porousImage([35, 4, 5]), origin: [-3, 0.5, 8] });
const cube = await meshOf(imageOf([1, 1, 1]));
const column = await meshOf(imageOf([1, 1, 2]));
const bar = await meshOf(imageOf([3, 1, 1]));

function expectSameGrid(actual, expected) {
  for (const key of ["nodes", "elements", "materialIds", "origin", "spacing"])
    expect(actual[key]).toEqual(expected[key]);
}

describe("a list of cells", () => {
  test("has each element's corners where its grid cell is", () => {
    const corners = elementCorners(mesh);
    for (const element of range(mesh.elements.count)) {
      const [x, y, z] = nodePosition(mesh, corners[8 * element]);
      const [dx, dy, dz] = mesh.spacing;
      const expected = range(8).map((k) => [x + (k & 1) * dx, y + ((k >> 1) & 1) * dy, z + (k >> 2) * dz]);
      expect(range(8).map((k) => nodePosition(mesh, corners[8 * element + k]))).toEqual(expected);
    }
  });

  test("in raster order gives the same mesh, with no numbering", () => {
    const found = gridOf(cellsOf(mesh));
    expectSameGrid(found, mesh);
    expect([found.stored.nodes, found.stored.elements]).toEqual([undefined, undefined]);
  });

  test("in any order gives the same mesh, which lists itself in that order again, whole or in blocks", () => {
    const cells = shuffledCells(mesh);
    const found = gridOf(cells);
    expectSameGrid(found, mesh);
    expect(cellsOf(found)).toEqual(cells);
    expect([...nodeCoordinates(found, 5, 9)]).toEqual(cells.coordinates.slice(15, 27));
    expect([...elementCorners(found, 7, 10)]).toEqual(cells.corners.slice(56, 80));
    const field = Float32Array.from(range(2 * mesh.nodes.count));
    expect(fromFileOrder(found.stored.nodes, toFileOrder(found.stored.nodes, field, 2), 2)).toEqual(field);
  });

  test("may turn or mirror its bricks in all 48 ways", () => {
    const orders = [
      [0, 1, 2],
      [0, 2, 1],
      [1, 0, 2],
      [1, 2, 0],
      [2, 0, 1],
      [2, 1, 0],
    ];
    const cells = cellsOf(mesh);
    expect(mesh.elements.count).toBeGreaterThan(48);
    const corners = cells.corners.map((_, at) => {
      const [element, k] = [at >> 3, at & 7];
      const turned = orders[(element + 1) % 6].reduce((sum, axis, bit) => sum | (((k >> bit) & 1) << axis), 0);
      return cells.corners[8 * element + (turned ^ (Math.floor(element / 6) % 8))];
    });
    expectSameGrid(gridOf({ ...cells, corners }), mesh);
  });

  test("with float32 coordinates has the spacing of its whole extent, across a long gap", async () => {
    const image = imageOf([2000, 1, 1], [0.034, 0.034, 0.034], (x) => (x < 3 || x > 1990 ? 1 : 0));
    const long = await meshOf({ ...image, origin: [100.3, 7.2, 1.7] });
    const cells = cellsOf(long);
    const coordinates = cells.coordinates.map(Math.fround);
    const found = gridOf({ ...cells, coordinates });
    expect(found.elements).toEqual(long.elements);
    expect(found.spacing[0]).toBeCloseTo(0.034, 7);
    expect(cellsOf(found).coordinates).toEqual(coordinates);
  });

  test("keeps its planes apart where there are many thousands along one axis", async () => {
    const long = await meshOf({ ...imageOf([9000, 1, 1]), origin: [-4500, 0, 0] });
    const cells = cellsOf(long);
    expectSameGrid(gridOf(cells), long);
    const coordinates = cells.coordinates.with(-3, 4500.2);
    expect(() => gridOf({ ...cells, coordinates })).toThrow(/not evenly spaced along x/);
  });

  test("may have places on its grid beyond 2³¹, given enough elements", async () => {
    const [near, far] = [cellsOf(await meshOf(imageOf([51, 51, 51]))), cellsOf(cube)];
    const withFarCube = ({ coordinates, corners, materialIds }) => ({
      coordinates: coordinates.concat(far.coordinates.map((at) => at + 1300)),
      corners: corners.concat(far.corners.map((node) => node + coordinates.length / 3)),
      materialIds: materialIds.concat(2),
    });
    const cells = withFarCube(near);
    expect(isDeepStrictEqual(cellsOf(gridOf(cells)), cells)).toBe(true);
    expect(() => gridOf(withFarCube(far))).toThrow(/too many for its 2 elements/);
  });

  test("forgets a file's coordinates once the mesh is moved or scaled", () => {
    const found = gridOf(cellsOf(bar));
    expect([...gridPlanes({ ...found, origin: [5, 0, 0] }, 0)]).toEqual([5, 6, 7, 8]);
    expect([...gridPlanes({ ...found, spacing: [2, 1, 1] }, 0)]).toEqual([0, 2, 4, 6]);
  });
});

describe("is refused, saying why, with", () => {
  const { coordinates, corners, materialIds } = cellsOf(bar);
  const tower = cellsOf(column);
  const moved = (from, to) => coordinates.map((at, index) => (index % 3 === 0 && at === from ? to : at));
  test.each([
    ["no elements", { corners: [], materialIds: [] }, /no elements/],
    ["a flat element", { coordinates: moved(1, 0) }, /element 1 has no volume/],
    ["uneven planes", { coordinates: moved(3, 3.3) }, /not evenly spaced along x/],
    ["a stray node", { coordinates: coordinates.with(6, 2.01) }, /not evenly spaced along x \(see x = 2.01/],
    ["a coordinate that is no number", { coordinates: moved(3, Number.NaN) }, /x coordinate is not a number/],
    ["a long element", { coordinates: moved(3, 4) }, /element 3 is not a brick/],
    ["a twisted element", { corners: corners.with(8, corners[9]).with(9, corners[8]) }, /element 2 is not a brick/],
    ["a collapsed element", { corners: corners.with(9, corners[8]) }, /element 2 is not a brick/],
    [
      "a brick across the end of a row",
      { corners: corners.map((n, at) => (at < 16 ? n : Math.min(15, n + 1))) },
      /element 3/,
    ],
    [
      "a brick across the end of a layer",
      { ...tower, corners: tower.corners.map((n, at) => (at < 8 ? n : n - 2)) },
      /element 2 is not a brick/,
    ],
    ["an unknown node in the first element", { corners: corners.with(0, 16) }, /element 1 has node 17/],
    ["an unknown node in another", { corners: corners.with(20, -1) }, /element 3 has node 0/],
    ["a node twice", { coordinates: [...coordinates, 1, 0, 0] }, /nodes 2 and 17 are in the same place/],
    ["a loose node", { coordinates: [...coordinates, 4, 0, 0] }, /node 17 belongs to no element/],
    [
      "an element twice",
      { corners: [...corners, ...corners.slice(0, 8)], materialIds: [1, 1, 1, 1] },
      /elements 1 and 4/,
    ],
    ["a grid too large", { coordinates: [...coordinates, 5000, 5000, 5000] }, /spans 5000 x 5000 x 5000 voxels/],
  ])("%s", (_, change, message) => {
    expect(() => gridOf({ coordinates, corners, materialIds, ...change })).toThrow(message);
  });

  test("nodes scattered off any planes", () => {
    const cells = {
      nodeCount: 2 ** 22 + 2 ** 17,
      elementCount: 1,
      coordinates: (first, end) =>
        new Float64Array(3 * (end - first)).map((_, at) =>
          first + at / 3 < 8 ? first + at : at % 3 ? 0 : 3 * first + at,
        ),
      corners: () => range(8),
      materialIds: new Uint8Array(1),
    };
    expect(() => meshFromCells(cells)).toThrow(/do not lie on planes/);
  });
});
