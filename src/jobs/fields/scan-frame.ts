/* The vectors and tensors of a posed model, along the axes of its scan. */

import { type Matrix3, rowOf } from "../../model/rigid.js";
import type { Axis } from "../../model/vector.js";

/** One component, for each element. */
type Component = (part: number) => Float32Array;

// biome-ignore format: xx, yy, zz, yz, zx, xy
const TENSOR_AXES: readonly (readonly [Axis, Axis])[] = [[0, 0], [1, 1], [2, 2], [1, 2], [2, 0], [0, 1]];

function combined(weights: readonly number[], component: Component): Float32Array {
  let sum: Float32Array | undefined;
  for (const [part, weight] of weights.entries()) {
    if (weight === 0) continue;
    const values = component(part);
    for (let at = 0; at < values.length; at++) values[at] = weight * values[at] + (sum ? sum[at] : 0);
    sum = values;
  }
  return sum as Float32Array;
}

/** A component of R v. */
export function turnedVector(rotation: Matrix3, part: number, component: Component): Float32Array {
  return combined(rowOf(rotation, part as Axis), component);
}

/** A component of R T Rᵀ. `shearScale` makes a stored shear the tensor's entry: 1 for stress, 1/2 for strain. */
export function turnedTensor(rotation: Matrix3, part: number, shearScale: number, component: Component): Float32Array {
  const [a, b] = TENSOR_AXES[part].map((axis) => rowOf(rotation, axis));
  const weights = TENSOR_AXES.map(([k, l]) => (k === l ? a[k] * b[k] : shearScale * (a[k] * b[l] + a[l] * b[k])));
  return combined(part < 3 ? weights : weights.map((weight) => weight / shearScale), component);
}
