/* Flat views of a mesh: slices through it, and parts of it seen along an axis. */

import { alongAxis } from "../build/tests/frame.js";
import { sectionsFrom } from "../build/tests/sections.js";
import type { Mesh } from "../model/mesh.js";
import { forEachPoint, numberAt } from "../model/occupancy.js";
import { type Axis, type Vec3, vec3 } from "../model/vector.js";

/** For a view along x, y or z, the axes that point right and up. It is from +x, -y or +z, so none is mirrored. */
export const VIEW_AXES: readonly (readonly [Axis, Axis])[] = [
  [1, 2],
  [0, 2],
  [0, 1],
];

export const NO_ELEMENT = -1;

export interface View {
  readonly along: Axis;
  readonly width: number;
  readonly height: number;
  /** The element at each cell, or `NO_ELEMENT`. Rows run from the bottom up. */
  readonly elements: Int32Array;
}

function emptyView({ elements: { dims } }: Mesh, along: Axis): View {
  const [width, height] = VIEW_AXES[along].map((axis) => dims[axis]);
  return { along, width, height, elements: new Int32Array(width * height).fill(NO_ELEMENT) };
}

/** The layer that holds the median element along each axis. Unlike the middle of the box, it is never empty. */
export function medianLayers(mesh: Mesh): Vec3 {
  return vec3((axis) => {
    let passed = 0;
    return sectionsFrom(mesh, axis, "bottom").findIndex((count) => {
      passed += count;
      return 2 * passed > mesh.elements.count;
    });
  });
}

export function sliceView(mesh: Mesh, along: Axis, layer: number): View {
  const view = emptyView(mesh, along);
  const [right, up] = VIEW_AXES[along];
  const at = [layer, layer, layer];
  for (let row = 0; row < view.height; row++) {
    at[up] = row;
    for (let column = 0; column < view.width; column++) {
      at[right] = column;
      view.elements[row * view.width + column] = numberAt(mesh.elements, at[0], at[1], at[2]);
    }
  }
  return view;
}

/** All elements, or those listed in ascending order. Where several line up, the one at the `front` end shows. */
export function projectedView(mesh: Mesh, along: Axis, front: "low" | "high", listed?: Uint32Array): View {
  const view = emptyView(mesh, along);
  const { width, elements } = view;
  const [right, up] = VIEW_AXES[along];
  const lastShows = front === "high";
  const place = (element: number, x: number, y: number, z: number): void => {
    const cell = alongAxis(up, x, y, z) * width + alongAxis(right, x, y, z);
    if (lastShows || elements[cell] === NO_ELEMENT) elements[cell] = element;
  };
  if (listed) for (const element of listed) forEachPoint(mesh.elements, place, element, element + 1);
  else forEachPoint(mesh.elements, place);
  return view;
}
