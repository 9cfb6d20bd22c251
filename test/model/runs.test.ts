// What works on runs of voxels, or on words of them, must agree with a walk over single ones.
import fc from "fast-check";
import { expect, test } from "vitest";
import { countLabels } from "../../src/image/labels.js";
import { difference, union } from "../../src/model/number-lists.js";
import { forEachPoint, forEachRun, numberAt, occupancyOf } from "../../src/model/occupancy.js";
import { piecesOf } from "../../src/model/pieces.js";

const check = (...parts) => fc.assert(fc.property(...parts), { seed: 1, numRuns: 150 });

/** Runs are long enough to cross and to fill words. */
const grids = fc
  .tuple(fc.constantFrom(1, 31, 32, 33, 70), fc.array(fc.tuple(fc.nat(69), fc.nat(2), fc.nat(3), fc.nat(70))))
  .map(([width, runs]) =>
    occupancyOf([width, 3, 4], (add) => {
      for (const [first, y, z, length] of runs) {
        for (let x = first % width; x < Math.min(width, first + length); x++) add(x, y, z);
      }
    }),
  );

function pointsOf(grid, first, end) {
  const points = [];
  forEachPoint(grid, (...point) => points.push(point), first, end);
  return points;
}

test("runs cover any range of points, once and in order", () => {
  check(grids, fc.nat(), fc.nat(), (grid, a, b) => {
    const [first, end] = [a, b].map((at) => at % (grid.count + 1)).sort((low, high) => low - high);
    const points = [];
    const visit = (number, x, y, z, length) => {
      for (let step = 0; step < length; step++) points.push([number + step, x + step, y, z]);
    };
    forEachRun(grid, visit, first, end);
    expect(points).toEqual(pointsOf(grid, first, end));
  });
});

test("pieces are those of a flood through faces", () => {
  check(grids, (grid) => {
    const points = pointsOf(grid);
    const pieceOf = new Array(grid.count).fill(-1);
    let count = 0;
    const flood = (number) => {
      if (number < 0 || pieceOf[number] >= 0) return;
      pieceOf[number] = count - 1;
      const [, x, y, z] = points[number];
      for (const step of [-1, 1]) {
        for (const [dx, dy, dz] of [
          [step, 0, 0],
          [0, step, 0],
          [0, 0, step],
        ])
          flood(numberAt(grid, x + dx, y + dy, z + dz));
      }
    };
    for (const [number] of points) {
      if (pieceOf[number] < 0) count++;
      flood(number);
    }
    expect(piecesOf(grid)).toEqual({ pieceOf: Uint32Array.from(pieceOf), count });
  });
});

test("labels in bytes are counted as those in wider numbers are", () => {
  const values = fc.array(fc.constantFrom(0, 0, 0, 1, 127, 127, 127, 200), { maxLength: 40, size: "max" });
  check(values, fc.constantFrom(Int8Array, Uint8Array), fc.constantFrom(0, 1, 4), (list, Bytes, offset) => {
    const bytes = Bytes.from(list).subarray(offset);
    expect(countLabels(bytes)).toEqual(countLabels(Int16Array.from(bytes)));
  });
});

test("set algebra holds far from zero, and takes no memory for the numbers below", () => {
  const last = 2 ** 32 - 2;
  expect([...union([last, last - 5], [], [last - 2, last])]).toEqual([last - 5, last - 2, last]);
  expect([...difference([last - 1, last - 3], [last, last - 3, last - 9])]).toEqual([last - 1]);
});
