// The displacement and plastic strain that a solution holds, in the form that the solver takes.

import type { SolverState } from "../../engine/types.js";
import { TrabeculaError, type Warn } from "../../model/errors.js";
import { isElastoplastic } from "../../model/material.js";
import type { Model } from "../../model/model.js";
import { ACCUMULATED_STRAIN, allFields } from "../../model/solution.js";
import { atGaussPoints } from "../../model/stored.js";
import { meanOverPoints } from "../element-values.js";
import { balancedOrder } from "./gauss-order.js";
import { type Reals, VALUES_PER_ELEMENT } from "./gauss-points.js";

const NAME = "PlasticStrain";
const UNIFORM =
  "It is taken as uniform in each element: the stored state's stresses are right, but its nodal forces, " +
  "its residuals and any further load step are approximate. Solve with --restart to begin afresh.";

/** Point p of each element gets row `order[p]` of the `rows` that the element has in `values`. */
function gathered(values: Reals, rows: number, order: readonly number[]): Float32Array {
  const atPoints = new Float32Array((values.length * 8) / rows);
  for (let row = 0; row < atPoints.length / 6; row++) {
    const from = 6 * (rows * (row >> 3) + order[row & 7]);
    // Zeros are not written, so that the pages of unyielded elements take no memory.
    for (let i = 0; i < 6; i++) if (values[from + i] !== 0) atPoints[6 * row + i] = values[from + i];
  }
  return atPoints;
}

function uniform(means: Reals): Float32Array {
  return gathered(means, 1, new Array(8).fill(0));
}

function inOurOrder(model: Model, values: Reals, warn?: Warn): Reals {
  if (!model.solution?.isFaims || values.every((value) => value === 0)) return values;
  const order = balancedOrder(model, storedDisplacement(model), values);
  if (order) return order.every((slot, point) => slot === point) ? values : gathered(values, 8, order);
  warn?.(`The plastic strain is Faim's, and equilibrium does not tell the order of its Gauss points. ${UNIFORM}`);
  return uniform(meanOverPoints({ points: 8, components: 6, values }).values);
}

/** 8 x 6 values for each element, or nothing if the solution has no plastic strain. Our own is not copied. */
export function plasticStrainOf(model: Model, warn?: Warn): Reals | undefined {
  const names = solutionFieldNames(model);
  if (!names.includes(NAME)) return undefined;
  const atPoints = model.solution?.gaussPointFields?.get(NAME);
  const field = atPoints ?? model.solution?.elementFields.get(NAME);
  if (!field || (!atPoints && names.includes(atGaussPoints(NAME)))) {
    throw new TrabeculaError("The model was read without its plastic strain. Read it with the field PlasticStrain.");
  }
  const { components, values } = field;
  if (components !== 6 || values.length !== (atPoints ? VALUES_PER_ELEMENT : 6) * model.mesh.elements.count) {
    const place = atPoints ? "at each of 8 Gauss points" : "for each element";
    throw new TrabeculaError(`The PlasticStrain does not have six values ${place}. Solve again with --restart.`);
  }
  if (atPoints) return inOurOrder(model, values, warn);
  warn?.(`The solution has plastic strain for its elements, but not at their Gauss points. ${UNIFORM}`);
  return uniform(values);
}

/** All that a solution's stresses and forces follow from. */
export function deformationOf(model: Model, warn?: Warn): SolverState {
  const displacement = storedDisplacement(model);
  const plasticStrain = plasticStrainOf(model, warn);
  if (plasticStrain) return { displacement, plasticStrain, accumulatedStrain: accumulatedStrainOf(model) };
  return { displacement: model.largeDeformation ? displacement : elasticDisplacement(model, warn) };
}

export function accumulatedStrainOf({ solution }: Model): Reals | undefined {
  return solution?.gaussPointFields?.get(ACCUMULATED_STRAIN)?.values;
}

/** All the fields of a model's solution, with those that were left in its file. */
export function solutionFieldNames({ solution, stored }: Model): string[] {
  if (!solution) return [];
  const read = stored?.original.solution;
  // An edit of the model makes a new solution around the same displacement.
  const displacement = solution.nodeFields.get("Displacement");
  const isTheOneRead = solution === read || (displacement && displacement === read?.nodeFields.get("Displacement"));
  const skipped = isTheOneRead && stored ? stored.skippedFields : [];
  return [...new Set([...allFields(solution).map(([name]) => name), ...skipped])];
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
  if (model.largeDeformation) {
    throw new TrabeculaError("The model has large deformation, and this analysis is linear. Generate it without.");
  }
  const plastic = [...model.materials.values()].find(isElastoplastic);
  if (plastic) warn?.(`Material "${plastic.name}" is elastoplastic, but the solution is elastic.`);
  return displacement;
}
