import type { Vec3 } from "../../model/vector.js";

/** A scanner with its usual tissue modulus (MPa) and voxel edge (mm). */
export interface Scanner {
  readonly protocol: "xtremect1" | "xtremect2";
  readonly name: string;
  readonly modulus: number;
  readonly edge: number;
  /** Its standard segmentation, by the names of the options. */
  readonly standard: {
    readonly contour_threshold: number;
    readonly filter: "gauss" | "laplace_hamming";
    readonly laplace_epsilon: number;
    readonly laplace_cutoff: number;
    readonly laplace_threshold: number;
  };
}

/** The first has the default modulus. */
export const SCANNERS: readonly Scanner[] = [
  {
    protocol: "xtremect1",
    name: "XtremeCT",
    modulus: 6829,
    edge: 0.082,
    standard: {
      contour_threshold: 250,
      filter: "laplace_hamming",
      laplace_epsilon: 0.5,
      laplace_cutoff: 0.4,
      laplace_threshold: 400,
    },
  },
  {
    protocol: "xtremect2",
    name: "XtremeCT II",
    modulus: 8748,
    edge: 0.0607,
    standard: {
      contour_threshold: 320,
      filter: "gauss",
      laplace_epsilon: 0.45,
      laplace_cutoff: 0.3,
      laplace_threshold: 475,
    },
  },
];

export function scannerOfProtocol(name: string): Scanner | undefined {
  return SCANNERS.find(({ protocol }) => protocol === name.toLowerCase());
}

/** Real voxels are not quite cubic, nor quite the nominal size. */
export function scannerOfSpacing(spacing: Vec3): Scanner | undefined {
  return SCANNERS.find((scanner) => spacing.every((edge) => Math.abs(edge / scanner.edge - 1) < 0.01));
}
