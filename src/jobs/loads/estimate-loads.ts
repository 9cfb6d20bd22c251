/* From a scan to the loads that its bone seems adapted to. */

import { type UnitCase, unitCases } from "../../analysis/adaptation/cases.js";
import { fitLoadWeights, type LoadFit } from "../../analysis/adaptation/fit.js";
import { loadedBone } from "../../analysis/failure/islands.js";
import { loadResponse, totalMoment } from "../../analysis/response/response.js";
import { elementField } from "../../analysis/statistics.js";
import { TEST_FRAMES } from "../../build/tests/frame.js";
import { rotationCenterOf } from "../../build/tests/motions.js";
import { resolveTestOptions } from "../../build/tests/options.js";
import { solveAll, totalCost } from "../../engine/solve.js";
import type { SolveResult } from "../../engine/types.js";
import { namingFile } from "../../formats/files.js";
import type { ImageOrModel } from "../../formats/input.js";
import { scaled } from "../../formats/raster/geometry.js";
import { saveText } from "../../formats/save.js";
import { collectWarnings, UsageError } from "../../model/errors.js";
import { elasticMaterials, hasElastoplasticMaterial } from "../../model/material.js";
import { dot, type Vec3 } from "../../model/vector.js";
import { VERSION } from "../../model/version.js";
import { jsonText } from "../../options/command.js";
import { type OptionValues, pickOptions, resolveOptions } from "../../options/table.js";
import { pathTools } from "../../platform/folders.js";
import type { EstimatedLoad, LoadEstimate } from "../../reports/load-estimate.js";
import { SOLVE_ENDS, SOLVE_STARTS } from "../analyze/job.js";
import { carriesLoad, noLoadPath } from "../analyze/load-path.js";
import { checkOutputs } from "../analyze/output.js";
import { type AnalyzeControls, type PreparedAnalysis, prepareAnalysis } from "../analyze/prepare.js";
import { describeMesh } from "../analyze/result.js";
import { fieldImages, fieldWarnings, type PlacedSolution } from "../fields/images.js";
import { checkImages, saveWithImages } from "../fields/record.js";
import { LOAD_ESTIMATE_OPTIONS } from "./options.js";

/** Of the tolerance. The fit magnifies the errors of fields that are much alike. */
const FIT_TIGHTENING = 0.01;

export type LoadEstimateOptions = OptionValues<typeof LOAD_ESTIMATE_OPTIONS> & AnalyzeControls;

type DetailOptions = Omit<LoadEstimateOptions, "out" | "field_format">;

/** Its solution's StrainEnergyDensity is the weighted sum, which `fieldImage(detail, "sed")` makes an image. */
export interface LoadEstimateDetail extends PlacedSolution {
  readonly result: LoadEstimate;
}

/** A case's load, from the factor on the energy that it was solved with. */
function loadOf(
  { model, loadedNodes, settings }: PreparedAnalysis,
  { name, loading }: UnitCase,
  { probes }: SolveResult,
  center: Vec3,
  factor: number,
): Omit<EstimatedLoad, "loadInEqualTurns" | "energyShare" | "inhomogeneity"> {
  const top = { nodes: loadedNodes.top, ...probes };
  const response = loadResponse({ mesh: model.mesh }, loading, { top }, null);
  if (!carriesLoad(model, response)) throw noLoadPath(settings);
  const force = scaled(response.reactionForce as Vec3, Math.sqrt(factor));
  const moment = scaled(totalMoment(model.mesh, top.nodes, top.forces, center), Math.sqrt(factor));
  const turns = "angle" in loading;
  const load = Math.abs(dot(turns ? moment : force, loading.direction));
  const stiffness = (response.stiffness ?? response.rotationalStiffness) as number;
  return { name, unit: turns ? "N mm" : "N", weight: load ** 2, load, force, moment, stiffness };
}

function fitBone(
  { model, bone, isOneRegion }: PreparedAnalysis,
  solutions: readonly SolveResult[],
  target: number,
): LoadFit {
  const energies = solutions.map((solution) => elementField(solution, "StrainEnergyDensity"));
  const { elements } = isOneRegion ? bone : loadedBone(model, energies, bone.elements);
  return fitLoadWeights(
    energies.map(({ values }) => values),
    target,
    elements,
  );
}

