import type { Image } from "../model/image.js";
import { distinctIds } from "../model/material.js";
import type { Mesh } from "../model/mesh.js";
import { forEachPoint } from "../model/occupancy.js";
import { OutOfMemoryError } from "../platform/errors.js";

/** Signed types come first, since Scanco's software and Faim expect them. */
function zeros(count: number, largest: number): Image["data"] {
  if (largest < 2 ** 7) return new Int8Array(count);
  if (largest < 2 ** 15) return new Int16Array(count);
  return largest < 2 ** 31 ? new Int32Array(count) : new Uint32Array(count);
}

/** The mesh's bounding box as an image: each element's material ID, and 0 elsewhere. */
export function materialImage({ elements, materialIds, spacing, origin }: Mesh): Image {
  const { dims } = elements;
  try {
    const data = zeros(dims[0] * dims[1] * dims[2], distinctIds(materialIds).at(-1) ?? 0);
    forEachPoint(elements, (element, x, y, z) => {
      data[(z * dims[1] + y) * dims[0] + x] = materialIds[element];
    });
    return { dims, spacing, origin, data };
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    const message = `An image of ${dims.join(" x ")} voxels does not fit in memory. Write a .vtu file instead.`;
    throw new OutOfMemoryError(message, { cause: error });
  }
}
