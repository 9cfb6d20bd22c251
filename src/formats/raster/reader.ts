/* What the readers of all image formats have in common. */
import { TrabeculaError, type Warn } from "../../model/errors.js";
import type { Image, VoxelArray } from "../../model/image.js";
import { type Vec3, vec3 } from "../../model/vector.js";
import { isRegularFile, pathBeside } from "../../platform/files.js";
import { damaged } from "../shared/damage.js";

/** All of an image but its voxels. */
export type ImageHeader = Omit<Image, "data">;

/** A header as its file states it. The limits, a missing voxel size and the geometry are checked for all formats alike. */
export interface StatedHeader extends Omit<ImageHeader, "spacing" | "origin" | "direction"> {
  /** Of a voxel, mm. One that is absent, NaN or not above 0 is unknown. */
  readonly edges: readonly (number | undefined)[];
  /** Why an edge is unknown, where that is more than the file's silence. */
  readonly whyUnsized?: string;
  /** A file gives the first voxel's outer corner or its centre, mm. With neither, the corner is at 0. */
  readonly origin?: Vec3;
  readonly centre?: Vec3;
  /** In their place, how many voxels the corner is from 0. */
  readonly offset?: Vec3;
  /** A unit vector along each voxel axis. By default x, y and z. */
  readonly axes?: readonly Vec3[];
}

/** An image whose header has been read. Its methods must be called while its source is open. */
export interface OpenImage {
  readonly header: StatedHeader;
  voxels(): Promise<VoxelArray>;
  /** What the voxels add to the header, once they are read. */
  learnt?(): Partial<ImageHeader>;
  /** The other files that hold the voxels, in their order. */
  dataPaths?(): Promise<string[]>;
}

export interface ReadContext {
  /** Of the file, if it was given as one. */
  readonly path?: string;
  readonly onWarning?: Warn;
}

export function voxelCount(dims: Vec3): number {
  return dims[0] * dims[1] * dims[2];
}

export function checkDims(format: string, dims: readonly number[]): void {
  if (dims.every((count) => Number.isSafeInteger(count) && count > 0)) return;
  throw damaged(format, `its dimensions are ${dims.join(" x ")}`);
}

export function notScalar(what: string): TrabeculaError {
  return new TrabeculaError(`it holds ${what}. Export a single volume with one grey value or label a voxel.`);
}

/** From the lengths of a header's axes, of which any beyond the third must be 1. */
export function dimsOf(format: string, sizes: readonly number[]): Vec3 {
  const dims = vec3((axis) => sizes[axis] ?? 1);
  checkDims(format, dims);
  if (sizes.slice(3).some((size) => size > 1)) throw notScalar(`${sizes.length} dimensions (${sizes.join(" x ")})`);
  return dims;
}

/** The data file that a header names. Bytes from elsewhere must never make us read this computer's files. */
export async function companionPath({ path }: ReadContext, name: string): Promise<string> {
  if (path === undefined) {
    throw new TrabeculaError(
      "its voxels are in another file, which is read only when the header is given as a path. " +
        "Save the image as a single file (.mha, .nii or .nrrd).",
    );
  }
  for (const spelling of [name, name.replaceAll("\\", "/")]) {
    const companion = await pathBeside(path, spelling);
    if (await isRegularFile(companion)) return companion;
  }
  throw new TrabeculaError(`its data file '${name}' is missing. Keep it beside the header.`);
}
