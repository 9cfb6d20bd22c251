import type { OptionTable } from "../../../options/table.js";

export const SLURM_OPTIONS = {
  slurm: { type: "flag", help: "Submit the pending scans to SLURM, as a job array" },
  sbatch: {
    type: "text",
    holdsOptions: true,
    help: 'With --slurm: options for sbatch, in quotes, such as "--partition=short --time=2:00:00"',
  },
  throttle: { type: "integer", from: 1, help: "With --slurm: the most tasks of an array that run at once" },
  wait: { type: "flag", help: "With --slurm: stay until the scans are done, and exit as a local batch would" },
  dry_run: { type: "flag", dashed: true, help: "With --slurm: print the job script, and submit and change nothing" },
} as const satisfies OptionTable;
