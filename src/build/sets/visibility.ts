import { checkKeys, checkVector } from "../../image/arguments.js";
import { loadVoxelModule } from "../../image/voxel-module.js";
import { TrabeculaError, UsageError } from "../../model/errors.js";
import type { Mesh } from "../../model/mesh.js";
import { forEachListed, markedNumbers, type NumberList } from "../../model/number-lists.js";
import { type Occupancy, occupancyOf } from "../../model/occupancy.js";
import { type Vec3, vec3 } from "../../model/vector.js";
import { elementsOfPart } from "./selection.js";

export interface VisibilityOptions {
  /** Element numbers. The rest of the mesh is taken away: it is not seen, and it hides nothing. */
  readonly within?: NumberList;
  /** Only faces of this material count. Other materials still hide them. */
  readonly materialId?: number;
  /** How far a node may lie behind the foremost point of any material, along the direction, mm. Inclusive. */
  readonly maximumDepth?: number;
}

/** In voxels, so that rounding does not decide a depth that is a whole number of them. */
const DEPTH_TOLERANCE = 1e-3;

/** The rows of bits of the listed points, or of all. */
function bitsOf(points: Occupancy, list: Uint32Array | undefined): Uint32Array {
  if (!list) return points.bits;
  return occupancyOf(points.dims, (add) => forEachListed(points, list, (_, x, y, z) => add(x, y, z))).bits;
}

function withinDepth(
  mesh: Mesh,
  nodes: Uint32Array,
  elements: Uint32Array | undefined,
  unit: Vec3,
  depth: number,
): Uint32Array {
  const [dx, dy, dz] = vec3((axis) => unit[axis] * mesh.spacing[axis]);
  let foremost = Number.NEGATIVE_INFINITY;
  forEachListed(mesh.elements, elements, (_, x, y, z) => {
    foremost = Math.max(foremost, x * dx + y * dy + z * dz);
  });
  const toFrontCorner = Math.max(dx, 0) + Math.max(dy, 0) + Math.max(dz, 0);
  const limit = foremost + toFrontCorner - depth - DEPTH_TOLERANCE * Math.hypot(dx, dy, dz);
  const marks = new Uint8Array(nodes.length);
  forEachListed(mesh.nodes, nodes, (place, x, y, z) => {
    if (x * dx + y * dy + z * dz >= limit) marks[place] = 1;
  });
  return markedNumbers(marks).map((place) => nodes[place]);
}

/**
 * The nodes that a viewer far away along `direction` sees, ascending: [0, 0, 1] gives the top surface.
 * They are the corners of exposed faces turned to the viewer whose rays touch no element, not even at an edge.
 */
export async function visibleNodes(mesh: Mesh, direction: Vec3, options: VisibilityOptions = {}): Promise<Uint32Array> {
  checkKeys(options, ["within", "materialId", "maximumDepth"]);
  const { within, materialId, maximumDepth } = options;
  const length = Math.hypot(...checkVector("The direction", direction));
  if (length === 0) throw new UsageError("The direction is zero. Point it at the viewer: [0, 0, 1] sees the top.");
  if (maximumDepth !== undefined && !(typeof maximumDepth === "number" && maximumDepth >= 0)) {
    throw new UsageError(`maximumDepth must be a length of 0 or more, not ${maximumDepth}.`);
  }
  const unit = vec3((axis) => direction[axis] / length);
  const elements = elementsOfPart(mesh, { within });
  const voxels = bitsOf(mesh.elements, elements);
  const targets =
    materialId === undefined ? voxels : bitsOf(mesh.elements, elementsOfPart(mesh, { within, materialId }));
  const inVoxels = Float64Array.from(unit, (part, axis) => part / mesh.spacing[axis]);
  const voxel = await loadVoxelModule();
  try {
    const nodes = voxel.visibleNodes(Uint32Array.from(mesh.elements.dims), voxels, targets, mesh.nodes.bits, inVoxels);
    return maximumDepth === undefined ? nodes : withinDepth(mesh, nodes, elements, unit, maximumDepth);
  } catch (cause) {
    if (!(cause instanceof WebAssembly.RuntimeError)) throw cause;
    throw new TrabeculaError("There is not enough memory to trace rays through this mesh. Crop the image.", { cause });
  }
}
