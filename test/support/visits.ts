import { thresholdImage } from "../../src/image/threshold.js";
import { angleOf, composed, moved } from "../../src/model/rigid.js";

/** A grey sample as a scanner's workstation would segment it. */
export function segmented(scan) {
  const smoothing = { sigma: 0.8, support: 1 };
  const { calibration: _, ...labels } = thresholdImage(scan, { min: 350 }, { unit: "density", smoothing });
  return labels;
}

/** How far `found`, in mm from the baseline to a follow-up, is from undoing the sample's `motion`, at the scan's centre. */
export function errorsOf(found, motion, { dims, spacing }) {
  const centre = dims.map((count) => (count - 1) / 2);
  const inMm = centre.map((index, axis) => (index + 0.5) * spacing[axis]);
  const inFollowup = moved(found, inMm).map((mm, axis) => mm / spacing[axis] - 0.5);
  const back = moved(motion, inFollowup);
  return {
    voxels: Math.hypot(...back.map((index, axis) => index - centre[axis])),
    degrees: angleOf(composed(motion, found).rotation),
  };
}
