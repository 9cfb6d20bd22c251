import type { CurvePoint } from "../../analysis/response/load-curve.js";
import { degrees, readable } from "../../model/numbers.js";
import type { AnalysisResult } from "../result.js";
import { type Content, html, type Markup } from "./markup.js";
import { note, section } from "./page.js";
import { chart, figure, HALF_WIDTH, type Marks, type PlotAxis, type Point, polyline } from "./plot.js";

const SIZE = [HALF_WIDTH, 260] as const;

/** Sizes are plotted, so that compression too rises to the right. */
function curvePlot(titles: readonly string[], points: readonly Point[], more?: Marks): Markup {
  const [x, y] = titles.map((title, at): PlotAxis => {
    return { title, range: [0, 1.08 * Math.max(...points.map((point) => point[at])) || 1] };
  });
  return chart(`${y.title} against ${x.title}`, x, y, SIZE, (frame) => [polyline(frame, points), more?.(frame)]);
}

function responseFigure(result: AnalysisResult, curve: readonly CurvePoint[]): Markup {
  const turns = result.appliedAngle !== null;
  const shown = (motion: number | null): number => Math.abs(turns ? degrees(motion ?? 0) : (motion ?? 0));
  const points = curve.map((at): Point => [shown(at.angle ?? at.displacement), Math.abs(at.moment ?? at.force ?? 0)]);
  const slope = (result.rotationalStiffness ?? result.stiffness ?? 0) / shown(1);
  const offset = shown(result.offsetAngle ?? result.offsetDisplacement);
  const [furthest, greatest] = [0, 1].map((at) => Math.max(...points.map((point) => point[at])));
  const end = Math.min(offset + (1.05 * greatest) / slope, furthest);
  const yieldLoad = result.yieldMoment ?? result.yieldLoad;
  const yieldMotion = shown(result.yieldAngle ?? result.yieldDisplacement);
  const titles = turns ? ["Angle (degrees)", "Moment (N mm)"] : ["Displacement (mm)", "Force (N)"];
  const hasLine = offset > 0 && end > offset;
  const peak = result.ultimateMoment ?? result.ultimateLoad ?? null;
  const peakMotion = shown(result.ultimateAngle ?? result.ultimateDisplacement);
  const unit = turns ? "N mm" : "N";
  return figure(
    turns ? "Moment" : "Force",
    curvePlot(titles, points, ({ x, y }) => [
      hasLine && html`<path class="guide" d="M${x(offset)} ${y(0)}L${x(end)} ${y(slope * (end - offset))}"/>`,
      yieldLoad !== null && html`<circle class="marked" cx="${x(yieldMotion)}" cy="${y(Math.abs(yieldLoad))}" r="6"/>`,
      peak !== null && html`<path class="marked" d="M${x(peakMotion)} ${y(Math.abs(peak))}l-6 -11h12z"/>`,
    ]),
    note([
      "Without signs.",
      hasLine && " The dashed line has the elastic slope and an offset of 0.2 %.",
      yieldLoad !== null && ` It meets the curve at ${readable(yieldLoad, 4)} ${unit} (circle).`,
      peak !== null && ` The first peak is at ${readable(peak, 4)} ${unit} (triangle).`,
    ]),
  );
}

export function curveSection(result: AnalysisResult): Content {
  const { curve, load } = result;
  if (!curve) return null;
  const yielded = curve.map(({ loadFactor, yieldedFraction }): Point => [100 * loadFactor, 100 * yieldedFraction]);
  const yielding = figure("Yielding", curvePlot(["Applied (% of the whole)", "Yielded elements (%)"], yielded));
  return section("Load curve", html`<div class="columns">${load && responseFigure(result, curve)}${yielding}</div>`);
}
