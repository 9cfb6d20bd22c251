/* The endplates of a vertebral body: its largest pair of opposite flat faces. */

import { normalised } from "../../formats/raster/geometry.js";
import type { Image } from "../../model/image.js";
import { columnOf, rotationOnto } from "../../model/rigid.js";
import { dot, meanOf, type Vec3, vec3 } from "../../model/vector.js";
import { smoothedSlices } from "../smooth.js";

export interface Facing {
  readonly axis: Vec3;
  /** The share of the surface that faces along the axis, at the end that has less. The squarer, the more it counts. */
  readonly share: number;
  /** The same, for the best axis that is not near this one. */
  readonly rivalShare: number;
}

export interface Endplate {
  readonly centre: Vec3;
  /** Along the axis, at either end. */
  readonly normal: Vec3;
}

export interface Endplates {
  readonly bottom: Endplate;
  readonly top: Endplate;
  /** Of the body's section, mm². */
  readonly area: number;
}

/** Cosines. A face looks along an axis within 25°, and a rival axis is 45° away or more. */
const [FACING, NEAR] = [25, 45].map((angle) => Math.cos((angle * Math.PI) / 180));
/** Over a hemisphere, about 6° apart. */
const DIRECTIONS = 500;
/** Voxels. It levels the steps of thick slices. */
const SMOOTHING = { sigma: 1.5, support: 4 };
/** A line with less of the usual length of bone in it passes through a rim or a pedicle. */
export const THROUGH_BODY = 0.75;
/** Of the section's mean radius. Within it, a short line passes through sunken endplates instead. */
export const CENTRAL = 0.6;

/** For each voxel near the surface: the unit normal, and a measure of its area. */
function surfaceOf(body: Image): Float64Array {
  const [nx, ny, nz] = body.dims;
  const [read, values, plane] = [smoothedSlices(body, SMOOTHING), new Float32Array(body.data.length), nx * ny];
  for (let z = 0; z < nz; z++) values.set(read(z), z * plane);
  const faces: number[] = [];
  for (let at = plane; at < values.length - plane; at++) {
    if (Math.abs(values[at] - 0.5) > 0.15) continue;
    const slope = [1, nx, plane].map((stride) => values[at + stride] - values[at - stride]);
    const size = Math.hypot(...slope);
    if (size > 0) faces.push(...slope.map((part) => part / size), size * (0.15 - Math.abs(values[at] - 0.5)));
  }
  return Float64Array.from(faces);
}

/** The axis along which most of the surface faces, both ways. Only one that `couldBe` the axis is a rival. */
export function facingAxis(body: Image, couldBe: (axis: Vec3) => boolean): Facing {
  const faces = surfaceOf(body);
  const candidates = Array.from({ length: DIRECTIONS }, (_, index) => {
    const [z, turn] = [(index + 0.5) / DIRECTIONS, index * Math.PI * (3 - Math.sqrt(5))];
    const [x, y] = [Math.cos(turn), Math.sin(turn)].map((part) => part * Math.sqrt(1 - z * z));
    let [all, up, down] = [0, 0, 0];
    for (let at = 0; at < faces.length; at += 4) {
      const cosine = x * faces[at] + y * faces[at + 1] + z * faces[at + 2];
      all += faces[at + 3];
      if (cosine > FACING) up += faces[at + 3] * (cosine - FACING);
      else if (cosine < -FACING) down -= faces[at + 3] * (cosine + FACING);
    }
    return { axis: [x, y, z] as Vec3, share: Math.min(up, down) / (1 - FACING) / (all || 1) };
  });
  const [best, ...others] = candidates.sort((a, b) => b.share - a.share);
  return {
    ...best,
    rivalShare: others.find(({ axis }) => Math.abs(dot(axis, best.axis)) < NEAR && couldBe(axis))?.share ?? 0,
  };
}

