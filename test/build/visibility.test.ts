import { expect, test } from "vitest";
import { filterNodesByMaterial, selectElements } from "../../src/build/sets/selection.js";
import { visibleNodes } from "../../src/build/sets/visibility.js";
import { readModel } from "../../src/formats/model.js";
import { indicesOf, numberAt } from "../../src/model/occupancy.js";
import { meshOf, porousImage, positionsOf, range } from "../support/porous.js";
import { referencePath, referenceTest } from "../support/reference-data.js";
import { imageOf } from "../support/shapes.js";

const mesh = await meshOf(porousImage([34, 6, 7], [0.082, 0.05, 0.3], 22));
const positions = positionsOf(mesh);

test.each([0, 1, 2].flatMap((axis) => [-1, 1].map((sign) => [axis, sign])))(
  "along axis %i, sign %i, the foremost node of each grid line is seen",
  async (axis, sign) => {
    const height = (node) => sign * positions[node][axis];
    const lines = new Map();
    for (const [node, position] of positions.entries()) {
      const line = String(position.with(axis, 0));
      if (!lines.has(line) || height(node) > height(lines.get(line))) lines.set(line, node);
    }
    const expected = Uint32Array.from(lines.values()).sort();
    // As a cosine of 90 degrees leaves it.
    const direction = [6e-17, 6e-17, 6e-17].with(axis, 3 * sign);
    expect(await visibleNodes(mesh, direction)).toEqual(expected);

    const top = Math.max(...Array.from(expected, height));
    const shallow = expected.filter((node) => top - height(node) < 3.5 * mesh.spacing[axis]);
    const options = { maximumDepth: Math.fround(3 * mesh.spacing[axis]), materialId: 2 };
    expect(await visibleNodes(mesh, direction, options)).toEqual(filterNodesByMaterial(mesh, shallow, 2));
  },
);

/** Tries every ray against every exposed face that looks at the viewer. With whole `steps`, in voxels, it is exact. */
function bruteForce(steps, elements, materialId) {
  const present = new Set(elements);
  const faces = elements.flatMap((element) => {
    const voxel = indicesOf(mesh.elements, element);
    const ahead = (axis) => numberAt(mesh.elements, ...voxel.with(axis, voxel[axis] + Math.sign(steps[axis])));
    return range(3)
      .filter((axis) => steps[axis] !== 0 && !present.has(ahead(axis)))
      .map((axis) => ({ element, axis, low: voxel.with(axis, voxel[axis] + (steps[axis] > 0 ? 1 : 0)) }));
  });
  const candidates = faces
    .filter(({ element }) => !materialId || mesh.materialIds[element] === materialId)
    .flatMap(({ axis, low }) =>
      range(8).map((corner) =>
        numberAt(mesh.nodes, ...low.map((at, a) => (a === axis ? at : at + ((corner >> a) & 1)))),
      ),
    );
  const hits = (start, { axis, low }) => {
    const [distance, speed] = [(low[axis] - start[axis]) * Math.sign(steps[axis]), Math.abs(steps[axis])];
    const reach = (a) => (start[a] - low[a]) * speed + distance * steps[a];
    return distance > 0 && [(axis + 1) % 3, (axis + 2) % 3].every((a) => reach(a) >= 0 && reach(a) <= speed);
  };
  return Uint32Array.from(new Set(candidates))
    .sort()
    .filter((node) => {
      const start = indicesOf(mesh.nodes, node);
      return !faces.some((face) => hits(start, face));
    });
}

test.each([
  [1, 0, 1],
  [1, 1, 1],
  [-1, 1, -1],
  [0, -2, 3],
  [-7, 1, 2],
  [3, -1, 0],
  [997, -313, 101],
  [-1, -1, 500],
])("rays along (%i, %i, %i) voxels agree with a test of every face", async (...steps) => {
  const direction = steps.map((step, axis) => step * mesh.spacing[axis]);
  const all = range(mesh.elements.count);
  const seen = await visibleNodes(mesh, direction);
  expect(seen.length).toBeGreaterThan(50);
  expect(seen).toEqual(bruteForce(steps, all));
  expect(await visibleNodes(mesh, direction, { materialId: 1 })).toEqual(bruteForce(steps, all, 1));
  const within = [...selectElements(mesh, (x, _, z) => x > 3.5 && z < 11.3)];
  expect(await visibleNodes(mesh, direction, { within, materialId: 2 })).toEqual(bruteForce(steps, within, 2));
});

test("depth runs along the direction, from the front of the selection", async () => {
  const block = await meshOf(imageOf([3, 1, 3]));
  const at = async (options) =>
    [...(await visibleNodes(block, [1, 0, 1], options))]
      .map((n) => positionsOf(block)[n])
      .filter(([, y]) => y === 0)
      .join(" ");
  expect(await at({ maximumDepth: 0.7 })).toBe("3,0,3");
  expect(await at({ maximumDepth: Math.SQRT1_2 })).toBe("3,0,2 2,0,3 3,0,3");
  expect(await at({ maximumDepth: 0, within: [0, 1] })).toBe("2,0,1");
  expect(await at({ maximumDepth: 1, within: [] })).toBe("");
});

test("mistakes are named", async () => {
  await expect(visibleNodes(mesh, [0, 0, 0])).rejects.toThrow("direction is zero");
  await expect(visibleNodes(mesh, [0, 1])).rejects.toThrow("three finite numbers");
  await expect(visibleNodes(mesh, [0, 0, 1], { maximumDepth: -1 })).rejects.toThrow("maximumDepth");
  await expect(visibleNodes(mesh, [0, 0, 1], { depth: 1 })).rejects.toThrow('"depth" is not known');
});

referenceTest.each([
  ["visible", 2, {}, {}],
  ["visible_x", 0, {}, {}],
  ["visible_depth", 2, { maximumDepth: 0.8 }, { maximumDepth: 0.5 }],
  ["visible_depth_exact", 2, { maximumDepth: 0.75 }, { maximumDepth: 0.375 }],
  ["visible_material", 2, { materialId: 100 }, { materialId: 127 }],
])("the surfaces of uneven_%s are vtkbone's", async (name, axis, top, bottom) => {
  const { mesh, nodeSets } = await readModel(referencePath(`generated/models/uneven_${name}.n88model`));
  expect(await visibleNodes(mesh, [0, 0, 0].with(axis, 1), top)).toEqual(nodeSets.get("face_z1").toSorted());
  expect(await visibleNodes(mesh, [0, 0, 0].with(axis, -1), bottom)).toEqual(nodeSets.get("face_z0").toSorted());
});
