// The main scan on one thread and on several, and beside ParOSol. Only the radius has targets.
import { basename } from "node:path";
import { fullSearch, radiusSearch } from "../cases.mjs";
import { bestOfParosol, checked } from "../compare.mjs";
import { grouped, RUN_COLUMNS, runCells } from "../report.mjs";

/** @typedef {import("../bench.mjs").Bench} Bench */
/** @typedef {import("../report.mjs").Report} Report */

const THREADS_A_CORE = 8;
const PREDICTED_CORES = [16, 64];

const COLUMNS = ["Solver", ...RUN_COLUMNS, "Reaction, N", "Relative error"];
const cells = (run) => [...runCells(run), run.reaction.toPrecision(8), run.error.toExponential(1)];

/** Amdahl's law, where the busiest thread has a whole number of node planes and repeats one layer of elements. */
function predictedSpeed(serialShare, cores, layers) {
  const busiestLayers = Math.ceil((layers + 1) / cores) + 1;
  return 1 / (serialShare + ((1 - serialShare) * busiestLayers) / layers);
}

/** @param {Report} report */
function serialShares(report, one, several) {
  const layers = one.dims[2];
  const row = report.table([
    "Part",
    "Serial seconds",
    "Seconds on one thread",
    "Serial share",
    ...PREDICTED_CORES.map((cores) => `Predicted on ${cores} cores`),
  ]);
  const parts = [
    ["the solver", one.solver.seconds, several.solver.seconds],
    ["the whole process", one.seconds, several.seconds],
  ];
  report.note(
    `Serial time is what ${several.threads} threads spend outside their shared passes. The predictions allow for the layer, ` +
      `of ${layers}, that each thread repeats. They take memory bandwidth to grow with the cores.`,
  );
  return parts.map(([part, alone, together]) => {
    const serialSeconds = together - several.solver.parallelSeconds;
    const share = serialSeconds / alone;
    const predicted = PREDICTED_CORES.map((cores) => ({ cores, speed: predictedSpeed(share, cores, layers) }));
    const speeds = predicted.map(({ speed }) => `${speed.toFixed(1)} times, ${(alone / speed).toFixed(2)} s`);
    row(`Of ${part}`, serialSeconds.toFixed(2), alone.toFixed(2), `${(100 * share).toFixed(1)} %`, ...speeds);
    return { part, serialSeconds, share, predicted };
  });
}

/**
 * @param {Bench} bench
 * @param {Report} report
 */
export async function threadsAndMemory(bench, report) {
  const { threads, repeats, usesRadius } = bench.options;
  const file = await bench.scan();
  const exact = bench.exact(file);
  const counts = [...new Set([1, threads]), ...(usesRadius ? [THREADS_A_CORE * threads] : [])];
  const runs = (await bench.scanRuns(counts)).map((run) => checked(run, exact));
  Object.assign(report.data, { name: basename(file), exactReaction: exact.reaction, repeats, runs });
  const row = report.table(COLUMNS);
  for (const run of runs) row("Trabecula", ...cells(run));
  report.note(
    `${basename(file)}: ${grouped(exact.nodes)} nodes, axial along z, exact reaction ${exact.reaction.toPrecision(8)} N. ` +
      `Times are medians of ${repeats}, and memory the highest of those runs.`,
  );

  const [one, usual, crowded] = [runs[0], runs[counts.indexOf(threads)], runs.at(-1)];
  const speed = one.seconds / usual.seconds;
  if (threads > 1) report.data.serial = serialShares(report, one, usual);
  if (threads > 1 && !(usesRadius && threads === 2)) {
    report.note(`Speed on ${threads} threads against one: ${speed.toFixed(2)} times.`);
  }
  if (!usesRadius) return;

  const bytes = usual.peakBytes && usual.peakBytes / (3 * usual.nodes);
  report.target("Peak memory for each degree of freedom", bytes, { atMost: 52, unit: "bytes" });
  if (threads === 2) report.target("Speed of two threads against one", speed, { atLeast: 1.8 });
  const crowding = `Time of ${crowded.threads} threads against ${threads}, on the same cores`;
  report.target(crowding, crowded.seconds / usual.seconds, { atMost: 1.5 });
  for (const { part, share } of report.data.serial ?? []) {
    report.target(`Serial share of ${part}`, 100 * share, { atMost: 3, unit: "%" });
  }
}

/**
 * @param {Bench} bench
 * @param {Report} report
 */
export async function besideParosol(bench, report) {
  const { usesRadius, search } = bench.options;
  const file = await bench.scan();
  const trabecula = checked((await bench.scanRuns())[0], bench.exact(file));
  const row = report.table(COLUMNS);
  row("Trabecula", ...cells(trabecula));
  const parosol = await bestOfParosol(bench, file, { ...(usesRadius ? radiusSearch : fullSearch), ...search });
  row(`ParOSol, tolerance ${parosol.tolerance.toExponential()}, level ${parosol.level}`, ...cells(parosol));
  const speed = parosol.seconds / trabecula.seconds;
  Object.assign(report.data, { trabecula, parosol, speed });
  report.note(`ParOSol is that of parosol-py ${parosol.version}, with a rank for each thread.`);
  if (usesRadius) report.target("Speed against ParOSol", speed, { atLeast: 80 });
  else report.note(`Speed against ParOSol: ${speed.toFixed(1)} times.`);
}
