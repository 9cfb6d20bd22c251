import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { readImage } from "../../src/formats/image.js";
import { jpeg2000, jpegLs } from "../support/codecs.js";
import { scratchFolder } from "../support/command.js";
import { dicomSlices } from "../support/dicom-slices.js";
import { fuzzSettings, truncations, unlessRefused } from "../support/fuzz.js";
import { runPython, testWith } from "../support/programs.js";

const root = scratchFolder();
const spacing = [1, 1, 1];

function sliceOf(data, columns, syntax, fragments, elements = {}) {
  const image = { dims: [columns, data.length / columns, 1], spacing, data };
  return dicomSlices(image, () => ({ pixelData: ["OB", fragments], ...elements }), syntax)[0];
}
const valuesOf = async (file) => [...(await readImage(file, { spacing })).data];

/** Noise, or a random walk, over the whole range of its bits. */
const pictures = fc
  .record({
    columns: fc.integer({ min: 16, max: 70 }),
    rows: fc.integer({ min: 16, max: 70 }),
    bits: fc.constantFrom(8, 10, 12, 15, 16),
    isSigned: fc.boolean(),
    roughness: fc.constantFrom(0.002, 0.05, 1),
    seed: fc.nat(),
  })
  .map(({ columns, rows, bits, isSigned, roughness, seed }) => {
    let [state, level] = [seed, 0.5];
    const Type = [Uint8Array, Int8Array, Uint16Array, Int16Array][2 * (bits > 8) + isSigned];
    const data = Type.from({ length: columns * rows }, () => {
      state = (Math.imul(state, 1664525) + 1013904223) | 0;
      level = Math.min(Math.max(level + (roughness * state) / 2 ** 31, 0), 1);
      return Math.round(level * (2 ** bits - 1)) - (isSigned ? 2 ** (bits - 1) : 0);
    });
    return { data, columns, bits };
  });

const ramp = Int16Array.from({ length: 96 }, (_, at) => 37 * at - 1800);
const CODECS = Object.entries({ jpeg2000, jpegLs });

testWith("python:SimpleITK")("random frames are what SimpleITK decodes", async () => {
  const frames = fc.sample(pictures, fuzzSettings(40)).flatMap(({ data, columns, bits }) =>
    Object.entries({
      jpeg2000: jpeg2000(data, columns, bits),
      jpegLs: jpegLs(data, columns, bits),
      lossyJpegLs: jpegLs(data, columns, bits, 2),
    }).map(([syntax, stream]) => [
      data,
      syntax,
      sliceOf(data, columns, syntax, [stream], { bitsStored: ["US", bits] }),
    ]),
  );
  const paths = frames.map((_, at) => join(root, `${at}.dcm`));
  for (const [at, path] of paths.entries()) writeFileSync(path, frames[at][2]);
  const script = `
import sys, SimpleITK as sitk
print([sitk.GetArrayFromImage(sitk.ReadImage(path)).ravel().tolist() for path in sys.argv[1:]])`;
  for (const [at, judged] of JSON.parse(runPython(script, ...paths)).entries()) {
    const [data, syntax, file] = frames[at];
    expect(await valuesOf(file), `${syntax} ${at}`).toEqual(judged);
    if (syntax !== "lossyJpegLs") expect(judged).toEqual([...data]);
  }
});

testWith("python:SimpleITK", "python:PIL")("JPEG 2000 from SimpleITK, and lossy, tiled or boxed from PIL", async () => {
  const folder = join(root, "written");
  mkdirSync(folder);
  const script = `
import sys, os, json, numpy as np, SimpleITK as sitk
from PIL import Image
os.chdir(sys.argv[1])
random, cases = np.random.default_rng(4), []
for case in range(24):
    walk = random.normal(0, 900, random.integers(40, 90, 2)).cumsum(1)
    if case % 2:
        pixels = walk.clip(-32768, 32767).astype("i2")
        sitk.WriteImage(sitk.GetImageFromArray(pixels), f"{case}.dcm", True, compressor="JPEG2000")
        assert bytes.fromhex("ff4fff51") in open(f"{case}.dcm", "rb").read()
    else:
        name = f"{case}.{'jp2' if case % 3 else 'j2k'}"
        tiles = dict(tile_size=(32, 32)) if case % 4 else {}
        Image.fromarray((walk / 100 + 128).clip(0, 255).astype("u1")).save(
            name, irreversible=True, quality_layers=[12, 4], num_resolutions=3, **tiles)
        pixels = np.asarray(Image.open(name))
    cases.append([f"{case}.dcm" if case % 2 else name, pixels.shape[1], pixels.ravel().tolist()])
print(json.dumps(cases))`;
  for (const [name, columns, judged] of JSON.parse(runPython(script, folder))) {
    const bytes = readFileSync(join(folder, name));
    const file = name.endsWith("dcm") ? bytes : sliceOf(Uint8Array.from(judged), columns, "lossyJpeg2000", [bytes]);
    expect(await valuesOf(file), name).toEqual(judged);
  }
});

test.each(CODECS)("a %s frame that is cut short is refused or whole", async (syntax, encode) => {
  for (const cut of truncations(encode(ramp, 12))) {
    const values = await unlessRefused(() => valuesOf(sliceOf(ramp, 12, syntax, [Buffer.from(cut)])));
    if (values) expect(values, `cut at ${cut.length}`).toEqual([...ramp]);
  }
});

test("JPEG 2000 that ends after any of its tiles is refused", async () => {
  // The header now claims two tiles, and the stream holds the first.
  const stream = jpeg2000(ramp, 12);
  stream.writeUInt32BE(16, 12);
  for (const cut of [stream, stream.subarray(0, -2)]) {
    await expect(valuesOf(sliceOf(new Int16Array(192), 12, "jpeg2000", [cut]))).rejects.toThrow(/damaged/);
  }
});

test.each(CODECS)("%s frames may be cut into fragments", async (syntax, encode) => {
  const frames = [ramp, ramp.toReversed()];
  const fragments = frames
    .map((frame) => encode(frame, 12))
    .flatMap((bytes) => [bytes.subarray(0, 30), bytes.subarray(30)]);
  const file = sliceOf(ramp, 12, syntax, fragments, { frames: ["IS", 2] });
  expect(await valuesOf(file)).toEqual(frames.flatMap((frame) => [...frame]));
});

test("JPEG 2000 without a sign takes the header's, unless that is in doubt", async () => {
  const unsigned = jpeg2000(
    Uint16Array.from(ramp, (value) => value & 0xfff),
    12,
    12,
  );
  expect(await valuesOf(sliceOf(ramp, 12, "jpeg2000", [unsigned], { bitsStored: ["US", 12] }))).toEqual([...ramp]);
  await expect(valuesOf(sliceOf(ramp, 12, "jpeg2000", [unsigned]))).rejects.toThrow(/disagree on whether/);
  const signed = sliceOf(new Uint16Array(96), 12, "jpeg2000", [jpeg2000(ramp, 12)]);
  await expect(valuesOf(signed)).rejects.toThrow(/disagree on whether/);
});

test("JPEG 2000 with more bits than its header states keeps them", async () => {
  const elements = { bitsStored: ["US", 12], intercept: ["DS", -1024] };
  for (const [step, Type] of [
    [40, Int16Array],
    [600, Int32Array],
  ]) {
    const data = Uint16Array.from({ length: 96 }, (_, at) => step * at);
    const read = await readImage(sliceOf(data, 12, "jpeg2000", [jpeg2000(data, 12)], elements), { spacing });
    expect(read.data).toEqual(Type.from(data, (value) => value - 1024));
  }
});
