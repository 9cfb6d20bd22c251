// NRRD, NumPy, legacy VTK, Analyze and raw files, against the programs that write them.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { imageFormatOf, readImage } from "../../src/formats/image.js";
import { writeImage } from "../../src/formats/image-output.js";
import { saveText } from "../../src/formats/save.js";
import { scratchFolder } from "../support/command.js";
import { truncations, unlessRefused } from "../support/fuzz.js";
import { bytesOf } from "../support/image-files.js";
import { itkView, ourView } from "../support/itk.js";
import { runPython, testWith } from "../support/programs.js";
import { imageOf } from "../support/shapes.js";
import { inOrder, legacyVtk, npy, nrrd, nrrdFields, nrrdHeader } from "../support/volume-files.js";

const folder = scratchFolder();
const at = (name) => join(folder, name);
const withItk = testWith("python:SimpleITK");

const [dims, spacing] = [
  [4, 3, 2],
  [0.5, 0.25, 0.375],
];
/** x + 4 y + 12 z + 1, as `ramp` is in the scripts. */
const ramp = { dims, spacing, origin: [0, 0, 0], data: Int16Array.from({ length: 24 }, (_, voxel) => voxel + 1) };
const VALUES = [...ramp.data];

function saved(name, ...parts) {
  writeFileSync(at(name), Buffer.concat(parts.map((part) => Buffer.from(part))));
  return at(name);
}

const python = (script) =>
  runPython(
    `import os, sys, numpy as np\nos.chdir(sys.argv[1])\nramp = np.arange(1, 25).reshape(2, 3, 4)\n${script}`,
    folder,
  );

async function expectAsInItk(paths) {
  for (const [index, view] of itkView(paths).entries())
    expect(ourView(await readImage(paths[index])), paths[index]).toEqual(view);
}

