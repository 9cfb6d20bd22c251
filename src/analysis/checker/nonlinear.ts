// The stress and the forces of a stored nonlinear solution, point by point in plain float64. It shares no code with the solver.

import type { SolverState } from "../../engine/types.js";
import { forEachBrick } from "../../model/adjacency.js";
import { isElastoplastic, itemFinder, type Material, materialItem } from "../../model/material.js";
import type { Model } from "../../model/model.js";
import { columnOf, IDENTITY, type Matrix3, product, rowOf, transposed } from "../../model/rigid.js";
import { AXES, cross, dot } from "../../model/vector.js";
import { type Evolution, evolutionOf } from "../../model/yield-laws.js";
import { cornerForce, pointVolume, type Reals, shapeGradients, strainAt, stressOf } from "./gauss-points.js";
import { lawFinder } from "./internal-forces.js";

export interface PointState {
  readonly element: number;
  readonly material: Material;
  /** The law's own, which does work on its strain. */
  readonly stress: Float64Array;
  /** r(κ), the factor on the strengths. */
  readonly hardening: number;
}

const I = IDENTITY.rotation;
/** Where xx, yy, zz, yz, zx and xy lie in a matrix. */
const COMPONENTS = [0, 4, 8, 5, 6, 1];

function inverse(matrix: Matrix3): Matrix3 {
  const cofactors = AXES.map((row) => cross(rowOf(matrix, AXES[(row + 1) % 3]), rowOf(matrix, AXES[(row + 2) % 3])));
  const determinant = dot(cofactors[0], rowOf(matrix, 0));
  return transposed(cofactors.flat().map((entry) => entry / determinant));
}

function deformationGradient(gradients: Float64Array, corners: Uint32Array, u: Reals): Matrix3 {
  return I.map((unit, at) =>
    corners.reduce(
      (sum, node, corner) => sum + u[3 * node + Math.floor(at / 3)] * gradients[3 * corner + (at % 3)],
      unit,
    ),
  );
}

function hardeningAt({ hardening = [[0, 1]] }: Evolution, kappa: number): number {
  const after = hardening.findIndex(([at]) => at > kappa);
  if (after < 0) return hardening[hardening.length - 1][1];
  const [[from, low], [to, high]] = [hardening[after - 1], hardening[after]];
  return low + ((high - low) * (kappa - from)) / (to - from);
}

/** Visits every Gauss point, and returns the nodal forces that balance the stress. */
export function nonlinearForces(model: Model, state: SolverState, visit?: (point: PointState) => void): Float64Array {
  const [{ mesh }, { displacement: u, plasticStrain, accumulatedStrain }] = [model, state];
  const [lawOf, itemOf, gradients] = [lawFinder(model), itemFinder(model.materials), shapeGradients(mesh.spacing)];
  const [strain, stress, forces] = [new Float64Array(6), new Float64Array(6), new Float64Array(u.length)];
  const volume = pointVolume(mesh);
  forEachBrick(mesh, (element, corners) => {
    const id = mesh.materialIds[element];
    const [law, material] = [lawOf(id), materialItem(...itemOf(id))];
    const evolution = evolutionOf(material);
    const [mostDamage, rate] = evolution.damage ?? [0, 0];
    for (let point = 0; point < 8; point++) {
      const [kappa, own] = [accumulatedStrain?.[8 * element + point] ?? 0, gradients[point]];
      const respond = (): void => {
        if (plasticStrain) for (let i = 0; i < 6; i++) strain[i] -= plasticStrain[6 * (8 * element + point) + i];
        stressOf(law, strain, 0, stress);
        for (let i = 0; i < 6; i++) stress[i] *= 1 + mostDamage * Math.expm1(-rate * kappa);
        visit?.({ element, material, stress, hardening: hardeningAt(evolution, kappa) });
      };
      const add = (force: (corner: number, axis: 0 | 1 | 2) => number): void => {
        for (let corner = 0; corner < 8; corner++)
          for (const i of AXES) forces[3 * corners[corner] + i] += volume * force(corner, i);
      };
      if (!model.largeDeformation) {
        strainAt(own, corners, u, strain);
        respond();
        add((corner, i) => cornerForce(own, corner, i, stress));
        continue;
      }
      const F = deformationGradient(own, corners, u);
      const green = product(transposed(F), F).map((entry, at) => (entry - I[at]) / 2);
      // A yielding material takes X + X³ / 3 for its strain, where X = E A and A = (I + E)⁻¹.
      const yields = isElastoplastic(material);
      const A = yields ? inverse(green.map((entry, at) => entry + I[at])) : I;
      const X = product(green, A);
      const withCubic = (linear: Matrix3, ...terms: Matrix3[][]): Matrix3 =>
        (yields ? terms : [])
          .map((factors) => factors.reduce((a, b) => product(a, b)))
          .reduce((sum, term) => sum.map((entry, at) => entry + term[at] / 3), linear);
      const measure = withCubic(X, [X, X, X]);
      strain.set(COMPONENTS.map((at, i) => (i < 3 ? 1 : 2) * measure[at]));
      respond();
      const [xx, yy, zz, yz, zx, xy] = stress;
      const T = [xx, xy, zx, xy, yy, yz, zx, yz, zz];
      const onX = withCubic(T, [X, X, T], [X, T, X], [T, X, X]);
      const nominal = transposed(product(F, product(A, product(onX, A))));
      add((corner, i) => dot(columnOf(nominal, i), [own[3 * corner], own[3 * corner + 1], own[3 * corner + 2]]));
    }
  });
  return forces;
}
