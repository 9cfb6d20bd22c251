import { TrabeculaError } from "../../model/errors.js";
import { VERSION } from "../../model/version.js";
import { runInProcess } from "../../platform/processes.js";
import { InterruptedError, type Interruptible } from "../interruption.js";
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
import type { ScanAnswer, ScanTask } from "./scan-process.js";
import type { BatchPlan, PlannedScan } from "./types.js";

export interface RunScanOptions extends Interruptible {
  /** In place of the scan's own, or of one for each core. */
  readonly threads?: number | null;
  /** Aborting it ends the scan's process, records nothing, and rejects the call with the signal's reason. */
  readonly signal?: AbortSignal;
  /** `fraction` is the share of the time that has passed, from 0 to 1. */
  readonly onProgress?: (fraction: number) => void;
}

function deathText({ death, lastWords }: { death: string; lastWords: string }): string {
  return death === "SIGKILL" || /memory|alloc/i.test(lastWords)
    ? `its process was killed (${death}), most likely for lack of memory. Run the batch again with fewer jobs or more memory.`
    : `its process ended early (${[death, lastWords].filter(Boolean).join(": ")}). Run the batch again.`;
}

async function analyzeApart(plan: BatchPlan, scan: PlannedScan, options: RunScanOptions): Promise<Outcome> {
  const { threads = scan.options.threads, signal, interrupt, onProgress } = options;
  const task: ScanTask = { analyze: scan, out: scanFolder(plan, scan), threads: threads ?? undefined };
  const end = await runInProcess<ScanAnswer, number>("batch-scan", task, { signal, interrupt, onNote: onProgress });
  if (!("answer" in end)) {
    if (!interrupt?.aborted) return { error: deathText(end) };
    throw new InterruptedError(`${scan.input}: it was interrupted before its solve. Run the batch again to continue.`);
  }
  if (!("interrupted" in end.answer)) return end.answer;
  if (interrupt?.aborted) throw new InterruptedError(end.answer.interrupted);
  return { error: "its process was sent SIGTERM, and saved a checkpoint. Run the batch again to continue." };
}

/**
 * Analyses one scan of a plan in a process of its own and records the outcome, unless its result is up to date.
 * Whatever goes wrong with the scan is an outcome, not a rejection. Different scans may be run at once, from anywhere.
 */
export async function runScan(plan: BatchPlan, scan: PlannedScan, options: RunScanOptions = {}): Promise<Outcome> {
  const state = await stateOf(plan, scan);
  if (state.outcome && isDone(state)) return state.outcome;
  // An earlier version's plan can still be gathered, but its table must not mix two versions' numbers.
  if (plan.version !== VERSION) {
    throw new TrabeculaError(
      `${plan.path}: the plan is of version ${plan.version}, and this is ${VERSION}. Run the batch again from its inputs.`,
    );
  }
  try {
    // A file may be away only for a while, as on a network drive, so what it gave before is kept.
    if (state.fingerprint === undefined) return state.outcome;
    await forgetScan(plan, scan);
    let outcome = await analyzeApart(plan, scan, options);
    if ((await fingerprintOf(plan, scan).catch(() => undefined)) !== state.fingerprint) {
      outcome = { error: "it changed while it was being analysed. Run the batch again." };
    }
    if ("error" in outcome) await forgetScan(plan, scan);
    await saveRecord(plan, scan, state.fingerprint, outcome);
    if ("result" in outcome) await dropPrevious(plan, scan);
    return outcome;
  } catch (error) {
    if (!(error instanceof TrabeculaError) || error instanceof InterruptedError) throw error;
    return { error: errorText(scan, error) };
  }
}
