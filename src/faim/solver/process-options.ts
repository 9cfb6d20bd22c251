import type { OptionTable } from "../../options/table.js";
import { POST_PROCESSING_OPTIONS } from "../postfaim/options.js";
import { COARSEN_FILE_OPTIONS } from "../utilities/options.js";
import { SOLVER_OPTIONS } from "./options.js";

/** The options of `faim`. */
export const PROCESS_OPTIONS = {
  ...SOLVER_OPTIONS,
  use_coarsen: { type: "flag", help: "Start from the solution of a coarser model, kept as NAME_coarse.n88model" },
  material_averaging: COARSEN_FILE_OPTIONS.material_averaging,
  no_post: { type: "flag", help: "Do not write NAME_analysis.txt" },
  ...POST_PROCESSING_OPTIONS,
} as const satisfies OptionTable;
