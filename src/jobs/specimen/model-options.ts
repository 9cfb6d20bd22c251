import { MATERIAL_OPTIONS, parseOrthotropic, resolveMaterialOptions } from "../../build/materials/options.js";
import { isBareQuadric, parseDamage, parseHardening, parsePlasticity } from "../../build/materials/yield-options.js";
import {
  MESH_OPTIONS,
  relevantTestSettings,
  resolveTestOptions,
  TEST_OPTIONS,
  type TestSettings,
} from "../../build/tests/options.js";
import { givenNames, type OptionTable, type OptionValues, pickOptions, resolveOptions } from "../../options/table.js";

export const DEFORMATION_OPTIONS = {
  large_deformation: {
    type: "choice",
    choices: ["on", "off"],
    help: "Finite rotations and strains, so that struts can buckle (default: off, or as a stored model says)",
  },
} as const satisfies OptionTable;

/** All that turns an image into a model. */
export const MODEL_OPTIONS = {
  ...MESH_OPTIONS,
  ...TEST_OPTIONS,
  ...MATERIAL_OPTIONS,
  orthotropic_parameters: {
    ...MATERIAL_OPTIONS.orthotropic_parameters,
    check: parseOrthotropic,
    overrides: ["youngs_modulus", "poissons_ratio"],
  },
  plasticity: { ...MATERIAL_OPTIONS.plasticity, check: (text: string) => isBareQuadric(text) || parsePlasticity(text) },
  hardening: { ...MATERIAL_OPTIONS.hardening, check: parseHardening },
  damage: { ...MATERIAL_OPTIONS.damage, check: parseDamage },
  ...DEFORMATION_OPTIONS,
} as const satisfies OptionTable;

export type ModelOptions = OptionValues<typeof MODEL_OPTIONS>;

/** For what does not depend on the test, of which an analysis has more kinds. */
export type SpecimenOptions = Omit<ModelOptions, "test">;

export const PLASTIC_LIMIT_OPTIONS = {
  plastic_convergence_tolerance: { type: "number", above: 0, help: "Tolerance of an elastoplastic solve" },
  maximum_plastic_iterations: { type: "integer", from: 1, to: 1e9, help: "Most steps of an elastoplastic solve" },
} as const satisfies OptionTable;

/** What a generated model asks of its solver. */
export const LIMIT_OPTIONS = {
  convergence_tolerance: { type: "number", above: 0, help: "Tolerance to store for the solver" },
  maximum_iterations: { type: "integer", from: 1, to: 1e9, help: "Iteration limit to store for the solver" },
  ...PLASTIC_LIMIT_OPTIONS,
} as const satisfies OptionTable;

export const GENERATOR_OPTIONS = {
  ...MODEL_OPTIONS,
  test: { ...MODEL_OPTIONS.test, default: "uniaxial" },
  ...LIMIT_OPTIONS,
} as const satisfies OptionTable;

export interface ModelSettings {
  readonly test: TestSettings;
  /** Those that bear on the model, in the order of its log. They are valid options. */
  readonly relevant: ModelOptions;
  /** Of options that were given a value of their own, but have no bearing. */
  readonly warnings: readonly string[];
}

export function withoutNulls<T extends object>(values: T): { [Name in keyof T]?: NonNullable<T[Name]> } {
  return Object.fromEntries(Object.entries(values).filter(([, value]) => value != null)) as object;
}

export function resolveModelOptions(given: ModelOptions): ModelSettings {
  const test = resolveTestOptions(pickOptions(TEST_OPTIONS, given));
  const relevant = withoutNulls({
    ...resolveOptions(MESH_OPTIONS, pickOptions(MESH_OPTIONS, given)),
    ...relevantTestSettings(test),
    ...resolveMaterialOptions(pickOptions(MATERIAL_OPTIONS, given)),
    ...resolveOptions(DEFORMATION_OPTIONS, pickOptions(DEFORMATION_OPTIONS, given)),
  });
  const [values, defaults]: Record<string, unknown>[] = [pickOptions(MODEL_OPTIONS, given), {}].map((options) =>
    resolveOptions(MODEL_OPTIONS, options),
  );
  const isUsed = (name: string): boolean =>
    name === "strain" ? "normal_strain" in relevant || "shear_strain" in relevant : name in relevant;
  const warnings = givenNames(MODEL_OPTIONS, given)
    .filter((name) => !isUsed(name) && String(values[name]) !== String(defaults[name]))
    .map((name) => {
      const cause = name in MATERIAL_OPTIONS ? "of the materials" : `(the test is ${test.test})`;
      return `${name} has no effect with the other settings ${cause}, and is ignored.`;
    });
  return { test, relevant, warnings };
}
