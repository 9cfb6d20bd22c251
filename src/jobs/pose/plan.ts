/* From the options that crop, turn and resample a scan to the one grid that it is resampled on. */

import { imageInWindow } from "../../image/bit-masks.js";
import { keepRegions } from "../../image/connectivity.js";
import { SLACK } from "../../image/pose/index-map.js";
import { type CropRange, type PoseOptions, parseCrop, rotationOf } from "../../image/pose/options.js";
import { type Extent, extentAlong } from "../../image/pose/runs.js";
import { planeCounts } from "../../image/slices.js";
import { TrabeculaError, UsageError, type Warn } from "../../model/errors.js";
import type { Image } from "../../model/image.js";
import { significant } from "../../model/numbers.js";
import { type Grid, IDENTITY, inverse, type Pose, product, rowOf, turningAbout } from "../../model/rigid.js";
import { AXES, type Axis, dot, type Vec3, vec3 } from "../../model/vector.js";
import { type Alignment, alignAxis, alignFaces, cutEnds } from "./align.js";

/** The cropped scan, and what is known of the bone in it. */
export interface Subject {
  readonly scan: Grid;
  /** Not 0 in the bone. A grey image that is only converted has none, unless the options need it. */
  readonly bone?: Image;
  /** Whether pieces that are not joined to the largest count for the bone's length and axis. */
  readonly hasLoosePieces?: boolean;
  /** What the grid must hold. Default: the whole scan, so that a scan and its masks get the same grid. */
  readonly contents?: readonly Image[];
  readonly axis: Axis;
  readonly warn: Warn;
}

export interface Plan {
  readonly pose: Pose;
  /** Whether the grid is meant to hold all of the cropped scan's bone. */
  readonly isWhole: boolean;
}

/** The posed grid along one axis. */
interface Span {
  readonly low: number;
  readonly count: number;
  readonly edge: number;
}

/** Whole voxels may change the volume between cut ends by this share. */
const LARGEST_MISFIT = 0.01;
/** Voxels that grow by more were surely given in another unit. */
const LARGEST_GROWTH = 64;

const rangesOf = ({ crop }: PoseOptions): (CropRange | undefined)[] => (crop == null ? [] : parseCrop(crop));

export function isPosed({ crop, align, rotate, voxel_size }: PoseOptions): boolean {
  return (crop ?? align ?? rotate ?? voxel_size) != null;
}

/** Whether the pose depends on where the bone is. */
export function needsBone(options: PoseOptions): boolean {
  return options.align != null || rangesOf(options).some((range) => range?.unit === "%");
}

/** The voxels that the ranges in voxels and mm keep, and `margin` more on each side as far as the scan goes. */
export function cropBox({ dims, spacing, origin }: Grid, options: PoseOptions, margin = 0): Grid {
  const ranges = rangesOf(options);
  const kept = AXES.map((axis) => {
    const range = ranges[axis];
    if (!range || range.unit === "%") return [0, dims[axis]];
    const voxel = range.unit === "mm" ? spacing[axis] : 1;
    const [from, to] = [Math.round((range.from ?? 0) / voxel), Math.round((range.to ?? dims[axis] * voxel) / voxel)];
    if (from < to && to <= dims[axis]) return [Math.max(0, from - margin), Math.min(dims[axis], to + margin)];
    const fault = Math.max(from + 1, to) > dims[axis] ? "reaches beyond the scan" : "is thinner than a voxel";
    const size = `${dims[axis]} voxels, or ${significant(dims[axis] * spacing[axis], 5)} mm`;
    throw new UsageError(`crop: the range along ${"xyz"[axis]} ${fault}, which has ${size}, from its first corner.`);
  });
  return {
    dims: vec3((axis) => kept[axis][1] - kept[axis][0]),
    spacing,
    origin: vec3((axis) => origin[axis] + kept[axis][0] * spacing[axis]),
  };
}

