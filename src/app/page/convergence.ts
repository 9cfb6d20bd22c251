import { html } from "../../reports/html/markup.js";
import { chart, type Point, polyline, THIRD_WIDTH } from "../../reports/html/plot.js";
import type { Progress } from "../worker/workbench.js";
import { byId, setContent } from "./dom.js";

const SIZE = [THIRD_WIDTH, 100] as const;
/** Thousands of load steps would otherwise make each redraw slow. */
const MOST_POINTS = 1000;
const LEAST_ITERATIONS = 10;

const KEY = html`<figcaption><b class="usual">━</b> Energy error, ┅ its tolerance, <b class="marked">━</b> residual</figcaption>`;

function thinned(points: readonly Point[]): Point[] {
  const stride = Math.ceil(points.length / MOST_POINTS);
  return points.filter((_, at) => (points.length - 1 - at) % stride === 0);
}

/** The residual at each iteration, and the estimated energy error falling to its tolerance. */
export class ConvergencePlot {
  readonly #figure = byId("convergence");
  #errors: Point[] = [];
  #residuals: Point[] = [];
  #iterations = 0;
  #goal = 0;
  #isDue = false;

  clear(): void {
    [this.#errors, this.#residuals, this.#iterations] = [[], [], 0];
    this.#figure.replaceChildren();
  }

  add({ stage, iteration, error, residual = 0 }: Progress, tolerance: number): void {
    if (stage !== "iterate" || iteration === 0) return;
    // The next visit counts anew.
    if (iteration < this.#iterations) this.clear();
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
    const description = `Convergence: the estimated energy error is ${error} at iteration ${this.#iterations}`;
    const x = { title: "Iteration", range: [0, end], isWhole: true } as const;
    const y = { title: "log₁₀", range: [Math.floor(low - 0.5), Math.ceil(high)], isWhole: true } as const;
    const picture = chart(description, x, y, SIZE, (frame) => [
      html`<path class="guide" d="M${frame.x(0)} ${frame.y(goal)}H${frame.x(end)}"/>`,
      polyline(frame, thinned(this.#residuals), "marked"),
      polyline(frame, thinned(this.#errors)),
    ]);
    setContent(this.#figure, [picture, KEY]);
  }
}
