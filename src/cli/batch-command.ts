import { BATCH_OPTIONS } from "../jobs/batch/options.js";
import { SLURM_OPTIONS } from "../jobs/batch/slurm/options.js";
import type { OptionTable } from "../options/table.js";
import { CONFIG, type Command, defineCommand } from "./command.js";

export const BATCH_FLAGS = {
  config: CONFIG,
  ...BATCH_OPTIONS,
  ...SLURM_OPTIONS,
  plan: { type: "text", help: "For cluster jobs: a stored plan, in place of inputs and options" },
  scan: { type: "integer", from: 1, help: "With --plan: analyse the scan of this row, and write no table" },
  gather: { type: "flag", help: "With --plan: write the table, and analyse nothing" },
  quiet: { type: "flag", short: "q", help: "Show no progress; failures and warnings still appear" },
} as const satisfies OptionTable;

export const BATCH_COMMAND: Command = defineCommand({
  name: "batch",
  positionals: "[...inputs]",
  summary: "Analyse many scans, from files, folders or a CSV manifest, into one table",
  options: BATCH_FLAGS,
  ignoredSettings: ["input_file", "output_file", "json"],
  examples: [
    "scans --out results --protocol xtremect2",
    "study.csv --out results --fields sed",
    'scans --out results --slurm --sbatch "--partition=short"',
  ],
  load: () => import("./batch.js"),
});
