// Contours and morphometry of the radius, beside its solve and beside ORMIR-XCT's thickness.
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { medianRun } from "../bench.mjs";
import { measure } from "../process.mjs";
import { installPython } from "../python.mjs";
import { mebibytes } from "../report.mjs";
import { library } from "../specimens.mjs";
import { command } from "../trabecula.mjs";

/** @typedef {import("../bench.mjs").Bench} Bench */

const ORMIR_VERSION = "1.1.0";
const ORMIR_SCRIPT = fileURLToPath(new URL("../ormir_thickness.py", import.meta.url));

/**
 * @param {Bench} bench
 * @param {string} label
 * @param {string[]} words A command that prints JSON.
 */
function timed(bench, label, words) {
  const { seconds, peakBytes, output } = measure(words, { cores: bench.cores, logStem: bench.logStem(label) });
  return bench.record(label, { seconds, peakBytes, printed: JSON.parse(output) });
}

/** The median run of `trabecula measure`, with the highest peak memory of the repeats. */
function measured(bench, label, ...words) {
  const all = [...command("trabecula"), "measure", ...words, `--threads=${bench.threads}`, "--json"];
  const runs = Array.from({ length: bench.options.repeats }, (_, run) => timed(bench, `${label} ${run + 1}`, all));
  return { ...medianRun(runs), peakBytes: runs[0].peakBytes && Math.max(...runs.map((run) => run.peakBytes)) };
}

/** Both take the thickness of all the bone. For that, ours is told that the whole image is trabecular. */
async function besideOrmir(bench, report, file, row) {
  const { readImage, writeImage } = await library();
  const image = await readImage(file);
  const mask = await bench.saved("whole image", { ...image, data: new Int8Array(image.data.length).fill(1) });
  const ours = measured(bench, "Measure as trabecular bone", file, `--trabecular_mask=${mask}`);
  row("Trabecula: Tb.Th of all the bone, with Tb.Sp, Tb.N, Conn.D and DA", ours);

  const venv = join(bench.cache, `ormir-xct-${ORMIR_VERSION}`);
  const python = installPython(venv, [`ormir-xct==${ORMIR_VERSION}`], "install ORMIR-XCT");
  const copy = join(bench.folder, "bone.nii.gz");
  await writeImage(copy, image);
  const { peakBytes, printed } = timed(bench, "ORMIR-XCT", [python, ORMIR_SCRIPT, copy]);
  row("ORMIR-XCT: Tb.Th of all the bone alone", { seconds: printed.seconds, peakBytes });
  const speed = printed.seconds / ours.seconds;
  Object.assign(report.data, { trabecular: ours, ormir: { ...printed, peakBytes, version: ORMIR_VERSION }, speed });
  report.note(
    `Speed against ORMIR-XCT ${ORMIR_VERSION}, with its defaults: ${speed.toFixed(1)} times. Its time is that of one ` +
      `call, and ours that of the whole process. Its thickness is ${printed.thickness.toFixed(4)} mm, and ours ` +
      `${ours.printed.morphometry.tbTh.toFixed(4)} mm.`,
  );
}

/**
 * @param {Bench} bench
 * @param {import("../report.mjs").Report} report
 */
export async function morphometry(bench, report) {
  const file = await bench.scan();
  const cells = report.table(["Run", "Seconds", "Peak MiB"]);
  const row = (name, { seconds, peakBytes }) => cells(name, seconds.toFixed(2), mebibytes(peakBytes));
  const [solve] = await bench.scanRuns();
  row("Trabecula: analyze", solve);
  const whole = measured(bench, "Measure", file);
  row("Trabecula: contours and all morphometry", whole);
  Object.assign(report.data, { solve, whole });
  report.target("Time of contours and morphometry against the solve", whole.seconds / solve.seconds, { atMost: 2 });
  report.target("Their memory against the solve's", whole.peakBytes && whole.peakBytes / solve.peakBytes, {
    atMost: 1,
  });
  await report.attempt("ORMIR-XCT", () => besideOrmir(bench, report, file, row));
}
