import { PROCESS_OPTIONS } from "../../faim/solver/process-options.js";
import type { OptionTable } from "../../options/table.js";
import { defineCommand, LICENSE_CHECK } from "../command.js";
import { QUIET, SOLVER_FLAGS } from "./n88solver.js";

export const FAIM_FLAGS = {
  ...PROCESS_OPTIONS,
  iterations_file: { type: "text", help: SOLVER_FLAGS.iterations_file.help },
  quiet: QUIET,
  verbose: { type: "flag", short: "v", help: "No effect" },
  license_check: { ...LICENSE_CHECK, short: "l" },
} as const satisfies OptionTable;

export const faim = defineCommand({
  name: "faim",
  positionals: "<input_file>",
  summary: "Solve a model, derive its fields and write its analysis file",
  options: FAIM_FLAGS,
  examples: ["radius_axial.n88model", "--convergence_tolerance=1e-9 --no_post radius_axial.n88model"],
  load: () => import("./faim.run.js"),
});
