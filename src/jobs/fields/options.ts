/* The fields that can be written as images, and their names. */

import type { MapName } from "../../analysis/morphometry/structure.js";
import { UsageError } from "../../model/errors.js";
import type { Image } from "../../model/image.js";
import type { FieldName } from "../../model/solution.js";
import type { OptionTable } from "../../options/table.js";

export interface Quantity {
  /** What must be solved for it. */
  readonly source?: FieldName;
  /** The morphometry's map that it is, which needs no solve. */
  readonly map?: MapName;
  /** Each part is an image, named `quantity_part`. */
  readonly parts?: readonly string[];
  readonly aliases?: readonly string[];
  readonly unit: string;
}

const TENSOR = ["xx", "yy", "zz", "yz", "zx", "xy"];
const PRINCIPAL = ["max", "mid", "min"];

const MAPS = {
  tb_th: { map: "tbTh", unit: "mm" },
  tb_sp: { map: "tbSp", unit: "mm" },
  ct_th: { map: "ctTh", unit: "mm" },
} as const satisfies Record<string, Quantity>;

export const MAP_NAMES = Object.keys(MAPS) as (keyof typeof MAPS)[];

const QUANTITIES = {
  sed: { source: "StrainEnergyDensity", aliases: ["StrainEnergyDensity"], unit: "MPa" },
  effective_strain: { source: "StrainEnergyDensity", aliases: ["EES"], unit: "1" },
  von_mises: { source: "VonMisesStress", aliases: ["VonMisesStress"], unit: "MPa" },
  strain: { source: "Strain", parts: TENSOR, unit: "1" },
  stress: { source: "Stress", parts: TENSOR, unit: "MPa" },
  principal_strain: { source: "Strain", parts: PRINCIPAL, unit: "1" },
  principal_stress: { source: "Stress", parts: PRINCIPAL, unit: "MPa" },
  plastic_strain: { source: "PlasticStrain", parts: TENSOR, unit: "1" },
  damage: { source: "Damage", unit: "1" },
  displacement: { source: "Displacement", parts: ["x", "y", "z"], unit: "mm" },
  modulus: { aliases: ["YoungsModulus"], unit: "MPa" },
  label: { aliases: ["MaterialID"], unit: "1" },
  ...MAPS,
} as const satisfies Record<string, Quantity>;

export type QuantityName = keyof typeof QUANTITIES;

export type SolvedQuantity = Exclude<QuantityName, keyof typeof MAPS>;

/** One value a voxel. */
export interface ScalarField extends Pick<Quantity, "source" | "map" | "unit"> {
  /** That of its file, without the extension. */
  readonly name: string;
  readonly quantity: QuantityName;
  readonly part: number;
}

export const QUANTITY_NAMES = Object.keys(QUANTITIES) as QuantityName[];

/** Makes Faim's PlasticStrain and our plastic_strain the same. */
const bare = (name: string): string => name.toLowerCase().replace(/[-_ ]/g, "");

function fieldsNamed(typed: string): ScalarField[] {
  const found = QUANTITY_NAMES.flatMap((quantity) => {
    const { source, map, unit, parts = [""], aliases = [] }: Quantity = QUANTITIES[quantity];
    const stems = [quantity, ...aliases].map(bare);
    return parts.flatMap((suffix, part) => {
      const isMeant = stems.some((stem) => [stem, stem + suffix].includes(bare(typed)));
      return isMeant ? { name: suffix ? `${quantity}_${suffix}` : quantity, quantity, part, source, map, unit } : [];
    });
  });
  if (found.length > 0) return found;
  throw new UsageError(
    `Unknown field ${JSON.stringify(typed)}. Choose from ${QUANTITY_NAMES.join(", ")}, or one part: ` +
      `strain_${TENSOR.join("|")}, principal_stress_${PRINCIPAL.join("|")}, displacement_x|y|z and so on.`,
  );
}

/** The images that the names ask for, each once. Throws a `UsageError` for an unknown name. */
export function scalarFields(names: readonly string[]): ScalarField[] {
  return [...new Map(names.flatMap(fieldsNamed).map((field) => [field.name, field])).values()];
}

/** What the solver must return for these images. Throws a `UsageError` for an unknown name. */
export function solverFieldsFor(names: readonly string[]): FieldName[] {
  return [...new Set(scalarFields(names).flatMap(({ source }) => source ?? []))];
}

export const FIELD_OPTIONS = {
  fields: { type: "list", of: "text", help: `Images to write into out: ${QUANTITY_NAMES.join(", ")}` },
  field_format: {
    type: "choice",
    choices: ["nii.gz", "nii", "nrrd", "mha", "aim", "vti"],
    default: "nii.gz",
    help: "Format of the field images",
  },
} as const satisfies OptionTable;

export type FieldFormat = (typeof FIELD_OPTIONS.field_format.choices)[number];

/** The masks that a comparison writes beside a follow-up's fields. */
export const REMODELLING_NAMES = ["formation", "resorption"] as const;

export interface AddedImage {
  readonly name: (typeof REMODELLING_NAMES)[number];
  /** It is called only while the image is written. */
  draw(): Image;
}
