// The two numbers most often read from a solution.

import { membersOf, type SetOrNumbers } from "../../build/sets/sets.js";
import { TrabeculaError } from "../../model/errors.js";
import type { Model } from "../../model/model.js";
import type { NodeFieldName } from "../../model/solution.js";
import { type Vec3, vec3 } from "../../model/vector.js";
import { totalVector, vectorsAt } from "./nodal.js";

function vectorsOn(model: Model, name: NodeFieldName, where: SetOrNumbers): Float64Array {
  const { solution, mesh } = model;
  if (!solution) throw new TrabeculaError("The model has not been solved. Solve it first.");
  if (solution.unconverged) {
    throw new TrabeculaError("The model's solution did not converge, or is older than its loads. Solve it again.");
  }
  const field = solution.nodeFields.get(name);
  if (!field) throw new TrabeculaError(`The solution has no ${name}. Derive its fields first.`);
  if (field.values.length !== 3 * mesh.nodes.count) {
    throw new TrabeculaError(`The solution's ${name} is not that of ${mesh.nodes.count} nodes. Solve the model again.`);
  }
  return vectorsAt(field, membersOf(model, "node", "the set", where));
}

/** The external force on a set of a solved model's nodes, N: the reaction where they are held, else their load. */
export function totalForce(model: Model, nodes: SetOrNumbers): Vec3 {
  return totalVector(vectorsOn(model, "ReactionForce", nodes));
}

/** Over a set of a solved model's nodes, mm. */
export function meanDisplacement(model: Model, nodes: SetOrNumbers): Vec3 {
  const displacements = vectorsOn(model, "Displacement", nodes);
  if (displacements.length === 0) throw new TrabeculaError("A set with no nodes has no mean. Check the selection.");
  const total = totalVector(displacements);
  return vec3((axis) => total[axis] / (displacements.length / 3));
}
