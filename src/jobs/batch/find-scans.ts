/* From files, wildcards, folders and manifests to a list of scans. */
import { namingFile, readText } from "../../formats/files.js";
import type { RawLayout } from "../../formats/raw/options.js";
import { type Manifest, parseManifest } from "../../formats/settings/manifest.js";
import { UsageError } from "../../model/errors.js";
import { entryAt, namesInFolder, pathTools, ungarbled } from "../../platform/folders.js";
import { readablePath } from "../../platform/system-paths.js";
import { isOutputName, PREVIOUS_RESULT_FILE, RESULT_FILE } from "../analyze/output.js";
import { SCANS, STATE } from "./layout.js";
import { SCAN_OPTIONS } from "./options.js";
import { withAbsolutePaths } from "./scan-options.js";
import type { PlannedScan, Skipped } from "./types.js";

export interface FoundScan extends Pick<PlannedScan, "file" | "input" | "options" | "columns" | "error"> {
  /** The absolute path that `file` stands for. */
  readonly path: string;
  /** Its own options as they were typed, which tell it from other rows of the same file. */
  readonly variant: string;
}

export interface Findings {
  readonly scans: FoundScan[];
  readonly columns: Set<string>;
  readonly skipped: Skipped[];
  readonly warnings: string[];
}

interface Search extends Findings {
  readonly paths: Awaited<ReturnType<typeof pathTools>>;
  /** Real paths, with why they are no scans. */
  readonly excluded: ReadonlyMap<string | undefined, string>;
  /** Set if files with no header are scans. */
  readonly raw?: RawLayout;
  /** Real paths of the folders that have been entered. */
  readonly entered: Set<string | undefined>;
  /** The files of the scans that have been found. */
  readonly added: Set<string>;
}

const MANIFEST_NAME = /\.(csv|tsv|txt|tab)$/i;
/** CTAn saves a region of interest as solid shapes, in a folder among the slices. */
const ROI_NAME = /(^|[^a-z])roi([^a-z]|$)/i;
const SPREADSHEET_NAME = /\.(xls[xmb]?|ods|numbers)$/i;

/** 9 before 10, and the same on every machine. */
function inOrder(a: string, b: string): number {
  const [x, y] = [a, b].map((path) => path.toLowerCase().replace(/\d+/g, (digits) => digits.padStart(20, "0")));
  return (x === y ? a < b : x < y) ? -1 : Number(a !== b);
}

/** From the working folder if it lies within that, with `/` between parts. */
function shown({ paths }: Search, path: string): string {
  const relative = paths.relative("", path) || ".";
  return readablePath(relative.split(paths.sep)[0] === ".." ? path : relative).replaceAll(paths.sep, "/");
}

function add(search: Search, path: string, input: FoundScan["input"], error?: string): void {
  search.scans.push({ file: shown(search, path), path, input, variant: "", options: {}, columns: {}, error });
}

function skip(search: Search, path: string, reason: string): void {
  search.skipped.push({ file: shown(search, path), reason });
}

/** `files` lie in one folder. `isWhole` says that they are all that it holds. True if they hold a SkyScan scan. */
async function addFiles(search: Search, files: readonly string[], isWhole: boolean): Promise<boolean> {
  const { groups, skipped } = await (await import("./sort-files.js")).sortFiles(files, isWhole, search.raw);
  for (const { file, reason } of skipped) skip(search, file, reason);
  for (const { files, fillsFolder } of groups.sort((a, b) => inOrder(a.files[0], b.files[0]))) {
    const folder = search.paths.dirname(files[0]);
    if (files.every((file) => search.added.has(file))) continue;
    for (const file of files) search.added.add(file);
    if (files.length === 1) add(search, files[0], files[0]);
    else if (isWhole && fillsFolder) add(search, folder, folder);
    else add(search, files[0], files);
  }
  return groups.some(({ hasLog }) => hasLog);
}

async function addFolder(search: Search, folder: string): Promise<void> {
  const { paths, entered, excluded } = search;
  const { realPath } = await entryAt(folder);
  if (entered.has(realPath)) return skip(search, folder, "the folder has been searched already");
  entered.add(realPath);
  const names = await namesInFolder(folder).catch(() => undefined);
  if (!names) return add(search, folder, folder, "the folder cannot be read. Check its permissions.");

  // Field images are images too. A killed batch can leave them without a result.
  const parent = paths.dirname(folder);
  const isOfBatch = paths.basename(parent) === SCANS && (await entryAt(paths.join(parent, "..", STATE))).realPath;
  const holdsOutputs = names.includes(RESULT_FILE) || names.includes(PREVIOUS_RESULT_FILE) || isOfBatch;
  const [files, folders]: string[][] = [[], []];
  let isWhole = true;
  for (const name of names.sort(inOrder)) {
    const path = paths.join(folder, name);
    const entry = await entryAt(path);
    const exclusion = excluded.get(entry.realPath);
    if (name.startsWith(".")) skip(search, path, "it is hidden");
    else if (exclusion) skip(search, path, exclusion);
    else if (holdsOutputs && isOutputName(name)) skip(search, path, "it is the output of an analysis");
    else if (entry.kind === "special") skip(search, path, "it is no ordinary file");
    else (entry.kind === "folder" ? folders : files).push(path);
    if (exclusion && entry.kind === "file") isWhole = false;
  }
  const isSkyScan = await addFiles(search, files, isWhole);
  for (const path of folders) {
    if (isSkyScan && ROI_NAME.test(paths.basename(path)))
      skip(search, path, "it outlines a region of the scan around it");
    else await addFolder(search, path);
  }
}

