// A model that is changed in place stays the same file, and nothing in it or done to it meanwhile is lost.
import { spawnSync } from "node:child_process";
import {
  chmodSync,
  chownSync,
  copyFileSync,
  cpSync,
  existsSync,
  linkSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
} from "node:fs";
import { join } from "node:path";
import h5 from "h5wasm/node";
import { describe, expect, test } from "vitest";
import { fromRoot } from "../../scripts/process.mjs";
import { interpolateFile } from "../../src/faim/coarsen/files.js";
import {
  coarsenModel,
  deriveFile,
  directMechanicsFiles,
  evaluateSolution,
  generateModel,
  processFile,
  readModel,
  setMaterials,
  solveFile,
  solveModel,
  writeImage,
  writeModel,
} from "../../src/index.js";
import { scratchFolder, trabecula } from "../support/command.js";
import { imageOf } from "../support/shapes.js";

const scratch = scratchFolder();
const image = imageOf([4, 4, 4]);
const cube = await generateModel(image);
const solved = (await solveModel(cube)).model;
const [coarse, other] = ["coarse", "other"].map((name) => join(scratch, `${name}.n88model`));
await writeModel(coarse, (await solveModel(coarsenModel(cube))).model);
await writeModel(other, await generateModel(imageOf([2, 2, 2])));

let studies = 0;
async function study(model) {
  const cwd = join(scratch, `study-${studies++}`);
  mkdirSync(cwd);
  const at = (name) => join(cwd, name);
  await writeModel(at("m.n88model"), model);
  return { cwd, at, path: at("m.n88model"), run: (line) => trabecula(line.split(" "), { cwd }) };
}

const residualAt = async (path) => evaluateSolution(await readModel(path)).residuals.rmsErrorOverMaxForce;

describe("a file that changes meanwhile is kept, and the result is saved beside it", () => {
  test.each([
    [solveFile, cube],
    [processFile, cube],
    [deriveFile, solved],
  ])("%o", async (edit, model) => {
    const { cwd, at, path } = await study(model);
    const onText = (text) => text.includes("Problem:") && copyFileSync(other, path);
    await expect(edit(path, { onText })).rejects.toThrow(/m\.n88model: it was changed .*m_saved1\.n88model/);
    expect(readdirSync(cwd)).toEqual(["m.n88model", "m_saved1.n88model"]);
    expect(readFileSync(path)).toEqual(readFileSync(other));
    expect(await residualAt(at("m_saved1.n88model"))).toBeLessThan(1e-6);
  });

  test("as it is if the file has gone, under a name that is free", async () => {
    const { cwd, at, path } = await study(cube);
    copyFileSync(other, at("m_saved1.n88model"));
    await expect(solveFile(path, { onText: () => rmSync(path, { force: true }) })).rejects.toThrow("m_saved2");
    expect(readdirSync(cwd)).toEqual(["m_saved1.n88model", "m_saved2.n88model"]);
    expect(readFileSync(at("m_saved1.n88model"))).toEqual(readFileSync(other));
  });

  test("in direct mechanics", async () => {
    const { at } = await study(cube);
    await writeImage(at("c.aim"), image);
    const path = at("c_strain_yy.n88model");
    const onText = (text) => text.includes("Calling solver") && copyFileSync(other, path);
    await expect(directMechanicsFiles(at("c.aim"), { stem: at("c"), onText })).rejects.toThrow("c_strain_yy_saved1");
    expect(readFileSync(path)).toEqual(readFileSync(other));
  });
});

const isRoot = process.getuid?.() === 0;
const identityOf = (path) => ["uid", "gid", "mode", "nlink"].map((key) => statSync(path)[key]);

