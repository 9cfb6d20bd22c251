import type { Mesh } from "../../model/mesh.js";
import { forEachPoint, numberAt } from "../../model/occupancy.js";

/** Whether a chain of elements, each sharing a node with the next, leads from one set of nodes to the other. */
export function areJoined({ elements, nodes }: Mesh, from: Uint32Array, to: Uint32Array): boolean {
  const parents = new Uint32Array(nodes.count).map((_, node) => node);
  const rootOf = (start: number): number => {
    let node = start;
    while (parents[node] !== node) {
      parents[node] = parents[parents[node]];
      node = parents[node];
    }
    return node;
  };
  const unite = (a: number, b: number): void => {
    const rootA = rootOf(a);
    const rootB = rootOf(b);
    parents[Math.max(rootA, rootB)] = Math.min(rootA, rootB);
  };
  forEachPoint(elements, (_, x, y, z) => {
    const first = numberAt(nodes, x, y, z);
    for (let edge = 0; edge < 4; edge++) {
      // Neighbours along x have consecutive numbers.
      const node = numberAt(nodes, x, y + (edge & 1), z + (edge >> 1));
      unite(first, node);
      unite(first, node + 1);
    }
  });
  for (const node of from) unite(from[0], node);
  return from.length > 0 && to.some((node) => rootOf(node) === rootOf(from[0]));
}
