/* What holds for every image that is written, whatever its format. */
import { TrabeculaError } from "../../model/errors.js";
import type { Image } from "../../model/image.js";
import { requireDimsWithinLimits } from "../shared/limits.js";
import { voxelTypeOf } from "../shared/samples.js";
import { type ImageHeader, voxelCount } from "./reader.js";

export function checkImageToWrite({ dims, data, spacing, origin, direction }: Image): void {
  voxelTypeOf(data);
  if (!dims.every((count) => Number.isInteger(count) && count > 0) || data.length !== voxelCount(dims)) {
    throw new TrabeculaError(`the image has ${data.length} values for ${dims.join(" x ")} voxels. Check its dims.`);
  }
  requireDimsWithinLimits(dims);
  const numbers = [...spacing, ...origin, ...(direction ?? [])];
  if (numbers.length !== (direction ? 15 : 6) || !numbers.every(Number.isFinite) || spacing.some((edge) => edge <= 0)) {
    throw new TrabeculaError(
      "the image needs 3 positive spacings, an origin of 3 numbers, and a direction of 9 or none.",
    );
  }
}

/** For formats that store geometry in single precision. The bounds leave room for a change of unit or of corner. */
export function requireSinglePrecision(format: string, { spacing, origin }: ImageHeader): void {
  if (spacing.every((edge) => edge > 1e-30 && edge < 1e30) && origin.every((place) => Math.abs(place) < 1e30)) return;
  throw new TrabeculaError(`${format} cannot hold a spacing of ${spacing} mm at ${origin}. Check their units.`);
}
