/* Rows of a manifest that are visits of one bone. */

import { bareHeading } from "../../formats/settings/manifest-cells.js";
import { orderOfVisits } from "../../formats/settings/manifest-visits.js";
import { UsageError } from "../../model/errors.js";
import { OWN_OPTIONS } from "../compare/options.js";
import type { BatchPlan, PlannedScan } from "./types.js";

/** Columns that tell a subject's bones apart. */
const BONE_HEADINGS = ["site", "bone", "side", "limb"];

/** A heading may end in a word for a number, as "Subject ID" and "Visit no." do. */
const isHeaded = (heading: string, wanted: string): boolean =>
  bareHeading(heading).replace(/(id|no|nr|number|code|name)$/, "") === wanted;

const cellOf = ({ columns }: PlannedScan, wanted: string): string =>
  Object.entries(columns).find(([heading]) => isHeaded(heading, wanted))?.[1] ?? "";

/** For a manifest that names visits, but whose subjects stand under some other heading. */
export function visitWarnings(headings: readonly string[]): string[] {
  const [hasVisit, hasSubject] = ["visit", "subject"].map((wanted) => headings.some((own) => isHeaded(own, wanted)));
  if (!hasVisit || hasSubject) return [];
  return ["No column is headed subject, so the visits are not compared. Rename one, or set compare to off."];
}

/** Throws a `UsageError` if they cannot be compared. */
function inOrder(rows: readonly PlannedScan[]): PlannedScan[] {
  const faulty = rows.find(({ error }) => error !== undefined);
  if (faulty) throw new UsageError(`another of its visits has a fault. ${faulty.error}`);
  const names = rows.map((row) => cellOf(row, "visit"));
  const repeated = names.find((name, at) => name && names.indexOf(name) < at);
  if (repeated) {
    throw new UsageError(
      `two rows have the visit ${JSON.stringify(repeated)}. Tell its bones apart in a column headed site, bone or side, ` +
        "or set compare to off.",
    );
  }
  const settings = rows.map(({ options }) => options as Record<string, unknown>);
  const differing = [...new Set(settings.flatMap(Object.keys))].find(
    (name) => !OWN_OPTIONS.includes(name) && new Set(settings.map((own) => JSON.stringify(own[name]))).size > 1,
  );
  if (differing) {
    throw new UsageError(
      `its visits differ in ${differing}, which would pass for a change in the bone. Give them the same, or set compare to off.`,
    );
  }
  return orderOfVisits(names).map((at) => rows[at]);
}

/** The scans, with `visits` or else an `error` in those that share a subject and a bone, and name their visits. */
export function withVisits(scans: readonly PlannedScan[]): PlannedScan[] {
  const bones = new Map<string, PlannedScan[]>();
  for (const scan of scans) {
    if (!cellOf(scan, "subject")) continue;
    const cells = BONE_HEADINGS.map((heading) => cellOf(scan, heading).toLowerCase());
    const key = JSON.stringify([cellOf(scan, "subject"), cells]);
    if (!bones.has(key)) bones.set(key, []);
    bones.get(key)?.push(scan);
  }
  const planned = [...scans];
  for (const rows of bones.values()) {
    if (rows.length < 2 || !rows.some((row) => cellOf(row, "visit"))) continue;
    try {
      const visits = inOrder(rows).map(({ number }) => number);
      for (const row of rows) planned[row.number - 1] = { ...row, visits };
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      const fault = `subject ${cellOf(rows[0], "subject")}: ${error.message}`;
      for (const row of rows) planned[row.number - 1] = { ...row, error: row.error ?? fault };
    }
  }
  return planned;
}

/** The scans that are analysed together with this one, the baseline first. A scan on its own gives itself. */
export function visitsOf({ scans }: BatchPlan, scan: PlannedScan): PlannedScan[] {
  return scan.visits?.map((number) => scans[number - 1]) ?? [scan];
}
