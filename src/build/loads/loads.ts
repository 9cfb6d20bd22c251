// Boundary conditions and loads. Under a name that is taken, entries are added to those that are there.

import { checkKeys } from "../../image/arguments.js";
import { forEachBrick } from "../../model/adjacency.js";
import { UsageError } from "../../model/errors.js";
import type { Mesh } from "../../model/mesh.js";
import type { Constraint, Model } from "../../model/model.js";
import type { PointKind } from "../../model/number-lists.js";
import type { Vec3 } from "../../model/vector.js";
import { appendConstraint } from "../edit-model.js";
import { type SetOrNumbers, targetsOf } from "../sets/sets.js";
import { fixNodes, joinConstraints } from "./constraints.js";
import { type AxisValues, type Components, evaluate, givenComponents, type VectorValues } from "./vector-values.js";

/** Forces, N: a total that is shared equally, or the force on each node or element. */
export type Load =
  | { readonly total: Components<number> | Vec3; readonly each?: never }
  | { readonly each: VectorValues; readonly total?: never };

/** The corners that share an element's force equally: those of its low or high face along an axis, or all. */
const DISTRIBUTIONS = {
  x0: [0, 2, 4, 6],
  x1: [1, 3, 5, 7],
  y0: [0, 1, 4, 5],
  y1: [2, 3, 6, 7],
  z0: [0, 1, 2, 3],
  z1: [4, 5, 6, 7],
  body: [0, 1, 2, 3, 4, 5, 6, 7],
} as const;

export type Distribution = keyof typeof DISTRIBUTIONS;

export type ElementLoad = Load & { readonly on: Distribution };

/** Entries list every node for one axis, then for the next. */
function constraintOf(type: Constraint["type"], nodes: Uint32Array, components: readonly AxisValues[]): Constraint {
  return joinConstraints(
    components.map(({ axis, values }) => ({ type, nodes, senses: new Uint8Array(nodes.length).fill(axis), values })),
  );
}

/** Prescribes displacements, mm. Where constraints disagree about a node and an axis, the last one holds. */
export function addDisplacement(model: Model, name: string, nodes: SetOrNumbers, displacement: VectorValues): Model {
  const targets = targetsOf(model, "node", name, nodes);
  const components = evaluate(model.mesh, "node", targets, name, displacement);
  return appendConstraint(model, name, constraintOf("displacement", targets, components));
}

/** Holds nodes still along all three axes. */
export function addFixedNodes(model: Model, name: string, nodes: SetOrNumbers): Model {
  return appendConstraint(model, name, fixNodes(targetsOf(model, "node", name, nodes)));
}

function forcesOf(mesh: Mesh, kind: PointKind, list: Uint32Array, name: string, { total, each }: Load): AxisValues[] {
  if (each !== undefined && total === undefined) return evaluate(mesh, kind, list, name, each);
  const isPlain =
    typeof total === "object" && givenComponents(name, total).every(([, part]) => typeof part === "number");
  if (!isPlain || each !== undefined) {
    throw new UsageError(
      `Give load ${name} either as a total, such as { total: { z: -10 } }, or as a force on each ${kind}, with each.`,
    );
  }
  const totals = evaluate(mesh, kind, list, name, total);
  return totals.map(({ axis, values }) => ({ axis, values: values.fill(values[0] / list.length) }));
}

/** Forces on nodes. Equal ones are no even pressure, since a face's rim gets too much: `addElementLoad` gives that. */
export function addNodalLoad(model: Model, name: string, nodes: SetOrNumbers, load: Load): Model {
  checkKeys(load, ["total", "each"]);
  const targets = targetsOf(model, "node", name, nodes);
  return appendConstraint(
    model,
    name,
    constraintOf("force", targets, forcesOf(model.mesh, "node", targets, name, load)),
  );
}

/** Sums the forces that `produce` adds, into one entry for each node and axis that has any, sorted in that order. */
function summedForces(
  mesh: Mesh,
  produce: (add: (node: number, axis: number, force: number) => void) => void,
): Constraint {
  const sums: Float64Array[] = [];
  const usedAxes = new Uint8Array(mesh.nodes.count);
  let count = 0;
  produce((node, axis, force) => {
    sums[axis] ??= new Float64Array(usedAxes.length);
    sums[axis][node] += force;
    if (!(usedAxes[node] & (1 << axis))) count++;
    usedAxes[node] |= 1 << axis;
  });
  const [nodes, senses, values] = [new Uint32Array(count), new Uint8Array(count), new Float64Array(count)];
  for (let node = 0, entry = 0; entry < count; node++) {
    for (let axis = 0; usedAxes[node] >> axis !== 0; axis++) {
      if (!(usedAxes[node] & (1 << axis))) continue;
      nodes[entry] = node;
      senses[entry] = axis;
      values[entry++] = sums[axis][node];
    }
  }
  return { type: "force", nodes, senses, values };
}

/**
 * Forces on one face of each element, exposed or not, or on its body. They are stored as model files store them:
 * spread to the nodes, summed with any that the name already holds, and sorted by node, then axis.
 */
export function addElementLoad(model: Model, name: string, elements: SetOrNumbers, load: ElementLoad): Model {
  checkKeys(load, ["on", "total", "each"]);
  if (!Object.hasOwn(DISTRIBUTIONS, load.on)) {
    throw new UsageError(`Load ${name} is on ${load.on}. Set "on" to one of ${Object.keys(DISTRIBUTIONS).join(", ")}.`);
  }
  const { mesh } = model;
  const corners = DISTRIBUTIONS[load.on];
  const targets = targetsOf(model, "element", name, elements);
  const forces = forcesOf(mesh, "element", targets, name, load);
  const spread = summedForces(mesh, (add) => {
    const share = (place: number, nodes: Uint32Array): void => {
      for (const k of corners)
        for (const { axis, values } of forces) add(nodes[k], axis, values[place] / corners.length);
    };
    forEachBrick(mesh, share, targets);
  });
  return appendConstraint(model, name, spread, (parts) =>
    summedForces(mesh, (add) => {
      for (const { nodes, senses, values } of parts) {
        for (let entry = 0; entry < nodes.length; entry++) add(nodes[entry], senses[entry], values[entry]);
      }
    }),
  );
}
