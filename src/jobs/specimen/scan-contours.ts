/* The contours of any scan, once it is segmented. */

import { countMask, inBoth, inEither, inFirstOnly, maskBits, maskImage } from "../../image/bit-masks.js";
import {
  ACROSS_PORES,
  ACROSS_STRUTS,
  closedWithin,
  largestPiece,
  outerContour,
  type Parting,
  partCortex,
  withoutLining,
} from "../../image/contours/contour.js";
import { type Gauss, gaussMask } from "../../image/contours/filters.js";
import { siteOf } from "../../image/contours/site.js";
import { type Kernels, withKernels } from "../../image/kernels.js";
import { countLabels } from "../../image/labels.js";
import type { Contours, Site } from "../../model/contours.js";
import type { Doubt } from "../../model/doubts.js";
import { TrabeculaError } from "../../model/errors.js";
import type { Image } from "../../model/image.js";
import type { SegmentedScan } from "./segment-scan.js";
import { looseDoubts, otherBoneDoubts, outerDoubts, partingDoubts, swappedDoubts } from "./standard/doubts.js";
import { contoursWith, givenMasks } from "./standard/given-masks.js";
import { reportDoubts, type SegmentContext } from "./standard/segment.js";

/** Smoothed labels are dense from this share of bone. It is over a half, as segmented struts are thicker than true. */
const LEAST_DENSE_SHARE = 0.75;
const LEAST_MARROW = 0.02;
/** The scanners' labels for the cortex, and for trabecular bone beside it. */
const [CORTICAL_LABEL, TRABECULAR_LABELS] = [127, [100, 126]];

const FOR_SEGMENTED =
  "If the bone lies along x or y, turn it onto z with rotate, as 0,90,0 or 90,0,0. " +
  "Otherwise give cortical_mask and trabecular_mask, or trabecular_mask alone if it has no cortex.";
const IN_MODEL_ALONE: Doubt = {
  finding: "The scan shows a second bone, which the model would hold and the morphometry would not.",
  remedy: "Set connectivity_filter to on, or give mask to choose one bone.",
  isGrave: true,
};

/** The cortical bone of a scan whose labels tell it from the trabecular bone. */
function labelledCortex(labels: Image): Uint32Array | undefined {
  const present = String(countLabels(labels.data)?.map(({ label }) => label));
  const isLabelled = TRABECULAR_LABELS.some((label) => present === String([label, CORTICAL_LABEL]));
  return isLabelled ? maskBits(labels, CORTICAL_LABEL) : undefined;
}

/** Where the labels give `cortex`, the rules only share out the space between the bone. */
async function partBone(
  kernels: Kernels,
  scan: Image,
  { outer, bone, cortex }: { outer: Uint32Array; bone: Uint32Array; cortex?: Uint32Array },
  site: Site,
): Promise<Parting> {
  const dense = async (gauss: Gauss): Promise<Uint32Array> =>
    cortex ?? gaussMask(kernels, maskImage(scan, bone), gauss, [LEAST_DENSE_SHARE, Infinity]);
  const parting = await partCortex(kernels, scan, outer, dense, site);
  // A share over a half is reached only some way into the wall.
  if (!cortex) return { ...parting, trabecular: await withoutLining(kernels, scan, outer, parting.trabecular, bone) };
  const withStruts = inEither(parting.trabecular, inFirstOnly(bone, cortex));
  const closed = await closedWithin(kernels, scan, outer, withStruts, ACROSS_STRUTS);
  return { ...parting, trabecular: inFirstOnly(closed, cortex) };
}

/**
 * Those that segmented the scan, or else the user's masks, or else those of its largest bone. A specimen with no shell
 * has its hull or its box, and no cortex.
 */
export async function contoursOf(read: Image, segmented: SegmentedScan, context: SegmentContext): Promise<Contours> {
  if (segmented.contours) return segmented.contours;
  // The segmentation has already warned of these masks.
  const { outer: mask, cortical, trabecular } = await givenMasks(read, { ...context, warn: () => {} });
  // The labels hold nothing beyond the compartments that were given.
  if (cortical) {
    const given = contoursWith(read, trabecular ? inEither(cortical, trabecular) : cortical, cortical);
    reportDoubts(swappedDoubts(given), context);
    return given;
  }
  if (trabecular) return contoursWith(read, trabecular);

  const scan = { ...read, spacing: context.spacing ?? read.spacing };
  const all = maskBits(segmented.labels);
  if (!all.some(Boolean))
    throw new TrabeculaError("Every voxel is 0, so there is no bone to contour. Check the segmentation.");
  return withKernels({ ...context, voxels: scan.data.length }, async (kernels) => {
    const main = await largestPiece(kernels, scan, all);
    const hull = await kernels.call("foamOutline", Uint32Array.from(scan.dims), main, Float64Array.from(scan.spacing));
    const contour = hull ? undefined : await outerContour(kernels, scan, mask ? all : main);
    const outer = mask ?? hull ?? (contour?.outer as Uint32Array);
    const doubts = !contour ? [] : mask ? looseDoubts(mask, contour) : outerDoubts(scan, contour, FOR_SEGMENTED);
    if (!mask && !doubts.some(({ isGrave }) => isGrave)) {
      const others = otherBoneDoubts(scan, main, await largestPiece(kernels, scan, inFirstOnly(all, outer)));
      doubts.push(...(context.hasLoosePieces && others.length > 0 ? [IN_MODEL_ALONE] : others));
    }
    const [bone, cortex] = [inBoth(all, outer), labelledCortex(segmented.labels)];
    if (hull) {
      reportDoubts(doubts, context);
      if (!cortex) return contoursWith(scan, outer);
      const withPores = await closedWithin(kernels, scan, outer, cortex, ACROSS_PORES);
      return contoursWith(scan, outer, inFirstOnly(withPores, inFirstOnly(bone, cortex)));
    }
    const site = context.settings.site ?? siteOf(scan, outer);
    const parting = await partBone(kernels, scan, { outer, bone, cortex }, site);
    const isSolid = !cortex && countMask(parting.trabecular) < LEAST_MARROW * countMask(outer);
    const isOpen = doubts.some(({ isGrave }) => isGrave);
    reportDoubts(isSolid || isOpen ? doubts : [...doubts, ...partingDoubts(scan, outer, parting)], context);
    return isSolid
      ? contoursWith(scan, outer)
      : contoursWith(scan, outer, inFirstOnly(outer, parting.trabecular), site);
  });
}
