/* Other materials for some of a mesh's elements. */

import { TrabeculaError } from "../../model/errors.js";
import type { LabelMaterial } from "../../model/load-case.js";
import {
  distinctIds,
  elasticMaterials,
  entryFinder,
  isElastoplastic,
  isMaterialArray,
  type MaterialDefinition,
  type MaterialTable,
} from "../../model/material.js";
import type { MaterialIdArray, Mesh } from "../../model/mesh.js";

export interface LabelledMesh {
  readonly mesh: Mesh;
  readonly materials: MaterialTable;
  /** Each element's label, where that is not its material ID. */
  readonly labels?: MaterialIdArray;
}

const MOST_LABELS_LISTED = 10;

function firstFreeId(materials: MaterialTable): number {
  return [...materials].reduce((free, [id, each]) => Math.max(free, id + (isMaterialArray(each) ? each.length : 1)), 1);
}

function requireLabels(labels: MaterialIdArray, given: readonly LabelMaterial[]): void {
  const present = distinctIds(labels);
  for (const { material, label } of given) {
    const absent = label.find((each) => !present.includes(each));
    if (absent === undefined) continue;
    const listed = present.subarray(0, MOST_LABELS_LISTED).join(", ");
    throw new TrabeculaError(
      `Material ${material.name} is for label ${absent}, which no element has. ` +
        `The model has ${listed}${present.length > MOST_LABELS_LISTED ? " and more" : ""}.`,
    );
  }
}

/** The labels that are not named keep their materials. */
export function withLabelMaterials(subject: LabelledMesh, given: readonly LabelMaterial[]): LabelledMesh {
  if (given.length === 0) return subject;
  const { mesh, materials, labels = mesh.materialIds } = subject;
  requireLabels(labels, given);
  const own = given.flatMap(({ material, label }) => label.map((each) => [each, material] as const));
  if (!subject.labels && ![...materials.values()].some(isMaterialArray)) {
    return { mesh, materials: new Map([...materials, ...own]) };
  }
  // An array's items cannot be replaced one by one, so these labels get IDs beyond it.
  const first = firstFreeId(materials);
  const idOf = new Map(own.map(([label], at) => [label, first + at]));
  const materialIds = Uint32Array.from(mesh.materialIds, (id, element) => idOf.get(labels[element]) ?? id);
  const added = own.map(([, material], at) => [first + at, material] as const);
  return { mesh: { ...mesh, materialIds }, materials: new Map([...materials, ...added]), labels };
}

/** The elements keep their moduli and their labels, but cannot yield. */
export function keptElastic(subject: LabelledMesh, elements: Uint32Array): LabelledMesh {
  const { mesh, labels = mesh.materialIds } = subject;
  const [shift, entryOf] = [firstFreeId(subject.materials), entryFinder(subject.materials)];
  const [materials, elastic] = [new Map(subject.materials), elasticMaterials(subject.materials)];
  const materialIds = Uint32Array.from(mesh.materialIds);
  for (const element of elements) {
    const entry = entryOf(materialIds[element]);
    if (!isElastoplastic(materials.get(entry) as MaterialDefinition)) continue;
    materials.set(entry + shift, elastic.get(entry) as MaterialDefinition);
    materialIds[element] += shift;
  }
  return { mesh: { ...mesh, materialIds }, materials, labels };
}
