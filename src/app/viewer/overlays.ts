/* Constraints and sets, as marks on nodes or elements. */

import type { Constraint, Model } from "../../model/model.js";
import { marksAt } from "../../model/number-lists.js";
import { counted, readable } from "../../model/numbers.js";
import type { Subset } from "./subsets.js";
import { type Choice, MARKS, type MarkKey } from "./types.js";

/** So few nodes would be lost on a large surface, or inside it, and so get a dot each. */
const FEW_NODES = 8;

export interface Marking {
  readonly place: "element" | "node";
  /** One of `MARKS`, or 0, for each node or element. */
  readonly marks: Uint8Array;
  readonly keys: readonly MarkKey[];
  readonly dottedNodes: readonly number[];
  notesOn(row: number): string[];
}

export interface Overlay extends Choice {
  load(): Marking;
}

type NamedConstraints = readonly (readonly [string, Constraint])[];

export function markNamed(value: number): MarkKey["mark"] {
  return (Object.keys(MARKS) as MarkKey["mark"][]).find((name) => MARKS[name] === value) ?? "set";
}

function kindOf({ type, values }: Constraint): MarkKey["mark"] {
  return type === "force" ? "force" : values.some((value) => value !== 0) ? "moved" : "fixed";
}

function constraintNotes(constraints: NamedConstraints, node: number): string[] {
  return constraints.flatMap(([name, { type, nodes, senses, values }]) => {
    const entries: string[] = [];
    for (let at = nodes.indexOf(node); at >= 0; at = nodes.indexOf(node, at + 1)) {
      entries.push(`${"xyz"[senses[at]]} ${readable(values[at])} ${type === "force" ? "N" : "mm"}`);
    }
    return entries.length > 0 ? `${name}: ${entries.join(", ")}` : [];
  });
}

/** A node that is both moved and fixed, along different axes, counts as moved, and a force comes before both. */
function constraintMarking(nodeCount: number, constraints: NamedConstraints): Marking {
  const marks = new Uint8Array(nodeCount);
  const movedAxes = new Uint8Array(nodeCount);
  const dottedNodes: number[] = [];
  const texts = constraints.map(([name, constraint]): string => {
    const { nodes, senses } = constraint;
    const mark = kindOf(constraint);
    nodes.forEach((node, at) => {
      // On one freedom, the last displacement wins.
      if (mark === "moved") movedAxes[node] |= 1 << senses[at];
      if (mark === "fixed") movedAxes[node] &= ~(1 << senses[at]);
      if (mark === "force") marks[node] = MARKS.force;
      else if (marks[node] !== MARKS.force) marks[node] = movedAxes[node] ? MARKS.moved : MARKS.fixed;
    });
    const distinct = nodes.length <= 3 * FEW_NODES ? new Set(nodes) : undefined;
    if (distinct && distinct.size <= FEW_NODES) dottedNodes.push(...distinct);
    const axes = [..."xyz"].filter((_, axis) => senses.includes(axis)).join(", ");
    return `${{ fixed: "Fixed", moved: "Moved", force: "Force", set: "" }[mark]} in ${axes}: ${name}`;
  });
  // A key has the colour that its nodes are drawn in, which is another's if that has painted over them all.
  const keys = constraints.map(([, { nodes }], at): MarkKey => {
    const weakest = nodes.reduce<number>((least, node) => Math.min(least, marks[node]), MARKS.force);
    return { mark: markNamed(weakest), text: texts[at] };
  });
  return { place: "node", marks, keys, dottedNodes, notesOn: (node) => constraintNotes(constraints, node) };
}

function setMarking(name: string, place: Marking["place"], flags: Uint8Array, nodes?: Uint32Array): Marking {
  const count = flags.reduce((sum, flag) => sum + flag, 0);
  const marks = flags.map((flag) => flag * MARKS.set);
  return {
    place,
    marks,
    keys: [{ mark: "set", text: `${name}: ${counted(count, place)}` }],
    dottedNodes: nodes && nodes.length <= FEW_NODES ? [...nodes] : [],
    notesOn: (row) => (marks[row] ? [name] : []),
  };
}

export function overlaysOf({ mesh, constraints, nodeSets }: Model, subsets: readonly Subset[]): Overlay[] {
  const applied = [...constraints].filter(([, { nodes }]) => nodes.length > 0);
  const marking = (some: NamedConstraints) => (): Marking => constraintMarking(mesh.nodes.count, some);
  return [
    ...(applied.length > 0 ? [{ id: "constraints", title: "All constraints", load: marking(applied) }] : []),
    ...applied.map((one) => ({ id: `constraint:${one[0]}`, title: one[0], group: "Constraint", load: marking([one]) })),
    ...Array.from(nodeSets, ([title, nodes]) => {
      const load = (): Marking => setMarking(title, "node", marksAt(mesh.nodes.count, nodes), nodes);
      return { id: `nodes:${title}`, title, group: "Node set", load };
    }),
    ...subsets
      .filter(({ id }) => !id.startsWith("nodes:"))
      .map(({ members, ...choice }) => ({ ...choice, load: () => setMarking(choice.title, "element", members()) })),
  ];
}
