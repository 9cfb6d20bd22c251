/* The total volume of a specimen that has no mask. */

import type { Mesh } from "../model/mesh.js";
import { boxOf, forEachListed } from "../model/number-lists.js";
import { type Occupancy, occupancyOf } from "../model/occupancy.js";
import { loadVoxelModule } from "./voxel-module.js";

/** In the order of the voxel crate's `Shape`. */
const SHAPES = ["outline", "convexHull", "boundingBox"] as const;

export interface Outline {
  readonly shape: (typeof SHAPES)[number];
  /** Inside it. */
  readonly voxels: number;
}

/** The listed points, on the grid of their own bounding box. */
function cropped(points: Occupancy, list: Uint32Array): Occupancy {
  const { low, dims } = boxOf(points, list);
  return occupancyOf(dims, (add) =>
    forEachListed(points, list, (_, x, y, z) => add(x - low[0], y - low[1], z - low[2])),
  );
}

/** `bone` lists the elements that count, if not all do. */
export async function outlineOf({ elements, spacing }: Mesh, bone?: Uint32Array): Promise<Outline> {
  const { dims, bits } = bone ? cropped(elements, bone) : elements;
  const [shape, voxels] = (await loadVoxelModule()).outline(Uint32Array.from(dims), bits, Float64Array.from(spacing));
  return { shape: SHAPES[shape], voxels };
}
