/* The option `crop`, as a box to draw and from a box that is drawn. */
import { VIEW_AXES } from "../../analysis/views.js";
import { type CropRange, parseCrop } from "../../image/pose/options.js";
import { cropBox } from "../../jobs/pose/plan.js";
import { UsageError } from "../../model/errors.js";
import type { Grid } from "../../model/rigid.js";
import { AXES, type Axis, type Vec3 } from "../../model/vector.js";

/** The form says what is wrong with a crop. */
function unlessMistyped<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof UsageError) return undefined;
    throw error;
  }
}

/** Undefined if it keeps the whole scan. Ranges in % are of the turned bone, and are no part of this box. */
export function boxOfCrop(scan: Grid, crop: string | undefined): Grid | undefined {
  const box = crop ? unlessMistyped(() => cropBox(scan, { crop })) : undefined;
  return String(box?.dims) === String(scan.dims) ? undefined : box;
}

function rangeText({ from, to, unit }: CropRange): string {
  return [from, to].map((end) => (end === undefined ? "" : `${end}${unit === "voxels" ? "" : unit}`)).join(":");
}

/** The crop with the ranges of a box drawn across `along`, in whole voxels. Undefined while that box is empty. */
export function drawnCrop(
  scan: Grid,
  crop: string | undefined,
  along: Axis,
  corners: readonly Vec3[],
): string | undefined {
  const ranges = (crop ? unlessMistyped(() => parseCrop(crop)) : undefined) ?? [];
  for (const axis of VIEW_AXES[along]) {
    const faces = corners.map((corner) => Math.round((corner[axis] - scan.origin[axis]) / scan.spacing[axis]));
    const [from, to] = [Math.max(Math.min(...faces), 0), Math.min(Math.max(...faces), scan.dims[axis])];
    if (from >= to) return undefined;
    ranges[axis] = { from, to, unit: "voxels" };
  }
  return AXES.flatMap((axis) => (ranges[axis] ? `${"xyz"[axis]}=${rangeText(ranges[axis])}` : [])).join(",");
}
