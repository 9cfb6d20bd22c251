/* Written by hand, since cac takes `-0.01` for flags, turns `007` into 7, and knows neither prefixes nor `-t4`. */
import { UsageError } from "../model/errors.js";
import { type OptionTable, optionNamed } from "../options/table.js";

/** An exact name wins; otherwise any prefix of exactly one name will do. `-` and `_` are alike. */
function longName(typed: string, table: OptionTable): string {
  const wanted = typed.replaceAll("-", "_");
  const exact = optionNamed(table, typed);
  if (exact !== undefined) return exact;
  const fits = (name: string): boolean =>
    [name, ...(table[name].aliases ?? [])].some((full) => full.startsWith(wanted));
  const fitting = wanted === "" ? [] : Object.keys(table).filter(fits);
  // Not every Faim program has --version, so it must not spoil a prefix that works there.
  const matches = fitting.length > 1 ? fitting.filter((name) => name !== "version") : fitting;
  if (matches.length === 1) return matches[0];
  if (matches.length === 0) throw new UsageError(`Unknown option --${typed}. See --help for the options.`);
  throw new UsageError(`--${typed} could be ${matches.map((name) => `--${name}`).join(" or ")}. Write more of it.`);
}

function shortName(letter: string, table: OptionTable): string {
  const name = Object.keys(table).find((candidate) => table[candidate].short === letter);
  if (name === undefined) throw new UsageError(`Unknown option -${letter}. See --help for the options.`);
  return name;
}

function isOption(word: string): boolean {
  return /^-[^\d.]/.test(word);
}

/** Each option that is given has its text, or true if it is a flag. Of repeats, the last wins. */
export function parseArguments(
  words: readonly string[],
  table: OptionTable,
): { positionals: string[]; options: Map<string, string | true> } {
  const left = [...words];
  const positionals: string[] = [];
  const options = new Map<string, string | true>();
  const textFor = (name: string, attached: string | undefined): string | true => {
    if (table[name].type === "flag") {
      if (attached !== undefined) throw new UsageError(`--${name} takes no value. Give it alone.`);
      return true;
    }
    const takesNext = left.length > 0 && ("holdsOptions" in table[name] || !isOption(left[0]));
    const value = attached ?? (takesNext ? left.shift() : undefined);
    if (value === undefined) throw new UsageError(`--${name} needs a value. See --help.`);
    return value;
  };

  for (let word = left.shift(); word !== undefined; word = left.shift()) {
    if (word === "--") positionals.push(...left.splice(0));
    else if (!isOption(word)) positionals.push(word);
    else if (word.startsWith("--")) {
      const [typed, ...value] = word.slice(2).split("=");
      const name = longName(typed, table);
      options.set(name, textFor(name, value.length > 0 ? value.join("=") : undefined));
    } else {
      // Flags may run together, as in -qr. The first letter that takes a value takes the rest of the word.
      for (let at = 1; at < word.length; at++) {
        const name = shortName(word[at], table);
        const rest = table[name].type === "flag" ? "" : word.slice(at + 1);
        options.set(name, textFor(name, rest === "" ? undefined : rest.replace(/^=/, "")));
        at += rest.length;
      }
    }
  }
  return { positionals, options };
}
