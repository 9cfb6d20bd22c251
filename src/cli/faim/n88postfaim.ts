import { POST_PROCESSING_OPTIONS } from "../../faim/postfaim/options.js";
import type { OptionTable } from "../../options/table.js";
import { defineCommand } from "../command.js";

export const POSTFAIM_FLAGS = {
  output_file: { type: "text", short: "o", help: "Write the report to this file, not to standard output" },
  ...POST_PROCESSING_OPTIONS,
  json: { type: "flag", help: "Give the numbers as JSON, at full precision" },
} as const satisfies OptionTable;

export const n88postfaim = defineCommand({
  name: "n88postfaim",
  positionals: "<input_file>",
  summary: "Report the strains, stresses, forces and load sharing of a solved model",
  options: POSTFAIM_FLAGS,
  examples: ["-o radius_analysis.txt radius.n88model", "--sets face_x0,face_x1 --json radius.n88model"],
  load: () => import("./n88postfaim.run.js"),
});
