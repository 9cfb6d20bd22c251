// No output is cut short unnoticed, takes the place of another file, or stays when it is out of date.
import { spawnSync } from "node:child_process";
import { copyFileSync, cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { fromRoot } from "../../scripts/process.mjs";
import {
  analyze,
  batch,
  estimateLoads,
  generateModel,
  readImage,
  readModel,
  saveStream,
  solveAndDerive,
  writeImage,
  writeModel,
} from "../../src/index.js";
import { scratchFolder, trabecula } from "../support/command.js";
import { imageOf } from "../support/shapes.js";

const scratch = scratchFolder();
const block = (height) => imageOf([4, 4, height], [0.082, 0.082, 0.082]);
const solved = await solveAndDerive(await generateModel(block(4)));
const run = (line, cwd) => trabecula(line.split(" "), { cwd });
const contentsOf = (folder) => readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), "latin1")]);
const shown = (folder) => readdirSync(folder).filter((name) => !name.startsWith("."));

let studies = 0;
async function study() {
  const cwd = join(scratch, `study-${studies++}`);
  mkdirSync(cwd);
  const at = (...names) => join(cwd, ...names);
  await writeImage(at("scan.aim"), block(4));
  for (const name of ["a.n88model", "b.n88model"]) await writeModel(at(name), solved);
  return { cwd, at };
}

describe.skipIf(process.platform !== "linux")("standard output", async () => {
  const { cwd, at } = await study();
  const shell = (script, line) =>
    spawnSync("bash", ["-c", script, "-", process.execPath, fromRoot("dist/node/trabecula.js"), ...line.split(" ")], {
      cwd,
      encoding: "utf8",
    });

  test.each([
    "n88postfaim a.n88model",
    "n88extractfields Strain a.n88model",
    "analyze scan.aim -q --json",
    "analyze --help",
  ])("that is cut by a full disk is an error: %s", (line) => {
    expect(shell('exec "$@" > whole.txt', line).status).toBe(0);
    expect(readFileSync(at("whole.txt")).length).toBeGreaterThan(1024);
    for (const script of ['ulimit -f 1 && exec "$@" > cut.txt', 'exec "$@" > /dev/full']) {
      const { status, stderr } = shell(script, line);
      expect(status).toBeOneOf([1, 255]);
      expect(stderr.match(/^Error: The output could not be written/gm)).toHaveLength(1);
    }
  });

  test("that is full does not keep a solve from being stored", async () => {
    await writeModel(at("c.n88model"), await generateModel(block(4)));
    const { status, stderr } = shell('exec "$@" > /dev/full', "faim c.n88model");
    expect([status, stderr.trimEnd().split("\n").length]).toEqual([255, 1]);
    expect((await readModel(at("c.n88model"))).solution.elementFields.has("Stress")).toBe(true);
  });
});

describe("a file of another kind", async () => {
  const { cwd, at } = await study();
  for (const name of ["a", "b"]) await run(`n88postfaim -o ${name}_analysis.txt ${name}.n88model`, cwd);
  writeFileSync(at("lab.conf"), "# Ours\ntest = axial\n");
  for (const name of ["index.html", "results.csv"]) writeFileSync(at(name), "Kept by hand\n");
  for (const name of ["scan.n88model", "scan.vtu", "scan.raw", "b_node_set_face_x0.vtp"]) {
    copyFileSync(at("scan.aim"), at(name));
  }
  copyFileSync(at("a.n88model"), at("model.nii"));

  test.each([
    "n88postfaim -o a.n88model b.n88model",
    "n88postfaim -o lab.conf b.n88model",
    "n88pistoia -o scan.aim b.n88model",
    "n88extractfields -o a.n88model Strain b.n88model",
    "n88tabulate -o a_analysis.txt b_analysis.txt",
    "n88tabulate -o lab.conf b_analysis.txt",
    "n88solver_slt -i a.n88model b.n88model",
    "n88extractsets -N b.n88model",
    "n88modelgenerator scan.aim scan.n88model",
    "n88copymodel a.n88model scan.vtu",
    "n88coarsen a.n88model scan.n88model",
    "convert scan.aim model.nii",
    "convert scan.aim scan.mhd",
    "batch scan.aim --out .",
  ])("is not replaced by %s", async (line) => {
    const before = contentsOf(cwd);
    const { code, stderr } = await run(line, cwd);
    expect(code).toBeOneOf([1, 255]);
    expect(stderr).toMatch(/^Error: .*(another kind of file|not its own)/m);
    expect(contentsOf(cwd)).toEqual(before);
  });

  test("is not replaced by the library", async () => {
    const before = contentsOf(cwd);
    const text = (sink) => sink.write(Buffer.from("1 2 3\n"));
    await expect(saveStream(at("a.n88model"), text)).rejects.toThrow("another kind of file");
    await expect(writeModel(at("scan.aim"), solved, { format: "n88model" })).rejects.toThrow("(Scanco AIM)");
    await expect(writeImage(at("scan.mhd"), block(4))).rejects.toThrow("scan.raw");
    expect(contentsOf(cwd)).toEqual(before);
  });
});

