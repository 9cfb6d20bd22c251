// Segments by name, masks from ITK on an AIM, and the whole-volume formats in each command.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { parseCell } from "../../src/formats/settings/manifest-cells.js";
import { analyze, convert, keepLabels, prepareAnalysis, readImage, writeImage } from "../../src/index.js";
import { IMAGE_OPTIONS } from "../../src/jobs/specimen/image-options.js";
import { parseOption } from "../../src/options/table.js";
import { scratchFolder, trabecula } from "../support/command.js";
import { bytesOf } from "../support/image-files.js";
import { itkView } from "../support/itk.js";
import { testWith } from "../support/programs.js";
import { imageOf, relativeError } from "../support/shapes.js";
import { legacyVtk, npy, nrrd, nrrdFields, nrrdHeader, segmentation } from "../support/volume-files.js";

const folder = scratchFolder();
const at = (name) => join(folder, name);

function saved(name, bytes) {
  writeFileSync(at(name), bytes);
  return at(name);
}

const DIMS = [12, 11, 10];
const SPACING = [0.125, 0.25, 0.5];
const slab = (first, end, value = 1) => imageOf(DIMS, SPACING, (x) => (x >= first && x < end ? value : 0));
const rowOf = ({ data }) => data.subarray(0, 12).join("");
/** E A / L of a slab this many voxels wide. */
const stiffnessOf = (width) => (6829 * width * 0.125 * 11 * 0.25) / 5;