describe("NRRD", () => {
  withItk("that ITK wrote is read as ITK reads it, and so is ours", async () => {
    const names = python(`
import SimpleITK as sitk
for index, kind in enumerate("u1 i1 u2 i2 u4 i4 u8 i8 f4 f8".split()):
    image = sitk.GetImageFromArray(ramp.astype(kind))
    image.SetSpacing((0.5, 0.25, 0.375)); image.SetOrigin((1, -2, 3))
    image.SetDirection(sitk.Euler3DTransform((0, 0, 0), 0.3, index, 0.1).GetMatrix())
    name = kind + (".nrrd", ".nhdr")[index % 2]
    sitk.WriteImage(image, name, index % 3 > 0)
    print(name)`);
    const theirs = names.trim().split("\n").map(at);
    const ours = theirs.map((path) => `${path}.nrrd`);
    for (const [index, path] of theirs.entries()) {
      await writeImage(ours[index], await readImage(path), { compress: index % 2 === 0 });
    }
    await expectAsInItk(theirs);
    expect(itkView(ours)).toEqual(itkView(theirs));
  });

  withItk("spaces, centrings, skips and data files mean what they do to ITK", async () => {
    const inSpace = {
      spacings: undefined,
      "space directions": "(0,0.5,0) (-0.25,0,0) (0,0,0.375)",
      "space origin": "(1,2,3)",
    };
    const bytes = bytesOf(ramp.data);
    for (const z of [0, 1]) saved(`part0${8 - 3 * z}.raw`, "a line\nxyz", bytes.subarray(24 * z, 24 * z + 24));
    const parts = { "line skip": 1, "byte skip": 3 };
    const attached = [
      ...["RAS", "left-anterior-superior", "LPS", "scanner-xyz"].map((space) => nrrd(ramp, { space, ...inSpace })),
      nrrd(ramp, { "space dimension": 3, ...inSpace, centerings: "cell cell node" }),
      ...["cell", "node"].map((kind) => nrrd(ramp, { "axis mins": "1 2 3", centers: `${kind} ${kind} ${kind}` })),
      nrrd(ramp, { "axis mins": "1 2 3", spacings: "-0.5 0.25 0.375" }),
      nrrd(ramp, { endian: "big", encoding: "gzip", type: "signed short int" }),
      nrrd(ramp, { encoding: "text", endian: undefined }),
      nrrd(ramp, { "byte skip": -1 }, Buffer.concat([Buffer.from("anything"), bytes])),
      nrrd(
        ramp,
        { encoding: "gz", lineskip: 2, byteskip: 3 },
        Buffer.concat([Buffer.from("a\nb\n"), gzipSync(Buffer.concat([Buffer.from("xyz"), bytes]))]),
      ),
      Buffer.concat([Buffer.from(`${nrrdHeader(nrrdFields(ramp))}\n`.replaceAll("\n", "\r\n")), bytes]),
    ];
    const detached = ["part%02d.raw 8 5 -3", "LIST\npart08.raw\npart05.raw", "LIST 3\npart08.raw\npart05.raw"];
    const paths = [
      ...attached.map((file, index) => saved(`form${index}.nrrd`, file)),
      ...detached.map((files, index) =>
        saved(`form${index}.nhdr`, nrrdHeader({ ...nrrdFields(ramp), ...parts, "data file": files })),
      ),
    ];
    await expectAsInItk(paths);
    for (const path of paths) expect([...(await readImage(path)).data]).toEqual(VALUES);
  });

  test.each([
    [{ spacings: "500 250 375", units: '"µm" "microns" "um"' }],
    [{ spacings: undefined, "axis mins": "0 0 0", "axis maxs": "2 0.5 0.75", centers: "cell node cell" }],
    [{ space: "LPS", "space directions": "(0.05,0,0) (0,250,0) (0,0,0.375)", "space units": '"cm" "um" ""' }],
    [{ spacings: "500 250 375", "space units": '"microns" "microns" "microns"' }],
    [{ space: "LPS", "space directions": "(500,0,0) (0,250,0) (0,0,375)", units: '"um" "um" "um"' }],
    [{ dimension: 4, sizes: "1 4 3 2", spacings: "nan 0.5 0.25 0.375", kinds: "scalar space space space" }],
  ])("%j gives the voxel size", async (fields) => {
    expect(await readImage(nrrd(ramp, fields))).toMatchObject({ dims, spacing, data: ramp.data });
  });

  test.each([
    [{ encoding: "bzip2" }, /encoding is "bzip2".*gzip, raw or text/],
    [{ encoding: "hex" }, /encoding is "hex"/],
    [{ endian: undefined }, /no endian/],
    [{ type: "block" }, /type "block"/],
    [{ spacings: undefined }, /does not state its voxel size/],
    [{ units: '"pixel" "pixel" "pixel"' }, /does not state its voxel size/],
    [{ sizes: "3 4 2", kinds: "RGB-color domain domain" }, /3 values a voxel/],
    [{ dimension: 4, sizes: "2 3 2 2", spacings: undefined }, /4 dimensions/],
    [{ space: "RAS", "space directions": "(1,0,0) (0.5,1,0) (0,0,1)" }, /right angles/],
    [{ "data file": "voxels.raw" }, /only when the header is given as a path/],
    [{ "data file": "LIST\na\nb\nc" }, /names 3 data files/],
  ])("%j is refused", (fields, words) => expect(readImage(nrrd(ramp, fields))).rejects.toThrow(words));
});

testWith("python:numpy")("NumPy's arrays are z, y, x in every order, type and version", async () => {
  const names = python(`
def save(name, array, version=None):
    np.lib.format.write_array(open(name + ".npy", "wb"), array, version)
    return name
for kind in "u1 i1 <u2 >i2 >u4 <i4 <u8 >i8 <i8 >f4 <f8".split():
    for order in "CF": print(save(order + kind.replace("<", "le").replace(">", "be"), ramp.astype(kind, order=order)))
print(save("two", ramp, (2, 0)), save("three", ramp, (3, 0)), save("batch", ramp[None]), save("channel", ramp[..., None]))
save("bool", ramp % 3 == 0); save("object", ramp.astype(object)); save("colour", np.zeros((2, 3, 4, 3)))
save("record", np.zeros((2, 2, 2), [("a", "i4")])); save("complex", ramp + 1j)`);
  for (const name of names.trim().split(/\s+/)) {
    const warnings = [];
    const image = await readImage(at(`${name}.npy`), { spacing, onWarning: (line) => warnings.push(line) });
    expect([image.dims, [...image.data]], name).toEqual([dims, VALUES]);
    expect(warnings).toEqual(
      name[0] === "F" ? [expect.stringContaining("first axis, of 2 voxels, is taken as z")] : [],
    );
  }
  const read = (name) => readImage(at(`${name}.npy`), { spacing });
  expect((await read("bool")).data).toEqual(Uint8Array.from(VALUES, (value) => Number(value % 3 === 0)));
  const refusals = { object: /pickled/, colour: /4 dimensions/, record: /records/, complex: /"<c16"/ };
  for (const [name, words] of Object.entries(refusals)) await expect(read(name)).rejects.toThrow(words);
  await expect(readImage(npy(ramp))).rejects.toMatchObject({ name: "MissingSpacingError" });
});

