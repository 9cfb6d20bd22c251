/* What a result says of a whole bone. */

import { meshExtent } from "../../model/mesh.js";
import { dot } from "../../model/vector.js";
import type { AnalysisResult } from "../../reports/result.js";
import type { PreparedModel } from "../analyze/job.js";

/** Crawford, Cann and Keaveny (2003): a vertebra fails at this strain of a uniform column with its stiffness. */
const CRAWFORD_STRAIN = 0.0068;

export function wholeBoneResult(
  { anatomy, settings, loading, model }: PreparedModel,
  stiffness: number | null,
): Pick<AnalysisResult, "anatomy" | "crawfordStrength"> {
  if (!anatomy) return {};
  const isVertebra = "whole_bone" in settings && settings.whole_bone === "vertebra";
  const isAxial = settings.test === "axial" || settings.test === "uniaxial";
  const isPressed = isAxial && Number(settings.force ?? settings.displacement ?? settings.normal_strain) < 0;
  if (!isVertebra || !isPressed || !loading || stiffness === null) return { anatomy };
  return { anatomy, crawfordStrength: CRAWFORD_STRAIN * stiffness * dot(meshExtent(model.mesh), loading.direction) };
}
