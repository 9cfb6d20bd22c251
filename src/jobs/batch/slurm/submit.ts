// A batch as SLURM job arrays, and a job that gathers their rows. SLURM does all scheduling and requeueing.

import { saveScratch } from "../../../formats/save.js";
import { blocksOf } from "../../../model/cells.js";
import { TrabeculaError, type Warn, warnOnConsole } from "../../../model/errors.js";
import { counted } from "../../../model/numbers.js";
import { type OptionValues, pickOptions, resolveOptions } from "../../../options/table.js";
import { entryAt } from "../../../platform/folders.js";
import { nodeModule } from "../../../platform/runtime.js";
import { estimateScan } from "../estimate.js";
import { gatherStates } from "../gather.js";
import { makeFolder, TABLE } from "../layout.js";
import { forgetScan, isDone, pendingAmong, type ScanState, statesOf } from "../records.js";
import { visitsOf } from "../subjects.js";
import type { BatchPlan, PlannedScan } from "../types.js";
import {
  inheritedOptions,
  largestArray,
  largestNode,
  requireSbatch,
  SubmitLimitError,
  submitJob,
  thisProgram,
} from "./commands.js";
import { activeSubmissions, forgetSubmission, readSubmissions, type Submission, saveSubmission } from "./jobs.js";
import { SLURM_OPTIONS } from "./options.js";
import { asksForMemory, sbatchValue, sbatchWords } from "./sbatch.js";
import { arrayScript, gatherScript, type JobSetting, type Resources, slurmFolder } from "./script.js";

export type SubmitOptions = OptionValues<typeof SLURM_OPTIONS> & {
  /** Ends the waiting, and leaves the jobs alone. */
  readonly signal?: AbortSignal;
  readonly onWarning?: Warn;
  /** Takes a line on each job that is submitted. */
  readonly onMessage?: (message: string) => void;
};

export interface SubmittedBatch {
  /** The job script of each new array. */
  readonly scripts: readonly string[];
  /** The job ID of each; none in a dry run. */
  readonly arrays: readonly string[];
  /** The numbers of the scans in them. */
  readonly submitted: readonly number[];
  /** The numbers of pending scans that earlier jobs are still to finish. */
  readonly queued: readonly number[];
  /** No scan is left in SLURM's hands, so the rows can be gathered now. */
  readonly ended: boolean;
}

interface JobArray {
  readonly scans: readonly PlannedScan[];
  readonly perTask: number;
  /** Of each scan. */
  readonly needs: readonly Resources[];
  readonly script: string;
}

interface Cluster {
  readonly arraySize: number;
  readonly nodeCores: number;
  readonly active: readonly Submission[];
}

/** SLURM's own default limit, for a dry run away from the cluster. */
const UNKNOWN_CLUSTER: Cluster = { arraySize: 1001, nodeCores: Number.POSITIVE_INFINITY, active: [] };

/** SLURM kills a task that goes over, so ask for more than the estimate. The spare part holds the parent process too. */
const MEMORY = { margin: 1.25, spareMebibytes: 256 };

const GATHERING: Resources = { threads: 1, mebibytes: 1024 };

/** Pauses between looks at the queue grow, since a busy controller serves many. */
const PAUSE_MS = { first: 500, growth: 1.2, longest: 30_000 };

async function surveyCluster(words: readonly string[], earlier: readonly Submission[]): Promise<Cluster> {
  await requireSbatch();
  const partitions = sbatchValue(words, "partition", "p")?.split(",") ?? [];
  const arraySize = await largestArray();
  if (arraySize === 0)
    throw new TrabeculaError("This cluster allows no job arrays. Run the batch without --slurm, inside one job.");
  return { arraySize, nodeCores: await largestNode(partitions), active: await activeSubmissions(earlier) };
}

async function resourcesFor(scan: PlannedScan, nodeCores: number, signal?: AbortSignal): Promise<Resources> {
  const { bytes, threads } = await estimateScan(scan, { signal });
  const mebibytes = Math.ceil((MEMORY.margin * bytes) / 2 ** 20) + MEMORY.spareMebibytes;
  return { threads: scan.options.threads ?? Math.min(threads, nodeCores), mebibytes };
}

