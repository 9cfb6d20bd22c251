// Runs a whole process on chosen cores, and measures its time and memory.
import { spawnSync } from "node:child_process";
import { closeSync, existsSync, openSync, readFileSync, rmSync } from "node:fs";
import { availableParallelism, cpus, machine, totalmem, type } from "node:os";

/** @typedef {{ seconds: number, processorSeconds: number | null, peakBytes: number | null, largestBytes?: number, output: string }} Measurement */

const gnuTime = ["time", "gtime"].find((name) => spawnSync(name, ["-f", "%M", "true"]).status === 0);

/**
 * Runs an untimed step, and throws with the reason if it fails.
 * @param {string} task What the step does, worded to follow "Could not".
 * @param {string[]} command
 * @returns {string} Its standard output.
 */
export function runStep(task, [program, ...args]) {
  const { status, error, stdout, stderr } = spawnSync(program, args, { encoding: "utf8" });
  if (status !== 0) throw new Error(`Could not ${task}: ${error?.message ?? lastLine(stderr)}`);
  return stdout;
}

/** @param {string} text */
function lastLine(text) {
  const lines = text.trim().split("\n");
  return lines.findLast((line) => /error/i.test(line)) ?? lines.at(-1);
}

/**
 * The first `count` processors that this process may use, or null where processes cannot be pinned.
 * @param {number} count
 * @returns {number[] | null}
 */
export function chooseCores(count) {
  const { status, stdout } = spawnSync("taskset", ["-cp", `${process.pid}`], { encoding: "utf8" });
  if (status !== 0) return null;
  const ranges = stdout.split(":").at(-1).split(",");
  const allowed = ranges.flatMap((range) => {
    const [first, last = first] = range.split("-").map(Number);
    return Array.from({ length: last - first + 1 }, (_, offset) => first + offset);
  });
  return allowed.slice(0, count);
}

export function describeHardware() {
  return {
    processor: cpus()[0]?.model.trim() ?? "unknown processor",
    cores: availableParallelism(),
    memoryBytes: totalmem(),
    system: `${type()} ${machine()}`,
    node: process.version,
  };
}

/**
 * Times a command from start to exit. Its output goes straight to `${logStem}.out` and `.err`, so it outlives a failure.
 * `launcher` starts copies of the command, as mpirun does; the peak memory is the sum of the copies' peaks.
 * @param {string[]} command
 * @param {{ logStem: string, cores: number[] | null, launcher?: string[], env?: object, limitSeconds?: number }} options
 * @returns {Measurement | null} Null if it was stopped at `limitSeconds`.
 */
export function measure(command, { logStem, cores, launcher = [], env = {}, limitSeconds = 0 }) {
  const [outFile, errFile, peakFile] = ["out", "err", "kib"].map((extension) => `${logStem}.${extension}`);
  rmSync(peakFile, { force: true });
  const [program, ...args] = [
    ...(cores ? ["taskset", "-c", cores.join(",")] : []),
    ...launcher,
    ...(gnuTime ? [gnuTime, "-f", "%M %U %S", "-a", "-o", peakFile] : []),
    ...command,
  ];
  const logs = [openSync(outFile, "w"), openSync(errFile, "w")];
  const start = performance.now();
  const { status, signal, error } = spawnSync(program, args, {
    stdio: ["ignore", ...logs],
    env: { ...process.env, ...env },
    timeout: Math.ceil(limitSeconds * 1000),
  });
  const seconds = (performance.now() - start) / 1000;
  for (const log of logs) closeSync(log);

  if (error?.code === "ETIMEDOUT") return null;
  if (status !== 0) {
    const cause = error?.message ?? (lastLine(readFileSync(errFile, "utf8")) || `it ended with ${signal ?? status}`);
    throw new Error(`A run failed (see ${errFile}): ${cause}`);
  }
  return { seconds, ...sumUsage(peakFile), output: readFileSync(outFile, "utf8") };
}

/** @param {string} file One line a process: its peak in KiB, and its and its children's user and system seconds. */
function sumUsage(file) {
  if (!existsSync(file)) return { peakBytes: null, processorSeconds: null };
  const lines = readFileSync(file, "utf8").trim().split("\n");
  const sum = (column) => lines.reduce((total, line) => total + Number(line.split(" ")[column]), 0);
  const largestBytes = 1024 * Math.max(...lines.map(Number.parseFloat));
  return { peakBytes: 1024 * sum(0), largestBytes, processorSeconds: sum(1) + sum(2) };
}
