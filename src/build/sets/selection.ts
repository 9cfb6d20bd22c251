// Choosing nodes and elements. Results are ascending and distinct unless a function says otherwise.

import { checkKeys, checkNumber } from "../../image/arguments.js";
import { forEachAround, nodesOfElements } from "../../model/adjacency.js";
import { TrabeculaError, UsageError } from "../../model/errors.js";
import type { Mesh } from "../../model/mesh.js";
import {
  boxOf,
  checkedNumbers,
  forEachListed,
  markedNumbers,
  marksAt,
  type NumberList,
  union,
} from "../../model/number-lists.js";
import { pointsInBox } from "../../model/occupancy.js";
import { type Vec3, vec3 } from "../../model/vector.js";

/** A part of a mesh: the elements that meet both conditions. */
export interface MeshPart {
  readonly materialId?: number;
  /** Element numbers. */
  readonly within?: NumberList;
}

/** One, two or three coordinates, mm. */
export interface Planes {
  readonly x?: number;
  readonly y?: number;
  readonly z?: number;
}

/** mm. */
export interface Bounds {
  readonly min: Vec3;
  readonly max: Vec3;
}

/** In voxels. It covers coordinates that were rounded to float32, and is as wide at zero as anywhere else. */
const PLANE_TOLERANCE = 0.01;

function checkMaterialId(id: number): void {
  if (Number.isInteger(id) && id > 0) return;
  throw new UsageError(`A material ID is a whole number from 1 up, not ${id}. Leave it out to take every material.`);
}

/** Gives a visitor of positions, mm, the form of one of grid indices. `shift` is 0 for nodes and 0.5 for elements. */
export function atPositions(
  { origin: [x0, y0, z0], spacing: [dx, dy, dz] }: Mesh,
  shift: number,
  visit: (number: number, x: number, y: number, z: number) => void,
): typeof visit {
  return (number, i, j, k) => visit(number, x0 + (i + shift) * dx, y0 + (j + shift) * dy, z0 + (k + shift) * dz);
}

/** The part's elements as a list; undefined if it is the whole mesh. */
export function elementsOfPart(mesh: Mesh, part: MeshPart): Uint32Array | undefined {
  checkKeys(part, ["materialId", "within"]);
  const { materialId, within } = part;
  if (within === undefined) return materialId === undefined ? undefined : elementsOfMaterial(mesh, materialId);
  const elements = checkedNumbers(mesh, "element", within);
  if (materialId === undefined) return elements;
  checkMaterialId(materialId);
  return elements.filter((element) => mesh.materialIds[element] === materialId);
}

/** The nodes whose positions, mm, pass a test; with a `part`, only those of its elements. */
export function selectNodes(
  mesh: Mesh,
  test: (x: number, y: number, z: number, node: number) => boolean,
  part: MeshPart = {},
): Uint32Array {
  const elements = elementsOfPart(mesh, part);
  const marks = new Uint8Array(mesh.nodes.count);
  const nodes = elements && nodesOfElements(mesh, elements);
  const visit = atPositions(mesh, 0, (place, x, y, z) => {
    const node = nodes?.[place] ?? place;
    if (test(x, y, z, node)) marks[node] = 1;
  });
  forEachListed(mesh.nodes, nodes, visit);
  return markedNumbers(marks);
}

/** The elements whose centres, mm, and material IDs pass a test. */
export function selectElements(
  mesh: Mesh,
  test: (x: number, y: number, z: number, materialId: number, element: number) => boolean,
  part: MeshPart = {},
): Uint32Array {
  const marks = new Uint8Array(mesh.elements.count);
  const elements = elementsOfPart(mesh, part);
  const visit = atPositions(mesh, 0.5, (place, x, y, z) => {
    const element = elements?.[place] ?? place;
    if (test(x, y, z, mesh.materialIds[element], element)) marks[element] = 1;
  });
  forEachListed(mesh.elements, elements, visit);
  return markedNumbers(marks);
}

export function elementsOfMaterial({ materialIds }: Mesh, id: number): Uint32Array {
  checkMaterialId(id);
  const marks = new Uint8Array(materialIds.length);
  for (let element = 0; element < marks.length; element++) if (materialIds[element] === id) marks[element] = 1;
  return markedNumbers(marks);
}

/** The nodes on a plane, a line or a point, to a hundredth of a voxel. There are none between the grid's planes. */
export function nodesOnPlanes(mesh: Mesh, planes: Planes, part: MeshPart = {}): Uint32Array {
  checkKeys(planes, ["x", "y", "z"]);
  const coordinates = [planes.x, planes.y, planes.z];
  if (coordinates.every((value) => value === undefined)) throw new UsageError("Give a plane, such as { z: 0 }.");
  const [[x, nx], [y, ny], [z, nz]] = coordinates.map((value, axis) => {
    if (value === undefined) return [0, mesh.nodes.dims[axis]];
    const index = (checkNumber(`The plane's ${"xyz"[axis]}`, value) - mesh.origin[axis]) / mesh.spacing[axis];
    const nearest = Math.round(index);
    const isOnGrid = Math.abs(index - nearest) <= PLANE_TOLERANCE && nearest >= 0 && nearest < mesh.nodes.dims[axis];
    return isOnGrid ? [nearest, 1] : [0, 0];
  });
  const nodes = pointsInBox(mesh.nodes, [x, y, z], [nx, ny, nz]);
  const elements = elementsOfPart(mesh, part);
  return elements ? nodesTouching(mesh, nodes, marksAt(mesh.elements.count, elements), 1) : nodes;
}

/** Those of the nodes that belong to an element with this label, in the order given. */
function nodesTouching(mesh: Mesh, nodes: Uint32Array, labels: ArrayLike<number>, label: number): Uint32Array {
  const marks = new Uint8Array(nodes.length);
  forEachAround(mesh, nodes, (element, place) => {
    if (labels[element] === label) marks[place] = 1;
  });
  return markedNumbers(marks).map((place) => nodes[place]);
}

/** Those of the nodes that belong to an element with this material ID, in the order given. */
export function filterNodesByMaterial(mesh: Mesh, nodes: NumberList, id: number): Uint32Array {
  checkMaterialId(id);
  return nodesTouching(mesh, checkedNumbers(mesh, "node", nodes), mesh.materialIds, id);
}

/** The elements that have all eight corners among the nodes. */
export function elementsEnclosedBy(mesh: Mesh, nodes: NumberList): Uint32Array {
  const corners = new Uint8Array(mesh.elements.count);
  forEachAround(mesh, union(checkedNumbers(mesh, "node", nodes)), (element) => {
    corners[element]++;
  });
  return markedNumbers(corners, 8);
}

/** The bounding box of a mesh, or of a part of it. */
export function boundsOf(mesh: Mesh, part: MeshPart = {}): Bounds {
  const elements = elementsOfPart(mesh, part);
  if (elements?.length === 0) {
    const which = part.materialId === undefined ? "is selected" : `in the selection has material ID ${part.materialId}`;
    throw new TrabeculaError(`No element ${which}, so there are no bounds. Check the selection.`);
  }
  const { low, dims } = boxOf(mesh.elements, elements);
  const corner = (far: number): Vec3 =>
    vec3((axis) => mesh.origin[axis] + (low[axis] + far * dims[axis]) * mesh.spacing[axis]);
  return { min: corner(0), max: corner(1) };
}
