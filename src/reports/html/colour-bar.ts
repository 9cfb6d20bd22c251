import { scaleLinear } from "d3-scale";
import { viridisShades } from "../colour-map.js";
import { html, type Markup } from "./markup.js";
import { type Range, spacedTicks, ticksBelow } from "./plot.js";

export const SHADES: readonly string[] = viridisShades(256);

/** Enough to tell the two ends apart. */
export function digitsFor([low, high]: Range): number {
  const closeness = Math.max(Math.abs(low), Math.abs(high)) / (high - low);
  return Number.isFinite(closeness) ? Math.min(3 + Math.max(Math.floor(Math.log10(closeness)), 0), 9) : 6;
}

/** In SVG that needs no styles, from (0, 0). An end is pointed if the values' `extremes` lie beyond it. */
export function colourBar(range: Range, width: number, extremes = range): Markup {
  const [low, high] = range;
  const step = width / SHADES.length;
  const shades = SHADES.map((shade, at) => {
    const fill = high > low ? shade : SHADES[SHADES.length / 2];
    return html`<path fill="${fill}" d="M${at * step} 0H${width}v12H${at * step}"/>`;
  });
  const round = spacedTicks({ range }, width);
  return html`<g shape-rendering="crispEdges">${shades}</g>
    ${extremes[0] < low && html`<path fill="${SHADES[0]}" d="M0 0l-9 6l9 6"/>`}
    ${extremes[1] > high && html`<path fill="${SHADES.at(-1)}" d="M${width} 0l9 6l-9 6"/>`}
    ${ticksBelow(round.length > 1 ? round : range, scaleLinear(range, [0, width]), 12, digitsFor(range) + 1)}`;
}
