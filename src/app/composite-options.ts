/* Options that the command line takes as a code, and the form as a list and numbers with units. */
import type { OptionTable } from "../options/table.js";

const STRENGTH = { type: "number", above: 0, unit: "MPa" } as const;

export const PART_OPTIONS = {
  yield_strength: { ...STRENGTH, help: "The von Mises stress at which the tissue yields" },
  tensile_strength: { ...STRENGTH, help: "The stress at which the tissue yields when stretched" },
  compressive_strength: { ...STRENGTH, help: "The same when compressed, as a positive number" },
} as const satisfies OptionTable;

type Part = keyof typeof PART_OPTIONS;

/** The numbers of each criterion, in the order of its code. */
export const CRITERIA: Readonly<Record<string, readonly Part[]>> = {
  VonMises: ["yield_strength"],
  MohrCoulomb: ["tensile_strength", "compressive_strength"],
};

/** The parts that these options need, each of which must be given unless it has a default. */
export function partsOf({ plasticity }: Readonly<Record<string, unknown>>): readonly string[] {
  return CRITERIA[plasticity as string] ?? [];
}

/** The form's values as `analyze` takes them. */
export function withCodes(values: Readonly<Record<string, unknown>>): Record<string, unknown> {
  const { protocol_file, ...rest } = Object.fromEntries(
    Object.entries(values).filter(([name]) => !(name in PART_OPTIONS)),
  );
  const numbers = partsOf(values).flatMap((name) => values[name] ?? []);
  return {
    ...rest,
    ...(protocol_file !== undefined && { protocol: protocol_file }),
    ...(values.plasticity !== undefined && { plasticity: [values.plasticity, ...numbers].join() }),
  };
}
