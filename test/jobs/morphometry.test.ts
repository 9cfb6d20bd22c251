/* Morphometry of shapes whose measures are known, and of inputs that have none. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import {
  analyze,
  batch,
  fieldImage,
  measure,
  measureInDetail,
  readImage,
  sampleImage,
  writeImage,
} from "../../src/index.js";
import { scratchFolder, trabecula } from "../support/command.js";
import { CORTICAL, madeBone, rawScan, TRABECULAR } from "../support/raw-scans.js";
import { referencePath, referenceTest } from "../support/reference-data.js";
import { imageOf, relativeError } from "../support/shapes.js";

const folder = scratchFolder();
const EDGE = 0.05;
const shape = (dims, valueAt, spacing = [EDGE, EDGE, EDGE]) => imageOf(dims, spacing, (x, y, z) => +valueAt(x, y, z));
const whole = (image) => ({ ...image, data: new Uint8Array(image.data.length).fill(1) });
const asTrabecular = (image, options = {}) => measure(image, { trabecular_mask: whole(image), ...options });
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

const shell = (outer, inner) =>
  shape([31, 31, 31], (x, y, z) => {
    const fourfold = 4 * ((x - 15) ** 2 + (y - 15) ** 2 + (z - 15) ** 2);
    return fourfold < outer ** 2 && fourfold >= inner ** 2;
  });

/** Rods of 4 voxels along each axis, 12 apart, cut between them. */
const isRod = (...point) => point.filter((index) => index % 12 >= 4 && index % 12 < 8).length >= 2;
const lattice = shape([48, 48, 36], isRod);

describe("known shapes", () => {
  test.each([
    [10, 6, 2.242347],
    [20, 10, 4.794198],
    [20, 12, 3.651048],
  ])("a shell of %i/%i has the thickness of IPL's rules, as bone and as a cortex", async (outer, inner, voxels) => {
    const image = shell(outer, inner);
    expect((await asTrabecular(image)).morphometry.tbTh / EDGE).toBeCloseTo(voxels, 5);
    expect((await measure(image, { cortical_mask: image })).morphometry.ctTh / EDGE).toBeCloseTo(voxels, 5);
  });

  test("plates have their thickness, gap and number, and no ellipsoid", async () => {
    const plates = shape([9, 72, 9], (_, y) => (y + 8) % 12 < 5);
    const trabecular_mask = shape(plates.dims, (_, y) => y >= 4 && y < 69);
    const { morphometry, notMeasured } = await measure(plates, { trabecular_mask });
    expect(morphometry.tbTh).toBeCloseTo(5 * EDGE, 10);
    expect(morphometry.tbSp).toBeCloseTo(7 * EDGE, 10);
    // The plane of centres is a voxel thick.
    expect(morphometry.tbN).toBeCloseTo(1 / (11 * EDGE), 10);
    expect(morphometry.tbBvTv).toBe(30 / 65);
    expect(notMeasured.da).toMatch(/aligned/);
  });

  test("a ball, a ring, a wire frame and a lattice have their loops", async () => {
    const ring = shape([31, 31, 11], (x, y, z) => Math.hypot(Math.hypot(x - 15, y - 15) - 9, z - 5) < 3);
    const isEdge = (...point) => point.every((i) => i > 0 && i < 11) && point.filter((i) => i % 9 === 1).length >= 2;
    const loops = async (image) => (await asTrabecular(image)).morphometry.connD * image.data.length * EDGE ** 3;
    expect(await loops(shell(20, 0))).toBe(0);
    expect(await loops(ring)).toBeCloseTo(1, 10);
    expect(await loops(shape([12, 12, 12], isEdge))).toBeCloseTo(5, 10);
    expect(await loops(lattice)).toBeCloseTo(1 + 2 * 4 * 4 * 3, 10);
  });

  test.each([0, 0.4, 0.8])("an ellipsoid has the ratio of its radii when turned by %f", async (angle) => {
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    const image = shape([95, 65, 95], (x, y, z) => {
      const [u, w] = [cos * (x - 47) + sin * (z - 47), cos * (z - 47) - sin * (x - 47)];
      return Math.hypot(u / 44, (y - 32) / 30, w / 22) < 1;
    });
    expect(relativeError((await asTrabecular(image)).morphometry.da, 2)).toBeLessThan(0.015);
  });
});

