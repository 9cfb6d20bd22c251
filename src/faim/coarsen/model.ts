import { boneOf, capIdsOf, withBoneStored } from "../../model/bone.js";
import { TrabeculaError, type WarningOptions } from "../../model/errors.js";
import { recordRun } from "../../model/history.js";
import { distinctIds } from "../../model/material.js";
import type { Model } from "../../model/model.js";
import { type OptionValues, resolveOptions } from "../../options/table.js";
import { COARSEN_OPTIONS } from "../options.js";
import { coarseElements, coarseGrid, coarseNodes } from "./grid.js";
import { coarseMaterials } from "./materials.js";

export type CoarsenOptions = OptionValues<typeof COARSEN_OPTIONS> & WarningOptions;

const EXPONENTS = { linear: 1, homminga_density: 1.7 };

function renumber(numbers: Uint32Array, coarse: Uint32Array, owner: string, kind: string): Uint32Array {
  return numbers.map((number) => {
    if (number < coarse.length) return coarse[number];
    throw new TrabeculaError(`${owner} has ${kind} ${number}, but the mesh's ${kind}s end at ${coarse.length - 1}.`);
  });
}

function mapValues<T>(map: ReadonlyMap<string, T>, change: (value: T, name: string) => T): Map<string, T> {
  return new Map([...map].map(([name, value]) => [name, change(value, name)]));
}

/**
 * A model with elements twice as long, for a quick and approximate answer. Constraints keep all their entries, so
 * several may land on one freedom. The solution and the solver's limits are left behind; history and log start anew.
 */
export function coarsenModel(model: Model, { onWarning, ...options }: CoarsenOptions = {}): Model {
  const settings = resolveOptions(COARSEN_OPTIONS, options);
  const grid = coarseGrid(model.mesh);
  const { materials, materialIds, madeElastic } = coarseMaterials(model, grid, EXPONENTS[settings.material_averaging]);
  const [nodes, elements] = [coarseNodes(model.mesh, grid), coarseElements(model.mesh, grid)];
  const moved = <T extends { readonly nodes: Uint32Array }>(entries: T, owner: string): T => ({
    ...entries,
    nodes: renumber(entries.nodes, nodes, owner, "node"),
  });
  // Averaged materials lose their names, so a set has to say which elements were caps.
  const marked = capIdsOf(model).length > 0 ? withBoneStored(model, boneOf(model)) : model;
  const coarse: Model = {
    mesh: { ...grid, materialIds },
    materials,
    constraints: mapValues(model.constraints, (constraint, name) => moved(constraint, `Constraint "${name}"`)),
    nodeSets: mapValues(model.nodeSets, (set, name) => distinctIds(renumber(set, nodes, `Set "${name}"`, "node"))),
    elementSets: mapValues(marked.elementSets, (set, name) =>
      distinctIds(renumber(set, elements, `Set "${name}"`, "element")),
    ),
    convergenceSet: model.convergenceSet && moved(model.convergenceSet, "The convergence set"),
    postProcessingNodeSets: model.postProcessingNodeSets,
    postProcessingElementSets: model.postProcessingElementSets,
    rotationCenter: model.rotationCenter,
    ...(model.largeDeformation && { largeDeformation: true }),
  };

  const given = Object.entries(settings).filter(([, value]) => value !== null);
  let log = `n88coarsen settings:\n${given.map(([name, value]) => `  ${name} = ${value}\n`).join("")}`;
  if (madeElastic.length > 0) {
    const names = madeElastic.slice(0, 5).join(", ") + (madeElastic.length > 5 ? " and others" : "");
    const warning = `The coarse model is elastic: the plasticity of ${names} cannot be averaged with materials of another type, hardening or damage.`;
    log += `Warning: ${warning}\n`;
    onWarning?.(warning);
  }
  return recordRun(coarse, "Created by n88coarsen version", log);
}
