/* The masks that an analysis names, read and laid on its scan. */

import { namingFile } from "../../formats/files.js";
import { losesPosition } from "../../formats/image.js";
import { type Input, openInput } from "../../formats/input.js";
import { MissingSpacingError, placementInItk } from "../../formats/raster/geometry.js";
import { alignedMask, countInside, haveSameSpacing, insideMasks, maskOffset } from "../../image/compartments.js";
import { countLabels, keepLabels } from "../../image/labels.js";
import { holdsIntegers, planeCounts } from "../../image/slices.js";
import { type Doubt, raiseDoubts, WrongModelError } from "../../model/doubts.js";
import { TrabeculaError, UsageError, type Warn } from "../../model/errors.js";
import type { Image } from "../../model/image.js";
import { grouped } from "../../model/numbers.js";
import type { Vec3 } from "../../model/vector.js";
import { type ImageOptions, type ImageSettings, MASK_OPTIONS } from "./image-options.js";

/** An atlas of the whole body has fewer. */
const MOST_MASK_LABELS = 200;

/** The masks that an analysis names, each opened once. */
export type Masks = Partial<Record<(typeof MASK_OPTIONS)[number], Input>>;

export async function openMasks(given: ImageOptions): Promise<Masks> {
  const masks: Masks = {};
  for (const name of MASK_OPTIONS) {
    const file = given[name];
    if (file != null) masks[name] = await namingFile(name, () => openInput(file));
  }
  return masks;
}

export interface ScanContext {
  readonly masks: Masks;
  readonly settings: ImageSettings;
  /** The user's, in place of the scan's. */
  readonly spacing?: Vec3 | null;
  readonly warn: Warn;
}

async function readMask(input: Input, scan: Image, context: ScanContext): Promise<Image> {
  if (input.kind === "model") throw new UsageError("this is a model. Give an image.");
  const load = (spacing?: Vec3): Promise<Image> => input.read({ spacing, onWarning: context.warn });
  const mask = await load().catch((error: unknown) => {
    if (error instanceof MissingSpacingError && context.spacing) return load(context.spacing);
    throw error;
  });
  // A scan that was read with another spacing no longer tells its own, but a mask of the same box plainly fits it.
  if (!context.spacing || haveSameSpacing(mask, scan) || String(mask.dims) !== String(scan.dims)) return mask;
  const isSameBox =
    String(mask.origin) === String(scan.origin) ||
    String(placementInItk(mask).centre) === String(placementInItk(scan).centre);
  return isSameBox ? { ...mask, spacing: scan.spacing, origin: scan.origin } : mask;
}

/** Several values and no 0 are labels with no background, or a mask whose 0 was rescaled. It would mask nothing. */
function requireOutside(name: keyof Masks, { data }: Image): void {
  if (countInside({ data }) < data.length || data.every((value) => value === data[0])) return;
  const choice = name === "mask" ? "Give mask_labels, or save" : "Save";
  throw new WrongModelError(`it has several values but no 0, so nothing is outside it. ${choice} it with 0 outside.`);
}

/** Undefined if the option is not given. */
export async function loadMask(name: keyof Masks, scan: Image, context: ScanContext): Promise<Image | undefined> {
  const input = context.masks[name];
  if (input === undefined) return undefined;
  return namingFile(name, async () => {
    const read = await readMask(input, scan, context);
    if (losesPosition(input.format) && !read.origin.some(Boolean) && String(read.dims) !== String(scan.dims)) {
      throw new WrongModelError(
        `it has ${read.dims.join(" x ")} voxels and the scan ${scan.dims.join(" x ")}, and it states no position. ` +
          "Save it with the scan's size, or as NIfTI, NRRD or MetaImage with its position.",
      );
    }
    const mask = alignedMask(scan, read);
    const offset = maskOffset(scan, mask);
    if (String(mask.dims) === String(scan.dims) && offset.some(Boolean)) {
      throw new WrongModelError(
        `it has the scan's size, but its position shifts it by (${offset.join(", ")}) voxels, so one of the two files ` +
          "has lost its position. Save both with the same origin, or crop the mask if it truly lies there.",
      );
    }
    if (!(name === "mask" && context.settings.mask_labels)) requireOutside(name, mask);
    return mask;
  });
}

/** A mask that was drawn on every fifth slice, say, and never filled in. */
function requireEverySlice(mask: Pick<Image, "dims" | "data">): void {
  const areas = planeCounts(mask, 2);
  const alone = areas.filter((area, z) => area > 0 && areas[z - 1] === 0 && areas[z + 1] === 0).length;
  if (alone < 2) return;
  throw new WrongModelError(`mask: ${alone} of its slices lie between empty ones. Fill in the slices between them.`);
}

/** Probabilities, or a mask that was resampled linearly. That is grave where the mask is the bone's own surface. */
function softMaskDoubts({ data }: Image, isGrave: boolean): Doubt[] {
  if (!isGrave && holdsIntegers(data)) return [];
  const labels = countLabels(data);
  const isSoft = labels ? labels.length > MOST_MASK_LABELS : data.some((value) => value > 0 && value < 1);
  if (!isSoft) return [];
  const finding = "mask fades out at its edge, and all that is not 0 counts as inside, so it is larger than was meant.";
  return [{ finding, remedy: "Cut it at half of its full value, or resample it by the nearest neighbour.", isGrave }];
}

/** `mask` within `mask_labels`, and whether each voxel of the scan lies inside it. Undefined if it is not given. */
export async function outerMask(
  scan: Image,
  context: ScanContext,
): Promise<{ mask: Image; inside: Uint8Array } | undefined> {
  const whole = await loadMask("mask", scan, context);
  if (!whole) return undefined;
  const { mask_labels, whole_bone } = context.settings;
  raiseDoubts(softMaskDoubts(whole, whole_bone !== undefined), () => false, context.warn);
  const mask = mask_labels ? await namingFile("mask", async () => keepLabels(whole, mask_labels)) : whole;
  const inside = insideMasks(scan, [mask]);
  const [all, onScan] = [countInside(mask), countInside({ data: inside })];
  if (all === 0) throw new TrabeculaError("mask: every voxel is 0. Check the mask, or leave it out.");
  if (onScan === 0) {
    throw new TrabeculaError(
      "mask: it lies wholly outside the scan. Check that it is this scan's, and that both files have kept their positions.",
    );
  }
  requireEverySlice({ dims: scan.dims, data: inside });
  if (onScan < all)
    context.warn(`mask reaches beyond the scan with ${grouped(all - onScan)} of its voxels, which do not count.`);
  return { mask, inside };
}

/** Whether each voxel of the scan lies inside `mask`, as 0 or 1. Undefined if that option is not given. */
export async function insideOuterMask(scan: Image, context: ScanContext): Promise<Uint8Array | undefined> {
  return (await outerMask(scan, context))?.inside;
}
