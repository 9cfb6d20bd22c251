/* The mix of load cases that strains a bone most evenly. */

import { TrabeculaError, UsageError } from "../../model/errors.js";
import { eliminate } from "../elimination.js";

/** Every subset of the cases is tried. */
const MOST_CASES = 12;
/** A field that others give to within this share of its squared size adds nothing but round-off. */
const SMALLEST_PIVOT = 1e-12;
/** A further case must take this share off the squared misfit of no load at all, or its weight stays 0. */
const SMALLEST_GAIN = 1e-12;

export interface LoadFit {
  /** What multiplies each case's energy, and so the square of what multiplies its load. */
  readonly weights: readonly number[];
  /** The weighted sum, for each element. */
  readonly combined: Float32Array;
  /** Of `combined`, over the elements that were fitted. */
  readonly mean: number;
  /** Each case's part of `mean`: 1 is all of it. */
  readonly shares: readonly number[];
  /** The sum's standard deviation over its mean. */
  readonly inhomogeneity: number;
  /** The same for each case alone. */
  readonly caseInhomogeneities: readonly number[];
}

/** Solves the rows and columns `used` of G x = b, with the rest of x at 0. Undefined if those are dependent. */
function solveSubset(gram: readonly number[][], right: readonly number[], used: number[]): number[] | undefined {
  const rows = used.map((i) => [...used.map((j) => gram[i][j]), right[i]]);
  const x = eliminate(rows, (k) => SMALLEST_PIVOT * gram[used[k]][used[k]]);
  return typeof x === "number" ? undefined : right.map((_, i) => x[used.indexOf(i)]?.[0] ?? 0);
}

/**
 * The x ≥ 0 that minimises |A x − 1|², from G = AᵀA / n and b = Aᵀ1 / n. The minimum is the plain least-squares
 * solution on its own non-zero entries, where the mean squared misfit is 1 − b·x. So the best such solution is exact.
 */
function nonNegativeFit(gram: readonly number[][], right: readonly number[]): number[] {
  const subsets = Array.from({ length: 2 ** right.length }, (_, bits) =>
    [...right.keys()].filter((i) => (bits >> i) & 1),
  );
  let [best, bestGain] = [right.map(() => 0), 0];
  for (const used of subsets.sort((a, b) => a.length - b.length)) {
    const x = solveSubset(gram, right, used);
    if (!x || x.some((entry) => entry < 0)) continue;
    const gain = x.reduce((sum, entry, i) => sum + entry * right[i], 0);
    if (gain > bestGain + SMALLEST_GAIN) [best, bestGain] = [x, gain];
  }
  return best;
}

/** The mean of a·b over the counted elements, or of a alone. */
function meanProduct(counted: Uint8Array | undefined, a: ArrayLike<number>, b?: ArrayLike<number>): number {
  let [sum, count] = [0, 0];
  for (let element = 0; element < a.length; element++) {
    if (counted && !counted[element]) continue;
    sum += b ? a[element] * b[element] : a[element];
    count++;
  }
  return sum / count;
}

function variation(mean: number, meanSquare: number): number {
  return Math.sqrt(Math.max(0, meanSquare / mean ** 2 - 1));
}

/**
 * Finds the weights s ≥ 0 that bring Σ sᵢ Uᵢ nearest to `target` in the least-squares sense, where Uᵢ is the strain
 * energy density of case i in each element. With `counted`, only the elements where it is not 0 are fitted.
 */
export function fitLoadWeights(energies: readonly ArrayLike<number>[], target: number, counted?: Uint8Array): LoadFit {
  if (!(target > 0 && Number.isFinite(target))) throw new UsageError(`The target must be above 0, not ${target}.`);
  const length = energies[0]?.length;
  if (
    !length ||
    energies.length > MOST_CASES ||
    [...energies, counted ?? { length }].some((of) => of.length !== length)
  ) {
    throw new UsageError(`Give 1 to ${MOST_CASES} load cases, each with one value for every element.`);
  }
  const means = energies.map((energy) => meanProduct(counted, energy));
  const lower = energies.map((a, i) => energies.slice(0, i + 1).map((b) => meanProduct(counted, a, b)));
  const gram = lower.map((_, i) => lower.map((_, j) => lower[Math.max(i, j)][Math.min(i, j)]));
  const idle = means.findIndex((mean) => !(mean > 0 && Number.isFinite(mean)));
  if (idle >= 0) throw new TrabeculaError(`Load case ${idle + 1} puts no finite energy into the bone. Check its load.`);

  const weights = nonNegativeFit(gram, means).map((weight) => target * weight);
  const combined = new Float32Array(length);
  for (let element = 0; element < length; element++) {
    let sum = 0;
    for (let i = 0; i < weights.length; i++) sum += weights[i] * energies[i][element];
    combined[element] = sum;
  }
  const weighted = (values: readonly number[]): number => values.reduce((sum, value, i) => sum + weights[i] * value, 0);
  const mean = weighted(means);
  return {
    weights,
    combined,
    mean,
    shares: means.map((own, i) => (weights[i] * own) / mean),
    inhomogeneity: variation(mean, weighted(gram.map(weighted))),
    caseInhomogeneities: means.map((own, i) => variation(own, gram[i][i])),
  };
}
