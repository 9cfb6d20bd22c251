import { elementsTouching } from "../../model/adjacency.js";
import { TrabeculaError } from "../../model/errors.js";
import type { Mesh } from "../../model/mesh.js";
import { forEachPoint, type Occupancy, pointsInBox } from "../../model/occupancy.js";
import { vec3 } from "../../model/vector.js";
import { filterNodesByMaterial } from "../sets/selection.js";
import { type AxisName, alongAxis, TEST_FRAMES, type TestFrame } from "./frame.js";
import type { TestSettings } from "./options.js";
import { ENDS, type End } from "./sections.js";

/** A node this far past the depth limit, in voxels, still counts: a spacing stored as float32 is not exact. */
const DEPTH_SLACK = 1e-3;

/** What is seen of a voxel mesh from one end is the outermost node of each grid line along the test's axis. */
function visibleNodes({ nodes, spacing }: Mesh, frame: TestFrame, end: End, depth: number): Uint32Array {
  const width = nodes.dims[frame.x];
  const bound = end === "top" ? nodes.dims[frame.z] - 1 : 0;
  const layers = depth / spacing[frame.z] + DEPTH_SLACK;
  const none = nodes.count;
  const outermost = new Uint32Array(width * nodes.dims[frame.y]).fill(none);
  // Raster order climbs every grid line, so its first node is the lowest and its last the highest.
  forEachPoint(nodes, (node, x, y, z) => {
    if (Math.abs(alongAxis(frame.z, x, y, z) - bound) > layers) return;
    const line = alongAxis(frame.x, x, y, z) + width * alongAxis(frame.y, x, y, z);
    if (end === "top" || outermost[line] === none) outermost[line] = node;
  });
  return outermost.filter((node) => node !== none).sort();
}

/** The six face sets, with the top and the bottom chosen as the settings say. */
export function testSurfaces(mesh: Mesh, settings: TestSettings): FaceSets {
  const faces = faceSets(mesh, settings.test_axis);
  const [nodeSets, elementSets] = [new Map(faces.nodeSets), new Map(faces.elementSets)];
  for (const end of ENDS) {
    const name = end === "top" ? "face_z1" : "face_z0";
    const isVisible = settings[`${end}_surface`] === "visible";
    const id = settings[`${end}_constraint_material_id`];
    if (!isVisible && id === null) continue;
    const depth = settings[`${end}_surface_maximum_depth`] ?? Number.POSITIVE_INFINITY;
    let nodes = nodeSets.get(name) as Uint32Array;
    if (isVisible) nodes = visibleNodes(mesh, TEST_FRAMES[settings.test_axis], end, depth);
    if (id !== null) nodes = filterNodesByMaterial(mesh, nodes, id);
    if (nodes.length === 0) {
      const remedy = isVisible ? `${end}_surface_maximum_depth` : `set ${end}_surface to visible`;
      throw new TrabeculaError(
        `The ${end} surface has no node of material ${id}. Check ${end}_constraint_material_id, or ${remedy}.`,
      );
    }
    nodeSets.set(name, nodes);
    elementSets.set(name, elementsTouching(mesh, nodes));
  }
  return { nodeSets, elementSets };
}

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