describe("legacy VTK", () => {
  testWith("python:vtk")("gives the image that VTK's XML file of the same data does", async () => {
    const names = python(`
import vtk
from vtk.util.numpy_support import numpy_to_vtk
def array(name, values):
    made = numpy_to_vtk(values, deep=True); made.SetName(name); made.GetRange(-1); made.SetComponentName(0, "first")
    return made
for cells in 0, 1:
    for kind in "u1 i1 i2 u4 i8 f4 f8 field".split():
        image = vtk.vtkImageData()
        image.SetExtent(2, 5 + cells, -1, 1 + cells, 0, 1 + cells); image.SetSpacing(0.5, 0.25, 0.375); image.SetOrigin(1, 2, 3)
        own, other = (image.GetPointData(), image.GetCellData())[::1 - 2 * cells]
        other.SetVectors(array("flow", np.ones((image.GetNumberOfPoints() if cells else image.GetNumberOfCells(), 3))))
        note = vtk.vtkStringArray(); note.SetName("note"); note.InsertNextValue("two words"); note.InsertNextValue("x" * 70)
        image.GetFieldData().AddArray(note); image.GetFieldData().AddArray(array("time", np.ones(1)))
        if kind == "field": own.AddArray(array("my labels", ramp.ravel().astype("i2")))
        else: own.AddArray(array("decoy", np.zeros(24))); own.SetScalars(array("my labels", ramp.ravel().astype(kind)))
        for binary in 1, 2:
            name = f"{kind}{cells}{binary}"
            legacy = vtk.vtkStructuredPointsWriter(); legacy.SetFileType(binary); legacy.SetWriteExtent(kind == "f4")
            for writer, ending in (legacy, ".vtk"), (vtk.vtkXMLImageDataWriter(), ".vti"):
                writer.SetInputData(image); writer.SetFileName(name + ending); writer.Write()
            print(name)`);
    for (const name of names.trim().split("\n")) {
      const image = await readImage(at(`${name}.vtk`));
      expect(image, name).toEqual(await readImage(at(`${name}.vti`)));
      expect([...image.data]).toEqual(VALUES);
    }
  });

  withItk("from ITK lies where ITK has it", async () => {
    python(`
import SimpleITK as sitk
image = sitk.GetImageFromArray(ramp.astype("u2")); image.SetSpacing((0.5, 0.25, 0.375)); image.SetOrigin((1, -2, 3))
sitk.WriteImage(image, "itk.vtk")`);
    await expectAsInItk([at("itk.vtk")]);
  });

  test.each([
    ["STRUCTURED_POINTS", "POLYDATA", /only a .vti image or structured points/],
    ["SPACING 0.5 0.25 0.375\n", "", /does not state its voxel size/],
    ["DIMENSIONS 5", "DIMENSIONS 4", /24 values for 3 x 3 x 2 cells/],
    ["short", "short 3", /truncated/],
  ])("with %j as %j is refused", async (from, to, words) => {
    const text = legacyVtk(ramp, "ASCII").toString().replace(from, to);
    await expect(readImage(Buffer.from(text))).rejects.toThrow(words);
  });
});

