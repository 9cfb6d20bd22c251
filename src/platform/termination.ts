/* SIGTERM, as a scheduler sends it some seconds before it kills a job. */
import { EXIT, exitOn } from "./terminal.js";

export interface Termination {
  /** Aborted by the first SIGTERM after `beginSaving`. */
  readonly interrupt: AbortSignal;
  /** From now on there is work that is worth saving. */
  beginSaving(): void;
}

/** `timeout` and `npx` signal a command both directly and through its group. Within this time that counts as once. */
const ECHO_MS = 250;

/** Runs a job that can save its work. A SIGTERM before it has any, or a second one, ends the process at once. */
export async function withTermination<T>(job: (termination: Termination) => Promise<T>): Promise<T> {
  const stop = new AbortController();
  let isSaving = false;
  let firstAt = 0;
  process.on("SIGTERM", () => {
    if (!isSaving) exitOn("SIGTERM", "Error: Stopped by SIGTERM. No solve was saved.");
    firstAt ||= performance.now();
    if (performance.now() < firstAt + ECHO_MS) return stop.abort();
    exitOn("SIGTERM", "Error: Stopped by a second SIGTERM. Nothing more was saved.");
  });
  const beginSaving = (): void => {
    isSaving = true;
  };
  try {
    return await job({ interrupt: stop.signal, beginSaving });
  } catch (error) {
    if ((error as { reason?: unknown } | undefined)?.reason === "interrupted") process.exitCode = EXIT.terminated;
    throw error;
  }
}
