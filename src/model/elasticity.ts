import { TrabeculaError } from "./errors.js";
import {
  MATERIAL_PARAMETERS,
  type Material,
  type OrthotropicMaterial,
  packedIndex,
  parameterDefault,
} from "./material.js";
import { constantFault, EVOLUTION_FAULTS, type Evolution, evolutionOf, yieldLawOf } from "./yield-laws.js";

/** The names of the constants that must be positive, wherever a material has them. */
const POSITIVE = ["E", "G"] as const;

/** Files hold float32, so the two halves of a matrix may differ by this share of its largest entry. */
const ASYMMETRY = 1e-5;

/** The inverse of the symmetric matrix [[a, f, e], [f, b, d], [e, d, c]], packed in the same way. */
export function inverseOfNormalBlock([a, f, b, e, d, c]: readonly number[]): number[] {
  const cofactors = [b * c - d * d, d * e - f * c, a * c - e * e, f * d - b * e, e * f - a * d, a * b - f * f];
  const determinant = a * cofactors[0] + f * cofactors[1] + e * cofactors[3];
  return cofactors.map((cofactor) => cofactor / determinant);
}

function orthotropicStiffness({ E, nu, G }: OrthotropicMaterial, stiffness: Float64Array): void {
  const compliances = [1 / E[0], -nu[2] / E[0], 1 / E[1], -nu[1] / E[2], -nu[0] / E[1], 1 / E[2]];
  stiffness.set(inverseOfNormalBlock(compliances));
  for (let i = 0; i < 3; i++) stiffness[packedIndex(3 + i, 3 + i)] = G[i];
}

/** A material's elastic stress-strain matrix, MPa: the 21 entries of its upper triangle (see `packedIndex`). */
export function stiffnessOf(material: Material, stiffness: Float64Array = new Float64Array(21)): Float64Array {
  stiffness.fill(0);
  if (material.type === "LinearOrthotropic") orthotropicStiffness(material, stiffness);
  else if (material.type === "LinearAnisotropic") {
    const matrix = material.StressStrainMatrix;
    for (let j = 0; j < 6; j++) {
      for (let i = 0; i <= j; i++) stiffness[packedIndex(i, j)] = (matrix[6 * i + j] + matrix[6 * j + i]) / 2;
    }
  } else {
    const mu = material.E / (2 * (1 + material.nu));
    const lambda = (2 * mu * material.nu) / (1 - 2 * material.nu);
    for (let i = 0; i < 3; i++) {
      stiffness[packedIndex(i, i)] = lambda + 2 * mu;
      stiffness[packedIndex(i, (i + 1) % 3)] = lambda;
      stiffness[packedIndex(3 + i, 3 + i)] = mu;
    }
  }
  return stiffness;
}

/** By elimination, which overwrites the matrix. */
function isPositiveDefinite(packed: Float64Array): boolean {
  for (let k = 0; k < 6; k++) {
    const pivot = packed[packedIndex(k, k)];
    if (!(pivot > 0 && Number.isFinite(pivot))) return false;
    for (let j = k + 1; j < 6; j++) {
      const factor = packed[packedIndex(k, j)] / pivot;
      for (let i = k + 1; i <= j; i++) packed[packedIndex(i, j)] -= factor * packed[packedIndex(k, i)];
    }
  }
  return true;
}

const scratch = new Float64Array(21);

type Constants = Readonly<Record<string, number | readonly number[] | undefined>>;

/** A script's material is plain data, which no compiler may have seen. */
function shapeFault({ type }: Material, constants: Constants): string | undefined {
  if (!Object.hasOwn(MATERIAL_PARAMETERS, type)) {
    return `the type ${type}, which is none of ${Object.keys(MATERIAL_PARAMETERS).join(", ")}`;
  }
  for (const [name, width] of Object.entries(MATERIAL_PARAMETERS[type])) {
    const value = constants[name];
    if (value == null) {
      if (parameterDefault(type, name) === undefined) return `no ${name}, which a ${type} material needs`;
    } else if (width === 1) {
      if (typeof value !== "number") return `${name} = ${JSON.stringify(value)}, which must be one number`;
    } else if (typeof value !== "object" || (width === 3 && value.length !== 3)) {
      return `${name} = ${value}, which must be a list of ${width === 3 ? 3 : 36} numbers`;
    }
  }
  return undefined;
}

function faultOf(material: Material): string | undefined {
  const constants = material as unknown as Constants;
  const misshapen = shapeFault(material, constants);
  if (misshapen) return misshapen;
  for (const name of POSITIVE) {
    const value = constants[name];
    const isPositive = (part: number): boolean => part > 0 && Number.isFinite(part);
    if (value !== undefined && !(typeof value === "number" ? isPositive(value) : value.every(isPositive))) {
      return `${name} = ${value}, which must be positive`;
    }
  }
  if (material.type === "LinearAnisotropic") {
    const matrix = material.StressStrainMatrix;
    if (matrix.length !== 36) return `a StressStrainMatrix of ${matrix.length} values, where 36 are needed`;
    const allowed = ASYMMETRY * Math.max(...matrix);
    if (matrix.some((value, entry) => Math.abs(value - matrix[6 * (entry % 6) + Math.floor(entry / 6)]) > allowed)) {
      return "a StressStrainMatrix that is not symmetric";
    }
    if (!isPositiveDefinite(stiffnessOf(material, scratch)))
      return "a StressStrainMatrix that is not positive definite";
  } else if (material.type === "LinearOrthotropic") {
    if (!isPositiveDefinite(stiffnessOf(material, scratch))) {
      return `nu = ${material.nu}, which no stable material with E = ${material.E} can have`;
    }
  } else if (!(material.nu > -1 && material.nu < 0.5)) return `nu = ${material.nu}, which must lie between -1 and 0.5`;
  return yieldFault(material, constants);
}

function yieldFault(material: Material, constants: Constants): string | undefined {
  const law = yieldLawOf(material.type);
  for (const [name, constant] of Object.entries(law?.constants ?? {})) {
    const fault = constantFault(constant, (constants[name] ?? constant.default) as number);
    if (fault) return `${name} = ${constants[name]}, which must ${fault}`;
  }
  for (const [name, value] of Object.entries(evolutionOf(material))) {
    if (!law?.evolves) return `${name}, which a ${material.type} material does not take`;
    const fault = EVOLUTION_FAULTS[name as keyof Evolution](value);
    if (fault) return `${name} = ${JSON.stringify(value)}, which must ${fault}`;
  }
  return undefined;
}

/** Fails, naming the constant, unless the material is physically possible. `id` tells which item of an array it is. */
export function checkMaterial(material: Material, id?: number): void {
  const fault = faultOf(material);
  if (fault) throw new TrabeculaError(`Material "${material.name}"${id ? ` (ID ${id})` : ""} has ${fault}.`);
}
