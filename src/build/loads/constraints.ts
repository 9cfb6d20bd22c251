import type { Constraint, ConvergenceSet } from "../../model/model.js";
import type { Axis } from "../../model/vector.js";

function displacements(count: number, value: number): Constraint {
  const values = new Float64Array(count).fill(value);
  return { type: "displacement", nodes: new Uint32Array(count), senses: new Uint8Array(count), values };
}

/** Moves the nodes by `value` mm along each of `axes`. Entries list every node for one axis, then for the next. */
export function displaceNodes(nodes: Uint32Array, axes: readonly Axis[], value: number): Constraint {
  const constraint = displacements(nodes.length * axes.length, value);
  for (const [index, axis] of axes.entries()) {
    constraint.nodes.set(nodes, index * nodes.length);
    constraint.senses.fill(axis, index * nodes.length, (index + 1) * nodes.length);
  }
  return constraint;
}

/** Holds the nodes still. Entries go node by node: x, y, z. */
export function fixNodes(nodes: Uint32Array): Constraint {
  const constraint = displacements(3 * nodes.length, 0);
  for (let entry = 0; entry < constraint.nodes.length; entry++) {
    constraint.nodes[entry] = nodes[Math.floor(entry / 3)];
    constraint.senses[entry] = entry % 3;
  }
  return constraint;
}

/** Watches the counterpart of a constraint: the force that a displacement takes, or the displacement under a force. */
export function convergenceSetOf({ type, nodes, senses, values }: Constraint): ConvergenceSet {
  return { watches: type === "force" ? "displacement" : "force", nodes, senses, values };
}

/** The entries of constraints of one type, one list after the other. */
export function joinConstraints(parts: readonly Constraint[]): Constraint {
  if (parts.length === 1) return parts[0];
  const count = parts.reduce((sum, part) => sum + part.nodes.length, 0);
  const joined = { ...displacements(count, 0), type: parts[0].type };
  let start = 0;
  for (const { nodes, senses, values } of parts) {
    joined.nodes.set(nodes, start);
    joined.senses.set(senses, start);
    joined.values.set(values, start);
    start += nodes.length;
  }
  return joined;
}
