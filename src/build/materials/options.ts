import { UsageError } from "../../model/errors.js";
import { type OptionTable, type OptionValues, resolveOptions } from "../../options/table.js";
import { evolutionFor, isBareQuadric, PLASTICITY_FORMS, parsePlasticity } from "./yield-options.js";

export const MATERIAL_OPTIONS = {
  material_table: {
    type: "choice",
    choices: ["homogeneous", "homminga"],
    default: "homogeneous",
    help: "One material for every label, or a modulus that grows with the label",
  },
  youngs_modulus: { type: "number", above: 0, default: 6829, unit: "MPa", help: "Young's modulus of the tissue" },
  poissons_ratio: { type: "number", above: -1, below: 0.5, default: 0.3, help: "Poisson's ratio of the tissue" },
  orthotropic_parameters: {
    type: "text",
    help: "An orthotropic tissue: Ex,Ey,Ez,nu_yz,nu_zx,nu_xy,G_yz,G_zx,G_xy",
  },
  plasticity: { type: "text", help: `An elastoplastic tissue: ${PLASTICITY_FORMS}, in MPa` },
  hardening: {
    type: "text",
    help: "Points KAPPA:R of the factor on the strengths against the accumulated plastic strain, such as 0:1,0.01:1.1,0.1:0.3",
  },
  damage: {
    type: "text",
    help: "DMAX,K: plastic strain takes the share DMAX (1 - exp(-K KAPPA)) of the stiffness away",
  },
  homminga_maximum_material_id: {
    type: "integer",
    from: 1,
    to: 2 ** 24,
    default: 127,
    help: "The label that has the full modulus in a homminga table",
  },
  homminga_modulus_exponent: { type: "number", default: 1.7, help: "The exponent of a homminga table" },
  material_definitions: {
    type: "text",
    orBlob: true,
    help: "A YAML file of materials by label; it overrides the other material options",
  },
} as const satisfies OptionTable;

export type MaterialOptions = OptionValues<typeof MATERIAL_OPTIONS>;

/** Only the settings that bear on the materials, with defaults filled in. Given back as options, they mean the same. */
export type MaterialSettings = { readonly [Name in keyof MaterialOptions]?: NonNullable<MaterialOptions[Name]> };

function numbersIn(parts: readonly string[], count: number, fault: () => UsageError): number[] {
  const numbers = parts.map((part) => (part.trim() === "" ? Number.NaN : Number(part)));
  if (numbers.length !== count || !numbers.every(Number.isFinite)) throw fault();
  return numbers;
}

/** Ex, Ey, Ez, nu_yz, nu_zx, nu_xy, G_yz, G_zx, G_xy. */
export function parseOrthotropic(text: string): number[] {
  const form = "nine numbers (Ex,Ey,Ez,nu_yz,nu_zx,nu_xy,G_yz,G_zx,G_xy)";
  return numbersIn(text.split(","), 9, () => new UsageError(`orthotropic_parameters must be ${form}, not "${text}".`));
}

export function resolveMaterialOptions(given: MaterialOptions): MaterialSettings {
  const all = resolveOptions(MATERIAL_OPTIONS, given);
  const { material_definitions, material_table, orthotropic_parameters, plasticity, hardening, damage } = all;
  if (material_definitions !== null) return { material_definitions };
  const { youngs_modulus, poissons_ratio, homminga_maximum_material_id, homminga_modulus_exponent } = all;
  if (orthotropic_parameters !== null) {
    parseOrthotropic(orthotropic_parameters);
    const clash = (["youngs_modulus", "poissons_ratio", "plasticity"] as const).find((name) => given[name] != null);
    if (clash) throw new UsageError(`orthotropic_parameters and ${clash} cannot be combined. Give only one.`);
  }
  // Without a criterion of its own, the tissue may yet get one from a density law.
  if (plasticity !== null && !isBareQuadric(plasticity)) evolutionFor(parsePlasticity(plasticity).type, all);
  return {
    material_table,
    ...(material_table === "homminga" && { homminga_maximum_material_id, homminga_modulus_exponent }),
    ...(orthotropic_parameters === null ? { youngs_modulus, poissons_ratio } : { orthotropic_parameters }),
    ...(plasticity !== null && { plasticity }),
    ...(hardening !== null && { hardening }),
    ...(damage !== null && { damage }),
  };
}
