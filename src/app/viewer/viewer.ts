/* The viewer's half on the page: it asks a Scene for surfaces, and shows them with their controls. */
import { TrabeculaError } from "../../model/errors.js";
import { counted, grouped, readable } from "../../model/numbers.js";
import { vec3 } from "../../model/vector.js";
import { download, element } from "../page/dom.js";
import { annotate, legendText } from "./annotations.js";
import { Controls } from "./controls.js";
import type { Picture } from "./face-painter.js";
import { type Frame, lineOfSight, type Pixel } from "./frame.js";
import { NewestJob } from "./newest.js";
import { Orbit } from "./orbit.js";
import { type Prober, ReadOut } from "./read-out.js";
import { FINE_SCALE, Renderer } from "./renderer.js";
import type { AsyncSceneSource, Range, SceneDescription, Surface, SurfaceRequest } from "./types.js";

const KEYS =
  "Arrows turn, with Shift they pan. + and − zoom. X, Y, Z and Home set the view. " +
  "Enter puts a cross for reading values, which the arrows then move.";
const NO_WEBGL =
  "The model cannot be drawn, because this browser gives no WebGL 2. Turn on graphics acceleration in its settings. " +
  "Solving and downloads still work.";
const CONTEXT_LOST =
  "The browser took away the graphics card, perhaps for lack of memory. If the picture does not come back, " +
  "download your results and reload the page.";

interface Showing {
  readonly source: AsyncSceneSource;
  readonly description: SceneDescription;
  readonly name: string;
  /** The surface that the source last gave, and what it was asked. */
  loaded?: { readonly request: SurfaceRequest; readonly surface: Surface; range: Range; readonly clips: string[] };
}

const isSame = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b);

export class Viewer {
  private readonly canvas = element("canvas", { tabIndex: 0, role: "application", ariaLabel: `3D view. ${KEYS}` });
  private readonly legend = element("canvas", { className: "viewer-legend", role: "img", ariaLabel: "Legend" });
  private readonly message = element("p", { className: "viewer-message", role: "alert" });
  private readonly controls = new Controls({
    change: () => this.update(),
    look: (view) => this.orbit.look(view),
    save: () => this.save(),
  });
  private readonly orbit = new Orbit(this.canvas, () => this.redraw());
  private readonly readOut = new ReadOut(this.canvas, (pixel) => this.probe(pixel));
  private readonly resizing = new ResizeObserver(() => this.redraw());
  private surfaceJobs = new NewestJob();
  private readonly root: HTMLElement;
  private readonly renderer: Renderer | undefined;
  private readonly pending = new Set<Promise<unknown>>();
  private source: AsyncSceneSource | undefined;
  private showing: Showing | undefined;
  /** The grid that the camera and the clipping planes were set for. */
  private grid: unknown;
  private onScreen: Frame | undefined;

  /** Fills the container, which must have a height. The page must include viewer.css. */
  constructor(container: HTMLElement) {
    const { canvas, legend, readOut, message, controls } = this;
    const hint = element("p", { className: "viewer-keys", ariaHidden: "true" }, KEYS);
    const stage = element(
      "div",
      { className: "viewer-stage" },
      canvas,
      legend,
      hint,
      readOut.cross,
      readOut.box,
      message,
    );
    this.root = container.appendChild(element("div", { className: "viewer" }, controls.top, stage, controls.bottom));
    const gl = canvas.getContext("webgl2", { antialias: false, depth: false, powerPreference: "high-performance" });
    this.renderer = gl ? new Renderer(gl, (frame) => this.annotate(frame)) : undefined;
    if (!gl) message.textContent = NO_WEBGL;
    canvas.addEventListener("webglcontextlost", () => {
      message.textContent = CONTEXT_LOST;
    });
    canvas.addEventListener("webglcontextrestored", () => {
      message.textContent = "";
      this.redraw();
    });
    canvas.addEventListener("keydown", (event) => {
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      if (!(readOut.press(event) || this.orbit.press(event))) return;
      event.preventDefault();
      hint.hidden = true;
    });
    canvas.addEventListener("blur", () => {
      hint.hidden = false;
    });
    this.resizing.observe(stage);
  }

  /**
   * Resolves once the surface has arrived, and says any failure in the viewer itself. A model on the same grid as the
   * last keeps the view and the clipping planes. `name` is that of an exported picture, less its extension.
   */
  async show(source: AsyncSceneSource, name = "model"): Promise<void> {
    this.clear();
    if (!this.renderer) return;
    this.source = source;
    const open = async (): Promise<void> => {
      const description = await source.describe();
      if (source !== this.source) return;
      const { dims, spacing, origin } = description;
      const isSameGrid = isSame(this.grid, [dims, spacing, origin]);
      this.grid = [dims, spacing, origin];
      this.showing = { source, description, name };
      this.controls.reset(description, isSameGrid);
      this.controls.isEnabled = true;
      if (!isSameGrid)
        this.orbit.look(
          "Oblique",
          vec3((axis) => dims[axis] * spacing[axis]),
        );
      await this.update();
    };
    await this.track(open().catch((error) => source === this.source && this.fail(error)));
  }

  /** Lets go of the model. Answers that are still under way are dropped. */
  clear(): void {
    this.source = this.showing = this.onScreen = undefined;
    // A source whose worker was ended may never answer, so nothing may wait for it.
    this.surfaceJobs = new NewestJob();
    this.pending.clear();
    this.root.ariaBusy = "false";
    this.controls.isEnabled = false;
    this.renderer?.clear();
    this.legend.width = 0;
    this.legend.ariaLabel = "Legend";
    this.readOut.reset();
    this.clearFailure();
  }

