import { UsageError } from "../model/errors.js";
import type { Image } from "../model/image.js";
import { type Vec3, vec3 } from "../model/vector.js";

/** Bounds on a number: `above` and `below` exclude their value, `from` and `to` include it. */
interface Bounds {
  readonly above?: number;
  readonly below?: number;
  readonly from?: number;
  readonly to?: number;
}

export type Pair = readonly [number, number];

/** A flag stands alone on a command line, and a switch takes on or off. Pairs, vectors and lists have commas. */
type OptionType =
  | { readonly type: "flag"; readonly default?: false }
  | { readonly type: "switch"; readonly default?: boolean }
  | {
      readonly type: "text";
      /** Throws a `UsageError` for text of the wrong form, while its place in a file is still known. */
      check?(text: string): unknown;
      /** The text names an image's file, and a script may give its bytes or the image itself instead. */
      readonly orImage?: true;
      /** The text may be a path, and a script may give that file as a Blob instead. */
      readonly orBlob?: true;
      /** The text is another program's options, so the next word is the value even if it begins with `-`. */
      readonly holdsOptions?: boolean;
      readonly default?: string;
    }
  | { readonly type: "choice"; readonly choices: readonly string[]; readonly default?: string }
  | ({
      readonly type: "number" | "integer";
      /** Words that may stand in place of the number. */
      readonly words?: readonly string[];
      readonly default?: number;
    } & Bounds)
  | ({
      readonly type: "vector";
      /** As text, one number stands for all three. */
      readonly orNumber?: true;
      readonly default?: Vec3;
    } & Bounds)
  | ({
      readonly type: "pair";
      /** Words that may stand in place of the two numbers. */
      readonly words?: readonly string[];
      readonly default?: Pair | string;
    } & Bounds)
  | ({
      readonly type: "list";
      readonly of: "text" | "number" | "integer";
      /** Among numbers, an item may be a name instead. */
      readonly orNames?: true;
      /** Any number of items, from one up, if absent. */
      readonly length?: number;
      readonly default?: readonly string[] | readonly number[];
    } & Bounds);

export type Option = OptionType & {
  readonly help: string;
  readonly unit?: string;
  /** A one-letter form for the command line. Its case matters. */
  readonly short?: string;
  /** Other names, for the command line and configuration files. */
  readonly aliases?: readonly string[];
  /** Studies use this heading too, so a manifest keeps the column, and takes only those cells that are choices. */
  readonly isStudyHeading?: true;
  /** Help spells the name with `-`. Both spellings always work. */
  readonly dashed?: boolean;
  /** Options that say the same thing another way: this one on a command line cancels those in a configuration file. */
  readonly overrides?: readonly string[];
};

/** Options by their snake_case names. One table drives the command line, its help, validation and the types. */
export type OptionTable = Readonly<Record<string, Option>>;

interface ValueByType {
  flag: boolean;
  switch: boolean;
  text: string;
  choice: string;
  number: number;
  integer: number;
  vector: Vec3;
  pair: Pair;
  list: readonly string[] | readonly number[];
}

type ValueOf<O extends Option> = O extends { choices: readonly (infer Choice)[] }
  ? Choice
  : O extends { words: readonly (infer Word)[] }
    ? Word | ValueByType[O["type"]]
    : O extends { of: infer Item extends keyof ValueByType }
      ? readonly (ValueByType[Item] | (O extends { orNames: true } ? string : never))[]
      : O extends { orImage: true }
        ? string | Uint8Array | Blob | Image
        : O extends { orBlob: true }
          ? string | Blob
          : ValueByType[O["type"]];

/** What a caller gives. Null and undefined both mean "not given". */
export type OptionValues<T extends OptionTable> = {
  readonly [Name in keyof T]?: ValueOf<T[Name]> | (T[Name] extends { type: "switch" } ? "on" | "off" : never) | null;
};

/** Checked values with defaults filled in, and null where there is neither. */
export type Settings<T extends OptionTable> = {
  readonly [Name in keyof T]: T[Name] extends { default: unknown } ? ValueOf<T[Name]> : ValueOf<T[Name]> | null;
};

function isWithin(value: unknown, { above, below, from, to }: Bounds): boolean {
  if (typeof value !== "number" || !Number.isFinite(value)) return false;
  return (
    value > (above ?? -Infinity) && value < (below ?? Infinity) && value >= (from ?? value) && value <= (to ?? value)
  );
}

function isListOf(value: unknown, item: Option, length?: number): boolean {
  if (!Array.isArray(value) || value.length === 0 || value.length !== (length ?? value.length)) return false;
  const isName = (part: unknown): boolean => "orNames" in item && typeof part === "string" && part !== "";
  return [...value].every((part) => isName(part) || accepts(item, part));
}

export const wordsOf = (option: Option): readonly string[] => ("words" in option && option.words) || [];

function accepts(option: Option, value: unknown): boolean {
  if (wordsOf(option).includes(value as string)) return true;
  switch (option.type) {
    case "flag":
    case "switch":
      return typeof value === "boolean";
    case "text":
      if (option.orBlob && value instanceof Blob) return true;
      return typeof value === "string" ? value !== "" : option.orImage === true && typeof value === "object";
    case "choice":
      return option.choices.includes(value as string);
    case "number":
      return isWithin(value, option);
    case "integer":
      return Number.isSafeInteger(value) && isWithin(value, option);
    case "vector":
      return isListOf(value, { ...option, type: "number", default: undefined }, 3);
    case "pair":
      return isListOf(value, { ...option, type: "number", words: undefined, default: undefined }, 2);
    case "list":
      return isListOf(value, { ...option, type: option.of, default: undefined }, option.length);
  }
}