test("every command replaces its own earlier output, and an empty file", async () => {
  const { cwd, at } = await study();
  const script = [
    "n88modelgenerator scan.aim m.n88model",
    "faim --iterations_file its.txt m.n88model",
    "n88pistoia -o p.txt m.n88model",
    "n88postfaim --json -o p.txt m.n88model",
    "n88tabulate -H -o table.txt m_analysis.txt",
    "n88extractfields -o table.txt Strain m.n88model",
    "n88extractsets -N m.n88model",
    "n88copymodel m.n88model m.inp",
    "n88copymodel m.n88model m.vtu",
    "convert scan.aim copy.mhd",
    "convert scan.aim copy.vti",
  ];
  for (const name of ["m.n88model", "p.txt", "copy.raw"]) writeFileSync(at(name), "");
  for (const height of [4, 5]) {
    await writeImage(at("scan.aim"), block(height));
    for (const line of script) expect(await run(line, cwd), line).toMatchObject({ code: 0 });
  }
  expect((await readImage(at("copy.mhd"))).dims).toEqual([4, 4, 5]);
  expect(readdirSync(cwd).filter((name) => name.endsWith(".previous"))).toEqual([]);
});

test("a header finds its voxels under a name that begins with a blank", async () => {
  const path = (await study()).at(" scan.mhd");
  for (const height of [4, 5]) await writeImage(path, block(height));
  expect((await readImage(path)).data).toEqual(block(5).data);
});

test("a grey image is not coarsened", async () => {
  const { cwd, at } = await study();
  await writeImage(
    at("grey.nii"),
    imageOf([4, 4, 4], [1, 1, 1], (x) => 40 * x - 10),
  );
  expect((await run("n88coarsen grey.nii coarse.vti", cwd)).stderr).toMatch(/^Error: grey.nii: it has grey values/);
});

