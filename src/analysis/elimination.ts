/**
 * Gauss-Jordan elimination of a positive definite matrix, which needs no row swaps. Each row has the right-hand sides
 * after it. Gives the solutions by rows, or the first row whose pivot is not above `least(row)`.
 */
export function eliminate(augmented: readonly number[][], least: (row: number) => number): number[][] | number {
  let rows = augmented;
  for (const k of rows.keys()) {
    const pivot = rows[k][k];
    if (!(pivot > least(k))) return k;
    const unit = rows[k].map((value) => value / pivot);
    rows = rows.map((row, index) => (index === k ? unit : row.map((value, column) => value - row[k] * unit[column])));
  }
  return rows.map((row) => row.slice(rows.length));
}
