import { COARSEN_FILE_OPTIONS } from "../../faim/utilities/options.js";
import { defineCommand } from "../command.js";

export const n88coarsen = defineCommand({
  name: "n88coarsen",
  positionals: "<input_file> <output_file>",
  summary: "Halve the resolution of a model or a segmented image",
  options: COARSEN_FILE_OPTIONS,
  examples: ["radius.n88model radius_coarse.n88model", "RADIUS_SEG.AIM radius_coarse.vti"],
  load: () => import("./n88coarsen.run.js"),
});
