import { expect, test } from "vitest";
import {
  addConstraint,
  createModel,
  removeConstraint,
  setConvergenceSet,
  setMaterials,
} from "../../src/build/edit-model.js";
import { addDisplacement, addElementLoad, addFixedNodes, addNodalLoad } from "../../src/build/loads/loads.js";
import {
  addElementSet,
  addFaceSets,
  addNodeAndElementSets,
  addNodeSet,
  nodeSet,
  removeElementSet,
  removeNodeSet,
  setPostProcessingSets,
  setRotationCenter,
} from "../../src/build/sets/sets.js";
import { solve } from "../../src/engine/solve.js";
import { readModel } from "../../src/formats/model.js";
import { elementsTouching } from "../../src/model/adjacency.js";
import { meshOf, positionsOf, range } from "../support/porous.js";
import { referencePath, referenceTest } from "../support/reference-data.js";
import { imageOf } from "../support/shapes.js";

const mesh = await meshOf(imageOf([2, 3, 4], [0.5, 0.25, 2]));
const positions = positionsOf(mesh);
const materials = new Map([[127, { type: "LinearIsotropic", name: "bone", E: 1000, nu: 0.3 }]]);
const block = addFaceSets(createModel(mesh, materials));
const entriesOf = ({ nodes, senses, values }) =>
  Array.from(nodes, (node, entry) => [node, senses[entry], values[entry]]);
const entries = (model, name) => entriesOf(model.constraints.get(name));

test("displacements are constants, lists or functions, and other axes stay free", () => {
  const moved = (values) => entries(addDisplacement(block, "a", [13, 2], values), "a").join(" ");
  expect(moved({ z: -1, x: 0 })).toBe("13,0,0 2,0,0 13,2,-1 2,2,-1");
  expect(moved({ y: [5, 6], z: (x, _, z) => x + z })).toBe("13,1,5 2,1,6 13,2,2.5 2,2,1");
  expect(moved([1, 2, 3])).toBe("13,0,1 2,0,1 13,1,2 2,1,2 13,2,3 2,2,3");
  expect(moved((x, y, z) => [z, x, y])).toBe("13,0,2 2,0,0 13,1,0.5 2,1,1 13,2,0 2,2,0");
  expect(block.constraints.size).toBe(0);
});

test("a name that is taken appends, in its old place, and keeps its type", () => {
  let model = addNodalLoad(addFixedNodes(block, "a", [5]), "b", [4, 1], { total: { y: 3 } });
  model = addConstraint(model, "a", { type: "displacement", nodes: [5, 0], senses: [2, 1], values: [7, 8] });
  model = addNodalLoad(model, "b", [4], { each: { y: 3 } });
  expect([...model.constraints.keys()]).toEqual(["a", "b"]);
  expect(entries(model, "a").join(" ")).toBe("5,0,0 5,1,0 5,2,0 5,2,7 0,1,8");
  expect(entries(model, "b").join(" ")).toBe("4,1,1.5 1,1,1.5 4,1,3");
  expect(() => addFixedNodes(model, "b", [0])).toThrow("b holds forces");
});

test.each([
  ["x0", [0.5, 0.375, 3]],
  ["x1", [1, 0.375, 3]],
  ["y0", [0.75, 0.25, 3]],
  ["y1", [0.75, 0.5, 3]],
  ["z0", [0.75, 0.375, 2]],
  ["z1", [0.75, 0.375, 4]],
  ["body", [0.75, 0.375, 3]],
])("a load on %s acts at %j", (on, centre) => {
  const forces = entries(addElementLoad(block, "a", [9], { on, total: { y: 8 } }), "a");
  expect(forces.map(([, sense, value]) => [sense, value])).toEqual(
    Array(on === "body" ? 8 : 4).fill([1, 8 / forces.length]),
  );
  const moment = (axis) => forces.reduce((sum, [node, , value]) => sum + value * positions[node][axis], 0);
  expect(range(3).map((axis) => moment(axis) / 8)).toEqual(centre);
});

