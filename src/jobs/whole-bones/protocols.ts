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

export function boneProtocolOf(name: string): BoneProtocol | undefined {
  return Object.entries(BONE_PROTOCOLS).find(([known]) => known === name.toLowerCase())?.[1];
}
