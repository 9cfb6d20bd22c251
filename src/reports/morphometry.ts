/* Morphometry and the mechanics of each compartment, as rows for people and as columns for a table. */

import { MEASURE_NAMES, type MorphometryResult, STRUCTURE_MEASURES } from "../analysis/morphometry/measures.js";
import { COMPARTMENT_NAMES, type CompartmentMechanics } from "../analysis/morphometry/mechanics.js";
import { percent } from "../model/numbers.js";
import type { Cell } from "./csv.js";
import type { Notation } from "./notation.js";
import type { AnalysisResult } from "./result.js";
import type { Row } from "./rows.js";

/** Measures that have no value for one reason share a row, after the others. */
export function morphometryRows(
  { morphometry, notMeasured = {} }: Partial<MorphometryResult>,
  { quantity }: Notation,
): Row[] {
  const values = MEASURE_NAMES.flatMap((name): Row[] => {
    const [value, { symbol, label, unit, isFraction }] = [morphometry?.[name], STRUCTURE_MEASURES[name]];
    if (value == null) return [];
    const text = isFraction ? quantity(100 * value, "%", 4) : quantity(value, unit, 4).trim();
    return [[`${label} (${symbol})`, text]];
  });
  const gaps = [...new Set(Object.values(notMeasured))].map((reason): Row => {
    const names = MEASURE_NAMES.filter((name) => notMeasured[name] === reason);
    return [names.map((name) => STRUCTURE_MEASURES[name].symbol).join(", "), `not measured: ${reason}`];
  });
  return [...values, ...gaps];
}

function shareText({ loadShare: { top, bottom, distal, proximal } }: CompartmentMechanics): string {
  const ends = distal === null ? { top, bottom } : { "distal end": distal, "proximal end": proximal };
  return Object.entries(ends)
    .flatMap(([end, share]) => (share === null ? [] : `${percent(share)} at the ${end}`))
    .join(", ");
}

export function compartmentRows({ compartments }: AnalysisResult, { quantity }: Notation): Row[] {
  if (!compartments) return [];
  const rows = COMPARTMENT_NAMES.flatMap((name): Row[] => {
    const part = compartments[name];
    if (!part) return [];
    const title = name[0].toUpperCase() + name.slice(1);
    return [
      [`${title} von Mises stress`, quantity(part.vonMisesStress, "MPa", 5)],
      [`${title} effective strain`, part.effectiveStrain === null ? "" : quantity(100 * part.effectiveStrain, "%", 4)],
      [`${title} load share`, shareText(part)],
    ];
  });
  const end: Row = ["Distal end", compartments.distalEnd ? `the ${compartments.distalEnd}, which is the wider` : ""];
  return [...rows, end].filter(([, value]) => value);
}

type Column = readonly [heading: string, cell: (result: AnalysisResult) => Cell];

const MECHANICS: Readonly<Record<string, (part: CompartmentMechanics) => Cell>> = {
  von_mises_stress: (part) => part.vonMisesStress,
  effective_strain: (part) => part.effectiveStrain,
  load_share_distal: (part) => part.loadShare.distal,
  load_share_proximal: (part) => part.loadShare.proximal,
  load_share_top: (part) => part.loadShare.top,
  load_share_bottom: (part) => part.loadShare.bottom,
};

/** None unless some scan was measured. The values are those of the JSON result, and the last column has their units. */
export function morphometryColumns(results: readonly AnalysisResult[]): Record<string, Column[1]> {
  if (!results.some(({ morphometry }) => morphometry)) return {};
  const structure = MEASURE_NAMES.map((name): Column => [name, ({ morphometry }) => morphometry?.[name]]);
  const mechanics = COMPARTMENT_NAMES.flatMap((name) =>
    Object.entries(MECHANICS).map(
      ([heading, cell]): Column => [
        `${name}_${heading}`,
        ({ compartments }) => compartments?.[name] && cell(compartments[name]),
      ],
    ),
  );
  const gaps: Column = [
    "not_measured",
    ({ notMeasured = {} }) =>
      Object.entries(notMeasured)
        .map(([name, reason]) => `${name}: ${reason}`)
        .join(" | "),
  ];
  const units = MEASURE_NAMES.map((name) => {
    const { unit, isFraction } = STRUCTURE_MEASURES[name];
    return `${name}=${isFraction ? "fraction" : unit.normalize("NFKD") || "ratio"}`;
  });
  const legend = [...units, "von_mises_stress=MPa", "effective_strain=mm/mm", "load_share=fraction"].join("; ");
  return Object.fromEntries([...structure, ...mechanics, gaps, ["morphometry_units", () => legend]]);
}
