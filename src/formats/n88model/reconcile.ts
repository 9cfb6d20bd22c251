// Keeps the rest of a file true when its active model has changed: other problems, parts and solutions.
import type { Mesh } from "../../model/mesh.js";
import type { Model, StoredModel } from "../../model/model.js";
import { textsIn } from "../netcdf/read.js";
import { groupAt, groupsAt, namesIn, type OutputGroup, textOf, unusedName } from "../netcdf/tree.js";
import { type OutputNames, putText } from "./model-tree.js";

/** Where named items lie, and the attributes by which problems refer to them. */
const COLLECTIONS: readonly (readonly [path: string[], lists: string[]])[] = [
  [["MaterialDefinitions"], []],
  [["Constraints"], ["Constraints", "ConvergenceSet"]],
  [["Sets", "NodeSets"], ["PostProcessingNodeSets"]],
  [["Sets", "ElementSets"], ["PostProcessingElementSets"]],
];

/** The structure is new, and the values are shared. */
function copyTree(group: OutputGroup): OutputGroup {
  const groups = new Map([...group.groups].map(([name, child]) => [name, copyTree(child)]));
  return { ...group, attributes: new Map(group.attributes), variables: new Map(group.variables), groups };
}

function hasSameEntries<Key>(a: ReadonlyMap<Key, unknown>, b: ReadonlyMap<Key, unknown>): boolean {
  const others = [...b];
  return (
    a.size === b.size && [...a].every(([key, value], index) => key === others[index][0] && value === others[index][1])
  );
}

function hasSameNumbers(a: Mesh, b: Mesh): boolean {
  return (["nodes", "elements"] as const).every((on) => a[on] === b[on] && a.stored?.[on] === b.stored?.[on]);
}

/** A shared constraint is the model's alone once the other problems are gone. */
function reclaim(constraint: OutputGroup): void {
  const claim = constraint.shared;
  if (!claim) return;
  constraint.claim = claim;
  for (const [name, variable] of constraint.variables) {
    if (["NodeNumber", "Sense", "Value"].includes(name)) constraint.variables.set(name, { ...variable, claim });
  }
}

/** Removes what only held for the model as it was read. */
function dropStale(tree: OutputGroup, model: Model, { names, original }: StoredModel, dropped: string[]): void {
  const drop = (path: string[], isStale: (group: OutputGroup) => boolean): void => {
    const groups = groupsAt(tree, ...path);
    for (const [name, group] of groups) {
      if (group.claim || !isStale(group)) continue;
      groups.delete(name);
      dropped.push(`/${path.join("/")}/${name}`);
    }
  };
  const isOfPart = (group: OutputGroup | undefined): boolean => (textOf(group, "Part") ?? names.part) === names.part;
  const isSameBody = model.mesh === original.mesh && hasSameEntries(model.materials, original.materials);
  const isSameProblem = isSameBody && hasSameEntries(model.constraints, original.constraints);
  drop(["Solutions"], (solution) => {
    const problem = textOf(solution, "Problem") ?? names.problem;
    return problem === names.problem ? !isSameProblem : !isSameBody && isOfPart(groupAt(tree, "Problems", problem));
  });
  if (hasSameNumbers(model.mesh, original.mesh)) return;
  drop(["Problems"], isOfPart);
  for (const constraint of groupsAt(tree, "Constraints").values()) reclaim(constraint);
  drop(["Constraints"], isOfPart);
}

/** Rewrites other problems' lists. `rename` gives undefined for a name to be taken out. */
function relist(
  tree: OutputGroup,
  [path, lists]: (typeof COLLECTIONS)[number],
  rename: (name: string, problem: OutputGroup) => string | undefined,
): void {
  for (const problem of groupsAt(tree, "Problems").values()) {
    for (const list of problem.claim ? [] : lists) {
      const before = namesIn(problem, list, groupsAt(tree, ...path));
      const after = before.flatMap((name) => rename(name, problem) ?? []);
      if (String(after) === String(before)) continue;
      if (after.length === 0) problem.attributes.delete(list);
      else problem.attributes.set(list, { type: "char", value: String(after) });
    }
  }
}

function renameMaterial(tree: OutputGroup, from: string, to: string): void {
  for (const part of groupsAt(tree, "Parts").values()) {
    const variables = groupAt(part, "MaterialTable")?.variables;
    const variable = variables?.get("MaterialName");
    if (!variable || variable.claim) continue;
    const values = textsIn(variable).map((name) => (name === from ? to : name));
    variables?.set("MaterialName", { ...variable, type: "string", shape: [values.length], values });
  }
}

/** Where the model has taken the name of something else in the file, that gets another name. */
function makeRoom(tree: OutputGroup, fresh: OutputGroup, part: string): void {
  for (const collection of COLLECTIONS) {
    const [path] = collection;
    const [stored, current] = [groupsAt(tree, ...path), groupsAt(fresh, ...path)];
    for (const [name, old] of [...stored]) {
      const group = current.get(name);
      if (old.claim && !group) {
        relist(tree, collection, (listed, problem) =>
          listed === name && textOf(problem, "Part") === part ? undefined : listed,
        );
      } else if (old.claim || !group) continue;
      else if (old.shared?.source === group.claim?.source) current.delete(name);
      else {
        const free = unusedName(name, (taken) => stored.has(taken) || current.has(taken));
        const ofPart = (problem: OutputGroup): boolean => textOf(problem, "Part") === (textOf(old, "Part") ?? part);
        relist(tree, collection, (listed, problem) => (listed === name && ofPart(problem) ? free : listed));
        if (path[0] === "MaterialDefinitions") renameMaterial(tree, name, free);
        stored.delete(name);
        stored.set(free, old);
      }
    }
  }
}

/** Gauss-point fields stay in the groups that the file had for them, whatever those are called. */
function keepGaussGroups(tree: OutputGroup, fresh: OutputGroup, solution: string): void {
  const [stored, current] = [tree, fresh].map((root) => groupsAt(root, "Solutions", solution, "ElementValues"));
  for (const [name, group] of [...current]) {
    const holds = ({ variables }: OutputGroup): boolean =>
      [...group.variables.keys()].every((field) => variables.get(field)?.claim);
    const home = [...stored].find(([, old]) => holds(old))?.[0];
    if (home === undefined || current.has(home)) continue;
    current.delete(name);
    current.set(home, group);
  }
}

/**
 * The file's tree, fit to be merged with `fresh`, which is the model's and loses what the file's version stands for.
 * `dropped` receives the paths of what no longer holds.
 */
export function reconcile(
  fresh: OutputGroup,
  model: Model,
  stored: StoredModel,
  names: OutputNames,
  dropped: string[],
): OutputGroup {
  const tree = copyTree(stored.tree);
  dropStale(tree, model, stored, dropped);
  makeRoom(tree, fresh, names.part);
  keepGaussGroups(tree, fresh, names.solution);
  if (!groupAt(tree, "Solutions", textOf(tree, "ActiveSolution"))) tree.attributes.delete("ActiveSolution");
  // The active solution leads readers to this model, so another problem may stay the one that is to be solved next.
  const next = textOf(tree, "ActiveProblem");
  if (model.solution && groupAt(tree, "Problems", next)) putText(fresh, "ActiveProblem", next);
  return tree;
}
