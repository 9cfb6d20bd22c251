import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { readModel } from "../../src/formats/model.js";
import { writeConstraintVtp, writeElementSetVtp, writeNodeSetVtp } from "../../src/formats/vtk/vtp.js";
import { writeVtu } from "../../src/formats/vtk/vtu.js";
import { meshImage } from "../../src/image/mesh.js";
import { elementCorners, nodeCoordinates } from "../../src/model/cells.js";
import { meshFromCells } from "../../src/model/voxel-grid.js";
import { scratchFolder } from "../support/command.js";
import { testWith } from "../support/programs.js";
import { referencePath, referenceTest } from "../support/reference-data.js";
import { imageOf } from "../support/shapes.js";
import { askVtk, DESCRIBE, parseVtk } from "../support/vtk.js";
import { collectBytes } from "../support/written-bytes.js";

const folder = scratchFolder();
const ODD_NAME = `a<b & "c" 'µ'`;
const encode = (write, ...rest) => collectBytes((sink) => write(sink, ...rest));
const written = async (...words) => parseVtk(await encode(...words));
const rowsOf = (values, width) =>
  Array.from({ length: values.length / width }, (_, row) => [...values.slice(width * row, width * (row + 1))]);
const reversed = (values, width) => rowsOf(values, width).reverse().flat();

/** An L of three bricks, 0.5 x 0.25 x 2 mm each, whose file lists nodes and elements backwards. */
async function backwardsModel() {
  const { mesh: raster } = await meshImage(imageOf([2, 2, 1], [0.5, 0.25, 2], (x, y) => [10, 20, 30, 0][x + 2 * y]));
  const coordinates = reversed(nodeCoordinates(raster), 3);
  const corners = reversed(elementCorners(raster), 8).map((node) => 15 - node);
  const mesh = meshFromCells({
    nodeCount: 16,
    elementCount: 3,
    coordinates: (first, end) => coordinates.slice(3 * first, 3 * end),
    corners: (first, end) => corners.slice(8 * first, 8 * end),
    materialIds: Uint8Array.of(30, 20, 10),
  });
  const entries = {
    nodes: Uint32Array.of(3, 9, 3, 3, 0),
    senses: Uint8Array.of(0, 1, 2, 2, 1),
    values: Float64Array.of(1, 5, -2, -4, 0),
  };
  const model = {
    mesh,
    materials: new Map(),
    constraints: new Map(["force", "displacement"].map((type) => [type, { type, ...entries }])),
    nodeSets: new Map(Object.entries({ some: Uint32Array.of(1, 15, 1, 4), none: new Uint32Array(0) })),
    elementSets: new Map(Object.entries({ pair: Uint32Array.of(0, 1, 0), none: new Uint32Array(0) })),
    solution: {
      // Each node's displacement is its position, so a mix-up of orders shows.
      nodeFields: new Map([["Displacement", { components: 3, values: nodeCoordinates(raster) }]]),
      elementFields: new Map([
        ["Stress", { components: 6, values: new Float32Array(18).map((_, index) => index) }],
        [ODD_NAME, { components: 1, values: Float32Array.of(1, 2, 3) }],
      ]),
    },
  };
  return { model, coordinates, corners };
}

const { model, coordinates, corners } = await backwardsModel();
const STRESS = reversed(model.solution.elementFields.get("Stress").values, 6);

/** Each face's corners in turn from its lowest node, with its owner, in an order that is the same for any file. */
function facesOf({ Polys, PointData, CellData, Points }) {
  const points = rowsOf(Points.Points, 3);
  const faces = rowsOf(Polys.connectivity, 4).map((face, row) => {
    const ids = face.map((point) => PointData.vtkboneOriginalPointIds[point]);
    const first = ids.indexOf(Math.min(...ids));
    const turned = [0, 1, 2, 3].map((turn) => [ids[(first + turn) % 4], points[face[(first + turn) % 4]]]);
    return JSON.stringify([CellData.vtkOriginalCellIds[row], CellData.MaterialID[row], turned]);
  });
  return faces.sort();
}

