/* What a command prints, and how it exits. */
import { underWay } from "./under-way.js";

export const EXIT = { failure: 1, usage: 2, interrupted: 130, terminated: 143, faimFailure: 255 } as const;

/** File names can hold line breaks and escape codes, which must not reach a terminal or split a log's line. */
export function oneLine(text: string): string {
  return text.replace(/\p{Cc}+/gu, " ");
}

/** Prints a line on stderr. */
export function say(line: string): void {
  process.stderr.write(`${oneLine(line)}\n`);
}

export function printWarning(warning: string): void {
  say(`Warning: ${warning}`);
}

/** Prints progress on standard output. Line breaks stay, and other control characters become blanks. */
export function printProgress(text: string): void {
  process.stdout.write(text.split("\n").map(oneLine).join("\n"));
}

/** Ends the process at once, as the signal asks. `lastLine` comes after a progress bar is cleared. */
export function exitOn(signal: "SIGINT" | "SIGTERM", lastLine?: string): never {
  process.once("exit", () => {
    if (lastLine) say(lastLine);
    // A shell reports this with the same code.
    if (underWay.pipeReads > 0) process.removeAllListeners(signal).kill(process.pid, signal);
  });
  process.exit(signal === "SIGINT" ? EXIT.interrupted : EXIT.terminated);
}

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
