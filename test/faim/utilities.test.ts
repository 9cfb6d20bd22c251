import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { copyModel } from "../../src/faim/utilities/copy-model.js";
import { extractSets } from "../../src/faim/utilities/extract-sets.js";
import { fieldTable } from "../../src/faim/utilities/field-table.js";
import { readImage } from "../../src/formats/image.js";
import { writeImage } from "../../src/formats/image-output.js";
import { modelFormatOf, readModel } from "../../src/formats/model.js";
import { writeModel } from "../../src/formats/model-output.js";
import { meshImage } from "../../src/image/mesh.js";
import { elementCorners, nodeCoordinates } from "../../src/model/cells.js";
import { meshFromCells } from "../../src/model/voxel-grid.js";
import { scratchFolder, trabecula } from "../support/command.js";
import { imageOf } from "../support/shapes.js";

const folder = scratchFolder();
const at = (name) => join(folder, name);
const run = (line, options) => {
  const [bin, ...words] = line.split(" ");
  return trabecula(words, { cwd: folder, bin, ...options });
};
const QUIET = { code: 0, stdout: "", stderr: "" };

const IMAGE = imageOf([24, 20, 16], [0.5, 0.25, 2], () => 127);
const { mesh } = await meshImage(IMAGE);
const held = { type: "displacement", nodes: Uint32Array.of(0), senses: Uint8Array.of(2), values: Float64Array.of(0) };
const UNSOLVED = {
  mesh,
  materials: new Map([[127, { type: "LinearIsotropic", name: "bone", E: 6829, nu: 0.3 }]]),
  constraints: new Map([["held", held]]),
  nodeSets: new Map([["corner", Uint32Array.of(0)]]),
  elementSets: new Map([["first", Uint32Array.of(0)]]),
  rotationCenter: [1 / 3, 2, 3],
  log: "A note",
};

/** A uniform stretch, which interpolation keeps exactly. */
function stretched(model, more) {
  const values = nodeCoordinates(model.mesh).map((mm) => mm / 64);
  const energy = { components: 1, values: new Float32Array(model.mesh.elements.count).fill(0.1) };
  const nodeFields = new Map([["Displacement", { components: 3, values }]]);
  return { ...model, solution: { nodeFields, elementFields: new Map([["StrainEnergyDensity", energy]]), ...more } };
}

await writeImage(at("image.aim"), IMAGE);
await writeModel(at("unsolved.n88model"), UNSOLVED);
await writeModel(at("solved.n88model"), stretched(UNSOLVED));
await writeModel(at("stopped.n88model"), stretched(UNSOLVED, { unconverged: true }));
await writeModel(at("deck.inp"), UNSOLVED, { onWarning: () => {} });
writeFileSync(at("notes.n88model"), "Not a model\n");

test("a coarse solution comes back as a start, in place of all the old fields", async () => {
  copyFileSync(at("solved.n88model"), at("full.n88model"));
  expect(await run("n88coarsen --material linear full.n88model coarse.n88model")).toEqual(QUIET);
  const coarse = await readModel(at("coarse.n88model"));
  expect(coarse.mesh.elements.dims).toEqual([12, 10, 8]);
  expect(coarse.log).toContain("  input_file = full.n88model\n  material_averaging = linear\n");
  await writeModel(at("coarse.n88model"), stretched(coarse));
  expect(await run("n88interpolatesolution full.n88model coarse.n88model")).toEqual(QUIET);
  const { nodeFields, elementFields, unconverged } = (await readModel(at("full.n88model"))).solution;
  expect([...nodeFields.get("Displacement").values]).toEqual([...nodeCoordinates(mesh)].map((mm) => mm / 64));
  expect([elementFields.size, unconverged]).toEqual([0, true]);
});

test("an image is coarsened", async () => {
  expect(await run("n88coarsen image.aim coarse.vti")).toEqual(QUIET);
  expect(await readImage(at("coarse.vti"))).toMatchObject({ dims: [12, 10, 8], spacing: [1, 0.5, 4] });
});