describe(".vtu", () => {
  test.each([false, true])("keeps the file's own numbering (compressed: %s)", async (compress) => {
    const { Points, Cells, PointData, CellData, attributes } = await written(writeVtu, model, { compress });
    expect(Points.Points).toEqual(coordinates);
    expect(Cells).toEqual({ connectivity: corners, offsets: [8, 16, 24], types: [11, 11, 11] });
    expect(PointData).toEqual({ Displacement: coordinates });
    expect(CellData).toEqual({ MaterialID: [30, 20, 10], Stress: STRESS, [ODD_NAME]: [3, 2, 1] });
    expect(attributes.Stress).toMatchObject({ ComponentName3: "YZ", ComponentName4: "ZX", ComponentName5: "XY" });
  });

  test("a large mesh goes out in blocks that join up", async () => {
    const { mesh } = await meshImage(imageOf([50, 45, 40]));
    const sizes = [];
    await writeVtu({ write: async ({ length }) => sizes.push(length) }, { mesh });
    expect(Math.max(...sizes)).toBeLessThanOrEqual(2 ** 20);
    const { Points, Cells } = await written(writeVtu, { mesh }, { compress: true });
    expect(Points.Points.join()).toBe(nodeCoordinates(mesh).join());
    expect(Cells.connectivity.join()).toBe(elementCorners(mesh).join());
    expect(Cells.offsets.every((offset, cell) => offset === 8 * (cell + 1))).toBe(true);
  });

  test("a field cannot hide the material IDs, and one of another mesh is refused", async () => {
    const withField = (values) => ({
      ...model,
      solution: { nodeFields: new Map(), elementFields: new Map([["MaterialID", { components: 1, values }]]) },
    });
    const { CellData } = await written(writeVtu, withField(Float32Array.of(1, 2, 3)));
    expect(CellData).toEqual({ MaterialID: [30, 20, 10], MaterialID_: [3, 2, 1] });
    await expect(encode(writeVtu, withField(Float32Array.of(1)))).rejects.toThrow("has 1 values, and the mesh needs 3");
  });

  referenceTest.each(["load_face", "material_orthotropic", "material_two_isotropic"])(
    "%s is as Faim's",
    async (name) => {
      const ours = await written(writeVtu, await readModel(referencePath("generated/models", `${name}.n88model`)));
      const faim = parseVtk(readFileSync(referencePath("generated/converted", `${name}.vtu`)));
      expect({ ...ours, attributes: null }).toEqual({ ...faim, attributes: null });
    },
  );
});

