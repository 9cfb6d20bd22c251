import { execFileSync } from "node:child_process";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import h5 from "h5wasm/node";
import { describe, expect, test } from "vitest";
import { readModel } from "../../src/formats/model.js";
import { modelBlob, writeModel } from "../../src/formats/model-output.js";
import { scratchFolder } from "../support/command.js";
import { meshOf, range } from "../support/porous.js";
import { runPython, testWith } from "../support/programs.js";
import { imageOf } from "../support/shapes.js";

await h5.ready;
const folder = scratchFolder();
const load = { type: "force", nodes: Uint32Array.of(7), senses: Uint8Array.of(2), values: Float64Array.of(-1) };
const model = {
  mesh: await meshOf(imageOf([1, 1, 1])),
  materials: new Map([[127, { type: "LinearIsotropic", name: "bone", E: 1000, nu: 0.3 }]]),
  constraints: new Map([["push", load]]),
  nodeSets: new Map(),
  elementSets: new Map(),
};
const [abaqus, faim5] = await Promise.all(
  ["abaqus", "faim5"].map(async (format) => (await modelBlob(model, { format, onWarning() {} })).text()),
);
const plain = join(folder, "plain.n88model");
await writeModel(plain, model);

let files = 0;
function saved(content, extension = "txt") {
  const path = join(folder, `${files++}.${extension}`);
  writeFileSync(path, content);
  return path;
}

/** The path of the plain model after a change. */
function changed(change) {
  const path = saved(readFileSync(plain), "n88model");
  const file = new h5.File(path, "a");
  change(file);
  file.close();
  return path;
}

/** A variable of this shape, of which nothing is written. */
function declare(group, name, shape, { dtype = "<f", chunks = [1024, ...shape.slice(1)], ...options } = {}) {
  const empty = { shape: [0, ...shape.slice(1)], maxshape: shape.map(() => null) };
  group.create_dataset({ name, data: [], dtype, chunks, ...empty, ...options }).resize(shape);
}

function nest(file, depth, visit = (_parent, _child) => {}) {
  range(depth).reduce((parent) => {
    const child = parent.create_group("g");
    visit(parent, child);
    return child;
  }, file);
}

const farBrick = ([x, y, z]) =>
  abaqus
    .replace(
      "*ELEMENT, TYPE=C3D8\n",
      `${range(8)
        .map((k) => `${9 + k}, ${x + (k & 1)}, ${y + ((k >> 1) & 1)}, ${z + (k >> 2)}\n`)
        .join("")}$&2, 9, 10, 12, 11, 13, 14, 16, 15\n`,
    )
    .replace(/(\*ELSET.*\n)/, "$12,\n");
const manyNodes = abaqus.replace(
  "*NODE\n",
  `$&${range(3000)
    .map((n) => `${9 + n},0,0,0\n`)
    .join("")}`,
);
const aliases = (pair) =>
  `a0: &a0 {x: y}\n${range(60)
    .map((n) => `a${n + 1}: &a${n + 1} ${pair(`*a${n}`)}\n`)
    .join("")}`;
const TOO_MUCH = /more than a file of \d+ bytes can hold/;

