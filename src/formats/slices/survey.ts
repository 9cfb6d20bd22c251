/* Sorts the files of a folder or a list by their first bytes, and its pictures into series by their names. */
import { TrabeculaError } from "../../model/errors.js";
import type { FileInput } from "../../platform/files.js";
import { EmptyFileError, namingFile, withSource } from "../files.js";
import { baseName, type SeriesFormat, type SliceFile } from "../raster/series.js";
import { startOf } from "../shared/bytes.js";
import { continuationTest, cutAtJumps, type NumberedSeries, seriesByName } from "./numbering.js";
import { depthOf, type PictureFile } from "./picture.js";
import { areLoggedApart, isProjection, logOf, readLog, type SkyScanLog } from "./skyscan.js";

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
  /** The first of its files that go on with the slices' numbers under another name or format. */
  readonly misnamed?: SliceFile;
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

export async function describePicture(format: SeriesFormat, file: SliceFile): Promise<PictureFile | undefined> {
  const reader = await format.pictures?.();
  return file.use(async (source) => reader?.describe(source, false));
}

/** False only if the other's first picture is known to be a stack, or of another size. */
export async function mayBeSlicesOf(series: PictureSeries, other: PictureSeries): Promise<boolean> {
  const pagesOf = async ({ format, files }: PictureSeries) =>
    (await describePicture(format, files[0]).catch(unlessRefused))?.pages;
  const [own, theirs] = [await pagesOf(series), await pagesOf(other)];
  if ([own, theirs].some((pages) => pages && depthOf(pages) > 1)) return false;
  return !own || !theirs || (own[0].width === theirs[0].width && own[0].height === theirs[0].height);
}

type NumberedPictures = PictureSeries & NumberedSeries<SurveyedFile>;

/** Series that go on with each other's numbers become one, so that no part passes for a whole scan. */
async function joined(all: readonly NumberedPictures[]): Promise<PictureSeries[]> {
  const groups = new Map(all.map((series) => [series, [series]]));
  const kept = all.filter(({ stray }) => !stray);
  for (const series of kept.filter(({ files }) => files.length > 1)) {
    const isContinuedBy = continuationTest(series);
    for (const other of kept) {
      const [own = [], theirs = []] = [groups.get(series), groups.get(other)];
      if (own === theirs || !isContinuedBy(other.files) || !(await mayBeSlicesOf(series, other))) continue;
      own.push(...theirs);
      for (const part of theirs) groups.set(part, own);
    }
  }
  return [...new Set(groups.values())].map((parts) => {
    const [main, other] = parts.sort((a, b) => b.files.length - a.files.length);
    return other ? { ...main, files: parts.flatMap(({ files }) => files), misnamed: other.files[0] } : main;
  });
}

/** Every picture is in one of the series, if only by itself. */
export async function pictureSeries(files: readonly SurveyedFile[]): Promise<PictureSeries[]> {
  const logs: SkyScanLog[] = [];
  for (const file of files.filter(({ name }) => isLogName(name))) {
    const log = await readLog(file).catch(unlessRefused);
    if (log) logs.push(log);
  }
  const all = seriesByName(files)
    .flatMap((series) => cutAtJumps(series, (a, b) => areLoggedApart(a.name, b.name, logs)))
    .flatMap((series) => {
      const format = series.files.find((file) => file.format?.pictures)?.format;
      return format ? [{ format, ...series }] : [];
    });
  const firstNames = all.filter((series) => series.files.length > 1).map((series) => series.files[0].name);
  const sorted = all.map((series): NumberedPictures => {
    const [{ name }, second] = series.files;
    if (series.files.every((file) => PREVIEW_NAME.test(file.name))) return { ...series, stray: "preview" };
    if (!second) return series;
    if (series.format.name === "TIFF" && isProjection(name, logs, firstNames))
      return { ...series, stray: "projection" };
    return { ...series, log: logOf(name, logs)?.file };
  });
  return joined(sorted);
}
