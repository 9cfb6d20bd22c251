/* The values that a load file is made of. `where` is a value's place in the file, such as loads.top.force. */

import { UsageError } from "../../model/errors.js";
import type { Coordinate, Point } from "../../model/load-case.js";
import { type Axis, type Vec3, vec3 } from "../../model/vector.js";
import { parseNumber } from "../../options/table.js";

export const AXIS_NAMES = ["x", "y", "z"];

export function wrong(where: string, expected: string, value: unknown): UsageError {
  if (value === undefined) return new UsageError(`${where} is missing. Give ${expected}.`);
  return new UsageError(`${where} must be ${expected}, not ${JSON.stringify(value).slice(0, 60)}.`);
}

export const isMap = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** A key that is misspelt must not pass for absent. */
export function keyed(value: unknown, keys: readonly string[], where: string): Record<string, unknown> {
  if (!isMap(value) || Object.keys(value).length === 0) {
    throw wrong(where, `"key: value" pairs with any of ${keys.join(", ")}`, value);
  }
  const unknown = Object.keys(value).find((key) => !keys.includes(key));
  if (unknown === undefined) return value;
  throw new UsageError(`${where} has the unknown key "${unknown}". It may have: ${keys.join(", ")}.`);
}

export function numberOf(value: unknown, where: string, expected = "a number", fits = (_: number) => true): number {
  const number = typeof value === "string" ? parseNumber(value) : value;
  if (typeof number === "number" && Number.isFinite(number) && fits(number)) return number;
  throw wrong(where, expected, value);
}

export function listOf<T>(value: unknown, where: string, length: number, item: (part: unknown) => T): T[] {
  if (Array.isArray(value) && value.length === length) return value.map((part) => item(part));
  throw wrong(where, `a list of ${length} values in square brackets`, value);
}

/** Values under the names of axes, in the order x, y, z. */
export function byAxis(value: unknown, where: string): [axis: Axis, value: unknown, where: string][] {
  const given = keyed(value, AXIS_NAMES, where);
  return AXIS_NAMES.flatMap((name, axis) => (name in given ? [[axis as Axis, given[name], `${where}.${name}`]] : []));
}

/** Landmarks have names such as headCentre, which keeps a slip such as "top" from passing for one. */
const LANDMARK = /^[a-z]+(?:[A-Z][a-z]+)+$/;

/** 12.5, min, max, 40%, a landmark, or one of the last four with mm added or taken away. */
export function coordinateOf(value: unknown, where: string): Coordinate {
  const expected = "a position such as 12.5, 40%, min or max - 2";
  const text = String(value).replaceAll(" ", "").replaceAll("\u2212", "-");
  const [, base, offset] = (typeof value === "string" && /^([a-zA-Z]+|[^%]+%)([+-].+)?$/.exec(text)) || [];
  if (base === undefined) return { mm: numberOf(value, where, expected) };
  const mm = parseNumber(offset ?? "0");
  if (LANDMARK.test(base) && Number.isFinite(mm)) return { landmark: base, mm };
  const ofWord = base === "min" ? 0 : base === "max" ? 1 : Number.NaN;
  const share = base.endsWith("%") ? parseNumber(base.slice(0, -1)) / 100 : ofWord;
  if (!Number.isFinite(share + mm)) throw wrong(where, expected, value);
  return { share, mm };
}

export function pointOf(value: unknown, where: string): Point {
  if (typeof value === "string" && LANDMARK.test(value)) return AXIS_NAMES.map(() => ({ landmark: value, mm: 0 }));
  return listOf(value, where, 3, (part) => coordinateOf(part, where));
}

/** A unit vector, from an axis's name or three numbers. */
export function directionOf(value: unknown, where: string): Vec3 {
  const expected = "a direction such as z, -z or [1, 0, 1]";
  const [, sign, name] = (typeof value === "string" && /^([+-]?)([xyz])$/.exec(value)) || [];
  if (name) return vec3((axis) => (AXIS_NAMES[axis] === name ? Number(`${sign}1`) : 0));
  if (!Array.isArray(value)) throw wrong(where, expected, value);
  const parts = listOf(value, where, 3, (part) => numberOf(part, where, expected));
  const length = Math.hypot(...parts);
  if (!(length > 0 && Number.isFinite(length))) throw wrong(where, expected, value);
  return vec3((axis) => parts[axis] / length);
}
