/* One slice on the page. Points are in mm in the frame, and pixels are CSS pixels, counted right and down. */
import { VIEW_AXES } from "../../analysis/views.js";
import { readable } from "../../model/numbers.js";
import type { Grid } from "../../model/rigid.js";
import { type Axis, type Vec3, vec3 } from "../../model/vector.js";
import { roundStep } from "../../reports/html/plot.js";
import { element } from "../page/dom.js";
import type { Pixel } from "../viewer/frame.js";
import { farCorner } from "./frames.js";
import { BEYOND_COLOUR, CONTOUR_COLOURS, contourPaths, type Paint, pixelsOf } from "./paint.js";
import type { Slice, SliceFrame, SliceRequest } from "./types.js";

const [CROSS_COLOUR, CROP_COLOUR] = ["#7fd4ffb0", "#ffe14d"];
/** The cross leaves so many pixels free around its centre. */
const CROSS_GAP = 7;

/** What all panes share. */
export interface Sight {
  readonly frame: SliceFrame;
  /** Where the three slices meet. */
  readonly cursor: Vec3;
  /** The point in the middle of a pane that is zoomed in. */
  readonly focus: Vec3;
  readonly zoom: number;
  /** The part of the frame that is kept, if not all is. */
  readonly crop?: Grid;
}

export function cellOf({ origin, spacing, dims }: Grid, point: Vec3): Vec3 {
  return vec3((axis) =>
    Math.min(Math.max(Math.floor((point[axis] - origin[axis]) / spacing[axis]), 0), dims[axis] - 1),
  );
}

export function centreOf({ origin, spacing }: Grid, cell: Vec3): Vec3 {
  return vec3((axis) => origin[axis] + (cell[axis] + 0.5) * spacing[axis]);
}

export class Pane {
  readonly canvas: HTMLCanvasElement;
  readonly slider: HTMLInputElement;
  readonly root: HTMLElement;
  loaded: { readonly request: SliceRequest; readonly slice: Slice } | undefined;
  private readonly caption = element("figcaption");
  private readonly sheet = new OffscreenCanvas(1, 1);
  /** What `sheet` was painted from. */
  private painted: readonly unknown[] = [];
  private contours: ReturnType<typeof contourPaths> | undefined;

  constructor(
    readonly along: Axis,
    private readonly title = "",
  ) {
    const name = `${title ? `${title}, slice` : "Slice"} across ${"xyz"[along]}`;
    const keys = "Arrows move the cross, Page Up and Page Down change the slice, + and − zoom.";
    this.canvas = element("canvas", { tabIndex: 0, role: "application", ariaLabel: `${name}. ${keys}` });
    this.slider = element("input", { type: "range", min: "0", ariaLabel: name });
    this.root = element("figure", { className: "pane" }, element("div", {}, this.canvas), this.caption, this.slider);
  }

  /** The pixels to a mm, and the point at the bottom left corner. */
  private placement({ frame: { grid }, focus, zoom }: Sight): { perMm: number; corner: number[] } {
    const [axes, end] = [VIEW_AXES[this.along], farCorner(grid)];
    const size = [this.canvas.clientWidth, this.canvas.clientHeight];
    const perMm = zoom * Math.min(...axes.map((axis, at) => size[at] / (end[axis] - grid.origin[axis])));
    const corner = axes.map((axis, at) => {
      const [seen, low] = [size[at] / perMm, grid.origin[axis]];
      const spare = end[axis] - low - seen;
      return spare <= 0 ? low + spare / 2 : Math.min(Math.max(focus[axis] - seen / 2, low), low + spare);
    });
    return { perMm, corner };
  }

  pointAt(sight: Sight, [x, y]: Pixel): Vec3 {
    const { perMm, corner } = this.placement(sight);
    const [right, up] = VIEW_AXES[this.along];
    const inPlane = { [right]: corner[0] + x / perMm, [up]: corner[1] + (this.canvas.clientHeight - y) / perMm };
    return vec3((axis) => inPlane[axis] ?? sight.cursor[axis]);
  }

  /** What it takes to fill the pane, with no more cells than about its pixels. Undefined while it has no size. */
  request(sight: Sight): Omit<SliceRequest, "overlay" | "hasContours"> | undefined {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    if (width === 0 || height === 0) return undefined;
    const { along } = this;
    const [{ frame }, axes] = [sight, VIEW_AXES[along]];
    const [low, high] = [this.pointAt(sight, [0, height]), this.pointAt(sight, [width, 0])].map((point) =>
      cellOf(frame.grid, point),
    );
    const [columns, rows] = axes.map((axis) => high[axis] - low[axis] + 1);
    const stride = Math.max(Math.floor(Math.max(columns / width, rows / height)), 1);
    const size = [Math.ceil(columns / stride), Math.ceil(rows / stride)] as const;
    return { frame, along, layer: low[along], first: [low[axes[0]], low[axes[1]]], size, stride };
  }

