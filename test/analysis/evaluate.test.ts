import { join } from "node:path";
import { expect, test } from "vitest";
import { evaluateSolution } from "../../src/analysis/checker/evaluate.js";
import { internalForces } from "../../src/analysis/checker/internal-forces.js";
import { readModel } from "../../src/formats/model.js";
import { writeModel } from "../../src/formats/model-output.js";
import { stiffnessOf } from "../../src/model/elasticity.js";
import { materialItem, unpackMatrix } from "../../src/model/material.js";
import { scratchFolder, trabecula } from "../support/command.js";
import {
  isotropicMatrix,
  largestDifference,
  plainForces,
  randomModel,
  seededRandom,
  solveDirectly,
} from "../support/plain-solver.js";
import { referencePath, referenceTest } from "../support/reference-data.js";
import { expectReport, referenceReport } from "../support/reports.js";

const cwd = scratchFolder();
const evaluate = (...words) => trabecula(words, { cwd, bin: "n88evaluate" });
const model = await randomModel(2);
const lawOf = (id) => isotropicMatrix(model.materials.get(id));
const exact = solveDirectly(model, lawOf);
const withDisplacement = (values, more) => ({
  ...model,
  solution: { nodeFields: new Map([["Displacement", { components: 3, values }]]), elementFields: new Map(), ...more },
});

const random = seededRandom(5);
const isDiagonal = (entry) => [0, 2, 5, 9, 14, 20].includes(entry % 21);
const filled = (length, value) => Float32Array.from({ length }, (_, entry) => value(entry));
test.each([
  ["LinearIsotropic", { E: filled(3, () => 1 + random()), nu: filled(3, () => 0.4 * random()) }],
  [
    "LinearOrthotropic",
    { E: filled(9, () => 1 + random()), nu: filled(9, () => 0.2 * random()), G: filled(9, () => 1 + random()) },
  ],
  ["LinearAnisotropic", { StressStrainMatrix: filled(63, (entry) => random() + (isDiagonal(entry) ? 6 : 0)) }],
])("K u of a %s array is that of Gauss integration", (type, constants) => {
  const array = { type, name: "array", length: 3, ...constants };
  const u = exact.map(() => random());
  const expected = plainForces(
    model,
    (id) => unpackMatrix(stiffnessOf(materialItem(array, id - 1))).reduce(byRows, []),
    u,
  );
  expect(largestDifference(internalForces({ ...model, materials: new Map([[1, array]]) }, u), expected)).toBeLessThan(
    1e-13,
  );
});

function byRows(rows, _, entry, all) {
  return entry % 6 === 0 ? [...rows, all.slice(entry, entry + 6)] : rows;
}

test("an exact solution has no residual, with several forces on one freedom", () => {
  const { boundaryConditions, residuals } = evaluateSolution(withDisplacement(exact));
  expect(boundaryConditions.maxError).toBeLessThan(1e-15);
  expect(residuals.maxErrorOverMaxForce).toBeLessThan(1e-11);
});

test.each([1, -1])("errors of sign %i count by their size", (sign) => {
  const { nodes, senses } = model.constraints.get("displacement");
  const u = exact.slice();
  u[3 * nodes[0] + senses[0]] += sign * 0.5;
  const { boundaryConditions, residuals } = evaluateSolution(withDisplacement(u));
  expect(boundaryConditions.freedoms).toBe(nodes.length);
  expect(boundaryConditions.maxError).toBeCloseTo(0.5, 12);
  expect(boundaryConditions.rmsError).toBeCloseTo(0.5 / Math.sqrt(nodes.length), 12);

  const errors = plainForces(
    model,
    lawOf,
    u.map((value, freedom) => value - exact[freedom]),
  );
  nodes.forEach((node, entry) => {
    errors[3 * node + senses[entry]] = 0;
  });
  expect(residuals.maxError).toBeCloseTo(Math.max(...errors.map(Math.abs)), 8);
  expect(residuals.rmsError).toBeCloseTo(Math.hypot(...errors) / Math.sqrt(u.length), 8);
  expect(residuals.maxForce).toBeCloseTo(Math.max(...plainForces(model, lawOf, u).map(Math.abs)), 8);
});

test("--json has every digit, and warns of an unconverged solution", async () => {
  await writeModel(join(cwd, "short.n88model"), withDisplacement(exact, { unconverged: true }));
  const { code, stdout, stderr } = await evaluate("--json", "-d", "short.n88model");
  const expected = evaluateSolution(await readModel(join(cwd, "short.n88model")));
  expect(JSON.parse(stdout)).toEqual({ schema: 1, ...expected, unconverged: true, warnings: [expect.any(String)] });
  expect([code, stderr]).toEqual([0, expect.stringMatching(/^Warning: .*not converged/)]);
});

referenceTest("gives Faim's report", async () => {
  const path = referencePath("bone", "test25a_uniaxial_solved.n88model");
  const forces = (await readModel(path)).solution.nodeFields.get("ReactionForce").values;
  const [signed, absolute] = [Math.max(...forces), Math.max(...forces.map(Math.abs))];
  expect((5.86e-4 * signed) / absolute).toBeCloseTo(3.46e-4, 5);
  expectReport((await evaluate(path)).stdout, referenceReport("test25a_evaluate.txt"), [
    { why: "progress", drop: /^ +\d+\.\d\d [A-Z]/ },
    { why: "the largest force is negative, and Faim misses it", replace: "5.86E-04", by: "3.46E-04" },
    { why: "the same force", replace: "1.16E-04", by: "6.84E-05" },
  ]);
});
