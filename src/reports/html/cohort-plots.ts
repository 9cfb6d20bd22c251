/* How a cohort's results are spread. */
import { histogram, isOutlier, type Spread, spreadOf } from "../../analysis/distribution.js";
import { readable } from "../../model/numbers.js";
import type { AnalysisResult } from "../result.js";
import { type Content, html, type Markup } from "./markup.js";
import { MEASURES, type Measure } from "./measures.js";
import { note } from "./page.js";
import { bars, binRange, chart, figure, HALF_WIDTH, type PlotAxis, padded, roundStep } from "./plot.js";

const SIZE = [HALF_WIDTH, 180] as const;
const [FEWEST_BINS, MOST_BINS] = [10, 40];

/** One measure over the scans that have it. Loads count without their sign. */
export interface Series {
  readonly measure: Measure;
  readonly sizes: ReadonlyMap<AnalysisResult, number>;
  readonly spread: Spread;
}

export function seriesOf(results: readonly AnalysisResult[]): Series[] {
  return MEASURES.flatMap((measure) => {
    const sizes = new Map<AnalysisResult, number>();
    for (const result of results) {
      const value = measure.of(result);
      if (value !== null && Number.isFinite(value)) sizes.set(result, Math.abs(value));
    }
    return sizes.size === 0 ? [] : [{ measure, sizes, spread: spreadOf([...sizes.values()]) }];
  });
}

export function standsOut({ sizes, spread }: Series, result: AnalysisResult): boolean {
  const size = sizes.get(result);
  return size !== undefined && isOutlier(size, spread);
}

export function titleOf({ measure: { label, unit } }: Series): string {
  return `${label} (${unit})`;
}

function histogramFigure(series: Series): Markup {
  const { count, minimum, lowerQuartile, median, upperQuartile, maximum, usual } = series.spread;
  const [low, high] = padded(minimum, maximum);
  const width = roundStep((high - low) / Math.min(Math.max(3 * Math.sqrt(count), FEWEST_BINS), MOST_BINS));
  const start = width * Math.floor(low / width);
  const found = histogram([...series.sizes.values()], { start, width, count: Math.ceil((high - start) / width) });
  const x = { title: titleOf(series), range: binRange(found) };
  const y = { title: "Scans", range: [0, 1.1 * Math.max(...found.counts)], isWhole: true } as const;
  const isOutside = (bin: number): boolean => start + bin * width > usual[1] || start + (bin + 1) * width < usual[0];
  const [middle, lower, upper] = [median, lowerQuartile, upperQuartile].map((value) => readable(value, 4));
  return figure(
    series.measure.label,
    chart(`Histogram: ${x.title}`, x, y, SIZE, (frame) => bars(frame, found, 1, isOutside)),
    note(`Median ${middle} ${series.measure.unit}; the middle half lies from ${lower} to ${upper}.`),
  );
}

function scatterFigure(stiffness: Series, strength: Series, nameOf: (result: AnalysisResult) => string): Content {
  const axis = (series: Series): PlotAxis => ({
    title: titleOf(series),
    range: padded(series.spread.minimum, series.spread.maximum),
  });
  const points = [...stiffness.sizes].flatMap(([result, x]) => {
    const y = strength.sizes.get(result);
    return y === undefined ? [] : [{ result, x, y }];
  });
  if (points.length < 2) return null;
  const title = `${strength.measure.label} against ${stiffness.measure.label.toLowerCase()}`;
  const dots = chart(title, axis(stiffness), axis(strength), SIZE, (frame) =>
    points.map(({ result, x, y }) => {
      const kind = standsOut(stiffness, result) || standsOut(strength, result) ? "marked" : "usual";
      const place = html`cx="${frame.x(x)}" cy="${frame.y(y)}"`;
      return html`<circle class="dots ${kind}" ${place} r="3.5"><title>${nameOf(result)}</title></circle>`;
    }),
  );
  return figure(title, dots);
}

export function distributionFigures(all: readonly Series[], nameOf: (result: AnalysisResult) => string): Markup {
  const inRole = (role: Measure["role"]): Series[] => all.filter(({ measure }) => measure.role === role);
  const scatters = inRole("stiffness").map((x) => inRole("strength").map((y) => scatterFigure(x, y, nameOf)));
  return html`<div class="columns">${all.map(histogramFigure)}${scatters}</div>`;
}
