/* A slice's values as colours and lines. */
import { colourOf } from "../../reports/colour-map.js";
import { SHADES } from "../../reports/html/colour-bar.js";
import type { Range } from "../viewer/types.js";
import { REGIONS, type Slice, type SliceRequest } from "./types.js";

/** Strong, so that they tell on white bone, and apart for the colour-blind. */
export const OVERLAY_COLOURS = ["#ff9d00", "#2ea8ff", "#00c48c", "#e36fb4", "#f0e442", "#9b7bff", "#e0552b", "#8fd3c7"];
export const PREVIEW_COLOUR = "#ff4d4d";
export const CONTOUR_COLOURS = { outer: "#ff2ea6", trabecular: "#39ff6a" } as const;
/** Beyond the scan. No grey value is drawn so. */
export const BEYOND_COLOUR = "#1b2230";

const [FIELD_RGB, CATEGORY_RGB] = [SHADES, OVERLAY_COLOURS].map((colours) => colours.map(colourOf));
const [PREVIEW_RGB, BEYOND_RGB] = [PREVIEW_COLOUR, BEYOND_COLOUR].map(colourOf);

export interface Paint {
  /** The stored values that are drawn black and white. */
  readonly window: Range;
  /** Of the overlay, from 0 to 1. */
  readonly opacity: number;
  /** The values at the ends of a field's colour map. */
  readonly range?: Range;
  /** A stored value. Voxels that reach it are tinted. */
  readonly threshold?: number;
}

/** One pixel a cell, from the bottom row up. */
export function pixelsOf(
  { grey, values, scale }: Slice,
  [columns, rows]: SliceRequest["size"],
  paint: Paint,
): ImageData {
  const image = new ImageData(columns, rows);
  const { data } = image;
  const { window, threshold = Number.NaN, range = [0, 1] } = paint;
  const perValue = 255 / (window[1] - window[0]);
  const perUnit = range[1] > range[0] ? FIELD_RGB.length / (range[1] - range[0]) : 0;
  const isField = scale?.kind === "field";
  for (let cell = 0; cell < columns * rows; cell++) {
    const stored = grey ? grey[cell] : Number.NaN;
    const value = values ? values[cell] : Number.NaN;
    const level = Math.min(Math.max((stored - window[0]) * perValue, 0), 255);
    let tint = stored >= threshold ? PREVIEW_RGB : undefined;
    if (!Number.isNaN(value)) {
      const shade = perUnit ? Math.floor((value - range[0]) * perUnit) : FIELD_RGB.length / 2;
      tint = isField ? FIELD_RGB[Math.min(Math.max(shade, 0), FIELD_RGB.length - 1)] : CATEGORY_RGB[value];
    }
    const isBeyond = Number.isNaN(stored);
    for (let part = 0; part < 3; part++) {
      const under = isBeyond ? BEYOND_RGB[part] : level;
      data[4 * cell + part] = tint ? under + paint.opacity * (tint[part] - under) : under;
    }
    data[4 * cell + 3] = 255;
  }
  return image;
}

/** The edges between cells, in cells. The outer contour wins where the two run together. */
export function contourPaths(
  regions: Uint8Array,
  [columns, rows]: SliceRequest["size"],
): Record<keyof typeof CONTOUR_COLOURS, Path2D> {
  const paths = { outer: new Path2D(), trabecular: new Path2D() };
  const edge = (a: number, b: number, x: number, y: number, isUpright: boolean): void => {
    const path = a + b === REGIONS.cortical + REGIONS.trabecular ? paths.trabecular : paths.outer;
    path.moveTo(x, y);
    path.lineTo(isUpright ? x : x + 1, isUpright ? y + 1 : y);
  };
  for (let row = 0, cell = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++, cell++) {
      const own = regions[cell];
      if (column > 0 && own !== regions[cell - 1]) edge(own, regions[cell - 1], column, row, true);
      if (row > 0 && own !== regions[cell - columns]) edge(own, regions[cell - columns], column, row, false);
    }
  }
  return paths;
}
