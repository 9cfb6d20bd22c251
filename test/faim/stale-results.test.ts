// No number of a solve that stopped short, or of an earlier model, reaches a table as if it were good.
import { chmodSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { fieldTable } from "../../src/faim/utilities/field-table.js";
import {
  appendHistory,
  deriveModel,
  fieldImage,
  generateModel,
  pistoia,
  postfaimText,
  postProcess,
  readModel,
  solveAndDerive,
  solveFile,
  tabulate,
  writeImage,
  writeModel,
} from "../../src/index.js";
import { scratchFolder, trabecula } from "../support/command.js";
import { porousImage } from "../support/porous.js";
import { imageOf } from "../support/shapes.js";

const cwd = scratchFolder();
const at = (name) => join(cwd, name);
const run = (line) => trabecula(line.split(" "), { cwd });
const text = (name) => readFileSync(at(name), "latin1");
const image = porousImage([12, 12, 12], [1, 1, 1], 55);
const model = await generateModel(image);
const solved = await solveAndDerive(model);
await writeImage(at("scan.aim"), image);

await writeModel(at("marked.n88model"), model);
await solveFile(at("marked.n88model"), { maximum_iterations: 1 }).catch(() => {});
const marked = await deriveModel(await readModel(at("marked.n88model")));
await writeModel(at("marked.n88model"), marked);
const byFaim = (each) => appendHistory(each, "Solved by n88solver_slt 8.0");
await writeModel(at("unmarked.n88model"), byFaim({ ...marked, solution: { ...marked.solution, unconverged: false } }));

const REPORTS = ["n88postfaim", "n88postfaim --json", "n88pistoia", "n88extractfields Stress"];

test.each(REPORTS)("%s refuses a solution that is marked unconverged", async (command) => {
  const stderr = expect.stringMatching(/^Error: .*has not converged.*Run faim/);
  expect(await run(`${command} marked.n88model`)).toEqual({ code: 255, stdout: "", stderr });
});

test.each(REPORTS)(
  "%s warns of a solution that Faim left out of balance, and no table takes it in",
  async (command) => {
    const { code, stdout, stderr } = await run(`${command} unmarked.n88model`);
    expect([code, stderr]).toEqual([0, expect.stringMatching(/^Warning: .*has not converged.*Run faim/)]);
    if (command.includes("json")) expect(JSON.parse(stdout).converged).toBe(false);
    if (command.includes(" ")) return;
    const warnings = [];
    const options = { variables: ["fz_ns1", "pis_fz_fail"], onWarning: (warning) => warnings.push(warning) };
    expect((await tabulate([Buffer.from(stdout)], options)).rows).toEqual([[null, null]]);
    expect(warnings).toEqual([expect.stringContaining("unconverged")]);
  },
);

describe.each(["marked", "unmarked"])("an unconverged solution, %s,", (name) => {
  test("can be evaluated, and has its mark in the names of VTK's arrays", async () => {
    expect((await run(`n88evaluate ${name}.n88model`)).code).toBe(0);
    expect((await run(`n88extractfields NodeCoordinates ${name}.n88model`)).code).toBe(0);
    await run(`convert ${name}.n88model ${name}.vtu`);
    await run(`n88copymodel ${name}.n88model ${name}-copy.vtu`);
    await run(`n88extractsets -N ${name}.n88model`);
    for (const file of [`${name}.vtu`, `${name}-copy.vtu`, `${name}_node_set_face_z1.vtp`]) {
      expect(text(file).match(/Name="\w*ReactionForce"/g)).toEqual(['Name="UnconvergedReactionForce"']);
    }
  });
});

test("a good solution of Faim's is reported", async () => {
  await writeModel(at("good.n88model"), byFaim(solved));
  expect(await run("n88extractfields Stress good.n88model")).toMatchObject({ code: 0, stderr: "" });
});

test("the library marks a report, and makes no number or image, of an unconverged solution", () => {
  expect(postfaimText(postProcess(marked), "m")).toMatch(/^NOT CONVERGED/);
  expect(() => pistoia(marked, marked.solution)).toThrow("not converged");
  expect(() => fieldTable(marked, ["Stress"])).toThrow("not converged");
  expect(() => fieldImage({ model: marked, solution: marked.solution }, "sed")).toThrow("not converged");
});

describe("an earlier report is set aside until there is a new one", () => {
  test.each([
    ["faim -n 1 --restart m.n88model", 255],
    ["faim -N nowhere m.n88model", 255],
    ["faim --no_post m.n88model", 0],
    ["n88solver_slt -n 1 --restart m.n88model", 255],
    ["n88modelgenerator scan.aim m.n88model", 0],
    ["n88postfaim -o m_analysis.txt marked.n88model", 255],
    ["n88pistoia -o m_analysis.txt marked.n88model", 255],
  ])("by %s", async (line, code) => {
    await writeModel(at("m.n88model"), solved);
    await run("n88postfaim -o m_analysis.txt m.n88model");
    chmodSync(at("m_analysis.txt"), 0o600);
    const [report, { mode }] = [text("m_analysis.txt"), statSync(at("m_analysis.txt"))];
    expect((await run(line)).code).toBe(code);
    expect([existsSync(at("m_analysis.txt")), text("m_analysis.txt.previous")]).toEqual([false, report]);
    expect((await run("faim m.n88model")).code).toBe(0);
    expect([existsSync(at("m_analysis.txt.previous")), statSync(at("m_analysis.txt")).mode]).toEqual([false, mode]);
  });

  test("but a user's notes of that name stay", async () => {
    await writeModel(at("n.n88model"), model);
    writeFileSync(at("n_analysis.txt"), "Looks odd near the top.\n");
    expect((await run("faim n.n88model")).stderr).toContain("another kind of file");
    expect((await run("n88solver_slt n.n88model")).code).toBe(0);
    expect(text("n_analysis.txt")).toBe("Looks odd near the top.\n");
  });
});

test("of reports appended to one file, only values that all agree on are tabulated", async () => {
  const stiffer = await solveAndDerive(await generateModel(image, { youngs_modulus: 20000 }));
  const [first, second] = [solved, stiffer].map((each) => postfaimText(postProcess(each), "m"));
  const warnings = [];
  const options = { variables: ["num_els", "fz_ns1"], onWarning: (warning) => warnings.push(warning) };
  const files = [first, first + first, first + second].map((report) => Buffer.from(report));
  const { rows } = await tabulate(files, options);
  expect(rows).toEqual([[expect.any(String), expect.any(String)], rows[0], [rows[0][0], null]]);
  expect(warnings).toEqual([expect.stringContaining("Nodal Forces")]);
});

test.each([
  "n88copymodel marked.n88model w.n88model",
  "convert marked.n88model w.n88model",
  "n88coarsen marked.n88model w.n88model",
])("%s sets the replaced model's report aside", async (command) => {
  await writeModel(at("w.n88model"), model);
  await run("faim w.n88model");
  expect((await run(command)).code).toBe(0);
  expect([existsSync(at("w_analysis.txt")), existsSync(at("w_analysis.txt.previous"))]).toEqual([false, true]);
});

describe("with a block as the scan", async () => {
  await writeImage(at("block.aim"), imageOf([6, 6, 6], [0.1, 0.1, 0.1]));

  test("an earlier field image that is now the input is not removed", async () => {
    await run("analyze block.aim --out own --fields label");
    const { code, stderr } = await run("analyze own/label.nii.gz --out own");
    expect([code, stderr, existsSync(at("own/label.nii.gz"))]).toEqual([2, expect.stringMatching(/is an input/), true]);
  });

  test("a batch that fails on a second run keeps the first run's files until one succeeds", async () => {
    await run("batch block.aim --out cohort --fields sed");
    const folder = join("cohort/scans", readdirSync(at("cohort/scans"))[0]);
    const files = (...parts) => readdirSync(at(join(folder, ...parts))).filter((name) => !name.startsWith("."));
    expect((await run("batch block.aim --out cohort --mask_labels 1")).code).toBe(2);
    for (const threshold of [500, 600]) {
      expect((await run(`batch block.aim --out cohort --threshold ${threshold}`)).code).toBe(1);
      expect([files(), files("previous")]).toEqual([["previous"], ["report.html", "result.json", "sed.nii.gz"]]);
    }
    await run("batch block.aim --out cohort");
    expect(files()).toEqual(["report.html", "result.json"]);
  });
});
