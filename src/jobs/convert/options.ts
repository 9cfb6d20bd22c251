import { RAW_OPTIONS } from "../../formats/raw/options.js";
import { POSE_OPTIONS } from "../../image/pose/options.js";
import { INP_FORMAT, SPACING } from "../../options/command.js";
import type { OptionTable } from "../../options/table.js";
import { IMAGE_OPTIONS } from "../specimen/image-options.js";

export const INFO_OPTIONS = {
  spacing: SPACING,
  ...RAW_OPTIONS,
} as const satisfies OptionTable;

const {
  labels,
  gaussian_sigma,
  gaussian_support,
  threshold,
  threshold_unit,
  calibration_slope,
  calibration_intercept,
} = IMAGE_OPTIONS;

/** Those of an analysis that make one image of another. */
export const RESHAPE_OPTIONS = {
  labels,
  gaussian_sigma,
  gaussian_support,
  threshold,
  threshold_unit,
  calibration_slope,
  calibration_intercept,
  ...POSE_OPTIONS,
  test_axis: { type: "choice", choices: ["x", "y", "z"], help: "The axis that align turns the bone onto (default: z)" },
} as const satisfies OptionTable;

export const CONVERT_OPTIONS = {
  ...INFO_OPTIONS,
  ...RESHAPE_OPTIONS,
  compress: { type: "flag", short: "c", help: "Compress an .n88model, .vtu, .mha or .mhd file" },
  format: INP_FORMAT,
  connectivity_filter: {
    type: "choice",
    choices: ["on", "off", "warn"],
    default: "warn",
    help: "When an image is meshed: keep only its largest part (on), keep all (off), or keep all and warn",
  },
} as const satisfies OptionTable;
