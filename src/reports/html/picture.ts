/* A view of the mesh as a picture on axes in mm. */
import { VIEW_AXES, type View } from "../../analysis/views.js";
import { encodePng } from "../../formats/png/write.js";
import { type Mesh, meshExtent } from "../../model/mesh.js";
import { readable } from "../../model/numbers.js";
import type { Axis } from "../../model/vector.js";
import { colourOf } from "../colour-map.js";
import { html, type Markup } from "./markup.js";
import { innerWidth, MARGIN, type Marks, type PlotAxis, plot, roundStep } from "./plot.js";

/** A longer edge is sampled, which keeps the page small. */
const MOST_PIXELS = 1024;
const TALLEST = 440;
/** Above the picture, for the scale bar. */
const HEADROOM = 14;

export const EMPTY_COLOUR = "#ffffff";

export interface Painting {
  readonly description: string;
  /** As `#rrggbb`. */
  readonly palette: readonly string[];
  /** The palette's entry for a cell of the view. */
  entryAt(cell: number): number;
  /** Drawn over it. */
  readonly marks?: Marks;
}

export interface PictureSize {
  readonly outerWidth: number;
  readonly unitsPerMm: number;
}

/** The largest scale at which views along all these axes fit. */
export function sizeToFit(mesh: Mesh, alongs: readonly Axis[], outerWidth: number): PictureSize {
  const extent = meshExtent(mesh);
  const scales = alongs.flatMap((along) => {
    const [right, up] = VIEW_AXES[along];
    return [innerWidth(outerWidth) / extent[right], TALLEST / extent[up]];
  });
  return { outerWidth, unitsPerMm: Math.min(...scales) };
}

function pngAddress(view: Omit<View, "elements">, { palette, entryAt }: Painting): string {
  const [width, height] = [Math.min(view.width, MOST_PIXELS), Math.min(view.height, MOST_PIXELS)];
  const pixels = new Uint8Array(width * height);
  for (let row = 0; row < height; row++) {
    // A picture's rows run down, and a view's up.
    const first = view.width * Math.floor(((height - row - 0.5) * view.height) / height);
    for (let column = 0; column < width; column++) {
      pixels[row * width + column] = entryAt(first + Math.floor(((column + 0.5) * view.width) / width));
    }
  }
  const png = encodePng({ width, height, pixels, palette: palette.map(colourOf) });
  return `data:image/png;base64,${btoa(Array.from(png, (byte) => String.fromCharCode(byte)).join(""))}`;
}

export function picture(
  mesh: Mesh,
  view: Omit<View, "elements">,
  { outerWidth, unitsPerMm }: PictureSize,
  painting: Painting,
): Markup {
  const extent = meshExtent(mesh);
  const [right, up] = VIEW_AXES[view.along];
  const [width, height] = [extent[right] * unitsPerMm, extent[up] * unitsPerMm];
  const axisOf = (axis: Axis, room: number): PlotAxis => ({
    title: `${"xyz"[axis]} (mm)`,
    range: [mesh.origin[axis], mesh.origin[axis] + extent[axis] + room / unitsPerMm],
  });
  const [x, y] = [axisOf(right, 0), axisOf(up, HEADROOM)];
  const barMm = roundStep(40 / unitsPerMm);
  const barWidth = barMm * unitsPerMm;
  const barStart = MARGIN.left + Math.max(width - barWidth, 70);
  const { description } = painting;
  return plot(
    { description, x, y, width, height: height + HEADROOM, outerWidth },
    (frame) => html`<image x="${MARGIN.left}" y="${MARGIN.top + HEADROOM}" width="${width}" height="${height}"
      preserveAspectRatio="none" class="${width > 2 * view.width && "blocky"}" href="${pngAddress(view, painting)}"/>
      <rect class="scale" x="${barStart}" y="${MARGIN.top}" width="${barWidth}" height="4"/>
      <text x="${barStart - 6}" y="${MARGIN.top + 7}" text-anchor="end">${readable(barMm)} mm</text>${painting.marks?.(frame)}`,
  );
}
