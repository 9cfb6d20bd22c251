import type { Image } from "trabecula";
import { drawImage } from "./draw.js";

/** mm. The shaft is a tube whose middle bows out along x. */
export const TIBIA = { length: 16, outer: 0.6, inner: 0.35, bow: 0.7, voxel: 0.08 };

/** A stand-in for a mouse tibia along z, with solid, rounded ends. */
export function drawTibia(): Image {
  const { length, outer, inner, bow, voxel } = TIBIA;
  return drawImage([2.4, 1.92, length], voxel, (x, y, z) => {
    const fromEnd = Math.min(z, length - z);
    const radius = Math.hypot(x - 0.96 - bow * Math.sin((Math.PI * z) / length) ** 2, y - 0.96);
    const isInJoint = Math.hypot(radius, fromEnd - 0.8) < 0.8;
    return isInJoint || (fromEnd > 0.8 && radius < outer && radius > inner) ? 127 : 0;
  });
}

/** mm. */
export const SCREW = { blockHeight: 8, core: 1.2, thread: 2, pitch: 2 };

/** A screw (90) that stands out of a block of bone (127) whose top is rough. */
export function drawScrew(): Image {
  const { blockHeight, core, thread, pitch } = SCREW;
  return drawImage([14, 14, 12], 0.4, (x, y, z) => {
    const onThread = Math.cos((2 * Math.PI * z) / pitch - Math.atan2(y - 7, x - 7)) > 0;
    if (z > 2 && Math.hypot(x - 7, y - 7) < (onThread ? thread : core)) return 90;
    return z < blockHeight - 0.5 * (1 + Math.sin(x) * Math.sin(y)) ? 127 : 0;
  });
}
