// Checks of what scripts pass in. Plain JavaScript has no compiler to catch a misspelt key or a missing number.
import { UsageError } from "../model/errors.js";
import { type Vec3, vec3 } from "../model/vector.js";

export function checkKeys(options: object, known: readonly string[]): void {
  const listed = known.join(", ");
  if (typeof options !== "object" || options === null) {
    throw new UsageError(`Expected an object with some of ${listed}, but got ${options}.`);
  }
  const unknown = Object.keys(options).find((key) => !known.includes(key));
  if (unknown !== undefined) throw new UsageError(`"${unknown}" is not known here. Choose from: ${listed}.`);
}

export function checkNumber(what: string, value: number): number {
  if (Number.isFinite(value)) return value;
  throw new UsageError(`${what} must be a finite number, not ${typeof value === "string" ? `"${value}"` : value}.`);
}

/** Returns a copy. */
export function checkVector(what: string, value: Vec3): Vec3 {
  const vector = vec3((axis) => value?.[axis]);
  if (value?.length === 3 && vector.every(Number.isFinite)) return vector;
  throw new UsageError(`${what} must be three finite numbers, not (${value}).`);
}
