import type { Material } from "../../model/material.js";
import type { Model } from "../../model/model.js";
import { indicesOf } from "../../model/occupancy.js";
import { vec3 } from "../../model/vector.js";
import { setMaterials } from "../edit-model.js";
import { materialArray } from "./tables.js";

/**
 * Gives each element a material of its own, chosen by its centre (mm), its present ID or its number. They must be of
 * one type, and become one array, named as the first. Element i then has the ID i + 1, so select by ID beforehand.
 */
export function setElementMaterials(
  model: Model,
  materialAt: (x: number, y: number, z: number, materialId: number, element: number) => Material,
): Model {
  const { mesh } = model;
  const itemAt = (element: number): Material => {
    const indices = indicesOf(mesh.elements, element);
    const center = vec3((axis) => mesh.origin[axis] + (indices[axis] + 0.5) * mesh.spacing[axis]);
    return materialAt(...center, mesh.materialIds[element], element);
  };
  const first = itemAt(0);
  const array = materialArray(first.name, mesh.elements.count, (element) => (element === 0 ? first : itemAt(element)));
  const materialIds = new Uint32Array(mesh.elements.count).map((_, element) => element + 1);
  return setMaterials({ ...model, mesh: { ...mesh, materialIds } }, new Map([[1, array]]));
}
