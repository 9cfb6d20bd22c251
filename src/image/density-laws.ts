/* Laws from density, in g/cm³, to modulus and yield strength, in MPa. */
import { UsageError } from "../model/errors.js";
import { DENSITY_KINDS, type DENSITY_LAW_NAMES } from "./density-options.js";

export type DensityKind = (typeof DENSITY_KINDS)[number];

/** E = a ρ^b + c, and no less than `floor`. A negative density counts as 0. */
export interface DensityLaw {
  readonly a: number;
  readonly b: number;
  readonly c: number;
  /** Default 0, which leaves voxels without a modulus out of the model. */
  readonly floor?: number;
  /** What ρ is. If absent, the scan's density is taken as it is. */
  readonly kind?: DensityKind;
  /** The yield strength is a ρ^b. */
  readonly strength?: { readonly a: number; readonly b: number };
  /** In place of `strength`: the principal strains at which it yields, both positive. */
  readonly yieldStrains?: { readonly tension: number; readonly compression: number };
}

/** Takes a density of one kind to another, both in mg/cm³. */
export interface DensityConversion {
  readonly from: DensityKind;
  readonly to: DensityKind;
  readonly slope: number;
  readonly intercept: number;
}

/** Ogo's, after Kaneko and others (2004). Apparent density includes the collagen, and has no such line. */
const TO_ASH: Partial<Record<DensityKind, Pick<DensityConversion, "slope" | "intercept">>> = {
  k2hpo4: { slope: 1.06, intercept: 38.9 },
  hydroxyapatite: { slope: 0.839, intercept: 69.8 },
  ash: { slope: 1, intercept: 0 },
};

export const DENSITY_LAWS = {
  mulder2007: { a: 25_000, b: 1, c: -5830, floor: 2, kind: "hydroxyapatite" },
  kopperdahl2002: { a: 2980, b: 1.05, c: 0, kind: "k2hpo4", strength: { a: 37.4, b: 1.39 } },
  crawford2003: { a: 3230, b: 1, c: -34.7, kind: "k2hpo4" },
  morgan2003: { a: 4730, b: 1.56, c: 0, kind: "apparent" },
  femur: { a: 10_500, b: 2.29, c: 0, kind: "ash", yieldStrains: { tension: 0.0061, compression: 0.0085 } },
} as const satisfies Record<DensityLawName, DensityLaw>;

export type DensityLawName = (typeof DENSITY_LAW_NAMES)[number];

export function checkLaw({ a, b, c, floor = 0 }: DensityLaw): void {
  if ([a, b, c, floor].every(Number.isFinite) && a > 0 && b > 0 && floor >= 0) return;
  throw new UsageError(
    `A density law E = a ρ^b + c needs a and b above 0 and a floor of 0 or more, not ${a}, ${b}, ${c} and ${floor}.`,
  );
}

/** MPa, at a density in g/cm³. */
export function modulusAt({ a, b, c, floor = 0 }: DensityLaw, density: number): number {
  return Math.max(floor, a * Math.max(0, density) ** b + c);
}

/** The density, g/cm³, at which the formula gives a modulus. */
export function densityAt({ a, b, c }: DensityLaw, modulus: number): number {
  return (Math.max(0, modulus - c) / a) ** (1 / b);
}

/** From a scan's kind of density to the law's, by way of ash. Undefined if none is needed. */
export function densityConversion(law: DensityLaw, kind?: DensityKind): DensityConversion | undefined {
  if (law.kind === undefined || law.kind === kind) return undefined;
  if (kind === undefined) {
    throw new UsageError(
      `The law is for ${law.kind} density, and the scan does not say which kind it has. ` +
        `Set density_kind to one of ${DENSITY_KINDS.join(", ")}.`,
    );
  }
  const [from, to] = [TO_ASH[kind], TO_ASH[law.kind]];
  if (from && to) {
    return {
      from: kind,
      to: law.kind,
      slope: from.slope / to.slope,
      intercept: (from.intercept - to.intercept) / to.slope,
    };
  }
  throw new UsageError(
    `The law is for ${law.kind} density, the scan has ${kind} density, and no conversion is known. ` +
      `Give calibration_slope and calibration_intercept that lead to ${law.kind} density, with that density_kind, ` +
      `or apply the constants to the scan's density as it is, with density_formula ${law.a},${law.b},${law.c}` +
      `${law.floor ? ` and minimum_modulus ${law.floor}` : ""}.`,
  );
}
