/* Axes and marks in SVG. Lengths are in the picture's own units, which are pixels on a wide screen. */
import type { Histogram } from "../../analysis/distribution.js";
import { readable } from "../../model/numbers.js";
import { type Content, html, type Markup } from "./markup.js";

export type Range = readonly [low: number, high: number];

export interface PlotAxis {
  readonly title: string;
  readonly range: Range;
  /** Ticks are never closer than this: 1 for counts. */
  readonly leastStep?: number;
}

/** Where values lie in the picture. */
export interface Frame {
  x(value: number): number;
  y(value: number): number;
}

export interface Plot {
  /** For those who cannot see it. */
  readonly description: string;
  readonly x: PlotAxis;
  readonly y: PlotAxis;
  /** Of the area within the axes. */
  readonly width: number;
  readonly height: number;
  /** Of the whole picture. Pictures of one width in equal columns have one scale. */
  readonly outerWidth: number;
  readonly hasGrid?: boolean;
}

export const [FULL_WIDTH, HALF_WIDTH, THIRD_WIDTH] = [1000, 488, 317];
export const MARGIN = { left: 68, right: 12, top: 10, bottom: 46 } as const;

export function innerWidth(outerWidth: number): number {
  return outerWidth - MARGIN.left - MARGIN.right;
}

/** The least of 1, 2, 5, 10, 20 and so on that is no less than `size`. */
export function roundStep(size: number): number {
  const power = 10 ** Math.floor(Math.log10(size));
  return power * ([1, 2, 5].find((factor) => factor * power >= size * (1 - 1e-9)) ?? 10);
}

/** Round values within the range, about `most` of them at most. */
export function ticks([low, high]: Range, most: number, leastStep = 0): number[] {
  const step = Math.max(roundStep((high - low) / Math.max(most, 1)), leastStep);
  const [first, last] = [Math.ceil(low / step - 1e-9), Math.floor(high / step + 1e-9)];
  return Array.from({ length: last - first + 1 }, (_, at) => (first + at) * step);
}

/** A range with room around these ends, even if they are equal. */
export function padded(low: number, high: number): Range {
  const room = Math.max(0.05 * (high - low), 0.01 * Math.abs(high)) || 1;
  return [low - room, high + room];
}

/** A generous guess, since the reader's font is not known. */
function widestLabel(values: readonly number[]): number {
  return 8.5 * Math.max(0, ...values.map((value) => readable(value, 8).length));
}

/** Ticks along a horizontal axis, few enough that their labels stay apart. */
export function spacedTicks({ range, leastStep }: Omit<PlotAxis, "title">, width: number): number[] {
  const room = Math.max(widestLabel(ticks(range, width / 58, leastStep)) + 12, 58);
  return ticks(range, width / room, leastStep);
}

export function plot(layout: Plot, marks: (frame: Frame) => Content): Markup {
  const { description, x, y, width, height, outerWidth, hasGrid } = layout;
  const { left, top } = MARGIN;
  const bottom = top + height;
  const share = ({ range: [low, high] }: PlotAxis, value: number): number => (value - low) / (high - low);
  const frame: Frame = {
    x: (value) => left + width * share(x, value),
    y: (value) => bottom - height * share(y, value),
  };
  const xTicks = spacedTicks(x, width).map(
    (value) => html`<path class="axis" d="M${frame.x(value)} ${bottom}v5"/>
      <text x="${frame.x(value)}" y="${bottom + 20}" text-anchor="middle">${readable(value, 8)}</text>`,
  );
  const yValues = ticks(y.range, height / 32, y.leastStep);
  const yTitleAt = Math.min(11, left - 12 - widestLabel(yValues));
  const yTicks = yValues.map(
    (value) => html`<path class="axis" d="M${left} ${frame.y(value)}h-5"/>
      ${hasGrid && html`<path class="grid" d="M${left} ${frame.y(value)}h${width}"/>`}
      <text x="${left - 8}" y="${frame.y(value) + 5}" text-anchor="end">${readable(value, 8)}</text>`,
  );
  return html`<svg viewBox="0 0 ${outerWidth} ${bottom + MARGIN.bottom}" role="img" aria-label="${description}">
    ${yTicks}${marks(frame)}${xTicks}
    <path class="axis" d="M${left} ${top}v${height}h${width}"/>
    <text x="${left + width / 2}" y="${bottom + 40}" text-anchor="middle">${x.title}</text>
    <text transform="translate(${yTitleAt} ${top + height / 2})rotate(-90)" text-anchor="middle">${y.title}</text>
    </svg>`;
}

export function chart(description: string, x: PlotAxis, y: PlotAxis, outerWidth: number, height: number): Plot {
  return { description, x, y, width: innerWidth(outerWidth), height, outerWidth, hasGrid: true };
}

export function binRange({ bins: { start, width, count } }: Histogram): Range {
  return [start, start + count * width];
}

/** Each bar stands `perCount` high for a value in it. One that holds any is tall enough to see. */
export function bars(
  frame: Frame,
  { bins, counts }: Histogram,
  perCount: number,
  kind: (bin: number) => string,
): Content {
  return Array.from(counts, (count, bin) => {
    const [left, right] = [bin, bin + 1].map((edge) => frame.x(bins.start + edge * bins.width));
    const height = Math.max(frame.y(0) - frame.y(count * perCount), 1.5);
    const size = html`width="${right - left - 1}" height="${height}"`;
    return count > 0 && html`<rect class="${kind(bin)}" x="${left + 0.5}" y="${frame.y(0) - height}" ${size}/>`;
  });
}

export function figure(title: Content, ...body: Content[]): Markup {
  return html`<figure><h3>${title}</h3>${body}</figure>\n`;
}
