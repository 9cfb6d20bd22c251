import type { Mesh } from "../../model/mesh.js";
import { forEachPoint, numberAt } from "../../model/occupancy.js";

/** Faces, with the mesh's own numbers. */
export interface Surface {
  /** The element that owns each face. */
  readonly elements: Uint32Array;
  /** Four nodes a face, anticlockwise as seen from outside. */
  readonly corners: Uint32Array;
}

const SIDES = [
  { step: [-1, 0, 0], corners: [0, 4, 6, 2] },
  { step: [1, 0, 0], corners: [1, 3, 7, 5] },
  { step: [0, -1, 0], corners: [0, 1, 5, 4] },
  { step: [0, 1, 0], corners: [2, 6, 7, 3] },
  { step: [0, 0, -1], corners: [0, 2, 3, 1] },
  { step: [0, 0, 1], corners: [4, 5, 7, 6] },
] as const;

/** The faces of a set's elements that no other element of the set shares, in the file's order of elements. */
export function outerSurface(mesh: Mesh, set: Uint32Array): Surface {
  const isMember = new Uint8Array(mesh.elements.count);
  for (const element of set) isMember[element] = 1;
  type Visit = (element: number, side: (typeof SIDES)[number], x: number, y: number, z: number) => void;
  const forEachFace = (visit: Visit): void =>
    forEachPoint(mesh.elements, (element, x, y, z) => {
      if (!isMember[element]) return;
      for (const side of SIDES) {
        const neighbour = numberAt(mesh.elements, x + side.step[0], y + side.step[1], z + side.step[2]);
        if (neighbour < 0 || !isMember[neighbour]) visit(element, side, x, y, z);
      }
    });

  const placeOf = (element: number): number => mesh.stored?.elements?.toFile[element] ?? element;
  const next = new Uint32Array(isMember.length + 1);
  forEachFace((element) => next[placeOf(element) + 1]++);
  for (let place = 1; place < next.length; place++) next[place] += next[place - 1];
  const elements = new Uint32Array(next[isMember.length]);
  const corners = new Uint32Array(4 * elements.length);
  forEachFace((element, side, x, y, z) => {
    const face = next[placeOf(element)]++;
    elements[face] = element;
    for (let turn = 0; turn < 4; turn++) {
      const k = side.corners[turn];
      corners[4 * face + turn] = numberAt(mesh.nodes, x + (k & 1), y + ((k >> 1) & 1), z + (k >> 2));
    }
  });
  return { elements, corners };
}
