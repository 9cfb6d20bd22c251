import { describe, expect, test } from "vitest";
import { readImage } from "../../src/formats/image.js";
import { smoothImage } from "../../src/image/smooth.js";
import { greyScale, thresholdImage } from "../../src/image/threshold.js";
import { referencePath, referenceTest } from "../support/reference-data.js";
import { imageOf } from "../support/shapes.js";

const TYPES = [Int8Array, Uint8Array, Int16Array, Uint16Array, Int32Array, Uint32Array, Float32Array, Float64Array];
const calibration = { muScaling: 8192, muWater: 0.25, densitySlope: 1600, densityIntercept: -400 };
const line = (Type, values, more = {}) => ({ ...imageOf([values.length, 1, 1]), data: Type.from(values), ...more });
const labelsOf = (...given) => [...thresholdImage(...given).data];

function noise(Type) {
  const image = imageOf(
    [9, 4, 7],
    [0.5, 0.25, 1],
    (x, y, z) => (x * x * 37 + y * 59 + z * z * z * 11 + x * y * z) % 128,
  );
  return { ...image, data: Type.from(image.data) };
}

/** The weighted mean over the part of the whole three-dimensional kernel that is inside the image. */
function plainSmooth({ dims, data }, sigma, support) {
  const indices = (voxel) => [
    voxel % dims[0],
    Math.floor(voxel / dims[0]) % dims[1],
    Math.floor(voxel / dims[0] / dims[1]),
  ];
  return Array.from(data, (_, centre) => {
    let [sum, total] = [0, 0];
    for (const [voxel, value] of data.entries()) {
      const steps = indices(voxel).map((index, axis) => index - indices(centre)[axis]);
      if (steps.some((step, axis) => Math.abs(step) > support[axis])) continue;
      const weight = Math.exp(-steps.reduce((square, step, axis) => square + (step && step / sigma[axis]) ** 2, 0) / 2);
      sum += weight * value;
      total += weight;
    }
    return sum / total;
  });
}

describe("thresholding", () => {
  test.for(TYPES)("includes both bounds, and the first range wins, for %o", (Type) => {
    const ranges = [
      { min: 10, max: 20, label: 100 },
      { min: 30, max: 30, label: 0 },
      { min: 15 },
      { max: 1, label: 3 },
    ];
    expect(labelsOf(line(Type, [1, 9, 10, 20, 21, 30, 127]), ranges)).toEqual([3, 0, 100, 100, 127, 0, 127]);
  });

  test("keeps the geometry, drops the calibration, and widens for large labels", () => {
    const image = { ...noise(Int16Array), origin: [1, 2, 3] };
    const expected = { ...image, data: Int8Array.from(image.data, (value) => (value >= 60 ? 127 : 0)) };
    expect(thresholdImage({ ...image, calibration }, { min: 60 })).toStrictEqual(expected);
    for (const label of [128, 32768]) expect(labelsOf(line(Uint8Array, [0, 1]), { min: 1, label })).toEqual([0, label]);
  });

  test("takes float32 values as they were written, and NaN as background", () => {
    expect(labelsOf(line(Float32Array, [0.69, 0.7, 0.8, 0.81]), { min: 0.7, max: 0.8 })).toEqual([0, 127, 127, 0]);
    expect(labelsOf(line(Float32Array, [Number.NaN, -5]), { min: -Infinity, max: Infinity })).toEqual([0, 127]);
  });

  test.for([4096, 8192, 10000])("HU and density find the same voxels at a scaling of %i", (muScaling) => {
    const [water, bone] = [muScaling / 4, muScaling];
    const image = line(Int16Array, [water - 1, water, bone, bone + 1], { calibration: { ...calibration, muScaling } });
    expect(labelsOf(image, { min: 0, max: 3000 }, { unit: "HU" })).toEqual([0, 127, 127, 0]);
    expect(labelsOf(image, { min: 0, max: 1200 }, { unit: "density" })).toEqual([0, 127, 127, 0]);
  });

  test.for([1, undefined])("floats are attenuations at a scaling of %s", (muScaling) => {
    const image = line(Float32Array, [0.24, 0.25], { calibration: { ...calibration, muScaling } });
    expect(labelsOf(image, { min: 0 }, { unit: "HU" })).toEqual([0, 127]);
    expect(greyScale(image, "density")).toEqual({ slope: 1600, intercept: -400 });
  });

  test("names what a calibration lacks", () => {
    const using = (unit, calibration) => () =>
      thresholdImage(line(Int16Array, [1], { calibration }), { min: 1 }, { unit });
    expect(using("HU", undefined)).toThrow(/not calibrated for HU.*stored values/);
    expect(using("density", { muScaling: 8192 })).toThrow("it has no densitySlope");
    expect(using("density", { ...calibration, muScaling: undefined })).toThrow("it has no muScaling");
    expect(using("HU", { ...calibration, muWater: 0 })).toThrow("its muWater is 0");
    expect(using("mg", calibration)).toThrow("one of stored, HU, density");
  });

  test.for([
    [[], "at least one range"],
    [{ label: 1 }, "needs a min, a max or both"],
    [320, "needs a min, a max or both"],
    [{ min: 2, max: 1 }, "is above its max"],
    [{ min: Number.NaN }, "min must be a number"],
    [{ min: 1, upper: 2 }, "Unknown option upper"],
    [{ min: 1, label: 1.5 }, "label must be a whole number"],
  ])("refuses %j", ([ranges, message]) => {
    expect(() => thresholdImage(noise(Int8Array), ranges)).toThrow(message);
  });

  test("refuses data that does not fill the image", () => {
    expect(() => thresholdImage({ ...noise(Int8Array), dims: [9, 4, 8] }, { min: 1 })).toThrow("9 x 4 x 8");
  });
});

