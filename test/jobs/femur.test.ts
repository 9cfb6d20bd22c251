import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { batch, readImage, writeImage } from "../../src/index.js";
import { analyzeInDetail } from "../../src/jobs/analyze/analyze.js";
import { femurLandmarks } from "../../src/jobs/whole-bones/femur/landmarks.js";
import { moved, transposed, turned } from "../../src/model/rigid.js";
import { dot } from "../../src/model/vector.js";
import { scratchFolder } from "../support/command.js";
import { FEMUR, madeFemur, mirrored, rescanned } from "../support/femur.js";
import { referencePath, referenceTest } from "../support/reference-data.js";

const CALIBRATED = { calibration_slope: 1, calibration_intercept: 0, density_kind: "k2hpo4" };
const degreesBetween = (a, b) =>
  (Math.acos(Math.min(1, dot(a, b) / Math.hypot(...a) / Math.hypot(...b))) * 180) / Math.PI;
const from = (a, b) => b.map((part, axis) => part - a[axis]);

const fall = ({ scan, mask }, options = {}) =>
  analyzeInDetail(scan, { protocol: "femur_fall", mask, ...CALIBRATED, threads: 1, onWarning() {}, ...options });
const coarseFall = (femur, options = {}) => fall(femur, { voxel_size: 2, ...options });

const upright = madeFemur();
const folder = scratchFolder();

describe("the landmarks", () => {
  test.each([
    ["upright", {}, 0.5],
    ["a right one, upside down in thick slices", { turn: [140, 33, -70], isRight: true, spacing: [1.2, 1.2, 3] }, 0.5],
    ["with a long shaft", { length: 300, spacing: [2, 2, 2] }, 1],
    ["cut just below the lesser trochanter", { length: 75, turn: [20, 80, 0] }, 2],
  ])("of a femur: %s", async (_, shape, tolerance) => {
    const { mask, rotation } = madeFemur(shape);
    const found = await femurLandmarks(mask);
    const own = (vector) =>
      turned(transposed(rotation), vector).map((part, axis) => (shape.isRight && !axis ? -part : part));
    expect(found.side).toBe(shape.isRight ? "right" : "left");
    expect(Math.hypot(...from(own(found.head.centre), FEMUR.headCentre))).toBeLessThan(0.2);
    expect(Math.abs(found.head.radius - FEMUR.headRadius)).toBeLessThan(0.2);
    expect(degreesBetween(own(found.neck), FEMUR.neck)).toBeLessThan(tolerance);
    expect(degreesBetween(own(found.shaft.distal), FEMUR.distal)).toBeLessThan(tolerance);
    expect(degreesBetween(own(found.anterior), FEMUR.anterior)).toBeLessThan(tolerance);
  });

  test("a left-handed grid changes the side, and not the front", async () => {
    const found = await femurLandmarks({ ...upright.mask, direction: [-1, 0, 0, 0, 1, 0, 0, 0, 1] });
    expect(found.side).toBe("right");
    expect(degreesBetween(found.anterior, FEMUR.anterior)).toBeLessThan(0.5);
  });

  test("the side is asked for where the shape does not tell it, and checked where it does", async () => {
    const { mask } = madeFemur({ behind: 0 });
    await expect(femurLandmarks(mask)).rejects.toThrow(/set femur_side/);
    expect((await femurLandmarks(mask, "left")).anterior[1]).toBeCloseTo(-1, 2);
    expect((await femurLandmarks(mask, "right")).anterior[1]).toBeCloseTo(1, 2);
    await expect(femurLandmarks(upright.mask, "right")).rejects.toThrow(/shape of a left femur/);
  });

  const { mask } = upright;
  const [nx, ny, nz] = mask.dims;
  const redrawn = (dims, valueAt) => ({
    ...mask,
    dims,
    data: new Uint8Array(dims[0] * dims[1] * dims[2]).map((_, at) =>
      valueAt(at % dims[0], Math.floor(at / dims[0]) % dims[1], Math.floor(at / dims[0] / dims[1])),
    ),
  });
  const at = (x, y, z) => mask.data[(z * ny + y) * nx + x];
  test.each([
    ["a short shaft", () => madeFemur({ length: 58 }).mask, /reaches below the lesser trochanter/],
    [
      "both femurs",
      () => redrawn([2 * nx, ny, nz], (x, y, z) => at(x < nx ? x : 2 * nx - 1 - x, y, z)),
      /second piece/,
    ],
    ["a cylinder", () => redrawn([40, 40, 40], (x, y) => Math.hypot(x - 20, y - 20) < 14), /no femoral head/],
    ["one voxel", () => redrawn([1, 1, 1], () => 1), /no femoral head/],
    ["a wrong voxel size", () => ({ ...mask, spacing: [0.8, 0.8, 0.8] }), /voxel size/],
    ["a head with no neck, as of a humerus", () => madeFemur({ neckRadius: 23 }).mask, /no single neck/],
    ["a hollow shaft", () => madeFemur({ canal: 8 }).mask, /hollow/],
    ["a trochanter beyond the scan", () => redrawn([nx - 8, ny, nz], at), /cut off flat.* high end of x/],
    [
      "a head cut off in a padded scan",
      () => redrawn(mask.dims, (x, y, z) => z < nz - 6 && at(x, y, z)),
      /cut off flat.* high end of z/,
    ],
  ])("are refused for %s", async (_, make, message) => {
    await expect(femurLandmarks(make())).rejects.toThrow(message);
  });
});

