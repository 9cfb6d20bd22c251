import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Papa from "papaparse";
import { describe, expect, test } from "vitest";
import { fromRoot } from "../../scripts/process.mjs";
import { analyze, analyzeInDetail, batch, writeImage } from "../../src/index.js";
import { scratchFolder, trabecula } from "../support/command.js";
import { referencePath, referenceTest } from "../support/reference-data.js";
import { repeatable } from "../support/results.js";
import { imageOf, relativeError } from "../support/shapes.js";

const folder = scratchFolder();
const E = 6829;
/** 2 x 3 x 4 mm, with label 100 below z = 11 and 127 above. */
const block = { ...imageOf([4, 6, 8], [0.5, 0.5, 0.5], (_x, _y, z) => (z < 2 ? 100 : 127)), origin: [-1, 5, 10] };
const exact = { convergence_tolerance: 1e-12 };
const withFile = (text, options = {}, image = block) =>
  analyze(image, { load_file: new Blob([text]), ...exact, ...options });
const saved = (name, text) => {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
};

const BASE = "supports: { base: { region: { plane: { z: min } }, hold: z } }\n";
const pressing = (how, region = "{ plane: { z: max } }") => `${BASE}loads: { top: { region: ${region}, ${how} } }\n`;
const PRESSED = pressing("force: { z: -60 }");
const gauged = (gauge) => `${PRESSED}gauges: { g: { ${gauge} } }`;
const STRAIN = -60 / 6 / E;

describe("a force in place of a displacement", () => {
  test.each(["axial", "dshear"])("gives all that the same displacement gives, in %s", async (name) => {
    const fields = ["Displacement", "Stress"];
    const forced = await analyzeInDetail(block, { test: name, force: -50, fields, ...exact });
    const { appliedDisplacement, reactionForce, load } = forced.result;
    const size =
      name === "axial" ? { displacement: appliedDisplacement } : { shear_vector: [appliedDisplacement / 4, 0] };
    const moved = await analyzeInDetail(block, { test: name, ...size, fields, ...exact });
    expect(reactionForce[load.direction.indexOf(1)]).toBeCloseTo(-50, 9);
    const numbers = ({ result, solution, model }) => [
      result.stiffness,
      result.failureLoad,
      result.loadShare.bottom[0].force,
      result.fields.strainEnergyDensity.mean,
      result.fields.vonMisesStress.mean,
      solution.nodeFields.get("Displacement").values.at(-1) + 1,
      solution.elementFields.get("Stress").values[2],
      model.constraints.get("top_displacement").values[0],
    ];
    numbers(moved).forEach((value, at) => {
      expect(relativeError(numbers(forced)[at], value)).toBeLessThan(1e-5);
    });
  });

  test("wins over a protocol's strain, and the settings repeat it", async () => {
    const result = await analyze(block, { protocol: new Blob(["normal_strain = -0.02"]), force: -50 });
    expect(result.settings).not.toHaveProperty("normal_strain");
    expect(repeatable(await analyze(block, result.settings))).toEqual(repeatable(result));
    const strained = await analyze(block, { protocol: new Blob([JSON.stringify(result)]), strain: -0.02 });
    expect(strained.appliedDisplacement).toBe(-0.08);
  });

  describe("on bone that yields", () => {
    // Side by side, the labels yield at 20 and 60 MPa, so the curve has a knee at 120 N and is flat from 240 N.
    const pair = imageOf([4, 6, 8], [0.5, 0.5, 0.5], (x) => (x < 2 ? 100 : 127));
    const load_file = new Blob([`materials: { weak: { label: 100, Type: VonMisesIsotropic, E: ${E}, nu: 0, Y: 20 } }`]);
    const options = { test: "uniaxial", poissons_ratio: 0, plasticity: "vonmises,60", load_file };

    test("finds the movement that takes it, and tells each warning once", async () => {
      const heard = [];
      const result = await analyze(pair, { ...options, force: -180, onWarning: (text) => heard.push(text) });
      expect(relativeError(result.reactionForce[2], -180)).toBeLessThan(1e-3);
      // The strong half carries 120 N on 3 mm². It holds the weak half back from bulging, which stiffens that a little.
      expect(relativeError(result.appliedDisplacement, (-40 / E) * 4)).toBeLessThan(0.03);
      expect(relativeError(result.stiffness, (E * 6) / 4)).toBeLessThan(1e-6);
      expect(heard).toEqual([expect.stringContaining("Raise the force")]);
      const moved = await analyze(pair, { ...options, displacement: result.appliedDisplacement });
      expect(relativeError(moved.reactionForce[2], result.reactionForce[2])).toBeLessThan(1e-5);
    });

    test("fails past collapse, with the most that was carried", async () => {
      const error = await analyze(pair, { ...options, force: -260 }).catch((thrown) => thrown);
      expect(error.message).toMatch(/does not reach a force of -260 N.*was -24\d/);
      expect([error.reason, error.curve.length > 10]).toEqual(["collapse", true]);
    });

    test("sizes the force of a load file", async () => {
      const { curve } = await withFile(PRESSED, { plasticity: "vonmises,50", steps: 2, force: -100 });
      expect(curve.map(({ force }) => force)).toEqual([0, -50, -100].map((force) => expect.closeTo(force, 9)));
    });
  });

  test.each([
    [{ force: 0 }, /loads nothing/],
    [{ force: -1, displacement: -1 }, /force and displacement cannot/],
    [{ force: -1, test: "torsion" }, /takes no force/],
  ])("%j is refused", (options, message) => expect(analyze(block, options)).rejects.toThrow(message));
});

