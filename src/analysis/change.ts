/* How a visit's numbers differ from the baseline's. */

import { MEASURE_NAMES, type MeasureName, type Morphometry } from "./morphometry/measures.js";
import type { GaugeReading } from "./response/readings.js";

/** The measures of mechanics and volume that are followed over time, with their labels and units. */
export const FOLLOWED = {
  stiffness: ["Stiffness", "N/mm"],
  failureLoad: ["Failure load", "N"],
  yieldLoad: ["Yield load", "N"],
  ultimateLoad: ["Ultimate load", "N"],
  rotationalStiffness: ["Rotational stiffness", "N mm/rad"],
  failureMoment: ["Failure moment", "N mm"],
  yieldMoment: ["Yield moment", "N mm"],
  ultimateMoment: ["Ultimate moment", "N mm"],
  workToFailure: ["Work to failure", "N mm"],
  apparentModulus: ["Apparent modulus", "MPa"],
  apparentShearModulus: ["Apparent shear modulus", "MPa"],
  boneVolume: ["Bone volume", "mm³"],
  totalVolume: ["Total volume", "mm³"],
  boneVolumeFraction: ["Bone volume fraction", ""],
} as const;

export type FollowedName = keyof typeof FOLLOWED;
export const FOLLOWED_NAMES = Object.keys(FOLLOWED) as FollowedName[];

type Measured = Readonly<Record<FollowedName, number | null>> & {
  readonly morphometry?: Morphometry;
  readonly gauges?: readonly GaugeReading[];
};

export type GaugeKey = `strain_${string}`;

/** By the key of each gauge's change. */
export function gaugeStrains({ gauges = [] }: Pick<Measured, "gauges">): Map<GaugeKey, number> {
  return new Map(gauges.map(({ name, strain }) => [`strain_${name}`, strain]));
}

/**
 * Each is the visit's value over the baseline's, less 1, so -0.05 is a loss of 5 %. Null where either has no value, or
 * the baseline's is 0. The measures of morphometry are there if that was asked for, and each gauge as `strain_NAME`.
 */
export type Change = Readonly<
  Record<FollowedName, number | null> & Partial<Record<MeasureName | GaugeKey, number | null>>
>;

export function changeFrom(baseline: Measured, visit: Measured): Change {
  const relative = (before?: number | null, after?: number | null): number | null =>
    before && after != null ? after / before - 1 : null;
  const structure = visit.morphometry ? MEASURE_NAMES : [];
  return Object.fromEntries([
    ...FOLLOWED_NAMES.map((name) => [name, relative(baseline[name], visit[name])]),
    ...structure.map((name) => [name, relative(baseline.morphometry?.[name], visit.morphometry?.[name])]),
    ...[...gaugeStrains(visit)].map(([key, strain]) => [key, relative(gaugeStrains(baseline).get(key), strain)]),
  ]);
}
