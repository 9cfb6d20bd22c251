/* Bone that was formed and resorbed between two scans on one grid. */

import type { Image } from "../../model/image.js";
import { inBoth, inFirstOnly, maskBits, maskImage } from "../bit-masks.js";
import { keepRegions } from "../connectivity.js";
import { gaussMask } from "../contours/filters.js";
import type { KernelOptions } from "../kernel-options.js";
import { withKernels } from "../kernels.js";

/** Voxels. */
const SMOOTHING = { sigma: 1.2, support: 4 };
/** mg HA/cm³. Noise and the errors of registration change a smoothed voxel by less. */
const LEAST_CHANGE = 225;
const FEWEST_VOXELS = 12;

/** What a voxel of bone counts for where a scan has no densities: about what HR-pQCT shows in a cortex, in mg HA/cm³. */
export const NOMINAL_DENSITY = 900;

export interface BoneState {
  /** Rows of bits. */
  readonly bone: Uint32Array;
  /** mg HA/cm³. */
  readonly density: Image;
}

/** Both as rows of bits. */
export interface RemodellingMaps {
  readonly formation: Uint32Array;
  readonly resorption: Uint32Array;
}

/** A voxel counts if it has become bone or ceased to be, its density has moved the same way, and it is not alone. */
export async function remodellingOf(
  before: BoneState,
  after: BoneState,
  options: KernelOptions,
): Promise<RemodellingMaps> {
  const [earlier, later] = [before.density.data, after.density.data];
  const gain = { ...before.density, data: new Float32Array(earlier.length) };
  for (let voxel = 0; voxel < earlier.length; voxel++) gain.data[voxel] = later[voxel] - earlier[voxel];
  const [gained, lost] = await withKernels({ ...options, voxels: earlier.length }, async (kernels) => [
    await gaussMask(kernels, gain, SMOOTHING, [LEAST_CHANGE, Infinity]),
    await gaussMask(kernels, gain, SMOOTHING, [-Infinity, -LEAST_CHANGE]),
  ]);
  const clustered = async (bits: Uint32Array): Promise<Uint32Array> =>
    bits.some(Boolean) ? maskBits(await keepRegions(maskImage(gain, bits), { minimumSize: FEWEST_VOXELS })) : bits;
  return {
    formation: await clustered(inBoth(inFirstOnly(after.bone, before.bone), gained)),
    resorption: await clustered(inBoth(inFirstOnly(before.bone, after.bone), lost)),
  };
}
