/*
 * Three linked slices of a scan, with its model laid over them. They are plain canvases that the worker fills cell by
 * cell, so they need no WebGL, no copy of the volume on the page, and show the very voxels that are solved.
 */
import { VIEW_AXES } from "../../analysis/views.js";
import { AXES, type Axis, type Vec3, vec3 } from "../../model/vector.js";
import { type GreyHeader, type ShownUnit, storedValue } from "../grey-units.js";
import { element, setContent } from "../page/dom.js";
import { NewestJob } from "../viewer/newest.js";
import type { Range } from "../viewer/types.js";
import { boxOfCrop, drawnCrop } from "./crop.js";
import { farCorner } from "./frames.js";
import { type Gestures, listen } from "./gestures.js";
import { legendOf, readingOf } from "./legend.js";
import { cellOf, centreOf, Pane, type Sight } from "./pane.js";
import { SliceControls } from "./slice-controls.js";
import type { Slice, SliceFrame, SliceRequest, SliceSource } from "./types.js";

/** The settings that are drawn as they are typed, before there is a model for them. */
export interface LiveSettings {
  readonly unit: ShownUnit;
  /** The same unit, by another scan's calibration. */
  readonly unitOf?: (header: GreyHeader) => ShownUnit;
  /** A stored value. */
  readonly threshold?: number;
  readonly crop?: string;
  /** Stands for the settings that turn the bone. */
  readonly pose?: string;
}

/** One scan. Its frames have the same grids as those of the others. */
interface Row {
  readonly source: SliceSource;
  readonly frames: readonly SliceFrame[];
  readonly header?: GreyHeader;
}

const ORDER: readonly Axis[] = [2, 1, 0];
const NO_MODEL = { overlays: [], initial: "", isSolved: false, hasContours: false };

export class Slices {
  readonly root: HTMLElement;
  private readonly controls = new SliceControls(() => this.update());
  private readonly board = element("div", { className: "panes" });
  private readonly legend = element("div", { className: "keys", role: "group", ariaLabel: "Colours of the slices" });
  private readonly reading = element("output", { ariaLabel: "At the cross" });
  private jobs = new NewestJob();
  private rows: readonly Row[] = [];
  private panes: Pane[][] = [];
  private hasModel = false;
  private live: LiveSettings = { unit: { slope: 1, intercept: 0, symbol: "" } };
  /** By frame. */
  private readonly places = new Map<string, Pick<Sight, "cursor" | "focus" | "zoom">>();
  private turn = 0;

  /** `above` stands over the slices, and `onCrop` hears of a crop that is drawn. */
  constructor(
    above: HTMLElement,
    private readonly onCrop: (crop: string) => void,
  ) {
    const { top, bottom } = this.controls;
    const foot = element("div", { className: "slices-foot" }, this.legend, this.reading);
    this.root = element("div", { className: "viewer slices" }, above, top, this.board, foot, bottom);
    new ResizeObserver(() => this.update()).observe(this.board);
  }

  /** For another specimen, with the stored values that its window starts from. */
  forget(window: Range | undefined): void {
    this.turn++;
    // A source whose worker was ended may never answer.
    this.jobs = new NewestJob();
    this.rows = [];
    this.places.clear();
    this.controls.forget(window);
    this.arrange([]);
  }

  async show(sources: readonly SliceSource[]): Promise<void> {
    this.dropModel();
    const turn = this.turn;
    this.root.ariaBusy = "true";
    const descriptions = await Promise.all(sources.map((source) => source.describe()));
    if (turn !== this.turn) return;
    const [first] = descriptions;
    const { frames } = first;
    this.rows = sources.map((source, at) => ({ source, ...descriptions[at] }));
    this.hasModel = first.overlays.length > 0;
    this.controls.offer(first, frames);
    for (const { id, bounds, grid } of frames) {
      const [low, high] = bounds ?? [grid.origin, farCorner(grid)];
      const cursor = this.places.get(id)?.cursor;
      if (cursor?.some((mm, axis) => mm < low[axis] || mm > high[axis])) this.places.delete(id);
    }
    this.arrange(sources);
    await this.update();
  }

  /** Takes off all that the model gave, at once, and leaves the scan as it lies. */
  dropModel(): void {
    this.turn++;
    this.hasModel = false;
    this.rows = this.rows.slice(0, 1);
    this.arrange(this.rows.map(({ source }) => source));
    this.controls.offer(NO_MODEL, this.rows[0]?.frames ?? []);
    for (const pane of this.panes.flat()) {
      if (!pane.loaded) continue;
      const { request, slice } = pane.loaded;
      pane.loaded = { request: { ...request, overlay: undefined, hasContours: false }, slice: { grey: slice.grey } };
    }
    this.reading.textContent = "";
    this.update();
  }

  follow(live: LiveSettings): void {
    if (live.pose !== this.live.pose) this.controls.preferModelAxes();
    this.live = live;
    this.controls.setUnit(live.unit);
    this.update();
  }

  private arrange(sources: readonly SliceSource[]): void {
    if (sources.length === this.panes.length) return;
    this.panes = sources.map(({ title }) => ORDER.map((along) => new Pane(along, sources.length > 1 ? title : "")));
    for (const pane of this.panes.flat()) listen(pane, this.gestures);
    this.board.replaceChildren(...this.panes.flat().map(({ root }) => root));
  }

  private unitOf(row: number): ShownUnit {
    const { header } = this.rows[row];
    return (row > 0 && header && this.live.unitOf?.(header)) || this.live.unit;
  }

