/* The log that Bruker's SkyScan programs leave beside their pictures: sections of "key=value" lines. */
import { significant } from "../../model/numbers.js";
import type { Vec3 } from "../../model/vector.js";
import type { SliceFile } from "../raster/series.js";
import { startOf } from "../shared/bytes.js";
import { decodeText } from "../shared/encoding.js";

export interface SkyScanLog {
  readonly file: SliceFile;
  /** Names and keys are in lower case. */
  readonly sections: ReadonlyMap<string, ReadonlyMap<string, string>>;
}

/** A real log has a few thousand. */
const LONGEST_LOG_BYTES = 2 ** 18;
const PIXEL_SIZE = "pixel size (um)";
/** Geometric corrections move the reconstruction's pixel size by less than this share of the scan's. */
const SAME_SIZE = 0.1;

/** Undefined for any other program's log. */
export async function readLog(file: SliceFile): Promise<SkyScanLog | undefined> {
  const text = decodeText(await file.use((source) => startOf(source, LONGEST_LOG_BYTES)));
  const sections = new Map<string, Map<string, string>>();
  let section = new Map<string, string>();
  for (const line of text.split(/[\r\n]+/).map((each) => each.trim().toLowerCase())) {
    const equals = line.indexOf("=");
    if (line.startsWith("[") && line.endsWith("]")) {
      section = new Map();
      sections.set(line.slice(1, -1), section);
    } else if (equals > 0) {
      section.set(line.slice(0, equals).trim().replace(/[µμ]/, "u"), line.slice(equals + 1).trim());
    }
  }
  return sections.has("acquisition") || sections.has("reconstruction") ? { file, sections } : undefined;
}

const stemOf = ({ file }: SkyScanLog): string => file.name.toLowerCase().replace(/\.log$/, "");

/** What follows the prefix in the name, whatever the underscores between them. */
function after(prefix: string | undefined, name: string): string | undefined {
  let end = prefix?.length ?? 0;
  while (prefix?.[end - 1] === "_") end--;
  return end > 0 && name.toLowerCase().startsWith(prefix?.slice(0, end) as string) ? name.slice(end) : undefined;
}

const isNumberedFrom = (prefix: string | undefined, name: string): boolean =>
  /^_*\d+\.\w+$/.test(after(prefix, name) ?? "");

function isOwnLog(log: SkyScanLog, slice: string): boolean {
  const stated = log.sections.get("file name convention")?.get("filename prefix");
  return isNumberedFrom(stemOf(log), slice) || isNumberedFrom(stated, slice);
}

/** The slice's own log, or else that of the set from which it was made, as bone_rec.log is for bone_rec_bin0040.bmp. */
export function logOf(slice: string, logs: readonly SkyScanLog[]): SkyScanLog | undefined {
  const closestFirst = logs
    .filter(({ sections }) => sections.has("reconstruction"))
    .sort((a, b) => b.file.name.length - a.file.name.length);
  return (
    closestFirst.find((log) => isNumberedFrom(stemOf(log), slice)) ??
    closestFirst.find((log) => isOwnLog(log, slice)) ??
    closestFirst.find((log) => after(stemOf(log), slice)?.startsWith("_"))
  );
}

/** Whether each slice has a log of its own and as many digits after its name, as s_rec0100.bmp and s_rec20100.bmp may. */
export function areLoggedApart(one: string, other: string, logs: readonly SkyScanLog[]): boolean {
  const [a, b] = [one, other].map((slice) => {
    const log = logOf(slice, logs);
    return log && isNumberedFrom(stemOf(log), slice) ? { log, rest: slice.length - stemOf(log).length } : undefined;
  });
  return a !== undefined && b !== undefined && a.log !== b.log && a.rest === b.rest;
}

/** Whether a TIFF is one of the X-ray pictures that slices are made from. `others` name a slice of each other series. */
export function isProjection(name: string, logs: readonly SkyScanLog[], others: readonly string[]): boolean {
  const prefixes = [
    ...logs.map(({ sections }) => sections.get("acquisition")?.get("filename prefix")),
    ...others.map((other) => /^(.+?_)(ir_)?rec_*\d+\.\w+$/.exec(other.toLowerCase())?.[1]),
  ];
  return prefixes.some((prefix) => isNumberedFrom(prefix, name));
}

/** Windows writes the decimal comma of its locale. */
const numberIn = (text?: string): number => (text ? Number(text.replace(",", ".")) : Number.NaN);

export interface LoggedGrid {
  /** Of a voxel, mm. Absent if the log does not settle it, and `doubt` then says why. */
  readonly edges?: Vec3;
  readonly doubt?: string;
  readonly warning?: string;
}

/** `numbering` is the step between the numbers in the slices' names, of which `slice` is one. */
export function loggedGrid(log: SkyScanLog, slice: string, dims: Vec3, numbering: number): LoggedGrid {
  const { sections, file } = log;
  const stated = (key: string): number => numberIn(sections.get("reconstruction")?.get(key));
  const pixel = stated(PIXEL_SIZE);
  if (!(pixel > 0 && pixel < Infinity)) return { doubt: `${file.name} has no pixel size of the reconstruction` };
  const unsure = (reason: string): LoggedGrid => ({ doubt: `${file.name} gives pixels of ${pixel} µm, but ${reason}` });

  const [width, height] = [stated("result image width (pixels)"), stated("result image height (pixels)")];
  const isOwn = isOwnLog(log, slice);
  if (width > 0 && height > 0) {
    if (width !== dims[0] || height !== dims[1]) {
      return unsure(`for slices of ${width} x ${height}, and these were cropped or resized to ${dims[0]} x ${dims[1]}`);
    }
  } else if (!isOwn) return unsure("for slices of another name");
  for (const [name, section] of sections) {
    const later = numberIn(section.get(PIXEL_SIZE) ?? section.get(`image ${PIXEL_SIZE}`));
    const isOther = Math.abs(later / pixel - 1) > 1e-3 && !["system", "acquisition"].includes(name);
    if (isOther) return unsure(`also of ${later} µm`);
  }

  const binning = pixel / numberIn(sections.get("acquisition")?.get(`image ${PIXEL_SIZE}`));
  const undersampling = stated("undersampling factor");
  if (undersampling > 1 && Math.abs(binning / undersampling - 1) > SAME_SIZE) {
    return unsure(`that is ${significant(binning, 3)} times the scan's, with an undersampling of ${undersampling}`);
  }
  const step = stated("section to section step") || 1;
  if (step > 1 && (undersampling > 1 || binning > 1 + SAME_SIZE)) {
    return unsure(`its step of ${step} sections may count the scan's pixels or these larger ones`);
  }
  if (numbering !== 1 && numbering !== step) {
    return unsure(`a step of ${step} between slices, whose names count in steps of ${numbering}`);
  }
  const count = stated("sections count");
  const isMiscounted = count > 0 && count !== dims[2];
  if (isMiscounted && !isOwn) return unsure(`for ${count} slices of another name, and these ${dims[2]} may be thicker`);
  const warning = isMiscounted
    ? `${file.name} tells of ${count} slices, and there are ${dims[2]}. Check that these are the ones that you mean.`
    : undefined;
  return { edges: [pixel / 1000, pixel / 1000, (step * pixel) / 1000], warning };
}
