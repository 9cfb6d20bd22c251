// A mesh as files list it: coordinates, and eight node numbers an element, in the file's own order and from 0.

import type { Mesh, Numbering } from "./mesh.js";
import { forEachListed } from "./number-lists.js";
import { forEachRun, numberAt, type Occupancy } from "./occupancy.js";
import { AXES, type Axis, type Vec3 } from "./vector.js";

type NumberArray = Uint8Array | Uint16Array | Uint32Array | Int32Array | Float32Array | Float64Array;

/** Nodes or elements handled at a time: a few megabytes. */
export const BLOCK_ROWS = 1 << 16;

/** The consecutive ranges, each as [first, end), that cover `count` rows. */
export function* blocksOf(count: number, rows = BLOCK_ROWS): Generator<readonly [number, number]> {
  for (let first = 0; first < count; first += rows) yield [first, Math.min(count, first + rows)];
}

/** The coordinate of each grid plane along an axis, mm: as a file had it, unless the mesh has since been moved or scaled. */
export function gridPlanes(mesh: Mesh, axis: Axis): Float64Array {
  const [origin, spacing, count] = [mesh.origin[axis], mesh.spacing[axis], mesh.nodes.dims[axis]];
  const stored = mesh.stored?.planes[axis];
  const isAt = (plane: number): boolean =>
    Math.abs(Number(stored?.[plane]) - origin - plane * spacing) <= 1e-6 * spacing;
  if (stored?.length === count && isAt(0) && isAt(count - 1)) return stored;
  return Float64Array.from({ length: count }, (_, plane) => origin + plane * spacing);
}

/** Visits the file's rows from `first` up to `end`, counted from `first`, in stretches that run along x. */
function forEachFileRun(
  points: Occupancy,
  numbering: Numbering | undefined,
  [first, end]: readonly [number, number],
  visit: (row: number, x: number, y: number, z: number, length: number) => void,
): void {
  if (numbering)
    forEachListed(points, numbering.fromFile.subarray(first, end), (row, x, y, z) => visit(row, x, y, z, 1));
  else forEachRun(points, (number, x, y, z, length) => visit(number - first, x, y, z, length), first, end);
}

/** x, y, z of each of the nodes, measured from `center`, mm. */
export function positionsOf(mesh: Mesh, nodes: Uint32Array, center: Vec3 = [0, 0, 0]): Float64Array {
  const [xs, ys, zs] = AXES.map((axis) => gridPlanes(mesh, axis).map((at) => at - center[axis]));
  const positions = new Float64Array(3 * nodes.length);
  forEachListed(mesh.nodes, nodes, (row, x, y, z) => {
    positions[3 * row] = xs[x];
    positions[3 * row + 1] = ys[y];
    positions[3 * row + 2] = zs[z];
  });
  return positions;
}

/** Fills `target` with x, y, z of the file's nodes from `first` on. */
export function fillCoordinates<T extends Float32Array | Float64Array>(mesh: Mesh, first: number, target: T): T {
  const [xs, ys, zs] = AXES.map((axis) => gridPlanes(mesh, axis));
  forEachFileRun(mesh.nodes, mesh.stored?.nodes, [first, first + target.length / 3], (row, x, y, z, length) => {
    for (let step = 0, at = 3 * row; step < length; step++, at += 3) {
      target[at] = xs[x + step];
      target[at + 1] = ys[y];
      target[at + 2] = zs[z];
    }
  });
  return target;
}

/** x, y, z of the file's nodes from `first` up to `end`. */
export function nodeCoordinates(mesh: Mesh, first = 0, end = mesh.nodes.count): Float64Array {
  return fillCoordinates(mesh, first, new Float64Array(3 * (end - first)));
}

/** Fills `target` with the file's node numbers, counted from `base`, at corners 0 to 7 of its elements from `first` on. */
export function fillCorners(mesh: Mesh, first: number, target: Uint32Array, base: 0 | 1): Uint32Array {
  const { nodes, elements, stored } = mesh;
  forEachFileRun(elements, stored?.elements, [first, first + target.length / 8], (row, x, y, z, length) => {
    // Along a run, the nodes of each of its four edges are consecutive.
    for (let edge = 0; edge < 4; edge++) {
      let node = base + numberAt(nodes, x, y + (edge & 1), z + (edge >> 1));
      for (let at = 8 * row + 2 * edge; at < 8 * (row + length); at += 8) {
        target[at] = node;
        target[at + 1] = ++node;
      }
    }
  });
  const toFile = stored?.nodes?.toFile;
  if (toFile) for (let at = 0; at < target.length; at++) target[at] = base + toFile[target[at] - base];
  return target;
}

/** The file's node numbers at corners 0 to 7 of the file's elements from `first` up to `end`. */
export function elementCorners(mesh: Mesh, first = 0, end = mesh.elements.count): Uint32Array {
  return fillCorners(mesh, first, new Uint32Array(8 * (end - first)), 0);
}

/** Without a numbering, the result is the argument itself. */
export function toFileNumbers(numbering: Numbering | undefined, numbers: Uint32Array): Uint32Array {
  return numbering ? numbers.map((number) => numbering.toFile[number]) : numbers;
}

export function fromFileNumbers(numbering: Numbering | undefined, numbers: Uint32Array): Uint32Array {
  return numbering ? numbers.map((number) => numbering.fromFile[number]) : numbers;
}

function gatherRows<T extends NumberArray>(values: T, width: number, rows: Uint32Array): T {
  const gathered = new (values.constructor as new (length: number) => T)(width * rows.length);
  for (let row = 0; row < rows.length; row++) {
    for (let part = 0; part < width; part++) gathered[width * row + part] = values[width * rows[row] + part];
  }
  return gathered;
}

/** The file's rows from `first` up to `end` of a field with `width` values a row. It may share the field's memory. */
export function toFileOrder<T extends NumberArray>(
  numbering: Numbering | undefined,
  values: T,
  width: number,
  first = 0,
  end = values.length / width,
): T {
  if (!numbering) return values.subarray(width * first, width * end) as T;
  return gatherRows(values, width, numbering.fromFile.subarray(first, end));
}

export function fromFileOrder<T extends NumberArray>(numbering: Numbering | undefined, values: T, width: number): T {
  return numbering ? gatherRows(values, width, numbering.toFile) : values;
}
