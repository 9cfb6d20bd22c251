// Takes a model's values out of a file's attributes and variables, checking them and marking each as claimed.

import { TrabeculaError } from "../../model/errors.js";
import type { NetcdfGroup, NetcdfNumbers, NetcdfVariable } from "../../model/stored.js";
import type { NetcdfReader } from "../netcdf/read.js";
import { emptyGroup, type Numbers, namesIn, plainNumbers, textOf } from "../netcdf/tree.js";

export const CONVENTIONS = "Numerics88/Finite_Element_Model-1.0";

export const CONSTRAINT_TYPES = { displacement: "NodeAxisDisplacement", force: "NodeAxisForce" } as const;

/** The problem's attribute for each of `SolverLimits`. */
export const SOLVER_LIMITS = [
  ["convergenceTolerance", "ConvergenceTolerance", "float64"],
  ["convergenceWindow", "ConvergenceWindow", "int32"],
  ["maximumIterations", "MaximumIterations", "int32"],
  ["plasticConvergenceTolerance", "PlasticConvergenceTolerance", "float64"],
  ["maximumPlasticIterations", "MaximumPlasticIterations", "int32"],
] as const;

export function malformed(fault: string): TrabeculaError {
  return new TrabeculaError(`${fault}. Correct the model, or generate it again.`);
}

/** Takes values out of one group, which the file may lack. `owner` names it in messages. */
export class GroupReader {
  /** The variables that have been asked for. */
  readonly #taken: NetcdfVariable[] = [];

  constructor(
    readonly file: NetcdfReader,
    readonly owner: string,
    readonly group: NetcdfGroup = emptyGroup(),
  ) {}

  /** An attribute's source is its value as text. `name` is its current spelling. */
  claimAttribute(spelling: string, value: unknown, name = spelling): void {
    const attribute = this.group.attributes.get(spelling);
    if (attribute) attribute.claim = { name, source: String(value) };
  }

  text(name: string): string | undefined {
    const text = textOf(this.group, name);
    if (text !== undefined) this.claimAttribute(name, text);
    return text;
  }

  names(name: string, known: ReadonlyMap<string, unknown>): string[] {
    const value = this.group.attributes.get(name)?.value;
    // Taken for an empty list, it would leave the model without its loads.
    if (ArrayBuffer.isView(value) && value.length > 0)
      throw malformed(`${name} of ${this.owner} holds numbers, not names`);
    const names = namesIn(this.group, name, known);
    if (names.length > 0) this.claimAttribute(name, names);
    return names;
  }

  numbers(spelling: string, count: number, name = spelling): number[] | undefined {
    const value = this.group.attributes.get(spelling)?.value;
    if (value === undefined) return undefined;
    if (!ArrayBuffer.isView(value) || value.length !== count) {
      throw malformed(`${spelling} of ${this.owner} must be ${count === 1 ? "one number" : `${count} numbers`}`);
    }
    const numbers = Array.from(plainNumbers(value));
    this.claimAttribute(spelling, numbers, name);
    return numbers;
  }

  /** A numeric variable that must exist with this shape, in which `undefined` is any length. */
  variable(name: string, shape: readonly (number | undefined)[] = [undefined]): NetcdfVariable {
    const [variable, { owner }] = [this.group.variables.get(name), this];
    if (!variable) throw malformed(`${owner} has no ${name}`);
    if (!isNumeric(variable)) throw malformed(`${name} of ${owner} is not numeric`);
    const fits = variable.shape.every((length, axis) => length === (shape[axis] ?? length));
    if (variable.shape.length !== shape.length || !fits) {
      const needed = shape.map((length) => length ?? "n").join(" x ");
      throw malformed(`${name} of ${owner} has ${variable.shape.join(" x ") || 1} values, where ${needed} are needed`);
    }
    this.#taken.push(variable);
    return variable;
  }

  /** A column of whole numbers from 1 to `count`, less one each. */
  indices(name: string, count: number, rows?: number): Uint32Array {
    return fromOneBased(numbersOf(this.file, this.variable(name, [rows])), count, `${name} of ${this.owner}`);
  }

  /** The group, the variables that were asked for and any `others` become `source` in the model. */
  claim(source: unknown, ...others: NetcdfVariable[]): void {
    this.group.claim = { source };
    for (const variable of [...this.#taken, ...others]) variable.claim = { ...variable.claim, source };
  }
}

export function isNumeric({ type }: NetcdfVariable): boolean {
  return type !== "char" && type !== "string";
}

export function numbersOf(file: NetcdfReader, variable: NetcdfVariable): Numbers {
  return plainNumbers(file.values(variable) as NetcdfNumbers);
}

export function realsOf(file: NetcdfReader, variable: NetcdfVariable): Float32Array | Float64Array {
  const values = numbersOf(file, variable);
  return values instanceof Float32Array || values instanceof Float64Array ? values : new Float64Array(values);
}

/** Kept apart from other types, for speed. It stops at the first value out of range, and returns how far it came. */
function lowerInPlace(values: Uint32Array, count: number): number {
  let index = 0;
  for (; index < values.length; index++) {
    const value = values[index];
    if (value === 0 || value > count) break;
    values[index] = value - 1;
  }
  return index;
}

/** Whole numbers from 1 to `count`, less one each. `values` may be overwritten. */
export function fromOneBased(values: Numbers, count: number, what: string): Uint32Array {
  const indices = values instanceof Uint32Array ? values : new Uint32Array(values.length);
  for (let index = indices === values ? lowerInPlace(indices, count) : 0; index < values.length; index++) {
    const value = values[index];
    if (!(value >= 1 && value <= count && Number.isInteger(value))) {
      throw malformed(`${what} holds ${value}, outside the range from 1 to ${count}`);
    }
    indices[index] = value - 1;
  }
  return indices;
}

/** Gives a claimed group back to the file, which keeps it whole for its other users. */
export function shareGroup(group: NetcdfGroup): void {
  group.shared = group.claim ?? group.shared;
  for (const item of [group, ...group.attributes.values(), ...group.variables.values()]) item.claim = undefined;
}
