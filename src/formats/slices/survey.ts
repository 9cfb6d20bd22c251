/* Sorts the files of a folder or a list by their first bytes, and its pictures into series by their names. */
import { TrabeculaError } from "../../model/errors.js";
import type { FileInput } from "../../platform/files.js";
import { EmptyFileError, namingFile, withSource } from "../files.js";
import { baseName, type SeriesFormat, type SliceFile } from "../raster/series.js";
import { startOf } from "../shared/bytes.js";
import { seriesByName } from "./numbering.js";
import { isProjection, logOf, readLog, type SkyScanLog } from "./skyscan.js";

export interface SurveyedFile extends SliceFile {
  /** Empty if it cannot be read, and `failure` then says why. */
  readonly start: Uint8Array;
  readonly failure?: TrabeculaError;
  readonly format?: SeriesFormat;
}

export interface PictureSeries {
  readonly format: SeriesFormat;
  /** With any that are named like the slices, but are damaged. */
  readonly files: readonly SurveyedFile[];
  readonly log?: SliceFile;
  /** Set for what a scanner leaves among its slices. */
  readonly stray?: "preview" | "projection";
}

/** DICOM's signature, the latest of any slice's, ends here. */
const SIGNATURE_BYTES = 132;
/** SkyScan's endings, and the usual words. */
const PREVIEW_NAME = /(_spr|_arc|_pp\d|(^|[^a-z])(prev|preview|thumb|thumbnail)_?\d?)\.\w+$/i;

export const isLogName = (name: string): boolean => /\.log$/i.test(name);

/** For a look at a file that may be anything. */
export function unlessRefused(error: unknown): undefined {
  if (!(error instanceof TrabeculaError)) throw error;
}

export function sliceFile(input: FileInput, index = 0): SliceFile {
  const name = baseName(input);
  const label = name ?? `file ${index + 1}`;
  return { name: label, input, use: (read) => namingFile(name ? undefined : label, () => withSource(input, read)) };
}

/** In the natural order of their names if all have one, so that 9 comes before 10. */
export async function survey(formats: readonly SeriesFormat[], inputs: readonly FileInput[]): Promise<SurveyedFile[]> {
  const files = inputs.map(sliceFile);
  const { compare } = new Intl.Collator("en", { numeric: true });
  if (inputs.every(baseName)) files.sort((a, b) => compare(a.name, b.name));
  const surveyed: SurveyedFile[] = [];
  for (const file of files) {
    try {
      const start = await file.use((source) => startOf(source, SIGNATURE_BYTES));
      surveyed.push({ ...file, start, format: formats.find((known) => known.recognises(start)) });
    } catch (error) {
      if (!(error instanceof TrabeculaError)) throw error;
      surveyed.push({
        ...file,
        start: new Uint8Array(0),
        ...(!(error instanceof EmptyFileError) && { failure: error }),
      });
    }
  }
  return surveyed;
}

/** Every picture is in one of the series, if only by itself. */
export async function pictureSeries(files: readonly SurveyedFile[]): Promise<PictureSeries[]> {
  const logs: SkyScanLog[] = [];
  for (const file of files.filter(({ name }) => isLogName(name))) {
    const log = await readLog(file).catch(unlessRefused);
    if (log) logs.push(log);
  }
  const all = seriesByName(files).flatMap((series) => {
    const format = series.files.find((file) => file.format?.pictures)?.format;
    return format ? [{ format, files: series.files }] : [];
  });
  const firstNames = all.filter((series) => series.files.length > 1).map((series) => series.files[0].name);
  return all.map((series): PictureSeries => {
    const [{ name }, second] = series.files;
    if (series.files.every((file) => PREVIEW_NAME.test(file.name))) return { ...series, stray: "preview" };
    if (!second) return series;
    if (series.format.name === "TIFF" && isProjection(name, logs, firstNames))
      return { ...series, stray: "projection" };
    return { ...series, log: logOf(name, logs)?.file };
  });
}
