/* The viewer's two bars of controls, and the settings that they hold. */

import { readable } from "../../model/numbers.js";
import { AXES, type Axis } from "../../model/vector.js";
import { digitsFor } from "../../reports/html/colour-bar.js";
import { roundStep } from "../../reports/html/plot.js";
import { element, fillChoices as fill, labelled } from "../page/dom.js";
import { numberField, numberIn, showNumber } from "../page/number-field.js";
import { VIEWS, type ViewName } from "./orbit.js";
import { StepPlayer } from "./step-player.js";
import type { FieldScale, Range, SceneDescription, Surface, SurfaceRequest } from "./types.js";

const IN_RANGE = "in range";
/** The first exaggeration makes the largest displacement about this share of the model's size. */
const VISIBLE_SHARE = 0.04;

export interface ControlActions {
  /** Resolves when the picture is up to date. */
  change(): Promise<void>;
  look(view: ViewName): void;
  save(): void;
}

function button(text: string, title: string, onclick: () => void): HTMLButtonElement {
  return element("button", { type: "button", title, onclick }, text);
}

/** Two thumbs on one track: the grid planes between which elements are kept. */
class ClipSlider {
  readonly root: HTMLElement;
  private readonly thumbs: readonly HTMLInputElement[];
  private description: SceneDescription | undefined;

  constructor(
    private readonly axis: Axis,
    onChange: () => void,
  ) {
    const name = "xyz"[axis];
    this.thumbs = ["from", "to"].map((word, end) => {
      const oninput = (): void => {
        const [low, high] = this.range;
        if (low >= high) this.thumbs[end].valueAsNumber = end ? low + 1 : high - 1;
        this.refresh();
        onChange();
      };
      return element("input", { type: "range", ariaLabel: `Clip ${name} ${word}`, oninput });
    });
    const track = element("span", { className: "viewer-track" }, ...this.thumbs);
    this.root = element("div", { className: "viewer-clip" }, element("span", {}, axis ? name : `Clip ${name}`), track);
  }

  get range(): Range {
    return [this.thumbs[0].valueAsNumber, this.thumbs[1].valueAsNumber];
  }

  /** Undefined if nothing is cut off. */
  get caption(): string | undefined {
    const [low, high] = this.range;
    if (low === 0 && high === this.description?.dims[this.axis]) return undefined;
    return `${"xyz"[this.axis]} from ${this.position(low)} to ${this.position(high)} mm`;
  }

  /** Planes that were moved stay where they are in mm if `keeps` is set, as far as the new grid goes. */
  reset(description: SceneDescription, keeps: boolean): void {
    const { axis, description: before } = this;
    const count = description.dims[axis];
    const [low, high] = this.range.map((plane, end) => {
      if (!(keeps && before) || plane === end * before.dims[axis]) return end * count;
      const mm = before.origin[axis] + plane * before.spacing[axis];
      return Math.min(Math.max(Math.round((mm - description.origin[axis]) / description.spacing[axis]), 0), count);
    });
    this.description = description;
    for (const [end, thumb] of this.thumbs.entries()) {
      Object.assign(thumb, {
        min: "0",
        max: String(count),
        value: String(low < high ? [low, high][end] : end * count),
      });
    }
    this.refresh();
  }

  private position(plane: number): string {
    const { origin, spacing } = this.description as SceneDescription;
    return readable(origin[this.axis] + plane * spacing[this.axis]);
  }

  private refresh(): void {
    this.thumbs.forEach((thumb, end) => {
      const share = thumb.valueAsNumber / Number(thumb.max);
      thumb.ariaValueText = `${this.position(thumb.valueAsNumber)} mm`;
      this.root.style.setProperty(end ? "--to" : "--from", `${100 * share}%`);
      // Where the thumbs overlap, the one with room to move must be on top.
      if (end === 0) thumb.style.zIndex = share > 0.5 ? "1" : "";
    });
  }
}

