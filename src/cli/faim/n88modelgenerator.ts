import { GENERATOR_OPTIONS } from "../../jobs/specimen/model-options.js";
import type { OptionTable } from "../../options/table.js";
import { CONFIG, defineCommand, LICENSE_CHECK } from "../command.js";

export const GENERATOR_FLAGS = {
  input_file: { type: "text", help: "A segmented image, a DICOM folder, or a model whose mesh and solution are kept" },
  output_file: { type: "text", help: "An .n88model, or an .inp for Abaqus (default: INPUT_TEST.n88model)" },
  config: { ...CONFIG, short: "c" },
  ...GENERATOR_OPTIONS,
  quiet: { type: "flag", short: "q", help: "Print only warnings and errors" },
  license_check: { ...LICENSE_CHECK, short: "l" },
} as const satisfies OptionTable;

export const n88modelgenerator = defineCommand({
  name: "n88modelgenerator",
  positionals: "[input_file] [output_file]",
  summary: "Make the model of a standard mechanical test from a segmented image",
  options: GENERATOR_FLAGS,
  examples: ["--test=axial RADIUS_SEG.AIM", "--config=bending.conf RADIUS_SEG.AIM bending.n88model"],
  load: () => import("./n88modelgenerator.run.js"),
});
