/* How far one end of a bent or twisted model has turned against the other. */

import { findLoading } from "../../analysis/response/find-loading.js";
import { constrainedNodes } from "../../analysis/response/loading.js";
import { type Mesh, nodePosition } from "../../model/mesh.js";
import type { Model } from "../../model/model.js";
import { AXES, cross, dot, type Vec3, vec3 } from "../../model/vector.js";

/** The constraints that move the two ends in Faim's bending test. */
const BENT_ENDS = ["top_displacement", "bottom_displacement"];

/** The small rotation that fits the nodes' displacements best: I ω = Σ r × u, with r from their centroid. */
function fittedRotation(mesh: Mesh, nodes: Uint32Array, displacements: Float64Array): Vec3 {
  const positions = Array.from(nodes, (node) => nodePosition(mesh, node));
  const centroid = vec3((axis) => positions.reduce((sum, position) => sum + position[axis], 0) / nodes.length);
  const arms = positions.map((position) => vec3((axis) => position[axis] - centroid[axis]));
  const sum = (term: (arm: Vec3, at: number) => number): number =>
    arms.reduce((total, arm, at) => total + term(arm, at), 0);
  const moved = (at: number): Vec3 => vec3((axis) => displacements[3 * at + axis]);
  const moment = vec3((i) => sum((arm, at) => cross(arm, moved(at))[i]));
  const inertia = AXES.map((i) => vec3((j) => sum((arm) => (i === j ? dot(arm, arm) : 0) - arm[i] * arm[j])));
  const cofactors = AXES.map((i) => cross(inertia[(i + 1) % 3], inertia[(i + 2) % 3]));
  return vec3((i) => dot(cofactors[i], moment) / dot(cofactors[0], inertia[0]));
}

/** The turn of a constraint's surface against the other end, in radians about a unit vector. Undefined if it is no such end. */
export function turnOf(
  model: Model,
  constraint: string,
  displacementsOn: (nodes: Uint32Array) => Float64Array,
): { direction: Vec3; angle: number } | undefined {
  const loading = findLoading(model);
  if (loading && "angle" in loading && loading.constraints.includes(constraint)) return loading;
  if (!BENT_ENDS.includes(constraint) || !BENT_ENDS.every((name) => model.constraints.has(name))) return undefined;
  if (loading?.kind === "bending") return { ...loading, angle: -loading.angle };
  // Coarsening merges nodes, so the prescribed values are no longer one plane.
  const [own, other] = [constraint, ...BENT_ENDS.filter((name) => name !== constraint)].map((name) => {
    const nodes = constrainedNodes(model, [name]);
    return fittedRotation(model.mesh, nodes, displacementsOn(nodes));
  });
  const angle = Math.hypot(...vec3((axis) => own[axis] - other[axis]));
  return angle > 0 ? { direction: vec3((axis) => (own[axis] - other[axis]) / angle), angle } : undefined;
}
