// What the text formats share in preparing a model for another program.
import { TrabeculaError, type Warn } from "../../model/errors.js";
import type { Constraint, Model } from "../../model/model.js";
import { ConstraintList } from "./lists.js";

/**
 * The model's constraints in the file's numbering, with each freedom at most once among the displacements and once
 * among the forces, since programs differ on repeats. The last entry stays, and takes the sum if it is a force.
 */
export function distinctConstraints(model: Model, warn: Warn): Map<string, Constraint> {
  const { nodes: grid, stored } = model.mesh;
  const constraints = [...model.constraints];
  const distinct = new Map(constraints);
  let conflicts = 0;
  for (const type of ["displacement", "force"] as const) {
    const ofType = constraints.filter(([, constraint]) => constraint.type === type);
    if (ofType.length === 0) continue;
    // Pages of these that no entry touches cost nothing.
    const [repeats, totals] = [new Uint32Array(3 * grid.count), new Float64Array(3 * grid.count)];
    for (const [name, { nodes, senses, values }] of ofType) {
      for (let entry = 0; entry < nodes.length; entry++) {
        if (nodes[entry] >= grid.count || senses[entry] > 2) {
          throw new TrabeculaError(`constraint "${name}" has a node or a direction that is not in the model.`);
        }
        const freedom = 3 * nodes[entry] + senses[entry];
        if (repeats[freedom]++ > 0 && type === "displacement" && totals[freedom] !== values[entry]) conflicts++;
        totals[freedom] = values[entry] + (type === "force" ? totals[freedom] : 0);
      }
    }
    for (const [name, { nodes, senses }] of ofType) {
      const kept = new ConstraintList(type);
      nodes.forEach((node, entry) => {
        const freedom = 3 * node + senses[entry];
        if (--repeats[freedom] === 0) kept.push(stored?.nodes?.toFile[node] ?? node, senses[entry], totals[freedom]);
      });
      distinct.set(name, kept.constraint());
    }
  }
  if (conflicts > 0) warn(`Displacements that a later, different one overrides are left out: ${conflicts}.`);
  return distinct;
}

/** Warns of the parts that neither format holds, and of those in `others` that are present. */
export function warnOfLosses(format: string, model: Model, others: Record<string, unknown>, warn: Warn): void {
  const parts = {
    ...others,
    "the convergence set": model.convergenceSet,
    "the rotation centre": model.rotationCenter,
    "the solution": model.solution,
  };
  const lost = Object.entries(parts).flatMap(([part, isPresent]) => (isPresent ? [part] : []));
  if (lost.length > 0) warn(`${format} does not keep ${lost.join(", ")}.`);
}
