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
