import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import * as fe from "../../src/index.js";
import { scratchFolder, trabecula } from "../support/command.js";
import { casePath, caseTest } from "../support/reference-data.js";
import { imageOf, relativeError } from "../support/shapes.js";

const folder = scratchFolder();
const SPACING = [0.1, 0.1, 0.1];
const expectNear = (actual, expected, bound = 1e-5) => expect(relativeError(actual, expected)).toBeLessThan(bound);

function definitions(stiff, soft = 5000) {
  const path = join(folder, `${stiff}-${soft}.yaml`);
  const material = (E) => `{Type: LinearIsotropic, E: ${E}, nu: 0}`;
  writeFileSync(
    path,
    `MaterialDefinitions: {a: ${material(soft)}, b: ${material(stiff)}}\nMaterialTable: {127: a, 90: b}`,
  );
  return path;
}

async function solvedFile(name, model) {
  await fe.writeModel(join(folder, name), { ...model, solution: await fe.solve(model) });
  return join(folder, name);
}

describe("an implant", () => {
  // A bar with bone in its lower half. The stress is the same all along it.
  const bar = imageOf([3, 3, 10], SPACING, (_x, _y, z) => (z < 5 ? 127 : 90));
  const stressAt = (stiff) => 0.01 / (0.5 / 5000 + 0.5 / stiff);
  const titanium = { material_definitions: definitions(110_000) };

  test("of over 40 GPa stays out of the bone's volume, means and failure load", async () => {
    const result = await fe.analyze(bar, { ...titanium, critical_volume: 80 });
    expect(result.excluded).toEqual({ labels: [90], elements: 45, islandElements: 0 });
    expectNear(result.boneVolume, 0.045);
    expectNear(result.failureLoad, -0.007 * 5000 * 0.09);
    expectNear(result.fields.strainEnergyDensity.mean, stressAt(110_000) ** 2 / (2 * 5000));
    expect(result).toMatchObject({ boneVolumeFraction: 1, apparentModulus: null });
    expect(result.loadShare.top.map(({ label }) => label)).toEqual([90, 127]);
  });

  test("is what exclude says, and a saved model keeps that choice", async () => {
    for (const [options, elements] of [
      [{ ...titanium, exclude: [0] }, 0],
      [{ material_definitions: definitions(3000), exclude: [90] }, 45],
      [{ material_definitions: definitions(3000) }, 0],
      [{ material_definitions: definitions(110_000, 69_000) }, 0],
    ]) {
      const { result, model } = await fe.analyzeInDetail(bar, { ...options, critical_volume: 80 });
      expect(result).toMatchObject({ excluded: { elements }, warnings: [] });
      await fe.writeModel(join(folder, "chosen.n88model"), model);
      const reopened = await fe.analyze(join(folder, "chosen.n88model"), { critical_volume: 80 });
      expectNear(reopened.failureLoad, result.failureLoad);
      expectNear(reopened.boneVolume, result.boneVolume);
      const again = await fe.generateModel(model, { material_definitions: options.material_definitions });
      expectNear((await fe.analyze(again)).boneVolume, result.boneVolume);
    }
    await expect(fe.analyze(bar, { exclude: [90, 127] })).rejects.toThrow(/No element is left/);
    expect((await fe.analyze(bar, { exclude: [91] })).warnings).toEqual([expect.stringMatching(/label 91/)]);
  });

  test("is not the dense part of a graded metal foam", async () => {
    const foam = imageOf([3, 3, 10], SPACING, (_x, _y, z) => 127 - 5 * z);
    const result = await fe.analyze(foam, { material_table: "homminga", youngs_modulus: 69_000 });
    expect(result.excluded.elements).toBe(0);
  });

  test("stays out of pistoia(), and counts with a warning in Faim's n88pistoia", async () => {
    const model = await fe.generateModel(bar, titanium);
    const options = { critical_volume: 80 };
    expectNear(fe.pistoia(model, await fe.solve(model), options).factor, (0.007 * 5000) / stressAt(110_000));
    const report = await fe.pistoiaReport(await solvedFile("implant.n88model", model), options);
    expectNear(report.factor, (0.007 * 110_000) / stressAt(110_000));
    expect(report.warnings).toEqual([expect.stringMatching(/set exclude to 90\./)]);
  });

  caseTest("a screw in trabecular bone", async () => {
    const material_definitions = casePath("numbers", "screw.yaml");
    const options = { material_definitions, strain: 0.01, top_constraint_material_id: 90 };
    expectNear((await fe.analyze(casePath("numbers", "screw.nii.gz"), options)).failureLoad, 44.41, 5e-4);
  });
});

