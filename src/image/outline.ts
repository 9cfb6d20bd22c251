/* The total volume of a specimen that has no mask. */
import type { Mesh } from "../model/mesh.js";
import { forEachPoint, type Occupancy, wordsPerRow } from "../model/occupancy.js";
import { type Vec3, vec3 } from "../model/vector.js";
import { loadVoxelModule } from "./voxel-module.js";

/** In the order of the voxel crate's `Shape`. */
const SHAPES = ["outline", "convexHull", "boundingBox"] as const;

export interface Outline {
  readonly shape: (typeof SHAPES)[number];
  /** Inside it. */
  readonly voxels: number;
}

/** The bounding box of the marked points, or of all. */
export function boundsOf(points: Occupancy, marks?: Uint8Array): { low: readonly number[]; dims: Vec3 } {
  if (!marks) return { low: [0, 0, 0], dims: points.dims };
  const [low, high] = [[...points.dims], [0, 0, 0]];
  const reach = (axis: number, index: number): void => {
    low[axis] = Math.min(low[axis], index);
    high[axis] = Math.max(high[axis], index);
  };
  forEachPoint(points, (point, x, y, z) => {
    if (!marks[point]) return;
    reach(0, x);
    reach(1, y);
    reach(2, z);
  });
  return { low, dims: vec3((axis) => high[axis] - low[axis] + 1) };
}

/** The marked points, on the grid of their own bounding box. */
function cropped(points: Occupancy, marks: Uint8Array): Pick<Occupancy, "dims" | "bits"> {
  const { low, dims } = boundsOf(points, marks);
  const words = wordsPerRow(dims);
  const bits = new Uint32Array(words * dims[1] * dims[2]);
  forEachPoint(points, (point, x, y, z) => {
    if (marks[point]) bits[((z - low[2]) * dims[1] + y - low[1]) * words + ((x - low[0]) >>> 5)] |= 1 << (x - low[0]);
  });
  return { dims, bits };
}

/** `bone` marks the elements that count, if not all do. */
export async function outlineOf({ elements, spacing }: Mesh, bone?: Uint8Array): Promise<Outline> {
  const { dims, bits } = bone ? cropped(elements, bone) : elements;
  const [shape, voxels] = (await loadVoxelModule()).outline(Uint32Array.from(dims), bits, Float64Array.from(spacing));
  return { shape: SHAPES[shape], voxels };
}
