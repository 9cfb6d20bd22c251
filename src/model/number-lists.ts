// Lists of node or element numbers: checking them, walking them, and set algebra.

import { UsageError } from "./errors.js";
import type { Mesh } from "./mesh.js";
import { forEachPoint, type Occupancy } from "./occupancy.js";
import { type Vec3, vec3 } from "./vector.js";

/** Node or element numbers, counted from 0, in an array of any kind. */
export type NumberList = ArrayLike<number>;

export type PointKind = "node" | "element";

export function pointsOf(mesh: Mesh, kind: PointKind): Occupancy {
  return kind === "node" ? mesh.nodes : mesh.elements;
}

export function isList(value: unknown): value is ArrayLike<number> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);
}

function checked(list: NumberList, what: string, count: number): Uint32Array {
  if (!isList(list)) {
    const hint = (list as unknown) instanceof Promise ? "a promise. Await it first" : typeof list;
    throw new UsageError(`Expected an array of ${what} numbers, but got ${hint}.`);
  }
  for (let index = 0; index < list.length; index++) {
    if (Number.isInteger(list[index]) && list[index] >= 0 && list[index] < count) continue;
    throw new UsageError(`There is no ${what} ${list[index]}. Give whole numbers from 0 to ${count - 1}.`);
  }
  return list instanceof Uint32Array ? list : Uint32Array.from(list);
}

/** Throws unless the mesh has all of them. The result may be the argument itself. */
export function checkedNumbers(mesh: Mesh, kind: PointKind, list: NumberList): Uint32Array {
  return checked(list, kind, pointsOf(mesh, kind).count);
}

/** Visits the listed points in the list's order, with their places in the list and their grid indices. No list is all. */
export function forEachListed(
  points: Occupancy,
  list: Uint32Array | undefined,
  visit: (place: number, x: number, y: number, z: number) => void,
): void {
  if (!list) return void forEachPoint(points, visit);
  let place = 0;
  const visitNext = (_: number, x: number, y: number, z: number): void => visit(place++, x, y, z);
  while (place < list.length) {
    // Consecutive numbers share one search.
    let end = place + 1;
    while (end < list.length && list[end] === list[end - 1] + 1) end++;
    forEachPoint(points, visitNext, list[place], list[end - 1] + 1);
  }
}

/** The smallest box of the grid that holds the listed points, of which there is one at least, or the whole grid. */
export function boxOf(points: Occupancy, list?: Uint32Array): { low: Vec3; dims: Vec3 } {
  if (!list) return { low: [0, 0, 0], dims: points.dims };
  const [low, high] = [Int32Array.from(points.dims), new Int32Array(3)];
  const reach = (axis: number, index: number): void => {
    low[axis] = Math.min(low[axis], index);
    high[axis] = Math.max(high[axis], index);
  };
  forEachListed(points, list, (_, x, y, z) => {
    reach(0, x);
    reach(1, y);
    reach(2, z);
  });
  return { low: vec3((axis) => low[axis]), dims: vec3((axis) => high[axis] - low[axis] + 1) };
}

/** Of `count` marks, 1 at each of the numbers. */
export function marksAt(count: number, numbers: Uint32Array): Uint8Array {
  const marks = new Uint8Array(count);
  mark(marks, numbers, 1);
  return marks;
}

/** The indices at which `marks` holds `wanted`, ascending and counted from `first`. */
export function markedNumbers(marks: Uint8Array, wanted = 1, first = 0): Uint32Array {
  let count = 0;
  for (let number = 0; number < marks.length; number++) if (marks[number] === wanted) count++;
  const numbers = new Uint32Array(count);
  for (let number = 0, place = 0; place < count; number++)
    if (marks[number] === wanted) numbers[place++] = first + number;
  return numbers;
}

/** Checks the lists, and makes a mark of zero for every number from their lowest, `first`, to their highest. */
function withMarks(lists: readonly NumberList[]): { sets: Uint32Array[]; marks: Uint8Array; first: number } {
  const sets = lists.map((list) => checked(list, "node or element", 2 ** 32 - 1));
  let first = 2 ** 32;
  let end = 0;
  for (const set of sets) {
    for (let place = 0; place < set.length; place++) {
      first = Math.min(first, set[place]);
      end = Math.max(end, set[place] + 1);
    }
  }
  return { sets, marks: new Uint8Array(Math.max(0, end - first)), first };
}

function mark(marks: Uint8Array, set: Uint32Array, value: number, first = 0): void {
  for (let place = 0; place < set.length; place++) marks[set[place] - first] = value;
}

/** The numbers in any of the lists, ascending and distinct. */
export function union(...lists: readonly NumberList[]): Uint32Array {
  const { sets, marks, first } = withMarks(lists);
  for (const set of sets) mark(marks, set, 1, first);
  return markedNumbers(marks, 1, first);
}

/** The numbers in the first list and in none of the others, ascending and distinct. */
export function difference(first: NumberList, ...others: readonly NumberList[]): Uint32Array {
  const { sets, marks, first: lowest } = withMarks([first, ...others]);
  for (const [index, set] of sets.entries()) mark(marks, set, index === 0 ? 1 : 0, lowest);
  return markedNumbers(marks, 1, lowest);
}

/** The numbers in all of the lists, ascending and distinct. */
export function intersection(first: NumberList, ...others: readonly NumberList[]): Uint32Array {
  return difference(first, ...others.map((other) => difference(first, other)));
}
