/* The voxels of an image that are not 0, as runs along x. */

import type { Image } from "../../model/image.js";
import type { Grid } from "../../model/rigid.js";
import { dot, type Vec3, vec3 } from "../../model/vector.js";

/** From low to high, in mm. */
export type Extent = readonly [number, number];

/** `end` is not in the run. */
export function forEachRun(
  { dims: [nx, ny, nz], data }: Pick<Image, "dims" | "data">,
  visit: (from: number, end: number, y: number, z: number) => void,
): void {
  for (let z = 0, row = 0; z < nz; z++) {
    for (let y = 0; y < ny; y++, row += nx) {
      for (let x = 0; x < nx; x++) {
        if (!data[row + x]) continue;
        const from = x;
        while (x < nx && data[row + x]) x++;
        visit(from, x, y, z);
      }
    }
  }
}

/** How far the voxel (x, y, z) lies along a direction: `first` + x `steps[0]` + y `steps[1]` + z `steps[2]`. */
export function heightsAlong({ spacing, origin }: Grid, direction: Vec3): { first: number; steps: Vec3 } {
  const centre = vec3((axis) => origin[axis] + spacing[axis] / 2);
  return { first: dot(direction, centre), steps: vec3((axis) => direction[axis] * spacing[axis]) };
}

/** Of the whole voxels, along a unit vector. Of the grid's box, if it has no data. */
export function extentAlong(image: Grid & Partial<Image>, direction: Vec3): Extent {
  const { first, steps } = heightsAlong(image, direction);
  const [dx, dy, dz] = steps;
  let [low, high] = [Infinity, -Infinity];
  const include = (from: number, end: number, y: number, z: number): void => {
    const row = y * dy + z * dz;
    low = Math.min(low, row + from * dx, row + (end - 1) * dx);
    high = Math.max(high, row + from * dx, row + (end - 1) * dx);
  };
  const { dims, data } = image;
  if (data) forEachRun({ dims, data }, include);
  else for (const y of [0, dims[1] - 1]) for (const z of [0, dims[2] - 1]) include(0, dims[0], y, z);
  const half = (Math.abs(dx) + Math.abs(dy) + Math.abs(dz)) / 2;
  return [first + low - half, first + high + half];
}
