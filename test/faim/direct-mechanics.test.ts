import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { apparentProperties } from "../../src/analysis/apparent/properties.js";
import { matrix6, rotateStiffness, VOIGT_AXES } from "../../src/analysis/apparent/voigt.js";
import { UNIT_STRAINS } from "../../src/build/tests/unit-strains.js";
import { directMechanicsFiles } from "../../src/faim/direct-mechanics/files.js";
import { directMechanics } from "../../src/faim/direct-mechanics/solve.js";
import { directMechanicsText } from "../../src/faim/direct-mechanics/text.js";
import { generateModel } from "../../src/faim/generator/generate.js";
import { solveFile } from "../../src/faim/solver/file.js";
import { writeImage } from "../../src/formats/image-output.js";
import { readModel } from "../../src/formats/model.js";
import { writeModel } from "../../src/formats/model-output.js";
import { stiffnessOf } from "../../src/model/elasticity.js";
import { packedIndex } from "../../src/model/material.js";
import { scratchFolder, trabecula } from "../support/command.js";
import { expectSameModel } from "../support/compare-models.js";
import { bytesOf, dicomFile } from "../support/image-files.js";
import { porousImage } from "../support/porous.js";
import { referencePath, referenceTest } from "../support/reference-data.js";
import { expectReport, referenceReport } from "../support/reports.js";
import { imageOf } from "../support/shapes.js";

const scratch = scratchFolder();
const IDENTITY = [0, 1, 2].map((row) => [0, 1, 2].map((column) => Number(row === column)));
const WOOD = { type: "LinearOrthotropic", E: [3000, 2000, 1000], nu: [0.25, 0.1, 0.3], G: [400, 550, 700] };

const matrixOf = (material) => matrix6((row, column) => stiffnessOf(material)[packedIndex(row, column)]);
const dot = (a, b) => a.reduce((sum, value, at) => sum + value * b[at], 0);
const transposed = (matrix) => matrix.map((_, row) => matrix.map((line) => line[row]));
const run = (words, cwd) => trabecula(words.split(" "), { cwd, bin: "n88directmechanics" });

function folderNamed(name) {
  mkdirSync(join(scratch, name));
  return join(scratch, name);
}

/** `share` is of the largest entry. */
function expectMatrix(actual, expected, share) {
  const [found, wanted] = [actual.flat(), expected.flat()];
  const worst = Math.max(...wanted.map((value, at) => Math.abs(found[at] - value)));
  expect(worst / Math.max(...wanted.map(Math.abs))).toBeLessThan(share);
}

/** Rodrigues' formula. */
function rotation(direction, angle) {
  const n = direction.map((part) => part / Math.hypot(...direction));
  const skew = (i, j) => (i === j ? 0 : (j === (i + 1) % 3 ? -1 : 1) * n[3 - i - j]);
  return IDENTITY.map((row, i) =>
    row.map((one, j) => Math.cos(angle) * one + Math.sin(angle) * skew(i, j) + (1 - Math.cos(angle)) * n[i] * n[j]),
  );
}

/** The fourth-order rule, term by term. */
function plainRotation(C, R) {
  const voigt = (i, j) => (i === j ? i : 6 - i - j);
  return matrix6((row, column) => {
    const [p, q, r, s] = [...VOIGT_AXES[row], ...VOIGT_AXES[column]];
    let sum = 0;
    for (let term = 0; term < 81; term++) {
      const [i, j, k, l] = [1, 3, 9, 27].map((place) => Math.floor(term / place) % 3);
      sum += R[p][i] * R[q][j] * R[r][k] * R[s][l] * C[voigt(i, j)][voigt(k, l)];
    }
    return sum;
  });
}

