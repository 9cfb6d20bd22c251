/* The middle of the page: the slices, or the model in 3D, or what stands in its place. */
import type { Vec3 } from "../../model/vector.js";
import { visitTitle } from "../../reports/comparison.js";
import { Slices } from "../slices/slices.js";
import type { SliceSource } from "../slices/types.js";
import type { SceneSource } from "../viewer/types.js";
import { Viewer } from "../viewer/viewer.js";
import type { InputFacts } from "../worker/input.js";
import type { ViewName } from "../worker/workbench.js";
import { byId, onPress } from "./dom.js";
import type { WorkerLink } from "./worker-link.js";

const TABS = ["slices", "viewer"] as const;

function sceneSource(link: WorkerLink, name: ViewName): SceneSource {
  const forward = (method: keyof SceneSource) => (request?: unknown) =>
    link.call("scene", {}, name, method, request) as Promise<never>;
  return { describe: forward("describe"), surface: forward("surface"), probe: forward("probe") };
}

function sliceSource(link: WorkerLink, name?: ViewName, spacing?: Vec3): SliceSource {
  return {
    title: typeof name === "number" ? visitTitle(name) : undefined,
    describe: () => link.call("slices", {}, name, spacing),
    slice: (request) => link.call("slice", {}, name, request),
  };
}

export class Stage {
  readonly slices: Slices;
  readonly #container = byId("viewer");
  readonly #veil = byId("veil");
  #viewer?: Viewer;
  #tab: (typeof TABS)[number] = "viewer";
  #input?: { readonly link: WorkerLink; readonly facts: InputFacts; wasDrawn?: boolean };
  /** Drawing in 3D costs much, so it waits until that tab is open. */
  #undrawn?: ViewName;
  #turn = 0;

  constructor(histogram: HTMLElement, onCrop: (crop: string) => void) {
    this.slices = new Slices(histogram, onCrop);
    byId("slices").append(this.slices.root);
    for (const tab of TABS) onPress(byId(`${tab}-tab`), () => this.#choose(tab));
  }

  /** A grey scan opens on its histogram and slices. */
  open(link: WorkerLink, facts: InputFacts): void {
    this.#input = { link, facts };
    this.slices.forget(facts.scan?.window);
    byId("tabs").hidden = false;
    this.cover("Making the model…");
    this.#choose(facts.scan?.greyUnit ? "slices" : "viewer");
  }

  /** The scan with no model. */
  showScan(spacing: Vec3 | undefined): void {
    if (this.#input?.facts.scan) this.#slice([sliceSource(this.#input.link, undefined, spacing)]);
  }

  /** A scan that gives no model as it is opened is better seen than a blank. */
  fallBackOnSlices(): void {
    if (!this.#input?.wasDrawn) this.#choose("slices");
  }

  /** The slices show all of `names`, side by side. */
  show(names: readonly ViewName[], inViewer = names[0]): void {
    const link = this.#input?.link as WorkerLink;
    this.#slice(names.map((name) => sliceSource(link, name)));
    this.showInViewer(inViewer);
  }

  showInViewer(name: ViewName): void {
    this.#hide("Drawing…");
    this.#undrawn = name;
    this.#draw();
  }

  /** Takes the model off, and leaves the scan. */
  cover(reason: string): void {
    this.slices.dropModel();
    this.#hide(reason);
  }

  #slice(sources: readonly SliceSource[]): void {
    // This fails only if the model has been given up meanwhile, and then another call follows.
    this.slices.show(sources).catch(() => {});
  }

  #choose(chosen: (typeof TABS)[number]): void {
    this.#tab = chosen;
    for (const tab of TABS) byId(`${tab}-tab`).ariaPressed = String(tab === chosen);
    byId("welcome").hidden = true;
    byId("slices").hidden = chosen !== "slices";
    byId("model").hidden = chosen !== "viewer";
    this.#draw();
  }

  /** What was there stays hidden until the new scene is drawn. */
  async #draw(): Promise<void> {
    const [input, name, turn] = [this.#input, this.#undrawn, this.#turn];
    if (!input || name === undefined || this.#tab !== "viewer") return;
    const keeps = input.wasDrawn;
    [input.wasDrawn, this.#undrawn] = [true, undefined];
    try {
      this.#viewer ??= new Viewer(this.#container);
      await this.#viewer.show(sceneSource(input.link, name), input.facts.stem, keeps);
      if (turn !== this.#turn) return;
      this.#veil.hidden = true;
      this.#container.inert = false;
    } catch (error) {
      if (turn === this.#turn) this.#hide(`The model cannot be drawn. ${(error as Error).message}`);
    }
  }

  #hide(reason: string): void {
    this.#turn++;
    this.#undrawn = undefined;
    this.#viewer?.clear();
    this.#container.inert = true;
    this.#veil.hidden = false;
    this.#veil.textContent = reason;
  }
}
