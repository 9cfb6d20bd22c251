// The package as a lab gets it: packed or from git, installed in another folder, and driven by shell scripts.
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join, relative } from "node:path";
import { pathToFileURL } from "node:url";
import { beforeAll, describe, expect, test } from "vitest";
import { fromRoot, packageCommand } from "../../scripts/process.mjs";
import { NEWEST_NODE_VERSION, nodePath } from "../../scripts/toolchain.mjs";
import { writeImage } from "../../src/formats/image-output.js";
import { scratchFolder } from "../support/command.js";
import { install, repositoryOfSources } from "../support/packed.js";
import { runOutside, testWith } from "../support/programs.js";
import { imageOf } from "../support/shapes.js";

const root = scratchFolder();
const [source, lab, data] = ["source", "Genève lab", "my scans é"].map((name) => join(root, name));
const toolsWithoutRust = join(root, "tools");
const installed = join(lab, "node_modules", "trabecula");
const textOf = (name) => readFileSync(join(data, name), "utf8");
const { bin } = JSON.parse(readFileSync(fromRoot("package.json"), "utf8"));
/** The values and types that an entry point's source exports. */
const namesIn = (source) =>
  [...readFileSync(fromRoot(source), "utf8").matchAll(/^export (?:type )?\{([^}]*)\}/gm)].flatMap(([, list]) =>
    list.match(/\b(?!type\b)\w+/g),
  );

/** Runs programs with a project's commands, and that Node, first on the PATH. */
function runnerOf(project, node = process.execPath) {
  const PATH = [join(project, "node_modules", ".bin"), dirname(node), process.env.PATH].join(delimiter);
  return (program, ...words) => runOutside(program, words, { cwd: data, env: { ...process.env, PATH } });
}

const runInstalled = runnerOf(lab);

function runTool(name, program, ...words) {
  const [node, script] = packageCommand(name, program);
  return runOutside(node, [script, ...words], { cwd: lab });
}

function filesUnder(folder) {
  const files = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  return files.map(({ parentPath, name }) => relative(folder, join(parentPath, name))).sort();
}

/** A block of 30 by 20 by 10 mm has the stiffness E·A/L. */
async function expectAnalysis(run) {
  await writeImage(join(data, "côté gauche.aim"), imageOf([30, 20, 10]));
  const options = ["--test=uniaxial", "--youngs_modulus=1000", "--threads=2", "--json"];
  const { stiffness } = JSON.parse(run("trabecula", "analyze", "côté gauche.aim", ...options));
  expect(stiffness / 60_000).toBeCloseTo(1, 5);
}

async function expectCubeTutorial(run) {
  await writeImage(join(data, "cube6x6x6.vti"), imageOf([6, 6, 6]));
  const printed = run("sh", fromRoot("test/shell/cube.sh"));
  // A direct solve gives 2651.538 N, which Faim's manual quotes as 2651.
  expect(printed.trim().split(" ").map(Number)).toEqual([-0.06, -2652, 2652]);
  expect(textOf("cube.log")).toContain("Model has 216 elements.");
}