describe("bending on rollers", () => {
  const [G, EDGE] = [E / 2.6, 0.25];
  const bar = imageOf([4, 8, 88], [EDGE, EDGE, EDGE]);
  const BAR = { area: 2, inertia: 8 / 12, shear: 13 / 15.3 };
  /** Timoshenko's, with Cowper's shear coefficient. `arm` runs from a support to the nearer load. */
  const beam = ({ area, inertia, shear }, span, arm) =>
    1 / ((arm ** 2 * (3 * span - 4 * arm)) / (12 * E * inertia) + arm / (2 * shear * G * area));

  test.each([
    [{ test: "three_point" }, 10],
    [{ test: "four_point", inner_span: 10 }, 5],
  ])("a bar in %j has Timoshenko's stiffness", async (options, arm) => {
    const result = await analyze(bar, { ...options, span: 20, force: -8 });
    expect(relativeError(result.stiffness, beam(BAR, 20, arm))).toBeLessThan(0.01);
    expect(result).toMatchObject({ apparentModulus: null, warnings: [], load: { span: 20, direction: [0, 1, 0] } });
    for (const { force } of result.regions.slice(0, 2)) expect(force[1]).toBeCloseTo(4, 2);
    expect(repeatable(await analyze(bar, result.settings))).toEqual(repeatable(result));
  });

  test("so has a tube along x that is pressed from below", async () => {
    const isWall = (y, z) => Math.abs(Math.hypot(y - 5.5, z - 5.5) - 4.8) < 1.2;
    const tube = imageOf([150, 12, 12], [0.2, 0.2, 0.2], (_, y, z) => Number(isWall(y, z)));
    const heights = Array.from({ length: 144 }, (_, at) => [at % 12, Math.floor(at / 12)]).filter((at) =>
      isWall(...at),
    );
    const inertia = heights.reduce((sum, [, z]) => sum + ((z - 5.5) ** 2 + 1 / 12) * 0.2 ** 4, 0);
    const section = { area: heights.length * 0.04, inertia, shear: 0.59 };
    const result = await analyze(tube, { test: "three_point", test_axis: "x", loaded_side: "z0", span: 28 });
    expect(relativeError(result.stiffness, beam(section, 28, 14))).toBeLessThan(0.02);
    expect(result.regions[2].displacement[2]).toBeGreaterThan(0);
    expect(result.failureLoad).toBeLessThan(0);
  });

  test("a gauge reads the strain of the surface, not of the voxels beneath it", async () => {
    const roller = (z, from) => `{ plane: { z: ${z} }, visible: ${from} }`;
    const { gauges } = await withFile(
      `supports: { rollers: { region: [${roller(1, "-y")}, ${roller(21, "-y")}], hold: y } }
loads: { noses: { region: [${roller(6, "y")}, ${roller(16, "y")}], force: { y: -8 } } }
gauges:
  below: { region: { plane: { y: min }, box: { z: [10, 12] } }, direction: z }
  above: { region: { visible: y, sphere: { center: [50%, max, 50%], radius: 0.6 } }, direction: [0, 0.2, 1] }
  across: { region: { plane: { y: min }, box: { z: [10, 12] } }, direction: x }
  layer: { region: { plane: { y: min }, box: { z: [10, 12] } }, direction: z, over: volume }`,
      {},
      bar,
    );
    const surface = (4 * 5 * 1) / (E * BAR.inertia);
    [1, -1, -0.3, 0.875].forEach((share, at) => {
      expect(relativeError(gauges[at].strain, share * surface)).toBeLessThan(0.015);
    });
  });

  test("a bar that yields carries the load of a plastic hinge between the rollers", async () => {
    const rig = { test: "four_point", span: 20, inner_span: 10 };
    const result = await analyze(bar, { ...rig, plasticity: "vonmises,50" });
    // The plastic moment is Y b h² / 4, and each arm is 5 mm.
    const collapse = (-2 * 50) / 5;
    expect(relativeError(result.reactionForce[1], collapse)).toBeLessThan(0.02);
    expect(result.offsetDisplacement).toBeCloseTo((-0.002 * 5 * (3 * 20 - 4 * 5)) / (3 * 2), 12);
    // In beam theory the offset line of a square bar meets its curve at 0.88 of that load.
    expect(relativeError(result.yieldLoad, 0.88 * collapse)).toBeLessThan(0.03);
    expect(relativeError(result.stiffness, (await analyze(bar, rig)).stiffness)).toBeLessThan(1e-5);
    expect([result.warnings, result.loadShare.top.map(({ label }) => label)]).toEqual([[], [127]]);
  });

  test("a spur under a roller does not take the load alone", async () => {
    const spurred = imageOf([4, 10, 88], bar.spacing, (x, y, z) => Number(y < 8 || (x === 1 && z === 44)));
    const { stiffness } = await analyze(spurred, { test: "three_point", span: 20 });
    expect(relativeError(stiffness, beam(BAR, 20, 10))).toBeLessThan(0.01);
  });

  test("a roller that is off the middle says so", async () => {
    const { warnings } = await analyze(bar, { test: "three_point", span: 5.25, span_center: 4 });
    expect(warnings).toEqual([expect.stringContaining("0.125 mm from the middle")]);
  });

  test("a span is made of whole voxels, and says so", async () => {
    const result = await analyze(bar, { test: "three_point", span: 5.1, span_center: 4 });
    expect(result).toMatchObject({ load: { span: 5 }, warnings: [expect.stringContaining("span is 5 mm, not 5.1")] });
  });

  test.each([
    [{ span: null }, /needs span/],
    [{ span: 23 }, /beyond the bone, which is 22 mm long/],
    [{ span_center: 3 }, /beyond the bone/],
    [{ span: 0.02 }, /too close/],
    [{ force: 10 }, /must be negative/],
    [{ loaded_side: "z1" }, /an end of the bone/],
    [{ test: "four_point", inner_span: 20 }, /less than span/],
  ])("%j is refused", (options, message) =>
    expect(analyze(bar, { test: "three_point", span: 20, ...options })).rejects.toThrow(message),
  );
});

