import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { deflateSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { imageFormatOf, readImage, readImageHeader } from "../../src/formats/image.js";
import { scratchFolder } from "../support/command.js";
import {
  bytesOf,
  dicomFile,
  dicomRle,
  losslessJpeg,
  lzw,
  packBits,
  SYNTAX,
  strayErrors,
  tiffFile,
} from "../support/image-files.js";
import { runPython, testWith } from "../support/programs.js";

const root = scratchFolder();
let folders = 0;
function folderOf(files) {
  const folder = join(root, `scan${folders++}`);
  mkdirSync(folder);
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return folder;
}

const LAYERS = [0, 1, 2, 3, 4];
const data = Int16Array.from({ length: 30 }, (_, voxel) => (voxel % 6 < 2 ? 0 : 61 * voxel - 900));
const layer = (z, values = data) => values.slice(6 * z, 6 * z + 6);
const grid = { dims: [2, 3, 5], spacing: [0.5, 0.25, 0.375] };

describe("DICOM", () => {
  const expected = { ...grid, origin: [3, -0.75, 3.75], data };
  const [POSITION, ORIENTATION, FRAMES, PIXELS] = [0x00200032, 0x00200037, 0x00280008, 0x7fe00010];
  const positionOf = (z) => ["DS", [3.25, -0.625, 3.9375 + 0.375 * z]];
  const elements = (z) => ({
    1572944: ["DS", 2],
    2097166: ["UI", "1.2.3"],
    2097171: ["IS", 9 - z],
    [POSITION]: positionOf(z),
    [ORIENTATION]: ["DS", [1, 0, 0, 0, 1, 0]],
    2621456: ["US", 3],
    2621457: ["US", 2],
    2621488: ["DS", [0.25, 0.5]],
    2621696: ["US", 16],
    2621699: ["US", 1],
    [PIXELS]: ["OW", bytesOf(layer(z))],
  });
  const slice = (z, changes = {}, syntax = SYNTAX.explicit) => dicomFile({ ...elements(z), ...changes }, syntax);
  const series = (changes = (_z) => ({}), syntax = SYNTAX.explicit) =>
    [3, 0, 4, 1, 2].map((z) => slice(z, changes(z), syntax));
  const named = (files) => Object.fromEntries(files.map((file, index) => [`IM${index}`, file]));

  const inTwo = (bytes) => [bytes.subarray(0, 20), bytes.subarray(20)];
  const FRAGMENTS = { rle: (z) => [dicomRle(layer(z))], jpeg: (z) => inTwo(losslessJpeg(layer(z), 2)) };

  test.each(["implicit", "explicit", "deflated", "big", "rle", "jpeg"])(
    "%s slices are sorted by position",
    async (name) => {
      const files = series((z) => FRAGMENTS[name] && { [PIXELS]: ["OB", FRAGMENTS[name](z)] }, SYNTAX[name]);
      expect(await readImage(files.map((file) => new Blob([file])))).toEqual(expected);
      expect(await strayErrors(files[0], readImage)).toEqual([]);
    },
  );

  test("a folder may hold other files", async () => {
    const directory = dicomFile({}, SYNTAX.explicit, "1.2.840.10008.1.3.10");
    const folder = folderOf({
      ...named(series()),
      DICOMDIR: directory,
      "notes.txt": "left wrist",
      lock: "",
      "._IM0": "x",
    });
    expect(await imageFormatOf(folder)).toBe("DICOM");
    expect(await readImage(folder)).toEqual(expected);
    expect(await readImageHeader(folder)).toEqual({ ...expected, data: undefined });
  });

  test("files without a preamble are read", async () => {
    const files = series(undefined, SYNTAX.implicit).map((file) => file.subarray(file.indexOf("\x08\0\x60\0")));
    expect(await readImage(files)).toEqual(expected);
  });

  test("slices follow their normal", async () => {
    const image = await readImage(series(() => ({ [ORIENTATION]: ["DS", [1, 0, 0, 0, -1, 0]] })));
    expect(image).toMatchObject({ origin: [3, -0.75, 5.25], direction: [1, 0, 0, 0, -1, 0, 0, 0, -1] });
    expect([...image.data]).toEqual(LAYERS.flatMap((z) => [...layer(4 - z)]));
  });

  test("only the stored bits count, and each slice has its own rescale", async () => {
    const twelveBits = (z) => ({
      2621697: ["US", 12],
      2621698: ["US", 11],
      [PIXELS]: ["OW", bytesOf(layer(z).map((value) => (value & 0xfff) | 0x4000))],
    });
    expect((await readImage(series(twelveBits))).data).toEqual(data);
    const shifted = await readImage(series((z) => ({ ...twelveBits(z), 2625618: ["DS", -1024] })));
    expect(shifted.data).toEqual(data.map((value) => value - 1024));
    const sloped = await readImage(series((z) => ({ 2625619: ["DS", 1 + z / 4] })));
    expect([...sloped.data]).toEqual([...data].map((value, voxel) => value * (1 + Math.floor(voxel / 6) / 4)));
  });

  test("multi-frame files, plain and enhanced", async () => {
    const plain = { [FRAMES]: ["IS", 5], 1573000: ["DS", 0.375], [PIXELS]: ["OW", bytesOf(data)] };
    expect(await readImage(slice(0, plain))).toEqual(expected);
    const order = [2, 0, 1, 4, 3];
    const enhanced = {
      [FRAMES]: ["IS", 5],
      [POSITION]: undefined,
      2621488: undefined,
      1375769129: ["SQ", [{ 2658576: ["SQ", [{ 2621488: ["DS", [0.25, 0.5]] }]] }]],
      1375769136: ["SQ", order.map((z) => ({ 2134291: ["SQ", [{ [POSITION]: positionOf(z) }]] }))],
      [PIXELS]: ["OB", order.flatMap(FRAGMENTS.jpeg)],
    };
    expect(await readImage(slice(0, enhanced, SYNTAX.jpeg))).toEqual(expected);
  });

  test("rounded positions are not uneven, and without any the instance numbers give the order", async () => {
    const rounded = (z) => ({ [POSITION]: ["DS", [0, 0, (z * 0.0607).toFixed(3)]], 1572944: ["DS", 0.0607] });
    expect((await readImage(series(rounded))).spacing[2]).toBe(0.0607);
    const image = await readImage(series((z) => ({ [POSITION]: undefined, 2097171: ["IS", z + 1] })));
    expect(image).toMatchObject({ spacing: [0.5, 0.25, 2], data });
  });

  test.each([
    [{ IM2: undefined }, /a slice is missing: IM1 and IM3 are 0.75 mm apart, and others 0.375 mm/],
    [{ IM4: slice(4, { [POSITION]: positionOf(4.2) }) }, /uneven: IM3 and IM4 are 0.45 mm apart/],
    [{ IM5: slice(2) }, /IM2 and IM5 lie at the same position/],
    [{ IM3: slice(3, { 2097166: ["UI", "1.2.4"] }) }, /IM0 and IM3 belong to different series/],
    [{ IM3: slice(3, { 2621488: ["DS", [0.25, 0.6]] }) }, /IM0 and IM3 differ in pixel size/],
    [{ IM4: slice(4, { [POSITION]: ["DS", [3.25, 0, 5.4375]] }) }, /IM4 is shifted sideways/],
    [{ IM4: slice(4).subarray(0, -2) }, /IM4: .*truncated/],
    [{ IM4: dicomFile({}) }, /IM4 is truncated/],
    [{ IM4: "" }, /IM4 is not a DICOM file/],
    [{ IM1: slice(1, { [PIXELS]: ["OB", [Buffer.alloc(8)]] }, SYNTAX.lossyJpeg) }, /IM1: .*lossy JPEG.*uncompressed/],
    [
      { IM1: slice(1, { [PIXELS]: ["OB", [losslessJpeg(layer(1), 2).subarray(0, -4)]] }, SYNTAX.jpeg) },
      /IM1: .*ends too soon/,
    ],
  ])("a faulty series is refused by name (%#)", async (changes, message) => {
    const files = Object.entries({ ...named(LAYERS.map((z) => slice(z))), ...changes });
    const folder = folderOf(Object.fromEntries(files.filter(([, file]) => file !== undefined)));
    await expect(readImage(folder)).rejects.toThrow(message);
  });

  test("refuses a huge claim, and asks for a missing spacing", async () => {
    await expect(readImage(slice(0, { 2621456: ["US", 65535], 2621457: ["US", 65535] }))).rejects.toThrow(/truncated/);
    await expect(readImage(slice(0, { [FRAMES]: ["IS", 2e9] }))).rejects.toThrow(/claims 2000000000 frames/);
    await expect(readImage(series(() => ({ 2621488: undefined })))).rejects.toThrow(/voxel size along x and y/);
  });

  testWith("python:pydicom")("reads what pydicom writes, plain and RLE", async () => {
    const folder = folderOf({});
    const script = `
import sys, json, numpy as np, pydicom
from pydicom import uid
for z, pixels in enumerate(np.array(json.loads(sys.argv[2]), "i2").reshape(5, 3, 2)):
    d = pydicom.Dataset()
    d.file_meta = pydicom.dataset.FileMetaDataset()
    d.file_meta.TransferSyntaxUID = uid.ExplicitVRLittleEndian
    d.is_little_endian, d.is_implicit_VR = True, False
    d.SOPClassUID, d.SOPInstanceUID, d.SeriesInstanceUID = uid.CTImageStorage, uid.generate_uid(), "1.2.3"
    d.ImagePositionPatient, d.ImageOrientationPatient = [3.25, -0.625, 3.9375 + 0.375 * z], [1, 0, 0, 0, 1, 0]
    d.Rows, d.Columns, d.PixelSpacing, d.SamplesPerPixel = 3, 2, [0.25, 0.5], 1
    d.BitsAllocated, d.BitsStored, d.HighBit, d.PixelRepresentation = 16, 16, 15, 1
    d.PhotometricInterpretation, d.PixelData = "MONOCHROME2", pixels.tobytes()
    d.add_new(0x00091001, "OB", bytes(40000 * z))
    if z % 2: d.compress(uid.RLELossless)
    d.save_as(f"{sys.argv[1]}/{9 - z}.dcm", write_like_original=False)`;
    runPython(script, folder, JSON.stringify([...data]));
    expect(await readImage(folder)).toEqual(expected);
  });
});

describe("TIFF", () => {
  const expected = { ...grid, origin: [0, 0, 0], originInItk: "centre", data };
  const { spacing } = grid;
  const imageJ = (lines = "") => ({
    270: `ImageJ=1.54f\nimages=5\nunit=µm\nspacing=375\n${lines}`,
    282: [1, 500],
    283: [1, 250],
  });
  const page = (z, tags = {}, strip = bytesOf(layer(z))) => ({
    tags: { 256: 2, 257: 3, 258: 16, 339: 2, ...tags },
    strip,
  });
  const differences = (z) => bytesOf(layer(z).map((value, at, row) => (at % 2 ? value - row[at - 1] : value)));

  test.each([
    ["plain", {}, (z) => bytesOf(layer(z))],
    ["big-endian", {}, (z) => bytesOf(layer(z)).swap16()],
    ["PackBits", { 259: 32773 }, (z) => packBits(bytesOf(layer(z)))],
    ["LZW", { 259: 5, 317: 2 }, (z) => lzw(differences(z))],
    ["big-endian Deflate", { 259: 8, 317: 2 }, (z) => deflateSync(differences(z).swap16())],
  ])("%s pages of signed pixels, with ImageJ's spacing", async (name, tags, strip) => {
    const pages = LAYERS.map((z) => page(z, { ...tags, ...(z === 0 && imageJ()) }, strip(z)));
    expect(await readImage(tiffFile(pages, name.startsWith("big")))).toEqual(expected);
    expect(
      await strayErrors(tiffFile([page(1, tags, strip(1))], name.startsWith("big")), (file) =>
        readImage(file, { spacing }),
      ),
    ).toEqual([]);
  });

  test("LZW with codes of every width", async () => {
    const bytes = Uint8Array.from({ length: 40000 }, (_, at) => (Math.sin(at) * 1e4) & 7);
    const file = tiffFile([{ tags: { 256: 200, 257: 200, 258: 8, 259: 5 }, strip: lzw(bytes) }]);
    expect((await readImage(file, { spacing })).data).toEqual(bytes);
  });

  test("ImageJ's signed pixels, and its stacks with one directory", async () => {
    const shifted = bytesOf(Uint16Array.from(data, (value) => value + 32768));
    const file = tiffFile([page(0, { ...imageJ("cf=0\nc0=-32768.0\nc1=1.0\n"), 339: 1, 279: 12 }, shifted)]);
    expect(await readImage(file)).toEqual(expected);
  });

  const slices = () => Object.fromEntries(LAYERS.map((z) => [`s${z + 8}.tif`, tiffFile([page(z, { 282: [72, 1] })])]));

  test("a folder or a list is read in natural order, and needs a spacing", async () => {
    const folder = folderOf({ ...slices(), "scan.log": "Pixel size=9" });
    await expect(readImage(folder)).rejects.toThrow(/scan\d+: it does not state its voxel size/);
    expect(await readImage(folder, { spacing })).toEqual(expected);
    expect(await readImageHeader(folder, { spacing })).toMatchObject(grid);
    const files = Object.entries(slices()).map(([name, bytes]) => new File([bytes], name));
    expect(await readImage(files.reverse(), { spacing })).toEqual(expected);
    expect(await readImage(Object.values(slices()), { spacing })).toEqual(expected);
  });

  test.each([
    [{ "s14.tif": tiffFile([page(0)]) }, /missing between s12\.tif and s14\.tif/],
    [{ "t8.tif": tiffFile([page(0)]) }, /s8\.tif and t8\.tif are named as different scans/],
    [{ "s9.tif": tiffFile([page(0), page(1)]) }, /s9\.tif is a stack by itself/],
    [{ "s12.tif": "" }, /s12\.tif is not a TIFF file/],
    [{ "s9.tif": tiffFile([page(0, { 256: 1 })]) }, /s8\.tif has 2 x 3 int16 pixels, but s9\.tif has 1 x 3/],
    [{ "s9.tif": tiffFile([page(0, { 277: 3 }, bytesOf(data))]) }, /s9\.tif: it holds colour/],
    [{ "s9.tif": tiffFile([page(0, { 259: 7 })]) }, /s9\.tif: it uses JPEG/],
    [{ "s9.tif": tiffFile([page(0, { 270: "ImageJ=1\nchannels=2\nslices=3\n" })]) }, /3 slices of 2 channels/],
  ])("a faulty stack is refused by name (%#)", async (changes, message) => {
    await expect(readImage(folderOf({ ...slices(), ...changes }), { spacing })).rejects.toThrow(message);
  });

  test("refuses huge claims and lost pages", async () => {
    await expect(readImage(tiffFile([page(0, { 256: 1e5, 257: 1e5, 259: 5 })]), { spacing })).rejects.toThrow(
      /cannot hold/,
    );
    await expect(readImage(tiffFile([page(0, imageJ()), page(1)]))).rejects.toThrow(/2 pages of 5/);
    await expect(readImage(tiffFile([page(0, { 270: "ImageJ=1\nimages=1000000000\n" })]))).rejects.toThrow(/truncated/);
  });

  testWith("python:tifffile")("reads what tifffile writes", async () => {
    const folder = folderOf({});
    const script = `
import sys, os, numpy as np, tifffile
os.chdir(sys.argv[1])
data = (np.arange(5 * 35 * 20, dtype="i2") * 7 - 900).reshape(5, 35, 20)
tifffile.imwrite("imagej", data, imagej=True, resolution=(2, 4), metadata=dict(axes="ZYX", spacing=0.375, unit="mm"))
tifffile.imwrite("ome", data, ome=True, metadata=dict(axes="ZYX", PhysicalSizeX=500, PhysicalSizeY=250, PhysicalSizeZ=375))
tifffile.imwrite("tiles", data, tile=(16, 16), compression="zlib", predictor=True, byteorder=">", bigtiff=True)
tifffile.imwrite("floats", data.astype("f4"), rowsperstrip=4)
tifffile.imwrite("bits", data % 3 == 0)`;
    runPython(script, folder);
    const values = Array.from({ length: 3500 }, (_, voxel) => 7 * voxel - 900);
    for (const name of ["imagej", "ome", "tiles", "floats", "bits"]) {
      const image = await readImage(join(folder, name), /imagej|ome/.test(name) ? {} : { spacing });
      expect(image).toMatchObject({ dims: [20, 35, 5], spacing });
      expect([...image.data]).toEqual(name === "bits" ? values.map((value) => Number(value % 3 === 0)) : values);
    }
  });
});
