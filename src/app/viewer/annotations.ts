/*
 * What is drawn over the model: legend, axes, scale bar and dots. It is SVG with no style sheet, so that the screen and
 * an exported picture show the same.
 */
import { Vector3 } from "three";
import { readable } from "../../model/numbers.js";
import { AXES, vec3 } from "../../model/vector.js";
import { colourBar, digitsFor } from "../../reports/html/colour-bar.js";
import { type Content, html, type Markup } from "../../reports/html/markup.js";
import { roundStep } from "../../reports/html/plot.js";
import { FONT } from "../../reports/html/style.js";
import { type Frame, type Picture, type Pixel, pixelOf } from "./frame.js";
import { CATEGORY_COLOURS, MARK_COLOURS } from "./palette.js";
import type { FieldScale, Range } from "./types.js";

const [INK, MUTED, DANGER] = ["#1c2430", "#556070", "#b3261e"];
const AXIS_COLOURS = ["#c23b22", "#2a7d3a", "#1a5fa8"];
const [LINE, EDGE, BAR_WIDTH, AXES_WIDTH] = [17, 12, 300, 92];
const [AXES_HEIGHT, BAR_HEIGHT, KEY_GAP] = [96, 76, 30];
const MOST_MARK_KEYS = 6;

const titleOf = ({ title, unit }: FieldScale): string => (unit ? `${title} (${unit})` : title);

function clippedNote({ extremes }: FieldScale, [low, high]: Range): string | undefined {
  if (extremes[0] >= low && extremes[1] <= high) return undefined;
  const [least, most] = extremes.map((value) => readable(value, digitsFor(extremes)));
  return `Colours are clipped: values run from ${least} to ${most}`;
}

/** The legend in words, for those who cannot see it. */
export function legendText({ description, surface: { scale, marks }, range, captions }: Picture): string {
  const ends = range.map((end) => readable(end, digitsFor(range))).join(" to ");
  const colours =
    scale.kind === "field"
      ? [`${titleOf(scale)}: ${ends}`, clippedNote(scale, range)]
      : [`${scale.title}: ${scale.names.join(", ")}`];
  return [description.warning, ...colours, ...marks.map(({ text }) => text), ...captions].filter(Boolean).join(". ");
}

const ruler = new OffscreenCanvas(1, 1).getContext("2d") as OffscreenCanvasRenderingContext2D;

function widthOf(text: string, weight = 400): number {
  ruler.font = `${weight} 12px ${FONT.source}`;
  return ruler.measureText(text).width;
}

/** With a white rim, so that it can be read over the model. It is narrowed to fit its `room`. */
function label(
  text: string,
  [x, y]: Pixel,
  { anchor = "middle", colour = INK, weight = 400, room = Infinity },
): Markup {
  const narrowing = widthOf(text, weight) > room && html`textLength="${room}" lengthAdjust="spacingAndGlyphs"`;
  return html`<text x="${x}" y="${y}" dy=".35em" text-anchor="${anchor}" fill="${colour}" font-weight="${weight}"
    stroke="#fff" stroke-width="3.5" stroke-linejoin="round" paint-order="stroke" ${narrowing}>${text}</text>`;
}

function line([x1, y1]: Pixel, [x2, y2]: Pixel, colour: string, width: number): Markup {
  return html`<path d="M${x1} ${y1}L${x2} ${y2}" stroke="${colour}" stroke-width="${width}"/>`;
}

function backdrop([x, y]: Pixel, width: number, height: number): Markup {
  return html`<rect x="${x}" y="${y}" width="${width}" height="${height}" rx="6" fill="#ffffffe0"/>`;
}

interface Key {
  readonly colour: string;
  readonly text: string;
}

/** Lines of as many items as fit. */
function flowed<Item>(items: readonly Item[], sizeOf: (item: Item) => number, room: number): Item[][] {
  const rows: Item[][] = [];
  let used = Infinity;
  for (const item of items) {
    if (used + sizeOf(item) > room) [used, rows[rows.length]] = [0, []];
    rows[rows.length - 1].push(item);
    used += sizeOf(item);
  }
  return rows;
}

const keyWidth = ({ text }: Key): number => widthOf(text) + KEY_GAP;
const legendRoom = (width: number): number => width - AXES_WIDTH - EDGE;

function keyRows({ surface: { scale, marks } }: Picture, width: number): Key[][] {
  const keys = marks.slice(0, MOST_MARK_KEYS).map(({ mark, text }) => ({ colour: MARK_COLOURS[mark], text }));
  // Each further constraint has one of the same colours.
  for (const mark of new Set(marks.slice(MOST_MARK_KEYS).map((key) => key.mark))) {
    keys.push({ colour: MARK_COLOURS[mark], text: `Other ${mark} constraints` });
  }
  const tissues = scale.kind === "field" ? [] : scale.names.map((text, at) => ({ colour: CATEGORY_COLOURS[at], text }));
  return [keys, tissues].flatMap((some) => flowed(some, keyWidth, legendRoom(width)));
}

function captionRows({ description: { warning }, captions }: Picture, width: number): string[] {
  const rows = flowed(captions, (text) => widthOf(`${text} · `), width - 2 * EDGE);
  return [...(warning ? [warning] : []), ...rows.map((row) => row.join(" · "))];
}

