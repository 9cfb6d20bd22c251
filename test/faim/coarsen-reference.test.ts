import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect } from "vitest";
import { coarsenImage } from "../../src/faim/coarsen/image.js";
import { interpolateSolution } from "../../src/faim/coarsen/interpolate.js";
import { coarsenModel } from "../../src/faim/coarsen/model.js";
import { readImage } from "../../src/formats/image.js";
import { readModel } from "../../src/formats/model.js";
import { writeModel } from "../../src/formats/model-output.js";
import { gridPlanes } from "../../src/model/cells.js";
import { MATERIAL_PARAMETERS } from "../../src/model/material.js";
import { indicesOf } from "../../src/model/occupancy.js";
import { referencePath, referenceTest } from "../support/reference-data.js";

const generated = (name) => referencePath("generated", name);

function coarsened(folder) {
  const index = Object.entries(JSON.parse(readFileSync(generated("index.json"), "utf8")));
  return index.filter(([name, { command }]) => command === "n88coarsen" && name.startsWith(folder));
}

/** Faim's files hold float32, and it averages in float32 too. */
function expectSameValues(actual, expected, label) {
  expect(actual.length, label).toBe(expected.length);
  const largest = Math.max(...Array.from(expected, Math.abs));
  expect(Math.max(...Array.from(expected, (value, at) => Math.abs(actual[at] - value))), label).toBeLessThanOrEqual(
    1e-6 * largest,
  );
}

function expectSameModel(ours, faims, name) {
  const content = ({ mesh, ...model }) => ({
    elements: mesh.elements,
    nodes: mesh.nodes,
    materialIds: [...mesh.materialIds],
    materials: [...model.materials].map(([id, { type, length }]) => [id, type, length]),
    constraints: [...model.constraints],
    convergenceSet: model.convergenceSet,
    sets: [[...model.nodeSets], [...model.elementSets], model.postProcessingNodeSets, model.postProcessingElementSets],
    rotationCenter: model.rotationCenter,
  });
  expect(content(ours), name).toEqual(content(faims));
  for (const part of ["origin", "spacing"]) expectSameValues(ours.mesh[part], faims.mesh[part], `${name} ${part}`);
  const [array, expected] = [ours.materials.get(1), faims.materials.get(1)];
  for (const part of Object.keys(MATERIAL_PARAMETERS[array.type]))
    expectSameValues(array[part], expected[part], `${name} ${part}`);
}

referenceTest("every model that n88coarsen made is reproduced", async () => {
  expect(coarsened("models/")).toHaveLength(9);
  for (const [name, { input, args }] of coarsened("models/")) {
    const ours = coarsenModel(await readModel(generated(input)), { material_averaging: args[0]?.split("=")[1] });
    expectSameModel(ours, await readModel(generated(name)), name);
  }
});

referenceTest("real bone is coarsened as Faim 8 did", async () => {
  const fine = await readModel(referencePath("bone", "test25a_uniaxial_solved.n88model"));
  const faims = await readModel(referencePath("bone", "test25a_uniaxial_coarse.n88model"));
  // Faim measures the voxel on the first element's float32 corners, where we use the whole extent.
  const spacing = indicesOf(fine.mesh.elements, 0).map((index, axis) => {
    const planes = gridPlanes(fine.mesh, axis);
    return planes[index + 1] - planes[index];
  });
  expectSameModel(coarsenModel({ ...fine, mesh: { ...fine.mesh, spacing } }), faims, "test25a");
});

referenceTest("every image that n88coarsen made is reproduced", async () => {
  expect(coarsened("images/")).toHaveLength(2);
  for (const [name, { input }] of coarsened("images/")) {
    expect(coarsenImage(await readImage(generated(input))), name).toEqual(await readImage(generated(name)));
  }
});

referenceTest("the interpolation is that of n88interpolatesolution", async () => {
  const read = (name) => readModel(generated(`models/${name}.n88model`));
  const ours = interpolateSolution(await read("uniaxial_z"), await read("interpolate_coarse"));
  const values = ({ solution }) => solution.nodeFields.get("Displacement").values;
  expectSameValues(values(ours), values(await read("interpolate_result")), "Displacement");
});

referenceTest("a file that was solved keeps no stale field after interpolation", async ({ onTestFinished }) => {
  const folder = mkdtempSync(join(tmpdir(), "trabecula-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const saved = async (name, model) => {
    await writeModel(join(folder, name), model);
    return readModel(join(folder, name));
  };
  const fine = await readModel(referencePath("bone", "test25a_uniaxial_solved.n88model"));
  const coarse = await readModel(referencePath("bone", "test25a_uniaxial_coarse.n88model"));
  expect(fine.solution.elementFields.size).toBeGreaterThan(0);
  const { solution } = await saved("fine.n88model", interpolateSolution(fine, coarse));
  expect([...solution.nodeFields.keys(), ...solution.elementFields.keys()]).toEqual(["Displacement"]);
  expect(solution.unconverged).toBe(true);
  expectSameModel(await saved("coarse.n88model", coarsenModel(fine)), coarsenModel(fine), "written");
});
