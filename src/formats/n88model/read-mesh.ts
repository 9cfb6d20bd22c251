import { blocksOf } from "../../model/cells.js";
import { TrabeculaError } from "../../model/errors.js";
import { LARGEST_MATERIAL_ID } from "../../model/material.js";
import { type MaterialIdArray, type Mesh, narrowestIds } from "../../model/mesh.js";
import type { NetcdfGroup, NetcdfVariable } from "../../model/stored.js";
import { meshFromCells } from "../../model/voxel-grid.js";
import type { NetcdfReader } from "../netcdf/read.js";
import { groupAt, groupsAt, plainNumbers } from "../netcdf/tree.js";
import { fromOneBased, GroupReader, malformed, numbersOf } from "./items.js";

function checkElementNumbers(file: NetcdfReader, variable: NetcdfVariable): void {
  const rows = file.rowReader(variable);
  for (const [first, end] of blocksOf(variable.shape[0], 2 ** 19)) {
    const numbers = plainNumbers(rows(first, end));
    for (let row = first; row < end; row++) {
      if (numbers[row - first] === row + 1) continue;
      throw malformed(`ElementNumber must count up from 1, but element ${row + 1} has number ${numbers[row - first]}`);
    }
  }
}

function readMaterialIds(file: NetcdfReader, variable: NetcdfVariable): MaterialIdArray {
  const ids = fromOneBased(numbersOf(file, variable), LARGEST_MATERIAL_ID, "MaterialID");
  for (let element = 0; element < ids.length; element++) ids[element]++;
  return narrowestIds(ids);
}

export function readMesh(file: NetcdfReader, name: string, part: NetcdfGroup): Mesh {
  const owner = `part "${name}"`;
  for (const [kind, { variables }] of groupsAt(part, "Elements")) {
    if (kind === "Hexahedrons" || variables.size === 0) continue;
    throw new TrabeculaError(`the model is not a voxel grid: it has ${kind}. Only bricks can be solved.`);
  }
  const hexahedrons = groupAt(part, "Elements", "Hexahedrons");
  if (!hexahedrons) throw malformed(`${owner} has no elements`);
  const [nodes, bricks] = [part, hexahedrons].map((group) => new GroupReader(file, owner, group));
  const coordinateVariable = nodes.variable("NodeCoordinates", [undefined, 3]);
  const cornerVariable = bricks.variable("NodeNumbers", [undefined, 8]);
  const [nodeCount, elementCount] = [coordinateVariable.shape[0], cornerVariable.shape[0]];
  const [idVariable, numberVariable] = ["MaterialID", "ElementNumber"].map((id) => bricks.variable(id, [elementCount]));
  checkElementNumbers(file, numberVariable);

  // Coordinates are gone through twice. Reading them again is cheaper than keeping them, but inflating them is not.
  const kept = coordinateVariable.compressed ? numbersOf(file, coordinateVariable) : undefined;
  const coordinates = file.rowReader(coordinateVariable);
  const corners = file.rowReader(cornerVariable);
  const mesh = meshFromCells({
    nodeCount,
    elementCount,
    coordinates: (first, end) => kept?.subarray(3 * first, 3 * end) ?? plainNumbers(coordinates(first, end)),
    corners: (first, end) => fromOneBased(plainNumbers(corners(first, end)), nodeCount, "NodeNumbers"),
    materialIds: readMaterialIds(file, idVariable),
  });
  nodes.claim(mesh, cornerVariable, idVariable, numberVariable);
  return mesh;
}
