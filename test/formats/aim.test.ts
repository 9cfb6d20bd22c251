import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { fromVaxFloat, toVaxFloat } from "../../src/formats/aim/vax-float.js";
import { encodeAim } from "../../src/formats/aim/write.js";
import { readImage, readImageHeader } from "../../src/formats/image.js";
import { TrabeculaError } from "../../src/model/errors.js";
import { aim, bytesOf, junk, VAX_82_MICRONS } from "../support/aim-files.js";
import { referencePath, referenceTest } from "../support/reference-data.js";
import { imageOf } from "../support/shapes.js";

const LABELS = [0, 127, 127, 0, 0, 127];
const STORED = [
  ["int8", 0x00010001, [0, 255, 2, 3, 4, 127], Int8Array.of(0, -1, 2, 3, 4, 127)],
  ["uint8", 0x00160001, [0, 255, 2, 3, 4, 127], Uint8Array.of(0, 255, 2, 3, 4, 127)],
  ["ITK's other uint8", 0x000d0001, LABELS, Uint8Array.from(LABELS)],
  ["int16", 0x00020002, null, Int16Array.of(0, -300, 2, 3, 4, 32767)],
  ["uint16", 0x00170002, null, Uint16Array.of(0, 65535, 2, 3, 4, 5)],
  ["int32", 0x00030004, null, Int32Array.of(0, -70000, 2, 3, 4, 5)],
  ["IEEE float", 0x001a0004, null, Float32Array.of(0, -1.5, 2, 3, 4, 5)],
  ["VAX float", 0x00040004, [...VAX_82_MICRONS, ...Array(20).fill(0)], Float32Array.of(0.082, 0, 0, 0, 0, 0)],
  ["two-value runs that start empty", 0x00150001, [127, 0, 0, 1, 2, 2, 1], Int8Array.from(LABELS)],
  ["value runs", 0x00080002, [0, 1, 127, 2, 9, 0, 0, 2, 127, 1], Int8Array.from(LABELS)],
  ["bit blocks", 0x00060001, [0b0010, 0b0101, 127], Int8Array.from(LABELS)],
];

