import type { OptionTable } from "../../options/table.js";
import { defineCommand } from "../command.js";

export const EVALUATE_FLAGS = {
  sparse: { type: "flag", short: "s", help: "No effect: no matrix is assembled" },
  dense: { type: "flag", short: "d", help: "No effect either" },
  json: { type: "flag", help: "Print the results as JSON, at full precision" },
} as const satisfies OptionTable;

export const n88evaluate = defineCommand({
  name: "n88evaluate",
  positionals: "<input_file>",
  summary: "Check how well a solution meets its boundary conditions and equilibrium",
  options: EVALUATE_FLAGS,
  examples: ["radius_axial.n88model", "--json radius_axial.n88model"],
  load: () => import("./n88evaluate.run.js"),
});
