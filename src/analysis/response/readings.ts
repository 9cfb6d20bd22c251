/* What the supports, loads and gauges of a load case read. */

import type { PlacedRegion } from "../../build/loads/apply-case.js";
import type { PlacedGauge } from "../../build/loads/gauges.js";
import type { Probes } from "../../engine/types.js";
import { union } from "../../model/number-lists.js";
import { lastAtMost } from "../../model/occupancy.js";
import { dot, type Vec3, vec3 } from "../../model/vector.js";

export interface RegionReading {
  readonly name: string;
  readonly nodes: number;
  /** The total on it, N. It is 0 along an axis that it leaves free. */
  readonly force: Vec3;
  /** The mean of its nodes', mm. */
  readonly displacement: Vec3;
}

export interface GaugeReading {
  readonly name: string;
  readonly nodes: number;
  /** As it lies in the surface. */
  readonly direction: Vec3;
  /** Under the whole load, as a fraction. Stretch is positive. */
  readonly strain: number;
}

export interface Readings {
  /** The supports, then the loads. */
  readonly regions: readonly RegionReading[];
  readonly gauges: readonly GaugeReading[];
}

export interface ReadingPlan {
  readonly probeNodes: Uint32Array;
  /** `probeNodes` must be the last that were probed. */
  read(probes: Probes): Partial<Readings>;
}

/** There are no `regions` under a standard test. */
export function planReadings(
  regions?: readonly PlacedRegion[],
  gauges: readonly PlacedGauge[] = [],
  isLarge = false,
): ReadingPlan {
  // `slope` is the displacement's derivative along the gauge. A large rotation gives it a part across, and no stretch.
  const stretch = (slope: Vec3, along: Vec3): number =>
    isLarge ? Math.hypot(...vec3((axis) => along[axis] + slope[axis])) - 1 : dot(slope, along);
  const probeNodes = union(...[...(regions ?? []), ...gauges].map(({ nodes }) => nodes));
  const sum = (vectors: Float64Array, nodes: Uint32Array, weights?: Float64Array): Vec3 => {
    const own = vectors.subarray(vectors.length - 3 * probeNodes.length);
    return vec3((axis) =>
      nodes.reduce((total, node, at) => total + (weights?.[at] ?? 1) * own[3 * lastAtMost(probeNodes, node) + axis], 0),
    );
  };
  return {
    probeNodes,
    read: ({ forces, displacements }) => ({
      ...(regions && {
        regions: regions.map(({ name, nodes, held, loaded, applied }) => {
          const [force, movement] = [sum(forces, nodes), sum(displacements, nodes)];
          return {
            name,
            nodes: nodes.length,
            force: vec3((axis) => applied?.[axis] || (held.includes(axis) || loaded.includes(axis) ? force[axis] : 0)),
            displacement: vec3((axis) => movement[axis] / nodes.length),
          };
        }),
      }),
      gauges: gauges.map(({ name, nodes, weights, direction }) => ({
        name,
        nodes: nodes.length,
        direction,
        strain: stretch(sum(displacements, nodes, weights), direction),
      })),
    }),
  };
}
