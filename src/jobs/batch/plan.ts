import { KINDS } from "../../formats/kinds.js";
import { rawLayoutOf } from "../../formats/raw/options.js";
import { checkWritable, saveScratch } from "../../formats/save.js";
import { TrabeculaError, UsageError } from "../../model/errors.js";
import { VERSION } from "../../model/version.js";
import { type OptionValues, pickOptions, resolveOptions } from "../../options/table.js";
import { entryAt, isSameFile, pathTools } from "../../platform/folders.js";
import { hashOfText } from "../../platform/sha256.js";
import { ANALYZE_OPTIONS, resolveAnalyzeOptions } from "../analyze/options.js";
import { scalarFields } from "../fields/options.js";
import { resolveProtocol } from "../protocol/protocols.js";
import { checkImageOptions } from "../specimen/image-options.js";
import { findScans } from "./find-scans.js";
import { FORMAT, INDEX, makeFolder, readStored, STATE, TABLE } from "./layout.js";
import { BATCH_OPTIONS, SCAN_OPTIONS } from "./options.js";
import { assignIds, saveIds } from "./scan-ids.js";
import { filesOfOptions, mergeOptions, withAbsolutePaths } from "./scan-options.js";
import { visitWarnings, withVisits } from "./subjects.js";
import type { BatchPlan, PlannedScan, ScanOptions, Skipped } from "./types.js";
import { withRowPerVertebra } from "./vertebrae.js";

export type PlanOptions = OptionValues<typeof BATCH_OPTIONS> & {
  readonly out: string;
  /** Gives the same plan, but writes nothing. */
  readonly dry_run?: boolean | null;
};

/** What is no scan although it may lie among them, by real path. */
async function exclusions(out: string, options: ScanOptions): Promise<Map<string, string>> {
  const excluded = new Map<string, string>();
  const exclude = async (path: string, reason: string): Promise<void> => {
    const { realPath } = await entryAt(path);
    if (realPath) excluded.set(realPath, reason);
  };
  await exclude(out, "it is the output folder");
  await exclude(`${out}/${TABLE}`, "it is the batch's own table");
  for (const path of await filesOfOptions(options)) await exclude(path, "an option names it");
  return excluded;
}

function noScans(skipped: readonly Skipped[]): TrabeculaError {
  const shown = skipped.slice(0, 3).map(({ file, reason }) => ` Skipped ${file}: ${reason}.`);
  const more = skipped.length > shown.length ? ` Skipped ${skipped.length - shown.length} more.` : "";
  return new TrabeculaError(`No scans were found.${shown.join("")}${more} Give images, their folder, or a manifest.`);
}

/** Finds the scans, gives each its options and its folder, and stores that in `out`. Reads only headers, and masks of vertebrae. */
export async function planBatch(
  inputs: string | readonly string[],
  { dry_run, ...options }: PlanOptions,
): Promise<BatchPlan> {
  const list = [inputs].flat();
  if (list.length === 0 || !list.every((input) => typeof input === "string" && input !== "")) {
    throw new UsageError("A batch needs the paths of scans, of folders or of a manifest.");
  }
  const { compare } = resolveOptions(BATCH_OPTIONS, options);
  if (!options.out) throw new UsageError("A batch needs out, the folder for results.");
  scalarFields(options.fields ?? []);
  const paths = await pathTools();
  const out = paths.resolve(options.out);
  if (list.length === 1 && (await isSameFile(list[0], `${out}/${TABLE}`))) {
    throw new UsageError(`${list[0]} would be replaced by the batch's table. Rename it, or give another out.`);
  }
  const shared = await withAbsolutePaths(pickOptions(SCAN_OPTIONS, options), (path) => paths.resolve(path));
  const listed = await findScans(
    list,
    await exclusions(out, shared),
    shared.raw_dims ? rawLayoutOf(shared) : undefined,
  );
  if (listed.scans.length === 0) throw noScans(listed.skipped);
  // A row may supply what the batch's options lack. Otherwise their fault is told once, not for every scan.
  if (listed.scans.every(({ variant }) => variant === "")) {
    const given = pickOptions(ANALYZE_OPTIONS, await resolveProtocol(shared));
    resolveAnalyzeOptions(given);
    checkImageOptions(given);
  }

  const found = await withRowPerVertebra(listed, shared);
  const [ids, known] = await assignIds(out, found.scans);
  const rows = found.scans.map(
    ({ file, input, options: own, columns, error }, index): PlannedScan => ({
      number: index + 1,
      id: ids[index],
      file,
      input,
      options: mergeOptions(shared, own),
      columns,
      ...(error !== undefined && { error }),
    }),
  );
  const scans = compare ? withVisits(rows) : rows;
  const content = { format: FORMAT, version: VERSION, out, scans, columns: [...found.columns] } as const;
  const path = paths.join(out, STATE, `plan-${(await hashOfText(JSON.stringify(content))).slice(0, 12)}.json`);
  const warnings = [...found.warnings, ...(compare ? visitWarnings(content.columns) : [])];
  const plan = { ...content, path, skipped: found.skipped, warnings };
  if (dry_run) return plan;
  await makeFolder(out);
  await checkWritable(paths.join(out, TABLE), KINDS.cohort);
  await checkWritable(paths.join(out, INDEX), KINDS.page);
  await makeFolder(paths.dirname(path));
  await saveIds(out, known);
  await saveScratch(path, JSON.stringify(plan));
  return plan;
}

export async function readPlan(path: string): Promise<BatchPlan> {
  const plan = await readStored<BatchPlan>(path);
  const advice = "Run the batch again from its inputs.";
  if (!Array.isArray(plan?.scans)) throw new TrabeculaError(`${path}: there is no plan of a batch here. ${advice}`);
  return plan;
}
