import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { deflateSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { withSource } from "../../src/formats/files.js";
import { readImage, readImageHeader } from "../../src/formats/image.js";
import { expandLz4 } from "../../src/formats/vtk/lz4.js";
import { isVti, openVti, writeVti } from "../../src/formats/vtk/vti.js";
import { TrabeculaError } from "../../src/model/errors.js";
import { scratchFolder } from "../support/command.js";
import { testWith } from "../support/programs.js";
import { referencePath, referenceTest } from "../support/reference-data.js";
import { askVtk, DESCRIBE } from "../support/vtk.js";
import { collectBytes } from "../support/written-bytes.js";

const folder = scratchFolder();
const vtkTest = testWith("pvpython");
const encode = (image, options) => collectBytes((sink) => writeVti(sink, image, options));
const bytesOf = (text) => Buffer.from(text, "latin1");

const VALUES = Array.from({ length: 24 }, (_, voxel) => 301 * voxel - 900);
const TURN = [0, -1, 0, 1, 0, 0, 0, 0, 1];
const IMAGE = { dims: [2, 3, 4], spacing: [0.5, 0.25, 2], origin: [1, -2, 3], data: Int16Array.from(VALUES) };

function vti(pieces, { extent = "0 2 0 3 0 4", file = "", grid = "", tail = "" } = {}) {
  const head = `<?xml version="1.0"?>\n<VTKFile type="ImageData" ${file}>`;
  return bytesOf(`${head}<ImageData WholeExtent="${extent}" ${grid}>${pieces}</ImageData>${tail}</VTKFile>\n`);
}

function piece(arrays, extent = "0 2 0 3 0 4", tag = "CellData") {
  return `<Piece Extent="${extent}"><${tag}>${arrays}</${tag}></Piece>`;
}

function ascii(values, attributes = 'type="Int16" Name="v"') {
  return `<DataArray ${attributes} format="ascii">${values.join(" ")}</DataArray>`;
}

/** VALUES in a binary encoding. `claim` alters the header's sizes. */
function binary({ place, zlib, header, order, extent, claim = (sizes) => sizes }) {
  const ordered = (array) => {
    const bytes = Buffer.from(array.buffer);
    return order === "BigEndian" ? bytes[`swap${8 * array.BYTES_PER_ELEMENT}`]() : bytes;
  };
  const data = ordered(Int16Array.from(VALUES));
  const blocks = zlib ? [0, 20, 40].map((at) => deflateSync(data.subarray(at, at + 20))) : [data];
  const sizes = claim([...(zlib ? [3, 20, 8] : []), ...blocks.map(({ length }) => length)]);
  const head = ordered(header === "UInt64" ? BigUint64Array.from(sizes, BigInt) : Uint32Array.from(sizes));
  const text = [head, Buffer.concat(blocks)]
    .map((part) => part.toString(place === "raw" ? "latin1" : "base64"))
    .join("");
  const file = `byte_order="${order}" header_type="${header}" ${zlib ? 'compressor="vtkZLibDataCompressor"' : ""}`;
  const start = '<DataArray type="Int16" Name="v"';
  if (place === "inline") {
    const wrapped = text.replace(/.{30}/g, "$&\r\n");
    return vti(piece(`${start} format="binary">\n ${wrapped}\n</DataArray>`, extent), { file, extent });
  }
  const tail = `<AppendedData encoding="${place}">\n _AAAA${text}</AppendedData>`;
  return vti(piece(`${start} format="appended" offset="4"/>`, extent), { file, tail, extent });
}

const ENCODINGS = ["inline", "raw", "base64"].flatMap((place) =>
  [false, true].flatMap((zlib) =>
    ["UInt32", "UInt64"].flatMap((header) =>
      ["LittleEndian", "BigEndian"].map((order) => ({ place, zlib, header, order })),
    ),
  ),
);

describe("reading", () => {
  test.each(ENCODINGS)("$place, zlib $zlib, $header, $order", async (encoding) => {
    expect((await readImage(binary(encoding))).data).toEqual(IMAGE.data);
  });

  test("an extent shifts the corner, and values on points lie at the voxels' centres", async () => {
    const grid = 'Origin="1 2 3" Spacing="0.5 0.25 2"';
    const on = (tag, extent) => readImageHeader(vti(piece(ascii(VALUES), extent, tag), { extent, grid }));
    const shared = { dims: [2, 3, 4], spacing: [0.5, 0.25, 2] };
    expect(await on("CellData", "2 4 -4 -1 0 4")).toEqual({ ...shared, origin: [2, 1, 3], valuesOn: "cells" });
    expect(await on("PointData", "2 3 -4 -2 0 3")).toEqual({ ...shared, origin: [1.75, 0.875, 2], valuesOn: "points" });
  });

  test("pieces are joined, in any order, and must leave no gap", async () => {
    const half = (x) => piece(ascii(VALUES.filter((_, voxel) => voxel % 2 === x)), `${x} ${x + 1} 0 3 0 4`);
    expect((await readImage(vti(half(1) + half(0)))).data).toEqual(IMAGE.data);
    await expect(readImage(vti(half(1) + half(1)))).rejects.toThrow("do not cover");
    await expect(readImage(vti(half(1)))).rejects.toThrow("do not cover");
  });

  test("the active scalars of cells win, with a warning", async () => {
    const other = ascii(VALUES.map(() => 1));
    const cells = `<CellData Scalars="a&amp;b">${other}${ascii(VALUES, "type='Int16' Name='a&#38;b'")}</CellData>`;
    const warnings = [];
    const file = vti(`<Piece Extent="0 2 0 3 0 4"><PointData Scalars="v">${other}</PointData>${cells}</Piece>`);
    expect((await readImage(file, { onWarning: (text) => warnings.push(text) })).data).toEqual(IMAGE.data);
    expect(warnings).toEqual(['The image has 3 arrays. "a&b", on its cells, was read.']);
  });

  test("a byte-order mark, comments, information keys and 64-bit labels are no obstacle", async () => {
    const key = '<InformationKey name="a>b"><Value index="0">7</Value></InformationKey>';
    const body = vti(piece(ascii([...VALUES, `<!-- it's <1> -->${key}`], 'type="Int64"'))).toString();
    const file = Buffer.from(`\uFEFF${body.replace("\n", "\r\n<!-- made by hand -->")}`);
    expect(isVti(file.subarray(0, 512))).toBe(true);
    expect(isVti(bytesOf('<?xml version="1.0"?><VTKFile type="PolyData">'))).toBe(false);
    expect((await readImage(file)).data).toEqual(Int32Array.from(VALUES));
  });

  test("text longer than the read buffers", async () => {
    const values = Float32Array.from({ length: 200_000 }, (_, voxel) => voxel / 8 - 99);
    const extent = "0 100 0 100 0 20";
    const encoded = Buffer.concat([Uint32Array.of(800_000), values].map(({ buffer }) => Buffer.from(buffer)));
    const inline = `<DataArray type="Float32" format="binary">${encoded.toString("base64")}</DataArray>`;
    for (const array of [ascii(values, 'type="Float32"'), inline]) {
      expect((await readImage(vti(piece(array, extent), { extent }))).data.join()).toBe(values.join());
    }
  });

  test("an LZ4 block may copy from its own output, but not from before it", () => {
    const target = new Uint8Array(24);
    expect(expandLz4(Uint8Array.of(0x2f, 1, 2, 2, 0, 1, 0x20, 8, 9), target)).toBe(true);
    expect([...target]).toEqual([...Array(11).fill([1, 2]).flat(), 8, 9]);
    expect(expandLz4(Uint8Array.of(0x2f, 1, 2, 3, 0, 1, 0x20, 8, 9), target)).toBe(false);
  });

  referenceTest("every image that VTK 9.1 wrote", async () => {
    const json = (name) => JSON.parse(readFileSync(referencePath("generated", name), "utf8"));
    const voxels = json("images/voxels.json");
    const entries = Object.entries(json("index.json")).filter(([name, { image }]) => image && name.endsWith(".vti"));
    expect(entries).toHaveLength(15);
    for (const [name, { image }] of entries) {
      const { dims, spacing, origin, data } = await readImage(referencePath("generated", name));
      expect([dims, spacing, origin, [...data]], name).toEqual([
        voxels.dimensions,
        voxels.spacing,
        voxels.corner,
        voxels[image],
      ]);
    }
  });

  vtkTest("what VTK writes in each mode, compressor, header, byte order and number of pieces", async () => {
    const { names, centre } = askVtk(
      folder,
      `
import itertools
from vtkmodules.vtkCommonCore import vtkLongLongArray
from vtkmodules.vtkCommonDataModel import vtkImageData
from vtkmodules.vtkImagingCore import vtkImageClip
from vtkmodules.vtkIOXML import vtkXMLImageDataWriter
image = vtkImageData()
image.SetExtent(1, 6, -2, 2, 0, 7)
image.SetOrigin(1, 2, 3)
image.SetSpacing(0.5, 0.25, 2)
image.SetDirectionMatrix(${TURN})
values = vtkLongLongArray()
values.SetName("labels")
for voxel in range(240): values.InsertNextValue(voxel // 7 - 3)
image.GetPointData().SetScalars(values)
source = vtkImageClip()
source.SetInputData(image)
source.ClipDataOn()
result = {"names": [], "centre": image.GetPoint(0)}
for choice in itertools.product(range(4), range(3), (32, 64), range(2), (1, 3)):
    mode, compressor, header, order, pieces = choice
    writer = vtkXMLImageDataWriter()
    if pieces == 1: writer.SetInputData(image)
    else: writer.SetInputConnection(source.GetOutputPort())
    writer.SetDataMode(min(mode, 2))
    writer.SetEncodeAppendedData(mode == 3)
    writer.SetCompressorType(compressor)
    writer.SetHeaderType(header)
    writer.SetByteOrder(order)
    writer.SetNumberOfPieces(pieces)
    writer.SetBlockSize(640)
    result["names"].append("_".join(map(str, choice)) + ".vti")
    writer.SetFileName(result["names"][-1])
    writer.Write()`,
    );
    expect(names).toHaveLength(96);
    const spacing = [0.5, 0.25, 2];
    const origin = centre.map((at, axis) => at - spacing[axis] / 2);
    const data = Int32Array.from({ length: 240 }, (_, voxel) => Math.floor(voxel / 7) - 3);
    const expected = { dims: [6, 5, 8], spacing, origin, data, direction: TURN, valuesOn: "points" };
    // The filter that cuts the image into pieces drops its direction.
    const unturned = { ...expected, origin: [1.25, 1.375, 2], direction: undefined };
    for (const name of names) {
      expect(await readImage(join(folder, name)), name).toEqual(name.endsWith("_1.vti") ? expected : unturned);
    }
  });
});

describe("refusing", () => {
  const plain = { place: "raw", zlib: false, header: "UInt64", order: "LittleEndian" };
  const [huge, large] = ["0 99999 0 99999 0 99999", "0 50 0 50 0 50"];

  test.each(ENCODINGS.filter((_, index) => index % 4 === 0))(
    "a $place file, zlib $zlib, cut anywhere",
    async (encoding) => {
      const file = binary(encoding);
      const end = file.lastIndexOf(encoding.place === "inline" ? "</VTKFile" : "</AppendedData") - 2;
      for (let length = 1; length < end; length++) {
        // By the format's own reader, since the first few bytes do not tell the format.
        const voxels = withSource(file.subarray(0, length), async (source) => (await openVti(source, {})).voxels());
        await expect(voxels, `${length} bytes`).rejects.toThrow("truncated");
      }
    },
  );

  test.each([
    ["a huge extent", vti(piece(ascii([1]), huge), { extent: huge }), "cannot hold 99999 x 99999 x 99999 voxels"],
    ["a huge compressed extent", binary({ ...plain, zlib: true, extent: huge }), "cannot hold 99999"],
    [
      "a block too good to be true",
      binary({ ...plain, zlib: true, extent: large, claim: () => [1, 250000, 0, 20] }),
      "20 compressed bytes cannot hold",
    ],
    ["a huge block", binary({ ...plain, zlib: true, claim: () => [1, 48, 0, 2 ** 50] }), "truncated"],
    ["a size that is not the extent's", binary({ ...plain, claim: () => [46] }), "46 bytes where its extent needs 48"],
    [
      "blocks of other sizes than stated",
      binary({ ...plain, zlib: true, claim: ([, , , ...rest]) => [3, 16, 0, ...rest] }),
      "block 1 of 3",
    ],
    ["too few values", vti(piece(ascii(VALUES.slice(1)))), "23 of its 24 values"],
    ["too many values", vti(piece(ascii([...VALUES, 1]))), "more than the 24"],
    ["a word among the values", vti(piece(ascii(["0x10", ...VALUES.slice(1)]))), '"0x10" is not a number'],
    ["a value beyond its type", vti(piece(ascii(VALUES, 'type="UInt8"'))), "-900 does not fit"],
    ["colours", vti(piece(ascii(VALUES, 'type="Int16" NumberOfComponents="3"'))), "3 components"],
    ["no array", vti(piece("")), "no values"],
    ["no spacing", vti(piece(ascii(VALUES)), { grid: 'Spacing="1 0 1"' }), "spacing must be positive"],
    [
      "LZMA",
      bytesOf(
        binary({ ...plain, zlib: true })
          .toString("latin1")
          .replace("ZLib", "LZMA"),
      ),
      "Save it with ZLib or LZ4",
    ],
  ])("%s", async (_, file, message) => {
    const error = await readImage(file).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(TrabeculaError);
    expect(error.message).toContain(message);
  });

  test("a block whose checksum is wrong", async () => {
    const file = binary({ ...plain, zlib: true });
    file[file.lastIndexOf("</AppendedData") - 1] ^= 1;
    await expect(readImage(file)).rejects.toThrow("block 3 of 3");
  });
});

describe("writing", () => {
  const TYPES = [Int8Array, Uint8Array, Int16Array, Uint16Array, Int32Array, Uint32Array, Float32Array, Float64Array];

  test.each(TYPES)("%o comes back the same", async (Type) => {
    for (const [valuesOn, compress] of [
      ["cells", true],
      ["points", false],
    ]) {
      const image = { ...IMAGE, data: Type.from(VALUES), valuesOn, direction: TURN };
      expect(await readImage(await encode(image, { compress }))).toEqual(image);
    }
  });

  test.each([128, 130])("an image of several blocks, %i voxels long", async (length) => {
    const data = new Int16Array(128 * 64 * length).map((_, voxel) => voxel >> 6);
    const back = await readImage(await encode({ ...IMAGE, dims: [128, 64, length], data }));
    expect(Buffer.from(back.data.buffer).equals(Buffer.from(data.buffer))).toBe(true);
  });

  vtkTest("VTK finds each voxel where the image has it", async () => {
    writeFileSync(join(folder, "cells.vti"), await encode(IMAGE));
    writeFileSync(
      join(folder, "points.vti"),
      await encode({ ...IMAGE, valuesOn: "points", direction: TURN }, { compress: false }),
    );
    const [cells, points] = askVtk(folder, `${DESCRIBE}\nresult = [describe("cells.vti"), describe("points.vti")]`);
    expect(cells.cellData.ImageScalars.values).toEqual(VALUES);
    expect([cells.points.slice(0, 3), cells.points.slice(-3), cells.volume]).toEqual([[1, -2, 3], [2, -1.25, 11], 6]);
    expect(points.pointData.ImageScalars.values).toEqual(VALUES);
    expect(points.points.slice(0, 6)).toEqual([1.25, -1.875, 4, 1.25, -1.375, 4]);
  });
});
