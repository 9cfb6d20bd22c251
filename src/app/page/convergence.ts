import type { AnalyzeProgress } from "../../jobs/analyze/prepare.js";
import { type Content, html } from "../../reports/html/markup.js";
import { chart, type Frame, plot, THIRD_WIDTH } from "../../reports/html/plot.js";

type Point = readonly [iteration: number, exponent: number];

const HEIGHT = 100;
const MOST_DOTS = 40;
/** Thousands of load steps would otherwise make each redraw slow. */
const MOST_POINTS = 1000;
const LEAST_ITERATIONS = 10;

function series({ x, y }: Frame, all: readonly Point[], kind: string): Content {
  const stride = Math.ceil(all.length / MOST_POINTS);
  const points = all.filter((_, at) => (all.length - 1 - at) % stride === 0);
  const dots = points.length <= MOST_DOTS && points.map(([a, b]) => html`<circle cx="${x(a)}" cy="${y(b)}" r="2.5"/>`);
  return html`<g class="${kind}"><polyline points="${points.map(([a, b]) => html`${x(a)},${y(b)} `)}"/>${dots}</g>`;
}

/** The residual at each iteration, and the estimated energy error falling to its tolerance. */
export class ConvergencePlot {
  readonly #figure: HTMLElement;
  #errors: Point[] = [];
  #residuals: Point[] = [];
  #iterations = 0;
  #goal = 0;
  #isDue = false;

  constructor(figure: HTMLElement) {
    this.#figure = figure;
  }

  clear(): void {
    [this.#errors, this.#residuals, this.#iterations] = [[], [], 0];
    this.#figure.replaceChildren();
  }

  add({ stage, iteration, error, residual = 0 }: AnalyzeProgress, tolerance: number): void {
    if (stage !== "iterate" || iteration === 0) return;
    const record = (points: Point[], value: number): void => {
      if (value > 0 && Number.isFinite(value)) points.push([iteration, Math.log10(value)]);
    };
    record(this.#errors, error);
    record(this.#residuals, residual);
    this.#iterations = iteration;
    this.#goal = Math.log10(tolerance);
    if (!this.#isDue) requestAnimationFrame(() => this.#draw());
    this.#isDue = true;
  }

  #draw(): void {
    this.#isDue = false;
    if (this.#iterations === 0) return;
    const [points, goal] = [[...this.#errors, ...this.#residuals], this.#goal];
    const low = points.reduce((least, [, exponent]) => Math.min(least, exponent), goal);
    const high = points.reduce((most, [, exponent]) => Math.max(most, exponent), 0);
    const end = Math.max(this.#iterations + 1, LEAST_ITERATIONS);
    const last = this.#errors.at(-1);
    const error = last ? (10 ** last[1]).toExponential(1) : "not yet known";
    const layout = chart(
      `Convergence: the estimated energy error is ${error} at iteration ${this.#iterations}`,
      { title: "Iteration", range: [0, end], leastStep: 1 },
      { title: "log₁₀", range: [Math.floor(low - 0.5), Math.ceil(high)], leastStep: 1 },
      THIRD_WIDTH,
      HEIGHT,
    );
    const picture = plot(layout, (frame) => [
      html`<path class="guide" d="M${frame.x(0)} ${frame.y(goal)}H${frame.x(end)}"/>`,
      series(frame, this.#residuals, "residual"),
      series(frame, this.#errors, "error"),
    ]);
    this.#figure.innerHTML = html`${picture}<figcaption>
      <span class="error">Energy error</span><span class="goal">Its tolerance</span><span class="residual">Residual</span>
      </figcaption>`.source;
  }
}
