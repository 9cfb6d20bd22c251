// The yield function F, in MPa, of a stored solution. It shares no code with the solver.

import { forEachBrick } from "../../model/adjacency.js";
import { itemFinder, type Material, materialItem } from "../../model/material.js";
import type { Model } from "../../model/model.js";
import { hasYielded, type Reals, shapeGradients, strainAt, stressOf, VALUES_PER_ELEMENT } from "./gauss-points.js";
import { lawFinder } from "./internal-forces.js";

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

function yieldFunction(material: Material, stress: Float64Array): number {
  if (material.type === "VonMisesIsotropic") return vonMises(stress) - material.Y;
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

export function evaluateYield(model: Model, u: Reals, plasticStrain: Reals): YieldEvaluation {
  const { mesh, materials } = model;
  const [lawOf, itemOf, gradients] = [lawFinder(model), itemFinder(materials), shapeGradients(mesh.spacing)];
  const [strain, stress] = [new Float64Array(6), new Float64Array(6)];
  const [unyielded, yielded] = [tally(), tally()];
  let maxStress = 0;
  forEachBrick(mesh, (element, corners) => {
    const id = mesh.materialIds[element];
    const [law, material] = [lawOf(id), materialItem(...itemOf(id))];
    let F = -Infinity;
    for (let point = 0; point < 8; point++) {
      strainAt(gradients[point], corners, u, strain);
      for (let i = 0; i < 6; i++) strain[i] -= plasticStrain[VALUES_PER_ELEMENT * element + 6 * point + i];
      stressOf(law, strain, 0, stress);
      for (let i = 0; i < 6; i++) maxStress = Math.max(maxStress, Math.abs(stress[i]));
      F = Math.max(F, yieldFunction(material, stress));
    }
    if (hasYielded(plasticStrain, element)) yielded.add(F);
    else if (F > 0) unyielded.add(F);
  });
  return { unyielded: unyielded.result(), yielded: yielded.result(), maxStress };
}
