// What the solver finds wrong with a model's supports and loads, in words that name the place.

import { type Mesh, nodePosition } from "../model/mesh.js";
import type { Model } from "../model/model.js";
import { millimetres } from "../model/numbers.js";
import { UnsupportedLoadError } from "./errors.js";
import type { Outputs } from "./instance.js";
import { uint32 } from "./job.js";

const CAUSES: Readonly<Record<string, string>> = {
  unsupported: "moving, as nothing holds it against them. Add supports.",
  drivenHinge:
    "turning, as it hangs on an edge or a corner. Support it, take the forces off it, or set connectivity_filter to on.",
};

/** Undefined if the solve failed for another reason. */
export function unsupportedLoad(mesh: Mesh, reason: string, outputs: Outputs): UnsupportedLoadError | undefined {
  if (!(reason in CAUSES)) return undefined;
  const position = nodePosition(mesh, uint32(outputs, "failedNode")[0]);
  const message = `The forces would set the piece at ${millimetres(position)} ${CAUSES[reason]}`;
  return new UnsupportedLoadError(message, position);
}

function floatingWarning(mesh: Mesh, nodes: Uint32Array): string {
  const place = `${nodes.length > 1 ? "One" : "It"} is at ${millimetres(nodePosition(mesh, nodes[0]))}`;
  return `Pieces that no support touches: ${nodes.length}. Their rigid motion is set to zero. ${place}.`;
}

function conflictWarning({ mesh, constraints }: Model, freedoms: Uint32Array): string {
  const [node, sense] = [Math.floor(freedoms[0] / 3), freedoms[0] % 3];
  const given: [name: string, value: number][] = [];
  for (const [name, { type, nodes, senses, values }] of constraints) {
    if (type !== "displacement") continue;
    for (let entry = nodes.indexOf(node); entry >= 0; entry = nodes.indexOf(node, entry + 1)) {
      if (senses[entry] === sense) given.push([name, values[entry]]);
    }
  }
  const [winner, applied] = given[given.length - 1];
  const [loser, lost] = given.find(([, value]) => value !== applied) ?? given[0];
  return (
    `Freedoms given different displacements: ${freedoms.length}. The last value applies. ` +
    `Along ${"xyz"[sense]} at ${millimetres(nodePosition(mesh, node))}, ` +
    `${applied} mm of "${winner}" replaces ${lost} mm of "${loser}".`
  );
}

export function supportWarnings(model: Model, outputs: Outputs): string[] {
  const [floating, conflicts] = [uint32(outputs, "floatingNodes"), uint32(outputs, "conflicts")];
  const warnings: string[] = [];
  if (floating.length > 0) warnings.push(floatingWarning(model.mesh, floating));
  if (conflicts.length > 0) warnings.push(conflictWarning(model, conflicts));
  for (const [name, { nodes }] of model.constraints) {
    if (nodes.length === 0) warnings.push(`Constraint "${name}" has no nodes, so it does nothing. Check its surface.`);
  }
  return warnings;
}
