// Which jobs were submitted for a batch, and what became of them.
import { readRecord, readText } from "../../../formats/files.js";
import { saveScratch } from "../../../formats/save.js";
import { TrabeculaError } from "../../../model/errors.js";
import { entryAt, namesInFolder, removeFile } from "../../../platform/folders.js";
import type { BatchPlan, PlannedScan } from "../types.js";
import { type QueuedTask, queuedTasks } from "./commands.js";
import { slurmFolder } from "./script.js";

/** Stored as DIR/slurm/JOB.json. */
export interface Submission {
  readonly job: string;
  /** Milliseconds since 1970. Job IDs start again from 1, so they give no order. */
  readonly time: number;
  /** The path of the plan that it runs. */
  readonly plan: string;
  /** The IDs of its scans, task by task. A job that gathers has none. */
  readonly scans: readonly string[];
  /** How many scans each task has, if more than one. */
  readonly perTask?: number;
}

const taskOf = ({ perTask = 1 }: Submission, scan: number): number => Math.floor(scan / perTask);

/** In any other state, a task has yet to run, to end, or to be requeued. */
const ENDED = /^(BOOT_FAIL|CANCELLED|COMPLETED|DEADLINE|FAILED|NODE_FAIL|OUT_OF_MEMORY|PREEMPTED|REVOKED|TIMEOUT)$/;

const AGAIN = "Run the batch again";

/** By SLURM's state: what it writes in the task's log, which outlasts its memory of the task, and what we say. */
const ENDINGS: Readonly<Record<string, { readonly logged: RegExp; readonly error: string }>> = {
  OUT_OF_MEMORY: {
    logged: /oom[-_]kill|exceeded (job )?memory limit/i,
    error: `ran out of memory. ${AGAIN} with more, as in --sbatch "--mem=16G".`,
  },
  TIMEOUT: {
    logged: /DUE TO TIME LIMIT/,
    error: `reached its time limit. ${AGAIN} with a longer one, as in --sbatch "--time=4:00:00".`,
  },
  NODE_FAIL: { logged: /DUE TO NODE FAILURE/, error: `lost its node. ${AGAIN}.` },
  PREEMPTED: { logged: /DUE TO PREEMPTION/, error: `had to give way to another job. ${AGAIN}.` },
  CANCELLED: { logged: /CANCELLED AT \S+ \*\*\*/, error: `was cancelled. ${AGAIN}.` },
};

const recordPath = (plan: BatchPlan, job: string): string => `${slurmFolder(plan)}/${job}.json`;

export function saveSubmission(plan: BatchPlan, submission: Submission): Promise<void> {
  return saveScratch(recordPath(plan, submission.job), `${JSON.stringify(submission)}\n`);
}

/** Its logs stay. */
export function forgetSubmission(plan: BatchPlan, { job }: Submission): Promise<void> {
  return removeFile(recordPath(plan, job));
}

async function readSubmission(path: string): Promise<Submission> {
  const submission = await readRecord<Submission>(path);
  if (submission && /^\d+$/.test(submission.job) && Array.isArray(submission.scans)) return submission;
  throw new TrabeculaError(`${path}: this record of a job cannot be read. Once the job has ended, delete the file.`);
}

/** Oldest first. */
export async function readSubmissions(plan: BatchPlan): Promise<Submission[]> {
  const folder = slurmFolder(plan);
  const names = (await namesInFolder(folder).catch(() => [])).filter((name) => /^\d+\.json$/.test(name));
  const submissions = await Promise.all(names.map((name) => readSubmission(`${folder}/${name}`)));
  return submissions.sort((a, b) => a.time - b.time);
}

/** Those that have not ended, each with the scans that it has still to finish. */
export async function activeSubmissions(submissions: readonly Submission[]): Promise<Submission[]> {
  const tasks = (await queuedTasks(submissions.map(({ job }) => job))).filter(({ state }) => !ENDED.test(state));
  return submissions.flatMap((submission) => {
    const indices = new Set(tasks.filter(({ job }) => job === submission.job).map(({ index }) => index));
    const scans = submission.scans.filter((_, scan) => indices.has(taskOf(submission, scan)) || indices.has(undefined));
    return indices.size > 0 ? [{ ...submission, scans }] : [];
  });
}

/** What follows the task's name in the table. `log` is undefined if there is none. */
function fateOf(state: string | undefined, log: string | undefined, logName: string): string {
  if (state !== undefined && !ENDED.test(state)) return `is still ${state.toLowerCase()}. Wait for it to end.`;
  // A requeued task adds to its log, and only the last attempt counts.
  const lastAttempt = log?.split(/DUE TO JOB REQUEUE/).at(-1) ?? "";
  // Where memory is polled rather than confined, a task that takes too much is FAILED or CANCELLED.
  const ending = Object.entries(ENDINGS).find(([name, { logged }]) => name === state || logged.test(lastAttempt));
  if (ending) return ending[1].error;
  if (state === "COMPLETED") return `ran before the scan or its settings changed. ${AGAIN}.`;
  if (log !== undefined)
    return `ended without a result for the scan as it is now. See ${logName}, and run the batch again.`;
  return `was cancelled in the queue, or could not start. Check that the nodes can reach the folder, and run the batch again.`;
}

/** For those of these scans that were given to SLURM, by ID: why each has no result. It works without SLURM too. */
export async function clusterFates(
  plan: BatchPlan,
  unfinished: readonly PlannedScan[],
): Promise<Map<string, { error: string }>> {
  const wanted = new Set(unfinished.map(({ id }) => id));
  const latest = new Map<string, { job: string; index: number }>();
  for (const submission of await readSubmissions(plan).catch(() => [])) {
    const { job, scans } = submission;
    for (const [scan, id] of scans.entries())
      if (wanted.has(id)) latest.set(id, { job, index: taskOf(submission, scan) });
  }
  const jobs = new Set(Array.from(latest.values(), ({ job }) => job));
  const known = await queuedTasks([...jobs]).catch((): QueuedTask[] => []);
  const states = new Map(known.map(({ job, index, state }) => [`${job}_${index ?? "*"}`, state]));
  const fates = new Map<string, { error: string }>();
  for (const [id, { job, index }] of latest) {
    const task = `${job}_${index}`;
    const path = `${slurmFolder(plan)}/${task}.log`;
    const log = (await entryAt(path)).realPath ? await readText(path).catch(() => "") : undefined;
    const state = states.get(task) ?? states.get(`${job}_*`);
    fates.set(id, { error: `SLURM task ${task} ${fateOf(state, log, `slurm/${task}.log`)}` });
  }
  return fates;
}
