// Refuses a model that would not read back as it is, before any file is touched.

import { UsageError } from "../../model/errors.js";
import {
  isMaterialArray,
  LARGEST_MATERIAL_ID,
  MATERIAL_PARAMETERS,
  type MaterialDefinition,
  parameterDefault,
} from "../../model/material.js";
import type { Model } from "../../model/model.js";
import { allFields, type Field } from "../../model/solution.js";
import { utf8 } from "../shared/bytes.js";
import { SOLVER_LIMITS } from "./items.js";
import { checkMaterialIds } from "./read-materials.js";

/** netCDF's limit, less room for a suffix. */
const LONGEST_NAME = 248;

function checkName(kind: string, name: string, isListed = false): void {
  const isUnusable = /^\.?$|[/\p{Cc}]/u.test(name) || utf8(name).length > LONGEST_NAME;
  if (!isUnusable && !(isListed && name.includes(","))) return;
  const banned = isListed ? "comma, slash" : "slash";
  throw new UsageError(
    `an n88model cannot hold a ${kind} named ${JSON.stringify(name)}. Use 1 to ${LONGEST_NAME} bytes, with no ${banned} or control character.`,
  );
}

function checkRange(what: string, values: ArrayLike<number>, lowest: number, highest: number): void {
  for (let index = 0; index < values.length; index++) {
    if (values[index] >= lowest && values[index] <= highest) continue;
    throw new UsageError(`${what} holds ${values[index]}, outside the range from ${lowest} to ${highest}.`);
  }
}

function checkLength(what: string, length: number | undefined, needed: number): void {
  if (length !== needed) throw new UsageError(`${what} has ${length ?? 0} values, where ${needed} are needed.`);
}

function checkDefinition(definition: MaterialDefinition): void {
  checkName("material", definition.name);
  for (const [parameter, width] of Object.entries(MATERIAL_PARAMETERS[definition.type])) {
    const value = (definition as unknown as Record<string, number | ArrayLike<number> | undefined>)[parameter];
    if (value === undefined && parameterDefault(definition.type, parameter) !== undefined) continue;
    const needed = isMaterialArray(definition) ? width * definition.length : width === 21 ? 36 : width;
    checkLength(`${parameter} of material "${definition.name}"`, typeof value === "number" ? 1 : value?.length, needed);
  }
}

function checkSolution({ mesh, solution, stored }: Model): void {
  if (!solution) return;
  const check = (name: string, { components, values }: Field, rows: number): void => {
    checkName("field", name);
    checkLength(`the solution's ${name}`, values.length, rows * components);
  };
  for (const [name, field] of solution.nodeFields) check(name, field, mesh.nodes.count);
  for (const [name, field] of solution.elementFields) check(name, field, mesh.elements.count);
  for (const [name, field] of solution.gaussPointFields ?? []) check(name, field, mesh.elements.count * field.points);

  const [fields, loaded] = [allFields(solution), allFields(stored?.original.solution)];
  const isTheOneRead =
    solution === stored?.original.solution || fields.some(([, a]) => loaded.some(([, b]) => a.values === b.values));
  const lost = stored?.skippedFields.filter((skipped) => !fields.some(([name]) => name === skipped)) ?? [];
  if (isTheOneRead && lost.length > 0) {
    throw new UsageError(
      `the model was read without ${lost.join(", ")}, which writing it would lose. Read all its fields, or replace or remove its solution.`,
    );
  }
}

export function checkModel(model: Model): void {
  const { nodes, elements, materialIds, stored } = model.mesh;
  checkLength("the mesh's materialIds", materialIds.length, elements.count);
  checkRange("the mesh's materialIds", materialIds, 1, LARGEST_MATERIAL_ID);
  if (stored?.nodes) checkLength("the mesh's stored order of nodes", stored.nodes.toFile.length, nodes.count);
  if (stored?.elements)
    checkLength("the mesh's stored order of elements", stored.elements.toFile.length, elements.count);
  checkMaterialIds(model.materials);
  for (const definition of new Set(model.materials.values())) checkDefinition(definition);

  for (const name of model.constraints.keys()) checkName("constraint", name, true);
  const watched = model.convergenceSet ? [["the convergence set", model.convergenceSet] as const] : [];
  const applied = [...model.constraints].map(([name, entries]) => [`constraint "${name}"`, entries] as const);
  for (const [what, entries] of [...applied, ...watched]) {
    checkLength(`senses of ${what}`, entries.senses.length, entries.nodes.length);
    checkLength(`values of ${what}`, entries.values.length, entries.nodes.length);
    checkRange(`nodes of ${what}`, entries.nodes, 0, nodes.count - 1);
    checkRange(`senses of ${what}`, entries.senses, 0, 2);
    checkRange(`values of ${what}`, entries.values, -3.4e38, 3.4e38);
  }
  for (const [kind, sets, { count }] of [
    ["node set", model.nodeSets, nodes] as const,
    ["element set", model.elementSets, elements] as const,
  ]) {
    for (const [name, members] of sets) {
      checkName(kind, name);
      checkRange(`${kind} "${name}"`, members, 0, count - 1);
    }
  }
  for (const name of [...(model.postProcessingNodeSets ?? []), ...(model.postProcessingElementSets ?? [])]) {
    checkName("post-processing set", name, true);
  }
  for (const [key, , type] of SOLVER_LIMITS) {
    if (type === "int32") checkRange(key, [model.solverLimits?.[key] ?? 0], -(2 ** 31), 2 ** 31 - 1);
  }
  checkSolution(model);
}
