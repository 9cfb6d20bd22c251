// What holds for all the commands together.
import { execFile } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { commandReference, REFERENCE_PAGE } from "../../scripts/command-reference.mjs";
import { fromRoot } from "../../scripts/process.mjs";
import { COMMANDS } from "../../src/cli/commands.js";
import * as optionHelp from "../../src/cli/option-help.js";
import { FAIM_COMMANDS } from "../../src/faim/commands/list.js";
import { encodeAim } from "../../src/formats/aim/write.js";
import { scratchFolder } from "../support/command.js";
import { referenceTest } from "../support/reference-data.js";
import { referenceEntries } from "../support/reports.js";
import { imageOf } from "../support/shapes.js";

const textOf = (...path) => readFileSync(fromRoot(...path), "utf8");
const { bin } = JSON.parse(textOf("package.json"));

test("package.json has an executable for each command, and no other", () => {
  const names = ["trabecula", ...FAIM_COMMANDS.map(({ name }) => name)];
  expect(bin).toEqual(Object.fromEntries(names.map((name) => [name, `dist/node/${name}.js`])));
});

test("the command reference is current: node build.mjs docs rewrites it", () => {
  expect(textOf(REFERENCE_PAGE)).toBe(commandReference({ COMMANDS, FAIM_COMMANDS, ...optionHelp }));
});

const SOLVER = "-r restart -g engine -t threads -d device precision -m convergence_measure -e convergence_tolerance";
const WINDOWS = "-w convergence_window -W plastic_convergence_window -n maximum_iterations -q quiet -l license_check";
const SETS = "-N node_sets -E element_sets -s sets -c rotation_center";
const SOLVER_ALONE = `${SOLVER} ${WINDOWS} -N maximum_plastic_iterations -i iterations_file`;

/** Faim's own options, each after its letter if it has one. */
const FAIM_OPTIONS = {
  faim: `${SOLVER} ${WINDOWS} ${SETS} maximum_plastic_iterations iterations_file -v verbose use_coarsen
    material_averaging no_post`,
  n88solver_slt: SOLVER_ALONE,
  n88solver_sla: SOLVER_ALONE,
  n88solver_spt: SOLVER_ALONE,
  n88derivedfields: "-q quiet precision",
  n88evaluate: "-s sparse -d dense",
  n88postfaim: `-o output_file ${SETS}`,
  n88tabulate: "-V variables -f from -H header -d delimiter -o output_file",
  n88pistoia:
    "-o output_file -n constraint -c rotation_center -i include -e exclude -v critical_volume -s critical_strain",
  n88directmechanics: `-g generate -s solve -a analyze -c config material_table youngs_modulus poissons_ratio spacing
    orthotropic_parameters homminga_maximum_material_id homminga_modulus_exponent connectivity_filter`,
  n88coarsen: "material_averaging",
  n88copymodel: "-c compress",
  n88extractfields: "-o output_file",
  n88extractsets: "-C constraints -N node_sets -E element_sets",
  n88modelinfo:
    "active history log comments materials parts node_sets element_sets sets constraints problems solutions",
};

test.each(Object.entries(FAIM_OPTIONS))("%s has all of Faim's options, under Faim's letters", (command, listed) => {
  const { options } = FAIM_COMMANDS.find(({ name }) => name === command);
  for (const [, letter, name] of listed.matchAll(/(?:-(\w) )?(\w+)/g)) {
    const option = options[name] ?? Object.values(options).find(({ aliases }) => aliases?.includes(name));
    expect(option, name).toBeDefined();
    if (letter) expect(option.short, name).toBe(letter);
  }
});

test("no command gives one letter or name to two options", () => {
  for (const { name, options } of [...COMMANDS, ...FAIM_COMMANDS]) {
    const spellings = Object.entries(options).flatMap((entry) => optionHelp.optionSpellings(...entry));
    expect(spellings, name).toEqual([...new Set(spellings)]);
  }
});

/** Preloaded into a process, this prints the URL of every script that the process compiled. */
const LIST_SCRIPTS = `
  import { Session } from "node:inspector";
  process.on("exit", () => {
    const session = new Session();
    session.connect();
    session.on("Debugger.scriptParsed", ({ params }) => console.error(params.url));
    session.post("Debugger.enable");
  });`;

/** The packages and source files that a run loads. The bundler heads each file's code with its path. */
async function loadedBy([name, ...words]) {
  const preload = `--import=data:text/javascript,${encodeURIComponent(LIST_SCRIPTS)}`;
  const { stdout, stderr } = await promisify(execFile)(process.execPath, [preload, fromRoot(bin[name]), ...words]);
  const urls = stderr.split("\n").filter((url) => url.startsWith("file:"));
  const sourcesIn = (url) => readFileSync(fileURLToPath(url), "utf8").match(/(?<=^\/\/ )src\/\S+\.ts$/gm) ?? [];
  const loaded = urls.flatMap((url) => /(?<=node_modules\/)[^/]+/.exec(url) ?? sourcesIn(url));
  return { stdout, loaded };
}

const LIGHT = [
  /^cac$/,
  /^src\/(model|options)\//,
  /^src\/.*options\.ts$/,
  /^src\/cli\/(?!analyze|batch|progress|view\/)/,
  /^src\/faim\/(commands\/(generator|list|reporting|solving|utilities)|text\/progress-log)\.ts$/,
  /^src\/platform\/(address-limit|errors|terminal|under-way)\.ts$/,
];
const isLight = (module) => LIGHT.some((pattern) => pattern.test(module));

const INVOCATIONS = [...Object.keys(bin), ...COMMANDS.map(({ name }) => `trabecula ${name}`)];

test.concurrent.each(INVOCATIONS)("%s --help and --version load only definitions", async (invocation) => {
  for (const [flag, answer] of Object.entries({ "--help": /Usage:/, "--version": /\d+\.\d+\.\d+/ })) {
    const { stdout, loaded } = await loadedBy([...invocation.split(" "), flag]);
    expect(stdout).toMatch(answer);
    expect(loaded).toContain("src/cli/program.ts");
    expect(loaded.filter((module) => !isLight(module))).toEqual([]);
  }
});

test("reading an AIM loads no code for DICOM or ParOSol", async () => {
  const path = join(scratchFolder(), "block.aim");
  writeFileSync(path, encodeAim(imageOf([2, 3, 5])));
  const { loaded } = await loadedBy(["trabecula", "info", path]);
  expect(loaded).toContain("src/formats/aim/read.ts");
  expect(loaded.filter((module) => /dicom|parosol|codec|cornerstone/.test(module))).toEqual([
    "src/formats/dicom/signature.ts",
  ]);
});

referenceTest("every reference output is named by a test, or a test takes all those of its command", () => {
  const files = readdirSync(fromRoot("test"), { recursive: true }).filter((name) => name.endsWith(".test.ts"));
  const tests = files.map((name) => textOf("test", name)).join("\n");
  const selections = tests.match(/referenceEntries\(\)\.filter\([^;]*/g).join("\n");
  const isCovered = ({ file, command }) =>
    tests.includes(file.replace(/\w+$/, "")) || selections.includes(command.split(" ")[0].replace("n88", ""));
  const outputs = referenceEntries().flatMap((entry) => (entry.command ? entry : []));
  expect(outputs.length).toBeGreaterThan(30);
  expect(outputs.filter((entry) => !isCovered(entry))).toEqual([]);
});
