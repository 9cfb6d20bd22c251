/* Signs that a valid setting was given in the wrong unit. */

import type { PISTOIA_OPTIONS } from "../../analysis/failure/options.js";
import { parseDamage, parseHardening } from "../../build/materials/yield-options.js";
import { significant } from "../../model/numbers.js";
import type { OptionValues } from "../../options/table.js";
import type { SpecimenOptions } from "./model-options.js";

/** MPa. Bone tissue is 5 to 25 in GPa, and no solid is stiffer than diamond's 1.2e6. */
const [SOFTEST_TISSUE, STIFFEST_SOLID] = [50, 2e6];
/** Far beyond small strains, and below the 0.5 to 2 that are usual as percentages. */
const LARGEST_STRAIN = 0.25;
/** A hardening curve starts near 1, or below. */
const LARGEST_FIRST_FACTOR = 2;
/** Percent. Criteria take 1 to 10, which as fractions are 0.01 to 0.1. */
const LEAST_CRITICAL_VOLUME = 0.1;

export function unitWarnings(settings: SpecimenOptions & OptionValues<typeof PISTOIA_OPTIONS>): string[] {
  const { youngs_modulus: modulus, critical_volume: volume } = settings;
  const warnings: string[] = [];
  if (modulus != null && (modulus < SOFTEST_TISSUE || modulus > STIFFEST_SOLID)) {
    const [unit, meant] = modulus < SOFTEST_TISSUE ? ["GPa", modulus * 1e3] : ["Pa", modulus / 1e6];
    warnings.push(`youngs_modulus is in MPa. If you meant ${modulus} ${unit}, give ${significant(meant)}.`);
  }
  for (const name of ["normal_strain", "shear_strain", "critical_strain"] as const) {
    const strain = settings[name];
    if (strain == null || Math.abs(strain) < LARGEST_STRAIN) continue;
    const [taken, meant] = [100 * strain, strain / 100].map((value) => significant(value));
    warnings.push(`${name} is a fraction, so ${strain} is ${taken} %. If you meant ${strain} %, give ${meant}.`);
  }
  const firstFactor = settings.hardening ? parseHardening(settings.hardening)?.[0][1] : undefined;
  if (firstFactor !== undefined && firstFactor > LARGEST_FIRST_FACTOR) {
    warnings.push(
      `hardening gives factors on the strengths, so they are ${firstFactor} times as high from the start. If you meant stresses, divide them by the strength.`,
    );
  }
  const [mostDamage, rate] = (settings.damage && parseDamage(settings.damage)) || [];
  if (mostDamage === 0 && rate) {
    warnings.push(`damage is DMAX,K, so ${settings.damage} has a DMAX of 0 and no effect. Give both, as in 0.85,8.`);
  }
  if (volume != null && volume <= LEAST_CRITICAL_VOLUME) {
    const meant = significant(100 * volume);
    warnings.push(`critical_volume is in percent, so it is ${volume} % here. If you meant ${meant} %, give ${meant}.`);
  }
  return warnings;
}
