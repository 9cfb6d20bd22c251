/* From a prepared model to its solution and its response to the load. */

import { type LoadedBone, loadedBone } from "../../analysis/failure/islands.js";
import { PISTOIA_OPTIONS } from "../../analysis/failure/options.js";
import { pistoiaApplies, pistoiaOf, tissueOf } from "../../analysis/failure/pistoia.js";
import { distalEndOf, elementCompartments, mechanicsByCompartment } from "../../analysis/morphometry/mechanics.js";
import { NO_YIELD } from "../../analysis/response/load-curve.js";
import { planLoadSharing } from "../../analysis/response/load-share.js";
import { probedEnds } from "../../analysis/response/probed-ends.js";
import { planReadings } from "../../analysis/response/readings.js";
import { type LoadResponse, loadResponse, NO_RESPONSE } from "../../analysis/response/response.js";
import { elementField } from "../../analysis/statistics.js";
import { TEST_FRAMES } from "../../build/tests/frame.js";
import { NotConvergedError } from "../../engine/errors.js";
import { solve, totalCost } from "../../engine/solve.js";
import { DEFAULT_TOLERANCE } from "../../engine/stopping.js";
import type { SolveProgress, SolveResult, SolverReport } from "../../engine/types.js";
import { collectWarnings } from "../../model/errors.js";
import { hasDamage, hasElastoplasticMaterial, linearised } from "../../model/material.js";
import type { FieldName, Solution } from "../../model/solution.js";
import { dot, type Vec3 } from "../../model/vector.js";
import { pickOptions, resolveOptions } from "../../options/table.js";
import type { AnalysisDetail } from "../../reports/detail.js";
import { type Interruptible, isInterruptedSolve } from "../interruption.js";
import type { Resumption } from "./checkpoint.js";
import { SOLVE_ENDS, SOLVE_STARTS } from "./job.js";
import { carriesLoad, noLoadPath } from "./load-path.js";
import type { AnalyzeControls, PreparedAnalysis } from "./prepare.js";
import { solveToForce } from "./reach-force.js";
import { resultOf } from "./result.js";
import { scaleSolution, withLoadScaled } from "./scale.js";
import { type CurveTask, notCarried, yieldResponse } from "./yield.js";

export const MEAN_FIELDS = ["StrainEnergyDensity", "VonMisesStress"] as const;

/** The load steps take about as long as this many linear solves, and one more each. */
const PLASTIC_COST = 10;

export interface SolveControls extends AnalyzeControls, Interruptible {
  /** What the solution must have besides StrainEnergyDensity and VonMisesStress. */
  readonly fields?: readonly FieldName[];
  /** What each step of the solution's `path` must have, if there are steps. */
  readonly stepFields?: readonly FieldName[];
}

/** A solver's error after the state of an interrupted one was kept. `elastic` is the response that is known by then. */
async function afterKeeping(error: unknown, { keep }: Resumption, elastic?: LoadResponse): Promise<unknown> {
  if (keep && isInterruptedSolve(error)) error.message += ` ${await keep({ ...error.state, elastic })}`;
  return error;
}

/** What scales the applied load to the failure load, or null if there is none. */
function failureFactor(
  { model, settings, warn }: CurveTask,
  solution: Solution,
  { elements }: LoadedBone,
): number | null {
  if (!pistoiaApplies(model)) {
    warn("Pistoia's criterion is for linear isotropic and orthotropic materials, so there is no failure load.");
    return null;
  }
  const criterion = resolveOptions(PISTOIA_OPTIONS, pickOptions(PISTOIA_OPTIONS, settings));
  const { factor } = pistoiaOf(tissueOf(model, solution, elements), criterion);
  if (Number.isFinite(factor)) return factor;
  warn("Less than the critical volume is strained, so there is no failure load.");
  return null;
}

/** Solves what `prepareAnalysis` gave, which is left as it is. `onWarning` hears only the new warnings. */
export function solvePrepared(
  prepared: PreparedAnalysis,
  controls: SolveControls = {},
  resumption: Resumption = {},
): Promise<AnalysisDetail> {
  const { steps, force } = prepared.settings;
  return steps && force ? solveToForce(prepared, controls, solveOnce) : solveOnce(prepared, controls, resumption);
}