/** What lies in the box, of a scan or of a window of it. It shares the image's data if that is all. */
export function cropped(image: Image, { dims, origin, spacing }: Grid): Image {
  const first = vec3((axis) => Math.round((origin[axis] - image.origin[axis]) / spacing[axis]));
  const low = vec3((axis) => Math.max(0, first[axis]));
  const kept = vec3((axis) => Math.min(image.dims[axis], first[axis] + dims[axis]) - low[axis]);
  return imageInWindow(image, { low, dims: kept });
}

function alignmentOf(main: Image | undefined, { axis, warn }: Subject, { align }: PoseOptions): Alignment {
  if (!main || align == null) return IDENTITY;
  return align === "axis" ? alignAxis(main, axis) : alignFaces(main, axis, warn);
}

/** Whether the bone is cut at the low and at the high end of what the grid must hold, along one of the scan's axes. */
function flushEnds({ bone, contents }: Subject, along: Axis, sense: number): boolean[] {
  if (!bone) return [false, false];
  const all = planeCounts(bone, along);
  const counts = contents ? all.subarray(all.findIndex(Boolean), all.findLastIndex(Boolean) + 1) : all;
  const ends = cutEnds(counts);
  return sense > 0 ? ends : ends.reverse();
}

function centred([low, high]: Extent, edge: number, whole: (count: number) => number): Span {
  const count = Math.max(1, whole((high - low) / edge));
  return { low: (low + high - count * edge) / 2, count, edge };
}

/** The fewest voxels that hold the extent and have a face at `anchor`. */
function spanThrough(anchor: number, [low, high]: Extent, edge: number): Span {
  const first = Math.floor((low - anchor) / edge + SLACK);
  return { low: anchor + first * edge, count: Math.ceil((high - anchor) / edge - SLACK) - first, edge };
}

/** Along an axis of the posed grid that is one of the scan's. `isFlush` says which ends must be faces of the grid. */
function squareSpan([low, high]: Extent, corner: number, edge: number, isFlush: readonly boolean[]): Span {
  if (isFlush[0] && isFlush[1]) return centred([low, high], edge, Math.round);
  return spanThrough(isFlush[0] ? low : isFlush[1] ? high : corner, [low, high], edge);
}

/** Between cut ends, voxels of a size that does not fit would change the specimen's length, or its volume fraction. */
function fitted(spans: readonly Span[], between: readonly (Extent | undefined)[], warn: Warn): readonly Span[] {
  const misfits = spans.map(({ count, edge }, axis) => {
    const [low, high] = between[axis] ?? [0, count * edge];
    return Math.abs((count * edge) / (high - low) - 1);
  });
  if (misfits[0] + misfits[1] + misfits[2] <= LARGEST_MISFIT) return spans;
  const fits = spans.map((span, axis) => {
    const [low, high] = between[axis] ?? [];
    return low === undefined || high === undefined ? span : { ...span, low, edge: (high - low) / span.count };
  });
  warn(
    `The voxels are ${fits.map(({ edge }) => significant(edge, 4)).join(" x ")} mm, the nearest to voxel_size of which ` +
      "a whole number fit between the specimen's cut faces.",
  );
  return fits;
}

