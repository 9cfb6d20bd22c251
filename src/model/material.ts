// Type and parameter names are those of Faim's files. Moduli and strengths are MPa.

import { TrabeculaError } from "./errors.js";
import { lastAtMost } from "./occupancy.js";
import type { Vec3 } from "./vector.js";
import {
  type Evolution,
  evolutionOf,
  softens,
  YIELD_LAWS,
  type Yielding,
  type YieldingType,
  yieldLawOf,
} from "./yield-laws.js";

interface IsotropicElasticity {
  readonly name: string;
  /** Young's modulus. */
  readonly E: number;
  /** Poisson's ratio. */
  readonly nu: number;
}

export interface IsotropicMaterial extends IsotropicElasticity {
  readonly type: "LinearIsotropic";
}

export interface OrthotropicMaterial {
  readonly type: "LinearOrthotropic";
  readonly name: string;
  /** Along x, y, z. */
  readonly E: Vec3;
  /** yz, zx, xy, where nu_ij is the contraction along j under load along i. */
  readonly nu: Vec3;
  /** yz, zx, xy. */
  readonly G: Vec3;
}

export interface AnisotropicMaterial {
  readonly type: "LinearAnisotropic";
  readonly name: string;
  /** 6 x 6 and symmetric, in the order xx, yy, zz, yz, zx, xy, for engineering shear strains. */
  readonly StressStrainMatrix: readonly number[];
}

export type ElastoplasticMaterial<Type extends YieldingType = YieldingType> = IsotropicElasticity & Yielding<Type>;

export type VonMisesMaterial = ElastoplasticMaterial<"VonMisesIsotropic">;
export type MohrCoulombMaterial = ElastoplasticMaterial<"MohrCoulombIsotropic">;
export type MaximumPrincipalStrainMaterial = ElastoplasticMaterial<"MaximumPrincipalStrainIsotropic">;

export type Material = IsotropicMaterial | OrthotropicMaterial | AnisotropicMaterial | ElastoplasticMaterial;

export const LARGEST_MATERIAL_ID = 2 ** 31 - 1;

export type MaterialType = Material["type"];

type ArrayOf<M> = M extends Material
  ? {
      readonly [Key in keyof M]: Key extends "type" | "name" | keyof Evolution ? M[Key] : Float32Array | Float64Array;
    } & {
      readonly length: number;
    }
  : never;

/**
 * Many materials of one type, which serve consecutive IDs from that of their table entry. Each parameter has its
 * values item after item: 1, 3, or for `StressStrainMatrix` the 21 of the upper triangle by columns (C11, C12, C22, C13, ...).
 * All items share one `hardening` and one `damage`.
 */
export type MaterialArray = ArrayOf<Material>;

export type MaterialDefinition = Material | MaterialArray;

/** Definitions by material ID, in the order in which reports list them. Several IDs may share one definition. */
export type MaterialTable = ReadonlyMap<number, MaterialDefinition>;

/** Each type's parameters in the order of Faim's files, with the number of values that an array's item has. */
export const MATERIAL_PARAMETERS: Readonly<Record<MaterialType, Readonly<Record<string, 1 | 3 | 21>>>> = {
  LinearIsotropic: { E: 1, nu: 1 },
  LinearOrthotropic: { E: 3, nu: 3, G: 3 },
  LinearAnisotropic: { StressStrainMatrix: 21 },
  ...(Object.fromEntries(
    Object.entries(YIELD_LAWS).map(([type, { constants }]) => [
      type,
      Object.fromEntries(["E", "nu", ...Object.keys(constants)].map((name) => [name, 1])),
    ]),
  ) as Record<YieldingType, Record<string, 1>>),
};

/** What a parameter is if it is left out. Undefined if it may not be. */
export function parameterDefault(type: MaterialType, parameter: string): number | undefined {
  return yieldLawOf(type)?.constants[parameter]?.default;
}

export function isMaterialArray(definition: MaterialDefinition): definition is MaterialArray {
  return "length" in definition;
}

export function isElastoplastic({ type }: MaterialDefinition): boolean {
  return !type.startsWith("Linear");
}

