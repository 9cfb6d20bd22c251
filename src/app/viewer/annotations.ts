/* What is drawn over the model, on the screen and in an exported picture alike: legend, axes, scale bar and dots. */
import { Vector3 } from "three";
import { readable } from "../../model/numbers.js";
import { AXES, vec3 } from "../../model/vector.js";
import { viridis } from "../../reports/colour-map.js";
import { cssColour } from "../../reports/html/picture.js";
import { roundStep, ticks } from "../../reports/html/plot.js";
import type { Picture } from "./face-painter.js";
import { type Frame, type Pixel, pixelOf } from "./frame.js";
import { CATEGORY_COLOURS, MARK_COLOURS } from "./palette.js";
import type { FieldScale, Range } from "./types.js";

type Pen = CanvasRenderingContext2D;

const FONT = 'system-ui, "Segoe UI", Helvetica, Arial, sans-serif';
const [INK, MUTED, DANGER] = ["#1c2430", "#556070", "#b3261e"];
const AXIS_COLOURS = ["#c23b22", "#2a7d3a", "#1a5fa8"];
const [LINE, EDGE, BAR_WIDTH, AXES_WIDTH] = [17, 12, 300, 92];
const MOST_MARK_KEYS = 6;

export function withUnit(text: string, unit: string): string {
  return unit ? `${text} ${unit}` : text;
}

const titleOf = ({ title, unit }: FieldScale): string => (unit ? `${title} (${unit})` : title);

/** Enough to tell the two ends apart. */
export function digitsFor([low, high]: Range): number {
  const closeness = Math.max(Math.abs(low), Math.abs(high)) / (high - low);
  return Number.isFinite(closeness) ? Math.min(3 + Math.max(Math.floor(Math.log10(closeness)), 0), 9) : 6;
}

function clippedNote({ extremes }: FieldScale, [low, high]: Range): string | undefined {
  if (extremes[0] >= low && extremes[1] <= high) return undefined;
  const [least, most] = extremes.map((value) => readable(value, digitsFor(extremes)));
  return `Colours are clipped: values run from ${least} to ${most}`;
}

/** The legend in words, for those who cannot see it. */
export function legendText({ surface: { scale, marks }, range }: Picture): string {
  const ends = range.map((end) => readable(end, digitsFor(range))).join(" to ");
  const colours =
    scale.kind === "field"
      ? [`${titleOf(scale)}: ${ends}`, clippedNote(scale, range)]
      : [`${scale.title}: ${scale.names.join(", ")}`];
  return [...colours, ...marks.map(({ text }) => text)].filter(Boolean).join(". ");
}

/** With a white rim, so that it can be read over the model. */
function write(pen: Pen, text: string, x: number, y: number, colour = INK, style = "12px", room?: number): void {
  Object.assign(pen, {
    font: `${style} ${FONT}`,
    fillStyle: colour,
    strokeStyle: "#fff",
    lineWidth: 3.5,
    lineJoin: "round",
  });
  pen.strokeText(text, x, y, room);
  pen.fillText(text, x, y, room);
}

function stroke(pen: Pen, colour: string, lineWidth: number, ...points: Pixel[]): void {
  Object.assign(pen, { strokeStyle: colour, lineWidth });
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  pen.stroke();
}

/** As many round values as have room for their labels, or else the two ends. */
function fittingTicks(pen: Pen, range: Range, digits: number, width: number): readonly number[] {
  pen.font = `12px ${FONT}`;
  const fits = (values: number[]): boolean => {
    const room = (width * (values[1] - values[0])) / (range[1] - range[0]) - 7;
    return values.length > 1 && values.every((value) => pen.measureText(readable(value, digits)).width < room);
  };
  return [8, 6, 4, 3].map((most) => ticks(range, most)).find(fits) ?? range;
}

/** Returns the top of what it drew. */
function drawColourBar(pen: Pen, scale: FieldScale, range: Range, left: number, width: number, bottom: number): number {
  const note = clippedNote(scale, range);
  const top = bottom - 30 - (note ? LINE - 2 : 0);
  const [low, high] = range;
  pen.fillStyle = "#ffffffe0";
  pen.beginPath();
  pen.roundRect(left - 22, top - 26, width + 44, bottom - top + 32, 6);
  pen.fill();
  for (let x = 0; x < width; x++) {
    pen.fillStyle = cssColour(viridis(high > low ? (x + 0.5) / width : 0.5));
    pen.fillRect(left + x, top, Math.min(2, width - x), 12);
  }
  // A pointed end stands for values beyond it.
  [scale.extremes[0] < low, scale.extremes[1] > high].forEach((isClipped, end) => {
    if (!isClipped) return;
    const x = left + end * width;
    pen.fillStyle = cssColour(viridis(end));
    pen.fill(new Path2D(`M${x} ${top}l${end ? 9 : -9} 6L${x} ${top + 12}z`));
  });
  pen.textAlign = "center";
  const digits = digitsFor(range);
  for (const value of high > low ? fittingTicks(pen, range, digits + 1, width) : [low]) {
    const x = left + width * (high > low ? (value - low) / (high - low) : 0.5);
    stroke(pen, MUTED, 1, [x, top + 12], [x, top + 16]);
    write(pen, readable(value, digits + 1), x, top + 24);
  }
  write(pen, titleOf(scale), left + width / 2, top - 12, INK, "600 13px", width + 30);
  if (note) write(pen, note, left + width / 2, top + 39, MUTED, "11px", width + 36);
  return top - 30;
}

