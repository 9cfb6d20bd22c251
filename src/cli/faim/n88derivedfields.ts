import { DERIVE_OPTIONS } from "../../faim/solver/options.js";
import type { OptionTable } from "../../options/table.js";
import { defineCommand } from "../command.js";
import { QUIET } from "./n88solver.js";

export const DERIVE_FLAGS = { ...DERIVE_OPTIONS, quiet: QUIET } as const satisfies OptionTable;

export const n88derivedfields = defineCommand({
  name: "n88derivedfields",
  positionals: "<input_file>",
  summary: "Add forces, strains, stresses and energy densities to a solved model",
  options: DERIVE_FLAGS,
  examples: ["radius_axial.n88model"],
  load: () => import("./n88derivedfields.run.js"),
});
