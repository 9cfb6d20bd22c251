/* The ellipsoid of mean intercept lengths (Harrigan and Mann 1984). */

import { dot, type Vec3, vec3 } from "../../model/vector.js";
import { principalValues } from "../element-values.js";
import { eliminate } from "../elimination.js";

/**
 * To the 13 pairs of a voxel's neighbours. Lines along these pass through voxels' centres, so they do not see the steps
 * of a voxel surface, which would draw the ellipsoid towards the grid's axes.
 */
export const LINE_STEPS: readonly Vec3[] = Array.from({ length: 13 }, (_, index) =>
  vec3((axis) => (Math.floor(index / 3 ** axis) % 3) - 1),
);

/** Beyond this the longest radius is lost in the error of the fit, and may as well be endless. */
const MOST_ANISOTROPY = 10;

/**
 * The longest radius over the shortest, or undefined where no ellipsoid fits. `counts` has, for each of `LINE_STEPS`,
 * the steps that were taken and those that crossed the bone's surface.
 */
export function degreeOfAnisotropy(counts: Uint32Array, spacing: Vec3): number | undefined {
  // 1 / MIL² is a quadratic form of the direction. Each row has its six terms, and then its value.
  const rows = LINE_STEPS.map((step, line) => {
    const edge = vec3((axis) => step[axis] * spacing[axis]);
    const [x, y, z] = edge;
    const crossed = counts[2 * line + 1] / counts[2 * line];
    return [x * x, y * y, z * z, 2 * y * z, 2 * z * x, 2 * x * y, crossed ** 2].map((term) => term / dot(edge, edge));
  });
  if (!rows.every((row) => row[6] > 0)) return undefined;
  const normal = Array.from({ length: 6 }, (_, i) =>
    rows[0].map((_, j) => rows.reduce((sum, row) => sum + row[i] * row[j], 0)),
  );
  const values = Float64Array.from((eliminate(normal, () => 0) as number[][]).flat());
  const [largest, least] = [0, 2].map((rank) => principalValues({ components: 6, values }, rank, 1)[0]);
  return least * MOST_ANISOTROPY ** 2 > largest ? Math.sqrt(largest / least) : undefined;
}