/** An array of at most `most` tasks. They all get the same resources, so the largest scan decides. */
function arrayOf(setting: JobSetting, { scans, needs }: Pick<JobArray, "scans" | "needs">, most: number): JobArray {
  const perTask = Math.ceil(scans.length / most);
  const tasks = Array.from(blocksOf(scans.length, perTask), (range) => scans.slice(...range));
  const largest = (key: keyof Resources): number => needs.reduce((top, need) => Math.max(top, need[key]), 1);
  const resources = { threads: largest("threads"), mebibytes: largest("mebibytes") };
  return { scans, needs, perTask, script: arrayScript(setting, tasks, resources) };
}

/** `words` go on the command line, where they win over the script and over SBATCH_ variables. */
async function submit(
  plan: BatchPlan,
  script: string,
  words: readonly string[],
  { scans, perTask }: Pick<JobArray, "scans" | "perTask"> = { scans: [], perTask: 1 },
): Promise<Submission> {
  const time = Date.now();
  const job = await submitJob(script, words, scans.length > 0 ? "the job array" : "the job that gathers the rows");
  const submission = { job, time, plan: plan.path, scans: scans.map(({ id }) => id), ...(perTask > 1 && { perTask }) };
  await saveSubmission(plan, submission);
  return submission;
}

/** It follows earlier gathering jobs too, so that the last table to be written is that of the latest plan. */
async function submitGathering(setting: JobSetting, after: readonly Submission[]): Promise<Submission> {
  const words = [
    ...setting.words,
    `--cpus-per-task=${GATHERING.threads}`,
    ...(asksForMemory(setting.words) ? [] : [`--mem=${GATHERING.mebibytes}M`]),
    `--dependency=afterany:${after.map(({ job }) => job).join(":")}`,
  ];
  await saveScratch(`${slurmFolder(setting.plan)}/gather.sh`, gatherScript(setting, GATHERING));
  return submit(setting.plan, gatherScript({ ...setting, words }, GATHERING), words);
}

async function waitFor(jobs: readonly Submission[], signal: AbortSignal | undefined, warn: Warn): Promise<void> {
  let left = jobs;
  for (let pause = PAUSE_MS.first; left.length > 0; pause = Math.min(pause * PAUSE_MS.growth, PAUSE_MS.longest)) {
    await (await nodeModule("timers/promises")).setTimeout(pause, null, { signal }).catch(() => {});
    signal?.throwIfAborted();
    // Jobs outlast a restart of the controller, so the waiting does too.
    left = await activeSubmissions(left).catch((error: Error) => {
      warn(`Still waiting, though ${error.message}`);
      return left;
    });
  }
}

const isArray = ({ scans }: Submission): boolean => scans.length > 0;

async function clearTheWay(
  plan: BatchPlan,
  states: readonly ScanState[],
  fresh: readonly PlannedScan[],
): Promise<void> {
  await makeFolder(slurmFolder(plan));
  // While the jobs wait, an earlier table must not go on showing results that are out of date.
  if ((await entryAt(`${plan.out}/${TABLE}`)).realPath) await gatherStates(plan, states);
  // An earlier failure must not pass for that of a task that never ran.
  for (const scan of fresh.flatMap((first) => visitsOf(plan, first))) {
    if (states[scan.number - 1].outcome && !isDone(states[scan.number - 1])) await forgetScan(plan, scan);
  }
}

/**
 * Submits the arrays, and adds them to `added`. Where the queue has no room for a task a scan, all that is left goes
 * into half as many tasks, and so on. Gives the arrays as they were submitted.
 */
async function submitArrays(
  setting: JobSetting,
  arrays: readonly JobArray[],
  added: Submission[],
  tell: (message: string) => void,
): Promise<JobArray[]> {
  const { plan, words } = setting;
  const [waiting, submitted]: JobArray[][] = [[...arrays], []];
  while (waiting.length > 0) {
    const { scans, perTask, script } = waiting[0];
    const tasks = Math.ceil(scans.length / perTask);
    try {
      added.push(await submit(plan, script, words, waiting[0]));
    } catch (error) {
      if (!(error instanceof SubmitLimitError) || tasks === 1) throw error;
      const left = { scans: waiting.flatMap((array) => array.scans), needs: waiting.flatMap((array) => array.needs) };
      waiting.splice(0, waiting.length, arrayOf(setting, left, Math.ceil(tasks / 2)));
      continue;
    }
    const { job } = added[added.length - 1];
    tell(`Submitted ${counted(scans.length, "scan")} as job array ${job}.`);
    if (perTask > 1) tell(`To stay within the submit limit, each task runs ${perTask} scans within its time limit.`);
    await saveScratch(`${slurmFolder(plan)}/${job}.sh`, script);
    submitted.push(...waiting.splice(0, 1));
  }
  return submitted;
}

