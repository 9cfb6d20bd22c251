import type { Mesh } from "../../model/mesh.js";
import { type Occupancy, pointsInBox } from "../../model/occupancy.js";
import { vec3 } from "../../model/vector.js";
import { type AxisName, TEST_FRAMES } from "../tests/frame.js";

/** Named in the test's frame: 0 is the low bound and 1 the high one, so `face_z1` is the top. */
export type FaceName = `face_${AxisName}${0 | 1}`;

export interface FaceSets {
  readonly nodeSets: ReadonlyMap<FaceName, Uint32Array>;
  /** The elements that have a node in the node set of the same name. */
  readonly elementSets: ReadonlyMap<FaceName, Uint32Array>;
}

function pointsOnFaces(points: Occupancy, testAxis: AxisName): Map<FaceName, Uint32Array> {
  const faces = new Map<FaceName, Uint32Array>();
  for (const name of ["z", "x", "y"] as const) {
    const axis = TEST_FRAMES[testAxis][name];
    const plane = vec3((other) => (other === axis ? 1 : points.dims[other]));
    const last = vec3((other) => points.dims[other] - plane[other]);
    faces.set(`face_${name}0`, pointsInBox(points, [0, 0, 0], plane));
    faces.set(`face_${name}1`, pointsInBox(points, last, plane));
  }
  return faces;
}

/** The nodes and elements on the six faces of the mesh's bounding box, under Faim's names and in its order. */
export function faceSets(mesh: Mesh, testAxis: AxisName = "z"): FaceSets {
  return { nodeSets: pointsOnFaces(mesh.nodes, testAxis), elementSets: pointsOnFaces(mesh.elements, testAxis) };
}
