// The arrays that .vtu and .vtp files share.

import { toFileOrder } from "../../model/cells.js";
import { TrabeculaError } from "../../model/errors.js";
import type { Numbering } from "../../model/mesh.js";
import type { Model } from "../../model/model.js";
import type { DataArray, Tag } from "./write-xml.js";

/** The nodes or elements that a file lists: how many, and unless they are in the mesh's own order, which. */
export type Rows = readonly [count: number, order?: Numbering];

/** Faim's order. Without names, ParaView would label the shears XY, YZ, XZ. */
const TENSOR_COMPONENTS = ["XX", "YY", "ZZ", "YZ", "ZX", "XY"];
const LARGEST_INT32 = 2 ** 31 - 1;

/** The mark of a solution that has not converged goes wherever its values do. */
function arrayName({ solution }: Model, field: string): string {
  return solution?.unconverged ? `Unconverged${field}` : field;
}

function fieldArrays(model: Model, on: "nodes" | "elements", [rows, order]: Rows): DataArray[] {
  const fields = model.solution?.[on === "nodes" ? "nodeFields" : "elementFields"] ?? [];
  return Array.from(fields, ([name, { components, values }]) => {
    const needed = components * model.mesh[on].count;
    if (values.length !== needed) {
      const cause = `has ${values.length} values, and the mesh needs ${needed}`;
      throw new TrabeculaError(`The field ${name} ${cause}. Solve the model again.`);
    }
    const componentNames = components === 6 && /strain|stress/i.test(name) ? TENSOR_COMPONENTS : undefined;
    const block: DataArray["block"] = (first, end) => toFileOrder(order, values, components, first, end);
    return { name: arrayName(model, name), type: "float32", rows, components, componentNames, block };
  });
}

/** VTK keeps one array of each name, so a field that shares its name with one of ours gets underscores after it. */
export function dataTag(tag: string, arrays: readonly DataArray[], attributes?: Tag["attributes"]): Tag {
  const taken = new Set<string>();
  const children = arrays.map((array) => {
    let { name } = array;
    while (name === "" || taken.has(name)) name += "_";
    taken.add(name);
    return { ...array, name };
  });
  return { tag, attributes, children };
}

/** `own` arrays, then the node fields. */
export function pointData(model: Model, rows: Rows, own: readonly DataArray[] = []): Tag {
  const Vectors =
    model.solution?.nodeFields.get("Displacement")?.components === 3 ? arrayName(model, "Displacement") : undefined;
  const arrays = [...own, ...fieldArrays(model, "nodes", rows)];
  return dataTag("PointData", arrays, { Vectors, PedigreeIds: own[0]?.name });
}

/** The material IDs, `own` arrays, then the element fields. */
export function cellData(model: Model, rows: Rows, own: readonly DataArray[] = []): Tag {
  const { materialIds } = model.mesh;
  const ids: DataArray = {
    name: "MaterialID",
    type: materialIds instanceof Uint32Array && materialIds.some((id) => id > LARGEST_INT32) ? "uint32" : "int32",
    rows: rows[0],
    block: (first, end) => toFileOrder(rows[1], materialIds, 1, first, end),
  };
  const arrays = [ids, ...own, ...fieldArrays(model, "elements", rows)];
  return dataTag("CellData", arrays, { Scalars: ids.name });
}

export function pointsTag(rows: number, block: DataArray["block"]): Tag {
  return { tag: "Points", children: [{ name: "Points", type: "float32", rows, components: 3, block }] };
}

/** The connectivity and offsets of cells with `corners` points each. `block` gives the points of a range of cells. */
export function cellArrays(cells: number, corners: number, block: DataArray<Uint32Array>["block"]): DataArray[] {
  const type = cells * corners > LARGEST_INT32 ? "int64" : "int32";
  const connectivity = (first: number, end: number): Uint32Array => {
    const cell = Math.floor(first / corners);
    return block(cell, Math.ceil(end / corners)).subarray(first - cell * corners, end - cell * corners);
  };
  const offsets = (first: number, end: number): Float64Array =>
    new Float64Array(end - first).map((_, row) => corners * (first + row + 1));
  return [
    { name: "connectivity", type, rows: cells * corners, block: connectivity },
    { name: "offsets", type, rows: cells, block: offsets },
  ];
}
