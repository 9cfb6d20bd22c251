import { PISTOIA_OPTIONS } from "../../analysis/failure/options.js";
import type { OptionTable } from "../../options/table.js";
import { LOAD_OPTIONS } from "../analyze/load-options.js";
import { ANALYZE_OPTIONS, PLASTIC_OPTIONS } from "../analyze/options.js";
import { FIELD_OPTIONS } from "../fields/options.js";

/** The load cases are fixed, and linear. */
const NOT_APPLYING = [
  "test",
  "normal_strain",
  "shear_strain",
  "strain",
  "displacement",
  "pin",
  "bending_angle",
  "neutral_axis_angle",
  "shear_vector",
  "scale_shear_to_height",
  "twist_angle",
  "plasticity",
  "hardening",
  "damage",
  "large_deformation",
  "density_yield",
  "end_cap_yield_strength",
  "morphometry",
  ...(Object.keys(LOAD_OPTIONS) as (keyof typeof LOAD_OPTIONS)[]),
  ...(Object.keys({ ...PISTOIA_OPTIONS, ...PLASTIC_OPTIONS }) as (keyof (typeof PISTOIA_OPTIONS &
    typeof PLASTIC_OPTIONS))[]),
] as const;

const SHARED_OPTIONS = Object.fromEntries(
  Object.entries(ANALYZE_OPTIONS).filter(([name]) => !NOT_APPLYING.some((other) => other === name)),
) as Omit<typeof ANALYZE_OPTIONS, (typeof NOT_APPLYING)[number]>;

export const LOAD_ESTIMATE_OPTIONS = {
  cases: { type: "integer", default: 6, help: "3 for compression and two shears, 6 for torsion and two bendings too" },
  target_sed: {
    type: "number",
    above: 0,
    default: 0.02,
    unit: "MPa",
    help: "The strain energy density that bone seeks",
  },
  ...SHARED_OPTIONS,
  out: { type: "text", help: "A folder for loads.json and the combined strain energy density as an image" },
  field_format: FIELD_OPTIONS.field_format,
} as const satisfies OptionTable;
