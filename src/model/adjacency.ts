// From nodes to the elements around them, and from elements to their corners.

import type { Mesh } from "./mesh.js";
import { checkedNumbers, forEachListed, markedNumbers, marksAt, type NumberList, union } from "./number-lists.js";
import { forEachPoint, numberAt } from "./occupancy.js";

/** Visits the elements around each of the nodes, with the node's place in the list and the element's corner that it is. */
export function forEachAround(
  mesh: Mesh,
  nodes: Uint32Array,
  visit: (element: number, place: number, corner: number) => void,
): void {
  forEachListed(mesh.nodes, nodes, (place, x, y, z) => {
    for (let corner = 0; corner < 8; corner++) {
      const element = numberAt(mesh.elements, x - (corner & 1), y - ((corner >> 1) & 1), z - (corner >> 2));
      if (element >= 0) visit(element, place, corner);
    }
  });
}

export function elementsAround(mesh: Mesh, node: number): number[] {
  const elements: number[] = [];
  forEachAround(mesh, Uint32Array.of(node), (element) => elements.push(element));
  return elements;
}

/** Visits all elements, or the listed ones by their places. `corners` holds the eight nodes until the next visit. */
export function forEachBrick(
  { elements, nodes }: Mesh,
  visit: (element: number, corners: Uint32Array) => void,
  list?: Uint32Array,
): void {
  const corners = new Uint32Array(8);
  forEachListed(elements, list, (element, x, y, z) => {
    // The two nodes of an edge along x are consecutive.
    for (let edge = 0; edge < 4; edge++) {
      corners[2 * edge] = numberAt(nodes, x, y + (edge & 1), z + (edge >> 1));
      corners[2 * edge + 1] = corners[2 * edge] + 1;
    }
    visit(element, corners);
  });
}

/** The corners of the elements. */
export function nodesOfElements(mesh: Mesh, elements: NumberList): Uint32Array {
  const list = checkedNumbers(mesh, "element", elements);
  if (8 * list.length < mesh.nodes.count / 4) {
    const all = new Uint32Array(8 * list.length);
    forEachBrick(mesh, (place, corners) => all.set(corners, 8 * place), list);
    return union(all);
  }
  const marks = new Uint8Array(mesh.nodes.count);
  const mark = (_: number, corners: Uint32Array): void => {
    for (let corner = 0; corner < 8; corner++) marks[corners[corner]] = 1;
  };
  forEachBrick(mesh, mark, list);
  return markedNumbers(marks);
}

/** The elements that have any of the nodes. */
export function elementsTouching(mesh: Mesh, nodes: NumberList): Uint32Array {
  const list = checkedNumbers(mesh, "node", nodes);
  const marks = new Uint8Array(mesh.elements.count);
  if (list.length < mesh.elements.count / 2) {
    let [first, end] = [marks.length, 0];
    forEachAround(mesh, list, (element) => {
      marks[element] = 1;
      first = Math.min(first, element);
      end = Math.max(end, element + 1);
    });
    return markedNumbers(marks.subarray(first, end), 1, first);
  }
  // With so many nodes it is quicker to ask each element, which can stop at its first.
  const isListed = marksAt(mesh.nodes.count, list);
  forEachPoint(mesh.elements, (element, x, y, z) => {
    for (let edge = 0; edge < 4 && marks[element] === 0; edge++) {
      const node = numberAt(mesh.nodes, x, y + (edge & 1), z + (edge >> 1));
      marks[element] = isListed[node] | isListed[node + 1];
    }
  });
  return markedNumbers(marks);
}
