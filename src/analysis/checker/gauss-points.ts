// The brick's 2 x 2 x 2 Gauss points, in plain float64. Corner k is high along x, y, z if bit 0, 1, 2 of k is set, and
// point k is the one nearest it. Tensors run xx, yy, zz, yz, zx, xy, with engineering shear strains.
import { packedIndex } from "../../model/material.js";
import type { Mesh } from "../../model/mesh.js";
import { AXES, type Vec3 } from "../../model/vector.js";

export type Reals = Float32Array | Float64Array;

/** An element has six components at each of eight points. */
export const VALUES_PER_ELEMENT = 48;

const PACKED = Uint8Array.from({ length: 36 }, (_, at) => packedIndex(Math.floor(at / 6), at % 6));

/** The gradients of the shape functions, 1/mm: for each point, x, y, z of each corner. */
export function shapeGradients(spacing: Vec3): Float64Array[] {
  const side = (corner: number, axis: number): number => 2 * ((corner >> axis) & 1) - 1;
  return Array.from({ length: 8 }, (_, point) =>
    Float64Array.from({ length: 24 }, (_, at) => {
      const [corner, along] = [Math.floor(at / 3), at % 3];
      const factor = (axis: number): number =>
        axis === along
          ? side(corner, axis) / spacing[axis]
          : (1 + (side(corner, axis) * side(point, axis)) / Math.sqrt(3)) / 2;
      return AXES.reduce<number>((product, axis) => product * factor(axis), 1);
    }),
  );
}

/** The volume that one point stands for, mm³. */
export function pointVolume({ spacing }: Mesh): number {
  return (spacing[0] * spacing[1] * spacing[2]) / 8;
}

export function hasYielded(plasticStrain: Reals, element: number): boolean {
  for (let at = VALUES_PER_ELEMENT * element; at < VALUES_PER_ELEMENT * (element + 1); at++) {
    if (plasticStrain[at] !== 0) return true;
  }
  return false;
}

export function strainAt(gradients: Float64Array, corners: Uint32Array, u: Reals, strain: Float64Array): void {
  strain.fill(0);
  for (let corner = 0; corner < 8; corner++) {
    for (let i = 0; i < 3; i++) {
      const value = u[3 * corners[corner] + i];
      const j = (i + 1) % 3;
      const k = (i + 2) % 3;
      strain[i] += gradients[3 * corner + i] * value;
      strain[3 + k] += gradients[3 * corner + j] * value;
      strain[3 + j] += gradients[3 * corner + k] * value;
    }
  }
}

/** Hooke's law, with a packed matrix, for the six strains that begin at `from`. */
export function stressOf(law: Float64Array, strains: Reals, from: number, stress: Float64Array): void {
  for (let i = 0; i < 6; i++) {
    let sum = 0;
    for (let j = 0; j < 6; j++) sum += law[PACKED[6 * i + j]] * strains[from + j];
    stress[i] = sum;
  }
}

/** The force along axis i that a point's stress puts on a corner, per volume. */
export function cornerForce(gradients: Float64Array, corner: number, i: number, stress: Float64Array): number {
  const j = (i + 1) % 3;
  const k = (i + 2) % 3;
  const at = 3 * corner;
  return gradients[at + i] * stress[i] + gradients[at + j] * stress[3 + k] + gradients[at + k] * stress[3 + j];
}
