import { expect, test } from "vitest";
import {
  boundsOf,
  elementsEnclosedBy,
  elementsOfMaterial,
  filterNodesByMaterial,
  nodesOnPlanes,
  selectElements,
  selectNodes,
} from "../../src/build/sets/selection.js";
import { elementsTouching, nodesOfElements } from "../../src/model/adjacency.js";
import { elementCorners } from "../../src/model/cells.js";
import { difference, intersection, union } from "../../src/model/number-lists.js";
import { meshOf, porousImage, positionsOf, range } from "../support/porous.js";
import { imageOf } from "../support/shapes.js";

const mesh = await meshOf(porousImage([35, 5, 4]));
const positions = positionsOf(mesh);
const corners = range(mesh.elements.count).map((element) => [...elementCorners(mesh, element, element + 1)]);
const nodesWhere = (test) => Uint32Array.from(range(mesh.nodes.count).filter(test));
const elementsWhere = (test) => Uint32Array.from(range(mesh.elements.count).filter(test));
const ofMaterial2 = new Set(corners.filter((_, element) => mesh.materialIds[element] === 2).flat());
const inside = (x, y, z) => x + 7 * y < z - 2;

test("predicates see nodes' positions and elements' centres and materials", () => {
  expect(selectNodes(mesh, inside)).toEqual(nodesWhere((node) => inside(...positions[node])));
  expect(selectNodes(mesh, inside, { materialId: 2 })).toEqual(
    nodesWhere((node) => inside(...positions[node]) && ofMaterial2.has(node)),
  );
  const centre = (element) => positions[corners[element][0]].map((low, axis) => low + mesh.spacing[axis] / 2);
  const expected = elementsWhere((element) => inside(...centre(element)) && mesh.materialIds[element] === 2);
  expect(expected.length).toBeGreaterThan(20);
  expect(selectElements(mesh, (x, y, z, id) => inside(x, y, z) && id === 2)).toEqual(expected);
  expect(selectElements(mesh, inside, { within: elementsOfMaterial(mesh, 2).reverse() })).toEqual(expected);
});

test("nodes lead to elements and back, whatever their order", () => {
  const nodes = [...selectNodes(mesh, inside)].reverse();
  const has = (node) => nodes.includes(node);
  const touching = elementsWhere((element) => corners[element].some(has));
  expect(elementsTouching(mesh, nodes)).toEqual(touching);
  expect(elementsEnclosedBy(mesh, [...nodes, ...nodes])).toEqual(
    elementsWhere((element) => corners[element].every(has)),
  );
  expect(nodesOfElements(mesh, touching)).toEqual(
    nodesWhere((node) => touching.some((e) => corners[e].includes(node))),
  );
  expect([...filterNodesByMaterial(mesh, nodes, 2)]).toEqual(nodes.filter((node) => ofMaterial2.has(node)));
});

test.each([1, 40])("the elements that touch one node in %i", (period) => {
  const isChosen = (node) => node % period === 0 && positions[node][0] > 9;
  expect(elementsTouching(mesh, nodesWhere(isChosen))).toEqual(elementsWhere((e) => corners[e].some(isChosen)));
});

test.each([{ x: 19 }, { y: 0 }, { z: 18 }, { x: 3, z: 12 }, { x: 4, y: -0.5, z: 12 }])("nodes on %j", (planes) => {
  const isOn = (node) => Object.entries(planes).every(([name, at]) => positions[node]["xyz".indexOf(name)] === at);
  expect(nodesOnPlanes(mesh, planes)).toEqual(nodesWhere(isOn));
  expect(nodesOnPlanes(mesh, planes, { materialId: 2 })).toEqual(nodesWhere((n) => isOn(n) && ofMaterial2.has(n)));
});

test("a plane is found despite rounding, at zero too, and not between or beyond the grid's", async () => {
  const bar = await meshOf({ ...imageOf([1, 1, 5], [1, 1, 0.1]), origin: [0, 0, -0.3] });
  expect(positionsOf(bar)[12][2]).not.toBe(0);
  expect([...nodesOnPlanes(bar, { z: 0 })]).toEqual([12, 13, 14, 15]);
  expect(nodesOnPlanes(bar, { z: Math.fround(0.2) })).toHaveLength(4);
  for (const z of [0.05, 0.3, -0.4]) expect(nodesOnPlanes(bar, { z })).toHaveLength(0);
});

test("bounds of a mesh, a material and a selection", async () => {
  const block = await meshOf(imageOf([4, 3, 5], [0.5, 1, 2], (x, y, z) => (x > 1 && y === 1 && z < 3 ? 9 : 1)));
  expect(boundsOf(block)).toEqual({ min: [0, 0, 0], max: [2, 3, 10] });
  expect(boundsOf(block, { materialId: 9 })).toEqual({ min: [1, 1, 0], max: [2, 2, 6] });
  expect(boundsOf(block, { materialId: 9, within: [0, 18] })).toEqual({ min: [1, 1, 2], max: [1.5, 2, 4] });
  expect(() => boundsOf(block, { materialId: 3 })).toThrow("material ID 3");
});

test("set algebra takes any order and repeats", () => {
  expect([...union([9, 0, 9], Uint32Array.of(3), [])]).toEqual([0, 3, 9]);
  expect([...intersection([9, 0, 4, 9], [9, 4, 20], [4, 9, 0])]).toEqual([4, 9]);
  expect([...difference([9, 0, 4, 2], [4, 30], [0])]).toEqual([2, 9]);
});

test("mistakes are named", () => {
  expect(() => elementsTouching(mesh, [mesh.nodes.count])).toThrow(`no node ${mesh.nodes.count}`);
  expect(() => union([-1])).toThrow("no node or element -1");
  expect(() => union(Promise.resolve([1]))).toThrow("Await it");
  expect(() => selectNodes(mesh, inside, { material: 2 })).toThrow('"material" is not known');
  expect(() => elementsOfMaterial(mesh, -1)).toThrow("Leave it out");
  expect(() => nodesOnPlanes(mesh, {})).toThrow("Give a plane");
  expect(() => nodesOnPlanes(mesh, { z: Number.NaN })).toThrow("finite");
});
