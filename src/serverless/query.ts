/* A request's options, from its query. */

import { ANALYZE_OPTIONS, type AnalyzeOptionValues } from "../jobs/analyze/options.js";
import { SCANNERS, scannerOfProtocol } from "../jobs/protocol/scanners.js";
import { UsageError } from "../model/errors.js";
import { optionNamed, parseOption } from "../options/table.js";
import { type Limits, requireWithin } from "./limits.js";

/** By name, so that a new option stays out until it is added here. None may name a file, a folder or a device. */
export const QUERY_OPTIONS: readonly (keyof typeof ANALYZE_OPTIONS)[] = [
  "protocol",
  "spacing",
  "connectivity_filter",
  "test",
  "test_axis",
  "normal_strain",
  "shear_strain",
  "strain",
  "displacement",
  "force",
  "span",
  "inner_span",
  "span_center",
  "loaded_side",
  "contact_depth",
  "load_case",
  "pin",
  "central_axis",
  "bending_angle",
  "neutral_axis_angle",
  "shear_vector",
  "scale_shear_to_height",
  "twist_angle",
  "top_surface",
  "top_surface_maximum_depth",
  "top_constraint_material_id",
  "bottom_surface",
  "bottom_surface_maximum_depth",
  "bottom_constraint_material_id",
  "material_table",
  "youngs_modulus",
  "poissons_ratio",
  "orthotropic_parameters",
  "plasticity",
  "hardening",
  "damage",
  "large_deformation",
  "stop_after_peak",
  "homminga_maximum_material_id",
  "homminga_modulus_exponent",
  "segmentation",
  "site",
  "contour_threshold",
  "filter",
  "laplace_epsilon",
  "laplace_cutoff",
  "laplace_threshold",
  "cortical_threshold",
  "cortical_label",
  "trabecular_threshold",
  "trabecular_label",
  "labels",
  "gaussian_sigma",
  "gaussian_support",
  "threshold",
  "threshold_unit",
  "calibration_slope",
  "calibration_intercept",
  "density_law",
  "density_formula",
  "density_kind",
  "minimum_modulus",
  "density_yield",
  "crop",
  "align",
  "rotate",
  "voxel_size",
  "end_cap_thickness",
  "end_cap_depth",
  "end_cap_modulus",
  "end_cap_poissons_ratio",
  "end_cap_yield_strength",
  "morphometry",
  "exclude",
  "critical_strain",
  "critical_volume",
  "convergence_tolerance",
  "maximum_iterations",
  "steps",
  "plastic_convergence_tolerance",
  "maximum_plastic_iterations",
];

function parseQuery(query: URLSearchParams): AnalyzeOptionValues {
  const values: Record<string, unknown> = {};
  for (const [typed, text] of query) {
    const known = optionNamed(ANALYZE_OPTIONS, typed);
    const name = QUERY_OPTIONS.find((allowed) => allowed === known);
    if (!name) {
      const fault = known ? `${known} cannot be given to a server` : `Unknown option ${JSON.stringify(typed)}`;
      throw new UsageError(`${fault}. The options are ${QUERY_OPTIONS.join(", ")}.`);
    }
    if (name in values) throw new UsageError(`The query has ${name} twice. Give it once.`);
    if (name === "protocol" && !scannerOfProtocol(text)) {
      const builtIn = SCANNERS.map(({ protocol }) => protocol).join(" or ");
      throw new UsageError(`protocol must be ${builtIn}. Give a protocol file's settings as options.`);
    }
    values[name] = parseOption(name, ANALYZE_OPTIONS[name], text);
  }
  return values;
}

export function optionsOfQuery(query: URLSearchParams, limits: Limits): AnalyzeOptionValues {
  const given = parseQuery(query);
  const usual = ANALYZE_OPTIONS.maximum_iterations.default;
  requireWithin(limits, "steps", given.steps ?? 1);
  requireWithin(limits, "iterations", Math.max(given.maximum_iterations ?? 1, given.maximum_plastic_iterations ?? 1));
  return limits.iterations < usual ? { maximum_iterations: limits.iterations, ...given } : given;
}
