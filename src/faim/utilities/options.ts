import { CONVERT_OPTIONS } from "../../jobs/convert/options.js";
import type { OptionTable } from "../../options/table.js";
import { COARSEN_OPTIONS } from "../coarsen/options.js";

export const COARSEN_FILE_OPTIONS = {
  material_averaging: COARSEN_OPTIONS.material_averaging,
  spacing: CONVERT_OPTIONS.spacing,
} as const satisfies OptionTable;

export const COPY_MODEL_OPTIONS = {
  compress: { type: "flag", short: "c", help: "Compress the output, if its format can be" },
  format: CONVERT_OPTIONS.format,
} as const satisfies OptionTable;

export const EXTRACT_SETS_OPTIONS = {
  constraints: { type: "flag", short: "C", help: "Extract the constraints" },
  node_sets: { type: "flag", short: "N", help: "Extract the node sets" },
  element_sets: { type: "flag", short: "E", help: "Extract the element sets" },
} as const satisfies OptionTable;
