/* Signs that a scan is not what the standard's contours assume: one whole bone, whose cortex is closed across z. */

import { boundsOf, countMask, inFirstOnly } from "../../../image/bit-masks.js";
import type { Grid, OuterContour, Parting, Section } from "../../../image/contours/contour.js";
import type { Contours } from "../../../model/contours.js";
import type { Doubt } from "../../../model/doubts.js";
import { counted, roughPercent, significant } from "../../../model/numbers.js";
import { wordsPerRow } from "../../../model/occupancy.js";

/** The share of the outline that lies on bone is over 95 % on a thin and noisy cortex, and 60 to 80 % in a core. */
const [LEAST_ON_SOUND_SHELL, LEAST_ON_SHELL, LEAST_ON_BROKEN_SHELL] = [0.95, 0.9, 0.7];
/** A distal radius fills 80 % of its hull or more, and a ring that lies open far less. */
const LEAST_OF_HULL = 0.6;
/** Of the main bone. A distal ulna has about half the bone of its radius, but in the shaft the two are alike. */
const [NOTABLE_BONE, RIVAL_BONE] = [0.05, 0.75];
const NOTABLE_CAVITY = 0.1;
/** Of the main bone's length. */
const NOTABLE_OVERHANG = 0.1;
/** mm. A crop that only grazes a bone meets it along less, in the mean and in any one slice. */
const [MEAN_CUT, LONGEST_CUT] = [2, 6];

/** A mask is loose from this share of it outside the bone, or from this mean gap in voxels. */
const [LOOSE_SHARE, LOOSE_GAP] = [0.1, 1];

const GIVE_MASK = "Give the bone's outline as mask. trabecula segment writes ours, for you to correct.";
export const SEGMENT_PLAINLY =
  "Set threshold and threshold_unit to segment it without contours, and leave segmentation out.";

const total = (sections: readonly Section[], key: keyof Section): number =>
  sections.reduce((sum, section) => sum + section[key], 0);

export function shareOnBone({ sections }: OuterContour): number {
  return total(sections, "onBone") / total(sections, "boundary");
}

export function shellOf(contour: OuterContour): "whole" | "broken" | "none" {
  const share = shareOnBone(contour);
  if (share < LEAST_ON_BROKEN_SHELL) return "none";
  return share < LEAST_ON_SHELL ? "broken" : "whole";
}

export function liesOpen({ area, hull, boundary, onBone }: Section): boolean {
  return area < LEAST_OF_HULL * hull || onBone < LEAST_ON_BROKEN_SHELL * boundary;
}

function openDoubts({ dims }: Grid, { sections, firstSlice }: OuterContour): Doubt[] {
  const open = sections.flatMap((section, index) => (liesOpen(section) ? [firstSlice + index] : []));
  if (open.length === 0) return [];
  // A specimen that ends inside the image is seldom cut square, so its last slices hold only part of the ring.
  const [first, last] = [sections.findIndex((one) => !liesOpen(one)), sections.findLastIndex((one) => !liesOpen(one))];
  const ofEnds =
    (firstSlice > 0 ? first : 0) + (firstSlice + sections.length < dims[2] ? sections.length - 1 - last : 0);
  const finding =
    `The outer contour finds no closed cortex in ${counted(open.length, "slice")} across z, ` +
    `from ${open[0]} to ${open.at(-1)}.`;
  if (first >= 0 && ofEnds === open.length && ofEnds < sections.length / 2) {
    return [{ finding, remedy: "They are the bone's own ends: crop them if they should not count." }];
  }
  return [
    {
      finding,
      remedy: `The cortex may be thin or broken, or the bone lie along another axis. ${GIVE_MASK}`,
      isGrave: true,
    },
  ];
}

const FOR_GREY = `If it is a core or a cube: ${SEGMENT_PLAINLY} If its cortex is thin, lower contour_threshold or give mask. If it lies along another axis, turn it first with trabecula convert.`;

/** Of a contour that we found. `remedy` is for a bone with no shell across z. */
export function outerDoubts(grid: Grid, contour: OuterContour, remedy = FOR_GREY): Doubt[] {
  if (shellOf(contour) !== "whole") {
    const finding = `Only ${roughPercent(shareOnBone(contour))} of the specimen's outline lies on bone, so its slices across z show no closed cortex.`;
    return [{ finding, remedy, isGrave: true }];
  }
  const open = openDoubts(grid, contour);
  if (open.length === 0 && shareOnBone(contour) < LEAST_ON_SOUND_SHELL) {
    const finding = `${roughPercent(1 - shareOnBone(contour))} of the outer contour bridges gaps in the cortex.`;
    open.push({ finding, remedy: "Check it in the report, or in the masks that trabecula segment writes." });
  }
  if (open.some(({ isGrave }) => isGrave) || !contour.sections.some((one) => one.lobes > 1 && !liesOpen(one)))
    return open;
  const finding = "The outer contour has two large lobes, as when two bones touch.";
  return [...open, { finding, remedy: GIVE_MASK, isGrave: true }];
}

