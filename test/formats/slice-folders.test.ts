import { mkdirSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { readImage, readImageHeader } from "../../src/formats/image.js";
import { imageBlob } from "../../src/formats/image-output.js";
import { openInput } from "../../src/formats/input.js";
import { analyze, batch, planBatch } from "../../src/index.js";
import { scratchFolder, trabecula } from "../support/command.js";
import { dicom } from "../support/image-encodings.js";
import { tiffFile } from "../support/image-files.js";
import { bmpFile, pngFile } from "../support/picture-files.js";

const root = scratchFolder();
let folders = 0;
/** Names are written in Latin-1. */
function folderOf(files) {
  const folder = join(root, `scan${folders++}`);
  for (const [name, content] of Object.entries(files)) {
    const path = (part) => Buffer.concat([Buffer.from(`${folder}/`), Buffer.from(part, "latin1")]);
    mkdirSync(path(dirname(name)), { recursive: true });
    writeFileSync(path(name), content);
  }
  return folder;
}

const spacing = [0.02, 0.02, 0.02];
const DEPTH = 6;
const rowsAt = (z, width = 3) => [Array(width).fill(z + 1), Array(width).fill(z + 1)];
const tiffPage = (rows, tags) => ({
  tags: { 256: rows[0].length, 257: rows.length, 258: 8, ...tags },
  strip: Buffer.from(rows.flat()),
});
const dicomSlice = (rows, z, series = "1.1") =>
  dicom({ dims: [3, 2, 1], spacing, data: Uint8Array.from(rows.flat()) }, "explicit", {
    "00200032": ["DS", [0, 0, z / 50]],
    "0020000e": ["UI", series],
  });
const WRITERS = {
  bmp: (rows) => bmpFile(rows),
  png: (rows) => pngFile(rows),
  tif: (rows) => tiffFile([tiffPage(rows)]),
  dcm: dicomSlice,
};
const JPEG = Buffer.from("ffd8ffe000104a464946", "hex");

/** `name` has a # where the number goes. */
function slices(name, { depth = DEPTH, first = 8, step = 1, width = 3 } = {}) {
  const write = WRITERS[name.slice(-3)] ?? (() => JPEG);
  return Object.fromEntries(
    Array.from({ length: depth }, (_, z) => [name.replace("#", first + step * z), write(rowsAt(z, width), z)]),
  );
}
const VALUES = Array.from({ length: 6 * DEPTH }, (_, voxel) => 1 + Math.floor(voxel / 6));
const valuesOf = async (input) => [...(await readImage(input, { spacing })).data];
const asFiles = (files) => Object.entries(files).map(([name, content]) => new File([content], name));

function log(reconstruction = {}, more = "") {
  const keys = {
    "Pixel Size (um)": "20.00000",
    "Result Image Width (pixels)": 3,
    "Result Image Height (pixels)": 2,
    ...reconstruction,
  };
  const lines = Object.entries(keys).map(([key, value]) => `${key}=${value}`);
  const start = [
    "[System]",
    "Camera Pixel Size (um)=9",
    "[Acquisition]",
    "Data Directory=D:\\Müller",
    "Filename Prefix=bone_",
  ];
  const text = [...start, `Image Pixel Size (um)=   ${more || "20.1"}`, "[Reconstruction]", ...lines].join("\r\n");
  return Buffer.from(text, "latin1");
}

describe.each(Object.keys(WRITERS))("one %s slice", (end) => {
  const files = slices(`s#.${end}`);

  test("stands for its series, with the same files and hash", async () => {
    const folder = folderOf({ ...files, "notes.txt": "left", [`._s8.${end}`]: "x" });
    const slice = join(folder, `s10.${end}`);
    expect(await valuesOf(slice)).toEqual(VALUES);
    const [one, all] = [await openInput(slice), await openInput(folder)];
    expect([await one.paths(), await one.sha256()]).toEqual([await all.paths(), await all.sha256()]);
    const { stiffness } = await analyze(slice, { spacing, test: "uniaxial", youngs_modulus: 1000, poissons_ratio: 0 });
    expect(stiffness).toBeCloseTo((1000 * 0.06 * 0.04) / 0.12, 4);
  });

  test("is not analysed where its series is out of reach", async () => {
    const bytes = files[`s8.${end}`];
    const alone = join(folderOf({ [`s8.${end}`]: bytes }), `s8.${end}`);
    for (const input of [bytes, new File([bytes], `s8.${end}`), alone]) {
      await expect(analyze(input, { spacing, test_axis: "z" })).rejects.toThrow(/single slice.*all the slices/);
    }
  });

  test.each(["", "II*", "damaged"])("fails with a last slice of %o", async (content) => {
    const folder = folderOf({ ...files, [`s13.${end}`]: content });
    await expect(valuesOf(join(folder, `s8.${end}`))).rejects.toThrow(`s13.${end} is not a`);
  });
});

test("info, convert and Faim's generator take a slice for its series too", async () => {
  const cwd = folderOf({ ...slices("s#.png"), "alone/s1.png": WRITERS.png(rowsAt(0)) });
  const size = ["--spacing", "1,1,1"];
  expect(JSON.parse((await trabecula(["info", "s9.png", "--json", ...size], { cwd })).stdout).dims).toEqual([
    3,
    2,
    DEPTH,
  ]);
  await trabecula(["convert", "s9.png", "whole.nii", ...size], { cwd });
  expect(await valuesOf(join(cwd, "whole.nii"))).toEqual(VALUES);
  const { code, stderr } = await trabecula([...size, "alone/s1.png", "out.n88model"], {
    cwd,
    bin: "n88modelgenerator",
  });
  expect([code, stderr]).toEqual([255, expect.stringContaining("single slice")]);
});

test("one slice in a volume's format is a plate only for those who choose its axis", async () => {
  const plate = await imageBlob("a.nii", {
    dims: [40, 30, 1],
    spacing,
    origin: [0, 0, 0],
    data: new Uint8Array(1200).fill(1),
  });
  await expect(analyze(plate)).rejects.toThrow(/single slice.*test_axis/);
  expect((await analyze(plate, { test_axis: "x" })).mesh.elements).toBe(1200);
});

test("numbered stacks are no slices", async () => {
  const stack = tiffFile([0, 1].map((z) => tiffPage(rowsAt(z))));
  const oneDirectory = tiffFile([
    { ...tiffPage(rowsAt(0), { 270: "ImageJ=1\nimages=2\n", 279: 6 }), strip: Buffer.from(VALUES.slice(0, 12)) },
  ]);
  for (const file of [stack, oneDirectory]) {
    const folder = folderOf({ "scan1.tif": file, "scan2.tif": file });
    expect(await valuesOf(join(folder, "scan1.tif"))).toEqual(VALUES.slice(0, 12));
    await expect(valuesOf(folder)).rejects.toThrow(/a stack by itself/);
    expect((await planBatch(folder, { out: join(root, "unused"), dry_run: true })).scans.length).toBe(2);
  }
});

test.each([
  ["mouse1_rec#.bmp", "mouse2_rec#.bmp"],
  ["z#_c0.tif", "z#_c1.tif"],
  ["bone_rec#.png", "bone_rec_bin#.png"],
  ["s#.tif", "s#.bmp"],
])("%s and %s are two scans", async (one, other) => {
  const folder = folderOf({ ...slices(one), ...slices(other, { depth: 5 }) });
  await expect(valuesOf(folder)).rejects.toThrow(/different scans/);
  expect(await valuesOf(join(folder, one.replace("#", "9")))).toEqual(VALUES);
});

test("a DICOM slice finds its own series, however the files are named", async () => {
  const both = ["1.1", "1.2"].flatMap((series) => [0, 1, 2, 3, 4, 5].map((z) => dicomSlice(rowsAt(z), z, series)));
  const folder = folderOf(Object.fromEntries(both.map((file, at) => ["qwertyuiopas"[at], file])));
  expect(await valuesOf(join(folder, "w"))).toEqual(VALUES);
});

test("names may give heights, or an index and a time, and must leave no gap", async () => {
  for (const nameOf of [(z) => `z${0.5 + z / 4 + 1e-3}.bmp`, (z) => `s${z}_t${1000 + z * z}.bmp`]) {
    const files = Object.fromEntries(Object.values(slices("s#.bmp")).map((file, z) => [nameOf(z), file]));
    expect(await valuesOf(join(folderOf(files), nameOf(1)))).toEqual(VALUES);
    delete files[nameOf(3)];
    await expect(valuesOf(folderOf(files))).rejects.toThrow(/a slice is missing/);
  }
});

test("JPEG slices are refused, and photographs beside a scan are passed over", async () => {
  const photos = slices("IMG_#.jpg", { depth: 30 });
  await expect(valuesOf(folderOf({ ...photos, "view.png": WRITERS.png(rowsAt(0)) }))).rejects.toThrow(/JPEG slices/);
  expect(await valuesOf(folderOf({ ...photos, ...slices("s#.png") }))).toEqual(VALUES);
});

/** The slices of VALUES, each in the format that its name gives. */
const named = (nameOf) =>
  Object.fromEntries(
    Array.from({ length: DEPTH }, (_, z) => {
      const write = WRITERS[nameOf(z).split(".").at(-1).slice(0, 3)];
      return [nameOf(z), write ? write(rowsAt(z)) : JPEG];
    }),
  );
const planOf = async (input) => (await planBatch(input, { out: join(root, "unused"), dry_run: true })).scans;

test(".tif and .tiff are one series, unless each has all the numbers", async () => {
  const folder = folderOf(named((z) => `s${z}.${z < 4 ? "tif" : "tiff"}`));
  for (const name of [".", "s1.tif", "s5.tiff"]) expect(await valuesOf(join(folder, name))).toEqual(VALUES);
  expect((await planOf(folder)).map(({ input }) => input)).toEqual([folder]);
  const both = folderOf({ ...named((z) => `s${z}.tif`), ...named((z) => `s${z}.tiff`) });
  expect(await valuesOf(join(both, "s1.tiff"))).toEqual(VALUES);
  await expect(valuesOf(both)).rejects.toThrow(/different scans/);
});

test.each([
  ["a last PNG", (z) => `s00${z}.${z < 5 ? "bmp" : "png"}`],
  ["a first JPEG", (z) => `s${z}.${z ? "png" : "jpg"}`],
  ["three formats", (z) => `s${z}.${["png", "bmp", "tif"][z >> 1]}`],
  ["formats in turn", (z) => `s${z}.${z % 2 ? "png" : "bmp"}`],
  ["negative numbers", (z) => `z${z - 2}.png`],
  ["a first with no number", (z) => (z ? `bone (${z + 1}).png` : "bone.png")],
  ["copies on macOS", (z) => (z ? `m1 copy ${z + 1}.png` : "m1 copy.png")],
  ["an ending", (z) => `m2.rec0${z}${z < 4 ? "" : "_fixed"}.png`],
  ["a downloaded copy", (z) => `s${z}${z < 5 ? "" : " (1)"}.png`],
])("no part of a scan passes for the whole: %s", async (_, nameOf) => {
  const files = named(nameOf);
  const folder = folderOf(files);
  const refusal = /may be a slice of the same scan/;
  for (const input of [folder, asFiles(files)]) await expect(valuesOf(input)).rejects.toThrow(refusal);
  for (const name of Object.keys(files)) {
    await expect(valuesOf(join(folder, name))).rejects.toThrow(name.endsWith("jpg") ? /JPEG slices/ : refusal);
  }
  for (const input of [folder, join(folder, nameOf(2))]) {
    const [scan, ...others] = await planOf(input);
    expect(others).toEqual([]);
    await expect(valuesOf(scan.input)).rejects.toThrow(refusal);
  }
});

test("slices without numbers are refused in mixed formats", async () => {
  const files = named((z) => `${"abcdef"[z]}.${z < 5 ? "bmp" : "png"}`);
  await expect(valuesOf(folderOf(files))).rejects.toThrow(/f.png may be a slice/);
});

test("copies, stacks and pictures of another size are no lost slices", async () => {
  const folder = folderOf({
    ...slices("s#.tif", { first: 1 }),
    ...slices("s#_mask.tif", { first: 1, depth: DEPTH + 1 }),
    "s6 - Copy.tif": WRITERS.tif(rowsAt(0)),
    "s.tif": tiffFile([0, 1].map((z) => tiffPage(rowsAt(z)))),
    "s7.png": WRITERS.png(rowsAt(0, 9)),
    "figs7.png": WRITERS.png(rowsAt(0)),
  });
  expect(await valuesOf(join(folder, "s2.tif"))).toEqual(VALUES);
});

test("a batch reads a series beside stacks", async () => {
  const stack = tiffFile([0, 1, 2].map((z) => tiffPage(rowsAt(z))));
  const scans = await planOf(folderOf({ ...slices("s#.tif"), "mouse1.tif": stack, "mouse2.tif": stack }));
  expect(scans.length).toBe(3);
  expect(await valuesOf(scans[2].input)).toEqual(VALUES);
});

test("TIFF slices of 1 bit have the white of those of 8", async () => {
  const bits = (byte) => ({ tags: { 256: 2, 257: 1, 258: 1, 262: 1 }, strip: Buffer.of(byte) });
  const forms = (...pages) => [tiffFile(pages), pages.map((page) => tiffFile([page]))];
  for (const input of forms(tiffPage([[0, 255]]), bits(128))) expect(await valuesOf(input)).toEqual([0, 255, 255, 0]);
  for (const input of forms(bits(0), tiffPage([[0, 90]]))) expect(await valuesOf(input)).toEqual([0, 0, 0, 90]);
  for (const input of forms(tiffPage([[0, 1]]), bits(128))) await expect(valuesOf(input)).rejects.toThrow(/fewer bits/);
});

describe("ImageJ", () => {
  const tags = (lines = "") => ({ 270: `ImageJ=1.54f\nunit=mm\nspacing=0.02\n${lines}`, 282: [50, 1], 283: [50, 1] });
  const stackOf = (rows, lines) => tiffFile([0, 1, 2].map(() => tiffPage(rows, tags(lines))));

  test("slices whose numbers skip need a spacing, unless those are heights or a log agrees", async () => {
    const headerOf = (step, more = {}, options = {}) => {
      const files = [0, 1, 2].map((z) => [`s_rec${step * z}.tif`, tiffFile([tiffPage(rowsAt(z), tags())])]);
      return readImageHeader(folderOf({ ...Object.fromEntries(files), ...more }), options);
    };
    for (const more of [{}, { "s_rec.log": log() }]) {
      await expect(headerOf(2, more)).rejects.toThrow(/names count in steps of 2.*along z/);
    }
    expect((await headerOf(2, {}, { spacing: [0.02, 0.02, 0.04] })).spacing).toEqual([0.02, 0.02, 0.04]);
    for (const step of [1, 20, 0.02]) expect((await headerOf(step)).spacing).toEqual(spacing);
    const stepped = log({ "Pixel Size (um)": 10, "Section to Section Step": 2 });
    expect((await headerOf(2, { "s_rec.log": stepped })).spacing).toEqual(spacing);
  });

  test("a binary image has no calibration, and a grey one keeps it", async () => {
    const calibrated = (kind) => `cf=${kind}\nc0=-200\nc1=5\nvunit=HU`;
    for (const kind of [0, 1]) {
      const { data, calibration } = await readImage(stackOf([[0, 255]], calibrated(kind)));
      expect([[...data], calibration]).toEqual([[0, 255, 0, 255, 0, 255], undefined]);
    }
    const { data, calibration } = await readImage(stackOf([[0, 254]], calibrated(0)));
    expect([data[0], data[1], calibration]).toEqual([-200, 1070, { isHounsfield: true }]);
    await expect(readImage(stackOf([[0, 254]], calibrated(1)))).rejects.toThrow(/no straight line/);
  });

  test("a crop lies where it was cut from a TIFF, or from a NIfTI file at 0", async () => {
    const crop = stackOf([[255, 255]], "xorigin=-3\nyorigin=-1");
    expect((await readImage(stackOf([[1]], "xorigin=2\nzorigin=-1"), { spacing: [1, 2, 3] })).origin).toEqual([
      -2, 0, 3,
    ]);
    const rows = [
      [1, 1, 1, 1, 1],
      [1, 1, 1, 2, 2],
    ];
    const { dims, data } = await readImage(stackOf(rows));
    const nifti = (origin) => imageBlob("a.nii", { dims, data, spacing, origin: [origin, origin, origin] });
    for (const scan of [stackOf(rows), await nifti(0), await nifti(-0.01)]) {
      const { mesh } = await analyze(scan, { mask: crop, labels: [2], test: "uniaxial", test_axis: "z" });
      expect(mesh.elements).toBe(6);
    }
  });
});

const SKYSCAN = {
  ...slices("bone_rec000#.bmp", { first: 40 }),
  ...slices("bone_000#.tif", { first: 10, depth: 20 }),
  ...slices("bone_rec_pp#.bmp", { first: 1, depth: 2 }),
  "bone_rec_spr.bmp": WRITERS.bmp(rowsAt(0)),
  "bone_arc.tif": WRITERS.tif(rowsAt(0)),
  "screenshot.png": WRITERS.png(rowsAt(0, 9)),
  "photo.jpg": JPEG,
  "Thumbs.db": "x",
  "._bone_rec00040.bmp": "x",
  "bone_.log": log({ "Pixel Size (um)": 77 }),
  "bone_rec.log": log({ "Pixel Size (um)": "20,00000", "Sections Count": DEPTH }),
};

describe("a SkyScan folder", () => {
  const sized = (files) => readImageHeader(folderOf(files)).then((header) => header.spacing);
  const withLog = (text, options = {}) => ({ ...slices("bone_rec#.bmp", options), "bone_rec.log": text });

  test("gives its reconstruction and its voxel size: whole, as Files, as paths or by a slice", async () => {
    const folder = folderOf({ ...SKYSCAN, ...slices("ROI/bone_rec_roi#.bmp") });
    const paths = Object.keys(slices("bone_rec000#.bmp", { first: 40 })).map((name) => join(folder, name));
    const hashes = new Set();
    for (const input of [folder, asFiles(SKYSCAN), paths, paths[2]]) {
      const image = await readImage(input, { onWarning: expect.unreachable });
      expect([image.spacing, [...image.data]]).toEqual([spacing, VALUES]);
      hashes.add(await (await openInput(input)).sha256());
    }
    expect(hashes.size).toBe(1);
    expect(await (await openInput(folder)).paths()).toEqual([...paths, join(folder, "bone_rec.log")]);
    await expect(valuesOf(join(folder, "bone_00010.tif"))).rejects.toThrow(/X-ray projections/);
  });

  test("is told from its projections without a log, and projections alone are refused", async () => {
    expect(await valuesOf(folderOf({ ...slices("a_rec#.tif"), ...slices("a_#.tif", { depth: 30 }) }))).toEqual(VALUES);
    await expect(valuesOf(folderOf({ ...slices("bone_#.tif"), "bone_.log": log() }))).rejects.toThrow(/projections/);
  });

  test("has thicker slices with a section step, and larger pixels when undersampled", async () => {
    for (const step of [1, 3])
      expect(await sized(withLog(log({ "Section to Section Step": 3 }), { step }))).toEqual([0.02, 0.02, 0.06]);
    expect(await sized(withLog(log({ "Undersampling factor": 2 }, "10")))).toEqual(spacing);
    expect(await sized({ ...slices("bone_rec_bin_#.png"), "bone_rec.log": log() })).toEqual(spacing);
  });

  test.each([
    [withLog(log(), { width: 2 }), /20 µm, but for slices of 3 x 2, and these were cropped or resized to 2 x 2/],
    [{ ...slices("bone_rec_bin2_#.bmp"), "bone_rec.log": log({ "Sections Count": 12 }) }, /12 slices of another name/],
    [withLog(log(), { step: 2 }), /names count in steps of 2/],
    [withLog(log({ "Undersampling factor": 2 })), /undersampling of 2/],
    [withLog(log({ "Undersampling factor": 2, "Section to Section Step": 2 }, "10")), /step of 2 sections/],
    [withLog(`${log()}\n[Resized]\nPixel Size (um)=40`), /also of 40 µm/],
    [withLog("[Acquisition]\nImage Pixel Size (um)=10"), /does not state its voxel size/],
    [{ ...slices("m10_rec#.bmp"), "m1.log": log() }, /does not state its voxel size/],
  ])("needs a spacing where its log leaves a doubt (%#)", async (files, message) => {
    await expect(sized(files)).rejects.toMatchObject({
      name: "MissingSpacingError",
      message: expect.stringMatching(message),
    });
    expect((await readImageHeader(folderOf(files), { spacing })).dims[2]).toBe(DEPTH);
  });

  test("may hold reconstructions whose names differ by a digit, each with its log", async () => {
    const sizes = { s_rec: 10, s_rec2: 20, s_rec3: 40 };
    const files = {};
    for (const [stem, size] of Object.entries(sizes)) {
      Object.assign(files, slices(`${stem}00#.bmp`, { first: 10 }), {
        [`${stem}.log`]: log({ "Pixel Size (um)": size }),
      });
    }
    const folder = folderOf(files);
    for (const [stem, size] of Object.entries(sizes)) {
      const image = await readImage(join(folder, `${stem}0012.bmp`));
      expect([image.spacing[2], [...image.data]]).toEqual([size / 1000, VALUES]);
    }
    await expect(valuesOf(folder)).rejects.toThrow(/different scans/);
    expect((await planOf(folder)).length).toBe(3);
    const gapped = { ...slices("s_rec#.bmp", { first: 197 }), "s_rec.log": log(), "s_rec2.log": log() };
    delete gapped["s_rec200.bmp"];
    await expect(valuesOf(join(folderOf(gapped), "s_rec198.bmp"))).rejects.toThrow(/a slice is missing/);
  });

  test("tells of slices that its log counts and it lacks", async () => {
    const warnings = [];
    await readImage(folderOf(withLog(log({ "Sections Count": 900 }))), { onWarning: (line) => warnings.push(line) });
    expect(warnings).toEqual([expect.stringContaining("900 slices, and there are 6")]);
  });
});

describe("a batch", () => {
  const within = (folder, files) =>
    Object.fromEntries(Object.entries(files).map(([name, file]) => [`${folder}/${name}`, file]));
  const planned = async (folder, ...inputs) => {
    const plan = await planBatch(
      inputs.map((input) => join(folder, input)),
      { out: join(root, "unused"), dry_run: true },
    );
    return plan.scans.map(({ input }) => (Array.isArray(input) ? input.length : basename(input)));
  };

  test("finds each series once, and no strays", async () => {
    const red = bmpFile([[1]], { bits: 24 }).with(54, 0);
    const folder = folderOf({
      ...within("a", { ...SKYSCAN, ...slices("ROI/bone_rec_roi#.bmp") }),
      ...within("b", slices("s#.png", { depth: 15 })),
      ...within("c", slices("s#.dcm")),
      ...within("figures", { "fig1.bmp": red, "fig2.bmp": red, ...slices("IMG_#.jpg") }),
    });
    expect(await planned(folder, ".")).toEqual(["a", "b", "c"]);
    expect(await planned(folder, "a/*.bmp", "b/*", "c/*")).toEqual([DEPTH, 15, DEPTH]);
    expect(await planned(folder, "b/*", "b", "b/s9.png")).toEqual(["b"]);
    expect(await planned(folder, "c", "c/s9.dcm")).toEqual(["c"]);
    expect(await planned(folder, "b/s9.png")).toEqual([15]);
    expect(await planned(folder, "b/*1.png")).toEqual([15]);
    expect(await planned(folder, "b/s1?.png")).toEqual([10]);
  });

  test("has one row for slices of a kind that is refused, and one for a stack that is", async () => {
    const inverted = tiffFile([tiffPage(rowsAt(0), { 258: 1, 262: 0 })]);
    const channels = tiffFile([tiffPage(rowsAt(0), { 270: "ImageJ=1\nimages=9\nchannels=3\nslices=3" })]);
    const folder = folderOf({
      "a/s1.tif": inverted,
      "a/s2.tif": inverted,
      "a/s3.tif": inverted,
      "b/channels.tif": channels,
    });
    expect(await planned(folder, ".")).toEqual(["a", "channels.tif"]);
  });

  test("solves a scan again when its log changes, and fails JPEG slices", async () => {
    const folder = folderOf({
      ...within("a", SKYSCAN),
      ...within("b", { ...slices("x_rec#.jpg"), "x_rec.log": log() }),
    });
    const run = async () => (await batch(folder, { out: join(folder, "out") })).rows;
    const [first, jpeg] = await run();
    expect(jpeg.error).toMatch(/JPEG slices are not read/);
    writeFileSync(join(folder, "a/bone_rec.log"), log({ "Pixel Size (um)": 40 }));
    expect((await run())[0].result.stiffness / first.result.stiffness).toBeCloseTo(2, 4);
  });

  test.runIf(process.platform === "linux")("reads names in Latin-1, also from a wildcard", async () => {
    const block = { dims: [3, 2, DEPTH], spacing, origin: [0, 0, 0], data: Uint8Array.from(VALUES) };
    const nifti = Buffer.from(await (await imageBlob("a.nii", block)).arrayBuffer());
    const folder = folderOf({
      "Möller.nii": nifti,
      "Müller.nii": nifti,
      "plain.nii": nifti,
      ...slices("fémur/côté#.bmp"),
    });
    const { rows } = await batch(folder, { out: join(folder, "out"), spacing });
    expect(rows.map(({ file, result }) => [basename(file), result?.input.name, result?.mesh.elements])).toEqual(
      ["Möller.nii", "Müller.nii", "plain.nii", "fémur"].map((name) => [name, name, 36]),
    );
    // A shell's wildcard reaches Node with those bytes replaced.
    const matched = await planBatch([join(folder, "M*.nii"), join(folder, "f\ufffdmur")], { out: root, dry_run: true });
    expect(matched.scans.map(({ file }) => basename(file))).toEqual(["Möller.nii", "Müller.nii", "fémur"]);
    await expect(readImage(join(folder, "M\ufffdller.nii"))).rejects.toThrow("not UTF-8");
  });
});
