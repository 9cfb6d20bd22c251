import type { Mesh } from "../../model/mesh.js";
import { indicesOf } from "../../model/occupancy.js";
import { AXES, type Axis } from "../../model/vector.js";
import type { Loading } from "./loading.js";

/** The axis of a model that is pressed or pulled squarely between two flat ends. Undefined for any other. */
export function gaugeAxis(mesh: Mesh, loading: Loading, top: Uint32Array, bottom: Uint32Array): Axis | undefined {
  const axis = AXES.find((along) => Math.abs(loading.direction[along]) > 1 - 1e-12);
  if (axis === undefined || !(loading.kind === "translation" || loading.kind === "force")) return undefined;
  const liesOn = (nodes: Uint32Array, plane: number): boolean =>
    nodes.length > 0 && nodes.every((node) => indicesOf(mesh.nodes, node)[axis] === plane);
  const last = mesh.elements.dims[axis];
  const isSquare = (liesOn(top, last) && liesOn(bottom, 0)) || (liesOn(top, 0) && liesOn(bottom, last));
  return isSquare ? axis : undefined;
}
