import { TrabeculaError, UsageError } from "../model/errors.js";
import type { Image, VoxelArray } from "../model/image.js";
import type { MaterialIdArray, Mesh } from "../model/mesh.js";
import { type Occupancy, wordsPerRow } from "../model/occupancy.js";
import { type Vec3, vec3 } from "../model/vector.js";
import { withRegions } from "./regions.js";
import { type RawMesh, type RawRegions, release, type VoxelModule } from "./voxel-module.js";

export type ConnectivityFilter = "on" | "off" | "warn";

export interface MeshOptions {
  /**
   * "on", the default, keeps only the largest region of voxels joined through faces (the first on a tie).
   * "off" and "warn" keep all voxels; warning of `disconnectedVoxels` is left to the caller.
   */
  readonly connectivityFilter?: ConnectivityFilter;
}

export interface MeshedImage {
  readonly mesh: Mesh;
  /** Non-zero voxels that the filter left out of the mesh. */
  readonly droppedVoxels: number;
  /** Non-zero voxels outside the largest region, whether dropped or not. */
  readonly disconnectedVoxels: number;
  /** The image's regions, before filtering. */
  readonly regions: number;
  /** The first voxel of the mesh's bounding box in the image. */
  readonly offset: Vec3;
}

function copyOccupancy(mesh: RawMesh, grid: number): Occupancy {
  const [x, y, z] = mesh.dims(grid);
  const ranks = mesh.ranks(grid);
  return { dims: [x, y, z], bits: mesh.bits(grid), ranks, count: ranks[ranks.length - 1] };
}

type Grids = Omit<MeshedImage, "mesh"> & Pick<Mesh, "elements" | "nodes">;

function meshGrids(voxel: VoxelModule, regions: RawRegions, largestOnly: boolean): Grids {
  const sizes = regions.sizes();
  const largest = regions.largest();
  const mesh = regions.intoMesh(largestOnly ? largest : undefined);
  if (!mesh || !largest) {
    throw new TrabeculaError("Every voxel is zero, so there is no bone to mesh. Check the segmentation.");
  }
  try {
    const disconnectedVoxels = sizes.reduce((sum, size) => sum + size) - sizes[largest - 1];
    const [x, y, z] = mesh.offset();
    return {
      elements: copyOccupancy(mesh, voxel.RawGrid.Elements),
      nodes: copyOccupancy(mesh, voxel.RawGrid.Nodes),
      droppedVoxels: largestOnly ? disconnectedVoxels : 0,
      disconnectedVoxels,
      regions: sizes.length,
      offset: [x, y, z],
    };
  } finally {
    release(mesh);
  }
}

/** Copies the values of a row's elements, whose x = 0 is `data[start]`. Returns the union of their bits. */
function copyRow(data: VoxelArray, start: number, elements: Occupancy, row: number, ids: MaterialIdArray): number {
  const words = wordsPerRow(elements.dims);
  const { bits, ranks } = elements;
  let element = ranks[row * words];
  let usedBits = 0;
  for (let word = 0; word < words; word++) {
    for (let left = bits[row * words + word] | 0, x = start + word * 32; left !== 0; left &= left - 1) {
      const id = data[x + 31 - Math.clz32(left & -left)];
      ids[element++] = id;
      usedBits |= id;
    }
  }
  return usedBits;
}

/** The elements' voxel values, in the narrowest array that holds them. */
function materialIdsOf({ data, dims }: Image, elements: Occupancy, offset: Vec3): MaterialIdArray {
  const copyInto = (ids: MaterialIdArray): number => {
    let usedBits = 0;
    for (let z = 0, row = 0; z < elements.dims[2]; z++) {
      for (let y = 0; y < elements.dims[1]; y++, row++) {
        const start = ((offset[2] + z) * dims[1] + offset[1] + y) * dims[0] + offset[0];
        usedBits |= copyRow(data, start, elements, row, ids);
      }
    }
    return usedBits >>> 0;
  };
  // Labels nearly always fit a byte; if not, the first pass has found how wide they are.
  const bytes = new Uint8Array(elements.count);
  const usedBits = copyInto(bytes);
  if (usedBits <= 0xff) return bytes;
  const ids = usedBits <= 0xffff ? new Uint16Array(elements.count) : new Uint32Array(elements.count);
  copyInto(ids);
  return ids;
}

/** Makes an element of each non-zero voxel of a segmented image. The voxel's value is its material ID. */
export async function meshImage(image: Image, options: MeshOptions = {}): Promise<MeshedImage> {
  const { connectivityFilter = "on" } = options;
  if (!["on", "off", "warn"].includes(connectivityFilter)) {
    throw new UsageError(`The connectivity filter must be on, off or warn, not "${connectivityFilter}".`);
  }
  const { elements, nodes, ...counts } = await withRegions(image, "labels", (regions, voxel) =>
    meshGrids(voxel, regions, connectivityFilter === "on"),
  );
  const spacing = vec3((axis) => image.spacing[axis]);
  const origin = vec3((axis) => image.origin[axis] + counts.offset[axis] * spacing[axis]);
  const materialIds = materialIdsOf(image, elements, counts.offset);
  return { mesh: { spacing, origin, elements, nodes, materialIds }, ...counts };
}
