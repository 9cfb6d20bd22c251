import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { effectiveStrain, pistoia } from "../../src/analysis/failure/pistoia.js";
import { solve } from "../../src/engine/solve.js";
import { coarsenModel } from "../../src/faim/coarsen/model.js";
import { generateModel } from "../../src/faim/generator/generate.js";
import { failureAnalysis, pistoiaReport } from "../../src/faim/pistoia/failure.js";
import { pistoiaText } from "../../src/faim/pistoia/text.js";
import { writeModel } from "../../src/formats/model-output.js";
import { analyze } from "../../src/jobs/analyze/analyze.js";
import { dot } from "../../src/model/vector.js";
import { scratchFolder, trabecula } from "../support/command.js";
import { porousImage } from "../support/porous.js";
import { referencePath, referenceTest } from "../support/reference-data.js";
import { expectReport, referenceEntries, referenceReport } from "../support/reports.js";
import { imageOf, relativeError } from "../support/shapes.js";

const scratch = scratchFolder();
const porous = porousImage([6, 5, 7], [0.5, 0.25, 0.4], 80);
const run = (words, cwd = scratch) => trabecula(words.split(" "), { cwd, bin: "n88pistoia" });

async function solved(image, options, fields = undefined) {
  const model = await generateModel(image, options);
  const { nodeFields, elementFields } = await solve(model, { tolerance: 1e-12, fields });
  return { ...model, solution: { nodeFields, elementFields } };
}

async function saved(name, model) {
  await writeModel(join(scratch, name), model);
  return join(scratch, name);
}

