/* Which of one folder's files are scans, alone or together. */

import { withSource } from "../../formats/files.js";
import { readImage } from "../../formats/image.js";
import { formatOf, openInput } from "../../formats/input.js";
import { baseName, type SeriesFormat, type SliceFile } from "../../formats/raster/series.js";
import type { RawLayout } from "../../formats/raw/options.js";
import { rawFileBytes } from "../../formats/raw/read.js";
import { findSeries, picturesBeside } from "../../formats/slices/find.js";
import { PICTURE_FORMATS } from "../../formats/slices/formats.js";
import { namePattern } from "../../formats/slices/numbering.js";
import { depthOf, type PictureFile } from "../../formats/slices/picture.js";
import { ColourError } from "../../formats/slices/pixels.js";
import {
  describePicture,
  type PictureSeries,
  pictureSeries,
  sliceFile,
  survey,
  unlessRefused,
} from "../../formats/slices/survey.js";
import { readDirectories } from "../../formats/tiff/directory.js";
import { entryAt } from "../../platform/folders.js";
import type { Skipped } from "./types.js";

export interface FileGroup {
  /** One file, or the slices of a series. */
  readonly files: readonly string[];
  /** Whether the folder, read as an image, gives this very series. */
  readonly fillsFolder: boolean;
  /** Set if SkyScan's log lies beside the slices. */
  readonly hasLog?: boolean;
}

interface Sorted {
  readonly groups: FileGroup[];
  readonly skipped: Skipped[];
}

type Kind =
  | { readonly is: "scan" | "picture" | "other"; readonly format?: string }
  | { readonly is: "DICOM"; readonly format: string; readonly series: string }
  /** It claims to be a scan, by its name or its first bytes, but cannot be read as one. */
  | { readonly is: "broken"; readonly format?: string };

const SCAN_NAME = /\.(aim|isq|mha|mhd|nii|nrrd|nhdr|npy|vti|n88model|dcm|ima|tiff?)(_\d+)?(\.gz)?(;\d+)?$/i;
const STRAYS = { preview: "it is a preview", projection: "it and those numbered after it are X-ray projections" };

const patternOf = (path: string): string => namePattern(sliceFile(path));
const pathsOf = ({ files }: Pick<PictureSeries, "files">): string[] => files.map(({ input }) => input as string);

const describeTiff = (file: SliceFile): Promise<PictureFile | undefined> =>
  describePicture(PICTURE_FORMATS[0], file).catch(unlessRefused);

/** Slices of a kind that is refused must still fail as one scan. */
async function isTiffStack(path: string): Promise<boolean> {
  const pages = (await describeTiff(sliceFile(path)))?.pages;
  return (pages ? depthOf(pages) : (await withSource(path, readDirectories)).directories.length) > 1;
}

async function kindOf(path: string): Promise<Kind> {
  let format: string | undefined;
  try {
    if ((await entryAt(path)).size !== 0) format = await formatOf(path);
    if (!format) return { is: SCAN_NAME.test(path) ? "broken" : "other" };
    if (format === "Faim 5 output") return { is: "other", format };
    if (format === "DICOM") {
      const { image } = await withSource(path, (await import("../../formats/dicom/file.js")).readDicomFile);
      // Some exports give every slice the same name but for its number, and no series.
      return image ? { is: "DICOM", format, series: image.series || patternOf(path) } : { is: "other", format };
    }
    if (format !== "TIFF")
      return { is: PICTURE_FORMATS.some(({ name }) => name === format) ? "picture" : "scan", format };
    return { is: (await isTiffStack(path)) ? "scan" : "picture", format };
  } catch (error) {
    return unlessRefused(error) ?? { is: "broken", format };
  }
}

/** The files that hold the voxels of another, with that one. */
async function dataFiles(kinds: ReadonlyMap<string, Kind>): Promise<Map<string, string>> {
  const headerOf = new Map<string, string>();
  for (const [path, { is }] of kinds) {
    if (is !== "scan" || headerOf.has(path)) continue;
    const named = await openInput(path)
      .then(({ paths }) => paths())
      .catch(unlessRefused);
    for (const data of named ?? []) if (data !== path) headerOf.set(data, path);
  }
  return headerOf;
}

function dicomGroups(kinds: ReadonlyMap<string, Kind>): FileGroup[] {
  const series = new Map<string, string[]>();
  for (const [path, kind] of kinds) {
    if (kind.is === "DICOM" && !series.get(kind.series)?.push(path)) series.set(kind.series, [path]);
  }
  const damaged = [...kinds].filter(([, { is }]) => is === "broken" || is === "other").map(([path]) => path);
  return [...series.values()].map((files) => {
    const patterns = new Set(files.map(patternOf));
    const all = [...files, ...damaged.filter((path) => patterns.has(patternOf(path)))];
    return { files: all, fillsFolder: series.size === 1 };
  });
}

