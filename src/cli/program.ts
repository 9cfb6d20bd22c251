import { cac } from "cac";
import { banner } from "../faim/text/progress-log.js";
import { UsageError } from "../model/errors.js";
import { VERSION } from "../model/version.js";
import type { Command } from "../options/command.js";
import { type OptionTable, type OptionValues, parseOption } from "../options/table.js";
import { parseArguments } from "./argv.js";
import { defaultText, optionMeaning, optionSpellings, valueForms } from "./option-help.js";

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

/** False in every process but rank 0, and only once its work is done. */
async function leadsMpiJob(): Promise<boolean> {
  if (await (await import("../platform/restart.js")).watchRankUnderSrun()) return false;
  return (await import("../engine/partitions/mpi-job.js")).joinMpiJob();
}

/** Runs one command on the words after its name. `invokedAs` is how help and errors spell it. */
export async function runCommand(command: Command, words: readonly string[], invokedAs: string): Promise<void> {
  // First, so that only rank 0 prints help or a mistake.
  const joinsAtOnce = "mpi" in command.options && words.includes("--mpi");
  if (joinsAtOnce && !(await leadsMpiJob())) return;
  const table = withBuiltIns(command.options);
  const cli = cac(invokedAs);
  const declared = cli.command(command.positionals).usage(`${command.positionals} [options]`);
  const { positionals, options } = parseArguments(words, table);
  if (options.has("help")) {
    declareOptions(declared, table);
    for (const example of command.examples) declared.example(`  $ ${invokedAs} ${example}`);
    const wanted = ["Usage", "Options", "Examples"];
    cli.globalCommand.helpCallback = (sections) => [
      { body: command.summary },
      ...sections.filter(({ title }) => wanted.includes(title ?? "")),
    ];
    return declared.outputHelp();
  }
  if (options.has("version")) return console.info(banner(command.name));
  if (options.has("license_check"))
    return console.info(`${banner(command.name)}\nThis is free software: it needs no licence.`);

  const usage = `Usage: ${invokedAs} ${command.positionals} [options]`;
  const missing = declared.args.filter(({ required }) => required)[positionals.length];
  if (missing) throw new UsageError(`No ${missing.value} was given. ${usage}`);
  if (positionals.length > declared.args.length && !declared.args.some(({ variadic }) => variadic)) {
    throw new UsageError(`Unexpected argument ${JSON.stringify(positionals[declared.args.length])}. ${usage}`);
  }

  const values: Record<string, unknown> = {};
  for (const [name, option] of Object.entries(command.options)) {
    const text = options.get(name);
    if (text !== undefined) values[name] = text === true || parseOption(`--${name}`, option, text);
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
  const { mpi, ...flags } = given;
  if (mpi && !joinsAtOnce && !(await leadsMpiJob())) return;
  await command.run(positionals, flags as OptionValues<OptionTable>);
}

/** Runs the one of `trabecula`'s commands that the first word names. */
export async function runProgram(commands: readonly Command[], words: readonly string[]): Promise<void> {
  const [first = "--help", ...rest] = words;
  if (first === "help") return runProgram(commands, [...rest.slice(0, 1), "--help"]);
  const command = commands.find(({ name }) => name === first);
  if (command) return runCommand(command, rest, `trabecula ${command.name}`);

  const [asked] = parseArguments([first], BUILT_IN).options.keys();
  if (asked === "version") return console.info(`trabecula ${VERSION}`);
  if (asked !== "help") {
    const names = commands.map(({ name }) => name).join(", ");
    throw new UsageError(`Unknown command ${JSON.stringify(first)}. The commands are: ${names}.`);
  }
  const cli = cac("trabecula");
  declareOptions(cli, BUILT_IN);
  for (const { name, positionals, summary } of commands) cli.command(`${name} ${positionals}`, summary);
  const summary = { body: "Micro finite element analysis of bone" };
  cli.globalCommand.helpCallback = (sections) => [summary, ...sections.slice(1)];
  cli.outputHelp();
}