describe.skipIf(process.platform === "win32")("owner, group, mode and links stay", () => {
  test.each([
    "faim link.n88model",
    "n88derivedfields link.n88model",
    "n88compress link.n88model",
    "n88copymodel --compress link.n88model link.n88model",
    "n88modelgenerator link.n88model link.n88model",
    `n88interpolatesolution link.n88model ${coarse}`,
  ])("through %s", async (line) => {
    for (const isLinked of [false, true]) {
      const { cwd, at, path, run } = await study(solved);
      if (isRoot) chownSync(path, 1234, 5678);
      chmodSync(path, 0o640);
      symlinkSync("m.n88model", at("link.n88model"));
      if (isLinked) linkSync(path, at("twin"));
      const [identity, bytes] = [identityOf(path), readFileSync(path)];
      expect((await run(line)).code).toBe(0);
      expect([identityOf(path), lstatSync(at("link.n88model")).isSymbolicLink()]).toEqual([identity, true]);
      expect(readFileSync(path).equals(bytes)).toBe(false);
      expect((await readModel(isLinked ? at("twin") : path)).mesh.elements.count).toBe(64);
      expect(readdirSync(cwd).filter((name) => /saved|tmp/.test(name))).toEqual([]);
    }
  });

  test.skipIf(!isRoot)("when a colleague of the owner solves the model", async () => {
    const { cwd, at, path } = await study(cube);
    for (const part of ["dist/node", "wasm", "package.json"]) cpSync(fromRoot(part), at(part), { recursive: true });
    symlinkSync(fromRoot("node_modules"), at("node_modules"));
    chmodSync(scratch, 0o755);
    for (const [each, mode] of [
      [cwd, 0o775],
      [path, 0o664],
    ]) {
      chownSync(each, 1234, 5678);
      chmodSync(each, mode);
    }
    const identity = identityOf(path);
    const words = ["dist/node/faim.js", "-q", "m.n88model"];
    const { status, stderr } = spawnSync(process.execPath, words, { cwd, uid: 4321, gid: 5678, encoding: "utf8" });
    expect([status, stderr, identityOf(path)]).toEqual([0, "", identity]);
    expect(await residualAt(path)).toBeLessThan(1e-6);
  });
});

describe("what only the stored solution holds", async () => {
  const yielding = async (normal_strain) =>
    (await solveModel(await generateModel(image, { plasticity: "vonmises,20", normal_strain }))).model;
  const plastic = await yielding(-0.01);
  const damage = new Map([["Damage", { components: 1, values: new Float32Array(64).fill(0.5) }]]);

  test.each([
    ["n88solver_slt", "PlasticStrain", plastic],
    ["faim", "PlasticStrain", setMaterials(plastic, cube.materials)],
    ["faim", "Damage", { ...solved, solution: { ...solved.solution, elementFields: damage } }],
  ])("is deleted by %s only with --restart: %s", async (command, field, model) => {
    const { path, run } = await study(model);
    const before = readFileSync(path);
    const { code, stderr } = await run(`${command} m.n88model`);
    expect([code, stderr]).toEqual([255, expect.stringMatching(new RegExp(`stored ${field}.*--restart`))]);
    await expect(interpolateFile(path, coarse)).rejects.toThrow(field);
    expect(readFileSync(path)).toEqual(before);
    expect((await run(`${command} --restart m.n88model`)).code).toBe(0);
  });

  test("is nothing where no element has yielded", async () => {
    const { at, run } = await study(await yielding(-1e-5));
    expect((await run("n88solver_slt m.n88model")).code).toBe(0);
    expect(existsSync(at("m_saved1.n88model"))).toBe(false);
  });
});

test("a file with something that cannot be written back is not changed", async () => {
  const { path, run } = await study(cube);
  await h5.ready;
  const file = new h5.File(path, "a");
  file.create_soft_link("/Gone", "/Shortcut");
  file.close();
  const before = readFileSync(path);
  for (const command of ["faim", "n88compress"]) {
    expect((await run(`${command} m.n88model`)).stderr).toMatch(/^Error: .*cannot be written back: .Shortcut/);
  }
  expect(readFileSync(path)).toEqual(before);
});
