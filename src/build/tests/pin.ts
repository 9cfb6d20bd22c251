import type { Mesh } from "../../model/mesh.js";
import type { Constraint } from "../../model/model.js";
import { forEachPoint, indicesOf, numberAt } from "../../model/occupancy.js";
import { vec3 } from "../../model/vector.js";
import { alongAxis, type TestFrame } from "./frame.js";

/** Squared distances that differ by less than this share are a tie. */
const TIE = 1e-9;

/** The element nearest the middle of the bounds, seen along the test's axis. Of equals, the lowest, then the first. */
function centralElement({ elements, spacing }: Mesh, frame: TestFrame): number {
  let best = { element: 0, distance: Number.POSITIVE_INFINITY, height: 0 };
  forEachPoint(elements, (element, x, y, z) => {
    const a = (2 * alongAxis(frame.x, x, y, z) + 1 - elements.dims[frame.x]) * spacing[frame.x];
    const b = (2 * alongAxis(frame.y, x, y, z) + 1 - elements.dims[frame.y]) * spacing[frame.y];
    const distance = a * a + b * b;
    if (distance > best.distance * (1 + TIE)) return;
    const height = alongAxis(frame.z, x, y, z);
    if (distance < best.distance * (1 - TIE) || height < best.height) best = { element, distance, height };
  });
  return best.element;
}

/** The first element in the raster order of the test's frame. */
function cornerElement({ elements }: Mesh, frame: TestFrame): number {
  let best = { element: 0, place: Number.POSITIVE_INFINITY };
  forEachPoint(elements, (element, x, y, z) => {
    const row = alongAxis(frame.z, x, y, z) * elements.dims[frame.y] + alongAxis(frame.y, x, y, z);
    const place = row * elements.dims[frame.x] + alongAxis(frame.x, x, y, z);
    if (place < best.place) best = { element, place };
  });
  return best.element;
}

/** Stops sliding at one corner of an element, and spinning at the next corner along X. It carries no load. */
export function pinConstraint(mesh: Mesh, frame: TestFrame, place: "center" | "corner"): Constraint {
  const corner = indicesOf(mesh.elements, (place === "center" ? centralElement : cornerElement)(mesh, frame));
  const first = numberAt(mesh.nodes, ...corner);
  const next = numberAt(mesh.nodes, ...vec3((axis) => corner[axis] + (axis === frame.x ? 1 : 0)));
  return {
    type: "displacement",
    nodes: Uint32Array.of(first, first, next),
    senses: Uint8Array.of(frame.x, frame.y, frame.y),
    values: new Float64Array(3),
  };
}