describe.skipIf(process.platform === "win32")("the installed package", () => {
  let tarball = "";

  beforeAll(() => {
    for (const folder of [lab, data, toolsWithoutRust]) mkdirSync(folder);
    // The last three are for git's own scripts.
    for (const name of ["node", "npm", "git", "sh", "basename", "sed", "uname"]) {
      const places = process.env.PATH.split(delimiter).map((folder) => join(folder, name));
      symlinkSync(places.find(existsSync), join(toolsWithoutRust, name));
    }
    repositoryOfSources(source);
    symlinkSync(fromRoot("node_modules"), join(source, "node_modules"));
    mkdirSync(join(source, "dist/node"), { recursive: true });
    writeFileSync(join(source, "dist/node/chunk-STALE.js"), "");
    const env = { ...process.env, PATH: toolsWithoutRust };
    const printed = runOutside("npm", ["pack", "--silent", "--pack-destination", root], { cwd: source, env });
    tarball = join(root, printed.trim().split("\n").at(-1));
    writeFileSync(join(lab, "package.json"), "{}");
    install(lab, [tarball]);
  });

  test("holds no stale or stray file", () => {
    const kinds = [
      /^(package\.json|README\.md|CHANGELOG\.md|LICENSE|CITATION\.cff|dist\/(app\/)?NOTICES\.txt|dist\/paraview\/Trabecula\.xml)$/,
      /^(wasm\/\w+\.wasm|docs\/([\w-]+\/)?[\w-]+\.(md|png|svg)|dist\/types\/.*\.d\.ts)$/,
      /^dist\/(node|browser|app)\/(?!chunk-STALE)([\w.-]+\.(js|wasm|css|html|svg|json)|_headers)$/,
    ];
    const files = filesUnder(installed);
    expect(files.filter((file) => !kinds.some((kind) => kind.test(file)))).toEqual([]);
    expect(files).toEqual(expect.arrayContaining(["LICENSE", "dist/NOTICES.txt", "dist/app/NOTICES.txt"]));
  });

  test("satisfies publint and Are The Types Wrong", () => {
    expect(runTool("publint", "publint", "run", tarball, "--strict", "--level", "warning")).toContain("All good");
    expect(runTool("@arethetypeswrong/cli", "attw", tarball, "--profile", "esm-only")).toContain(
      "trabecula/serverless",
    );
  });

  test("offers every command", () => {
    for (const name of Object.keys(bin)) expect(runInstalled(name, "--help")).toContain(`$ ${name} `);
  });

  test("analyses a scan", () => expectAnalysis(runInstalled));

  test("gives the force of Faim's cube tutorial", () => expectCubeTutorial(runInstalled));

  testWith(nodePath(NEWEST_NODE_VERSION))("does both on the newest Node", async () => {
    const run = runnerOf(lab, nodePath(NEWEST_NODE_VERSION));
    expect(Number.parseInt(run("node", "--version").slice(1), 10)).toBeGreaterThanOrEqual(NEWEST_NODE_VERSION);
    await expectAnalysis(run);
    await expectCubeTutorial(run);
  });

  test("runs a cohort, in which a block carries E·A·ε and a broken scan fails alone", async () => {
    mkdirSync(join(data, "cohort"));
    const at = (name) => join(data, "cohort", name);
    await writeImage(at("left arm.aim"), imageOf([2, 3, 5], [0.5, 0.5, 0.5]));
    await writeImage(at("right.aim"), imageOf([4, 3, 8], [0.5, 0.5, 0.5]));
    writeFileSync(at("broken.aim"), "The copy was interrupted.");
    writeFileSync(at("lab.conf"), "test = uniaxial\nyoungs_modulus = 10000\n");
    const script = 'cd cohort && sh "$0" lab.conf *.aim';
    runInstalled("sh", "-c", script, fromRoot("test/shell/cohort.sh"));

    const rowsOf = (name) =>
      textOf(`cohort/${name}`)
        .trim()
        .split("\n")
        .map((line) => line.split(","));
    expect(textOf("cohort/failed.txt")).toBe("broken.aim 255\n");
    const [header, ...forces] = rowsOf("forces.csv");
    expect(header).toEqual(["filename", "fz_ns1"]);
    expect(forces.map(([name, force]) => [name, Number(force)])).toEqual([
      ["left arm.n88model", -150],
      ["right.n88model", -300],
    ]);
    // Stiffness is E·A/L, and a uniform strain of 1 % is scaled to the critical 0.7 %.
    expect(rowsOf("strength.csv").map((row) => row.map(Number))).toEqual([
      [6000, -105],
      [7500, -210],
    ]);
  });

  test("is a library too", () => {
    const script = `
      import { analyze } from "trabecula";
      const data = new Uint8Array(30).fill(127);
      const image = { dims: [2, 3, 5], spacing: [1, 1, 1], origin: [0, 0, 0], data };
      console.log((await analyze(image, { test: "uniaxial", youngs_modulus: 1000 })).stiffness);`;
    writeFileSync(join(lab, "block.mjs"), script);
    expect(Number(runInstalled("node", join(lab, "block.mjs")))).toBeCloseTo(1200, 2);
  });

  // Blob and AbortSignal come from the DOM library or from Node's types. With neither, ours cannot be checked.
  test.each([
    ["nodenext", [], ["node"]],
    ["nodenext", ["dom"], []],
    ["bundler", ["dom"], ["node"]],
    ["bundler", ["dom"], []],
    ["bundler", [], []],
  ])("has types under %s resolution, with libraries %j and types %j", (moduleResolution, libraries, types) => {
    const imports = Object.entries({
      trabecula: "src/index.ts",
      "trabecula/serverless": "src/serverless/index.ts",
    }).map(([entry, source]) => `export type { ${namesIn(source).join(", ")} } from "${entry}";`);
    const use = `
      import { analyze } from "trabecula";
      export const elements: number = (await analyze("scan.aim", { test: "axial" })).mesh.elements;
      // @ts-expect-error
      await analyze("scan.aim", { test: "squeeze" });`;
    writeFileSync(join(lab, "consumer.mts"), [...imports, use].join("\n"));
    const compilerOptions = {
      target: "es2022",
      module: moduleResolution === "bundler" ? "esnext" : "nodenext",
      moduleResolution,
      lib: ["es2022", ...libraries],
      types,
      typeRoots: types.length > 0 ? [fromRoot("node_modules/@types")] : [],
      skipLibCheck: libraries.length + types.length === 0,
      strict: true,
      noEmit: true,
    };
    writeFileSync(join(lab, "tsconfig.json"), JSON.stringify({ compilerOptions, files: ["consumer.mts"] }));
    expect(runTool("typescript", "tsc")).toBe("");
  });

  // On request only, since npm installs every development tool and builds twice.
  test.runIf(process.env.TRABECULA_TEST_GIT)("is the same from a git URL", async () => {
    const project = join(root, "depuis le dépôt");
    mkdirSync(project);
    writeFileSync(join(project, "package.json"), "{}");
    install(project, [`git+${pathToFileURL(source)}`], { PATH: toolsWithoutRust });
    expect(filesUnder(join(project, "node_modules/trabecula")).length).toBe(filesUnder(installed).length);
    await expectAnalysis(runnerOf(project));
  });
});
