import { TrabeculaError } from "./errors.js";

/** Values at nodes or elements, with the components of each side by side. */
export interface Field {
  readonly components: number;
  readonly values: Float32Array | Float64Array;
}

/** Displacement is in mm. ReactionForce, in N, is K u at every node: the external force on the body. */
export type NodeFieldName = "Displacement" | "ReactionForce";

/**
 * All are means over the Gauss points, which with small strains and no damage are the values at the centre. Stresses and
 * energy density are in MPa. Under large deformation the stress is Cauchy's, and the strain Green's.
 * Tensors run xx, yy, zz, yz, zx, xy, and shear strains are engineering strains.
 */
export type ElementFieldName =
  "Strain" | "PlasticStrain" | "Stress" | "StrainEnergyDensity" | "VonMisesStress" | "Damage";

export type FieldName = NodeFieldName | ElementFieldName;

/** The Gauss point field of κ, which a solution has beside PlasticStrain if a material has hardened or been damaged. */
export const ACCUMULATED_STRAIN = "AccumulatedPlasticStrain";

/** The fields that a solve starts from. All others follow from them, the materials and the loads. */
export const STATE_FIELDS: readonly string[] = ["Displacement", "PlasticStrain", ACCUMULATED_STRAIN];

export type FieldPlace = "nodes" | "elements" | "gaussPoints";

/** `components` values at each of an element's `points`. */
export interface GaussPointField extends Field {
  readonly points: number;
}

/** Fields by name: those of `FieldName`, and any others that a file holds. */
export interface Solution {
  readonly nodeFields: ReadonlyMap<string, Field>;
  readonly elementFields: ReadonlyMap<string, Field>;
  readonly gaussPointFields?: ReadonlyMap<string, GaussPointField>;
  /** Set where a solve failed or the model has changed since: the fields are fit only to start a solve from. */
  readonly unconverged?: boolean;
  /** Set if Faim's solver made it. That leaves no mark when it stops short, and has its own order of Gauss points. */
  readonly isFaims?: boolean;
}

export function allFields(solution: Solution | undefined): [name: string, field: Field][] {
  return [...(solution?.nodeFields ?? []), ...(solution?.elementFields ?? []), ...(solution?.gaussPointFields ?? [])];
}

/** The model holds no solution that may be reported. */
export class NoResultError extends TrabeculaError {}

/** For whatever gives a solution's numbers in a form that cannot carry its mark. */
export function requireResult(solution: Pick<Solution, "unconverged"> | undefined): void {
  if (!solution?.unconverged) return;
  throw new NoResultError(
    "the solution has not converged, or is older than the model's loads. Run faim on the model first.",
  );
}
