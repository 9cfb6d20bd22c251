/* Parts of a model that can be shown alone. */

import { PISTOIA_OPTIONS } from "../../analysis/failure/options.js";
import { failedMarks, loadedElements, mostStrained, tissueOf } from "../../analysis/failure/pistoia.js";
import { elementsTouching } from "../../model/adjacency.js";
import type { Model } from "../../model/model.js";
import { marksAt } from "../../model/number-lists.js";
import { readable } from "../../model/numbers.js";
import type { Field, Solution } from "../../model/solution.js";
import { Latest } from "./newest.js";
import { hasEffectiveStrain } from "./quantities.js";
import type { Choice, SceneExtras } from "./types.js";

export interface Subset extends Choice {
  /** 1 for each element in it. */
  members(): Uint8Array;
  /** The elements of loaded bone, if it is a share of those. */
  boneCount?(): number;
}

interface Failure {
  readonly members: Uint8Array;
  readonly boneCount: number;
}

function failureOf(model: Model, solution: Solution, percent: number, known?: Uint8Array): Failure {
  const counting = known ?? loadedElements(model, solution, { include: null, exclude: null });
  const tissue = tissueOf(model, solution, counting);
  const failed = failedMarks(tissue, mostStrained(tissue, percent));
  let row = 0;
  return { members: counting?.map((counts) => counts && failed[row++]) ?? failed, boneCount: failed.length };
}

function yieldedElements(count: number, { values }: Field): Uint8Array {
  const yielded = new Uint8Array(count);
  const width = values.length / count;
  for (let at = 0; at < values.length; at++) if (values[at] !== 0) yielded[Math.floor(at / width)] = 1;
  return yielded;
}

export function subsetsOf(model: Model, solution: Solution | undefined, extras: SceneExtras): Subset[] {
  const { mesh } = model;
  const { count } = mesh.elements;
  const subsets: Subset[] = [];
  if (extras.criticalVolume !== null && hasEffectiveStrain(model, solution)) {
    const percent = extras.criticalVolume ?? PISTOIA_OPTIONS.critical_volume.default;
    const kept = new Latest<Failure>();
    const failure = (): Failure => kept.get(percent, () => failureOf(model, solution, percent, extras.tissue));
    subsets.push({
      id: "failed",
      title: `Failed (Pistoia, ${readable(percent)} %)`,
      members: () => failure().members,
      boneCount: () => failure().boneCount,
    });
  }
  const plastic = solution?.gaussPointFields?.get("PlasticStrain") ?? solution?.elementFields.get("PlasticStrain");
  if (plastic) subsets.push({ id: "yielded", title: "Yielded", members: () => yieldedElements(count, plastic) });
  for (const [title, elements] of model.elementSets) {
    subsets.push({ id: `elements:${title}`, title, group: "Element set", members: () => marksAt(count, elements) });
  }
  for (const [title, nodes] of model.nodeSets) {
    const members = (): Uint8Array => marksAt(count, elementsTouching(mesh, nodes));
    subsets.push({ id: `nodes:${title}`, title, group: "Elements at a node set", members });
  }
  return subsets;
}
