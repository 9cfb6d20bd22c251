/* Which of the voxels that an object partly covers to keep, so that its volume stays as it was. */

import type { Image } from "../../model/image.js";

/** The cover of a voxel that lies wholly in the object. */
const FULL = 255;

export function coveredVoxels(covers: Uint8Array): number {
  let sum = 0;
  for (let voxel = 0; voxel < covers.length; voxel++) sum += covers[voxel];
  return sum / FULL;
}

/** The lowest level that is kept, going down from the highest until there are `wanted`, and how many of it are. */
function cutOf(histogram: Float64Array, wanted: number, lowest: number): { level: number; kept: number } {
  let [level, kept] = [histogram.length - 1, wanted];
  while (level > lowest && histogram[level] < kept) kept -= histogram[level--];
  return { level, kept };
}

/**
 * Clears all but the best covered voxels. Of those that tie, it keeps the ones whose neighbours are best covered, and
 * then an even spread.
 */
export function cutToVolume({ dims, data }: Pick<Image, "dims" | "data">, covers: Uint8Array, voxels: number): void {
  const histogram = new Float64Array(FULL + 1);
  for (let voxel = 0; voxel < covers.length; voxel++) histogram[covers[voxel]]++;
  const cut = cutOf(histogram, Math.round(voxels), 1);
  // Holes in solid bone would be worse than a volume that is a little large.
  if (cut.level === FULL) cut.kept = histogram[FULL];

  const strides = [1, dims[0], dims[0] * dims[1]];
  const around = (voxel: number): number => {
    let sum = 0;
    for (let axis = 0; axis < 3; axis++) {
      const at = Math.floor(voxel / strides[axis]) % dims[axis];
      sum += covers[at > 0 ? voxel - strides[axis] : voxel];
      sum += covers[at < dims[axis] - 1 ? voxel + strides[axis] : voxel];
    }
    return sum;
  };
  const ties = new Float64Array(6 * FULL + 1);
  for (let voxel = 0; voxel < covers.length; voxel++) if (covers[voxel] === cut.level) ties[around(voxel)]++;
  const tie = cutOf(ties, cut.kept, 0);
  let owed = 0;
  for (let voxel = 0; voxel < covers.length; voxel++) {
    if (covers[voxel] > cut.level) continue;
    const support = covers[voxel] === cut.level ? around(voxel) : -1;
    if (support > tie.level) continue;
    if (support === tie.level) owed += tie.kept;
    if (support === tie.level && owed >= ties[tie.level]) owed -= ties[tie.level];
    else data[voxel] = 0;
  }
}
