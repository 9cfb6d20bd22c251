import { fromFileOrder } from "../../model/cells.js";
import type { Mesh } from "../../model/mesh.js";
import type { Field, FieldPlace, GaussPointField, Solution } from "../../model/solution.js";
import { atGaussPoints, type NetcdfGroup, type NetcdfVariable } from "../../model/stored.js";
import type { NetcdfReader } from "../netcdf/read.js";
import { groupAt, groupsAt, textOf, valuesPerRow } from "../netcdf/tree.js";
import { GroupReader, isNumeric, malformed, realsOf } from "./items.js";

/** A solution with more fields is still the same one, as long as it has the same displacements. */
export function solutionIdentity(solution: Solution): unknown {
  return solution.nodeFields.get("Displacement")?.values ?? solution;
}

export function readSolution(
  file: NetcdfReader,
  group: NetcdfGroup,
  mesh: Mesh,
  isWanted: (field: string, place: FieldPlace) => boolean,
): { solution: Solution; skippedFields: string[] } {
  const skippedFields: string[] = [];
  const loaded = new Set<string>();
  const take = (name: string, variable: NetcdfVariable, place: FieldPlace): Field | undefined => {
    const on = place === "nodes" ? place : "elements";
    const components = valuesPerRow(variable);
    if (!isNumeric(variable) || variable.shape.length === 0 || components === 0) return undefined;
    if (variable.shape[0] !== mesh[on].count) {
      throw malformed(`${file.pathOf(variable)} has ${variable.shape[0]} rows for ${mesh[on].count} ${on}`);
    }
    variable.claim = { source: null };
    if (!isWanted(name, place)) {
      return void skippedFields.push(place === "gaussPoints" && loaded.has(name) ? atGaussPoints(name) : name);
    }
    loaded.add(name);
    const values = fromFileOrder(mesh.stored?.[on], realsOf(file, variable), components);
    variable.claim = { source: values };
    return { components, values };
  };
  const fieldsIn = (name: string, on: "nodes" | "elements"): Map<string, Field> => {
    const fields = new Map<string, Field>();
    for (const [fieldName, variable] of groupAt(group, name)?.variables ?? []) {
      const field = take(fieldName, variable, on);
      if (field) fields.set(fieldName, field);
    }
    return fields;
  };

  const [nodeFields, elementFields] = [fieldsIn("NodeValues", "nodes"), fieldsIn("ElementValues", "elements")];
  const gaussPointFields = new Map<string, GaussPointField>();
  for (const { variables } of groupsAt(group, "ElementValues").values()) {
    for (const [name, variable] of variables) {
      const points = variable.shape[1];
      const field = points && !gaussPointFields.has(name) && take(name, variable, "gaussPoints");
      if (field) gaussPointFields.set(name, { points, components: field.components / points, values: field.values });
    }
  }
  const reader = new GroupReader(file, "the solution", group);
  const unconverged = Boolean(reader.numbers("Unconverged", 1)?.[0]);
  if (unconverged) reader.claimAttribute("Unconverged", 1);
  // The format records the solver nowhere but in the history.
  const solvers = textOf(file.root, "History")?.match(/ by n88solver_.*/g);
  const solution: Solution = {
    nodeFields,
    elementFields,
    ...(gaussPointFields.size > 0 && { gaussPointFields }),
    ...(unconverged && { unconverged }),
    ...(solvers?.at(-1)?.includes("(Trabecula)") === false && { isFaims: true }),
  };
  reader.claim(solutionIdentity(solution));
  return { solution, skippedFields };
}
