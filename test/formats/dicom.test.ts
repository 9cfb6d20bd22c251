import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { deflateRawSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { encodeAim } from "../../src/formats/aim/write.js";
import { openDicom } from "../../src/formats/dicom/read.js";
import { TAGS } from "../../src/formats/dicom/tags.js";
import { readImage } from "../../src/formats/image.js";
import { inflate } from "../../src/formats/shared/deflate.js";
import { analyze } from "../../src/jobs/analyze/analyze.js";
import { openSource } from "../../src/platform/files.js";
import { scratchFolder } from "../support/command.js";
import { dicomSlices } from "../support/dicom-slices.js";
import { dicom } from "../support/image-encodings.js";
import { bytesOf } from "../support/image-files.js";
import { runPython, testWith } from "../support/programs.js";

const folder = scratchFolder();
const dims = [2, 3, 12];
const image = { dims, spacing: [0.5, 0.25, 0.02], data: Int16Array.from({ length: 72 }, (_, at) => 7 * at - 200) };
const { data, spacing } = image;
const shuffled = (files) => [...files.keys()].map((at) => files[(5 * at + 3) % files.length]);

describe("without positions, Slice Location", () => {
  const located = (locationOf, more = () => ({})) =>
    dicomSlices(image, (z) => ({
      position: undefined,
      sliceThickness: ["DS", 0.04],
      sliceLocation: ["DS", locationOf(z)],
      ...more(z),
    }));
  const even = (z) => (0.02 * z - 0.1).toFixed(2);

  test.each([
    ["against the thickness", () => ({})],
    ["against the instance numbers", (z) => ({ instanceNumber: ["IS", 40 - 3 * z] })],
    ["with Spacing Between Slices", () => ({ spacingBetweenSlices: ["DS", -0.02] })],
    ["also where all state one position", () => ({ position: ["DS", [0, 0, 0]] })],
  ])("gives the order and the step, %s", async (_, more) => {
    expect(await readImage(shuffled(located(even, more)))).toMatchObject({ spacing, data });
  });

  test("that is coarsely rounded leaves the step to a spacing that it bears out", async () => {
    const files = located(
      (z) => (0.625 * z).toFixed(1),
      () => ({ sliceThickness: ["DS", 0.625] }),
    );
    expect(await readImage(shuffled(files))).toMatchObject({ spacing: [0.5, 0.25, 0.625], data });
  });

  test("that is the same in all slices tells nothing", async () => {
    expect(await readImage(shuffled(located(() => "0")))).toMatchObject({ spacing: [0.5, 0.25, 0.04], data });
  });

  test("that is only an index needs a spacing", async () => {
    await expect(readImage(located(String))).rejects.toThrow(/1 mm apart, but its slices are 0.04 mm thick.*--spacing/);
  });

  test("that contradicts Spacing Between Slices needs a spacing", async () => {
    const files = located(even, () => ({ spacingBetweenSlices: ["DS", 0.03] }));
    await expect(readImage(files)).rejects.toThrow(/Locations are 0.02 mm apart.*Between Slices is 0.03 mm.*--spacing/);
    expect(await readImage(files, { spacing })).toMatchObject({ spacing, data });
  });

  test.each([
    [located(even).toSpliced(5, 1), /a slice is missing: file 5 and file 6 are 0.04 mm apart/],
    [located((z) => (0.02 * z + (z > 6 ? 0.006 : 0)).toFixed(3)), /uneven: file 7 and file 8/],
    [located((z) => even(Math.min(z, 10))), /file 11 and file 12 lie at the same position/],
    [located((z) => (z === 4 ? undefined : even(z))), /file 1 and file 5 do not both state a Slice Location/],
  ])("is checked as positions are (%#)", (files, words) => expect(readImage(files)).rejects.toThrow(words));
});

test.each([
  [Uint16Array, { padding: 65535 }, [65535, 40000, 900, 0], [0, 40000, 900, 0]],
  [Uint16Array, { padding: 65535, paddingLimit: 40000 }, [65535, 40000, 900, 0], [0, 0, 900, 0]],
  [Int16Array, { padding: 32767 }, [32767, 3000, -1000, 0], [-32768, 3000, -1000, 0]],
  [Int16Array, { padding: 65536 - 2000 }, [-2000, 3000, -1000, 0], [-2000, 3000, -1000, 0]],
])("padding does not pass for bone (%#)", async (Values, padding, stored, expected) => {
  const elements = Object.fromEntries(Object.entries(padding).map(([name, value]) => [name, ["US", value]]));
  const files = dicomSlices({ dims: [2, 1, 2], spacing, data: Values.from(stored) }, () => elements);
  expect([...(await readImage(files)).data]).toEqual(expected);
});

describe("slices that all state one position", () => {
  const together = (more = () => ({})) =>
    dicomSlices(image, (z) => ({ position: ["DS", [1, 2, 3]], sliceThickness: ["DS", 1], ...more(z) }));
  const named = (files) => files.map((file, z) => new File([file], `scan7_${z + 5}.dcm`));

  test("need a spacing, and then follow their instance numbers", async () => {
    await expect(readImage(together())).rejects.toThrow(/all lie at the same position.* along z.*--spacing/);
    expect(await readImage(named(shuffled(together())), { spacing })).toMatchObject({ spacing, data });
    await expect(readImage(together().toSpliced(3, 1), { spacing })).rejects.toThrow(/consecutive instance numbers/);
  });

  test.each([undefined, 1])("follow their names if each has the instance number %s", async (number) => {
    const files = named(together(() => ({ instanceNumber: ["IS", number] })));
    expect(await readImage(shuffled(files), { spacing })).toMatchObject({ spacing, data });
    await expect(readImage(files.toSpliced(3, 1), { spacing })).rejects.toThrow(
      /scan7_7.dcm and scan7_9.dcm .*missing/,
    );
  });
});

describe("the Modality LUT", () => {
  const lut = (descriptor, entries) => ({
    modalityLut: ["SQ", [{ [TAGS.lutDescriptor]: descriptor, [TAGS.lutData]: ["OW", bytesOf(entries)] }]],
  });
  const squares = Uint16Array.from({ length: 250 }, (_, entry) => entry * entry);

  test.each(["implicit", "explicit", "big", "deflated"])("maps the values of %s files", async (syntax) => {
    const read = await readImage(dicomSlices(image, () => lut(["SS", [250, -100, 16]], squares), syntax));
    expect(read.data).toEqual(Uint16Array.from(data, (value) => Math.min(Math.max(value + 100, 0), 249) ** 2));
  });

  test("may have 65,536 entries, or entries of one byte", async () => {
    const unsigned = { ...image, data: new Uint16Array(data.buffer) };
    const inverse = Uint16Array.from({ length: 2 ** 16 }, (_, entry) => ~entry);
    const read = (descriptor, entries) => readImage(dicomSlices(unsigned, () => lut(["US", descriptor], entries)));
    expect((await read([0, 0, 16], inverse)).data).toEqual(unsigned.data.map((value) => ~value));
    const bytes = await read([4, 9, 8], Uint8Array.of(5, 6, 7, 8));
    expect(bytes.data).toEqual(unsigned.data.map((value) => 5 + Math.min(Math.max(value - 9, 0), 3)));
  });

  test.each([
    [{ ...lut(["SS", [250, 0, 16]], squares), slope: ["DS", 2] }, /both a Modality LUT and a rescale/],
    [lut(["SS", [300, 0, 16]], squares), /500 bytes for 300 entries/],
    [lut(["SS", [250]], squares), /no descriptor/],
  ])("is refused if it is unclear (%#)", (elements, words) =>
    expect(readImage(dicomSlices(image, () => elements))).rejects.toThrow(words),
  );

  testWith("python:pydicom")("is applied as pydicom applies it, in sequences of undefined length", async () => {
    const path = join(folder, "lut.dcm");
    writeFileSync(path, dicom(image, "explicit", { "00280002": ["US", 1], "00280101": ["US", 16] }));
    const script = `
import sys, pydicom
from pydicom.pixel_data_handlers.util import apply_modality_lut
d = pydicom.dcmread(sys.argv[1])
d.PhotometricInterpretation = "MONOCHROME2"
del d.RescaleSlope
table = pydicom.Dataset()
table.add_new(0x00283002, "SS", [300, -150, 16])
table.add_new(0x00283006, "US", [7919 * entry % 65536 for entry in range(300)])
table.is_undefined_length_sequence_item = True
d.ModalityLUTSequence = [table]
d["ModalityLUTSequence"].is_undefined_length = True
d.save_as(sys.argv[1])
print(apply_modality_lut(d.pixel_array, d).ravel().tolist())`;
    const judged = JSON.parse(runPython(script, path));
    expect(new Set(judged).size).toBeGreaterThan(40);
    expect([...(await readImage(path)).data]).toEqual(judged);
  });
});

describe("Scanco's calibration", () => {
  const calibration = {
    muScaling: 8192,
    muWater: 0.2409,
    densitySlope: 1603.51904,
    densityIntercept: -391.209015,
    densityUnit: "mg HA/ccm",
  };
  const grey = Int16Array.from({ length: 512 }, (_, at) => 3300 + ((at * 7919) % 2000));
  const scan = { dims: [8, 8, 8], spacing: [0.5, 0.5, 0.5], origin: [0, 0, 0], data: grey };
  const toHu = { slope: ["DS", "0.506726"], intercept: ["DS", -1000] };
  const block = (number, creator = "SCANCO calibration") => {
    const texts = { 0: "8192", 3: "mg HA/ccm", 4: " 1.60351904e+03", 5: "-3.91209015e+02", 6: "0.24090" };
    const tagged = Object.entries(texts).map(([at, text]) => [0x290000 + 256 * number + Number(at), ["LO", text]]);
    return { [0x290000 + number]: ["LO", creator], ...Object.fromEntries(tagged) };
  };
  const series = (elements, syntax) => dicomSlices(scan, () => elements, syntax);

  test.each([
    ["explicit", { ...block(0x10), ...toHu }],
    ["implicit", { ...block(0x10), ...toHu }],
    ["explicit", { ...block(0x10, "SIEMENS CSA HEADER"), 2691076: ["LO", "7"], ...block(0x12), ...toHu }],
    ["implicit", { ...block(0x10, ""), manufacturer: ["LO", "SCANCO Medical"], ...toHu }],
    ["explicit", block(0x10)],
  ])("comes with the stored values (%s, %#)", async (syntax, elements) => {
    expect(await readImage(series(elements, syntax))).toMatchObject({ data: grey, calibration });
  });

  test.each([
    ["another maker's block", { ...block(0x10, "SIEMENS CSA HEADER"), ...toHu }, 0.506726 * grey[0] - 1000],
    ["pixels that were rescaled since", { ...block(0x10), slope: ["DS", 1], intercept: ["DS", -1024] }, grey[0] - 1024],
    ["pixels that were turned into HU", { ...block(0x10), slope: ["DS", 1], intercept: ["DS", 0] }, grey[0]],
  ])("is not taken from %s", async (_, elements, first) => {
    const read = await readImage(series(elements));
    expect([read.calibration, read.data[0]]).toEqual([undefined, Math.fround(first)]);
  });

  test("must be the same in all slices", async () => {
    const files = series({ ...block(0x10), ...toHu }).with(3, series(toHu)[3]);
    await expect(readImage(files)).rejects.toThrow(/file 1 and file 4 differ in calibration/);
  });

  test.each([
    { threshold: 320, threshold_unit: "density" },
    { threshold: 800, threshold_unit: "HU" },
  ])("gives the result of the same scan as AIM, with %o", async (options) => {
    const inputs = [series({ ...block(0x10), ...toHu }), encodeAim({ ...scan, calibration })];
    const [ours, aim] = await Promise.all(inputs.map(async (input) => await analyze(input, options)));
    expect(ours.mesh.elements).toBeLessThan(500);
    expect([ours.mesh.elements, ours.stiffness]).toEqual([aim.mesh.elements, aim.stiffness]);
  });
});

describe("the work of reading", () => {
  test("does not grow with what follows a deflated stream", async () => {
    let taken = 0;
    function* chunks() {
      yield deflateRawSync("bone");
      for (; taken < 2048; taken++) yield new Uint8Array(8192).fill(7);
    }
    expect(await inflate(chunks(), "none", 100, () => {})).toBe(4);
    expect(taken).toBeLessThan(20);
    const file = Buffer.concat([dicom(image, "deflated"), Buffer.alloc(2 ** 24, 7)]);
    expect((await readImage(file)).data).toEqual(data);
  });

  test.each(["explicit", "deflated", "rle", "jpegLs"])("holds no more of a %s file than a frame", async (syntax) => {
    const noise = Int16Array.from({ length: 128 * 128 * 40 }, (_, at) => Math.sin(at) * 1e3);
    const source = await openSource(dicom({ ...image, dims: [128, 128, 40], data: noise }, syntax));
    const lengths = [];
    const watched = { ...source, read: (at, length) => lengths.push(length) && source.read(at, length) };
    const opened = await openDicom([{ name: "scan", use: (read) => read(watched) }]);
    expect(bytesOf(await opened.voxels()).equals(bytesOf(noise))).toBe(true);
    expect(Math.max(...lengths)).toBeLessThan(noise.byteLength / 16);
  });

  test("passes over a million empty items", async () => {
    const file = dicom(image, "explicit");
    const parts = ["0800401153510000ffffffff", "feff00e000000000".repeat(1e6), "feffdde000000000"];
    const at = file.indexOf("\x18\0\x88\0", 0, "latin1");
    const padded = Buffer.concat([file.subarray(0, at), Buffer.from(parts.join(""), "hex"), file.subarray(at)]);
    expect((await readImage(padded)).data).toEqual(data);
  });
});
