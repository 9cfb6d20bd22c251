/* The values of a segmented image. */

import { quoted } from "../formats/shared/damage.js";
import { blocksOf } from "../model/cells.js";
import { TrabeculaError } from "../model/errors.js";
import type { Image, Segment, VoxelArray } from "../model/image.js";
import { sliceReader } from "./slices.js";

export interface LabelCount {
  readonly label: number;
  readonly count: number;
}

/** With more distinct values than this, an image is taken to be grey. */
const MOST_LABELS = 255;

/** Counts into `counts`, by the byte's unsigned value. Words of four zeros, which are most of a scan, are passed over. */
function countWords(words: Int32Array, counts: Float64Array): void {
  for (let at = 0; at < words.length; at++) {
    const word = words[at];
    if (word === 0) continue;
    if (word === Math.imul(word & 255, 0x01010101)) counts[word & 255] += 4;
    else for (let shift = 0; shift < 32; shift += 8) counts[(word >>> shift) & 255]++;
  }
}

/** As `countLabels`, for bytes that start a word. */
function countBytes(values: VoxelArray): LabelCount[] | null {
  const [counts, whole] = [new Float64Array(256), Math.floor(values.length / 4)];
  for (const [first, end] of blocksOf(whole)) {
    countWords(new Int32Array(values.buffer, values.byteOffset + 4 * first, end - first), counts);
  }
  for (const value of values.subarray(4 * whole)) counts[value & 255]++;
  if (values[Symbol.toStringTag] === "Int8Array" && counts.subarray(128).some(Boolean)) return null;
  return Array.from(counts, (count, label) => ({ label, count })).filter(({ label, count }) => label > 0 && count > 0);
}

/** The values other than 0, ascending; null unless they are a few positive whole numbers. */
export function countLabels(values: VoxelArray): LabelCount[] | null {
  if (values.BYTES_PER_ELEMENT === 1 && values.byteOffset % 4 === 0) return countBytes(values);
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

/** A label, and the values of its voxels: a segment that overlaps others has several. */
interface Choice {
  readonly label: number;
  readonly values: readonly number[];
  readonly shown: string;
}

function choicesFor({ segments = [] }: Image, wanted: number | string): Choice[] {
  const isNamed = ({ name }: Segment): boolean => name.normalize() === String(wanted).normalize();
  const found = segments.filter(typeof wanted === "string" ? isNamed : ({ label }) => label === wanted);
  const namesake = segments.find(isNamed);
  if (namesake && !found.includes(namesake)) {
    throw new TrabeculaError(
      `${wanted} is a label, and also the name of label ${namesake.label}. Rename that segment.`,
    );
  }
  if (found.length > 0) {
    return found.map(({ name, label, overlaps = [] }) => ({
      label,
      values: [label, ...overlaps],
      shown: `${label} (${quoted(name)})`,
    }));
  }
  if (typeof wanted === "number") return [{ label: wanted, values: [wanted], shown: String(wanted) }];
  const known = segments.map(({ name, label }) => `${label} ${quoted(name)}`);
  const advice = known.length > 0 ? `Choose from ${known.join(", ")}` : "It names none: give labels as numbers";
  throw new TrabeculaError(`it has no segment named ${quoted(wanted)}. ${advice}.`);
}

/**
 * Keeps the voxels that have one of these values or lie in one of these named segments, and makes all others 0. They
 * keep their labels, and where segments overlap get that of the one listed first. Since 0 is no material, those of 0
 * get 127, or if that is among the labels the next free one.
 */
export function keepLabels(image: Image, labels: readonly (number | string)[]): Image {
  sliceReader(image);
  const choices = labels.flatMap((wanted) => choicesFor(image, wanted));
  let ofZero = BONE;
  while (choices.some(({ label }) => label === ofZero)) ofZero++;
  const kept = new Map<number, number>();
  for (const { label, values } of choices.toReversed()) {
    for (const value of values) kept.set(value, label > 0 ? label : ofZero);
  }
  const largest = Math.max(...kept.values());
  const data = new (largest < 2 ** 8 ? Uint8Array : largest < 2 ** 16 ? Uint16Array : Uint32Array)(image.data.length);
  const present = new Set<number>();
  for (let voxel = 0, last = Number.NaN, label = 0; voxel < data.length; voxel++) {
    if (image.data[voxel] !== last) {
      last = image.data[voxel];
      label = kept.get(last) ?? 0;
      if (label) present.add(last);
    }
    data[voxel] = label;
  }
  const absent = choices.filter(({ values }) => !values.some((value) => present.has(value))).map(({ shown }) => shown);
  if (absent.length > 0) {
    throw new TrabeculaError(`no voxel has the value ${absent.join(" or ")}. Check the labels with trabecula info.`);
  }
  const { calibration: _, segments: _segments, ...geometry } = image;
  return { ...geometry, data };
}