describe("VMS versions", () => {
  const heightOf = async (path) => (await readModel(path)).mesh.elements.dims[2];

  test("that lie together each get their own outputs", async () => {
    const { cwd, at } = await study();
    for (const version of [1, 2]) await writeImage(at(`R.AIM;${version}`), block(3 + version));
    for (const version of [1, 2]) {
      await run(`n88modelgenerator R.AIM;${version}`, cwd);
      await run(`n88directmechanics --generate R.AIM;${version}`, cwd);
      await writeImage(at(`R.MHD;${version}`), block(3 + version));
      copyFileSync(at(`R_v${version}_uniaxial.n88model`), at(`M.N88MODEL;${version}`));
      await run(`faim M.N88MODEL;${version}`, cwd);
    }
    for (const version of [1, 2]) {
      expect(await heightOf(at(`R_v${version}_uniaxial.n88model`))).toBe(3 + version);
      expect(await heightOf(at(`R_v${version}_strain_xy.n88model`))).toBe(3 + version);
      expect((await readImage(at(`R.MHD;${version}`))).dims[2]).toBe(3 + version);
      expect(readFileSync(at(`M_v${version}_analysis.txt`), "utf8")).toContain(`M.N88MODEL;${version}`);
    }
    const { rows } = await batch([at("R.AIM;1"), at("R.AIM;2")], { out: at("out") });
    expect(rows.map(({ result }) => result.mesh.elements)).toEqual([64, 80]);
    expect(readdirSync(at("out", "scans"))).toHaveLength(2);
  });

  test("keep Faim's name when alone, and for as long as it is theirs", async () => {
    const { cwd, at } = await study();
    await writeImage(at("R.AIM;2"), block(5));
    expect(await run("n88modelgenerator -q R.AIM;2", cwd)).toMatchObject({ code: 0, stderr: "" });
    mkdirSync(at("later"));
    await writeImage(at("later", "R.AIM;3"), block(6));
    expect((await run("n88modelgenerator later/R.AIM;3", cwd)).stderr).toContain("R_v3_uniaxial.n88model");
    await writeImage(at("R.AIM;1"), block(4));
    await run("n88modelgenerator R.AIM;2", cwd);
    const models = shown(cwd).filter((name) => name.startsWith("R_"));
    expect(models).toEqual(["R_uniaxial.n88model", "R_v3_uniaxial.n88model"]);
    expect(await Promise.all(models.map((name) => heightOf(at(name))))).toEqual([5, 6]);
  });
});

describe("field images", () => {
  test("go with their result, and a user's own stay", async () => {
    const { at } = await study();
    const out = at("out");
    await analyze(block(4), { out, fields: ["sed", "von_mises", "modulus"] });
    for (const name of ["label.nii.gz", "modulus.nii.gz"]) await writeImage(join(out, name), block(7));
    await analyze(block(5), { out, fields: ["sed"], field_format: "vti" });
    expect(shown(out)).toEqual(["label.nii.gz", "modulus.nii.gz", "report.html", "result.json", "sed.vti"]);
    const before = contentsOf(out);
    await expect(analyze(block(4), { out, fields: ["label"] })).rejects.toThrow(/label\.nii\.gz is not as an earlier/);
    expect(contentsOf(out)).toEqual(before);
  });

  test("of a load estimate go with it, and leave those of an analysis", async () => {
    const out = (await study()).at("out");
    await analyze(block(4), { out, fields: ["sed"] });
    for (const field_format of ["aim", "vti"]) await estimateLoads(block(4), { out, field_format });
    expect(shown(out)).toEqual(["combined_sed.vti", "loads.json", "report.html", "result.json", "sed.nii.gz"]);
  });

  test("with no record are replaced when asked for, and never left beside a new result", async () => {
    const out = (await study()).at("out");
    await analyze(block(4), { out, fields: ["sed"] });
    rmSync(join(out, ".analyze-images.json"));
    await expect(analyze(block(5), { out })).rejects.toThrow(/sed\.nii\.gz may belong to the earlier result/);
    await analyze(block(5), { out, fields: ["sed"] });
    expect((await readImage(join(out, "sed.nii.gz"))).dims).toEqual([4, 4, 5]);
  });

  test.each([true, false])("of a batch go too, and not a user's own (their own record: %s)", async (isRecorded) => {
    const { at } = await study();
    await batch(at("scan.aim"), { out: at("out"), fields: ["sed"] });
    const folder = at("out", "scans", shown(at("out", "scans"))[0]);
    if (!isRecorded) rmSync(join(folder, ".analyze-images.json"));
    await writeImage(join(folder, "label.aim"), block(7));
    for (const youngs_modulus of [1000, 2000]) {
      expect((await batch(at("scan.aim"), { out: at("out"), youngs_modulus })).failed).toBe(0);
      expect(shown(folder)).toEqual(["label.aim", "report.html", "result.json"]);
    }
  });

  test("a released result's folder takes a new result", async () => {
    const { at } = await study();
    cpSync(fromRoot("test/fixtures/released/batch/scans/scan-684ff0d6"), at("out"), { recursive: true });
    await analyze(block(4), { out: at("out"), fields: ["sed"] });
    expect(existsSync(at("out", "sed.nii.gz"))).toBe(true);
  });
});
