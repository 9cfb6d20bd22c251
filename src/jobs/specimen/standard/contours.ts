/* The contours of a calibrated grey scan: the user's masks, and ours for those that are missing. */

import {
  bitsOnGrid,
  boundsOf,
  countMask,
  imageInWindow,
  inBoth,
  inEither,
  inFirstOnly,
  windowAround,
} from "../../../image/bit-masks.js";
import { largestPiece, outerContour, partCortex, scaledGauss } from "../../../image/contours/contour.js";
import { type Gauss, gaussMask } from "../../../image/contours/filters.js";
import { siteOf } from "../../../image/contours/site.js";
import type { Kernels } from "../../../image/kernels.js";
import type { Contours } from "../../../model/contours.js";
import { type Doubt, WrongModelError } from "../../../model/doubts.js";
import type { Bounds, Image } from "../../../model/image.js";
import { counted, roughPercent } from "../../../model/numbers.js";
import { densityScale, storedBound } from "../grey-units.js";
import type { ImageSettings } from "../image-options.js";
import {
  edgeDoubts,
  liesOpen,
  looseDoubts,
  otherBoneDoubts,
  outerDoubts,
  partingDoubts,
  SEGMENT_PLAINLY,
  shareOnBone,
  shellOf,
  swappedDoubts,
} from "./doubts.js";
import { contoursWith, type GivenMasks } from "./given-masks.js";
import { edgeRatio, GAUSS_EDGE, STANDARD_GAUSS } from "./settings.js";

/** mg HA/cm³: from where bone is dense enough to be cortex, and above which nothing is bone. */
export const [LEAST_CORTEX, MOST_BONE] = [500, 3000];
/** Shares of the outer mask, and of the trabecular one. */
const [NOTABLE_METAL, LEAST_MARROW, MOST_TRABECULAR_BONE] = [0.001, 0.02, 0.85];
const LEAST_TRABECULAR_INSIDE = 0.9;

interface Search {
  readonly kernels: Kernels;
  readonly scan: Image;
  readonly settings: ImageSettings;
  /** The findings so far, which each step adds to. */
  readonly doubts: Doubt[];
}

/** The voxels whose smoothed density lies within the bounds. With `near`, only those round that mask are looked at. */
async function densityMask(
  { kernels, scan, settings }: Search,
  densities: Bounds,
  near?: Uint32Array,
  gauss?: Gauss,
): Promise<Uint32Array> {
  const [min, max] = densities.map((density) => storedBound(scan, densityScale(scan, settings), density));
  const filter = gauss ?? scaledGauss(STANDARD_GAUSS, 1 / edgeRatio(scan.spacing, GAUSS_EDGE));
  if (!near) return gaussMask(kernels, scan, filter, [min, max]);
  const window = windowAround(boundsOf(scan.dims, near), filter.support, scan.dims);
  return bitsOnGrid(await gaussMask(kernels, imageInWindow(scan, window), filter, [min, max]), scan.dims, window);
}

async function boneOf(search: Search, mask?: Uint32Array): Promise<Uint32Array> {
  const threshold = search.settings.contour_threshold as number;
  const found = await densityMask(search, [threshold, Infinity], mask);
  const bone = mask ? inBoth(found, mask) : found;
  if (bone.some(Boolean)) return bone;
  throw new WrongModelError(
    `No voxel ${mask ? "inside mask " : ""}reaches ${threshold} mg/cm³, so there is no bone to contour. ` +
      "Check the scan's calibration, or lower contour_threshold.",
  );
}

async function foundOuter(search: Search, bone: Uint32Array): Promise<Uint32Array> {
  const { kernels, scan, doubts } = search;
  const main = await largestPiece(kernels, scan, bone);
  const contour = await outerContour(kernels, scan, main);
  const other = await largestPiece(kernels, scan, inFirstOnly(bone, contour.outer));
  // A grave one of these would explain the later ones away.
  for (const found of [edgeDoubts(scan, contour), outerDoubts(scan, contour), otherBoneDoubts(scan, main, other)]) {
    if (!doubts.some(({ isGrave }) => isGrave)) doubts.push(...found);
  }
  return contour.outer;
}

/** What a mask of the cortex encloses. */
async function enclosedBy({ kernels, scan, doubts }: Search, cortical: Uint32Array): Promise<Uint32Array> {
  for (const fillOnly of [true, false]) {
    const { outer, sections } = await outerContour(kernels, scan, cortical, fillOnly);
    if (!sections.some(liesOpen)) return outer;
  }
  const finding = "cortical_mask is no closed ring in every slice, so it does not tell what lies inside the bone.";
  doubts.push({ finding, remedy: "Give mask or trabecular_mask too.", isGrave: true });
  return cortical;
}