describe("the orthotropic frame", () => {
  test.each([
    ["no turn", rotation([0, 0, 1], 0)],
    ["a small turn", rotation([1, 2, 3], 0.3)],
    ["a large turn", rotation([-2, 1, 0.5], 2.4)],
    ["an eighth of a turn, where the misfit is level", rotation([0, 0, 1], Math.PI / 4)],
    ["a swap of two axes", rotation([1, 1, 0], Math.PI)],
    ["a 3-cycle of the axes", rotation([1, 1, 1], (2 * Math.PI) / 3)],
    ["the other 3-cycle, nearly", rotation([1, 1.1, 0.9], (-2 * Math.PI) / 3)],
  ])("is found again after %s", (_, axes) => {
    const specimen = plainRotation(matrixOf(WOOD), transposed(axes));
    expectMatrix(rotateStiffness(matrixOf(WOOD), transposed(axes)), specimen, 1e-14);
    const { rotation: R, orthotropic } = apparentProperties(specimen);
    for (const row of [0, 1, 2]) expect(Math.abs(dot(R[row], axes[row]))).toBeCloseTo(1, 12);
    const cross = [0, 1, 2].map((k) => R[0][(k + 1) % 3] * R[1][(k + 2) % 3] - R[0][(k + 2) % 3] * R[1][(k + 1) % 3]);
    expect(dot(cross, R[2])).toBeCloseTo(1, 12);
    expectMatrix(orthotropic.stiffness, matrixOf(WOOD), 1e-7);
    const { Exx, Eyy, Ezz, Gyz, Gzx, Gxy, nu_yz, nu_zx, nu_xy, nu_yx } = orthotropic.constants;
    expectMatrix([Exx, Eyy, Ezz, Gyz, Gzx, Gxy], [WOOD.E, WOOD.G], 1e-9);
    expectMatrix([nu_yz, nu_zx, nu_xy, nu_yx], [...WOOD.nu, 0.2], 1e-9);
  });

  test("needs a whole, stable matrix", () => {
    expect(() => apparentProperties(IDENTITY)).toThrow(/six rows/);
    expect(() => apparentProperties(matrix6((i, j) => Number(i === j && i !== 2)))).toThrow(/against the zz strain/);
  });
});

describe("in memory", () => {
  const block = imageOf([3, 4, 5], [0.1, 0.2, 0.3]);

  test("a solid isotropic block has its material's stiffness, and is not turned", async () => {
    const fractions = [];
    const onProgress = ({ fraction }) => fractions.push(fraction);
    const result = await directMechanics(block, { youngs_modulus: 1000, poissons_ratio: 0.25, onProgress });
    expectMatrix(result.specimen.stiffness, matrixOf({ type: "LinearIsotropic", E: 1000, nu: 0.25 }), 1e-5);
    expect([result.volumeFraction, result.rotation, result.warnings]).toEqual([1, IDENTITY, []]);
    expect([fractions, fractions.at(-1)]).toEqual([fractions.toSorted((a, b) => a - b), 1]);
    expect(directMechanicsText(result)).toContain("[[1. 0. 0.]\n [0. 1. 0.]\n [0. 0. 1.]]");
  });

  test("a solid orthotropic block has its material's stiffness, and its axes are sorted", async () => {
    const material = { ...WOOD, E: [1000, 3000, 2000], nu: [0.25, 0.3, 0.1] };
    const result = await directMechanics(block, { orthotropic_parameters: `${[material.E, material.nu, material.G]}` });
    expectMatrix(result.specimen.stiffness, matrixOf(material), 1e-5);
    expectMatrix(result.rotation, [IDENTITY[1], IDENTITY[2], IDENTITY[0]], 1e-5);
  });

  test("a homminga table scales the stiffness by the label", async () => {
    const options = { material_table: "homminga", homminga_maximum_material_id: 254, homminga_modulus_exponent: 2 };
    expect((await directMechanics(block, options)).specimen.constants.Exx).toBeCloseTo(6829 / 4, 1);
  });

  test("plates that do not touch have no elastic constants", async () => {
    const plates = imageOf([4, 4, 5], [1, 1, 1], (_x, _y, z) => (z === 2 ? 0 : 1));
    await expect(directMechanics(plates, { connectivity_filter: "off" })).rejects.toThrow(/against the zz strain/);
  });
});

