// The same discrete models, solved by programs that share no code with this one.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import * as fe from "trabecula";
import { calculixReaction } from "../calculix.mjs";
import { axialSettings, axialTest } from "../cases.mjs";
import { solveWithParosol, writeInput } from "../parosol.mjs";
import { grouped } from "../report.mjs";
import { ANISOTROPIC, BONE, meshOf, ORTHOTROPIC, porous, solved, tableOf, UNEVEN } from "./bodies.mjs";
import { VON_MISES } from "./limit-loads.mjs";
import { ACCURACY, compared, comparedFields } from "./rows.mjs";

const HARDENING = {
  ...VON_MISES,
  hardening: [
    [0, 1],
    [0.02, 1.3],
    [0.5, 2],
  ],
};

async function calculixRow(name, model, { steps, bound = ACCURACY.reaction } = {}) {
  const theirs = await calculixReaction(model, model.nodeSets.get("face_z1"), { increments: steps });
  const ours = fe.totalForce(await solved(model, steps && { steps }), "face_z1");
  return comparedFields(`${name}: reaction, N`, theirs, ours, bound);
}

export async function besideCalculix() {
  const sponge = await meshOf([7, 8, 9], UNEVEN, porous);
  const test = (material, options) => fe.standardTest(sponge, tableOf(material), options);
  const mixed = await meshOf([7, 8, 9], UNEVEN, (i, j, k) => porous(i, j, k) * (1 + ((i + k) % 2)));
  const { mesh } = await fe.meshImage(await fe.sampleImage({ size: 32 }));
  const sample = fe.standardTest(mesh, fe.homogeneousMaterials(mesh));
  const column = await meshOf([5, 5, 16], UNEVEN, porous);
  const pressed = (material) => ({
    ...fe.standardTest(column, tableOf(material), { strain: -0.03 }),
    largeDeformation: true,
  });
  const plastic = { steps: 4, bound: 1e-3 };
  return [
    await calculixRow(`Sample of ${grouped(mesh.elements.count)} elements, axial`, sample),
    await calculixRow("Porous, orthotropic, dshear", test(ORTHOTROPIC, { test: "dshear" })),
    await calculixRow("Porous, anisotropic, confined", test(ANISOTROPIC, { test: "confined" })),
    await calculixRow(
      "Porous, moduli 100 to 1, axial",
      fe.standardTest(mixed, tableOf(BONE, { ...BONE, name: "soft", E: 68.29 })),
    ),
    await calculixRow("Porous, von Mises, axial to −2 % in 4 steps", test(VON_MISES, { strain: -0.02 }), plastic),
    await calculixRow("Porous column, large deformation, axial to −3 %", pressed(BONE), { steps: 4, bound: 1e-3 }),
    await calculixRow("The same with von Mises hardening, in 10 steps", pressed(HARDENING), { steps: 10, bound: 0.02 }),
  ];
}

/** @param {import("../parosol.mjs").Installation} installation */
export async function besideParosol(installation) {
  const image = await fe.sampleImage({ size: 84 });
  const ours = await fe.analyze(image, axialSettings);
  const folder = mkdtempSync(join(tmpdir(), "parosol-"));
  try {
    const input = writeInput(installation, (await fe.meshImage(image)).mesh, axialTest, folder);
    const setting = { tolerance: 1e-7, level: 4, ranks: 1, cores: null, logStem: join(folder, "run") };
    const theirs = solveWithParosol(installation, input, setting);
    return [
      compared("Sample, axial: elements", theirs.elements, ours.mesh.elements, 0),
      compared("Sample, axial: nodes", theirs.nodes, ours.mesh.nodes, 0),
      compared("Sample, axial: reaction, N", theirs.reaction, ours.reactionForce[2], ACCURACY.reaction),
    ];
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
