/* A cohort as a table, a row a scan. Nothing in it depends on time or threads. */

import { VERSION } from "../model/version.js";
import { optionText } from "../options/table.js";
import { visitColumns } from "./comparison.js";
import { type Cell, csvText } from "./csv.js";
import { morphometryColumns } from "./morphometry.js";
import type { AnalysisResult } from "./result.js";

/** It has a result and a report, or an error. */
export interface ResultRow {
  readonly file: string;
  readonly status: "ok" | "failed";
  readonly error: string | null;
  readonly result: AnalysisResult | null;
  /** The path of the scan's page from the table's folder, with `/` between parts. */
  readonly report: string | null;
  /** The manifest's cells that are no options, by heading. */
  readonly columns: Readonly<Record<string, string>>;
}

type ResultColumns = Readonly<Record<string, (result: AnalysisResult) => Cell>>;

const MEASURES: ResultColumns = {
  elements: ({ mesh }) => mesh.elements,
  stiffness: (result) => result.stiffness,
  failure_load: (result) => result.failureLoad,
  apparent_modulus: (result) => result.apparentModulus,
  bone_volume_fraction: (result) => result.boneVolumeFraction,
  bone_volume: (result) => result.boneVolume,
  total_volume: (result) => result.totalVolume,
  total_volume_of: (result) => result.totalVolumeOf,
  moment: (result) => result.moment,
  rotational_stiffness: (result) => result.rotationalStiffness,
  failure_moment: (result) => result.failureMoment,
  apparent_shear_modulus: (result) => result.apparentShearModulus,
  yield_load: (result) => result.yieldLoad,
  yield_moment: (result) => result.yieldMoment,
  ultimate_load: (result) => result.ultimateLoad ?? null,
  ultimate_displacement: (result) => result.ultimateDisplacement ?? null,
  ultimate_moment: (result) => result.ultimateMoment ?? null,
  work_to_failure: (result) => result.workToFailure ?? null,
  mean_damage: ({ fields }) => fields.damage?.mean ?? null,
  mean_strain_energy_density: ({ fields }) => fields.strainEnergyDensity.mean,
  mean_von_mises_stress: ({ fields }) => fields.vonMisesStress.mean,
  dropped_voxels: ({ mesh }) => mesh.droppedVoxels,
};

function settingsText({ settings }: AnalysisResult): string {
  return Object.entries(settings)
    .flatMap(([name, value]) => (value == null ? [] : `${name}=${optionText(value)}`))
    .join("; ");
}

const PROVENANCE: ResultColumns = {
  warnings: ({ warnings }) => warnings.join(" | "),
  protocol: (result) => result.protocol,
  settings: settingsText,
  input_sha256: ({ input }) => input.sha256,
};

/** Only those that some scan has. */
function wholeBoneColumns(results: readonly AnalysisResult[]): ResultColumns {
  const names = new Set(results.flatMap(({ anatomy }) => Object.keys(anatomy?.measures ?? {})));
  const measures = [...names].map((name) => [
    name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`),
    ({ anatomy }: AnalysisResult) => anatomy?.measures[name],
  ]);
  const hasStrength = results.some(({ crawfordStrength }) => crawfordStrength !== undefined);
  return {
    ...(hasStrength && { crawford_strength: (result) => result.crawfordStrength }),
    ...Object.fromEntries(measures),
  };
}

/** For each end, a column for each label that any scan has. */
function shareColumns(results: readonly AnalysisResult[]): ResultColumns {
  const columns = (["top", "bottom"] as const).flatMap((end) => {
    const labels = new Set(results.flatMap(({ loadShare }) => loadShare?.[end].map(({ label }) => label) ?? []));
    return [...labels]
      .sort((a, b) => a - b)
      .map((label) => [
        `load_share_${end}_${label}`,
        ({ loadShare }: AnalysisResult) => loadShare?.[end].find((share) => share.label === label)?.fraction,
      ]);
  });
  return Object.fromEntries(columns);
}

/** A column for each gauge that any scan has. */
function gaugeColumns(results: readonly AnalysisResult[]): ResultColumns {
  const names = new Set(results.flatMap(({ gauges = [] }) => gauges.map(({ name }) => name)));
  const columns = [...names].map((name) => [
    `strain_${name}`,
    ({ gauges }: AnalysisResult) => gauges?.find((gauge) => gauge.name === name)?.strain,
  ]);
  return Object.fromEntries(columns);
}

/** The headings, then the rows. `carried` names the manifest's columns, which come last, with a prefix if one is ours. */
export function resultsTable(rows: readonly ResultRow[], carried: readonly string[] = []): Cell[][] {
  const results = rows.flatMap(({ result }) => result ?? []);
  const columns = {
    ...MEASURES,
    ...wholeBoneColumns(results),
    ...shareColumns(results),
    ...gaugeColumns(results),
    ...morphometryColumns(results),
    ...visitColumns(results),
    ...PROVENANCE,
  };
  const headings = ["file", "status", "error", ...Object.keys(columns), "version", "report"];
  for (let heading of carried) {
    while (headings.some((taken) => taken.toLowerCase() === heading.toLowerCase())) heading = `manifest_${heading}`;
    headings.push(heading);
  }
  const cellsOf = ({ file, status, error, result, report, columns: own }: ResultRow): Cell[] => [
    file,
    status,
    error,
    ...Object.values(columns).map((cell) => result && cell(result)),
    result?.version ?? VERSION,
    report,
    ...carried.map((heading) => (Object.hasOwn(own, heading) ? own[heading] : null)),
  ];
  return [headings, ...rows.map(cellsOf)];
}

export function resultsCsv(rows: readonly ResultRow[], carried?: readonly string[]): string {
  return csvText(resultsTable(rows, carried));
}
