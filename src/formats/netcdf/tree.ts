// Small tools for netCDF trees.
import type { NetcdfGroup, NetcdfNumbers, NetcdfVariable } from "../../model/stored.js";

export type Numbers = Exclude<NetcdfNumbers, BigInt64Array | BigUint64Array>;

/** A variable to be written. Without `values`, its rows are produced block by block, and each may overwrite the last. */
export interface OutputVariable extends NetcdfVariable {
  readonly rows?: (first: number, end: number) => Numbers;
  /** Of whole numbers, none negative: a bound, which tells what other types can hold them. */
  readonly largest?: number;
  /** Set where the model has more digits than `type`, which is Faim's. */
  readonly rounded?: boolean;
}

export type OutputGroup = NetcdfGroup<OutputVariable>;

export function emptyGroup(): OutputGroup {
  return { attributes: new Map(), dimensions: new Map(), variables: new Map(), groups: new Map() };
}

export function groupAt(group: OutputGroup | undefined, ...path: (string | undefined)[]): OutputGroup | undefined {
  return path.reduce((parent, name) => (name === undefined ? undefined : parent?.groups.get(name)), group);
}

export function groupsAt(group: OutputGroup, ...path: string[]): Map<string, OutputGroup> {
  return groupAt(group, ...path)?.groups ?? new Map();
}

/** The group at a path, made if need be. */
export function makeGroup(group: OutputGroup, ...path: string[]): OutputGroup {
  return path.reduce((parent, name) => {
    const child = parent.groups.get(name) ?? emptyGroup();
    parent.groups.set(name, child);
    return child;
  }, group);
}

export function* variablesBelow(group: OutputGroup): Generator<OutputVariable> {
  yield* group.variables.values();
  for (const child of group.groups.values()) yield* variablesBelow(child);
}

/** An attribute's text, unless it is missing, empty or numeric. */
export function textOf(group: OutputGroup | undefined, name: string): string | undefined {
  const value = group?.attributes.get(name)?.value;
  return (typeof value === "string" ? value : Array.isArray(value) ? value.join("\n") : "") || undefined;
}

/** The names in a list attribute. Old files part them with semicolons; `known` saves a name that only looks so. */
export function namesIn(group: OutputGroup | undefined, name: string, known: ReadonlyMap<string, unknown>): string[] {
  const text = textOf(group, name) ?? "";
  if (known.has(text)) return [text];
  const names = text.split(/[,\n]/.test(text) ? /[,\n]/ : ";");
  return names.map((listed) => (known.has(listed) ? listed : listed.trim())).filter((listed) => listed !== "");
}

export function valuesIn(shape: readonly number[]): number {
  return shape.reduce((product, length) => product * length, 1);
}

export function valuesPerRow({ shape }: NetcdfVariable): number {
  return valuesIn(shape.slice(1));
}

export function plainNumbers(values: NetcdfNumbers): Numbers {
  if (!(values instanceof BigInt64Array || values instanceof BigUint64Array)) return values;
  const plain = new Float64Array(values.length);
  for (let index = 0; index < values.length; index++) plain[index] = Number(values[index]);
  return plain;
}

export function unusedName(name: string, isTaken: (name: string) => boolean): string {
  let candidate = name;
  for (let suffix = 2; isTaken(candidate); suffix++) candidate = `${name}_${suffix}`;
  return candidate;
}
