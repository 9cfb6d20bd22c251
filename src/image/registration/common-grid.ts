/*
 * The one grid on which registered scans are compared. Resampling blurs a scan and roughens a segmentation, so the
 * grid is not the baseline's own, which would spare that scan alone: it lies midway between those of all the scans.
 */

import { normalised, scaled } from "../../formats/raster/geometry.js";
import { wordsPerRow } from "../../model/occupancy.js";
import {
  columnOf,
  composed,
  type Grid,
  inverse,
  type Matrix3,
  moved,
  type Pose,
  type Rigid,
  rowOf,
  transposed,
  turned,
  turningAbout,
} from "../../model/rigid.js";
import { AXES, type Axis, cross, dot, type Vec3, vec3 } from "../../model/vector.js";
import { boundsOf, countMask } from "../bit-masks.js";
import { type Extent, heightsAlong } from "../pose/runs.js";

export interface PlacedBone {
  readonly grid: Grid;
  /** Rows of bits on `grid`. It is not empty. */
  readonly outline: Uint32Array;
  /** Set for a specimen with no shell. Its flat sides are cut square, so that it fills its box as it did. */
  readonly isFoam: boolean;
  /** Takes a point of the baseline's grid to the same place of the bone in this one. */
  readonly motion: Rigid;
}

/** How the baseline alone would be analysed. */
export interface Wanted extends Pose {
  /** The test's. */
  readonly axis: Axis;
  /** What the common grid must stay within along each axis, in the coordinates of `grid`. */
  readonly limits: readonly (Extent | undefined)[];
}

/** A motion that differs from a shift by whole voxels by less than this many is taken to be one. */
const NEGLIGIBLE_SHIFT = 0.05;
/** The end planes may lie this many voxels beyond a scan. The centres of their voxels are then still inside it. */
const OVERHANG = 0.3;
/** A side with this share of the mean section is flat. */
const FLAT_SECTION = 0.8;

const pointAt = ({ origin, spacing }: Grid, place: Vec3): Vec3 =>
  vec3((axis) => origin[axis] + place[axis] * spacing[axis]);

const centreOf = (grid: Grid): Vec3 => pointAt(grid, scaled(grid.dims, 1 / 2));

const cornersOf = (grid: Grid): Vec3[] =>
  Array.from({ length: 8 }, (_, corner) =>
    pointAt(
      grid,
      vec3((axis) => ((corner >> axis) & 1) * grid.dims[axis]),
    ),
  );

function nearestVoxelCorner(grid: Grid, point: Vec3): Vec3 {
  return pointAt(
    grid,
    vec3((axis) => Math.round((point[axis] - grid.origin[axis]) / grid.spacing[axis])),
  );
}

/** Scans that differ only by whole voxels are then copied, and not resampled. */
function snapped({ grid, motion }: PlacedBone, baseline: Grid): Rigid {
  const rotation = motion.rotation.map((entry) => Math.round(entry) + 0);
  const from = nearestVoxelCorner(baseline, centreOf(baseline));
  const [to, turnedFrom] = [nearestVoxelCorner(grid, moved(motion, from)), turned(rotation, from)];
  const whole = { rotation, translation: vec3((axis) => to[axis] - turnedFrom[axis]) };
  const isClose = cornersOf(baseline).every((corner) => {
    const [exact, rounded] = [moved(motion, corner), moved(whole, corner)];
    return AXES.every((axis) => Math.abs(exact[axis] - rounded[axis]) < NEGLIGIBLE_SHIFT * grid.spacing[axis]);
  });
  return isClose ? whole : motion;
}

/** The one of a scan's axes that is most nearly parallel to an axis of the common grid. */
function nearestAxis(toScan: Matrix3, axis: Axis): Axis {
  const cosines = columnOf(toScan, axis).map(Math.abs);
  return cosines.indexOf(Math.max(...cosines)) as Axis;
}

/** The turn that lays a grid's axes along the mean of the scans' own, exactly so for the test's axis. */
function meanTurn(toScans: readonly Matrix3[], axis: Axis): Matrix3 {
  const meanOf = (along: Axis): Vec3 => {
    const own = toScans.map((toScan) => rowOf(toScan, nearestAxis(toScan, along)));
    return vec3((part) => own.reduce((sum, direction) => sum + Math.sign(direction[along]) * direction[part], 0));
  };
  const first = normalised(meanOf(axis));
  const third = normalised(cross(first, meanOf(((axis + 1) % 3) as Axis)));
  const columns = [first, cross(third, first), third];
  return transposed(AXES.flatMap((column) => columns[(column + 3 - axis) % 3]));
}