/** A nonlinear model is first solved as linear, for its stiffness, and then loaded in steps. */
async function solveOnce(
  prepared: PreparedAnalysis,
  { signal, interrupt, onProgress, onWarning, fields = [], stepFields = [] }: SolveControls = {},
  resumption: Resumption = {},
): Promise<AnalysisDetail> {
  const { model, loading, settings, bone, measured, loadedNodes, threads, engineOptions } = prepared;
  const { steps, convergence_tolerance: tolerance, maximum_iterations: maximumIterations } = settings;
  const { warnings, warn } = collectWarnings(onWarning, prepared.warnings);
  const isShared = loading?.kind === "translation" || loading?.kind === "force";
  const axis = TEST_FRAMES[settings.test_axis ?? "z"].z;
  const compartments = measured && elementCompartments(measured, model.mesh, bone.elements);
  const sharing = isShared ? planLoadSharing({ ...prepared, compartments }, loadedNodes, axis) : undefined;
  const readings =
    (prepared.own || prepared.gauges) && planReadings(prepared.own?.regions, prepared.gauges, model.largeDeformation);
  const ends = probedEnds(loadedNodes, sharing, readings?.probeNodes);
  const task: CurveTask = { model, loading, settings, ends, warn };
  const shares = loading && sharing?.sumsAlong(loading.direction);
  const common = { threads, ...engineOptions, shares, probeNodes: ends.probeNodes, signal, interrupt };
  const report = (progress: SolveProgress, first: number, share: number): void => {
    // This thread has nothing else to do now. A failure is heard when the result needs the volume.
    if (progress.stage === "iterate") prepared.totalVolume().catch(() => {});
    onProgress?.({
      ...progress,
      fraction: SOLVE_STARTS + (SOLVE_ENDS - SOLVE_STARTS) * (first + share * progress.fraction),
    });
  };
  const responseTo = ({ probes }: SolveResult, factor: number | null = null, to = loading, of = model): LoadResponse =>
    to ? loadResponse(of, to, ends.read(probes), factor) : NO_RESPONSE;
  const requireFirm = (response: LoadResponse): LoadResponse => {
    if (loading && !carriesLoad(model, response)) throw noLoadPath(settings);
    return response;
  };

  let { earlier: start } = resumption;
  let elastic = start?.elastic;
  const reports: SolverReport[] = [];
  const elasticShare = steps && loading ? 1 / (1 + PLASTIC_COST + steps) : 0;
  if (elasticShare > 0 && !elastic) {
    const linear = await solve(linearised(model), {
      ...common,
      // The offset line rests on the stiffness, so that keeps its bound whatever the tolerance of the steps.
      tolerance: Math.min(tolerance, DEFAULT_TOLERANCE),
      maximumIterations,
      fields: [],
      start,
      onProgress: (progress) => progress.stage === "fields" || report(progress, 0, elasticShare),
    }).catch(async (error: unknown) => Promise.reject(await afterKeeping(error, resumption)));
    if (engineOptions.engine !== "cpu" && linear.solver.engine === "cpu") {
      warn("The GPU could not finish the solve for the elastic stiffness, so the CPU did.");
    }
    [elastic, start] = [requireFirm(responseTo(linear, null, loading, linearised(model))), undefined];
    reports.push(linear.solver);
  }

  const isPresent = (name: FieldName): boolean =>
    name === "Damage" ? hasDamage(model) : name !== "PlasticStrain" || hasElastoplasticMaterial(model);
  const solved = await solve(model, {
    ...common,
    steps,
    tolerance: settings.plastic_convergence_tolerance ?? tolerance,
    maximumIterations: settings.maximum_plastic_iterations ?? maximumIterations,
    fields: [...new Set([...MEAN_FIELDS, "Damage" as const, ...fields])].filter(isPresent),
    stepFields: stepFields.filter(isPresent),
    stopAfterPeak: settings.stop_after_peak && settings.stop_after_peak / 100,
    probeElements: ends.probeElements,
    start,
    onProgress({ loadFactor, ...progress }) {
      // The load factor is 0 until the first step begins.
      const iteration = progress.iteration + (reports[0]?.iterations ?? 0);
      report({ ...progress, iteration, ...(loadFactor && { loadFactor }) }, elasticShare, 1 - elasticShare);
    },
  }).catch(async (error: unknown) => {
    if (steps && error instanceof NotConvergedError && error.reason !== "interrupted") throw notCarried(task, error);
    throw await afterKeeping(error, resumption, elastic);
  });
  solved.warnings.forEach(warn);
  let loaded = prepared;
  if (settings.force && loading && !steps) {
    const factor = settings.force / dot(requireFirm(responseTo(solved)).reactionForce as Vec3, loading.direction);
    scaleSolution(solved, factor);
    loaded = withLoadScaled(prepared, factor);
  }
  const carried = solved.path.at(-1)?.loadFactor ?? 1;
  if (carried < 1) loaded = withLoadScaled(prepared, carried);
  const { estimatedError, residual } = solved.solver;
  const solution = { ...solved, solver: { ...totalCost([...reports, solved.solver]), estimatedError, residual } };

  const tissue = prepared.isOneRegion
    ? { elements: bone.elements, islandElements: 0 }
    : loadedBone(model, [elementField(solution, "StrainEnergyDensity")], bone.elements);
  const toFailure = loading && !steps ? failureFactor(task, solution, tissue) : null;
  const response = steps
    ? yieldResponse(task, responseTo(solution, null, loaded.loading), elastic, solution.path)
    : { ...requireFirm(responseTo(solution, toFailure, loaded.loading)), ...NO_YIELD };
  onProgress?.({ stage: "analysis", fraction: 1, iteration: solution.solver.iterations, error: estimatedError });
  const { probes } = solution;
  const sharesBy = (by: "label" | "compartment"): LoadResponse["loadShare"] =>
    (loading && sharing?.read(ends.read(probes), ends.readOthers(probes), loading.direction, by)) ?? null;
  const byCompartment =
    compartments &&
    mechanicsByCompartment(
      { model, solution, tissue: tissue.elements },
      compartments,
      sharesBy("compartment"),
      axis === 2 ? distalEndOf(measured) : null,
    );
  const result = await resultOf(
    loaded,
    solution,
    { ...response, loadShare: sharesBy("label"), ...readings?.read(probes) },
    tissue,
    warnings,
    byCompartment,
  );
  prepared.compare?.(result).forEach(warn);
  const { grid, pose, contours, capIds, labels } = prepared;
  return {
    result,
    model: loaded.model,
    solution,
    loading: loaded.loading,
    grid,
    pose,
    contours,
    capIds,
    measured,
    tissue: tissue.elements,
    labels,
    loadedNodes,
  };
}