function hugeClaims() {
  const inModel = (change, message = TOO_MUCH) => ["readModel", changed(change), message];
  const inText = (text, message) => ["readModel", saved(text), message];
  const inYaml = (text, message) => ["readMaterialDefinitions", saved(text), message];
  return {
    "an unwritten variable": inModel((file) => declare(file, "v", [2 ** 28])),
    "a compressed variable": inModel((file) => declare(file, "v", [2 ** 20, 300], { compression: "gzip" })),
    "many variables": inModel((file) => range(40).map((n) => declare(file, `v${n}`, [2 ** 21], { chunks: [2 ** 20] }))),
    "empty rows": inModel((file) => declare(file, "v", [2 ** 40, 0], { chunks: [1, 1] })),
    "tiny chunks": inModel((file) => declare(file, "v", [2 ** 20], { chunks: [1] })),
    "a huge chunk": inModel((file) => declare(file, "v", [1], { chunks: [2 ** 28], compression: "gzip" })),
    "empty strings": inModel((file) => declare(file, "v", [2 ** 22], { dtype: "S" })),
    "a material array": inModel((file) => declare(file.get("MaterialDefinitions/bone"), "nu", [2 ** 28])),
    "a node set": inModel((file) => {
      const set = ["Sets", "NodeSets", "all"].reduce((group, name) => group.create_group(name), file);
      declare(set, "NodeNumber", [2 ** 29], { dtype: "<I" });
    }),
    "deep groups": inModel((file) => nest(file, 100), /groups are nested 65 deep/),
    "a group in itself": inModel((file) => file.create_hard_link("/Parts", "/Parts/again"), /contain themselves/),
    "groups linked twice": inModel(
      (file) => nest(file, 30, (parent, child) => file.create_hard_link(child.path, `${parent.path}/twin`)),
      /linked many times over/,
    ),
    "far-apart elements": inText(farBrick([1500, 1500, 1500]), /too many for its 2 elements/),
    "a long row": inText(farBrick([3e7, 0, 0]), /too many for its 2 elements/),
    "sets in each other": inText(
      `${abaqus}*NSET,NSET=a\n1\n${"*NSET,NSET=b\na\n*NSET,NSET=a\nb\n".repeat(60)}`,
      /sets are repeated/,
    ),
    "many ranges": inText(`${manyNodes}*NSET,NSET=a,GENERATE\n${"1,2000000000\n".repeat(3000)}`, /sets are repeated/),
    "many loads on a range": inText(
      manyNodes.replace("*END STEP", `*NSET,NSET=a,GENERATE\n1,2000000000\n*BOUNDARY\n${"a,1,3\n".repeat(5000)}$&`),
      /sets are repeated/,
    ),
    "a long number": inText(abaqus.replace("*NODE\n", `$&${"1".repeat(90000)}x\n`), /a node number is expected/),
    "Faim 5 elements": inText(faim5.replace("' 1 8", "' 2000000000 8"), /too short for 2000000000 elements/),
    "Faim 5 sets": inText(faim5.replace(/0\n$/, "1\n2000000000\n"), /too short for 2000000000 elements in a set/),
    "Faim 5 output": inText("Model Information\nElement dimensions\nNumber of nodes : 2000000000\n", /too short/),
    "a range of labels": inYaml(
      "MaterialDefinitions: {a: {Type: LinearIsotropic, E: 1, nu: 0}}\nMaterialTable: {1-2000000000: a}",
      /not a whole number/,
    ),
    aliases: inYaml(
      aliases((alias) => `[${alias}, ${alias}]`),
      /aliases repeat/,
    ),
    merges: inYaml(
      aliases((alias) => `{<<: [${alias}, ${alias}]}`),
      /aliases repeat/,
    ),
    "an alias in itself": inYaml("a: &a {<<: *a}", /aliases repeat/),
    "deep lists": inYaml("[".repeat(90000), /nested more than 64/),
    "deep blocks": inYaml("- ".repeat(45000), /nested more than 64/),
    "stray brackets": inYaml("]".repeat(90000), /not valid YAML/),
    "a report's sets": [
      "tabulate",
      saved("Table 1: Post-processing Sets\nNumber of sets: 2000000000\n"),
      /cannot hold/,
    ],
  };
}

// TRABECULA_SHOW_TIMES=1 prints the processor time of each, and the peak memory so far.
const READ_ALL = `const trabecula = await import(process.argv[1]);
const outcomes = [];
for (const [name, reader, path] of JSON.parse(process.argv[2])) {
  const start = process.cpuUsage();
  outcomes.push(await trabecula[reader](reader === "tabulate" ? [path] : path).then(() => "read", String));
  const { user, system } = process.cpuUsage(start);
  const [milliseconds, mebibytes] = [(user + system) / 1000, process.resourceUsage().maxRSS / 1024].map(Math.round);
  if (process.env.TRABECULA_SHOW_TIMES) console.error(name, milliseconds, "ms", mebibytes, "MiB");
}
console.log(JSON.stringify({ outcomes, peakKiB: process.resourceUsage().maxRSS }));`;

test("tiny files that claim to be huge are all refused within 200 MiB", () => {
  const claims = Object.entries(hugeClaims());
  const jobs = JSON.stringify(claims.map(([name, [reader, path]]) => [name, reader, path]));
  const library = new URL("../../dist/node/index.js", import.meta.url).href;
  const words = ["--input-type=module", "-e", READ_ALL, library, jobs];
  const { outcomes, peakKiB } = JSON.parse(execFileSync(process.execPath, words, { timeout: 100_000 }));
  for (const [at, [name, [, path, message]]] of claims.entries()) {
    expect.soft(statSync(path).size, name).toBeLessThan(100_000);
    expect.soft(outcomes[at], name).toMatch(/^TrabeculaError: /);
    expect.soft(outcomes[at], name).toMatch(message);
  }
  expect(peakKiB).toBeLessThan(200 * 1024);
});

test("a range far beyond the mesh, and thousands of loads of one name, are read", async () => {
  const loads = "*CLOAD, NAME=a\n1, 1, 1\n".repeat(5000);
  const text = abaqus.replace("*END STEP", `*NSET, NSET=all, GENERATE\n1, 2000000000\n${loads}$&`);
  const { nodeSets, constraints } = await readModel(Buffer.from(text));
  expect([nodeSets.get("all").length, [...constraints.keys()].at(-1)]).toEqual([8, "a_4999"]);
});

