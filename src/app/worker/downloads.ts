/* The files that a result can be saved as. */

import { DEFAULT_TOLERANCE } from "../../engine/stopping.js";
import { solveAndDerive } from "../../faim/solver/file.js";
import { modelBlob } from "../../formats/model-output.js";
import { collectBlob } from "../../formats/shared/memory-file.js";
import { ANALYZE_OPTIONS } from "../../jobs/analyze/options.js";
import { REPORT_FILE, RESULT_FILE } from "../../jobs/analyze/output.js";
import type { AnalyzeControls, PreparedAnalysis } from "../../jobs/analyze/prepare.js";
import { fieldImages, fieldWarnings } from "../../jobs/fields/images.js";
import { type FieldFormat, QUANTITY_NAMES } from "../../jobs/fields/options.js";
import { TrabeculaError } from "../../model/errors.js";
import { appendHistory, appendLog } from "../../model/history.js";
import type { Model } from "../../model/model.js";
import { VERSION } from "../../model/version.js";
import { jsonText } from "../../options/command.js";
import type { Comparison } from "../../reports/comparison.js";
import type { AnalysisDetail } from "../../reports/detail.js";
import { analysisPage } from "../../reports/html/analysis.js";
import { formatSummary } from "../../reports/summary.js";

export type DownloadRequest = { readonly visit: number } & (
  | { readonly kind: "model" | "report" | "result" | "comparison" }
  | { readonly kind: "field"; readonly field: string; readonly format: FieldFormat }
);

/** The images that this model has. */
export function fieldNames(detail: AnalysisDetail): string[] {
  return fieldImages(detail, QUANTITY_NAMES, "nii").map(({ name }) => name.replace(/\.nii$/, ""));
}

export async function downloadOf(
  request: DownloadRequest,
  stem: string,
  prepared: PreparedAnalysis,
  detail: AnalysisDetail,
  controls: AnalyzeControls,
  comparison?: Comparison,
): Promise<File> {
  const { onWarning } = controls;
  switch (request.kind) {
    case "comparison":
      return new File([jsonText(comparison)], `${stem}_comparison.json`);
    case "result":
      return new File([jsonText(detail.result)], `${stem}_${RESULT_FILE}`);
    case "report":
      return new File([analysisPage(detail, ANALYZE_OPTIONS)], `${stem}_${REPORT_FILE}`);
    case "model": {
      const blob = await modelBlob(await modelToStore(detail, prepared, controls), { onWarning });
      return new File([blob], `${stem.replace(/_solved$/, "")}_solved.n88model`);
    }
    case "field": {
      const warnings = fieldWarnings({ ...detail, settings: detail.result.settings }, [request.field], request.format);
      const [image] = fieldImages(detail, [request.field], request.format);
      if (!image) throw new TrabeculaError(warnings[0]);
      for (const warning of warnings) onWarning?.(warning);
      return new File([await collectBlob(image.write)], `${stem}_${image.name}`);
    }
  }
}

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
  return solveAndDerive(appendLog(recorded, formatSummary(result, ANALYZE_OPTIONS)), {
    convergence_tolerance: DEFAULT_TOLERANCE,
    threads,
    engine: engineOptions.engine,
    signal,
    onProgress,
    onWarning,
  });
}