/** Used or not. */
export function hasElastoplasticMaterial({ materials }: { readonly materials: MaterialTable }): boolean {
  return [...materials.values()].some(isElastoplastic);
}

/** What decides how a model must be solved. */
interface Behaviour {
  readonly materials: MaterialTable;
  readonly largeDeformation?: boolean;
}

/** Whether the load must be applied in steps. */
export function isNonlinear(model: Behaviour): boolean {
  return model.largeDeformation === true || hasElastoplasticMaterial(model);
}

/** Whether the load can fall as the body is moved further, so that the steps adapt. */
export function canPeak({ materials, largeDeformation }: Behaviour): boolean {
  return largeDeformation === true || [...materials.values()].some(softens);
}

export function hasDamage({ materials }: Behaviour): boolean {
  return [...materials.values()].some((definition) => evolutionOf(definition).damage);
}

/** What a model has that Faim has not, in words. */
export function beyondFaim({ materials, largeDeformation }: Behaviour): string[] {
  const ofMaterials = [...new Set(materials.values())].flatMap((definition) => [
    ...(isElastoplastic(definition) && !yieldLawOf(definition.type)?.isFaims ? [`${definition.type} materials`] : []),
    ...Object.keys(evolutionOf(definition)),
  ]);
  return [...new Set(ofMaterials), ...(largeDeformation ? ["large deformation"] : [])];
}

/** The same model with no yield, and with small strains. */
export function linearised<M extends Behaviour>(model: M): M {
  return { ...model, materials: elasticMaterials(model.materials), largeDeformation: false };
}

/** The same materials, with no yield. */
export function elasticMaterials(materials: MaterialTable): MaterialTable {
  const elastic = (definition: MaterialDefinition): MaterialDefinition => {
    if (!isElastoplastic(definition)) return definition;
    const { hardening: _hardening, damage: _damage, ...constants } = definition as MaterialDefinition & Evolution;
    return { ...constants, type: "LinearIsotropic" } as MaterialDefinition;
  };
  return new Map(Array.from(materials, ([id, definition]) => [id, elastic(definition)]));
}

/** Where entry (i, j) of a symmetric 6 x 6 matrix lies among the 21 of its upper triangle. */
export function packedIndex(i: number, j: number): number {
  return i <= j ? (j * (j + 1)) / 2 + i : (i * (i + 1)) / 2 + j;
}

export function unpackMatrix(packed: ArrayLike<number>): number[] {
  return Array.from({ length: 36 }, (_, entry) => packed[packedIndex(Math.floor(entry / 6), entry % 6)]);
}

/** One item of an array as a material of its own. A single material is its own only item. */
export function materialItem(definition: MaterialDefinition, item: number): Material {
  if (!isMaterialArray(definition)) return definition;
  const material: Record<string, unknown> = {
    type: definition.type,
    name: definition.name,
    ...evolutionOf(definition),
  };
  for (const [parameter, width] of Object.entries(MATERIAL_PARAMETERS[definition.type])) {
    const values = (definition as unknown as Record<string, Float32Array | Float64Array | undefined>)[parameter];
    if (values === undefined) continue;
    if (width === 1) material[parameter] = values[item];
    else if (width === 3) material[parameter] = [values[3 * item], values[3 * item + 1], values[3 * item + 2]];
    else material[parameter] = unpackMatrix(values.subarray(21 * item, 21 * (item + 1)));
  }
  return material as unknown as Material;
}

/**
 * A look-up from a material ID to the ID of the table entry that serves it, or to 0 if none does.
 * For an array, the item is the difference of the two.
 */
export function entryFinder(table: MaterialTable): (id: number) => number {
  const firsts = Uint32Array.from(table.keys()).sort();
  const ends = Array.from(firsts, (first) => {
    const definition = table.get(first) as MaterialDefinition;
    return first + (isMaterialArray(definition) ? definition.length : 1);
  });
  return (id) => {
    const low = lastAtMost(firsts, id);
    return id >= firsts[low] && id < ends[low] ? firsts[low] : 0;
  };
}

