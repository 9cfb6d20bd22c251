// Finite rotations and buckling, against closed forms. A beam's EI is that of its mesh, from a linear solve.
import * as fe from "trabecula";
import { BONE, fieldOf, meshOf, solved, tableOf, UNEVEN } from "./bodies.mjs";
import { compared, largest } from "./rows.mjs";

const large = (model) => ({ ...model, largeDeformation: true });

/** A prism along z, clamped at its base. It is thinnest along x. */
async function clampedBeam(dims, spacing, idAt) {
  const mesh = await meshOf(dims, spacing, idAt);
  const model = fe.addFixedNodes(fe.addFaceSets(fe.createModel(mesh, tableOf(BONE))), "base", "face_z0");
  const tip = model.nodeSets.get("face_z1");
  const loaded = (total) => fe.addElementLoad(model, "load", "face_z1", { on: "z1", total });
  const tipMotion = async (problem, options) => {
    const { displacements } = (await fe.solve(problem, { probeNodes: tip, fields: [], ...options })).probes;
    return [0, 1, 2].map((axis) => tip.reduce((sum, _, at) => sum + displacements[3 * at + axis], 0) / tip.length);
  };
  const length = dims[2] * spacing[2];
  const EI = length ** 3 / (3 * (await tipMotion(loaded([1, 0, 0])))[0]);
  return { model, length, EI, loaded, tipMotion };
}

/** ∫ f(φ) dφ from `low` to π/2, by the midpoint rule. */
function integral(low, f, parts = 2000) {
  const width = (Math.PI / 2 - low) / parts;
  return Array.from({ length: parts }, (_, at) => f(low + (at + 0.5) * width) * width).reduce(
    (sum, part) => sum + part,
  );
}

/** Bisshopp and Drucker's cantilever whose tip has turned by an angle: P L² / EI, and the tip's motion over L. */
function elastica(angle) {
  const m = (1 + Math.sin(angle)) / 2;
  const [low, root] = [Math.asin(1 / Math.sqrt(2 * m)), (phi) => Math.sqrt(1 - m * Math.sin(phi) ** 2)];
  const alpha = integral(low, (phi) => 1 / root(phi));
  const shortening = 1 - Math.sqrt(2 * Math.sin(angle)) / alpha;
  return { load: alpha ** 2, deflection: 1 - (2 * integral(low, root)) / alpha, shortening };
}

async function cantileverRows() {
  const { length, EI, loaded, tipMotion } = await clampedBeam([1, 1, 40], [0.1, 0.2, 0.1]);
  const rows = [];
  for (const degrees of [30, 60]) {
    const { load, deflection, shortening } = elastica((degrees * Math.PI) / 180);
    const [x, , z] = await tipMotion(large(loaded([(load * EI) / length ** 2, 0, 0])));
    const name = `Cantilever whose tip turns by ${degrees}°`;
    rows.push(compared(`${name}: deflection / L`, deflection, x / length, 0.01));
    rows.push(compared(`${name}: shortening / L`, shortening, -z / length, 0.01));
  }
  return rows;
}

async function columnRows() {
  const { model, length, EI, loaded, tipMotion } = await clampedBeam([2, 2, 80], [0.1, 0.15, 0.1]);
  const euler = (Math.PI ** 2 * EI) / (2 * length) ** 2;
  // Clamped at both ends it carries 16 times as much, and is pressed to twice the strain of that.
  const shortening = (2 * 16 * euler * length) / (BONE.E * 0.2 * 0.3);
  const pressed = fe.addDisplacement(model, "top", "face_z1", { x: 0, y: 0, z: -shortening });
  const middle = fe.nodesOnPlanes(model.mesh, { z: length / 2 });
  const pushed = fe.addNodalLoad(pressed, "aside", middle, { total: [1e-4 * 16 * euler, 0, 0] });
  const force = async (problem) => -fe.totalForce(await solved(large(problem)), "face_z1")[2];
  // The tip of the elastica under 1.02 times Euler's load, whose K(m) is √1.02 π / 2.
  let m = 0;
  for (let step = 0; step < 50; step++)
    m += Math.sqrt(1.02) - integral(0, (phi) => (1 - m * Math.sin(phi) ** 2) ** -0.5) / (Math.PI / 2);
  const aside = async (times) => Math.abs((await tipMotion(large(loaded([0, 0, -times * euler]))))[0]) / length;
  const [below, above] = [await aside(0.98), await aside(1.02)];
  return [
    compared(
      "Perfect column, clamped and pressed to twice its buckling strain: force, N",
      16 * euler,
      await force(pressed),
      0.02,
    ),
    compared("The same with a side load of 1e-4 of that: force, N", 16 * euler, await force(pushed), 0.02),
    {
      name: "Perfect column with a free end, under 0.98 of Euler's load: sway / L",
      reference: 0,
      ours: below,
      error: below,
      bound: 1e-4,
    },
    compared("The same under 1.02 of it: sway / L", (4 * Math.sqrt(m)) / (Math.PI * Math.sqrt(1.02)), above, 0.25),
  ];
}

/** Only the base is moved. The error is over the modulus, since small strains would leave a stress of that size. */
async function turnRow(name, material) {
  const mesh = await meshOf([3, 4, 5], UNEVEN);
  const model = fe.addFaceSets(fe.createModel(mesh, tableOf(material)));
  const turned = fe.addDisplacement(model, "turn", "face_z0", (_x, y, z) => [0, -z - y, y - z]);
  const stress = largest(fieldOf(await solved(large(turned)), "Stress"));
  return {
    name: `${name} block turned by 90°: stress / E`,
    reference: 0,
    ours: stress / BONE.E,
    error: stress / BONE.E,
    bound: 1e-8,
  };
}

export async function largeDeformation() {
  return [
    await turnRow("Elastic", BONE),
    await turnRow("Von Mises", { ...BONE, type: "VonMisesIsotropic", Y: 50 }),
    ...(await cantileverRows()),
    ...(await columnRows()),
  ];
}
