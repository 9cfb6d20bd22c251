/* Ties the form's thresholds to the histogram and to the slices. */
import type { ImageSettings } from "../../jobs/specimen/image-options.js";
import { THRESHOLD_OPTIONS } from "../../jobs/specimen/standard/options.js";
import type { ThresholdUnit } from "../form-options.js";
import { type GreyHeader, type ShownUnit, shownValue, storedValue, UNIT_SYMBOLS, unitOf } from "../grey-units.js";
import type { LiveSettings } from "../slices/slices.js";
import { choiceText, labelOf } from "../wording.js";
import type { GivenOptions } from "../worker/job-files.js";
import type { ScanFacts } from "../worker/scan-facts.js";
import { element, labelled } from "./dom.js";
import type { SettingsForm } from "./form.js";
import { Histogram } from "./histogram.js";

const UNIT_TITLES: Readonly<Record<ThresholdUnit, string>> = {
  native: "Native",
  HU: "HU",
  density: UNIT_SYMBOLS.density,
};
const NATIVE: ShownUnit = { slope: 1, intercept: 0, symbol: "" };
/** Enough that a change of unit moves no voxel of a 16-bit scan across the threshold by rounding. */
const CONVERTED_DIGITS = 8;

export class Thresholds {
  readonly root: HTMLElement;
  readonly #histogram = new Histogram((name, value) => this.form.set({ [name]: String(value) }));
  readonly #units = element("select", { ariaLabel: "Unit of the histogram" });
  readonly #note = element("p");
  #scan?: ScanFacts;
  /** As stored values: the thresholds that were not typed, but suggested or filled in by the analysis. */
  #found = new Map<string, number>();
  #isSuggested = false;
  #settings?: ImageSettings;

  constructor(private readonly form: SettingsForm) {
    this.#units.append(...Object.entries(UNIT_TITLES).map(([unit, title]) => new Option(title, unit)));
    this.#units.onchange = () => this.#convert(this.#units.value as ThresholdUnit);
    const head = element("div", {}, this.#note, labelled("Unit", this.#units));
    this.root = element(
      "section",
      { className: "histogram", ariaLabel: "Histogram", hidden: true },
      head,
      this.#histogram.root,
    );
  }

  /** Whether a threshold is only suggested, for a clinical scan that a protocol may suit better. */
  get mayBeWholeBone(): boolean {
    return this.#isSuggested && this.#scan?.isClinical === true && !this.form.value("spacing");
  }

  setScan(scan: ScanFacts | undefined): void {
    this.#scan = scan;
    this.suggest(undefined);
  }

  /** Takes the stored value that stands in for a threshold, if one does, and gives it as options. */
  suggest(stored: number | undefined): GivenOptions {
    const unit = this.#unit();
    [this.#found, this.#settings, this.#isSuggested] = [new Map(), undefined, stored !== undefined];
    if (stored === undefined) return {};
    const threshold = shownValue(unit ?? NATIVE, stored, 6);
    this.#found.set("threshold", storedValue(unit ?? NATIVE, threshold));
    return { threshold, threshold_unit: this.form.unit };
  }

  /** Takes the settings that the model was made with, and gives its thresholds in the form's unit. */
  adopt(settings: ImageSettings): GivenOptions {
    const [own, shown] = [this.#unit(settings.threshold_unit ?? "native", settings), this.#unit() ?? NATIVE];
    this.#settings = settings;
    for (const name of THRESHOLD_OPTIONS) {
      const value = settings[name];
      const isTyped = typeof this.form.value(name) === "number";
      if (own && typeof value === "number" && !isTyped) this.#found.set(name, storedValue(own, value));
    }
    return Object.fromEntries(Array.from(this.#found, ([name, stored]) => [name, shownValue(shown, stored, 7)]));
  }

  /** Redraws the histogram, and gives what the slices need. */
  refresh(): Omit<LiveSettings, "crop"> {
    const [scan, known] = [this.#scan, this.#unit()];
    const unit = known ?? NATIVE;
    const isOwn = typeof this.form.value("threshold") === "number";
    const handles = (known ? THRESHOLD_OPTIONS : []).flatMap((name) => {
      const [typed, found] = [this.form.value(name), isOwn ? undefined : this.#found.get(name)];
      const value = typeof typed === "number" ? typed : found === undefined ? undefined : shownValue(unit, found, 6);
      return value === undefined ? [] : { name, label: labelOf(name), value };
    });
    this.root.hidden = !(scan && (scan.greyUnit || handles.length > 0));
    if (!scan) return { unit };
    const [low, high] = scan.range.map((stored) => shownValue(unit, stored, 12));
    this.#histogram.show({ counts: scan.counts, range: [low, high], symbol: unit.symbol, handles });
    for (const option of this.#units.options) option.disabled = !this.#unit(option.value as ThresholdUnit);
    this.#units.value = known ? this.form.unit : "native";
    this.#note.replaceChildren(...this.#advice(isOwn, handles.length > 0));
    return {
      unit,
      unitOf: (header) => (known && this.#unit(this.form.unit, undefined, header)) || NATIVE,
      threshold: handles.length === 1 ? storedValue(unit, handles[0].value) : undefined,
    };
  }

  #advice(isOwn: boolean, hasHandles: boolean): (Node | string)[] {
    const say = (lead: string, rest: string): (Node | string)[] => [element("b", {}, lead), ` ${rest}`];
    const { segmentation, density_law, density_formula } = this.#settings ?? {};
    if (this.#isSuggested && !isOwn) {
      const rest = this.mayBeWholeBone
        ? "For a vertebra or a femur, choose its Protocol instead."
        : "Stiffness depends strongly on it: drag it, or type your study’s own.";
      return say("Otsu’s threshold is suggested.", rest);
    }
    if (segmentation) {
      const rest = hasHandles ? "Drag a compartment’s threshold to change it." : "Its filter takes no grey threshold.";
      return say(`Standard segmentation of ${choiceText(segmentation)}.`, rest);
    }
    if (hasHandles) return say("Bone is the threshold and above.", "The counts are on a log scale.");
    return (density_law ?? density_formula)
      ? say("No threshold.", "The density law gives every voxel its modulus.")
      : say("The scan’s values,", "with counts on a log scale.");
  }

  #unit(
    unit = this.form.unit,
    options?: ImageSettings,
    scan: GreyHeader | undefined = this.#scan,
  ): ShownUnit | undefined {
    const calibration = Object.fromEntries(
      (["calibration_slope", "calibration_intercept"] as const).map((name) => [
        name,
        this.form.value(name) ?? (options ?? this.#settings)?.[name],
      ]),
    );
    return scan && unitOf(scan, unit, calibration);
  }

  /** The thresholds stay on the same voxels. */
  #convert(next: ThresholdUnit): void {
    const [from, to] = [this.#unit(), this.#unit(next)];
    const converted = THRESHOLD_OPTIONS.flatMap((name) => {
      const typed = this.form.value(name);
      if (typeof typed !== "number" || !from || !to) return [];
      return [[name, String(shownValue(to, storedValue(from, typed), CONVERTED_DIGITS))]];
    });
    this.form.set({ ...Object.fromEntries(converted), threshold_unit: next });
  }
}
