import { entryAt } from "../../platform/folders.js";
import { SMALL_PROCESS, type TaskProcesses } from "../../platform/processes.js";
import { coresOf, memoryLimitOf, thisHost } from "../../platform/resources.js";
import type { ResultRow } from "../../reports/csv-results.js";
import type { Interruptible } from "../interruption.js";
import { estimateOn } from "./estimate.js";
import { type BatchResult, rowOf, writeResults } from "./gather.js";
import { TABLE } from "./layout.js";
import { type PlanOptions, planBatch } from "./plan.js";
import { withScanProcesses } from "./processes.js";
import { isDone, statesOf } from "./records.js";
import { runVisits } from "./run-scan.js";
import { type Capacity, type Demand, runAll } from "./schedule.js";
import { visitsOf } from "./subjects.js";
import type { BatchPlan, PlannedScan } from "./types.js";

export interface BatchProgress {
  /** Scans that this run analyses; those that are up to date do not count. */
  readonly total: number;
  readonly finished: number;
  /** Of the whole run, from 0 to 1. */
  readonly fraction: number;
}

export interface BatchControls extends Interruptible {
  /** Aborting it ends the running scans, and rejects the call with the signal's reason. Finished scans are kept. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: BatchProgress) => void;
  /** Hears of each scan as it ends, but not of those that were up to date. */
  readonly onScan?: (row: ResultRow, progress: BatchProgress) => void;
}

export type BatchOptions = Omit<PlanOptions, "dry_run"> & BatchControls;

/** The rest is left for errors of the estimates, and for measuring the next scan. */
const MEMORY_SHARE = 0.8;

async function capacityHere(jobs: Capacity["jobs"]): Promise<Capacity> {
  const host = await thisHost();
  const limit = memoryLimitOf(host);
  // Swap can save one large scan, but is no reason to start another.
  const bytes = Math.min(limit.bytes, host.totalBytes) - limit.takenBytes - host.residentBytes;
  return { cores: coresOf(host), bytes: MEMORY_SHARE * bytes, jobs };
}

/** Runs what is missing, failed or changed on this machine, and writes the table. */
export function runBatch(plan: BatchPlan, controls: BatchControls & Pick<Capacity, "jobs"> = {}): Promise<BatchResult> {
  return withScanProcesses((processes) => runOn(processes, plan, controls));
}

async function runOn(
  processes: TaskProcesses,
  plan: BatchPlan,
  { jobs, signal, interrupt, onProgress, onScan }: BatchControls & Pick<Capacity, "jobs">,
): Promise<BatchResult> {
  const states = await statesOf(plan, signal);
  const rows = plan.scans.map((scan, index) => rowOf(scan, states[index].outcome));
  const pending = plan.scans.filter((_, index) => !isDone(states[index]));
  // If this run is killed, the earlier table must not go on showing results that are out of date.
  if (pending.length > 0 && (await entryAt(`${plan.out}/${TABLE}`)).realPath) await writeResults(plan, rows);

  const fractions = new Map<PlannedScan, number>();
  let finished = 0;
  const progress = (): BatchProgress => {
    const done = [...fractions.values()].reduce((sum, fraction) => sum + fraction, finished);
    return { total: pending.length, finished, fraction: done / pending.length };
  };
  const capacity = await capacityHere(jobs);
  const demandOf = async (scan: PlannedScan): Promise<Demand> => {
    const { threads } = scan.options;
    const isFixed = threads != null;
    if (states[scan.number - 1].fingerprint === undefined) return { bytes: 1, threads: 1, isFixed: true };
    return { ...(await estimateOn(processes, scan, { signal, mostThreads: capacity.cores })), isFixed };
  };
  const tasks = [...new Set(pending.map((scan) => visitsOf(plan, scan)[0]))];
  await runAll(tasks, capacity, demandOf, async (first, { threads, bytes }) => {
    // No estimate counts what idle processes hold.
    if (bytes > SMALL_PROCESS.peakBytes) await processes.endIdle();
    const scans = visitsOf(plan, first).filter(({ number }) => !isDone(states[number - 1]));
    const outcomes = await runVisits(processes, plan, first, {
      threads,
      signal,
      interrupt,
      onProgress(fraction) {
        fractions.set(first, fraction * scans.length);
        onProgress?.(progress());
      },
    });
    fractions.delete(first);
    for (const scan of scans) {
      rows[scan.number - 1] = rowOf(scan, outcomes.get(scan.number));
      finished++;
      onScan?.(rows[scan.number - 1], progress());
    }
    onProgress?.(progress());
  });
  signal?.throwIfAborted();

  // A long run leaves time for a scan to change after its turn.
  const latest = pending.length > 0 ? await statesOf(plan, signal) : states;
  const checked = rows.map((row, index) => (row.result ? rowOf(plan.scans[index], latest[index].outcome) : row));
  return writeResults(plan, checked);
}

/**
 * Analyses a cohort into `out`: results.csv, index.html and a folder for each scan. An input is a file, a wildcard,
 * a folder or a manifest. A scan that fails gives a failed row, and does not reject the call.
 * A manifest's rows that share a subject and name their visits are registered and compared, as `compare` does.
 * Called again, it analyses only what is missing, failed or changed.
 */
export async function batch(inputs: string | readonly string[], options: BatchOptions): Promise<BatchResult> {
  const { signal, interrupt, onProgress, onScan, ...given } = options ?? {};
  signal?.throwIfAborted();
  return runBatch(await planBatch(inputs, given), { jobs: given.jobs, signal, interrupt, onProgress, onScan });
}
