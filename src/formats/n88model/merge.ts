// Lays a model's tree over that of the file it came from. Claimed items take the model's values, in the file's order
// and form, or vanish if the model no longer has them. Unclaimed items stay.
import type { NetcdfAttribute, NetcdfType } from "../../model/stored.js";
import {
  emptyGroup,
  type OutputGroup,
  type OutputVariable,
  textOf,
  valuesPerRow,
  variablesBelow,
} from "../netcdf/tree.js";

/** The groups that are the only record of an order that the model has: those of sets and of fields. */
const ORDERED = /^\/Sets\/(Node|Element)Sets$|^\/Solutions\/[^/]+\/(Node|Element)Values/;

function largestWholeNumber(type: NetcdfType): number {
  if (type === "char" || type === "string") return 0;
  if (type.startsWith("float")) return type === "float32" ? 2 ** 24 : 2 ** 53;
  return 2 ** (Number(type.replace(/\D/g, "")) - (type.startsWith("u") ? 0 : 1)) - 1;
}

function mergeAttributes(fresh: OutputGroup, stored: OutputGroup): Map<string, NetcdfAttribute> {
  const merged = new Map<string, NetcdfAttribute>();
  const placed = new Set<string>();
  for (const [spelling, old] of stored.attributes) {
    const name = old.claim?.name ?? spelling;
    const current = fresh.attributes.get(name);
    if (!current) {
      if (!old.claim) merged.set(spelling, old);
    } else if (current.claim?.source === (old.claim?.source ?? textOf(stored, spelling))) merged.set(spelling, old);
    else merged.set(name, current);
    placed.add(name);
  }
  for (const [name, attribute] of fresh.attributes) if (!placed.has(name)) merged.set(name, attribute);
  return merged;
}

function mergeVariable(fresh: OutputVariable, old: OutputVariable): OutputVariable {
  if (fresh.type === "string" && old.type !== "string") return fresh;
  const isUnchanged = old.claim?.source === fresh.claim?.source;
  const keepsType =
    fresh.largest === undefined
      ? isUnchanged || (fresh.rounded && old.type === "float64")
      : fresh.largest <= largestWholeNumber(old.type);
  const hasSameSize = old.shape[0] === fresh.shape[0] && valuesPerRow(old) === valuesPerRow(fresh);
  const keepsAxes = hasSameSize && (isUnchanged || String(old.shape) === String(fresh.shape));
  return {
    ...fresh,
    compressed: old.compressed,
    ...(keepsType && { type: old.type }),
    ...(keepsAxes && { shape: old.shape, dimensions: old.dimensions }),
    // They may describe the values, as a range or a fill value does.
    ...(isUnchanged && { attributes: old.attributes }),
  };
}

/** Keeps the places of all entries, and fills those that the model has in the model's order. */
function inOrderOf<T>(fresh: ReadonlyMap<string, unknown>, merged: Map<string, T>): Map<string, T> {
  const queue = [...fresh.keys()].filter((name) => merged.has(name)).reverse();
  const names = [...merged.keys()].map((name) => (fresh.has(name) ? (queue.pop() as string) : name));
  return new Map(names.map((name) => [name, merged.get(name) as T]));
}

function usesDimension(group: OutputGroup, name: string, length?: number): boolean {
  for (const { dimensions, shape } of variablesBelow(group)) {
    if (dimensions.some((used, axis) => used === name && shape[axis] === (length ?? shape[axis]))) return true;
  }
  return false;
}

function isEmpty({ attributes, dimensions, variables, groups }: OutputGroup): boolean {
  return attributes.size + dimensions.size + variables.size + groups.size === 0;
}

/**
 * `dropped` receives the path of each unclaimed variable that is left out because it lies in a part, constraint, set,
 * material or solution that has been replaced, and so may describe the old one.
 */
export function mergeTrees(
  fresh: OutputGroup,
  stored: OutputGroup,
  dropped: string[],
  path = "",
  inReplaced = false,
): OutputGroup {
  const isReplaced = stored.claim ? stored.claim.source !== fresh.claim?.source : inReplaced;
  const variables = new Map<string, OutputVariable>();
  const placed = new Set<string>();
  for (const [spelling, old] of stored.variables) {
    const name = old.claim?.name ?? spelling;
    const current = fresh.variables.get(name);
    if (current)
      variables.set(old.claim?.source === current.claim?.source ? spelling : name, mergeVariable(current, old));
    else if (!old.claim && isReplaced) dropped.push(`${path}/${spelling}`);
    else if (!old.claim) variables.set(spelling, old);
    placed.add(name);
  }
  for (const [name, variable] of fresh.variables) if (!placed.has(name)) variables.set(name, variable);

  const groups = new Map<string, OutputGroup>();
  for (const [name, old] of stored.groups) {
    const current = fresh.groups.get(name);
    if (!current && old.claim) continue;
    const merged = mergeTrees(current ?? emptyGroup(), old, dropped, `${path}/${name}`, isReplaced);
    if (current || isEmpty(old) || !isEmpty(merged)) groups.set(name, merged);
  }
  for (const [name, group] of fresh.groups) if (!groups.has(name)) groups.set(name, group);

  const isOrdered = ORDERED.test(path);
  const merged: OutputGroup = {
    attributes: mergeAttributes(fresh, stored),
    dimensions: new Map(),
    variables: isOrdered ? inOrderOf(fresh.variables, variables) : variables,
    groups: isOrdered ? inOrderOf(fresh.groups, groups) : groups,
  };
  const isRoot = path === "";
  for (const [name, dimension] of stored.dimensions) {
    const isKept = usesDimension(merged, name, dimension.length) || !usesDimension(stored, name);
    const current = fresh.dimensions.get(name);
    if (current && current.length !== dimension.length && usesDimension(merged, name, current.length)) {
      merged.dimensions.set(name, current);
    } else if (isKept) merged.dimensions.set(name, dimension);
  }
  for (const [name, dimension] of fresh.dimensions) {
    const isNeeded = isRoot || usesDimension(merged, name, dimension.length);
    if (isNeeded && !merged.dimensions.has(name)) merged.dimensions.set(name, dimension);
  }
  return merged;
}
