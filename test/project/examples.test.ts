import { spawnSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { checkBetween, checkClose } from "../../examples/support/check.js";
import { exampleNames, runExample } from "../../scripts/examples.mjs";
import { fromRoot } from "../../scripts/process.mjs";
import { sampleImage, writeImage } from "../../src/index.js";
import { scratchFolder } from "../support/command.js";

const scratch = scratchFolder();
const env = { ...process.env, TMPDIR: scratch, TEMP: scratch };
const npmRunExample = (args, options) =>
  spawnSync(process.execPath, [fromRoot("scripts/example.mjs"), ...args], { encoding: "utf8", env, ...options });

test.each(exampleNames())("%s passes its own checks, and writes nothing where it is run", async (name) => {
  const cwd = mkdtempSync(join(scratch, "cwd-"));
  await runExample(name, [], { cwd, env, stdio: ["ignore", "ignore", "inherit"] });
  expect(readdirSync(cwd)).toEqual([]);

  const source = readFileSync(fromRoot("examples", `${name}.ts`), "utf8");
  expect(source).toMatch(/check(Close|Between)\(/);
  for (const [, from] of source.matchAll(/ from "(.*)";/g)) expect(from).toMatch(/^(trabecula$|node:|\.\/support\/)/);
});

test("the manual lists the examples that there are", () => {
  const rows = readFileSync(fromRoot("docs/how-to/scripting.md"), "utf8").matchAll(/^\| `(.+?)` \|/gm);
  expect(Array.from(rows, ([, name]) => name).sort()).toEqual(exampleNames());
});

test("the checks fail on a wrong number, and on none", () => {
  for (const value of [0.97, 1.03, -1, Number.NaN]) {
    expect(() => checkClose("A wrong number", value, 1, 0.02)).toThrow("A wrong number");
    expect(() => checkBetween("A wrong number", value, 0.98, 1.02)).toThrow("A wrong number");
  }
});

test("the radius example takes a scan, by its path from where npm was started", async () => {
  await writeImage(join(scratch, "my scan.aim"), sampleImage({ size: 24 }));
  const run = (file) => npmRunExample(["radius", file], { env: { ...env, INIT_CWD: scratch } });
  expect(run("my scan.aim")).toMatchObject({ status: 0, stdout: expect.stringContaining("Label 127 on face_z1") });
  expect(run("absent.aim")).toMatchObject({ status: 1, stderr: expect.stringContaining("absent.aim") });
});

test("an unknown example is refused with the list of names", () => {
  const { status, stderr } = npmRunExample(["sphere"]);
  expect([status, stderr]).toEqual([
    1,
    `Error: There is no example "sphere". Choose from ${exampleNames().join(", ")}.\n`,
  ]);
});
