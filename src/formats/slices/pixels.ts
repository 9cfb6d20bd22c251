/* From the pixels of a picture, which were made to be shown, to one value a voxel. */
import { TrabeculaError } from "../../model/errors.js";

/** The picture is no slice of grey values or labels. */
export class ColourError extends TrabeculaError {}

export function inColour(): ColourError {
  return new ColourError("it holds colour pixels. Export the slices with one grey value or label a pixel.");
}

function hiddenPixels(): ColourError {
  return new ColourError(
    "it has transparent pixels that are not black, which may or may not be bone. Export it without transparency.",
  );
}

/** Either reading would turn some people's bone into its pores. */
export function unknownPolarity(cause: string): TrabeculaError {
  return new TrabeculaError(
    `${cause}, so programs disagree on which is bone. Save it as plain 8-bit grey, with bone brighter than its background.`,
  );
}

/** Fills `target` from a row of samples of up to 8 bits, of which the first has a byte's highest bits. */
export function unpackRow(row: Uint8Array, bits: number, target: Uint8Array): void {
  if (bits === 8) target.set(row.subarray(0, target.length));
  else {
    const mask = (1 << bits) - 1;
    for (let x = 0, bit = 0; x < target.length; x++, bit += bits) {
      target[x] = (row[bit >>> 3] >> (8 - bits - (bit & 7))) & mask;
    }
  }
}

export interface Channels {
  /** Samples in a pixel. */
  readonly count: number;
  /** Whether the first three are colours. Otherwise the first is grey. */
  readonly isRgb: boolean;
  /** Whether the next is the opacity. */
  readonly hasAlpha: boolean;
}

type Samples = Uint8Array | Uint16Array | Uint32Array | BigUint64Array;

/** Fills `target` with grey that was saved as colour, or with an opacity. True colour is refused. */
export function greyOf(samples: Samples, { count, isRgb, hasAlpha }: Channels, target: Samples): void {
  const alpha = isRgb ? 3 : 1;
  for (let pixel = 0, at = 0; pixel < target.length; pixel++, at += count) {
    const grey = samples[at];
    if (isRgb && (samples[at + 1] !== grey || samples[at + 2] !== grey)) throw inColour();
    if (hasAlpha && grey && !samples[at + alpha]) throw hiddenPixels();
    target[pixel] = grey;
  }
}

export interface Palette {
  /** The value of each entry. */
  readonly values: Int16Array;
  /** Set if the values are the entries' own numbers, as the entries are colours. */
  readonly legend?: string;
}

const [ABSENT, HIDDEN] = [-1, -2];

export function isGreyPalette(rgb: Uint8Array): boolean {
  return rgb.every((level, at) => level === rgb[at - (at % 3)]);
}

/**
 * `rgb` has three bytes an entry. Greys stand for themselves, in whatever order the writer has listed them. Colours
 * mark labels, or tint a grey scale, and the entry's number is then the value.
 */
export function paletteOf(rgb: Uint8Array, opacities?: Uint8Array): Palette {
  const count = Math.min(256, Math.floor(rgb.length / 3));
  const isGrey = isGreyPalette(rgb);
  if (!isGrey && (rgb[0] || rgb[1] || rgb[2])) throw inColour();
  if (isGrey && count === 256 && rgb.every((level, at) => level === 255 - Math.floor(at / 3))) {
    throw unknownPolarity("its palette shows low values bright and high values dark");
  }
  const values = new Int16Array(256).fill(ABSENT);
  for (let entry = 0; entry < count; entry++) {
    const value = isGrey ? rgb[3 * entry] : entry;
    values[entry] = value && opacities?.[entry] === 0 ? HIDDEN : value;
  }
  return { values, ...(!isGrey && { legend: String.fromCharCode(...rgb.subarray(0, 3 * count)) }) };
}

/** Replaces each pixel by its entry's value. */
export function applyPalette(pixels: Uint8Array, { values }: Palette): void {
  if (values.every((value, entry) => value === entry)) return;
  for (let at = 0; at < pixels.length; at++) {
    const value = values[pixels[at]];
    if (value === HIDDEN) throw hiddenPixels();
    if (value === ABSENT)
      throw new TrabeculaError("a pixel lies beyond its palette, so it is damaged. Export it again.");
    pixels[at] = value;
  }
}
