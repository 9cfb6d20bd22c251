import { spawn, spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, rmSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { beforeAll, describe, expect, test } from "vitest";
import { homogeneousMaterials } from "../../src/build/materials/tables.js";
import { standardTest } from "../../src/build/tests/standard-tests.js";
import { modelFormatOf, readModel, readModelTree } from "../../src/formats/model.js";
import { writeModel } from "../../src/formats/model-output.js";
import { TrabeculaError } from "../../src/model/errors.js";
import { cellsOf, gridOf, shuffledCells } from "../support/cells.js";
import { scratchFolder } from "../support/command.js";
import { ncdump, ncgen } from "../support/netcdf.js";
import { meshOf, porousImage, range } from "../support/porous.js";
import { runOutside, runPython, testWith } from "../support/programs.js";
import { referencePath, referenceTest } from "../support/reference-data.js";
import { imageOf } from "../support/shapes.js";

const folder = scratchFolder();
let files = 0;
const newPath = (extension = "n88model") => join(folder, `model ${files++} é.${extension}`);

async function saved(model, options) {
  const path = newPath();
  await writeModel(path, model, options);
  return path;
}

/** The model's own fields, with maps as lists so that their order counts. */
function contentOf({ stored, mesh: { stored: layout, ...mesh }, solution, ...rest }) {
  const listed = (object) =>
    Object.fromEntries(Object.entries(object).map(([key, value]) => [key, value instanceof Map ? [...value] : value]));
  return { ...listed(rest), mesh, order: [layout?.nodes, layout?.elements], solution: solution && listed(solution) };
}

const series = (Type, length, start = 1) => Type.from(range(length), (index) => start + index / 3);
const mesh = await meshOf({ ...porousImage([6, 4, 5]), origin: [3, -0.75, 3.5] });
const unfinished = { mesh, materials: new Map(), constraints: new Map(), nodeSets: new Map(), elementSets: new Map() };
const entries = {
  nodes: Uint32Array.of(9, 2, 9, 9),
  senses: Uint8Array.of(2, 0, 2, 1),
  values: Float64Array.of(-0.5, 0, 8, 1),
};

function allMaterials() {
  const elastic = { E: 6829.123456789, nu: 0.3 };
  const singles = [
    { type: "LinearIsotropic", ...elastic },
    { type: "LinearOrthotropic", E: [1, 2, 3], nu: [0.1, 0.2, 0.3], G: [4, 5, 6] },
    { type: "LinearAnisotropic", StressStrainMatrix: range(36) },
    { type: "VonMisesIsotropic", ...elastic, Y: 68 },
    { type: "MohrCoulombIsotropic", ...elastic, c: 40, phi: 0.3 },
    { type: "MohrCoulombIsotropic", ...elastic, c: 40, phi: 0.3, psi: 0.1 },
    { type: "MaximumPrincipalStrainIsotropic", ...elastic, epsilon_YT: 0.004, epsilon_YC: 0.008 },
  ];
  const arrays = singles.map(({ type, ...constants }, index) => {
    const column = ([name, value]) => [
      name,
      series(index % 2 ? Float32Array : Float64Array, 4 * Math.min(21, value.length ?? 1)),
    ];
    return { type, length: 4, ...Object.fromEntries(Object.entries(constants).map(column)) };
  });
  const table = [...singles, ...arrays].map((material, index) => [
    90000 - 10 * index,
    { ...material, name: `Knochen ä ${index}` },
  ]);
  return new Map([...table, [127, table[0][1]]]);
}

function fullModel(grid) {
  const [nodes, elements] = [grid.nodes.count, grid.elements.count];
  const none = { nodes: new Uint32Array(), senses: new Uint8Array(), values: new Float64Array() };
  return {
    mesh: grid,
    materials: allMaterials(),
    constraints: new Map([
      ["top; left", { type: "displacement", ...entries }],
      ["convergence_set", { type: "force", ...entries }],
      ["empty", { type: "force", ...none }],
    ]),
    convergenceSet: { watches: "force", ...entries },
    nodeSets: new Map(range(12).map((index) => [`${12 - index}`, Uint32Array.from(range(index).reverse())])),
    elementSets: new Map([["a;b", Uint32Array.of(elements - 1, 0, 0)]]),
    postProcessingNodeSets: ["3", "1"],
    postProcessingElementSets: ["a;b"],
    rotationCenter: [0.1, 2, 3],
    solverLimits: {
      convergenceTolerance: 1e-7,
      convergenceWindow: 5,
      maximumIterations: 50,
      plasticConvergenceTolerance: 1e-5,
      maximumPlasticIterations: 9,
    },
    solution: {
      nodeFields: new Map([
        ["Displacement", { components: 3, values: series(Float64Array, 3 * nodes) }],
        ["NumberOfNodes", { components: 2, values: series(Float32Array, 2 * nodes) }],
      ]),
      elementFields: new Map([
        ["Stress", { components: 6, values: series(Float32Array, 6 * elements) }],
        ["Damage", { components: 1, values: series(Float32Array, elements) }],
      ]),
      gaussPointFields: new Map([
        ["PlasticStrain", { points: 8, components: 6, values: series(Float32Array, 48 * elements) }],
        ["Yielded", { points: 8, components: 1, values: series(Float64Array, 8 * elements) }],
      ]),
      unconverged: true,
    },
    history: "2020-Jan-01 00:00:00 Créé à 82 µm\nSolved",
    log: "\n骨 🦴 line\r\n".repeat(6000),
  };
}

const full = fullModel(mesh);
const otherMesh = await meshOf(imageOf([2, 1, 1]));

describe("a model survives writing and reading", () => {
  test.each([
    ["with every field", full, {}],
    ["compressed", full, { compress: true }],
    ["in a file's own order", fullModel(gridOf(shuffledCells(mesh))), {}],
    ["unfinished", unfinished, {}],
  ])("%s", async (_, model, options) => {
    const read = await readModel(await saved(model, options));
    expect(contentOf(read)).toEqual(contentOf(model));
    expect(contentOf(await readModel(await saved(structuredClone(read))))).toEqual(contentOf(model));
  });

  test("as bytes or a Blob", async () => {
    const bytes = readFileSync(await saved(full));
    for (const input of [bytes, new Uint8Array(bytes).buffer, new Blob([bytes])]) {
      expect(contentOf(await readModel(input))).toEqual(contentOf(full));
    }
  });

  test("over many chunks, and stays compressed until told otherwise", async () => {
    const large = await meshOf(imageOf([61, 59, 53], [0.5, 0.25, 1], (x, y, z) => (x * y + z) % 7));
    const values = new Float64Array(3 * large.nodes.count).map((_, index) => index % 1000);
    const solution = { nodeFields: new Map([["Displacement", { components: 3, values }]]), elementFields: new Map() };
    const read = await readModel(await saved({ ...unfinished, mesh: large, solution }, { compress: true }));
    const [kept, plain] = [await saved(read), await saved(read, { compress: false })];
    expect(statSync(kept).size).toBeLessThan(statSync(plain).size / 3);
    const bytesOf = (model) => [
      model.mesh.elements.bits,
      model.mesh.materialIds,
      model.solution.nodeFields.get("Displacement").values,
    ];
    const expected = bytesOf({ mesh: large, solution });
    for (const model of [read, await readModel(plain)]) {
      const differences = bytesOf(model).map((array, index) =>
        Buffer.compare(Buffer.from(array.buffer), Buffer.from(expected[index].buffer)),
      );
      expect(differences).toEqual([0, 0, 0]);
    }
  });

  test("with small voxels far from the origin, which float32 cannot place", async () => {
    const far = { ...mesh, origin: [5000.1, 0, 0], spacing: [0.0007, 1, 1] };
    expect(cellsOf((await readModel(await saved({ ...unfinished, mesh: far }))).mesh)).toEqual(cellsOf(far));
  });

  test("with different materials of one name", async () => {
    const materials = new Map(
      [1, 2, 1].map((E, index) => [index + 1, { type: "LinearIsotropic", name: "Bone", E, nu: 0.3 }]),
    );
    const read = await readModel(await saved({ ...unfinished, materials }));
    expect([...read.materials.values()].map(({ name, E }) => `${name} ${E}`)).toEqual(["Bone 1", "Bone_2 2", "Bone 1"]);
  });
});

describe("netCDF's own tools", () => {
  testWith("ncdump", "nccopy")("rewrite a file, also with shuffled chunks, to the same model", async () => {
    const model = {
      ...full,
      log: "short",
      solution: { ...full.solution, nodeFields: new Map([...full.solution.nodeFields].slice(0, 1)) },
    };
    const [path, copy] = [await saved(model), newPath()];
    expect(ncdump(path, "-h")).toMatch(
      /float PlasticStrain\(NumberOfElements, NumberOfGaussPoints, NumberOfStressStrainComponents\)/,
    );
    expect(ncdump(path, "-h")).not.toMatch(/phony|string :/);
    const packed = ["/Parts/Part1/NodeCoordinates", "/Parts/Part1/Elements/Hexahedrons/NodeNumbers"];
    runOutside("nccopy", [...packed.flatMap((name) => ["-F", `${name},2|1,5`]), path, copy]);
    expect(ncdump(copy, "-hs")).toContain('NodeNumbers:_Shuffle = "true"');
    expect(contentOf(await readModel(copy))).toEqual(contentOf(model));
  });

  testWith("python:netCDF4")("append a solution, as Faim's solver does", async () => {
    const path = await saved({ ...full, solution: undefined }, { compress: true });
    const script = `import sys, netCDF4
with netCDF4.Dataset(sys.argv[1], "a") as file:
    part = file["Parts/Part1"]
    solution = file.createGroup("Solutions/Mine")
    solution.Problem = "Problem1"
    values = solution.createGroup("NodeValues")
    values.createDimension("NumberOfNodes", len(part.dimensions["NumberOfNodes"]))
    values.createVariable("Displacement", "f8", ("NumberOfNodes", "Dimensionality"))[:] = part["NodeCoordinates"][:]
    file.ActiveSolution = "Mine"
    file.Log = file.Log + "more"`;
    runPython(script, path);
    const { solution, log } = await readModel(path);
    expect([...solution.nodeFields.get("Displacement").values]).toEqual(cellsOf(mesh).coordinates);
    expect(log).toBe(`${full.log}more`);
  });

  // Only the last value of the gap is written, so it takes no room on the disk.
  testWith("python:netCDF4")("put a field beyond the first 4 GiB of the file", async () => {
    const path = await saved({ ...full, solution: undefined });
    const script = `import sys, netCDF4
with netCDF4.Dataset(sys.argv[1], "a") as file:
    coordinates = file["Parts/Part1/NodeCoordinates"][:]
    solution = file.createGroup("Solutions/Mine")
    solution.Problem = "Problem1"
    values = solution.createGroup("NodeValues")
    values.createDimension("NumberOfNodes", len(coordinates))
    values.createDimension("Wide", 2**29 // len(coordinates) + 1)
    values.createVariable("Gap", "f8", ("NumberOfNodes", "Wide"), contiguous=True, fill_value=False)[-1, -1] = 1
    values.createVariable("Displacement", "f8", ("NumberOfNodes", "Dimensionality"))[:] = coordinates
    file.ActiveSolution = "Mine"`;
    runPython(script, path);
    expect(statSync(path).size).toBeGreaterThan(2 ** 32);
    const { solution } = await readModel(path, { fields: ["Displacement"] });
    expect([...solution.nodeFields.get("Displacement").values]).toEqual(cellsOf(mesh).coordinates);
    rmSync(path);
  });

  for (const source of ["bone", "reports", "generated/models"]) {
    testWith("ncdump")(`print Faim's files in ${source} the same after a copy`, async ({ skip }) => {
      skip(!process.env.TRABECULA_REFERENCE_DATA);
      const names = readdirSync(referencePath(source)).filter((name) => name.endsWith(".n88model"));
      expect(names.length).toBeGreaterThan(2);
      for (const name of names) {
        const path = referencePath(source, name);
        const [model, expected] = [await readModel(path), ncdump(path)];
        expect(ncdump(await saved(model)) === expected, name).toBe(true);
        // These were never solved or converted, so they have the layout that a new file has.
        if (source !== "generated/models" || model.solution) continue;
        expect(ncdump(await saved({ ...model, stored: undefined })), name).toBe(expected);
      }
    });
  }
});

describe("part of a file", () => {
  test("the tree lists everything in order, without values", async () => {
    const tree = await readModelTree(await saved(full));
    expect([...tree.groups.keys()]).toEqual([
      "MaterialDefinitions",
      "Parts",
      "Constraints",
      "Sets",
      "Problems",
      "Solutions",
    ]);
    expect(tree.attributes.get("Log").value).toBe(full.log);
    const values = tree.groups.get("Solutions").groups.get("Solution1").groups.get("ElementValues");
    expect([...values.variables.keys()]).toEqual(["Stress", "Damage"]);
    expect(values.dimensions.get("NumberOfElements").length).toBe(mesh.elements.count);
    expect(values.variables.get("Stress").dimensions).toEqual(["NumberOfElements", "NumberOfStressStrainComponents"]);
    expect(values.variables.get("Stress").values).toBeUndefined();
  });

  test("a solution read in part can be replaced or removed, but not written with fields missing", async () => {
    const path = await saved(full);
    const model = await readModel(path, { fields: ["Displacement"] });
    expect([[...model.solution.nodeFields.keys()], model.solution.elementFields.size]).toEqual([["Displacement"], 0]);
    const before = readFileSync(path);
    for (const partial of [
      model,
      { ...model, solution: { ...model.solution } },
      await readModel(path, { fields: [] }),
    ]) {
      await expect(writeModel(path, partial)).rejects.toThrow(/read without .*Stress, Damage, PlasticStrain/);
    }
    expect(readFileSync(path).equals(before)).toBe(true);

    const displacement = { components: 3, values: series(Float64Array, 3 * mesh.nodes.count, 5) };
    for (const solution of [
      { nodeFields: new Map([["Displacement", displacement]]), elementFields: new Map() },
      undefined,
    ]) {
      expect(contentOf(await readModel(await saved({ ...model, solution })))).toEqual(contentOf({ ...full, solution }));
    }
  });

  test("skipped fields may be supplied anew", async () => {
    const model = await readModel(await saved(full), { fields: (name) => name !== "Damage" });
    const solution = { ...model.solution, elementFields: full.solution.elementFields };
    expect(contentOf(await readModel(await saved({ ...model, solution })))).toEqual(contentOf(full));
  });
});

describe("a model that would not read back is not written", () => {
  const constraint = (change, name = "top") => ({
    constraints: new Map([[name, { type: "force", ...entries, ...change }]]),
  });
  const bone = { type: "LinearIsotropic", name: "Bone", E: 1, nu: 0.3 };
  const array = { ...bone, length: 2, E: Float32Array.of(1, 2), nu: Float32Array.of(0, 0) };
  test.each([
    [constraint({ nodes: Uint32Array.of(0, 0, 0, 9999) }), /nodes of constraint "top" holds 9999/],
    [constraint({ senses: Uint8Array.of(0, 0, 0, 3) }), /senses of constraint "top" holds 3/],
    [constraint({ values: Float64Array.of(0, 0, 0, Number.NaN) }), /holds NaN/],
    [constraint({ values: Float64Array.of(0) }), /has 1 values, where 4/],
    [constraint({}, "a,b"), /constraint named "a,b"/],
    [{ nodeSets: new Map([["a/b", Uint32Array.of(0)]]) }, /node set named "a\/b"/],
    [{ elementSets: new Map([["e", Uint32Array.of(mesh.elements.count)]]) }, /element set "e" holds/],
    [{ materials: new Map([[0, bone]]) }, /has ID 0/],
    [
      {
        materials: new Map([
          [1, array],
          [2, bone],
        ]),
      },
      /two materials for ID 2/,
    ],
    [{ materials: new Map([[1, { ...array, length: 3 }]]) }, /E of material "Bone" has 2 values/],
    [{ mesh: otherMesh, solution: full.solution }, /the solution's Displacement has/],
  ])("case %#", async (change, message) => {
    await expect(saved({ ...unfinished, ...change })).rejects.toThrow(message);
  });
});

describe("other formats", () => {
  const simple = async () => {
    const block = await meshOf(imageOf([2, 3, 2]));
    return standardTest(block, homogeneousMaterials(block));
  };
  const quiet = { onWarning: () => {} };

  test.each([
    ["N88MODEL", undefined, "n88model"],
    ["inp", undefined, "Abaqus"],
    ["inp", "faim5", "Faim 5 input"],
    ["bin", "n88model", "n88model"],
  ])(".%s written as %s is found by its content to be %s", async (extension, format, found) => {
    const [path, model] = [newPath(extension), await simple()];
    await writeModel(path, model, { format, ...quiet });
    expect(await modelFormatOf(readFileSync(path))).toBe(found);
    expect(cellsOf((await readModel(readFileSync(path), quiet)).mesh).corners).toEqual(cellsOf(model.mesh).corners);
  });

  test("an unknown extension or content is an error", async () => {
    const path = newPath("vtu");
    await writeModel(path, await simple());
    expect(readFileSync(path, "latin1")).toContain("UnstructuredGrid");
    expect(await modelFormatOf(path)).toBeUndefined();
    await expect(readModel(path)).rejects.toThrow(`${path}: this is not an n88model, Abaqus, Faim 5 or ParOSol model`);
    await expect(writeModel(newPath("txt"), unfinished)).rejects.toThrow(/Use .n88model, .inp or .vtu/);
  });

  referenceTest("a Faim 5 .dat is read with its .inp, given or beside it, and alone with a warning", async () => {
    const [dat, inp] = ["dat", "inp"].map((extension) => referencePath("reports", `faim5_tiny.${extension}`));
    for (const model of [await readModel(dat), await readModel(readFileSync(dat), { faim5Input: inp })]) {
      expect([model.constraints.size, model.solution.nodeFields.size]).toEqual([3, 2]);
    }
    const warnings = [];
    const alone = await readModel(readFileSync(dat), { onWarning: (warning) => warnings.push(warning) });
    expect([alone.constraints.size, alone.solution.nodeFields.size, warnings.length]).toEqual([0, 2, 1]);
    await expect(readModel(dat, { faim5Input: dat })).rejects.toThrow(/not a Faim 5 input file/);
  });
});

describe("failures", () => {
  const script = join(folder, "script.mjs");
  beforeAll(async () => {
    const root = fileURLToPath(new URL("../..", import.meta.url));
    symlinkSync(join(root, "node_modules"), join(folder, "node_modules"), "junction");
    const contents = `
      import { readModel } from "./src/formats/model.ts";
      import { writeModel } from "./src/formats/model-output.ts";
      const [job, ...paths] = process.argv.slice(2);
      const report = (promise) => promise.then(() => console.log("ok"), (error) => console.log(error.name, error.message));
      if (job === "read") for (const path of paths) await report(readModel(path));
      else {
        const model = await readModel(paths[0]);
        if (job === "stall") {
          // Called for the last field, when most of the file has been written.
          const { values } = model.solution.gaussPointFields.get("Yielded");
          values.subarray = () => { console.log("writing"); for (;;); };
        }
        await report(writeModel(paths[0], { ...model, history: "new" }));
        await report(writeModel(paths[0] + ".n88model", { ...model, stored: undefined, solution: undefined, log: "", materials: new Map(), nodeSets: new Map() }));
      }`;
    await build({
      stdin: { contents, resolveDir: root },
      outfile: script,
      bundle: true,
      format: "esm",
      platform: "node",
      packages: "external",
    });
  });

  async function existingFile() {
    const directory = newPath("folder");
    mkdirSync(directory);
    const path = join(directory, "old.n88model");
    await writeModel(path, full);
    return { directory, path, before: readFileSync(path) };
  }

  test("a damaged file gets one line, nothing on stderr, and leaves the next file readable", async () => {
    const good = await saved(full, { compress: true });
    const bytes = readFileSync(good);
    const overwritten = (marker, skip) => {
      const at = bytes.indexOf(marker, 200, "latin1") + skip;
      return Buffer.from(bytes).fill(0, at, at + 32);
    };
    const cases = [
      [bytes.subarray(0, bytes.length - 100), /cut short/],
      [bytes.subarray(0, 12), /damaged|cut short/],
      [overwritten("OHDR", 8), /damaged/],
      [overwritten("TREE", 0), /damaged/],
      [overwritten("GCOL", 16), /damaged/],
    ];
    const paths = cases.map(([content]) => {
      const path = newPath();
      writeFileSync(path, content);
      return path;
    });
    const { stdout, stderr, status } = spawnSync(process.execPath, [script, "read", ...paths, good], {
      encoding: "utf8",
      timeout: 60_000,
    });
    expect([stderr, status]).toEqual(["", 0]);
    const lines = stdout.trimEnd().split("\n");
    expect(lines.slice(cases.length)).toEqual(["ok"]);
    for (const [index, [content, message]] of cases.entries()) {
      expect(lines[index]).toContain(`TrabeculaError ${paths[index]}: `);
      expect(lines[index]).toMatch(message);
      await expect(readModel(content)).rejects.toThrow(TrabeculaError);
    }
  });

  testWith("ncgen")("another kind of HDF5 file is told apart", async () => {
    const path = ncgen(newPath(), "netcdf x { variables: int a; data: a = 1; }");
    for (const read of [readModel, readModelTree])
      await expect(read(path)).rejects.toThrow(/an HDF5 file, but not an n88model/);
  });

  testWith("bash")("running out of room leaves the old file whole, and the next write works", async () => {
    const { directory, path, before } = await existingFile();
    const words = ["-c", 'ulimit -f 150 && exec "$@"', "-", process.execPath, script, "write", path];
    const { stdout, stderr } = spawnSync("bash", words, { encoding: "utf8" });
    expect(stderr).toBe("");
    expect(stdout).toMatch(
      /^TrabeculaError .*old.n88model: the file would be larger than the disk or your limits allow.*\nok\n$/,
    );
    expect(readFileSync(path).equals(before)).toBe(true);
    expect(readdirSync(directory).sort()).toEqual(["old.n88model", "old.n88model.n88model"]);
  });

  test("a kill leaves the old file whole, and the next write clears up", async () => {
    const { directory, path, before } = await existingFile();
    const child = spawn(process.execPath, [script, "stall", path]);
    child.stdout.once("data", () => child.kill("SIGKILL"));
    await new Promise((resolve) => child.on("close", resolve));
    expect(readdirSync(directory)).toHaveLength(2);
    expect(readFileSync(path).equals(before)).toBe(true);
    await writeModel(path, unfinished);
    expect(readdirSync(directory)).toEqual(["old.n88model"]);
  });
});
