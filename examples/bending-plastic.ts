// The bar of bending.ts, now able to yield and bent in steps: a curve of moment against angle.
import * as fe from "trabecula";
import { checkClose } from "./support/check.js";
import { BAR, roughBar } from "./support/rough-bar.js";

const bone: fe.Material = { type: "VonMisesIsotropic", name: "bone", E: 6829, nu: 0.3, Y: 10 };
const DEGREES = 2.5;

const { mesh } = await fe.meshImage(roughBar);
const model = fe.standardTest(mesh, fe.homogeneousMaterials(mesh, bone), {
  test: "bending",
  bending_angle: DEGREES,
  bottom_surface: "visible",
  bottom_surface_maximum_depth: BAR.roughness,
});

// Plastic strain depends on the path, so the load grows in steps. The probed nodes' forces are kept for each.
const top = fe.nodeSet(model, "face_z1");
const { path } = await fe.solve(model, { steps: 5, probeNodes: top });

// Beam theory: the surface yields at the angle θy and the moment My. Beyond that, M = My (3 − (θy / θ)²) / 2.
const yieldMoment = (bone.Y * BAR.width * BAR.depth ** 2) / 6;
const yieldAngle = (2 * bone.Y * (BAR.length - BAR.roughness / 2)) / (bone.E * BAR.depth);

for (const { loadFactor, yieldedElements, probes } of path) {
  const degrees = loadFactor * DEGREES;
  const ratio = (degrees * Math.PI) / 180 / yieldAngle;
  const expected = yieldMoment * (ratio <= 1 ? ratio : (3 - ratio ** -2) / 2);
  const moment = Math.abs(fe.totalMoment(mesh, top, probes.forces, fe.tensorOfInertia(mesh).centerOfMass)[1]);
  checkClose(
    `Moment at ${degrees.toFixed(1)}°, with ${yieldedElements} elements yielded, N·mm`,
    moment,
    expected,
    0.02,
  );
}
