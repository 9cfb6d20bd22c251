/* The ultimate load of a curve, or why it has none. */

import { axisAcross, type CurvePoint, unsigned, type YieldResponse } from "../../analysis/response/load-curve.js";
import { firstPeak, PEAK_DROP } from "../../analysis/response/peak.js";
import type { ProbedEnds } from "../../analysis/response/probed-ends.js";
import { MOST_STEPS } from "../../engine/options.js";
import type { Warn } from "../../model/errors.js";
import { canPeak, hasElastoplasticMaterial } from "../../model/material.js";
import { meshExtent } from "../../model/mesh.js";
import { significant } from "../../model/numbers.js";
import type { PreparedModel } from "./job.js";

/** Equal steps that leave the peak more open than this give none. Adaptive ones close in on it. */
const MOST_UNCERTAINTY = 0.005;
/** With fewer equal steps up to the peak, their own error can pass that. */
const FEWEST_STEPS = 8;
/** Apparent strains. Beyond the first the laws lose accuracy, and near 0.4 their force falls by itself. */
const [MODERATE_STRAIN, MOST_STRAIN_AT_PEAK] = [0.2, 0.3];

export function findUltimate(
  {
    model,
    loading,
    settings,
    ends,
    warn,
  }: Pick<PreparedModel, "model" | "loading" | "settings"> & { readonly ends: ProbedEnds; readonly warn: Warn },
  stiffness: number,
  curve: readonly CurvePoint[],
): Partial<YieldResponse> {
  if (!loading) return { noPeakReason: "The loads are no one motion, so there is no one load to follow." };
  if (loading.kind === "force" || settings.force) {
    return { noPeakReason: "A prescribed force cannot fall. Prescribe a displacement." };
  }
  const { turns, sign, points } = unsigned(loading, curve);
  const peak = firstPeak(points, stiffness);
  let strainPerMotion = 0;
  if (model.largeDeformation && loading.kind === "translation") {
    const axis = axisAcross(model.mesh, ends.topNodes);
    strainPerMotion = Math.abs(loading.direction[axis]) / meshExtent(model.mesh)[axis];
  }
  const strainAt = (index: number): number => strainPerMotion * points[index][0];
  if (strainAt(points.length - 1) > MODERATE_STRAIN) {
    warn(
      `The model's length changes by over ${100 * MODERATE_STRAIN} %. Where the bone itself is strained that much, ` +
        "the laws of large_deformation give too little stress. Use the curve only up to there.",
    );
  }
  if (peak && strainAt(peak.index) > MOST_STRAIN_AT_PEAK) {
    return {
      noPeakReason: `The load falls only beyond a strain of ${100 * MOST_STRAIN_AT_PEAK} %, where the laws do not hold.`,
    };
  }
  if (!peak) {
    let advice = `Raise the ${turns ? "angle" : "strain or displacement"}.`;
    if (!canPeak(model)) advice = "A peak needs a hardening curve that falls, or large_deformation.";
    else if (!hasElastoplasticMaterial(model)) advice = "An elastic body that buckles mostly levels off instead.";
    return { noPeakReason: `The load has not fallen by ${100 * PEAK_DROP} % at the end of the curve. ${advice}` };
  }
  if (!canPeak(model) && (peak.uncertainty > MOST_UNCERTAINTY || peak.index < FEWEST_STEPS)) {
    const { steps = 1 } = settings;
    const enough = Math.min(Math.max(2 * steps, Math.ceil((1.5 * FEWEST_STEPS * steps) / peak.index)), MOST_STEPS);
    return { noPeakReason: `The steps are too coarse to place the peak. Raise steps from ${steps} to ${enough}.` };
  }
  const [motion, load] = points[peak.index].map((value) => sign * value);
  const highest = Math.max(...points.map(([, each]) => each));
  if (highest > (1 + PEAK_DROP) * points[peak.index][1]) {
    warn(
      `The ultimate ${turns ? "moment" : "load"} is the curve's first peak. Later the curve rises higher, ` +
        `to ${significant(sign * highest, 5)} ${turns ? "N mm" : "N"}.`,
    );
  }
  const ultimate = turns
    ? { ultimateMoment: load, ultimateAngle: motion }
    : { ultimateLoad: load, ultimateDisplacement: motion };
  return { ...ultimate, workToFailure: peak.work };
}