/** Compares four bytes at a time, since most meshes have one ID and are asked for it at every step. */
function isUniform(ids: Uint8Array | Uint16Array | Uint32Array): boolean {
  if (ids.length < 8 || ids.byteOffset % 4 !== 0) return false;
  if ([...ids.subarray(0, 4), ...ids.subarray(-4)].some((id) => id !== ids[0])) return false;
  const words = new Int32Array(ids.buffer, ids.byteOffset, Math.floor(ids.byteLength / 4));
  for (let index = 1; index < words.length; index++) if (words[index] !== words[0]) return false;
  return true;
}

/** The distinct values among some material IDs, ascending. */
export function distinctIds(ids: Uint8Array | Uint16Array | Uint32Array): Uint32Array {
  if (isUniform(ids)) return Uint32Array.of(ids[0]);
  let largest = 0;
  for (let index = 0; index < ids.length; index++) if (ids[index] > largest) largest = ids[index];
  // A mark for each possible ID, unless they are too sparse for that.
  if (largest > 65535 + 4 * ids.length) return Uint32Array.from(new Set(ids)).sort();
  const used = new Uint8Array(largest + 1);
  for (let index = 0; index < ids.length; index++) used[ids[index]] = 1;
  const distinct = new Uint32Array(used.reduce((count, mark) => count + mark, 0));
  for (let id = 0, next = 0; id <= largest; id++) if (used[id]) distinct[next++] = id;
  return distinct;
}

/** The distinct values among some material IDs, ascending. Fails, listing them, if the table lacks any. */
export function requireMaterials(
  table: MaterialTable,
  materialIds: Uint8Array | Uint16Array | Uint32Array,
): Uint32Array {
  const [ids, entryOf] = [distinctIds(materialIds), entryFinder(table)];
  const missing = ids.filter((id) => entryOf(id) === 0);
  if (missing.length === 0) return ids;
  const listed = missing.subarray(0, 10).join(", ") + (missing.length > 10 ? ` and ${missing.length - 10} more` : "");
  throw new TrabeculaError(`No material is defined for material ID ${listed}. Add it to the material table.`);
}

/** A look-up from a material ID to the definition that serves it, and its item in that. It fails if there is none. */
export function itemFinder(table: MaterialTable): (id: number) => [definition: MaterialDefinition, item: number] {
  const entryOf = entryFinder(table);
  return (id) => {
    const entry = entryOf(id);
    if (entry === 0) requireMaterials(table, Uint32Array.of(id));
    return [table.get(entry) as MaterialDefinition, id - entry];
  };
}

/** Young's modulus, MPa. An orthotropic material gives the largest of its three, and an anisotropic one NaN. */
export function largestModulus(definition: MaterialDefinition, item = 0): number {
  if (definition.type === "LinearAnisotropic") return Number.NaN;
  const { E } = definition;
  if (typeof E === "number") return E;
  return definition.type === "LinearOrthotropic" ? Math.max(E[3 * item], E[3 * item + 1], E[3 * item + 2]) : E[item];
}

/**
 * As `largestModulus`, but an anisotropic material gives that of an isotropic one as stiff along its stiffest axis.
 * A missing constant gives NaN, and is left for the solver to name.
 */
export function roughModulus(definition: MaterialDefinition, item = 0): number {
  if (definition.type !== "LinearAnisotropic") return definition.E ? largestModulus(definition, item) : Number.NaN;
  const at = (i: number): number => (isMaterialArray(definition) ? 21 * item + packedIndex(i, i) : 7 * i);
  // E over C11 at a Poisson's ratio of 0.3.
  return 0.743 * Math.max(...[0, 1, 2].map((i) => definition.StressStrainMatrix?.[at(i)]));
}

/** A look-up from a material ID to its modulus. It remembers the last, as neighbours often share an ID. */
export function modulusFinder(materials: MaterialTable, modulusOf = largestModulus): (id: number) => number {
  const itemOf = itemFinder(materials);
  let [lastId, modulus] = [-1, 0];
  return (id) => {
    if (id !== lastId) [modulus, lastId] = [modulusOf(...itemOf(id)), id];
    return modulus;
  };
}
