import { expect, test } from "vitest";
import { homogeneousMaterials } from "../../src/build/materials/tables.js";
import { standardTest } from "../../src/build/tests/standard-tests.js";
import { meshImage } from "../../src/image/mesh.js";
import { sampleImage } from "../../src/image/sample.js";
import { forEachPoint, indicesOf } from "../../src/model/occupancy.js";
import { areJoined } from "../../src/model/pieces.js";
import { imageOf } from "../support/shapes.js";

// Wider than one word of bits, with holes in every face.
const porous = imageOf([35, 4, 5], [0.5, 0.25, 2], (x, y, z) => [0, 127, 100, 127, 3][(x * x + 3 * y + z * x) % 5]);
const { mesh } = await meshImage(porous, { connectivityFilter: "off" });
const materials = homogeneousMaterials(mesh);

function pointsAt(points, axis, side) {
  const found = [];
  forEachPoint(points, (point, ...at) => at[axis] === side * (points.dims[axis] - 1) && found.push(point));
  return found;
}

const entries = ({ nodes, senses, values }) => Array.from(nodes, (node, at) => [node, senses[at], values[at]]);
const listed = (map, convert) => [...map].map(([name, value]) => [name, convert(value)]);

test.each([
  ["z", 0, 1, 2, 10],
  ["x", 1, 2, 0, 17.5],
  ["y", 2, 0, 1, 1],
])("tests along %s have Faim's sets and constraints, in its order", (test_axis, x, y, z, height) => {
  const faces = (points) =>
    Object.entries({ z, x, y }).flatMap(([name, axis]) =>
      [0, 1].map((side) => [`face_${name}${side}`, pointsAt(points, axis, side)]),
    );
  const axial = standardTest(mesh, materials, { test_axis });
  expect(listed(axial.nodeSets, Array.from)).toEqual(faces(mesh.nodes));
  expect(listed(axial.elementSets, Array.from)).toEqual(faces(mesh.elements));

  const [bottom, top] = [pointsAt(mesh.nodes, z, 0), pointsAt(mesh.nodes, z, 1)];
  expect(listed(axial.constraints, entries)).toEqual([
    ["bottom_fixed", bottom.flatMap((node) => [0, 1, 2].map((sense) => [node, sense, 0]))],
    ["top_fixed", [x, y].flatMap((sense) => top.map((node) => [node, sense, 0]))],
    ["top_displacement", top.map((node) => [node, z, -0.01 * height])],
  ]);
  const uniaxial = standardTest(mesh, materials, { test: "uniaxial", test_axis, displacement: 0.3 });
  expect(listed(uniaxial.constraints, entries)).toEqual([
    ["bottom_fixed", bottom.map((node) => [node, z, 0])],
    ["top_displacement", top.map((node) => [node, z, 0.3])],
  ]);
});

test("strain stands for normal_strain, and a displacement of 0 is honoured", () => {
  const moved = (options) => standardTest(mesh, materials, options).constraints.get("top_displacement").values[0];
  expect([{ strain: 0.5 }, { normal_strain: 0.5 }, { displacement: 0 }].map(moved)).toEqual([5, 5, 0]);
  expect(() => moved({ strain: 0.5, displacement: 1 })).toThrow(/cannot be combined/);
});

test("every label gets the one material, in ascending order", () => {
  const material = { type: "LinearIsotropic", name: "NewMaterial1", E: 6829, nu: 0.3 };
  expect([...materials]).toEqual([3, 100, 127].map((id) => [id, material]));
});

test("the sample is repeatable, and is nearly all one piece with two labels", async () => {
  const image = sampleImage();
  expect(Buffer.compare(Buffer.from(image.data.buffer), Buffer.from(sampleImage().data.buffer))).toBe(0);
  const { mesh, droppedVoxels } = await meshImage(image);
  expect([...homogeneousMaterials(mesh).keys()]).toEqual([100, 127]);
  expect(Math.abs(mesh.elements.count - 150_000)).toBeLessThan(15_000);
  expect(droppedVoxels).toBeLessThan(0.01 * mesh.elements.count);
});

test.each([
  ["corners that touch", (x, y, z) => x === z && y === z, true],
  ["two posts that pass each other", (x, _, z) => (x === 0 && z < 3) || (x === 2 && z > 0), false],
  ["a short post beside a whole one", (x, _, z) => (x === 0 && z > 1) || x === 3, true],
])("finds whether the ends are joined by %s", async (_, isBone, expected) => {
  const { mesh } = await meshImage(imageOf([4, 4, 4], undefined, isBone), { connectivityFilter: "off" });
  const { nodeSets } = standardTest(mesh, homogeneousMaterials(mesh));
  expect(areJoined(mesh, nodeSets.get("face_z1"), nodeSets.get("face_z0"))).toBe(expected);
});

// A step: two voxels wide and three high at x = 0 and 1, one high and of another material at x = 2 and 3.
const stepImage = imageOf([4, 1, 3], [1, 1, Math.fround(0.082)], (x, _, z) => (x < 2 ? 127 : z === 0 ? 100 : 0));
const step = (await meshImage(stepImage)).mesh;
const stepTest = (options) => standardTest(step, homogeneousMaterials(step), options);

test.each([
  [{}, "0,3 1,3 2,3"],
  [{ top_surface: "visible" }, "3,1 4,1 0,3 1,3 2,3"],
  [{ top_surface: "visible", top_surface_maximum_depth: 0.164 }, "3,1 4,1 0,3 1,3 2,3"],
  [{ top_surface: "visible", top_surface_maximum_depth: 0.163 }, "0,3 1,3 2,3"],
  [{ top_surface: "visible", top_constraint_material_id: 100 }, "3,1 4,1"],
])("the top of a step with %j", (options, expected) => {
  const places = Array.from(stepTest(options).nodeSets.get("face_z1"), (node) => indicesOf(step.nodes, node));
  expect(places.flatMap(([x, y, z]) => (y === 0 ? `${x},${z}` : [])).join(" ")).toBe(expected);
});

test("a pin takes the lowest and first of equally central elements, and only without friction", () => {
  const pin = (options) => stepTest({ test: "uniaxial", ...options }).constraints.get("pinned_nodes");
  expect(entries(pin({ pin: "on" })).join(" ")).toBe("1,0,0 1,1,0 2,1,0");
  expect(entries(pin({ pin: "corner", test_axis: "x" })).join(" ")).toBe("0,1,0 0,2,0 5,2,0");
  expect(pin({ pin: "on", top_friction: true })).toBeUndefined();
});

test("a test that moves nothing is finished without a convergence set, with a warning", () => {
  const warnings = [];
  const model = stepTest({ strain: 0, onWarning: (warning) => warnings.push(warning) });
  expect([model.convergenceSet, model.postProcessingNodeSets]).toEqual([undefined, ["face_z1", "face_z0"]]);
  expect(warnings).toEqual([expect.stringMatching(/no convergence set/)]);
});

test("an empty surface, a label with no material and a visible symshear are refused", () => {
  expect(() => stepTest({ top_constraint_material_id: 100 })).toThrow(/top surface has no node of material 100/);
  expect(() => standardTest(step, new Map([[127, materials.get(127)]]))).toThrow(/material ID 100/);
  expect(() => stepTest({ test: "symshear", top_surface: "visible" })).toThrow(/symshear cannot/);
});
