/* The apparent elastic properties of a specimen, from its mean stress under each of six unit strains. */
import { TrabeculaError } from "../../model/errors.js";
import type { Mesh } from "../../model/mesh.js";
import { requireResult, type Solution } from "../../model/solution.js";
import type { Matrix3 } from "../inertia.js";
import { elementField, fieldMean } from "../statistics.js";
import { orthotropicAxes, orthotropyMisfit } from "./orthotropy.js";
import { complianceOf, type Matrix6, matrix6, rotateStiffness, VOIGT_NAMES } from "./voigt.js";

/** Moduli are MPa. nu_ij is the contraction along j under load along i. */
export type EngineeringConstants = Readonly<
  Record<`E${"xx" | "yy" | "zz"}` | `G${"yz" | "zx" | "xy"}` | `nu_${"yx" | "zx" | "xy" | "zy" | "xz" | "yz"}`, number>
>;

/** In one frame. Matrices run xx, yy, zz, yz, zx, xy, for engineering shear strains. */
export interface ElasticProperties {
  /** MPa. */
  readonly stiffness: Matrix6;
  /** 1/MPa. */
  readonly compliance: Matrix6;
  readonly constants: EngineeringConstants;
  /** The sum of squares of the stiffnesses that orthotropy makes zero, over that of the others. */
  readonly misfit: number;
}

export interface ApparentProperties {
  readonly specimen: ElasticProperties;
  /** Its rows are the axes of the best orthotropic frame, stiffest first. */
  readonly rotation: Matrix3;
  readonly orthotropic: ElasticProperties;
}

/** The share of the mesh's bounding box that its elements fill. */
export function volumeFraction({ elements: { count, dims } }: Mesh): number {
  return count / (dims[0] * dims[1] * dims[2]);
}

/** The mean stress over the mesh's whole bounding box, pores included: xx, yy, zz, yz, zx, xy, in MPa. */
export function apparentStress(mesh: Mesh, solution: Solution): number[] {
  requireResult(solution);
  const stress = elementField(solution, "Stress");
  const means = stress.components === 6 ? VOIGT_NAMES.map((_, component) => fieldMean(stress, component)) : [];
  if (stress.values.length !== 6 * mesh.elements.count || !means.every(Number.isFinite)) {
    throw new TrabeculaError("The solution does not have six finite stresses for each element. Solve it again.");
  }
  return means.map((mean) => mean * volumeFraction(mesh));
}

function propertiesOf(stiffness: Matrix6): ElasticProperties {
  const S = complianceOf(stiffness);
  const [Exx, Eyy, Ezz, Gyz, Gzx, Gxy] = S.map((row, k) => 1 / row[k]);
  const nu = (i: number, j: number): number => -S[j][i] / S[i][i];
  const ratios = {
    nu_yx: nu(1, 0),
    nu_zx: nu(2, 0),
    nu_xy: nu(0, 1),
    nu_zy: nu(2, 1),
    nu_xz: nu(0, 2),
    nu_yz: nu(1, 2),
  };
  const constants = { Exx, Eyy, Ezz, Gyz, Gzx, Gxy, ...ratios };
  return { stiffness, compliance: S, constants, misfit: orthotropyMisfit(stiffness) };
}

/** From the apparent stress under each of the six unit strains, or any stiffness matrix. Its symmetric part counts. */
export function apparentProperties(stresses: Matrix6): ApparentProperties {
  if (stresses.length !== 6 || !stresses.every((row) => row.length === 6 && row.every(Number.isFinite))) {
    throw new TrabeculaError("A stiffness matrix needs six rows of six finite numbers.");
  }
  const specimen = propertiesOf(matrix6((row, column) => (stresses[row][column] + stresses[column][row]) / 2));
  const rotation = orthotropicAxes(specimen.stiffness);
  return { specimen, rotation, orthotropic: propertiesOf(rotateStiffness(specimen.stiffness, rotation)) };
}
