// The text of the job scripts. bash and sbatch each read it, with different rules for quotes.
import { join } from "shlex";
import type { BatchPlan, PlannedScan } from "../types.js";
import { asksForMemory, sbatchValue } from "./sbatch.js";

export interface JobSetting {
  readonly plan: BatchPlan;
  /** The words that start this program. */
  readonly program: readonly string[];
  /** The user's options for sbatch. */
  readonly words: readonly string[];
  /** The most tasks of an array that run at once. */
  readonly throttle: number | null;
}

export interface Resources {
  readonly threads: number;
  readonly mebibytes: number;
}

export function slurmFolder({ out }: BatchPlan): string {
  return `${out}/slurm`;
}

function directive(words: readonly string[]): string {
  const quoted = words.map((word) => (/^[\w%+,./:=@-]+$/.test(word) ? word : `"${word.replace(/["\\]/g, "\\$&")}"`));
  return `#SBATCH ${quoted.join(" ")}`;
}

/**
 * SLURM writes the log if it can be told the path, since it adds why it ended the job. A line break does not fit a
 * directive, and a backslash turns off the job's number in the name; then the script keeps its own log.
 */
function logging(plan: BatchPlan, pattern: string, variables: string): { option: string; commands: string[] } {
  const folder = slurmFolder(plan);
  if (/^[^\\\p{Cc}]*$/u.test(folder)) {
    return { option: `--output=${folder.replaceAll("%", "%%")}/${pattern}.log`, commands: [] };
  }
  return { option: "--output=/dev/null", commands: [`exec >>${join([folder])}/"${variables}.log" 2>&1`] };
}

function script({ words }: JobSetting, { threads, mebibytes }: Resources, options: string[], body: string[]): string {
  const ours = [
    ...options,
    "--open-mode=append",
    "--requeue",
    "--ntasks=1",
    ...(sbatchValue(words, "cpus-per-task", "c") === undefined ? [`--cpus-per-task=${threads}`] : []),
    ...(asksForMemory(words) ? [] : [`--mem=${mebibytes}M`]),
  ];
  // Of two values, sbatch takes the later.
  const directives = [...ours.map((option) => [option]), ...(words.length > 0 ? [words] : [])].map(directive);
  return ["#!/bin/bash", ...directives, "set -eu", ...body, ""].join("\n");
}

/** Task i runs the scans of `tasks[i]`, so that the indices stay below the cluster's limit whichever scans are pending. */
export function arrayScript(
  setting: JobSetting,
  tasks: readonly (readonly PlannedScan[])[],
  resources: Resources,
): string {
  const { plan, program, throttle } = setting;
  const log = logging(plan, "%A_%a", `\${SLURM_ARRAY_JOB_ID-0}_$SLURM_ARRAY_TASK_ID`);
  const array = `--array=0-${tasks.length - 1}${throttle === null ? "" : `%${throttle}`}`;
  return script(
    setting,
    resources,
    ["--job-name=trabecula", array, log.option],
    [
      ...log.commands,
      "scans=(",
      ...tasks.map((scans) => `  ${scans.map(({ number }) => number)} # ${scans.map(({ id }) => id).join(" ")}`),
      ")",
      `exec ${join([...program, "batch", "--plan", plan.path])} --scan "\${scans[SLURM_ARRAY_TASK_ID]}"`,
    ],
  );
}

export function gatherScript(setting: JobSetting, resources: Resources): string {
  const { plan, program } = setting;
  const log = logging(plan, "%j", `\${SLURM_JOB_ID-gather}`);
  const command = `exec ${join([...program, "batch", "--plan", plan.path, "--gather"])}`;
  return script(setting, resources, ["--job-name=trabecula-gather", log.option], [...log.commands, command]);
}
