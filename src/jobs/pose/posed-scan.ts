/*
 * A scan's labels in the pose that is asked for. Filters and contours suit the scanner's voxels, so they work on the
 * scan's own grid. Then grey values and masks are resampled, once, and only then thresholded.
 */

import { openInput } from "../../formats/input.js";
import { voxelCount } from "../../formats/raster/reader.js";
import { inFirstOnly, maskBits, paintBits } from "../../image/bit-masks.js";
import { countInside, insideMasks } from "../../image/compartments.js";
import { countLabels } from "../../image/labels.js";
import { clearBeyondScan, subdivision, voxelVolume } from "../../image/pose/index-map.js";
import { requireRoom, resampleGrey, resampleLabels, resampleNearest } from "../../image/pose/resample.js";
import { smoothedSlices } from "../../image/smooth.js";
import type { Image } from "../../model/image.js";
import { significant } from "../../model/numbers.js";
import type { Grid, Pose } from "../../model/rigid.js";
import { type Axis, vec3 } from "../../model/vector.js";
import { freeArray } from "../../platform/free-array.js";
import { withSpacing } from "../specimen/build-model.js";
import { hasDensityLaw, MOST_LABELS_WHEN_SEGMENTED } from "../specimen/image-doubts.js";
import type { AskedImageSettings, ImageSettings } from "../specimen/image-options.js";
import { loadMask, type Masks, type ScanContext } from "../specimen/scan-masks.js";
import { type SegmentedScan, segmentWith } from "../specimen/segment-scan.js";
import { type SegmentContext, standardScan } from "../specimen/standard/segment.js";
import { cropBox, cropped, isPosed, type Plan, planPose } from "./plan.js";
import { foundThreshold } from "./threshold.js";

export interface PoseControls {
  /** A grid to resample the scan on, in place of the one that the options would give. */
  readonly pose?: Pose;
  /** Rows of bits on the grid of `pose`. Nothing outside them is bone, or counts in the total volume. */
  readonly region?: Uint32Array;
  /** Hears of the posed grid before memory is set aside for it, and may throw to refuse it. */
  readonly onPose?: (grid: Grid, bytes: number, boneVoxels: number) => void | Promise<void>;
}

export interface PoseContext extends Omit<SegmentContext, "settings">, PoseControls {
  readonly settings: AskedImageSettings;
  /** The test's. */
  readonly axis: Axis;
  readonly hasLoosePieces?: boolean;
  /** Set where no model follows. The grid then holds the whole scan, and not just the bone. */
  readonly isForImage?: boolean;
}

export interface PosedScan extends SegmentedScan {
  /** Those that were asked for, with Otsu's threshold as a number. */
  readonly settings: ImageSettings;
  /** Absent if the labels lie on the scan's own grid. */
  readonly posed?: { readonly pose: Pose; readonly box: Grid };
  /** The unfiltered scan, and the context with its masks, on the grid of the labels. */
  onSameGrid(): Promise<{ scan: Image; context: SegmentContext }>;
}

/** Points along each axis, in a count that need only be rough. */
const COARSE_LOOK = 47;
/** Resampled grey values that change the bone's volume by more than this share are worth a warning. */
const NOTABLE_CHANGE = 0.05;
/** The share of voxels whose neighbour has another label. In a grey image it is nearly all. */
const MOST_CHANGES_IN_ATLAS = 0.05;
/** The labels of the image that carries the masks through the resampling, with no gap or overlap. */
const [INSIDE, CORTEX] = [1, 2];
const MASK_REGIONS = [
  ["cortical_mask", CORTEX],
  ["trabecular_mask", INSIDE],
] as const;

const volumeOf = (image: Image): number => countInside(image) * voxelVolume(image);

/** Whether it has a few values, or like an atlas many that each fill whole regions. */
export function looksSegmented({ data }: Image): boolean {
  const labels = countLabels(data);
  if (!labels || labels.length <= MOST_LABELS_WHEN_SEGMENTED) return labels !== null;
  let changes = 0;
  for (let at = 1; at < data.length; at++) if (data[at] && data[at - 1] && data[at] !== data[at - 1]) changes++;
  return changes <= MOST_CHANGES_IN_ATLAS * countInside({ data });
}

