/* The options that take a grey-scale scan to labels and moduli, and put end caps on it. */

import { END_CAP_OPTIONS } from "../../build/caps/options.js";
import { RAW_OPTIONS } from "../../formats/raw/options.js";
import { DENSITY_KINDS, DENSITY_LAW_NAMES, YIELDING_LAWS } from "../../image/density-options.js";
import { checkPoseOptions, POSE_OPTIONS } from "../../image/pose/options.js";
import { UsageError, type Warn } from "../../model/errors.js";
import { givenNames, type OptionTable, type OptionValues, pickOptions, resolveOptions } from "../../options/table.js";
import { OPTIONS_OF_BONE, WHOLE_BONE_OPTIONS } from "../whole-bones/options.js";
import { withoutNulls } from "./model-options.js";
import { LAPLACE_OPTIONS, STANDARD_ONLY_OPTIONS, STANDARD_OPTIONS, THRESHOLD_OPTIONS } from "./standard/options.js";

const LABEL = { type: "integer", from: 1, to: 255 } as const;

export const IMAGE_OPTIONS = {
  ...RAW_OPTIONS,
  labels: {
    type: "list",
    of: "integer",
    orNames: true,
    from: 0,
    to: 2 ** 31 - 1,
    help: "The values or named segments of a segmented image that are the specimen; 0 may be one (default: all but 0)",
  },
  ...STANDARD_OPTIONS,
  gaussian_sigma: { type: "number", from: 0, unit: "voxels", help: "Smooth a grey-scale scan with this Gaussian" },
  gaussian_support: {
    type: "integer",
    from: 0,
    unit: "voxels",
    help: "The Gaussian's reach on each side (default: 3 sigma, rounded up)",
  },
  threshold: { type: "number", words: ["otsu"], help: "Segment a grey-scale scan: bone is this value and above" },
  threshold_unit: {
    type: "choice",
    choices: ["native", "HU", "density"],
    help: "Of all thresholds; density is mg/cm³ (default: native, unless that could be mistaken)",
  },
  calibration_slope: { type: "number", above: 0, help: "mg/cm³ per native unit, in place of the scan's calibration" },
  calibration_intercept: { type: "number", unit: "mg/cm³", help: "The density at a native value of 0" },
  mask: { type: "text", orImage: true, help: "An image that is not 0 inside the specimen; nothing else is meshed" },
  mask_labels: {
    type: "list",
    of: "integer",
    orNames: true,
    help: "The values or named segments of mask that are inside (default: all but 0)",
  },
  cortical_mask: { type: "text", orImage: true, help: "An image that is not 0 in the cortex" },
  cortical_threshold: { type: "number", help: "In place of threshold, inside cortical_mask" },
  cortical_label: { ...LABEL, default: 127, help: "The label of bone inside cortical_mask" },
  trabecular_mask: { type: "text", orImage: true, help: "An image that is not 0 in the trabecular compartment" },
  trabecular_threshold: { type: "number", help: "In place of threshold, inside trabecular_mask" },
  trabecular_label: { ...LABEL, default: 100, help: "The label of bone inside trabecular_mask" },
  density_law: {
    type: "choice",
    choices: DENSITY_LAW_NAMES,
    overrides: ["density_formula"],
    help: "Take each voxel's modulus from its density",
  },
  density_formula: {
    type: "list",
    of: "number",
    length: 3,
    overrides: ["density_law"],
    help: "A law of your own: a,b,c of E = a ρ^b + c, in MPa and g/cm³",
  },
  density_kind: {
    type: "choice",
    choices: DENSITY_KINDS,
    help: "What the scan's density measures (default: as its header says)",
  },
  minimum_modulus: { type: "number", from: 0, unit: "MPa", help: "The floor of a density law (default: the law's)" },
  density_yield: { type: "switch", default: false, help: "Elastoplastic bone, for the laws kopperdahl2002 and femur" },
  ...POSE_OPTIONS,
  ...WHOLE_BONE_OPTIONS,
  morphometry: {
    type: "flag",
    default: false,
    help: "Measure the bone's structure too, and the load in each compartment",
  },
  end_cap_thickness: END_CAP_OPTIONS.thickness,
  end_cap_depth: END_CAP_OPTIONS.depth,
  end_cap_modulus: END_CAP_OPTIONS.modulus,
  end_cap_poissons_ratio: END_CAP_OPTIONS.poissonsRatio,
  end_cap_yield_strength: END_CAP_OPTIONS.yieldStrength,
} as const satisfies OptionTable;

