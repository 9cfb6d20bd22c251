import { elementCorners, nodeCoordinates } from "../../model/cells.js";
import type { Model } from "../../model/model.js";
import type { ByteSink } from "../../platform/output.js";
import { cellArrays, cellData, pointData, pointsTag } from "./model-arrays.js";
import { type DataArray, type Tag, type VtkWriteOptions, writeVtkXml } from "./write-xml.js";

/** The cell type whose corners are in our own order. */
const VTK_VOXEL = 11;

/** The mesh, its material IDs and its node and element fields, in the order of the file that the model came from. */
export async function writeVtu(sink: ByteSink, model: Model, options: VtkWriteOptions = {}): Promise<void> {
  const { mesh } = model;
  const [nodes, elements] = [mesh.nodes.count, mesh.elements.count];
  const types: DataArray = {
    name: "types",
    type: "uint8",
    rows: elements,
    block: (first, end) => new Uint8Array(end - first).fill(VTK_VOXEL),
  };
  const cells = cellArrays(elements, 8, (first, end) => elementCorners(mesh, first, end));
  const piece: Tag = {
    tag: "Piece",
    attributes: { NumberOfPoints: nodes, NumberOfCells: elements },
    children: [
      pointData(model, [nodes, mesh.stored?.nodes]),
      cellData(model, [elements, mesh.stored?.elements]),
      pointsTag(nodes, (first, end) => nodeCoordinates(mesh, first, end)),
      { tag: "Cells", children: [...cells, types] },
    ],
  };
  return writeVtkXml(sink, { tag: "UnstructuredGrid", children: [piece] }, options);
}
