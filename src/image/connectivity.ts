// Regions of non-zero voxels that are joined through faces, labelled from 1 in the raster order of their first voxels.
import { UsageError } from "../model/errors.js";
import type { Image, VoxelArray } from "../model/image.js";
import { isList } from "../model/number-lists.js";
import { wordsPerRow } from "../model/occupancy.js";
import type { Vec3 } from "../model/vector.js";
import { checkKeys, checkNumber, checkVector } from "./arguments.js";
import { withRegions } from "./regions.js";
import { voxelsLike } from "./slices.js";
import type { RawRegions } from "./voxel-module.js";

export type RegionChoice =
  /** The one with most voxels, the first on a tie. */
  | "largest"
  | "all"
  /** Those that hold any of these indices into the image's data. Background and outside ones are ignored. */
  | { readonly seeds: ArrayLike<number> }
  /** Those with these labels of `labelRegions`. */
  | { readonly labels: ArrayLike<number> }
  /** The one with the voxel whose centre is nearest this point, mm; the first on a tie. */
  | { readonly closestTo: Vec3 }
  /** Those with at least this many voxels. */
  | { readonly minimumSize: number };

export interface RegionMap {
  /** Each voxel's label, and 0 for the background. */
  readonly image: Image & { readonly data: Uint32Array };
  /** The voxels in each region, that of label 1 first. */
  readonly sizes: Uint32Array;
}

const CHOICES = ["seeds", "labels", "closestTo", "minimumSize"];

function wholeNumbers(name: string, list: ArrayLike<number>): number[] {
  if (isList(list) && Array.from(list).every(Number.isInteger)) return Array.from(list);
  throw new UsageError(`${name} must be an array of whole numbers.`);
}

function chosenLabels(regions: RawRegions, image: Image, choice: RegionChoice): Iterable<number | undefined> {
  const { dims, origin, spacing, data } = image;
  if (choice === "largest") return [regions.largest()];
  if (choice === "all") return chosenLabels(regions, image, { minimumSize: 1 });
  if (typeof choice !== "object" || Object.keys(choice ?? {}).length !== 1) {
    throw new UsageError(`Choose regions by "largest", "all", or an object with one of ${CHOICES.join(", ")}.`);
  }
  checkKeys(choice, CHOICES);
  if ("labels" in choice) return wholeNumbers("labels", choice.labels);
  if ("seeds" in choice) {
    return wholeNumbers("seeds", choice.seeds)
      .filter((seed) => seed >= 0 && seed < data.length)
      .map((seed) =>
        regions.label(seed % dims[0], Math.floor(seed / dims[0]) % dims[1], Math.floor(seed / (dims[0] * dims[1]))),
      );
  }
  if ("closestTo" in choice) {
    const point = checkVector("closestTo", choice.closestTo);
    const fromFirstCentre = Float64Array.from(point, (value, axis) => value - origin[axis] - spacing[axis] / 2);
    return [regions.closest(fromFirstCentre, Float64Array.from(spacing))];
  }
  const minimum = checkNumber("minimumSize", choice.minimumSize);
  return regions.sizes().map((size, index) => (size >= minimum ? index + 1 : 0));
}

/** A copy of the voxels whose bits are set. */
function maskedData({ data, dims }: Image, bits: Uint32Array): VoxelArray {
  const kept = voxelsLike(data, data.length);
  const words = wordsPerRow(dims);
  for (let word = 0; word < bits.length; word++) {
    if (bits[word] === 0) continue;
    const start = Math.floor(word / words) * dims[0] + (word % words) * 32;
    for (let left = bits[word] | 0; left !== 0; left &= left - 1) {
      const voxel = start + 31 - Math.clz32(left & -left);
      kept[voxel] = data[voxel];
    }
  }
  return kept;
}

/** The image with all but the chosen regions set to zero. Its geometry and its type of data stay. */
export async function keepRegions(image: Image, choice: RegionChoice = "largest"): Promise<Image> {
  const bits = await withRegions(image, "numbers", (regions) => {
    const chosen = new Uint8Array(regions.sizes().length);
    for (const label of chosenLabels(regions, image, choice)) {
      if (label !== undefined && label >= 1 && label <= chosen.length) chosen[label - 1] = 1;
    }
    return regions.intoBits(chosen);
  });
  return { ...image, data: maskedData(image, bits) };
}

/** The connectivity map of an image. */
export function labelRegions(image: Image): Promise<RegionMap> {
  return withRegions(image, "numbers", (regions) => {
    // A calibration would give the labels a density.
    const { calibration, log, ...geometry } = image;
    const data = new Uint32Array(image.data.length);
    const plane = image.dims[0] * image.dims[1];
    for (let z = 0; z < image.dims[2]; z++) regions.labelPlane(z, data.subarray(z * plane, (z + 1) * plane));
    const sizes = regions.sizes();
    regions.free();
    return { image: { ...geometry, data }, sizes };
  });
}
