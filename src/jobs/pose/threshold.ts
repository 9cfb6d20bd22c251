/* The number that `threshold otsu` stands for in a scan. */

import { insideMasks } from "../../image/compartments.js";
import { otsuThreshold } from "../../image/otsu.js";
import { clearBeyondScan } from "../../image/pose/index-map.js";
import { greyScale } from "../../image/threshold.js";
import type { Image } from "../../model/image.js";
import { type Grid, IDENTITY } from "../../model/rigid.js";
import { inThresholdUnit } from "../specimen/grey-units.js";
import { COMPARTMENTS } from "../specimen/image-options.js";
import { insideOuterMask, loadMask, type ScanContext } from "../specimen/scan-masks.js";

/** Enough to part neighbouring values of a 16-bit image. */
const DIGITS = 7;

/** Of the scan's own voxels, smoothed, that lie in the masks and in `box`. It is in the unit of the thresholds. */
export async function foundThreshold(scan: Image, box: Grid, context: ScanContext): Promise<number> {
  const { gaussian_sigma: sigma, gaussian_support: support } = context.settings;
  const parts: Image[] = [];
  for (const part of COMPARTMENTS) parts.push(...[(await loadMask(`${part}_mask`, scan, context)) ?? []].flat());
  const [outer, inParts] = [
    await insideOuterMask(scan, context),
    parts.length > 0 ? insideMasks(scan, parts) : undefined,
  ];
  let inside = outer && inParts ? outer.map((mark, voxel) => mark & inParts[voxel]) : (outer ?? inParts);
  if (String(box.dims) !== String(scan.dims)) {
    inside ??= new Uint8Array(scan.data.length).fill(1);
    const spacing = box.spacing;
    clearBeyondScan({ data: inside }, box, { grid: { ...scan, spacing }, toScan: IDENTITY });
  }
  const { slope, intercept } = greyScale(...inThresholdUnit(scan, context.settings));
  const stored = otsuThreshold(scan, { inside, smoothing: sigma ? { sigma, support } : undefined });
  return Number((slope * stored + intercept).toPrecision(DIGITS));
}
