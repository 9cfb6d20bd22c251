// The utility commands, run as Faim's were. Each must give Faim's text, or the content of Faim's file.
import { copyFileSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { readImage } from "../../src/formats/image.js";
import { readModel } from "../../src/formats/model.js";
import { MATERIAL_PARAMETERS } from "../../src/model/material.js";
import { scratchFolder, trabecula } from "../support/command.js";
import { referencePath, referenceTest } from "../support/reference-data.js";
import { expectReport, referenceEntries, referenceReport } from "../support/reports.js";
import { mechanicsOf } from "../support/text-models.js";
import { parseVtk } from "../support/vtk.js";

const folder = scratchFolder();
const at = (name) => join(folder, name);
const generated = (name) => referencePath("generated", name);

async function run(bin, ...words) {
  const { code, stdout, stderr } = await trabecula(words, { bin, cwd: folder });
  expect(code, stderr).toBe(0);
  return stdout;
}

function madeBy(command, count) {
  const entries = Object.entries(JSON.parse(readFileSync(generated("index.json"), "utf8")));
  const found = entries.filter(([, entry]) => entry.command === command);
  expect(found).toHaveLength(count);
  return found.map(([name, { input, args }]) => ({ name, input: generated(input), args }));
}

/** Faim averages in float32. */
function expectSameValues(ours, faims, label) {
  const bound = 1e-6 * Math.max(...Array.from(faims, Math.abs));
  expect(ours.length, label).toBe(faims.length);
  expect(Math.max(...Array.from(faims, (value, index) => Math.abs(ours[index] - value))), label).toBeLessThanOrEqual(
    bound,
  );
}

referenceTest("the reports of n88modelinfo and n88extractfields are Faim's, with no exception", async () => {
  const entries = referenceEntries().filter(({ command }) => /^n88(modelinfo|extractfields) /.test(command ?? ""));
  expect(entries).toHaveLength(9);
  const located = (word) => ["reports", "bone"].map((place) => referencePath(place, word)).find(existsSync) ?? word;
  for (const { file, command } of entries) {
    const [line, lines] = command.split(" | head -n ");
    const text = await run(...line.split(" ").map(located));
    expectReport(lines ? `${text.split("\n", Number(lines)).join("\n")}\n` : text, referenceReport(file));
  }
});

referenceTest("n88copymodel joins a Faim 5 pair, and takes either alone", async () => {
  const tiny = (extension) => referencePath("reports", `faim5_tiny.${extension}`);
  copyFileSync(tiny("dat"), at("alone.dat"));
  await run("n88copymodel", tiny("inp"), "alone.dat", "pair.n88model");
  const expected = mechanicsOf(await readModel(tiny("n88model")), 6);
  expect(mechanicsOf(await readModel(at("pair.n88model")), 6)).toEqual(expected);
  const fields = "Topology,MaterialID,Stress,VonMisesStress,Strain,StrainEnergyDensity";
  expectReport(await run("n88extractfields", fields, "pair.n88model"), referenceReport("faim5_tiny_extractfields.txt"));

  await run("n88copymodel", tiny("inp"), "input.n88model");
  expect(mechanicsOf(await readModel(at("input.n88model")), 6)).toEqual(expected);
  await run("n88copymodel", "alone.dat", "output.n88model");
  expect((await readModel(at("output.n88model"))).solution).toEqual((await readModel(at("pair.n88model"))).solution);
  expect(await run("n88modelinfo", "--parts", "--active", "output.n88model")).toContain("NumberOfElements : 2");
});

referenceTest("n88copymodel exports as Faim does, but for the heading and Faim's wrong orthotropic cards", async () => {
  const grid = (path) => ({ ...parseVtk(readFileSync(path)), attributes: null });
  const deck = (path) =>
    readFileSync(path, "utf8")
      .replace(/^.*?\n\*NODE\n/s, "")
      .replace(/(TYPE=ORTHOTROPIC\n)[^*]*/g, "$1")
      .replace(/\*ORIENTATION.*\n.*\n|, ORIENTATION=.*/g, "");
  for (const { name, input } of madeBy("n88copymodel", 6)) {
    const [output, content] = name.endsWith(".vtu") ? ["copy.vtu", grid] : ["copy.inp", deck];
    await run("n88copymodel", input, output);
    expect(content(at(output)), name).toEqual(content(generated(name)));
  }
});

referenceTest("n88coarsen makes Faim's models and images", async () => {
  const content = ({ mesh, constraints, convergenceSet, nodeSets, elementSets, rotationCenter }) => [
    [mesh.elements, mesh.materialIds, mesh.origin, mesh.spacing],
    [constraints, convergenceSet, nodeSets, elementSets, rotationCenter],
  ];
  for (const { name, input, args } of madeBy("n88coarsen", 11)) {
    const [output, read] = name.endsWith(".vti") ? ["coarse.vti", readImage] : ["coarse.n88model", readModel];
    await run("n88coarsen", ...args, input, output);
    const [ours, faims] = [await read(at(output)), await read(generated(name))];
    if (read === readImage) {
      expect(ours, name).toEqual(faims);
      continue;
    }
    expect(content(ours), name).toEqual(content(faims));
    const [array, expected] = [ours.materials.get(1), faims.materials.get(1)];
    expect(array.type).toBe(expected.type);
    for (const part of Object.keys(MATERIAL_PARAMETERS[array.type]))
      expectSameValues(array[part], expected[part], name);
  }
});

referenceTest("n88interpolatesolution stores Faim's displacement", async () => {
  await run("n88copymodel", generated("models/uniaxial_z.n88model"), "full.n88model");
  await run("n88interpolatesolution", "full.n88model", generated("models/interpolate_coarse.n88model"));
  const values = async (path) => (await readModel(path)).solution.nodeFields.get("Displacement").values;
  expectSameValues(await values(at("full.n88model")), await values(generated("models/interpolate_result.n88model")));
});

referenceTest("n88extractsets writes Faim's files, but for its misaligned values and the order of faces", async () => {
  const entries = madeBy("n88extractsets", 15);
  copyFileSync(entries[0].input, at("axial_z.n88model"));
  await run("n88extractsets", "axial_z.n88model");
  const files = readdirSync(folder).filter((file) => file.endsWith(".vtp"));
  expect(files.map((file) => `sets/${file}`).sort()).toEqual(entries.map(({ name }) => name).sort());
  const faces = ({ Points, Polys }) =>
    Polys.offsets
      .map((end) =>
        Polys.connectivity.slice(end - 4, end).map((point) => Points.Points.slice(3 * point, 3 * point + 3)),
      )
      .map((corners) => String(corners.sort()))
      .sort();
  const vertices = ({ Points, Verts, PointData }) => [Points, Verts, PointData.vtkOriginalPointIds];
  for (const file of files) {
    const [ours, faims] = [at(file), generated(`sets/${file}`)].map((path) => parseVtk(readFileSync(path)));
    const content = file.includes("element_set") ? faces : vertices;
    expect(content(ours), file).toEqual(content(faims));
    if (file.includes("top_displacement")) expect(ours.CellData).toMatchObject(faims.CellData);
  }
});