describe("through files", () => {
  const image = porousImage([6, 5, 4], [0.5, 0.25, 2], 75);
  const contentsOf = (folder) => readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), "latin1")]);

  async function generated(name, options = {}) {
    const folder = folderNamed(name);
    const [path, stem] = [join(folder, "cube.mha"), join(folder, "cube")];
    await writeImage(path, image);
    await directMechanicsFiles(path, { stem, generate: true, ...options });
    const steps = (chosen) => directMechanicsFiles(path, { stem, ...chosen });
    return { folder, steps, file: (strain) => `${stem}_strain_${strain}.n88model` };
  }

  test("a whole run, its steps apart and a run in memory agree", async () => {
    const folder = folderNamed("steps");
    await writeImage(join(folder, "cube.mha"), image);
    writeFileSync(join(scratch, "cube.conf"), "input_file = steps/cube.mha\nspacing = 1,2,1.5\nyoungs_modulus = 5\n");
    const expected = await directMechanics(image, { spacing: [1, 2, 1.5], youngs_modulus: 900 });
    const whole = JSON.parse((await run("-c cube.conf --youngs_modulus 900 --json", scratch)).stdout);
    expect(whole).toEqual(JSON.parse(JSON.stringify(expected)));

    expect((await run("-g -c cube.conf --youngs_modulus 900", scratch)).code).toBe(0);
    expect(await run("-a cube.mha", folder)).toMatchObject({
      code: 255,
      stderr: expect.stringMatching(/not been solved/),
    });
    expect((await run("--solve cube.mha", folder)).stdout).not.toContain("Volume fraction");
    const apart = JSON.parse((await run("--analyze --json cube.mha", folder)).stdout);
    expectMatrix(apart.specimen.stiffness, expected.specimen.stiffness, 1e-5);
    expect(apart.settings).toBeNull();
  });

  test("models solved without derived fields can be analysed, and an unconverged one is refused", async () => {
    const { steps, file } = await generated("bare");
    for (const strain of UNIT_STRAINS) await solveFile(file(strain));
    const { specimen, warnings } = await steps({ analyze: true });
    expectMatrix(specimen.stiffness, (await directMechanics(image)).specimen.stiffness, 1e-5);
    expect(warnings).toEqual([]);

    const model = await readModel(file("zx"));
    await writeModel(file("zx"), { ...model, solution: { ...model.solution, unconverged: true } });
    await expect(steps({ analyze: true })).rejects.toThrow(/_zx.*not converged/);
    expect((await steps({ solve: true, analyze: true })).warnings).toEqual([]);

    const halved = {
      components: 3,
      values: model.solution.nodeFields.get("Displacement").values.map((u, at) => (at % 2 ? u / 2 : u)),
    };
    await writeModel(file("zx"), {
      ...model,
      solution: { ...model.solution, nodeFields: new Map([["Displacement", halved]]) },
    });
    expect((await steps({ analyze: true })).warnings).toEqual([expect.stringMatching(/_zx.*out of balance/)]);
  });

  test("the models of a DICOM folder go beside it", async () => {
    const series = folderNamed("series");
    for (const z of [0, 1]) {
      const place = { 2097202: ["DS", [0, 0, z]], 2097207: ["DS", [1, 0, 0, 0, 1, 0]], 2621488: ["DS", [1, 1]] };
      const size = { 2621456: ["US", 2], 2621457: ["US", 2], 2621696: ["US", 16], 2621699: ["US", 1] };
      const pixels = { 2145386512: ["OW", bytesOf(Int16Array.of(1, 1, 1, 1))] };
      writeFileSync(join(series, `IM${z}`), dicomFile({ ...place, ...size, ...pixels }));
    }
    expect(await run("-g series/", scratch)).toMatchObject({ code: 0, stderr: "" });
    expect((await readModel(`${series}_strain_xy.n88model`)).mesh.elements.count).toBe(8);
  });

  test("files that do not belong together are refused, and none changes", async () => {
    const [{ folder, steps, file }, other] = [
      await generated("mixed"),
      await generated("other", { youngs_modulus: 5 }),
    ];
    const expectRefused = async (chosen, cause) => {
      const before = contentsOf(folder);
      await expect(steps(chosen)).rejects.toThrow(cause);
      expect(contentsOf(folder)).toEqual(before);
    };
    await expectRefused({ generate: true, analyze: true }, /Add solve/);
    copyFileSync(other.file("xy"), file("xy"));
    await expectRefused({ solve: true }, /_xy.n88model: its mesh or materials differ/);
    copyFileSync(file("yz"), file("xy"));
    await expectRefused({ solve: true }, /_xy.n88model: its load is not a unit xy strain/);
    await writeModel(file("xx"), await generateModel(image, { test: "confined", test_axis: "x" }));
    await expectRefused({ solve: true }, /_xx.n88model: its load is not a unit xx strain/);
  });
});

