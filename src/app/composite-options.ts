/* Options that the command line takes as a code, and the form as a list and numbers with units. */
import type { OptionTable } from "../options/table.js";

const STRENGTH = { type: "number", above: 0, unit: "MPa" } as const;

export const PART_OPTIONS = {
  yield_strength: { ...STRENGTH, help: "The von Mises stress at which the tissue yields" },
  tensile_strength: { ...STRENGTH, help: "The stress at which the tissue yields when stretched" },
  compressive_strength: { ...STRENGTH, help: "The same when compressed, as a positive number" },
  quadric_shape: { type: "number", above: -1, to: 0.5, default: 0.5, help: "ζ; 0.5 is a Drucker–Prager cone" },
  greatest_damage: {
    type: "number",
    from: 0,
    below: 1,
    help: "The share of the stiffness that plastic strain can take away",
  },
  damage_rate: { type: "number", above: 0, help: "k of damage = greatest × (1 − exp(−k × plastic strain))" },
} as const satisfies OptionTable;

type Part = keyof typeof PART_OPTIONS;
type Values = Readonly<Record<string, unknown>>;

/** The numbers of each criterion, in the order of its code. */
export const CRITERIA: Readonly<Record<string, readonly Part[]>> = {
  VonMises: ["yield_strength"],
  MohrCoulomb: ["tensile_strength", "compressive_strength"],
  Quadric: ["tensile_strength", "compressive_strength", "quadric_shape"],
};

/** A density law that yields has strengths of its own. */
function strengthsOf({ plasticity, density_yield }: Values): readonly Part[] {
  return density_yield === true || density_yield === "on" ? [] : (CRITERIA[plasticity as string] ?? []);
}

/** The parts that these values call for, each of which must be given unless it has a default. */
export function partsOf(values: Values): readonly string[] {
  return [...strengthsOf(values), ...(values.greatest_damage === undefined ? [] : ["damage_rate"])];
}

/** The form's values as `analyze` takes them. */
export function withCodes(values: Values): Record<string, unknown> {
  const { plasticity, greatest_damage, damage_rate } = values;
  const { protocol_file, ...rest } = Object.fromEntries(
    Object.entries(values).filter(([name]) => !(name in PART_OPTIONS)),
  );
  const strengths = strengthsOf(values).flatMap((name) => values[name] ?? []);
  return {
    ...rest,
    ...(protocol_file !== undefined && { protocol: protocol_file }),
    ...(plasticity !== undefined && { plasticity: [plasticity, ...strengths].join() }),
    ...(greatest_damage !== undefined && { damage: `${greatest_damage},${damage_rate}` }),
  };
}
