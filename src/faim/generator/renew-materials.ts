/* Faim's generator gives a model new materials from its options, defaults included. */

import type { ModelOptions } from "../../jobs/specimen/model-options.js";
import { capIdsOf } from "../../model/bone.js";
import { UsageError, type Warn } from "../../model/errors.js";
import { distinctIds, entryFinder, type MaterialTable, materialItem } from "../../model/material.js";
import type { Mesh } from "../../model/mesh.js";

interface Renewal {
  readonly mesh: Mesh;
  readonly own: MaterialTable;
  readonly fresh: MaterialTable;
}

/** A material's properties, what they are called, and the options that set each. */
const PROPERTIES = [
  ["E", "modulus", ["youngs_modulus", "material_table"]],
  ["nu", "Poisson's ratio", ["poissons_ratio"]],
  ["type", "type of material", ["plasticity"]],
  ["hardening", "hardening", ["hardening", "plasticity"]],
  ["damage", "damage", ["damage", "plasticity"]],
] as const;

/** A property of an ID's material, to the digits that a file keeps. Undefined if the ID has no material. */
function propertyFinder(table: MaterialTable): (id: number, key: string) => string | undefined {
  const entryOf = entryFinder(table);
  return (id, key) => {
    const definition = table.get(entryOf(id));
    const value = definition && (materialItem(definition, id - entryOf(id)) as unknown as Record<string, unknown>)[key];
    return definition && String(typeof value === "number" ? Math.fround(value) : value);
  };
}

/**
 * The new table, with the model's end caps kept: Faim has none, so no script expects them to turn into bone.
 * A property that a default resets draws a warning, or an error where the file that held it would be replaced.
 */
export function renewMaterials(
  { mesh, own, fresh }: Renewal,
  given: ModelOptions,
  isInPlace: boolean,
  warn: Warn,
): MaterialTable {
  if (given.material_definitions != null) return fresh;
  const capIds = capIdsOf({ materials: own });
  const materials = new Map([...fresh, ...[...own].filter(([id]) => capIds.includes(id))]);
  if (given.orthotropic_parameters != null) return materials;
  const [before, after, ids] = [propertyFinder(own), propertyFinder(materials), distinctIds(mesh.materialIds)];
  const reset = PROPERTIES.filter(
    ([key, , options]) =>
      options.every((name) => given[name] == null) &&
      ids.some((id) => (before(id, key) ?? after(id, key)) !== after(id, key)),
  );
  if (reset.length === 0) return materials;
  const what = reset.map(([, name]) => name).join(" and ");
  const remedy = `Give ${reset.map(([, , [option]]) => option).join(", ")} or material_definitions`;
  if (isInPlace)
    throw new UsageError(`its own ${what} would be reset to the default, and lost. ${remedy}, or another output.`);
  warn(
    `As in Faim, the model's materials are made anew, so the default replaces its own ${what}. ${remedy} to choose.`,
  );
  return materials;
}
