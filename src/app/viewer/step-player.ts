/* The controls that go through the steps of a load curve. */
import { html } from "../../reports/html/markup.js";
import { element, setContent } from "../page/dom.js";
import type { CurveStep } from "./types.js";

const [WIDTH, HEIGHT, RIM] = [84, 30, 4];
/** A whole curve takes about this long, unless its pictures are slower. */
const PLAY_MILLISECONDS = 4000;

export class StepPlayer {
  private readonly button = element("button", { type: "button", onclick: () => this.toggle() }, "Play");
  private readonly slider = element("input", { type: "range", min: "0", ariaLabel: "Load step" });
  private readonly sketch = element("span", { className: "viewer-curve" });
  readonly root = element("div", { className: "viewer-row", hidden: true }, this.button, this.slider, this.sketch);
  private steps: readonly CurveStep[] = [];
  private playing: object | undefined;

  /** `onChange` resolves when the step is on the screen. */
  constructor(private readonly onChange: () => Promise<void>) {
    this.slider.oninput = () => {
      this.stop();
      this.moveTo(this.slider.valueAsNumber);
    };
  }

  /** Undefined at the last step, which is the result. */
  get step(): number | undefined {
    const step = this.slider.valueAsNumber;
    return step < this.steps.length - 1 ? step : undefined;
  }

  reset(steps: readonly CurveStep[] = []): void {
    this.stop();
    this.steps = steps;
    this.root.hidden = steps.length < 2;
    this.slider.max = String(Math.max(steps.length - 1, 0));
    this.slider.value = this.slider.max;
    this.refresh();
  }

  stop(): void {
    this.playing = undefined;
    this.button.textContent = "Play";
  }

  private async toggle(): Promise<void> {
    if (this.playing) return this.stop();
    const turn = {};
    this.playing = turn;
    this.button.textContent = "Pause";
    const { length } = this.steps;
    for (let step = (this.step ?? -1) + 1; step < length && this.playing === turn; step++) {
      const pause = new Promise((resolve) => setTimeout(resolve, Math.min(PLAY_MILLISECONDS / length, 500)));
      await Promise.all([this.moveTo(step), pause]);
    }
    if (this.playing === turn) this.stop();
  }

  private moveTo(step: number): Promise<void> {
    this.slider.valueAsNumber = step;
    this.refresh();
    return this.onChange();
  }

  private refresh(): void {
    const now = this.steps[this.slider.valueAsNumber];
    if (!now) return;
    this.slider.ariaValueText = now.text;
    const [across, up] = [0, 1].map((at) => Math.max(...this.steps.map(({ point }) => point[at])) || 1);
    const place = ([x, y]: CurveStep["point"]): number[] => [
      RIM + ((WIDTH - 2 * RIM) * x) / across,
      HEIGHT - RIM - ((HEIGHT - 2 * RIM) * y) / up,
    ];
    const dot = (step: CurveStep | undefined, look: string): ReturnType<typeof html> | undefined =>
      step && html`<circle class="${look}" cx="${place(step.point)[0]}" cy="${place(step.point)[1]}" r="3.5"/>`;
    const points = [place([0, 0]), ...this.steps.map(({ point }) => place(point))].join(" ");
    const peak = this.steps.find(({ isPeak }) => isPeak);
    setContent(
      this.sketch,
      html`<svg width="${WIDTH}" height="${HEIGHT}" aria-hidden="true">
        <polyline points="${points}"/>${dot(peak, "peak")}${dot(now, "now")}</svg>`,
    );
  }
}