/** A square wall of 8 voxels with one canal, around the lattice. It narrows upwards if it `tapers`. */
function walled({ tapers = false, margin = 3, labels = [127, 127] } = {}) {
  const depth = (x, y, z) => Math.min(x - margin, y - margin, 63 + margin - x, 63 + margin - y - (tapers ? z >> 2 : 0));
  const dims = [64 + 2 * margin, 64 + 2 * margin, 24];
  const isCanal = (x, y) => Math.abs(x - margin - 3.5) < 1 && Math.abs(y - margin - 20) < 2;
  const cortical_mask = shape(dims, (x, y, z) => depth(x, y, z) >= 0 && depth(x, y, z) < 8);
  const trabecular_mask = shape(dims, (x, y, z) => depth(x, y, z) >= 8);
  const image = shape(dims, (x, y, z) => {
    if (depth(x, y, z) < 8) return depth(x, y, z) < 0 || isCanal(x, y) ? 0 : labels[0];
    return isRod(x - margin - 8, y - margin - 8, z + 6) ? labels[1] : 0;
  });
  return { image, masks: { cortical_mask, trabecular_mask } };
}

describe("compartments", () => {
  const { image, masks } = walled();

  test("have their areas, pores and bone, whatever air lies around them", async () => {
    const { morphometry } = await measure(image, masks);
    expect(morphometry.ttAr).toBeCloseTo(64 ** 2 * EDGE ** 2, 10);
    expect(morphometry.tbAr).toBeCloseTo(48 ** 2 * EDGE ** 2, 10);
    expect(morphometry.ctPo).toBeCloseTo(6 / (64 ** 2 - 48 ** 2), 10);
    expect(morphometry.tbBvTv).toBeCloseTo(7 / 27, 10);
    expect(relativeError(morphometry.ctTh, 8 * EDGE)).toBeLessThan(0.03);
    for (const other of [walled({ margin: 0 }), walled({ margin: 37 })]) {
      expect((await measure(other.image, other.masks)).morphometry).toEqual(morphometry);
      const { ctTh, ctPo } = morphometry;
      expect((await measure(other.image, { cortical_mask: other.masks.cortical_mask })).morphometry).toMatchObject({
        ctTh,
        ctPo,
      });
    }
  });

  test("of a raw scan have the mean of their densities, and about the made cortex", async () => {
    const { scan, truth } = rawScan(madeBone({ radius: 3 }), { size: [7, 7, 1.5] });
    const { densitySlope, densityIntercept, muScaling } = scan.calibration;
    const { morphometry, notMeasured } = await measure(scan);
    expect(notMeasured).toEqual({});
    for (const [name, parts] of Object.entries({
      ttBmd: [CORTICAL, TRABECULAR],
      ctBmd: [CORTICAL],
      tbBmd: [TRABECULAR],
    })) {
      const stored = mean(scan.data.filter((_, at) => parts.includes(truth[at])));
      const expected = (densitySlope * stored) / muScaling + densityIntercept;
      expect(relativeError(morphometry[name], expected)).toBeLessThan(0.06);
      const mask = { ...scan, data: truth.map((part) => +parts.includes(part)) };
      const given = await measure(scan, { trabecular_mask: mask, threshold: 320, threshold_unit: "density" });
      expect(given.morphometry.tbBmd).toBeCloseTo(expected, 8);
    }
    expect(relativeError(morphometry.ctTh, 1)).toBeLessThan(0.08);
  });

  test("are the same on any number of threads", async () => {
    const sample = sampleImage({ size: 160 });
    const [one, three] = await Promise.all([1, 3].map((threads) => measure(sample, { threads })));
    expect(sample.data.length).toBeGreaterThan(2 ** 21);
    expect(one.morphometry.ctTh).toBeGreaterThan(0);
    expect(three).toEqual(one);
  });
});

