// Every Faim command meets bad input alike: one line, exit code 255 or 2, and no file changed or left behind.
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { FAIM_COMMANDS } from "../../src/faim/commands/list.js";
import { generateModel } from "../../src/faim/generator/generate.js";
import { writeModel } from "../../src/formats/model-output.js";
import { scratchFolder, trabecula } from "../support/command.js";
import { imageOf } from "../support/shapes.js";

const root = scratchFolder();
const originals = join(root, "originals");

/** Each command's words, with @ for the file in question. */
const WORDS = {
  n88modelgenerator: "@ out.n88model",
  faim: "@",
  n88solver_slt: "@",
  n88solver_sla: "@",
  n88solver_spt: "@",
  n88derivedfields: "@",
  n88evaluate: "@",
  n88postfaim: "-o new.txt @",
  n88tabulate: "-o kept.txt @",
  n88pistoia: "-o new.txt @",
  n88directmechanics: "@",
  n88coarsen: "@ out.n88model",
  n88interpolatesolution: "solved.n88model @",
  n88copymodel: "@ solved.n88model",
  n88compress: "@",
  n88extractfields: "-o kept.txt Displacement @",
  n88extractsets: "@",
  n88modelinfo: "@",
};
const NEED_A_SOLUTION = "derivedfields evaluate postfaim pistoia interpolatesolution extractfields".split(" ");

const on = (name, file, cause) => [`${name} ${WORDS[name].replace("@", file)}`, 255, `${file}: .*${cause}`];
const CASES = [
  ...Object.keys(WORDS).map((name) => on(name, "missing.n88model", "no such file")),
  // n88tabulate reads reports. A file that is none gets a warning and a row of dashes.
  ...Object.keys(WORDS).flatMap((name) => (name === "n88tabulate" ? [] : [on(name, "text.n88model", "")])),
  ...NEED_A_SOLUTION.map((name) => on(`n88${name}`, "unsolved.n88model", "(solved|solution)")),
  ["n88postfaim -o report.txt --sets nowhere solved.n88model", 255, "nowhere"],
  ["faim --sets nowhere unsolved.n88model", 255, "nowhere"],
  ["n88pistoia -o report.txt --constraint nowhere solved.n88model", 255, "nowhere"],
  ["n88extractfields -o kept.txt Nothing solved.n88model", 255, "Nothing"],
  ["n88postfaim -o solved.n88model solved.n88model", 2, "replace"],
  ["n88pistoia -o solved.n88model solved.n88model", 2, "replace"],
  ["n88extractfields -o solved.n88model Displacement solved.n88model", 2, "replace"],
  ["n88solver_slt --iterations_file unsolved.n88model unsolved.n88model", 2, "replace"],
  ["faim --nonsense unsolved.n88model", 2, "--nonsense"],
  ["faim", 2, "input_file"],
];

const contentsOf = (folder) => readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), "latin1")]);

beforeAll(async () => {
  mkdirSync(originals);
  const model = await generateModel(imageOf([2, 3, 4]));
  for (const name of ["unsolved", "solved"]) await writeModel(join(originals, `${name}.n88model`), model);
  expect((await trabecula(["--no_post", "solved.n88model"], { bin: "faim", cwd: originals })).code).toBe(0);
  writeFileSync(join(originals, "text.n88model"), "These are notes on a model, and not the model.\n");
  writeFileSync(join(originals, "kept.txt"), "An earlier result.\n");
  writeFileSync(join(originals, "report.txt"), "Table 1: An earlier result\n");
});

test("the table has every command", () => {
  expect(Object.keys(WORDS).sort()).toEqual(FAIM_COMMANDS.map(({ name }) => name).sort());
});

test.concurrent.each(CASES)("%s", async (line, expectedCode, cause) => {
  const cwd = mkdtempSync(join(root, "case-"));
  const before = contentsOf(originals);
  for (const [name, bytes] of before) writeFileSync(join(cwd, name), bytes, "latin1");
  const [bin, ...words] = line.split(" ");
  const { code, stderr } = await trabecula(words, { bin, cwd });
  expect(stderr).toMatch(new RegExp(`^Error: (?!Unexpected).*${cause}.*\\n$`));
  expect(code).toBe(expectedCode);
  expect(contentsOf(cwd)).toEqual(before);
});
