/* A model whose ends are not firmly joined has no stiffness to report. */

import type { LoadResponse } from "../../analysis/response/response.js";
import { NoLoadPathError } from "../../engine/errors.js";
import { stiffnessOf } from "../../model/elasticity.js";
import { materialItem } from "../../model/material.js";
import { meshExtent } from "../../model/mesh.js";
import type { Model } from "../../model/model.js";
import type { AnalysisSettings } from "../../reports/result.js";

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

export function noLoadPath({ test, test_axis, load_case, span }: AnalysisSettings): NoLoadPathError {
  if (span || (load_case && !test)) {
    return new NoLoadPathError(
      "The model carries no load: the supports let it slide or turn, or no firm bone joins them to the load. " +
        "Check where they lie and which axes they hold.",
    );
  }
  return new NoLoadPathError(
    test_axis
      ? `The model carries no load along ${test_axis}: no firm bone joins its two ends. ` +
          "Check the segmentation and test_axis, and set connectivity_filter to on."
      : "The model carries no load: no firm bone joins the loaded surface to a support. Check its constraints.",
  );
}
