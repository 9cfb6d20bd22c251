import { ENGINE_OPTIONS } from "../../engine/options.js";
import { MODEL_OPTIONS } from "../../jobs/specimen/model-options.js";
import type { OptionTable } from "../../options/table.js";

/** In the order of a model's log. */
export const DIRECT_MECHANICS_OPTIONS = {
  material_table: MODEL_OPTIONS.material_table,
  youngs_modulus: MODEL_OPTIONS.youngs_modulus,
  poissons_ratio: MODEL_OPTIONS.poissons_ratio,
  orthotropic_parameters: MODEL_OPTIONS.orthotropic_parameters,
  homminga_maximum_material_id: MODEL_OPTIONS.homminga_maximum_material_id,
  homminga_modulus_exponent: MODEL_OPTIONS.homminga_modulus_exponent,
  connectivity_filter: MODEL_OPTIONS.connectivity_filter,
  spacing: MODEL_OPTIONS.spacing,
  ...ENGINE_OPTIONS,
} as const satisfies OptionTable;