describe("islands", () => {
  const isColumn = (x, y) => x < 4 && y < 4;
  // Beside the column: one piece afloat, one on the bottom, and one that hangs from the top.
  const isIsland = (x, z) => x > 4 && x < 8 && z % 4 !== 3;
  const alone = imageOf([9, 4, 11], SPACING, (x, y, z) => (isColumn(x, y) && (x + y + z) % 5 ? 127 : 0));
  const all = imageOf([9, 4, 11], SPACING, (x, y, z) => (isIsland(x, z) ? 127 : alone.data[x + 9 * (y + 4 * z)]));

  test.each(["axial", "uniaxial", "dshear", "torsion", "bending"])(
    "change no mean or failure load in %s",
    async (test) => {
      const options = { test, connectivity_filter: "off", central_axis: [0.2, 0.2], critical_volume: 10 };
      const [found, expected] = await Promise.all([all, alone].map((image) => fe.analyze(image, options)));
      expect(found.excluded.islandElements).toBe(3 * 4 * 9);
      expectNear(found.fields.vonMisesStress.mean, expected.fields.vonMisesStress.mean);
      expectNear(found.failureLoad ?? found.failureMoment, expected.failureLoad ?? expected.failureMoment, 5e-4);
      expectNear(found.boneVolume, expected.boneVolume + 0.108);
    },
  );

  test("are not a second column that carries load", async () => {
    const two = imageOf([7, 3, 5], SPACING, (x) => (x === 3 ? 0 : 127));
    expect((await fe.analyze(two, { connectivity_filter: "off" })).excluded.islandElements).toBe(0);
  });

  test("draw a warning from n88pistoia", async () => {
    const model = await fe.generateModel(all, { connectivity_filter: "off" });
    const { warnings } = await fe.pistoiaReport(await solvedFile("islands.n88model", model));
    expect(warnings).toEqual([expect.stringMatching(/Islands .* 108 elements/)]);
  });

  caseTest("in a sparse foam", async () => {
    const path = casePath("numbers", "islands.nii.gz");
    const [kept, filtered] = [await fe.analyze(path, { connectivity_filter: "off" }), await fe.analyze(path)];
    expectNear(kept.fields.vonMisesStress.mean, 0.681, 5e-4);
    expectNear(kept.failureLoad, filtered.failureLoad, 5e-4);
  });
});

describe("end caps", async () => {
  const { result, model } = await fe.analyzeInDetail(imageOf([6, 6, 12], SPACING), { end_cap_thickness: 0.4 });

  test.each(["n88model", "inp"])("stay caps in a saved .%s", async (extension) => {
    await fe.writeModel(join(folder, `capped.${extension}`), model);
    const reopened = await fe.analyze(join(folder, `capped.${extension}`));
    for (const key of ["failureLoad", "boneVolume", "boneVolumeFraction"]) expectNear(reopened[key], result[key]);
    expect(reopened.apparentModulus).toBeNull();
  });

  test("stay caps under Faim's commands", async () => {
    const path = await solvedFile("faim.n88model", model);
    expectNear((await fe.pistoiaReport(path)).failureLoad[2], result.failureLoad);
    expectNear((await fe.analyze(await fe.generateModel(path, { test: "axial" }))).failureLoad, result.failureLoad);
    expectNear((await fe.analyze(fe.coarsenModel(model))).boneVolume, result.boneVolume);
  });
});

test("n88modelgenerator tells when a default replaces a model's materials, and does not lose them", async () => {
  await fe.writeModel(
    join(folder, "own.n88model"),
    await fe.generateModel(imageOf([2, 2, 2]), { youngs_modulus: 9000 }),
  );
  const run = (words) =>
    trabecula(["-q", "own.n88model", ...words.split(" ")], { cwd: folder, bin: "n88modelgenerator" });
  expect(await run("other.n88model")).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(/replaces its own modulus/),
  });
  expect(await run("own.n88model")).toMatchObject({ code: 2, stderr: expect.stringMatching(/Give youngs_modulus/) });
  expect((await fe.readModel(join(folder, "own.n88model"))).materials.get(127).E).toBe(9000);
  expect(await run("own.n88model --youngs_modulus 9000 --test axial")).toMatchObject({ code: 0, stderr: "" });
});