/** `check` may refuse the prepared model before the solves, and gives warnings. */
async function estimate(
  input: ImageOrModel,
  options: DetailOptions,
  check?: (prepared: PreparedAnalysis) => Promise<string[]>,
): Promise<LoadEstimateDetail> {
  const { signal, onProgress, onWarning, ...given } = options;
  const { cases: count, target_sed, central_axis } = resolveOptions(LOAD_ESTIMATE_OPTIONS, given);
  if (count !== 3 && count !== 6) throw new UsageError(`cases must be 3 or 6, not ${count}.`);
  const { cases: _cases, target_sed: _target, central_axis: _axis, ...shared } = given;
  // The axial test gives the two surfaces, whatever test a protocol names.
  const test = shared.protocol == null ? undefined : "axial";
  const prepared = await prepareAnalysis(input, { ...shared, test, signal, onProgress, onWarning });
  const { model, grid, pose, capIds, settings, loadedNodes } = prepared;
  const { mesh } = model;
  const { warnings, warn } = collectWarnings(onWarning, prepared.warnings);

  return namingFile(input, async () => {
    const { test_axis } = settings;
    if (!test_axis)
      throw new UsageError("Load estimation needs an image, not a model. Give the scan that it was made from.");
    (await check?.(prepared))?.forEach(warn);
    const center = rotationCenterOf(mesh, resolveTestOptions({ central_axis, test_axis }));
    const cases = unitCases(model, TEST_FRAMES[test_axis], center, count);
    const materials = elasticMaterials(model.materials);
    if (hasElastoplasticMaterial(model))
      warn("Load estimation is linear, so elastoplastic materials are taken as elastic.");
    const solutions = await solveAll(
      cases.map((unit) => ({ ...unit.model, materials })),
      {
        tolerance: FIT_TIGHTENING * settings.convergence_tolerance,
        maximumIterations: settings.maximum_iterations,
        threads: prepared.threads,
        ...prepared.engineOptions,
        fields: ["StrainEnergyDensity"],
        probeNodes: loadedNodes.top,
        signal,
        onProgress: (progress) =>
          onProgress?.({ ...progress, fraction: SOLVE_STARTS + (SOLVE_ENDS - SOLVE_STARTS) * progress.fraction }),
      },
    );
    solutions.flatMap((solution) => solution.warnings).forEach(warn);
    const fit = fitBone(prepared, solutions, target_sed);
    const loads = cases.map((unit, i): EstimatedLoad => {
      const found = loadOf(prepared, unit, solutions[i], center, fit.weights[i]);
      const loadInEqualTurns = Math.sqrt(count) * found.load;
      return { ...found, loadInEqualTurns, energyShare: fit.shares[i], inhomogeneity: fit.caseInhomogeneities[i] };
    });
    const solver = totalCost(solutions.map(({ solver }) => solver));
    onProgress?.({ stage: "analysis", fraction: 1, iteration: solver.iterations, error: solver.estimatedError });

    const result: LoadEstimate = {
      schema: 1,
      version: VERSION,
      protocol: prepared.protocol,
      input: prepared.input,
      settings: {
        cases: count,
        target_sed,
        central_axis,
        ...(pickOptions(LOAD_ESTIMATE_OPTIONS, settings as object) as typeof settings),
      },
      mesh: describeMesh(prepared),
      center,
      cases: loads,
      inhomogeneity: { before: fit.caseInhomogeneities[0], after: fit.inhomogeneity },
      meanStrainEnergyDensity: fit.mean,
      solver,
      warnings,
    };
    const elementFields = new Map([["StrainEnergyDensity", { components: 1, values: fit.combined }]]);
    return { result, model, grid, pose, capIds, solution: { nodeFields: new Map(), elementFields } };
  });
}

/** As `estimateLoads`, but gives the combined field too, and writes no file. */
export function estimateLoadsInDetail(input: ImageOrModel, options: DetailOptions = {}): Promise<LoadEstimateDetail> {
  return estimate(input, options);
}

/**
 * Solves 3 or 6 load cases of an image, and finds the mix that brings its strain energy density nearest to a uniform
 * target. With `out`, that folder gets the result and the combined field as an image.
 */
export async function estimateLoads(input: ImageOrModel, options: LoadEstimateOptions = {}): Promise<LoadEstimate> {
  const { out: folder, field_format: format, ...rest } = options;
  const { out, field_format } = resolveOptions(LOAD_ESTIMATE_OPTIONS, { out: folder, field_format: format });
  if (out === null) {
    if (format != null) throw new UsageError("field_format needs a folder to write the image into. Give one with out.");
    return (await estimate(input, rest)).result;
  }
  const { join } = await pathTools();
  const [name, resultPath] = [`combined_sed.${field_format}`, join(out, "loads.json")];
  const isImageName = (file: string): boolean => /^combined_sed\.(nii|nii\.gz|nrrd|mha|aim|vti)$/.test(file);
  const place = { folder: out, command: "loads", isImageName, results: ["loads.json"] };
  const detail = await estimate(input, rest, async (prepared) => {
    await checkOutputs([join(out, name), resultPath], prepared, place);
    await checkImages(place, [name]);
    return fieldWarnings(prepared, ["sed"], field_format);
  });
  await saveWithImages(place, [{ ...fieldImages(detail, ["sed"], field_format)[0], name }], async (save) => {
    await saveText(resultPath, jsonText(detail.result), save);
  });
  return detail.result;
}
