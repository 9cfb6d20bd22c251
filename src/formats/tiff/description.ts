/* TIFF has no third dimension. ImageJ, OME and tifffile add it as text, in the first page's description. */
import { TrabeculaError } from "../../model/errors.js";
import type { Calibration } from "../../model/image.js";
import { vec3 } from "../../model/vector.js";
import { toMillimetres } from "../raster/geometry.js";
import { notScalar } from "../raster/reader.js";
import { quoted } from "../shared/damage.js";
import type { PictureFile } from "../slices/picture.js";
import type { Page } from "./page.js";

export interface StackFacts extends Omit<PictureFile, "pages"> {
  /** Of the slices. */
  readonly count?: number;
}

/** More than this many channels, and nothing else, are slices under another name. */
const MOST_CHANNELS = 4;
/** ImageJ's numbers for its calibration functions. */
const [STRAIGHT_LINE, NO_FUNCTION] = [0, 20];

/** Python's writers call a plain stack's pages channels or frames, so any one of these may count the slices. */
export function requireOneAxis(slices: number, channels: number, frames: number): void {
  const axes = [slices, channels, frames].filter((count) => count > 1).length;
  if (axes < 2 && !(channels > 1 && channels <= MOST_CHANNELS)) return;
  throw notScalar(`${slices || 1} slices of ${channels || 1} channels at ${frames || 1} times`);
}

function calibrationIn(unit = ""): Calibration | undefined {
  if (/^(HU|Hounsfield( units?)?)$/i.test(unit)) return { isHounsfield: true };
  if (!/^mg ?(HA)? ?\/ ?(cm\^?3|cm³|cm\\u00b3|ccm?)$/i.test(unit)) return undefined;
  return { muScaling: 1, densitySlope: 1, densityIntercept: 0, densityUnit: /HA/i.test(unit) ? "mg HA/cm³" : "mg/cm³" };
}

/** The values that ImageJ shows. It also stores signed 16-bit pixels this way, 32768 higher. */
function imageJRescale(kind: number, slope: number, intercept: number): StackFacts["rescale"] {
  if (Number.isNaN(kind) || kind === NO_FUNCTION) return undefined;
  if (kind === STRAIGHT_LINE && Number.isFinite(intercept) && Number.isFinite(slope)) return { slope, intercept };
  return new TrabeculaError(
    "its ImageJ calibration is no straight line. Convert it to 32 bits in ImageJ, which applies the calibration.",
  );
}

export function imageJFacts(description: string, { tags, bits }: Page): StackFacts {
  const text = (key: string): string | undefined => new RegExp(`^${key}=(.*)$`, "m").exec(description)?.[1].trim();
  const number = (key: string): number => Number(text(key));
  requireOneAxis(number("slices"), number("channels"), number("frames"));
  const unit = text("unit") ?? (tags.resolutionUnit?.[0] === 3 ? "cm" : "");
  // ImageJ calibrates pixels of 8 and 16 bits only.
  const rescale = bits > 16 ? undefined : imageJRescale(number("cf"), number("c1"), number("c0"));
  return {
    edges: [
      toMillimetres(1 / (tags.xResolution?.[0] ?? 0), unit),
      toMillimetres(1 / (tags.yResolution?.[0] ?? 0), text("yunit") ?? unit),
      toMillimetres(Math.abs(number("spacing")), text("zunit") ?? unit),
    ],
    // ImageJ states the pixel at which the coordinate is 0.
    offset: vec3((axis) => -number(`${"xyz"[axis]}origin`) || 0),
    count: number("images"),
    rescale,
    calibration: rescale || bits > 16 ? calibrationIn(text("vunit")) : undefined,
  };
}

/** tifffile states the shape of the array that it was given. Undefined for any other description. */
export function shapedFacts(description: string, { width, height, channels }: Page): StackFacts | undefined {
  const shape = /^(?:\{.*?"shape": ?\[|shape=\()([\d, ]{1,200})[\])]/s
    .exec(description)?.[1]
    .match(/\d+/g)
    ?.map(Number);
  if (!shape) return undefined;
  const count = shape.reduce((product, size) => product * size) / (width * height * channels.count);
  // A program that crops a picture may keep its description.
  if (!Number.isInteger(count) || !shape.includes(width) || !shape.includes(height)) return {};
  const axes = /"axes": ?"(\w+)"/.exec(description)?.[1];
  const longAxes = (sizes: readonly number[]): number => sizes.filter((size) => size > 1).length;
  const hasChannels = count > 1 && shape[axes?.indexOf("C") ?? -1] === count && channels.count === 1;
  if (hasChannels || longAxes(shape) > longAxes([width, height, channels.count]) + 1) {
    throw notScalar(`an array of ${shape.join(" x ")}${axes ? ` with the axes ${quoted(axes)}` : ""}`);
  }
  return { count };
}
