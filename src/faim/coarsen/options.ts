import type { OptionTable } from "../../options/table.js";

export const COARSEN_OPTIONS = {
  input_file: { type: "text", help: "The fine model's file, as the log names it" },
  material_averaging: {
    type: "choice",
    choices: ["linear", "homminga_density"],
    default: "homminga_density",
    help: "Average the stiffnesses, or the densities that they stand for",
  },
} as const satisfies OptionTable;
