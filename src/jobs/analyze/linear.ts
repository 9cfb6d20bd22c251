/* The linear analysis: one solve, and Pistoia's criterion. */

import type { LoadedBone } from "../../analysis/failure/islands.js";
import { PISTOIA_OPTIONS } from "../../analysis/failure/options.js";
import { pistoiaApplies, pistoiaOf, tissueOf } from "../../analysis/failure/pistoia.js";
import { NO_YIELD } from "../../analysis/response/load-curve.js";
import { loadResponse, NO_RESPONSE } from "../../analysis/response/response.js";
import { solve } from "../../engine/solve.js";
import type { SolveResult } from "../../engine/types.js";
import { pickOptions, resolveOptions } from "../../options/table.js";
import { carriesLoad } from "./carries-load.js";
import { keepAndFail, noLoadPath, type SolvedTask, type SolveTask } from "./solve.js";

interface LinearTask extends SolveTask {
  loadedBoneOf(solution: SolveResult): LoadedBone;
}

/** What scales the applied load to the failure load, or null if there is none. */
function failureFactor({ model, settings, loadedBoneOf, warn }: LinearTask, solution: SolveResult): number | null {
  if (!pistoiaApplies(model)) {
    warn("Pistoia's criterion is for linear isotropic and orthotropic materials, so there is no failure load.");
    return null;
  }
  const criterion = resolveOptions(PISTOIA_OPTIONS, pickOptions(PISTOIA_OPTIONS, settings));
  const { factor } = pistoiaOf(tissueOf(model, solution, loadedBoneOf(solution).elements), criterion);
  if (Number.isFinite(factor)) return factor;
  warn("Less than the critical volume is strained, so there is no failure load.");
  return null;
}

export async function analyzeLinear(task: LinearTask): Promise<SolvedTask> {
  const { model, loading, settings, ends, fields, threads, signal, onProgress, warn } = task;
  const solution = await solve(model, {
    tolerance: settings.convergence_tolerance,
    maximumIterations: settings.maximum_iterations,
    threads,
    ...task.engineOptions,
    fields: fields.filter((name) => name !== "PlasticStrain"),
    probeNodes: ends.probeNodes,
    start: task.earlier?.displacement,
    signal,
    interrupt: task.interrupt,
    onProgress,
  }).catch((error: unknown) => keepAndFail(task, error));
  solution.warnings.forEach(warn);
  const response = loading
    ? loadResponse(model.mesh, loading, ends.read(solution.probes), failureFactor(task, solution))
    : NO_RESPONSE;
  if (loading && !carriesLoad(model, response)) throw noLoadPath(settings);
  return { solution, response: { ...response, ...NO_YIELD } };
}