/** Trilinear, and 0 beyond the image. */
function valueAt({ dims, spacing, origin, data }: Image, px: number, py: number, pz: number): number {
  const x = (px - origin[0]) / spacing[0] - 0.5;
  const y = (py - origin[1]) / spacing[1] - 0.5;
  const z = (pz - origin[2]) / spacing[2] - 0.5;
  if (Math.min(x, y, z) < 0 || x >= dims[0] - 1 || y >= dims[1] - 1 || z >= dims[2] - 1) return 0;
  const first = Math.floor(x) + dims[0] * (Math.floor(y) + dims[1] * Math.floor(z));
  const inRow = (at: number): number => data[at] + (x % 1) * (data[at + 1] - data[at]);
  const inPlane = (at: number): number => (1 - (y % 1)) * inRow(at) + (y % 1) * inRow(at + dims[0]);
  return (1 - (z % 1)) * inPlane(first) + (z % 1) * inPlane(first + dims[0] * dims[1]);
}

/** The least-squares plane of heights over u and v, as its mean point and its normal. */
function planeThrough(points: readonly Vec3[]): Endplate {
  const centre = meanOf(points);
  const moment = (a: number, b: number): number =>
    points.reduce((sum, point) => sum + (point[a] - centre[a]) * (point[b] - centre[b]), 0);
  const [uu, uv, vv, uh, vh] = [moment(0, 0), moment(0, 1), moment(1, 1), moment(0, 2), moment(1, 2)];
  return { centre, normal: normalised([vh * uv - uh * vv, uh * uv - vh * uu, uu * vv - uv * uv]) };
}

/** Planes through the points where lines along `axis` enter and leave the body. It lies within `reach` of `middle`. */
export function endplatesAlong(body: Image, axis: Vec3, middle: Vec3, reach: number): Endplates {
  const turn = rotationOnto([0, 0, axis[2] < 0 ? -1 : 1], axis);
  const [u, v, edge] = [columnOf(turn, 0), columnOf(turn, 1), body.spacing[0]];
  const inScan = ([a, b, height]: Vec3): Vec3 => vec3((row) => a * u[row] + b * v[row] + height * axis[row]);
  const steps = Math.ceil(reach / edge) + 2;
  const lines: { a: number; b: number; low: number; high: number; length: number }[] = [];
  for (let a = -steps * edge; a <= steps * edge; a += edge) {
    for (let b = -steps * edge; b <= steps * edge; b += edge) {
      const [x, y, z] = inScan([a, b, 0]).map((part, row) => part + middle[row]);
      let [low, high, length, last] = [Infinity, -Infinity, 0, 0];
      for (let height = -steps * edge; height <= steps * edge; height += edge) {
        const value = valueAt(body, x + height * axis[0], y + height * axis[1], z + height * axis[2]);
        if (value > 0.5 !== last > 0.5) {
          high = height - (edge * (value - 0.5)) / (value - last);
          low = Math.min(low, high);
        }
        length += value * edge;
        last = value;
      }
      if (low < high) lines.push({ a, b, low, high, length });
    }
  }
  const usual = lines.map(({ length }) => length).sort((p, q) => p - q)[lines.length >> 1];
  const central = CENTRAL * edge * Math.sqrt(lines.length / Math.PI);
  const through = lines.filter(({ a, b, length }) => length >= THROUGH_BODY * usual || Math.hypot(a, b) < central);
  const [bottom, top] = (["low", "high"] as const).map((end) => {
    const { centre, normal } = planeThrough(through.map((line) => [line.a, line.b, line[end]]));
    return { centre: vec3((row) => middle[row] + inScan(centre)[row]), normal: inScan(normal) };
  });
  return { bottom, top, area: through.length * edge * edge };
}

/** Turns a rough axis until it is the mean of the endplates' normals. */
export function settledAxis(body: Image, rough: Vec3, middle: Vec3, reach: number): Vec3 {
  let axis = rough;
  for (let round = 0; round < 6; round++) {
    const { bottom, top } = endplatesAlong(body, axis, middle, reach);
    const [last, next] = [axis, normalised(vec3((row) => bottom.normal[row] + top.normal[row]))];
    axis = next;
    // A tenth of a degree.
    if (!(dot(last, next) < 1 - 1.5e-6)) break;
  }
  return axis;
}
