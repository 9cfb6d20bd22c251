import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { tensorOfInertia } from "../../src/analysis/inertia.js";
import { createModel, removeConstraint, setConvergenceSet } from "../../src/build/edit-model.js";
import { addDisplacement, addFixedNodes } from "../../src/build/loads/loads.js";
import { homogeneousMaterials } from "../../src/build/materials/tables.js";
import { boundsOf, nodesOnPlanes, selectElements } from "../../src/build/sets/selection.js";
import { addNodeSet, setPostProcessingSets } from "../../src/build/sets/sets.js";
import { visibleNodes } from "../../src/build/sets/visibility.js";
import { solve } from "../../src/engine/solve.js";
import { readModel } from "../../src/formats/model.js";
import { writeModel } from "../../src/formats/model-output.js";
import { meshOf, positionsOf } from "../support/porous.js";
import { imageOf } from "../support/shapes.js";

async function savedAndRead(model) {
  const folder = mkdtempSync(join(tmpdir(), "trabecula-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  await writeModel(join(folder, "screw.n88model"), model);
  return readModel(join(folder, "screw.n88model"));
}

test("a screw pull-out is scripted, solved, saved and loaded further", async () => {
  const label = (x, y, z) => (Math.hypot(x - 10, y - 10) < 2.5 && z > 1 ? 90 : z < 6 ? 127 : 0);
  const mesh = await meshOf(imageOf([21, 21, 9], [1, 1, 1], label));
  expect((await savedAndRead(createModel(mesh))).mesh.elements).toEqual(mesh.elements);

  const [cx, cy] = tensorOfInertia(mesh, { value: 90 }).centerOfMass;
  const ring = selectElements(mesh, (x, y) => Math.abs(Math.hypot(x - cx, y - cy) - 8) < 2);
  const held = await visibleNodes(mesh, [0, 0, 1], { within: ring, materialId: 127, maximumDepth: 2 });
  const head = nodesOnPlanes(mesh, { z: boundsOf(mesh).max[2] }, { materialId: 90 });
  const positions = positionsOf(mesh);
  expect(new Set(Array.from(held, (node) => positions[node][2]))).toEqual(new Set([6]));
  expect(head).toHaveLength(32);

  let model = addNodeSet(addNodeSet(createModel(mesh, homogeneousMaterials(mesh)), "ring", held), "head", head);
  model = addDisplacement(addFixedNodes(model, "hold", "ring"), "pull", "head", { z: 0.125 });
  model = setConvergenceSet(setPostProcessingSets(model, ["head", "ring"]));
  const options = { fields: ["Displacement", "ReactionForce"], threads: 1, tolerance: 1e-8 };
  const pull = ({ nodeFields }, nodes) =>
    nodes.reduce((sum, node) => sum + nodeFields.get("ReactionForce").values[3 * node + 2], 0);
  const solution = await solve(model, options);
  expect(pull(solution, held) / pull(solution, head)).toBeCloseTo(-1, 5);

  const solved = await savedAndRead({ ...model, solution });
  const further = await savedAndRead(addDisplacement(removeConstraint(solved, "pull"), "pull", "head", { z: 0.25 }));
  expect([...further.solution.nodeFields.keys()]).toEqual(["Displacement"]);
  expect([further.solution.unconverged, further.convergenceSet]).toEqual([true, undefined]);
  expect(pull(await solve(further, options), head) / pull(solution, head)).toBeCloseTo(2, 5);
});
