/* 3D Slicer's segmentations. Segments that overlap are kept in separate layers, along a fourth axis. */
import { TrabeculaError } from "../../model/errors.js";
import type { Segment, VoxelArray } from "../../model/image.js";
import { damaged } from "../shared/damage.js";
import { FORMAT, type NrrdHeader } from "./header.js";

export interface StoredSegment extends Segment {
  readonly layer: number;
  /** In its layer. */
  readonly value: number;
}

const LARGEST_LABEL = 2 ** 16 - 1;
/** Sets of overlapping segments. Real files have tens. */
const MOST_OVERLAPS = 2 ** 12;

/** Each layer counts from 1, so where two segments have one value, all are numbered in their order. */
export function storedSegments({ keys }: NrrdHeader, layers: number): StoredSegment[] {
  const segments: Omit<StoredSegment, "label">[] = [];
  for (let index = 0; keys.has(`Segment${index}_ID`) || keys.has(`Segment${index}_Name`); index++) {
    const entry = (key: string): string | undefined => keys.get(`Segment${index}_${key}`);
    // Up to Slicer 4.10, each segment had a layer to itself.
    const [layer, value] = [Number(entry("Layer") ?? (layers > 1 ? index : 0)), Number(entry("LabelValue") ?? 1)];
    if (!(Number.isInteger(value) && value > 0)) throw damaged(FORMAT, `segment ${index} has the value ${value}`);
    segments.push({ name: entry("Name") ?? entry("ID") ?? "", layer, value });
  }
  // ITK keeps the keys when it saves one layer of a segmentation, and they then describe what is not there.
  const areLayers = segments.every(({ layer }) => Number.isInteger(layer) && layer >= 0 && layer < layers);
  if (!areLayers || new Set(segments.map(({ layer, value }) => `${layer} ${value}`)).size < segments.length) return [];
  const values = segments.map(({ value }) => value);
  const keepsValues = layers === 1 || new Set(values.filter((value) => value < MOST_OVERLAPS)).size === values.length;
  return segments.map((segment, index) => ({ ...segment, label: keepsValues ? segment.value : index + 1 }));
}

/** One label a voxel. `stride` is the number of values from one layer of a voxel to the next. */
export function mergeLayers(
  stored: VoxelArray,
  segments: readonly StoredSegment[],
  layers: number,
  stride: number,
): { data: VoxelArray; segments: Segment[] } {
  const data = new Uint16Array(stored.length / layers);
  const members = new Map(segments.map(({ label }) => [label, [label]]));
  const joined = new Map<number, number>();
  let largest = segments.reduce((most, { label }) => Math.max(most, label), 0);
  const join = (earlier: number, label: number): number => {
    const pair = earlier * (LARGEST_LABEL + 1) + label;
    if (!joined.has(pair)) {
      if (joined.size === MOST_OVERLAPS || largest === LARGEST_LABEL) {
        throw new TrabeculaError(`its segments overlap in more than ${MOST_OVERLAPS} ways. Save only those you need.`);
      }
      joined.set(pair, ++largest);
      members.set(largest, [...(members.get(earlier) ?? []), label]);
    }
    return joined.get(pair) as number;
  };
  const labelsByLayer = new Map<number, Map<number, number>>();
  for (const { layer, value, label } of segments) {
    labelsByLayer.set(layer, (labelsByLayer.get(layer) ?? new Map()).set(value, label));
  }
  for (const [layer, labels] of labelsByLayer) {
    for (let first = 0; first < data.length; first += stride) {
      for (let voxel = first, at = first * layers + layer * stride; voxel < first + stride; voxel++, at++) {
        const label = stored[at] && labels.get(stored[at]);
        if (label) data[voxel] = data[voxel] ? join(data[voxel], label) : label;
      }
    }
  }
  const overlaps = new Map(segments.map(({ label }): [number, number[]] => [label, []]));
  for (const [value, labels] of members) {
    for (const label of labels.length > 1 ? labels : []) overlaps.get(label)?.push(value);
  }
  return {
    data: largest < 2 ** 8 ? new Uint8Array(data) : data,
    segments: segments.map(({ name, label }) => ({ name, label, overlaps: overlaps.get(label) })),
  };
}
