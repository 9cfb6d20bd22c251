import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { encodeAim } from "../../src/formats/aim/write.js";
import { sampleImage } from "../../src/image/sample.js";
import { ANALYZE_OPTIONS } from "../../src/jobs/analyze/options.js";
import { scratchFolder, trabecula } from "../support/command.js";
import { imageOf, relativeError } from "../support/shapes.js";

const cwd = scratchFolder();
const run = (line, onStart) => trabecula(line.split(" "), { cwd, onStart });

const bone = encodeAim(sampleImage({ size: 32 }));
const huge = Buffer.from(bone);
huge.writeInt32LE(2e9, 56);
const files = {
  "bone.aim": bone,
  "large.aim": encodeAim(sampleImage({ size: 128 })),
  "CUBE.AIM;1": encodeAim({ ...imageOf([6, 6, 6]), log: "Patient Name                  PRIVATE\n" }),
  "empty.aim": "",
  "cut.aim": bone.subarray(0, -100),
  "huge.aim": huge,
  "text.aim": "These are notes on a scan.\n",
  "zero.aim": encodeAim(imageOf([3, 3, 3], undefined, () => 0)),
  "negative.aim": encodeAim(imageOf([3, 3, 3], undefined, (x) => x - 1)),
};
for (const [name, content] of Object.entries(files)) writeFileSync(join(cwd, name), content);
mkdirSync(join(cwd, "folder"));

test("the summary has units and settings, with plain progress on stderr", async () => {
  const { code, stdout, stderr } = await run("analyze CUBE.AIM;1");
  expect(code).toBe(0);
  expect(stdout).toMatch(/Stiffness +44192\.\d N\/mm\n/);
  expect(stdout).toMatch(/Reaction force +-2651\.54 N at -0\.06 mm along z\n/);
  expect(stdout).toMatch(/youngs_modulus +6829 MPa\n/);
  expect(stdout).not.toContain("PRIVATE");
  expect(stderr).toMatch(/^Reading the input\nMeshing\n[ -~\n]*$/);
});

test("--json prints one object, and --quiet nothing else", async () => {
  const { stdout, ...rest } = await run("analyze --json CUBE.AIM;1 -q --normal-strain -0.02 --threa 1");
  expect(rest).toEqual({ code: 0, stderr: "" });
  const result = JSON.parse(stdout);
  expect(result).toMatchObject({
    schema: 1,
    settings: { test: "axial", test_axis: "z", normal_strain: -0.02, youngs_modulus: 6829 },
    mesh: { elements: 216, nodes: 343, droppedVoxels: 0, spacing: [1, 1, 1] },
    solver: { engine: "cpu", threads: 1 },
  });
  expect(relativeError(result.reactionForce[2], 2 * -2651.54)).toBeLessThan(1e-5);
  expect(stdout).not.toContain("PRIVATE");
});

test.each([
  ["analyze missing.aim -q", 1, /missing\.aim: no such file/],
  ["analyze two\nlines.aim -q", 1, /two lines\.aim: no such file/],
  ["analyze CUBE.AIM -q", 1, /There is 'CUBE\.AIM;1'/],
  ["analyze folder -q", 1, /folder: there are no slices in it/],
  ["analyze empty.aim -q", 1, /empty\.aim: the file is empty/],
  ["analyze cut.aim -q", 1, /cut\.aim: .*truncated/],
  ["analyze huge.aim -q", 1, /huge\.aim: .*damaged/],
  ["analyze text.aim -q", 1, /text\.aim: this is neither an image \(Scanco AIM/],
  ["analyze zero.aim -q", 1, /zero\.aim: .*zero/],
  ["analyze negative.aim -q", 1, /negative\.aim: .*-1/],
  ["analyze bone.aim -q --maximum_iterations 1", 1, /bone\.aim: .*converge/],
  ["analyze", 2, /No image or model was given/],
  ["analyze bone.aim --poissons_ratio 0.5", 2, /--poissons_ratio must be a number above -1 and below 0\.5/],
  ["analyze bone.aim --strain 0.01 --displacement 1", 2, /cannot be combined/],
  ["analyse bone.aim", 2, /Unknown command "analyse"/],
  ["sample nowhere/new.aim --size 16", 1, /nowhere\/new\.aim: its folder does not exist/],
])("%j ends in one error line and exit code %i", async (line, code, message) => {
  const outcome = await run(line);
  expect(outcome).toEqual({ code, stdout: "", stderr: expect.stringMatching(/^Error: .+\n$/) });
  expect(outcome.stderr).toMatch(message);
});

test("sample can be run again, but replaces another file only with --force", async () => {
  const holdsBone = () => readFileSync(join(cwd, "new.aim")).equals(bone);
  expect((await run("sample new.aim --size 32")).code).toBe(0);
  expect((await run("sample new.aim --size 32")).code).toBe(0);
  expect(await run("sample new.aim --size 16")).toMatchObject({ code: 1, stderr: expect.stringMatching(/--force/) });
  expect(holdsBone()).toBe(true);
  expect((await run("sample new.aim --size 16 --force")).code).toBe(0);
  expect(holdsBone()).toBe(false);
});

test("help and the manual list every option", async () => {
  const { code, stdout } = await run("analyze --help");
  expect(code).toBe(0);
  const manual = readFileSync(new URL("../../docs/reference/commands.md", import.meta.url), "utf8");
  for (const name of Object.keys(ANALYZE_OPTIONS)) {
    expect(stdout).toContain(`--${name} `);
    expect(manual).toContain(`\`--${name}\``);
  }
  expect((await run("--help")).stdout).toContain("sample <file>");
  expect((await run("--version")).stdout).toMatch(/^trabecula \d+\.\d+\.\d+/);
});

test.skipIf(process.platform === "win32")("Ctrl-C during the solve ends it with 130 and no result", async () => {
  const interrupt = (child) =>
    child.stderr.on("data", (text) => /Setting up|Iteration/.test(text) && !child.killed && child.kill("SIGINT"));
  expect(await run("analyze large.aim", interrupt)).toMatchObject({ code: 130, stdout: "" });
});

test("a closed pipe is no error", async () => {
  expect(await run("analyze CUBE.AIM;1 -q", (child) => child.stdout.destroy())).toMatchObject({ code: 0, stderr: "" });
});
