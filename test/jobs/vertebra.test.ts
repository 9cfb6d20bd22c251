import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { distancesTo } from "../../src/image/distance.js";
import * as fe from "../../src/index.js";
import { checkedMeanDensity } from "../../src/jobs/whole-bones/density.js";
import { columnOf, rotationOfAngles } from "../../src/model/rigid.js";
import { dot } from "../../src/model/vector.js";
import { ARCH, BODY, madeSpine, scanned, vertebraAt } from "../support/made-vertebra.js";
import { referencePath, referenceTest } from "../support/reference-data.js";
import { relativeError } from "../support/shapes.js";

const folder = mkdtempSync(join(tmpdir(), "vertebra-"));
afterAll(() => rmSync(folder, { recursive: true }));

const PROTOCOL = { protocol: "vertebra", calibration_slope: 1, calibration_intercept: 0, density_kind: "k2hpo4" };
const COARSE = { ...PROTOCOL, voxel_size: 2, threads: 1 };
const UPRIGHT = { size: [54, 102, 51] };
const MODULUS = 2980 * 0.2 ** 1.05;

const analyzed = ({ scan, mask }, options = {}) => fe.analyze(scan, { ...COARSE, mask, ...options });
const upright = scanned(vertebraAt, UPRIGHT);

function doubtsOf({ scan, mask }, calibration_intercept) {
  const warnings = [];
  checkedMeanDensity(scan, mask, { calibration_slope: 1, calibration_intercept }, (text) => warnings.push(text));
  return warnings;
}

test("distances are those of a search through all targets", () => {
  const [dims, spacing] = [
    [7, 5, 6],
    [1, 0.4, 2.5],
  ];
  const pointOf = (at) => [at % 7, Math.floor(at / 7) % 5, Math.floor(at / 35)].map((i, axis) => i * spacing[axis]);
  const targets = [3, 58, 59, 120, 171, 209];
  distancesTo({ dims, spacing }, (voxel) => targets.includes(voxel)).forEach((distance, voxel) => {
    const all = targets.map((target) => Math.hypot(...pointOf(target).map((part, i) => part - pointOf(voxel)[i])));
    expect(distance).toBeCloseTo(Math.min(...all), 5);
  });
});

