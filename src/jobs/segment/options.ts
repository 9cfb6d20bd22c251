import { ENGINE_OPTIONS } from "../../engine/options.js";
import { RAW_OPTIONS } from "../../formats/raw/options.js";
import { SPACING } from "../../options/command.js";
import type { OptionTable } from "../../options/table.js";
import { ANALYZE_OPTIONS } from "../analyze/options.js";
import { FIELD_OPTIONS } from "../fields/options.js";
import { IMAGE_OPTIONS, MASK_OPTIONS } from "../specimen/image-options.js";
import { STANDARD_ONLY_OPTIONS, THRESHOLD_OPTIONS } from "../specimen/standard/options.js";

/** Those that give labels on the scan's own grid. */
const SHARED = [
  "labels",
  ...STANDARD_ONLY_OPTIONS,
  "site",
  "gaussian_sigma",
  "gaussian_support",
  ...THRESHOLD_OPTIONS,
  "threshold_unit",
  "calibration_slope",
  "calibration_intercept",
  ...MASK_OPTIONS,
  "mask_labels",
  "cortical_label",
  "trabecular_label",
] as const;

const SHARED_OPTIONS = Object.fromEntries(SHARED.map((name) => [name, IMAGE_OPTIONS[name]])) as Pick<
  typeof IMAGE_OPTIONS,
  (typeof SHARED)[number]
>;

export const SEGMENT_OPTIONS = {
  protocol: ANALYZE_OPTIONS.protocol,
  spacing: SPACING,
  ...RAW_OPTIONS,
  ...SHARED_OPTIONS,
  threads: { ...ENGINE_OPTIONS.threads, help: "Threads (default: one a core)" },
  out: { type: "text", help: "A folder for segmentation, mask, cortical_mask and trabecular_mask" },
  format: { ...FIELD_OPTIONS.field_format, help: "Format of those images" },
  force: { type: "flag", help: "Replace images that differ, such as masks that were corrected" },
} as const satisfies OptionTable;
