// Statistics of element fields for each row of the material table. An array of materials is one row.

import { copyComponent, type Statistics, statisticsOf } from "../../analysis/statistics.js";
import { distinctIds, entryFinder } from "../../model/material.js";
import type { Model } from "../../model/model.js";
import type { Field } from "../../model/solution.js";

/** Each list has an entry for each component of the field. */
export interface ElementStatistics {
  readonly all: readonly Statistics[];
  /** In the order of the material table. */
  readonly byMaterial: readonly (readonly Statistics[])[];
}

/** The elements, ordered by their row of the material table. Any that no row serves come last. */
export interface MaterialGroups {
  /** Where each row's elements start, and then where the last row's end. */
  readonly starts: Uint32Array;
  /** The place of each element. Absent if there is one row, and it serves them all. */
  readonly places?: Uint32Array;
}

/** A look-up from a material ID to its row of the table, from 0. It gives the number of rows if none serves the ID. */
export function rowFinder({ materials }: Pick<Model, "materials">): (id: number) => number {
  const entryOf = entryFinder(materials);
  const rows = new Map([...materials.keys()].map((id, row) => [id, row]));
  return (id) => rows.get(entryOf(id)) ?? rows.size;
}

export function groupByMaterial(model: Pick<Model, "mesh" | "materials">): MaterialGroups {
  const ids = model.mesh.materialIds;
  const rowCount = model.materials.size;
  const rowOf = rowFinder(model);
  if (rowCount === 1 && distinctIds(ids).every((id) => rowOf(id) === 0))
    return { starts: Uint32Array.of(0, ids.length) };
  const rows = new Uint32Array(ids.length);
  const starts = new Uint32Array(rowCount + 2);
  for (let element = 0; element < ids.length; element++) {
    rows[element] = element > 0 && ids[element] === ids[element - 1] ? rows[element - 1] : rowOf(ids[element]);
    starts[rows[element] + 1]++;
  }
  for (let row = 0; row <= rowCount; row++) starts[row + 1] += starts[row];
  const next = starts.slice(0, -1);
  const places = rows;
  for (let element = 0; element < ids.length; element++) places[element] = next[rows[element]]++;
  return { starts: starts.subarray(0, -1), places };
}

function scatter(values: Field["values"], places: Uint32Array, target: Field["values"]): void {
  for (let at = 0; at < places.length; at++) target[places[at]] = values[at];
}

export function elementStatistics(field: Field, { starts, places }: MaterialGroups): ElementStatistics {
  const Reals = field.values instanceof Float32Array ? Float32Array : Float64Array;
  const column = field.components === 1 ? field.values : new Reals(field.values.length / field.components);
  const grouped = new Reals(places?.length ?? 0);
  const all: Statistics[] = [];
  const byMaterial = Array.from(starts.subarray(1), (): Statistics[] => []);
  for (let component = 0; component < field.components; component++) {
    if (field.components > 1) copyComponent(field, component, column);
    all.push(statisticsOf(column));
    if (places) scatter(column, places, grouped);
    byMaterial.forEach((list, row) => {
      list.push(places ? statisticsOf(grouped.subarray(starts[row], starts[row + 1])) : all[component]);
    });
  }
  return { all, byMaterial };
}
