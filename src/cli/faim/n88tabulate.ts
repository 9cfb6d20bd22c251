import type { OptionTable } from "../../options/table.js";
import { defineCommand } from "../command.js";

export const TABULATE_FLAGS = {
  variables: { type: "text", short: "V", help: "The values to collect, with commas between (default: the usual ones)" },
  from: { type: "text", short: "f", help: "Take the variables from the first line of this file instead" },
  header: { type: "flag", short: "H", help: "Print the variables' names first" },
  delimiter: { type: "text", short: "d", default: "\t", help: "What separates the columns" },
  output_file: { type: "text", short: "o", help: "Write the table to this file, not to standard output" },
} as const satisfies OptionTable;

export const n88tabulate = defineCommand({
  name: "n88tabulate",
  positionals: "[...input_files]",
  summary: "Collect values from the reports of n88postfaim and n88pistoia into one table",
  options: TABULATE_FLAGS,
  examples: ["-H -o summary.txt *_analysis.txt", "-H -d , -V pis_stiffz,pis_fz_fail *_pistoia.txt"],
  load: () => import("./n88tabulate.run.js"),
});
