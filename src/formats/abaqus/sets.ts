// Labels are the numbers that a file gives its nodes and elements: any positive ones, in any order.

import { TrabeculaError } from "../../model/errors.js";
import { lastAtMost } from "../../model/occupancy.js";
import { quoted } from "../shared/damage.js";
import { List } from "../text/lists.js";
import { errorAt } from "../text/scanner.js";
import { keyOf } from "./keyword.js";

export type Kind = "node" | "element";

/** Ranks the labels from 0, in ascending order. */
export class Labels {
  readonly sorted: Uint32Array;
  /** Whether they are 1, 2, 3, ... once sorted. */
  readonly isGapless: boolean;

  constructor(
    readonly kind: Kind,
    private readonly listed: Uint32Array,
  ) {
    const isAscending = listed.every((label, row) => row === 0 || label > listed[row - 1]);
    this.sorted = isAscending ? listed : listed.slice().sort();
    const repeated = this.sorted.find((label, rank) => rank > 0 && label === this.sorted[rank - 1]);
    if (repeated) throw new TrabeculaError(`${kind} ${repeated} is defined twice. Give each its own number.`);
    this.isGapless = this.sorted.at(-1) === listed.length;
  }

  /** -1 if there is no such label. */
  rankOf(label: number): number {
    const { sorted } = this;
    if (this.isGapless) return label <= sorted.length ? label - 1 : -1;
    const low = lastAtMost(sorted, label);
    return sorted[low] === label ? low : -1;
  }

  /** Rows of `width` values, from the order of listing to that of the labels. */
  inOrder<T extends Uint32Array | Float64Array>(rows: T, width: number): T {
    if (this.sorted === this.listed) return rows;
    const ordered = rows.slice() as T;
    this.listed.forEach((label, row) => {
      const rank = this.rankOf(label);
      for (let part = 0; part < width; part++) ordered[width * rank + part] = rows[width * row + part];
    });
    return ordered;
  }
}

/** Among a set's items, this comes before the first, last and step of a range. Any other item is a label. */
export const RANGE = 0;

export interface LabelSet {
  readonly name: string;
  readonly line: number;
  readonly isInPart: boolean;
  readonly items: List<Uint32Array>;
  /** Whether it belongs in the model, rather than serving only to build it. */
  isKept: boolean;
}

/** The sets of one kind. A part has names of its own, which others reach through the name of its instance. */
export class Sets {
  readonly byKey = new Map<string, LabelSet>();

  constructor(readonly kind: Kind) {}

  /** The set of this name, to add to. */
  open(name: string, isInPart: boolean, line: number): LabelSet {
    const key = `${isInPart}:${keyOf(name)}`;
    const set = this.byKey.get(key) ?? { name, line, isInPart, items: new List(Uint32Array), isKept: false };
    this.byKey.set(key, set);
    return set;
  }

  find(name: string, isInPart: boolean, line: number): LabelSet {
    const set = this.byKey.get(`${isInPart}:${keyOf(name)}`) ?? this.byKey.get(`${!isInPart}:${keyOf(name)}`);
    if (set) return set;
    throw errorAt(line, `${quoted(name)} is neither a number nor a known ${this.kind} set. Check its spelling.`);
  }
}

/** A look-up from a set to the ranks of its members, each once. Ranges may span gaps in the numbering. */
export function memberFinder(
  labels: Labels,
  countMembers: (count: number, line: number) => void,
): (set: LabelSet) => Uint32Array {
  const seen = new Uint8Array(labels.sorted.length);
  const largest = labels.sorted.at(-1) ?? 0;
  return ({ name, line, items: list }) => {
    const [items, members] = [list.values(), new List(Uint32Array)];
    countMembers(items.length, line);
    const add = (rank: number): void => {
      if (rank < 0 || seen[rank]) return;
      seen[rank] = 1;
      members.push(rank);
    };
    for (let at = 0; at < items.length; at++) {
      if (items[at] === RANGE) {
        const [first, last, step] = items.subarray(at + 1, at + 4);
        const steps = Math.max(0, Math.min(last, largest) - first) / step;
        countMembers(Math.min(steps, seen.length), line);
        if (steps < seen.length) {
          for (let label = first; label <= last && label <= largest; label += step) add(labels.rankOf(label));
        } else {
          labels.sorted.forEach((label, rank) => {
            if (label >= first && label <= last && (label - first) % step === 0) add(rank);
          });
        }
        at += 3;
        continue;
      }
      const rank = labels.rankOf(items[at]);
      if (rank < 0) throw errorAt(line, `set ${quoted(name)} has ${labels.kind} ${items[at]}, which is not defined.`);
      add(rank);
    }
    for (const rank of members.values()) seen[rank] = 0;
    return members.values();
  };
}
