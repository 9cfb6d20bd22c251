// The user's own options for sbatch. They are passed on as they are, and read only to keep ours out of their way.
import { split } from "shlex";
import { UsageError } from "../../../model/errors.js";

/** Options that would leave the batch without track of its jobs: long name, letter, and what to do. */
const REFUSED = [
  ["array", "a", "The array holds the pending scans; limit it with --throttle."],
  ["wait", "W", "Give --wait to batch itself."],
  ["test-only", undefined, "Use --dry-run."],
  ["wrap", undefined, "Leave it out."],
  ["quiet", "Q", "Leave it out."],
  ["clusters", "M", "Submit from that cluster's login node."],
] as const;

/** The last value of an option, empty if it has none. sbatch accepts the start of a long name. */
export function sbatchValue(words: readonly string[], name: string, letter?: string): string | undefined {
  let value: string | undefined;
  for (const [at, word] of words.entries()) {
    const long = /^--([^=]+)(?:=(.*))?$/.exec(word);
    if (long && name.startsWith(long[1])) value = long[2] ?? words[at + 1] ?? "";
    else if (letter && word.startsWith(`-${letter}`)) value = word.slice(2) || (words[at + 1] ?? "");
  }
  return value;
}

function splitWords(text: string): string[] {
  try {
    return split(text);
  } catch {
    throw new UsageError("--sbatch ends inside quotes or with a backslash. Close the quotes.");
  }
}

/** Quotes and backslashes group words as in a shell, but nothing is expanded. `inherited` are sbatch's defaults. */
export function sbatchWords(text: string, inherited: readonly string[]): string[] {
  const words = splitWords(text);
  for (const [at, word] of words.entries()) {
    if (/\p{Cc}/u.test(word)) throw new UsageError("--sbatch has a line break or the like inside quotes. Remove it.");
    // sbatch would take it for the script to run.
    if (!/^--?[^-]/.test(word) && !/^(--[^=]+|-\w)$/.test(words[at - 1] ?? "")) {
      throw new UsageError(`--sbatch holds ${JSON.stringify(word)}, which is no option. Write each as --name=value.`);
    }
  }
  for (const [name, letter, advice] of REFUSED) {
    if (sbatchValue(words, name, letter) === undefined) continue;
    throw new UsageError(`--sbatch cannot hold --${name}. ${advice}`);
  }
  return [...inherited.filter((word) => !(word.startsWith("--mem") && asksForMemory(words))), ...words];
}

/** In any way: sbatch refuses two of them at once. */
export function asksForMemory(words: readonly string[]): boolean {
  return ["mem-per-cpu", "mem-per-gpu"].some((name) => sbatchValue(words, name) !== undefined);
}