/** Whether a threshold only picks among labels. Interpolating those, and cutting at it, would swell or thin the bone. */
function isMadeOfLabels(scan: Image, labels: Image, settings: ImageSettings): boolean {
  if (settings.threshold_unit === undefined) return true;
  return !settings.gaussian_sigma && (looksSegmented(scan) || countInside(labels) === countInside(scan));
}

/** Unrounded. */
function filtered(scan: Image, { gaussian_sigma: sigma, gaussian_support: support }: ImageSettings): Image {
  if (!sigma) return scan;
  const [read, data] = [smoothedSlices(scan, { sigma, support }), new Float32Array(scan.data.length)];
  for (let z = 0; z < scan.dims[2]; z++) data.set(read(z), z * scan.dims[0] * scan.dims[1]);
  return { ...scan, data };
}

async function regionsOf(scan: Image, { inside }: SegmentedScan, context: ScanContext): Promise<Image | undefined> {
  if (!inside) return undefined;
  const mask = await loadMask("cortical_mask", scan, context);
  const cortex = mask && insideMasks(scan, [mask]);
  return { ...scan, data: cortex ? inside.map((mark, voxel) => mark * (cortex[voxel] ? CORTEX : INSIDE)) : inside };
}

/** The context with its masks on the posed grid, and nothing that holds only for the scan's own. */
async function posedContext(context: SegmentContext, regions?: Image): Promise<SegmentContext> {
  const masks: Masks = regions ? { mask: await openInput(regions) } : {};
  for (const [name, region] of MASK_REGIONS) {
    if (!context.masks[name] || !regions?.data.includes(region)) continue;
    masks[name] = await openInput({ ...regions, data: regions.data.map((other) => Number(other === region)) });
  }
  const settings = { ...context.settings, gaussian_sigma: undefined, mask_labels: undefined };
  return { ...context, settings, masks, spacing: undefined };
}

/** The part of the scan that has to be segmented: with no masks to lay on it, the crop and the filter's reach. */
function neededPart(image: Image, { settings, masks, spacing }: PoseContext): Image {
  const isPointwise = Object.keys(masks).length === 0 && (settings.threshold_unit || hasDensityLaw(settings));
  if (!isPointwise || settings.segmentation || settings.crop === undefined) return image;
  const sized = withSpacing(image, { spacing });
  return cropped(sized, cropBox(sized, settings, settings.gaussian_support));
}

async function planned(labels: Image, regions: Image | undefined, context: PoseContext): Promise<Plan> {
  const { settings, pose, isForImage } = context;
  if (!pose) {
    const contents = isForImage ? undefined : [labels, ...(regions ? [regions] : [])];
    return planPose({ ...context, scan: labels, bone: labels, contents }, settings);
  }
  return { pose, isWhole: false };
}

/** The scan, or a window of it, with the voxel size of the `spacing` option. */
function resized(image: Image, scan: Grid, spacing: Grid["spacing"]): Image {
  const shift = vec3((axis) => (image.origin[axis] - scan.origin[axis]) * (spacing[axis] / scan.spacing[axis]));
  return { ...image, spacing, origin: vec3((axis) => scan.origin[axis] + shift[axis]) };
}

/** About how many voxels of the posed grid will be bone, from a coarse look. */
function boneVoxels(labels: Image, { grid, toScan }: Pose): number {
  const dims = vec3((axis) => Math.min(COARSE_LOOK, grid.dims[axis]));
  const spacing = vec3((axis) => (grid.spacing[axis] * grid.dims[axis]) / dims[axis]);
  const coarse = resampleNearest(labels, { grid: { ...grid, dims, spacing }, toScan });
  return (countInside(coarse) / voxelCount(coarse.dims)) * voxelCount(grid.dims);
}

async function checkRoom(labels: Image, pose: Pose, bytesEach: number, { onPose }: PoseContext): Promise<void> {
  await requireRoom(pose.grid, bytesEach);
  await onPose?.(pose.grid, bytesEach * voxelCount(pose.grid.dims), boneVoxels(labels, pose));
}

