/* The same voxels in another order. Programs flip and swap the axes of an image when they save it. */

import { checkedHeader, placementOf, scaled } from "../formats/raster/geometry.js";
import type { Image } from "../model/image.js";
import { AXES, dot, vec3 } from "../model/vector.js";
import { voxelsLike } from "./slices.js";

/** A cosine above this picks the one axis that is nearly parallel. */
const PARALLEL = 0.99;

/**
 * The image with its axes flipped and swapped to point as those of `like` do. No voxel moves in space.
 * It is returned as it is if they do already, or if it is turned by another angle.
 */
export function orientedLike(image: Image, like: Image): Image {
  const [own, wanted] = [placementOf(image), placementOf(like).axes];
  const from = vec3((axis) => own.axes.findIndex((direction) => Math.abs(dot(direction, wanted[axis])) > PARALLEL));
  if (from.includes(-1)) return image;
  const signs = vec3((axis) => Math.sign(dot(own.axes[from[axis]], wanted[axis])));
  if (AXES.every((axis) => from[axis] === axis && signs[axis] > 0)) return image;

  const dims = vec3((axis) => image.dims[from[axis]]);
  const spacing = vec3((axis) => image.spacing[from[axis]]);
  const strides = vec3((axis) => [1, image.dims[0], image.dims[0] * image.dims[1]][from[axis]]);
  const first = vec3((axis) => (signs[axis] > 0 ? 0 : dims[axis] - 1));
  const [alongX, alongY, alongZ] = vec3((axis) => signs[axis] * strides[axis]);
  const data = voxelsLike(image.data, image.data.length);
  for (let z = 0, voxel = 0; z < dims[2]; z++) {
    for (let y = 0; y < dims[1]; y++) {
      const row = dot(first, strides) + y * alongY + z * alongZ;
      for (let x = 0; x < dims[0]; x++) data[voxel++] = image.data[row + x * alongX];
    }
  }
  const shift = (row: number): number =>
    AXES.reduce<number>((sum, axis) => sum + first[axis] * spacing[axis] * own.axes[from[axis]][row], 0);
  const centre = vec3((row) => own.centre[row] + shift(row));
  const axes = AXES.map((axis) => scaled(own.axes[from[axis]], signs[axis]));
  const { direction: _, ...rest } = image;
  return { ...rest, ...checkedHeader({ dims, edges: spacing, centre, axes }), data };
}
