// The elastoplastic materials. Their types, files, checks, scaling and the option `plasticity` all follow from this
// table, so a new law needs an entry here and a `FlowRule` of the same name in crates/material.

export interface YieldConstant {
  /** A stress is in MPa, and scales with the modulus. A stress and a strain must be positive. */
  readonly kind: "stress" | "strain" | "angle" | "ratio";
  /** What it is if it is left out. */
  readonly default?: number;
  /** It lies above the first, and is at most the second. */
  readonly range?: readonly [above: number, most: number];
}

interface YieldLaw {
  /** Those beside E and nu, in the order of files and of the solver. */
  readonly constants: Readonly<Record<string, YieldConstant>>;
  /** Whether it takes `hardening` and `damage`. */
  readonly evolves?: true;
  /** Whether Faim has it. */
  readonly isFaims?: true;
  /** How `plasticity` names it. Its numbers are the constants, or else those that `from` takes. */
  readonly option?: {
    readonly name: string;
    readonly numbers?: Readonly<Record<string, YieldConstant>>;
    readonly from?: (...numbers: number[]) => object;
  };
}

const [STRESS, STRAIN] = [{ kind: "stress" }, { kind: "strain" }] as const;

/** Cohesion and friction angle from the yield strengths in tension and compression, both positive. */
export function mohrCoulombConstants(tension: number, compression: number): { c: number; phi: number } {
  return { c: Math.sqrt(tension * compression) / 2, phi: Math.asin((compression - tension) / (compression + tension)) };
}

const LAWS = {
  VonMisesIsotropic: { constants: { Y: STRESS }, evolves: true, isFaims: true, option: { name: "VonMises" } },
  /** Cohesion, and the angles of friction and dilation in radians. */
  MohrCoulombIsotropic: {
    constants: { c: STRESS, phi: { kind: "angle" }, psi: { kind: "angle", default: 0 } },
    isFaims: true,
    option: { name: "MohrCoulomb", numbers: { YT: STRESS, YC: STRESS }, from: mohrCoulombConstants },
  },
  MaximumPrincipalStrainIsotropic: { constants: { epsilon_YT: STRAIN, epsilon_YC: STRAIN }, isFaims: true },
  /** Strengths in tension and compression. With a `zeta` of 0.5 it is a Drucker-Prager cone. */
  QuadricIsotropic: {
    constants: { YT: STRESS, YC: STRESS, zeta: { kind: "ratio", default: 0.5, range: [-1, 0.5] } },
    evolves: true,
    option: { name: "Quadric" },
  },
} as const satisfies Record<string, YieldLaw>;

export type YieldingType = keyof typeof LAWS;

export const YIELD_LAWS: Readonly<Record<YieldingType, YieldLaw>> = LAWS;

/** Undefined for a linear type. */
export function yieldLawOf(type: string): YieldLaw | undefined {
  return Object.hasOwn(LAWS, type) ? YIELD_LAWS[type as YieldingType] : undefined;
}

/** How a material follows κ, the sum of the tensor norms of its plastic strain's increments. */
export interface Evolution {
  /** Points of r(κ), the factor on the strengths, from κ = 0. It is straight between them, and level beyond. */
  readonly hardening?: readonly (readonly [kappa: number, r: number])[];
  /** The share of the stiffness that is lost is Dmax (1 − exp(−k κ)). */
  readonly damage?: readonly [Dmax: number, k: number];
}

type Constants<Type extends YieldingType> = (typeof LAWS)[Type]["constants"];
type Optional<Type extends YieldingType> = {
  [Name in keyof Constants<Type>]: Constants<Type>[Name] extends { default: number } ? Name : never;
}[keyof Constants<Type>];

/** What a material of one of these types has beside its name and its elasticity. */
export type Yielding<Type extends YieldingType> = Type extends YieldingType
  ? { readonly type: Type } & Readonly<Record<Exclude<keyof Constants<Type>, Optional<Type>>, number>> &
      Readonly<Partial<Record<Optional<Type>, number>>> &
      ((typeof LAWS)[Type] extends { evolves: true } ? Evolution : unknown)
  : never;

/** The hardening and damage of a material or an array, without the keys of what it lacks. */
export function evolutionOf(definition: object): Evolution {
  const { hardening, damage } = definition as Evolution;
  return { ...(hardening && { hardening }), ...(damage && { damage }) };
}

export function evolves(definition: object): boolean {
  return Object.keys(evolutionOf(definition)).length > 0;
}

export function softens(definition: object): boolean {
  return evolutionOf(definition).hardening?.some(([, r], at, all) => at > 0 && r < all[at - 1][1]) ?? false;
}

/** What a constant must be, if it is not. */
export function constantFault({ kind, range }: YieldConstant, value: number): string | undefined {
  if (kind === "angle") return Math.abs(value) < Math.PI / 2 ? undefined : "be in radians and below π/2";
  if (range) return value > range[0] && value <= range[1] ? undefined : `be above ${range[0]} and at most ${range[1]}`;
  return value > 0 && Number.isFinite(value) ? undefined : "be positive";
}

const isPair = (pair: unknown): boolean => Array.isArray(pair) && pair.length === 2 && pair.every(Number.isFinite);

/** What `hardening` or `damage` must be, if it is not. */
export const EVOLUTION_FAULTS: Readonly<Record<keyof Evolution, (value: unknown) => string | undefined>> = {
  hardening(value) {
    if (!Array.isArray(value) || value.length === 0 || !value.every(isPair)) return "be pairs of κ and r";
    if (value[0][0] !== 0) return "start at κ = 0";
    if (value.some(([kappa], at) => at > 0 && kappa <= value[at - 1][0])) return "have each κ above the last";
    return value.every(([, r]) => r > 0) ? undefined : "have every r above 0";
  },
  damage(value) {
    if (!isPair(value)) return "be two numbers, Dmax and k";
    const [most, rate] = value as number[];
    return most >= 0 && most < 1 && rate > 0 ? undefined : "have a Dmax from 0 to below 1, and a k above 0";
  },
};
