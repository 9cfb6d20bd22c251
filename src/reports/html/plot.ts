/* Axes and marks in SVG. Lengths are in the picture's own units, which are pixels on a wide screen. */
import { scaleLinear } from "d3-scale";
import type { Histogram } from "../../analysis/distribution.js";
import { readable } from "../../model/numbers.js";
import { type Content, html, type Markup } from "./markup.js";

export type Range = readonly [low: number, high: number];

export type Point = readonly [x: number, y: number];

export interface PlotAxis {
  readonly title: string;
  readonly range: Range;
  /** Whether ticks are at whole numbers only. */
  readonly isWhole?: boolean;
}

/** Where values lie in the picture. */
export type Frame = Readonly<Record<"x" | "y", (value: number) => number>>;
export type Marks = (frame: Frame) => Content;

interface Plot {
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
/** The least distances between ticks. */
const TICK_GAP = { across: 58, up: 32 };
const MOST_DOTS = 50;

export function innerWidth(outerWidth: number): number {
  return outerWidth - MARGIN.left - MARGIN.right;
}

/** The least of 1, 2, 5, 10, 20 and so on that is no less than `size`. */
export function roundStep(size: number): number {
  const power = 10 ** Math.floor(Math.log10(size));
  return power * ([1, 2, 5].find((factor) => factor * power >= size * (1 - 1e-9)) ?? 10);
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

/** As many round values as have room along an axis of this length. Side by side, long labels need more. */
export function spacedTicks({ range, isWhole }: Omit<PlotAxis, "title">, length: number, isUpright = false): number[] {
  const scale = scaleLinear(range, [0, length]);
  for (let count = Math.ceil(length / TICK_GAP.up); ; count--) {
    const values = scale.ticks(Math.max(count, 1)).filter((value) => !isWhole || Number.isInteger(value));
    const gap = isUpright ? TICK_GAP.up : Math.max(widestLabel(values) + 12, TICK_GAP.across);
    if (!(count > 1) || scale(values[1]) - scale(values[0]) >= gap) return values;
  }
}

/** Ticks that hang from the height `y`, with their labels. */
export function ticksBelow(values: readonly number[], x: Frame["x"], y: number, digits = 8): Content {
  return values.map(
    (value) => html`<path stroke="#7b8594" d="M${x(value)} ${y}v5"/>
      <text x="${x(value)}" y="${y + 6}" dy="1em" text-anchor="middle">${readable(value, digits)}</text>`,
  );
}

export function plot(layout: Plot, marks: Marks): Markup {
  const { description, x, y, width, height, outerWidth, hasGrid } = layout;
  const { left, top } = MARGIN;
  const bottom = top + height;
  const frame = { x: scaleLinear(x.range, [left, left + width]), y: scaleLinear(y.range, [bottom, top]) };
  const yValues = spacedTicks(y, height, true);
  const yTitleAt = Math.min(11, left - 12 - widestLabel(yValues));
  const yTicks = yValues.map(
    (value) => html`<path class="axis" d="M${left} ${frame.y(value)}h-5"/>
      ${hasGrid && html`<path class="grid" d="M${left} ${frame.y(value)}h${width}"/>`}
      <text x="${left - 8}" y="${frame.y(value) + 5}" text-anchor="end">${readable(value, 8)}</text>`,
  );
  return html`<svg viewBox="0 0 ${outerWidth} ${bottom + MARGIN.bottom}" role="img" aria-label="${description}">
    ${yTicks}${marks(frame)}${ticksBelow(spacedTicks(x, width), frame.x, bottom)}
    <path class="axis" d="M${left} ${top}v${height}h${width}"/>
    <text x="${left + width / 2}" y="${bottom + 40}" text-anchor="middle">${x.title}</text>
    <text transform="translate(${yTitleAt} ${top + height / 2})rotate(-90)" text-anchor="middle">${y.title}</text>
    </svg>`;
}

/** A plot with a grid, as wide as its picture allows. */
export function chart(
  description: string,
  x: PlotAxis,
  y: PlotAxis,
  [outerWidth, height]: Point,
  marks: Marks,
): Markup {
  return plot({ description, x, y, width: innerWidth(outerWidth), height, outerWidth, hasGrid: true }, marks);
}

/** A line through the points, which get dots if they are few. */
export function polyline({ x, y }: Frame, points: readonly Point[], kind: "usual" | "marked" = "usual"): Markup {
  const dots = points.length <= MOST_DOTS && points.map(([a, b]) => html`<circle cx="${x(a)}" cy="${y(b)}" r="3"/>`);
  return html`<g class="${kind}"><polyline points="${points.map(([a, b]) => html`${x(a)},${y(b)} `)}"/>${dots}</g>`;
}

/** Each bar stands `perCount` high for a value in it. One that holds any is tall enough to see. */
export function bars({ x, y }: Frame, found: Histogram, perCount: number, isMarked: (bin: number) => boolean): Content {
  const { start, width } = found.bins;
  return Array.from(found.counts, (count, bin) => {
    const [left, right] = [bin, bin + 1].map((edge) => x(start + edge * width));
    const height = Math.max(y(0) - y(count * perCount), 1.5);
    const place = html`x="${left + 0.5}" y="${y(0) - height}" width="${right - left - 1}" height="${height}"`;
    return count > 0 && html`<rect class="${isMarked(bin) ? "marked" : "usual"}" ${place}/>`;
  });
}

export function binRange({ bins: { start, width, count } }: Histogram): Range {
  return [start, start + count * width];
}

export function figure(title: Content, ...body: Content[]): Markup {
  return html`<figure><h3>${title}</h3>${body}</figure>\n`;
}
