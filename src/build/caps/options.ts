import type { OptionTable } from "../../options/table.js";
import { TEST_OPTIONS } from "../tests/options.js";

/** The defaults are those of PMMA. */
export const END_CAP_OPTIONS = {
  thickness: { type: "number", from: 0, unit: "mm", help: "Load through end caps that reach this far beyond the bone" },
  depth: {
    type: "number",
    from: 0,
    unit: "mm",
    help: "How far a cap follows the bone from its end (default: far enough to cover both ends)",
  },
  modulus: { type: "number", above: 0, default: 2500, unit: "MPa", help: "Young's modulus of the end caps" },
  poissonsRatio: { type: "number", above: -1, below: 0.5, default: 0.3, help: "Poisson's ratio of the end caps" },
  yieldStrength: {
    type: "number",
    above: 0,
    unit: "MPa",
    help: "Von Mises strength of the end caps (default: linear)",
  },
  axis: TEST_OPTIONS.test_axis,
} as const satisfies OptionTable;
