/* A scan's histogram, with thresholds that can be dragged. All values here are in the unit that is shown. */
import { scaleLinear } from "d3-scale";
import { readable } from "../../model/numbers.js";
import { html } from "../../reports/html/markup.js";
import { type Range, roundStep, spacedTicks, ticksBelow } from "../../reports/html/plot.js";
import { element, setContent } from "./dom.js";

const [RIM, BASE, HEIGHT] = [8, 68, 88];
/** Steps of a key, by their number across the range. A drag has the finest. */
const STEPS = { fine: 1000, coarse: 50 };
const KEY_STEPS: Readonly<Record<string, readonly [sign: number, size: keyof typeof STEPS]>> = {
  ArrowLeft: [-1, "fine"],
  ArrowDown: [-1, "fine"],
  ArrowRight: [1, "fine"],
  ArrowUp: [1, "fine"],
  PageDown: [-1, "coarse"],
  PageUp: [1, "coarse"],
};

export interface Handle {
  /** Its option. */
  readonly name: string;
  readonly label: string;
  readonly value: number;
}

export interface HistogramData {
  readonly counts: Uint32Array;
  readonly range: Range;
  readonly symbol: string;
  readonly handles: readonly Handle[];
}

export class Histogram {
  readonly root = element("div", { className: "histogram-plot" });
  readonly #picture = element("div");
  readonly #sliders = new Map<string, HTMLElement>();
  #data?: HistogramData;

  constructor(private readonly onMove: (name: string, value: number) => void) {
    const { root } = this;
    let dragged: string | undefined;
    const valueAt = ({ clientX }: PointerEvent): number =>
      this.#scale().invert(clientX - root.getBoundingClientRect().left);
    root.append(this.#picture);
    root.onpointerdown = (event) => {
      const gap = ({ value }: Handle): number => Math.abs(value - valueAt(event));
      dragged = this.#data?.handles.toSorted((a, b) => gap(a) - gap(b))[0]?.name;
      if (!dragged || event.button !== 0) return;
      event.preventDefault();
      root.setPointerCapture(event.pointerId);
      this.#sliders.get(dragged)?.focus({ preventScroll: true });
      this.#move(dragged, valueAt(event));
    };
    root.onpointermove = (event) => {
      if (dragged && root.hasPointerCapture(event.pointerId)) this.#move(dragged, valueAt(event));
    };
    new ResizeObserver(() => this.#draw()).observe(root);
  }

  show(data: HistogramData): void {
    this.#data = data;
    this.#draw();
  }

  #scale(): ReturnType<typeof scaleLinear<number>> {
    return scaleLinear(this.#data?.range ?? [0, 1], [RIM, this.root.clientWidth - RIM]).clamp(true);
  }

  #step(size: keyof typeof STEPS): number {
    const [low, high] = this.#scale().domain();
    return roundStep((high - low) / STEPS[size]);
  }

  #move(name: string, value: number): void {
    const step = this.#step("fine");
    this.onMove(name, Number((step * Math.round(value / step)).toPrecision(12)));
  }

  #sliderOf({ name, label }: Handle): HTMLElement {
    const onkeydown = (event: KeyboardEvent): void => {
      const [sign, size] = KEY_STEPS[event.key] ?? [];
      if (!(sign && size)) return;
      event.preventDefault();
      this.#move(name, Number(slider.ariaValueNow) + sign * this.#step(size));
    };
    const properties = { role: "slider", tabIndex: 0, ariaLabel: `${label} on the histogram`, onkeydown };
    const slider = this.#sliders.get(name) ?? this.root.appendChild(element("div", properties, element("span")));
    this.#sliders.set(name, slider);
    return slider;
  }

  #draw(): void {
    const width = this.root.clientWidth;
    if (!this.#data || width === 0) return;
    const { counts, range, symbol, handles } = this.#data;
    const x = this.#scale();
    // The scale starts a little below the low bins, so that the valley between two peaks shows.
    const filled = counts.filter(Boolean).sort();
    const floor = (filled[Math.floor(filled.length / 8)] ?? 1) / 2;
    const heightOf = (count: number): number =>
      count && Math.max(((BASE - 4) * Math.log(count / floor)) / Math.log(filled[filled.length - 1] / floor), 1);
    const binWidth = (width - 2 * RIM) / counts.length;
    const outline = Array.from(counts, (count, bin) => html`V${BASE - heightOf(count)}H${RIM + (bin + 1) * binWidth}`);
    const least = x(Math.min(...handles.map(({ value }) => value), range[1]));
    setContent(
      this.#picture,
      html`<svg width="${width}" height="${HEIGHT}" aria-hidden="true">
        <rect x="${least}" width="${width - RIM - least}" height="${BASE}" fill="#fff1d6"/>
        <path fill="#8d99a9" d="M${RIM} ${BASE}${outline}V${BASE}"/>
        ${ticksBelow(spacedTicks({ range }, width - 2 * RIM), x, BASE)}</svg>`,
    );
    for (const [name, slider] of this.#sliders) {
      if (handles.some((handle) => handle.name === name)) continue;
      slider.remove();
      this.#sliders.delete(name);
    }
    for (const handle of handles) {
      const { label, value } = handle;
      const [slider, text] = [this.#sliderOf(handle), `${readable(value, 7)} ${symbol}`.trim()];
      const [ariaValueMin, ariaValueMax, ariaValueNow] = [...range, value].map(String);
      Object.assign(slider, { ariaValueMin, ariaValueMax, ariaValueNow, ariaValueText: text });
      slider.style.left = `${x(value)}px`;
      slider.children[0].textContent = handles.length > 1 ? `${label.split(" ")[0]} ${text}` : text;
      // Labels point away from each other, where they have the room.
      const room = slider.children[0].clientWidth + 4;
      const isLower = handles.some((other) => other.value > value);
      slider.classList.toggle("flipped", x(value) > width - room || (isLower && x(value) > room));
    }
  }
}
