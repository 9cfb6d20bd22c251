/* The viewer's half on the page: it asks a Scene for surfaces, and shows them with their controls. */
import { TrabeculaError } from "../../model/errors.js";
import { counted, grouped, readable } from "../../model/numbers.js";
import { vec3 } from "../../model/vector.js";
import { download, element, setContent } from "../page/dom.js";
import { annotations, bands, legendText } from "./annotations.js";
import { Controls } from "./controls.js";
import { type Frame, lineOfSight, type Picture, type Pixel } from "./frame.js";
import { NewestJob } from "./newest.js";
import { Orbit } from "./orbit.js";
import { type Prober, ReadOut } from "./read-out.js";
import { FINE_SCALE, Renderer } from "./renderer.js";
import type { CurveStep, Range, SceneDescription, SceneSource, Surface, SurfaceRequest } from "./types.js";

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
  readonly source: SceneSource;
  readonly description: SceneDescription;
  readonly name: string;
  /** The surface that the source last gave, and what it was asked. */
  loaded?: { readonly request: SurfaceRequest; readonly surface: Surface; range: Range; readonly clips: string[] };
}

const isSame = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b);

export class Viewer {
  private readonly canvas = element("canvas", { tabIndex: 0, role: "application", ariaLabel: `3D view. ${KEYS}` });
  private readonly legend = element("div", { role: "img", ariaLabel: "Legend" });
  private readonly message = element("p", { className: "cover viewer-message", role: "alert" });
  private readonly controls = new Controls({
    change: () => this.update().then(() => this.settled()),
    look: (view) => this.orbit.look(view),
    save: () => this.save().catch((error) => this.message.textContent || this.fail(error)),
  });
  private readonly orbit = new Orbit(this.canvas, () => this.redraw());
  private readonly readOut = new ReadOut(this.canvas, (pixel) => this.probe(pixel));
  private surfaceJobs = new NewestJob();
  private readonly root: HTMLElement;
  private readonly renderer: Renderer | undefined;
  private readonly pending = new Set<Promise<unknown>>();
  private source: SceneSource | undefined;
  private showing: Showing | undefined;
  /** Whether the camera and the clipping planes were set for a model of this specimen. */
  private hasView = false;
  private onScreen: Frame | undefined;

  /** Fills the container, which must have a height. The page must include viewer.css. */
  constructor(container: HTMLElement) {
    const { canvas, legend, readOut, message, controls } = this;
    const hint = element("p", { className: "viewer-keys", ariaHidden: "true" }, KEYS);
    const layers = [canvas, legend, hint, readOut.cross, readOut.box, message];
    const stage = element("div", { className: "viewer-stage" }, ...layers);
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
    new ResizeObserver(() => this.redraw()).observe(stage);
  }

  /**
   * Resolves once the surface has arrived, and says any failure in the viewer itself. With `keeps`, the view, the
   * colours and the clipping planes stay as they were. `name` is that of an exported picture, less its extension.
   */
  async show(source: SceneSource, name = "model", keeps = false): Promise<void> {
    this.clear();
    this.hasView &&= keeps;
    if (!this.renderer) return;
    this.source = source;
    const open = async (): Promise<void> => {
      const description = await source.describe();
      if (source !== this.source) return;
      const { dims, spacing } = description;
      const isKept = this.hasView;
      this.hasView = true;
      this.showing = { source, description, name };
      this.controls.reset(description, isKept);
      this.controls.isEnabled = true;
      const extent = vec3((axis) => dims[axis] * spacing[axis]);
      if (isKept) this.orbit.refit(extent);
      else this.orbit.look("Oblique", extent);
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
    this.legend.replaceChildren();
    this.legend.ariaLabel = "Legend";
    this.readOut.reset();
    this.clearFailure();
  }

  /** Resolves when the picture is finished and up to date. */
  async settled(): Promise<void> {
    while (this.pending.size > 0) await Promise.all(this.pending);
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
    const { shownElements, chosenElements, boneElements = description.elements } = surface;
    const all = counted(boneElements, boneElements < description.elements ? "bone element" : "element");
    const ofAll = (count: number): string => `${grouped(count)} of ${all}`;
    const captions = [
      ...(description.curve ? [(description.curve.steps.at(request.step ?? -1) as CurveStep).text] : []),
      ...(part ? [`${part}: ${ofAll(chosenElements)}`] : []),
      ...(clips.length > 0 ? [`${part ? grouped(shownElements) : ofAll(shownElements)} within the clip`] : []),
      ...clips,
      ...(exaggeration ? [`Displacements × ${readable(exaggeration)}`] : []),
    ];
    const { isShaded } = this.controls;
    return { description, surface, range, exaggeration, isShaded, isPart: Boolean(part), captions };
  }

  private redraw(): void {
    const picture = this.picture();
    const { clientWidth: width, clientHeight: height } = this.canvas;
    if (!(picture && this.renderer && width > 0 && height > 0)) return;
    const margin = picture.exaggeration * picture.description.largestDisplacement;
    const hasInset = picture.surface.marks.length > 0;
    const viewports = this.orbit.viewports({ width, height, ...bands(picture, width) }, margin, hasInset);
    this.track(this.renderer.show({ ...viewports, picture }).catch((error) => this.fail(error)));
  }

  private annotate(frame: Frame): void {
    if (frame === this.onScreen) return;
    this.onScreen = frame;
    setContent(this.legend, annotations(frame));
    this.legend.ariaLabel = `Legend. ${legendText(frame.picture)}`;
    this.readOut.refresh();
  }

  /** Undefined where the answer would not be about the picture on the screen. */
  private async probe(pixel: Pixel): ReturnType<Prober> {
    const { showing, onScreen: frame } = this;
    if (!(frame && showing?.loaded?.surface === frame.picture.surface)) return undefined;
    const { exaggeration, surface } = frame.picture;
    try {
      const request = { surface: showing.loaded.request, exaggeration, ...lineOfSight(frame, pixel) };
      const probe = await showing.source.probe(request);
      return frame === this.onScreen ? { probe, scale: surface.scale } : undefined;
    } catch (error) {
      if (showing === this.showing) this.fail(error);
      return undefined;
    }
  }

  /** Downloads the finished picture with its legend, at twice its size on the page. */
  private async save(): Promise<void> {
    const name = `${this.showing?.name}.png`;
    await this.settled();
    const frame = this.onScreen;
    if (!frame || this.message.textContent === CONTEXT_LOST) throw new TrabeculaError("There is no picture to save.");
    const sheet = new OffscreenCanvas(FINE_SCALE * frame.width, FINE_SCALE * frame.height);
    const pen = sheet.getContext("2d") as OffscreenCanvasRenderingContext2D;
    this.renderer?.copyTo(pen);
    // A model's names may hold characters that XML forbids.
    const svg = annotations(frame, FINE_SCALE).source.replace(/[\p{Cc}\p{Cs}\uFFFE\uFFFF]/gu, " ");
    const image = element("img", { src: `data:image/svg+xml,${encodeURIComponent(svg)}` });
    await image.decode();
    pen.drawImage(image, 0, 0);
    const blob = await sheet.convertToBlob().catch(() => {
      throw new TrabeculaError("The browser could not make the picture. Make the window smaller.");
    });
    download(new File([blob], name, { type: blob.type }));
  }
}
