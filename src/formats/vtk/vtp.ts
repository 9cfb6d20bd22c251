// A model's sets and constraints as VTK polygon files. Points ascend by, and IDs are, the numbers of the model's own file.

import { positionsOf, toFileNumbers } from "../../model/cells.js";
import { TrabeculaError } from "../../model/errors.js";
import type { Mesh, Numbering } from "../../model/mesh.js";
import type { Constraint, Model } from "../../model/model.js";
import { itemNamed } from "../../model/named.js";
import { AXES } from "../../model/vector.js";
import type { ByteSink } from "../../platform/output.js";
import { cellArrays, cellData, dataTag, pointData, pointsTag, type Rows } from "./model-arrays.js";
import { outerSurface } from "./surface.js";
import { type DataArray, type Tag, type VtkWriteOptions, writeVtkXml } from "./write-xml.js";

/** The distinct nodes that a file shows. */
interface Points {
  readonly nodes: Uint32Array;
  /** By node, for those that are among them. */
  readonly pointOf: Uint32Array;
}

interface Cells {
  readonly tag: "Verts" | "Polys";
  readonly count: number;
  readonly arrays: readonly DataArray[];
  readonly data: Tag;
}

function within(numbers: Uint32Array, count: number, kind: string, name: string): Uint32Array {
  const stray = numbers.find((number) => number >= count);
  if (stray === undefined) return numbers;
  throw new TrabeculaError(`${JSON.stringify(name)} has ${kind} ${stray}, and the mesh has ${count}. Make it again.`);
}

function pointsAmong(mesh: Mesh, listed: Uint32Array): Points {
  const pointOf = new Uint32Array(mesh.nodes.count);
  for (let index = 0; index < listed.length; index++) pointOf[listed[index]] = 1;
  const nodes = new Uint32Array(pointOf.reduce((count, mark) => count + mark, 0));
  for (let place = 0, point = 0; place < pointOf.length; place++) {
    const node = mesh.stored?.nodes?.fromFile[place] ?? place;
    if (!pointOf[node]) continue;
    nodes[point] = node;
    pointOf[node] = point++;
  }
  return { nodes, pointOf };
}

const rowsAt = (numbers: Uint32Array): Rows => [numbers.length, { fromFile: numbers } as Numbering];

function originalIds(name: string, numbering: Numbering | undefined, numbers: Uint32Array): DataArray {
  const block = (first: number, end: number): Uint32Array => toFileNumbers(numbering, numbers.subarray(first, end));
  return { name, type: "int64", rows: numbers.length, block };
}

function polyData(model: Model, { nodes }: Points, cells: Cells, pointArrays: readonly DataArray[] = []): Tag {
  const { mesh } = model;
  const ids = ["vtkboneOriginalPointIds", "vtkOriginalPointIds"].map((name) =>
    originalIds(name, mesh.stored?.nodes, nodes),
  );
  const none = { NumberOfVerts: 0, NumberOfLines: 0, NumberOfStrips: 0, NumberOfPolys: 0 };
  const piece: Tag = {
    tag: "Piece",
    attributes: { NumberOfPoints: nodes.length, ...none, [`NumberOf${cells.tag}`]: cells.count },
    children: [
      pointData(model, rowsAt(nodes), [...ids, ...pointArrays]),
      cells.data,
      pointsTag(nodes.length, (first, end) => positionsOf(mesh, nodes.subarray(first, end))),
      { tag: cells.tag, children: cells.arrays },
    ],
  };
  return { tag: "PolyData", children: [piece] };
}

function vertices({ nodes }: Points, data: readonly DataArray[]): Cells {
  const arrays = cellArrays(nodes.length, 1, (first, end) => new Uint32Array(end - first).map((_, row) => first + row));
  return { tag: "Verts", count: nodes.length, arrays, data: dataTag("CellData", data) };
}

/** A node can have entries along several axes: SENSES and VALUES give all three, and SENSE and VALUE the largest. */
function constraintArrays({ type, nodes, senses, values }: Constraint, points: Points): DataArray[] {
  const rows = points.nodes.length;
  const [isGiven, totals] = [new Int8Array(3 * rows), new Float64Array(3 * rows)];
  for (let entry = 0; entry < nodes.length; entry++) {
    const freedom = 3 * points.pointOf[nodes[entry]] + senses[entry];
    isGiven[freedom] = 1;
    totals[freedom] = values[entry] + (type === "force" ? totals[freedom] : 0);
  }
  const weight = (freedom: number): number => (isGiven[freedom] ? Math.abs(totals[freedom]) : -1);
  const largest = new Int8Array(rows).map((_, point) =>
    AXES.reduce((best, axis) => (weight(3 * point + axis) > weight(3 * point + best) ? axis : best)),
  );
  const array = (name: string, components: number, all: Int8Array | Float64Array): DataArray => ({
    name,
    type: all instanceof Int8Array ? "int8" : "float32",
    rows,
    components,
    block: (first, end) => all.subarray(components * first, components * end),
  });
  const value = new Float64Array(rows).map((_, point) => totals[3 * point + largest[point]]);
  return [
    array("SENSE", 1, largest),
    array("VALUE", 1, value),
    array("SENSES", 3, isGiven),
    array("VALUES", 3, totals),
  ];
}

type VtpWriter = (sink: ByteSink, model: Model, name: string, options?: VtkWriteOptions) => Promise<void>;

/** A vertex for each node of the set, with the node fields. */
export const writeNodeSetVtp: VtpWriter = async (sink, model, name, options = {}) => {
  const set = within(itemNamed(model.nodeSets, "node set", name), model.mesh.nodes.count, "node", name);
  const points = pointsAmong(model.mesh, set);
  return writeVtkXml(sink, polyData(model, points, vertices(points, [])), options);
};

/** A vertex for each node of the constraint, with what it prescribes there and the node fields. */
export const writeConstraintVtp: VtpWriter = async (sink, model, name, options = {}) => {
  const constraint = itemNamed(model.constraints, "constraint", name);
  const points = pointsAmong(model.mesh, within(constraint.nodes, model.mesh.nodes.count, "node", name));
  const arrays = constraintArrays(constraint, points);
  return writeVtkXml(sink, polyData(model, points, vertices(points, arrays), arrays), options);
};

/** The set's outer surface. Each quadrilateral has the material ID and fields of its element. */
export const writeElementSetVtp: VtpWriter = async (sink, model, name, options = {}) => {
  const { mesh } = model;
  const set = within(itemNamed(model.elementSets, "element set", name), mesh.elements.count, "element", name);
  const { elements, corners } = outerSurface(mesh, set);
  const points = pointsAmong(mesh, corners);
  const arrays = cellArrays(elements.length, 4, (first, end) =>
    corners.subarray(4 * first, 4 * end).map((node) => points.pointOf[node]),
  );
  const data = cellData(model, rowsAt(elements), [originalIds("vtkOriginalCellIds", mesh.stored?.elements, elements)]);
  return writeVtkXml(sink, polyData(model, points, { tag: "Polys", count: elements.length, arrays, data }), options);
};
