// A row of the verification: a case, its reference value, ours, the error and the bound on it.
import { tableText } from "../report.mjs";

/** @typedef {{ name: string, reference: number | null, ours: number | null, error: number, bound: number | null }} Row */

/** What docs/reference/solver.md promises at default settings. */
export const ACCURACY = { reaction: 1e-5, failureLoad: 5e-4, fieldMean: 1e-4, energyDensity: 2e-3 };

/** For a result that is exact but for float32, whose precision is 1.2e-7. */
export const ROUND_OFF = 1e-6;

/**
 * @param {string} name
 * @param {number} reference
 * @param {number} ours
 * @param {number | null} bound On the relative error. Null where theory gives none: the row then only informs.
 * @returns {Row}
 */
export function compared(name, reference, ours, bound) {
  return { name, reference, ours, error: Math.abs(ours / reference - 1), bound };
}

/** @param {ArrayLike<number>} values A NaN among them is the result. */
export function largest(values) {
  let most = 0;
  for (let at = 0; at < values.length; at++) most = Math.max(most, Math.abs(values[at]));
  return most;
}

/**
 * Shows each field's largest magnitude. The error is the largest difference anywhere, over the reference's.
 * @param {string} name
 * @param {ArrayLike<number>} reference
 * @param {ArrayLike<number>} ours
 * @param {number | null} bound
 * @returns {Row}
 */
export function comparedFields(name, reference, ours, bound) {
  if (reference.length !== ours.length) throw new Error(`${name}: ${ours.length} values, not ${reference.length}`);
  const error = largest(Float64Array.from(reference, (value, at) => ours[at] - value)) / largest(reference);
  return { name, reference: largest(reference), ours: largest(ours), error, bound };
}

/** @param {Row} row */
export const hasFailed = ({ error, bound }) => !Number.isFinite(error) || (bound !== null && error > bound);

/** @param {Row[]} rows */
export function rowsText(rows) {
  const digits = (value) => (value === null ? "" : `${Number(value.toPrecision(8))}`);
  const size = (value) => (value === 0 ? "0" : value.toExponential(1).replace("e+", "e"));
  return tableText({
    columns: ["Case", "Reference", "Ours", "Error", "Bound"],
    rows: rows.map((row) => [
      row.name,
      digits(row.reference),
      digits(row.ours),
      hasFailed(row) ? `**${size(row.error)}: FAILED**` : size(row.error),
      row.bound === null ? "none" : size(row.bound),
    ]),
  });
}
