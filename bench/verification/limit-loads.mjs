// Perfectly plastic bodies, strained well past yield.
import * as fe from "trabecula";
import { bendingMoment } from "./bars.mjs";
import { BONE, meshOf, reactionOf, solved, tableOf, UNEVEN, workOn } from "./bodies.mjs";
import { ACCURACY, compared } from "./rows.mjs";

export const VON_MISES = { ...BONE, type: "VonMisesIsotropic", Y: 50 };
const COULOMB = { ...BONE, type: "MohrCoulombIsotropic", c: 30, phi: Math.PI / 9 };
const PRINCIPAL = { ...BONE, type: "MaximumPrincipalStrainIsotropic", epsilon_YT: 0.006, epsilon_YC: 0.009 };

/** The last force that the solver carries when asked for more than the body can bear. */
async function collapseLoad(mesh, force) {
  const block = fe.addFaceSets(fe.createModel(mesh, tableOf(VON_MISES)));
  const held = fe.addDisplacement(block, "base", "face_z0", { z: 0 });
  try {
    await fe.solve(fe.addElementLoad(held, "pull", "face_z1", { on: "z1", total: { z: force } }));
  } catch (error) {
    if (error.reason === "collapse") return force * error.path.at(-1).loadFactor;
    throw error;
  }
  return force;
}

/** A bar 1 mm deep and one voxel wide, at four times the curvature of first yield. */
async function plasticBeam(n) {
  const mesh = await meshOf([n, 1, 4], [1 / n, 1 / n, 1 / n]);
  const { Y, E } = VON_MISES;
  const exact = (Y / n / 4) * (1 - 1 / (3 * 4 ** 2));
  const ours = await bendingMoment(mesh, VON_MISES, (4 * 2 * Y) / E, { steps: 4 });
  return compared(`Beam at 4 times the yield curvature, n = ${n}: (47 / 48) Y b d² / 4, N·mm`, exact, ours, null);
}

export async function limitLoads() {
  const dims = [3, 4, 5];
  const mesh = await meshOf(dims, UNEVEN);
  const [a, b, height] = fe.meshExtent(mesh);
  const area = a * b;
  const [{ Y }, { c, phi }, { E, epsilon_YT, epsilon_YC }] = [VON_MISES, COULOMB, PRINCIPAL];
  const rows = [];
  for (const [name, material, strength] of [
    ["Von Mises, compression: −Y A", VON_MISES, -Y],
    ["Mohr-Coulomb, tension: 2 c A cos φ / (1 + sin φ)", COULOMB, (2 * c * Math.cos(phi)) / (1 + Math.sin(phi))],
    ["Mohr-Coulomb, compression: −2 c A cos φ / (1 − sin φ)", COULOMB, (-2 * c * Math.cos(phi)) / (1 - Math.sin(phi))],
    ["Principal strain, tension: E A `epsilon_YT`", PRINCIPAL, E * epsilon_YT],
    ["Principal strain, compression: −E A `epsilon_YC`", PRINCIPAL, -E * epsilon_YC],
  ]) {
    const ours = await reactionOf(mesh, tableOf(material), { test: "uniaxial", strain: 0.03 * Math.sign(strength) });
    rows.push(compared(`${name}, N`, strength * area, ours, ACCURACY.reaction));
  }

  const sheared = await solved(fe.standardTest(mesh, tableOf(VON_MISES), { test: "symshear", shear_strain: 0.05 }));
  const shearStress = workOn(sheared) / (0.05 * area * height);
  const overload = 1.3;
  const carried = await collapseLoad(mesh, overload * Y * area);
  return [
    ...rows,
    compared("Von Mises, shear: Y / √3, MPa", Y / Math.sqrt(3), shearStress, ACCURACY.reaction),
    // The load step is halved six times.
    compared("Von Mises, collapse under a force of 1.3 Y A: Y A, N", Y * area, carried, overload / 2 ** 6),
    await plasticBeam(4),
    await plasticBeam(16),
  ];
}
