// The yield function F, in MPa, of a stored solution. It shares no code with the solver.

import type { SolverState } from "../../engine/types.js";
import type { Material } from "../../model/material.js";
import type { Model } from "../../model/model.js";
import { hasYielded } from "./gauss-points.js";
import { nonlinearForces } from "./nonlinear.js";

/** F over some elements. The values are null if there are none. */
export interface YieldGroup {
  readonly count: number;
  readonly minimum: number | null;
  readonly maximum: number | null;
  readonly rms: number | null;
}

/** An element's F is the largest at its Gauss points: 0 on the yield surface, and negative inside it. */
export interface YieldEvaluation {
  /** Elements that have no plastic strain although F > 0. */
  readonly unyielded: YieldGroup;
  readonly yielded: YieldGroup;
  /** The largest absolute stress component at any Gauss point. */
  readonly maxStress: number;
}

function vonMises(s: Float64Array): number {
  const normal = (s[0] - s[1]) ** 2 + (s[1] - s[2]) ** 2 + (s[2] - s[0]) ** 2;
  return Math.sqrt(normal / 2 + 3 * (s[3] ** 2 + s[4] ** 2 + s[5] ** 2));
}

/** The largest and the smallest principal stress, by the Lode angle. */
function principalExtremes(s: Float64Array): [number, number] {
  const mean = (s[0] + s[1] + s[2]) / 3;
  const radius = (2 / 3) * vonMises(s);
  if (radius === 0) return [mean, mean];
  const [x, y, z] = [s[0] - mean, s[1] - mean, s[2] - mean];
  const determinant = x * y * z + 2 * s[3] * s[4] * s[5] - x * s[3] ** 2 - y * s[4] ** 2 - z * s[5] ** 2;
  const angle = Math.acos(Math.max(-1, Math.min(1, (4 * determinant) / radius ** 3))) / 3;
  return [mean + radius * Math.cos(angle), mean + radius * Math.cos(angle + (2 * Math.PI) / 3)];
}

function yieldFunction(material: Material, stress: Float64Array, hardening: number): number {
  if (material.type === "VonMisesIsotropic") return vonMises(stress) - hardening * material.Y;
  if (material.type === "QuadricIsotropic") {
    // The criterion over S, which is the von Mises one where the strengths are equal and ζ is 0.5.
    const [{ YT, YC, zeta = 0.5 }, trace] = [material, stress[0] + stress[1] + stress[2]];
    const size = Math.sqrt(((1 + zeta) * 2 * vonMises(stress) ** 2 + (1 - 2 * zeta) * trace ** 2) / 3);
    return size + ((YC - YT) * trace - 2 * YT * YC * hardening) / (YT + YC);
  }
  if (material.type === "MohrCoulombIsotropic") {
    const [high, low] = principalExtremes(stress);
    return (high - low + (high + low) * Math.sin(material.phi)) / 2 - material.c * Math.cos(material.phi);
  }
  if (material.type !== "MaximumPrincipalStrainIsotropic") return 0;
  const { E, nu, epsilon_YT, epsilon_YC } = material;
  const [high, low] = principalExtremes(stress);
  // E times a principal elastic strain is (1 + ν) σ − ν tr σ.
  const lateral = nu * (stress[0] + stress[1] + stress[2]);
  return Math.max((1 + nu) * high - lateral - E * epsilon_YT, lateral - (1 + nu) * low - E * epsilon_YC);
}

function tally(): { add(F: number): void; result(): YieldGroup } {
  let [count, minimum, maximum, squares] = [0, Infinity, -Infinity, 0];
  return {
    add(F) {
      count++;
      minimum = Math.min(minimum, F);
      maximum = Math.max(maximum, F);
      squares += F * F;
    },
    result: () =>
      count > 0
        ? { count, minimum, maximum, rms: Math.sqrt(squares / count) }
        : { count, minimum: null, maximum: null, rms: null },
  };
}

/** Returns the nodal forces that balance the stress, too. */
export function evaluateYield(
  model: Model,
  state: SolverState,
): { yieldFunction: YieldEvaluation; forces: Float64Array } {
  const [unyielded, yielded] = [tally(), tally()];
  let [maxStress, F, points] = [0, -Infinity, 0];
  const forces = nonlinearForces(model, state, ({ element, material, stress, hardening }) => {
    for (let i = 0; i < 6; i++) maxStress = Math.max(maxStress, Math.abs(stress[i]));
    F = Math.max(F, yieldFunction(material, stress, hardening));
    if (++points % 8 !== 0) return;
    if (state.plasticStrain && hasYielded(state.plasticStrain, element)) yielded.add(F);
    else if (F > 0) unyielded.add(F);
    F = -Infinity;
  });
  return { yieldFunction: { unyielded: unyielded.result(), yielded: yielded.result(), maxStress }, forces };
}
