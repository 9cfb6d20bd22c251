/* The load steps of a nonlinear solve, as the viewer plays them. */
import type { CurvePoint } from "../../analysis/response/load-curve.js";
import type { PreparedAnalysis } from "../../jobs/analyze/prepare.js";
import { canPeak } from "../../model/material.js";
import { degrees, readable } from "../../model/numbers.js";
import type { FieldName } from "../../model/solution.js";
import type { AnalysisDetail } from "../../reports/detail.js";
import type { SolvedStep } from "../viewer/playback.js";

/** For the fields of all steps together. */
const MOST_BYTES = 2 ** 30;
/** A curve that can peak divides its steps, into about so many. */
const USUAL_STEPS_TO_PEAK = 60;

/** The most that fit, with their bytes for each element and step. All have 12 bytes a node too. */
const KEPT: readonly (readonly [bytes: number, fields: readonly FieldName[]])[] = [
  [36, ["Displacement", "VonMisesStress", "StrainEnergyDensity", "Damage", "PlasticStrain"]],
  [12, ["Displacement", "VonMisesStress", "StrainEnergyDensity", "Damage"]],
];

export const TOO_LARGE_TO_PLAY =
  "The load steps are too large to keep, so the 3D view has only the last. To play them, lower steps or set crop.";

/** None if the model is too large. */
export function stepFieldsFor({ model, settings: { steps = 0 } }: PreparedAnalysis): readonly FieldName[] {
  const { nodes, elements } = model.mesh;
  const count = canPeak(model) ? Math.max(2 * steps, USUAL_STEPS_TO_PEAK) : steps;
  return KEPT.find(([bytes]) => count * (12 * nodes.count + bytes * elements.count) <= MOST_BYTES)?.[1] ?? [];
}

function loadText({ loadFactor, displacement, force, angle, moment }: CurvePoint): string {
  if (moment !== null && angle !== null) return `${readable(moment, 4)} N mm at ${readable(degrees(angle), 4)}°`;
  if (force !== null && displacement !== null) return `${readable(force, 4)} N at ${readable(displacement, 4)} mm`;
  return `${readable(100 * loadFactor, 3)} % of the load`;
}

/** Empty unless every step has kept its fields. */
export function solvedSteps({ solution: { path }, result }: AnalysisDetail): SolvedStep[] {
  const peak = result.ultimateMoment ?? result.ultimateLoad;
  // The curve starts with the unloaded state.
  const steps = (result.curve ?? []).slice(1).flatMap((at, step): SolvedStep[] => {
    const { fields } = path[step];
    const load = at.moment ?? at.force;
    const isPeak = peak != null && load === peak;
    const point = [Math.abs(at.angle ?? at.displacement ?? at.loadFactor), Math.abs(load ?? at.loadFactor)] as const;
    const text = `Step ${step + 1} of ${path.length}${isPeak ? ", the peak" : ""}: ${loadText(at)}`;
    return fields?.nodeFields.has("Displacement") ? [{ fields, point, text, isPeak }] : [];
  });
  return steps.length === path.length ? steps : [];
}
