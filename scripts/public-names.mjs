// All that a user's script can depend on by name, a line each. test/formats/stored-files.test.ts holds us to the pinned lines.
import { execFile } from "node:child_process";
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { loadDefinitions } from "./definitions.mjs";
import { fromRoot, replaceFile } from "./process.mjs";

const PINNED = fromRoot("test/fixtures/public-names.txt");

const ENTRIES = { trabecula: "src/index.ts", "trabecula/serverless": "src/serverless/index.ts" };

/** Run among the released files, with `--json`. Between them they reach each kind of result. */
const JSON_COMMANDS = [
  "analyze scan.aim",
  "analyze scan.aim --test torsion",
  "analyze plastic.n88model",
  "info scan.isq",
  "info scan.aim",
  "info solved.n88model",
  "loads scan.aim",
  "n88directmechanics scan.aim",
  "n88evaluate solved.n88model",
  "n88modelinfo solved.n88model",
  "n88pistoia solved.n88model",
  "n88postfaim solved.n88model",
];

const textOf = (path) => readFileSync(path, "utf8");

function packageNames() {
  const { bin, exports } = JSON.parse(textOf(fromRoot("package.json")));
  return [...Object.keys(bin).map((name) => `bin ${name}`), ...Object.keys(exports).map((path) => `entry ${path}`)];
}

/** A value is listed as a name too, so that a type may become a class but not the reverse. */
function exportsOf(path, areTypes = false) {
  const text = textOf(path);
  const listed = Array.from(text.matchAll(/^export (type )?\{([^}]*)\}/gm)).flatMap(([, allTypes, list]) =>
    Array.from(list.matchAll(/(type )?(?:\w+ as )?(\w+)/g), ([, type, name]) => [name, allTypes || type]),
  );
  const declared = Array.from(text.matchAll(/^export (?:(interface|type)|class|const|(?:async )?function) (\w+)/gm));
  const starred = Array.from(text.matchAll(/^export (type )?\* from "(.*)\.js"/gm));
  return [
    ...[...listed, ...declared.map(([, type, name]) => [name, type])].flatMap(([name, isType]) =>
      isType || areTypes ? `name ${name}` : [`name ${name}`, `value ${name}`],
    ),
    ...starred.flatMap(([, type, file]) => exportsOf(join(dirname(path), `${file}.ts`), areTypes || Boolean(type))),
  ];
}

function optionNames([name, { type, short, aliases = [], choices = [], words = [], default: usual }]) {
  return [
    ...[name, ...aliases].map((spelling) => `--${spelling} ${type === "flag" ? "alone" : "with a value"}`),
    ...(short ? [`-${short} is --${name}`] : []),
    ...[...choices, ...words].map((choice) => `--${name} takes ${choice}`),
    ...(usual === undefined || type === "flag" ? [] : [`--${name} defaults to ${usual}`]),
  ];
}

/** Each number of arguments that will do has a line, so that a new optional one passes and a required one fails. */
function positionalNames(positionals) {
  const all = positionals.split(" ").filter(Boolean);
  const fewest = all.filter((word) => word.startsWith("<")).length;
  return [
    ...all.map((word, at) => `argument ${at + 1} is ${word.slice(1, -1)}`),
    ...Array.from({ length: all.length - fewest + 1 }, (_, more) => `runs with ${fewest + more} arguments`),
  ];
}

function keysOf(value, path = "") {
  if (Array.isArray(value)) return value.flatMap((item) => keysOf(item, `${path}[]`));
  if (value === null || typeof value !== "object") return [];
  return Object.entries(value).flatMap(([key, item]) => [`${path}.${key}`, ...keysOf(item, `${path}.${key}`)]);
}

async function outputNames(commands) {
  const cwd = mkdtempSync(join(tmpdir(), "trabecula-names-"));
  const isThere = (line) => commands.some(({ name }) => line.startsWith(`${name} `));
  const run = async (line) => {
    const words = [fromRoot("dist/node/trabecula.js"), ...line.split(" ")];
    return (await promisify(execFile)(process.execPath, words, { cwd })).stdout;
  };
  try {
    cpSync(fromRoot("test/fixtures/released"), cwd, { recursive: true });
    const names = [];
    for (const line of JSON_COMMANDS.filter(isThere)) {
      names.push(...keysOf(JSON.parse(await run(`${line} --json`))).map((key) => `json ${line.split(" ")[0]} ${key}`));
    }
    for (const line of ["batch scan.aim --out table"].filter(isThere)) {
      await run(line);
      const [headings] = /\w[\w,]*/.exec(textOf(join(cwd, "table/results.csv")));
      names.push(...headings.split(",").map((heading) => `column ${heading}`));
    }
    return names;
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}

/** Those of the source and of the built commands. */
export async function publicNames() {
  const { COMMANDS, FAIM_COMMANDS } = await loadDefinitions();
  const commands = [...COMMANDS, ...FAIM_COMMANDS];
  const ofCommand = ({ name, positionals, options }) =>
    [...positionalNames(positionals), ...Object.entries(options).flatMap(optionNames)].map(
      (line) => `command ${name} ${line}`,
    );
  return new Set([
    ...packageNames(),
    ...Object.entries(ENTRIES)
      .filter(([, file]) => existsSync(fromRoot(file)))
      .flatMap(([entry, file]) => exportsOf(fromRoot(file)).map((line) => `export ${entry} ${line}`)),
    ...commands.flatMap(ofCommand),
    ...(await outputNames(commands)),
  ]);
}

export function pinnedNames() {
  return textOf(PINNED).split("\n").filter(Boolean);
}

/** Adds today's names, and never removes one. */
export async function pinPublicNames() {
  const names = new Set([...pinnedNames(), ...(await publicNames())]);
  replaceFile(PINNED, `${[...names].sort().join("\n")}\n`);
}
