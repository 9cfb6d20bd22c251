import type { Line } from "../text/scanner.js";

/** Our corner at each place of an element's line. */
export const CORNER_ORDER: readonly number[] = [0, 4, 5, 1, 2, 6, 7, 3];

/** Our place for each of the file's xy, yz, zx, where ours run yz, zx, xy. */
export const PLANE_ORDER: readonly number[] = [2, 0, 1];

/** The numbers of Gauss points, freedoms a node, nodes an element, stress components and dimensions. */
export const ELEMENT_KIND = "8 3 8 6 3";

export function readCorners(line: Line, corners: Uint32Array, element: number, nodeCount: number): void {
  for (let k = 0; k < 8; k++) corners[8 * element + CORNER_ORDER[k]] = line.whole("a node number", 1, nodeCount) - 1;
  line.finish("an element's eight nodes");
}
