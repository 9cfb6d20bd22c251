import { DIRECT_MECHANICS_OPTIONS } from "../../faim/direct-mechanics/options.js";
import type { OptionTable } from "../../options/table.js";
import { CONFIG, defineCommand } from "../command.js";

export const DIRECT_MECHANICS_FLAGS = {
  input_file: { type: "text", help: "A segmented image or a DICOM folder; the six models are named after it" },
  config: { ...CONFIG, short: "c" },
  generate: { type: "flag", short: "g", help: "Write the six models (with no action named, all three are done)" },
  solve: { type: "flag", short: "s", help: "Solve the six models, and store their solutions" },
  analyze: { type: "flag", short: "a", help: "Report the elastic properties from the six solved models" },
  ...DIRECT_MECHANICS_OPTIONS,
  json: { type: "flag", help: "Give the results as JSON, at full precision, and no progress" },
} as const satisfies OptionTable;

export const n88directmechanics = defineCommand({
  name: "n88directmechanics",
  positionals: "[input_file]",
  summary: "Find a specimen's apparent stiffness matrix and its best orthotropic axes",
  options: DIRECT_MECHANICS_FLAGS,
  examples: ["cube.aim", "--generate --youngs_modulus=10000 cube.aim", "--analyze --json cube.aim"],
  load: () => import("./n88directmechanics.run.js"),
});