/** `contour` is that of the bone in a mask of the user's. The gap between the two would count as cortex. */
export function looseDoubts(mask: Uint32Array, contour: OuterContour): Doubt[] {
  const slack = countMask(inFirstOnly(mask, contour.outer));
  const [share, gap] = [slack / countMask(mask), slack / total(contour.sections, "boundary")];
  if (shellOf(contour) !== "whole" || (share <= LOOSE_SHARE && gap <= LOOSE_GAP)) return [];
  const finding = `${roughPercent(share)} of mask lies outside the bone's own outline, and would count as part of the bone.`;
  const remedy = "Draw mask on the bone's surface, or give cortical_mask or trabecular_mask.";
  return [{ finding, remedy, isGrave: true }];
}

/** Of the user's compartments. A cortex that keeps clear of three sides of the other's box is not round it. */
export function swappedDoubts({ dims, cortical, trabecular, hasCortex }: Contours): Doubt[] {
  if (!hasCortex || !trabecular.some(Boolean)) return [];
  const [own, other] = [boundsOf(dims, cortical), boundsOf(dims, trabecular)];
  const gaps = own.low.flatMap((low, axis) => [
    low - other.low[axis],
    other.low[axis] + other.dims[axis] - low - own.dims[axis],
  ]);
  if (gaps.some((gap) => gap < 0) || gaps.filter(Boolean).length < 3) return [];
  const finding = "By the masks, the trabecular compartment lies round the cortex.";
  return [{ finding, remedy: "Check that cortical_mask and trabecular_mask are not swapped.", isGrave: true }];
}

/** `other` is the largest piece of bone outside the main one's contour. */
export function otherBoneDoubts({ dims, spacing }: Grid, main: Uint32Array, other: Uint32Array): Doubt[] {
  const [size, otherSize] = [countMask(main), countMask(other)];
  if (otherSize < NOTABLE_BONE * size) return [];
  const volume = (voxels: number): string => `${significant(voxels * spacing[0] * spacing[1] * spacing[2], 3)} mm³`;
  const second = `The scan shows a second bone, with ${volume(otherSize)} of tissue beside the largest one's ${volume(size)}`;
  const [own, others] = [boundsOf(dims, main), boundsOf(dims, other)];
  const overhang = Math.max(own.low[2] - others.low[2], others.low[2] + others.dims[2] - own.low[2] - own.dims[2]);
  if (overhang > NOTABLE_OVERHANG * own.dims[2]) {
    const finding = `${second}, and it reaches beyond that one's end, as the other part of a broken bone would.`;
    return [{ finding, remedy: GIVE_MASK, isGrave: true }];
  }
  if (otherSize > RIVAL_BONE * size) {
    return [{ finding: `${second}, so size does not tell which is meant.`, remedy: GIVE_MASK, isGrave: true }];
  }
  const finding = `${second}. It may be the ulna or the fibula, and was left out.`;
  return [{ finding, remedy: "Give mask to choose another bone." }];
}

/** For each slice, the length in mm along which the mask meets each of the image's four sides. */
function edgeContacts({ dims, spacing }: Grid, bits: Uint32Array): number[][] {
  const [[width, rows, slices], words] = [dims, wordsPerRow(dims)];
  const inRow = (y: number, z: number): number =>
    countMask(bits.subarray((z * rows + y) * words, (z * rows + y + 1) * words));
  const inColumn = (x: number, z: number): number => {
    let count = 0;
    for (let y = 0; y < rows; y++) count += (bits[(z * rows + y) * words + (x >>> 5)] >>> (x & 31)) & 1;
    return count;
  };
  const along = (length: (z: number) => number): number[] => Array.from({ length: slices }, (_, z) => length(z));
  return [
    ...[0, width - 1].map((x) => along((z) => inColumn(x, z) * spacing[1])),
    ...[0, rows - 1].map((y) => along((z) => inRow(y, z) * spacing[0])),
  ];
}

export function edgeDoubts(grid: Grid, { outer, sections }: OuterContour): Doubt[] {
  const sides = edgeContacts(grid, outer);
  const longest = sides.flat().reduce((most, length) => Math.max(most, length));
  if (longest === 0) return [];
  const mean = Math.max(...sides.map((side) => side.reduce((sum, length) => sum + length) / sections.length));
  const finding = `The bone meets a side of the image along up to ${significant(longest, 2)} mm`;
  if (mean <= MEAN_CUT && longest <= LONGEST_CUT)
    return [{ finding: `${finding}.`, remedy: "Check that none of it is cut off." }];
  const remedy = `Use a scan that holds the whole section, with the bone along z. For a cut specimen: ${SEGMENT_PLAINLY}`;
  return [{ finding: `${finding}, so part of it is cut off.`, remedy, isGrave: true }];
}

export function partingDoubts({ dims }: Grid, outer: Uint32Array, { trabecular, secondCavity }: Parting): Doubt[] {
  if (secondCavity > NOTABLE_CAVITY) {
    const finding =
      `Dense bone parts off a second marrow cavity with ${roughPercent(secondCavity)} of the first one's volume, ` +
      "as two bones that touch or a growth plate do, and it would count as cortex.";
    return [
      {
        finding,
        remedy: "Give mask or trabecular_mask. trabecula segment writes ours, for you to correct.",
        isGrave: true,
      },
    ];
  }
  const solid = boundsOf(dims, outer).dims[2] - boundsOf(dims, trabecular).dims[2];
  const finding = `In ${counted(solid, "slice")} no trabecular compartment was found, so all there counts as cortex.`;
  return solid > 0 ? [{ finding, remedy: "Check the contours, or give trabecular_mask." }] : [];
}
