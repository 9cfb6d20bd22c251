/* A mask as a smooth solid in mm, so that what is measured on it does not depend on how the voxels lie. */

import { normalised, scaled } from "../../../formats/raster/geometry.js";
import { boundsOf, maskBits } from "../../../image/bit-masks.js";
import { forEachRun } from "../../../image/pose/runs.js";
import { smoothImage } from "../../../image/smooth.js";
import type { Image } from "../../../model/image.js";
import { AXES, cross, type Vec3, vec3 } from "../../../model/vector.js";

export interface SurfacePoint {
  readonly at: Vec3;
  /** Outwards. */
  readonly normal: Vec3;
}

export interface Solid {
  /** From 0 outside to 1 inside. The surface is at a half. */
  fill(point: Vec3): number;
  readonly surface: readonly SurfacePoint[];
}

/** mm. Finer voxels are pooled up to this edge, and steps of this size are smoothed away. */
const DETAIL = 1;
/** Empty voxels around the mask, beyond the reach of the smoothing. */
const MARGIN = 5;

export const stepped = (from: Vec3, direction: Vec3, length: number): Vec3 =>
  vec3((axis) => from[axis] + length * direction[axis]);
export const between = (from: Vec3, to: Vec3): Vec3 => stepped(to, from, -1);
export const distance = (a: Vec3, b: Vec3): number =>
  Math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2);
/** Two unit vectors square to a third and to each other. */
export function across(direction: Vec3): [Vec3, Vec3] {
  const first = normalised(cross(direction, Math.abs(direction[0]) < 0.7 ? [1, 0, 0] : [0, 1, 0]));
  return [first, cross(direction, first)];
}

/** Unit vectors spread evenly over the sphere, on Fibonacci's spiral. */
export function spreadDirections(count: number): Vec3[] {
  return Array.from({ length: count }, (_, index) => {
    const [z, turn] = [(2 * index + 1) / count - 1, index * Math.PI * (3 - Math.sqrt(5))];
    return [Math.sqrt(1 - z * z) * Math.cos(turn), Math.sqrt(1 - z * z) * Math.sin(turn), z];
  });
}

function smoothed(mask: Image): Image {
  const box = boundsOf(mask.dims, maskBits(mask));
  const pool = vec3((axis) => Math.max(1, Math.floor(DETAIL / mask.spacing[axis] + 0.25)));
  const dims = vec3((axis) => Math.ceil(box.dims[axis] / pool[axis]) + 2 * MARGIN);
  const spacing = vec3((axis) => pool[axis] * mask.spacing[axis]);
  const origin = vec3((axis) => mask.origin[axis] + box.low[axis] * mask.spacing[axis] - MARGIN * spacing[axis]);
  const data = new Float32Array(dims[0] * dims[1] * dims[2]);
  const cell = (axis: number, index: number): number => Math.floor((index - box.low[axis]) / pool[axis]) + MARGIN;
  const share = 1 / (pool[0] * pool[1] * pool[2]);
  forEachRun(mask, (from, end, y, z) => {
    const row = (cell(2, z) * dims[1] + cell(1, y)) * dims[0];
    for (let x = from; x < end; x++) data[row + cell(0, x)] += share;
  });
  const sigma = vec3((axis) => Math.max(DETAIL / spacing[axis], 0.6));
  return smoothImage({ dims, spacing, origin, data }, { sigma, support: MARGIN - 2 });
}

function trilinear({ dims: [nx, ny, nz], spacing, origin, data }: Image): Solid["fill"] {
  return (point) => {
    const x = (point[0] - origin[0]) / spacing[0] - 0.5;
    const y = (point[1] - origin[1]) / spacing[1] - 0.5;
    const z = (point[2] - origin[2]) / spacing[2] - 0.5;
    if (!(x >= 0 && y >= 0 && z >= 0 && x < nx - 1 && y < ny - 1 && z < nz - 1)) return 0;
    const first = (Math.floor(z) * ny + Math.floor(y)) * nx + Math.floor(x);
    const inRow = (at: number): number => data[at] + (x % 1) * (data[at + 1] - data[at]);
    const inPlane = (at: number): number => (1 - (y % 1)) * inRow(at) + (y % 1) * inRow(at + nx);
    return (1 - (z % 1)) * inPlane(first) + (z % 1) * inPlane(first + nx * ny);
  };
}

/** The mask must not be empty. */
export function solidOf(mask: Image): Solid {
  const image = smoothed(mask);
  const { dims, spacing, origin, data } = image;
  const fill = trilinear(image);
  const strides = [1, dims[0], dims[0] * dims[1]];
  const surface: SurfacePoint[] = [];
  for (const along of AXES) {
    for (let voxel = 0; voxel < data.length - strides[along]; voxel++) {
      const [here, next] = [data[voxel], data[voxel + strides[along]]];
      if (here < 0.5 === next < 0.5) continue;
      const at = vec3((axis) => {
        const index = Math.floor(voxel / strides[axis]) % dims[axis];
        return origin[axis] + (index + 0.5 + (axis === along ? (0.5 - here) / (next - here) : 0)) * spacing[axis];
      });
      const fall = vec3((axis) => {
        const step = vec3((other) => (other === axis ? DETAIL : 0));
        return fill(stepped(at, step, -1)) - fill(stepped(at, step, 1));
      });
      if (fall.some(Boolean)) surface.push({ at, normal: scaled(fall, 1 / Math.hypot(...fall)) });
    }
  }
  return { fill, surface };
}
