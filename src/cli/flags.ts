/* The options of the commands whose code has a file of its own. */

import { ANALYZE_OPTIONS, OUTPUT_OPTIONS } from "../jobs/analyze/options.js";
import { BATCH_OPTIONS } from "../jobs/batch/options.js";
import { SLURM_OPTIONS } from "../jobs/batch/slurm/options.js";
import { COMPARE_OPTIONS } from "../jobs/compare/options.js";
import { CONFIG, JSON_FLAG, MPI, QUIET } from "../options/command.js";
import type { OptionTable } from "../options/table.js";

export const ANALYZE_FLAGS = {
  input_file: { type: "text", help: "An image, or a model to solve as stored" },
  config: CONFIG,
  ...ANALYZE_OPTIONS,
  ...OUTPUT_OPTIONS,
  mpi: MPI,
  json: JSON_FLAG,
  quiet: QUIET,
} as const satisfies OptionTable;

export const COMPARE_FLAGS = {
  config: CONFIG,
  ...COMPARE_OPTIONS,
  json: JSON_FLAG,
  quiet: QUIET,
} as const satisfies OptionTable;

export const BATCH_FLAGS = {
  config: CONFIG,
  ...BATCH_OPTIONS,
  ...SLURM_OPTIONS,
  plan: { type: "text", help: "For cluster jobs: a stored plan, in place of inputs and options" },
  scan: {
    type: "list",
    of: "integer",
    from: 1,
    help: "With --plan: analyse the scans of these rows, and write no table",
  },
  gather: { type: "flag", help: "With --plan: write the table, and analyse nothing" },
  quiet: QUIET,
} as const satisfies OptionTable;

export const VIEW_FLAGS = {
  port: { type: "integer", from: 0, to: 65535, help: "The port to listen on; a free one if left out" },
  no_open: { type: "flag", help: "Print the address without opening a browser" },
  export: { type: "text", help: "Copy the app's static files to this folder instead of serving them" },
  force: { type: "flag", help: "With --export, replace files that differ" },
  paraview: { type: "flag", help: "Print the path of the ParaView plugin instead" },
} as const satisfies OptionTable;
