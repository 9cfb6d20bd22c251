/* The load cases of an estimate: the base is held, and the top moves as a rigid plate. */

import { fixNodes } from "../../build/loads/constraints.js";
import { nodeSet } from "../../build/sets/sets.js";
import type { TestFrame } from "../../build/tests/frame.js";
import { meshExtent, nodePosition } from "../../model/mesh.js";
import type { Model } from "../../model/model.js";
import { type Vec3, vec3 } from "../../model/vector.js";
import type { Loading } from "../response/loading.js";

/** The size of each motion, as a share of the height or in radians. The problem is linear, so no result depends on it. */
const MOTION = 0.01;

export interface UnitCase {
  /** Such as compression_z, shear_x, torsion_z or bending_x, by the image axis along or about which the top moves. */
  readonly name: string;
  readonly loading: Loading;
  readonly model: Model;
}

function moved(model: Model, loading: Loading, motion: (position: Vec3) => Vec3): Model {
  const top = nodeSet(model, "face_z1");
  const constraint = fixNodes(top);
  for (const [index, node] of top.entries()) constraint.values.set(motion(nodePosition(model.mesh, node)), 3 * index);
  const constraints = new Map([
    ["bottom_fixed", fixNodes(nodeSet(model, "face_z0"))],
    [loading.constraints[0], constraint],
  ]);
  return { ...model, constraints, convergenceSet: undefined };
}

/**
 * Compression and two shears, then torsion and two bendings about `center`, for a model with a standard test's face sets.
 * All hold the same freedoms, so they share one set-up. With `center` at half the height, bending is free of shear.
 */
export function unitCases(model: Model, frame: TestFrame, center: Vec3, count: number): UnitCase[] {
  const constraints = ["top_displacement"];
  const axes = [frame.z, frame.x, frame.y];
  const unit = (axis: number): Vec3 => vec3((row) => Number(row === axis));
  const slides = axes.map((axis): UnitCase => {
    const displacement = (axis === frame.z ? -MOTION : MOTION) * meshExtent(model.mesh)[frame.z];
    const loading: Loading = { kind: "translation", constraints, direction: unit(axis), displacement };
    const name = `${axis === frame.z ? "compression" : "shear"}_${"xyz"[axis]}`;
    return { name, loading, model: moved(model, loading, () => vec3((row) => (row === axis ? displacement : 0))) };
  });
  const turns = axes.slice(0, count - slides.length).map((axis): UnitCase => {
    const kind = axis === frame.z ? "torsion" : "bending";
    const loading: Loading = { kind, constraints, direction: unit(axis), angle: MOTION, center };
    const [j, k] = [(axis + 1) % 3, (axis + 2) % 3];
    // A small turn, ω × (position − center).
    const turn = (position: Vec3): Vec3 =>
      vec3((row) => (row === axis ? 0 : MOTION * (row === j ? center[k] - position[k] : position[j] - center[j])));
    return { name: `${kind}_${"xyz"[axis]}`, loading, model: moved(model, loading, turn) };
  });
  return [...slides, ...turns];
}
