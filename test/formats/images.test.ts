import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { deflateSync, gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { encodeAim } from "../../src/formats/aim/write.js";
import { imageFormatOf, readImage, readImageHeader } from "../../src/formats/image.js";
import { writeImage } from "../../src/formats/image-output.js";
import { MissingSpacingError } from "../../src/formats/raster/geometry.js";
import { scratchFolder } from "../support/command.js";
import { bytesOf, strayErrors } from "../support/image-files.js";
import { runPython, testWith } from "../support/programs.js";
import { referencePath, referenceTest } from "../support/reference-data.js";
import { imageOf } from "../support/shapes.js";

const folder = scratchFolder();
const at = (name) => join(folder, name);
const save = (name, ...parts) => {
  writeFileSync(at(name), Buffer.concat(parts.map((part) => Buffer.from(part))));
  return at(name);
};
const written = async (name, image, options = {}) => {
  await writeImage(at(name), image, options);
  return readFileSync(at(name));
};
const closeTo = (values) => values.map((value) => expect.closeTo(value, 5));

const ell = {
  ...imageOf([2, 3, 5], [0.5, 0.25, 0.375], (x, y, z) => (y === 0 && x === 0 ? 127 : z === 0 ? 100 * x : 0)),
  origin: [3, -0.75, 3.75],
};
const FLIPPED = [1, 0, 0, 0, -1, 0, 0, 0, 1];
const TURNED = [2, -1, 2, 2, 2, -1, -1, 2, 2].map((third) => third / 3);
const TYPES = [Int8Array, Uint8Array, Int16Array, Uint16Array, Int32Array, Uint32Array, Float32Array, Float64Array];

describe.each(["mha", "mhd", "nii", "nii.gz", "vti"])("a .%s file", (extension) => {
  test.each([false, true])("keeps an L with a flipped axis, in every type (compress: %s)", async (compress) => {
    for (const Type of TYPES) {
      const image = { ...ell, direction: FLIPPED, data: Type.from([9, ...ell.data]).subarray(1) };
      await writeImage(at(`ell.${extension}`), image, { compress });
      expect(await readImage(at(`ell.${extension}`))).toMatchObject(image);
    }
  });

  test("keeps an oblique direction, and has a header that can be read alone", async () => {
    await writeImage(at(`TURNED.${extension.toUpperCase()};1`), { ...ell, direction: TURNED });
    const header = await readImageHeader(at(`TURNED.${extension.toUpperCase()};1`));
    expect(header).toMatchObject({ spacing: ell.spacing, origin: closeTo(ell.origin), direction: closeTo(TURNED) });
    expect(header).not.toHaveProperty("data");
  });
});

describe("writing AIM", () => {
  test("keeps every type's values and their order, invents no log, and tells what is lost", async () => {
    for (const Type of TYPES) {
      const warnings = [];
      const image = { ...ell, direction: FLIPPED, data: Type.from(ell.data) };
      const read = await readImage(await written("L.AIM;1", image, { onWarning: (text) => warnings.push(text) }));
      expect({ ...read, data: Int8Array.from(read.data) }).toEqual({ originInItk: "centre", ...ell, log: "" });
      expect(warnings).toEqual([expect.stringMatching(/no orientation/)]);
    }
    const warnings = [];
    await written("moved.aim", { ...ell, origin: [0.25, 0, 0] }, { onWarning: (text) => warnings.push(text) });
    expect(warnings).toEqual([expect.stringMatching(/moved by up to 0.50/)]);
  });

  test("uses version 030 for numbers beyond 32 bits", async () => {
    const far = { ...ell, origin: [2 ** 32, -0.75, 3.75], calibration: { muScaling: 4096 } };
    const file = encodeAim(far);
    expect(Buffer.from(file).toString("latin1", 0, 12)).toBe("AIMDATA_V030");
    expect(await readImage(file)).toMatchObject(far);
    expect(encodeAim(ell)[0]).toBe(20);
  });
});

test("a bad name or image writes nothing", async () => {
  await expect(writeImage(at("a.png"), ell)).rejects.toThrow(/a\.png: .*\.aim, \.mha/);
  await expect(writeImage(at("bad.nii"), { ...ell, dims: [2, 2, 2] })).rejects.toThrow(/30 values for 2 x 2 x 2/);
  await expect(writeImage(at("bad.nii"), { ...ell, spacing: [1, 0, 1] })).rejects.toThrow(/positive spacings/);
  expect(existsSync(at("bad.nii"))).toBe(false);
});

test("the format comes from the content", async () => {
  const formats = { aim: "Scanco AIM", mha: "MetaImage", nii: "NIfTI", "nii.gz": "NIfTI", vti: "VTI" };
  for (const [extension, format] of Object.entries(formats)) {
    expect(await imageFormatOf(save("scan.tif", await written(`named.${extension}`, ell)))).toBe(format);
  }
  expect(await imageFormatOf(Buffer.from("test = axial\n"))).toBeUndefined();
  await expect(readImage(gzipSync(encodeAim(ell)))).rejects.toThrow(/gunzip it first/);
});

describe("MetaImage", () => {
  const shorts = bytesOf(Int16Array.from(ell.data));
  const expected = { ...ell, data: Int16Array.from(ell.data) };
  const header = (dataFile, fields = {}) =>
    Object.entries({
      NDims: 3,
      DimSize: "2 3 5",
      ElementSpacing: "0.5 0.25 0.375",
      Position: "3.25 -0.625 3.9375",
      ElementType: "MET_SHORT",
      ...fields,
      ElementDataFile: dataFile,
    })
      .map(([key, value]) => (value === undefined ? "" : `${key}\t= ${value} \r\n`))
      .join("");
  const slices = [0, 1, 2, 3, 4].map((z) => `slice ${String(z + 7).padStart(2, "0")}.raw`);
  for (const [z, name] of slices.entries()) save(name, shorts.subarray(12 * z, 12 * z + 12));
  save("padded.raw", "seven b", shorts);
  save("data.zraw", deflateSync(shorts));

  test.each([
    ["a byte-order mark", ["\ufeff", header("LOCAL"), shorts]],
    ["big-endian voxels", [header("LOCAL", { ElementByteOrderMSB: "True" }), Buffer.from(shorts).swap16()]],
    ["text voxels", [header("LOCAL", { BinaryData: "False" }), ell.data.join(" \n")]],
    ["a HeaderSize", [header("padded.raw", { HeaderSize: 7 })]],
    ["a HeaderSize of -1", [header("padded.raw", { HeaderSize: -1 })]],
    ["zraw of no stated size", [header("data.zraw", { CompressedData: "True" })]],
    ["a name that looks like a pattern", [header(save("50%dense.raw", shorts))]],
    ["a list of slices", [header("LIST 2D"), slices.join("\r\n")]],
    ["numbered slices", [header("slice %02d.raw 7 11 1")]],
  ])("reads %s", async (_, parts) => {
    expect(await readImage(save("header.mhd", ...parts))).toEqual(expected);
  });

  test("lists a direction axis by axis", async () => {
    const { direction } = await readImageHeader(
      Buffer.from(header("x.raw", { TransformMatrix: "0 1 0 -1 0 0 0 0 1" })),
    );
    expect(direction).toEqual([0, -1, 0, 1, 0, 0, 0, 0, 1]);
  });

  test("follows a header to another file only from a path", async () => {
    const text = header(at("padded.raw"), { HeaderSize: 7 });
    expect(await readImage(save("absolute.mhd", text))).toEqual(expected);
    for (const input of [Buffer.from(text), new File([text], at("absolute.mhd"))]) {
      await expect(readImage(input)).rejects.toThrow(/only when the header is given as a path/);
    }
  });

  test("needs a spacing from the file or from the caller", async () => {
    const path = save("bare.mha", header("LOCAL", { ElementSpacing: undefined }), shorts);
    await expect(readImage(path)).rejects.toBeInstanceOf(MissingSpacingError);
    await expect(readImage(path)).rejects.toThrow(/bare\.mha: it does not state its voxel size\. .*--spacing/);
    expect(await readImage(path, { spacing: ell.spacing })).toEqual(expected);
    expect(await readImage(encodeAim(ell), { spacing: [1, 2, 3] })).toMatchObject({ ...ell, spacing: [1, 2, 3] });
    await expect(readImage(path, { spacing: [1, -1, 1] })).rejects.toThrow(/three lengths above 0/);
  });

  test.each([
    [[header("gone.raw")], /'gone\.raw' is missing/],
    [[header("LIST"), slices[0]], /names 1 data files and needs 5/],
    [[header("LOCAL"), shorts.subarray(1)], /truncated/],
    [[header("LOCAL", { DimSize: "2000 2000 2000" }), shorts], /truncated/],
    [[header("data.zraw", { DimSize: "2000 2000 2000", CompressedData: "True" })], /data\.zraw: .*truncated/],
    [[header("data.zraw", { DimSize: "2 3 6", CompressedData: "True" })], /holds 60 bytes of 72/],
    [[header("LOCAL", { BinaryData: "False" }), ell.data.join(" ").replace("127", "1\x007")], /is not a number/],
    [[header("LOCAL", { ElementNumberOfChannels: 3 })], /3 channels/],
    [[header("LOCAL", { ElementSpacing: "0,5 0,25 0,375" })], /ElementSpacing must be 3 numbers/],
    [[header("LOCAL", { TransformMatrix: "1 0 0 0.5 1 0 0 0 1" })], /not at right angles/],
  ])("refuses a bad file (%#)", async (parts, message) => {
    await expect(readImage(save("bad.mhd", ...parts))).rejects.toThrow(message);
  });
});

describe("NIfTI", () => {
  const edited = async (edit, image = ell) => {
    const file = await written("edited.nii", image);
    edit(file);
    return file;
  };
  const withSlope = (slope, intercept) => edited((file) => bytesOf(Float32Array.of(slope, intercept)).copy(file, 112));

  test("stores RAS", async () => {
    const sform = new Float32Array(new Uint8Array((await written("ras.nii", ell)).subarray(280, 328)).buffer);
    expect([...sform]).toEqual([-0.5, 0, 0, -3.25, 0, -0.25, 0, 0.625, 0, 0, 0.375, 3.9375]);
  });

  test("the qform alone gives the same place", async () => {
    for (const direction of [FLIPPED, TURNED, [0, 1, 0, 1, 0, 0, 0, 0, -1], [-1, 0, 0, 0, 1, 0, 0, 0, -1]]) {
      const read = await readImage(
        await edited((file) => file.fill(0, 254, 256).fill(0, 280, 328), { ...ell, direction }),
      );
      expect(read).toEqual({ ...ell, direction: closeTo(direction) });
    }
  });

  test("a trivial slope leaves labels alone, and another is applied", async () => {
    for (const slope of [0, 1, Number.NaN]) expect(await readImage(await withSlope(slope, 0))).toEqual(ell);
    expect((await readImage(await withSlope(2, -5))).data).toEqual(Int16Array.from(ell.data, (value) => 2 * value - 5));
    expect((await readImage(await withSlope(0.5, 0))).data).toEqual(Float32Array.from(ell.data, (value) => value / 2));
  });

  test.each([
    [1, 1000],
    [3 + 8, 0.001],
  ])("unit code %s becomes mm", async (code, factor) => {
    const { spacing, origin } = await readImage(await edited((file) => file.writeUInt8(code, 123)));
    expect([...spacing, ...origin].map((mm) => mm / factor)).toEqual(closeTo([...ell.spacing, ...ell.origin]));
  });

  test("a long axis takes version 2", async () => {
    const long = imageOf([1, 40000, 2], [0.1, 0.1, 0.3], (_, y) => y % 100);
    const file = await written("long.nii", long);
    expect(file.readInt32LE(0)).toBe(540);
    expect(await readImage(gzipSync(file))).toEqual(long);
  });

  test("a file from VTK keeps VTK's coordinates, when read and when written again", async () => {
    const file = await edited((bytes) => bytes.write("VTK9.1.0", 148), {
      ...ell,
      direction: [-1, 0, 0, 0, -1, 0, 0, 0, 1],
    });
    const image = await readImage(file);
    expect(image).toMatchObject({ origin: [-3.5, 0.5, 3.75] });
    expect((await written("again.nii", image)).subarray(252, 328)).toEqual(file.subarray(252, 328));
  });

  test("refuses huge claims, time series and a wrong checksum", async () => {
    const huge = await edited((file) => file.fill(0x7f, 42, 48));
    for (const file of [huge, gzipSync(huge)]) await expect(readImage(file)).rejects.toThrow(/truncated/);
    expect((await readImageHeader(gzipSync(huge))).dims).toEqual([32639, 32639, 32639]);
    await expect(readImage(await edited((file) => file.fill(4, 40, 41).fill(2, 48, 49)))).rejects.toThrow(
      /4 dimensions/,
    );
    const gzipped = await written("sum.nii.gz", imageOf([100, 100, 100]));
    gzipped[gzipped.length - 6] ^= 1;
    await expect(readImage(gzipped)).rejects.toThrow(/damaged/);
  });

  testWith("python:nibabel")("agrees with nibabel, both ways", async () => {
    await written("ours.nii.gz", { ...ell, direction: TURNED });
    const script = `
import sys, os, json, numpy as np, nibabel as nb
os.chdir(sys.argv[1])
ours = nb.load("ours.nii.gz")
data = np.asanyarray(ours.dataobj)
for name, kind, order, dtype in [("1.nii", nb.Nifti1Image, ">", "i2"), ("2.nii.gz", nb.Nifti2Image, ">", "f8"),
                                 ("3.nii", nb.Nifti2Image, "<", "i8"), ("4.hdr", nb.Nifti1Pair, "<", "u1")]:
    image = kind(data.astype(dtype), ours.affine, kind.header_class(endianness=order))
    image.set_data_dtype(dtype)
    image.header.extensions.append(nb.nifti1.Nifti1Extension("comment", b"note"))
    if name == "3.nii":
        image.set_qform(ours.affine, 1)
        image.set_sform(None, 0)
    image.to_filename(name)
print(json.dumps([data.ravel("F").tolist(), ours.get_sform()[:3].ravel().tolist(), ours.get_qform()[:3].ravel().tolist()]))`;
    const ras = [0, 1, 2].flatMap((row) =>
      [...ell.spacing.map((edge, axis) => edge * TURNED[3 * row + axis]), ell.origin[row] + ell.spacing[row] / 2].map(
        (mm) => (row < 2 ? -mm : mm),
      ),
    );
    expect(JSON.parse(runPython(script, folder))).toEqual([[...ell.data], closeTo(ras), closeTo(ras)]);
    for (const name of ["1.nii", "2.nii.gz", "3.nii", "4.hdr"]) {
      const { data, ...header } = await readImage(at(name));
      const geometry = { spacing: closeTo(ell.spacing), origin: closeTo(ell.origin), direction: closeTo(TURNED) };
      expect(header).toEqual({ dims: ell.dims, ...geometry });
      expect([...data]).toEqual([...ell.data]);
    }
  });
});

describe("ISQ", () => {
  const data = Int16Array.from(ell.data, (value) => value - 50);
  const isq = (blocks, multiHeader = 0) => {
    const header = Buffer.alloc(512 * blocks);
    header.write("CTDATA-HEADER_V1\x03");
    bytesOf(Int32Array.of(2, 3, 5, 121, 182, 303)).copy(header, 44);
    header.writeInt32LE(8192, 88);
    header.writeInt32LE(blocks - 1, 508);
    if (blocks > 1) {
      header.write("MultiHeader     ", 520);
      const directory = header.subarray(512 + 512 * multiHeader);
      directory.write("Other           \x01", 8);
      directory.write("Calibration     \x02", 136);
      directory.write("mg HA/ccm       ", 1024 + 648);
      // As VAX G doubles: 1536, -384 and 0.25.
      for (const [offset, word] of Object.entries({ 664: 0x40b8, 672: 0xc098, 688: 0x3ff0 })) {
        directory.writeUInt16LE(word, 1024 + Number(offset));
      }
    }
    return Buffer.concat([header, bytesOf(data)]);
  };
  const geometry = { dims: ell.dims, spacing: [0.0605, 182 / 3000, 0.0606], origin: [0, 0, 0], originInItk: "centre" };

  test("has its spacing from the extent, its corner at 0, and its calibration", async () => {
    expect(await readImage(isq(1))).toEqual({ ...geometry, data, calibration: { muScaling: 8192 } });
    const density = { densitySlope: 1536, densityIntercept: -384, densityUnit: "mg HA/ccm", muWater: 0.25 };
    for (const file of [isq(5), isq(6, 1)]) {
      expect(await readImage(file)).toEqual({ ...geometry, data, calibration: { muScaling: 8192, ...density } });
    }
  });

  test("refuses a cut file and other kinds", async () => {
    expect(await readImageHeader(isq(1).subarray(0, 512))).toMatchObject(geometry);
    await expect(readImage(isq(1).subarray(0, -1))).rejects.toThrow(/truncated/);
    await expect(readImage(isq(1).with(16, 1))).rejects.toThrow(/raw projections/);
    expect(await strayErrors(isq(1), readImage)).toEqual([]);
  });
});

test.each(["mha", "nii", "nii.gz"])(
  "damage to a .%s file never escapes as another kind of error",
  async (extension) => {
    expect(await strayErrors(await written(`whole.${extension}`, ell), readImage)).toEqual([]);
  },
);

referenceTest("every encoding that VTK wrote gives the same labels and geometry", async () => {
  const voxels = JSON.parse(readFileSync(referencePath("generated/images/voxels.json"), "utf8"));
  for (const name of ["small_raw.mha", "small_zlib.mha", "small.mhd", "small.nii", "small.nii.gz", "small.vti"]) {
    const image = await readImage(referencePath("generated/images", name));
    expect(image).toMatchObject({ dims: voxels.dimensions, spacing: voxels.spacing, origin: voxels.corner });
    expect([...image.data]).toEqual(voxels.small);
  }
});

referenceTest("a real scan is the same as NIfTI and as AIM", async () => {
  const { dims, spacing, origin, data } = await readImage(referencePath("bone/test25a.aim"));
  expect(await readImage(referencePath("bone/test25a.nii"))).toMatchObject({
    dims,
    spacing,
    origin: closeTo(origin),
    data,
  });
});
