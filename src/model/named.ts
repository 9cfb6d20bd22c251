// A model's named constraints and sets.
import { TrabeculaError, UsageError } from "./errors.js";

/** `what` is the kind of item, for the error. */
export function itemNamed<T>(items: ReadonlyMap<string, T>, what: string, name: string): T {
  const item = items.get(name);
  if (item) return item;
  throw new TrabeculaError(`The model has no ${what} ${name}. It has: ${[...items.keys()].join(", ") || "none"}.`);
}

export function without<T>(items: ReadonlyMap<string, T>, name: string): Map<string, T> {
  return new Map([...items].filter(([key]) => key !== name));
}

/** In a model file a name is that of a netCDF group, and an item of lists that commas separate. */
export function checkName(what: string, name: string): void {
  if (typeof name === "string" && /^[\p{L}\p{N}_][^,/\p{Cc}]*(?<!\s)$/u.test(name)) return;
  const shown = typeof name === "string" ? JSON.stringify(name) : `A value of type ${typeof name}`;
  throw new UsageError(
    `${shown} cannot name a ${what}. Begin with a letter, digit or _, and use no comma, slash or trailing blank.`,
  );
}

export function sameValues(a: ArrayLike<number>, b: ArrayLike<number>): boolean {
  if (a.length !== b.length) return false;
  for (let index = 0; index < a.length; index++) if (a[index] !== b[index]) return false;
  return true;
}