describe(".vtp", () => {
  test("a node set has each node once, ascending in the file's numbers", async () => {
    const { Points, PointData, Verts } = await written(writeNodeSetVtp, model, "some");
    const ids = [0, 11, 14];
    expect(Points.Points).toEqual(ids.flatMap((id) => rowsOf(coordinates, 3)[id]));
    expect(PointData).toEqual({ vtkboneOriginalPointIds: ids, vtkOriginalPointIds: ids, Displacement: Points.Points });
    expect(Verts).toEqual({ connectivity: [0, 1, 2], offsets: [1, 2, 3] });
  });

  test.each([
    ["force", -6],
    ["displacement", -4],
  ])("each point of a %s has its own entries", async (name, repeated) => {
    const { PointData, CellData } = await written(writeConstraintVtp, model, name);
    expect(CellData).toEqual({
      SENSE: [1, 2, 1],
      VALUE: [5, repeated, 0],
      SENSES: [0, 1, 0, 1, 0, 1, 0, 1, 0],
      VALUES: [0, 5, 0, 1, 0, repeated, 0, 0, 0],
    });
    expect(PointData).toMatchObject({ ...CellData, vtkboneOriginalPointIds: [6, 12, 15] });
  });

  test("an element set is a closed surface that faces outwards", async () => {
    const { Points, Polys, PointData, CellData } = await written(writeElementSetVtp, model, "pair");
    const points = rowsOf(Points.Points, 3);
    // By the divergence theorem, the volume is the sum of z times the signed area in the xy plane.
    const volume = rowsOf(Polys.connectivity, 4).reduce((sum, face) => {
      const [a, b, , d] = face.map((point) => points[point].map((at) => at + 1));
      return sum + a[2] * ((b[0] - a[0]) * (d[1] - a[1]) - (b[1] - a[1]) * (d[0] - a[0]));
    }, 0);
    expect([points.length, volume]).toEqual([12, 0.5]);
    expect(PointData.Displacement).toEqual(Points.Points);
    expect(CellData.vtkOriginalCellIds).toEqual([1, 1, 1, 1, 1, 2, 2, 2, 2, 2]);
    expect(CellData.MaterialID).toEqual([20, 20, 20, 20, 20, 10, 10, 10, 10, 10]);
    expect(CellData.Stress.slice(0, 6)).toEqual([6, 7, 8, 9, 10, 11]);
  });

  test("an unknown name is refused, with the known ones", async () => {
    await expect(encode(writeNodeSetVtp, model, "top")).rejects.toThrow("no node set top. It has: some, none.");
  });

  referenceTest("every set and constraint is as Faim's, but for its misaligned values", async () => {
    const axial = await readModel(referencePath("generated/models/axial_z.n88model"));
    const writers = { node_set: writeNodeSetVtp, element_set: writeElementSetVtp, constraint: writeConstraintVtp };
    const files = readdirSync(referencePath("generated/sets"));
    expect(files).toHaveLength(15);
    for (const file of files) {
      const [, kind, name] = /^axial_z_(node_set|element_set|constraint)_(.*)\.vtp$/.exec(file);
      const ours = await written(writers[kind], axial, name);
      const faim = parseVtk(readFileSync(referencePath("generated/sets", file)));
      expect(ours.Points.Points.length, file).toBe(faim.Points.Points.length);
      if (kind === "element_set") {
        expect(facesOf(ours), file).toEqual(facesOf(faim));
        continue;
      }
      expect([ours.Points, ours.Verts], file).toEqual([faim.Points, faim.Verts]);
      if (name.endsWith("fixed")) {
        const senses = [1, 1, Number(name === "bottom_fixed")];
        expect(ours.PointData.SENSES).toEqual(faim.Verts.offsets.flatMap(() => senses));
        expect(ours.PointData.vtkOriginalPointIds).toEqual(faim.PointData.vtkOriginalPointIds);
      } else expect(ours, file).toMatchObject({ PointData: faim.PointData, CellData: faim.CellData });
    }
  });
});

testWith("pvpython")("VTK reads the geometry, values and names that were written", async () => {
  const files = {
    "plain.vtu": [writeVtu, model],
    "packed.vtu": [writeVtu, model, { compress: true }],
    "nodes.vtp": [writeNodeSetVtp, model, "some"],
    "force.vtp": [writeConstraintVtp, model, "force", { compress: true }],
    "pair.vtp": [writeElementSetVtp, model, "pair"],
    "none.vtp": [writeElementSetVtp, model, "none", { compress: true }],
  };
  for (const [name, words] of Object.entries(files)) writeFileSync(join(folder, name), await encode(...words));
  const script = `${DESCRIBE}\nresult = [describe(name) for name in ${JSON.stringify(Object.keys(files))}]`;
  const [plain, packed, nodes, force, pair, none] = askVtk(folder, script);
  expect(packed).toEqual(plain);
  expect(plain).toMatchObject({
    points: coordinates,
    types: [11, 11, 11],
    volume: 0.75,
    pointData: { Displacement: { values: coordinates } },
    cellData: {
      MaterialID: { values: [30, 20, 10] },
      Stress: { values: STRESS, names: ["XX", "YY", "ZZ", "YZ", "ZX", "XY"] },
      [ODD_NAME]: { values: [3, 2, 1] },
    },
  });
  expect(nodes).toMatchObject({ types: [1, 1, 1], pointData: { vtkOriginalPointIds: { values: [0, 11, 14] } } });
  expect(nodes.points).toEqual(nodes.pointData.Displacement.values);
  expect(force.pointData.VALUES.values).toEqual([0, 5, 0, 1, 0, -6, 0, 0, 0]);
  expect(pair.types).toEqual(Array(10).fill(9));
  expect(pair.area).toBeCloseTo(2 * (1 * 0.25 + 1 * 2 + 0.25 * 2), 12);
  expect(none).toMatchObject({ points: [], types: [] });
});
