import { CRITERION_OPTIONS, PISTOIA_OPTIONS } from "../../analysis/failure/options.js";
import { ENGINE_OPTIONS, MOST_STEPS } from "../../engine/options.js";
import { UsageError, type Warn } from "../../model/errors.js";
import { canPeak, isNonlinear } from "../../model/material.js";
import type { Model } from "../../model/model.js";
import { givenNames, type OptionTable, type OptionValues, pickOptions, resolveOptions } from "../../options/table.js";
import type { AnalysisSettings } from "../../reports/result.js";
import { FIELD_OPTIONS } from "../fields/options.js";
import { IMAGE_OPTIONS } from "../specimen/image-options.js";
import {
  DEFORMATION_OPTIONS,
  MODEL_OPTIONS,
  type ModelSettings,
  PLASTIC_LIMIT_OPTIONS,
  withoutNulls,
} from "../specimen/model-options.js";
import { LOAD_OPTIONS, type LoadSettings, resolveLoading, WIDER_TEST_OPTIONS } from "./load-options.js";

const SOLVER_OPTIONS = {
  convergence_tolerance: {
    type: "number",
    above: 0,
    below: 1,
    default: 1e-6,
    help: "Bound on the relative error in strain energy",
  },
  maximum_iterations: {
    type: "integer",
    from: 1,
    to: 1e9,
    default: 1000,
    help: "Fail if the solver has not converged after this many",
  },
  ...ENGINE_OPTIONS,
} as const satisfies OptionTable;

export const DEFAULT_STEPS = 10;

export const PLASTIC_OPTIONS = {
  steps: {
    type: "integer",
    from: 1,
    to: MOST_STEPS,
    help: `Equal load steps of a nonlinear model, divided further where its curve can peak (default: ${DEFAULT_STEPS}, or 20 on rollers)`,
  },
  stop_after_peak: {
    type: "number",
    from: 1,
    below: 100,
    unit: "%",
    help: "End the curve once the load has fallen so far below its highest (default: apply the whole load)",
  },
  plastic_convergence_tolerance: {
    ...PLASTIC_LIMIT_OPTIONS.plastic_convergence_tolerance,
    below: 1,
    help: "Takes the place of convergence_tolerance in each load step",
  },
  maximum_plastic_iterations: {
    ...PLASTIC_LIMIT_OPTIONS.maximum_plastic_iterations,
    help: "Takes the place of maximum_iterations in each load step",
  },
} as const satisfies OptionTable;

const { large_deformation: _alsoOfModels, ...MODELLING_OPTIONS } = MODEL_OPTIONS;

/** A stored model takes none of these. */
export const IMAGE_ONLY_OPTIONS = {
  ...MODELLING_OPTIONS,
  ...WIDER_TEST_OPTIONS,
  ...LOAD_OPTIONS,
  ...IMAGE_OPTIONS,
} as const satisfies OptionTable;

export const BONE_OPTIONS = {
  exclude: {
    ...CRITERION_OPTIONS.exclude,
    help: "Labels that are meshed but are not bone, or 0 for none (default: materials of over 40 GPa beside softer bone)",
  },
} as const satisfies OptionTable;

const { default: _usualModulus, ...MODULUS } = MODEL_OPTIONS.youngs_modulus;

export const ANALYZE_OPTIONS = {
  protocol: {
    type: "text",
    orBlob: true,
    help: "xtremect1, xtremect2, vertebra, femur_fall, or a file of settings or an earlier result.json; other options win over it",
  },
  ...IMAGE_ONLY_OPTIONS,
  youngs_modulus: { ...MODULUS, help: `${MODULUS.help} (default: 8748 for voxels of 60.7 µm, and otherwise 6829)` },
  ...DEFORMATION_OPTIONS,
  ...BONE_OPTIONS,
  ...PISTOIA_OPTIONS,
  ...SOLVER_OPTIONS,
  ...PLASTIC_OPTIONS,
} as const satisfies OptionTable;

export const OUTPUT_OPTIONS = {
  out: { type: "text", help: "A folder for result.json, report.html and the field images" },
  ...FIELD_OPTIONS,
} as const satisfies OptionTable;

/** The options that bear on a stored model. */
export function storedModelOptions(isPlastic: boolean): OptionTable {
  return {
    ...BONE_OPTIONS,
    ...DEFORMATION_OPTIONS,
    ...SOLVER_OPTIONS,
    ...(isPlastic ? PLASTIC_OPTIONS : PISTOIA_OPTIONS),
  };
}

export type AnalyzeOptionValues = OptionValues<typeof ANALYZE_OPTIONS>;

export type OutputOptions = OptionValues<typeof OUTPUT_OPTIONS>;

export interface AnalyzeSettings {
  /** These apply to an image only. */
  readonly model: ModelSettings;
  readonly loads: LoadSettings;
  readonly analysis: AnalysisSettings;
  /** It stands apart, since the numbers do not depend on it. */
  readonly threads?: number;
}

const LOAD_SIZES = [
  "normal_strain",
  "displacement",
  "shear_strain",
  "shear_vector",
  "bending_angle",
  "twist_angle",
] as const;

export function resolveAnalyzeOptions(given: AnalyzeOptionValues, fileHasLoads?: boolean): AnalyzeSettings {
  const all = resolveOptions(ANALYZE_OPTIONS, given);
  const { critical_strain, critical_volume, convergence_tolerance, maximum_iterations } = all;
  const { model, loads } = resolveLoading(given, fileHasLoads);
  const idle = LOAD_SIZES.find((name) => [model.relevant[name]].flat().every((part) => part === 0));
  if (idle) throw new UsageError(`A ${idle} of 0 loads nothing, so it gives no stiffness. Give another value.`);
  const analysis = {
    ...(all.exclude && { exclude: all.exclude }),
    critical_strain,
    critical_volume,
    convergence_tolerance,
    maximum_iterations,
  };
  return { model, loads, analysis, threads: all.threads ?? undefined };
}

/** The settings that bear on a model with these materials. They have `steps` if it is nonlinear, and only then. */
export function settingsFor(
  model: Model,
  settings: AnalysisSettings,
  given: AnalyzeOptionValues,
  warn: Warn,
): AnalysisSettings {
  const isPlastic = isNonlinear(model);
  if (!isPlastic && given.steps != null) {
    throw new UsageError(
      "steps needs large_deformation or an elastoplastic material, but all are linear. Leave it out, or give the bone a yield strength " +
        (settings.test_axis && !settings.material_definitions
          ? "with plasticity, such as vonmises,50."
          : "in its materials."),
    );
  }
  const kind = model.largeDeformation ? "large deformation" : `${isPlastic ? "elastoplastic" : "linear"} materials`;
  for (const name of givenNames(isPlastic ? PISTOIA_OPTIONS : PLASTIC_OPTIONS, given)) {
    warn(`${name} has no effect with ${kind}, and is ignored.`);
  }
  if (!isPlastic) return settings;
  const { critical_strain: _strain, critical_volume: _volume, ...kept } = settings;
  const { stop_after_peak, ...stepping } = withoutNulls(pickOptions(PLASTIC_OPTIONS, given));
  const stops = stop_after_peak !== undefined && canPeak(model) && given.force == null;
  if (stop_after_peak !== undefined && !stops) {
    warn(
      "stop_after_peak has no effect with a force, or with neither softening nor large_deformation, and is ignored.",
    );
  }
  return { ...kept, steps: DEFAULT_STEPS, ...stepping, ...(stops && { stop_after_peak }) };
}