function drawLegend(pen: Pen, { picture, width, height }: Frame): void {
  const { scale, marks } = picture.surface;
  const barWidth = Math.round(Math.max(Math.min(BAR_WIDTH, width - AXES_WIDTH - 60), 80));
  const keys = marks.slice(0, MOST_MARK_KEYS).map(({ mark, text }) => ({ colour: MARK_COLOURS[mark], text }));
  // Each further constraint has one of the same colours.
  for (const mark of new Set(marks.slice(MOST_MARK_KEYS).map((key) => key.mark))) {
    keys.push({ colour: MARK_COLOURS[mark], text: `Other ${mark} constraints` });
  }
  let bottom = height - EDGE;
  if (scale.kind === "field")
    bottom = drawColourBar(pen, scale, picture.range, width - barWidth - 30, barWidth, bottom);
  else keys.push(...scale.names.map((name, at) => ({ colour: CATEGORY_COLOURS[at], text: `${scale.title} ${name}` })));
  if (keys.length === 0) return;
  Object.assign(pen, { textAlign: "left", font: `12px ${FONT}`, fillStyle: "#ffffffe0" });
  const room = Math.min(Math.max(...keys.map(({ text }) => pen.measureText(text).width)), barWidth + 20);
  const [left, top] = [width - EDGE - room - 22, bottom - LINE * keys.length];
  pen.beginPath();
  pen.roundRect(left - 8, top - 5, room + 34, bottom - top + 10, 6);
  pen.fill();
  keys.forEach(({ colour, text }, row) => {
    pen.fillStyle = cssColour(colour);
    pen.fillRect(left, top + LINE * row + 2, 12, 12);
    write(pen, text, left + 18, top + LINE * row + 9, INK, "12px", room);
  });
}

function drawAxes(pen: Pen, { camera, width, height }: Frame): void {
  const [x0, y0] = [AXES_WIDTH / 2, height - 76];
  pen.textAlign = "center";
  for (const axis of AXES) {
    const { x, y, z } = new Vector3().setComponent(axis, 1).transformDirection(camera.matrixWorldInverse);
    if (Math.abs(z) > 0.99) continue;
    stroke(pen, AXIS_COLOURS[axis], 2, [x0, y0], [x0 + 27 * x, y0 - 27 * y]);
    const reach = 27 + 9 / Math.hypot(x, y);
    write(pen, "xyz"[axis], x0 + reach * x, y0 - reach * y, AXIS_COLOURS[axis], "600 13px");
  }
  const mmPerPixel = (camera.right - camera.left) / (camera.zoom * width);
  const mm = roundStep(28 * mmPerPixel);
  const half = mm / mmPerPixel / 2;
  stroke(pen, INK, 3, [x0 - half, height - EDGE - 2], [x0 + half, height - EDGE - 2]);
  write(pen, `${readable(mm)} mm`, x0, height - EDGE - 13);
}

function drawBox(pen: Pen, frame: Frame): void {
  const { origin, dims, spacing } = frame.picture.description;
  const cornerAt = (corner: number): Pixel =>
    pixelOf(
      frame,
      vec3((axis) => origin[axis] + ((corner >> axis) & 1) * dims[axis] * spacing[axis]),
    );
  for (let corner = 0; corner < 8; corner++) {
    for (const axis of AXES) {
      if (!(corner & (1 << axis))) stroke(pen, "#55607055", 1, cornerAt(corner), cornerAt(corner | (1 << axis)));
    }
  }
}

function drawDots(pen: Pen, frame: Frame): void {
  const { surface, exaggeration } = frame.picture;
  for (const { mark, position, displacement } of surface.dots) {
    const [x, y] = pixelOf(
      frame,
      vec3((axis) => position[axis] + exaggeration * displacement[axis]),
    );
    Object.assign(pen, { fillStyle: cssColour(MARK_COLOURS[mark]), strokeStyle: "#fff", lineWidth: 1.5 });
    pen.beginPath();
    pen.arc(x, y, 5, 0, 2 * Math.PI);
    pen.fill();
    pen.stroke();
  }
}

/** The pen draws in the frame's CSS pixels. */
export function annotate(pen: Pen, frame: Frame): void {
  const { description, captions } = frame.picture;
  pen.textBaseline = "middle";
  const { inset } = frame;
  if (frame.picture.isPart) drawBox(pen, frame);
  drawDots(pen, frame);
  if (inset) {
    Object.assign(pen, { strokeStyle: "#c3cad4", lineWidth: 1, textAlign: "center" });
    pen.strokeRect(inset.left - 0.5, inset.top - 0.5, inset.width + 1, inset.height + 1);
    write(pen, "Opposite side", inset.left + inset.width / 2, inset.top + inset.height + 10, MUTED, "11px");
  }
  drawAxes(pen, frame);
  drawLegend(pen, frame);
  pen.textAlign = "right";
  const lines = [...(description.warning ? [description.warning] : []), ...captions];
  lines.forEach((text, row) => {
    const isWarning = text === description.warning;
    const [x, y] = [(inset?.left ?? frame.width) - EDGE, EDGE + 4 + LINE * row];
    write(pen, text, x, y, isWarning ? DANGER : MUTED, isWarning ? "600 13px" : "12px", x - EDGE);
  });
}
