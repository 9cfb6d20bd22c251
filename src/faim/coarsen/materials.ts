// The materials of coarse elements. Stiffnesses and strengths v take the power mean (Σ v^(1/p) / 8)^p over the eight
// children, with signs kept and empty children adding 0. For p = 1.7 that is the mean of Homminga's densities.

import { materialArray, STRESS_PARAMETERS, scaleMaterial } from "../../build/materials/tables.js";
import { stiffnessOf } from "../../model/elasticity.js";
import {
  distinctIds,
  entryFinder,
  isElastoplastic,
  isMaterialArray,
  MATERIAL_PARAMETERS,
  type Material,
  type MaterialArray,
  type MaterialDefinition,
  type MaterialTable,
  type MaterialType,
  parameterDefault,
  requireMaterials,
} from "../../model/material.js";
import type { MaterialIdArray } from "../../model/mesh.js";
import type { Model } from "../../model/model.js";
import { evolutionOf } from "../../model/yield-laws.js";
import { forEachFamily, type Grid } from "./grid.js";

export interface CoarseMaterials {
  readonly materials: MaterialTable;
  readonly materialIds: MaterialIdArray;
  /** The names of the elastoplastic materials that became elastic. */
  readonly madeElastic: readonly string[];
}

const NAME = "NewMaterial1";

/** Recently used IDs whose roots are kept: all of an ordinary table, and no copy of one with a material an element. */
const CACHED_IDS = 4096;

type Parameters = Record<string, number | ArrayLike<number> | undefined>;

/** exp and log are quicker than `**`, and far more exact than the float32 result. */
function signedPower(value: number, exponent: number): number {
  return value === 0 || exponent === 1 ? value : Math.sign(value) * Math.exp(exponent * Math.log(Math.abs(value)));
}

type ItemReader = (item: number, values: Float64Array) => void;

/** Writes an item's stress-strain matrix. One material is refilled, as an array may have an item for each element. */
function stiffnessReader(definition: MaterialDefinition): ItemReader {
  if (!isMaterialArray(definition)) return (_, values) => stiffnessOf(definition, values);
  if (definition.type === "LinearAnisotropic") return parameterReader(definition, definition.type);
  if (definition.type === "LinearOrthotropic") {
    const zeros = (): [number, number, number] => [0, 0, 0];
    const material = { type: definition.type, name: NAME, E: zeros(), nu: zeros(), G: zeros() };
    return (item, values) => {
      for (let axis = 0; axis < 3; axis++) {
        material.E[axis] = definition.E[3 * item + axis];
        material.nu[axis] = definition.nu[3 * item + axis];
        material.G[axis] = definition.G[3 * item + axis];
      }
      stiffnessOf(material, values);
    };
  }
  const material = { type: "LinearIsotropic" as const, name: NAME, E: 0, nu: 0 };
  return (item, values) => {
    material.E = definition.E[item];
    material.nu = definition.nu[item];
    stiffnessOf(material, values);
  };
}

/** Writes those of an item's parameters that a material of `type` has, one after another. */
function parameterReader(definition: MaterialDefinition, type: MaterialType): ItemReader {
  const given = definition as unknown as Parameters;
  const sources = Object.entries(MATERIAL_PARAMETERS[type]).map(([name, width]) => ({
    width,
    source: given[name] ?? parameterDefault(type, name) ?? 0,
  }));
  return (item, values) => {
    let next = 0;
    for (const { width, source } of sources) {
      for (let part = 0; part < width; part++) {
        values[next++] = typeof source === "number" ? source : source[width * item + part];
      }
    }
  };
}

/** Where one of the values that an `ItemReader` writes goes in an array, and whether it takes the power mean. */
interface Column {
  readonly values: Float32Array;
  readonly width: number;
  readonly part: number;
  readonly isStress: boolean;
}

