/* A qform is the rotation by the unit quaternion (a, b, c, d), a ≥ 0, with the third axis times a handedness of ±1. */

import { cross, dot, type Vec3 } from "../../model/vector.js";
import { normalised, scaled } from "../raster/geometry.js";

/** Below this, a² is the rounding of b, c and d to single precision, and the rotation is a half turn. */
const HALF_TURN = 2e-7;

export function axesOfQuaternion([b, c, d]: readonly number[], handedness: number): Vec3[] {
  const rest = 1 - (b * b + c * c + d * d);
  const a = rest < HALF_TURN ? 0 : Math.sqrt(rest);
  const axes: Vec3[] = [
    [a * a + b * b - c * c - d * d, 2 * (b * c + a * d), 2 * (b * d - a * c)],
    [2 * (b * c - a * d), a * a + c * c - b * b - d * d, 2 * (c * d + a * b)],
    scaled([2 * (b * d + a * c), 2 * (c * d - a * b), a * a + d * d - b * b - c * c], handedness),
  ];
  return axes.map(normalised);
}

export function quaternionOfAxes([x, y, third]: readonly Vec3[]): { bcd: number[]; handedness: number } {
  const handedness = dot(cross(x, y), third) < 0 ? -1 : 1;
  const z = scaled(third, handedness);
  // Row i is 4 q[i] q. The one with the largest diagonal entry is the best conditioned.
  const products = [
    [1 + x[0] + y[1] + z[2], y[2] - z[1], z[0] - x[2], x[1] - y[0]],
    [y[2] - z[1], 1 + x[0] - y[1] - z[2], x[1] + y[0], z[0] + x[2]],
    [z[0] - x[2], x[1] + y[0], 1 - x[0] + y[1] - z[2], y[2] + z[1]],
    [x[1] - y[0], z[0] + x[2], y[2] + z[1], 1 - x[0] - y[1] + z[2]],
  ];
  const diagonal = products.map((row, index) => row[index]);
  const row = products[diagonal.indexOf(Math.max(...diagonal))];
  const length = Math.hypot(...row) * (row[0] < 0 ? -1 : 1);
  return { bcd: row.slice(1).map((product) => product / length), handedness };
}
