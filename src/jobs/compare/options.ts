import type { OptionTable } from "../../options/table.js";
import { ANALYZE_OPTIONS, OUTPUT_OPTIONS } from "../analyze/options.js";
import { MASK_OPTIONS } from "../specimen/image-options.js";

const forEachVisit = (what: string) =>
  ({ type: "list", of: "text", help: `${what}: an image for each visit, in order` }) as const;

export const MATCH_OPTIONS = {
  minimum_correlation: {
    type: "number",
    from: 0,
    to: 1,
    help: "A visit that agrees less with its baseline is refused (default: 0.5, or 0.85 for a bone with no trabeculae)",
  },
} as const satisfies OptionTable;

export const COMPARE_OPTIONS = {
  ...ANALYZE_OPTIONS,
  mask: forEachVisit("Only what all of these share is compared"),
  cortical_mask: forEachVisit("Not 0 in the cortex"),
  trabecular_mask: forEachVisit("Not 0 in the trabecular compartment"),
  ...MATCH_OPTIONS,
  ...OUTPUT_OPTIONS,
  out: { type: "text", help: "A folder for comparison.json, comparison.csv and each visit's files and maps" },
} as const satisfies OptionTable;

/** The options that may differ between the visits of one bone: they describe a scan, or change no number. */
export const OWN_OPTIONS: readonly string[] = [
  ...MASK_OPTIONS,
  "mask_labels",
  "labels",
  "spacing",
  "calibration_slope",
  "calibration_intercept",
  "fields",
  "field_format",
  "threads",
  "minimum_correlation",
];
