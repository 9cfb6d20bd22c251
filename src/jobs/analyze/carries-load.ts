/* Whether a solved model has any stiffness. */
import type { LoadResponse } from "../../analysis/response/response.js";
import { stiffnessOf } from "../../model/elasticity.js";
import { materialItem } from "../../model/material.js";
import { meshExtent } from "../../model/mesh.js";
import type { Model } from "../../model/model.js";

/** Below this share of a solid block's stiffness, the reaction is round-off. */
const SMALLEST_RELATIVE_STIFFNESS = 1e-10;

/** False when the ends are joined only through a hinge that gives way. */
export function carriesLoad({ mesh, materials }: Model, { stiffness, rotationalStiffness }: LoadResponse): boolean {
  let modulus = Number.POSITIVE_INFINITY;
  for (const definition of materials.values()) {
    const [axial] = stiffnessOf(materialItem(definition, 0));
    // A material that no element has may be invalid.
    if (axial > 0) modulus = Math.min(modulus, axial);
  }
  const extent = meshExtent(mesh);
  // A solid block of the softest material, loaded along its longest edge and turned about an arm of its shortest.
  const solid = (modulus * extent[0] * extent[1] * extent[2]) / Math.max(...extent) ** 2;
  const found = stiffness ?? (rotationalStiffness as number) / Math.min(...extent) ** 2;
  return found > SMALLEST_RELATIVE_STIFFNESS * solid;
}