/** The heights of the bands that the captions and the legend take, which the model is kept out of. */
export function bands(picture: Picture, width: number): { head: number; foot: number } {
  const bar = picture.surface.scale.kind === "field" ? BAR_HEIGHT : 0;
  return {
    head: 6 + LINE * Math.max(captionRows(picture, width).length, 1),
    foot: Math.max(EDGE + bar + LINE * keyRows(picture, width).length + 4, AXES_HEIGHT),
  };
}

/** The keys stand above the colour bar, in the bottom right corner. */
function legend({ picture, width, height }: Frame): Content {
  const { surface, range } = picture;
  const { scale } = surface;
  const barWidth = Math.round(Math.max(Math.min(BAR_WIDTH, width - AXES_WIDTH - 60), 80));
  let bottom = height - EDGE;
  let bar: Content;
  if (scale.kind === "field") {
    const note = clippedNote(scale, range);
    const depth = note ? 45 : 30;
    bar = html`<g transform="translate(${width - barWidth - 30} ${bottom - depth})">
      ${backdrop([-22, -26], barWidth + 44, depth + 32)}${colourBar(range, barWidth, scale.extremes)}
      ${label(titleOf(scale), [barWidth / 2, -12], { weight: 600, room: barWidth + 30 })}
      ${note && label(note, [barWidth / 2, 41], { colour: MUTED, room: barWidth + 36 })}</g>`;
    bottom -= depth + 30;
  }
  const room = legendRoom(width);
  const rows = keyRows(picture, width).map((keys, row, { length }) => {
    const top = bottom - LINE * (length - row);
    const starts = keys.map((_, at) => keys.slice(at).reduce((sum, key) => sum + keyWidth(key), 0));
    return keys.map(({ colour, text }, at) => {
      const left = width - Math.min(starts[at], room);
      return [
        html`<rect x="${left}" y="${top + 2}" width="12" height="12" fill="${colour}"/>`,
        label(text, [left + 17, top + 8], { anchor: "start", room: room - KEY_GAP }),
      ];
    });
  });
  return [bar, rows];
}

function axes({ camera, width, height }: Frame): Content {
  const [x0, y0] = [AXES_WIDTH / 2, height - 58];
  const arms = AXES.map((axis) => {
    const { x, y, z } = new Vector3().setComponent(axis, 1).transformDirection(camera.matrixWorldInverse);
    if (Math.abs(z) > 0.99) return null;
    const at = (reach: number): Pixel => [x0 + reach * x, y0 - reach * y];
    const colour = AXIS_COLOURS[axis];
    return [line(at(0), at(22), colour, 2), label("xyz"[axis], at(22 + 9 / Math.hypot(x, y)), { colour, weight: 600 })];
  });
  const mmPerPixel = (camera.right - camera.left) / (camera.zoom * width);
  const mm = roundStep(28 * mmPerPixel);
  const [half, y] = [mm / mmPerPixel / 2, height - 8];
  return [arms, line([x0 - half, y], [x0 + half, y], INK, 3), label(`${readable(mm)} mm`, [x0, y - 12], {})];
}

function outline(frame: Frame): Content {
  const { origin, dims, spacing } = frame.picture.description;
  const corners = Array.from({ length: 8 }, (_, corner) =>
    vec3((axis) => origin[axis] + ((corner >> axis) & 1) * dims[axis] * spacing[axis]),
  ).map((point) => pixelOf(frame, point));
  return corners.map((from, corner) =>
    AXES.map((axis) => !(corner & (1 << axis)) && line(from, corners[corner | (1 << axis)], "#55607055", 1)),
  );
}

function dots(frame: Frame): Content {
  const { surface, exaggeration } = frame.picture;
  return surface.dots.map(({ mark, position, displacement }) => {
    const moved = vec3((axis) => position[axis] + exaggeration * displacement[axis]);
    const [x, y] = pixelOf(frame, moved);
    return html`<circle cx="${x}" cy="${y}" r="5" fill="${MARK_COLOURS[mark]}" stroke="#fff" stroke-width="1.5"/>`;
  });
}

/** `scale` is the image's pixels to a CSS pixel. */
export function annotations(frame: Frame, scale = 1): Markup {
  const { picture, inset, width, height } = frame;
  const { warning } = picture.description;
  const right = width - EDGE;
  const captions = captionRows(picture, width).map((text, row) => {
    const look = text === warning ? { colour: DANGER, weight: 600 } : { colour: MUTED };
    return label(text, [right, EDGE + LINE * row], { ...look, anchor: "end", room: right - EDGE });
  });
  const border = inset && [
    html`<path d="M${inset.left} ${inset.top}h${inset.width}v${inset.height}H${inset.left}z" fill="none" stroke="#c3cad4"/>`,
    label("Opposite side", [inset.left + inset.width / 2, inset.top + inset.height + 10], {
      colour: MUTED,
      room: inset.width + 8,
    }),
  ];
  return html`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" aria-hidden="true"
    width="${scale * width}" height="${scale * height}" font-family="${FONT.source}" font-size="12" fill="${INK}">
    ${picture.isPart && outline(frame)}${dots(frame)}${border}${axes(frame)}${legend(frame)}${captions}</svg>`;
}