describe("a made vertebra", () => {
  let result: fe.AnalysisResult;
  beforeAll(async () => {
    result = await analyzed(upright, { out: join(folder, "upright") });
  });

  test("with flat endplates is a column in series with its caps", async () => {
    const flat = scanned((point) => vertebraAt(point, { dish: 0, height: 24 }), UPRIGHT);
    const options = { mask_labels: [BODY], poissons_ratio: 0, end_cap_poissons_ratio: 0 };
    const { stiffness, crawfordStrength, mesh, appliedDisplacement } = await analyzed(flat, options);
    expect(mesh.extent[2]).toBe(32);
    expect(appliedDisplacement).toBeCloseTo(-0.0068 * 32, 9);
    expect(relativeError(stiffness, (Math.PI * 21 * 16) / (24 / MODULUS + 8 / 2500))).toBeLessThan(0.02);
    expect(crawfordStrength).toBeCloseTo(0.0068 * stiffness * 32, 6);
  });

  test("is loaded through its body alone, whether that is labelled or found", async () => {
    expect(result.warnings).toEqual([]);
    expect(result.loadShare.top).toHaveLength(1);
    expect(result.anatomy.measures.posteriorVolume).toBeGreaterThan(4000);
    for (const options of [{ body_label: BODY }, { mask_labels: [BODY] }, { rotate: [0, 0, 0] }, { test_axis: "x" }]) {
      expect(relativeError((await analyzed(upright, options)).stiffness, result.stiffness)).toBeLessThan(0.03);
    }
  });

  test.for([
    [[70, -35, 120], [1.5, 1.5, 1.5], 0.03],
    [[12, 5, 0], [1, 1, 2.5], 0.06],
  ])("is stood up from a turn of %j, in voxels of %j", async ([angles, spacing, bound]) => {
    const { stiffness, pose } = await analyzed(scanned(vertebraAt, { angles, spacing }));
    const cosine = dot(columnOf(pose.toScan.rotation, 2), columnOf(rotationOfAngles(angles), 2));
    expect(Math.abs(cosine)).toBeGreaterThan(Math.cos(Math.PI / 180));
    expect(relativeError(stiffness, result.stiffness)).toBeLessThan(bound);
  });

  test("is posed alike with holes in its mask", async () => {
    const isHole = ([x, y, z]) => Math.hypot(Math.abs(x) - 7, Math.abs(y) - 5, Math.abs(z) - 4) < 1.5;
    const { anatomy } = await analyzed(scanned((point) => (isHole(point) ? 0 : vertebraAt(point)), UPRIGHT));
    expect(relativeError(anatomy.measures.bodyVolume, result.anatomy.measures.bodyVolume)).toBeLessThan(0.02);
  });

  test("that is wedged and dished gets caps deep enough", async () => {
    const wedged = scanned((point) => vertebraAt(point, { wedge: 20, dish: 4, height: 28 }), UPRIGHT);
    const { anatomy, settings, automatic, warnings } = await analyzed(wedged);
    expect(Math.abs(anatomy.measures.wedgeAngle - 20)).toBeLessThan(3);
    expect(anatomy.measures.tiltAngle).toBeLessThan(1);
    expect(settings.end_cap_depth).toBeGreaterThanOrEqual(6);
    expect([automatic, warnings]).toEqual([["end_cap_depth"], []]);
    await expect(analyzed(wedged, { end_cap_depth: 2 })).rejects.toThrow(/cap would touch only.*end_cap_depth/);
  });

  test("has no strength of Crawford's in tension", async () => {
    expect(await analyzed(upright, { strain: 0.01, voxel_size: 4 })).not.toHaveProperty("crawfordStrength");
  });

  test("takes gauges at its landmarks, or other loads, from a load file", async () => {
    const gauges =
      "gauges: { core: { region: { sphere: { center: bodyCentre, radius: 6 } }, direction: z, over: volume } }";
    const gauged = await analyzed(upright, { load_file: new Blob([gauges]) });
    expect(gauged).toMatchObject({
      stiffness: result.stiffness,
      crawfordStrength: result.crawfordStrength,
      warnings: [],
    });
    const strain = result.reactionForce[2] / (MODULUS * Math.PI * 21 * 16);
    expect(relativeError(gauged.gauges[0].strain, strain)).toBeLessThan(0.1);
    const loads = `supports: { base: { region: { plane: { z: min } } } }
loads: { top: { region: { plane: { z: max } }, displacement: [0, 0, -1] } }`;
    const replaced = await analyzed(upright, { load_file: new Blob([loads]) });
    expect(relativeError(replaced.stiffness, result.stiffness)).toBeLessThan(1e-5);
    expect([replaced.appliedDisplacement, replaced.crawfordStrength, replaced.warnings]).toEqual([-1, undefined, []]);
  });

  test("bends about its body's centre, with no axial force to speak of", async () => {
    const { load, anatomy, reactionForce, moment, warnings } = await analyzed(upright, {
      test: "bending",
      neutral_axis_angle: 0,
    });
    expect(load.center[1]).toBe(anatomy.landmarks.bodyCentre[1]);
    // The force's arm would be 16 mm if it made the moment at the body's rim.
    expect(Math.abs((16 * reactionForce[2]) / moment)).toBeLessThan(0.2);
    expect(warnings).toEqual([]);
  });

  test("gives its mean density, and doubts one that no bone has", async () => {
    expect(result.anatomy.measures.meanDensity).toBe(200);
    expect(doubtsOf(upright, -170)).toEqual([expect.stringContaining("mean density in mask is 30 mg/cm³")]);
    await expect(analyzed(upright, { calibration_slope: 0.001 })).rejects.toThrow(/is 0.2 mg.*calibration_slope/);
    await expect(analyzed(upright, { calibration_intercept: 1024 })).rejects.toThrow(/is 1220 mg/);
  });

  test("doubts air and metal in its mask", async () => {
    const { scan, mask } = upright;
    const every = (step, value) => ({
      mask,
      scan: { ...scan, data: scan.data.map((own, at) => (at % step ? own : value)) },
    });
    await expect(analyzed(every(5, -3024))).rejects.toThrow(/20 % of mask lies on air/);
    expect(doubtsOf(every(199, 3071), 0)).toEqual([expect.stringContaining("metal")]);
  });

  test("is no higher or stronger for a spur on its rim", async () => {
    const isSpur = ([x, y, z]) => Math.hypot(x, y + 13) < 2.5 && z > 0 && z < 22;
    const { mesh, crawfordStrength } = await analyzed(
      scanned((point) => (isSpur(point) ? BODY : vertebraAt(point)), UPRIGHT),
    );
    expect(mesh.extent[2]).toBeLessThanOrEqual(result.mesh.extent[2] + 2);
    expect(relativeError(crawfordStrength, result.crawfordStrength)).toBeLessThan(0.04);
  });

  test("warns of a given pose that lays it on its side", async () => {
    const { warnings } = await analyzed(upright, { rotate: [0, 90, 0], mask_labels: [BODY], voxel_size: 4 });
    expect(warnings).toEqual([expect.stringMatching(/(8\d|90)° from the normal/)]);
  });

  test("yields as its protocol does when its result is the protocol", async () => {
    const options = await fe.resolveProtocol({ protocol: join(folder, "upright", "result.json"), density_yield: true });
    expect(options).toMatchObject({ end_cap_yield_strength: 70, normal_strain: -0.02, steps: 20 });
  });

  test("repeats from its result, whose report shows the pose", async () => {
    const protocol = join(folder, "upright", "result.json");
    expect((await fe.analyze(upright.scan, { protocol, mask: upright.mask })).stiffness).toBe(result.stiffness);
    expect(readFileSync(join(folder, "upright", "report.html"), "utf8")).toMatch(/Seen along x[\s\S]*1\. Top endplate/);
  });

  test("yields near the strength of its section", async () => {
    const { yieldLoad, settings } = await analyzed(upright, { density_yield: true, voxel_size: 4 });
    expect(settings).toMatchObject({ end_cap_yield_strength: 70, normal_strain: -0.02 });
    // The caps keep the ends from bulging, which adds to the strength.
    const ratio = -yieldLoad / (37.4 * 0.2 ** 1.39 * Math.PI * 21 * 16);
    expect(ratio).toBeGreaterThan(0.97);
    expect(ratio).toBeLessThan(1.15);
  });
});

