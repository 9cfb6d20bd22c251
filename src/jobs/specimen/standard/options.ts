/* The options of the scanners' standard evaluation, which takes a raw HR-pQCT scan to its compartments and labels. */

import { SITES } from "../../../model/contours.js";
import type { OptionTable } from "../../../options/table.js";

export const STANDARD_OPTIONS = {
  segmentation: {
    type: "choice",
    choices: ["xtremect1", "xtremect2"],
    help: "The standard that fills in a grey scan's masks and thresholds (default: by protocol or voxel size, unless threshold, labels or a law is given)",
  },
  site: {
    type: "choice",
    choices: SITES,
    isStudyHeading: true,
    help: "Whose rules part the cortex (default: as the scanner's log says, or by the bone's section)",
  },
  contour_threshold: {
    type: "number",
    unit: "mg/cm³",
    help: "Of the bone that the outer contour encloses (default: 250 for xtremect1, 320 for xtremect2)",
  },
  filter: {
    type: "choice",
    choices: ["gauss", "laplace_hamming"],
    help: "Of the standard segmentation (default: laplace_hamming for xtremect1, gauss for xtremect2)",
  },
  laplace_epsilon: {
    type: "number",
    from: 0,
    below: 1,
    help: "The Laplacian's weight (default: 0.5, or 0.45 for xtremect2)",
  },
  laplace_cutoff: {
    type: "number",
    from: 0.1,
    to: 1,
    help: "Where the Hamming window ends, in cycles per slice (default: 0.4, or 0.3 for xtremect2)",
  },
  laplace_threshold: {
    type: "number",
    above: 0,
    to: 1000,
    unit: "‰",
    help: "Bone is this share of the filter's full scale and above (default: 400, or 475 for xtremect2)",
  },
} as const satisfies OptionTable;

export const LAPLACE_OPTIONS = ["laplace_epsilon", "laplace_cutoff", "laplace_threshold"] as const;

export const THRESHOLD_OPTIONS = ["threshold", "cortical_threshold", "trabecular_threshold"] as const;

/** To give one of these is to ask for the standard. */
export const STANDARD_ONLY_OPTIONS = ["segmentation", "contour_threshold", "filter", ...LAPLACE_OPTIONS] as const;
