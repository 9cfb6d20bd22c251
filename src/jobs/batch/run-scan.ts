import { TrabeculaError } from "../../model/errors.js";
import { VERSION } from "../../model/version.js";
import type { ProcessEnd, TaskProcesses } from "../../platform/processes.js";
import { InterruptedError, type Interruptible } from "../interruption.js";
import { withScanProcesses } from "./processes.js";
import {
  dropPrevious,
  errorText,
  fingerprintOf,
  forgetScan,
  isDone,
  type Outcome,
  saveRecord,
  scanFolder,
  stateOf,
} from "./records.js";
import type { ScanAnswer, ScanNote, ScanTask } from "./scan-process.js";
import { visitsOf } from "./subjects.js";
import type { BatchPlan, PlannedScan } from "./types.js";

export interface RunScanOptions extends Interruptible {
  /** In place of the scan's own, or of one for each core. */
  readonly threads?: number | null;
  /** Aborting it ends the scan's process, records nothing more, and rejects the call with the signal's reason. */
  readonly signal?: AbortSignal;
  /** `fraction` is the share of the time that has passed, from 0 to 1. */
  readonly onProgress?: (fraction: number) => void;
}

function deathText({ death, lastWords }: { death: string; lastWords: string }): string {
  return death === "SIGKILL" || /memory|alloc/i.test(lastWords)
    ? `its process was killed (${death}), most likely for lack of memory. Run the batch again with fewer jobs or more memory.`
    : `its process ended early (${[death, lastWords].filter(Boolean).join(": ")}). Run the batch again.`;
}

/** Gives why the scans that `onSolved` has not heard of have no result, if there are any. */
async function analyzeApart(
  processes: TaskProcesses,
  task: Extract<ScanTask, { analyze: unknown }>,
  { signal, interrupt, onProgress }: RunScanOptions,
  onSolved: (visit: number, outcome: Outcome) => void,
): Promise<string | undefined> {
  const onNote = (note: ScanNote): void =>
    typeof note === "number" ? onProgress?.(note) : onSolved(note.visit, { result: note.result });
  const isFailure = ({ error, interrupted }: ScanAnswer): boolean => (error ?? interrupted) !== undefined;
  const run = (on: TaskProcesses): Promise<ProcessEnd<ScanAnswer>> =>
    on.run(task, { signal, interrupt, onNote, isFailure });
  // Visits are recorded as they end, so their task must not be run a second time.
  const end = await (task.analyze.length > 1 ? withScanProcesses(run) : run(processes));
  if (!("answer" in end)) {
    if (!interrupt?.aborted) return deathText(end);
    const { input } = task.analyze[0].scan;
    throw new InterruptedError(`${input}: it was interrupted before its solve. Run the batch again to continue.`);
  }
  if (end.answer.interrupted === undefined) return end.answer.error;
  if (interrupt?.aborted) throw new InterruptedError(end.answer.interrupted);
  return "its process was sent SIGTERM, and saved a checkpoint. Run the batch again to continue.";
}

/** As `runScan`, but gives the outcome of each of the subject's visits, by its row. Each is recorded as it ends. */
export async function runVisits(
  processes: TaskProcesses,
  plan: BatchPlan,
  member: PlannedScan,
  options: RunScanOptions = {},
): Promise<Map<number, Outcome>> {
  const scans = visitsOf(plan, member);
  const outcomes = new Map<number, Outcome>();
  const fingerprints = new Map<PlannedScan, string>();
  for (const scan of scans) {
    const state = await stateOf(plan, scan);
    // A file may be away only for a while, as on a network drive, so what it gave before is kept.
    if (state.fingerprint !== undefined && !isDone(state)) fingerprints.set(scan, state.fingerprint);
    else outcomes.set(scan.number, state.outcome as Outcome);
  }
  if (fingerprints.size === 0) return outcomes;
  // An earlier version's plan can still be gathered, but its table must not mix two versions' numbers.
  if (plan.version !== VERSION) {
    throw new TrabeculaError(
      `${plan.path}: the plan is of version ${plan.version}, and this is ${VERSION}. Run the batch again from its inputs.`,
    );
  }
  const record = async (scan: PlannedScan, found: Outcome): Promise<void> => {
    const fingerprint = fingerprints.get(scan) as string;
    const isSame = (await fingerprintOf(plan, scan).catch(() => undefined)) === fingerprint;
    const outcome = isSame ? found : { error: "it changed while it was being analysed. Run the batch again." };
    if ("error" in outcome) await forgetScan(plan, scan);
    await saveRecord(plan, scan, fingerprint, outcome);
    if ("result" in outcome) await dropPrevious(plan, scan);
    outcomes.set(scan.number, outcome);
  };
  const unrecorded = (): PlannedScan[] => scans.filter(({ number }) => !outcomes.has(number));
  try {
    for (const scan of unrecorded()) await forgetScan(plan, scan);
    const analyze = scans.map((scan) => ({ scan, out: scanFolder(plan, scan), done: outcomes.get(scan.number) }));
    const task = { analyze, threads: options.threads ?? member.options.threads ?? undefined };
    const recording: Promise<void>[] = [];
    const error = await analyzeApart(processes, task, options, (visit, outcome) => {
      recording.push(record(scans[visit], outcome));
      // Its failure is heard below.
      recording.at(-1)?.catch(() => {});
    }).finally(() => Promise.allSettled(recording));
    await Promise.all(recording);
    for (const scan of unrecorded()) await record(scan, { error: errorText(scan, new Error(error), scans) });
  } catch (error) {
    if (!(error instanceof TrabeculaError) || error instanceof InterruptedError) throw error;
    for (const scan of unrecorded()) outcomes.set(scan.number, { error: errorText(scan, error, scans) });
  }
  return outcomes;
}

/**
 * Analyses one scan of a plan in a process of its own and records the outcome, unless its result is up to date.
 * Whatever goes wrong with the scan is an outcome, not a rejection. Different scans may be run at once, from anywhere.
 * A visit is analysed together with its subject's others, so run only one of those: `pendingScans` lists the baseline.
 */
export async function runScan(plan: BatchPlan, scan: PlannedScan, options: RunScanOptions = {}): Promise<Outcome> {
  const outcomes = await withScanProcesses((processes) => runVisits(processes, plan, scan, options));
  return outcomes.get(scan.number) as Outcome;
}
