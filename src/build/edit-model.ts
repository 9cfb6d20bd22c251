// Making a model and changing its materials and constraints. Each function returns a new model.

import { checkNumber } from "../image/arguments.js";
import { TrabeculaError, UsageError } from "../model/errors.js";
import { type Material, type MaterialTable, requireMaterials } from "../model/material.js";
import type { Mesh } from "../model/mesh.js";
import type { Constraint, Model } from "../model/model.js";
import { checkName, itemNamed, sameValues, without } from "../model/named.js";
import { checkedNumbers, isList } from "../model/number-lists.js";
import { indicesOf } from "../model/occupancy.js";
import { STATE_FIELDS } from "../model/solution.js";
import { vec3 } from "../model/vector.js";
import { convergenceSetOf, joinConstraints } from "./loads/constraints.js";
import { materialArray } from "./materials/tables.js";

/** A model with no constraints and no sets. Without materials it can be written, but not solved. */
export function createModel(mesh: Mesh, materials?: MaterialTable): Model {
  if (!mesh?.materialIds) throw new UsageError("createModel needs a mesh: const { mesh } = await meshImage(image).");
  const model = { mesh, materials: new Map(), constraints: new Map(), nodeSets: new Map(), elementSets: new Map() };
  return materials === undefined ? model : setMaterials(model, materials);
}

/** After a change to the problem, its solution is only a starting value. */
function withOutdatedSolution(model: Model): Model {
  if (!model.solution) return model;
  const state = <T>(fields: ReadonlyMap<string, T>): Map<string, T> =>
    new Map([...fields].filter(([name]) => STATE_FIELDS.includes(name)));
  const { nodeFields, elementFields, gaussPointFields } = model.solution;
  const solution = {
    nodeFields: state(nodeFields),
    elementFields: state(elementFields),
    ...(gaussPointFields && { gaussPointFields: state(gaussPointFields) }),
    ...(model.solution.isFaims && { isFaims: true }),
    unconverged: true,
  };
  return { ...model, solution };
}

/** Replaces the material table, which must cover every element. */
export function setMaterials(model: Model, materials: MaterialTable): Model {
  if (typeof materials?.get !== "function") throw new UsageError("Give the materials as a Map from ID to material.");
  requireMaterials(materials, model.mesh.materialIds);
  return withOutdatedSolution({ ...model, materials: new Map(materials) });
}

function drivesConvergence({ convergenceSet }: Model, constraint: Constraint): boolean {
  return (
    convergenceSet?.watches === convergenceSetOf(constraint).watches &&
    (["nodes", "senses", "values"] as const).every((key) => sameValues(convergenceSet[key], constraint[key]))
  );
}

/** Stores checked entries under a name. If that is taken, `join` combines the old ones with them, in the old place. */
export function appendConstraint(model: Model, name: string, added: Constraint, join = joinConstraints): Model {
  const old = model.constraints.get(name);
  if (!old) checkName("constraint", name);
  if (name === "convergence_set") {
    throw new UsageError("Model files keep the name convergence_set for the convergence set. Choose another.");
  }
  if (old && old.type !== added.type) {
    throw new TrabeculaError(
      `Constraint ${name} holds ${old.type}s, so ${added.type}s cannot be added to it. Use another name, or remove it first.`,
    );
  }
  const constraint = old ? join([old, added]) : added;
  return withOutdatedSolution({
    ...model,
    constraints: new Map(model.constraints).set(name, constraint),
    ...(old && drivesConvergence(model, old) && { convergenceSet: convergenceSetOf(constraint) }),
  });
}

/** Entry i is `values[i]` on node `nodes[i]` along axis `senses[i]`. */
export interface ConstraintEntries {
  readonly type: Constraint["type"];
  readonly nodes: ArrayLike<number>;
  readonly senses: ArrayLike<number>;
  readonly values: ArrayLike<number>;
}