/** What was on show. */
interface Look extends Pick<SurfaceRequest, "colouring" | "overlay" | "subset" | "isDeformed"> {
  readonly range?: Range;
}

export class Controls {
  readonly top: HTMLFieldSetElement;
  readonly bottom: HTMLFieldSetElement;
  private readonly colouring = element("select", { ariaLabel: "Colour" });
  private readonly subset = element("select", { ariaLabel: "Show" });
  private readonly overlay = element("select", { ariaLabel: "Mark" });
  private readonly ends = ["Range from", "Range to"].map(numberField);
  private readonly rangeGroup: HTMLFieldSetElement;
  private readonly deform = element("input", { type: "checkbox" });
  private readonly factor = numberField("Exaggeration");
  private readonly deformGroup = element("fieldset", {}, element("label", {}, this.deform, "Deform ×"), this.factor);
  private readonly shading = element("input", { type: "checkbox", checked: true });
  private readonly clips: readonly ClipSlider[];
  private readonly player = new StepPlayer(() => {
    this.limitToStep();
    return this.actions.change();
  });
  private description: SceneDescription | undefined;
  /** Of the last solved scene and of the last unsolved one, which comes between two solves and has no fields. */
  private readonly looks = new Map<boolean, Look>();
  private scale: FieldScale | undefined;
  /** The range that the user chose for this colouring, if any. */
  private chosenRange: Range | undefined;

  constructor(private readonly actions: ControlActions) {
    const { change, look, save } = actions;
    this.clips = AXES.map((axis) => new ClipSlider(axis, change));
    this.colouring.onchange = () => {
      if (this.subset.value === IN_RANGE) this.subset.value = "";
      this.adopt(undefined);
      this.choose(undefined);
    };
    for (const control of [this.subset, this.overlay, this.deform, this.shading]) control.onchange = change;
    this.factor.oninput = () => {
      this.deform.checked = true;
      change();
    };
    for (const [end, input] of this.ends.entries()) input.onchange = () => this.readEnd(end);
    this.rangeGroup = element(
      "fieldset",
      {},
      element("span", {}, "Range"),
      ...this.ends,
      button("Auto", "Leave out the outliers", () => this.choose(undefined)),
      button("Full", "From the least value to the largest", () => this.choose(this.scale?.extremes)),
    );
    const view = element("select", { ariaLabel: "View" });
    const views = Object.keys(VIEWS).map((name) => ({ id: name, title: name }));
    fill(view, [{ id: "", title: "View…" }, ...views]);
    view.onchange = () => view.value && look(view.value as ViewName);
    // The view may be turned away, after which the same entry must work again.
    view.onblur = () => {
      view.value = "";
    };
    const bar = (...parts: HTMLElement[]): HTMLFieldSetElement =>
      element("fieldset", { className: "viewer-bar", disabled: true }, ...parts);
    this.top = bar(labelled("Colour", this.colouring), labelled("Show", this.subset), labelled("Mark", this.overlay));
    this.bottom = bar(
      this.player.root,
      element("div", { className: "viewer-row" }, ...this.clips.map(({ root }) => root)),
      this.rangeGroup,
      this.deformGroup,
      element("label", { title: "Without shading, every pixel has the legend's colour" }, this.shading, "Shade"),
      element("div", { className: "viewer-end" }, view, button("PNG", "Save the picture with its legend", save)),
    );
  }

  set isEnabled(isEnabled: boolean) {
    for (const bar of [this.top, this.bottom]) bar.disabled = !isEnabled;
    if (!isEnabled) this.player.stop();
  }

  get request(): SurfaceRequest {
    const isByRange = this.subset.value === IN_RANGE;
    return {
      colouring: this.colouring.value,
      overlay: this.overlay.value || undefined,
      subset: isByRange ? undefined : this.subset.value || undefined,
      between: isByRange && this.scale ? this.range : undefined,
      clip: this.clips.map(({ range }) => range),
      isDeformed: this.deform.checked,
      step: this.player.step,
    };
  }