describe.each([10, 11, 20, 30])("version %i", (version) => {
  test.each(STORED)("reads %s", async (_, type, data, expected) => {
    const edge = Math.fround(0.082);
    expect(await readImage(aim({ version, type, data: data ?? bytesOf(expected) }))).toEqual({
      originInItk: "centre",
      dims: [3, 2, 1],
      spacing: [edge, edge, edge],
      origin: [-2 * edge, 5 * edge, 7 * edge],
      data: expected,
      log: "",
    });
  });

  test("a file cut anywhere is refused with a reason", async () => {
    const file = aim({ version, type: 0x00150001, data: [0, 127, 1, 2, 2, 1] });
    for (let length = 4; length < file.length - 9; length++) {
      await expect(readImage(file.subarray(0, length))).rejects.toThrow(/truncated|not an image \(Scanco AIM/);
    }
  });
});

test("a run of 255 is 254 voxels with no switch", async () => {
  const { data } = await readImage(aim({ type: 0x00150001, dims: [100, 3, 1], data: [5, 0, 255, 6, 40] }));
  expect([...data]).toEqual([...Array(260).fill(5), ...Array(40).fill(0)]);
});

test("runs fill the interior, and the rim reads as 0", async () => {
  const { data } = await readImage(aim({ type: 0x00080002, dims: [4, 3, 5], rim: [1, 1, 2], data: [7, 1, 8, 1] }));
  expect(data).toEqual(imageOf([4, 3, 5], undefined, (x, y, z) => (y === 1 && z === 2 ? [0, 7, 8, 0][x] : 0)).data);
});

test("the header alone gives the first calibration in the log", async () => {
  const lines = [
    ["! Mu_Scaling", 1],
    ["Mu_Scaling", 8192],
    ["Density: unit", "mg HA/ccm"],
    ["Density: slope", "1.5e+03"],
    ["Density: intercept", "-3.5e+02"],
    ["HU: mu water", "0.24640"],
    ["Mu_Scaling", 4096],
  ];
  const log = lines.map(([key, value]) => `${key.padEnd(30)}   ${value}  \n`).join("");
  const header = await readImageHeader(new Blob([aim({ type: 0x00010001, data: LABELS, log }).subarray(0, -12)]));
  expect(header.calibration).toEqual({
    muScaling: 8192,
    densityUnit: "mg HA/ccm",
    densitySlope: 1500,
    densityIntercept: -350,
    muWater: 0.2464,
  });
});

test.each([
  ...STORED.map(([name, type]) => [`a tiny file of ${name} that claims to be huge`, { type, dims: [3e4, 3e4, 3e4] }]),
  ["a huge image that is all rim", { type: 0x00080002, dims: [1001, 1001, 1001], rim: [500, 500, 500] }],
  ["far more runs than voxels", { type: 0x00150001, data: [0, 1, 200, 200] }],
  ["a negative dimension", { type: 0x00010001, dims: [-3, -2, 1] }],
  ["a rim thicker than the image", { type: 0x00150001, rim: [2, 0, 0] }],
])("%s is called damaged", async (_, fields) => {
  await expect(readImage(aim({ data: LABELS, ...fields }))).rejects.toThrow(/AIM file is damaged/);
});

test("other voxel types are named", async () => {
  await expect(readImage(aim({ type: 0x00120003, data: junk(18) }))).rejects.toThrow(/colour/);
  await expect(readImage(aim({ type: 0x00990001, data: LABELS }))).rejects.toThrow(/0x00990001/);
});

test("no damaged header byte escapes as another kind of error", async () => {
  for (const version of [20, 30]) {
    const file = aim({ version, type: 0x00150001, data: [0, 127, 1, 2, 2, 1] });
    for (let at = 0; at < file.length; at++) {
      for (const byte of [0, 0x7f, 0xff]) {
        const outcome = await readImage(file.with(at, byte)).catch((error) => error);
        if (outcome instanceof Error) expect(outcome).toBeInstanceOf(TrabeculaError);
        else expect(outcome.data.length).toBe(outcome.dims[0] * outcome.dims[1] * outcome.dims[2]);
      }
    }
  }
});

test("an image shares no memory with the bytes it was read from", async () => {
  const file = Buffer.from(aim({ type: 0x00010001, data: LABELS }));
  const { data } = await readImage(file);
  file.fill(1);
  expect([...data]).toEqual(LABELS);
});

test("VAX floats keep their whole range", () => {
  for (const value of [0, 1, -0.034, 1.6e38, 2 ** -126, 2 ** -128].map(Math.fround)) {
    expect(fromVaxFloat(toVaxFloat(value))).toBe(value);
  }
  expect([Number.NaN, 2 ** 127].map(toVaxFloat)).toEqual([undefined, undefined]);
});

const runsOf = (values) =>
  [1, 253, 254, 255, 256, 508, 509].flatMap((n, i) => Array(n).fill(values[i % values.length]));

test.each([
  ["one value", Int8Array.from(runsOf([127]))],
  ["two values", Int8Array.from(runsOf([-3, 100]))],
  ["three values", Uint8Array.from(runsOf([0, 100, 127]))],
  ["bytes above 127", Uint8Array.of(0, 255)],
  ["wide integers", Uint16Array.of(0, 40000)],
  ["floats", Float32Array.of(0, -1.25e-7, 3.1)],
])("writing and reading keeps %s, the geometry and the calibration", async (_, data) => {
  const geometry = { dims: [1, data.length, 1], spacing: [0.5, 0.25, 0.375], origin: [3, -0.75, 3.75] };
  const image = { ...geometry, calibration: { muScaling: 8192, densityUnit: "mg HA/ccm" } };
  const read = await readImage(encodeAim({ ...image, data, log: "82 µm\n" }));
  expect(read).toMatchObject({ ...image, log: expect.stringContaining("82 µm\n") });
  expect([...read.data]).toEqual([...data]);
});

referenceTest("reads what the AimIO library wrote, in every version and type", async () => {
  const json = (name) => JSON.parse(readFileSync(referencePath("generated", name), "utf8"));
  const voxels = json("images/voxels.json");
  for (const version of ["v020", "v030"]) {
    for (const type of ["char", "charcmp", "short", "float", "bincmp", "bit8"]) {
      const content = type.startsWith("bi") ? "binary" : "small";
      const image = await readImage(referencePath("generated", "images", `${content}_${version}_${type}.aim`));
      expect(image).toMatchObject({ dims: voxels.dimensions, spacing: voxels.spacing, origin: voxels.corner });
      expect([...image.data]).toEqual(voxels[content]);
    }
  }
});

referenceTest("reads real scans", async () => {
  const cube = await readImage(referencePath("bone", "test25a.aim"));
  expect(cube.data.filter((value) => value === 127).length).toBe(7087);
  expect(cube.origin.map((mm) => mm.toFixed(3))).toEqual(["6.630", "7.208", "1.700"]);
  const { calibration } = await readImageHeader(referencePath("bone", "aluminum.aim"));
  expect(calibration).toMatchObject({ muScaling: 8192, densitySlope: 1441.13599, muWater: 0.2464 });
});