describe("a load file", () => {
  test.each(["force: [0, 0, -60]", "displacement: { z: -1% }"])("with %s gives E A / L", async (how) => {
    const result = await withFile(pressing(how));
    expect(relativeError(result.stiffness, (E * 6) / 4)).toBeLessThan(1e-6);
    expect(relativeError(result.failureLoad, -0.007 * E * 6)).toBeLessThan(1e-5);
    expect(result.regions[0].force[2]).toBeCloseTo(-result.reactionForce[2], 4);
    expect(result).toMatchObject({ apparentModulus: null, warnings: [] });
  });

  test.each([
    ["{ box: { z: [13.5, 14], x: [max, 50%] } }", 2 * 3 * 7],
    ["{ sphere: { center: [0, 50%, max], radius: 0.5 } }", 6],
    ["{ cylinder: { center: [0, 6.5, 0], axis: z, radius: 0.75, inner_radius: 0.5 }, plane: { z: max - 0.6 } }", 8],
    ["{ plane: { point: [0, 5, 13], normal: [1, 0, 1] } }", (5 * 3 - 1) * 7],
    ["{ label: 127, surface: true, except: { visible: z } }", 6 * 20],
    ["{ label: [100], visible: { from: [1, 0, 0], depth: 0 }, except: { plane: { z: min } } }", 2 * 7],
    ["[{ plane: { x: min, z: max } }, { plane: { y: min, z: max } }]", 11],
  ])("%s selects %i nodes", async (region, nodes) => {
    const { regions } = await withFile(pressing("displacement: [0, 0, -0.01]", region));
    expect(regions[1].nodes).toBe(nodes);
  });

  test("a gauge on the steps of a slanted surface reads the strain along it", async () => {
    const isRod = (x, _, z) => Number(Math.abs(x - 4 - z / 2) < 4);
    const { gauges, regions } = await withFile(
      `supports: { base: { region: { plane: { z: min } } } }
loads: { top: { region: { plane: { z: max } }, force: [1, 0, 2] } }
gauges:
  left: { region: { visible: [-2, 0, 1], box: { z: [40%, 60%] } }, direction: [1, 0, 2] }
  right: { region: { visible: [2, 0, -1], box: { z: [40%, 60%] } }, direction: [1, 0, 2] }
  core: { region: { box: { z: [40%, 60%] } }, direction: [1, 0, 2], over: volume }`,
      {},
      imageOf([38, 4, 60], [0.1, 0.1, 0.1], isRod),
    );
    expect(regions[1].force[2]).toBeCloseTo(2, 5);
    // The steps carry little, so the rod is between 7 and 8 voxels wide.
    const strain = Math.sqrt(5) / (E * 0.4 * 0.8 * (2 / Math.sqrt(5)));
    const mean = (gauges[0].strain + gauges[1].strain) / 2;
    expect(mean / strain).toBeGreaterThan(1);
    expect(mean / strain).toBeLessThan(8 / 7);
  });

  test("a mask marks regions on the scan, wherever the model is turned", async () => {
    const load_mask = {
      ...imageOf([4, 6, 8], block.spacing, (x, _, z) => (z === 7 ? 1 + (x > 0) : 0)),
      origin: block.origin,
    };
    for (const [rotate, axis] of [
      [null, "z"],
      [[0, 90, 0], "x"],
    ]) {
      const text = pressing("displacement: [0, 0, -0.01]", "{ mask: 1 }").replace(
        "z: min } }, hold: z",
        `${axis}: min } }`,
      );
      const { regions, settings } = await withFile(text, { load_mask, rotate });
      expect([regions[1].nodes, settings.load_mask]).toEqual([2 * 2 * 7, "(in memory)"]);
    }
  });

  test("force sizes it, gauges and all", async () => {
    const { gauges } = await withFile(gauged("region: { visible: x }, direction: z"), { force: -120 });
    expect(relativeError(gauges[0].strain, 2 * STRAIN)).toBeLessThan(1e-5);
  });

  test("its force is applied in steps to a material that yields", async () => {
    const result = await withFile(gauged("region: { visible: x }, direction: z"), {
      plasticity: "vonmises,50",
      steps: 2,
    });
    expect(result.offsetDisplacement).toBeCloseTo(-0.002 * 4, 12);
    expect(result.curve.map(({ force }) => force)).toEqual([0, -30, -60]);
    expect(relativeError(result.gauges[0].strain, STRAIN)).toBeLessThan(1e-4);
  });

  test.each(["displacement: { z: 1% }", "force: { z: 5 }"])("pressing from below with %s is negative", async (how) => {
    const text = `supports: { top: { region: { plane: { z: max } }, hold: z } }
loads: { base: { region: { plane: { z: min } }, ${how} } }
gauges: { g: { region: { visible: x }, direction: z } }`;
    const { gauges, failureLoad, stiffness, load } = await withFile(text, { force: -60 });
    expect(relativeError(gauges[0].strain, STRAIN)).toBeLessThan(1e-5);
    expect(relativeError(failureLoad, -0.007 * E * 6)).toBeLessThan(1e-5);
    expect(relativeError(stiffness, (E * 6) / 4)).toBeLessThan(1e-6);
    expect(load.direction).toEqual([0, 0, -1]);
    await expect(withFile(text, { force: 60 })).rejects.toThrow(/would reverse.*Give -60/);
  });

  test("displacement sizes its movement, also over a protocol's force, and a strain is refused", async () => {
    const text = pressing("displacement: { z: -1% }");
    const result = await withFile(text, { protocol: new Blob(["force = -5"]), displacement: -0.2 });
    expect(relativeError(result.reactionForce[2], -0.05 * E * 6)).toBeLessThan(1e-6);
    const again = await analyze(block, { protocol: new Blob([JSON.stringify(result)]) });
    expect([again.appliedDisplacement, again.warnings]).toEqual([result.appliedDisplacement, []]);
    await expect(withFile(text, { strain: -0.02 })).rejects.toThrow(/strain cannot size/);
    await expect(withFile(PRESSED, { displacement: -1 })).rejects.toThrow(/displacement sizes one movement/);
  });

  test("forces that share nodes each read their own", async () => {
    const { regions } = await withFile(`${BASE}loads:
  a: { region: { plane: { z: max } }, force: { z: -1 } }
  b: { region: { plane: { z: max } }, force: { z: -2 } }`);
    expect(regions.map(({ force }) => force[2])).toEqual([expect.closeTo(3, 4), -1, -2]);
  });

  test("of gauges alone keeps the test, be it a protocol's or on rollers", async () => {
    const text = "gauges: { g: { region: { visible: x, box: { z: [11, 13] } }, direction: z } }";
    const result = await withFile(text, { protocol: new Blob(["test = uniaxial\nnormal_strain = -0.02"]) });
    expect(relativeError(result.gauges[0].strain, -0.02)).toBeLessThan(1e-5);
    expect(relativeError(result.apparentModulus, E)).toBeLessThan(1e-6);
    expect([result.regions, result.warnings]).toEqual([undefined, []]);
    expect(repeatable(await analyze(block, result.settings))).toEqual(repeatable(result));
    const below = "gauges: { g: { region: { visible: -y, box: { z: [10, 12] } }, direction: z } }";
    const rig = { test: "four_point", span: 20, inner_span: 10, force: -8 };
    const { gauges } = await withFile(below, rig, imageOf([4, 8, 88], [0.25, 0.25, 0.25]));
    expect(relativeError(gauges[0].strain, (4 * 5) / (E * (8 / 12)))).toBeLessThan(0.015);
  });

  test.each([
    [{ youngs_modulus: 5000 }, 5000],
    [{ material_table: "homminga" }, E],
    [{ plasticity: "vonmises,500" }, E],
  ])("gives a label its material, and leaves the others to %j", async (options, modulus) => {
    const text = `materials: { steel: { label: 100, E: 2e5, nu: 0 } }\n${PRESSED}`;
    const { stiffness, excluded, boneVolume } = await withFile(text, { ...options, poissons_ratio: 0 });
    expect(relativeError(stiffness, 6 / (1 / 2e5 + 3 / modulus))).toBeLessThan(1e-6);
    expect([excluded.labels, boneVolume]).toEqual([[100], 18]);
  });

  test("loads that differ have readings, but no stiffness", async () => {
    const result = await withFile(`supports: { base: { region: { plane: { z: min } } } }
loads:
  a: { region: { plane: { z: max } }, force: { z: -1 } }
  b: { region: { plane: { z: 50% } }, force: { x: 2 } }`);
    expect(result).toMatchObject({ stiffness: null, warnings: [expect.stringContaining("(a, b)")] });
    expect(result.regions[0].force).toEqual([-2, 0, 1].map((part) => expect.closeTo(part, 4)));
  });

  test.each([
    [pressing("force: { z: -1 }", "{ label: 5, visible: z }"), /load top selects no node: its label .* z 10 to 14 mm/],
    [pressing("force: { z: -1 }", "{ label: 100, visible: z }"), /nothing in common/],
    [pressing("force: { z: -1 }", "[{ visible: z }, { plane: { z: 4 } }]"), /in part 2, selects no node: its plane/],
    [pressing("force: { z: -1 }", "{ visible: x }"), /Load top acts along z on nodes that base holds/],
    [pressing("force: { z: -1 }", "{ shpere: 1 }"), /loads.top.region has the unknown key "shpere"/],
    [pressing("force: { z: -1 }", "{ mask: a.nii }"), /load_mask names/],
    [pressing("force: { z: -1 }", "{ mask: any }"), /as load_mask/],
    [pressing("force: { z: -1 }", "{ plane: { z: top } }"), /plane.z must be a position/],
    [pressing("force: { z: -1 }", "{ sphere: { center: [0, 0] } }"), /center must be a list of 3/],
    [pressing("force: { z: 10 N }"), /force.z must be a number, not "10 N"/],
    [pressing("force: [0, 0, 0]"), /loads nothing/],
    [pressing("hold: x"), /either a force or a displacement/],
    [pressing("force: { z: 1 }, hold: z"), /both held and loaded/],
    [pressing("force: { x: 1 }"), /nothing holds it/],
    [pressing("displacement: { x: 1 }"), /supports let it slide/],
    [BASE, /loads is missing/],
    ["gauges:", /supports is missing/],
    ["materials: { m: { label: 90, E: 1, nu: 0 } }", /m is for label 90, which no element has. The model has 100, 127/],
    ["materials: { m: { E: 1, nu: 0 } }", /materials.m.label is missing/],
    ["materials: { m: { label: 100, E: 1, nu: 0, Y: 5 } }", /unknown key "Y"/],
    [
      "materials: { m: { label: 100, E: 1, nu: 0 }, n: { label: [100], E: 2, nu: 0 } }",
      /100 is given a material twice/,
    ],
    [pressing("force: { z: -1 }", "{ plane: { z: headCentre } }"), /no landmark headCentre/],
    [PRESSED.replace("top:", "base:"), /used twice/],
    [gauged("region: { visible: x }, direction: x"), /90° out of its patch/],
    [gauged("region: { box: { z: [11, 13], y: [6, 7] } }, direction: z"), /face opposite ways/],
    [gauged("region: { plane: { x: max, y: 6 } }, direction: z"), /a point or a line/],
    [gauged("region: { sphere: { center: [50%, 50%, 50%], radius: 0.5 } }, direction: z"), /inside the model/],
  ])("%s is refused", (text, message) => expect(withFile(text)).rejects.toThrow(message));

  test("a result repeats without the file, and gives way to another test", async () => {
    const [scan, out] = [join(folder, "block.mha"), join(folder, "first")];
    await writeImage(scan, block);
    const load_file = saved("gone.yaml", gauged("region: { visible: x }, direction: z").replaceAll("\n", "\r\n"));
    const result = await analyze(scan, { load_file, out });
    rmSync(load_file);
    const protocol = join(out, "result.json");
    expect(repeatable(await analyze(scan, result.settings))).toEqual(repeatable(result));
    expect(repeatable(await analyze(scan, { protocol }))).toEqual(repeatable(result));
    expect(await analyze(scan, { protocol, test: "axial" })).not.toHaveProperty("gauges");
    expect(readFileSync(join(out, "report.html"), "utf8")).toContain("Gauge g");
    await expect(analyze(scan, { ...result.settings, test: "axial" })).rejects.toThrow("cannot be combined");
    const { stdout } = await trabecula(["analyze", scan, "--protocol", protocol, "--force", "-120"]);
    expect(stdout).toMatch(/Gauge g +-2928.\d microstrain along z/);
  });

  test("a batch takes it from a protocol, has a column for each gauge, and sees a change", async () => {
    const [scan, out] = [join(folder, "one.mha"), join(folder, "batch")];
    await writeImage(scan, block);
    const protocol = saved("lab.conf", "load_file = lab.yaml\n");
    for (const [direction, share] of [
      ["z", 1],
      ["y", -0.3],
    ]) {
      saved("lab.yaml", gauged(`region: { visible: x }, direction: ${direction}`));
      await batch([scan], { out, protocol });
      const [row] = Papa.parse(readFileSync(join(out, "results.csv"), "utf8"), { header: true, delimiter: "," }).data;
      expect(row.error).toBe("");
      expect(relativeError(Number(row.strain_g), share * STRAIN)).toBeLessThan(1e-3);
    }
  });

  test.each(["tibia", "screw"])("the manual shows the example's %s.yaml", (name) => {
    const text = readFileSync(fromRoot("examples/load-files", `${name}.yaml`), "utf8");
    expect(readFileSync(fromRoot("docs/how-to/loads.md"), "utf8")).toContain(text);
  });
});

const POSED = {
  // The posterior elements, beyond the first 44 mm of y, reach past the caps.
  vertebra: `
supports:
  lower_cap: { region: { plane: { z: min + 5 }, box: { y: [min, min + 44] } } }
loads:
  upper_cap: { region: { plane: { z: min + 48 }, box: { y: [min, min + 44] } }, displacement: { z: -0.2924 } }`,
  femur: `
supports:
  trochanter: { region: { plane: { y: min } }, hold: y }
  shaft: { region: { visible: { from: -z, depth: 13 } }, hold: [x, z] }
loads:
  head: { region: { plane: { y: max } }, displacement: { y: -4% } }`,
};

for (const [bone, published] of Object.entries({ vertebra: 23_359, femur: 1601.6 })) {
  referenceTest(`parosol-py's posed ${bone} has its published stiffness`, { timeout: 300_000 }, async () => {
    const moduli = { density_formula: [1000, 1, 0], calibration_slope: 1, calibration_intercept: 0 };
    const scan = referencePath("clinical", `${bone}_posed_moduli.nii.gz`);
    const { stiffness } = await analyze(scan, { ...moduli, load_file: new Blob([POSED[bone]]) });
    expect(relativeError(stiffness, published)).toBeLessThan(0.01);
  });
}
