/* Which parts of a mesh hang together. */

import { forEachBrick } from "./adjacency.js";
import type { Mesh } from "./mesh.js";
import { forEachPoint, numberAt, type Occupancy } from "./occupancy.js";

/** Disjoint sets of the numbers below `count`. A set's root is its lowest number, and no parent is above its child. */
function disjointSets(count: number): {
  parents: Uint32Array;
  rootOf(item: number): number;
  unite(a: number, b: number): void;
} {
  const parents = new Uint32Array(count).map((_, item) => item);
  const rootOf = (start: number): number => {
    let item = start;
    while (parents[item] !== item) item = parents[item] = parents[parents[item]];
    return item;
  };
  const unite = (a: number, b: number): void => {
    if (b < 0 || parents[a] === parents[b]) return;
    const rootA = rootOf(a);
    const rootB = rootOf(b);
    parents[Math.max(rootA, rootB)] = Math.min(rootA, rootB);
  };
  return { parents, rootOf, unite };
}

/** For each element, the number from 0 of the piece that it is joined to through faces. */
export function piecesOf(elements: Occupancy): { pieceOf: Uint32Array; count: number } {
  const { parents, unite } = disjointSets(elements.count);
  forEachPoint(elements, (element, x, y, z) => {
    unite(element, numberAt(elements, x - 1, y, z));
    unite(element, numberAt(elements, x, y - 1, z));
    unite(element, numberAt(elements, x, y, z - 1));
  });
  let count = 0;
  for (let at = 0; at < parents.length; at++) parents[at] = parents[at] === at ? count++ : parents[parents[at]];
  return { pieceOf: parents, count };
}

/** Whether a chain of elements, each sharing a node with the next, leads from one set of nodes to the other. */
export function areJoined(mesh: Mesh, from: Uint32Array, to: Uint32Array): boolean {
  const { rootOf, unite } = disjointSets(mesh.nodes.count);
  forEachBrick(mesh, (_, corners) => {
    for (let corner = 1; corner < 8; corner++) unite(corners[0], corners[corner]);
  });
  for (const node of from) unite(from[0], node);
  return from.length > 0 && to.some((node) => rootOf(node) === rootOf(from[0]));
}
