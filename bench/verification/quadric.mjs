// The quadric criterion with hardening and damage, on a block, against its closed form in uniaxial stress.
import * as fe from "trabecula";
import { meshOf, reactionOf, tableOf, UNEVEN } from "./bodies.mjs";
import { compared } from "./rows.mjs";

const [E, YT, YC, ZETA, MOST_DAMAGE, RATE] = [19327, 144.7, 234.2, 0.49, 0.85, 8.0075];
const r = (kappa) => 0.7 + 0.3 * (1 - Math.exp(-100 * kappa));

/** Compact bone. The curve has the law's values at the κ that are checked. */
const COMPACT = {
  ...{ type: "QuadricIsotropic", name: "compact", E, nu: 0.3434, YT, YC, zeta: ZETA },
  hardening: [0, 0.001, 0.0025, 0.005, 0.01, 0.02, 0.05, 0.1].map((kappa) => [kappa, r(kappa)]),
  damage: [MOST_DAMAGE, RATE],
};

/** The flow keeps its direction, S (1, −ζ, −ζ) ± f (1, 1, 1). */
function uniaxial(kappa, sign) {
  const [S, f] = [(YT + YC) / (2 * YT * YC), (sign * (1 / YT - 1 / YC)) / 2];
  const stress = sign * r(kappa) * (sign > 0 ? YT : YC);
  const plastic = (sign * kappa * (S + f)) / Math.hypot(S + f, f - ZETA * S, f - ZETA * S);
  return { stress, strain: plastic + stress / (E * (1 - MOST_DAMAGE * (1 - Math.exp(-RATE * kappa)))) };
}

export async function quadricBlock() {
  const mesh = await meshOf([3, 2, 4], UNEVEN);
  const [width, depth] = fe.meshExtent(mesh);
  const rows = [];
  for (const sign of [1, -1]) {
    for (const kappa of [0.005, 0.01, 0.05]) {
      const { stress, strain } = uniaxial(kappa, sign);
      const force = await reactionOf(mesh, tableOf(COMPACT), { test: "uniaxial", strain }, { steps: 4 });
      rows.push(
        compared(
          `Strain of ${strain.toFixed(7)}, where κ is ${kappa}: stress, MPa`,
          stress,
          force / (width * depth),
          1e-5,
        ),
      );
    }
  }
  return rows;
}
