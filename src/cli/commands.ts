import { SAMPLE_OPTIONS } from "../build/tests/options.js";
import { ANALYZE_OPTIONS, OUTPUT_OPTIONS } from "../jobs/analyze/options.js";
import type { OptionTable } from "../options/table.js";
import { BATCH_COMMAND } from "./batch-command.js";
import { CONFIG, type Command, defineCommand } from "./command.js";
import { FILE_COMMANDS } from "./file-commands.js";
import { LOADS_COMMAND } from "./loads-command.js";
import { VIEW_COMMAND } from "./view-command.js";

export const ANALYZE_FLAGS = {
  input_file: { type: "text", help: "An image, or a model to solve as stored" },
  config: CONFIG,
  ...ANALYZE_OPTIONS,
  ...OUTPUT_OPTIONS,
  json: { type: "flag", help: "Print the result as JSON" },
  quiet: { type: "flag", short: "q", help: "Show no progress; warnings still appear" },
} as const satisfies OptionTable;

export const SAMPLE_FLAGS = {
  ...SAMPLE_OPTIONS,
  force: { type: "flag", help: "Replace the file if it exists" },
} as const satisfies OptionTable;

export const COMMANDS: readonly Command[] = [
  defineCommand({
    name: "analyze",
    positionals: "[input_file]",
    summary: "Find the stiffness and failure load of a segmented scan or a model",
    options: ANALYZE_FLAGS,
    ignoredSettings: ["output_file"],
    examples: [
      "RADIUS_SEG.AIM",
      "RADIUS_SEG.AIM --protocol xtremect2 --out radius --fields sed",
      "cube.aim --test uniaxial --test_axis x --youngs_modulus 10000 --json",
    ],
    load: () => import("./analyze.js"),
  }),
  LOADS_COMMAND,
  BATCH_COMMAND,
  defineCommand({
    name: "sample",
    positionals: "<file>",
    summary: "Write a bone-like AIM image to try the program on",
    options: SAMPLE_FLAGS,
    examples: ["sample.aim", "large.aim --size 200"],
    load: () => import("./sample.js"),
  }),
  ...FILE_COMMANDS,
  VIEW_COMMAND,
];
