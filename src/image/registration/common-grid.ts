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
import { boundsOf } from "../bit-masks.js";

export interface PlacedBone {
  readonly grid: Grid;
  /** Rows of bits on `grid`. It is not empty. */
  readonly outline: Uint32Array;
  /** Takes a point of the baseline's grid to the same place of the bone in this one. */
  readonly motion: Rigid;
}

/** How the baseline alone would be analysed. */
export interface Wanted extends Pose {
  /** The test's. */
  readonly axis: Axis;
  /** The axes along which the common grid must stay within `grid`. */
  readonly bounded: readonly Axis[];
}

/** A motion that differs from a shift by whole voxels by less than this many is taken to be one. */
const NEGLIGIBLE_SHIFT = 0.05;
/** The end planes may lie this many voxels beyond a scan. The centres of their voxels are then still inside it. */
const OVERHANG = 0.3;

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
function forEachRowEnd({ grid: { dims }, outline }: PlacedBone, visit: (voxel: Vec3) => void): void {
  const words = wordsPerRow(dims);
  for (let row = 0; row < dims[1] * dims[2]; row++) {
    const bits = outline.subarray(row * words, (row + 1) * words);
    const [first, last] = [bits.findIndex(Boolean), bits.findLastIndex(Boolean)];
    if (first < 0) continue;
    const [y, z] = [row % dims[1], Math.floor(row / dims[1])];
    visit([32 * first + 31 - Math.clz32(bits[first] & -bits[first]), y, z]);
    visit([32 * last + 31 - Math.clz32(bits[last]), y, z]);
  }
}

/**
 * Where a bone lies along each axis of the common grid, in mm. Along the test's axis, that is between the planes that
 * its first and its last slice leave whole.
 */
function rangesOf(bone: PlacedBone, toScan: Rigid, axis: Axis): { low: number[]; high: number[] } {
  const [toCommon, along] = [inverse(toScan), nearestAxis(toScan.rotation, axis)];
  const bounds = boundsOf(bone.grid.dims, bone.outline);
  const slices = [bounds.low[along], bounds.low[along] + bounds.dims[along] - 1];
  const [bottom, top] = toScan.rotation[3 * along + axis] > 0 ? slices : slices.reverse();
  const [low, high] = [1, -1].map((sign) => AXES.map((own) => (own === axis ? -sign : sign) * Infinity));
  const halves = AXES.map(
    (own) =>
      dot(
        vec3((part) => Math.abs(toScan.rotation[3 * part + own])),
        bone.grid.spacing,
      ) / 2,
  );
  forEachRowEnd(bone, (voxel) => {
    const centre = vec3((own) => voxel[own] + 0.5);
    const point = moved(toCommon, pointAt(bone.grid, centre));
    for (const own of AXES) {
      if (own === axis) continue;
      low[own] = Math.min(low[own], point[own] - halves[own]);
      high[own] = Math.max(high[own], point[own] + halves[own]);
    }
    if (voxel[along] === bottom) low[axis] = Math.max(low[axis], point[axis] - bone.grid.spacing[along] / 2);
    if (voxel[along] === top) high[axis] = Math.min(high[axis], point[axis] + bone.grid.spacing[along] / 2);
  });
  return { low, high };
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

  const ranges = bones.map((bone, visit) => rangesOf(bone, toScans[visit], axis));
  const voxelCorners = toScans.map((toScan, visit) =>
    moved(inverse(toScan), nearestVoxelCorner(bones[visit].grid, moved(toScan, centreOf(grid)))),
  );
  const spans = AXES.map((own) => {
    const edge = grid.spacing[own];
    const [lows, highs] = (["low", "high"] as const).map((end) => ranges.map((range) => range[end][own]));
    let [low, high] = own === axis ? [Math.max(...lows), Math.min(...highs)] : [Math.min(...lows), Math.max(...highs)];
    if (wanted.bounded.includes(own)) {
      [low, high] = [Math.max(low, grid.origin[own]), Math.min(high, grid.origin[own] + grid.dims[own] * edge)];
    }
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