test("element loads under one name are summed and sorted, and functions see the centres", () => {
  let model = addElementLoad(block, "a", [1], { on: "z0", each: { z: (x) => 16 * x } });
  model = addElementLoad(model, "a", [0], { on: "z0", total: { z: 4, x: 8 } });
  expect(entries(model, "a").join(" ")).toBe("0,0,2 0,2,1 1,0,2 1,2,4 2,2,3 3,0,2 3,2,1 4,0,2 4,2,4 5,2,3");
});

test("a pressure on a block shortens it by F L / (E A) at every node of its top", async () => {
  let model = addDisplacement(block, "base", "face_z0", { z: 0 });
  model = addDisplacement(addDisplacement(model, "sides", "face_x0", { x: 0 }), "sides", "face_y0", { y: 0 });
  model = addElementLoad(model, "press", "face_z1", { on: "z1", total: { z: -3 } });
  const { values } = (await solve(model, { fields: ["Displacement"], threads: 1 })).nodeFields.get("Displacement");
  for (const node of nodeSet(model, "face_z1")) expect(values[3 * node + 2]).toBeCloseTo((-3 * 8) / (1000 * 0.75), 6);
});

test("the convergence set follows its constraint", () => {
  const fixed = addFixedNodes(block, "base", "face_z0");
  expect(() => setConvergenceSet(fixed)).toThrow("Nothing moves");
  expect(() => setConvergenceSet(fixed, "base")).toThrow("base is all zero");
  const loaded = setConvergenceSet(addNodalLoad(fixed, "push", [50], { total: { x: 90 } }));
  expect([loaded.convergenceSet.watches, entriesOf(loaded.convergenceSet)]).toEqual(["displacement", [[50, 0, 90]]]);
  let model = addDisplacement(addDisplacement(loaded, "x", [51], { x: 0.1 }), "z", [51], { z: -1 });
  expect(model.convergenceSet).toBe(loaded.convergenceSet);
  model = addDisplacement(setConvergenceSet(model), "z", [52], { z: -2 });
  expect([model.convergenceSet.watches, entriesOf(model.convergenceSet)]).toEqual(["force", entries(model, "z")]);
  expect(removeConstraint(model, "x").convergenceSet).toBe(model.convergenceSet);
  expect(removeConstraint(model, "z")).not.toHaveProperty("convergenceSet");
});

test("a change to the problem leaves only a starting value, and a change to the sets leaves all", () => {
  const fields = (...names) => new Map(names.map((name) => [name, { components: 1, values: Float32Array.of(1) }]));
  const solution = {
    nodeFields: fields("Displacement", "ReactionForce"),
    elementFields: fields("Stress", "PlasticStrain"),
    gaussPointFields: fields("PlasticStrain", "Stress"),
  };
  const solved = { ...addFixedNodes(block, "base", "face_z0"), solution };
  const plastic = fields("PlasticStrain");
  const start = {
    nodeFields: fields("Displacement"),
    elementFields: plastic,
    gaussPointFields: plastic,
    unconverged: true,
  };
  for (const model of [
    removeConstraint(solved, "base"),
    addFixedNodes(solved, "b", [20]),
    setMaterials(solved, materials),
  ]) {
    expect(model.solution).toEqual(start);
  }
  const annotated = setRotationCenter(setPostProcessingSets(addNodeSet(solved, "a", [1]), ["a"]), [1, 2, 3]);
  expect([annotated.solution, annotated.rotationCenter]).toEqual([solution, [1, 2, 3]]);
  expect(setRotationCenter(annotated, undefined)).not.toHaveProperty("rotationCenter");
});

