// What goes on around the solver: in one analysis, in Faim's commands, and in a batch.
import { copyFileSync, mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { medianRun } from "../bench.mjs";
import { axialTest } from "../cases.mjs";
import { measure } from "../process.mjs";
import { grouped, mebibytes } from "../report.mjs";
import { command, writeSample } from "../trabecula.mjs";
import { ACCURACY } from "../verification/rows.mjs";

/** @typedef {import("../bench.mjs").Bench} Bench */
/** @typedef {import("../report.mjs").Report} Report */

const SCANS = { full: 1000, reduced: 20 };
/** Voxels along x. The sample then has 1,254 elements. */
const TINY_SIZE = 16;

/** @param {number[]} values */
const median = (values) => medianRun(values.map((seconds) => ({ seconds }))).seconds;

/** @param {Bench} bench */
function timeCommand(bench, label, checkout, [name, ...words]) {
  const options = { cores: bench.cores, logStem: bench.logStem(`${name} ${label}`) };
  const { output, ...run } = measure([...command(name, undefined, checkout), ...words], options);
  return { ...bench.record(`${name}, ${label}`, run), output };
}

/**
 * @param {Bench} bench
 * @param {Report} report
 */
export async function wholeProcess(bench, report) {
  const file = await bench.scan();
  const sides = bench.besideBaseline((label, checkout) =>
    [1, bench.threads].map((threads) => bench.analyze(`Threads ${threads}, ${label}`, file, { threads }, { checkout })),
  );
  const row = report.table([
    "Checkout",
    "Seconds",
    "Outside the solver",
    "Serial seconds",
    "Serial share",
    "Peak MiB",
    "Beside the solver's, MiB",
    "Bytes a freedom",
  ]);
  for (const { name, runs } of sides) {
    const of = (figure) => median(runs.map(([alone, run]) => figure(run, alone)));
    const serial = ({ seconds, solver }) => seconds - solver.parallelSeconds;
    const figures = {
      seconds: of(({ seconds }) => seconds),
      outsideSeconds: of(({ seconds, solver }) => seconds - solver.seconds),
      serialSeconds: of(serial),
      serialShare: of((run, alone) => serial(run) / alone.seconds),
      peakBytes: of(({ peakBytes }) => peakBytes),
      besideBytes: of(({ peakBytes, solver }) => peakBytes && peakBytes - solver.peakBytes),
      bytesPerFreedom: of(({ peakBytes, nodes }) => peakBytes && peakBytes / (3 * nodes)),
    };
    report.data[name] = figures;
    row(
      name,
      ...[figures.seconds, figures.outsideSeconds, figures.serialSeconds].map((seconds) => seconds.toFixed(2)),
      `${(100 * figures.serialShare).toFixed(1)} %`,
      ...[figures.peakBytes, figures.besideBytes].map(mebibytes),
      figures.bytesPerFreedom?.toFixed(1) ?? "",
    );
  }
  report.target("Serial share of the process", 100 * report.data.Present.serialShare, { atMost: 3, unit: "%" });
  report.target("Peak memory", report.data.Present.bytesPerFreedom, {
    atMost: 52,
    unit: "bytes per degree of freedom",
  });
}

/** @param {Bench} bench */
function throughFaim(bench, file, label, checkout) {
  const model = join(bench.folder, "radius.n88model");
  const step = (...words) => timeCommand(bench, label, checkout, words);
  try {
    const analysis = bench.analyze(`analyze, ${label}`, file, {}, { checkout });
    const steps = [
      step("n88modelgenerator", "--test=axial", `--youngs_modulus=${axialTest.youngsModulus}`, file, model),
      step("faim", `--threads=${bench.threads}`, model),
      step("n88pistoia", "--json", model),
    ];
    const failureLoad = JSON.parse(steps[2].output).failureLoad[2];
    if (!(Math.abs(failureLoad / analysis.failureLoad - 1) <= 2 * ACCURACY.failureLoad)) {
      throw new Error(`n88pistoia finds ${failureLoad} N, and analyze ${analysis.failureLoad} N`);
    }
    // The last line of its table of progress.
    const solving = Number([...steps[1].output.matchAll(/^ +([\d.]+) +\d+ +\S+$/gm)].at(-1)?.[1]);
    const seconds = steps.reduce((sum, run) => sum + run.seconds, 0);
    return { times: [analysis, ...steps].map((run) => run.seconds), solving, ratio: seconds / analysis.seconds };
  } finally {
    rmSync(model, { force: true });
  }
}

/**
 * @param {Bench} bench
 * @param {Report} report
 */
export async function faimCommands(bench, report) {
  const file = await bench.scan();
  const sides = bench.besideBaseline((label, checkout) => throughFaim(bench, file, label, checkout));
  const row = report.table(["Seconds", "analyze", "n88modelgenerator", "faim", "n88pistoia", "faim's solver", "Ratio"]);
  for (const { name, runs } of sides) {
    const times = runs[0].times.map((_, step) => median(runs.map((run) => run.times[step])));
    const [solving, ratio] = ["solving", "ratio"].map((figure) => median(runs.map((run) => run[figure])));
    report.data[name] = { times, solving, ratio };
    row(name, ...[...times, solving, ratio].map((figure) => figure.toFixed(2)));
  }
  report.target("Faim's three commands against analyze", report.data.Present.ratio, { atMost: 2 });
}

/**
 * @param {Bench} bench
 * @param {Report} report
 */
export function smallScans(bench, report) {
  const count = bench.options.reduced ? SCANS.reduced : SCANS.full;
  const [scans, out] = ["scans", "results"].map((name) => join(bench.folder, name));
  mkdirSync(scans);
  writeSample(join(scans, "1.aim"), TINY_SIZE);
  for (let scan = 2; scan <= count; scan++) copyFileSync(join(scans, "1.aim"), join(scans, `${scan}.aim`));
  const sides = bench.besideBaseline((label, checkout) => {
    const run = timeCommand(bench, label, checkout, ["trabecula", "batch", scans, "--out", out, "--quiet"]);
    rmSync(out, { recursive: true });
    return run;
  }, 1);
  rmSync(scans, { recursive: true });
  const row = report.table(["Checkout", "Scans", "Seconds", "Processor seconds a scan", "Largest process, MiB"]);
  for (const { name, runs } of sides) {
    const [{ seconds, processorSeconds, peakBytes }] = runs;
    const each = processorSeconds && processorSeconds / count;
    report.data[name] = { scans: count, seconds, each, peakBytes };
    row(name, grouped(count), seconds.toFixed(1), each?.toFixed(3) ?? "needs GNU time", mebibytes(peakBytes));
  }
  report.target("A tiny scan in a batch", report.data.Present.each, { atMost: 0.1, unit: "processor seconds" });
}
