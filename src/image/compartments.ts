/* Masks that divide a scan into compartments, such as cortex and trabecular bone. */

import { namingFile } from "../formats/files.js";
import { isShiftedInItk, placementOf } from "../formats/raster/geometry.js";
import { TrabeculaError, UsageError } from "../model/errors.js";
import type { Image } from "../model/image.js";
import { AXES, dot, type Vec3, vec3 } from "../model/vector.js";
import { orientedLike } from "./orientation.js";
import { sliceReader } from "./slices.js";
import { type ThresholdOptions, thresholdImage } from "./threshold.js";

export interface Compartment {
  /** Any value but 0 and NaN is inside. It lies on the scan's grid, with a size and an origin of its own. */
  readonly mask: Image;
  /** From 1 to 255. */
  readonly label: number;
  /** Bone is this value and above. If absent, bone is all that is not 0. */
  readonly min?: number;
  /** For messages. */
  readonly name?: string;
}

/** What became of one mask's voxels. */
export interface CompartmentCounts {
  /** Inside the scan, and in no earlier mask. */
  readonly voxels: number;
  /** Of those, the bone. */
  readonly bone: number;
  readonly beyondScan: number;
}

export interface SegmentedCompartments {
  readonly image: Image;
  readonly counts: readonly CompartmentCounts[];
}

/** Headers round spacings, positions and cosines. These are a share of the spacing, voxels, and a cosine. */
const [SPACING_SLACK, POSITION_SLACK, DIRECTION_SLACK] = [1e-3, 0.1, 1e-4];

const shown = (values: Vec3, separator: string): string => values.map((value) => +value.toPrecision(6)).join(separator);

export function haveSameSpacing(a: Pick<Image, "spacing">, b: Pick<Image, "spacing">): boolean {
  return AXES.every((axis) => Math.abs(a.spacing[axis] / b.spacing[axis] - 1) <= SPACING_SLACK);
}

/** Where a mask's first voxel lies, in the scan's voxels. */
function firstVoxel(scan: Image, mask: Image): Vec3 {
  const [ofScan, ofMask] = [placementOf(scan), placementOf(mask)];
  const shift = vec3((axis) => ofMask.centre[axis] - ofScan.centre[axis]);
  return vec3((axis) => dot(shift, ofScan.axes[axis]) / scan.spacing[axis]);
}

/** The scan's voxel on which a mask's first voxel lies. Fails unless all of the mask's voxels lie on the scan's grid. */
export function maskOffset(scan: Image, mask: Image): Vec3 {
  const misfit = (fault: string): TrabeculaError => new TrabeculaError(`${fault}. Resample it on the scan's grid.`);
  if (!haveSameSpacing(scan, mask)) {
    throw misfit(`its voxels are ${shown(mask.spacing, " x ")} mm, and the scan's ${shown(scan.spacing, " x ")} mm`);
  }
  const [ofScan, ofMask] = [placementOf(scan), placementOf(mask)];
  const isParallel = (axis: number): boolean =>
    AXES.every((row) => Math.abs(ofScan.axes[axis][row] - ofMask.axes[axis][row]) <= DIRECTION_SLACK);
  const turned = AXES.find((axis) => !isParallel(axis));
  if (turned !== undefined) {
    const [own, wanted] = [ofMask, ofScan].map(({ axes }) => shown(axes[turned], ", "));
    throw misfit(`its ${"xyz"[turned]} axis points along (${own}), and the scan's along (${wanted})`);
  }
  const first = firstVoxel(scan, mask);
  const offset = vec3((axis) => Math.round(first[axis]) + 0);
  const fits = (axis: number): boolean => {
    const drift = (mask.dims[axis] - 1) * (mask.spacing[axis] / scan.spacing[axis] - 1);
    return [0, drift].every((more) => Math.abs(first[axis] + more - offset[axis]) <= POSITION_SLACK);
  };
  if (AXES.every(fits)) return offset;
  throw misfit(`its voxels lie between the scan's: the first is at (${shown(first, ", ")}) in the scan's voxels`);
}

/** How far ITK's place for an image is below ours, mm. */
const shiftInItk = (image: Image, axis: number): number => (isShiftedInItk(image) ? image.spacing[axis] / 2 : 0);

/**
 * The mask with its axes in the scan's order and sense, and moved by half a voxel if it lies on the scan as ITK reads
 * the two. A file that has lost its orientation looks flipped too, but then lies elsewhere, so one box must hold the other.
 */
export function alignedMask(scan: Image, mask: Image): Image {
  sliceReader(mask);
  const { originInItk: _, ...oriented } = orientedLike(mask, scan);
  const origin = vec3((axis) => oriented.origin[axis] + shiftInItk(scan, axis) - shiftInItk(mask, axis));
  const fitsInItk = firstVoxel(scan, { ...oriented, origin }).every(
    (place) => Math.abs(place - Math.round(place)) <= POSITION_SLACK,
  );
  const aligned = fitsInItk ? { ...oriented, origin } : oriented;
  if (aligned.data === mask.data) return aligned;
  const low = maskOffset(scan, aligned);
  const beyond = vec3((axis) => low[axis] + aligned.dims[axis] - scan.dims[axis]);
  if (AXES.every((axis) => low[axis] * beyond[axis] <= 0)) return aligned;
  throw new TrabeculaError(
    "its axes point otherwise than the scan's, and it lies elsewhere, so one of the two files has lost its " +
      "orientation. Save the mask with the scan's own header.",
  );
}

