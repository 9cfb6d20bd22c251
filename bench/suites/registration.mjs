// Registration of the radius to a moved copy of itself, beside its solve and beside SimpleITK's registration.
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { medianRun } from "../bench.mjs";
import { measure } from "../process.mjs";
import { installPython } from "../python.mjs";
import { library } from "../specimens.mjs";

/** @typedef {import("../bench.mjs").Bench} Bench */

const SIMPLEITK_VERSION = "2.5.2";
const [OUR_SCRIPT, THEIR_SCRIPT] = ["../registration-time.mjs", "../simpleitk_registration.py"].map((path) =>
  fileURLToPath(new URL(path, import.meta.url)),
);
/** The copy is turned about x, in radians, and then shifted along z by this share of its slices. */
const [TILT, SHIFT] = [(4 * Math.PI) / 180, 0.1];
const [COS, SIN] = [Math.cos(TILT), Math.sin(TILT)];

/** Each voxel of the copy takes the nearest of the image's, whose voxels are cubes. */
function movedCopy(image) {
  const [nx, ny, nz] = image.dims;
  const data = new image.data.constructor(image.data.length);
  for (let row = 0; row < ny * nz; row++) {
    const [y, z] = [(row % ny) + 0.5 - ny / 2, Math.floor(row / ny) + 0.5 - nz / 2 - SHIFT * nz];
    const [fromY, fromZ] = [Math.floor(COS * y + SIN * z + ny / 2), Math.floor(COS * z - SIN * y + nz / 2)];
    if (fromY < 0 || fromY >= ny || fromZ < 0 || fromZ >= nz) continue;
    const first = (fromZ * ny + fromY) * nx;
    data.set(image.data.subarray(first, first + nx), row * nx);
  }
  return { ...image, data };
}

/** Of a motion that was found: in voxels at the image's centre, and in degrees. */
function errorsOf({ rotation, translation }, { dims, spacing, origin }) {
  const centre = dims.map((count, axis) => origin[axis] + (count * spacing[axis]) / 2);
  const misses = centre.map((own, row) => {
    const found = centre.reduce((sum, part, column) => sum + rotation[3 * row + column] * part, translation[row]);
    return (found - own) / spacing[row] - (row === 2 ? SHIFT * dims[2] : 0);
  });
  const chord = Math.hypot(...[1, 0, 0, 0, COS, -SIN, 0, SIN, COS].map((entry, at) => entry - rotation[at]));
  return { voxels: Math.hypot(...misses), degrees: (360 / Math.PI) * Math.asin(chord / Math.sqrt(8)) };
}

/**
 * @param {Bench} bench
 * @param {import("../report.mjs").Report} report
 */
export async function registration(bench, report) {
  const { readImage, writeImage } = await library();
  const file = await bench.scan();
  const image = await readImage(file);
  const copy = movedCopy(image);
  const timed = (label, ...words) => {
    const { output } = measure([...words, String(bench.threads)], {
      cores: bench.cores,
      logStem: bench.logStem(label),
    });
    const run = JSON.parse(output);
    return bench.record(label, { ...run, errors: errorsOf(run.transform, image) });
  };
  const cells = report.table(["Run", "Seconds", "Error, voxels", "Error, degrees"]);
  const row = (name, seconds, errors) =>
    cells(name, seconds.toFixed(2), errors?.voxels.toFixed(3) ?? "", errors?.degrees.toFixed(3) ?? "");

  const [solve] = await bench.scanRuns();
  row("Trabecula: analyze", solve.seconds);
  const followup = await bench.saved("moved copy", copy);
  const ours = medianRun(
    Array.from({ length: bench.options.repeats }, (_, run) =>
      timed(`Compare ${run + 1}`, process.execPath, OUR_SCRIPT, file, followup),
    ),
  );
  row("Trabecula: starting, reading and outlining both scans, and registering", ours.seconds, ours.errors);
  row("Trabecula: the registration alone", ours.searchSeconds);
  Object.assign(report.data, { solve, ours });
  report.target("Time of registration against the solve", ours.seconds / solve.seconds, { atMost: 1 });

  await report.attempt("SimpleITK", async () => {
    const venv = join(bench.cache, `simpleitk-${SIMPLEITK_VERSION}`);
    const python = installPython(venv, [`SimpleITK==${SIMPLEITK_VERSION}`], "install SimpleITK");
    const paths = ["fixed", "moving"].map((name) => join(bench.folder, `${name}.nii.gz`));
    await writeImage(paths[0], image);
    await writeImage(paths[1], copy);
    const theirs = timed("SimpleITK", python, THEIR_SCRIPT, ...paths);
    row("SimpleITK: the registration alone", theirs.seconds, theirs.errors);
    const [speed, wholeSpeed] = [ours.searchSeconds, ours.seconds].map((seconds) => theirs.seconds / seconds);
    Object.assign(report.data, { simpleItk: { ...theirs, version: SIMPLEITK_VERSION }, speed, wholeSpeed });
    report.note(
      `Speed against SimpleITK ${SIMPLEITK_VERSION}, by correlation at 1 % of the voxels on four levels: ` +
        `${speed.toFixed(1)} times, and ${wholeSpeed.toFixed(1)} times with our start, reading and outlines counted too.`,
    );
  });
}
