// K u in float64, element by element. It shares no code with the solver, which it can therefore judge, and needs no
// memory for materials, however many there are.

import { forEachBrick } from "../../model/adjacency.js";
import { checkMaterial, stiffnessOf } from "../../model/elasticity.js";
import { isMaterialArray, itemFinder, materialItem, requireMaterials } from "../../model/material.js";
import type { Model } from "../../model/model.js";
import type { Vec3 } from "../../model/vector.js";

const MOST_REMEMBERED_LAWS = 1 << 14;

/** A look-up from a material ID to its packed stress-strain matrix, which is valid until the next call. */
export function lawFinder({ mesh, materials }: Model): (id: number) => Float64Array {
  requireMaterials(materials, mesh.materialIds);
  const itemOf = itemFinder(materials);
  const known = new Map<number, Float64Array>();
  const scratch = new Float64Array(21);
  return (id) => {
    const remembered = known.get(id);
    if (remembered) return remembered;
    const [definition, item] = itemOf(id);
    const material = materialItem(definition, item);
    checkMaterial(material, isMaterialArray(definition) ? id : undefined);
    if (known.size >= MOST_REMEMBERED_LAWS) return stiffnessOf(material, scratch);
    const law = stiffnessOf(material);
    known.set(id, law);
    return law;
  };
}

/**
 * Along each axis in turn, replaces each pair of corner vectors (low, high) by (low + sign high, high - sign low).
 * With +1 that gives 8 times the coefficients of 1, ξ, η, ξη, ζ, ξζ, ηζ, ξηζ. With -1 it is the transpose.
 */
function transform(vectors: Float64Array, sign: number): void {
  for (let stride = 3; stride < 24; stride *= 2) {
    for (let block = 0; block < 24; block += 2 * stride) {
      for (let at = block; at < block + stride; at++) {
        const low = vectors[at];
        const high = vectors[at + stride];
        vectors[at] = low + sign * high;
        vectors[at + stride] = high - sign * low;
      }
    }
  }
}

/** The mean square over the brick of 1, ξ, η, ξη, ζ, ξζ and ηζ, which 2 x 2 x 2 Gauss points give exactly. */
const MEAN_SQUARES = [1, 1 / 3, 1 / 3, 1 / 9, 1 / 3, 1 / 9, 1 / 9];

/**
 * One element's K u at its eight corners. `u` is overwritten.
 * The strain is a sum of seven orthogonal monomials, so each gives its forces apart from the others.
 */
export function brickForces(spacing: Vec3, D: Float64Array, u: Float64Array, forces: Float64Array): void {
  const volume = spacing[0] * spacing[1] * spacing[2];
  transform(u, 1);
  forces.fill(0);
  for (let term = 0; term < 7; term++) {
    // The term's derivative along an axis comes from the mode that has that coordinate as well.
    const x = 3 * (term | 1);
    const y = 3 * (term | 2);
    const z = 3 * (term | 4);
    const dx = term & 1 ? 0 : 0.25 / spacing[0];
    const dy = term & 2 ? 0 : 0.25 / spacing[1];
    const dz = term & 4 ? 0 : 0.25 / spacing[2];
    const xx = dx * u[x];
    const yy = dy * u[y + 1];
    const zz = dz * u[z + 2];
    const yz = dz * u[z + 1] + dy * u[y + 2];
    const zx = dx * u[x + 2] + dz * u[z];
    const xy = dy * u[y] + dx * u[x + 1];
    const weight = volume * MEAN_SQUARES[term];
    const sxx = weight * (D[0] * xx + D[1] * yy + D[3] * zz + D[6] * yz + D[10] * zx + D[15] * xy);
    const syy = weight * (D[1] * xx + D[2] * yy + D[4] * zz + D[7] * yz + D[11] * zx + D[16] * xy);
    const szz = weight * (D[3] * xx + D[4] * yy + D[5] * zz + D[8] * yz + D[12] * zx + D[17] * xy);
    const syz = weight * (D[6] * xx + D[7] * yy + D[8] * zz + D[9] * yz + D[13] * zx + D[18] * xy);
    const szx = weight * (D[10] * xx + D[11] * yy + D[12] * zz + D[13] * yz + D[14] * zx + D[19] * xy);
    const sxy = weight * (D[15] * xx + D[16] * yy + D[17] * zz + D[18] * yz + D[19] * zx + D[20] * xy);
    forces[x] += dx * sxx;
    forces[x + 1] += dx * sxy;
    forces[x + 2] += dx * szx;
    forces[y] += dy * sxy;
    forces[y + 1] += dy * syy;
    forces[y + 2] += dy * syz;
    forces[z] += dz * szx;
    forces[z + 1] += dz * syz;
    forces[z + 2] += dz * szz;
  }
  transform(forces, -1);
}

/** K u at every freedom, N. Materials count as elastic. */
export function internalForces(model: Model, displacement: Float32Array | Float64Array): Float64Array {
  const { nodes, spacing, materialIds } = model.mesh;
  const lawOf = lawFinder(model);
  const forces = new Float64Array(3 * nodes.count);
  const [u, local] = [new Float64Array(24), new Float64Array(24)];
  forEachBrick(model.mesh, (element, corners) => {
    for (let k = 0; k < 8; k++) for (let i = 0; i < 3; i++) u[3 * k + i] = displacement[3 * corners[k] + i];
    brickForces(spacing, lawOf(materialIds[element]), u, local);
    for (let k = 0; k < 8; k++) for (let i = 0; i < 3; i++) forces[3 * corners[k] + i] += local[3 * k + i];
  });
  return forces;
}