/** Marks the voxels of a scan's slice that lie in the mask and are not yet marked. Returns how many lie in the mask. */
type SliceMarker = (z: number, owners: Uint8Array, mark: number) => number;

function sliceMarker({ dims }: Image, { data, dims: own }: Image, offset: Vec3): SliceMarker {
  const [low, high] = [
    vec3((axis) => Math.max(0, offset[axis])),
    vec3((axis) => Math.min(dims[axis], offset[axis] + own[axis])),
  ];
  return (z, owners, mark) => {
    if (z < low[2] || z >= high[2]) return 0;
    let inside = 0;
    for (let y = low[1]; y < high[1]; y++) {
      const from = ((z - offset[2]) * own[1] + y - offset[1]) * own[0] - offset[0];
      for (let x = low[0]; x < high[0]; x++) {
        if (!data[from + x]) continue;
        inside++;
        owners[y * dims[0] + x] ||= mark;
      }
    }
    return inside;
  };
}

/** Whether each voxel of the scan lies in any of the masks, as 0 or 1. */
export function insideMasks(scan: Image, masks: readonly Image[]): Uint8Array {
  const inside = new Uint8Array(scan.data.length);
  const plane = scan.dims[0] * scan.dims[1];
  for (const mask of masks) {
    const mark = sliceMarker(scan, mask, maskOffset(scan, mask));
    for (let z = 0; z < scan.dims[2]; z++) mark(z, inside.subarray(z * plane, (z + 1) * plane), 1);
  }
  return inside;
}

export function countInside({ data }: Pick<Image, "data">): number {
  let count = 0;
  for (let voxel = 0; voxel < data.length; voxel++) if (data[voxel]) count++;
  return count;
}

/** Each voxel's grade: how many of the ascending thresholds it reaches. */
function gradesOf(scan: Image, thresholds: readonly number[], options: ThresholdOptions): Uint8Array {
  if (thresholds.length === 0) return new Uint8Array(scan.data.length);
  const ranges = thresholds.map((min, index) => ({ min, label: index + 1 })).reverse();
  return new Uint8Array(thresholdImage(scan, ranges, options).data.buffer);
}

function checkCompartments(compartments: readonly Compartment[]): void {
  if (!(compartments.length >= 1 && compartments.length <= 127)) {
    throw new UsageError("Give a list of 1 to 127 compartments, such as [{ mask, label: 127 }].");
  }
  for (const { label } of compartments) {
    if (!(Number.isInteger(label) && label >= 1 && label <= 255)) {
      throw new UsageError(`A compartment's label must be a whole number from 1 to 255, not ${label}.`);
    }
  }
}

/**
 * Gives the bone inside each mask that compartment's label, and all else 0. Where masks overlap, the first has the
 * voxel, whether or not it is bone there. The whole scan is smoothed, so a mask's edge does not fade.
 */
export async function segmentCompartments(
  scan: Image,
  compartments: readonly Compartment[],
  options: ThresholdOptions = {},
): Promise<SegmentedCompartments> {
  checkCompartments(compartments);
  const names = compartments.map(({ name }, index) => name ?? `mask ${index + 1}`);
  const markers: SliceMarker[] = [];
  const masks: Image[] = [];
  for (const [index, compartment] of compartments.entries()) {
    await namingFile(names[index], async () => {
      const mask = alignedMask(scan, compartment.mask);
      masks.push(mask);
      markers.push(sliceMarker(scan, mask, maskOffset(scan, mask)));
    });
  }
  const read = sliceReader(scan);
  const thresholds = [...new Set(compartments.flatMap(({ min }) => min ?? []))].sort((a, b) => a - b);
  const needed = Uint8Array.from(compartments, ({ min }) => (min == null ? 0 : thresholds.indexOf(min) + 1));
  const labels = Uint8Array.from(compartments, ({ label }) => label);
  const data = gradesOf(scan, thresholds, options);

  const [inScan, voxels, bone] = [0, 1, 2].map(() => new Float64Array(compartments.length));
  const owners = new Uint8Array(scan.dims[0] * scan.dims[1]);
  const relabel = (slice: Uint8Array, values: Float64Array): void => {
    for (let at = 0; at < slice.length; at++) {
      const owner = owners[at] - 1;
      const isBone = owner >= 0 && (needed[owner] ? slice[at] >= needed[owner] : Boolean(values[at]));
      slice[at] = isBone ? labels[owner] : 0;
      if (owner >= 0) voxels[owner]++;
      if (isBone) bone[owner]++;
    }
  };
  for (let z = 0; z < scan.dims[2]; z++) {
    owners.fill(0);
    for (const [index, mark] of markers.entries()) inScan[index] += mark(z, owners, index + 1);
    relabel(data.subarray(z * owners.length, (z + 1) * owners.length), read(z));
  }

  const counts = masks.map((mask, index) => {
    const all = countInside(mask);
    if (all === 0) throw new TrabeculaError(`${names[index]}: every voxel is 0. Check the mask, or leave it out.`);
    if (inScan[index] === 0) {
      throw new TrabeculaError(
        `${names[index]}: it lies wholly outside the scan, with its first voxel at (${maskOffset(scan, mask).join(", ")}) ` +
          "in the scan's voxels. Check that it is this scan's, and that both files have kept their positions.",
      );
    }
    return { voxels: voxels[index], bone: bone[index], beyondScan: all - inScan[index] };
  });
  const { calibration: _, ...geometry } = scan;
  return { image: { ...geometry, data }, counts };
}