describe("a segmentation of 3D Slicer", () => {
  const lower = imageOf(DIMS, SPACING, (x) => (x < 6 ? 1 : x < 8 ? 2 : 0));
  const layered = segmentation(
    [lower, slab(4, 10), slab(5, 7)],
    [
      ["Left fémur", 0, 1],
      ["Marrow", 0, 2],
      ["Screw", 1, 1],
      ["Core", 2, 1],
    ],
  );

  test.each([
    [["Left fémur"], "111111000000"],
    [["Screw"], "000033333300"],
    [[3], "000033333300"],
    [["Screw", "Left fémur"], "111133333300"],
    [["Left fémur", "Core", 3], "111111433300"],
  ])("gives whole segments for %j, the first where they overlap", async (labels, row) => {
    expect(rowOf(keepLabels(await readImage(layered), labels))).toBe(row);
  });

  test("keeps the values of one layer, and has a layer for each segment in old files", async () => {
    const one = await readImage(segmentation([slab(2, 5, 7)], [["Bone", 0, 7]]));
    expect([rowOf(keepLabels(one, ["Bone"])), one.segments]).toEqual(["007770000000", [{ name: "Bone", label: 7 }]]);
    const old = await readImage(segmentation([slab(0, 3), slab(2, 5)], [["A"], ["B"]]));
    expect(rowOf(keepLabels(old, ["B"]))).toBe("002220000000");
  });

  test("refuses a name that it lacks, or that is another's label", async () => {
    const image = await readImage(layered);
    expect(() => keepLabels(image, ["Bone"])).toThrow(
      'no segment named "Bone". Choose from 1 "Left fémur", 2 "Marrow"',
    );
    expect(() => keepLabels(lower, ["Bone"])).toThrow("give labels as numbers");
    expect(() => keepLabels({ ...lower, segments: [{ name: "2", label: 1 }] }, [2])).toThrow("Rename");
  });

  test("with segments that overlap is not solved until some are chosen", () =>
    expect(analyze(layered)).rejects.toThrow(/"Screw", "Core" overlap. Set labels/));

  test("names are told from numbers on a command line and in a manifest", () => {
    const { labels } = IMAGE_OPTIONS;
    for (const [text, value] of [
      ["Left femur, 3", ["Left femur", 3]],
      ["Segment 2", ["Segment 2"]],
      ["1 2", [1, 2]],
    ]) {
      expect([parseOption("labels", labels, text), parseCell("labels", labels, text, "point")]).toEqual([value, value]);
    }
    for (const text of ["1.5", "-1", "a,,b"]) expect(() => parseOption("labels", labels, text)).toThrow("or of names");
  });

  test("is listed by info, solved by name, and repeated from its result", async () => {
    const path = saved("layers.seg.nrrd", layered);
    expect((await trabecula(["info", path])).stdout).toMatch(
      /Segments +1: Left fémur \(and 5, 7, where.*\n +2: Marrow/,
    );
    const result = await analyze(path, { labels: ["Left fémur"], test: "uniaxial", out: at("named") });
    expect(relativeError(result.stiffness, stiffnessOf(6))).toBeLessThan(1e-6);
    expect((await analyze(path, { protocol: at("named/result.json") })).stiffness).toBe(result.stiffness);
  });

  test("that is cropped to its extent masks the right voxels", async () => {
    const part = (first, end) => imageOf([5, 11, 10], SPACING, (x) => Number(x >= first && x < end));
    const segments = [
      ["Whole bone", 0, 1],
      ["Cortex", 1, 1],
    ];
    const mask = segmentation([part(1, 4), part(3, 5)], segments, [6.5 * 0.125, 0.125, 0.25]);
    const { mesh } = (await prepareAnalysis(slab(0, 12), { mask, mask_labels: ["Whole bone"] })).model;
    expect([mesh.origin, mesh.elements.dims]).toEqual([
      [7 * 0.125, 0, 0],
      [3, 11, 10],
    ]);
  });
});

describe("an AIM", async () => {
  const corner = [40, -7, 3].map((position, axis) => position * SPACING[axis]);
  const scan = at("scan.aim");
  await writeImage(scan, { ...slab(0, 12, 127), origin: corner });
  /** ITK's Scanco reader puts the first voxel's centre at the position times the spacing. */
  const inItk = corner.map((place, axis) => place - SPACING[axis] / 2);
  const firstOf = async (input, mask, name = "mask") => (await prepareAnalysis(input, { [name]: mask })).model.mesh;

  test.each(["mask", "cortical_mask"])("takes a %s from ITK or from VTK, whole, cropped or flipped", async (name) => {
    for (const [x, y, z] of [corner, inItk]) {
      const whole = { ...slab(3, 7), origin: [x, y, z] };
      const cropped = { ...imageOf([4, 11, 10], SPACING), origin: [x + 3 * 0.125, y, z] };
      const flipped = { ...slab(5, 9), origin: [x + 11 * 0.125, y, z], direction: [-1, 0, 0, 0, 1, 0, 0, 0, 1] };
      for (const mask of [whole, cropped, flipped]) {
        const mesh = await firstOf(scan, mask, name);
        expect([mesh.origin, mesh.elements.dims]).toEqual([corner.with(0, 43 * 0.125), [4, 11, 10]]);
      }
    }
  });

  test("takes no mask that is half a voxel off along one axis, and other scans take none at all", async () => {
    await expect(firstOf(scan, { ...slab(3, 7), origin: corner.with(0, inItk[0]) })).rejects.toThrow("between");
    await expect(firstOf({ ...slab(0, 12), origin: corner }, { ...slab(3, 7), origin: inItk })).rejects.toThrow(
      "between",
    );
  });

  test("masks what ITK made of a scan, and comes back from that in its place", async () => {
    await writeImage(at("mask.aim"), { ...slab(3, 7), origin: corner });
    await writeImage(at("by-itk.nii"), { ...slab(0, 12), origin: inItk });
    expect((await firstOf(at("by-itk.nii"), at("mask.aim"))).origin).toEqual(inItk.with(0, inItk[0] + 3 * 0.125));
    const warnings = [];
    await convert(at("by-itk.nii"), at("back.aim"), { onWarning: (line) => warnings.push(line) });
    expect([(await readImage(at("back.aim"))).origin, warnings]).toEqual([corner, []]);
  });

  testWith("python:SimpleITK")("has field images that overlay it in ITK, and in VTK as .vti", async () => {
    const formats = ["nii.gz", "mha", "nrrd", "vti"];
    const paths = formats.map((format) => at(`${format}/sed.${format}`));
    for (const field_format of formats) await analyze(scan, { out: at(field_format), fields: ["sed"], field_format });
    for (const { centre } of itkView(paths.slice(0, 3))) expect(centre).toEqual(corner);
    expect(readFileSync(paths[3], "latin1")).toContain(`Origin="${corner.join(" ")}"`);
    for (const path of paths) expect((await readImage(path)).origin).toEqual(corner);
  });
});

test("a batch finds each scan once, and raw files when it is told their shape", async () => {
  mkdirSync(at("study"));
  const files = {
    "a.nrrd": nrrd(slab(0, 2)),
    "b.nhdr": nrrdHeader({ ...nrrdFields(slab(0, 3)), "data file": "b.raw" }),
    "b.raw": bytesOf(slab(0, 3).data),
    "c.npy": npy(slab(0, 4)),
    "d.vtk": legacyVtk(slab(0, 5), "BINARY"),
    "e.img": bytesOf(slab(0, 6).data),
  };
  await writeImage(at("e.nii"), slab(0, 6));
  files["e.hdr"] = readFileSync(at("e.nii")).subarray(0, 348).fill(0, 108, 120).fill(0, 252);
  for (const [name, bytes] of Object.entries(files)) saved(`study/${name}`, bytes);
  mkdirSync(at("bare"));
  saved("bare/f.raw", bytesOf(slab(0, 7).data));
  saved("bare/notes.txt", "Scanned on Monday.\n");
  const raw = ["--raw_dims", "12,11,10", "--raw_type", "uint8", "--spacing", String(SPACING)];
  const expectWidths = async (words, widths) => {
    const run = await trabecula(["batch", ...words, "--test", "uniaxial", "--out", `${words[0]}-out`], { cwd: folder });
    const [head, ...rows] = readFileSync(at(`${words[0]}-out/results.csv`), "utf8")
      .trim()
      .split(/\r?\n/);
    expect(rows.length, run.stderr).toBe(widths.length);
    const column = head.split(",").findIndex((name) => /^stiffness/i.test(name));
    for (const [index, row] of rows.entries()) {
      expect(relativeError(Number(row.split(",")[column]), stiffnessOf(widths[index])), row).toBeLessThan(1e-5);
    }
  };
  await expectWidths(["study", "--spacing", String(SPACING)], [2, 3, 4, 5, 6]);
  await expectWidths(["bare", ...raw], [7]);
  for (const words of [["measure"], ["segment", "--out", "masks"]]) {
    expect(await trabecula([...words, "bare/f.raw", ...raw], { cwd: folder })).toMatchObject({ code: 0 });
  }
  expect((await trabecula(["info", at("bare/f.raw"), ...raw])).stdout).toMatch(/raw\nDimensions +12 x 11 x 10/);
  await trabecula(["convert", at("bare/f.raw"), at("f.nrrd"), ...raw]);
  expect(rowOf(await readImage(at("f.nrrd")))).toBe("111111100000");
}, 120_000);
