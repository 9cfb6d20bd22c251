// SLURM's own commands, started without a shell.

import { TrabeculaError } from "../../../platform/errors.js";
import { bundledFile, nodeModule } from "../../../platform/runtime.js";

/** A task of an array. Without an index, it stands for all of the array's tasks that have no entry of their own. */
export interface QueuedTask {
  readonly job: string;
  readonly index: number | undefined;
  /** SLURM's word, such as PENDING or TIMEOUT. */
  readonly state: string;
}

/** Defaults that sbatch takes from the environment, such as SBATCH_PARTITION, as its options. */
export function inheritedOptions(): string[] {
  const options = { SBATCH_PARTITION: "partition", SBATCH_MEM_PER_CPU: "mem-per-cpu", SBATCH_MEM_PER_NODE: "mem" };
  return Object.entries(options).flatMap(([name, option]) =>
    process.env[name] ? `--${option}=${process.env[name]}` : [],
  );
}

/** The user, the account or the partition may have no more jobs in the queue. Each task of an array counts. */
export class SubmitLimitError extends TrabeculaError {}

/** SLURM tells it only in words, as in AssocMaxSubmitJobLimit or QOSMaxSubmitJobPerUserLimit. */
const SUBMIT_LIMIT = /Submit\w*Limit|job submit limit/i;
/** It names the cause on a line before the general one, unless a site's filter swallows that. */
const OTHER_LIMIT = /\b(Assoc|QOS)(?!\w*Submit)(Max|Min|Grp)\w+/;

/** Resolves with what the program printed. A failure becomes one line: `failure`, its own words, then `advice`. */
async function runSlurm(
  program: string,
  words: readonly string[],
  failure: string,
  advice: string,
  input = "",
): Promise<string> {
  const { execFile } = await nodeModule("child_process");
  // These would hide jobs or nodes, or change the layout of an answer.
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(SQUEUE|SINFO)_/.test(name)));
  return new Promise((resolve, reject) => {
    const child = execFile(program, words, { env, maxBuffer: 2 ** 28 }, (error, stdout, stderr) => {
      if (!error) return resolve(stdout);
      const lines = stderr.split("\n").map((line) => line.replace(/^\w+: (error: |fatal: )?|[.\s]+$/g, ""));
      const said = lines.filter(Boolean).join("; ") || `it ended with ${error.signal ?? error.code}`;
      const Failure = SUBMIT_LIMIT.test(said) && !OTHER_LIMIT.test(said) ? SubmitLimitError : TrabeculaError;
      reject(error.code === "ENOENT" ? notInstalled(program) : new Failure(`${failure}: ${said}. ${advice}`));
    });
    child.stdin?.on("error", () => {}).end(input);
  });
}

function notInstalled(program: string): TrabeculaError {
  return new TrabeculaError(
    `SLURM's ${program} is not on the PATH. Run this on a cluster's login node, or without --slurm on this machine.`,
  );
}

/** Without SLURM's commands, this rejects with what to do. */
export async function requireSbatch(): Promise<void> {
  const [{ existsSync }, { delimiter, join }] = await Promise.all([nodeModule("fs"), nodeModule("path")]);
  const folders = (process.env.PATH ?? "").split(delimiter);
  if (!folders.some((folder) => existsSync(join(folder, "sbatch")))) throw notInstalled("sbatch");
}

/** Takes the script's text, and resolves with the job's ID. */
export async function submitJob(script: string, words: readonly string[], what: string): Promise<string> {
  const advice = "Give what the cluster needs with --sbatch, and run the command again.";
  const answer = await runSlurm("sbatch", ["--parsable", ...words], `sbatch refused ${what}`, advice, script);
  // Some sites' filters print notices of their own.
  const job = /^(\d+)(;\S+)?$/m.exec(answer)?.[1];
  if (job) return job;
  throw new TrabeculaError(`sbatch gave no job ID for ${what}, but ${JSON.stringify(answer)}. Check --sbatch.`);
}

const NO_ANSWER = ["SLURM did not answer", "Try again when it does."] as const;

/** The most tasks that the cluster allows in an array whose indices start at 0. */
export async function largestArray(): Promise<number> {
  const settings = await runSlurm("scontrol", ["show", "config"], ...NO_ANSWER);
  const limits = Array.from(settings.matchAll(/(?:^MaxArraySize *= *|\bmax_array_tasks=)(\d+)/gm), ([, n]) =>
    Number(n),
  );
  return Math.min(...limits);
}

/** The tasks of these arrays that SLURM still knows. It forgets each some minutes after its end. */
export async function queuedTasks(jobs: readonly string[]): Promise<QueuedTask[]> {
  if (jobs.length === 0) return [];
  const words = ["--noheader", "--all", "--array", "--states=all", "--format=%F %K %T", `--jobs=${jobs.join(",")}`];
  const answer = await runSlurm("squeue", words, ...NO_ANSWER).catch((error: Error) => {
    if (/Invalid job id/i.test(error.message)) return "";
    throw error;
  });
  return Array.from(answer.matchAll(/^(\d+) (\S+) (\S+)$/gm), ([, job, index, state]) => ({
    job,
    index: /^\d+$/.test(index) ? Number(index) : undefined,
    state,
  }));
}

/** The cores of the largest node in these partitions, or in the default one. Infinite if SLURM lists none. */
export async function largestNode(partitions: readonly string[]): Promise<number> {
  const answer = await runSlurm("sinfo", ["--noheader", "--all", "--exact", "--format=%P %c"], ...NO_ANSWER);
  const cores = Array.from(answer.matchAll(/^(\S+?)(\*?) (\d+)/gm))
    .filter(([, name, isDefault]) => (partitions.length > 0 ? partitions.includes(name) : isDefault))
    .map((match) => Number(match[3]));
  return cores.length > 0 ? Math.max(...cores) : Number.POSITIVE_INFINITY;
}

/** The words that start this program on a node that shares this machine's files. */
export async function thisProgram(): Promise<string[]> {
  const { fileURLToPath } = await nodeModule("url");
  return [process.execPath, fileURLToPath(bundledFile("trabecula"))];
}
