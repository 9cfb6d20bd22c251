/* Whether a mask's labels are several vertebrae, or the parts of one. */

import type { Image } from "../../model/image.js";
import { countLabels } from "../labels.js";
import { inscribedRadius } from "./voxels.js";

/** Of the thickest label. Neighbouring bodies are about equally thick, and an arch is half as thick as its body. */
const BODY_THICKNESS = 0.7;
/** A mask with more is a grey image. */
const MOST_LEVELS = 255;

/** All labels, ascending, if at least two are bodies. Otherwise undefined. */
export function vertebralLevels(mask: Image): number[] | undefined {
  const labels = (countLabels(mask.data) ?? []).map(({ label }) => label).filter(Boolean);
  if (labels.length < 2 || labels.length > MOST_LEVELS) return undefined;
  const radii = labels.map((label) => inscribedRadius(mask, (voxel) => mask.data[voxel] === label));
  const [thickest, next] = radii.sort((a, b) => b - a);
  return next >= BODY_THICKNESS * thickest ? labels.sort((a, b) => a - b) : undefined;
}
