import { checkMaterial, inverseOfNormalBlock } from "../../model/elasticity.js";
import { TrabeculaError } from "../../model/errors.js";
import { type Material, type OrthotropicMaterial, unpackMatrix, type VonMisesMaterial } from "../../model/material.js";
import { quoted } from "../shared/damage.js";
import { errorAt } from "../text/scanner.js";
import { ANISOTROPIC_ORDER, DEGREE, KAPPA_PER_EQUIVALENT_STRAIN } from "./conventions.js";
import { type Keyword, keyOf } from "./keyword.js";

/** A keyword with the numbers of each data line. */
export interface Card {
  readonly keyword: Keyword;
  readonly rows: number[][];
}

export interface MaterialCards {
  readonly keyword: Keyword;
  /** By the keyword's key. */
  readonly cards: Map<string, Card>;
}

export interface MaterialContext {
  /** Whether the heading names Faim's exporter. */
  readonly isFromFaim: boolean;
  warn(warning: string): void;
}

/** The values of a card that has one set of them, which a temperature may follow. */
function constantsOf({ keyword, rows }: Card, count: number): number[] {
  const values = rows.flat();
  if (values.length < count) throw keyword.error(`has ${values.length} values, where ${count} are needed.`);
  if (values.length > count + 1) {
    throw keyword.error(`has ${values.length} values, where ${count} are needed. They cannot vary with temperature.`);
  }
  return values.slice(0, count);
}

/** From the nine entries of a compliance matrix, in the order of TYPE=ORTHOTROPIC. */
function fromCompliances(name: string, [xx, xy, yy, zx, yz, zz, ...shears]: number[]): OrthotropicMaterial {
  return {
    type: "LinearOrthotropic",
    name,
    E: [1 / xx, 1 / yy, 1 / zz],
    nu: [-yz / yy, -zx / zz, -xy / xx],
    G: [1 / shears[2], 1 / shears[1], 1 / shears[0]],
  };
}

function inverse(stiffnesses: number[]): number[] {
  return [...inverseOfNormalBlock(stiffnesses), ...stiffnesses.slice(6).map((shear) => 1 / shear)];
}

/** Faim writes compliances in place of stiffnesses. Any two of its three signs settle it. */
function areCompliances(values: number[], isFromFaim: boolean): boolean {
  const couplings = [values[1], values[3], values[4]];
  const areSmall = [values[0], values[2], values[5]].every((value) => value < 1);
  const areNegative = couplings.some((value) => value < 0) && couplings.every((value) => value <= 0);
  return [areSmall, areNegative, isFromFaim].filter(Boolean).length >= 2;
}

function elasticMaterial(name: string, card: Card, context: MaterialContext): Material {
  card.keyword.allow("TYPE", "DEPENDENCIES=0", "MODULI");
  const type = keyOf(card.keyword.get("TYPE") ?? "ISO");
  if (type === "ISO" || type === "ISOTROPIC") {
    const [E, nu] = constantsOf(card, 2);
    return { type: "LinearIsotropic", name, E, nu };
  }
  if (type === "ENGINEERINGCONSTANTS") {
    const [E1, E2, E3, nu12, nu13, nu23, G12, G13, G23] = constantsOf(card, 9);
    return { type: "LinearOrthotropic", name, E: [E1, E2, E3], nu: [nu23, (nu13 * E3) / E1, nu12], G: [G23, G13, G12] };
  }
  if (type === "ORTHO" || type === "ORTHOTROPIC") {
    const values = constantsOf(card, 9);
    if (!areCompliances(values, context.isFromFaim)) return fromCompliances(name, inverse(values));
    context.warn(
      `Material ${quoted(name)} (line ${card.keyword.line}) has compliances where Abaqus expects stiffnesses, as in Faim's exports. They are read as compliances.`,
    );
    return fromCompliances(name, values);
  }
  if (type === "ANISO" || type === "ANISOTROPIC") {
    const packed = new Float64Array(21);
    for (const [index, value] of constantsOf(card, 21).entries()) packed[ANISOTROPIC_ORDER[index]] = value;
    return { type: "LinearAnisotropic", name, StressStrainMatrix: unpackMatrix(packed) };
  }
  throw card.keyword.error(
    `of TYPE=${type} is not supported. Use ISOTROPIC, ENGINEERING CONSTANTS, ORTHOTROPIC or ANISOTROPIC.`,
  );
}

