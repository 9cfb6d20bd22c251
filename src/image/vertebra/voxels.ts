/* Parts of a mask, as boxes and as points. */

import type { Image } from "../../model/image.js";
import type { Grid } from "../../model/rigid.js";
import { AXES, type Vec3, vec3 } from "../../model/vector.js";
import { distancesTo } from "../distance.js";

export type Picker = (voxel: number) => boolean;

export function forEachPicked({ dims }: Grid, picks: Picker, visit: (x: number, y: number, z: number) => void): void {
  for (let z = 0, voxel = 0; z < dims[2]; z++) {
    for (let y = 0; y < dims[1]; y++) for (let x = 0; x < dims[0]; x++, voxel++) if (picks(voxel)) visit(x, y, z);
  }
}

/** The voxels' centres, mm. */
export function pointsOf(grid: Grid, picks: Picker): Vec3[] {
  const points: Vec3[] = [];
  forEachPicked(grid, picks, (...at) =>
    points.push(vec3((axis) => grid.origin[axis] + (at[axis] + 0.5) * grid.spacing[axis])),
  );
  return points;
}

/** 1 in the picked voxels, of which there must be some, in their box with an empty voxel all round. */
export function boxed(grid: Grid, picks: Picker): Image {
  const [low, high] = [[...grid.dims], [0, 0, 0]];
  forEachPicked(grid, picks, (...at) => {
    for (const axis of AXES) {
      low[axis] = Math.min(low[axis], at[axis] - 1);
      high[axis] = Math.max(high[axis], at[axis] + 2);
    }
  });
  const dims = vec3((axis) => high[axis] - low[axis]);
  const data = new Uint8Array(dims[0] * dims[1] * dims[2]);
  forEachPicked(grid, picks, (x, y, z) => {
    data[x - low[0] + dims[0] * (y - low[1] + dims[1] * (z - low[2]))] = 1;
  });
  const { spacing, origin } = grid;
  return { dims, spacing, origin: vec3((axis) => origin[axis] + low[axis] * spacing[axis]), data };
}

/** Of the largest ball that fits in the picked voxels, mm. */
export function inscribedRadius(grid: Grid, picks: Picker): number {
  const part = boxed(grid, picks);
  return distancesTo(part, (voxel) => !part.data[voxel]).reduce((most, depth) => Math.max(most, depth));
}
