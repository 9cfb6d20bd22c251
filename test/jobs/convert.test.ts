import {
  existsSync,
  linkSync,
  mkdirSync,
  readFileSync,
  renameSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { analysisProcessBytes, estimateSolverBytes } from "../../src/engine/memory-estimate.js";
import { readImage } from "../../src/formats/image.js";
import { writeImage } from "../../src/formats/image-output.js";
import { modelFormatOf, readModel } from "../../src/formats/model.js";
import { writeModel } from "../../src/formats/model-output.js";
import { meshImage } from "../../src/image/mesh.js";
import { convert } from "../../src/jobs/convert/convert.js";
import { fileInfo } from "../../src/jobs/convert/info.js";
import { UsageError } from "../../src/model/errors.js";
import { scratchFolder, trabecula } from "../support/command.js";
import { runOutside, testWith } from "../support/programs.js";
import { referencePath, referenceTest } from "../support/reference-data.js";
import { imageOf } from "../support/shapes.js";
import { parseVtk } from "../support/vtk.js";

const folder = scratchFolder();
const at = (name) => join(folder, name);

/** A block of 3 x 3 x 2 voxels with two labels, and one voxel apart from it. */
const SCAN = {
  ...imageOf([5, 3, 2], [0.5, 0.25, 2], (x, y, z) => (x < 3 ? [127, 100, 100][x] : x === 4 && y + z === 0 ? 7 : 0)),
  origin: [1, -0.5, 4],
  calibration: { muScaling: 8192 },
  log: "Patient Name                  Jane Doe\n",
};
await writeImage(at("scan.aim"), SCAN);

const { mesh } = await meshImage(SCAN);
const material = { type: "LinearIsotropic", name: "bone", E: 6829, nu: 0.3 };
const held = {
  type: "displacement",
  nodes: Uint32Array.of(0, 1),
  senses: Uint8Array.of(2, 2),
  values: Float64Array.of(0, 0.5),
};
await writeModel(at("solved.n88model"), {
  mesh,
  materials: new Map([100, 127].map((id) => [id, material])),
  constraints: new Map([["held", held]]),
  nodeSets: new Map([["corner", Uint32Array.of(0)]]),
  elementSets: new Map(),
  solution: {
    nodeFields: new Map([["Displacement", { components: 3, values: new Float64Array(3 * 48).fill(0.5) }]]),
    elementFields: new Map(),
  },
  history: "Made from Jane Doe.aim",
  log: SCAN.log,
});

async function converted(input, output, options) {
  const warnings = [];
  await convert(at(input), at(output), { ...options, onWarning: (warning) => warnings.push(warning) });
  return warnings.join("\n");
}

async function voxelsOf(name) {
  const { dims, spacing, origin, data } = await readImage(at(name));
  return { dims, spacing, origin, data: [...data] };
}

describe("convert", () => {
  test.each(["mha", "mhd", "nii", "nii.gz", "VTI"])(
    "an image keeps its voxels in .%s, and its losses are named",
    async (extension) => {
      expect(await converted("scan.aim", `copy.${extension}`)).toMatch(/calibration, the scanner's log/);
      expect(await voxelsOf(`copy.${extension}`)).toEqual(await voxelsOf("scan.aim"));
      expect(readFileSync(at(`copy.${extension}`), "latin1")).not.toContain("Jane");
    },
  );

  test("a copy that loses nothing is silent, and takes a new spacing", async () => {
    expect(await converted("scan.aim", "spaced.aim", { spacing: [1, 0.5, 4] })).toBe("");
    expect(await readImage(at("spaced.aim"))).toMatchObject({ spacing: [1, 0.5, 4], calibration: SCAN.calibration });
  });

  test.each(["n88model", "inp"])("an image becomes an unfinished .%s, and that the image again", async (extension) => {
    const format = extension === "inp" ? "faim5" : undefined;
    expect(await converted("scan.aim", `mesh.${extension}`, { format })).toContain("keeps 1 voxel not joined");
    const model = await readModel(at(`mesh.${extension}`));
    expect([model.mesh.elements.count, model.materials.size, model.constraints.size]).toEqual([19, 0, 0]);
    await converted(`mesh.${extension}`, "back.vti");
    expect(await voxelsOf("back.vti")).toEqual(await voxelsOf("scan.aim"));
  });

  test("the connectivity filter drops what is not joined", async () => {
    expect(await converted("scan.aim", "main.vtu", { connectivity_filter: "on" })).toContain("leaves out 1 voxel");
    expect(parseVtk(readFileSync(at("main.vtu"))).CellData.MaterialID).toEqual([...mesh.materialIds]);
  });

  test("labels wider than a byte survive the mesh", async () => {
    await writeImage(at("wide.mha"), { ...imageOf([3, 1, 1]), data: Int32Array.of(1, 200, 70000) });
    await converted("wide.mha", "wide.n88model");
    await converted("wide.n88model", "wide.nii");
    expect((await voxelsOf("wide.nii")).data).toEqual([1, 200, 70000]);
  });

  test("a model's losses are named", async () => {
    expect(await converted("solved.n88model", "ids.mha")).toContain(
      "materials, constraints, sets, history, the solution.",
    );
    expect(await converted("solved.n88model", "solved.vtu")).toContain("materials, constraints, sets, history.");
    expect(parseVtk(readFileSync(at("solved.vtu"))).PointData.Displacement).toEqual(Array(144).fill(0.5));
    expect(await converted("solved.n88model", "solved.inp")).toMatch(/solution/);
    expect(await converted("solved.n88model", "same.n88model")).toBe("");
  });

  test("an .inp is Abaqus unless Faim 5 is asked for", async () => {
    await converted("solved.n88model", "abaqus.inp");
    await converted("solved.n88model", "old.inp", { format: "faim5" });
    expect(await modelFormatOf(at("abaqus.inp"))).toMatch(/abaqus/i);
    expect(await modelFormatOf(at("old.inp"))).toMatch(/faim/i);
  });

  test.each(["mha", "n88model", "vtu"])("compress makes a smaller .%s", async (extension) => {
    await writeImage(at("block.vti"), imageOf([20, 20, 20]));
    await converted("block.vti", `plain.${extension}`);
    await converted("block.vti", `packed.${extension}`, { compress: true });
    expect(statSync(at(`packed.${extension}`)).size).toBeLessThan(statSync(at(`plain.${extension}`)).size / 2);
  });

  test("the input is never written over, under any name", async () => {
    symlinkSync(at("scan.aim"), at("soft.aim"));
    linkSync(at("scan.aim"), at("hard.aim"));
    const before = readFileSync(at("scan.aim"));
    for (const name of ["scan.aim", "soft.aim", "hard.aim"]) {
      await expect(converted("scan.aim", name, { spacing: [1, 1, 1] })).rejects.toThrow("would replace the input");
    }
    expect(readFileSync(at("scan.aim"))).toEqual(before);
    await converted("scan.aim", "pair.mhd");
    renameSync(at("pair.mhd"), at("renamed.mhd"));
    await expect(converted("renamed.mhd", "pair.mhd")).rejects.toThrow("pair.raw would replace the input");
  });

  test("nor is the Faim 5 input that a solution is read with", async () => {
    await converted("solved.n88model", "run.inp", { format: "faim5" });
    writeFileSync(at("run.dat"), "# Model Information\n");
    await expect(converted("run.dat", "run.inp")).rejects.toThrow("run.inp would replace the input");
  });

  test.each([
    ["scan.aim", "out.tif", {}, "End it with .aim"],
    ["scan.aim", "out.vtu", { format: "faim5" }, "is for .inp files"],
    ["scan.aim", "out.nii", { compress: true }, ".nii.gz"],
    ["scan.aim", "out.mha", { connectivity_filter: "on" }, "turning an image into a model"],
    ["solved.n88model", "out.vtu", { spacing: [1, 1, 1] }, "is for images"],
  ])("%s to %s with %o is bad usage", async (input, output, options, message) => {
    const error = await converted(input, output, options).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(UsageError);
    expect(error.message).toContain(message);
    expect(existsSync(at(output))).toBe(false);
  });

  test("an unusable input is named, and an old output stays", async () => {
    writeFileSync(at("notes.txt"), "Not a scan at all.");
    writeFileSync(at("kept.vti"), "old");
    mkdirSync(at("empty"));
    await converted("scan.aim", "grid.vtu");
    await expect(converted("grid.vtu", "kept.vti")).rejects.toThrow(
      "only a .vti image or structured points can be read",
    );
    await expect(converted("notes.txt", "kept.vti")).rejects.toThrow(/notes\.txt: this is neither an image/);
    await expect(converted("empty", "kept.vti")).rejects.toThrow(/empty: there are no slices in it/);
    await expect(converted("absent.aim", "kept.vti")).rejects.toThrow(/absent\.aim: no such file/);
    expect(readFileSync(at("kept.vti"), "utf8")).toBe("old");
  });
});

describe("info", async () => {
  const geometry = { schema: 1, spacing: SCAN.spacing, origin: SCAN.origin };
  const labels = [
    { label: 100, count: 12 },
    { label: 127, count: 6 },
  ];
  const solverBytes = await estimateSolverBytes(mesh);
  const processBytes = analysisProcessBytes(18, solverBytes);
  const size = {
    elements: 18,
    nodes: 48,
    solverBytes,
    processBytes,
    ranks: 1,
    firstRankBytes: processBytes,
    otherRankBytes: null,
  };

  test("of a segmented image", async () => {
    expect(await fileInfo(at("scan.aim"))).toEqual({
      ...geometry,
      kind: "image",
      format: "Scanco AIM",
      dims: [5, 3, 2],
      extent: [2.5, 0.75, 4],
      direction: null,
      valueType: "int8",
      range: [0, 127],
      calibration: { muScaling: 8192 },
      labels: [{ label: 7, count: 1 }, ...labels],
      mesh: { ...size, droppedVoxels: 1 },
    });
  });

  test.each([
    ["negative", Int16Array.of(5, -3, 0), { labels: null, range: [-3, 5], mesh: null }],
    ["fractional", Float32Array.of(Number.NaN, 0.5, Infinity, 2), { labels: null, range: [0.5, 2], mesh: null }],
    ["many", new Uint16Array(300).map((_, voxel) => voxel + 1), { labels: null, range: [1, 300], mesh: null }],
    ["zero", new Uint8Array(3), { labels: [], range: [0, 0], mesh: null }],
    ["all bone", Uint8Array.of(9, 4), { range: [4, 9], mesh: { elements: 2 } }],
  ])("of an image whose values are %s", async (_, data, expected) => {
    await writeImage(at("values.vti"), { ...imageOf([data.length, 1, 1]), data });
    expect(await fileInfo(readFileSync(at("values.vti")))).toMatchObject(expected);
  });

  testWith("mkfifo")("of a pipe, which can be read only once", async () => {
    runOutside("mkfifo", [at("pipe")]);
    const [info] = await Promise.all([fileInfo(at("pipe")), writeFile(at("pipe"), readFileSync(at("scan.aim")))]);
    expect(info).toEqual(await fileInfo(at("scan.aim")));
  });

  test("of a model", async () => {
    expect(await fileInfo(at("solved.n88model"))).toEqual({
      ...geometry,
      kind: "model",
      format: "n88model",
      dims: [3, 3, 2],
      extent: [1.5, 0.75, 4],
      labels,
      mesh: size,
      materials: [100, 127].map((id) => ({ id, name: "bone", type: "LinearIsotropic", count: 1 })),
      constraints: [{ name: "held", type: "displacement", count: 2 }],
      nodeSets: [{ name: "corner", count: 1 }],
      elementSets: [],
      fields: ["Displacement"],
    });
  });

  referenceTest("a scan has the mesh of the model that Faim made from it", async () => {
    const [image, model] = await Promise.all(
      ["test25a.aim", "test25a_uniaxial_solved.n88model"].map((name) => fileInfo(referencePath("bone", name))),
    );
    expect(image.mesh).toMatchObject(model.mesh);
    expect(model.fields).toEqual(expect.arrayContaining(["Displacement", "Stress"]));
  });
});

describe("the commands", () => {
  const run = (...words) => trabecula(words, { cwd: folder });

  test("convert warns on stderr, and bad usage exits with 2", async () => {
    const { code, stdout, stderr } = await run("convert", "scan.aim", "typed.mha", "--spacing", "1,2,3", "--compress");
    expect([code, stdout]).toEqual([0, ""]);
    expect(stderr).toMatch(/^Warning: .*calibration.*\nWrote typed\.mha\.\n$/);
    expect((await voxelsOf("typed.mha")).spacing).toEqual([1, 2, 3]);
    expect(await run("convert", "scan.aim", "./scan.aim")).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/^Error: .*\n$/),
    });
  });

  test.each(["scan.aim", "solved.n88model"])("info describes %s without naming the patient", async (name) => {
    const [text, json] = await Promise.all([run("info", name), run("info", name, "--json")]);
    expect(text.stdout).toMatch(
      /Spacing +0\.5 x 0\.25 x 2 mm.*100: 12 .*Mesh +18 elements, 48 nodes.*Solver memory +about \d+ MiB/s,
    );
    expect(JSON.parse(json.stdout)).toEqual(await fileInfo(at(name)));
    expect(JSON.stringify([text, json])).not.toContain("Jane");
  });
});
