/* Finds the slices of one scan: among the files of a folder or a list, or beside one of them. */
import { TrabeculaError } from "../../model/errors.js";
import { type FileInput, filesInFolder, pathBeside } from "../../platform/files.js";
import { baseName, type SeriesFormat, type SliceFile } from "../raster/series.js";
import { PICTURE_FORMATS } from "./formats.js";
import { extensionOf, leadOf, namePattern } from "./numbering.js";
import { depthOf } from "./picture.js";
import {
  describePicture,
  isLogName,
  mayBeSlicesOf,
  type PictureSeries,
  pictureSeries,
  type SurveyedFile,
  sliceFile,
  survey,
  unlessRefused,
} from "./survey.js";

export interface Series {
  readonly format: SeriesFormat;
  readonly files: readonly SliceFile[];
  readonly log?: SliceFile;
}

/** Pictures of another size or format are no rival scan if the slices outnumber them so many times. */
const STRAY_RATIO = 4;

/** A lost end slice leaves no gap, so a file that should be a slice must be one. */
function requireSlices(files: readonly SurveyedFile[], format: SeriesFormat): void {
  const broken = files.find((file) => file.format !== format);
  if (!broken) return;
  const advice = "Copy it again, or remove it if it is no slice.";
  throw broken.failure ?? new TrabeculaError(`${broken.name} is not a ${format.name} file. ${advice}`);
}

/** All the files of a format. Others are passed over, unless they are named like these or are the start of one. */
function allOf(format: SeriesFormat, surveyed: readonly SurveyedFile[], areNamed: boolean): Series {
  const files = surveyed.filter((file) => file.format === format);
  const patterns = new Set(files.map(namePattern));
  const isLikeSlice = (file: SurveyedFile): boolean =>
    areNamed ? patterns.has(namePattern(file)) : file.start.every((byte, at) => byte === files[0].start[at]);
  const others = surveyed.filter((file) => !file.format && (file.failure || isLikeSlice(file)));
  requireSlices(others, format);
  return { format, files };
}

function strandedSlice({ name }: SliceFile, { files }: Series): TrabeculaError {
  return new TrabeculaError(
    `${name} may be a slice of the same scan as ${files[0].name}, but has another kind of name or format. ` +
      `Save all the slices in one format (TIFF, PNG or BMP), with names that differ only in a number from 0 up, or move away what is no part of the scan.`,
  );
}

function wholeSeries(series: PictureSeries): Series {
  if (series.stray === "projection") {
    throw new TrabeculaError(
      `${series.files[0].name} and those numbered after it are the scanner's X-ray projections, not slices. ` +
        "Give the reconstruction, whose names end in _rec and a number.",
    );
  }
  if (series.misnamed) throw strandedSlice(series.misnamed, series);
  requireSlices(series.files, series.format);
  return series;
}

/** The largest series, if all else is plainly no part of a scan. */
async function onlyScan(candidates: readonly PictureSeries[]): Promise<PictureSeries> {
  if (candidates.length === 1) return candidates[0];
  const sized = [];
  for (const series of candidates) {
    const { format, files } = series;
    const { pages = [], runs } = (await describePicture(format, files[0]).catch(unlessRefused)) ?? {};
    if (runs) {
      const parts = new Set(runs.map(({ file }) => file));
      const all = candidates.flatMap((each) => each.files);
      if (all.every(({ name }) => parts.has(name))) return { format, files: all };
    }
    const kind = `${format.name} ${pages[0]?.width} ${pages[0]?.height}`;
    sized.push({ series, kind, slices: files.length * (depthOf(pages) || 1) });
  }
  // Photographs may be many, and count only where there is nothing else to read.
  const readable = sized.filter(({ series }) => !series.format.isRefused);
  const counted = readable.some(({ slices }) => slices > 1) ? readable : sized;
  const [main, ...others] = counted.sort((a, b) => b.slices - a.slices);
  const rival = others.find(
    ({ kind, slices }) => kind === main.kind || (slices > 1 && STRAY_RATIO * slices > main.slices),
  );
  if (!rival) return main.series;
  throw new TrabeculaError(
    `${main.series.files[0].name} and ${rival.series.files[0].name} are named as different scans. ` +
      "Give one file of the scan that you mean, or its slices only.",
  );
}

/** The files in the same folder. */
async function filesBeside(path: string): Promise<string[]> {
  return (await filesInFolder(await pathBeside(path, ".")).catch(() => undefined)) ?? [];
}

/** A list of paths need not name their log. */
async function logsBeside(inputs: readonly FileInput[]): Promise<string[]> {
  const [first] = inputs;
  if (typeof first !== "string" || inputs.some((input) => isLogName(baseName(input) ?? ""))) return [];
  return (await filesBeside(first)).filter(isLogName);
}