test("a file's own text does not break a message's line", async () => {
  const path = changed((file) => file.create_attribute("ActiveSolution", "a\nb\x1b[2J"));
  await expect(readModel(path)).rejects.toThrow(`${path}: ActiveSolution is "a b [2J", which`);
});

test("a list of constraints that is not text is refused", async () => {
  const path = changed((file) => {
    file.get("Problems/Problem1").delete_attribute("Constraints");
    file.get("Problems/Problem1").create_attribute("Constraints", 1);
  });
  await expect(readModel(path)).rejects.toThrow(/Constraints of the problem holds numbers/);
});

test("a yield stress that is left blank is refused", async () => {
  await expect(readModel(Buffer.from(abaqus.replace("*ELSET", "*PLASTIC\n,\n$&")))).rejects.toThrow(/has no values/);
});

testWith("python:netCDF4")("a load that was never written is refused", async () => {
  const path = saved(readFileSync(plain), "n88model");
  const script = `import sys, netCDF4
with netCDF4.Dataset(sys.argv[1], "a") as file:
    file["Constraints/push/Value"][0] = netCDF4.default_fillvals["f4"]`;
  runPython(script, path);
  await expect(readModel(path)).rejects.toThrow(/"push" has a value that was never written/);
});

describe("a model cannot point to another file", () => {
  async function expectRefused(path, message) {
    for (const input of [path, readFileSync(path)]) await expect(readModel(input)).rejects.toThrow(message);
    expect((await readModel(plain)).constraints.size).toBe(1);
  }

  test("by an external link", async () => {
    await expectRefused(
      changed((file) => file.create_external_link(plain, "/Parts", "/Other")),
      /points to another file/,
    );
  });

  // h5wasm cannot make these, so Python calls the HDF5 library that netCDF4 has loaded.
  const ADD_VARIABLE = `import sys, netCDF4
from ctypes import CDLL, byref, c_int64 as Id
h5 = CDLL(netCDF4._netCDF4.__file__)
def call(name, *arguments):
    getattr(h5, name).restype = Id
    return Id(getattr(h5, name)(*arguments))
call("H5open")
other, default = sys.argv[1].encode(), Id(0)
for kind, path in zip(["external", "virtual", "twice"], sys.argv[2:]):
    file = call("H5Fopen", path.encode(), 1, default)
    space = call("H5Screate_simple", 1, byref(Id(1)), None)
    layout = call("H5Pcreate", Id.in_dll(h5, "H5P_CLS_DATASET_CREATE_ID_g"))
    if kind == "external": call("H5Pset_external", layout, other, Id(0), Id(4))
    if kind == "virtual": call("H5Pset_virtual", layout, space, other, b"/Constraints/push/Value", space)
    if kind == "twice":
        call("H5Pset_chunk", layout, 1, byref(Id(1)))
        for _ in range(2): call("H5Pset_deflate", layout, 9)
    call("H5Dclose", call("H5Dcreate2", file, b"v", Id.in_dll(h5, "H5T_IEEE_F32LE_g"), space, default, layout, default))
    call("H5Fclose", file)`;

  testWith("python:netCDF4")("by external storage or a virtual dataset, nor hide its size in two filters", async () => {
    const paths = range(3).map(() => saved(readFileSync(plain), "n88model"));
    runPython(ADD_VARIABLE, plain, ...paths);
    await expectRefused(paths[0], /points to another file/);
    await expectRefused(paths[1], /virtual dataset|points to another file/);
    await expectRefused(paths[2], /compressed more than once/);
  });

  test("by *INCLUDE or INPUT=", async () => {
    const nodes = saved("9, 0, 0, 0\n");
    for (const keyword of ["*INCLUDE", "*NODE"]) {
      await expectRefused(saved(`${abaqus}${keyword}, INPUT=${nodes}\n`), /Paste that file's lines/);
    }
  });

  test("by the name of an uploaded Faim 5 output", async () => {
    const rows = range(8).map((node) => `${node + 1} 0 0 0\n`);
    const counts = "Number of nodes : 8\nNumber of elements : 1";
    const output = `Model Information\nElement dimensions\n${counts}\n# Nodal displacements\n${rows.join("")}`;
    const path = saved(faim5, "inp").replace(/inp$/, "dat");
    writeFileSync(path, output);
    expect((await readModel(path)).constraints.size).toBe(1);
    await expect(readModel(new File([output], path))).rejects.toThrow(/Give its .inp file too/);
  });
});
