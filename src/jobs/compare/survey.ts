/* What must be known of a visit before it can be registered. It is segmented as `analyze` would, on its own grid. */

import { milligramScale } from "../../build/materials/density.js";
import { TEST_FRAMES } from "../../build/tests/frame.js";
import type { ImageInput } from "../../formats/image.js";
import { placementOf } from "../../formats/raster/geometry.js";
import { voxelCount } from "../../formats/raster/reader.js";
import { inBoth, maskBits, maskImage } from "../../image/bit-masks.js";
import { largestPiece, outerContour } from "../../image/contours/contour.js";
import type { KernelOptions } from "../../image/kernel-options.js";
import { withKernels } from "../../image/kernels.js";
import { orientedLike } from "../../image/orientation.js";
import { checkPoseOptions, POSE_OPTIONS } from "../../image/pose/options.js";
import { type RegistrationScan, registrationScan } from "../../image/registration/register.js";
import { type GreyScale, UncalibratedError } from "../../image/threshold.js";
import { TrabeculaError, UsageError } from "../../model/errors.js";
import type { Image } from "../../model/image.js";
import { composed, inverse, type Rigid, transposed, turningAbout } from "../../model/rigid.js";
import type { Axis } from "../../model/vector.js";
import { pickOptions } from "../../options/table.js";
import type { AnalyzeOptionValues } from "../analyze/options.js";
import { openJob } from "../analyze/prepare.js";
import { looksSegmented } from "../pose/posed-scan.js";
import { segmentImage } from "../specimen/from-image.js";
import { withDensity } from "../specimen/grey-units.js";
import type { ImageSettings } from "../specimen/image-options.js";
import { withoutNulls } from "../specimen/model-options.js";
import { insideOuterMask } from "../specimen/scan-masks.js";
import { cutsBone } from "./cutting-mask.js";

export interface Visit {
  readonly input: ImageInput | Image;
  /** What messages call it. */
  readonly name: string;
  readonly options: AnalyzeOptionValues;
  /** In place of the usual limit, for a follow-up. */
  readonly leastCorrelation?: number | null;
}

export type Header = Omit<Image, "data" | "log" | "calibration">;

/** Its masks are rows of bits on `grid`. */
export interface Survey {
  readonly grid: Header;
  readonly settings: ImageSettings;
  /** The test's. */
  readonly axis: Axis;
  /** The inside of the masks, or else of the main bone's own surface. */
  readonly outline: Uint32Array;
  /** Whether it has neither masks nor a shell, so that its outline is its hull or its box. */
  readonly isFoam: boolean;
  /** Absent where no threshold parts bone from marrow. */
  readonly bone?: Uint32Array;
  /** The option of that name. */
  readonly mask?: Uint32Array;
  readonly isCutByMask: boolean;
  readonly isGrey: boolean;
  /** Whether the threshold in `settings` was found from this scan. */
  readonly isOtsu: boolean;
  /** To mg/cm³, if the scan is grey and calibrated. */
  readonly scale?: GreyScale;
}

/** What is registered, with its axes in the baseline's order and sense. */
export interface Pattern extends RegistrationScan {
  /** Takes its points to the scan's own grid. It mirrors if one of the two files is stored left-handed. */
  readonly toOwnGrid: Rigid;
}

/** Takes a point of an image's grid to where its header puts it. */
export function toWorld(header: Header): Rigid {
  const { centre, axes } = placementOf(header);
  return turningAbout(transposed(axes.flat()), centre);
}

function densityScaleOf(scan: Image, settings: ImageSettings): GreyScale | undefined {
  try {
    return milligramScale(withDensity(scan, settings));
  } catch (error) {
    if (error instanceof UncalibratedError) return undefined;
    throw error;
  }
}

/** Of the largest piece, as `contoursOf` finds it, but with no cortex parted. */
function outlineOf(
  grid: Header,
  bone: Uint32Array,
  { threads, signal }: KernelOptions,
): Promise<Pick<Survey, "outline" | "isFoam">> {
  if (!bone.some(Boolean)) throw new TrabeculaError("Every voxel is 0, so there is no bone. Check the segmentation.");
  return withKernels({ threads, signal, voxels: voxelCount(grid.dims) }, async (kernels) => {
    const main = await largestPiece(kernels, grid, bone);
    const hull = await kernels.call("foamOutline", Uint32Array.from(grid.dims), main, Float64Array.from(grid.spacing));
    return { outline: hull ?? (await outerContour(kernels, grid, main)).outer, isFoam: hull !== undefined };
  });
}

function patternOf(scan: Image, outline: Uint32Array, isGrey: boolean, baseline: Header): Pattern {
  const like = { ...baseline, data: scan.data };
  const oriented = orientedLike(scan, like);
  const bits = oriented === scan ? outline : maskBits(orientedLike(maskImage(scan, outline), like));
  const toOwnGrid = composed(inverse(toWorld(scan)), toWorld(oriented));
  return { ...registrationScan(oriented, bits, !isGrey), toOwnGrid };
}

/** `baseline` is absent for the baseline itself. Warnings are left to the visit's analysis. */
export async function surveyVisit(
  { input, options }: Visit,
  baseline: Header | undefined,
  { signal }: KernelOptions,
): Promise<{ survey: Survey; pattern: Pattern }> {
  const { input: source, job } = await openJob(input, { ...options, signal });
  if (source.kind !== "image") throw new UsageError("This is a model, which cannot be registered. Give its scan.");
  const posing = withoutNulls(pickOptions(POSE_OPTIONS, job.given));
  checkPoseOptions(posing);
  const unposed = { ...job.given, ...Object.fromEntries(Object.keys(posing).map((name) => [name, null])) };
  const { image, grid, segmented } = await segmentImage(source, { ...job, given: unposed });
  const { settings } = segmented;
  const { context } = await segmented.onSameGrid();
  const isGrey = !settings.labels && !looksSegmented(image);
  const [labelled, given] = [maskBits(segmented.labels), await insideOuterMask(image, context)];
  const { outline, isFoam } = segmented.inside
    ? { outline: maskBits({ ...grid, data: segmented.inside }), isFoam: false }
    : await outlineOf(grid, labelled, job);
  const isParted = !isGrey || settings.threshold_unit !== undefined || settings.segmentation !== undefined;
  // A mask may hold air and walls where the bone's own outline has trabeculae.
  const own = given && !segmented.contours ? (await outlineOf(grid, labelled, job)).outline : outline;
  const survey = {
    grid,
    settings: { ...settings, ...segmented.found, ...posing },
    axis: TEST_FRAMES[job.model.test.test_axis].z,
    isOtsu: job.given.threshold === "otsu",
    outline,
    isFoam,
    bone: isParted ? inBoth(labelled, outline) : undefined,
    mask: given && maskBits({ ...grid, data: given }),
    isCutByMask: given !== undefined && cutsBone(image, segmented.labels.data, given),
    isGrey,
    scale: isGrey ? densityScaleOf(image, settings) : undefined,
  };
  // The labels end at a mask's edge, which is no edge of the bone, so the image itself serves where it can.
  const { data } = isGrey || !(settings.labels || settings.threshold_unit) ? image : segmented.labels;
  const pattern = patternOf({ ...grid, data }, own, isGrey, baseline ?? grid);
  source.release(image);
  return { survey, pattern };
}
