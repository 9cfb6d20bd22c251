/* The visits of one bone side by side: as data, as text for a terminal, and as columns for a table. */

import { type Change, FOLLOWED, FOLLOWED_NAMES, gaugeStrains } from "../analysis/change.js";
import { MEASURE_NAMES, STRUCTURE_MEASURES } from "../analysis/morphometry/measures.js";
import { percent } from "../model/numbers.js";
import type { Rigid } from "../model/rigid.js";
import type { Cell } from "./csv.js";
import { PLAIN } from "./notation.js";
import type { AnalysisResult } from "./result.js";

/** Takes a point of the baseline to the same place of the bone in this visit, in the scans' own coordinates, mm. */
export interface VisitTransform extends Rigid {
  /** Of the rotation, in degrees. */
  readonly angle: number;
  /** How far it moves the middle of the common region, mm. */
  readonly shift: number;
}

/** What registration adds to a result. All but `transform` and `commonFraction` are null for the baseline. */
export interface VisitFindings {
  readonly transform: VisitTransform;
  /** The share of the visit's own outline or masks that lies in the common region. */
  readonly commonFraction: number;
  /** Of small patches of this scan with the baseline's: three in four agree better. */
  readonly correlation: number | null;
  /** These two are over the baseline's bone volume in the common region. Null for a density law with no threshold. */
  readonly formation: number | null;
  readonly resorption: number | null;
  /** What had to change for a voxel to count in those. Scans that are not calibrated have only their segmentation. */
  readonly remodellingBy: "density" | "segmentation" | null;
}

export interface VisitResult extends AnalysisResult, VisitFindings {
  /** From the baseline, for which it is null. */
  readonly change: Change | null;
}

/** Plain data: this is the object that `trabecula compare --json` prints. */
export interface Comparison {
  readonly schema: 1;
  /** Of Trabecula. */
  readonly version: string;
  /** The baseline first. */
  readonly visits: readonly VisitResult[];
}

export const visitTitle = (visit: number): string => (visit === 0 ? "Baseline" : `Follow-up ${visit}`);

function changeText(change: number | null | undefined): string {
  if (change == null) return "";
  const text = (100 * change).toFixed(1);
  return ` (${Number(text) === 0 ? "0.0" : change > 0 ? `+${text}` : text} %)`;
}

export interface FollowedMeasure {
  readonly label: string;
  readonly unit: string;
  /** For each visit. */
  readonly values: readonly (number | null | undefined)[];
  readonly changes: readonly (number | null | undefined)[];
}

/** Those that some visit has, mechanics first. */
export function followedMeasures({ visits }: Comparison): FollowedMeasure[] {
  const changesOf = (name: keyof Change): FollowedMeasure["changes"] => visits.map(({ change }) => change?.[name]);
  const mechanics = FOLLOWED_NAMES.map((name) => {
    const [label, unit] = FOLLOWED[name];
    return { label, unit, values: visits.map((visit) => visit[name]), changes: changesOf(name) };
  });
  const structure = MEASURE_NAMES.map((name) => {
    const { symbol: label, unit } = STRUCTURE_MEASURES[name];
    return { label, unit, values: visits.map(({ morphometry }) => morphometry?.[name]), changes: changesOf(name) };
  });
  const gauges = (visits[0].gauges ?? []).map(({ name }, at) => {
    const values = visits.map(({ gauges }) => gauges && 1e6 * gauges[at].strain);
    return { label: `Gauge ${name}`, unit: "microstrain", values, changes: changesOf(`strain_${name}`) };
  });
  return [...mechanics, ...gauges, ...structure].filter(({ values }) => values.some((value) => value != null));
}

function measureRow({ label, unit, values, changes }: FollowedMeasure): string[] {
  const cells = values.map((value, at) => (value == null ? "" : PLAIN.number(value, 5) + changeText(changes[at])));
  return [unit ? `${label}, ${unit.normalize("NFKD")}` : label, ...cells];
}

/** A label, and then a cell for each visit. */
export function registrationRows({ visits }: Comparison): string[][] {
  const ofFollowups = (label: string, cell: (visit: VisitResult) => string): string[] => [
    label,
    "",
    ...visits.slice(1).map(cell),
  ];
  const share = (fraction: number | null): string =>
    fraction === null ? "not defined" : `${(100 * fraction).toFixed(2)} %`;
  return [
    ofFollowups("Bone formed", ({ formation }) => share(formation)),
    ofFollowups("Bone resorbed", ({ resorption }) => share(resorption)),
    ["In the common region", ...visits.map(({ commonFraction }) => percent(commonFraction))],
    ofFollowups("Turned, degrees", ({ transform }) => transform.angle.toFixed(2)),
    ofFollowups("Shifted, mm", ({ transform }) => transform.shift.toFixed(3)),
    ofFollowups("Correlation", ({ correlation }) => correlation?.toFixed(2) ?? ""),
  ];
}

/** The lines of a table with a column for each visit. */
export function comparisonLines(comparison: Comparison): string[] {
  const rows = [
    ["", ...comparison.visits.map((_, visit) => visitTitle(visit))],
    ...followedMeasures(comparison).map(measureRow),
    ...registrationRows(comparison),
  ];
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  return rows.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column]))
      .join("   ")
      .trimEnd(),
  );
}

type Column = readonly [heading: string, cell: (result: Partial<VisitResult>) => Cell];

/** None unless some scan was registered. A change has a column if some visit has a value for it. */
export function visitColumns(results: readonly Partial<VisitResult>[]): Record<string, Column[1]> {
  if (!results.some(({ transform }) => transform)) return {};
  const gauges = new Set(results.flatMap((result) => [...gaugeStrains(result).keys()]));
  const headed = [
    ...FOLLOWED_NAMES.map((name) => [name, name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`)] as const),
    ...[...gauges, ...MEASURE_NAMES].map((name) => [name, name] as const),
  ];
  const changes = headed
    .filter(([name]) => results.some(({ change }) => change?.[name] != null))
    .map(([name, heading]): Column => [`${heading}_change`, ({ change }) => change?.[name]]);
  const others: Column[] = [
    ["formation", ({ formation }) => formation],
    ["resorption", ({ resorption }) => resorption],
    ["common_fraction", ({ commonFraction }) => commonFraction],
    ["registration_angle", ({ transform }) => transform?.angle],
    ["registration_shift", ({ transform }) => transform?.shift],
    ["registration_correlation", ({ correlation }) => correlation],
  ];
  return Object.fromEntries([...changes, ...others]);
}
