/* The options that the protocols of whole bones stand for. */

import type { AnalyzeOptionValues } from "../analyze/options.js";
import type { WholeBoneName } from "./options.js";

export interface BoneProtocol {
  readonly options: AnalyzeOptionValues;
  /** What changes with `density_yield`. */
  readonly plastic: AnalyzeOptionValues;
}

/** Voxels of 1 mm, and caps of PMMA. */
const COMMON = { voxel_size: 1, poissons_ratio: 0.3, end_cap_thickness: 4 } as const;
const YIELDING_CAPS = { end_cap_yield_strength: 70 } as const;

export const BONE_PROTOCOLS: Record<WholeBoneName, BoneProtocol> = {
  vertebra: {
    options: { ...COMMON, whole_bone: "vertebra", density_law: "kopperdahl2002", normal_strain: -0.0068 },
    // At 0.68 % the curve has not met the offset line.
    plastic: { ...YIELDING_CAPS, normal_strain: -0.02, steps: 20 },
  },
  femur_fall: {
    options: { ...COMMON, whole_bone: "femur_fall", end_cap_depth: 6, density_law: "femur", normal_strain: -0.04 },
    // The bone yields within a fifth of the displacement.
    plastic: { ...YIELDING_CAPS, steps: 50 },
  },
};

/** A linear result's settings with what `density_yield` changes in its protocol. A load that the user sized stays. */
export function plasticOfResult(settings: AnalyzeOptionValues): AnalyzeOptionValues | undefined {
  if (!settings.whole_bone || settings.density_yield) return undefined;
  const { options, plastic } = BONE_PROTOCOLS[settings.whole_bone];
  const { normal_strain, ...always } = plastic;
  const isUsualLoad = normal_strain && settings.normal_strain === options.normal_strain;
  return { ...settings, ...always, ...(isUsualLoad && { normal_strain }) };
}

export function boneProtocolOf(name: string): BoneProtocol | undefined {
  return Object.entries(BONE_PROTOCOLS).find(([known]) => known === name.toLowerCase())?.[1];
}