const shape = (holds) => scanned((point) => Number(holds(...point)), { size: [60, 60, 60] });

test.for([
  ["a ball", () => shape((...point) => Math.hypot(...point) < 20), {}, /no two flat endplates.*give rotate/],
  ["a cube", () => shape((...point) => point.every((part) => Math.abs(part) < 15)), {}, /as flat as its endplates/],
  ["a disc", () => shape((x, y, z) => Math.hypot(x, y) < 22 && Math.abs(z) < 4.5), {}, /times as high as it is wide/],
  [
    "a bent slab",
    () => shape((x, y, z) => Math.abs(Math.hypot(x, y + 12) - 21) < 7 && y > -12 && Math.abs(z) < 6),
    {},
    /not oval/,
  ],
  ["a speck", () => shape((...point) => Math.hypot(...point) < 4), {}, /too few for a vertebra/],
  ["a cut body", () => scanned(vertebraAt, { size: [54, 102, 21] }), {}, /cut off by the scan's edge along z/],
  ["two labelled vertebrae", madeSpine, {}, /several vertebrae, with the labels 21, 22.*mask_labels/],
  ["two bodies", () => shape((x, y, z) => Math.hypot(x, y) < 20 && Math.abs(Math.abs(z) - 14) < 11), {}, /just one/],
  ["the arch as the body", () => upright, { body_label: ARCH }, /not the thickest part/],
  [
    "all of it as the body",
    () => scanned((point) => Math.sign(vertebraAt(point)), UPRIGHT),
    { body_label: 1 },
    /holds the posterior/,
  ],
  [
    "a mask with holes",
    () => scanned((point) => (Math.hypot(...point) < 9 ? 0 : vertebraAt(point)), UPRIGHT),
    {},
    /mask has holes, \d.* Fill them/,
  ],
  [
    "probabilities as the mask",
    () => ({
      ...upright,
      mask: { ...upright.mask, data: Float32Array.from(upright.mask.data, (label) => label / ARCH) },
    }),
    {},
    /fades out/,
  ],
  ["an absent label", () => upright, { body_label: 7 }, /body_label: no voxel/],
  ["no mask", () => upright, { mask: null }, /needs mask/],
  ["no caps", () => upright, { end_cap_thickness: 0 }, /Set end_cap_thickness/],
  ["a crop", () => upright, { crop: "z=0:20" }, /leave crop out/],
  ["body_label alone", () => upright, { protocol: null, body_label: BODY }, /body_label is for protocol vertebra/],
])("refuses %s", async ([, make, options, message]) => {
  await expect(analyzed(make(), options)).rejects.toThrow(message);
});

test("a batch gives a row for each vertebra of a mask, and one for a body with its arch", async () => {
  const [spine, manifest] = [madeSpine(), join(folder, "cohort.csv")];
  for (const [name, { scan, mask }] of Object.entries({ spine, upright })) {
    await fe.writeImage(join(folder, `${name}.nii`), scan);
    await fe.writeImage(join(folder, `${name}_mask.nii`), mask);
  }
  writeFileSync(manifest, "file,mask\nspine.nii,spine_mask.nii\nupright.nii,upright_mask.nii\n");
  const { rows, table } = await fe.batch(manifest, { ...COARSE, out: join(folder, "cohort") });
  expect(rows.map(({ error, columns }) => [error, columns.vertebra])).toEqual([
    [null, "21"],
    [null, "22"],
    [null, undefined],
  ]);
  expect(rows[1].result.stiffness).toBeGreaterThan(1.05 * rows[0].result.stiffness);
  expect(readFileSync(table, "utf8")).toMatch(/crawford_strength,body_height.*,vertebra\r?\n/);
});

referenceTest.for([null, 20])("a real L4 with body_label %s is within 8 % of Ogo's stiffness", async (body_label) => {
  const [scan, mask] = ["vertebra", "vertebra_labels"].map((name) => referencePath("clinical", `${name}.nii.gz`));
  const { stiffness, warnings } = await fe.analyze(scan, { ...PROTOCOL, mask, body_label });
  expect(relativeError(stiffness, 23_297)).toBeLessThan(0.08);
  expect(warnings).toEqual([]);
});

referenceTest("a real femur is not taken for a vertebra", async () => {
  const [scan, mask] = ["femur", "femur_labels"].map((name) => referencePath("clinical", `${name}.nii.gz`));
  await expect(fe.analyze(scan, { ...PROTOCOL, mask })).rejects.toThrow(/pose is not sure/);
});
