import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import manifest from "../../package.json" with { type: "json" };
import { stemOf } from "../../src/faim/commands/default-names.js";
import { n88modelgenerator } from "../../src/faim/commands/generator.js";
import { FAIM_COMMANDS } from "../../src/faim/commands/list.js";
import { generateModel } from "../../src/faim/generator/generate.js";
import { encodeAim } from "../../src/formats/aim/write.js";
import { readModel } from "../../src/formats/model.js";
import { writeModel } from "../../src/formats/model-output.js";
import { scratchFolder, trabecula } from "../support/command.js";
import { expectSameModel } from "../support/compare-models.js";
import { imageOf } from "../support/shapes.js";

const cwd = scratchFolder();
const run = (line) => trabecula(line.split(" "), { cwd, bin: "n88modelgenerator" });
const cube = imageOf([6, 6, 6]);
writeFileSync(join(cwd, "CUBE.AIM;1"), encodeAim(cube));
writeFileSync(join(cwd, "scan #2.aim"), encodeAim(cube));
writeFileSync(join(cwd, "bad.conf"), "test = axial\n\nyoung_modulus = 1\n");

test("prints Faim's progress and writes the default file", async () => {
  const { stdout, ...rest } = await run("--test=axial CUBE.AIM;1");
  expect(rest).toEqual({ code: 0, stderr: "" });
  expect(stdout.replace(/^ +\d+\.\d\d /gm, "").replace(/\s+/g, " ")).toContain(
    "input_file = CUBE.AIM;1 output_file = CUBE_axial.n88model connectivity_filter = on test = axial test_axis = z " +
      "normal_strain = -0.01 top_surface = intersection bottom_surface = intersection material_table = homogeneous " +
      "youngs_modulus = 6829 poissons_ratio = 0.3 Reading input data. Read 343 points. Image bounds: 0.0000 6.0000",
  );
  expect(stdout).toMatch(
    /top_fixed : 98 nodes\n[\s\S]*Writing Numerics88 Model file CUBE_axial.n88model \.\n.*Done\.\n$/,
  );
  const model = await readModel(join(cwd, "CUBE_axial.n88model"));
  expectSameModel(model, await generateModel(cube, { test: "axial" }));
  expect(model.history).toMatch(/^\d{4}-\w{3}-\d\d [\d:]{8} Model created by n88modelgenerator version \d/);
});

test("the log's echo is a configuration file, for the generator and for analyze", async () => {
  const flags = "--test dshear --shear_v -0.02,0.01 --scale off --top_surface visible --maximum_iterations 70 -q";
  await trabecula(["n88modelgenerator", "scan #2.aim", ...flags.split(" "), "first.n88model"], { cwd });
  const first = await readModel(join(cwd, "first.n88model"));
  writeFileSync(join(cwd, "echo.conf"), /^input_file[\s\S]*?\n\n/m.exec(first.log)[0]);
  expect(await run("--conf=echo.conf --output_file second.n88model -q")).toEqual({ code: 0, stdout: "", stderr: "" });
  expectSameModel(await readModel(join(cwd, "second.n88model")), first);
  const { stdout } = await trabecula(["analyze", "--config", "echo.conf", "--json"], { cwd });
  expect(JSON.parse(stdout).settings).toMatchObject({ shear_vector: [-0.02, 0.01], scale_shear_to_height: false });
});

test("a model as input keeps its mesh, solution and records, and nothing else", async () => {
  const values = Float32Array.from({ length: 3 * 343 }, (_, at) => at / 1024);
  const solution = { nodeFields: new Map([["Displacement", { components: 3, values }]]), elementFields: new Map() };
  const bent = await generateModel(cube, { test: "bending", maximum_iterations: 9 });
  await writeModel(join(cwd, "step.n88model"), { ...bent, solution });
  expect((await run("step.n88model step.n88model --plasticity=VonMises,10 --spacing 1,1,1")).code).toBe(0);
  const model = await readModel(join(cwd, "step.n88model"));
  expectSameModel(model, await generateModel(cube, { plasticity: "vonmises,10" }));
  expect(model.solution.nodeFields.get("Displacement").values).toEqual(values);
  expect(model.history).toMatch(/Model created by .*\n.* Model modified by n88modelgenerator/);
  expect(model.log).toContain(bent.log);
  await expect(generateModel(bent, { spacing: [2, 2, 2] })).rejects.toThrow(/spacing cannot change/);
});

test("writes Abaqus input, and warns of an option that does nothing", async () => {
  const { code, stderr } = await run("CUBE.AIM;1 cube.INP --twist_angle 3 -q");
  expect([code, stderr]).toEqual([0, expect.stringMatching(/^Warning: twist_angle has no effect/)]);
  expect(readFileSync(join(cwd, "cube.INP"), "utf8")).toMatch(/\*ELEMENT, ?TYPE=C3D8/i);
});

test.each([
  ["-q", 2, /No input_file/],
  ["CUBE.AIM;1 --con x", 2, /could be --config or/],
  ["CUBE.AIM;1 --config bad.conf", 2, /bad\.conf: line 3: unknown option young_modulus/],
  ["CUBE.AIM;1 out.aim", 2, /must end in \.n88model/],
  ["missing.aim -q", 255, /missing\.aim: no such file/],
  ["CUBE.AIM;1 -q --top_constraint_material_id 5", 255, /top surface has no node of material 5/],
])("%j ends in one error line and exit code %i", async (line, code, message) => {
  const outcome = await run(line);
  expect(outcome).toEqual({ code, stdout: "", stderr: expect.stringMatching(/^Error: .+\n$/) });
  expect(outcome.stderr).toMatch(message);
  expect(existsSync(join(cwd, "CUBE_uniaxial.n88model"))).toBe(false);
});

test("the exit code is Faim's under trabecula too", async () => {
  expect((await trabecula(["n88modelgenerator", "missing.aim"], { cwd })).code).toBe(255);
});

test("the stem has no folder, extension or version", () => {
  const paths = ["a/B.AIM;12", "b.nii.gz", "a/series.2.840/", "x.y.vti", ".hidden"];
  expect(paths.map(stemOf)).toEqual(["B", "b", "series.2.840", "x.y", ".hidden"]);
});

test("help and the manual list every option", async () => {
  const { stdout } = await run("--help");
  const manual = readFileSync(new URL("../../docs/reference/commands.md", import.meta.url), "utf8");
  for (const name of Object.keys(n88modelgenerator.options)) {
    expect(stdout).toContain(`--${name} `);
    expect(manual).toContain(`\`--${name}\``);
  }
  expect((await run("--version")).stdout).toMatch(/^n88modelgenerator Version \d/);
  expect(await run("--license_check")).toMatchObject({ code: 0, stdout: expect.stringMatching(/no licence/) });
});

const BINS = ["trabecula", ...FAIM_COMMANDS.map(({ name }) => name)];

test("package.json has a bin for every command", () => {
  expect(manifest.bin).toEqual(Object.fromEntries(BINS.map((name) => [name, `dist/node/${name}.js`])));
});

test.each(BINS)("%s loads no package but cac before it runs a command", (name) => {
  const loaded = new Set([`./${name}.js`]);
  for (const file of loaded) {
    if (!file.startsWith("./")) continue;
    const code = readFileSync(new URL(`../../dist/node/${file}`, import.meta.url), "utf8");
    expect(code).not.toContain("WebAssembly.");
    for (const [, imported] of code.matchAll(/^(?:import|import .* from|} from) "(.*)";$/gm)) loaded.add(imported);
  }
  expect([...loaded].filter((file) => !/^(\.\/|node:)/.test(file))).toEqual(["cac"]);
});
