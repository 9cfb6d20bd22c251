import { RAW_OPTIONS } from "../../formats/raw/options.js";
import { SPACING } from "../../options/command.js";
import type { OptionTable } from "../../options/table.js";

export const INFO_OPTIONS = {
  spacing: SPACING,
  ...RAW_OPTIONS,
} as const satisfies OptionTable;

export const CONVERT_OPTIONS = {
  ...INFO_OPTIONS,
  compress: { type: "flag", short: "c", help: "Compress an .n88model, .vtu, .mha or .mhd file" },
  format: {
    type: "choice",
    choices: ["abaqus", "faim5"],
    help: "What an .inp file is written as; abaqus if not given",
  },
  connectivity_filter: {
    type: "choice",
    choices: ["on", "off", "warn"],
    default: "warn",
    help: "When an image is meshed: keep only its largest part (on), keep all (off), or keep all and warn",
  },
} as const satisfies OptionTable;