  /** Resolves when the picture is finished and up to date. */
  async settled(): Promise<void> {
    while (this.pending.size > 0) await Promise.all(this.pending);
  }

  /** The finished picture with its legend, at twice its size on the page. */
  async exportPng(): Promise<Blob> {
    await this.settled();
    const frame = this.onScreen;
    if (!frame || this.message.textContent === CONTEXT_LOST) throw new TrabeculaError("There is no picture to save.");
    const sheet = element("canvas", { width: FINE_SCALE * frame.width, height: FINE_SCALE * frame.height });
    const pen = sheet.getContext("2d") as CanvasRenderingContext2D;
    this.renderer?.copyTo(pen);
    pen.scale(FINE_SCALE, FINE_SCALE);
    annotate(pen, frame);
    const blob = await new Promise<Blob | null>((resolve) => sheet.toBlob(resolve));
    if (!blob) throw new TrabeculaError("The browser could not make the picture. Make the window smaller.");
    return blob;
  }

  dispose(): void {
    this.clear();
    this.resizing.disconnect();
    this.orbit.dispose();
    this.renderer?.dispose();
    this.root.remove();
  }

  /** Marks the viewer as busy until the work, which must not reject, is done. */
  private async track(work: Promise<unknown>): Promise<void> {
    if (this.pending.has(work)) return void (await work);
    this.pending.add(work);
    this.root.ariaBusy = "true";
    await work;
    this.pending.delete(work);
    this.root.ariaBusy = String(this.pending.size > 0);
  }

  private fail(error: unknown): void {
    this.message.textContent = `The viewer failed: ${error instanceof Error ? error.message : error}`;
  }

  private clearFailure(): void {
    if (![NO_WEBGL, CONTEXT_LOST].includes(this.message.textContent)) this.message.textContent = "";
  }

  /** Brings the picture into line with the controls, with a new surface only if they call for one. */
  private update(): Promise<void> {
    const job = async (): Promise<void> => {
      const { showing, controls } = this;
      if (!showing) return;
      const { request, clipCaptions: clips } = controls;
      try {
        const { loaded } = showing;
        const surface =
          loaded && isSame(request, loaded.request) ? loaded.surface : await showing.source.surface(request);
        // A surface that lags behind a slider is worth showing, but not one in colours that are no longer wanted.
        if (showing !== this.showing || request.colouring !== controls.request.colouring) return;
        controls.adopt(surface.scale);
        showing.loaded = { request, surface, clips, range: request.between ?? controls.range };
        this.clearFailure();
        this.redraw();
        // The new scale may have moved the range by which elements are kept.
        if (!isSame(request, controls.request)) this.update();
      } catch (error) {
        if (showing === this.showing) this.fail(error);
      }
    };
    return this.track(this.surfaceJobs.run(job));
  }

  private picture(): Picture | undefined {
    if (!this.showing?.loaded) return undefined;
    const { description, loaded } = this.showing;
    const { request, surface, range, clips } = loaded;
    const exaggeration = request.isDeformed ? this.controls.exaggeration : 0;
    const subset = description.subsets.find(({ id }) => id === request.subset);
    const part = request.between ? "Values in the range" : subset?.title;
    const count = `${grouped(surface.shownElements)} of ${counted(description.elements, "element")}`;
    const captions = [
      ...(part ? [`${part}: ${count}`] : clips.length > 0 ? [count] : []),
      ...clips,
      ...(exaggeration ? [`Displacements × ${readable(exaggeration)}`] : []),
    ];
    return {
      description,
      surface,
      range,
      exaggeration,
      isShaded: this.controls.isShaded,
      isPart: Boolean(part),
      captions,
    };
  }

  private redraw(): void {
    const picture = this.picture();
    const { clientWidth: width, clientHeight: height } = this.canvas;
    if (!(picture && this.renderer && width > 0 && height > 0)) return;
    const main = this.orbit.viewport(width, height, picture.exaggeration * picture.description.largestDisplacement);
    const inset = picture.surface.marks.length > 0 ? this.orbit.opposite(main) : undefined;
    this.track(this.renderer.show({ ...main, picture, inset }).catch((error) => this.fail(error)));
  }

  private annotate(frame: Frame): void {
    if (frame === this.onScreen) return;
    this.onScreen = frame;
    const scale = devicePixelRatio;
    Object.assign(this.legend, { width: Math.round(scale * frame.width), height: Math.round(scale * frame.height) });
    const pen = this.legend.getContext("2d") as CanvasRenderingContext2D;
    pen.scale(scale, scale);
    annotate(pen, frame);
    const { picture } = frame;
    const parts = [picture.description.warning, legendText(picture), ...picture.captions];
    this.legend.ariaLabel = `Legend. ${parts.filter(Boolean).join(". ")}`;
    this.readOut.refresh();
  }

  /** Undefined where the answer would not be about the picture on the screen. */
  private async probe(pixel: Pixel): ReturnType<Prober> {
    const { showing, onScreen: frame } = this;
    if (!(frame && showing?.loaded?.surface === frame.picture.surface)) return undefined;
    const { exaggeration, surface } = frame.picture;
    try {
      const probe = await showing.source.probe({
        surface: showing.loaded.request,
        exaggeration,
        ...lineOfSight(frame, pixel),
      });
      return frame === this.onScreen ? { probe, scale: surface.scale } : undefined;
    } catch (error) {
      if (showing === this.showing) this.fail(error);
      return undefined;
    }
  }

  private save(): void {
    const name = `${this.showing?.name}.png`;
    this.exportPng().then(
      (blob) => download(new File([blob], name, { type: blob.type })),
      (error) => this.message.textContent || this.fail(error),
    );
  }
}