function expectation(option: Option): string {
  if (option.type === "flag") return "true or false";
  if (option.type === "switch") return "on or off";
  if (option.type === "text") return "some text";
  if (option.type === "choice") return `one of ${option.choices.join(", ")}`;
  const items = { text: "names", number: "numbers", integer: "whole numbers" };
  const kinds = {
    number: "a number",
    integer: "a whole number",
    pair: "two numbers (x,y)",
    vector: "three numbers (x,y,z)",
  };
  let kind: string;
  if (option.type === "list") kind = `a list of ${option.length ? `${option.length} ` : ""}${items[option.of]}`;
  else kind = [...wordsOf(option), kinds[option.type]].join(" or ");
  const bounds = { above: option.above, "of at least": option.from, below: option.below, "at most": option.to };
  const limits = Object.entries(bounds).flatMap(([words, bound]) => (bound === undefined ? [] : `${words} ${bound}`));
  return `${kind} ${limits.join(" and ")}`.trim() + ("orNames" in option ? ", or of names" : "");
}

function invalid(name: string, option: Option, value: unknown): UsageError {
  const shown = typeof value === "string" ? JSON.stringify(value) : String(value);
  return new UsageError(`${name} must be ${expectation(option)}, not ${shown}.`);
}

/** Stricter than `Number`, which takes "" for 0 and "0x10" for 16. Text pasted from a manual has a typeset minus. */
export function parseNumber(typed: string): number {
  const text = typed.replaceAll("\u2212", "-");
  return /^\s*[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?\s*$/i.test(text) ? Number(text) : Number.NaN;
}

/** Commas separate the numbers, or blanks where there is no comma. */
function parseNumbers(text: string): number[] {
  const bare = text.trim().replace(/^[([](.*)[)\]]$/, "$1");
  return (bare.includes(",") ? bare.split(",") : bare.trim().split(/\s+/)).map(parseNumber);
}

function parseSwitch(text: string): boolean | undefined {
  if (/^(on|true|yes|1)$/i.test(text)) return true;
  return /^(off|false|no|0)$/i.test(text) ? false : undefined;
}

function parseValue(option: Option, text: string): unknown {
  const isTyped = (word: string): boolean => word.toLowerCase() === text.toLowerCase();
  const word = wordsOf(option).find(isTyped);
  if (word) return word;
  switch (option.type) {
    case "flag":
    case "switch":
      return parseSwitch(text);
    case "text":
      option.check?.(text);
      return text;
    case "choice":
      return option.choices.find(isTyped);
    case "number":
    case "integer":
      return parseNumber(text);
    case "vector": {
      const numbers = parseNumbers(text);
      return option.orNumber && numbers.length === 1 ? vec3(() => numbers[0]) : numbers;
    }
    case "pair":
      return parseNumbers(text);
    case "list": {
      const [items, numbers] = [text.split(",").map((item) => item.trim()), parseNumbers(text)];
      if (option.of === "text") return items;
      if (!option.orNames || !numbers.some(Number.isNaN)) return numbers;
      return items.map((item) => (Number.isNaN(parseNumber(item)) ? item : parseNumber(item)));
    }
  }
}

/** An option's value from its text on a command line or in a configuration file. */
export function parseOption(name: string, option: Option, text: string): unknown {
  const value = parseValue(option, text);
  if (!accepts(option, value)) throw invalid(name, option, text);
  return value;
}

/** The text that `parseOption` reads back as this value. */
export function optionText(value: unknown): string {
  if (typeof value === "boolean") return value ? "on" : "off";
  return String(value);
}

/** The table's name for an option spelled in full, with `-` or `_`, or by an alias. */
export function optionNamed(table: OptionTable, typed: string): string | undefined {
  const wanted = typed.replaceAll("-", "_");
  if (Object.hasOwn(table, wanted)) return wanted;
  return Object.keys(table).find((name) => table[name].aliases?.includes(wanted));
}

/** Checks names and values against the table, and fills in the defaults. */
export function resolveOptions<T extends OptionTable>(table: T, given: OptionValues<T>): Settings<T> {
  const names = Object.keys(table);
  for (const name of Object.keys(given)) {
    if (names.includes(name)) continue;
    const meant = optionNamed(table, name.replace(/(?<=[a-z])(?=[A-Z])/g, "_").toLowerCase());
    const advice = meant ? `Write it as ${meant}.` : `The options are ${names.join(", ")}.`;
    throw new UsageError(`Unknown option ${name}. ${advice}`);
  }
  const entries = Object.entries(table).map(([name, option]) => {
    const value: unknown = given[name] ?? option.default ?? null;
    if (option.type === "switch" && typeof value === "string") return [name, parseOption(name, option, value)];
    if (value !== null && !accepts(option, value)) throw invalid(name, option, value);
    return [name, value];
  });
  return Object.fromEntries(entries);
}

/** The values that belong to one table, out of those of a larger one. */
export function pickOptions<T extends OptionTable>(table: T, given: NoInfer<OptionValues<T>>): OptionValues<T> {
  return Object.fromEntries(Object.entries(given).filter(([name]) => Object.hasOwn(table, name))) as OptionValues<T>;
}

/** The names of the table's options that have a value. */
export function givenNames(table: OptionTable, given: object): string[] {
  return Object.entries(given).flatMap(([name, value]) => (Object.hasOwn(table, name) && value != null ? name : []));
}
