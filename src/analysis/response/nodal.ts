import { membersOf, type SetOrNumbers } from "../../build/sets/sets.js";
import { forEachAround } from "../../model/adjacency.js";
import { positionsOf } from "../../model/cells.js";
import { TrabeculaError } from "../../model/errors.js";
import type { Mesh } from "../../model/mesh.js";
import type { Model } from "../../model/model.js";
import type { Field, NodeFieldName } from "../../model/solution.js";
import { AXES, type Vec3, vec3 } from "../../model/vector.js";
import { type Statistics, statisticsOf } from "../statistics.js";

/** mm. A node this close to an axis has no angle about it. */
export const TWIST_EXCLUSION_RADIUS = 1e-6;

/** x, y, z for each node of a set, in the set's order. */
export type NodeVectors = Float32Array | Float64Array;

function requireVectorEach({ length }: Uint32Array, vectors: NodeVectors, quantity: string): void {
  if (vectors.length === 3 * length) return;
  throw new TrabeculaError(`${length} nodes need ${3 * length} ${quantity} components, not ${vectors.length}.`);
}

/** A node field's vectors on a set of nodes. */
export function vectorsAt({ components, values }: Field, nodes: Uint32Array): Float64Array {
  if (components !== 3) throw new TrabeculaError(`A field of vectors has 3 components, and this has ${components}.`);
  return new Float64Array(3 * nodes.length).map((_, at) => values[3 * nodes[Math.floor(at / 3)] + (at % 3)]);
}

/** Of forces, the reaction on the set. */
export function totalVector(vectors: NodeVectors): Vec3 {
  return vec3((axis) => {
    let sum = 0;
    for (let at = axis; at < vectors.length; at += 3) sum += vectors[at];
    return sum;
  });
}

/** The total force on a set over its mean displacement, N/mm. It means something only along an axis that moved. */
export function stiffness(forces: NodeVectors, displacements: NodeVectors): Vec3 {
  const [force, movement] = [totalVector(forces), totalVector(displacements)];
  return vec3((axis) => force[axis] / (movement[axis] / (displacements.length / 3)));
}

/**
 * The force on a set of nodes by material ID, ascending, in N. A node's force is split among all the elements that
 * meet there, in equal parts. IDs that do not touch the set are left out. `groupOf` pools IDs under other keys.
 */
export function forceByMaterial(
  mesh: Mesh,
  nodes: Uint32Array,
  forces: NodeVectors,
  groupOf = (id: number): number => id,
): Map<number, Vec3> {
  requireVectorEach(nodes, forces, "force");
  const totals = new Map<number, [number, number, number]>();
  const sharers = new Uint8Array(nodes.length);
  forEachAround(mesh, nodes, (_, place) => sharers[place]++);
  forEachAround(mesh, nodes, (element, place) => {
    const group = groupOf(mesh.materialIds[element]);
    const total = totals.get(group) ?? [0, 0, 0];
    for (const axis of AXES) total[axis] += forces[3 * place + axis] / sharers[place];
    totals.set(group, total);
  });
  return new Map([...totals].sort(([a], [b]) => a - b));
}

/** (position − center) × force at each node of a set, N·mm. With `displacements`, the positions are the deformed ones. */
export function nodeTorques(
  mesh: Mesh,
  nodes: Uint32Array,
  forces: NodeVectors,
  center: Vec3,
  displacements?: NodeVectors,
): Float64Array {
  requireVectorEach(nodes, forces, "force");
  const arms = positionsOf(mesh, nodes, center).map((arm, at) => arm + (displacements?.[at] ?? 0));
  return arms.map((_, at) => {
    const first = at - (at % 3);
    const [j, k] = [first + ((at + 1) % 3), first + ((at + 2) % 3)];
    return arms[j] * forces[k] - arms[k] * forces[j];
  });
}

/**
 * The angles through which a set's nodes turn about the x, y and z axes through `center`: right-handed, in radians,
 * within (−π, π]. Each axis leaves out the nodes that lie on it, before or after they move.
 */
export function twistStatistics(
  mesh: Mesh,
  nodes: Uint32Array,
  displacements: NodeVectors,
  center: Vec3,
): Statistics[] {
  requireVectorEach(nodes, displacements, "displacement");
  const arms = positionsOf(mesh, nodes, center);
  const angles = new Float64Array(nodes.length);
  return AXES.map((axis) => {
    let count = 0;
    for (let first = 0; first < arms.length; first += 3) {
      const [j, k] = [first + ((axis + 1) % 3), first + ((axis + 2) % 3)];
      const [a, b] = [arms[j], arms[k]];
      const [movedA, movedB] = [a + displacements[j], b + displacements[k]];
      if (Math.min(a * a + b * b, movedA * movedA + movedB * movedB) <= TWIST_EXCLUSION_RADIUS ** 2) continue;
      const turn = Math.atan2(movedB, movedA) - Math.atan2(b, a);
      angles[count++] = turn > Math.PI ? turn - 2 * Math.PI : turn <= -Math.PI ? turn + 2 * Math.PI : turn;
    }
    return statisticsOf(angles.subarray(0, count));
  });
}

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
