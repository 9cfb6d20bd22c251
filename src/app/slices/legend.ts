/* What stands under the slices: the meaning of their colours, and the values at the cross. */

import { readable } from "../../model/numbers.js";
import { vec3 } from "../../model/vector.js";
import { colourBar } from "../../reports/html/colour-bar.js";
import { type Content, html } from "../../reports/html/markup.js";
import type { ShownUnit } from "../grey-units.js";
import type { Range } from "../viewer/types.js";
import { CONTOUR_COLOURS, OVERLAY_COLOURS, PREVIEW_COLOUR } from "./paint.js";
import type { Sight } from "./pane.js";
import { REGIONS, type Slice } from "./types.js";

const BAR_WIDTH = 190;

function key(colour: string, text: string, isLine = false): Content {
  return html`<span><svg width="12" height="12" aria-hidden="true">
    <rect y="${isLine ? 4.5 : 0}" width="12" height="${isLine ? 3 : 12}" fill="${colour}"/></svg>${text}</span>`;
}

export function legendOf(slices: readonly Slice[], range: Range | undefined, hasPreview: boolean): Content {
  const scale = slices[0]?.scale;
  const has = (region: number): boolean => slices.some(({ regions }) => regions?.includes(region));
  const title = scale?.kind === "field" && (scale.unit ? `${scale.title} (${scale.unit})` : scale.title);
  return [
    hasPreview && key(PREVIEW_COLOUR, "At or above the threshold, before any filter or mask"),
    scale?.kind === "categories" && scale.names.map((name, at) => key(OVERLAY_COLOURS[at], name)),
    scale?.kind === "field" &&
      range &&
      html`<span>${title}<svg class="bar" viewBox="-18 0 ${BAR_WIDTH + 36} 30" width="${BAR_WIDTH + 36}" height="30"
        aria-hidden="true">${colourBar(range, BAR_WIDTH, scale.extremes)}</svg></span>`,
    (has(REGIONS.cortical) || has(REGIONS.trabecular)) && key(CONTOUR_COLOURS.outer, "Outer contour", true),
    has(REGIONS.cortical) && has(REGIONS.trabecular) && key(CONTOUR_COLOURS.trabecular, "Inner contour", true),
  ];
}

/** `cells` has a slice of the one cell at the cross, for each visit, and `units` its unit. */
export function readingOf({ frame, cursor }: Sight, cells: readonly Slice[], units: readonly ShownUnit[]): string {
  const scan = frame.id === "scan" ? frame.scan?.grid : undefined;
  const place = scan
    ? `Voxel (${vec3((axis) => Math.floor((cursor[axis] - scan.origin[axis]) / scan.spacing[axis])).join(", ")})`
    : `(${cursor.map((mm) => readable(mm, 4)).join(", ")}) mm`;
  const texts = cells.map(({ grey: [stored] = [Number.NaN], values: [value] = [Number.NaN], scale }, visit) => {
    const { slope, intercept, symbol } = units[visit];
    const parts = Number.isNaN(stored) ? [] : [`${readable(slope * stored + intercept)} ${symbol}`.trim()];
    if (scale && !Number.isNaN(value)) {
      parts.push(scale.kind === "field" ? `${readable(value)} ${scale.unit}`.trim() : scale.names[value]);
    }
    return parts.join(", ") || "nothing";
  });
  return `${place}: ${texts.join(" | ")}`;
}