describe("the failure analysis", () => {
  test("a block fails at E A times the critical strain", async () => {
    const model = await solved(imageOf([2, 3, 5], [0.1, 0.2, 0.3]), { youngs_modulus: 1000 });
    const result = failureAnalysis(model, model.solution, { critical_volume: 50 });
    expect(result.failureLoad[2]).toBeCloseTo(-1000 * 0.12 * 0.007, 5);
    expect(result.stiffness[2]).toBeCloseTo((1000 * 0.12) / 1.5, 3);
    // The strains tie, and still just the critical volume fails.
    expect([result.torsion, result.failedMaterials]).toEqual([null, [{ firstId: 127, lastId: 127, elements: 15 }]]);
  });

  test.each([
    ["axial", ({ failureLoad }) => failureLoad, "failureLoad"],
    ["dshear", ({ failureLoad }) => failureLoad, "failureLoad"],
    ["bending", ({ torsion }) => torsion.failureTorque, "failureMoment"],
    ["torsion", ({ torsion }) => torsion.failureTorque, "failureMoment"],
  ])("agrees with analyze in %s, where each node counts once", async (name, pick, key) => {
    const report = await pistoiaReport(await saved(`${name}.n88model`, await solved(porous, { test: name })));
    const expected = await analyze(porous, { test: name, convergence_tolerance: 1e-12 });
    expect(relativeError(dot(pick(report), expected.load.direction), expected[key])).toBeLessThan(1e-5);
    if (expected.moment === null) return;
    const axis = name === "torsion" ? 2 : 1;
    expect(dot(report.torsion.twist, expected.load.direction)).toBeCloseTo(Math.PI / 180, 6);
    expect(relativeError(report.torsion.stiffness[axis], expected.rotationalStiffness)).toBeLessThan(1e-5);
    expect(report.torsion.stiffness.filter(Number.isNaN)).toHaveLength(2);
  });

  test("gives the bending stiffness at the bottom too, and in a coarsened model", async () => {
    const bent = await solved(imageOf([8, 8, 24]), { test: "bending" });
    const stiffnessOf = (model, options) => failureAnalysis(model, model.solution, options).torsion.stiffness[1];
    expect(relativeError(stiffnessOf(bent, { constraint: "bottom_displacement" }), stiffnessOf(bent))).toBeLessThan(
      1e-5,
    );
    const coarse = coarsenModel(bent);
    expect(relativeError(stiffnessOf({ ...coarse, solution: await solve(coarse) }), stiffnessOf(bent))).toBeLessThan(
      0.1,
    );
  });

  test("each element of a material array has its own modulus", async () => {
    const layers = imageOf([2, 2, 4], [1, 1, 1], (x) => (x === 0 ? 30 : 127));
    const model = await solved(layers, { material_table: "homminga" });
    const result = failureAnalysis(model, model.solution);
    expect(result.effectiveStrain.minimum).toBeCloseTo(0.01, 6);
    expect(result.effectiveStrain.maximum).toBeCloseTo(0.01, 6);
    expect(pistoiaText(result)).toMatch(/^ {27}1-127 {11}1 {6}100\.00$/m);
  });

  test("include and exclude choose the tissue, and leave the forces alone", async () => {
    const model = await solved(porous, { test: "axial" });
    const of = (options) => failureAnalysis(model, model.solution, { critical_volume: 10, ...options });
    const strains = effectiveStrain(model, model.solution)
      .filter((_, at) => model.mesh.materialIds[at] === 2)
      .sort();
    const rank = Math.floor((strains.length * 90) / 100);
    for (const choice of [{ include: [2] }, { exclude: [1] }]) {
      const result = of(choice);
      expect(result).toMatchObject({ strainAtCriticalVolume: strains[rank], reactionForce: of({}).reactionForce });
      expect(result.failedMaterials.map(({ elements }) => elements)).toEqual([0, strains.length - rank]);
      expect(result.factorTable.rows[6].elements).toBe(Math.ceil((strains.length * 7) / 100));
      expect(pistoia(model, model.solution, { critical_volume: 10, ...choice }).factor).toBe(result.factor);
    }
    expect(of({ include: [2], critical_volume: 100 }).strainAtCriticalVolume).toBe(strains[0]);
    expect(() => of({ exclude: [1, 2] })).toThrow(/No element is left by exclude 1,2/);
    expect(() => of({ include: [1], exclude: [2] })).toThrow(/cannot be combined/);
    expect(() => of({ critical_volume: 0 })).toThrow(/critical_volume must be/);
  });

  test("a model that has no failure load gets an error", async () => {
    const plastic = await saved("plastic.n88model", await solved(porous, { plasticity: "VonMises,50" }));
    await expect(pistoiaReport(plastic)).rejects.toThrow(/plastic.n88model: Pistoia's criterion needs linear/);
    const unloaded = await saved("unloaded.n88model", await solved(porous, { normal_strain: 0 }));
    await expect(pistoiaReport(unloaded)).rejects.toThrow(/no failure load/);
  });
});

describe("n88pistoia", () => {
  test("derives the fields that a file lacks, and warns in its JSON too", async () => {
    const [whole, bare] = [await solved(porous, {}), await solved(porous, {}, ["Displacement"])];
    await saved("bare.n88model", bare);
    const { stdout, stderr } = await run("--json -i 1,2,9 -v 5 -s 0.01 bare.n88model");
    const report = JSON.parse(stdout);
    const expected = failureAnalysis(whole, whole.solution, { critical_volume: 5, critical_strain: 0.01 });
    expect(relativeError(report.failureLoad[2], expected.failureLoad[2])).toBeLessThan(1e-5);
    expect(report.warnings).toEqual(["No element has material ID 9."]);
    expect(stderr).toBe(report.warnings.map((warning) => `Warning: ${warning}\n`).join(""));
  });

  test("writes its table to a file, and keeps that when a later run fails", async () => {
    const table = pistoiaText(await pistoiaReport(await saved("cube.n88model", await solved(porous, {}))));
    expect(await run("cube.n88model -o out.txt")).toEqual({ code: 0, stdout: "", stderr: "" });
    const failed = await run("cube.n88model -o out.txt -n lid");
    expect(failed).toMatchObject({
      code: 255,
      stderr: expect.stringMatching(/no constraint lid. It has: bottom_fixed/),
    });
    expect(readFileSync(join(scratch, "out.txt"), "utf8")).toBe(table);
  });

  referenceTest("prints Faim's tables", async () => {
    const entries = referenceEntries().filter(({ command }) => command?.startsWith("n88pistoia "));
    expect(entries).toHaveLength(7);
    const failedCount = (_, volume, hundredfold) => volume + String(Math.ceil(hundredfold / 100)).padStart(11);
    for (const { file, command } of entries) {
      const folder = referencePath(command.includes("test25a") ? "bone" : "reports");
      const { stdout, stderr } = await run(command.replace("n88pistoia ", ""), folder);
      expect(stderr).toBe("");
      // The model is bent by 1 degree about an axis 60 degrees from x, about which its moment is 78.104 N mm.
      const bent = [
        { replace: /-4.8159E-04 -1.4679E-03/, by: "-8.7266E-03 -1.5115E-02" },
        { replace: /4.3230E\+04 {2}5.3252E\+04/, by: "4.4750E+03  4.4750E+03" },
      ].map((change) => ({ ...change, why: "the nodes' mean angle about the centre is not the bending angle" }));
      expectReport(stdout, referenceReport(file), [
        ...(command.includes("bending") ? bent : []),
        { why: "Faim's # vol is 100 times too large", replace: /^( {2}\d)( +\d+)(?= \|)/gm, by: failedCount },
        {
          why: "Faim pushes the line after the first note right",
          replace: /(?<=only\.\n)( {4}(?=\.)| {3}(?= {4}))/,
          by: "",
        },
      ]);
    }
  });
});
