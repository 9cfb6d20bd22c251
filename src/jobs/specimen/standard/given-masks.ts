/* The masks that the user gives, as rows of bits on the scan's grid. */

import { countMask, inBoth, inFirstOnly, maskBits } from "../../../image/bit-masks.js";
import { countInside, insideMasks } from "../../../image/compartments.js";
import type { Contours, Site } from "../../../model/contours.js";
import { TrabeculaError } from "../../../model/errors.js";
import type { Image } from "../../../model/image.js";
import { grouped } from "../../../model/numbers.js";
import { insideOuterMask, loadMask, type ScanContext } from "../scan-masks.js";

export type GivenMasks = Partial<Pick<Contours, "outer" | "cortical" | "trabecular">>;

/** The compartments are cut to the outer mask. */
export async function givenMasks(scan: Image, context: ScanContext): Promise<GivenMasks> {
  const { dims } = scan;
  const inside = await insideOuterMask(scan, context);
  const outer = inside && maskBits({ dims, data: inside });
  const load = async (name: "cortical_mask" | "trabecular_mask"): Promise<Uint32Array | undefined> => {
    const mask = await loadMask(name, scan, context);
    if (!mask) return undefined;
    const onScan = maskBits({ dims, data: insideMasks(scan, [mask]) });
    const bits = outer ? inBoth(onScan, outer) : onScan;
    if (countMask(bits) === 0) {
      throw new TrabeculaError(
        `${name}: none of it lies inside ${outer ? "mask" : "the scan"}. Check that it is this scan's and has kept its position.`,
      );
    }
    const beyond = countInside(mask) - countMask(onScan);
    if (beyond > 0)
      context.warn(`${name} reaches beyond the scan with ${grouped(beyond)} of its voxels, which do not count.`);
    return bits;
  };
  return { outer, cortical: await load("cortical_mask"), trabecular: await load("trabecular_mask") };
}

/** All of `outer` that is not cortex is trabecular. */
export function contoursWith(
  { dims, origin }: Pick<Image, "dims" | "origin">,
  outer: Uint32Array,
  cortical: Uint32Array = new Uint32Array(outer.length),
  site?: Site,
): Contours {
  const hasCortex = cortical.some(Boolean);
  return { dims, origin, outer, cortical, trabecular: inFirstOnly(outer, cortical), hasCortex, ...(site && { site }) };
}
