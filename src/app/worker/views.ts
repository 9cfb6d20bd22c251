/* A model as the page looks at it: in 3D, and in slices. */
import type { PreparedAnalysis } from "../../jobs/analyze/prepare.js";
import type { ImageSettings } from "../../jobs/specimen/image-options.js";
import { capIdsOf } from "../../model/bone.js";
import type { Model } from "../../model/model.js";
import type { AnalysisDetail } from "../../reports/detail.js";
import type { AnalysisSettings } from "../../reports/result.js";
import { ModelSlicer, type SlicedVisit } from "../slices/cut.js";
import { Playback } from "../viewer/playback.js";
import { Scene } from "../viewer/scene.js";
import type { SceneExtras } from "../viewer/types.js";
import { solvedSteps } from "./steps.js";

export interface Views {
  readonly scene: Scene | Playback;
  readonly slicer: ModelSlicer;
}

function labelNames(settings: AnalysisSettings): SceneExtras["labelNames"] {
  const { cortical_label, trabecular_label } = settings as ImageSettings;
  if (cortical_label === trabecular_label) return {};
  return {
    ...(cortical_label && { [cortical_label]: "Cortical bone" }),
    ...(trabecular_label && { [trabecular_label]: "Trabecular bone" }),
  };
}

export function storedViews(model: Model): Views {
  const scene = new Scene(model, model.solution, { capIds: capIdsOf(model) });
  return { scene, slicer: new ModelSlicer({ scene }) };
}

export function preparedViews(prepared: PreparedAnalysis, warning?: string): Views {
  const { model, capIds, labels, settings, bone } = prepared;
  const extras = { capIds, labels, labelNames: labelNames(settings), notBone: bone.excluded.labels, warning };
  const scene = new Scene(model, undefined, extras);
  return { scene, slicer: new ModelSlicer({ ...prepared, scene }) };
}

export function solvedViews(detail: AnalysisDetail, visit?: SlicedVisit): Views {
  const { model, solution, capIds, labels, tissue, result } = detail;
  const { settings, excluded } = result;
  const criticalVolume = settings.critical_volume ?? null;
  const extras = { capIds, labels, tissue, criticalVolume, labelNames: labelNames(settings), notBone: excluded.labels };
  const steps = solvedSteps(detail);
  const playback = steps.length > 0 ? new Playback(model, solution, extras, steps) : undefined;
  const scene = playback?.last ?? new Scene(model, solution, extras);
  return { scene: playback ?? scene, slicer: new ModelSlicer({ ...detail, scene, visit }) };
}