export const MASK_OPTIONS = ["mask", "cortical_mask", "trabecular_mask"] as const;

/** The options of an analysis whose value names a file. */
export const FILE_OPTIONS = [...MASK_OPTIONS, "material_definitions", "load_file", "load_mask"] as const;

export const COMPARTMENTS = ["cortical", "trabecular"] as const;

export type ImageOptions = OptionValues<typeof IMAGE_OPTIONS>;

/** Only those that bear on the model, with defaults filled in. */
export type AskedImageSettings = {
  readonly [Name in keyof ImageOptions]?: Exclude<ImageOptions[Name], null | "on" | "off">;
};

/** Those, once the scan has given Otsu's threshold. */
export type ImageSettings = Omit<AskedImageSettings, "threshold"> & { readonly threshold?: number };

type Name = keyof typeof IMAGE_OPTIONS;

/** Each option is refused without one of these, as ignoring it would give another model than was meant. */
export const NEEDS: Partial<Record<Name, readonly Name[]>> = {
  gaussian_sigma: ["threshold", "cortical_threshold", "trabecular_threshold", "density_law", "density_formula"],
  gaussian_support: ["gaussian_sigma"],
  calibration_slope: ["calibration_intercept"],
  calibration_intercept: ["calibration_slope"],
  mask_labels: ["mask"],
  cortical_threshold: ["cortical_mask"],
  trabecular_threshold: ["trabecular_mask"],
  end_cap_depth: ["end_cap_thickness"],
  end_cap_modulus: ["end_cap_thickness"],
  end_cap_poissons_ratio: ["end_cap_thickness"],
  end_cap_yield_strength: ["end_cap_thickness"],
};

/** The standard segmentation supplies what these need. */
const STANDARD_SUPPLIES: readonly string[] = ["gaussian_sigma", "gaussian_support", ...THRESHOLD_OPTIONS];

/** Whether a grey scan would need more than these options to be segmented. */
export function leavesSegmentationOpen(given: Partial<Record<Name, unknown>>): boolean {
  const has = (name: Name): boolean => given[name] != null;
  if ((["threshold", "labels", "density_law", "density_formula"] as const).some(has)) return false;
  const isPaired = COMPARTMENTS.every((part) => has(`${part}_mask`) === has(`${part}_threshold`));
  return !(isPaired && COMPARTMENTS.some((part) => has(`${part}_mask`)));
}

/** Whether these options give a raw HR-pQCT scan the standard segmentation. */
export function allowsStandard(given: Partial<Record<Name, unknown>>): boolean {
  return STANDARD_ONLY_OPTIONS.some((name) => given[name] != null) || leavesSegmentationOpen(given);
}

/** A set-up's own options bear on it alone. */
function wholeBoneBears({ whole_bone }: ImageOptions): Record<string, boolean> {
  const owned = Object.entries(OPTIONS_OF_BONE).flatMap(([bone, table]) =>
    Object.keys(table).map((name) => [name, bone === whole_bone]),
  );
  return Object.fromEntries(owned);
}

function checkWholeBone(given: ImageOptions): void {
  for (const [bone, table] of Object.entries(OPTIONS_OF_BONE)) {
    const [stray] = bone === given.whole_bone ? [] : givenNames(table, given);
    if (stray) throw new UsageError(`${stray} is for protocol ${bone}. Give that too, or leave ${stray} out.`);
  }
  const rival = (["crop", "align", "labels"] as const).find((name) => given[name] != null);
  if (given.whole_bone != null && rival) {
    throw new UsageError(`${given.whole_bone} takes the bone and its pose from mask, so leave ${rival} out.`);
  }
}

function checkCombination(given: ImageOptions): void {
  checkWholeBone(given);
  for (const [name, needed] of Object.entries(NEEDS)) {
    if (given.segmentation != null && STANDARD_SUPPLIES.includes(name)) continue;
    if (given[name as Name] == null || needed.some((other) => given[other] != null)) continue;
    throw new UsageError(`${name} needs ${needed.join(" or ")}. Give that too, or leave ${name} out.`);
  }
  const ofGrey = [...(NEEDS.gaussian_sigma ?? []), ...STANDARD_ONLY_OPTIONS].find((name) => given[name] != null);
  if (given.labels != null && ofGrey) {
    throw new UsageError(`labels is for a segmented image, and ${ofGrey} for a grey one. Give only one, or use mask.`);
  }
  if (given.density_law != null && given.density_formula != null) {
    throw new UsageError("density_law and density_formula cannot be combined. Give only one.");
  }
}

