/* Which of `analyze`'s options the form offers, in what order, and when each bears on the result. */

import { PISTOIA_OPTIONS } from "../analysis/failure/options.js";
import { MATERIAL_OPTIONS } from "../build/materials/options.js";
import { MESH_OPTIONS, relevantTestSettings, TEST_OPTIONS, type TestSettings } from "../build/tests/options.js";
import { YIELDING_LAWS } from "../image/density-options.js";
import { POSE_OPTIONS } from "../image/pose/options.js";
import { bearsOnLoad, LOAD_OPTIONS } from "../jobs/analyze/load-options.js";
import { ANALYZE_OPTIONS, PLASTIC_OPTIONS, storedModelOptions } from "../jobs/analyze/options.js";
import { MATCH_OPTIONS } from "../jobs/compare/options.js";
import { SCANNERS } from "../jobs/protocol/scanners.js";
import { allowsStandard, FILE_OPTIONS, IMAGE_OPTIONS, MASK_OPTIONS, NEEDS } from "../jobs/specimen/image-options.js";
import { OPTIONS_OF_BONE, WHOLE_BONE_OPTIONS } from "../jobs/whole-bones/options.js";
import { boneProtocolOf } from "../jobs/whole-bones/protocols.js";
import type { OptionTable } from "../options/table.js";
import { CRITERIA, PART_OPTIONS, partsOf } from "./composite-options.js";

/** Options as they are typed, by name. Those that are not given are absent. */
export type OptionTexts = Readonly<Record<string, string>>;

export type ThresholdUnit = (typeof IMAGE_OPTIONS.threshold_unit.choices)[number];

/** What the options are for. */
export type Subject =
  /** `greyUnit` is the unit that suits a grey scan's thresholds. */
  | { readonly kind: "image"; readonly greyUnit?: ThresholdUnit }
  | { readonly kind: "model"; readonly isPlastic: boolean };

// `strain`, `load_case` and `damage` stand for other options, a browser does not number its adapters as the command line does,
// a model's size decides its partitions, and the form comes only once a file has been read.
const {
  strain: _strain,
  load_case: _case,
  damage: _damage,
  device: _device,
  partitions: _partitions,
  raw_dims: _dims,
  raw_type: _type,
  raw_offset: _offset,
  ...OFFERED
} = ANALYZE_OPTIONS;

/** With these, the command is `compare`. */
export const VISIT_OPTIONS: OptionTable = {
  followup: {
    type: "text",
    help: "A later scan of this bone, or all its slices. Both are solved over their common region",
  },
  ...Object.fromEntries(MASK_OPTIONS.map((name) => [`followup_${name}`, { type: "text", help: "That scan's own" }])),
  ...MATCH_OPTIONS,
};

/** Those that take files. */
export const FILE_FIELDS: readonly string[] = [
  ...FILE_OPTIONS,
  "protocol_file",
  ...Object.keys(VISIT_OPTIONS).filter((name) => name.startsWith("followup")),
];

