/* What became of each scan: a file for each, written after its outputs, and trusted only while nothing has changed. */

import { formatOf, openInput } from "../../formats/input.js";
import { saveScratch, saving } from "../../formats/save.js";
import { TrabeculaError } from "../../model/errors.js";
import { settledStamps } from "../../platform/edit.js";
import { isRegularFile } from "../../platform/files.js";
import { entryAt, namesInFolder, removeFile, removeFolderIfEmpty } from "../../platform/folders.js";
import { renameFile } from "../../platform/rename.js";
import { hashOfText, sha256 } from "../../platform/sha256.js";
import { readablePath } from "../../platform/system-paths.js";
import type { AnalysisResult } from "../../reports/result.js";
import { fieldImagesIn, isOutputName, REPORT_FILE, RESULT_FILE } from "../analyze/output.js";
import { ownImages } from "../fields/record.js";
import { FORMAT, makeFolder, readStored, SCANS, STATE } from "./layout.js";
import { filesOfOptions } from "./scan-options.js";
import { visitsOf } from "./subjects.js";
import type { BatchPlan, PlannedScan } from "./types.js";

export type Outcome = { readonly result: AnalysisResult } | { readonly error: string };

/** A scan that can be tried has a fingerprint. It has an outcome unless it is still to be tried as it now is. */
export type ScanState =
  | { readonly fingerprint: string; readonly outcome?: Outcome }
  | { readonly fingerprint?: undefined; readonly outcome: Outcome };

interface ScanRecord {
  readonly format: typeof FORMAT;
  readonly fingerprint: string;
  readonly outcome: Outcome;
  /** Sizes by file name. */
  readonly outputs: Readonly<Record<string, number | undefined>>;
}

export const scanFolder = ({ out }: BatchPlan, { id }: PlannedScan): string => `${out}/${SCANS}/${id}`;

const recordFolder = ({ out }: BatchPlan): string => `${out}/${STATE}/records`;

const recordPath = (plan: BatchPlan, { id }: PlannedScan): string => `${recordFolder(plan)}/${id}.json`;

/** The table has a column for the scan's name, and must not depend on where the study lies. */
export function errorText(scan: PlannedScan, { message }: Error, visits: readonly PlannedScan[]): string {
  const pathOf = ({ input }: PlannedScan): string => readablePath(String(input));
  const prefix = `${pathOf(scan)}: `;
  const text = message.startsWith(prefix) ? message.slice(prefix.length) : message;
  const named = visits.length > 1 ? visits : [];
  return named.reduce((shown, visit) => shown.replaceAll(`${pathOf(visit)}: `, () => `${visit.file}: `), text);
}

/** Hashes by input, each with the stamps that its files had. */
const known = new Map<string, { readonly stamps: string; readonly hash: string }>();

async function contentHash(given: PlannedScan["input"]): Promise<string> {
  for (const path of [given].flat()) {
    if ((await entryAt(path)).kind === "special")
      throw new TrabeculaError(`${path}: it is no ordinary file. Save it as one.`);
  }
  const isText = typeof given === "string" && (await isRegularFile(given)) && !(await formatOf(given));
  const input = isText ? { paths: async () => [given], sha256: () => sha256(given) } : await openInput(given);
  const stamps = await settledStamps(await input.paths());
  const earlier = known.get(String(given));
  if (stamps && earlier?.stamps === stamps) return earlier.hash;
  const hash = (await input.sha256()) as string;
  if (stamps) known.set(String(given), { stamps, hash });
  return hash;
}

/** Stands for all that the outputs depend on. Rejects if a file cannot be read. */
export async function fingerprintOf(plan: BatchPlan, scan: PlannedScan): Promise<string> {
  const parts: unknown[] = [plan.version];
  // The common region, and so each visit's result, depends on every visit.
  for (const { input, options } of visitsOf(plan, scan)) {
    const { threads: _threads, partitions: _partitions, ...settings } = options;
    const hashes: string[] = [];
    for (const each of [input, ...(await filesOfOptions(options))]) hashes.push(await contentHash(each));
    parts.push(settings, hashes);
  }
  if (scan.visits) parts.push(scan.visits.indexOf(scan.number));
  return hashOfText(JSON.stringify(parts));
}

