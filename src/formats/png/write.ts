import { encode } from "fast-png";

/** Red, green and blue in sRGB, each from 0 to 255. */
export type Colour = readonly [number, number, number];

/** A picture of at most 256 colours. Its rows run from the top down. */
export interface IndexedPicture {
  readonly width: number;
  readonly height: number;
  /** One entry of the palette a pixel. */
  readonly pixels: Uint8Array;
  readonly palette: readonly Colour[];
}

export function encodePng({ width, height, pixels, palette }: IndexedPicture): Uint8Array {
  const picture = { width, height, data: pixels, channels: 1, palette: palette.map((colour) => [...colour]) };
  return encode(picture, { zlib: { level: 6 } });
}