async function addManifest(search: Search, path: string, manifest: Manifest): Promise<void> {
  const { paths } = search;
  const name = paths.basename(path);
  const locate = async (typed: string): Promise<string> => {
    const [literal, turned] = [typed, typed.replaceAll("\\", "/")].map((each) => paths.resolve(path, "..", each));
    return (await entryAt(literal)).realPath ? literal : turned;
  };
  for (const column of manifest.columns) search.columns.add(column);
  search.warnings.push(...manifest.warnings.map((warning) => `${name}: ${warning}`));
  for (const { file, options, columns, error } of manifest.rows) {
    const input = await locate(file);
    search.scans.push({
      file,
      path: input,
      input,
      variant: JSON.stringify(Object.entries(options).sort(([a], [b]) => inOrder(a, b))).replace(/^\[\]$/, ""),
      options: await withAbsolutePaths(options, locate),
      columns,
      error: error && `${name}, ${error}`,
    });
  }
}

/** A file among many may be anything that a wildcard caught. One given alone is meant, so its fault is told. */
function manifestAt(path: string, isAlone: boolean): Promise<Manifest | undefined> {
  return namingFile(path, async () => {
    if (isAlone && SPREADSHEET_NAME.test(path)) throw new UsageError("a manifest must be text. Save it as CSV.");
    if (!MANIFEST_NAME.test(path)) return undefined;
    const { size } = await entryAt(path);
    const manifest = size === 0 ? undefined : parseManifest(await readText(path), SCAN_OPTIONS);
    if (manifest || !isAlone) return manifest;
    throw new UsageError('no column is headed "file". Put that heading above the paths of the scans.');
  });
}

/**
 * Scans come in the order of the inputs, and within a folder in that of their names.
 * `excluded` gives the real paths of what is no scan, such as a mask, each with the reason.
 */
export async function findScans(
  inputs: readonly string[],
  excluded: Search["excluded"],
  raw?: RawLayout,
): Promise<Findings> {
  const [paths, { expandWildcards }] = await Promise.all([pathTools(), import("../../platform/wildcards.js")]);
  const found: Findings = { scans: [], columns: new Set(), skipped: [], warnings: [] };
  const search: Search = { ...found, paths, excluded, raw, entered: new Set(), added: new Set() };
  const typed = inputs.flatMap(expandWildcards).map((input) => ungarbled(paths.resolve(input)));
  const all = [...new Set((await Promise.all(typed)).flat())];

  // Files of one folder are sorted together, as they may be slices, or a header and its data.
  const filesByFolder = new Map<string, string[]>();
  const places = new Map<FoundScan, number>();
  for (const [place, path] of all.entries()) {
    const { kind, realPath } = await entryAt(path);
    const exclusion = all.length > 1 && excluded.get(realPath);
    const manifest = !exclusion && kind === "file" && (await manifestAt(path, all.length === 1));
    const start = found.scans.length;
    if (exclusion) skip(search, path, exclusion);
    else if (manifest) await addManifest(search, path, manifest);
    else if (kind === "folder") await addFolder(search, path);
    else if (kind === "special") add(search, path, path, "it is no ordinary file. Save the scan, and give that file.");
    else filesByFolder.set(paths.dirname(path), [...(filesByFolder.get(paths.dirname(path)) ?? []), path]);
    for (const scan of found.scans.slice(start)) places.set(scan, place);
  }
  for (const files of filesByFolder.values()) await addFiles(search, files, false);
  const given = new Map(all.map((path, place) => [path, place]));
  const placeOf = (scan: FoundScan): number =>
    places.get(scan) ?? given.get([scan.input].flat().find((file) => given.has(file)) ?? "") ?? all.length;
  const listed = new Set([...places.keys()].map(({ path }) => path));
  const scans = found.scans.filter((scan) => places.has(scan) || !listed.has(scan.path));
  return { ...found, scans: scans.sort((a, b) => placeOf(a) - placeOf(b)) };
}
