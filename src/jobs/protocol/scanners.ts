import type { Vec3 } from "../../model/vector.js";

/** A scanner with its usual tissue modulus (MPa) and voxel edge (mm). */
export interface Scanner {
  readonly protocol: string;
  readonly name: string;
  readonly modulus: number;
  readonly edge: number;
}

/** The first has the default modulus. */
export const SCANNERS: readonly Scanner[] = [
  { protocol: "xtremect1", name: "XtremeCT", modulus: 6829, edge: 0.082 },
  { protocol: "xtremect2", name: "XtremeCT II", modulus: 8748, edge: 0.0607 },
];

export function scannerOfProtocol(name: string): Scanner | undefined {
  return SCANNERS.find(({ protocol }) => protocol === name.toLowerCase());
}

/** Real voxels are not quite cubic, nor quite the nominal size. */
export function scannerOfSpacing(spacing: Vec3): Scanner | undefined {
  return SCANNERS.find((scanner) => spacing.every((edge) => Math.abs(edge / scanner.edge - 1) < 0.01));
}
