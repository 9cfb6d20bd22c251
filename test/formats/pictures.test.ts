import { mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { deflateSync } from "node:zlib";
import fc from "fast-check";
import { decode } from "fast-png";
import { describe, expect, test } from "vitest";
import { readImage } from "../../src/formats/image.js";
import { thresholdImage } from "../../src/image/threshold.js";
import { scratchFolder } from "../support/command.js";
import { byteMutations, fuzzSettings, truncations, unlessRefused, wordMutations } from "../support/fuzz.js";
import { images, unevenImage } from "../support/image-encodings.js";
import { tiffFile } from "../support/image-files.js";
import { bmpFile, pngChunk, pngFile, rowsOf } from "../support/picture-files.js";
import { runPython, testWith } from "../support/programs.js";

const root = scratchFolder();
const spacing = [1, 2, 3];
const read = (input, options = {}) => readImage(input, { spacing, ...options });
const valuesOf = async (input) => [...(await read(input)).data];

/** Runs a script in a new folder, where `grey` is an uneven volume and `bone` a part of it. */
function written(name, script) {
  mkdirSync(join(root, name));
  const start = `
import os, sys, json, numpy as np, tifffile
from PIL import Image
os.chdir(sys.argv[1])
grey = (np.arange(7 * 35 * 21) * 37 % 251).astype("u1").reshape(7, 35, 21)
bone = grey % 3 == 1
`;
  const printed = runPython(start + script, join(root, name));
  return { at: (file) => join(root, name, file), printed };
}
const GREY = Array.from({ length: 7 * 35 * 21 }, (_, voxel) => (voxel * 37) % 251);
const BONE = GREY.map((value) => Number(value % 3 === 1));

const BLACK_AND_WHITE = { types: [Uint8Array], values: fc.constantFrom(0, 255), isBinary: true };
const [BYTES, WORDS] = [{ types: [Uint8Array] }, { types: [Uint16Array] }];
const shades = (...greys) => greys.map((grey) => [grey, grey, grey]);
const mapped = (rows, change) => rows.map((row) => row.map(change));
const SHUFFLED = Array.from({ length: 256 }, (_, entry) => entry ^ 0x5a);

describe.each([
  ["8-bit BMP", BYTES, (rows) => bmpFile(rows)],
  ["top-down BMP", BYTES, (rows) => bmpFile(rows, { topDown: true })],
  ["run-length BMP", BYTES, (rows) => bmpFile(rows, { runs: true })],
  ["24-bit BMP", BYTES, (rows) => bmpFile(rows, { bits: 24 })],
  ["32-bit BMP", BYTES, (rows) => bmpFile(rows, { bits: 32 })],
  [
    "1-bit BMP, white first",
    BLACK_AND_WHITE,
    (rows) =>
      bmpFile(
        mapped(rows, (v) => +!v),
        { bits: 1, palette: shades(255, 0) },
      ),
  ],
  [
    "4-bit BMP",
    BLACK_AND_WHITE,
    (rows) =>
      bmpFile(
        mapped(rows, (v) => v && 2),
        { bits: 4, palette: shades(0, 9, 255) },
      ),
  ],
  ...[1, 2, 4].map((bits) => [
    `${bits}-bit PNG`,
    BLACK_AND_WHITE,
    (rows) =>
      pngFile(
        mapped(rows, (v) => v && 2 ** bits - 1),
        { bits },
      ),
  ]),
  ...[0, 2, 4, 6].flatMap((colourType) => [
    [`8-bit PNG of type ${colourType}`, BYTES, (rows) => pngFile(rows, { colourType, interlaced: colourType > 2 })],
    [
      `16-bit PNG of type ${colourType}`,
      WORDS,
      (rows) => pngFile(rows, { bits: 16, colourType, interlaced: colourType < 4 }),
    ],
  ]),
  [
    "PNG with a shuffled palette",
    BYTES,
    (rows) =>
      pngFile(
        mapped(rows, (v) => v ^ 0x5a),
        { colourType: 3, chunks: [pngChunk("PLTE", Buffer.from(shades(...SHUFFLED).flat()))] },
      ),
  ],
])("%s", (_, kind, encode) => {
  const file = encode(rowsOf(unevenImage(kind)));

  test("gives back any stack", () =>
    fc.assert(
      fc.asyncProperty(images(kind), async ({ dims, data }) => {
        const layerAt = (_, z) => encode(rowsOf({ dims, data: data.subarray(z * dims[0] * dims[1]) }));
        expect(await read(Array.from({ length: dims[2] }, layerAt))).toEqual({
          originInItk: "centre",
          dims,
          data,
          spacing,
          origin: [0, 0, 0],
        });
      }),
      fuzzSettings(6),
    ));

  test("cut at any byte, is refused or the same", async () => {
    const whole = await read([file, file]);
    for (const cut of truncations(file)) {
      expect((await unlessRefused(() => read([file, cut]))) ?? whole, `cut at ${cut.length}`).toEqual(whole);
    }
  });

  test("changed anywhere, is refused or consistent", () =>
    fc.assert(
      fc.asyncProperty(fc.oneof(byteMutations(file), byteMutations(file, 0, 54)), async (changed) => {
        const image = await unlessRefused(() => read(changed));
        return !image || image.data.length === image.dims[0] * image.dims[1];
      }),
      fuzzSettings(100),
    ));
});

test("a palette of colours marks labels, if all slices share it", async () => {
  const slice = (...colour) => bmpFile([[0, 1]], { palette: [[0, 0, 0], colour] });
  expect(await valuesOf([slice(255, 0, 0), slice(255, 0, 0)])).toEqual([0, 1, 0, 1]);
  await expect(read([slice(255, 0, 0), slice(0, 255, 0)])).rejects.toThrow(/colour/);
});

const whiteIsZero = (bits) => tiffFile([{ tags: { 256: 1, 257: 1, 258: bits, 262: 0 }, strip: Buffer.of(128) }]);

test.each([
  [
    "a reversed grey scale",
    bmpFile([[0, 9]], { palette: shades(...SHUFFLED.map((_, entry) => 255 - entry)) }),
    /which is bone/,
  ],
  ["a 1-bit TIFF with white as zero", whiteIsZero(1), /which is bone/],
  ["a pixel beyond the palette", bmpFile([[0, 9]], { palette: shades(0, 255) }), /beyond its palette/],
  ["a PNG that lacks a row", pngFile([[1, 2]], { size: [2, 2] }), /holds less/],
  ["a PNG with a wrong checksum", pngFile([[1]], { stream: deflateSync(Buffer.of(0, 1)).with(-1, 0) }), /damaged/],
  ["an animated PNG", pngFile([[1]], { chunks: [pngChunk("acTL", Buffer.alloc(8))] }), /animation/],
  ["a JPEG", Buffer.from("ffd8ffe000104a464946", "hex"), /JPEG slices are not read.*TIFF, PNG or BMP/],
])("%s is refused", async (_, file, words) => {
  await expect(read(file)).rejects.toThrow(words);
});

test("an interlaced PNG of 1 bit is refused for as long as fast-png misreads it", async () => {
  const file = pngFile([[1, 0, 1, 1, 0, 0, 1, 0]], { bits: 1, interlaced: true });
  const attempt = await Promise.resolve()
    .then(() => [...decode(file).data])
    .catch(() => "fails");
  expect([[0b10110010], [1, 0, 1, 1, 0, 0, 1, 0]]).not.toContainEqual(attempt);
  await expect(read(file)).rejects.toThrow(/interlaced/);
});

test("a grey TIFF with white as zero keeps its values, and says so", async () => {
  const warnings = [];
  expect([...(await read(whiteIsZero(8), { onWarning: (line) => warnings.push(line) })).data]).toEqual([128]);
  expect(warnings).toEqual([expect.stringContaining("low values bright")]);
});

testWith(
  "python:PIL",
  "python:SimpleITK",
  "python:tifffile",
)("reads what PIL and SimpleITK write, as PIL shows it", async () => {
  const { at, printed } = written(
    "pil",
    `
import SimpleITK as sitk
picture = Image.fromarray(grey[0])
kinds = {mode: picture.convert(mode) for mode in ["1", "L", "LA", "RGB", "RGBA"]}
kinds["P"], kinds["few"] = picture.quantize(200), picture.quantize(3)
for kind, each in kinds.items():
    for end in ["png", "tif"] + ["bmp"] * (kind != "LA"): each.save(f"{kind}.{end}")
for end in ["png", "tif", "bmp"]: sitk.WriteImage(sitk.GetImageFromArray(grey[0]), f"itk.{end}")
for code in ["tiff_lzw", "tiff_adobe_deflate", "packbits"]:
    kinds["RGB"].save(f"{code}.tif", compression=code, tiffinfo={317: 2} if code != "packbits" else {})
shown = {name: list(Image.open(name).convert("L").getdata()) for name in os.listdir()}
shown["1.tif"] = [value // 255 for value in shown["1.tif"]]
Image.fromarray(grey[0].astype("u2") * 251).save("wide.png")
shown["wide.png"] = sitk.GetArrayFromImage(sitk.ReadImage("wide.png")).ravel().tolist()
print(json.dumps(shown))
for end in ["png", "tif", "bmp"]: Image.merge("RGB", [picture, picture, Image.fromarray(grey[1])]).save(f"colour.{end}")
Image.merge("LA", [Image.new("L", picture.size, 255), Image.fromarray(bone[0]).convert("L")]).save("cutout.png")`,
  );
  const shown = Object.entries(JSON.parse(printed));
  expect(shown.length).toBe(27);
  for (const [name, values] of shown) expect(await valuesOf(readFileSync(at(name))), name).toEqual(values);
  for (const end of ["png", "tif", "bmp"]) await expect(read(at(`colour.${end}`))).rejects.toThrow(/colour pixels/);
  await expect(read(at("cutout.png"))).rejects.toThrow(/transparent/);
});

const withTifffile = testWith("python:tifffile", "python:PIL");

withTifffile("tifffile's volumes are read in every layout", async () => {
  const layouts = {
    truncated: "grey, truncate=True",
    big: 'grey.astype(">u2"), truncate=True, bigtiff=True',
    tiles: 'grey, volumetric=True, tile=(4, 16, 16), compression="zlib"',
    flatTiles: 'grey.astype("i2"), volumetric=True, tile=(16, 16), compression="zlib", predictor=True',
    strips: "grey, volumetric=True, rowsperstrip=8",
    padded: 'grey[None, :, None], photometric="minisblack", metadata=dict(axes="TZCYX")',
    rgb: 'np.stack([grey] * 3, -1), photometric="rgb", compression="zlib", predictor=True, tile=(16, 16)',
    planes: 'np.stack([grey.astype(">u2")] * 3, 1), photometric="rgb", planarconfig="separate", rowsperstrip=9',
    truncatedPlanes:
      'np.stack([grey] * 3, 1), photometric="rgb", planarconfig="separate", rowsperstrip=9, truncate=True',
    omeRgb: 'np.stack([grey] * 3, -1), ome=True, photometric="rgb", metadata=dict(axes="ZYXS")',
    ome: "grey, ome=True",
    imagej: "grey, imagej=True, truncate=True",
    tinted: 'grey, photometric="palette", colormap=np.stack([np.arange(255, -1, -1, dtype="u2") * 257] * 3)',
    inverted: 'grey, photometric="miniswhite"',
  };
  const lines = Object.entries(layouts).map(([name, given]) => `tifffile.imwrite("${name}.tif", ${given})`);
  const { at } = written(
    "layouts",
    `${lines.join("\n")}
tifffile.imwrite("bits.tif", bone)
for layer in grey: tifffile.imwrite("appended.tif", layer, append=True)`,
  );
  for (const name of [...Object.keys(layouts), "appended"]) {
    const { dims, data } = await read(at(`${name}.tif`));
    expect([dims, [...data]], name).toEqual([[21, 35, 7], GREY]);
  }
  expect(await valuesOf(at("bits.tif"))).toEqual(BONE);
});

withTifffile("series, channels and times are never stacked", async () => {
  const { at } = written(
    "several",
    `
two = np.stack([grey, grey], 1)
for name, kind in dict(shaped={}, ome=dict(ome=True), imagej=dict(imagej=True)).items():
    tifffile.imwrite(f"channels {name}", two, metadata=dict(axes="ZCYX"), **kind)
    tifffile.imwrite(f"times {name}", two, metadata=dict(axes="TZYX"), **kind)
    tifffile.imwrite(f"flat {name}", grey[:2], metadata=dict(axes="CYX"), **kind)
    if name != "imagej":
        with tifffile.TiffWriter(f"series {name}", **kind) as file:
            for side in ["left", "right"]: file.write(grey, metadata=dict(axes="ZYX", Name=side))
tifffile.imwrite("unnamed", two)
tifffile.imwrite("samples", np.stack([grey] * 2, -1), photometric="minisblack", planarconfig="contig")`,
  );
  for (const name of ["channels", "times", "flat"].flatMap((kind) =>
    ["shaped", "ome", "imagej"].map((by) => `${kind} ${by}`),
  )) {
    await expect(read(at(name)), name).rejects.toThrow(/it holds .* Export a single volume/);
  }
  await expect(read(at("unnamed"))).rejects.toThrow(/7 x 2 x 35 x 21/);
  await expect(read(at("samples"))).rejects.toThrow(/2 channels/);
  await expect(read(at("series ome"))).rejects.toThrow(/2 separate series \("left", "right"\)/);
  await expect(read(at("series shaped"))).rejects.toThrow(/7 slices and then 7 more/);
});

withTifffile("an OME stack in several files is read in its stated order, from any of them", async () => {
  const { at, printed } = written(
    "parts",
    `
parts = [("b.ome.tif", 0, 4), ("a & c.ome.tif", 4, 3)]
data = "".join(f'<TiffData FirstZ="{z}" IFD="0" PlaneCount="{n}"><UUID FileName="{name.replace("&", "&amp;")}">urn:uuid:{z}</UUID></TiffData>' for name, z, n in parts)
for name, z, n in parts:
    xml = f'<?xml version="1.0"?><OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" UUID="urn:uuid:{z}"><Image ID="Image:0"><Pixels DimensionOrder="XYZCT" Type="uint8" SizeX="21" SizeY="35" SizeZ="7" SizeC="1" SizeT="1" PhysicalSizeX="20" PhysicalSizeY="30" PhysicalSizeZ="40">{data}</Pixels></Image></OME>'
    tifffile.imwrite(name, grey[z:z + n], description=xml, metadata=None, photometric="minisblack")
print(tifffile.imread("b.ome.tif").ravel().tolist())`,
  );
  expect(JSON.parse(printed)).toEqual(GREY);
  for (const name of ["b.ome.tif", "a & c.ome.tif", "."]) {
    const image = await readImage(at(name));
    expect([image.spacing, [...image.data]], name).toEqual([[0.02, 0.03, 0.04], GREY]);
  }
  await expect(readImage(readFileSync(at("b.ome.tif")))).rejects.toThrow(/lies in 2 files/);
});

withTifffile("ImageJ's calibration gives the values and their unit", async () => {
  const { at } = written(
    "calibrated",
    `
for name, kind, unit in [("hu", 0, "HU"), ("density", 0, "mg HA/ccm"), ("curved", 1, "HU")]:
    tifffile.imwrite(name, grey.astype("u2"), imagej=True, metadata=dict(axes="ZYX", cf=kind, c0=-1024, c1=7.5, vunit=unit))`,
  );
  const values = GREY.map((value) => 7.5 * value - 1024);
  for (const [name, unit] of [
    ["hu", "HU"],
    ["density", "density"],
  ]) {
    const image = await read(at(name));
    expect([...image.data]).toEqual(values);
    const labels = thresholdImage(image, [{ min: 300, label: 1 }], { unit });
    expect([...labels.data]).toEqual(values.map((value) => Number(value >= 300)));
  }
  await expect(read(at("curved"))).rejects.toThrow(/no straight line/);
});

withTifffile("a changed description or layout is refused or consistent", async () => {
  const { at } = written(
    "changed",
    `
small = grey[:5, :3, :2]
tifffile.imwrite("ome", small, ome=True, photometric="minisblack", metadata=dict(axes="ZYX"))
tifffile.imwrite("truncated", small, truncate=True, photometric="minisblack")
tifffile.imwrite("volume", small, volumetric=True, tile=(2, 16, 16), compression="zlib", photometric="minisblack")
tifffile.imwrite("planes", np.stack([small[0]] * 3), photometric="rgb", planarconfig="separate")`,
  );
  for (const name of ["ome", "truncated", "volume", "planes"]) {
    const file = readFileSync(at(name));
    await fc.assert(
      fc.asyncProperty(fc.oneof(byteMutations(file), wordMutations(file)), async (changed) => {
        const image = await unlessRefused(() => read(changed));
        return !image || image.data.length === image.dims[0] * image.dims[1] * image.dims[2];
      }),
      fuzzSettings(150),
    );
  }
});