  get range(): Range {
    return this.chosenRange ?? this.scale?.usual ?? [0, 1];
  }

  get exaggeration(): number {
    return Math.max(numberIn(this.factor) || 0, 0);
  }

  get isShaded(): boolean {
    return this.shading.checked;
  }

  get clipCaptions(): string[] {
    return this.clips.flatMap(({ caption }) => caption ?? []);
  }

  /** With `keeps`, what was chosen for the last scene stays, as far as this one has it. */
  reset(description: SceneDescription, keeps: boolean): void {
    const { colourings, subsets, overlays, initial, dims, spacing, largestDisplacement, isTrueScale } = description;
    const [colouring, subset, overlay] = [this.colouring, this.subset, this.overlay].map(({ value }) => value);
    const last = { colouring, subset, overlay, range: this.chosenRange, isDeformed: this.deform.checked };
    if (this.description) this.looks.set(this.description.isSolved, last);
    if (!keeps) this.looks.clear();
    this.description = description;
    const look = this.looks.get(description.isSolved);
    const parts = [{ id: "", title: "All elements" }, { id: IN_RANGE, title: "Values in the range" }, ...subsets];
    fill(this.colouring, colourings, look?.colouring, initial.colouring);
    const isSameColouring = this.colouring.value === look?.colouring;
    fill(this.subset, parts, isSameColouring ? look.subset : "");
    fill(this.overlay, [{ id: "", title: "Nothing" }, ...overlays], look?.overlay, initial.overlay);
    for (const clip of this.clips) clip.reset(description, keeps);
    this.player.reset(description.curve?.steps);
    const size = Math.hypot(...AXES.map((axis) => dims[axis] * spacing[axis]));
    this.deform.checked = largestDisplacement > 0 && (look?.isDeformed ?? description.curve !== undefined);
    this.deformGroup.hidden = largestDisplacement === 0;
    const visible = Math.max(roundStep((VISIBLE_SHARE * size) / (largestDisplacement || size)), 1);
    showNumber(this.factor, isTrueScale ? 1 : visible);
    this.chosenRange = isSameColouring ? look.range : undefined;
    this.adopt(undefined);
  }

  /** The earlier steps keep fewer fields than the last. */
  private limitToStep(): void {
    const kept = this.player.step === undefined ? undefined : this.description?.curve?.choices;
    for (const select of [this.colouring, this.subset, this.overlay]) {
      for (const option of select.options) {
        if (option.value && option.value !== IN_RANGE) option.disabled = kept?.includes(option.value) === false;
      }
      if (!select.selectedOptions[0].disabled) continue;
      select.value = select === this.colouring ? "element:VonMisesStress" : "";
      select.dispatchEvent(new Event("change"));
    }
  }

  /** Takes the scale of the colouring that is now chosen. */
  adopt(scale: Surface["scale"] | undefined): void {
    const before = this.scale?.usual.join();
    this.scale = scale?.kind === "field" ? scale : undefined;
    this.rangeGroup.disabled = !this.scale;
    this.subset.options[1].disabled = !this.scale;
    if (!this.scale || before !== this.scale.usual.join()) this.showRange();
  }

  private choose(range: Range | undefined): void {
    this.chosenRange = range;
    this.showRange();
    this.actions.change();
  }

  private showRange(): void {
    const { range } = this;
    this.ends.forEach((input, end) => {
      showNumber(input, this.scale && Number(range[end].toPrecision(digitsFor(range))));
    });
  }

  /** An end that was not edited keeps its exact value, so that rounding hides no element. */
  private readEnd(edited: number): void {
    const isTyped = (end: number): boolean => end === edited || this.ends[end].ariaInvalid === "true";
    const [low, high] = this.range.map((value, end) => (isTyped(end) ? numberIn(this.ends[end]) : value));
    if (!(low <= high)) {
      this.ends[edited].ariaInvalid = "true";
      return;
    }
    for (const input of this.ends) input.ariaInvalid = null;
    this.chosenRange = [low, high];
    this.actions.change();
  }
}
