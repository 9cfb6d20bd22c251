/* The measures of a bone's structure, by the names that Bouxsein et al. (2010) and Whittier et al. (2020) give them. */

export interface StructureMeasure {
  /** The abbreviation in papers. */
  readonly symbol: string;
  readonly label: string;
  /** Empty for a pure number. */
  readonly unit: string;
  readonly isFraction?: boolean;
}

const DENSITY = "mg/cm³";

const TABLE = {
  ttBmd: { symbol: "Tt.BMD", label: "Total density", unit: DENSITY },
  ctBmd: { symbol: "Ct.BMD", label: "Cortical density", unit: DENSITY },
  tbBmd: { symbol: "Tb.BMD", label: "Trabecular density", unit: DENSITY },
  ttAr: { symbol: "Tt.Ar", label: "Total area", unit: "mm²" },
  ctAr: { symbol: "Ct.Ar", label: "Cortical area", unit: "mm²" },
  tbAr: { symbol: "Tb.Ar", label: "Trabecular area", unit: "mm²" },
  ctTh: { symbol: "Ct.Th", label: "Cortical thickness", unit: "mm" },
  ctPo: { symbol: "Ct.Po", label: "Cortical porosity", unit: "", isFraction: true },
  tbBvTv: { symbol: "Tb.BV/TV", label: "Trabecular bone volume fraction", unit: "", isFraction: true },
  tbN: { symbol: "Tb.N", label: "Trabecular number", unit: "1/mm" },
  tbTh: { symbol: "Tb.Th", label: "Trabecular thickness", unit: "mm" },
  tbSp: { symbol: "Tb.Sp", label: "Trabecular separation", unit: "mm" },
  connD: { symbol: "Conn.D", label: "Connectivity density", unit: "1/mm³" },
  da: { symbol: "DA", label: "Degree of anisotropy", unit: "" },
} as const satisfies Record<string, StructureMeasure>;

export type MeasureName = keyof typeof TABLE;

export const STRUCTURE_MEASURES: Readonly<Record<MeasureName, StructureMeasure>> = TABLE;
export const MEASURE_NAMES = Object.keys(TABLE) as MeasureName[];

/** In mm, mm², 1/mm, 1/mm³ and mg/cm³. Fractions run from 0 to 1. */
export type Morphometry = Readonly<Record<MeasureName, number | null>>;

export interface MorphometryResult {
  readonly morphometry: Morphometry;
  /** Why each null of `morphometry` has no value. */
  readonly notMeasured: Readonly<Partial<Record<MeasureName, string>>>;
}

/** Each is a value, or the reason why there is none. */
export type Findings = Record<MeasureName, number | string>;

export function morphometryOf(findings: Findings): MorphometryResult {
  const entries = MEASURE_NAMES.map((name) => [name, findings[name]] as const);
  const values = entries.map(([name, found]) => [name, typeof found === "number" ? found : null]);
  return {
    morphometry: Object.fromEntries(values),
    notMeasured: Object.fromEntries(entries.filter(([, found]) => typeof found === "string")),
  };
}
