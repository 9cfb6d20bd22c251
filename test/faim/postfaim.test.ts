import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { twistStatistics } from "../../src/analysis/response/nodal.js";
import { postProcess } from "../../src/faim/postfaim/numbers.js";
import { postfaimText } from "../../src/faim/postfaim/text.js";
import { writeModel } from "../../src/formats/model-output.js";
import { scratchFolder, trabecula } from "../support/command.js";
import { referencePath, referenceTest } from "../support/reference-data.js";
import { reportedModel, TURN } from "../support/reported-model.js";
import { expectReport, referenceEntries, referenceReport } from "../support/reports.js";

const folder = scratchFolder();
const model = await reportedModel();
const postfaim = (...words) => trabecula(words, { bin: "n88postfaim", cwd: folder });
const titlesOf = (text) => text.match(/(?<=^Table \d+: ).*/gm);
const saved = (name, changes = {}) => writeModel(join(folder, name), { ...model, ...changes });

referenceTest(
  "Faim's reports are reproduced byte for byte",
  async () => {
    const entries = referenceEntries().filter(({ command }) => command?.startsWith("n88postfaim"));
    expect(entries).toHaveLength(7);
    const unusedMaterial = {
      why: "a material without elements has no statistics",
      replace: /(^ +(epsilon|sigma)_xx.*\n)?(^\w+( +NAN)+\n){7}/gm,
      by: "No elements.\n",
    };
    for (const { file, command } of entries) {
      const [, ...words] = command.split(" ");
      const name = words.pop();
      const { stdout, stderr } = await postfaim(
        ...words,
        referencePath(name.startsWith("test25a") ? "bone" : "reports", name),
      );
      expect(stderr).toBe("");
      expectReport(stdout, referenceReport(file), file.startsWith("torsion") ? [unusedMaterial] : []);
    }
  },
  60_000,
);

test("elements are grouped by their row of the material table", () => {
  const { materials, strain } = postProcess(model);
  expect(materials.map(({ id, lastId, largestModulus, elements }) => [id, lastId, largestModulus, elements])).toEqual([
    [1, 2, null, 2],
    [7, null, 30, 1],
    [9, null, 500, 0],
  ]);
  expect(strain.all.map(({ average }) => average)).toEqual([2, 12, 22, 32, 42, 52]);
  expect(strain.byMaterial.map((row) => row[5].average)).toEqual([51.5, 53, Number.NaN]);

  const reversed = postProcess({ ...model, materials: new Map([...model.materials].reverse()) });
  expect(reversed.strain.byMaterial).toEqual(strain.byMaterial.toReversed());
});

test("an array with a material for each element is one row", () => {
  const array = { type: "LinearIsotropic", name: "each", length: 3e6 };
  const result = postProcess({ ...model, materials: new Map([[1, array]]) });
  expect(result.materials).toMatchObject([{ lastId: 3e6, elements: 3 }]);
  expect(result.stress.byMaterial).toEqual([result.stress.all]);
  expect(result.loadSharing[0].force).toEqual([[0, 0, -8]]);
});

test("a rigid turn is the twist, and loads are shared where materials meet", () => {
  const { twist, torque, loadSharing } = postProcess(model, { rotation_center: [0, 0, 0] });
  expect(twist[0].map(({ count }) => count)).toEqual([8, 8, 7]);
  expect(twist[0][2].minimum).toBeCloseTo(TURN, 14);
  expect(twist[0][2].maximum).toBeCloseTo(TURN, 14);
  expect(torque[0].map(({ total }) => total)).toEqual([-8, 12, 0]);
  expect(loadSharing[0].force.map((share) => share[2])).toEqual([-5, -3, 0]);
  expect(loadSharing[0].torque.map((share) => share[1])).toEqual([4, 8, 0]);
});

test("a twist across the half turn is the short way round", () => {
  const about = (y, move) => twistStatistics(model.mesh, Uint32Array.of(0), Float64Array.of(0, move, 0), [1, y, 0])[2];
  expect(about(-0.1, -0.2).average).toBeCloseTo(2 * Math.atan(0.1), 14);
  expect(about(0.1, 0.2).average).toBeCloseTo(-2 * Math.atan(0.1), 14);
});

