import type { CurvePoint } from "../analysis/response/load-curve.js";
import { degrees, significant } from "../model/numbers.js";

const MOST_ROWS = 12;

/** With one number of decimals, which gives the largest five digits. */
function aligned(values: readonly number[]): string[] {
  const largest = Math.max(...values.map(Math.abs));
  const decimals = Math.max(4 - Math.floor(Math.log10(largest)), 0);
  return values.map((value) => (decimals > 12 ? significant(value, 5) : value.toFixed(decimals)));
}

/** The lines of a short table. A long curve is thinned evenly, and keeps its highest step and its last. */
export function curveTable([, ...steps]: readonly CurvePoint[]): string[] {
  const stride = Math.ceil(steps.length / MOST_ROWS);
  const loads = steps.map(({ force, moment }) => Math.abs(force ?? moment ?? 0));
  const highest = loads.lastIndexOf(Math.max(...loads));
  const shown = steps.filter((_, at) => (at + 1) % stride === 0 || at === steps.length - 1 || at === highest);
  const column = (title: string, key: keyof CurvePoint, convert = (value: number) => value): string[][] =>
    shown[0][key] === null ? [] : [[title, ...aligned(shown.map((point) => convert(point[key] as number)))]];
  const columns = [
    ["Applied (%)", ...shown.map(({ loadFactor }) => (100 * loadFactor).toFixed(1))],
    ...column("Displacement (mm)", "displacement"),
    ...column("Force (N)", "force"),
    ...column("Angle (degrees)", "angle", degrees),
    ...column("Moment (N mm)", "moment"),
    ["Yielded elements (%)", ...shown.map(({ yieldedFraction }) => (100 * yieldedFraction).toFixed(2))],
  ];
  const widths = columns.map((cells) => Math.max(...cells.map(({ length }) => length)));
  const lines = columns[0].map((_, row) => columns.map((cells, at) => cells[row].padStart(widths[at])).join("   "));
  return stride === 1 ? lines : [...lines, `${shown.length} of ${steps.length} steps; the JSON result has them all.`];
}
