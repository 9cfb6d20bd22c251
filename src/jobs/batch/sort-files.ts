/* Which of one folder's files are scans, alone or together. */

import { readDicomFile } from "../../formats/dicom/file.js";
import { withSource } from "../../formats/files.js";
import { readImageHeader } from "../../formats/image.js";
import { formatOf, openInput } from "../../formats/input.js";
import { baseName, namePattern } from "../../formats/raster/series.js";
import { TrabeculaError } from "../../model/errors.js";
import { entryAt } from "../../platform/folders.js";
import type { Skipped } from "./types.js";

export interface FileGroup {
  /** One file, or the slices of a series. */
  readonly files: readonly string[];
  /** Whether the folder, read as an image, gives this very series. */
  readonly fillsFolder: boolean;
}

type Kind =
  | { readonly is: "scan"; readonly format: string }
  | { readonly is: "slice"; readonly format: string; readonly series: string }
  /** It claims to be a scan, by its name or its first bytes, but cannot be read as one. */
  | { readonly is: "broken"; readonly format?: string }
  | { readonly is: "other"; readonly format?: string };

const SCAN_NAME = /\.(aim|isq|mha|mhd|nii|vti|n88model|dcm|ima|tiff?)(_\d+)?(\.gz)?(;\d+)?$/i;

const patternOf = (path: string): string => namePattern({ name: baseName(path) ?? "" });

async function kindOf(path: string): Promise<Kind> {
  let format: string | undefined;
  try {
    if ((await entryAt(path)).size !== 0) format = await formatOf(path);
    if (!format) return { is: SCAN_NAME.test(path) ? "broken" : "other" };
    if (format === "Faim 5 output") return { is: "other", format };
    if (format === "DICOM") {
      const { image } = await withSource(path, readDicomFile);
      if (!image) return { is: "other", format };
      // Some exports give every slice the same name but for its number, and no series.
      const series = image.series || patternOf(path);
      return { is: "slice", format, series };
    }
    if (format !== "TIFF") return { is: "scan", format };
    const { dims } = await readImageHeader(path, { spacing: [1, 1, 1] });
    return dims[2] > 1 ? { is: "scan", format } : { is: "slice", format, series: patternOf(path) };
  } catch (error) {
    if (error instanceof TrabeculaError) return { is: "broken", format };
    throw error;
  }
}

/** `paths` lie in one folder, and are in order. A damaged slice stays with its series, which then fails as a whole. */
export async function sortFiles(paths: readonly string[]): Promise<{ groups: FileGroup[]; skipped: Skipped[] }> {
  const kinds = new Map<string, Kind>();
  for (const path of paths) kinds.set(path, await kindOf(path));

  const headerOf = new Map<unknown, string>();
  const series = new Map<string, { format: string; files: string[]; patterns: Set<string> }>();
  for (const [path, kind] of kinds) {
    if (kind.is === "scan" && ["MetaImage", "NIfTI"].includes(kind.format)) {
      for (const data of (
        await openInput(path)
          .then(({ paths }) => paths())
          .catch(() => [])
      ).slice(1))
        headerOf.set(data, path);
    }
    if (kind.is !== "slice") continue;
    const own = series.get(kind.series) ?? { format: kind.format, files: [], patterns: new Set() };
    own.files.push(path);
    own.patterns.add(patternOf(path));
    series.set(kind.series, own);
  }

  const groups: FileGroup[] = [];
  const skipped: Skipped[] = [];
  for (const [file, kind] of kinds) {
    if (kind.is === "slice") continue;
    const header = headerOf.get(file);
    const owners =
      kind.is === "scan" ? [] : [...series.values()].filter(({ patterns }) => patterns.has(patternOf(file)));
    if (header) skipped.push({ file, reason: `it holds the voxels of ${baseName(header)}` });
    else if (owners.length > 0) for (const { files } of owners) files.push(file);
    else if (kind.is === "other") skipped.push({ file, reason: "it is no image or model" });
    else groups.push({ files: [file], fillsFolder: false });
  }
  const isPicture = ({ format, files }: { format: string; files: string[] }): boolean =>
    format === "TIFF" && files.length === 1;
  for (const each of series.values()) {
    const { format, files } = each;
    const rivals = [...kinds.values()].filter((kind) => kind.format === format || kind.format === "DICOM");
    const isOnly = [...series.values()].every((other) => other === each || other.format !== format);
    const fillsFolder = isOnly && (format === "DICOM" || rivals.length <= files.length);
    if (isPicture(each)) skipped.push({ file: files[0], reason: "it is a single picture, not a stack or a series" });
    else groups.push({ files, fillsFolder });
  }
  return { groups, skipped };
}