testWith("python:nibabel")("a pair is read by either name, gzipped or not, with SPM's scale", async () => {
  python(`
import nibabel as nib
affine = np.diag([0.5, 0.25, 0.375, 1])
for name, kind in ("plain", nib.AnalyzeImage), ("spm", nib.Spm2AnalyzeImage), ("pair", nib.Nifti1Pair):
    for ending, order in (".img", "<"), ("-z.img.gz", ">"):
        image = kind(ramp.T.astype("i2"), affine, kind.header_class(endianness=order)); image.set_data_dtype("i2")
        if name == "spm": image.header.set_slope_inter(2.5)
        nib.save(image, name + ending)`);
  for (const name of ["plain", "spm", "pair"]) {
    saved(`${name}-half.hdr`, readFileSync(at(`${name}.hdr`)));
    saved(`${name}-half.img.gz`, gzipSync(readFileSync(at(`${name}.img`))));
    for (const ending of [".hdr", ".img", "-z.hdr.gz", "-z.img.gz", "-half.hdr", "-half.img.gz"]) {
      const image = await readImage(at(name + ending));
      expect([image.dims, image.spacing]).toEqual([dims, spacing]);
      expect([...image.data], name + ending).toEqual(VALUES.map((value) => value * (name === "spm" ? 2.5 : 1)));
      expect(await imageFormatOf(at(name + ending))).toBe(name === "pair" ? "NIfTI" : "Analyze");
    }
  }
  const [header, voxels] = ["plain.hdr", "plain.img"].map((name) => readFileSync(at(name)));
  await expect(readImage(header)).rejects.toThrow("only when the header is given as a path");
  await expect(readImage(saved("cut.hdr", header))).rejects.toThrow("'cut.img' is missing");
  for (const cut of truncations(voxels))
    expect(await unlessRefused(() => readImage(saved("cut.img", cut)))).toBeFalsy();
  saved("cut.img", voxels);
  for (let byte = 0; byte < 124; byte++) {
    const image = await unlessRefused(() =>
      readImage(saved("cut.hdr", Buffer.from(header).fill(0xfb, byte, byte + 1))),
    );
    if (image) expect(image.data.length).toBe(image.dims[0] * image.dims[1] * image.dims[2]);
  }
  header.write("um\0", 56);
  expect((await readImage(saved("cut.hdr", header))).spacing).toEqual(spacing.map((edge) => edge / 1000));
});

describe("raw voxels", () => {
  const options = { spacing, raw_dims: dims, raw_type: "int16le" };

  test.each([Int16Array, Uint32Array, Float32Array, Float64Array])(
    "are read in both byte orders (%o)",
    async (Type) => {
      const [data, type] = [Type.from(VALUES), Type.name.replace("Array", "").toLowerCase()];
      for (const order of ["le", "be"]) {
        const file = Buffer.concat([Buffer.from("skip!"), inOrder(data, order === "be")]);
        const image = await readImage(file, { ...options, raw_type: type + order, raw_offset: 5 });
        expect(image).toMatchObject({ dims, spacing, data });
      }
    },
  );

  test("that begin like another format are still voxels", async () => {
    const { data } = imageOf(dims, spacing, (x) => [0x49, 0x49, 42, 0][x]);
    expect([...(await readImage(bytesOf(data), { ...options, raw_type: "uint8" })).data]).toEqual([...data]);
  });

  test.each([
    [{ raw_type: "uint8" }, "it has 48 bytes, but 4 x 3 x 2 voxels of uint8 take 24"],
    [{ raw_dims: [1e6, 1e6, 1e6] }, "it has 48 bytes"],
    [{ raw_offset: 2 }, "after 2 bytes take 50"],
    [{ raw_type: "int16" }, "raw_type must be one of"],
    [{ raw_type: null }, "needs both raw_dims and raw_type"],
    [{ raw_type: null, raw_dims: null }, "give their header, or raw_dims and raw_type"],
    [{ spacing: null }, "does not state its voxel size"],
  ])("with %j are refused", (changes, words) =>
    expect(readImage(bytesOf(ramp.data), { ...options, ...changes })).rejects.toThrow(words),
  );

  test("are not sought in a file with a header", () =>
    expect(readImage(nrrd(ramp), options)).rejects.toThrow("a header of its own (NRRD)"));
});

test.each([
  ["NRRD", nrrd(ramp, { encoding: "text" })],
  ["NRRD", nrrdHeader({ ...nrrdFields(ramp), "data file": "a.raw" })],
  ["NumPy", npy(ramp)],
  ["legacy VTK", legacyVtk(ramp, "ASCII")],
])("no output of another kind replaces a %s file", async (format, file) => {
  const path = saved("kept.mha", file);
  await expect(writeImage(path, ramp)).rejects.toThrow(`(${format})`);
  await expect(saveText(path, "a: 1\n")).rejects.toThrow(`(${format})`);
  expect(readFileSync(path)).toEqual(Buffer.from(file));
});
