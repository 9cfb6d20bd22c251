/* The volume that a specimen's bone is a fraction of. */
import type { Bone } from "../model/bone.js";
import type { Image } from "../model/image.js";
import type { Mesh } from "../model/mesh.js";
import { AXES, type Axis } from "../model/vector.js";
import { boundsOf, outlineOf } from "../prepare/outline.js";
import { planeCounts } from "../prepare/slices.js";
import type { TotalVolume } from "./analyze-job.js";

/** The voxels inside a scan's masks, in each plane across each axis. */
export interface MaskPlanes extends Pick<Image, "origin"> {
  readonly counts: readonly Float64Array[];
}

export function maskPlanes({ dims, origin }: Image, inside: Uint8Array): MaskPlanes {
  return { origin, counts: AXES.map((axis) => planeCounts({ dims, data: inside }, axis)) };
}

const sum = (counts: Float64Array): number => counts.reduce((total, count) => total + count, 0);

export async function totalVolumeOf(mesh: Mesh, bone: Bone, masks?: MaskPlanes): Promise<TotalVolume> {
  const { dims } = mesh.elements;
  const bounds = boundsOf(mesh.elements, bone.elements);
  const sectionsOf = (voxelsAlong: (axis: Axis) => number): TotalVolume["sections"] =>
    AXES.map((axis) => (bounds.dims[axis] < dims[axis] ? null : voxelsAlong(axis) / dims[axis]));
  if (!masks) {
    const { shape, voxels } = await outlineOf(mesh, bone.elements);
    return { of: shape, voxels, sections: sectionsOf(() => voxels) };
  }
  const besideMesh = (axis: Axis): number => {
    const first = Math.round((mesh.origin[axis] - masks.origin[axis]) / mesh.spacing[axis]);
    return sum(masks.counts[axis].subarray(first, first + dims[axis]));
  };
  return { of: "masks", voxels: sum(masks.counts[0]), sections: sectionsOf(besideMesh) };
}
