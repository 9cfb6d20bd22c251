import type { Mesh } from "../../model/mesh.js";
import { numberAt, type Occupancy, wordsPerRow } from "../../model/occupancy.js";
import type { Axis } from "../../model/vector.js";
import { type AxisName, TEST_FRAMES } from "../tests/frame.js";

/** Named in the test's frame: 0 is the low bound and 1 the high one, so `face_z1` is the top. */
export type FaceName = `face_${AxisName}${0 | 1}`;

export interface FaceSets {
  readonly nodeSets: ReadonlyMap<FaceName, Uint32Array>;
  /** The elements that have a node in the node set of the same name. */
  readonly elementSets: ReadonlyMap<FaceName, Uint32Array>;
}

/** The points with this grid index along `axis`, ascending. The work grows with the plane, not with the volume. */
function pointsOnPlane(points: Occupancy, axis: Axis, index: number): Uint32Array {
  const { dims, ranks } = points;
  const words = wordsPerRow(dims);
  const found = new Uint32Array(Math.min(points.count, dims[(axis + 1) % 3] * dims[(axis + 2) % 3]));
  let count = 0;
  const addRows = (first: number, end: number): void => {
    for (let point = ranks[first * words]; point < ranks[end * words]; point++) found[count++] = point;
  };
  if (axis === 2) addRows(index * dims[1], (index + 1) * dims[1]);
  for (let z = 0; axis === 1 && z < dims[2]; z++) addRows(z * dims[1] + index, z * dims[1] + index + 1);
  for (let z = 0; axis === 0 && z < dims[2]; z++) {
    for (let y = 0; y < dims[1]; y++) {
      const point = numberAt(points, index, y, z);
      if (point >= 0) found[count++] = point;
    }
  }
  return found.slice(0, count);
}

function pointsOnFaces(points: Occupancy, testAxis: AxisName): Map<FaceName, Uint32Array> {
  const faces = new Map<FaceName, Uint32Array>();
  for (const name of ["z", "x", "y"] as const) {
    const axis = TEST_FRAMES[testAxis][name];
    faces.set(`face_${name}0`, pointsOnPlane(points, axis, 0));
    faces.set(`face_${name}1`, pointsOnPlane(points, axis, points.dims[axis] - 1));
  }
  return faces;
}

/** The nodes and elements on the six faces of the mesh's bounding box, under Faim's names and in its order. */
export function faceSets(mesh: Mesh, testAxis: AxisName = "z"): FaceSets {
  return { nodeSets: pointsOnFaces(mesh.nodes, testAxis), elementSets: pointsOnFaces(mesh.elements, testAxis) };
}
