import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { MemoryFile } from "../../src/formats/shared/memory-file.js";
import { analyze, generateModel, imageBlob, modelBlob, readModel, writeImage, writeModel } from "../../src/index.js";
import { scratchFolder } from "../support/command.js";
import { imageOf } from "../support/shapes.js";

const folder = scratchFolder();
const image = { ...imageOf([3, 4, 5], [0.5, 0.5, 0.5]), origin: [0.25, 0.25, 0.25] };
const bytesOf = async (blob) => Buffer.from(await blob.arrayBuffer());
const DEFINITIONS = `MaterialDefinitions:
  Bone: { Type: LinearIsotropic, E: 1234, nu: 0.3 }
MaterialTable:
  127: Bone
`;

test.each(["a.aim", "a.mha", "a.nii", "a.nii.gz", "a.vti"])(
  "imageBlob gives the bytes of the file %s",
  async (name) => {
    await writeImage(join(folder, name), image);
    expect(await bytesOf(await imageBlob(name, image))).toEqual(readFileSync(join(folder, name)));
  },
);

test("imageBlob refuses a format of two files", async () => {
  await expect(imageBlob("a.mhd", image)).rejects.toThrow("a.mhd: an .mhd image is two files");
});

test("modelBlob gives what writeModel writes", async () => {
  const model = await generateModel(image, { test: "axial" });
  const path = join(folder, "model");
  await writeModel(`${path}.vtu`, model);
  expect(await bytesOf(await modelBlob(model, { format: "vtu" }))).toEqual(readFileSync(`${path}.vtu`));
  for (const compress of [false, true]) {
    await writeModel(path, model, { format: "n88model", compress });
    const [fromBlob, fromPath] = [await readModel(await modelBlob(model, { compress })), await readModel(path)];
    for (const part of ["mesh", "materials", "constraints"]) expect(fromBlob[part]).toEqual(fromPath[part]);
  }
});

test("a file in memory keeps what is written across its pages, and zeros where nothing is", async () => {
  const [file, plain] = [new MemoryFile(), Buffer.alloc(9_000_000)];
  const pattern = new Uint8Array(5_000_000).map((_, index) => 1 + (index % 251));
  file.write(pattern, 3_500_000);
  file.resize(8_400_000);
  file.write(pattern.subarray(0, 10), 8_999_990);
  plain.set(pattern.subarray(0, 4_900_000), 3_500_000);
  plain.set(pattern.subarray(0, 10), 8_999_990);
  const tail = Buffer.alloc(6_000_000);
  expect(file.read(tail, 4_000_000)).toBe(5_000_000);
  expect(tail.subarray(0, 5_000_000).equals(plain.subarray(4_000_000))).toBe(true);
  expect((await bytesOf(file.takeBlob())).equals(plain)).toBe(true);
});

test("a protocol and material definitions as Files mean what their paths do", async () => {
  const texts = { protocol: "test = uniaxial\nnormal_strain = -0.02\n", material_definitions: DEFINITIONS };
  const [paths, files] = [{}, {}];
  for (const [name, text] of Object.entries(texts)) {
    paths[name] = join(folder, name);
    writeFileSync(paths[name], text);
    files[name] = new File([text], name);
  }
  const [byPath, byFile] = [await analyze(image, paths), await analyze(image, files)];
  expect(byFile.reactionForce[2]).toBeCloseTo(-0.02 * 1234 * 1.5 * 2, 2);
  expect(byFile.settings).toEqual({ ...byPath.settings, material_definitions: "(in memory)" });
  expect([byFile.protocol, byFile.input]).toEqual([byPath.protocol, byPath.input]);
  const { log } = await generateModel(image, { test: "axial", material_definitions: files.material_definitions });
  expect(log).toMatch(/material_definitions += \(in memory\)/);
});
