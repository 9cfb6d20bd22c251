/* The volume that a specimen's bone is a fraction of. */

import { keepRegions } from "../../image/connectivity.js";
import type { MeshedImage } from "../../image/mesh.js";
import { outlineOf } from "../../image/outline.js";
import { countInScan } from "../../image/pose/index-map.js";
import type { Bone } from "../../model/bone.js";
import type { Image } from "../../model/image.js";
import type { Mesh } from "../../model/mesh.js";
import { boxOf, markedNumbers } from "../../model/number-lists.js";
import { indicesOf } from "../../model/occupancy.js";
import { AXES, type Axis } from "../../model/vector.js";
import type { TotalVolume } from "../analyze/job.js";
import type { PosedScan } from "../pose/posed-scan.js";

/** The voxels inside a scan's masks, in each plane across each axis. */
export interface MaskPlanes extends Pick<Image, "origin"> {
  readonly counts: readonly Float64Array[];
}

/** Above this share of dropped bone, a second bone may have gone. */
const SECOND_BONE_SHARE = 0.05;

/** Of an image of 0 and 1. Most rows of a scanner's whole field of view are empty, and a search passes those quickly. */
function planesOfMask({ dims, data }: Image): Float64Array[] {
  const [alongX, alongY, alongZ] = dims.map((count) => new Float64Array(count));
  for (let at = data.indexOf(1); at >= 0; ) {
    const row = Math.floor(at / dims[0]);
    let count = 0;
    for (let x = at % dims[0]; x < dims[0]; x++, at++) {
      alongX[x] += data[at];
      count += data[at];
    }
    alongY[row % dims[1]] += count;
    alongZ[Math.floor(row / dims[1])] += count;
    at = data.indexOf(1, at);
  }
  return [alongX, alongY, alongZ];
}

/** A part of the masks that holds only dropped bone, such as the ulna's beside a radius, is left out with it. */
export async function maskPlanes(
  scan: Image,
  inside: Uint8Array,
  { mesh, offset, droppedVoxels }: MeshedImage,
): Promise<MaskPlanes> {
  const { dims, origin } = scan;
  const [x, y, z] = indicesOf(mesh.elements, 0).map((index, axis) => index + offset[axis]);
  const all = { ...scan, data: inside };
  const own =
    droppedVoxels > SECOND_BONE_SHARE * mesh.elements.count
      ? await keepRegions(all, { seeds: [x + dims[0] * (y + dims[1] * z)] })
      : all;
  return { origin, counts: planesOfMask(own) };
}

const sum = (counts: Float64Array): number => counts.reduce((total, count) => total + count, 0);

export async function totalVolumeOf(mesh: Mesh, bone: Bone, masks?: MaskPlanes): Promise<TotalVolume> {
  const { dims } = mesh.elements;
  const listed = bone.elements && markedNumbers(bone.elements);
  const bounds = boxOf(mesh.elements, listed);
  const sectionsOf = (voxelsAlong: (axis: Axis) => number): TotalVolume["sections"] =>
    AXES.map((axis) => (bounds.dims[axis] < dims[axis] ? null : voxelsAlong(axis) / dims[axis]));
  if (!masks) {
    const { shape, voxels } = await outlineOf(mesh, listed);
    return { of: shape, voxels, sections: sectionsOf(() => voxels) };
  }
  const besideMesh = (axis: Axis): number => {
    const first = Math.round((mesh.origin[axis] - masks.origin[axis]) / mesh.spacing[axis]);
    return sum(masks.counts[axis].subarray(first, first + dims[axis]));
  };
  return { of: "masks", voxels: sum(masks.counts[0]), sections: sectionsOf(besideMesh) };
}

/** Calls `find` at most once. */
export function onDemand(find: () => Promise<TotalVolume>): () => Promise<TotalVolume> {
  let found: Promise<TotalVolume> | undefined;
  return () => {
    found ??= find();
    return found;
  };
}

/** The box or the hull of a turned specimen has corners that were never scanned, and are no part of it. */
function withinScan(total: TotalVolume, { elements, spacing, origin }: Mesh, posed: PosedScan["posed"]): TotalVolume {
  if (!posed) return total;
  const grid = { dims: elements.dims, spacing, origin };
  const voxels = countInScan(posed.box, { ...posed.pose, grid });
  if (total.of === "masks" || voxels >= total.voxels) return total;
  return { ...total, voxels, sections: total.sections.map((section) => section && (section * voxels) / total.voxels) };
}

/** Of a mesh that is `uncapped` with any caps. It holds on to nothing of the scan. */
export function scanVolumeOf(
  [mesh, uncapped]: readonly [Mesh, Mesh],
  bone: Bone,
  masks: MaskPlanes | undefined,
  posed: PosedScan["posed"],
): () => Promise<TotalVolume> {
  return onDemand(async () => withinScan(await totalVolumeOf(mesh, bone, masks), uncapped, posed));
}
