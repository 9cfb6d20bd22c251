import { CONVERT_OPTIONS, INFO_OPTIONS } from "../jobs/convert/options.js";
import type { OptionTable } from "../options/table.js";
import { type Command, defineCommand } from "./command.js";

export const INFO_FLAGS = {
  ...INFO_OPTIONS,
  adapters: { type: "flag", help: "List the GPU adapters too, as is done when no file is given" },
  json: { type: "flag", help: "Print the description as JSON" },
} as const satisfies OptionTable;

export const FILE_COMMANDS: readonly Command[] = [
  defineCommand({
    name: "convert",
    positionals: "<input> <output>",
    summary: "Write an image or a model in the format that the output's extension names",
    options: CONVERT_OPTIONS,
    examples: [
      "RADIUS_SEG.AIM radius.nii.gz",
      "stack.tif stack.mha --spacing 0.082,0.082,0.082",
      "solved.n88model solved.vtu --compress",
      "radius.n88model radius.inp --format faim5",
    ],
    load: () => import("./convert.js"),
  }),
  defineCommand({
    name: "info",
    positionals: "[file]",
    summary: "Describe an image or a model, and the memory that solving it would need; or list the GPUs",
    options: INFO_FLAGS,
    examples: ["RADIUS_SEG.AIM", "radius.n88model --json", "--adapters"],
    load: () => import("./info.js"),
  }),
];
