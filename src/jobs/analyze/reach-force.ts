/* Bone that yields is not in proportion to its load, so the movement that takes a given force is searched for. */

import type { CurvePoint, CurveValue } from "../../analysis/response/load-curve.js";
import type { Loading } from "../../analysis/response/loading.js";
import { firstPeak } from "../../analysis/response/peak.js";
import { NotConvergedError } from "../../engine/errors.js";
import { totalCost } from "../../engine/solve.js";
import type { SolverReport } from "../../engine/types.js";
import { linearised } from "../../model/material.js";
import { significant } from "../../model/numbers.js";
import { dot } from "../../model/vector.js";
import type { AnalysisDetail } from "../../reports/detail.js";
import type { AnalyzeControls, PreparedAnalysis } from "./prepare.js";
import { withLoadScaled } from "./scale.js";
import { LoadNotCarriedError } from "./yield.js";

/** Of the force. */
const TOLERANCE = 1e-3;
/** In multiples of the elastic movement. A force that takes more is past collapse, or too near it to have one movement. */
const MOST_MOVEMENT = 10;
/** From one trial to the next, so that no peak falls between two steps unseen. */
const MOST_GROWTH = 3;
const MOST_TRIALS = 12;

type Solve = (prepared: PreparedAnalysis, controls: AnalyzeControls) => Promise<AnalysisDetail>;

/**
 * Where the load would be 1: on the chord that crosses it, or on the last chord carried on. The end of the `earlier`
 * trial takes part if it is nearer than a step. Undefined if the curve has stopped rising.
 */
function nextMovement(points: readonly CurveValue[], earlier?: CurveValue): number | undefined {
  const crossing = points.findIndex(([, load]) => load >= 1);
  const last = crossing < 0 ? points.length - 1 : crossing;
  const to = points[last];
  const isNearer = earlier && last === points.length - 1 && Math.abs(earlier[0] - to[0]) < to[0] - points[last - 1][0];
  const from = isNearer ? earlier : points[last - 1];
  const slope = (to[1] - from[1]) / (to[0] - from[0]);
  return slope > 0 ? to[0] + (1 - to[1]) / slope : undefined;
}

/** `peak` is the place in the curve of its first peak, if it has one. */
function notReached(force: number, { result, solution }: AnalysisDetail, peak?: number): LoadNotCarriedError {
  const curve = result.curve as readonly CurvePoint[];
  const higher = (a: CurvePoint, b: CurvePoint): CurvePoint =>
    (b.force as number) / force > (a.force as number) / force ? b : a;
  const most = peak === undefined ? curve.reduce(higher) : curve[peak];
  return new LoadNotCarriedError(
    new NotConvergedError("collapse", solution.solver, undefined, solution.path),
    curve,
    `The model does not reach a force of ${force} N. The most that it carried was ${significant(most.force as number, 5)} N, ` +
      `at ${significant(most.displacement as number, 4)} mm. Give less, or a displacement in place of the force.`,
  );
}

/** Each trial is a whole analysis from rest, so the result is that of its displacement. `solve` applies the load as it stands. */
export async function solveToForce(
  prepared: PreparedAnalysis,
  controls: AnalyzeControls,
  solve: Solve,
): Promise<AnalysisDetail> {
  const { model, settings } = prepared;
  const [force, loading] = [settings.force as number, prepared.loading as Loading];
  if (loading.kind === "force") {
    return solve(withLoadScaled(prepared, force / dot(loading.force, loading.direction)), controls);
  }
  const reports: SolverReport[] = [];
  const attempt = async (trial: PreparedAnalysis): Promise<AnalysisDetail> => {
    // The number of trials is not known, so each takes a third of what is left.
    const left = (2 / 3) ** reports.length;
    const onProgress: AnalyzeControls["onProgress"] = (progress) =>
      progress.stage === "analysis" ||
      controls.onProgress?.({ ...progress, fraction: 1 - left + (left * progress.fraction) / 3 });
    const detail = await solve(trial, { ...controls, onProgress, onWarning: undefined });
    reports.push(detail.solution.solver);
    return detail;
  };
  const { result } = await attempt({
    ...prepared,
    model: linearised(model),
    settings: { ...settings, steps: undefined },
  });
  const elasticFactor = (result.appliedDisplacement as number) / (loading as { displacement: number }).displacement;

  let [movement, earlier]: [number, CurveValue?] = [1];
  for (;;) {
    const detail = await attempt(withLoadScaled(prepared, movement * elasticFactor));
    const { curve, warnings, solver } = detail.result;
    const points = (curve ?? []).map((at): CurveValue => [movement * at.loadFactor, (at.force as number) / force]);
    const [end, peak] = [points[points.length - 1], firstPeak(points, 1)?.index];
    // The bone has failed there, even if it would carry more once crushed.
    if (peak !== undefined && points[peak][1] < 1 - TOLERANCE) throw notReached(force, detail, peak);
    if (Math.abs(end[1] - 1) <= TOLERANCE && points.every(([, load]) => load <= 1 + TOLERANCE)) {
      for (const warning of warnings.slice(prepared.warnings.length)) controls.onWarning?.(warning);
      const { estimatedError, residual } = solver;
      const cost = { ...totalCost(reports), estimatedError, residual };
      controls.onProgress?.({ stage: "analysis", fraction: 1, iteration: cost.iterations, error: estimatedError });
      return { ...detail, result: { ...detail.result, solver: cost }, solution: { ...detail.solution, solver: cost } };
    }
    const next = nextMovement(points, earlier);
    const isSpent = reports.length > MOST_TRIALS || (movement === MOST_MOVEMENT && (next as number) > movement);
    if (next === undefined || isSpent) throw notReached(force, detail);
    [movement, earlier] = [Math.min(next, MOST_GROWTH * movement, MOST_MOVEMENT), end];
  }
}
