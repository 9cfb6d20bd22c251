/* Exact Euclidean distances between voxels' centres (Felzenszwalb and Huttenlocher, 2012). */

import type { Grid } from "../model/rigid.js";
import { AXES } from "../model/vector.js";

/** mm². It stands for no target on the line so far. */
const FAR = 1e20;

/** Each voxel's distance in mm to the nearest one for which `isTarget` holds. It is huge if there is none. */
export function distancesTo(
  { dims, spacing }: Omit<Grid, "origin">,
  isTarget: (voxel: number) => boolean,
): Float32Array {
  const squares = new Float32Array(dims[0] * dims[1] * dims[2]).map((_, voxel) => (isTarget(voxel) ? 0 : FAR));
  const strides = [1, dims[0], dims[0] * dims[1]];
  for (const axis of AXES) {
    const [length, stride, weight] = [dims[axis], strides[axis], spacing[axis] ** 2];
    // The lower envelope of parabolas: their apexes, their heights there, and where each takes over.
    const [apexes, heights, starts] = [0, 1, 2].map(() => new Float64Array(length));
    const transform = (first: number): void => {
      let count = 0;
      for (let at = 0; at < length; at++) {
        const height = squares[first + at * stride] / weight;
        if (squares[first + at * stride] > FAR / 2) continue;
        let start = -Infinity;
        for (; count > 0; count--) {
          const apex = apexes[count - 1];
          start = (height + at * at - heights[count - 1] - apex * apex) / (2 * (at - apex));
          if (start > starts[count - 1]) break;
        }
        apexes[count] = at;
        heights[count] = height;
        starts[count++] = start;
      }
      for (let at = 0, part = 0; at < length && count > 0; at++) {
        while (part + 1 < count && starts[part + 1] < at) part++;
        squares[first + at * stride] = weight * (heights[part] + (at - apexes[part]) ** 2);
      }
    };
    for (let block = 0; block < squares.length; block += stride * length) {
      for (let first = block; first < block + stride; first++) transform(first);
    }
  }
  return squares.map(Math.sqrt);
}