test("a set that is replaced goes last, and reported sets stay paired", () => {
  const nodes = Uint32Array.of(7, 1);
  let model = addNodeAndElementSets(addNodeSet(createModel(mesh), "a", [0]), "b", nodes);
  nodes[0] = 0;
  model = addNodeSet(setPostProcessingSets(model, ["a", "b"]), "a", [59]);
  expect([...model.nodeSets]).toEqual(Object.entries({ b: Uint32Array.of(7, 1), a: Uint32Array.of(59) }));
  expect([...model.elementSets]).toEqual(Object.entries({ b: elementsTouching(mesh, [7, 1]), a: Uint32Array.of(23) }));
  expect(() => removeNodeSet(model, "a")).toThrow("post-processing set");
  expect(() => setPostProcessingSets(addElementSet(model, "a", [0]), ["a"])).toThrow("cannot pair");
  model = removeElementSet(removeNodeSet(setPostProcessingSets(model, ["b"]), "a"), "a");
  expect([...model.nodeSets.keys(), ...model.elementSets.keys()]).toEqual(["b", "b"]);
});

test.each([
  ["material ID 127", () => createModel(mesh, new Map([[1, materials.get(127)]]))],
  ["needs a mesh", () => createModel({ mesh })],
  ["no node set top. It has: face_z0", () => addFixedNodes(block, "a", "top")],
  ["set none is empty", () => addFixedNodes(addNodeSet(block, "none", []), "a", "none")],
  ["no element 24", () => addElementSet(block, "a", [24])],
  ["some twice", () => addNodeSet(block, "a", [1, 1])],
  ['"a,b" cannot name', () => addFixedNodes(block, "a,b", [0])],
  ["keep the name convergence_set", () => addFixedNodes(block, "convergence_set", [0])],
  ["no constraint a", () => removeConstraint(block, "a")],
  ['"Z" is not known', () => addDisplacement(block, "a", [0], { Z: 1 })],
  ["not undefined", () => addDisplacement(block, "a", [0], { x: 0, z: undefined })],
  ["no component", () => addDisplacement(block, "a", [0], {})],
  ["1 values for 2 nodes", () => addDisplacement(block, "a", [0, 1], { z: [1] })],
  ["z of a at node 0", () => addDisplacement(block, "a", [1, 0], { z: (x) => 1 / x })],
  [
    "Sense 0 of constraint a is 3",
    () => addConstraint(block, "a", { type: "force", nodes: [0], senses: [3], values: [1] }),
  ],
  ["either as a total", () => addNodalLoad(block, "a", [0], { total: { z: [1] } })],
  ["either as a total", () => addNodalLoad(block, "a", [0], { total: { z: 1 }, each: { z: 1 } })],
  ["one of x0, x1", () => addElementLoad(block, "a", [0], { on: "top", total: { z: 1 } })],
])("a mistake is named: %s", (message, mistake) => expect(mistake).toThrow(message));

referenceTest.each([
  ["load_face", "top_load", () => "face_z1", { on: "z1", total: { z: -100, x: 10 } }],
  ["load_body", "body_load", (mesh) => range(mesh.elements.count), { on: "body", total: { y: -20 } }],
])("%s is vtkbone's", async (file, name, elementsOf, load) => {
  const theirs = await readModel(referencePath(`generated/models/${file}.n88model`));
  let ours = addFixedNodes(addFaceSets(createModel(theirs.mesh, theirs.materials)), "bottom_fixed", "face_z0");
  ours = setConvergenceSet(addElementLoad(ours, name, elementsOf(theirs.mesh), load));
  ours = setPostProcessingSets(ours, ["face_z1", "face_z0"]);
  const rounded = (list) => ({ ...list, values: Float32Array.from(list.values) });
  const content = (model) => ({
    constraints: [...model.constraints].map(([key, constraint]) => [key, rounded(constraint)]),
    convergenceSet: rounded(model.convergenceSet),
    sets: [...model.nodeSets, ...model.elementSets],
    reported: [model.postProcessingNodeSets, model.postProcessingElementSets],
  });
  expect(content(ours)).toEqual(content(theirs));
});
