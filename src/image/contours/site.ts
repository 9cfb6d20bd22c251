import type { Site } from "../../model/contours.js";
import type { Image } from "../../model/image.js";
import { boundsOf, countMask } from "../bit-masks.js";

/** Scanco's numbers for the left and the right limb. */
const SITE_CODES: Readonly<Record<string, Site>> = { 20: "radius", 21: "radius", 38: "tibia", 39: "tibia" };
/** mm². Between the sections of an adult's distal radius and distal tibia. */
const LEAST_TIBIA_AREA = 520;

/** As the scanner's log names it, or else by the mean section of the outer contour. */
export function siteOf({ log, dims, spacing }: Omit<Image, "data">, outer: Uint32Array): Site {
  const logged = SITE_CODES[/^Site +(\d+)\s*$/m.exec(log ?? "")?.[1] ?? ""];
  const area = (countMask(outer) * spacing[0] * spacing[1]) / boundsOf(dims, outer).dims[2];
  return logged ?? (area < LEAST_TIBIA_AREA ? "radius" : "tibia");
}