describe("smoothing", () => {
  test.for([
    [{ sigma: 0.8, support: 1 }, [0.8, 0.8, 0.8], [1, 1, 1]],
    [{ sigma: [1.2, 0, 0.5] }, [1.2, 0, 0.5], [4, 0, 2]],
    [{ sigma: 2, support: [3, 50, 0] }, [2, 2, 2], [3, 50, 0]],
    [{ sigma: 0.5, support: 0.9, unit: "mm" }, [1, 2, 0.5], [2, 4, 1]],
    [{ sigma: 0.5, unit: "mm" }, [1, 2, 0.5], [3, 6, 2]],
  ])("%j agrees with a plain convolution", ([options, sigma, support]) => {
    const image = noise(Float64Array);
    const expected = plainSmooth(image, sigma, support).map((value) => expect.closeTo(value, 11));
    expect([...smoothImage(image, options).data]).toEqual(expected);
  });

  test.for(TYPES.slice(0, 6))("rounds to the nearest %o, and changes nothing else", (Type) => {
    const image = { ...noise(Type), calibration };
    const data = Type.from(plainSmooth(image, [1, 1, 1], [2, 2, 2]), Math.round);
    expect(smoothImage(image, { sigma: 1, support: 2 })).toEqual({ ...image, data });
    expect(image.data).toEqual(noise(Type).data);
  });

  test("leaves a uniform image uniform up to its edges, and within a range of just that value", () => {
    const image = imageOf([6, 5, 7], [1, 1, 1], () => -113);
    expect(smoothImage(image, { sigma: 1.3 })).toEqual(image);
    expect(new Set(labelsOf(image, { min: -113, max: -113 }, { smoothing: { sigma: 1.3 } }))).toEqual(new Set([127]));
  });

  test("thresholds the unrounded values in the same pass", () => {
    const image = { ...noise(Int16Array), calibration: { ...calibration, muScaling: 256 } };
    const expected = plainSmooth(image, [0.8, 0.8, 0.8], [1, 1, 1]).map((value) => (value >= 64 ? 127 : 0));
    const smoothing = { sigma: 0.8, support: 1 };
    expect(labelsOf(image, { min: 0 }, { unit: "HU", smoothing })).toEqual(expected);
    expect(labelsOf(smoothImage(image, smoothing), { min: 0 }, { unit: "HU" })).not.toEqual(expected);
  });

  test.for([
    [{}, "needs a sigma"],
    [{ sigma: -1 }, "sigma must be"],
    [{ sigma: 1, support: 0.2 }, "whole number of voxels"],
    [{ sigma: 1, radius: 2 }, "Unknown option radius"],
  ])("refuses %j", ([options, message]) => {
    expect(() => smoothImage(noise(Int8Array), options)).toThrow(message);
  });
});

referenceTest("a scanner's calibration gives the densities and HU of its header", async () => {
  const image = await readImage(referencePath("bone", "aluminum.aim"));
  const count = (labels) => labels.reduce((sum, label) => sum + Number(label > 0), 0);
  const metal = (isMetal) => count(image.data.map((value) => Number(isMetal(value / 8192))));
  expect(metal((mu) => mu > 0.5)).toBeGreaterThan(10000);
  expect(count(thresholdImage(image, { min: 400 }, { unit: "density" }).data)).toBe(
    metal((mu) => 1441.13599 * mu - 356.445007 >= 400),
  );
  expect(count(thresholdImage(image, { min: 1000 }, { unit: "HU" }).data)).toBe(metal((mu) => mu >= 2 * 0.2464));
});