export const FORM_OPTIONS: OptionTable = {
  ...OFFERED,
  ...PART_OPTIONS,
  ...VISIT_OPTIONS,
  plasticity: { type: "choice", choices: Object.keys(CRITERIA), help: "The criterion by which the tissue yields" },
  hardening: {
    ...OFFERED.hardening,
    help: "The strengths are multiplied by a factor that runs from 1 through these points",
  },
  threshold_unit: { ...OFFERED.threshold_unit, help: "Of all thresholds; density is mg/cm³" },
  protocol_file: { type: "text", help: "A file of settings, or an earlier result.json; the form wins over it" },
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

/** A grey scan's histogram needs these, so they are on show even where they bear on no result. */
export const OF_HISTOGRAM = ["threshold_unit", "calibration_slope", "calibration_intercept"];

/** A whole bone's protocol cannot do without these, so they then stand among the common ones. */
export const OF_WHOLE_BONES = ["mask", "mask_labels", "calibration_slope", "calibration_intercept", "density_kind"];

const imageOptions = (pattern: RegExp): string[] => Object.keys(IMAGE_OPTIONS).filter((name) => pattern.test(name));

/** An option belongs to the first that lists it. */
const FOLDED: Readonly<Record<string, readonly string[]>> = {
  "Load and surfaces": Object.keys({ ...TEST_OPTIONS, ...LOAD_OPTIONS }),
  "Plasticity and steps": [
    "plasticity",
    ...Object.keys(PART_OPTIONS),
    "hardening",
    "density_yield",
    "large_deformation",
    ...Object.keys(PLASTIC_OPTIONS),
  ],
  Material: [...Object.keys(MATERIAL_OPTIONS), ...imageOptions(/^density_|_modulus$/).filter((n) => !/^end/.test(n))],
  "Crop and pose": Object.keys({ ...POSE_OPTIONS, ...WHOLE_BONE_OPTIONS }),
  "End caps": imageOptions(/^end_cap/),
  "Segmentation and mesh": [...Object.keys(IMAGE_OPTIONS), ...Object.keys(MESH_OPTIONS)],
  Failure: [...Object.keys(PISTOIA_OPTIONS), "exclude"],
  "Second visit": Object.keys(VISIT_OPTIONS),
  "Settings from a file": ["protocol_file"],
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
  if (name in PLASTIC_OPTIONS) return yields() || has("material_definitions", "load_file", "protocol_file");
  if (name === "hardening" || name === "greatest_damage") {
    return has("plasticity") ? typed.plasticity !== "MohrCoulomb" : has("density_yield");
  }
  if (name in PART_OPTIONS) {
    const shown = ["plasticity", "density_yield", "greatest_damage"].filter((other) => has(other));
    return partsOf(Object.fromEntries(shown.map((other) => [other, typed[other]]))).includes(name);
  }
  if (name in VISIT_OPTIONS) {
    return name === "followup" || (has("followup") && (name in MATCH_OPTIONS || has(name.replace("followup_", ""))));
  }
  const bone = Object.entries(OPTIONS_OF_BONE).find(([, table]) => name in table)?.[0];
  if (bone) return typed.whole_bone === bone;
  const isStandard = allowsStandard(typed);
  if (isStandard && STANDARD_TAKES.test(name)) return true;
  switch (name) {
    case "crop":
    case "align":
    case "labels":
      return !("whole_bone" in typed);
    case "protocol":
      return !("protocol_file" in typed);
    case "material_definitions":
      return !hasLaw();
    case "material_table":
    case "orthotropic_parameters":
      return isByLabel();
    case "youngs_modulus":
      return hasLaw() ? has("plasticity") && !has("density_yield") : isByLabel() && !has("orthotropic_parameters");
    case "plasticity":
      return hasLaw() || (isByLabel() && !has("orthotropic_parameters"));
    case "poissons_ratio":
      return !has("material_definitions", "orthotropic_parameters");
    case "homminga_maximum_material_id":
    case "homminga_modulus_exponent":
      return has("material_table");
    case "threshold_unit":
      return has("threshold", "cortical_threshold", "trabecular_threshold");
    case "calibration_slope":
    case "calibration_intercept":
      // A protocol file may hold a law.
      if (has("protocol_file")) return true;
      return hasLaw() || (has("threshold_unit") && (typed.threshold_unit === "density" || has("morphometry")));
    case "cortical_label":
    case "trabecular_label":
      return has(name.replace("label", "mask"));
    case "density_formula":
      return !has("density_law");
    case "density_kind":
      return has("density_law", "protocol_file");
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
  if (subject.kind !== "image")
    return name in storedModelOptions(subject.isPlastic || typed.large_deformation === "on");
  // A whole bone's protocol brings a law and caps, which other options need.
  const implied = Object.entries(
    ("protocol_file" in typed ? undefined : boneProtocolOf(typed.protocol ?? ""))?.options ?? {},
  );
  if (subject.greyUnit) implied.push(["threshold_unit", subject.greyUnit]);
  return bearsOnImage(name, { ...Object.fromEntries(implied.map(([key, value]) => [key, String(value)])), ...typed });
}