/** Visits the first and the last voxel of each row of a mask. Those hold all of its extremes. */
function forEachRow({ grid: { dims }, outline }: PlacedBone, visit: (first: Vec3, last: Vec3) => void): void {
  const words = wordsPerRow(dims);
  for (let row = 0; row < dims[1] * dims[2]; row++) {
    const bits = outline.subarray(row * words, (row + 1) * words);
    const [first, last] = [bits.findIndex(Boolean), bits.findLastIndex(Boolean)];
    if (first < 0) continue;
    const [y, z] = [row % dims[1], Math.floor(row / dims[1])];
    visit(
      [32 * first + 31 - Math.clz32(bits[first] & -bits[first]), y, z],
      [32 * last + 31 - Math.clz32(bits[last]), y, z],
    );
  }
}

/** One side of a bone. Both are distances outwards along an axis of the common grid, in mm. */
interface Side {
  /** How far the bone reaches. */
  readonly reach: number;
  /** The furthest plane that the bone's last slice leaves whole. It is infinite where the side is not to be cut. */
  readonly cut: number;
}

/** `sense` is 1 for the high side and -1 for the low one. Along the test's axis, every side is cut. */
function sideOf(bone: PlacedBone, toScan: Rigid, axis: Axis, sense: number, isEnd: boolean): Side {
  const { grid, outline, isFoam } = bone;
  const [outwards, along] = [scaled(columnOf(toScan.rotation, axis), sense), nearestAxis(toScan.rotation, axis)];
  const bounds = boundsOf(grid.dims, outline);
  const lastSlice = bounds.low[along] + (outwards[along] > 0 ? bounds.dims[along] - 1 : 0);
  const { first, steps } = heightsAlong(grid, outwards);
  const offset = first - dot(outwards, toScan.translation) + grid.spacing[along] / 2;
  let [reach, cut, section] = [-Infinity, Infinity, 0];
  forEachRow(bone, (...ends) => {
    const onFace = ends.filter((voxel) => voxel[along] === lastSlice);
    reach = Math.max(reach, ...ends.map((voxel) => offset + dot(steps, voxel)));
    cut = Math.min(cut, ...onFace.map((voxel) => offset + dot(steps, voxel)));
    if (onFace.length > 0) section += along === 0 ? 1 : ends[1][0] - ends[0][0] + 1;
  });
  const isFlat = isFoam && section >= (FLAT_SECTION * countMask(outline)) / bounds.dims[along];
  return { reach, cut: isEnd || isFlat ? cut : Infinity };
}

/** The mean of places on a circle that is 1 round. */
function circularMean(phases: readonly number[]): number {
  const [sin, cos] = [Math.sin, Math.cos].map((part) => phases.reduce((sum, at) => sum + part(2 * Math.PI * at), 0));
  return Math.atan2(sin, cos) / (2 * Math.PI);
}

/**
 * A pose for each bone, the baseline first, all with one grid. That holds the whole section of every bone, between
 * planes across the test's axis. Undefined if no such planes have anything between them.
 */
export function commonPoses(bones: readonly PlacedBone[], wanted: Wanted): Pose[] | undefined {
  const { grid, axis } = wanted;
  const motions = bones.map((bone) => composed(snapped(bone, bones[0].grid), wanted.toScan));
  // Where the user has turned the bone, that direction stands, and every scan is resampled anyway.
  const isTurned = !wanted.toScan.rotation.every(Number.isInteger);
  const rotations = motions.map(({ rotation }) => rotation);
  const turn = turningAbout(meanTurn(rotations, axis), centreOf(grid));
  const toScans = isTurned ? motions : motions.map((motion) => composed(motion, turn));

  const voxelCorners = toScans.map((toScan, visit) =>
    moved(inverse(toScan), nearestVoxelCorner(bones[visit].grid, moved(toScan, centreOf(grid)))),
  );
  const spans = AXES.map((own) => {
    const edge = grid.spacing[own];
    const [low, high] = [-1, 1].map((sense, end) => {
      const sides = bones.map((bone, visit) => sideOf(bone, toScans[visit], own, sense, own === axis));
      const limit = sense * (wanted.limits[own]?.[end] ?? sense * Infinity);
      return sense * Math.min(Math.max(...sides.map(({ reach }) => reach)), ...sides.map(({ cut }) => cut), limit);
    });
    const face = edge * circularMean(voxelCorners.map((corner) => corner[own] / edge));
    const first = Math.ceil((low - face) / edge - OVERHANG);
    return { origin: face + first * edge, count: Math.floor((high - face) / edge + OVERHANG) - first };
  });
  if (!spans.every(({ count }) => count > 0)) return undefined;
  const common = {
    dims: vec3((own) => spans[own].count),
    spacing: grid.spacing,
    origin: vec3((own) => spans[own].origin),
  };
  return toScans.map((toScan) => ({ grid: common, toScan }));
}
