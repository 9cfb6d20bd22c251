import { expect, test } from "vitest";
import * as fe from "../../src/index.js";

const image = { dims: [2, 3, 4], spacing: [0.5, 1, 2], origin: [10, 20, 30], data: new Int8Array(24).fill(7) };
const { mesh } = await fe.meshImage(image);
const unsolved = fe.standardTest(mesh, fe.homogeneousMaterials(mesh, { youngs_modulus: 1000 }), { test: "uniaxial" });
const solved = { ...unsolved, solution: await fe.solve(unsolved, { tolerance: 1e-12 }) };

test("a set's force and displacement are those of a bar, by name or by number", () => {
  expect(fe.totalForce(solved, "face_z1")[2]).toBeCloseTo(1000 * 3 * -0.01, 4);
  expect(fe.meanDisplacement(solved, fe.nodesOnPlanes(mesh, { z: 32 }))[2]).toBeCloseTo(-0.02, 7);
});

test("neither is read from a solution that is missing, outdated, partial or another mesh's", () => {
  const withFields = (nodeFields) => ({ ...solved, solution: { ...solved.solution, nodeFields } });
  const short = new Map([["ReactionForce", { components: 3, values: new Float32Array(3) }]]);
  expect(() => fe.totalForce(unsolved, "face_z1")).toThrow("not been solved");
  expect(() => fe.meanDisplacement(fe.addFixedNodes(solved, "pin", [0]), "face_z1")).toThrow("Solve it again");
  expect(() => fe.totalForce(withFields(new Map()), "face_z1")).toThrow("no ReactionForce");
  expect(() => fe.totalForce(withFields(short), "face_z1")).toThrow("not that of 60 nodes");
  expect(() => fe.totalForce(solved, [1, 1])).toThrow("twice");
  expect(() => fe.meanDisplacement(solved, [])).toThrow("no nodes");
});

test("each element's material is chosen by its centre, ID and number, and outdates the solution", () => {
  const calls = [];
  const graded = fe.setElementMaterials(solved, (...given) => {
    calls.push(given);
    return { type: "LinearIsotropic", name: "graded", E: 100 + given[4], nu: 0.3 };
  });
  expect([calls.length, calls[0], calls[23]]).toEqual([24, [10.25, 20.5, 31, 7, 0], [10.75, 22.5, 37, 7, 23]]);
  expect([graded.mesh.materialIds[23], graded.materials.get(1).E[23]]).toEqual([24, 123]);
  expect([graded.solution.unconverged, mesh.materialIds[23]]).toEqual([true, 7]);
});
