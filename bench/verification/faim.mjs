// Faim's own results: the solutions stored in its files, and a figure from its manual.
import * as fe from "trabecula";
import { referenceScan } from "../cases.mjs";
import { BONE, fieldOf, meshOf, solved, tableOf, workOn } from "./bodies.mjs";
import { ACCURACY, compared, comparedFields } from "./rows.mjs";

/** Our 1e-5, and as much for Faim's element edge, which it takes from two float32 coordinates. */
const BOUND = 2 * ACCURACY.reaction;

async function bothSolutions(name) {
  const theirs = await fe.readModel(referenceScan(`test25a_${name}_solved.n88model`));
  return [theirs, await solved(theirs)];
}

export async function storedSolutions() {
  const rows = [];
  const uniaxial = await bothSolutions("uniaxial");
  const [stored] = uniaxial;
  const derived = { solution: await fe.deriveFields(stored, fieldOf(stored, "Displacement")) };
  for (const field of ["ReactionForce", "Strain", "Stress", "StrainEnergyDensity", "VonMisesStress"]) {
    const name = `\`uniaxial\`: ${field} from Faim's displacement`;
    rows.push(comparedFields(name, fieldOf(stored, field), fieldOf(derived, field), BOUND));
  }

  for (const [name, axis] of Object.entries({ uniaxial: 2, strain_xx: 0, strain_yy: 1, strain_zz: 2 })) {
    const pair = name === "uniaxial" ? uniaxial : await bothSolutions(name);
    const reactions = pair.map((model) => fe.totalForce(model, "face_z1")[axis]);
    rows.push(compared(`\`${name}\`: reaction, N`, ...reactions, BOUND));
  }

  const converged = await bothSolutions("strain_zx");
  for (const field of ["Displacement", "Stress"]) {
    rows.push(comparedFields(`\`strain_zx\`: ${field}`, ...converged.map((model) => fieldOf(model, field)), BOUND));
  }

  const failureLoads = uniaxial.map((model) => fe.failureAnalysis(model, model.solution).failureLoad[2]);
  rows.push(compared("`uniaxial`, not converged: failure load, N", ...failureLoads, null));
  for (const name of ["strain_yz", "strain_xy"]) {
    rows.push(compared(`\`${name}\`, not converged: u·Ku, N·mm`, ...(await bothSolutions(name)).map(workOn), null));
  }
  return rows;
}

export async function manualCantilever() {
  const mesh = await meshOf([200, 1, 20], [0.5, 0.5, 0.5]);
  const beam = fe.addFaceSets(fe.createModel(mesh, tableOf({ ...BONE, E: 200_000 })));
  const held = fe.addDisplacement(beam, "wall", "face_x0", { x: 0, z: 0 });
  const model = await solved(fe.addElementLoad(held, "end", "face_x1", { on: "x1", total: { z: -10 } }));
  // The manual prints four digits.
  return [compared("Cantilever: deflection, mm", 0.4018, -fe.meanDisplacement(model, "face_x1")[2], 0.00005 / 0.4018)];
}
