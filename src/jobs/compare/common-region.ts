/*
 * The part of a bone that all its visits show: between two planes, within every scan, and inside masks that cut it.
 * A bone's own outline cuts no other visit, or what it has gained or lost on its surface would be left out.
 */

import { UNIT_AXES } from "../../formats/raster/geometry.js";
import { voxelCount } from "../../formats/raster/reader.js";
import { countMask, inBoth, maskBits, maskImage } from "../../image/bit-masks.js";
import type { KernelOptions } from "../../image/kernel-options.js";
import { clearBeyondScan, voxelVolume } from "../../image/pose/index-map.js";
import { parseCrop } from "../../image/pose/options.js";
import { requireRoom, resampleLabels, resampleNearest } from "../../image/pose/resample.js";
import { type Extent, extentAlong } from "../../image/pose/runs.js";
import { commonPoses, type Wanted } from "../../image/registration/common-grid.js";
import { WrongModelError } from "../../model/doubts.js";
import { UsageError, type Warn } from "../../model/errors.js";
import { percent } from "../../model/numbers.js";
import { columnOf, type Grid, IDENTITY, type Pose } from "../../model/rigid.js";
import { AXES, dot } from "../../model/vector.js";
import { cropBox, cropped, isPosed, planPose } from "../pose/plan.js";
import type { Matched } from "./match.js";

export interface CommonRegion {
  /** One for each visit, all with one grid. */
  readonly poses: readonly Pose[];
  /** Rows of bits on that grid. */
  readonly region: Uint32Array;
  /** Of each visit's outline. */
  readonly fractions: readonly number[];
}

/** Shares of the visit that is covered best. Below the first it is refused, and below the second worth a warning. */
const [LEAST_OVERLAP, USUAL_OVERLAP] = [0.25, 0.5];
/** The densities of two visits and their difference, in single precision, and some masks. */
export const BYTES_PER_COMMON_VOXEL = 16;

/**
 * The options that crop and turn a scan speak of the baseline. Unless it is turned aslant, its crop becomes a box of the
 * common grid, whose sides are then flat. `view` is the part of the baseline that may be used.
 */
async function wantedBy(baseline: Matched, box: Grid, warn: Warn): Promise<Wanted & { view: Grid }> {
  const { grid, settings, axis, bone, outline } = baseline;
  if (!isPosed(settings)) return { grid, toScan: IDENTITY, axis, limits: [], view: grid };
  const [labels, inside] = [bone ?? outline, outline].map((bits) => cropped(maskImage(grid, bits), box));
  const { pose } = await planPose({ scan: box, bone: labels, contents: [inside], axis, warn }, settings);
  const { rotation, translation } = pose.toScan;
  const isSquare = rotation.every(Number.isInteger);
  const ranges = settings.crop === undefined ? [] : parseCrop(settings.crop);
  const limits = AXES.map((own): Extent | undefined => {
    const isPlanned = ranges[own]?.unit === "%" || (own === axis && settings.align === "faces");
    if (isPlanned) return extentAlong(pose.grid, UNIT_AXES[own]);
    const direction = columnOf(rotation, own);
    if (!isSquare || !ranges[direction.findIndex(Boolean)]) return undefined;
    const [[low, high], shift] = [extentAlong(box, direction), dot(direction, translation)];
    return [low - shift, high - shift];
  });
  return { ...pose, axis, limits, view: isSquare ? grid : box };
}

/** The baseline's outline inside its crop. */
function croppedOutline({ grid, outline }: Matched, box: Grid): Uint32Array {
  const inside = maskImage(grid, outline);
  clearBeyondScan(inside, box, { grid, toScan: IDENTITY });
  const bits = maskBits(inside);
  if (bits.some(Boolean)) return bits;
  throw new UsageError(
    "crop leaves out the baseline's main bone. To compare another bone, give a mask for each visit.",
  );
}

function tooLittle(overlap: number): WrongModelError {
  return new WrongModelError(
    `The visits have only ${percent(overlap)} of the bone in common, and ${percent(LEAST_OVERLAP)} is needed. ` +
      "Leave out the visit that lies apart from the others, or check the masks.",
  );
}

export async function commonRegion(
  visits: readonly Matched[],
  options: KernelOptions,
  warn: Warn,
): Promise<CommonRegion> {
  const [baseline, ...later] = visits;
  const box = cropBox(baseline.grid, baseline.settings);
  const outline = croppedOutline(baseline, box);
  const wanted = await wantedBy(baseline, box, warn);
  const poses = commonPoses([wanted.view === box ? { ...baseline, outline } : baseline, ...later], wanted);
  if (!poses) throw tooLittle(0);
  const { grid } = poses[0];
  await requireRoom(grid, BYTES_PER_COMMON_VOXEL);

  const covered = { ...grid, data: new Uint8Array(voxelCount(grid.dims)).fill(1) };
  for (const [at, visit] of visits.entries()) clearBeyondScan(covered, at === 0 ? wanted.view : visit.grid, poses[at]);
  let region = maskBits(covered);
  // What outlines share would leave out all that the bone gains or loses on its surface.
  const areRegions = visits.some(({ isCutByMask }) => isCutByMask);
  for (const [at, { grid, mask }] of visits.entries()) {
    if (mask && areRegions)
      region = inBoth(region, maskBits(await resampleLabels(maskImage(grid, mask), poses[at], options)));
  }
  const volumes = visits.map((visit, at) => {
    const posed = maskBits(resampleNearest(maskImage(visit.grid, visit.outline), poses[at]));
    return countMask(inBoth(posed, region)) * voxelVolume(grid);
  });
  const fractions = visits.map((visit, at) =>
    Math.min(1, volumes[at] / (countMask(visit.outline) * voxelVolume(visit.grid))),
  );

  // What the user has cropped away is not lost for want of overlap.
  const kept = isPosed(baseline.settings)
    ? maskBits(resampleNearest(maskImage(baseline.grid, outline), wanted))
    : outline;
  const overlap = Math.max(...fractions, volumes[0] / (countMask(kept) * voxelVolume(wanted.grid)));
  if (!(overlap >= LEAST_OVERLAP)) throw tooLittle(overlap);
  if (overlap < USUAL_OVERLAP) {
    warn(`The visits have only ${percent(overlap)} of the bone in common, so the results are those of a thin slab.`);
  }
  return { poses, region, fractions };
}
