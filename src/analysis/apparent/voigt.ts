/* 6 x 6 elastic matrices, in the order xx, yy, zz, yz, zx, xy and for engineering shear strains. */

import { TrabeculaError } from "../../model/errors.js";
import { eliminate } from "../elimination.js";
import type { Matrix3 } from "../inertia.js";

/** By rows. */
export type Matrix6 = readonly (readonly number[])[];

export const VOIGT_NAMES = ["xx", "yy", "zz", "yz", "zx", "xy"] as const;

// biome-ignore format: one pair a component
export const VOIGT_AXES = [[0, 0], [1, 1], [2, 2], [1, 2], [2, 0], [0, 1]] as const;

/** A stiffness below this share of the largest is the solver's round-off. */
const SMALLEST_PIVOT = 1e-7;

export function matrix6(entry: (row: number, column: number) => number): number[][] {
  return VOIGT_AXES.map((_, row) => VOIGT_AXES.map((_, column) => entry(row, column)));
}

function product(a: Matrix6, b: (row: number, column: number) => number): Matrix6 {
  return matrix6((row, column) => a[row].reduce((sum, value, k) => sum + value * b(k, column), 0));
}

/** The stiffness in the frame whose axes are the rows of R: C'_pqrs = R_pi R_qj R_rk R_sl C_ijkl. */
export function rotateStiffness(stiffness: Matrix6, R: Matrix3): Matrix6 {
  // M turns a stress, in which each shear stands for two entries of the tensor. Then C' = M C Mᵀ.
  const M = matrix6((row, column) => {
    const [p, q] = VOIGT_AXES[row];
    const [i, j] = VOIGT_AXES[column];
    return R[p][i] * R[q][j] + (i === j ? 0 : R[p][j] * R[q][i]);
  });
  const half = product(M, (row, column) => stiffness[row][column]);
  return product(half, (row, column) => M[column][row]);
}

/** The inverse of a stable stiffness. */
export function complianceOf(stiffness: Matrix6): Matrix6 {
  const smallest = SMALLEST_PIVOT * Math.max(...stiffness.map((row, k) => Math.abs(row[k])));
  const rows = stiffness.map((row, k) => [...row, ...row.map((_, column) => Number(column === k))]);
  const compliance = eliminate(rows, () => smallest);
  if (typeof compliance !== "number") return compliance;
  throw new TrabeculaError(
    `The specimen has no stiffness against the ${VOIGT_NAMES[compliance]} strain, so it has no elastic constants. ` +
      "Check the segmentation, and set connectivity_filter to on.",
  );
}
