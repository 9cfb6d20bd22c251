/* A colouring's values, with the scale on which they are shown. */
import { valuesAtRanks } from "../../analysis/ranks.js";
import { distinctIds } from "../../model/material.js";
import type { MaterialIdArray } from "../../model/mesh.js";
import type { ElementFilter } from "./exposure.js";
import { CATEGORY_COLOURS } from "./palette.js";
import type { Quantity, ValueAt } from "./quantities.js";
import type { CategoryScale, FieldScale, Range } from "./types.js";

/** The default range leaves out this share of the values at each end, so that a few hot spots do not darken the rest. */
const TAIL = 0.01;

export interface Colouring {
  readonly place: Quantity["place"];
  readonly valueAt: ValueAt;
  readonly scale: FieldScale | CategoryScale;
}

/** `counts` says which rows have a say in the usual range. Values that are not finite have none in either. */
function rangesOf(valueAt: ValueAt, rows: number, counts?: ElementFilter): Pick<FieldScale, "extremes" | "usual"> {
  const counted = new Float64Array(rows);
  let [least, most, count] = [Infinity, -Infinity, 0];
  for (let row = 0; row < rows; row++) {
    const value = valueAt(row);
    if (!Number.isFinite(value)) continue;
    if (value < least) least = value;
    if (value > most) most = value;
    if (!counts || counts(row)) counted[count++] = value;
  }
  const extremes: Range = least <= most ? [least, most] : [0, 0];
  if (count === 0) return { extremes, usual: extremes };
  const tail = Math.floor(TAIL * (count - 1));
  const [low, high] = valuesAtRanks(counted.subarray(0, count), [tail, count - 1 - tail]);
  const size = Math.max(Math.abs(low), Math.abs(high));
  // Round-off in a uniform field must not look like a pattern.
  if (most - least < 1e-3 * size) return { extremes, usual: [least - 0.01 * size, most + 0.01 * size] };
  // A field that is zero but for a few places, such as a reaction, has only its outliers to show.
  if (high - low <= 1e-4 * (most - least)) return { extremes, usual: extremes };
  const isNear = (gap: number): boolean => gap < 0.1 * (high - low);
  const [from, to] = [isNear(low - least) ? least : low, isNear(most - high) ? most : high];
  return { extremes, usual: [from > 0 && isNear(from) ? 0 : from, to < 0 && isNear(-to) ? 0 : to] };
}

export function fieldColouring(quantity: Quantity, rows: number, counts?: ElementFilter): Colouring {
  const { title, unit, place } = quantity;
  const valueAt = quantity.load();
  return { place, valueAt, scale: { kind: "field", title, unit, ...rangesOf(valueAt, rows, counts) } };
}

/** A colour for each ID, or a continuous scale if they are too many to tell apart. */
export function idColouring(title: string, ids: MaterialIdArray, nameOf: (id: number) => string): Colouring {
  const distinct = [...distinctIds(ids)];
  if (distinct.length <= CATEGORY_COLOURS.length) {
    const scale = { kind: "categories", title, names: distinct.map((id) => nameOf(id)) } as const;
    return { place: "element", valueAt: (row) => distinct.indexOf(ids[row]), scale };
  }
  const extremes: Range = [distinct[0], distinct[distinct.length - 1]];
  const scale = { kind: "field", title: `${title} ID`, unit: "", extremes, usual: extremes } as const;
  return { place: "element", valueAt: (row) => ids[row], scale };
}
