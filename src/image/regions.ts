// Taking an image into the voxel module, for meshing and for the connectivity filters.
import { TrabeculaError } from "../model/errors.js";
import type { Image, VoxelArray } from "../model/image.js";
import { wordsPerRow } from "../model/occupancy.js";
import { type Vec3, vec3 } from "../model/vector.js";
import { loadVoxelModule, type RawMask, type RawRegions, release, type VoxelModule } from "./voxel-module.js";

/** Points are numbered in 32 bits, and a word holds 32 points. */
const MAXIMUM_WORDS = 2 ** 27 - 1;

function checkGeometry({ dims, spacing, origin, data }: Image): void {
  const check = (name: string, values: Vec3, isValid: (value: number) => boolean, wanted: string): void => {
    if (values?.length === 3 && vec3((axis) => values[axis]).every(isValid)) return;
    throw new TrabeculaError(`The image's ${name} must be three ${wanted}, not (${values}). Correct its header.`);
  };
  check("dimensions", dims, (count) => Number.isInteger(count) && count > 0, "positive whole numbers");
  check("spacing", spacing, (length) => Number.isFinite(length) && length > 0, "positive lengths");
  check("origin", origin, Number.isFinite, "finite numbers");
  const nodeDims = vec3((axis) => dims[axis] + 1);
  if (wordsPerRow(nodeDims) * nodeDims[1] * nodeDims[2] > MAXIMUM_WORDS) throw tooLarge(dims);
  const voxels = dims[0] * dims[1] * dims[2];
  if (!ArrayBuffer.isView(data) || data.length !== voxels) {
    throw new TrabeculaError(
      `An image of ${dims.join(" x ")} voxels needs a typed array of ${voxels} values. Correct its data or dimensions.`,
    );
  }
}

function tooLarge(dims: Vec3, cause?: unknown): TrabeculaError {
  return new TrabeculaError(`An image of ${dims.join(" x ")} voxels is too large to mesh. Crop it.`, { cause });
}

/** The image crosses into WebAssembly in pieces of about this size, which stay in the processor's cache. */
const SLAB_BYTES = 1 << 17;

/** Returns the index of the first value that is not a label, if there is one. */
function addRows(mask: RawMask, rows: VoxelArray): number | undefined {
  // The tag, unlike instanceof, also knows arrays from another realm, such as a frame or a vm context.
  const add = mask[`add${rows[Symbol.toStringTag]}`] as ((rows: VoxelArray) => number | undefined) | undefined;
  if (!add) {
    throw new TrabeculaError(
      `The image's data is a ${rows[Symbol.toStringTag]}. Give it as integers of 8 to 32 bits or floats of 32 or 64.`,
    );
  }
  return add.call(mask, rows);
}

function notALabel({ data, dims }: Image, index: number): TrabeculaError {
  const voxel = [index % dims[0], Math.floor(index / dims[0]) % dims[1], Math.floor(index / (dims[0] * dims[1]))];
  return new TrabeculaError(
    `Voxel (${voxel.join(", ")}) has the value ${data[index]}, but labels are whole numbers from 0 to 4294967295. ` +
      "Segment the image first.",
  );
}

/** What a voxel may hold: a label, or any number. */
type Accepted = "labels" | "numbers";

function findRegions(voxel: VoxelModule, image: Image, accepted: Accepted): RawRegions {
  const { data, dims } = image;
  const slab = dims[0] * Math.ceil(SLAB_BYTES / (dims[0] * data.BYTES_PER_ELEMENT));
  const mask = new voxel.RawMask(...dims);
  try {
    for (let start = 0; start < data.length; start += slab) {
      const rows = data.subarray(start, start + slab);
      let refused = addRows(mask, rows);
      if (refused !== undefined && accepted === "numbers") {
        // The sign of NaN is NaN, which is refused again.
        refused = addRows(
          mask,
          rows.map((value) => Math.abs(Math.sign(value))),
        );
      }
      if (refused !== undefined) throw notALabel(image, start + refused);
    }
  } catch (error) {
    release(mask);
    throw error;
  }
  return mask.intoRegions();
}

/** Finds the regions of non-zero voxels that are joined through faces. `use` frees them, unless it throws. */
export async function withRegions<T>(
  image: Image,
  accepted: Accepted,
  use: (regions: RawRegions, voxel: VoxelModule) => T,
): Promise<T> {
  checkGeometry(image);
  const voxel = await loadVoxelModule();
  let regions: RawRegions | undefined;
  try {
    regions = findRegions(voxel, image, accepted);
    return use(regions, voxel);
  } catch (error) {
    if (regions) release(regions);
    // The arguments have been checked, so the module traps only when its memory runs out.
    throw error instanceof WebAssembly.RuntimeError ? tooLarge(image.dims, error) : error;
  }
}
