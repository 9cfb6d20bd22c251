/* The entry point of a process whose tasks are to analyse a scan or a subject's visits, or to find what that would take. */
import { keepSolverThreads } from "../../engine/spare-threads.js";
import { TrabeculaError } from "../../model/errors.js";
import { onTermination, serveTasks } from "../../platform/processes.js";
import type { VisitResult } from "../../reports/comparison.js";
import type { AnalysisResult } from "../../reports/result.js";
import { analyzeWith } from "../analyze/analyze.js";
import { type CompareControls, type CompareProgress, compareVisits, type VisitTask } from "../compare/visits.js";
import { isInterruptedSolve } from "../interruption.js";
import { INDEX } from "./layout.js";
import { measureScan } from "./measure.js";
import type { Outcome } from "./records.js";
import type { PlannedScan } from "./types.js";

interface ScanWork {
  readonly scan: PlannedScan;
  readonly out: string;
  /** Of a visit that is up to date. */
  readonly done?: Outcome;
}

export type ScanTask =
  | { readonly measure: PlannedScan; readonly mostThreads: number }
  | { readonly analyze: readonly ScanWork[]; readonly threads?: number };

/** The share of the time that has passed, or a result by its place in the task. */
export type ScanNote = number | { readonly visit: number; readonly result: AnalysisResult };

/** Empty if every scan has its result. */
export interface ScanAnswer {
  readonly error?: string;
  readonly interrupted?: string;
}

/** A small scan takes its iterations faster than they are worth telling. */
const PROGRESS_STEP = { ms: 100, fraction: 0.2 };

function visitTask({ scan, out, done }: ScanWork, threads: number | undefined): VisitTask {
  const { fields, field_format, minimum_correlation, ...options } = scan.options;
  return {
    input: scan.input,
    name: typeof scan.input === "string" ? scan.input : scan.file,
    options: { ...options, threads },
    leastCorrelation: minimum_correlation,
    output: { out, fields, field_format },
    cohortPage: `../../${INDEX}`,
    done: done && "result" in done ? (done.result as VisitResult) : undefined,
  };
}

keepSolverThreads();
serveTasks<ScanTask>(async (task, tell: (note: ScanNote) => void) => {
  if ("measure" in task) return measureScan(task.measure, task.mostThreads).catch(() => null);
  const { analyze: work, threads } = task;
  const stop = new AbortController();
  let told = { at: Number.NEGATIVE_INFINITY, fraction: 0 };
  let endSaving: (() => void) | undefined;
  const controls = {
    interrupt: stop.signal,
    onProgress({ stage, fraction }: Pick<CompareProgress, "stage" | "fraction">): void {
      // Before the solve there is nothing to save.
      if (stage === "setup") endSaving ??= onTermination(() => stop.abort());
      if (performance.now() < told.at + PROGRESS_STEP.ms && fraction < told.fraction + PROGRESS_STEP.fraction) return;
      told = { at: performance.now(), fraction };
      tell(fraction);
    },
  } satisfies CompareControls;
  const onVisit = (result: AnalysisResult, visit: number): void => tell({ visit, result });
  try {
    const visits = work.map((each) => visitTask(each, threads));
    const [{ input, options, output, cohortPage }] = visits;
    const supplement = { cohortPage, complete: (result: AnalysisResult) => result };
    if (visits.length > 1) await compareVisits(visits, { ...controls, onVisit });
    else onVisit(await analyzeWith(input, { ...options, ...output, ...controls }, supplement), 0);
    endSaving?.();
    return {} satisfies ScanAnswer;
  } catch (error) {
    const { message } = error as Error;
    if (isInterruptedSolve(error)) return { interrupted: message } satisfies ScanAnswer;
    const text = error instanceof TrabeculaError ? message : `Unexpected failure (${message}). Please report it.`;
    return { error: text } satisfies ScanAnswer;
  }
});