/** The arrays, and then a job to gather them, unless one for this plan is waiting already. */
async function submitAll(
  setting: JobSetting,
  arrays: readonly JobArray[],
  active: readonly Submission[],
  tell: (message: string) => void,
): Promise<{ added: Submission[]; scripts: string[] }> {
  const { plan } = setting;
  const added: Submission[] = [];
  const gatherAfterwards = async (): Promise<void> => {
    try {
      added.push(await submitGathering(setting, [...active, ...added]));
      tell(`Job ${added[added.length - 1].job} will gather the rows. Logs are in ${slurmFolder(plan)}.`);
    } catch (error) {
      if (!(error instanceof SubmitLimitError)) throw error;
      tell(
        `The queue has no room for a job to gather the rows. Run ${slurmFolder(plan)}/gather.sh when the scans end.`,
      );
    }
  };
  const submitted = await submitArrays(setting, arrays, added, tell).catch(async (refusal: unknown) => {
    // The arrays before a refused one will run.
    if (added.length > 0) await gatherAfterwards().catch(() => {});
    throw refusal;
  });
  const last = active.at(-1);
  if (added.length > 0 || (last && (isArray(last) || last.plan !== plan.path))) await gatherAfterwards();
  return { added, scripts: submitted.map(({ script }) => script) };
}

/** Submits the scans that are pending and not already in the queue. */
export async function submitBatch(plan: BatchPlan, options: SubmitOptions = {}): Promise<SubmittedBatch> {
  const { signal, onWarning = warnOnConsole, onMessage = () => {} } = options;
  const { sbatch, throttle, wait, dry_run } = resolveOptions(SLURM_OPTIONS, pickOptions(SLURM_OPTIONS, options));
  const words = sbatchWords(sbatch ?? "", inheritedOptions());
  const setting = { plan, words, throttle, program: await thisProgram() };
  const earlier = await readSubmissions(plan);
  // The queue first: a task that ends in between has then left its result.
  const { arraySize, nodeCores, active } = await surveyCluster(words, earlier).catch((error: Error) => {
    if (!dry_run) throw error;
    onWarning(`The script takes no account of the cluster's limits or queue. ${error.message}`);
    return UNKNOWN_CLUSTER;
  });
  const states = await statesOf(plan, signal);
  const pending = pendingAmong(plan, states);
  const inQueue = new Set(active.flatMap(({ scans }) => scans));
  const fresh = pending.filter(({ id }) => !inQueue.has(id));
  const queued = pending.filter(({ id }) => inQueue.has(id)).map(({ number }) => number);
  if (queued.length > 0)
    onMessage(`Still queued or running, and not submitted again: ${counted(queued.length, "scan")}.`);
  if (active.some((job) => job.plan !== plan.path && job.scans.length > 0)) {
    onWarning(
      "Scans in the queue keep the settings they were submitted with. If those have changed, run the batch again once they have ended, or been cancelled.",
    );
  }

  const needs: Resources[] = [];
  for (const scan of fresh) needs.push(await resourcesFor(scan, nodeCores, signal));
  const arrays = Array.from(blocksOf(fresh.length, arraySize), (range) =>
    arrayOf(setting, { scans: fresh.slice(...range), needs: needs.slice(...range) }, arraySize),
  );
  const outline = { scripts: arrays.map(({ script }) => script), submitted: fresh.map(({ number }) => number), queued };
  if (dry_run) return { ...outline, arrays: [], ended: false };

  if (fresh.length > 0) await clearTheWay(plan, states, fresh);
  const { added, scripts } = await submitAll(setting, arrays, active, onMessage);
  const live = [...active, ...added];
  for (const old of earlier) if (!live.some(({ job }) => job === old.job)) await forgetSubmission(plan, old);
  if (wait) await waitFor(live, signal, onWarning);
  return {
    ...outline,
    scripts,
    arrays: added.filter(isArray).map(({ job }) => job),
    ended: wait === true || !live.some(isArray),
  };
}