  draw(sight: Sight, paint: Paint): void {
    const { canvas, along } = this;
    const { clientWidth: width, clientHeight: height } = canvas;
    if (width === 0 || height === 0) return;
    const { grid } = sight.frame;
    const layer = cellOf(grid, sight.cursor)[along];
    const position = `${"xyz"[along]} = ${readable(sight.cursor[along], 4)} mm`;
    Object.assign(this.slider, { max: String(grid.dims[along] - 1), value: String(layer), ariaValueText: position });
    const [right, up] = VIEW_AXES[along];
    this.caption.textContent = [this.title, position, `${"xyz"[right]} → ${"xyz"[up]} ↑`].filter(Boolean).join(" · ");

    [canvas.width, canvas.height] = [width, height].map((size) => Math.round(size * devicePixelRatio));
    const pen = canvas.getContext("2d") as CanvasRenderingContext2D;
    pen.scale(canvas.width / width, canvas.height / height);
    pen.fillStyle = BEYOND_COLOUR;
    pen.fillRect(0, 0, width, height);
    const { perMm, corner } = this.placement(sight);
    const pixelOf = (point: Vec3): Pixel => [
      (point[right] - corner[0]) * perMm,
      height - (point[up] - corner[1]) * perMm,
    ];
    this.drawSlice(pen, paint, pixelOf, perMm);
    if (sight.crop) this.drawCrop(pen, sight, sight.crop, pixelOf);

    const [x, y] = pixelOf(sight.cursor);
    pen.strokeStyle = CROSS_COLOUR;
    pen.lineWidth = 1;
    const gap = CROSS_GAP;
    pen.stroke(new Path2D(`M0 ${y}H${x - gap}M${x + gap} ${y}H${width}M${x} 0V${y - gap}M${x} ${y + gap}V${height}`));
    const mm = roundStep(30 / perMm);
    const text = `${readable(mm)} mm`;
    Object.assign(pen, { fillStyle: `${BEYOND_COLOUR}c0`, font: "11px sans-serif" });
    pen.fillRect(0, height - 23, Math.max(mm * perMm, pen.measureText(text).width) + 12, 23);
    pen.fillStyle = "#fff";
    pen.fillRect(6, height - 6, mm * perMm, 2);
    pen.fillText(text, 6, height - 10);
  }

  private drawSlice(pen: CanvasRenderingContext2D, paint: Paint, pixelOf: (point: Vec3) => Pixel, perMm: number): void {
    if (!this.loaded) return;
    const { request, slice } = this.loaded;
    const { frame, first, size, stride } = request;
    const key = JSON.stringify(paint);
    if (slice !== this.painted[0]) this.contours = slice.regions && contourPaths(slice.regions, size);
    if (slice !== this.painted[0] || key !== this.painted[1]) {
      [this.sheet.width, this.sheet.height] = size;
      this.sheet.getContext("2d")?.putImageData(pixelsOf(slice, size, paint), 0, 0);
      this.painted = [slice, key];
    }
    const [right, up] = VIEW_AXES[this.along];
    const { origin, spacing } = frame.grid;
    const [x, y] = pixelOf(vec3((axis) => origin[axis] + first[axis === right ? 0 : 1] * spacing[axis]));
    const toPixels = new DOMMatrix([stride * spacing[right] * perMm, 0, 0, -stride * spacing[up] * perMm, x, y]);
    pen.save();
    pen.setTransform(pen.getTransform().multiply(toPixels));
    pen.imageSmoothingEnabled = toPixels.a < 1;
    pen.drawImage(this.sheet, 0, 0);
    pen.restore();
    for (const [name, cells] of Object.entries(this.contours ?? {})) {
      const path = new Path2D();
      path.addPath(cells, toPixels);
      Object.assign(pen, { strokeStyle: CONTOUR_COLOURS[name as keyof typeof CONTOUR_COLOURS], lineWidth: 1.5 });
      pen.stroke(path);
    }
  }

  /** Dims what is cut off, which is all of a slice that lies outside the crop. */
  private drawCrop(pen: CanvasRenderingContext2D, sight: Sight, crop: Grid, pixelOf: (point: Vec3) => Pixel): void {
    const { along, canvas } = this;
    const end = farCorner(crop);
    const [[left, bottom], [right, top]] = [crop.origin, end].map(pixelOf);
    const box = new Path2D(`M${left} ${top}H${right}V${bottom}H${left}z`);
    const outside = new Path2D(`M0 0H${canvas.clientWidth}V${canvas.clientHeight}H0z`);
    if (sight.cursor[along] > crop.origin[along] && sight.cursor[along] < end[along]) outside.addPath(box);
    pen.fillStyle = `${BEYOND_COLOUR}a0`;
    pen.fill(outside, "evenodd");
    Object.assign(pen, { strokeStyle: CROP_COLOUR, lineWidth: 1.5 });
    pen.stroke(box);
  }
}
