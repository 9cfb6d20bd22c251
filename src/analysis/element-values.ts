/* Single values for each element, from the solver's fields and the materials. */

import { forEachBrick } from "../model/adjacency.js";
import { modulusFinder } from "../model/material.js";
import type { Mesh } from "../model/mesh.js";
import type { Model } from "../model/model.js";
import type { Field, GaussPointField } from "../model/solution.js";
import { copyComponent } from "./statistics.js";

export function componentValues(field: Field, component: number): Float32Array {
  return copyComponent(field, component, new Float32Array(field.values.length / field.components));
}

/**
 * The largest (rank 0), middle or least (rank 2) eigenvalue of each tensor, from the trigonometric root of its cubic.
 * `shearScale` makes a stored shear the tensor's entry: 1 for stress, and 1/2 for engineering strain.
 */
export function principalValues({ values }: Field, rank: number, shearScale: number): Float32Array {
  const principal = new Float32Array(values.length / 6);
  for (let row = 0, at = 0; row < principal.length; row++, at += 6) {
    const mean = (values[at] + values[at + 1] + values[at + 2]) / 3;
    const xx = values[at] - mean;
    const yy = values[at + 1] - mean;
    const zz = values[at + 2] - mean;
    const yz = shearScale * values[at + 3];
    const zx = shearScale * values[at + 4];
    const xy = shearScale * values[at + 5];
    const j2 = (xx * xx + yy * yy + zz * zz) / 2 + yz * yz + zx * zx + xy * xy;
    const j3 = xx * yy * zz + 2 * yz * zx * xy - xx * yz * yz - yy * zx * zx - zz * xy * xy;
    const radius = Math.sqrt(j2 / 3);
    const cosine = radius > 0 ? Math.max(-1, Math.min(1, j3 / (2 * radius * radius * radius))) : 0;
    principal[row] = mean + 2 * radius * Math.cos((Math.acos(cosine) - 2 * Math.PI * rank) / 3);
  }
  return principal;
}

/** One component of a node field at each element's centre, which is the mean of its corners. */
export function centreValues(mesh: Mesh, { components, values }: Field, component: number): Float32Array {
  const centres = new Float32Array(mesh.elements.count);
  forEachBrick(mesh, (element, corners) => {
    let sum = 0;
    for (let corner = 0; corner < 8; corner++) sum += values[components * corners[corner] + component];
    centres[element] = sum / 8;
  });
  return centres;
}

export function elementModuli({ mesh, materials }: Pick<Model, "mesh" | "materials">): Float32Array {
  const modulusOf = modulusFinder(materials);
  return new Float32Array(mesh.materialIds.length).map((_, element) => modulusOf(mesh.materialIds[element]));
}

/** The element field: the mean over each element's Gauss points. */
export function meanOverPoints({ points, components, values }: GaussPointField): Field {
  const means = new Float32Array(values.length / points);
  for (let at = 0; at < means.length; at++) {
    const first = points * at - (points - 1) * (at % components);
    let sum = 0;
    for (let point = 0; point < points; point++) sum += values[first + components * point];
    means[at] = sum / points;
  }
  return { components, values: means };
}