  /** As that row's stored values. One density has one shade in all visits. */
  private windowOf(row: number): Range {
    const [{ slope, intercept, symbol }, own] = [this.live.unit, this.unitOf(row)];
    const [low, high] = this.controls.window.map((stored) =>
      row > 0 && own.symbol === symbol ? storedValue(own, slope * stored + intercept) : stored,
    );
    return [low, high];
  }

  private sight(row = 0): Sight | undefined {
    const frame = this.rows[row]?.frames.find(({ id }) => id === this.controls.frameId);
    if (!frame) return undefined;
    // Visits have one lattice, but each model has its own extent.
    const { grid, centre } = this.rows[0].frames.find(({ id }) => id === frame.id) as SliceFrame;
    const { zoom } = this.controls;
    const place = this.places.get(frame.id) ?? { cursor: centre, focus: centre, zoom };
    const cursor = centreOf(grid, cellOf(grid, place.cursor));
    const now = { cursor, focus: zoom === place.zoom ? place.focus : cursor, zoom };
    this.places.set(frame.id, now);
    const crop = frame.id === "scan" && frame.scan ? boxOfCrop(frame.scan.grid, this.live.crop) : undefined;
    return { ...now, frame: { ...frame, grid }, crop };
  }

  private move(change: (sight: Sight) => Partial<Sight>): void {
    const sight = this.sight();
    if (sight) this.places.set(sight.frame.id, { ...sight, ...change(sight) });
    this.update();
  }

  private readonly gestures: Gestures = {
    sight: () => this.sight(),
    tool: () => this.controls.tool,
    moveCursor: (cell) => this.move(({ frame }) => ({ cursor: centreOf(frame.grid, cell) })),
    panBy: (mm) =>
      this.move(({ frame: { grid }, focus }) => {
        const end = farCorner(grid);
        return { focus: vec3((axis) => Math.min(Math.max(focus[axis] + mm[axis], grid.origin[axis]), end[axis])) };
      }),
    zoomBy: (factor) => {
      this.controls.zoom *= factor;
      this.update();
    },
    adjustWindow: (across, down) => {
      const [low, high] = this.controls.window;
      const [half, level] = [((high - low) / 2) * 4 ** across, (low + high) / 2 + down * (high - low)];
      this.controls.setWindow([level - half, level + half]);
    },
    crop: (along, ...corners) => {
      const frame = this.sight()?.frame;
      const crop = frame?.id === "scan" && frame.scan && drawnCrop(frame.scan.grid, this.live.crop, along, corners);
      if (crop && crop !== this.live.crop) this.onCrop(crop);
    },
  };

  /** Draws what is at hand, and again when the slices that are now wanted have come. */
  private async update(): Promise<void> {
    this.draw();
    this.root.ariaBusy = "true";
    const { jobs } = this;
    await jobs.run(async () => {
      const { turn } = this;
      await this.load().catch((error: Error) => {
        if (turn === this.turn) this.reading.textContent = `The slices failed: ${error.message}`;
      });
    });
    if (jobs === this.jobs) this.root.ariaBusy = "false";
  }

  private async load(): Promise<void> {
    const { turn, controls } = this;
    const layers = { overlay: controls.overlay, hasContours: controls.hasContours };
    const sights = this.rows.map((_, row) => this.sight(row));
    if (!sights[0] || this.board.clientWidth === 0) return;
    const loading = this.rows.map(async ({ source }, row): Promise<Slice> => {
      const sight = sights[row] as Sight;
      const cell: Vec3 = cellOf(sight.frame.grid, sight.cursor);
      const [column, line] = VIEW_AXES[2].map((axis) => cell[axis]);
      const atCross: SliceRequest = {
        ...layers,
        frame: sight.frame,
        along: 2,
        layer: cell[2],
        first: [column, line],
        size: [1, 1],
        stride: 1,
      };
      const fill = async (pane: Pane): Promise<void> => {
        const part = pane.request(sight);
        const request = part && { ...part, ...layers };
        if (!request || JSON.stringify(request) === JSON.stringify(pane.loaded?.request)) return;
        const slice = await source.slice(request);
        if (turn === this.turn) pane.loaded = { request, slice };
      };
      return (await Promise.all([source.slice(atCross), ...this.panes[row].map(fill)]))[0];
    });
    const cells = await Promise.all(loading);
    if (turn !== this.turn) return;
    this.reading.textContent = readingOf(
      sights[0],
      cells,
      cells.map((_, row) => this.unitOf(row)),
    );
    this.draw();
  }

  private draw(): void {
    const grid = this.sight()?.frame.grid;
    if (!grid) return;
    const [x, y, z] = AXES.map((axis) => grid.dims[axis] * grid.spacing[axis]);
    this.board.dataset.shape = this.rows.length > 1 || z > 1.4 * Math.max(x, y) ? "row" : "flat";
    const slices = this.panes.flat().flatMap(({ loaded }) => loaded?.slice ?? []);
    // The baseline's range serves all visits.
    const scale = slices[0]?.scale;
    const range = scale?.kind === "field" ? scale.usual : undefined;
    const threshold = this.hasModel ? undefined : this.live.threshold;
    const paint = { opacity: this.controls.opacityFor(Boolean(range)), range, threshold };
    for (const [row, panes] of this.panes.entries()) {
      const sight = this.sight(row);
      if (sight) for (const pane of panes) pane.draw(sight, { ...paint, window: this.windowOf(row) });
    }
    setContent(this.legend, legendOf(slices, range, threshold !== undefined));
  }
}