test("compressing in place loses nothing, and a plain copy undoes it", async () => {
  const [original, packed] = [at("solved.n88model"), at("packed.n88model")];
  copyFileSync(original, packed);
  expect(await run("n88compress packed.n88model")).toEqual(QUIET);
  expect(statSync(packed).size).toBeLessThan(statSync(original).size / 2);
  expect((await readModel(packed)).solution).toEqual((await readModel(original)).solution);
  expect(await run("n88copymodel packed.n88model packed.n88model")).toEqual(QUIET);
  expect(statSync(packed).size).toBe(statSync(original).size);
});

test.each([
  [undefined, "Abaqus"],
  ["faim5", "Faim 5 input"],
])("a model goes to an .inp (%s) and back, and compress is no obstacle", async (format, name) => {
  const onWarning = () => {};
  const copy = at(`${name}.inp`);
  await copyModel(at("unsolved.n88model"), copy, { format, compress: true, onWarning });
  expect(await modelFormatOf(copy)).toBe(name);
  await copyModel(copy, at("back.n88model"), { onWarning });
  expect(elementCorners((await readModel(at("back.n88model"))).mesh)).toEqual(elementCorners(mesh));
});

describe("n88extractfields", () => {
  test("every row is written, each type with its own digits", async () => {
    expect(await run("n88extractfields -o rows.txt ElementNumber,StrainEnergyDensity solved.n88model")).toEqual(QUIET);
    const rows = Array.from({ length: mesh.elements.count }, (_, row) => `${row + 1}\t0.1\n`);
    expect(readFileSync(at("rows.txt"), "utf8")).toBe(rows.join(""));
  });

  test("rows and numbers are in the file's own order", async () => {
    const { mesh: pair } = await meshImage(imageOf([2, 1, 1], [1, 1, 1], () => 1));
    const backwards = (values, width) =>
      values.map((_, index) => values[values.length - width - index + 2 * (index % width)]);
    const coordinates = backwards(nodeCoordinates(pair), 3).map((mm, index) => mm - pair.origin[index % 3]);
    const corners = backwards(elementCorners(pair), 8).map((node) => 11 - node);
    const listed = meshFromCells({
      nodeCount: 12,
      elementCount: 2,
      coordinates: (first, end) => coordinates.slice(3 * first, 3 * end),
      corners: (first, end) => corners.slice(8 * first, 8 * end),
      materialIds: Uint8Array.of(20, 10),
    });
    const elementFields = new Map([["Raster", { components: 1, values: Float64Array.of(0, 1) }]]);
    const model = { mesh: listed, solution: { nodeFields: new Map(), elementFields } };
    const textOf = async (names) => {
      let text = "";
      for await (const piece of fieldTable(model, names)) text += Buffer.from(piece);
      return text.replaceAll("\t", " ");
    };
    expect(await textOf(["ElementNumber", "MaterialID", "Raster", "ElementCoordinates", "Topology"])).toBe(
      "1 20 1.0 1.5 0.5 0.5 11 10 8 7 5 4 2 1\n2 10 0.0 0.5 0.5 0.5 12 11 9 8 6 5 3 2\n",
    );
    expect(await textOf(["NodeNumber", "NodeCoordinates"])).toMatch(/^1 2.0 1.0 1.0\n2 1.0 1.0 1.0\n/);
  });

  test("a reader that leaves early is no error", async () => {
    const onStart = ({ stdout }) => stdout.once("data", () => stdout.destroy());
    const line = "n88extractfields Topology,Topology,ElementCoordinates unsolved.n88model";
    expect(await run(line, { onStart })).toMatchObject({ code: 0, stderr: "" });
  });
});

test.each(["n88extractsets -N stopped.n88model", "n88copymodel stopped.n88model stopped.vtu"])(
  "%s warns that the solution has not converged",
  async (line) => {
    expect(await run(line)).toMatchObject({ code: 0, stderr: expect.stringMatching(/^Warning: .*not converged/m) });
  },
);

