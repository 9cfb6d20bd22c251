// Cases that are hard for a multigrid solver, at default settings, against the radius's time for each element.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { grouped, RUN_COLUMNS, runCells } from "../report.mjs";
import {
  cropped,
  greyScale,
  helix,
  hommingaSpan,
  inMarrow,
  SCREW_MATERIALS,
  thinned,
  trabecularCore,
  twoPhaseMaterials,
  withInclusions,
  withScrew,
  withSoftLayer,
} from "../specimens.mjs";

/** @typedef {import("../bench.mjs").Bench} Bench */
/** @typedef {import("../specimens.mjs").Image} Image */
/** @typedef {{ iterations?: number, time?: number }} Targets The time is for each element, over the radius's. */
/** @typedef {[name: string, image: () => Image | Promise<Image>, settings: object, targets?: Targets]} HardCase */

/**
 * @param {Bench} bench
 * @param {import("../report.mjs").Report} report
 * @returns {Promise<HardCase[]>}
 */
async function hardCases(bench, report) {
  const [radius, whole] = [await bench.radius(), await bench.wholeRadius()];
  const [core, box] = [trabecularCore(whole, bench.sizes.coreDims), cropped(whole, ...bench.sizes.hardBox)];
  const cube = bench.sizes.softCube;
  const grey = async () => {
    const image = await greyScale(radius);
    const span = hommingaSpan(image);
    if (!(span >= 1000)) throw new Error(`The moduli span only a factor of ${span.toFixed(0)}`);
    report.note(`The largest grey-scale modulus is ${grouped(Math.round(span))} times the smallest.`);
    return image;
  };
  const defined = (name, text) => {
    writeFileSync(join(bench.folder, `${name}.yaml`), text);
    return { material_definitions: join(bench.folder, `${name}.yaml`) };
  };
  const contrast = (ratio) => defined(`contrast-${ratio}`, twoPhaseMaterials(ratio));
  const sparse = (fraction, pin) => [
    `Sparse bone, just under ${fraction}, pin ${pin}`,
    () => thinned(core, fraction),
    { test: "uniaxial", pin },
    { iterations: 15 },
  ];
  const voxels = (edges) => [
    `Box, voxels of ${edges.join(":")}`,
    () => box,
    { spacing: edges.map((edge) => edge * box.spacing[0]).join(",") },
    { iterations: 25 },
  ];
  return [
    ["Radius", () => radius, {}],
    ["Radius, bending", () => radius, { test: "bending" }],
    ["Radius, grey-scale moduli", grey, { material_table: "homminga" }, { time: 1.4 }],
    ["Box", () => box, {}],
    ["Box, torsion", () => box, { test: "torsion" }],
    ["Box, a 200 GPa screw", () => withScrew(box, bench.sizes.screw), defined("screw", SCREW_MATERIALS)],
    ...[sparse(0.15, "off"), sparse(0.125, "off"), sparse(0.125, "center"), sparse(0.1, "off")],
    ...[voxels([1, 1, 3]), voxels([1, 1, 5]), voxels([1, 1, 20]), voxels([10, 10, 1])],
    ["Box, Poisson's ratio 0.49", () => box, { poissons_ratio: 0.49 }, { iterations: 30 }],
    ["Box, a soft layer at 1e3", () => withSoftLayer(box), contrast(1e3), { iterations: 30 }],
    [
      "Bone in marrow at 1e4",
      () => inMarrow(trabecularCore(whole, [cube, cube, cube])),
      contrast(1e4),
      { iterations: 30 },
    ],
    ["Stiff inclusions at 1e6", () => withInclusions(cube), contrast(1e6), { iterations: 30 }],
    ["A helix one voxel thick", helix, { top_surface: "intersection", bottom_surface: "intersection" }],
  ];
}

/**
 * @param {Bench} bench
 * @param {import("../report.mjs").Report} report
 */
export async function hard(bench, report) {
  const row = report.table(["Case", "Version", ...RUN_COLUMNS, "µs for each element", "Against the radius"]);
  report.note(
    "The box reaches from the radius's cortex into its core. Sparse bone is that core, thinned, and uniaxial.",
  );
  const ofRadius = {};
  for (const [name, image, settings, targets = {}] of await hardCases(bench, report)) {
    const file = await bench.saved(name, await image());
    const trial = (label, checkout) => {
      try {
        return bench.analyze(`${name}, ${label}`, file, settings, { checkout });
      } catch (error) {
        report.note(`${name}, ${label}: ${error.message}`);
      }
    };
    for (const { name: version, runs } of bench.besideBaseline(trial, 1)) {
      const [run] = runs;
      const each = run && run.seconds / run.elements;
      ofRadius[version] ??= each;
      const ratio = run && each / ofRadius[version];
      report.data[`${name}, ${version}`] = run && { ...run, ratio };
      if (run) row(name, version, ...runCells(run), (1e6 * each).toFixed(2), ratio.toFixed(2));
      if (version === "Baseline") continue;
      const { iterations, time } = targets;
      if (iterations) report.target(name, run?.iterations ?? null, { atMost: iterations, unit: "iterations" });
      if (time) report.target(`${name}: time for each element against the radius`, ratio ?? null, { atMost: time });
    }
  }
}
