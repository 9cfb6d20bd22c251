// The grid of twice the spacing that starts at a mesh's low corner, and how the two relate.

import type { Mesh } from "../../model/mesh.js";
import { forEachPoint, numberAt, occupancyOf } from "../../model/occupancy.js";
import { vec3 } from "../../model/vector.js";

export type Grid = Omit<Mesh, "materialIds">;

/** A coarse element exists wherever one of its children does. An odd axis grows by a fine voxel at its high end. */
export function coarseGrid(fine: Mesh): Grid {
  const dims = vec3((axis) => Math.ceil(fine.elements.dims[axis] / 2));
  const elements = occupancyOf(dims, (add) => forEachPoint(fine.elements, (_, x, y, z) => add(x >> 1, y >> 1, z >> 1)));
  const nodeDims = vec3((axis) => dims[axis] + 1);
  const nodes = occupancyOf(nodeDims, (add) =>
    forEachPoint(elements, (_, x, y, z) => {
      for (let k = 0; k < 8; k++) add(x + (k & 1), y + ((k >> 1) & 1), z + (k >> 2));
    }),
  );
  return { spacing: vec3((axis) => 2 * fine.spacing[axis]), origin: fine.origin, elements, nodes };
}

/**
 * Visits each coarse element with the material IDs of its `count` filled children.
 * On an odd axis the last fine layer is listed twice, standing in for the one that is missing.
 */
export function forEachFamily(
  fine: Mesh,
  coarse: Grid,
  visit: (element: number, ids: Uint32Array, count: number) => void,
): void {
  const [lastX, lastY, lastZ] = fine.elements.dims.map((length) => length - 1);
  const ids = new Uint32Array(8);
  forEachPoint(coarse.elements, (element, x, y, z) => {
    let count = 0;
    for (let k = 0; k < 8; k++) {
      const child = numberAt(
        fine.elements,
        Math.min(2 * x + (k & 1), lastX),
        Math.min(2 * y + ((k >> 1) & 1), lastY),
        Math.min(2 * z + (k >> 2), lastZ),
      );
      if (child >= 0) ids[count++] = fine.materialIds[child];
    }
    visit(element, ids, count);
  });
}

/** The coarse number of each fine element. */
export function coarseElements(fine: Mesh, coarse: Grid): Uint32Array {
  const numbers = new Uint32Array(fine.elements.count);
  forEachPoint(fine.elements, (element, x, y, z) => {
    numbers[element] = numberAt(coarse.elements, x >> 1, y >> 1, z >> 1);
  });
  return numbers;
}

/** The coarse number of each fine node. One between two planes goes away from the middle, so faces stay faces. */
export function coarseNodes(fine: Mesh, coarse: Grid): Uint32Array {
  const [nx, ny, nz] = fine.elements.dims;
  const plane = (index: number, length: number): number => (2 * index <= length ? index : index + 1) >> 1;
  const numbers = new Uint32Array(fine.nodes.count);
  forEachPoint(fine.nodes, (node, x, y, z) => {
    numbers[node] = numberAt(coarse.nodes, plane(x, nx), plane(y, ny), plane(z, nz));
  });
  return numbers;
}
