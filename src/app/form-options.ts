/* Which of `analyze`'s options the form offers, in what order, and when each bears on the result. */

import { PISTOIA_OPTIONS } from "../analysis/failure/options.js";
import { MATERIAL_OPTIONS } from "../build/materials/options.js";
import { MESH_OPTIONS, relevantTestSettings, TEST_OPTIONS, type TestSettings } from "../build/tests/options.js";
import { YIELDING_LAWS } from "../image/density-options.js";
import { POSE_OPTIONS } from "../image/pose/options.js";
import { bearsOnLoad, LOAD_OPTIONS } from "../jobs/analyze/load-options.js";
import { ANALYZE_OPTIONS, PLASTIC_OPTIONS, storedModelOptions } from "../jobs/analyze/options.js";
import { SCANNERS } from "../jobs/protocol/scanners.js";
import { allowsStandard, IMAGE_OPTIONS, NEEDS } from "../jobs/specimen/image-options.js";
import { OPTIONS_OF_BONE, WHOLE_BONE_OPTIONS } from "../jobs/whole-bones/options.js";
import { boneProtocolOf } from "../jobs/whole-bones/protocols.js";
import type { OptionTable } from "../options/table.js";

/** Options as they are typed, by name. Those that are not given are absent. */
export type OptionTexts = Readonly<Record<string, string>>;

/** What the options are for. */
export type Subject = { readonly kind: "image" } | { readonly kind: "model"; readonly isPlastic: boolean };

// `strain` and `load_case` stand for other options, a browser does not number its adapters as the command line does,
// and the form comes only once a file has been read.
const {
  strain: _strain,
  load_case: _case,
  device: _device,
  raw_dims: _dims,
  raw_type: _type,
  raw_offset: _offset,
  ...OFFERED
} = ANALYZE_OPTIONS;

export const FORM_OPTIONS: OptionTable = {
  ...OFFERED,
  protocol: {
    type: "choice",
    choices: [...SCANNERS.map(({ protocol }) => protocol), ...Object.keys(OPTIONS_OF_BONE)],
    help: "A scanner's or a whole bone's standard settings; those below win over it",
  },
  engine: { type: "choice", choices: ["cpu", "webgpu"], default: "cpu", help: "Where to solve" },
};

const COMMON = [
  "protocol",
  "test",
  "test_axis",
  "normal_strain",
  "shear_strain",
  "shear_vector",
  "bending_angle",
  "twist_angle",
  "span",
  "inner_span",
  "youngs_modulus",
  "poissons_ratio",
  "threshold",
  "threshold_unit",
  "morphometry",
];

const imageOptions = (pattern: RegExp): string[] => Object.keys(IMAGE_OPTIONS).filter((name) => pattern.test(name));

/** An option belongs to the first that lists it. */
const FOLDED: Readonly<Record<string, readonly string[]>> = {
  "Load and surfaces": Object.keys({ ...TEST_OPTIONS, ...LOAD_OPTIONS }),
  Material: [
    ...Object.keys(MATERIAL_OPTIONS),
    "large_deformation",
    ...imageOptions(/^density_|_modulus$/).filter((n) => !/^end/.test(n)),
  ],
  "Crop and pose": Object.keys({ ...POSE_OPTIONS, ...WHOLE_BONE_OPTIONS }),
  "End caps": imageOptions(/^end_cap/),
  "Segmentation and mesh": [...Object.keys(IMAGE_OPTIONS), ...Object.keys(MESH_OPTIONS)],
  Failure: [...Object.keys(PISTOIA_OPTIONS), "exclude", ...Object.keys(PLASTIC_OPTIONS)],
  Solver: Object.keys(FORM_OPTIONS),
};

export interface OptionGroup {
  /** The common options have none, and are never folded. */
  readonly title?: string;
  readonly names: readonly string[];
}