/** The bone turns about the centre of the cropped scan, so what is not turned keeps its coordinates. */
export async function planPose(subject: Subject, options: PoseOptions): Promise<Plan> {
  const { scan, bone, contents, warn } = subject;
  const { voxel_size: size, rotate } = options;
  if (size != null && size > LARGEST_GROWTH * Math.min(...scan.spacing)) {
    const own = significant(Math.min(...scan.spacing), 4);
    throw new UsageError(`voxel_size is ${size} mm, over ${LARGEST_GROWTH} times the scan's ${own} mm. Give it in mm.`);
  }
  if (bone && (contents || needsBone(options)) && !bone.data.some(Boolean)) {
    throw new TrabeculaError(
      `There is no bone in the ${options.crop ? "cropped " : ""}scan. Check the crop and the segmentation.`,
    );
  }
  const main = bone && needsBone(options) ? (subject.hasLoosePieces ? bone : await keepRegions(bone)) : undefined;
  const alignment = alignmentOf(main, subject, options);
  const rotation = rotate == null ? alignment.rotation : product(rotationOf(rotate), alignment.rotation);
  const centre = vec3((axis) => scan.origin[axis] + (scan.dims[axis] * scan.spacing[axis]) / 2);
  const toPosed = turningAbout(rotation, centre);
  // Both grids have a corner here, so that a slight turn blurs only slightly.
  const middleCorner = vec3((axis) => scan.origin[axis] + Math.floor(scan.dims[axis] / 2) * scan.spacing[axis]);
  const ranges = rangesOf(options);

  /** What the options cut out of the bone along a posed axis, if they do. */
  const chosenExtent = (axis: Axis, direction: Vec3): Extent | undefined => {
    const [range, ends] = [ranges[axis], axis === subject.axis ? alignment.ends : undefined];
    if (range?.unit !== "%" || !main) return ends;
    const [low, high] = ends ?? extentAlong(main, direction);
    return [low + ((range.from ?? 0) / 100) * (high - low), low + ((range.to ?? 100) / 100) * (high - low)];
  };
  const between: Extent[] = [];
  const spans = AXES.map((axis): Span => {
    const direction = rowOf(rotation, axis);
    const sources = AXES.filter((along) => direction[along] !== 0);
    const own = Math.min(...sources.map((along) => scan.spacing[along]));
    const edge = size == null || Math.abs(size / own - 1) < 1e-6 ? own : size;
    const { dims, spacing, origin } = scan;
    const box = extentAlong({ dims, spacing, origin }, direction);
    const chosen = chosenExtent(axis, direction);
    if (chosen && chosen[1] - chosen[0] < Math.max(own, edge) * (1 - SLACK)) {
      throw new UsageError(`crop: the range along ${"xyz"[axis]} is thinner than a voxel. Widen it.`);
    }
    const held = (): Extent => {
      const extents = contents?.map((image) => extentAlong(image, direction)) ?? [box];
      return [Math.min(...extents.map(([low]) => low)), Math.max(...extents.map(([, high]) => high))];
    };
    if (sources.length > 1) {
      // A slanted face is a staircase of voxels, so a cut end stays a little inside it.
      if (chosen) return centred(chosen, edge, (count) => Math.floor(count + 0.25));
      if (contents && options.align && axis === subject.axis) {
        // The grid ends where the bone does: a sliver of a layer at each tip would lengthen the model and its caps.
        const [low, high] = held();
        const half =
          dot(
            vec3((along) => Math.abs(direction[along])),
            spacing,
          ) / 2;
        return centred([low + half, high - half], edge, Math.round);
      }
      return spanThrough(dot(direction, middleCorner), held(), edge);
    }
    const onFace = (height: number): number => box[0] + own * Math.round((height - box[0]) / own);
    if (chosen) return centred([onFace(chosen[0]), onFace(chosen[1])], edge, Math.round);
    const isFlush = edge === own ? [false, false] : flushEnds(subject, sources[0], direction[sources[0]]);
    const extent = held();
    if (isFlush[0] && isFlush[1]) between[axis] = extent;
    if (contents) return squareSpan(extent, box[0], edge, isFlush);
    return { ...centred(box, edge, Math.round), low: box[0] };
  });
  const final = fitted(spans, between, warn);
  const grid = {
    dims: vec3((axis) => final[axis].count),
    spacing: vec3((axis) => final[axis].edge),
    origin: vec3((axis) => final[axis].low + toPosed.translation[axis]),
  };
  const isWhole = !alignment.ends && !ranges.some((range) => range?.unit === "%");
  return { pose: { grid, toScan: inverse(toPosed) }, isWhole };
}
