import { packedIndex } from "../../model/material.js";

/** Our corner at each place of a C3D8 line. */
export const CORNER_ORDER: readonly number[] = [0, 1, 3, 2, 4, 5, 7, 6];

/** Our tensor component for each of Abaqus's 11, 22, 33, 12, 13, 23. Both use engineering shear strains. */
const COMPONENTS = [0, 1, 2, 5, 4, 3];

/** Where each value of TYPE=ANISOTROPIC lies among our 21. */
export const ANISOTROPIC_ORDER: readonly number[] = COMPONENTS.flatMap((column, j) =>
  COMPONENTS.slice(0, j + 1).map((row) => packedIndex(row, column)),
);

/** The same for TYPE=ORTHOTROPIC: D1111, D1122, D2222, D1133, D2233, D3333, D1212, D1313, D2323. */
export const ORTHOTROPIC_ORDER: readonly number[] = [0, 1, 2, 3, 4, 5, ...[5, 4, 3].map((i) => packedIndex(i, i))];

export const DEGREE = Math.PI / 180;

/** Hands out names that differ from one another in more than their case. */
export class Names {
  private readonly taken = new Set<string>();
  /** The next to try for each name. */
  private readonly suffixes = new Map<string, number>();

  has(name: string): boolean {
    return this.taken.has(name.toUpperCase());
  }

  claim(wanted: string): string {
    let name = wanted;
    let suffix = this.suffixes.get(wanted.toUpperCase()) ?? 1;
    while (this.has(name)) name = `${wanted}_${suffix++}`;
    this.suffixes.set(wanted.toUpperCase(), suffix);
    this.taken.add(name.toUpperCase());
    return name;
  }
}

/** A name that Abaqus takes: plain characters, a letter first, and room for suffixes within its limit of 80. */
export function legalName(name: string): string {
  const plain = name.replace(/[^\w-]/gu, "_");
  return (/^(?!ABQ_)[a-z]/i.test(plain) ? plain : `N_${plain}`).slice(0, 56);
}

/** In uniaxial von Mises flow, the tensor norm of the plastic strain over its axial component. */
export const KAPPA_PER_EQUIVALENT_STRAIN = Math.sqrt(1.5);
