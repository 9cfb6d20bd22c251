/* The contours of any scan, once it is segmented. */

import { countMask, inBoth, inEither, inFirstOnly, maskBits, maskImage } from "../../image/bit-masks.js";
import { largestPiece, outerContour, partCortex } from "../../image/contours/contour.js";
import { type Gauss, gaussMask } from "../../image/contours/filters.js";
import { siteOf } from "../../image/contours/site.js";
import { withKernels } from "../../image/kernels.js";
import type { Contours } from "../../model/contours.js";
import { TrabeculaError } from "../../model/errors.js";
import type { Image } from "../../model/image.js";
import type { SegmentedScan } from "./segment-scan.js";
import { outerDoubts, partingDoubts } from "./standard/doubts.js";
import { contoursWith, givenMasks } from "./standard/given-masks.js";
import { reportDoubts, type SegmentContext } from "./standard/segment.js";

/** Smoothed labels are dense from this share of bone. It is over a half, as segmented struts are thicker than true. */
const LEAST_DENSE_SHARE = 0.75;
const LEAST_MARROW = 0.02;

/**
 * Those that segmented the scan, or else the user's masks, or else those of its largest bone. A specimen with no shell
 * has its hull or its box, and no cortex.
 */
export async function contoursOf(read: Image, segmented: SegmentedScan, context: SegmentContext): Promise<Contours> {
  if (segmented.contours) return segmented.contours;
  // The segmentation has already warned of these masks.
  const { outer: mask, cortical, trabecular } = await givenMasks(read, { ...context, warn: () => {} });
  // The labels hold nothing beyond the compartments that were given.
  if (cortical) return contoursWith(read, trabecular ? inEither(cortical, trabecular) : cortical, cortical);
  if (trabecular) return contoursWith(read, trabecular);

  const scan = { ...read, spacing: context.spacing ?? read.spacing };
  const all = maskBits(segmented.labels);
  if (!all.some(Boolean))
    throw new TrabeculaError("Every voxel is 0, so there is no bone to contour. Check the segmentation.");
  return withKernels({ ...context, voxels: scan.data.length }, async (kernels) => {
    const main = await largestPiece(kernels, scan, all);
    const hull = await kernels.call("foamOutline", Uint32Array.from(scan.dims), main, Float64Array.from(scan.spacing));
    if (hull) return contoursWith(scan, mask ?? hull);
    const contour = mask ? undefined : await outerContour(kernels, scan, main);
    const outer = mask ?? (contour?.outer as Uint32Array);
    const site = context.settings.site ?? siteOf(scan, outer);
    const dense = (gauss: Gauss): Promise<Uint32Array> =>
      gaussMask(kernels, maskImage(scan, inBoth(all, outer)), gauss, [LEAST_DENSE_SHARE, Infinity]);
    const parting = await partCortex(kernels, scan, outer, dense, site);
    const doubts = contour ? outerDoubts(scan, contour) : [];
    const isSolid = countMask(parting.trabecular) < LEAST_MARROW * countMask(outer);
    const isOpen = doubts.some(({ isGrave }) => isGrave);
    reportDoubts(isSolid || isOpen ? doubts : [...doubts, ...partingDoubts(scan, outer, parting)], context);
    return isSolid
      ? contoursWith(scan, outer)
      : contoursWith(scan, outer, inFirstOnly(outer, parting.trabecular), site);
  });
}