/** The one scan among the files. Undefined if there are no slices. */
export async function findSeries(
  formats: readonly SeriesFormat[],
  given: readonly FileInput[],
): Promise<Series | undefined> {
  // macOS leaves a "._" file beside each one that it copies to another kind of disk.
  const inputs = given.filter((input) => !baseName(input)?.startsWith("._"));
  const surveyed = await survey(formats, inputs);
  const format = formats.find((known) => surveyed.some((file) => file.format === known));
  const failure = surveyed.find((file) => file.failure)?.failure;
  if (!format && failure) throw failure;
  if (!format) return undefined;
  const areNamed = inputs.every(baseName);
  if (!format.pictures || !areNamed) return allOf(format, surveyed, areNamed);

  const all = await pictureSeries([...surveyed, ...(await survey([], await logsBeside(inputs)))]);
  const kept = all.filter(({ stray }) => !stray);
  const projections = all.find(({ stray }) => stray === "projection");
  if (kept.some(({ files }) => files.length > 1)) {
    // A slice that cannot be opened may be named unlike the others, so it could be an end of the scan.
    const series = wholeSeries(await onlyScan(kept));
    const lost = surveyed.find((file) => file.failure && extensionOf(file) === extensionOf(series.files[0]));
    if (lost) throw lost.failure;
    return series;
  }
  if (projections) return wholeSeries(projections);
  // Without numbers, the names' own order counts.
  const [first] = formats.filter((known) => kept.some((series) => series.format === known));
  const previews = new Set(first ? all.flatMap(({ stray, files }) => (stray ? files : [])) : []);
  const rest = surveyed.filter((file) => !previews.has(file));
  const series = allOf(first ?? format, rest, true);
  const [own, second] = kept.filter((each) => each.format === first);
  for (const other of kept.filter((each) => each.format !== first && !each.format.isRefused)) {
    if (second && (await mayBeSlicesOf(own, other))) throw strandedSlice(other.files[0], series);
  }
  return series;
}

/** The series of a DICOM file with one frame. Undefined for any other. Some exports tell it only by the files' names. */
export async function dicomSeriesOf(file: SliceFile): Promise<string | undefined> {
  const { image } = await file.use((await import("../dicom/file.js")).readDicomFile);
  return image?.frames.length === 1 ? image.series || namePattern(file) : undefined;
}

async function dicomSlicesBeside(format: SeriesFormat, path: string): Promise<Series | undefined> {
  const series = await dicomSeriesOf(sliceFile(path));
  if (series === undefined) return undefined;
  const [files, damaged]: SurveyedFile[][] = [[], []];
  for (const file of await survey([format], await filesBeside(path))) {
    const own = file.format ? await dicomSeriesOf(file).catch((error) => unlessRefused(error) ?? null) : null;
    if (own === null) damaged.push(file);
    else if (own === series) files.push(file);
  }
  const patterns = new Set(files.map(namePattern));
  const all = [...files, ...damaged.filter((file) => patterns.has(namePattern(file)))];
  requireSlices(all, format);
  return { format, files: all };
}

/** The series of one picture, with any faults that it has. */
export async function picturesBeside(format: SeriesFormat, path: string): Promise<PictureSeries | undefined> {
  const own = sliceFile(path);
  const { pages = [], runs } = (await describePicture(format, own)) ?? {};
  const parts = new Set(runs?.map(({ file }) => file));
  if (depthOf(pages) > 1 && !runs) return undefined;
  const beside = await filesBeside(path);
  if (parts.has(own.name)) {
    return {
      format,
      files: await survey(
        [format],
        beside.filter((other) => parts.has(sliceFile(other).name)),
      ),
    };
  }
  const lead = leadOf(own);
  const related = beside.filter((other) => isLogName(other) || sliceFile(other).name.toLowerCase().includes(lead));
  const all = await pictureSeries(await survey(PICTURE_FORMATS, related));
  // On a disk that ignores case, the name may have been typed in another.
  const isOwn = ({ name }: SliceFile): boolean => name.toLowerCase() === own.name.toLowerCase();
  return all.find(({ files }) => files.some(isOwn));
}

/** The series that one slice stands for. Undefined if the file is a stack, or has no fellows. */
export async function seriesAround(format: SeriesFormat, path: string): Promise<Series | undefined> {
  const pictures = format.pictures && (await picturesBeside(format, path));
  const series = format.pictures ? pictures && wholeSeries(pictures) : await dicomSlicesBeside(format, path);
  return series && series.files.length > 1 ? series : undefined;
}
