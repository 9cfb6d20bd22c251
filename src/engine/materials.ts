import { utf8 } from "../formats/shared/bytes.js";
import { List } from "../formats/text/lists.js";
import { checkMaterial, stiffnessOf } from "../model/elasticity.js";
import {
  isElastoplastic,
  isMaterialArray,
  itemFinder,
  MATERIAL_PARAMETERS,
  type Material,
  type MaterialDefinition,
  materialItem,
  parameterDefault,
  requireMaterials,
} from "../model/material.js";
import type { Model } from "../model/model.js";
import { lastAtMost } from "../model/occupancy.js";
import { type Evolution, evolutionOf } from "../model/yield-laws.js";
import type { Inputs } from "./instance.js";

/** The names by which crates/material knows the yield laws. The first stands for every elastic type. */
const TYPES = Object.keys(MATERIAL_PARAMETERS);
/** A material's row has the place of its type, that of its evolution, and then the constants that follow E and nu. */
const ROW_LENGTH = Math.max(...Object.values(MATERIAL_PARAMETERS).map((names) => Object.keys(names).length));

/** Merging pays while there are few kinds. Past this many, new ones are no longer remembered. */
const MOST_REMEMBERED = 1 << 16;

/** Numbers keys in order of appearance. */
class Numbering {
  count = 0;
  readonly #known = new Map<string | number, number>();

  of(key: () => string | number): number {
    if (this.count >= MOST_REMEMBERED) return this.count++;
    const name = key();
    const number = this.#known.get(name) ?? this.count++;
    this.#known.set(name, number);
    return number;
  }
}

/** Distinct stress-strain matrices, packed one after another. */
class Laws {
  readonly #numbers = new Numbering();
  readonly packed = new List(Float64Array);

  /** The index of a law. `make` is asked for it only if it is new. */
  add(key: () => string | number, make: () => Float64Array): number {
    const index = this.#numbers.of(key);
    if (21 * index === this.packed.length) for (const value of make()) this.packed.push(value);
    return index;
  }
}

const stiffness = new Float64Array(21);

function lawAndFactor(laws: Laws, definition: MaterialDefinition, item: number, id: number): [number, number] {
  const isotropic = (E: number, nu: number): [number, number] => {
    const make = (): Float64Array => stiffnessOf({ type: "LinearIsotropic", name: "", E: 1, nu }, stiffness);
    return [laws.add(() => nu, make), E];
  };
  // The usual array of millions, which need not be taken apart item by item.
  if (isMaterialArray(definition) && definition.type === "LinearIsotropic") {
    const [E, nu] = [definition.E?.[item], definition.nu?.[item]];
    if (E > 0 && Number.isFinite(E) && nu > -1 && nu < 0.5) return isotropic(E, nu);
  }
  const material = materialItem(definition, item);
  checkMaterial(material, isMaterialArray(definition) ? id : undefined);
  if (material.type !== "LinearOrthotropic" && material.type !== "LinearAnisotropic") {
    return isotropic(material.E, material.nu);
  }
  const factor = stiffnessOf(material, stiffness)[0];
  for (let entry = 0; entry < 21; entry++) stiffness[entry] /= factor;
  const key = (): string => stiffness.join();
  return [laws.add(key, () => stiffness), factor];
}

/** Distinct hardening and damage, packed as `read_evolutions` of crates/solver-wasm reads them. */
class Evolutions {
  readonly #numbers = new Map<string, number>();
  readonly #ofDefinitions = new Map<MaterialDefinition, number>();
  readonly packed = new List(Float64Array);

  indexOf(definition: MaterialDefinition): number {
    const index = this.#ofDefinitions.get(definition) ?? this.#add(evolutionOf(definition));
    this.#ofDefinitions.set(definition, index);
    return index;
  }

  #add({ hardening = [], damage = [0, 0] }: Evolution): number {
    const values = [hardening.length, 0, ...damage, ...hardening.flat()];
    if (!this.#numbers.has(String(values))) {
      this.#numbers.set(String(values), this.#numbers.size);
      for (const value of values) this.packed.push(value);
    }
    return this.#numbers.get(String(values)) as number;
  }
}

function plasticityRow(material: Material, evolution: number): number[] {
  const constants = Object.keys(MATERIAL_PARAMETERS[material.type]).slice(2);
  const values = constants.map((name) => Reflect.get(material, name) ?? parameterDefault(material.type, name));
  return [TYPES.indexOf(material.type), evolution, ...values];
}

/** For each element, the value that `values` has at the place of its ID in the ascending `ids`. */
function valuesById(materialIds: ArrayLike<number>, ids: Uint32Array, values: Uint32Array): Uint32Array {
  const result = new Uint32Array(materialIds.length);
  for (let element = 0, place = 0; element < result.length; element++) {
    const id = materialIds[element];
    if (ids[place] !== id && ids[++place] !== id) place = lastAtMost(ids, id);
    result[element] = values[place];
  }
  return result;
}

/** Each material is a law of 21 values times a factor, and equal ones are merged. */
export function packMaterials({ mesh, materials }: Model, yields: boolean): Inputs {
  const [ids, itemOf] = [requireMaterials(materials, mesh.materialIds), itemFinder(materials)];
  const [laws, merged, evolutions] = [new Laws(), new Numbering(), new Evolutions()];
  const [materialLaws, materialFactors] = [new Uint32Array(ids.length), new Float64Array(ids.length)];
  const plasticity = new Float64Array(yields ? ROW_LENGTH * ids.length : 0);
  const indices = ids.map((id) => {
    const [definition, item] = itemOf(id);
    const [law, factor] = lawAndFactor(laws, definition, item, id);
    const row =
      yields && isElastoplastic(definition)
        ? plasticityRow(materialItem(definition, item), evolutions.indexOf(definition))
        : [];
    const index = merged.of(() => `${law} ${factor} ${row}`);
    if (yields) plasticity.set(row, ROW_LENGTH * index);
    materialLaws[index] = law;
    materialFactors[index] = factor;
    return index;
  });
  return {
    laws: laws.packed.values().slice(),
    materialLaws: materialLaws.slice(0, merged.count),
    materialFactors: materialFactors.slice(0, merged.count),
    plasticity: plasticity.slice(0, ROW_LENGTH * merged.count),
    evolutions: evolutions.packed.values().slice(),
    materialTypes: utf8(TYPES.join()),
    elementMaterials: merged.count > 1 ? valuesById(mesh.materialIds, ids, indices) : new Uint32Array(0),
  };
}