function warnOfChange(change: number, { warn }: PoseContext): void {
  if (Math.abs(change) <= NOTABLE_CHANGE) return;
  warn(
    `After resampling, the threshold gives ${significant(100 * Math.abs(change), 2)} % ${change > 0 ? "more" : "less"} ` +
      "bone than on the scan's own voxels. Check the threshold, or compare only with scans that are resampled alike.",
  );
}

/** A scan's labels, as all of its settings ask. */
export async function segmentPosed(image: Image, asking: PoseContext): Promise<PosedScan> {
  const { settings: asked } = asking;
  // A pose that is given has the crop in it already.
  const box = cropBox(withSpacing(image, asking), asking.pose ? {} : asked);
  const scan = asking.pose ? image : neededPart(image, asking);
  const unset = { ...asking, settings: { ...asked, threshold: undefined } };
  const threshold = asked.threshold === "otsu" ? await foundThreshold(scan, box, unset) : asked.threshold;
  const settings = { ...asked, ...(threshold !== undefined && { threshold }) } as ImageSettings;
  const context = { ...asking, settings };
  const standard = await standardScan(scan, context);
  const own = await segmentWith(scan, context, standard);
  if (!asking.pose && !isPosed(settings)) {
    if (standard) for (const { data } of [standard.filtered, standard.compartments]) freeArray(data);
    return { ...own, settings, onSameGrid: async () => ({ scan, context }) };
  }

  const inBox = (part: Image): Image => cropped(resized(part, scan, box.spacing), box);
  const wholeRegions = standard ? own.inside && { ...scan, data: own.inside } : await regionsOf(scan, own, context);
  const [labels, regions] = [inBox(own.labels), wholeRegions && inBox(wholeRegions)];
  const { pose, isWhole } = await planned(labels, regions, asking);
  const hasLaw = hasDensityLaw(settings);
  const isOfLabels = !standard && !hasLaw && isMadeOfLabels(scan, own.labels, settings);
  const isGrey = standard || hasLaw || !(isOfLabels || subdivision(box, pose) === 1);
  await checkRoom(labels, pose, (isGrey ? 7 : labels.data.BYTES_PER_ELEMENT + 3) + (regions ? 2 : 0), asking);

  const { threads, signal } = asking;
  const greyOf = (source: Image): Promise<Image> => resampleGrey(inBox(source), pose, { threads, signal });
  const inRegion = (posed: Image): Image => {
    if (asking.region) paintBits(posed, inFirstOnly(maskBits(posed), asking.region), 0);
    return posed;
  };
  const follow = async (source: Image): Promise<Image> =>
    inRegion(await resampleLabels(source, pose, { threads, signal, volume: isWhole ? volumeOf(source) : undefined }));
  const posedRegions = regions && (await follow(standard ? inBox(standard.compartments) : regions));
  const resultOf = (segmented: SegmentedScan): PosedScan => ({
    ...segmented,
    settings,
    posed: { pose, box },
    onSameGrid: async () => ({
      scan: isOfLabels ? segmented.labels : await greyOf(scan),
      context: await posedContext(context, posedRegions),
    }),
  });
  if (!isGrey) {
    const posedLabels = await follow(labels);
    const inside = posedRegions?.data.map((region, voxel) => Number(region > 0 || posedLabels.data[voxel] !== 0));
    return resultOf({ labels: posedLabels, inside: inside as Uint8Array | undefined });
  }
  const grey = await greyOf(standard && !hasLaw ? standard.filtered : filtered(scan, settings));
  const within = posedRegions ?? inRegion({ ...grey, data: new Uint8Array(grey.data.length).fill(INSIDE) });
  clearBeyondScan(within, box, pose);
  const contoured = standard && {
    ...standard,
    filtered: hasLaw ? await greyOf(standard.filtered) : grey,
    compartments: within,
  };
  // All doubts were told on the scan's own grid.
  const quiet = { ...(await posedContext(context, standard ? undefined : within)), warn() {} };
  const segmented = await segmentWith(grey, quiet, contoured);
  if (isWhole) warnOfChange(volumeOf(segmented.labels) / volumeOf(labels) - 1, asking);
  return resultOf({ ...segmented, inside: regions && segmented.inside });
}
