/* Where the voxels of one grid lie among those of another. Positions are in voxels, with centres at whole numbers. */

import type { Image } from "../../model/image.js";
import { columnOf, type Grid, moved, type Pose } from "../../model/rigid.js";
import { AXES, type Vec3, vec3 } from "../../model/vector.js";

export interface IndexMap {
  /** The centre of the posed grid's first voxel. */
  readonly first: Vec3;
  /** From one of its voxels to the next, along each of its axes. */
  readonly steps: readonly Vec3[];
}

/** In voxels. Headers hold spacings in single precision, which adds up to this much along an axis. */
export const SLACK = 1e-3;

export const voxelVolume = ({ spacing }: Grid): number => spacing[0] * spacing[1] * spacing[2];

export function indexMap(scan: Grid, { grid, toScan }: Pose): IndexMap {
  const centre = moved(
    toScan,
    vec3((axis) => grid.origin[axis] + grid.spacing[axis] / 2),
  );
  return {
    first: vec3((row) => (centre[row] - scan.origin[row]) / scan.spacing[row] - 0.5),
    steps: AXES.map((axis) =>
      vec3((row) => (columnOf(toScan.rotation, axis)[row] * grid.spacing[axis]) / scan.spacing[row]),
    ),
  };
}

export function positionOf({ first, steps }: IndexMap, [x, y, z]: Vec3): Vec3 {
  return vec3((row) => first[row] + x * steps[0][row] + y * steps[1][row] + z * steps[2][row]);
}

/**
 * Into how many posed voxels each of the scan's is divided: 1 for a crop or quarter turns.
 * Undefined if a posed voxel lies across several of the scan's.
 */
export function subdivision(scan: Grid, pose: Pose): number | undefined {
  const { first, steps } = indexMap(scan, pose);
  let count = 1;
  for (const axis of AXES) {
    const lengths = steps[axis].map(Math.abs);
    const along = lengths.indexOf(Math.max(...lengths));
    const parts = Math.max(1, Math.round(1 / lengths[along]));
    const drift = Math.hypot(...lengths.map((length, row) => length - (row === along ? 1 / parts : 0)));
    const face = (first[along] + 0.5) * parts - 0.5;
    if (drift * pose.grid.dims[axis] > SLACK || Math.abs(face - Math.round(face)) > SLACK) return undefined;
    count *= parts;
  }
  return count;
}

/** Visits the rows of the posed grid, with the range of x whose centres lie in the scan. `end` is not in it. */
export function forEachRow(
  scan: Grid,
  pose: Pose,
  visit: (row: number, from: number, end: number, start: Vec3, step: Vec3) => void,
): void {
  const map = indexMap(scan, pose);
  const [step] = map.steps;
  const [nx, ny, nz] = pose.grid.dims;
  for (let z = 0; z < nz; z++) {
    for (let y = 0; y < ny; y++) {
      const start = positionOf(map, [0, y, z]);
      let [from, end] = [0, nx];
      for (const axis of AXES) {
        // The margin keeps a centre that lies on a face from being rounded to a voxel beyond it.
        const [low, high] = [-0.5 + 1e-9 - start[axis], scan.dims[axis] - 0.5 - 1e-9 - start[axis]];
        if (step[axis] === 0) {
          if (low > 0 || high < 0) end = 0;
          continue;
        }
        from = Math.max(from, Math.ceil((step[axis] > 0 ? low : high) / step[axis]));
        end = Math.min(end, Math.floor((step[axis] > 0 ? high : low) / step[axis]) + 1);
      }
      visit((z * ny + y) * nx, from < end ? from : 0, from < end ? end : 0, start, step);
    }
  }
}

/** Gives `value` to the posed voxels whose centres lie outside the scan. */
export function clearBeyondScan({ data }: Pick<Image, "data">, scan: Grid, pose: Pose, value = 0): void {
  forEachRow(scan, pose, (row, from, end) => {
    data.fill(value, row, row + from);
    data.fill(value, row + end, row + pose.grid.dims[0]);
  });
}

/** How many posed voxels have their centres in the scan. */
export function countInScan(scan: Grid, pose: Pose): number {
  let count = 0;
  forEachRow(scan, pose, (_, from, end) => {
    count += end - from;
  });
  return count;
}
