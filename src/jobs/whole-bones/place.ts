/* From a scan's mask to the pose of the whole bone in it. */

import { maskOffset } from "../../image/compartments.js";
import { UsageError } from "../../model/errors.js";
import type { Image } from "../../model/image.js";
import { vec3 } from "../../model/vector.js";
import type { Job } from "../analyze/job.js";
import { withSpacing } from "../specimen/build-model.js";
import { hasDensityLaw } from "../specimen/image-doubts.js";
import type { AskedImageSettings } from "../specimen/image-options.js";
import { outerMask } from "../specimen/scan-masks.js";
import { checkedMeanDensity } from "./density.js";
import { placeFemur } from "./femur/fall.js";
import type { WholeBoneName } from "./options.js";
import type { PlaceBone, PlacedBone } from "./set-up.js";
import { placeVertebra } from "./vertebra.js";

const SET_UPS: Record<WholeBoneName, PlaceBone> = { vertebra: placeVertebra, femur_fall: placeFemur };

/** The mask's values in the smallest box of the scan's grid that holds those that lie on the scan. */
function boxedOnScan(scan: Image, mask: Image): Image {
  const offset = maskOffset(scan, mask);
  const forEachInside = (visit: (x: number, y: number, z: number, label: number) => void): void => {
    const [nx, ny] = mask.dims;
    for (let at = 0; at < mask.data.length; at++) {
      if (!mask.data[at]) continue;
      const x = (at % nx) + offset[0];
      const y = (Math.floor(at / nx) % ny) + offset[1];
      const z = Math.floor(at / (nx * ny)) + offset[2];
      const isOnScan = Math.min(x, y, z) >= 0 && x < scan.dims[0] && y < scan.dims[1] && z < scan.dims[2];
      if (isOnScan) visit(x, y, z, mask.data[at]);
    }
  };
  const [low, high] = [[...scan.dims], [0, 0, 0]];
  forEachInside((...indices) => {
    for (let axis = 0; axis < 3; axis++) {
      low[axis] = Math.min(low[axis], indices[axis]);
      high[axis] = Math.max(high[axis], indices[axis] + 1);
    }
  });
  const dims = vec3((axis) => high[axis] - low[axis]);
  const data = new Uint32Array(dims[0] * dims[1] * dims[2]);
  forEachInside((x, y, z, label) => {
    data[x - low[0] + dims[0] * (y - low[1] + dims[1] * (z - low[2]))] = Math.max(1, label);
  });
  return { dims, data, spacing: scan.spacing, origin: vec3((axis) => low[axis]), direction: scan.direction };
}

/** Undefined unless `whole_bone` is set. */
export async function placeBone(image: Image, settings: AskedImageSettings, job: Job): Promise<PlacedBone | undefined> {
  const name = settings.whole_bone;
  if (!name) return undefined;
  const place = SET_UPS[name];
  if (job.pose)
    throw new UsageError(
      `whole_bone ${name} poses the bone itself, so visits cannot be registered. Analyse each alone; in a batch, set compare to off.`,
    );
  if (!job.masks.mask) throw new UsageError(`${name} needs mask, an image that is not 0 in the bone.`);
  if (!settings.end_cap_thickness)
    throw new UsageError(`${name} loads the bone through caps. Set end_cap_thickness above 0.`);
  const { given, masks, warn, threads, signal } = job;
  // The segmentation reads the mask again, and tells the same warnings.
  const context = { masks, settings: { ...settings, threshold: undefined }, spacing: given.spacing, warn() {} };
  const boxed = boxedOnScan(image, (await outerMask(image, context))?.mask as Image);
  const { dims, spacing, origin } = withSpacing(image, given);
  const mask = { ...boxed, spacing, origin: vec3((axis) => origin[axis] + boxed.origin[axis] * spacing[axis]) };
  const edge = settings.voxel_size ?? Math.min(...spacing);
  const meanDensity = hasDensityLaw(settings) ? checkedMeanDensity(image, boxed, settings, warn) : undefined;
  const placed = await place({
    mask,
    scan: { dims, spacing, origin },
    settings,
    edge,
    test: job.model.test,
    warn,
    threads,
    signal,
  });
  if (meanDensity === undefined) return placed;
  return { ...placed, anatomy: { ...placed.anatomy, measures: { ...placed.anatomy.measures, meanDensity } } };
}