test("every table is printed, in order", () => {
  const text = postfaimText(postProcess(model, { rotation_center: [0, 0, 0] }), "m.n88model");
  expect(titlesOf(text).join(", ")).toBe(
    "Model Input, Materials, Post-processing Sets, Residuals, Strain, Plastic Strain, Stress, Strain Energy Density, " +
      "Von Mises Stress, Nodal Displacements, Nodal Forces, Nodal Twist, Nodal Torques, Load Sharing",
  );
  expect(text).toMatch(/Residuals\n-{76}\nmaximum {5}4.000E\+00\nrms {9}2.828E\+00\nmedian {6}2.000E\+00\nperc05/);
  expect(text).toMatch(/Plastic Strain\n(.*\n){4} +epsilon_xx.*\naverage {5}1.000E\+00 {2}6.000E\+00/);
  expect(text.match(/ 9\n\.{76}\nNo elements\.\n/g)).toHaveLength(5);
});

test("every node set is listed, though it be empty or have no element set", () => {
  const nodeSets = new Map([...model.nodeSets, ["none", new Uint32Array()]]);
  const text = postfaimText(postProcess({ ...model, nodeSets }, { node_sets: ["corner", "none"], sets: ["top"] }), "m");
  expect(text).toMatch(/ 1 {3}corner +1 {3}top +3\n +2 {3}none +0 {3}- +-\n/);
  expect(text.match(/No nodes\./g)).toHaveLength(3);
});

test("the command writes the library's text, or its numbers as JSON", async () => {
  await saved("whole.n88model");
  expect(await postfaim("-o", "whole.txt", "whole.n88model")).toEqual({ code: 0, stdout: "", stderr: "" });
  expect(readFileSync(join(folder, "whole.txt"), "utf8")).toBe(postfaimText(postProcess(model), "whole.n88model"));
  const json = JSON.parse((await postfaim("--json", "./whole.n88model")).stdout);
  expect(json).toMatchObject({ schema: 1, filename: "whole.n88model", converged: true, twist: null, warnings: [] });
  expect(json.strain.all[0].standardDeviation).toBe(Math.sqrt(2 / 3));
});

test("displacements alone give their tables, and a warning", async () => {
  const nodeFields = new Map([...model.solution.nodeFields].slice(0, 1));
  await saved("bare.n88model", { solution: { nodeFields, elementFields: new Map() } });
  const { code, stdout, stderr } = await postfaim("bare.n88model");
  expect(code).toBe(0);
  expect(titlesOf(stdout)).toEqual(["Model Input", "Materials", "Post-processing Sets", "Nodal Displacements"]);
  expect(stderr).toMatch(/^Warning: .*n88derivedfields/);
  const { converged, warnings } = JSON.parse((await postfaim("--json", "bare.n88model")).stdout);
  expect([converged, warnings.length]).toEqual([true, 1]);
});

test("bad input gets one error and no output", async () => {
  await saved("solved.n88model");
  await saved("unsolved.n88model", { solution: undefined });
  writeFileSync(join(folder, "notes.n88model"), "no model");
  for (const [words, message] of [
    [["-s", "side", "solved.n88model"], /solved.n88model: .*no node set side. It has: top, corner/],
    [["-E", "corner", "solved.n88model"], /no element set corner/],
    [["unsolved.n88model"], /unsolved.n88model: .*not been solved/],
    [["notes.n88model"], /notes.n88model: /],
  ]) {
    const { code, stderr } = await postfaim("-o", "never.txt", ...words);
    expect([code, stderr.split("\n").length, existsSync(join(folder, "never.txt"))]).toEqual([255, 2, false]);
    expect(stderr).toMatch(message);
  }
  expect((await postfaim("-o", "solved.n88model", "solved.n88model")).stderr).toMatch(/would replace an input/);
});
