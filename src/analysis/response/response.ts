import { type Mesh, meshExtent, nodePosition } from "../../model/mesh.js";
import type { Model } from "../../model/model.js";
import { AXES, dot, type Vec3, vec3 } from "../../model/vector.js";
import type { Loading } from "./loading.js";
import { type NodeVectors, totalVector } from "./nodal.js";

/** Each node appears once. */
export interface LoadedFace {
  readonly nodes: Uint32Array;
  readonly forces: NodeVectors;
  readonly displacements: NodeVectors;
}

export interface LoadedEnds {
  readonly top: LoadedFace;
  readonly bottom: LoadedFace;
}

/** What one label carries along the load's direction at one end. */
export interface LabelLoad {
  readonly label: number;
  /** N. */
  readonly force: number;
  /** Of the whole face's force: 1 is all of it. */
  readonly fraction: number;
}

/** How a model answers its load. Whatever does not apply to that load is null. */
export interface LoadResponse {
  /** Of the loaded surface along the load's direction, mm. Under a force, the mean. */
  readonly appliedDisplacement: number | null;
  /** The total on the loaded surface, along x, y and z, in N. In symshear, the shear force that does the same work. */
  readonly reactionForce: Vec3 | null;
  /** Elastic, along the load's direction, N/mm. */
  readonly stiffness: number | null;
  /** By Pistoia's criterion, in N, with the sign of the reaction. Null where the criterion does not apply. */
  readonly failureLoad: number | null;
  /** Between the two ends in bending and torsion, radians. */
  readonly appliedAngle: number | null;
  /** On the top, about the neutral axis at half the height or about the twist axis, N·mm. It has the angle's sign. */
  readonly moment: number | null;
  /** The elastic moment over the angle, N·mm per radian. */
  readonly rotationalStiffness: number | null;
  /** By Pistoia's criterion, N·mm. */
  readonly failureMoment: number | null;
  /** In symshear, the mean elastic shear stress over the whole bounding box, over the strain. MPa. */
  readonly apparentShearModulus: number | null;
  /** Every label of the bone, ascending. `bottom` is empty for a model with no constraint `bottom_fixed`. */
  readonly loadShare: { readonly top: readonly LabelLoad[]; readonly bottom: readonly LabelLoad[] } | null;
}

export const NO_RESPONSE: LoadResponse = {
  appliedDisplacement: null,
  reactionForce: null,
  stiffness: null,
  failureLoad: null,
  appliedAngle: null,
  moment: null,
  rotationalStiffness: null,
  failureMoment: null,
  apparentShearModulus: null,
  loadShare: null,
};

/** The sum of (position − center) × force, N·mm. With `displacements`, the positions are the deformed ones. */
export function totalMoment(
  mesh: Mesh,
  nodes: Uint32Array,
  forces: NodeVectors,
  center: Vec3,
  displacements?: NodeVectors,
): Vec3 {
  const moment: [number, number, number] = [0, 0, 0];
  nodes.forEach((node, index) => {
    const atRest = nodePosition(mesh, node);
    const position = vec3((axis) => atRest[axis] + (displacements?.[3 * index + axis] ?? 0));
    for (const axis of AXES) {
      const [j, k] = [(axis + 1) % 3, (axis + 2) % 3];
      moment[axis] +=
        (position[j] - center[j]) * forces[3 * index + k] - (position[k] - center[k]) * forces[3 * index + j];
    }
  });
  return moment;
}

/** `failureFactor` scales the applied load to the failure load, and is null if there is none. `loadShare` is left null. */
export function loadResponse(
  { mesh, largeDeformation }: Pick<Model, "mesh" | "largeDeformation">,
  loading: Loading,
  { top }: Pick<LoadedEnds, "top">,
  failureFactor: number | null,
): LoadResponse {
  const { direction } = loading;
  const atFailure = (load: number): number | null => (failureFactor === null ? null : failureFactor * load);
  const linear = (reactionForce: Vec3, appliedDisplacement: number): LoadResponse => {
    const force = dot(reactionForce, direction);
    const stiffness = force / appliedDisplacement;
    return { ...NO_RESPONSE, appliedDisplacement, reactionForce, stiffness, failureLoad: atFailure(force) };
  };
  const reactionForce = totalVector(top.forces);

  if ("angle" in loading) {
    const moved = largeDeformation ? top.displacements : undefined;
    const moment = dot(totalMoment(mesh, top.nodes, top.forces, loading.center, moved), direction);
    const [appliedAngle, rotationalStiffness] = [loading.angle, moment / loading.angle];
    return {
      ...NO_RESPONSE,
      reactionForce,
      appliedAngle,
      moment,
      rotationalStiffness,
      failureMoment: atFailure(moment),
    };
  }
  if (loading.kind === "symshear") {
    // The sides share their edges, so no one face's total is the shear force. Their work, τ γ V, gives it.
    let work = 0;
    for (let at = 0; at < top.forces.length; at++) work += top.forces[at] * top.displacements[at];
    const [width, depth, height] = meshExtent(mesh);
    const shearForce = vec3((axis) => (direction[axis] * work) / loading.displacement + 0);
    const apparentShearModulus = work / (loading.strain ** 2 * width * depth * height);
    return { ...linear(shearForce, loading.displacement), apparentShearModulus };
  }
  if (loading.kind !== "force") return linear(reactionForce, loading.displacement);
  // Across the applied force the surface may be held, and has a reaction.
  const force = vec3((axis) => loading.force[axis] || reactionForce[axis]);
  return linear(force, dot(totalVector(top.displacements), direction) / top.nodes.length);
}
