/* Registering each follow-up to the baseline, and refusing those that cannot be compared with it. */

import { namingFile } from "../../formats/files.js";
import type { KernelOptions } from "../../image/kernel-options.js";
import { registerScans } from "../../image/registration/register.js";
import { WrongModelError } from "../../model/doubts.js";
import type { Warn } from "../../model/errors.js";
import { significant } from "../../model/numbers.js";
import { composed, IDENTITY, type Rigid } from "../../model/rigid.js";
import { type Pattern, type Survey, surveyVisit, type Visit } from "./survey.js";

export interface Matched extends Visit, Survey {
  /** Takes a point of the baseline's grid to the same place of the bone in this visit's. */
  readonly motion: Rigid;
  readonly correlation: number | null;
}

export interface MatchControls extends KernelOptions {
  /** `visit` counts from 0. */
  enter(stage: "read" | "register", visit: number): void;
  warn(warning: string, visit: number): void;
}

/** The walls of two different bones agree far better than their trabeculae do, so more is asked of them. */
const LEAST_CORRELATION = { trabeculae: 0.5, walls: 0.85 };
/** Scans of one protocol differ less in their voxels' edges, and two of Otsu's thresholds less to no effect. */
const SAME_SHARE = 0.01;

const differ = (a: number, b: number): boolean => Math.abs(a / b - 1) > SAME_SHARE;

const edgesOf = ({ spacing }: Pattern): string => spacing.map((edge) => significant(edge, 4)).join(" x ");

function requireSameKind(baseline: Survey, visit: Survey, patterns: readonly Pattern[], warn: Warn): void {
  if (baseline.isGrey !== visit.isGrey) {
    const [own, other] = visit.isGrey ? ["grey", "segmented"] : ["segmented", "grey"];
    throw new WrongModelError(
      `It is ${own} and the baseline is ${other}, so they would not be treated alike. Give scans of one kind.`,
    );
  }
  const [first, own] = patterns;
  if (own.spacing.some((edge, axis) => differ(edge, first.spacing[axis]))) {
    const sizes = `Its voxels are ${edgesOf(own)} mm and the baseline's ${edgesOf(first)} mm`;
    if (baseline.settings.voxel_size === undefined) {
      throw new WrongModelError(
        `${sizes}, which alone changes every result. Set voxel_size to compare them on one grid all the same.`,
      );
    }
    warn(`${sizes}. Part of each change is due to that, and not to the bone.`);
  }
  const [before, after] = [baseline, visit].map(({ settings }) => settings.threshold ?? 1);
  if (differ(after, before)) {
    warn(
      `Otsu's threshold is ${after} here and ${before} in the baseline. If their grey scales are the same, give one number.`,
    );
  }
}

/** What was found from the baseline holds for every visit, unless it is tied to the scan's own grey scale. */
function alikeOptions(
  { settings: { site, threshold, threshold_unit }, isOtsu }: Survey,
  { options }: Visit,
): Visit["options"] {
  const isShared = isOtsu && threshold_unit !== "native";
  return { ...options, ...(site && { site }), ...(isShared && { threshold }) };
}

/** The baseline first. Only one scan is in memory at a time. */
export async function matchVisits([first, ...later]: readonly Visit[], controls: MatchControls): Promise<Matched[]> {
  controls.enter("read", 0);
  const baseline = await namingFile(first.name, () => surveyVisit(first, undefined, controls));
  const matched: Matched[] = [{ ...first, ...baseline.survey, motion: IDENTITY, correlation: null }];
  const match = async (visit: Visit, at: number): Promise<Matched> => {
    const warn: Warn = (warning) => controls.warn(warning, at);
    controls.enter("read", at);
    const { survey, pattern } = await surveyVisit(visit, baseline.survey.grid, controls);
    requireSameKind(baseline.survey, survey, [baseline.pattern, pattern], warn);
    controls.enter("register", at);
    const found = await registerScans(baseline.pattern, pattern, controls);
    const usual = LEAST_CORRELATION[found?.isOfTrabeculae === false ? "walls" : "trabeculae"];
    const [least, correlation] = [visit.leastCorrelation ?? usual, Math.max(0, found?.correlation ?? 0)];
    const best = correlation.toFixed(2);
    if (!found || correlation < least) {
      throw new WrongModelError(
        `It does not match the baseline: at best their correlation is ${best}, and ${least} is needed. ` +
          "Check that both show the same bone of the same side, overlap by a quarter or more, are not mirrored, " +
          "and are free of motion artefacts. If the bone itself has changed that much, set minimum_correlation.",
      );
    }
    if (correlation < usual) warn(`Its correlation with the baseline is only ${best}. Check the transform.`);
    if (!found.isOfTrabeculae) {
      warn(
        "The bone shows no trabeculae, so it was registered by its walls alone. Those hardly tell a shift along a shaft, " +
          "or one bone from another like it. Check the transform.",
      );
    }
    return { ...visit, ...survey, motion: composed(pattern.toOwnGrid, found.motion), correlation: found.correlation };
  };
  for (const [index, given] of later.entries()) {
    const visit = { ...given, options: alikeOptions(baseline.survey, given) };
    matched.push(await namingFile(visit.name, () => match(visit, index + 1)));
  }
  return matched;
}
