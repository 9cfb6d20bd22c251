/* The visits of one bone, registered and then each analysed over their common region. */

import { changeFrom } from "../../analysis/change.js";
import { namingFile } from "../../formats/files.js";
import { maskImage } from "../../image/bit-masks.js";
import { backOnScan } from "../../image/pose/resample.js";
import type { RemodellingMaps } from "../../image/registration/remodelling.js";
import { UsageError } from "../../model/errors.js";
import { angleOf, composed, type Grid, IDENTITY, inverse, moved, type Pose } from "../../model/rigid.js";
import { vec3 } from "../../model/vector.js";
import type { VisitResult, VisitTransform } from "../../reports/comparison.js";
import { type AnalyzeOptions, type AnalyzeProgress, analyzeWith } from "../analyze/analyze.js";
import type { OutputOptions } from "../analyze/options.js";
import { type AddedImage, REMODELLING_NAMES } from "../fields/options.js";
import type { Interruptible } from "../interruption.js";
import { MASK_OPTIONS } from "../specimen/image-options.js";
import { commonRegion } from "./common-region.js";
import { type Matched, matchVisits } from "./match.js";
import { remodellingOfVisits } from "./remodelling.js";
import { toWorld, type Visit } from "./survey.js";

export interface CompareProgress extends Omit<AnalyzeProgress, "stage"> {
  readonly stage: AnalyzeProgress["stage"] | "register" | "remodelling";
  /** From 0, the baseline. `fraction` is that of the whole comparison. */
  readonly visit: number;
}

export interface CompareControls extends Interruptible {
  /** Aborting it rejects the call with the signal's reason. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: CompareProgress) => void;
  /** Hears each warning of each visit's result as soon as it is known. `visit` counts from 0, the baseline. */
  readonly onWarning?: (warning: string, visit: number) => void;
  /** @internal As in `analyze`, for each visit in turn. */
  readonly onDetail?: AnalyzeOptions["onDetail"];
}

export interface VisitTask extends Visit {
  readonly output: OutputOptions;
  /** The path from its report to the page of its cohort. */
  readonly cohortPage?: string;
  /** Its result from an earlier run with these very visits. It is then registered, but not solved again. */
  readonly done?: VisitResult;
}

interface VisitHooks {
  /** Called before any visit's files are written. */
  readonly onRegistered?: () => Promise<void>;
  /** Hears of each visit that is solved, once its files are written. */
  readonly onVisit?: (result: VisitResult, visit: number) => void;
}

/** The share of a typical comparison's time that has passed when the first visit's analysis starts. */
const ANALYSIS_STARTS = 0.25;

function requireMasksAlike(visits: readonly Visit[]): void {
  for (const name of MASK_OPTIONS) {
    const lacking = visits.filter(({ options }) => options[name] == null);
    if (lacking.length === 0 || lacking.length === visits.length) continue;
    throw new UsageError(
      `${lacking[0].name} has no ${name}, but another visit has. Give one for each visit, or for none.`,
    );
  }
}

const middleOf = ({ origin, dims, spacing }: Grid) => vec3((axis) => origin[axis] + (dims[axis] * spacing[axis]) / 2);

function transformOf(visit: Matched, baseline: Matched, { grid, toScan }: Pose): VisitTransform {
  if (visit === baseline) return { ...IDENTITY, angle: 0, shift: 0 };
  const transform = composed(toWorld(visit.grid), composed(visit.motion, inverse(toWorld(baseline.grid))));
  const middle = moved(toWorld(baseline.grid), moved(toScan, middleOf(grid)));
  const shift = Math.hypot(...moved(transform, middle).map((part, axis) => part - middle[axis]));
  return { ...transform, angle: angleOf(transform.rotation), shift };
}

function mapImages(maps: RemodellingMaps | undefined, baseline: Matched, pose: Pose): AddedImage[] {
  if (!maps) return [];
  return REMODELLING_NAMES.map((name) => ({
    name,
    draw: () => backOnScan(maskImage(pose.grid, maps[name]), baseline.grid, pose),
  }));
}

/** The baseline first, and so are the results. It stops at the first visit that fails. */
export async function compareVisits(
  tasks: readonly VisitTask[],
  controls: CompareControls & VisitHooks,
): Promise<VisitResult[]> {
  const { signal, interrupt, onProgress, onWarning, onDetail, onRegistered, onVisit } = controls;
  requireMasksAlike(tasks);
  const notes = tasks.map((): string[] => []);
  const warn = (warning: string, visit: number): void => {
    notes[visit].push(warning);
    onWarning?.(warning, visit);
  };
  const enter = (stage: CompareProgress["stage"], visit: number, step = visit): void => {
    signal?.throwIfAborted();
    const fraction = (ANALYSIS_STARTS * step) / (tasks.length + 1);
    onProgress?.({ stage, visit, fraction, iteration: 0, error: Number.POSITIVE_INFINITY });
  };
  const kernels = { threads: tasks[0].options.threads, signal };
  const visits = await matchVisits(tasks, { ...kernels, enter, warn });
  const [baseline] = visits;
  enter("remodelling", 0, tasks.length);
  const common = await namingFile(baseline.name, () => commonRegion(visits, kernels, (warning) => warn(warning, 0)));
  const remodelling = await remodellingOfVisits(visits, common, kernels);
  await onRegistered?.();

  const results: VisitResult[] = [];
  const analyzeVisit = async (visit: Matched, at: number): Promise<VisitResult> => {
    const [first] = results;
    const { maps, ...remodelled } = remodelling[at];
    // A modulus that follows from the voxel size is the baseline's, whichever scanner took this visit.
    const isOtherScanner = first && "voxel_size" in first.settings && first.settings.youngs_modulus != null;
    const result = await analyzeWith(
      visit.input,
      {
        ...visit.options,
        ...(isOtherScanner && { youngs_modulus: first.settings.youngs_modulus }),
        ...tasks[at].output,
        pose: common.poses[at],
        region: common.region,
        signal,
        interrupt,
        onDetail,
        onWarning: (warning) => onWarning?.(warning, at),
        onProgress({ fraction, ...progress }) {
          const share = (at + fraction) / tasks.length;
          onProgress?.({ ...progress, visit: at, fraction: ANALYSIS_STARTS + (1 - ANALYSIS_STARTS) * share });
        },
      },
      {
        images: mapImages(maps, baseline, common.poses[0]),
        cohortPage: tasks[at].cohortPage,
        complete: ({ warnings, ...own }): VisitResult => ({
          ...own,
          transform: transformOf(visit, baseline, common.poses[0]),
          commonFraction: common.fractions[at],
          correlation: visit.correlation,
          ...remodelled,
          change: first ? changeFrom(first, own) : null,
          warnings: [...notes[at], ...warnings],
        }),
      },
    );
    onVisit?.(result, at);
    return result;
  };
  for (const [at, visit] of visits.entries()) {
    results.push(tasks[at].done ?? (await namingFile(visit.name, () => analyzeVisit(visit, at))));
  }
  return results;
}
