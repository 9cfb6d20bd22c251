import { cac } from "cac";
import { banner } from "../faim/text/progress-log.js";
import { UsageError } from "../model/errors.js";
import { VERSION } from "../model/version.js";
import type { Command } from "../options/command.js";
import { type OptionTable, type OptionValues, parseOption } from "../options/table.js";
import { normalizeArguments, unguard } from "./argv.js";
import { defaultText, optionMeaning, optionSpellings, valueForms } from "./option-help.js";

export interface Program {
  readonly name: string;
  readonly summary: string;
  readonly commands: readonly Command[];
}

const BUILT_IN: OptionTable = {
  help: { type: "flag", short: "h", help: "Show this help" },
  version: { type: "flag", short: "v", help: "Show the version" },
};

/** A command's own use of a letter wins. */
function withBuiltIns(options: OptionTable): OptionTable {
  const isTaken = (letter?: string): boolean => Object.values(options).some(({ short }) => short === letter);
  const added = Object.entries(BUILT_IN).map(([name, option]) => [
    name,
    isTaken(option.short) ? { ...option, short: undefined } : option,
  ]);
  return { ...options, ...Object.fromEntries(added) };
}

/** A longer list of choices goes into the description, or it would push all the others to the right. */
const LONGEST_VALUE_SYNTAX = 24;

function declareOptions(target: { option(syntax: string, help: string): unknown }, table: OptionTable): void {
  for (const [name, option] of Object.entries(table)) {
    const names = optionSpellings(name, option).join(", ");
    const value = valueForms(option).join("|");
    const fallback = defaultText(option);
    const isLong = value.length > LONGEST_VALUE_SYNTAX;
    const description = [
      optionMeaning(option),
      isLong ? `: ${value.replaceAll("|", " | ")}` : "",
      fallback === undefined ? "" : ` (default: ${fallback})`,
    ];
    target.option(option.type === "flag" ? names : `${names} <${isLong ? "value" : value}>`, description.join(""));
  }
}

/** Runs one command on the words after its name. `invokedAs` is how help and errors spell it. */
export async function runCommand(command: Command, words: readonly string[], invokedAs: string): Promise<void> {
  const table = withBuiltIns(command.options);
  const cli = cac(invokedAs);
  const declared = cli.command(command.positionals).usage(`${command.positionals} [options]`);
  declareOptions(declared, table);
  for (const example of command.examples) declared.example(`  $ ${invokedAs} ${example}`);
  const normalized = normalizeArguments(words, table);
  const { args, options } = cli.parse(["", "", ...normalized], { run: false });

  if (options.help) {
    const wanted = ["Usage", "Options", "Examples"];
    cli.globalCommand.helpCallback = (sections) => [
      { body: command.summary },
      ...sections.filter(({ title }) => wanted.includes(title ?? "")),
    ];
    return declared.outputHelp();
  }
  if (options.version) return console.info(banner(command.name));
  if (options.license_check)
    return console.info(`${banner(command.name)}\nThis is free software: it needs no licence.`);

  const positionals = args.map(unguard);
  const usage = `Usage: ${invokedAs} ${command.positionals} [options]`;
  const missing = declared.args.filter(({ required }) => required)[positionals.length];
  if (missing) throw new UsageError(`No ${missing.value} was given. ${usage}`);
  if (positionals.length > declared.args.length && !declared.args.some(({ variadic }) => variadic)) {
    throw new UsageError(`Unexpected argument ${JSON.stringify(positionals[declared.args.length])}. ${usage}`);
  }

  const values: Record<string, unknown> = {};
  for (const [name, option] of Object.entries(command.options)) {
    if (options[name] === undefined) continue;
    values[name] = option.type === "flag" || parseOption(`--${name}`, option, unguard(options[name]));
  }
  for (const [index, { value: name }] of declared.args.slice(0, positionals.length).entries()) {
    if (!Object.hasOwn(command.options, name)) continue;
    if (name in values) throw new UsageError(`${name} is given both as an argument and as --${name}. ${usage}`);
    values[name] = parseOption(name, command.options[name], positionals[index]);
  }
  let { config, ...given } = values;
  if (typeof config === "string") {
    const { withConfiguration } = await import("./configuration.js");
    given = await withConfiguration(config, given, command.options, command.ignoredSettings);
  }
  await command.run(positionals, given as OptionValues<OptionTable>);
}

/** Runs the command that the first word names. */
export async function runProgram(program: Program, words: readonly string[]): Promise<void> {
  const [first = "--help", ...rest] = words;
  if (first === "help") return runProgram(program, [...rest.slice(0, 1), "--help"]);
  const command = program.commands.find(({ name }) => name === first);
  if (command) return runCommand(command, rest, `${program.name} ${command.name}`);

  const [asked] = normalizeArguments([first], BUILT_IN);
  if (asked === "--version") return console.info(`${program.name} ${VERSION}`);
  if (asked !== "--help") {
    const names = program.commands.map(({ name }) => name).join(", ");
    throw new UsageError(`Unknown command ${JSON.stringify(first)}. The commands are: ${names}.`);
  }
  const cli = cac(program.name);
  declareOptions(cli, BUILT_IN);
  for (const { name, positionals, summary } of program.commands) cli.command(`${name} ${positionals}`, summary);
  cli.globalCommand.helpCallback = (sections) => [{ body: program.summary }, ...sections.slice(1)];
  cli.outputHelp();
}