describe("compartments that are found", () => {
  const DIMS = [110, 76, 24];
  const radiusAt = (x, y) => Math.hypot(x - 37.5, y - 37.5);
  const ring = (inner, outer) => shape(DIMS, (x, y) => radiusAt(x, y) >= inner && radiusAt(x, y) < outer);
  const filledTo = (inner, labels = [1, 1]) =>
    shape(DIMS, (x, y, z) => (radiusAt(x, y) < inner ? isRod(x, y, z) * labels[1] : (radiusAt(x, y) < 34) * labels[0]));
  const [bone, masks] = [filledTo(24), { cortical_mask: ring(24, 34), trabecular_mask: ring(0, 24) }];
  const expectNear = ({ morphometry }, truth, names, error) => {
    for (const name of names)
      expect(relativeError(morphometry[name], truth.morphometry[name]), name).toBeLessThan(error);
  };

  test("leave the whole wall to the cortex", async () => {
    expect((await measure(ring(24, 34))).morphometry.tbBvTv).toBe(0);
    expectNear(await measure(bone), await measure(bone, masks), ["ctAr", "tbBvTv", "tbTh"], 0.03);
  });

  test("follow the scan's labels, in a thin cortex and in a cut block too", async () => {
    const thin = filledTo(30, [127, 100]);
    const truth = await measure(thin, { cortical_mask: ring(30, 34), trabecular_mask: ring(0, 30) });
    expectNear(await measure(thin), truth, ["tbTh"], 1e-9);
    expectNear(await measure(filledTo(24, [127, 100])), await measure(bone, masks), ["tbBvTv", "ctAr"], 0.02);
    const biopsy = shape([56, 48, 36], (x, y, z) => (x >= 48 ? 127 : 100 * isRod(x, y, z)));
    expect((await measure(biopsy)).morphometry.ctAr).toBeCloseTo(8 * 48 * EDGE ** 2, 10);
  });

  test("have no pores where a tight cortex leaves its mask's rim empty", async () => {
    const cortical_mask = shape(DIMS, (x, y, z) => radiusAt(x, y) >= 24 - (z % 2) && radiusAt(x, y) < 34 + (z % 2));
    expect((await measure(ring(24, 34), { cortical_mask })).morphometry.ctPo).toBe(0);
  });

  test("have no sections once the bone is laid across the slices", async () => {
    const lying = await measure(bone, { ...masks, rotate: [90, 0, 0] });
    for (const name of ["ttAr", "ctAr", "tbAr", "ctPo"]) expect(lying.notMeasured[name]).toMatch(/rotate/);
    expectNear(lying, await measure(bone, masks), ["tbBvTv"], 1e-9);
  });

  test("name a second bone, and refuse one that only the model holds", async () => {
    const two = {
      ...bone,
      data: shape(DIMS, (x, y) => Math.hypot(x - 95, y - 37) < 11).data.map((one, at) => one | bone.data[at]),
    };
    expect((await measure(two)).warnings.join()).toMatch(/second bone/);
    await expect(analyze(two, { morphometry: true, connectivity_filter: "off" })).rejects.toThrow(/second bone.*mask/);
  });

  test("refuse masks that are swapped or loose", async () => {
    const swapped = { cortical_mask: masks.trabecular_mask, trabecular_mask: masks.cortical_mask };
    await expect(measure(bone, swapped)).rejects.toThrow(/swapped/);
    await expect(measure(bone, { mask: ring(0, 35.5) })).rejects.toThrow(/outside the bone's own outline/);
    expect((await measure(bone, { mask: ring(0, 34) })).morphometry).toEqual((await measure(bone)).morphometry);
  });

  test("of a cube end at its cut faces, whatever air lies around it", async () => {
    const isInside = (point) => point.every((index, axis) => index >= 0 && index < lattice.dims[axis]);
    const padded = shape([58, 58, 46], (x, y, z) => isInside([x - 5, y - 5, z - 5]) && isRod(x - 5, y - 5, z - 5));
    expect((await measure(padded)).morphometry).toEqual((await measure(lattice)).morphometry);
  });
});

describe("what cannot be measured", () => {
  const nulls = ({ morphometry }) => Object.keys(morphometry).filter((name) => morphometry[name] === null);
  const DENSITIES = ["ttBmd", "ctBmd", "tbBmd"];

  test("a segmentation has no density, though it keeps its calibration, and a foam no cortex", async () => {
    const calibration = { muScaling: 8192, densitySlope: 1600, densityIntercept: -390 };
    for (const options of [{}, { threshold: 1, threshold_unit: "native" }]) {
      const result = await measure({ ...lattice, calibration }, options);
      expect(nulls(result)).toEqual([...DENSITIES, "ctAr", "ctTh", "ctPo"]);
      expect(Object.keys(result.notMeasured)).toEqual(nulls(result));
    }
  });

  test("grey values need a threshold, and a calibration for densities", async () => {
    const grey = { ...lattice, data: Int16Array.from(lattice.data, (bone, at) => 3000 * bone + (at % 301)) };
    await expect(measure(grey)).rejects.toThrow(/grey.*threshold/);
    expect((await measure(grey, { threshold: 2000 })).notMeasured.ttBmd).toMatch(/not calibrated/);
    const own = await measure(grey, {
      threshold: 2000,
      threshold_unit: "native",
      calibration_slope: 0.5,
      calibration_intercept: -10,
    });
    expect(own.morphometry.ttBmd).toBeCloseTo(0.5 * mean(grey.data) - 10, 8);
  });

  test("clinical CT has densities, but no trabeculae to measure", async () => {
    const data = Int16Array.from(lattice.data, (bone, at) => 300 * bone + (at % 41));
    const clinical = { ...lattice, spacing: [0.8, 0.8, 0.8], data };
    const options = { threshold: 150, calibration_slope: 1, calibration_intercept: 0 };
    const found = async (masks) =>
      Object.entries((await measure(clinical, { ...options, ...masks })).morphometry).flatMap(([name, value]) =>
        value === null ? [] : name,
      );
    expect(await found({ mask: whole(clinical) })).toEqual(["ttBmd", "ttAr"]);
    expect(await found({ trabecular_mask: whole(clinical) })).toEqual(["tbBmd", "tbAr"]);
  });

  test("uneven voxels have no thickness until they are resampled", async () => {
    const thick = shape([48, 48, 18], (x, y, z) => isRod(x, y, 2 * z), [EDGE, EDGE, 2 * EDGE]);
    const [uneven, resampled, even] = [
      await measure(thick),
      await measure(thick, { voxel_size: EDGE }),
      await measure(lattice),
    ];
    for (const name of ["tbTh", "tbSp", "tbN", "da"]) {
      expect(uneven.notMeasured[name]).toMatch(/not cubes/);
      expect(resampled.morphometry[name]).toBeCloseTo(even.morphometry[name], 10);
    }
    expect(uneven.morphometry.connD).toBeCloseTo(even.morphometry.connD, 10);
  });

  test("a solid block has no surface, and an empty compartment no struts", async () => {
    const solid = await measure(shape([12, 12, 12], () => 1));
    expect(solid.morphometry).toMatchObject({ tbBvTv: 1, tbTh: null, tbSp: null, tbN: null, da: null });
    const { image, masks } = walled({ labels: [127, 0] });
    const hollow = await measure(image, masks);
    expect(hollow.morphometry).toMatchObject({ tbBvTv: 0, tbTh: null, tbSp: null, tbN: null, connD: null });
    const alone = await measure(walled().image, { cortical_mask: masks.cortical_mask });
    expect(alone.notMeasured.tbBvTv).toBe("no trabecular_mask is given");
    expect(alone.morphometry.ttAr).toBeNull();
  });

  test("a turned scan's slanted ends are not taken for surfaces", async () => {
    const { image, masks } = walled();
    const turned = await measure(image, { ...masks, rotate: [8, 0, 0] });
    for (const name of ["ttAr", "ctTh", "tbTh", "connD"]) expect(turned.notMeasured[name]).toMatch(/aslant/);
    const cut = await measure(image, { ...masks, rotate: [8, 0, 0], crop: "z=30%:70%" });
    expect(relativeError(cut.morphometry.ttAr, (64 * EDGE) ** 2 / Math.cos((8 * Math.PI) / 180))).toBeLessThan(0.01);
  });

  test("an implant is neither bone nor marrow, and caps change nothing", async () => {
    const pinned = shape(lattice.dims, (x, y, z) => (x >= 12 && x < 24 && y >= 12 && y < 24 ? 2 : isRod(x, y, z)));
    const named = await measure(pinned, { exclude: [2] });
    expect(named.morphometry.tbBvTv).toBeCloseTo(7 / 27, 10);
    expect(relativeError(named.morphometry.tbTh, (await measure(lattice)).morphometry.tbTh)).toBeLessThan(0.01);
    const material_definitions = join(folder, "pin.yaml");
    const material = (name, modulus) => `  ${name}: {Type: LinearIsotropic, E: ${modulus}, nu: 0.3}\n`;
    const table = "MaterialTable:\n  1: Bone\n  2: Steel\n";
    writeFileSync(
      material_definitions,
      `MaterialDefinitions:\n${material("Bone", 8000)}${material("Steel", 200_000)}${table}`,
    );
    const solved = await analyze(pinned, { material_definitions, morphometry: true, end_cap_thickness: 0.1 });
    expect(solved.morphometry).toEqual(named.morphometry);
    expect(solved.compartments.trabecular.elements).toBe(Math.round(solved.boneVolume / EDGE ** 3));
  });
});

describe("in an analysis", () => {
  test("columns share the load by their sections, and have the applied strain", async () => {
    const dims = [12, 4, 6];
    const masks = { cortical_mask: shape(dims, (x) => x < 3), trabecular_mask: shape(dims, (x) => x >= 3) };
    const options = { ...masks, trabecular_label: 127, test: "uniaxial", youngs_modulus: 5000, morphometry: true };
    const { compartments, loadShare } = await analyze(
      shape(dims, () => 1),
      options,
    );
    expect(loadShare.top.map(({ label }) => label)).toEqual([127]);
    expect(compartments.distalEnd).toBeNull();
    for (const [name, share] of Object.entries({ cortical: 0.25, trabecular: 0.75 })) {
      expect(compartments[name].vonMisesStress).toBeCloseTo(50, 1);
      expect(compartments[name].effectiveStrain).toBeCloseTo(0.01, 5);
      expect(compartments[name].loadShare.top).toBeCloseTo(share, 3);
      expect(compartments[name].loadShare.bottom).toBeCloseTo(share, 3);
      expect(compartments[name].loadShare.distal).toBeNull();
    }
  });

  test("the wider end is distal, either way up, and the scan's own labels part the bone", async () => {
    const { image } = walled({ tapers: true, labels: [127, 100] });
    for (const [rotate, distal, proximal] of [
      [null, "bottom", "top"],
      [[180, 0, 0], "top", "bottom"],
    ]) {
      const { compartments, loadShare } = await analyze(image, { rotate, morphometry: true });
      expect(compartments.distalEnd).toBe(distal);
      expect(compartments.trabecular.loadShare.distal).toBeCloseTo(loadShare[distal][0].fraction, 12);
      expect(compartments.trabecular.loadShare.proximal).toBeCloseTo(loadShare[proximal][0].fraction, 12);
    }
  });

  test("a batch has the columns, the page and the maps", async () => {
    const [scan, out] = [join(folder, "lattice.nii"), join(folder, "cohort")];
    await writeImage(scan, lattice);
    await batch([scan], { out, fields: ["tb_sp"] });
    const { morphometry } = await measure(scan);
    const [headings, cells] = readFileSync(join(out, "results.csv"), "utf8")
      .split(/\r?\n/)
      .map((line) => line.split(","));
    expect(Number(cells[headings.indexOf("tbSp")])).toBe(morphometry.tbSp);
    const own = join(out, cells.at(-1), "..");
    expect(readFileSync(join(out, "index.html"), "utf8")).toContain("Tb.Sp, mm");
    expect(readFileSync(join(own, "report.html"), "utf8")).toContain("Trabecular separation (Tb.Sp)");
    const map = await readImage(join(own, "tb_sp.nii.gz"));
    expect(mean(map.data.filter(Boolean))).toBeCloseTo(morphometry.tbSp, 6);
    expect(map.data.some((value, at) => value && lattice.data[at])).toBe(false);
  });
});

test("a map lies on the scan's own grid, however the scan was posed", async () => {
  const { image, masks } = walled({ tapers: true });
  const map = fieldImage(await measureInDetail(image, { ...masks, rotate: [0, 0, 90], crop: "z=4:20" }), "ct_th");
  const plane = image.dims[0] * image.dims[1];
  expect(map.dims).toEqual(image.dims);
  expect(
    map.data.every((value, at) => !value || (masks.cortical_mask.data[at] && at >= 4 * plane && at < 20 * plane)),
  ).toBe(true);
  expect(relativeError(mean(map.data.filter(Boolean)), 8 * EDGE)).toBeLessThan(0.05);
});

test("a specimen that is too long is refused", async () => {
  await expect(asTrabecular(shape([2, 2, 17_000], (x) => x))).rejects.toThrow(/16,384 along an axis/);
});

test("the command prints units, and its result repeats it", async () => {
  const [scan, out] = [join(folder, "rods.aim"), join(folder, "measured")];
  await writeImage(scan, lattice);
  const first = await trabecula(["measure", scan, "--crop", "z=0:24", "--out", out, "--fields", "tb_th"]);
  expect(first.stdout).toMatch(/Trabecular bone volume fraction \(Tb.BV\/TV\) +25.93 %\n.*\(Tb.N\) +[\d.]+ 1\/mm/);
  const stored = join(out, "morphometry.json");
  const again = await trabecula(["measure", scan, "--protocol", stored, "--json"]);
  expect(JSON.parse(again.stdout).morphometry).toEqual(JSON.parse(readFileSync(stored, "utf8")).morphometry);
  expect((await trabecula(["measure", scan, "--out", out, "--fields", "sed"])).stderr).toMatch(/needs a solve/);
});

referenceTest("a block of the radius has the values of a plain calculation in NumPy", async () => {
  const radius = await readImage(referencePath("bone", "XT2_RADIUS_82_SEG.AIM"));
  const { morphometry } = await asTrabecular(radius, { crop: "110:210,50:130,30:90" });
  const plain = { tbBvTv: 0.16391875, tbTh: 0.241434462, tbSp: 0.742549586, tbN: 1.314429577, connD: 1.738100967 };
  for (const [name, value] of Object.entries(plain)) expect(morphometry[name]).toBeCloseTo(value, 8);
});
