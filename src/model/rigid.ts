/* Rotations and rigid motions, and a grid that is laid on a scan by one. */

import type { Image } from "./image.js";
import { AXES, type Axis, cross, dot, type Vec3, vec3 } from "./vector.js";

/** Nine numbers, row by row. */
export type Matrix3 = readonly number[];

/** Takes the point p to rotation · p + translation. */
export interface Rigid {
  readonly rotation: Matrix3;
  readonly translation: Vec3;
}

/** Its points are in mm along its own axes, as a mesh's are: a voxel's centre is origin + (index + ½) · spacing. */
export type Grid = Pick<Image, "dims" | "spacing" | "origin">;

/** The grid that a scan is resampled on. */
export interface Pose {
  readonly grid: Grid;
  /** Takes a point of `grid` to the same point of the scan's grid. */
  readonly toScan: Rigid;
}

function matrix3(entry: (row: Axis, column: Axis) => number): Matrix3 {
  // Adding 0 turns -0 into 0.
  return AXES.flatMap((row) => AXES.map((column) => entry(row, column) + 0));
}

export const IDENTITY: Rigid = { rotation: matrix3((row, column) => Number(row === column)), translation: [0, 0, 0] };

export const rowOf = (matrix: Matrix3, row: Axis): Vec3 => vec3((column) => matrix[3 * row + column]);
export const columnOf = (matrix: Matrix3, column: Axis): Vec3 => vec3((row) => matrix[3 * row + column]);
export const transposed = (matrix: Matrix3): Matrix3 => matrix3((row, column) => matrix[3 * column + row]);

export function product(outer: Matrix3, inner: Matrix3): Matrix3 {
  return matrix3((row, column) => dot(rowOf(outer, row), columnOf(inner, column)));
}

export function turned(rotation: Matrix3, vector: Vec3): Vec3 {
  return vec3((row) => dot(rowOf(rotation, row), vector));
}

export function moved({ rotation, translation }: Rigid, point: Vec3): Vec3 {
  return vec3((row) => dot(rowOf(rotation, row), point) + translation[row]);
}

export function inverse({ rotation, translation }: Rigid): Rigid {
  const back = transposed(rotation);
  return { rotation: back, translation: vec3((row) => 0 - dot(rowOf(back, row), translation)) };
}

/** `inner` first, and then `outer`. */
export function composed(outer: Rigid, inner: Rigid): Rigid {
  return { rotation: product(outer.rotation, inner.rotation), translation: moved(outer, inner.translation) };
}

/** The motion that turns about a point. */
export function turningAbout(rotation: Matrix3, centre: Vec3): Rigid {
  return { rotation, translation: vec3((row) => centre[row] - dot(rowOf(rotation, row), centre)) };
}

/** Rodrigues' formula, for a unit vector. */
function rotationAbout(axis: Vec3, cos: number, sin: number): Matrix3 {
  return matrix3((row, column) => {
    const unit = columnOf(IDENTITY.rotation, column);
    return cos * unit[row] + sin * cross(axis, unit)[row] + (1 - cos) * axis[row] * axis[column];
  });
}

/** Right-handed turns about the fixed x, y and z axes, in that order. Quarter turns are exact. */
export function rotationOfAngles(degrees: Vec3): Matrix3 {
  return AXES.reduce((earlier, axis) => {
    const radians = ((degrees[axis] % 360) * Math.PI) / 180;
    const exact = degrees[axis] % 90 === 0 ? Math.round : Number;
    const turn = rotationAbout(columnOf(IDENTITY.rotation, axis), exact(Math.cos(radians)), exact(Math.sin(radians)));
    return product(turn, earlier);
  }, IDENTITY.rotation);
}

/** The smallest rotation that takes one unit vector to another. They must not be opposite. */
export function rotationOnto(from: Vec3, to: Vec3): Matrix3 {
  const normal = cross(from, to);
  const sin = Math.hypot(...normal);
  if (sin === 0) return IDENTITY.rotation;
  return rotationAbout(
    vec3((axis) => normal[axis] / sin),
    dot(from, to),
    sin,
  );
}

/** The angle of a rotation about its own axis, in degrees. */
export function angleOf(rotation: Matrix3): number {
  const [xx, xy, xz, yx, yy, yz, zx, zy, zz] = rotation;
  return (Math.atan2(Math.hypot(zy - yz, xz - zx, yx - xy), xx + yy + zz - 1) * 180) / Math.PI;
}
