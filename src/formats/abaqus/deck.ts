import type { Constraint } from "../../model/model.js";
import { List } from "../text/lists.js";
import { errorAt, type Line } from "../text/scanner.js";
import { type Keyword, keyOf } from "./keyword.js";
import type { Card, MaterialCards } from "./read-materials.js";
import { type LabelSet, Sets } from "./sets.js";

const FREE_MEMBERS = 2 ** 20;
const MEMBERS_A_BYTE = 16;

/** One *BOUNDARY or *CLOAD. */
export interface LoadBlock {
  readonly type: Constraint["type"];
  readonly name: string | undefined;
  readonly isInStep: boolean;
  /** Four values an entry: the line, a node's label or minus a place in `setNames` from 1, the axis, the value. */
  readonly entries: List<Float64Array>;
  readonly setNames: string[];
}

/** What a file says, before its names and labels are looked up. */
export class Deck {
  readonly nodeLabels = new List(Uint32Array);
  readonly coordinates = new List(Float64Array);
  readonly elementLabels = new List(Uint32Array);
  /** Eight labels an element, in the file's order of corners. */
  readonly corners = new List(Uint32Array);
  readonly nodeSets = new Sets("node");
  readonly elementSets = new Sets("element");
  /** These two go by the key of the name. */
  readonly materials = new Map<string, MaterialCards>();
  readonly orientations = new Map<string, Card>();
  readonly sections: { readonly keyword: Keyword; readonly isInPart: boolean }[] = [];
  loads: LoadBlock[] = [];
  readonly heading: string[] = [];
  /** Keywords that were passed over, each with its first line. */
  readonly ignored = new Map<string, number>();
  /** Those that may come only once, by key. */
  readonly singles = new Map<string, Keyword>();
  /** The *PART, *ASSEMBLY, *INSTANCE and *STEP that have not ended yet. */
  readonly open = new Map<string, Keyword>();
  /** The instance's translation and rotation. */
  readonly placement: number[][] = [];
  material?: MaterialCards;
  /** From a "** Name:" comment just before the keyword. */
  commentedName?: string;
  private membersLeft: number;

  constructor(fileBytes: number) {
    this.membersLeft = FREE_MEMBERS + MEMBERS_A_BYTE * fileBytes;
  }

  /** Counts members that a range or a set's name stands for, since a few such lines can stand for any number. */
  readonly countMembers = (count: number, line: number): void => {
    this.membersLeft -= count;
    if (this.membersLeft >= 0) return;
    throw errorAt(
      line,
      "sets are repeated far more than a file of this size needs. Look for sets that hold each other.",
    );
  };

  get isInPart(): boolean {
    return this.open.has("PART") || this.open.has("INSTANCE");
  }

  /** What follows "instance." in a reference, or undefined if it does not begin so. */
  private withinInstance(reference: string): string | undefined {
    const instance = this.singles.get("INSTANCE")?.get("NAME");
    const prefix = `${keyOf(instance ?? "")}.`;
    return instance && keyOf(reference).startsWith(prefix) ? keyOf(reference).slice(prefix.length) : undefined;
  }

  /** The line's next field: a label, perhaps within the instance, or else the name of a set. */
  labelOrName(line: Line, what: string): number | string {
    const label = line.tryReal();
    if (!Number.isNaN(label)) return line.checked(label, what);
    const name = line.name();
    const local = this.withinInstance(name) ?? "";
    return /^\d+$/.test(local) ? line.checked(Number(local), what) : name;
  }

  findSet(sets: Sets, name: string, isInPart: boolean, line: number): LabelSet {
    const local = this.withinInstance(name);
    return sets.find(local ?? name, isInPart || !!local, line);
  }
}
