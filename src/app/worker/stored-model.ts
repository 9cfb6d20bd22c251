import { DEFAULT_TOLERANCE } from "../../engine/stopping.js";
import { deriveModel, solveModel } from "../../faim/solver/solve.js";
import { ANALYZE_OPTIONS } from "../../jobs/analyze/options.js";
import type { AnalyzeControls, PreparedAnalysis } from "../../jobs/analyze/prepare.js";
import { appendHistory, appendLog } from "../../model/history.js";
import type { Model } from "../../model/model.js";
import { VERSION } from "../../model/version.js";
import type { AnalysisDetail } from "../../reports/detail.js";
import { formatSummary } from "../../reports/summary.js";

/**
 * The analysed model as `faim` would store it. An analysis stops on the energy error, but a file is judged by its
 * residual, so the solve goes on from where it stopped.
 */
export async function modelToStore(
  { model, solution, result }: AnalysisDetail,
  { threads, engineOptions }: PreparedAnalysis,
  { signal, onProgress, onWarning }: AnalyzeControls,
): Promise<Model> {
  const { nodeFields, gaussPointFields } = solution;
  const start = { nodeFields, elementFields: new Map(), gaussPointFields };
  const recorded = appendHistory({ ...model, solution: start }, `Analysed by the app ${VERSION} (Trabecula)`);
  const solved = await solveModel(appendLog(recorded, formatSummary(result, ANALYZE_OPTIONS)), {
    convergence_tolerance: DEFAULT_TOLERANCE,
    threads,
    engine: engineOptions.engine,
    signal,
    onProgress,
    onWarning,
  });
  return deriveModel(solved.model, { threads, signal, onWarning });
}
