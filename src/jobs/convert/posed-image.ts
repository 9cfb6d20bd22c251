/* An image as `convert` segments and poses it. */

import { TEST_FRAMES } from "../../build/tests/frame.js";
import { checkedHeader, placementInItk, placementOf } from "../../formats/raster/geometry.js";
import { otsuThreshold } from "../../image/otsu.js";
import { clearBeyondScan } from "../../image/pose/index-map.js";
import { requireRoom, resampleGrey } from "../../image/pose/resample.js";
import { holdsIntegers, sliceReader, voxelsLike } from "../../image/slices.js";
import { thresholdImage } from "../../image/threshold.js";
import { UsageError, type Warn, type WarningOptions, warnOnConsole } from "../../model/errors.js";
import type { Image } from "../../model/image.js";
import { columnOf, IDENTITY, moved, type Pose, turned } from "../../model/rigid.js";
import { AXES, type Axis, vec3 } from "../../model/vector.js";
import { type OptionValues, pickOptions, resolveOptions } from "../../options/table.js";
import { cropBox, cropped, isPosed, needsBone, planPose } from "../pose/plan.js";
import { looksSegmented, segmentPosed } from "../pose/posed-scan.js";
import { type AskedImageSettings, IMAGE_OPTIONS, resolveImageOptions } from "../specimen/image-options.js";
import { checkThresholdUnit } from "../specimen/segment-scan.js";
import { RESHAPE_OPTIONS } from "./options.js";

/** The posed image with the position and directions that lay it on its scan in the scanner's frame. */
export function laidOnScan(image: Image, scan: Omit<Image, "data">, { toScan }: Pose): Image {
  const { centre: first } = placementOf(scan);
  // ITK's half voxel is one of the scan's, along its axes, so only a crop can leave it to the writers.
  const isCrop = String([image.spacing, toScan.rotation]) === String([scan.spacing, IDENTITY.rotation]);
  const { centre: placed } = isCrop ? placementOf(scan) : placementInItk(scan);
  const direction = scan.direction ?? IDENTITY.rotation;
  const inScan = moved(toScan, placementOf(image).centre);
  const shift = turned(
    direction,
    vec3((axis) => inScan[axis] - first[axis]),
  );
  const centre = vec3((axis) => placed[axis] + shift[axis]);
  const axes = AXES.map((axis) => turned(direction, columnOf(toScan.rotation, axis)));
  const { direction: _, originInItk, ...rest } = image;
  return {
    ...rest,
    ...(isCrop && originInItk && { originInItk }),
    ...checkedHeader({ dims: image.dims, edges: image.spacing, centre, axes }),
  };
}

/** In the scan's own type. What lies beyond the scan gets its lowest value, which no threshold takes for bone. */
async function posedGrey(image: Image, settings: AskedImageSettings, axis: Axis, warn: Warn): Promise<Image> {
  const scan = cropped(image, cropBox(image, settings));
  const bone = needsBone(settings) ? thresholdImage(scan, { min: otsuThreshold(scan) }) : undefined;
  const { pose } = await planPose({ scan, bone, axis, warn }, settings);
  await requireRoom(pose.grid, 4 + scan.data.BYTES_PER_ELEMENT);
  const grey = await resampleGrey(scan, pose);
  let { data } = grey;
  if (holdsIntegers(scan.data) && !holdsIntegers(data)) {
    data = voxelsLike(scan.data, data.length);
    for (let voxel = 0; voxel < data.length; voxel++) data[voxel] = Math.round(grey.data[voxel]);
  }
  let lowest = Infinity;
  for (let voxel = 0; voxel < scan.data.length; voxel++) if (scan.data[voxel] < lowest) lowest = scan.data[voxel];
  clearBeyondScan({ data }, scan, pose, lowest);
  return laidOnScan({ ...grey, data }, image, pose);
}

export type PoseImageOptions = OptionValues<typeof RESHAPE_OPTIONS> &
  WarningOptions & {
    /** Hears the number that `threshold: "otsu"` stands for. */
    readonly onThreshold?: (threshold: number) => void;
  };

/**
 * Segments, crops, turns and resamples an image, as the options of an analysis would. The result has the position and
 * directions that lay it on its source. It can share the source's data, and is the source if no option is given.
 */
export async function poseImage(
  image: Image,
  { onWarning: warn = warnOnConsole, onThreshold, ...given }: PoseImageOptions = {},
): Promise<Image> {
  const options = resolveOptions(RESHAPE_OPTIONS, given);
  if (options.test_axis && !options.align) {
    throw new UsageError("test_axis needs align. Give that too, or leave test_axis out.");
  }
  sliceReader(image);
  const asked = resolveImageOptions(pickOptions(IMAGE_OPTIONS, options), warn);
  const axis = TEST_FRAMES[options.test_axis ?? "z"].z;
  if (!asked.labels && !asked.threshold_unit) {
    if (!isPosed(asked)) return image;
    if (!looksSegmented(image)) return posedGrey(image, asked, axis, warn);
  }
  if (asked.threshold_unit && !options.threshold_unit) checkThresholdUnit(image, asked, warn);
  const { labels, settings, posed } = await segmentPosed(image, {
    settings: asked,
    masks: {},
    axis,
    warn,
    isForImage: true,
  });
  if (asked.threshold === "otsu") onThreshold?.(settings.threshold as number);
  // A calibration would give the labels a density.
  const { calibration: _, ...segmented } = labels;
  const result = asked.threshold_unit ? segmented : labels;
  return posed ? laidOnScan(result, image, posed.pose) : result;
}
