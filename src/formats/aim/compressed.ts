/* Each decoder counts what the data holds before it allocates what the header claims. */

import { vec3 } from "../../model/vector.js";
import { voxelCount } from "../raster/reader.js";
import { damaged } from "../shared/damage.js";
import { requireExpansionWithinLimits } from "../shared/limits.js";
import type { AimHeader } from "./header.js";
import { RUN_CONTINUES } from "./layout.js";

/** A last run may reach past the image. More than that means that the dimensions are wrong. */
const LONGEST_RUN = 255;

/** A rim takes no room in the file, so a large image that is nearly all rim is taken for a damaged header. */
const LARGE_IMAGE_VOXELS = 2 ** 26;
const SMALLEST_INTERIOR_SHARE = 1 / 64;

export function requireBytes({ image: { dims }, dataBytes }: AimHeader, needed: number): void {
  if (dataBytes >= needed) return;
  throw damaged("AIM", `${dims.join(" x ")} voxels need ${needed} bytes, but it holds ${dataBytes}`);
}

/** Runs cover the image's interior; `fill` writes them, and the rim around them reads as 0. */
function expandRuns(header: AimHeader, held: number, fill: (voxels: Int8Array) => void): Int8Array {
  const [{ dims }, { rim, dataOffset, dataBytes }] = [header.image, header];
  const count = voxelCount(dims);
  const interior = held === count ? dims : vec3((axis) => dims[axis] - 2 * rim[axis]);
  const needed = voxelCount(interior);
  if (held < needed || held > needed + LONGEST_RUN) {
    throw damaged("AIM", `its header describes ${interior.join(" x ")} voxels, but its data holds ${held}`);
  }
  if (count > LARGE_IMAGE_VOXELS && needed < count * SMALLEST_INTERIOR_SHARE) {
    throw damaged("AIM", `its header describes ${dims.join(" x ")} voxels, but its data holds ${held}`);
  }
  requireExpansionWithinLimits(count, dataOffset + dataBytes);
  if (needed === 0) return new Int8Array(count);
  const inner = new Int8Array(needed);
  fill(inner);
  if (needed === count) return inner;

  const voxels = new Int8Array(count);
  for (let z = 0, from = 0; z < interior[2]; z++) {
    for (let y = 0; y < interior[1]; y++, from += interior[0]) {
      voxels.set(inner.subarray(from, from + interior[0]), ((z + rim[2]) * dims[1] + y + rim[1]) * dims[0] + rim[0]);
    }
  }
  return voxels;
}

/** Bone's runs are short, and for those a loop beats a call of `fill`. Writes past the end are ignored. */
function fillRun(voxels: Int8Array, value: number, start: number, length: number): void {
  if (value !== 0) for (let voxel = start; voxel < start + length; voxel++) voxels[voxel] = value;
}

/** The length prefix is skipped, here and in `decodeValueRuns`: some real files have it big-endian. */
export function decodeTwoValueRuns(block: Uint8Array, header: AimHeader): Int8Array {
  const values = block.subarray(header.integerBytes, header.integerBytes + 2);
  const runs = block.subarray(header.integerBytes + 2);
  let held = 0;
  for (let run = 0; run < runs.length; run++) held += Math.min(runs[run], RUN_CONTINUES - 1);
  return expandRuns(header, held, (voxels) => {
    for (let run = 0, start = 0, current = 0; run < runs.length; run++) {
      const length = Math.min(runs[run], RUN_CONTINUES - 1);
      fillRun(voxels, values[current], start, length);
      start += length;
      if (runs[run] !== RUN_CONTINUES) current ^= 1;
    }
  });
}

export function decodeValueRuns(block: Uint8Array, header: AimHeader): Int8Array {
  const pairs = block.subarray(header.integerBytes);
  let held = 0;
  for (let at = 1; at < pairs.length; at += 2) held += pairs[at];
  return expandRuns(header, held, (voxels) => {
    for (let at = 1, start = 0; at < pairs.length; start += pairs[at], at += 2) {
      fillRun(voxels, pairs[at - 1], start, pairs[at]);
    }
  });
}

/** Voxel (i, j, k) of a block is bit i + 2j + 4k of its byte. */
export function decodeBitBlocks(block: Uint8Array, header: AimHeader): Int8Array {
  const { dims } = header.image;
  const blocks = vec3((axis) => Math.ceil(dims[axis] / 2));
  requireBytes(header, voxelCount(blocks) + 1);
  const value = block[voxelCount(blocks)];
  const voxels = new Int8Array(voxelCount(dims));
  for (let z = 0, voxel = 0; z < dims[2]; z++) {
    for (let y = 0; y < dims[1]; y++) {
      const row = ((z >> 1) * blocks[1] + (y >> 1)) * blocks[0];
      const shift = 2 * (y & 1) + 4 * (z & 1);
      for (let x = 0; x < dims[0]; x++) voxels[voxel++] = ((block[row + (x >> 1)] >> (shift + (x & 1))) & 1) * value;
    }
  }
  return voxels;
}
