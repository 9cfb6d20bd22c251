import { readable, significant } from "../model/numbers.js";

/** How numbers and units are written. */
export interface Notation {
  /** To at most this many significant digits. */
  number(value: number, digits?: number): string;
  quantity(value: number | null, unit: string, digits?: number): string;
  readonly times: string;
}

function notation(write: typeof significant, unitText: (unit: string) => string, times: string): Notation {
  const number: Notation["number"] = (value, digits = 6) => write(value, digits);
  const quantity: Notation["quantity"] = (value, unit, digits) =>
    value === null ? "not defined" : `${number(value, digits)} ${unitText(unit)}`;
  return { number, quantity, times };
}

/** ASCII, for terminals and the scripts that read them: -3872.9 N, 5 mm2. */
export const PLAIN = notation(significant, (unit) => unit.normalize("NFKD"), "x");

/** For pages: −3,872.9 N, 5 mm². */
export const TYPESET = notation(readable, (unit) => unit, "×");
