import { namingFile } from "../../formats/files.js";
import { readMaterialDefinitions } from "../../formats/settings/material-definitions.js";
import { checkMaterial } from "../../model/elasticity.js";
import { TrabeculaError, UsageError } from "../../model/errors.js";
import {
  distinctIds,
  MATERIAL_PARAMETERS,
  type Material,
  type MaterialArray,
  type MaterialTable,
  packedIndex,
  parameterDefault,
  requireMaterials,
} from "../../model/material.js";
import type { Mesh } from "../../model/mesh.js";
import { evolutionOf, YIELD_LAWS } from "../../model/yield-laws.js";
import { type MaterialOptions, parseOrthotropic, resolveMaterialOptions } from "./options.js";
import { evolutionFor, parsePlasticity } from "./yield-options.js";

/** The parameters in MPa. The others are ratios, angles and strains, which empty space does not dilute. */
export const STRESS_PARAMETERS: ReadonlySet<string> = new Set([
  "E",
  "G",
  "StressStrainMatrix",
  ...Object.values(YIELD_LAWS).flatMap(({ constants }) =>
    Object.keys(constants).filter((name) => constants[name].kind === "stress"),
  ),
]);

type Constants = Record<string, number | readonly number[] | undefined>;

/** Multiplies moduli and strengths, and leaves ratios, angles and yield strains alone. */
export function scaleMaterial<M extends Material>(material: M, factor: number): M {
  const scaled = Object.entries(material).map(([name, value]) => {
    if (!STRESS_PARAMETERS.has(name)) return [name, value];
    return [name, Array.isArray(value) ? value.map((part) => part * factor) : value * factor];
  });
  return Object.fromEntries(scaled);
}

/** An array of `length` materials of one type, of which `itemAt` gives each in turn. */
export function materialArray(name: string, length: number, itemAt: (item: number) => Material): MaterialArray {
  if (!(Number.isInteger(length) && length > 0))
    throw new UsageError(`Material array "${name}" cannot have ${length} items.`);
  const first = itemAt(0);
  const evolution = JSON.stringify(evolutionOf(first));
  const parameters = Object.entries(MATERIAL_PARAMETERS[first.type]).map(([parameter, width]) => ({
    parameter,
    width,
    values: new Float64Array(width * length),
  }));
  for (let item = 0; item < length; item++) {
    const material = item === 0 ? first : itemAt(item);
    if (material.type !== first.type) {
      throw new UsageError(
        `Material array "${name}" mixes ${first.type} and ${material.type}. Give each its own array.`,
      );
    }
    if (JSON.stringify(evolutionOf(material)) !== evolution) {
      throw new UsageError(`Material array "${name}" mixes different hardening or damage. Give each its own array.`);
    }
    checkMaterial({ ...material, name });
    for (const { parameter, width, values } of parameters) {
      const value = (material as unknown as Constants)[parameter] ?? parameterDefault(first.type, parameter) ?? 0;
      if (typeof value === "number") values[item] = value;
      else if (width === 3) values.set(value, 3 * item);
      else for (let at = 0; at < 36; at++) values[21 * item + packedIndex(Math.floor(at / 6), at % 6)] = value[at];
    }
  }
  const used = parameters.filter(({ parameter, values }) =>
    values.some((value) => value !== parameterDefault(first.type, parameter)),
  );
  const arrays = Object.fromEntries(used.map(({ parameter, values }) => [parameter, values]));
  return { type: first.type, name, length, ...arrays, ...evolutionOf(first) } as MaterialArray;
}

export function tissue(options: MaterialOptions): Material {
  const { youngs_modulus, poissons_ratio, orthotropic_parameters, plasticity } = resolveMaterialOptions(options);
  const name = "NewMaterial1";
  const yielding = plasticity === undefined ? undefined : parsePlasticity(plasticity);
  const evolution = evolutionFor(yielding?.type, options);
  if (orthotropic_parameters !== undefined) {
    const [ex, ey, ez, yz, zx, xy, gyz, gzx, gxy] = parseOrthotropic(orthotropic_parameters);
    return { type: "LinearOrthotropic", name, E: [ex, ey, ez], nu: [yz, zx, xy], G: [gyz, gzx, gxy] };
  }
  if (youngs_modulus === undefined || poissons_ratio === undefined) {
    throw new UsageError("material_definitions names a file, which materialsFor reads.");
  }
  const elastic = { name, E: youngs_modulus, nu: poissons_ratio };
  return { type: "LinearIsotropic", ...elastic, ...yielding, ...evolution } as Material;
}

/** One material for every label in the mesh: the one given, or the one that the options describe. */
export function homogeneousMaterials(mesh: Mesh, source: Material | MaterialOptions = {}): MaterialTable {
  const material = "type" in source ? source : tissue(source);
  checkMaterial(material);
  return new Map(Array.from(distinctIds(mesh.materialIds), (id) => [id, material]));
}

export interface HommingaOptions {
  /** Default 1. */
  readonly firstId?: number;
  /** The ID that has the material unscaled. Default 127. */
  readonly lastId?: number;
  /** Default 1.7. */
  readonly exponent?: number;
}

/** One array, in which the i-th of N IDs is the material scaled by (i / N) to the exponent. It keeps any plasticity. */
export function hommingaMaterials(material: Material, options: HommingaOptions = {}): MaterialTable {
  const { firstId = 1, lastId = 127, exponent = 1.7 } = options;
  if (!(Number.isInteger(firstId) && firstId >= 1)) throw new UsageError(`firstId must be 1 or more, not ${firstId}.`);
  checkMaterial(material);
  const length = lastId - firstId + 1;
  const itemAt = (item: number): Material => scaleMaterial(material, ((item + 1) / length) ** exponent);
  return new Map([[firstId, materialArray(`${material.name}_homminga`, length, itemAt)]]);
}

/** The table that the model generator's material options describe. It has a material for every label in the mesh. */
export async function materialsFor(mesh: Mesh, options: MaterialOptions = {}): Promise<MaterialTable> {
  const settings = resolveMaterialOptions(options);
  const { material_definitions: path, homminga_maximum_material_id: lastId } = settings;
  if (path !== undefined) {
    const table = await readMaterialDefinitions(path);
    await namingFile(path, async () => requireMaterials(table, mesh.materialIds));
    return table;
  }
  if (lastId === undefined) return homogeneousMaterials(mesh, settings);
  const largest = distinctIds(mesh.materialIds).at(-1) ?? 0;
  if (largest > lastId) {
    throw new TrabeculaError(`Label ${largest} is above homminga_maximum_material_id (${lastId}). Raise that option.`);
  }
  return hommingaMaterials(tissue(settings), { lastId, exponent: settings.homminga_modulus_exponent });
}
