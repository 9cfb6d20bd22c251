import { sliceReader, voxelsLike } from "../../image/slices.js";
import type { Image } from "../../model/image.js";
import { vec3 } from "../../model/vector.js";

function raiseToChildren(coarse: Float64Array, fine: Float64Array, nx: number): void {
  const coarseNx = Math.ceil(nx / 2);
  for (let y = 0, child = 0; child < fine.length; y++) {
    const row = (y >> 1) * coarseNx;
    for (let x = 0; x < nx; x++, child++) {
      if (fine[child] > coarse[row + (x >> 1)]) coarse[row + (x >> 1)] = fine[child];
    }
  }
}

/** Halves a segmented image's resolution. Each voxel is the largest of its 2 x 2 x 2 children and 0. */
export function coarsenImage(image: Image): Image {
  const read = sliceReader(image);
  const dims = vec3((axis) => Math.ceil(image.dims[axis] / 2));
  const slice = new Float64Array(dims[0] * dims[1]);
  const data = voxelsLike(image.data, slice.length * dims[2]);
  for (let z = 0; z < dims[2]; z++) {
    slice.fill(0);
    raiseToChildren(slice, read(2 * z), image.dims[0]);
    if (2 * z + 1 < image.dims[2]) raiseToChildren(slice, read(2 * z + 1), image.dims[0]);
    data.set(slice, z * slice.length);
  }
  // A turned grid turns about its first voxel's centre, which has moved half a fine voxel along each turned axis.
  const { direction: turn, spacing: h } = image;
  const origin = vec3((axis) => {
    if (!turn) return image.origin[axis];
    const turned = turn[3 * axis] * h[0] + turn[3 * axis + 1] * h[1] + turn[3 * axis + 2] * h[2];
    return image.origin[axis] + (turned - h[axis]) / 2;
  });
  return { ...image, dims, spacing: vec3((axis) => 2 * h[axis]), origin, data };
}