describe("a fall", () => {
  let solved = null;
  const standard = () => (solved ??= coarseFall(upright));

  test("lays the shaft at 10° and the back of the trochanter on the ground", async () => {
    const { result } = await standard();
    const { rotation } = result.pose.toScan;
    const [sin, cos] = [Math.sin, Math.cos].map((of) => (angle) => of((angle * Math.PI) / 180));
    // Up is medial, then forwards, then towards the knee.
    const up = [-cos(10) * cos(15), -cos(10) * sin(15), -sin(10)];
    expect(degreesBetween(turned(rotation, [0, 0, 1]), up)).toBeLessThan(0.5);
    const { landmarks, measures } = result.anatomy;
    expect(Math.hypot(...from(moved(result.pose.toScan, landmarks.headCentre), FEMUR.headCentre))).toBeLessThan(0.2);
    expect(degreesBetween(from(landmarks.shaftTop, landmarks.shaftEnd), [cos(10), 0, sin(10)])).toBeLessThan(0.01);
    expect(measures.side).toBe("left");
    const [length, , width] = result.mesh.extent;
    expect(Math.abs(length - 1.2 * width)).toBeLessThan(3);
    expect(result.appliedDisplacement).toBeCloseTo(-0.04 * width, 9);
    expect(result.warnings.join()).not.toMatch(/shaft/);
  });

  test("holds the caps along the load only, and the shaft's whole end across it only", async () => {
    const { constraints } = (await standard()).model;
    const senses = Object.fromEntries([...constraints].map(([name, { senses }]) => [name, [...new Set(senses)]]));
    expect(senses).toEqual({ top_displacement: [2], bottom_fixed: [2], shaft_fixed: [0, 1] });
    const area = (name) => 4 * new Set(constraints.get(name).nodes).size;
    // A disc of nodes is half a voxel wider than its elements.
    const disc = (radius) => Math.PI * (radius + 1.2) ** 2;
    expect(area("top_displacement") / disc(Math.sqrt(23 ** 2 - 17 ** 2))).toBeCloseTo(1, 1);
    expect(area("shaft_fixed") / disc(15)).toBeCloseTo(1, 1);
  });

  test("gives the same for the other femur in another pose", async () => {
    const { result } = await coarseFall(madeFemur({ isRight: true, turn: [70, -130, 25] }));
    expect(result.anatomy.measures.side).toBe("right");
    expect(Math.abs(result.stiffness / (await standard()).result.stiffness - 1)).toBeLessThan(0.03);
  });

  test("takes other angles, and warns of a short shaft", async () => {
    const { result } = await fall(madeFemur({ length: 85 }), { voxel_size: 3, shaft_angle: 25, internal_rotation: 0 });
    const up = [-Math.cos((25 * Math.PI) / 180), 0, -Math.sin((25 * Math.PI) / 180)];
    expect(degreesBetween(turned(result.pose.toScan.rotation, [0, 0, 1]), up)).toBeLessThan(1);
    expect(result.warnings.join()).toMatch(/ends 8\d mm below the head's centre/);
  });

  test("runs in a batch, with gauges added or with its loads restated in a load file", async () => {
    await writeImage(join(folder, "hip.nii"), upright.scan);
    await writeImage(join(folder, "mask.nii"), upright.mask);
    const gauges = `gauges:
  below_neck: { region: { sphere: { center: [neckCentre + 8, neckCentre, neckCentre], radius: 6 } }, direction: z, over: volume }
  above_neck: { region: { sphere: { center: [neckCentre - 8, neckCentre, neckCentre], radius: 6 } }, direction: z, over: volume }
`;
    const loads = `supports:
  trochanter: { region: { plane: { z: min } }, hold: z }
  shaft: { region: { plane: { x: max } }, hold: [x, y] }
loads:
  head: { region: { plane: { z: max } }, displacement: { z: -4% } }
`;
    writeFileSync(join(folder, "gauges.yaml"), gauges);
    writeFileSync(join(folder, "loads.yaml"), loads + gauges);
    const manifest = join(folder, "hips.csv");
    writeFileSync(manifest, "file,mask,load_file\nhip.nii,mask.nii,gauges.yaml\nhip.nii,mask.nii,loads.yaml\n");
    const out = join(folder, "hips");
    const { rows, table } = await batch(manifest, { protocol: "femur_fall", ...CALIBRATED, voxel_size: 4, out });
    expect(rows.map(({ error }) => error)).toEqual([null, null]);
    const [gauged, restated] = rows.map(({ result }) => result);
    expect([gauged.load.constraints, restated.load.constraints]).toEqual([["top_displacement"], ["head"]]);
    expect([gauged.warnings, restated.warnings]).toEqual([[], []]);
    expect(restated.stiffness / gauged.stiffness).toBeCloseTo(1, 5);
    expect(restated.failureLoad / gauged.failureLoad).toBeCloseTo(1, 3);
    expect(restated.gauges[1].strain / gauged.gauges[1].strain).toBeCloseTo(1, 3);
    // A fall squeezes the upper side of the neck most.
    expect(gauged.gauges[1].strain).toBeLessThan(Math.min(0, gauged.gauges[0].strain));
    expect(readFileSync(table, "utf8")).toMatch(/side,head_diameter.*mean_density.*strain_below_neck/);
    expect(readFileSync(join(out, rows[0].report), "utf8")).toMatch(/held along x and y: \d+ nodes/);
  });

  test("yields", async () => {
    const { result } = await fall(upright, { voxel_size: 4, density_yield: true });
    expect(Math.abs(result.reactionForce[2])).toBeLessThan(
      0.8 * Math.abs(result.stiffness * result.appliedDisplacement),
    );
  });

  test.each([
    [{ test: "torsion" }, /takes no test/],
    [{ test_axis: "y" }, /takes no test_axis/],
    [{ rotate: [0, 0, 10] }, /set shaft_angle/],
    [{ end_cap_depth: 30 }, /head's radius/],
  ])("refuses %o", async (options, message) => {
    await expect(fall(upright, { voxel_size: 4, ...options })).rejects.toThrow(message);
  });
});

describe("a real femur", () => {
  const read = async () => ({
    scan: await readImage(referencePath("clinical", "femur.nii.gz")),
    mask: await readImage(referencePath("clinical", "femur_labels.nii.gz")),
  });
  const stiffness = async (femur, options) => (await fall(femur, options)).result.stiffness;
  const OGO = 1602.6;

  referenceTest("has Ogo's stiffness in Ogo's pose", async () => {
    const own = await stiffness(await read(), { shaft_angle: 25, internal_rotation: 10 });
    expect(Math.abs(own / OGO - 1)).toBeLessThan(0.03);
  });

  referenceTest(
    "keeps its stiffness when mirrored and turned, or in thick slices",
    async () => {
      const femur = await read();
      const own = await stiffness(femur);
      expect(Math.abs(own / OGO - 1)).toBeLessThan(0.15);
      const other = await rescanned(
        { scan: mirrored(femur.scan), mask: mirrored(femur.mask) },
        { turn: [30, 50, 110] },
      );
      expect(Math.abs((await stiffness(other)) / own - 1)).toBeLessThan(0.03);
      const thick = await rescanned(femur, { spacing: [...femur.scan.spacing.slice(0, 2), 2.5] });
      expect(Math.abs((await stiffness(thick)) / own - 1)).toBeLessThan(0.06);
    },
    300_000,
  );
});
