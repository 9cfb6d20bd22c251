/* A whole bone's mean density, which shows a calibration that is not the scan's. */

import { WrongModelError } from "../../model/doubts.js";
import type { Warn } from "../../model/errors.js";
import type { Image } from "../../model/image.js";
import { significant } from "../../model/numbers.js";
import { densityScale } from "../specimen/grey-units.js";
import type { AskedImageSettings } from "../specimen/image-options.js";

/** mg/cm³, with the marrow: from severe osteoporosis to the dense vertebrae of animals. */
const USUAL = [60, 700];
/** Beyond these it is water, or as dense as solid cortex throughout. */
const POSSIBLE = [5, 1100];

/** In mg/cm³ of the scan's own kind. `mask` is a box of the scan's grid, whose origin is in voxels. */
export function meanDensity(scan: Image, mask: Image, settings: AskedImageSettings): number {
  const scale = densityScale(scan, settings);
  const [[nx, ny, nz], [x0, y0, z0]] = [mask.dims, mask.origin];
  let [sum, count] = [0, 0];
  for (let row = 0; row < ny * nz; row++) {
    const first = x0 + scan.dims[0] * (y0 + (row % ny) + scan.dims[1] * (z0 + Math.floor(row / ny)));
    for (let x = 0; x < nx; x++) {
      if (!mask.data[row * nx + x] || Number.isNaN(scan.data[first + x])) continue;
      sum += scan.data[first + x];
      count++;
    }
  }
  return (scale.slope * sum) / count + scale.intercept;
}

export function checkDensity(density: number, warn: Warn): void {
  if (density >= USUAL[0] && density <= USUAL[1]) return;
  const text =
    `The mean density in mask is ${significant(density, 3)} mg/cm³, and a whole bone has ${USUAL.join(" to ")}. ` +
    "Check that calibration_slope and calibration_intercept take the scan's values to mg/cm³, and that the mask is this scan's.";
  if (!(density >= POSSIBLE[0] && density <= POSSIBLE[1])) throw new WrongModelError(text);
  warn(text);
}
