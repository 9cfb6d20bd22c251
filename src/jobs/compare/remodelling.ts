/* Each follow-up's formation and resorption in the common region. */

import { type ImageSource, openInput } from "../../formats/input.js";
import { countMask, inBoth, maskBits, maskImage } from "../../image/bit-masks.js";
import type { KernelOptions } from "../../image/kernel-options.js";
import { resampleGrey, resampleLabels } from "../../image/pose/resample.js";
import {
  type BoneState,
  NOMINAL_DENSITY,
  type RemodellingMaps,
  remodellingOf,
} from "../../image/registration/remodelling.js";
import type { GreyScale } from "../../image/threshold.js";
import type { Image } from "../../model/image.js";
import type { Pose } from "../../model/rigid.js";
import type { VisitFindings } from "../../reports/comparison.js";
import type { CommonRegion } from "./common-region.js";
import type { Matched } from "./match.js";

export interface Remodelling extends Pick<VisitFindings, "formation" | "resorption" | "remodellingBy"> {
  /** On the common grid. */
  readonly maps?: RemodellingMaps;
}

const NONE: Remodelling = { formation: null, resorption: null, remodellingBy: null };

async function posedDensity(scan: Image, scale: GreyScale, pose: Pose, options: KernelOptions): Promise<Image> {
  const { slope, intercept } = scale;
  const posed = await resampleGrey(scan, pose, options);
  const data = posed.data instanceof Float32Array ? posed.data : Float32Array.from(posed.data);
  for (let voxel = 0; voxel < data.length; voxel++) data[voxel] = slope * data[voxel] + intercept;
  return { ...posed, data };
}

async function readAgain({ input, grid, options }: Matched): Promise<Image> {
  const source = (await openInput(input, options)) as ImageSource;
  return source.read({ spacing: grid.spacing, onWarning() {} });
}

/** One for each visit. The baseline's is all null. */
export async function remodellingOfVisits(
  visits: readonly Matched[],
  { poses, region }: CommonRegion,
  options: KernelOptions,
): Promise<Remodelling[]> {
  if (!visits.every(({ bone }) => bone)) return visits.map(() => NONE);
  const isByDensity = visits.every(({ scale }) => scale);
  const stateOf = async (at: number): Promise<BoneState> => {
    const { grid, bone, scale } = visits[at];
    const labels = maskImage(grid, bone as Uint32Array);
    const density =
      isByDensity && scale
        ? await posedDensity({ ...grid, data: (await readAgain(visits[at])).data }, scale, poses[at], options)
        : await posedDensity(labels, { slope: NOMINAL_DENSITY, intercept: 0 }, poses[at], options);
    return { bone: inBoth(maskBits(await resampleLabels(labels, poses[at], options)), region), density };
  };
  const baseline = await stateOf(0);
  const found = [NONE];
  for (let at = 1; at < visits.length; at++) {
    const maps = await remodellingOf(baseline, await stateOf(at), options);
    const [formation, resorption] = [maps.formation, maps.resorption].map(
      (bits) => countMask(bits) / countMask(baseline.bone),
    );
    found.push({ formation, resorption, remodellingBy: isByDensity ? "density" : "segmentation", maps });
  }
  return found;
}
