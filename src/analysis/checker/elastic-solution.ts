import { TrabeculaError } from "../../model/errors.js";
import { isElastoplastic } from "../../model/material.js";
import type { Model } from "../../model/model.js";

/** All the fields of a model's solution, with those that were left in its file. */
export function solutionFieldNames({ solution, stored }: Model): string[] {
  if (!solution) return [];
  const { nodeFields, elementFields, gaussPointFields = new Map() } = solution;
  const read = stored?.original.solution;
  // An edit of the model makes a new solution around the same displacement.
  const displacement = nodeFields.get("Displacement");
  const isTheOneRead = solution === read || (displacement && displacement === read?.nodeFields.get("Displacement"));
  const skipped = isTheOneRead && stored ? stored.skippedFields : [];
  return [...new Set([...nodeFields.keys(), ...elementFields.keys(), ...gaussPointFields.keys(), ...skipped])];
}

export function storedDisplacement(model: Model): Float32Array | Float64Array {
  const field = model.solution?.nodeFields.get("Displacement");
  if (!field) throw new TrabeculaError("The model has no solution. Solve it first, with faim or n88solver_slt.");
  if (field.components !== 3 || field.values.length !== 3 * model.mesh.nodes.count) {
    throw new TrabeculaError("The Displacement does not have three values for each node. Solve the model again.");
  }
  return field.values;
}

/** The displacement of a solution whose stresses follow from it alone. */
export function elasticDisplacement(model: Model, warn?: (message: string) => void): Float32Array | Float64Array {
  const displacement = storedDisplacement(model);
  if (solutionFieldNames(model).includes("PlasticStrain")) {
    throw new TrabeculaError(
      "The solution has plastic strain, and this analysis is linear. Solve the model with n88solver_slt.",
    );
  }
  const plastic = [...model.materials.values()].find(isElastoplastic);
  if (plastic) warn?.(`Material "${plastic.name}" is elastoplastic, but the solution is elastic.`);
  return displacement;
}
