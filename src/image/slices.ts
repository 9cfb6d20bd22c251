import { TrabeculaError } from "../model/errors.js";
import type { Image, VoxelArray } from "../model/image.js";
import type { Axis } from "../model/vector.js";

/** Gives the values of slice z. The next call overwrites them. */
export type SliceReader = (z: number) => Float64Array;

/** An image's slices in float64, so that one compiled loop serves every voxel type without a copy of the whole. */
export function sliceReader({ dims, spacing, data }: Image): SliceReader {
  if (!ArrayBuffer.isView(data) || data.length === 0 || data.length !== dims[0] * dims[1] * dims[2]) {
    throw new TrabeculaError(`The image's data must be a typed array that fills its ${dims.join(" x ")} voxels.`);
  }
  if (!spacing.every((edge) => edge > 0 && Number.isFinite(edge))) {
    throw new TrabeculaError(`The image's spacing must be three positive lengths, not (${spacing}).`);
  }
  const slice = new Float64Array(dims[0] * dims[1]);
  return (z) => {
    slice.set(data.subarray(z * slice.length, (z + 1) * slice.length));
    return slice;
  };
}

/** The voxels that are not 0 in each plane across an axis. */
export function planeCounts({ dims, data }: Pick<Image, "dims" | "data">, axis: Axis): Float64Array {
  const counts = new Float64Array(dims[axis]);
  for (let z = 0, at = 0; z < dims[2]; z++) {
    for (let y = 0; y < dims[1]; y++) {
      for (let x = 0; x < dims[0]; x++, at++) if (data[at]) counts[axis === 0 ? x : axis === 1 ? y : z]++;
    }
  }
  return counts;
}

export function holdsIntegers(data: VoxelArray): boolean {
  return !(data instanceof Float32Array || data instanceof Float64Array);
}

/** Zeros of the same type as `data`. */
export function voxelsLike(data: VoxelArray, count: number): VoxelArray {
  // By the tag, since Node's Buffer is a Uint8Array whose own constructor is deprecated.
  return new globalThis[data[Symbol.toStringTag]](count);
}
