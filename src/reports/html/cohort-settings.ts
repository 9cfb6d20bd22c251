/* Whether a cohort's scans were analysed alike. */

import { counted, grouped, readable } from "../../model/numbers.js";
import type { OptionTable } from "../../options/table.js";
import type { AnalysisResult } from "../result.js";
import { type Row, settingRows } from "../rows.js";

const MOST_VALUES_LISTED = 4;
const HASH_DIGITS = 12;
/** One scanner's voxels vary in the fifth digit from scan to scan. */
const VOXEL_DIGITS = 3;

/** What two scans must share for their numbers to be compared. */
function conditionsOf(result: AnalysisResult, options: OptionTable): Row[] {
  const { input, mesh, version } = result;
  const settings = settingRows({ ...result, automatic: [] }, options).map(([name, value]): Row => {
    // Results of version 0.1.0 have no `automatic`.
    if (name.endsWith("_depth") && result.automatic?.includes(name)) return [name, "found from each scan"];
    if (!Object.hasOwn(input.files, name)) return [name, value];
    // Each scan has masks of its own. Any other file counts by its content, whatever its path.
    if (name.endsWith("mask")) return [name, "a file"];
    const { sha256 } = input.files[name];
    return [name, sha256 === null ? value : `a file with the SHA-256 ${sha256.slice(0, HASH_DIGITS)}…`];
  });
  const voxel = mesh.spacing.map((edge) => readable(edge, VOXEL_DIGITS)).join(" × ");
  return [...settings, ["Voxel size", `${voxel} mm`], ["Trabecula", version]];
}

/** For each condition, how many scans had each of its values. */
export function settingCounts(
  results: readonly AnalysisResult[],
  options: OptionTable,
): Map<string, Map<string, number>> {
  const counts = new Map<string, Map<string, number>>();
  for (const [name, value] of results.flatMap((result) => conditionsOf(result, options))) {
    const values = counts.get(name) ?? new Map<string, number>();
    counts.set(name, values.set(value, (values.get(value) ?? 0) + 1));
  }
  for (const values of counts.values()) {
    const without = [...values.values()].reduce((left, count) => left - count, results.length);
    if (without > 0) values.set("none", without);
  }
  return counts;
}

export function valuesText(values: ReadonlyMap<string, number>): string {
  if (values.size > MOST_VALUES_LISTED) return `${grouped(values.size)} different values`;
  return [...values]
    .map(([value, count]) => (values.size > 1 ? `${value} (${counted(count, "scan")})` : value))
    .join(", ");
}