/** Adds entries as they are. Under a name that is taken they are appended, neither sorted nor merged. */
export function addConstraint(model: Model, name: string, { type, nodes, senses, values }: ConstraintEntries): Model {
  if (type !== "displacement" && type !== "force") {
    throw new UsageError(`The type of constraint ${name} must be "displacement" or "force", not ${type}.`);
  }
  const numbers = checkedNumbers(model.mesh, "node", nodes).slice();
  if (numbers.length === 0 || ![senses, values].every((list) => isList(list) && list.length === numbers.length)) {
    throw new UsageError(`Constraint ${name} needs at least one node, and a sense and a value for each.`);
  }
  for (let entry = 0; entry < numbers.length; entry++) {
    if (!Number.isFinite(values[entry])) checkNumber(`Value ${entry} of constraint ${name}`, values[entry]);
    if (senses[entry] === 0 || senses[entry] === 1 || senses[entry] === 2) continue;
    throw new UsageError(`Sense ${entry} of constraint ${name} is ${senses[entry]}. Give 0, 1 or 2 for x, y or z.`);
  }
  const constraint = { type, nodes: numbers, senses: Uint8Array.from(senses), values: Float64Array.from(values) };
  return appendConstraint(model, name, constraint);
}

/** Removes a boundary condition or a load, and with it a convergence set that is its copy. */
export function removeConstraint(model: Model, name: string): Model {
  const isDriver = drivesConvergence(model, itemNamed(model.constraints, "constraint", name));
  const rest = isDriver ? removeConvergenceSet(model) : model;
  return withOutdatedSolution({ ...rest, constraints: without(model.constraints, name) });
}

function magnitude({ values }: Constraint): number {
  return values.reduce((sum, value) => sum + Math.abs(value), 0);
}

function drivingConstraint({ constraints }: Model): Constraint {
  for (const type of ["displacement", "force"]) {
    const candidates = [...constraints.values()].filter((constraint) => constraint.type === type);
    const magnitudes = candidates.map(magnitude);
    const largest = Math.max(0, ...magnitudes);
    if (largest > 0) return candidates[magnitudes.indexOf(largest)];
  }
  throw new TrabeculaError("Nothing moves or loads the model, so there is no convergence set. Add a constraint first.");
}

/**
 * Copies a constraint as the convergence set. By default it is the displacement constraint with the largest sum of
 * absolute values, or the largest such load if nothing is moved; the first on a tie.
 */
export function setConvergenceSet(model: Model, name?: string): Model {
  const source = name === undefined ? drivingConstraint(model) : itemNamed(model.constraints, "constraint", name);
  if (magnitude(source) === 0) {
    throw new TrabeculaError(
      `Constraint ${name} is all zero, so it cannot be the convergence set. Choose one that moves or loads.`,
    );
  }
  return { ...model, convergenceSet: convergenceSetOf(source) };
}

export function removeConvergenceSet({ convergenceSet, ...model }: Model): Model {
  return model;
}

/**
 * Gives each element a material of its own, chosen by its centre (mm), its present ID or its number. They must be of
 * one type, and become one array, named as the first. Element i then has the ID i + 1, so select by ID beforehand.
 */
export function setElementMaterials(
  model: Model,
  materialAt: (x: number, y: number, z: number, materialId: number, element: number) => Material,
): Model {
  const { mesh } = model;
  const itemAt = (element: number): Material => {
    const indices = indicesOf(mesh.elements, element);
    const center = vec3((axis) => mesh.origin[axis] + (indices[axis] + 0.5) * mesh.spacing[axis]);
    return materialAt(...center, mesh.materialIds[element], element);
  };
  const first = itemAt(0);
  const array = materialArray(first.name, mesh.elements.count, (element) => (element === 0 ? first : itemAt(element)));
  const materialIds = new Uint32Array(mesh.elements.count).map((_, element) => element + 1);
  return setMaterials({ ...model, mesh: { ...mesh, materialIds } }, new Map([[1, array]]));
}
