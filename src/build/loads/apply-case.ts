/* From a load case to a model's constraints. */

import { TrabeculaError } from "../../model/errors.js";
import type { LoadCase, RegionLoad } from "../../model/load-case.js";
import type { MaterialTable } from "../../model/material.js";
import { meshExtent, nodePosition } from "../../model/mesh.js";
import type { Constraint, Model } from "../../model/model.js";
import { intersection } from "../../model/number-lists.js";
import { millimetres } from "../../model/numbers.js";
import { type Axis, type Vec3, vec3 } from "../../model/vector.js";
import { appendConstraint, createModel } from "../edit-model.js";
import { addNodeSet, setPostProcessingSets } from "../sets/sets.js";
import { convergenceSetOf, displaceNodes } from "./constraints.js";
import { addDisplacement, addNodalLoad } from "./loads.js";
import { elementsAtEach, type Subject, selectRegion } from "./regions.js";

export interface PlacedRegion {
  readonly name: string;
  readonly nodes: Uint32Array;
  /** Along which it is held or moved. */
  readonly held: readonly Axis[];
  /** Along which it is moved or pushed. */
  readonly loaded: readonly Axis[];
  /** N. Set for a force among several loads: it may share its nodes with another, so they do not tell it. */
  readonly applied?: Vec3;
}

export interface AppliedCase {
  readonly model: Model;
  /** The supports, then the loads. */
  readonly regions: readonly PlacedRegion[];
}

function withLoad(model: Model, { name, type, components }: RegionLoad, nodes: Uint32Array): Model {
  const byAxis = <T>(of: (part: RegionLoad["components"][number]) => T): Record<string, T> =>
    Object.fromEntries(components.map((part) => ["xyz"[part.axis], of(part)]));
  if (type === "displacement") {
    const extent = meshExtent(model.mesh);
    const movement = byAxis(({ axis, value, isShare }) => (isShare ? value * extent[axis] : value));
    return addDisplacement(model, name, nodes, movement);
  }
  // A share for each element that meets at a node makes an even pressure on a face, and an even force in a volume.
  const shares = elementsAtEach(model.mesh, nodes);
  const total = shares.reduce((sum, share) => sum + share, 0);
  const each = byAxis(({ value }) => Float64Array.from(shares, (share) => (value * share) / total));
  return addNodalLoad(model, name, nodes, { each });
}

/** Where a node is both loaded and held along an axis, one of the two would silently give way. */
function requireApart({ mesh }: Model, regions: readonly PlacedRegion[]): void {
  for (const load of regions) {
    for (const other of regions) {
      const axis = load.loaded.find((along) => other !== load && other.held.includes(along));
      const shared = axis === undefined ? [] : intersection(load.nodes, other.nodes);
      if (shared.length === 0) continue;
      throw new TrabeculaError(
        `Load ${load.name} acts along ${"xyz"[axis as Axis]} on nodes that ${other.name} holds, such as the one at ` +
          `${millimetres(nodePosition(mesh, shared[0]))}. Part their regions, as with except.`,
      );
    }
  }
}

/** Each support and load becomes a constraint and a node set of its name. */
export async function applyLoadCase(
  subject: Subject,
  materials: MaterialTable,
  { supports, loads }: Pick<LoadCase, "supports" | "loads">,
): Promise<AppliedCase> {
  let model = createModel(subject.mesh, materials);
  const regions: PlacedRegion[] = [];
  for (const { name, region, hold } of supports) {
    const nodes = await selectRegion(subject, "node", `support ${name}`, region);
    model = appendConstraint(model, name, displaceNodes(nodes, hold, 0));
    regions.push({ name, nodes, held: hold, loaded: [] });
  }
  for (const load of loads) {
    const { name, region, hold, type, components } = load;
    const nodes = await selectRegion(subject, "node", `load ${name}`, region);
    model = withLoad(model, load, nodes);
    if (hold.length > 0) model = appendConstraint(model, `${name}-held`, displaceNodes(nodes, hold, 0));
    const held = [...hold, ...(type === "displacement" ? components.map(({ axis }) => axis) : [])];
    const loaded = components.flatMap(({ axis, value }) => (value === 0 ? [] : axis));
    const applied = vec3((along) => components.find(({ axis }) => axis === along)?.value ?? 0);
    regions.push({ name, nodes, held, loaded, ...(type === "force" && loads.length > 1 && { applied }) });
  }
  requireApart(model, regions);
  for (const { name, nodes } of regions) model = addNodeSet(model, name, nodes);
  const reported = [...loads, ...supports].map(({ name }) => name);
  const convergenceSet = convergenceSetOf(model.constraints.get(reported[0]) as Constraint);
  return { model: { ...setPostProcessingSets(model, reported), convergenceSet }, regions };
}