function columnsOf(type: MaterialType, length: number): { materials: MaterialTable; columns: Column[] } {
  const array: Record<string, unknown> = { type, name: NAME, length };
  const columns = Object.entries(MATERIAL_PARAMETERS[type]).flatMap(([name, width]) => {
    const values = new Float32Array(width * length);
    array[name] = values;
    return Array.from({ length: width }, (_, part) => ({ values, width, part, isStress: STRESS_PARAMETERS.has(name) }));
  });
  return { materials: new Map([[1, array as unknown as MaterialArray]]), columns };
}

/** With one material the mean depends only on the number m of filled children: item m is it scaled by (m/8)^p. */
function byFilling({ mesh }: Model, coarse: Grid, material: Material, exponent: number): CoarseMaterials {
  const array = materialArray(NAME, 8, (item) => scaleMaterial(material, ((item + 1) / 8) ** exponent));
  const materialIds = new Uint8Array(coarse.elements.count);
  forEachFamily(mesh, coarse, (element, _, count) => {
    materialIds[element] = count;
  });
  return { materials: new Map([[1, array]]), materialIds, madeElastic: [] };
}

function byElement(model: Model, coarse: Grid, type: MaterialType, exponent: number): CoarseMaterials {
  const { materials, columns } = columnsOf(type, coarse.elements.count);
  const size = columns.length;
  const entryOf = entryFinder(model.materials);
  const readerOf = type === "LinearAnisotropic" ? stiffnessReader : parameterReader;
  const readers = new Map([...model.materials].map(([id, definition]) => [id, readerOf(definition, type)]));
  const [cachedIds, roots] = [new Uint32Array(CACHED_IDS), new Float64Array(size * CACHED_IDS)];
  const [item, sums] = [new Float64Array(size), new Float64Array(size)];
  const cache = (id: number, slot: number): void => {
    const entry = entryOf(id);
    readers.get(entry)?.(id - entry, item);
    for (let column = 0; column < size; column++) {
      roots[size * slot + column] = columns[column].isStress ? signedPower(item[column], 1 / exponent) : item[column];
    }
    cachedIds[slot] = id;
  };
  const materialIds = new Uint32Array(coarse.elements.count);
  forEachFamily(model.mesh, coarse, (element, ids, count) => {
    sums.fill(0);
    for (let child = 0; child < count; child++) {
      const slot = ids[child] % CACHED_IDS;
      if (cachedIds[slot] !== ids[child]) cache(ids[child], slot);
      for (let column = 0; column < size; column++) sums[column] += roots[size * slot + column];
    }
    for (let column = 0; column < size; column++) {
      const { values, width, part, isStress } = columns[column];
      values[width * element + part] = isStress ? signedPower(sums[column] / 8, exponent) : sums[column] / count;
    }
    materialIds[element] = element + 1;
  });
  return { materials, materialIds, madeElastic: [] };
}

/** One array at ID 1. Plasticity is kept where all the elements share one yield criterion, hardening and damage. */
export function coarseMaterials(model: Model, coarse: Grid, exponent: number): CoarseMaterials {
  const ids = requireMaterials(model.materials, model.mesh.materialIds);
  const definitions = [...new Set(model.materials.values())];
  const [first] = definitions;
  if (definitions.length === 1 && !isMaterialArray(first)) return byFilling(model, coarse, first, exponent);

  const entries = distinctIds(ids.map(entryFinder(model.materials)));
  const used = [...new Set(Array.from(entries, (id) => model.materials.get(id) as MaterialDefinition))];
  const kindOf = (definition: MaterialDefinition): string => JSON.stringify([definition.type, evolutionOf(definition)]);
  if (used.every((definition) => isElastoplastic(definition) && kindOf(definition) === kindOf(used[0]))) {
    const averaged = byElement(model, coarse, used[0].type, exponent);
    const array = { ...averaged.materials.get(1), ...evolutionOf(used[0]) } as MaterialArray;
    return { ...averaged, materials: new Map([[1, array]]) };
  }
  const isIsotropic = definitions.every(({ type }) => type.endsWith("Isotropic"));
  return {
    ...byElement(model, coarse, isIsotropic ? "LinearIsotropic" : "LinearAnisotropic", exponent),
    madeElastic: used.filter(isElastoplastic).map(({ name }) => name),
  };
}