/** The stress of a hardening table that does not harden. */
function constantStrength({ keyword, rows }: Card): number {
  keyword.allow("HARDENING=ISOTROPIC", "HARDENING=KINEMATIC", "DEPENDENCIES=0");
  if (!rows[0]?.length) throw keyword.error("has no values.");
  if (rows.some(([stress]) => stress !== rows[0][0])) {
    throw keyword.error("has a strength that varies, which only *PLASTIC may have. Keep one line.");
  }
  return rows[0][0];
}

/** Each line has a stress and an equivalent plastic strain. */
function hardeningStrength(card: Card): Pick<VonMisesMaterial, "Y" | "hardening"> {
  const { keyword, rows } = card;
  if (rows.every(([stress]) => stress === rows[0][0])) return { Y: constantStrength(card) };
  keyword.allow("HARDENING=ISOTROPIC", "DEPENDENCIES=0");
  if (rows.some((row) => row.length > 3 || row[2] !== rows[0][2])) throw keyword.error("cannot vary with temperature.");
  const Y = rows[0][0];
  return { Y, hardening: rows.map(([stress, strain = 0]) => [KAPPA_PER_EQUIVALENT_STRAIN * strain, stress / Y]) };
}

function withPlasticity(elastic: Material, cards: MaterialCards["cards"]): Material {
  const [mises, angles, cohesion] = ["PLASTIC", "MOHRCOULOMB", "MOHRCOULOMBHARDENING"].map((key) => cards.get(key));
  const keyword = (angles ?? cohesion ?? mises)?.keyword;
  if (!keyword) return elastic;
  if (elastic.type !== "LinearIsotropic") throw keyword.error("is supported only with isotropic elasticity.");
  if (mises && keyword !== mises.keyword) throw keyword.error("cannot be combined with *PLASTIC. Keep one.");
  if (mises) return { ...elastic, type: "VonMisesIsotropic", ...hardeningStrength(mises) };
  if (!angles || !cohesion) throw keyword.error("is half of a pair: give *MOHR COULOMB and *MOHR COULOMB HARDENING.");
  keyword.allow("DEPENDENCIES=0");
  if (angles.rows.length !== 1) throw keyword.error("needs one line, with the friction and dilation angles.");
  const [phi = 0, psi = 0] = angles.rows[0].map((degrees) => degrees * DEGREE);
  return { ...elastic, type: "MohrCoulombIsotropic", c: constantStrength(cohesion), phi, ...(psi ? { psi } : {}) };
}

export function materialOf({ keyword, cards }: MaterialCards, context: MaterialContext): Material {
  const name = keyword.required("NAME");
  const elastic = cards.get("ELASTIC");
  if (!elastic) throw keyword.error(`${quoted(name)} has no *ELASTIC. Add one.`);
  const material = withPlasticity(elasticMaterial(name, elastic, context), cards);
  try {
    checkMaterial(material);
  } catch (error) {
    throw error instanceof TrabeculaError ? errorAt(keyword.line, error.message) : error;
  }
  return material;
}

/** Whether an *ORIENTATION gives the axes x, y and z. */
export function isGlobalOrientation({ keyword, rows }: Card): boolean {
  const [[ax, ay, az, bx, by, bz = 0, ...origin] = [], [, angle = 0] = []] = rows;
  const isRectangular = keyOf(keyword.get("SYSTEM") ?? "R").startsWith("R");
  const isByPoints = keyOf(keyword.get("DEFINITION") ?? "COORDINATES") === "COORDINATES";
  const zeros = [ay, az, bz, angle, ...origin];
  return isRectangular && isByPoints && ax > 0 && by > 0 && Number.isFinite(bx) && zeros.every((value) => value === 0);
}
