// The radius in partitions, as workers and as ranks of each MPI library, beside one partition on as many threads.
import { spawnSync } from "node:child_process";
import { readFileSync, rmSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { LAUNCHERS, underMpi } from "../../scripts/mpi-launch.mjs";
import { medianRun } from "../bench.mjs";
import { checked } from "../compare.mjs";
import { measure } from "../process.mjs";
import { grouped, mebibytes, RUN_COLUMNS, runCells } from "../report.mjs";

/** @typedef {import("../bench.mjs").Bench} Bench */
/** @typedef {import("../report.mjs").Report} Report */

const COUNTER = fileURLToPath(new URL("../count-messages.cjs", import.meta.url));
const COUNTED_PARTITIONS = 7;

/**
 * @param {Bench} bench
 * @param {Report} report
 */
function messages(bench, report, file) {
  const log = `${bench.logStem("messages")}.jsonl`;
  rmSync(log, { force: true });
  const env = { NODE_OPTIONS: `--require ${JSON.stringify(COUNTER)}`, MESSAGES_FILE: log };
  const { iterations, nodes, dims } = bench.analyze("Counted", file, { partitions: COUNTED_PARTITIONS }, { env });
  const ranks = readFileSync(log, "utf8").trim().split("\n").map(JSON.parse);
  const most = (name) => Math.max(...ranks.map((rank) => rank[name]));
  report.data.messages = { ranks, iterations };
  report.note(
    `In ${COUNTED_PARTITIONS} partitions and ${iterations} iterations, the busiest makes ${grouped(most("swaps"))} swaps and ` +
      `${grouped(most("gathers"))} all-gathers. It sends ${mebibytes(most("bytes"))} MiB, or ` +
      `${grouped(Math.round((most("bytes") * (dims[2] + 1)) / nodes))} bytes for each node of a mean plane.`,
  );
}

/**
 * @param {Bench} bench
 * @param {Report} report
 */
export async function ranks(bench, report) {
  const [file, count] = [await bench.scan(), bench.threads];
  const installed = Object.keys(LAUNCHERS).filter((family) => !spawnSync(LAUNCHERS[family][0], ["--version"]).error);
  const kinds = [
    { name: "One partition", settings: {} },
    { name: `${count} workers`, settings: { partitions: count } },
    ...installed.map((family) => ({
      name: `${count} ranks of ${family}`,
      settings: { threads: 1, mpi: true },
      launcher: underMpi(family, "-n", `${count}`),
    })),
  ];
  const rounds = Array.from({ length: bench.options.repeats }, (_, repeat) =>
    kinds.map(({ name, settings, launcher }) =>
      bench.analyze(`${name}, run ${repeat + 1}`, file, settings, { launcher }),
    ),
  );
  const bare = measure([process.execPath, "--eval", ""], {
    cores: bench.cores,
    logStem: bench.logStem("bare"),
  }).peakBytes;
  const whole = medianRun(rounds.map(([run]) => run));
  const row = report.table(["Run", ...RUN_COLUMNS, "Time over one partition's", "Largest process, MiB"]);
  report.note(
    `Times are the median of the ratios in ${rounds.length} rounds. A bare Node takes ${mebibytes(bare)} MiB.`,
  );
  for (const [index, { name, launcher }] of kinds.entries()) {
    const runs = rounds.map((round) => round[index]);
    const ratio = medianRun(rounds.map((round) => ({ seconds: round[index].seconds / round[0].seconds }))).seconds;
    const largest = Math.max(...runs.map((run) => run.largestBytes));
    report.data[name] = { ...checked(medianRun(runs), whole), ratio, largest };
    row(name, ...runCells(medianRun(runs)), ratio.toFixed(2), mebibytes(largest));
    if (!launcher) continue;
    report.target(`${name}: time against as many threads`, ratio, { atMost: 1.2 });
    const share = (largest - bare) / ((whole.peakBytes - bare) / count);
    report.target(`${name}: the largest's memory beyond Node's, over its share`, share, { atMost: 1.3 });
  }
  messages(bench, report, file);
}
