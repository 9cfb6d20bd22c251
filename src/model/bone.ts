/* Which of a model's elements are bone. End caps and implants are meshed and solved, but are not measured as bone. */
import { TrabeculaError } from "./errors.js";
import {
  distinctIds,
  entryFinder,
  isMaterialArray,
  type MaterialDefinition,
  modulusFinder,
  roughModulus,
} from "./material.js";
import type { MaterialIdArray } from "./mesh.js";
import type { Model } from "./model.js";

/** A material of this name is an end cap. Every model format keeps names, so caps stay caps in a file. */
export const END_CAPS = "EndCaps";
/** A model with an element set of this name lists what is not bone, and no implant is looked for. */
export const NOT_BONE = "not_bone";

/** MPa. Bone tissue reaches 25 GPa, and the metals and ceramics of implants start above 40. */
export const [STIFFEST_BONE, SOFTEST_IMPLANT] = [25_000, 40_000];

/** More IDs than this are levels of modulus, and no labels. */
const MOST_LABELS_NAMED = 16;

export interface Bone {
  /** 1 for each element that is bone. Absent if all are. */
  readonly elements?: Uint8Array;
  readonly count: number;
  /** The material IDs of end caps. */
  readonly capIds: readonly number[];
  /** Elements that are neither bone nor cap, and their labels. */
  readonly excluded: { readonly elements: number; readonly labels: readonly number[] };
}

export interface BoneChoice {
  /** Labels that are not bone, in place of the model's `not_bone` set and of the search for implants. */
  readonly exclude?: readonly number[] | null;
  /** One an element. Default: the material IDs. */
  readonly labels?: MaterialIdArray;
}

export function capIdsOf({ materials }: Pick<Model, "materials">): number[] {
  // A file gives a suffix to the second material of one name.
  const capName = new RegExp(`^${END_CAPS}(_\\d+)*$`);
  const ids = [...materials].flatMap(([id, { name }]) => (capName.test(name) ? id : []));
  return ids.length < materials.size ? ids : [];
}

/** The IDs of over 40 GPa, if there is softer bone beside them. */
function implantIds({ mesh, materials }: Model, capIds: readonly number[]): Set<number> {
  const [modulusOf, entryOf] = [modulusFinder(materials, roughModulus), entryFinder(materials)];
  const used = distinctIds(mesh.materialIds).filter((id) => !capIds.includes(id));
  if (used.length === 1) return new Set();
  const stiff = used.filter((id) => modulusOf(id) > SOFTEST_IMPLANT);
  if (stiff.length === 0 || stiff.length === used.length) return new Set();
  // A graded material that is mostly stiffer than bone, such as a metal foam, is one tissue with soft edges.
  const lead = new Map<number, number>();
  for (const id of mesh.materialIds) {
    lead.set(entryOf(id), (lead.get(entryOf(id)) ?? 0) + (modulusOf(id) > STIFFEST_BONE ? 1 : -1));
  }
  const isFoam = (entry: number): boolean =>
    materials.size === 1 + capIds.length &&
    isMaterialArray(materials.get(entry) as MaterialDefinition) &&
    (lead.get(entry) as number) > 0;
  return new Set(stiff.filter((id) => !isFoam(entryOf(id))));
}

/** Undefined if the test would hold for no element. */
function exclusionTest(
  model: Model,
  capIds: readonly number[],
  choice: BoneChoice,
): ((at: number) => boolean) | undefined {
  const ids = model.mesh.materialIds;
  const listed = model.elementSets.get(NOT_BONE);
  if (listed && !choice.exclude) {
    const isListed = new Uint8Array(ids.length);
    for (const element of listed) isListed[element] = 1;
    return (element) => isListed[element] === 1;
  }
  const [values, excluded] = choice.exclude
    ? [choice.labels ?? ids, new Set(choice.exclude)]
    : [ids, implantIds(model, capIds)];
  return excluded.size > 0 ? (element) => excluded.has(values[element]) : undefined;
}

export function boneOf(model: Model, choice: BoneChoice = {}): Bone {
  const ids = model.mesh.materialIds;
  const capIds = capIdsOf(model);
  const isExcluded = exclusionTest(model, capIds, choice);
  const all = { count: ids.length, capIds, excluded: { elements: 0, labels: [] } };
  if (!isExcluded && capIds.length === 0) return all;

  const [elements, labels] = [new Uint8Array(ids.length), new Set<number>()];
  let [count, excluded] = [0, 0];
  for (let element = 0; element < ids.length; element++) {
    if (capIds.includes(ids[element])) continue;
    if (isExcluded?.(element)) {
      excluded++;
      labels.add((choice.labels ?? ids)[element]);
    } else {
      count++;
      elements[element] = 1;
    }
  }
  if (count === ids.length) return all;
  if (count === 0) {
    const cause = choice.exclude ? `exclude ${choice.exclude}` : `the element set ${NOT_BONE}`;
    throw new TrabeculaError(`No element is left by ${cause}. Check the labels with trabecula info.`);
  }
  const named = choice.exclude || labels.size <= MOST_LABELS_NAMED ? [...labels].sort((a, b) => a - b) : [];
  return { elements, count, capIds, excluded: { elements: excluded, labels: named } };
}

/** The model with a set that says what is not bone, so that a file of it is measured alike. */
export function withBoneStored(model: Model, { elements, count }: Bone): Model {
  const others = new Uint32Array(model.mesh.elements.count - count);
  for (let element = 0, next = 0; next < others.length; element++) if (!elements?.[element]) others[next++] = element;
  return { ...model, elementSets: new Map(model.elementSets).set(NOT_BONE, others) };
}

/** The values of the marked elements, or all values if there are no marks. */
export function valuesOfMarked<Values extends Float32Array | Float64Array | MaterialIdArray>(
  values: Values,
  marks: Uint8Array | undefined,
): Values {
  if (!marks) return values;
  const kept = values.slice();
  let count = 0;
  for (let element = 0; element < values.length; element++) if (marks[element]) kept[count++] = values[element];
  return kept.subarray(0, count) as Values;
}
