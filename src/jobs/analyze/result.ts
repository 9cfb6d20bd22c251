/* From a solved model to the numbers of its result. */

import type { LoadedBone } from "../../analysis/failure/islands.js";
import type { YieldResponse } from "../../analysis/response/load-curve.js";
import { gaugeAxis } from "../../analysis/response/loading.js";
import type { Readings } from "../../analysis/response/readings.js";
import type { LoadResponse } from "../../analysis/response/response.js";
import { elementField, fieldMean } from "../../analysis/statistics.js";
import type { SolveResult } from "../../engine/types.js";
import { valuesOfMarked } from "../../model/bone.js";
import { meshExtent } from "../../model/mesh.js";
import type { ElementFieldName } from "../../model/solution.js";
import { VERSION } from "../../model/version.js";
import type { AnalysisResult, BoneMeasures } from "../../reports/result.js";
import { hasDensityLaw, looksGreyScale } from "../specimen/image-doubts.js";
import { wholeBoneResult } from "../whole-bones/result.js";
import type { TotalVolume } from "./job.js";
import type { PreparedAnalysis } from "./prepare.js";

export function describeMesh({ model: { mesh }, droppedVoxels }: PreparedAnalysis): AnalysisResult["mesh"] {
  const { elements, nodes, spacing } = mesh;
  return { elements: elements.count, nodes: nodes.count, droppedVoxels, spacing, extent: meshExtent(mesh) };
}

function describeLoad({ loading, own }: PreparedAnalysis): AnalysisResult["load"] {
  if (!loading) return null;
  const { kind, constraints, direction } = loading;
  return { kind, constraints, direction, center: "center" in loading ? loading.center : null, ...own?.spans };
}

function boneMeasures(prepared: PreparedAnalysis, totalVolume: TotalVolume, stiffness: number | null): BoneMeasures {
  const { model, loading, settings, bone, loadedNodes } = prepared;
  const { mesh } = model;
  const voxel = mesh.spacing[0] * mesh.spacing[1] * mesh.spacing[2];
  // Grey values that no threshold has parted include the marrow's.
  const isSegmented = "threshold_unit" in settings || !(hasDensityLaw(settings) || looksGreyScale(mesh));
  // A load on a region, or on one material alone, is not spread over the section.
  const isSpread = !(prepared.own || settings.top_constraint_material_id || settings.bottom_constraint_material_id);
  const axis = loading && isSpread ? gaugeAxis(mesh, loading, loadedNodes.top, loadedNodes.bottom) : undefined;
  // There is no section where caps or an implant stand beyond the bone: they are springs in series with it.
  const section = axis === undefined ? null : totalVolume.sections[axis];
  const [height, area] =
    axis === undefined || !section ? [] : [meshExtent(mesh)[axis], (section * voxel) / mesh.spacing[axis]];
  return {
    boneVolume: bone.count * voxel,
    totalVolume: totalVolume.voxels * voxel,
    totalVolumeOf: totalVolume.of,
    boneVolumeFraction: isSegmented ? bone.count / totalVolume.voxels : null,
    apparentModulus: height && area && stiffness !== null ? (stiffness * height) / area : null,
    apparentArea: area ?? null,
  };
}

function damageOf(solution: SolveResult, tissue: LoadedBone): { mean: number; max: number } {
  const values = valuesOfMarked(elementField(solution, "Damage").values, tissue.elements);
  let max = 0;
  for (const value of values) max = Math.max(max, value);
  return { mean: fieldMean({ components: 1, values }), max };
}

export async function resultOf(
  prepared: PreparedAnalysis,
  solution: SolveResult,
  response: LoadResponse & YieldResponse & Partial<Readings>,
  tissue: LoadedBone,
  warnings: readonly string[],
  compartments?: AnalysisResult["compartments"],
): Promise<AnalysisResult> {
  const { protocol, input, settings, automatic, bone, measured } = prepared;
  const mean = (name: ElementFieldName) => {
    const values = valuesOfMarked(elementField(solution, name).values, tissue.elements);
    return { mean: fieldMean({ components: 1, values }) };
  };
  return {
    schema: 1,
    version: VERSION,
    protocol,
    input,
    settings,
    automatic,
    ...(prepared.pose && { pose: prepared.pose }),
    ...(prepared.densityConversion && { densityConversion: prepared.densityConversion }),
    ...wholeBoneResult(prepared, response.stiffness),
    mesh: describeMesh(prepared),
    load: describeLoad(prepared),
    ...response,
    ...boneMeasures(prepared, await prepared.totalVolume(), response.stiffness),
    excluded: { labels: bone.excluded.labels, elements: bone.excluded.elements, islandElements: tissue.islandElements },
    fields: {
      strainEnergyDensity: mean("StrainEnergyDensity"),
      vonMisesStress: mean("VonMisesStress"),
      ...(solution.elementFields.has("Damage") && { damage: damageOf(solution, tissue) }),
    },
    ...(measured && { morphometry: measured.morphometry, notMeasured: measured.notMeasured, compartments }),
    solver: solution.solver,
    warnings,
  };
}