/** Whether the bone in a mask of the user's has a cortex. */
async function hasShell({ kernels, scan, doubts }: Search, mask: Uint32Array, bone: Uint32Array): Promise<boolean> {
  const contour = await outerContour(kernels, scan, bone);
  const [shell, onBone] = [
    shellOf(contour),
    `${roughPercent(shareOnBone(contour))} of the outline in mask lies on bone`,
  ];
  const remedy =
    "Give cortical_mask or trabecular_mask to say where the cortex is, or mask as trabecular_mask for none.";
  if (shell === "none") doubts.push({ finding: `Only ${onBone}, so all of it counts as trabecular.`, remedy });
  if (shell === "broken")
    doubts.push({ finding: `${onBone}, which may or may not be a cortex.`, remedy, isGrave: true });
  doubts.push(...looseDoubts(mask, contour));
  return shell !== "none";
}

async function parted(search: Search, outer: Uint32Array, bone: Uint32Array): Promise<Contours> {
  const { kernels, scan, settings, doubts } = search;
  const site = settings.site ?? siteOf(scan, outer);
  const dense = (gauss: Gauss): Promise<Uint32Array> => densityMask(search, [LEAST_CORTEX, MOST_BONE], outer, gauss);
  const parting = await partCortex(kernels, scan, outer, dense, site);
  const [marrow, struts] = [parting.trabecular, inBoth(parting.trabecular, bone)].map(countMask);
  const isSolid = marrow < LEAST_MARROW * countMask(outer) || struts > MOST_TRABECULAR_BONE * marrow;
  if (!doubts.some(({ isGrave }) => isGrave)) {
    const finding =
      "The specimen has no marrow cavity, as with a phantom's rod, or a calibration that is not the scan's.";
    doubts.push(
      ...(isSolid ? [{ finding, remedy: SEGMENT_PLAINLY, isGrave: true }] : partingDoubts(scan, outer, parting)),
    );
  }
  return contoursWith(scan, outer, inFirstOnly(outer, parting.trabecular), site);
}

async function completed(search: Search, { outer, cortical, trabecular }: GivenMasks): Promise<Contours> {
  const { scan, doubts } = search;
  if (cortical) {
    const whole = trabecular ? inEither(cortical, trabecular) : (outer ?? (await enclosedBy(search, cortical)));
    const unclaimed = outer ? countMask(outer) - countMask(whole) : 0;
    const finding = `${counted(unclaimed, "voxel")} of mask, being in neither compartment's mask, will not count.`;
    if (unclaimed > 0) doubts.push({ finding, remedy: "If you have corrected mask, give it alone." });
    return contoursWith(scan, whole, cortical);
  }
  if (outer && trabecular) return contoursWith(scan, outer, inFirstOnly(outer, trabecular));
  const bone = await boneOf(search, outer);
  if (outer) return (await hasShell(search, outer, bone)) ? parted(search, outer, bone) : contoursWith(scan, outer);
  const found = await foundOuter(search, bone);
  if (!trabecular) return parted(search, found, bone);
  if (countMask(inBoth(trabecular, found)) < LEAST_TRABECULAR_INSIDE * countMask(trabecular)) {
    const finding = "trabecular_mask does not lie inside the outer contour of the scan's largest bone.";
    doubts.push({ finding, remedy: "Give mask or cortical_mask too.", isGrave: true });
  }
  return contoursWith(scan, inEither(found, trabecular), inFirstOnly(found, trabecular));
}

export async function greyContours(
  kernels: Kernels,
  scan: Image,
  settings: ImageSettings,
  given: GivenMasks,
): Promise<{ contours: Contours; doubts: Doubt[] }> {
  const search: Search = { kernels, scan, settings, doubts: [] };
  const contours = await completed(search, given);
  if (given.cortical ?? given.trabecular) search.doubts.push(...swappedDoubts(contours));
  const { outer } = contours;
  const metal = countMask(inBoth(outer, await densityMask(search, [MOST_BONE, Infinity], outer))) / countMask(outer);
  if (metal > NOTABLE_METAL) {
    const finding = `${roughPercent(metal)} of the bone is denser than ${MOST_BONE} mg/cm³, so it holds metal, or the calibration is not the scan's.`;
    search.doubts.unshift({ finding, remedy: SEGMENT_PLAINLY, isGrave: true });
  }
  return { contours, doubts: search.doubts };
}
