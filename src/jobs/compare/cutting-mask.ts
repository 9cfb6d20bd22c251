/* Whether a mask is a region drawn through a bone, or the bone's own outline. */

import type { Image } from "../../model/image.js";

/** Voxels. An outline may lie a voxel or two inside the bone's blurred edge. */
const REACH = 3;
/** Of the bone at the mask's sides. */
const LEAST_SHARE_CUT = 0.03;

/** Midway between the mean values of the bone and of the rest, inside the mask. */
function boneLevel({ data }: Image, labels: Image["data"], inside: Uint8Array): number {
  const [sums, counts] = [new Float64Array(2), new Float64Array(2)];
  for (let at = 0; at < data.length; at++) {
    if (!inside[at]) continue;
    const kind = labels[at] ? 1 : 0;
    sums[kind] += data[at];
    counts[kind]++;
  }
  return ((sums[0] / counts[0] || 0) + sums[1] / counts[1]) / 2;
}

/** Whether bone goes on beyond the mask in the slices across z. `labels` are the bone inside it. */
export function cutsBone(scan: Image, labels: Image["data"], inside: Uint8Array): boolean {
  const [[nx, ny], level] = [scan.dims, boneLevel(scan, labels, inside)];
  let [atSides, goingOn] = [0, 0];
  const look = (at: number, step: number, room: number): void => {
    if (room < REACH || inside[at + step] || inside[at + REACH * step]) return;
    atSides++;
    if (scan.data[at + REACH * step] >= level) goingOn++;
  };
  for (let at = 0; at < labels.length; at++) {
    if (!labels[at]) continue;
    const [x, y] = [at % nx, Math.floor(at / nx) % ny];
    look(at, -1, x);
    look(at, 1, nx - 1 - x);
    look(at, -nx, y);
    look(at, nx, ny - 1 - y);
  }
  return goingOn > LEAST_SHARE_CUT * atSides;
}
