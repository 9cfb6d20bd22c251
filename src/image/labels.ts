/* The values of a segmented image. */

import { TrabeculaError } from "../model/errors.js";
import type { Image, VoxelArray } from "../model/image.js";
import { sliceReader } from "./slices.js";

export interface LabelCount {
  readonly label: number;
  readonly count: number;
}

/** With more distinct values than this, an image is taken to be grey. */
const MOST_LABELS = 255;

/** The values other than 0, ascending; null unless they are a few positive whole numbers. */
export function countLabels(values: VoxelArray): LabelCount[] | null {
  const counts = new Map<number, number>();
  for (let start = 0, end = 1; start < values.length; start = end++) {
    const label = values[start];
    while (end < values.length && values[end] === label) end++;
    if (label === 0) continue;
    counts.set(label, (counts.get(label) ?? 0) + end - start);
    if (label < 0 || !Number.isInteger(label) || counts.size > MOST_LABELS) return null;
  }
  return Array.from(counts, ([label, count]) => ({ label, count })).sort((a, b) => a.label - b.label);
}

/** The scanners' label for bone. */
const BONE = 127;

/**
 * Keeps the voxels that have one of these values, and makes all others 0. They keep their values, but since 0 is no
 * material, those of 0 get 127, or if that is among the labels the next free one.
 */
export function keepLabels(image: Image, labels: readonly number[]): Image {
  sliceReader(image);
  let ofZero = BONE;
  while (labels.includes(ofZero)) ofZero++;
  const kept = new Map(labels.map((label) => [label, label > 0 ? label : ofZero]));
  const largest = Math.max(...kept.values());
  const data = new (largest < 2 ** 8 ? Uint8Array : largest < 2 ** 16 ? Uint16Array : Uint32Array)(image.data.length);
  const absent = new Set(labels);
  for (let voxel = 0, last = Number.NaN, label = 0; voxel < data.length; voxel++) {
    if (image.data[voxel] !== last) {
      last = image.data[voxel];
      label = kept.get(last) ?? 0;
      if (label) absent.delete(last);
    }
    data[voxel] = label;
  }
  if (absent.size > 0) {
    throw new TrabeculaError(
      `no voxel has the value ${[...absent].join(" or ")}. Check the labels with trabecula info.`,
    );
  }
  const { calibration: _, ...geometry } = image;
  return { ...geometry, data };
}