describe("against Faim", () => {
  const faimModel = (strain) => referencePath("bone", `test25a_strain_${strain}_solved.n88model`);
  const matricesIn = (text) =>
    text
      .match(/\[\[[^a-df-z]*?\]\]/g)
      .map((matrix) => matrix.split("\n").map((row) => row.match(/[^\s[\]]+/g).map(Number)));

  /** The matrices of a report, with its orthotropic axes pointing as those of `rotation` do. */
  function referenceMatrices(text, R) {
    const [stiffness, compliance, axes, ...turned] = matricesIn(text);
    const signs = axes.map((row, at) => Math.sign(dot(row, R[at])));
    const voigtSigns = VOIGT_AXES.map(([i, j]) => signs[i] * signs[j]);
    return [
      stiffness,
      compliance,
      axes.map((row, at) => row.map((value) => signs[at] * value)),
      ...turned.map((matrix) => matrix6((i, j) => voigtSigns[i] * voigtSigns[j] * matrix[i][j])),
    ];
  }

  referenceTest("the analysis of Faim's own solutions is Faim's report", async () => {
    const folder = folderNamed("faim");
    for (const strain of UNIT_STRAINS)
      copyFileSync(faimModel(strain), join(folder, `test25a_strain_${strain}.n88model`));
    const { stdout, stderr } = await run("--analyze test25a.aim", folder);
    const reference = referenceReport("test25a_directmechanics.txt");
    const untimed = (line) => line.replace(/^ +\d+\.\d\d /, "");
    // Faim takes the element's volume from the float32 corners of the first, which scales all its moduli.
    const { mesh } = await readModel(faimModel("xx"), { fields: [] });
    const scale = mesh.stored.planes.reduce(
      (product, planes) => (product * (planes[1] - planes[0]) * (planes.length - 1)) / (planes.at(-1) - planes[0]),
      1,
    );
    expect(Math.abs(scale - 1)).toBeLessThan(5e-6);
    const NUMBER = /-?\d+\.\d*(e-\d+)?/g;
    const lastPlace = (text) => 10 ** (Number(text.split("e")[1] ?? 0) - text.match(/\.(\d*)/)[1].length);
    const isRoundOff = (ourLine, theirLine) => {
      const [ours, theirs] = [ourLine.match(NUMBER), theirLine.match(NUMBER)];
      const wordsOf = (line) => [line.length, line.replace(NUMBER, "#").replaceAll(" ", "")].join();
      const allowed = (at) =>
        Math.abs((scale - 1) * theirs[at]) + 1.01 * Math.min(lastPlace(ours[at]), lastPlace(theirs[at]));
      return (
        wordsOf(ourLine) === wordsOf(theirLine) && ours.every((our, at) => Math.abs(our - theirs[at]) <= allowed(at))
      );
    };
    // Faim's solver stopped early on two of these.
    expect(stderr).toMatch(/^Warning: \S+_yz\S+ .* by 26 % .*\nWarning: \S+_xy\S+ .* by 35 % .*\n$/);
    expectReport(stdout, reference, [
      { why: "Faim's stray blanks", replace: /^ (?=$| {4}-)/gm, by: "" },
      { why: "elapsed seconds", line: /Reading/, accepts: (ours, theirs) => untimed(ours) === untimed(theirs) },
      { why: "that scale, and the last digit", line: /\]$|^ {4}[EG].. =/, accepts: isRoundOff },
    ]);
  });

  referenceTest("a whole run writes Faim's models, and gives the manual's matrix", async () => {
    const folder = folderNamed("whole");
    copyFileSync(referencePath("bone", "test25a.aim"), join(folder, "test25a.aim"));
    const { stdout, stderr } = await run("test25a.aim", folder);
    expect([stderr, stdout]).toEqual(["", expect.stringContaining("Volume fraction = 0.45357\n")]);
    expect(stdout).not.toContain("Reading n88 model file");
    const found = matricesIn(stdout);
    expectMatrix([found[0][0]], [[1571.653, 540.033, 513.822, 7.53, -121.22, -57.959]], 1e-5);
    const converged = referenceMatrices(referenceReport("test25a_directmechanics_converged.txt"), found[2]);
    // Compliances are printed to four digits.
    for (const [at, share] of [1e-5, 1e-3, 1e-4, 1e-5, 1e-3].entries()) expectMatrix(found[at], converged[at], share);
    for (const strain of UNIT_STRAINS) {
      const model = await readModel(join(folder, `test25a_strain_${strain}.n88model`));
      expectSameModel(model, await readModel(faimModel(strain)));
      expect([...model.solution.elementFields.keys()]).toContain("Stress");
    }
  });
});
