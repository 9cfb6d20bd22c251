import { type LoadedBone, loadedBone } from "../analysis/islands.js";
import { planLoadSharing } from "../analysis/load-share.js";
import { elementField } from "../analysis/statistics.js";
import { namingFile } from "../formats/files.js";
import type { FieldName, Solution } from "../model/solution.js";
import { TEST_FRAMES } from "../prepare/test-frame.js";
import type { AnalysisDetail } from "../reports/detail.js";
import type { AnalysisResult } from "../reports/result.js";
import { SOLVE_ENDS, SOLVE_STARTS } from "./analyze-job.js";
import { analyzeLinear } from "./analyze-linear.js";
import type { AnalyzeOptionValues, OutputOptions } from "./analyze-options.js";
import { planOutput } from "./analyze-output.js";
import { analyzePlastic } from "./analyze-plastic.js";
import { type AnalyzeControls, type PreparedAnalysis, prepareAnalysis } from "./analyze-prepare.js";
import { resultOf } from "./analyze-result.js";
import { MEAN_FIELDS, probedEnds, type Resumption } from "./analyze-solve.js";
import type { Interruptible } from "./interruption.js";
import type { ImageOrModel } from "./load-input.js";

export type { AnalyzeProgress } from "./analyze-prepare.js";

export type AnalyzeOptions = AnalyzeOptionValues &
  OutputOptions &
  AnalyzeControls &
  Interruptible & {
    /** Called if the analysis goes on from a checkpoint in `out`. */
    readonly onResume?: () => void;
  };

export interface SolveControls extends AnalyzeControls, Interruptible {
  /** What the solution must have besides StrainEnergyDensity and VonMisesStress. */
  readonly fields?: readonly FieldName[];
}

async function solveFrom(
  prepared: PreparedAnalysis,
  resumption: Resumption,
  controls: SolveControls,
): Promise<AnalysisDetail> {
  const { signal, interrupt, onProgress, onWarning, fields = [] } = controls;
  const { model, loading, settings, grid, capIds, labels, loadedNodes } = prepared;
  const warnings = [...prepared.warnings];
  const isShared = loading?.kind === "translation" || loading?.kind === "force";
  const sharing = isShared
    ? planLoadSharing(prepared, loadedNodes, TEST_FRAMES[settings.test_axis ?? "z"].z)
    : undefined;
  const ends = probedEnds(loadedNodes, sharing);
  let tissue: LoadedBone | undefined;
  const loadedBoneOf = (solution: Solution): LoadedBone => {
    tissue ??= prepared.isOneRegion
      ? { elements: prepared.bone.elements, islandElements: 0 }
      : loadedBone(model, [elementField(solution, "StrainEnergyDensity")], prepared.bone.elements);
    return tissue;
  };
  const warn = (warning: string): void => {
    warnings.push(warning);
    onWarning?.(warning);
  };
  const { solution, response } = await (settings.steps ? analyzePlastic : analyzeLinear)({
    ...prepared,
    loadedBoneOf,
    ...resumption,
    ends,
    engineOptions: { ...prepared.engineOptions, shares: loading && sharing?.sumsAlong(loading.direction) },
    fields: [...new Set([...MEAN_FIELDS, ...fields])],
    signal,
    interrupt,
    warn,
    onProgress: (progress) =>
      onProgress?.({ ...progress, fraction: SOLVE_STARTS + (SOLVE_ENDS - SOLVE_STARTS) * progress.fraction }),
  });
  const { solver, probes } = solution;
  onProgress?.({ stage: "analysis", fraction: 1, iteration: solver.iterations, error: solver.estimatedError });
  const loadShare = loading && sharing?.read(ends.read(probes), ends.readOthers(probes), loading.direction);
  const result = resultOf(
    prepared,
    { solution, response: { ...response, loadShare: loadShare ?? null } },
    loadedBoneOf(solution),
    warnings,
  );
  prepared.compare?.(result).forEach(warn);
  return { result, model, solution, loading, grid, capIds, tissue: tissue?.elements, labels, loadedNodes };
}

/** Solves what `prepareAnalysis` gave, which is left as it is. `onWarning` hears only the new warnings. */
export function solvePrepared(prepared: PreparedAnalysis, controls: SolveControls = {}): Promise<AnalysisDetail> {
  return solveFrom(prepared, {}, controls);
}

/** As `analyze`, but gives the model and its solution too, and writes no file. */
export async function analyzeInDetail(
  input: ImageOrModel,
  { fields, interrupt, ...options }: AnalyzeOptionValues & SolveControls = {},
): Promise<AnalysisDetail> {
  const prepared = await prepareAnalysis(input, options);
  return namingFile(input, () => solvePrepared(prepared, { ...options, fields, interrupt }));
}

/**
 * From an image to its stiffness and failure load, with no files in between. Unless the options segment it, every voxel
 * that is not 0 is bone. A model, or a file that holds one, is solved as it stands, and takes no model options.
 * With an elastoplastic material the load is applied in steps, and a curve and a yield load replace the failure load.
 * With `out`, that folder gets the result, a report and the field images, or a checkpoint if the solve is interrupted.
 * Rejects with a `TrabeculaError` on bad input, and when the solver does not converge.
 */
export async function analyze(input: ImageOrModel, options: AnalyzeOptions = {}): Promise<AnalysisResult> {
  const { out, fields, field_format, interrupt, onResume, ...rest } = options;
  const output = await planOutput({ out, fields, field_format });
  if (!output) return (await analyzeInDetail(input, { ...rest, interrupt })).result;

  const prepared = await prepareAnalysis(input, rest);
  const notes = await output.check(input, prepared);
  const resumption = await output.resumption(prepared, rest.protocol, (note) => notes.push(note));
  if (resumption.earlier) onResume?.();
  for (const note of notes) rest.onWarning?.(note);
  const noted = { ...prepared, warnings: [...prepared.warnings, ...notes] };
  const controls = { ...rest, interrupt, fields: output.solverFields };
  const detail = await namingFile(input, () => solveFrom(noted, resumption, controls));
  await output.write(detail, rest.signal);
  return detail.result;
}
