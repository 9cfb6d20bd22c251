/* The entry point of the process that analyses one scan, or finds what that would take. */
import { TrabeculaError } from "../../model/errors.js";
import { onTermination, serveTask } from "../../platform/processes.js";
import { type AnalyzeProgress, analyze } from "../analyze/analyze.js";
import { isInterruptedSolve } from "../interruption.js";
import { measureScan } from "./measure.js";
import { errorText, type Outcome } from "./records.js";
import type { PlannedScan } from "./types.js";

export type ScanTask =
  | { readonly measure: PlannedScan; readonly mostThreads: number }
  | { readonly analyze: PlannedScan; readonly out: string; readonly threads?: number };

/** An interrupted scan has no outcome, only a message. */
export type ScanAnswer = Outcome | { readonly interrupted: string };

serveTask<ScanTask>(async (task, tell) => {
  if ("measure" in task) return measureScan(task.measure, task.mostThreads).catch(() => null);
  const { analyze: scan, out, threads } = task;
  const stop = new AbortController();
  const onProgress = ({ stage, fraction }: AnalyzeProgress): void => {
    // Before the solve there is nothing to save.
    if (stage === "setup") onTermination(() => stop.abort());
    tell(fraction);
  };
  return analyze(scan.input, { ...scan.options, out, threads, interrupt: stop.signal, onProgress }).then(
    (result): Outcome => ({ result }),
    (error: Error): ScanAnswer => {
      if (isInterruptedSolve(error)) return { interrupted: error.message };
      const text = errorText(scan, error);
      return { error: error instanceof TrabeculaError ? text : `Unexpected failure (${text}). Please report it.` };
    },
  );
});
