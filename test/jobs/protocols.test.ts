import { execFileSync, spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { mkdirSync, readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { expect, test } from "vitest";
import { analyze, encodeAim, prepareAnalysis, resolveProtocol, UsageError, writeImage } from "../../src/index.js";
import { VERSION } from "../../src/model/version.js";
import { scratchFolder } from "../support/command.js";
import { tiffFile } from "../support/image-files.js";
import { imageOf } from "../support/shapes.js";

const folder = scratchFolder();
const XT1 = imageOf([2, 3, 4], [0.082, 0.082, 0.082]);
const XT2 = imageOf([2, 3, 4], [0.060699, 0.060699, 0.060696]);
const MATERIALS =
  "MaterialDefinitions:\n  bone: {Type: LinearIsotropic, E: 500, nu: 0.2}\nMaterialTable:\n  127: bone\n";
const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");
const hashOfList = (paths) => sha256(paths.map((path) => `${sha256(readFileSync(path))}\n`).join(""));

function saved(name, content) {
  const path = join(folder, name);
  mkdirSync(join(path, ".."), { recursive: true });
  writeFileSync(path, content);
  return path;
}

test("a scanner's protocol sets its modulus, and warns only on the other scanner's voxels", async () => {
  expect(await prepareAnalysis(XT2, { protocol: "XtremeCT2" })).toMatchObject({
    protocol: "xtremect2",
    settings: { test: "axial", youngs_modulus: 8748, critical_strain: 0.007 },
    warnings: [],
  });
  const warningsOf = async (image, options) => (await prepareAnalysis(image, options)).warnings;
  expect(await warningsOf(XT2, { protocol: "xtremect1" })).toEqual([expect.stringMatching(/XtremeCT II, for which/)]);
  expect(await warningsOf(XT1, { protocol: "xtremect2" })).toEqual([expect.stringMatching(/XtremeCT, for which 6829/)]);
  expect(await warningsOf(XT1, { protocol: "xtremect2", youngs_modulus: 8748 })).toEqual([]);
  expect(await warningsOf(XT2, { protocol: saved("own.conf", "youngs_modulus = 6829") })).toEqual([]);
  expect((await prepareAnalysis(XT1, { protocol: "xtremect1" })).settings).toEqual(
    (await prepareAnalysis(XT1)).settings,
  );
});

test.each([
  [
    "lab.conf",
    "# Ours: 2024\r\ninput_file = a.aim\r\ntest = dshear\r\nshear-vector = 0.02,0\r\nyoungs_modulus = 1e4\r\n",
  ],
  ["lab.yaml", "\ufeff---\nTest: dshear # sideways\nshear_vector:\n\t- 0.02\n\t- 0\nyoungs-modulus: 10000\nstrain:\n"],
  ["lab.txt", '{"test":"dshear","shear_vector":[0.02,0],"youngs_modulus":10000,"strain":null}'],
  ["wide.yaml", Buffer.from("\ufefftest: dshear\nshear_vector: 0.02,0\nyoungs_modulus: 10000", "utf16le")],
])("reads the protocol %s", async (name, content) => {
  const expected = { test: "dshear", shear_vector: [0.02, 0], youngs_modulus: 10000 };
  expect(await resolveProtocol({ protocol: saved(name, content) })).toEqual(expected);
});

test.each([
  ["young_modulus: 1", /bad\.yaml: unknown option young_modulus/],
  ["youngs_modulus = 8,748", /bad\.yaml: line 1: youngs_modulus must be a number/],
  ["test: axial\nTEST: bending", /test is set twice/],
  ["test:\n  name: axial", /one value or a list/],
  ["# nothing", /no settings/],
  ["protocol = bad.yaml", /can build on xtremect1, xtremect2, vertebra, femur_fall, but/],
])("refuses the protocol %j", async (content, message) => {
  await expect(analyze(XT1, { protocol: saved("bad.yaml", content) })).rejects.toThrow(message);
});

test("an unknown protocol is bad usage", async () => {
  const error = await analyze(XT1, { protocol: "xtremect3" }).catch((reason) => reason);
  expect(error).toBeInstanceOf(UsageError);
  expect(error.message).toMatch(/xtremect1, xtremect2, vertebra, femur_fall or a file/);
});

test("given options win, also over those that say the same another way", async () => {
  const orthotropic_parameters = "1000,1000,2000,0.3,0.3,0.3,400,400,400";
  const material_definitions = saved("lab/materials.yaml", MATERIALS);
  const protocol = saved("lab/base.conf", "protocol = xtremect2\ndisplacement = -0.1\ncritical_volume = 7");
  for (const options of [{ strain: 0.02 }, { orthotropic_parameters }, { material_definitions }, { test: null }]) {
    const { settings, warnings } = await prepareAnalysis(XT2, { protocol, ...options });
    const rest = { critical_volume: 7, ...("strain" in options ? {} : { displacement: -0.1 }) };
    const modulus = "strain" in options || "test" in options ? { youngs_modulus: 8748 } : {};
    expect(settings).toEqual((await prepareAnalysis(XT2, { ...rest, ...modulus, ...options })).settings);
    expect(warnings).toEqual([]);
  }
  const yielding = saved("lab/yield.conf", "plasticity = vonmises,50\nsteps = 4");
  expect(await resolveProtocol({ protocol: yielding, orthotropic_parameters })).toEqual({ orthotropic_parameters });

  const filed = saved("lab/filed.conf", "material_definitions = materials.yaml");
  expect(await resolveProtocol({ protocol: filed })).toEqual({ material_definitions });
  const { settings, warnings } = await prepareAnalysis(XT1, { protocol: filed, youngs_modulus: 900 });
  expect(settings.youngs_modulus).toBe(900);
  expect(warnings).toEqual([expect.stringMatching(/material_definitions is set aside/)]);
});

test("a protocol leaves a stored model's materials and constraints alone", async () => {
  const { model } = await prepareAnalysis(XT1, { test: "uniaxial", youngs_modulus: 1000 });
  const protocol = saved(
    "stored.conf",
    "youngs_modulus = 5\nplasticity = vonmises,1\nsteps = 3\ncritical_strain = 0.01",
  );
  const result = await analyze(model, { protocol });
  expect(result.apparentModulus).toBeCloseTo(1000, 2);
  expect(result.settings).toMatchObject({ critical_strain: 0.01 });
  expect(result.warnings).toEqual([expect.stringMatching(/solved as stored/)]);
  expect(result.input).toEqual({ name: null, sha256: null, files: {} });
});

test("a result repeats itself, and tells when one of its files has changed", async () => {
  const materials = saved("study/materials.yaml", MATERIALS);
  const out = join(folder, "study", "first");
  const options = { material_definitions: relative(process.cwd(), materials), test: "bending", bending_angle: 0.1 / 3 };
  const first = await analyze(XT1, { ...options, out });
  expect(first.input.files).toEqual({ material_definitions: { name: "materials.yaml", sha256: sha256(MATERIALS) } });
  const protocol = join(out, "result.json");
  expect(JSON.parse(readFileSync(protocol, "utf8")).settings.material_definitions).toBe(join("..", "materials.yaml"));
  for (const path of [protocol, saved("printed/deep/down.json", JSON.stringify(first))]) {
    const again = await analyze(XT1, { protocol: path });
    expect(again).toMatchObject({ moment: first.moment, input: first.input, version: VERSION, warnings: [] });
  }
  writeFileSync(materials, MATERIALS.replace("500", "600"));
  expect((await prepareAnalysis(XT1, { protocol })).warnings).toEqual([expect.stringMatching(/has changed since/)]);
});

test("a result's masks are hashed, and are not taken for another scan's", async () => {
  const cortical_mask = saved("mask.aim", encodeAim(XT1));
  const first = await analyze(XT1, { cortical_mask });
  expect(first.input.files.cortical_mask).toEqual({ name: "mask.aim", sha256: sha256(encodeAim(XT1)) });
  const other = { ...XT1, data: XT1.data.with(0, 0) };
  const protocol = saved("masked.json", JSON.stringify(first));
  await expect(prepareAnalysis(other, { protocol })).rejects.toThrow(/result of another scan/);
  expect((await prepareAnalysis(other, { protocol, cortical_mask })).warnings).toEqual([]);
});

const inputOf = async (input, options) => (await prepareAnalysis(input, options)).input;

test("a file has sha256sum's hash, as a path, bytes, a Blob or a pipe", async () => {
  const bytes = encodeAim(imageOf([128, 128, 70], [0.1, 0.1, 0.1], (x, y) => (x + y < 3 ? 127 : 0)));
  const path = saved("scan.aim", bytes);
  const pipe = join(folder, "pipe");
  execFileSync("mkfifo", [pipe]);
  spawn("cp", [path, pipe]);
  const inputs = [pipe, path, bytes, new Blob([bytes]), new File([bytes], "dropped.aim")];
  const names = ["pipe", "scan.aim", null, null, "dropped.aim"];
  for (const [index, input] of inputs.entries()) {
    expect(await inputOf(input)).toEqual({ name: names[index], sha256: sha256(bytes), files: {} });
  }
});

test("a header with its data, and a series, have the hash of their files' hashes", async () => {
  const header = saved(
    "pair.mhd",
    "NDims = 3\nDimSize = 2 3 4\nElementSpacing = 1 1 1\nElementType = MET_CHAR\nElementDataFile = pair.raw\n",
  );
  const data = saved("pair.raw", XT1.data);
  expect((await inputOf(header)).sha256).toBe(hashOfList([header, data]));

  const single = join(folder, "single.nii");
  await writeImage(single, XT1);
  const nifti = readFileSync(single);
  expect((await inputOf(single)).sha256).toBe(sha256(nifti));
  const short = Buffer.from(nifti.subarray(0, 348));
  short.write("ni1", 344);
  short.writeFloatLE(0, 108);
  const pair = [saved("pair.hdr", short), saved("pair.img", XT1.data)];
  expect((await inputOf(pair[0])).sha256).toBe(hashOfList(pair));

  const slices = [9, 10].map((number) =>
    saved(`series/s${number}.tif`, tiffFile([{ tags: { 256: 2, 257: 2, 258: 8 }, strip: Buffer.alloc(4, number) }])),
  );
  saved("series/notes.txt", "No slice.");
  const series = await inputOf(`${join(folder, "series")}/`, { spacing: [1, 1, 1] });
  expect(series).toMatchObject({ name: "series", sha256: hashOfList(slices) });
});

test("an image in memory is hashed by its geometry and voxels, but not its log", async () => {
  const line = '["Int8Array",[2,3,4],[0.082,0.082,0.082],[0,0,0],[null,null,null,null]]\n';
  const prepared = await prepareAnalysis({ ...XT1, log: "Patient Name PRIVATE" });
  expect(prepared.input.sha256).toBe(sha256(Buffer.concat([Buffer.from(line), Buffer.from(XT1.data)])));
  expect(JSON.stringify(prepared)).not.toContain("PRIVATE");
});

test("hashing a file holds one chunk of it", async () => {
  const { sha256: hashFile } = await import("../../src/platform/sha256.js");
  const large = saved("large.bin", "");
  truncateSync(large, 2 ** 27);
  const before = process.memoryUsage().arrayBuffers;
  let most = 0;
  const watch = setInterval(() => {
    most = Math.max(most, process.memoryUsage().arrayBuffers - before);
  }, 1);
  // That of 128 MiB of zeros.
  expect(await hashFile(large).finally(() => clearInterval(watch))).toBe(
    "254bcc3fc4f27172636df4bf32de9f107f620d559b20d760197e452b97453917",
  );
  expect(most).toBeLessThan(4 * 2 ** 20);
});
