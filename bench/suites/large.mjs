// The radius refined twice on each axis, and three times, which takes several partitions.
import { rmSync, statSync } from "node:fs";
import { measure, runStep } from "../process.mjs";
import { grouped, mebibytes } from "../report.mjs";
import { refined } from "../specimens.mjs";
import { command } from "../trabecula.mjs";
import { ACCURACY } from "../verification/rows.mjs";

/** @typedef {import("../bench.mjs").Bench} Bench */
/** @typedef {import("../report.mjs").Report} Report */

/** The error allowed in a failure load. It also covers the five digits that n88pistoia prints. */
const FAILURE_LOAD_BOUND = ACCURACY.failureLoad;

/** @returns {number} The failure load, N. */
function throughFaimCommands(bench, report, node, image, row) {
  const model = `${bench.logStem("refined")}.n88model`;
  report.data.commands = [];
  const step = (name, ...words) => {
    const options = { cores: bench.cores, logStem: bench.logStem(name) };
    const { output, ...run } = measure([...command(name, node), ...words], options);
    const fileBytes = statSync(model).size;
    report.data.commands.push(bench.record(name, { name, ...run, fileBytes }));
    row(name, run.seconds.toFixed(1), mebibytes(run.peakBytes), mebibytes(fileBytes));
    return output;
  };
  try {
    step("n88modelgenerator", "--test=axial", image, model);
    step("faim", `--threads=${bench.threads}`, model);
    const failureLoad = step("n88pistoia", model).match(/^Failure load.* (\S+)$/m)?.[1];
    if (!failureLoad) throw new Error("n88pistoia gave no failure load");
    return Number(failureLoad);
  } finally {
    rmSync(model, { force: true });
  }
}

/**
 * @param {Bench} bench
 * @param {Report} report
 */
export async function large(bench, report) {
  const { node = process.execPath } = bench.options;
  report.data.node = runStep(`start ${node}`, [node, "--version"]).trim();
  report.note(`Under Node ${report.data.node}.`);
  const row = report.table(["The refined radius", "Seconds", "Peak MiB", "Model file, MiB"]);
  const analysed = async (times) => {
    const name = `Refined ${times} times`;
    const image = await bench.saved(name, refined(await bench.radius(), times));
    const run = await report.attempt(name, () => bench.analyze(name, image, {}, { node }));
    if (!run) return { image };
    report.data[name] = run;
    row(`${name}: trabecula analyze`, run.seconds.toFixed(1), mebibytes(run.peakBytes), "none");
    report.note(
      `${grouped(run.elements)} elements and ${grouped(run.nodes)} nodes took ${run.iterations} iterations in ` +
        `${run.solver.partitions ?? 1} partitions, and ${run.solver.seconds.toFixed(1)} s of the solver's. ` +
        `The reaction is ${run.reaction.toPrecision(7)} N, and the failure load ${run.failureLoad.toPrecision(5)} N.`,
    );
    return { image, run };
  };
  await analysed(3);
  const { image, run } = await analysed(2);
  const load = await report.attempt("Faim's commands", () => throughFaimCommands(bench, report, node, image, row));
  const difference = run && load ? 100 * Math.abs(load / run.failureLoad - 1) : null;
  const bound = { atMost: 100 * FAILURE_LOAD_BOUND, unit: "%" };
  report.target("Refined radius: difference in failure load between analyze and Faim's commands", difference, bound);
}
