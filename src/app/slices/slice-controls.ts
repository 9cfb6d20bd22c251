/* The slices' two bars of controls, and the settings that they hold. */

import type { ShownUnit } from "../grey-units.js";
import { element, fillChoices, labelled } from "../page/dom.js";
import { numberField, numberIn, showNumber } from "../page/number-field.js";
import type { Range } from "../viewer/types.js";
import { TOOLS, type Tool } from "./gestures.js";
import type { SliceFrame, SlicesDescription } from "./types.js";

const FRAME_TITLES = { model: "Model’s", scan: "Scan’s" };
/** The zoom's slider is in doublings. */
const MOST_DOUBLINGS = 5;

const slider = (ariaLabel: string, max: number, value: number): HTMLInputElement =>
  element("input", { type: "range", min: "0", max: String(max), step: "any", value: String(value), ariaLabel });

export class SliceControls {
  readonly top: HTMLElement;
  readonly bottom: HTMLElement;
  private readonly overlays = element("select", { ariaLabel: "Overlay" });
  private readonly frames = element("select", { ariaLabel: "Axes" });
  private readonly framesLabel = labelled("Axes", this.frames);
  private readonly tools = element("select", { ariaLabel: "Drag to" });
  private readonly contours = element("input", { type: "checkbox", checked: true });
  private readonly contoursLabel = element("label", {}, this.contours, "Contours");
  private readonly opacities = slider("Opacity", 1, 0);
  private readonly zooms = slider("Zoom", MOST_DOUBLINGS, 0);
  private readonly windowInputs = ["Window", "Level"].map(numberField);
  private readonly windowGroup: HTMLElement;
  /** What the user chose, which comes back whenever it is on offer. The overlay is by whether there are fields. */
  private chosen: { overlay: Map<boolean, string>; frame?: string; opacity?: number } = { overlay: new Map() };
  private isSolved = false;
  private unit: ShownUnit = { slope: 1, intercept: 0, symbol: "" };
  private usual: Range = [0, 1];
  /** The stored values that are drawn black and white. */
  window: Range = [0, 1];

  constructor(private readonly onChange: () => void) {
    const [width, level] = this.windowInputs;
    fillChoices(
      this.tools,
      Object.entries(TOOLS).map(([id, title]) => ({ id, title })),
    );
    this.overlays.oninput = () => this.chosen.overlay.set(this.isSolved, this.overlays.value);
    this.frames.oninput = () => Object.assign(this.chosen, { frame: this.frames.value });
    this.opacities.oninput = () => Object.assign(this.chosen, { opacity: this.opacities.valueAsNumber });
    // A crop counts the scan's own voxels.
    this.tools.oninput = () => {
      if (this.tool === "crop") this.chosen.frame = this.frames.value = "scan";
    };
    for (const input of this.windowInputs) {
      input.oninput = () => {
        const [low, high] = [-0.5, 0.5].map(
          (side) => (numberIn(level) + side * numberIn(width) - this.unit.intercept) / this.unit.slope,
        );
        if (low < high) this.window = [low, high];
      };
    }
    const auto = element("button", { type: "button", onclick: () => this.setWindow(this.usual) }, "Auto");
    this.windowGroup = element("fieldset", {}, labelled("Window", width), labelled("Level", level), auto);
    const bar = (...parts: HTMLElement[]): HTMLElement =>
      element("fieldset", { className: "viewer-bar", oninput: onChange }, ...parts);
    const opacity = labelled("Opacity", this.opacities);
    this.top = bar(labelled("Overlay", this.overlays), opacity, this.contoursLabel, this.framesLabel);
    this.bottom = bar(this.windowGroup, labelled("Zoom", this.zooms), labelled("Drag to", this.tools));
  }

  get overlay(): string | undefined {
    return this.overlays.value || undefined;
  }

  get hasContours(): boolean {
    return !this.contoursLabel.hidden && this.contours.checked;
  }

  get frameId(): string {
    return this.frames.value;
  }

  get tool(): Tool {
    return this.tools.value as Tool;
  }

  get zoom(): number {
    return 2 ** this.zooms.valueAsNumber;
  }

  set zoom(zoom: number) {
    this.zooms.valueAsNumber = Math.log2(zoom);
  }

  /** Unless the user has chosen, a field has exactly its legend's colours, and the scan shows through a segmentation. */
  opacityFor(isField: boolean): number {
    this.opacities.valueAsNumber = this.chosen.opacity ?? (isField || this.windowGroup.hidden ? 1 : 0.55);
    return this.opacities.valueAsNumber;
  }

  /** For another specimen. `usual` is its window, which a stored model lacks. */
  forget(usual: Range | undefined): void {
    this.chosen = { overlay: new Map() };
    this.usual = this.window = usual ?? [0, 1];
    this.windowGroup.hidden = !usual;
    this.tools.value = "cross";
    for (const option of this.tools.options) option.hidden = !usual && ["window", "crop"].includes(option.value);
    this.zoom = 1;
    this.showWindow();
  }

  offer(
    { overlays, initial, isSolved, hasContours }: Omit<SlicesDescription, "frames">,
    frames: readonly SliceFrame[],
  ): void {
    this.isSolved = isSolved;
    fillChoices(this.overlays, [{ id: "", title: "None" }, ...overlays], this.chosen.overlay.get(isSolved), initial);
    this.overlays.disabled = overlays.length === 0;
    this.contoursLabel.hidden = !hasContours;
    const choices = frames.map(({ id }) => ({ id, title: FRAME_TITLES[id] }));
    fillChoices(this.frames, choices, this.chosen.frame);
    this.framesLabel.hidden = frames.length < 2;
  }

  /** From the next model on. A crop cannot be drawn there. */
  preferModelAxes(): void {
    this.chosen.frame = undefined;
    if (this.tool === "crop") this.tools.value = "cross";
  }

  setUnit(unit: ShownUnit): void {
    if (JSON.stringify(unit) === JSON.stringify(this.unit)) return;
    this.unit = unit;
    this.showWindow();
  }

  setWindow(window: Range): void {
    this.window = window;
    this.showWindow();
    this.onChange();
  }

  private showWindow(): void {
    const [{ slope, intercept }, [low, high]] = [this.unit, this.window];
    const values = [slope * (high - low), (slope * (low + high)) / 2 + intercept];
    for (const [at, input] of this.windowInputs.entries()) showNumber(input, Number(values[at].toPrecision(4)));
  }
}
