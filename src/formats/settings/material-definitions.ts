// Faim's YAML files of materials: MaterialDefinitions by name, and a MaterialTable from labels to names.
import { checkMaterial } from "../../model/elasticity.js";
import { TrabeculaError } from "../../model/errors.js";
import {
  LARGEST_MATERIAL_ID,
  MATERIAL_PARAMETERS,
  type Material,
  type MaterialTable,
  type MaterialType,
  parameterDefault,
} from "../../model/material.js";
import { yieldLawOf } from "../../model/yield-laws.js";
import { parseNumber } from "../../options/table.js";
import type { FileInput } from "../../platform/files.js";
import { namingFile, readText } from "../files.js";
import { parseYaml } from "./yaml.js";

const TYPES = Object.keys(MATERIAL_PARAMETERS) as MaterialType[];

function entriesOf(value: unknown, what: string): [string, unknown][] {
  if (!(value instanceof Map) || value.size === 0) {
    throw new TrabeculaError(`${what} must hold lines of "key: value", indented below it.`);
  }
  return [...value].map(([key, entry]) => [String(key), entry]);
}

function match<Name extends string>(names: readonly Name[], text: unknown): Name | undefined {
  return names.find((name) => name.toLowerCase() === String(text).toLowerCase());
}

/** The entries under their proper names, whatever their letter case. A name that is misspelt must not pass for absent. */
function byName(entries: [string, unknown][], names: readonly string[], what: string): Map<string, unknown> {
  const named = new Map<string, unknown>();
  for (const [key, value] of entries) {
    const name = match(names, key.toLowerCase() === "stiffnessmatrix" ? "StressStrainMatrix" : key);
    if (!name) throw new TrabeculaError(`${what} has the unknown key "${key}". It may have: ${names.join(", ")}.`);
    if (named.has(name)) throw new TrabeculaError(`${what} has ${name} twice.`);
    named.set(name, value);
  }
  return named;
}

function toNumber(text: unknown): number {
  return typeof text === "string" ? parseNumber(text) : Number.NaN;
}

/** A YAML list, or a text as the options have it. */
function listOf(value: unknown, separator: string): unknown[] {
  if (typeof value === "string") return value.split(separator).map((part) => part.trim());
  return Array.isArray(value) || value instanceof Map ? [...value] : [value];
}

function pointsOf(value: unknown): number[][] {
  return listOf(value, ",").map((point) => listOf(point, ":").flat().map(toNumber));
}

/** `definition` is as `parseYaml` gives it. */
export function toMaterial(name: string, definition: unknown): Material {
  const what = `material "${name}"`;
  const entries = entriesOf(definition, what);
  const givenType = entries.find(([key]) => key.toLowerCase() === "type")?.[1];
  const type = match(TYPES, givenType);
  if (!type) {
    const fault = givenType === undefined ? "no Type" : `the unknown Type "${givenType}"`;
    throw new TrabeculaError(`${what} has ${fault}. Choose from ${TYPES.join(", ")}.`);
  }
  const evolving = yieldLawOf(type)?.evolves ? ["hardening", "damage"] : [];
  const given = byName(entries, ["Type", ...Object.keys(MATERIAL_PARAMETERS[type]), ...evolving], what);
  const constants: Record<string, unknown> = { type, name };
  for (const [parameter, width] of Object.entries(MATERIAL_PARAMETERS[type])) {
    const value = given.get(parameter) ?? (parameter === "epsilon_YC" ? given.get("epsilon_YT") : undefined);
    if (value === undefined && parameterDefault(type, parameter) !== undefined) continue;
    if (value === undefined) throw new TrabeculaError(`${what} lacks ${parameter}.`);
    const count = width === 21 ? 36 : width;
    const numbers = [value].flat(2).map(toNumber);
    if (numbers.length !== count || numbers.some(Number.isNaN)) {
      const wanted = count === 1 ? "a number, with a point for decimals" : `a list of ${count} numbers in [brackets]`;
      throw new TrabeculaError(`${parameter} of ${what} must be ${wanted}, not "${value}".`);
    }
    constants[parameter] = count === 1 ? numbers[0] : numbers;
  }
  if (given.has("hardening")) constants.hardening = pointsOf(given.get("hardening"));
  if (given.has("damage")) constants.damage = listOf(given.get("damage"), ",").map(toNumber);
  const material = constants as unknown as Material;
  checkMaterial(material);
  return material;
}

/** Reads a material definitions file from a path, bytes or a Blob. The table's IDs ascend. */
export function readMaterialDefinitions(input: FileInput): Promise<MaterialTable> {
  return namingFile(input, async () => {
    const document = entriesOf(await parseYaml(await readText(input)), "a material definitions file");
    const section = (name: string): [string, unknown][] =>
      entriesOf(document.find(([key]) => match([name], key))?.[1], name);
    const materials = new Map(section("MaterialDefinitions").map(([name, value]) => [name, toMaterial(name, value)]));
    // A name in another case will do, unless that could mean two.
    const byLowerCase = new Map<string, Material | undefined>();
    for (const [name, material] of materials) {
      byLowerCase.set(name.toLowerCase(), byLowerCase.has(name.toLowerCase()) ? undefined : material);
    }
    const table = new Map<number, Material>();
    for (const [label, name] of section("MaterialTable")) {
      const id = toNumber(label);
      if (!(Number.isInteger(id) && id >= 1 && id <= LARGEST_MATERIAL_ID)) {
        throw new TrabeculaError(`MaterialTable has the label "${label}", which is not a whole number from 1 up.`);
      }
      if (table.has(id)) throw new TrabeculaError(`MaterialTable has label ${id} twice.`);
      const material = materials.get(String(name)) ?? byLowerCase.get(String(name).toLowerCase());
      if (!material) {
        const names = [...materials.keys()];
        throw new TrabeculaError(`label ${id} has the material "${name}", which is none of: ${names.join(", ")}.`);
      }
      table.set(id, material);
    }
    return new Map([...table].sort(([a], [b]) => a - b));
  });
}
