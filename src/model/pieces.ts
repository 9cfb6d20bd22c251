/* Which parts of a mesh hang together. */

import { forEachBrick } from "./adjacency.js";
import type { Mesh } from "./mesh.js";
import { forEachPoint, numberAt, type Occupancy } from "./occupancy.js";

/** Each number's parent, for disjoint sets of the numbers below `count`. A set's root is its lowest number, and no parent is above its child. */
const disjointSets = (count: number): Uint32Array => new Uint32Array(count).map((_, item) => item);

function rootOf(parents: Uint32Array, start: number): number {
  let item = start;
  while (parents[item] !== item) item = parents[item] = parents[parents[item]];
  return item;
}

function unite(parents: Uint32Array, a: number, b: number): void {
  if (b < 0 || parents[a] === parents[b]) return;
  const rootA = rootOf(parents, a);
  const rootB = rootOf(parents, b);
  parents[Math.max(rootA, rootB)] = Math.min(rootA, rootB);
}

/** For each element, the number from 0 of the piece that it is joined to through faces. */
export function piecesOf(elements: Occupancy): { pieceOf: Uint32Array; count: number } {
  const parents = disjointSets(elements.count);
  forEachPoint(elements, (element, x, y, z) => {
    unite(parents, element, numberAt(elements, x - 1, y, z));
    unite(parents, element, numberAt(elements, x, y - 1, z));
    unite(parents, element, numberAt(elements, x, y, z - 1));
  });
  let count = 0;
  for (let at = 0; at < parents.length; at++) parents[at] = parents[at] === at ? count++ : parents[parents[at]];
  return { pieceOf: parents, count };
}

/** Whether a chain of elements, each sharing a node with the next, leads from one set of nodes to the other. */
export function areJoined(mesh: Mesh, from: Uint32Array, to: Uint32Array): boolean {
  const parents = disjointSets(mesh.nodes.count);
  forEachBrick(mesh, (_, corners) => {
    for (let corner = 1; corner < 8; corner++) unite(parents, corners[0], corners[corner]);
  });
  for (const node of from) unite(parents, from[0], node);
  return from.length > 0 && to.some((node) => rootOf(parents, node) === rootOf(parents, from[0]));
}