describe("n88extractsets", () => {
  test("it writes the kinds chosen, and says so", async () => {
    const { stdout } = await run("n88extractsets -E -C unsolved.n88model");
    expect(stdout).toBe(
      "Reading N88 Model file : unsolved.n88model\nWriting constraint : unsolved_constraint_held.vtp\n" +
        "Writing element set : unsolved_element_set_first.vtp\n",
    );
    const files = ["constraint_held", "node_set_corner", "element_set_first"];
    expect(files.map((name) => existsSync(at(`unsolved_${name}.vtp`)))).toEqual([true, false, true]);
  });

  test("each set gets a file of its own in the model's folder, whatever its name", async () => {
    const names = ["a:b", "a_b", "A_B", "..\\up", "é".repeat(120), `${"é".repeat(120)}x`];
    const nodeSets = new Map(names.map((name) => [name, Uint32Array.of(0)]));
    mkdirSync(at("v1.2"));
    await writeModel(at("v1.2/m.n88model"), { ...UNSOLVED, nodeSets });
    const warnings = [];
    const paths = await extractSets(at("v1.2/m.n88model"), { node_sets: true, onWarning: (w) => warnings.push(w) });
    const parts = ["a_b_2", "a_b", "A_B_3", ".._up", "é".repeat(114), `${"é".repeat(114)}_2`];
    expect(paths).toEqual(parts.map((part) => at(`v1.2/m_node_set_${part}.vtp`)));
    expect([readdirSync(at("v1.2")).length, warnings.length]).toEqual([7, 5]);
  });
});

describe("n88modelinfo", () => {
  test("--comments is --log, and sections keep their order", async () => {
    const rule = "-".repeat(70);
    expect((await run("n88modelinfo --materials --comments solved.n88model")).stdout).toBe(
      `Log: \n${rule}\nA note\n${rule}\n\nMaterials:\n${rule}\n\n` +
        `  Name : bone\n  Type : LinearIsotropic\n  E : 6829.0\n  nu : 0.3\n${rule}\n`,
    );
  });

  test("--json has the chosen sections at full precision", async () => {
    const listing = JSON.parse((await run("n88modelinfo --json --sets --prob --sol solved.n88model")).stdout);
    expect(Object.keys(listing)).toEqual(["schema", "nodeSets", "elementSets", "problems", "solutions"]);
    expect(listing).toMatchObject({
      nodeSets: [{ name: "corner", dimensions: { NumberOfNodes: 1 } }],
      problems: [{ attributes: { RotationCenter: [1 / 3, 2, 3] } }],
      solutions: [{ nodeFields: ["Displacement"], elementFields: ["StrainEnergyDensity"], gaussPointFields: [] }],
    });
  });
});

test.each([
  ["n88extractfields -o new.txt Displacement unsolved.n88model", 255, "has not been solved"],
  ["n88extractfields -o new.txt Stres solved.n88model", 255, 'no field "Stres".*StrainEnergyDensity'],
  ["n88extractfields NodeNumber,MaterialID solved.n88model", 255, "do not fit in one table"],
  ["n88extractfields -o solved.n88model NodeNumber solved.n88model", 2, "would replace"],
  ["n88extractsets notes.n88model", 255, "notes.n88model: this is not"],
  ["n88modelinfo notes.n88model", 255, "notes.n88model: this is not"],
  ["n88compress deck.inp", 255, "deck.inp: this is not an n88model"],
  ["n88copymodel image.aim new.n88model", 255, "image.aim: this is an image, not a model"],
  ["n88copymodel deck.inp deck.inp", 2, "would replace"],
  ["n88copymodel solved.n88model", 2, "No output"],
  ["n88coarsen solved.n88model solved.n88model", 2, "would replace"],
  ["n88coarsen solved.n88model new.vti", 2, "End it in .n88model"],
  ["n88interpolatesolution solved.n88model unsolved.n88model", 255, "unsolved.n88model: .*not been solved"],
  ["n88interpolatesolution unsolved.n88model solved.n88model", 255, "not twice"],
])("%s fails in one line and changes nothing", async (line, code, cause) => {
  const files = () => readdirSync(folder).map((name) => [name, statSync(at(name)).mtimeMs]);
  const before = files();
  expect(await run(line)).toMatchObject({ code, stderr: expect.stringMatching(`^Error: .*${cause}.*\n$`) });
  expect(files()).toEqual(before);
});
