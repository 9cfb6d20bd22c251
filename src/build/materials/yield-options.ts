// The texts of the options plasticity, hardening and damage.

import { UsageError } from "../../model/errors.js";
import {
  constantFault,
  EVOLUTION_FAULTS,
  type Evolution,
  evolves,
  YIELD_LAWS,
  type Yielding,
  type YieldingType,
} from "../../model/yield-laws.js";
import { parseNumber } from "../../options/table.js";

/** Each law that `plasticity` can name, with the numbers that follow its name. */
const NAMED_LAWS = Object.entries(YIELD_LAWS).flatMap(([type, { option, constants }]) =>
  option ? [{ ...option, type: type as YieldingType, numbers: Object.entries(option.numbers ?? constants) }] : [],
);

export const PLASTICITY_FORMS = NAMED_LAWS.map(({ name, numbers }) => {
  const parts = numbers.map(([key, constant]) => ("default" in constant ? `[,${key.toUpperCase()}]` : `,${key}`));
  return name + parts.join("");
}).join(" or ");

export function parsePlasticity(text: string): Yielding<YieldingType> {
  const [name, ...parts] = text.split(",").map((part) => part.trim());
  const law = NAMED_LAWS.find((known) => known.name.toLowerCase() === name.toLowerCase());
  const values = law?.numbers.map(([, constant], at) =>
    at < parts.length ? parseNumber(parts[at]) : constant.default,
  );
  const isWrong = (value: number | undefined, at: number): boolean =>
    !Number.isFinite(value) || (law?.numbers[at][1].kind === "stress" && (value as number) <= 0);
  if (!law || !values || parts.length > values.length || values.some(isWrong)) {
    throw new UsageError(`plasticity must be ${PLASTICITY_FORMS} with positive strengths, not "${text}".`);
  }
  const entries = law.numbers.map(([key, constant], at) => {
    const fault = constantFault(constant, values[at] as number);
    if (fault) throw new UsageError(`plasticity has ${key} = ${values[at]}, which must ${fault}.`);
    return [key, values[at]];
  });
  return { type: law.type, ...(law.from?.(...(values as number[])) ?? Object.fromEntries(entries)) };
}

/** `plasticity quadric`, with no strengths, takes them from a density law. */
export function isBareQuadric(text: string | null | undefined): boolean {
  return text?.trim().toLowerCase() === "quadric";
}

function checked<Name extends keyof Evolution>(
  name: Name,
  text: string,
  value: unknown,
  example: string,
): Evolution[Name] {
  const fault = EVOLUTION_FAULTS[name](value);
  if (fault) throw new UsageError(`${name} must ${fault}, as in ${example}, not "${text}".`);
  return value as Evolution[Name];
}

export function parseHardening(text: string): Evolution["hardening"] {
  const points = text.split(",").map((point) => point.split(":").map((part) => parseNumber(part.trim())));
  return checked("hardening", text, points, "0:1,0.01:1.1,0.1:0.3");
}

export function parseDamage(text: string): Evolution["damage"] {
  const numbers = text.split(",").map((part) => parseNumber(part.trim()));
  return checked("damage", text, numbers, "0.85,8");
}

export interface EvolutionOptions {
  readonly hardening?: string | null;
  readonly damage?: string | null;
}

/** Fails if a material of this type, or a linear one, cannot take what is given. `remedy` says how to get one that can. */
export function evolutionFor(
  type: YieldingType | undefined,
  { hardening, damage }: EvolutionOptions,
  remedy = "Give plasticity vonmises,Y or quadric,YT,YC",
): Evolution {
  const evolution = {
    ...(hardening != null && { hardening: parseHardening(hardening) }),
    ...(damage != null && { damage: parseDamage(damage) }),
  };
  if (!evolves(evolution) || (type && YIELD_LAWS[type].evolves)) return evolution;
  throw new UsageError(`${Object.keys(evolution)[0]} needs the von Mises or the quadric criterion. ${remedy}.`);
}