export async function stateOf(plan: BatchPlan, scan: PlannedScan): Promise<ScanState> {
  if (scan.error !== undefined) return { outcome: { error: scan.error } };
  let fingerprint: string;
  try {
    fingerprint = await fingerprintOf(plan, scan);
  } catch (error) {
    return { outcome: { error: errorText(scan, error as Error, visitsOf(plan, scan)) } };
  }
  const record = await readStored<ScanRecord>(recordPath(plan, scan));
  if (record?.fingerprint !== fingerprint) return { fingerprint };
  for (const [name, size] of Object.entries(record.outputs)) {
    if ((await entryAt(`${scanFolder(plan, scan)}/${name}`)).size !== size) return { fingerprint };
  }
  return { fingerprint, outcome: record.outcome };
}

export async function statesOf(plan: BatchPlan, signal?: AbortSignal): Promise<ScanState[]> {
  const states: ScanState[] = [];
  for (const scan of plan.scans) {
    signal?.throwIfAborted();
    states.push(await stateOf(plan, scan));
  }
  return states;
}

export function isDone({ outcome }: ScanState): boolean {
  return outcome !== undefined && "result" in outcome;
}

/** As `pendingScans`, from the states of all the plan's scans. */
export function pendingAmong(plan: BatchPlan, states: readonly ScanState[]): PlannedScan[] {
  const isPending = ({ number }: PlannedScan): boolean =>
    states[number - 1].fingerprint !== undefined && !isDone(states[number - 1]);
  return plan.scans.filter((scan) => visitsOf(plan, scan)[0] === scan && visitsOf(plan, scan).some(isPending));
}

/**
 * The scans that are missing, failed or changed, in order. Those that cannot even be tried are left out.
 * A subject's baseline stands for all of its visits.
 */
export async function pendingScans(plan: BatchPlan): Promise<PlannedScan[]> {
  return pendingAmong(plan, await statesOf(plan));
}

/** What an analysis wrote in the scan's folder. Where that has no record of its images, the scan's record serves. */
async function outputsOf(plan: BatchPlan, scan: PlannedScan): Promise<string[]> {
  const folder = scanFolder(plan, scan);
  const images = await ownImages(fieldImagesIn(folder));
  const names = new Set([RESULT_FILE, REPORT_FILE, ...(images ?? []).map(([name]) => name)]);
  const recorded = images ? undefined : await readStored<ScanRecord>(recordPath(plan, scan));
  for (const [name, size] of Object.entries(recorded?.outputs ?? {})) {
    if (isOutputName(name) && (await entryAt(`${folder}/${name}`)).size === size) names.add(name);
  }
  return [...names].sort();
}

/** Where a scan's earlier outputs wait, so that they neither pass for the new run's nor are lost if that fails. */
const previousFolder = (plan: BatchPlan, scan: PlannedScan): string => `${scanFolder(plan, scan)}/previous`;

export async function dropPrevious(plan: BatchPlan, scan: PlannedScan): Promise<void> {
  const folder = previousFolder(plan, scan);
  for (const name of (await namesInFolder(folder).catch(() => [])).filter(isOutputName)) {
    await saving(folder, () => removeFile(`${folder}/${name}`));
  }
  await removeFolderIfEmpty(folder);
}

/** Removes the record, and sets aside what an analysis wrote. Other files in the scan's folder are the user's. */
export async function forgetScan(plan: BatchPlan, scan: PlannedScan): Promise<void> {
  const [folder, previous] = [scanFolder(plan, scan), previousFolder(plan, scan)];
  const hasResult = await isRegularFile(`${folder}/${RESULT_FILE}`);
  // The result goes last, so that a kill in between leaves the rest to be moved by the next run.
  const names = (await outputsOf(plan, scan)).sort((a, b) => Number(a === RESULT_FILE) - Number(b === RESULT_FILE));
  if (hasResult) await makeFolder(previous);
  for (const name of names) {
    const path = `${folder}/${name}`;
    if (await isRegularFile(path))
      await saving(path, () => (hasResult ? renameFile(path, `${previous}/${name}`) : removeFile(path)));
  }
  await saving(recordPath(plan, scan), () => removeFile(recordPath(plan, scan)));
}

export async function saveRecord(
  plan: BatchPlan,
  scan: PlannedScan,
  fingerprint: string,
  outcome: Outcome,
): Promise<void> {
  const folder = scanFolder(plan, scan);
  const outputs: Record<string, number | undefined> = {};
  for (const name of await outputsOf(plan, scan)) outputs[name] = (await entryAt(`${folder}/${name}`)).size;
  const record: ScanRecord = { format: FORMAT, fingerprint, outcome, outputs };
  await makeFolder(recordFolder(plan));
  await saveScratch(recordPath(plan, scan), JSON.stringify(record));
}
