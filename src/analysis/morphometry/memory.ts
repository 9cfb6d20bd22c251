/* What morphometry takes of memory, and how many threads that leaves it. */

import { OutOfMemoryError } from "../../model/errors.js";
import { grouped, significant } from "../../model/numbers.js";
import type { Vec3 } from "../../model/vector.js";
import { memoryLimitOf, thisHost } from "../../platform/resources.js";

/** One for each thickness. The distances of one are found slice after slice, and cannot be shared out. */
const MOST_THREADS = 4;
/** For each voxel of the box. A thread holds its nearest background in four bytes, and the caller the masks and maps. */
export const BYTES_PER_VOXEL = { thread: 5.5, kept: 4 };
/** A thread's array stays under 2 GiB, and its squared distances under 2³¹. */
const [MOST_VOXELS, LONGEST_EDGE] = [500_000_000, 2 ** 14];

export function morphometryBytes(voxels: number, threads: number): number {
  return voxels * (BYTES_PER_VOXEL.kept + BYTES_PER_VOXEL.thread * Math.min(threads, MOST_THREADS));
}

/** The threads for which there is work and memory. Fails if there is room for none. */
export async function threadsThatFit(dims: Vec3): Promise<number> {
  const [voxels, host] = [dims[0] * dims[1] * dims[2], await thisHost()];
  const refused = (fault: string): OutOfMemoryError =>
    new OutOfMemoryError(`The specimen spans ${dims.join(" x ")} voxels, and ${fault}. Set crop or voxel_size.`);
  if (voxels > MOST_VOXELS || Math.max(...dims) > LONGEST_EDGE) {
    throw refused(`morphometry takes at most ${grouped(MOST_VOXELS)}, with ${grouped(LONGEST_EDGE)} along an axis`);
  }
  const { bytes, takenBytes } = memoryLimitOf(host);
  const free = bytes - takenBytes - host.residentBytes;
  for (let threads = MOST_THREADS; threads > 0; threads--)
    if (morphometryBytes(voxels, threads) <= free) return threads;
  throw refused(
    `its morphometry needs ${significant(morphometryBytes(voxels, 1) / 2 ** 30, 3)} GiB, which is not free`,
  );
}
