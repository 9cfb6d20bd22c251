/* What a page's tags say of its pixels. */

import { TrabeculaError } from "../../model/errors.js";
import { checkDims, notScalar } from "../raster/reader.js";
import type { SampleType } from "../shared/samples.js";
import type { Picture } from "../slices/picture.js";
import { type Channels, inColour, isGreyPalette, type Palette, paletteOf } from "../slices/pixels.js";
import type { Directory } from "./directory.js";

export interface Page extends Directory, Picture {
  /** Of one sample. */
  readonly bits: number;
  readonly channels: Channels;
  /** Whether each channel has strips or tiles of its own. */
  readonly isPlanar: boolean;
  readonly palette?: Palette;
}

export const PHOTOMETRIC = { whiteIsZero: 0, blackIsZero: 1, rgb: 2, palette: 3 } as const;
const SAMPLE_FORMATS: Readonly<Record<number, string>> = { 1: "uint", 2: "int", 3: "float", 4: "uint" };

function channelsOf({ tags }: Directory, bits: number): Channels {
  const count = tags.samplesPerPixel?.[0] ?? 1;
  if (count === 1) return { count, isRgb: false, hasAlpha: false };
  const photometric = tags.photometric?.[0] ?? PHOTOMETRIC.rgb;
  if (photometric > PHOTOMETRIC.rgb || bits < 8 || tags.bits?.some((each) => each !== bits)) throw inColour();
  const hasAlpha = [1, 2].includes(tags.extraSamples?.[0] ?? 0);
  const isRgb = photometric === PHOTOMETRIC.rgb;
  if (isRgb ? count === 3 || count === 4 : count === 2 && hasAlpha) {
    return { count, isRgb, hasAlpha: hasAlpha && count !== 3 };
  }
  throw notScalar(`${count} channels`);
}

/** The map lists all the reds, then the greens and the blues, in 16 bits or, from some writers, in 8. */
function greysOf(map: readonly number[]): Palette | undefined {
  const [entries, shift] = [map.length / 3, map.some((level) => level > 255) ? 8 : 0];
  const rgb = new Uint8Array(map.length).map((_, at) => map[(at % 3) * entries + Math.floor(at / 3)] >> shift);
  return isGreyPalette(rgb) ? paletteOf(rgb) : undefined;
}

/** `storesValues` says that a palette only tints the values. Otherwise one of greys gives them. */
export function pageOf(directory: Directory, storesValues: boolean): Page {
  const { colourMap, ...tags } = directory.tags;
  const [width, height, depth] = [tags.width?.[0] ?? 0, tags.height?.[0] ?? 0, tags.depth?.[0] ?? 1];
  checkDims("TIFF", [width, height, depth]);
  const bits = tags.bits?.[0] ?? 1;
  const channels = channelsOf(directory, bits);
  const format = SAMPLE_FORMATS[tags.sampleFormat?.[0] ?? 1] ?? "complex";
  const type = bits === 1 || (format === "uint" && [2, 4].includes(bits)) ? "uint8" : `${format}${bits}`;
  if (!/^(u?int(8|16|32|64)|float(32|64))$/.test(type)) {
    throw new TrabeculaError(`its pixels are of type ${type}. Save it with 8 or 16-bit integers, or 32-bit floats.`);
  }
  const isMapped = !storesValues && type === "uint8" && tags.photometric?.[0] === PHOTOMETRIC.palette;
  const palette = isMapped && colourMap?.length === 3 << bits ? greysOf(colourMap) : undefined;
  const isPlanar = channels.count > 1 && tags.planarConfiguration?.[0] === 2;
  const white = bits < 8 && !palette ? 2 ** bits - 1 : undefined;
  return {
    ...directory,
    tags,
    white,
    width,
    height,
    depth,
    bits,
    type: type as SampleType,
    channels,
    isPlanar,
    palette,
  };
}