/** Fails for options that no scan could take. */
export function checkImageOptions(options: ImageOptions): void {
  const isStandard = allowsStandard(options);
  resolveImageOptions(
    { ...options, segmentation: options.segmentation ?? (isStandard ? "xtremect2" : null) },
    () => {},
  );
}

/** Which options bear on the standard segmentation. */
function standardBears(all: ImageOptions, hasLaw: boolean): Partial<Record<string, boolean>> {
  const isGauss = all.filter === "gauss";
  const isOwn = COMPARTMENTS.every((part) => all[`${part}_threshold`] != null);
  return {
    ...Object.fromEntries(LAPLACE_OPTIONS.map((name) => [name, !isGauss])),
    ...Object.fromEntries([...THRESHOLD_OPTIONS, "threshold_unit"].map((name) => [name, isGauss])),
    threshold: isGauss && !isOwn,
    gaussian_sigma: isGauss || hasLaw,
    gaussian_support: isGauss || hasLaw,
    calibration_slope: true,
    calibration_intercept: true,
    cortical_label: true,
    trabecular_label: true,
  };
}

/** `scanSettings` calls this with what the standard segmentation fills in. */
export function resolveImageOptions(options: ImageOptions, warn: Warn): AskedImageSettings {
  const given = pickOptions(IMAGE_OPTIONS, options);
  const all = resolveOptions(IMAGE_OPTIONS, given);
  checkCombination(given);
  checkPoseOptions(all);
  if (all.density_yield && !YIELDING_LAWS.includes(all.density_law ?? "")) {
    throw new UsageError(
      `density_yield needs density_law ${YIELDING_LAWS.join(" or ")}, the laws with a yield strength.`,
    );
  }
  const hasLaw = all.density_law !== null || all.density_formula !== null;
  const masked = COMPARTMENTS.filter((part) => all[`${part}_mask`] !== null);
  const lacking = masked.filter((part) => all[`${part}_threshold`] === null);
  const hasThreshold = all.threshold !== null || lacking.length < masked.length;
  if (hasThreshold && !hasLaw && !all.segmentation && all.threshold === null && lacking.length > 0) {
    throw new UsageError(`${lacking[0]}_mask has no threshold. Give ${lacking[0]}_threshold or threshold.`);
  }
  const usesDensity = hasLaw || (hasThreshold && (all.threshold_unit === "density" || all.morphometry));
  const hasCaps = Boolean(all.end_cap_thickness);
  const bears: Partial<Record<string, boolean>> = {
    threshold: masked.length === 0 || lacking.length > 0,
    threshold_unit: hasThreshold,
    calibration_slope: usesDensity,
    calibration_intercept: usesDensity,
    cortical_label: masked.includes("cortical"),
    trabecular_label: masked.includes("trabecular"),
    density_kind: all.density_law !== null,
    minimum_modulus: hasLaw,
    density_yield: all.density_yield,
    morphometry: all.morphometry,
    end_cap_thickness: hasCaps,
    end_cap_depth: hasCaps,
    end_cap_modulus: hasCaps,
    end_cap_poissons_ratio: hasCaps,
    end_cap_yield_strength: hasCaps,
    ...wholeBoneBears(all),
    ...(all.segmentation && standardBears(all, hasLaw)),
  };
  // Saying "none" is how one scan of a cohort opts out.
  const isOff = (name: string): boolean => /^(density_yield|morphometry|end_cap)/.test(name);
  for (const name of givenNames(IMAGE_OPTIONS, given)) {
    if (bears[name] === false && !isOff(name)) warn(`${name} has no effect with the other settings, and is ignored.`);
  }
  const support = all.gaussian_sigma === null ? null : (all.gaussian_support ?? Math.ceil(3 * all.gaussian_sigma));
  const entries = Object.entries({ ...all, gaussian_support: support, threshold_unit: all.threshold_unit ?? "native" });
  return withoutNulls(Object.fromEntries(entries.filter(([name]) => bears[name] ?? true)));
}
