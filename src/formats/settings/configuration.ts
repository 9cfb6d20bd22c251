/* Files of `name = value` lines. */
import { UsageError } from "../../model/errors.js";
import { type OptionTable, optionNamed, parseOption } from "../../options/table.js";

type Values = Record<string, unknown>;

/** A value may be quoted, and may be followed by a blank and a comment. */
export function valueText(text: string): string {
  return /^(["'])(.*?)\1\s*(#.*)?$/.exec(text)?.[2] ?? text.replace(/(^|\s)#.*$/s, "").trimEnd();
}

export function unknownOption(typed: string, table: OptionTable): UsageError {
  const longer = Object.keys(table).filter((name) => name.startsWith(typed.toLowerCase()));
  const advice = longer.length > 0 ? `Write it in full: ${longer.join(" or ")}.` : "See --help for the options.";
  return new UsageError(`unknown option ${typed}. ${advice}`);
}

/** The values of a file of `name = value` lines. Names in `ignored` are passed over. */
export function parseConfiguration(text: string, table: OptionTable, ignored: readonly string[] = []): Values {
  const values: Values = {};
  const lines: Record<string, number> = {};
  const take = (line: string, number: number): void => {
    const [, typed, rest] = /^(?:--)?([\w-]+)\s*(?:=\s*(?!\s)(.*))?$/.exec(line) ?? [];
    if (typed === undefined) {
      throw new UsageError(`${JSON.stringify(line.slice(0, 60))} is not a setting. Write it as name = value.`);
    }
    if (ignored.includes(typed.toLowerCase().replaceAll("-", "_"))) return;
    const name = optionNamed(table, typed.toLowerCase());
    if (name === undefined) throw unknownOption(typed, table);
    if (name === "config") throw new UsageError("config cannot be set in a configuration file. Merge the two files.");
    if (rest === undefined && table[name].type !== "flag") {
      throw new UsageError(`${name} needs a value. Write it as ${name} = value.`);
    }
    const value = parseOption(name, table[name], valueText(rest ?? "on"));
    if (name in values && String(values[name]) !== String(value)) {
      throw new UsageError(`${name} already has another value, on line ${lines[name]}. Remove one of them.`);
    }
    [values[name], lines[name]] = [value, number];
  };
  for (const [index, untrimmed] of text.split("\n").entries()) {
    // DOS editors end a file with Ctrl-Z.
    const line = untrimmed.replace("\x1a", "").trim();
    if (line === "" || line.startsWith("#")) continue;
    try {
      take(line, index + 1);
    } catch (error) {
      throw error instanceof UsageError ? new UsageError(`line ${index + 1}: ${error.message}`) : error;
    }
  }
  return values;
}