/** Every offered option, once. */
export function optionGroups(): OptionGroup[] {
  const left = new Set(Object.keys(FORM_OPTIONS));
  const take = (names: readonly string[]): string[] => names.filter((name) => left.delete(name));
  return [{ names: take(COMMON) }, ...Object.entries(FOLDED).map(([title, names]) => ({ title, names: take(names) }))];
}

function bearsOnTest(name: string, typed: OptionTexts): boolean {
  // With a value for every option, only the choice of test and of surfaces leaves any out.
  const filled = Object.keys(TEST_OPTIONS).map((key) => [key, typed[key] ?? FORM_OPTIONS[key]?.default ?? ""]);
  const hasDisplacement = name === "displacement" || "displacement" in typed;
  const settings = { ...Object.fromEntries(filled), displacement: hasDisplacement ? 1 : null } as TestSettings;
  return name in relevantTestSettings(settings);
}

/** The standard segmentation of a raw scan takes these with no other option beside them. */
const STANDARD_TAKES = /^(gaussian|calibration|cortical|trabecular)_/;

function bearsOnImage(name: string, typed: OptionTexts): boolean {
  const has = (...names: readonly string[]): boolean =>
    names.some((other) => other in typed && bearsOnImage(other, typed));
  const hasLaw = (): boolean => has("density_law", "density_formula");
  const isByLabel = (): boolean => !hasLaw() && !has("material_definitions");
  const yields = (): boolean => has("plasticity", "density_yield") || typed.large_deformation === "on";
  if (name in TEST_OPTIONS || name in LOAD_OPTIONS) return bearsOnLoad(name, typed) ?? bearsOnTest(name, typed);
  if (name in PISTOIA_OPTIONS) return !yields();
  if (name in PLASTIC_OPTIONS) return yields() || has("material_definitions");
  const bone = Object.entries(OPTIONS_OF_BONE).find(([, table]) => name in table)?.[0];
  if (bone) return typed.whole_bone === bone;
  const isStandard = allowsStandard(typed);
  if (isStandard && STANDARD_TAKES.test(name)) return true;
  switch (name) {
    case "material_definitions":
      return !hasLaw();
    case "material_table":
    case "orthotropic_parameters":
      return isByLabel();
    case "youngs_modulus":
      return hasLaw() ? has("plasticity") && !has("density_yield") : isByLabel() && !has("orthotropic_parameters");
    case "plasticity":
      return hasLaw() || (isByLabel() && !has("orthotropic_parameters"));
    case "hardening":
    case "damage":
      return has("plasticity", "density_yield");
    case "poissons_ratio":
      return !has("material_definitions", "orthotropic_parameters");
    case "homminga_maximum_material_id":
    case "homminga_modulus_exponent":
      return has("material_table");
    case "threshold_unit":
      return has("threshold", "cortical_threshold", "trabecular_threshold");
    case "calibration_slope":
    case "calibration_intercept":
      return hasLaw() || (has("threshold_unit") && (typed.threshold_unit === "density" || has("morphometry")));
    case "cortical_label":
    case "trabecular_label":
      return has(name.replace("label", "mask"));
    case "density_formula":
      return !has("density_law");
    case "density_kind":
      return has("density_law");
    case "minimum_modulus":
      return hasLaw();
    case "density_yield":
      return YIELDING_LAWS.includes(typed.density_law);
    default: {
      const needed = NEEDS[name as keyof typeof NEEDS];
      return !needed || has(...needed);
    }
  }
}

/** Whether the option can change anything, given the others. One that cannot is neither shown nor passed on. */
export function bears(name: string, typed: OptionTexts, subject: Subject): boolean {
  if (subject.kind !== "image") return name in storedModelOptions(subject.isPlastic);
  // A whole bone's protocol brings a law and caps, which other options need.
  const implied = Object.entries(boneProtocolOf(typed.protocol ?? "")?.options ?? {});
  return bearsOnImage(name, { ...Object.fromEntries(implied.map(([key, value]) => [key, String(value)])), ...typed });
}
