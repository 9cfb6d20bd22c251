import {
  isMaterialArray,
  LARGEST_MATERIAL_ID,
  MATERIAL_PARAMETERS,
  type MaterialDefinition,
  type MaterialTable,
  type MaterialType,
  parameterDefault,
} from "../../model/material.js";
import type { NetcdfGroup, NetcdfVariable } from "../../model/stored.js";
import { type NetcdfReader, textsIn } from "../netcdf/read.js";
import { groupAt, groupsAt } from "../netcdf/tree.js";
import { GroupReader, malformed, realsOf, shareGroup } from "./items.js";

/** An attribute of a material array holds for every item. */
function repeated(numbers: readonly number[], length: number): Float64Array {
  // A matrix is packed as its upper triangle, column by column.
  const upper = [0, 1, 2, 3, 4, 5].flatMap((j) => Array.from({ length: j + 1 }, (_, i) => numbers[6 * i + j]));
  const item = numbers.length === 36 ? upper : numbers;
  return Float64Array.from({ length: length * item.length }, (_, index) => item[index % item.length]);
}

function readDefinition(file: NetcdfReader, name: string, group: NetcdfGroup): MaterialDefinition {
  const owner = `material "${name}"`;
  const reader = new GroupReader(file, owner, group);
  const type = reader.text("Type") ?? "";
  if (!Object.hasOwn(MATERIAL_PARAMETERS, type)) throw malformed(`${owner} has the unknown type "${type}"`);
  const parameters = Object.entries(MATERIAL_PARAMETERS[type as MaterialType]).map(([parameter, width]) => {
    const isOld = width === 21 && !group.attributes.has(parameter) && !group.variables.has(parameter);
    return { parameter, width, spelling: isOld ? "StiffnessMatrix" : parameter };
  });
  const listed = parameters.flatMap(({ spelling }) => group.variables.get(spelling) ?? []);
  // Their length is trusted before they are read, in repeating an attribute.
  for (const variable of listed) file.admit(variable);
  const length = listed.map(({ shape }) => shape[0]).find((n) => n !== undefined);
  const definition: Record<string, unknown> = length === undefined ? { type, name } : { type, name, length };
  for (const { parameter, width, spelling } of parameters) {
    if (group.variables.has(spelling)) {
      const isColumn = width === 1 && group.variables.get(spelling)?.shape.length !== 2;
      const variable = reader.variable(spelling, isColumn ? [length] : [length, width]);
      definition[parameter] = realsOf(file, variable);
      variable.claim = { name: parameter, source: definition };
      continue;
    }
    const numbers = reader.numbers(spelling, width === 21 ? 36 : width, parameter);
    if (numbers && length !== undefined) definition[parameter] = repeated(numbers, length);
    else if (numbers) definition[parameter] = width === 1 ? numbers[0] : numbers;
    else if (parameter === "epsilon_YC") definition.epsilon_YC = definition.epsilon_YT;
    else if (parameterDefault(type as MaterialType, parameter) === undefined)
      throw malformed(`${owner} has no ${parameter}`);
  }
  const pairs = Math.ceil((group.attributes.get("Hardening")?.value.length ?? 0) / 2);
  const [points, damage] = [reader.numbers("Hardening", 2 * pairs), reader.numbers("Damage", 2)];
  if (points) definition.hardening = Array.from({ length: pairs }, (_, at) => points.slice(2 * at, 2 * at + 2));
  if (damage) definition.damage = damage;
  reader.claim(definition);
  return definition as unknown as MaterialDefinition;
}

function materialNames(file: NetcdfReader, part: NetcdfGroup): readonly string[] {
  const variable = groupAt(part, "MaterialTable")?.variables.get("MaterialName");
  return variable ? textsIn(variable, file.values(variable)) : [];
}

/** Fails unless every ID is served by one entry at most. */
export function checkMaterialIds(entries: Iterable<readonly [number, MaterialDefinition]>): void {
  let free = 1;
  for (const [id, definition] of [...entries].sort(([a], [b]) => a - b)) {
    if (!(Number.isInteger(id) && id >= 1 && id <= LARGEST_MATERIAL_ID)) {
      throw malformed(`material "${definition.name}" has ID ${id}, outside the range from 1 to ${LARGEST_MATERIAL_ID}`);
    }
    if (id < free) throw malformed(`the material table has two materials for ID ${id}`);
    free = id + (isMaterialArray(definition) ? definition.length : 1);
  }
}

export function readMaterials(file: NetcdfReader, part: NetcdfGroup): MaterialTable {
  const group = groupAt(part, "MaterialTable");
  if (!group?.variables.size) return new Map();
  const owner = "the material table";
  const names = materialNames(file, part);
  const reader = new GroupReader(file, owner, group);
  const ids = reader.indices("ID", LARGEST_MATERIAL_ID);
  if (names.length !== ids.length) throw malformed(`${owner} has ${ids.length} IDs but ${names.length} names`);
  if (ids.length === 0) return new Map();

  const stored = groupsAt(file.root, "MaterialDefinitions");
  const otherParts = [...groupsAt(file.root, "Parts").values()].filter((other) => other !== part);
  const usedElsewhere = new Set(otherParts.flatMap((other) => materialNames(file, other)));
  const definitions = new Map<string, MaterialDefinition>();
  for (const name of new Set(names)) {
    const definition = stored.get(name);
    if (!definition) throw malformed(`${owner} names "${name}", which is not defined`);
    definitions.set(name, readDefinition(file, name, definition));
    if (usedElsewhere.has(name)) shareGroup(definition);
  }
  const entries = names.map((name, row) => [ids[row] + 1, definitions.get(name) as MaterialDefinition] as const);
  checkMaterialIds(entries);
  const table = new Map(entries);
  reader.claim(table, group.variables.get("MaterialName") as NetcdfVariable);
  return table;
}