/** Figures and photographs are numbered too. */
async function whyNoScan({ format, files, log, stray }: PictureSeries): Promise<string | undefined> {
  if (stray) return STRAYS[stray];
  if (format.name === "TIFF" && !(await describeTiff(files[0]))) return undefined;
  if (files.length === 1) return "it is a single picture, not a stack or a series";
  if (log || format.name === "TIFF") return undefined;
  if (format.isRefused)
    return "it and those numbered after it are JPEG, which is not read. Export slices as TIFF, PNG or BMP";
  const first = await files[0].use(async ({ read, size }) => read(0, size)).catch(unlessRefused);
  const outcome = first && (await readImage(first, { spacing: [1, 1, 1] }).catch((error: unknown) => error));
  return outcome instanceof ColourError ? "it and those numbered after it are pictures in colour" : undefined;
}

/** Slices that a wildcard or a list has picked stand for their whole series, unless they are a stretch of it. */
async function meantBy(format: SeriesFormat, picked: string[]): Promise<string[]> {
  const whole = await picturesBeside(format, picked[0]).catch(unlessRefused);
  const all = whole?.files.map(({ input }) => input as string) ?? picked;
  const start = all.indexOf(picked[0]);
  return picked.length > 1 && picked.every((path, at) => path === all[start + at]) ? picked : all;
}

/** `paths` are all that is no scan by itself. Gives those that are now accounted for. */
async function sortPictures(paths: string[], folder: readonly string[] | undefined, sorted: Sorted): Promise<string[]> {
  const all = await pictureSeries(await survey(PICTURE_FORMATS, paths));
  const ofFolder =
    folder && all.length > 0 ? await findSeries(PICTURE_FORMATS, folder).catch(unlessRefused) : undefined;
  const scans: PictureSeries[] = [];
  for (const series of all) {
    const meant = folder || series.stray ? pathsOf(series) : await meantBy(series.format, pathsOf(series));
    const whole = { ...series, files: meant.map((path) => ({ ...series.files[0], ...sliceFile(path) })) };
    const reason = await whyNoScan(whole);
    if (reason) sorted.skipped.push({ file: meant[0], reason });
    else scans.push(whole);
  }
  for (const series of scans) {
    const files = pathsOf(series);
    // A folder with a damaged slice cannot be read, but is that scan's all the same.
    const isFound = ofFolder
      ? ofFolder.files[0].input === files[0] && ofFolder.files.length === files.length
      : all.length === 1 && paths.length === folder?.length;
    sorted.groups.push({ files, fillsFolder: scans.length === 1 && isFound, hasLog: series.log !== undefined });
  }
  return all.flatMap((series) => [...pathsOf(series), ...(series.log ? [series.log.input as string] : [])]);
}

/** One that is named like bare voxels but has another size must fail, not go missing. */
async function isRaw(path: string, raw: RawLayout): Promise<boolean> {
  return /\.(raw|bin|img|vol)$/i.test(path) || (await entryAt(path)).size === rawFileBytes(raw);
}

/**
 * `paths` lie in one folder, and are in order. `isWhole` says that they are all that it holds.
 * A damaged slice stays with its series, which then fails as a whole.
 */
export async function sortFiles(paths: readonly string[], isWhole: boolean, raw?: RawLayout): Promise<Sorted> {
  const kinds = new Map<string, Kind>();
  for (const path of paths) kinds.set(path, await kindOf(path));
  const headerOf = await dataFiles(kinds);
  const sorted: Sorted = { groups: dicomGroups(kinds), skipped: [] };
  const taken = new Set(sorted.groups.flatMap(({ files }) => files));
  const hasDicom = [...kinds.values()].some(({ format }) => format === "DICOM");

  const patterns = new Set([...kinds].filter(([, { is }]) => is === "picture").map(([path]) => patternOf(path)));
  const loose = paths.filter((path) => {
    const { is } = kinds.get(path) as Kind;
    return (
      !taken.has(path) && !headerOf.has(path) && (is === "other" || (is !== "scan" && patterns.has(patternOf(path))))
    );
  });
  const pictures: Sorted = { groups: [], skipped: sorted.skipped };
  for (const path of await sortPictures(loose, isWhole ? paths : undefined, pictures)) taken.add(path);
  sorted.groups.push(...pictures.groups.map((group) => ({ ...group, fillsFolder: group.fillsFolder && !hasDicom })));

  for (const [file, { is }] of kinds) {
    if (taken.has(file)) continue;
    const header = headerOf.get(file);
    if (header) sorted.skipped.push({ file, reason: `it holds the voxels of ${baseName(header)}` });
    else if (is === "other" && !(raw && (await isRaw(file, raw))))
      sorted.skipped.push({ file, reason: "it is no image or model" });
    else sorted.groups.push({ files: [file], fillsFolder: false });
  }
  return sorted;
}
