/* Scanco's calibration, in a private block of group 0029. It is that of an AIM, and holds for the stored values. */
import type { Calibration } from "../../model/image.js";
import type { Rescale } from "../raster/rescale.js";
import type { DataSet } from "./data-set.js";
import { TAGS } from "./tags.js";

const GROUP = 0x0029_0000;
const [FIRST_BLOCK, LAST_BLOCK] = [0x10, 0xff];
const ELEMENTS = { muScaling: 0, densityUnit: 3, densitySlope: 4, densityIntercept: 5, muWater: 6 } as const;
/** A rescale and the constants that it comes from are rounded apart. */
const ROUNDING = 0.01;

/** Other makers use the same group, so a block is known by its creator. Anonymising may have removed that. */
function blockOf(data: DataSet): number | undefined {
  if (!data.text(GROUP + FIRST_BLOCK) && /scanco/i.test(data.text(TAGS.manufacturer) ?? "")) {
    if (data.element(GROUP + 256 * FIRST_BLOCK)) return FIRST_BLOCK;
  }
  for (let block = FIRST_BLOCK; block <= LAST_BLOCK; block++) {
    if (/^scanco.calibration/i.test(data.text(GROUP + block) ?? "")) return block;
  }
  return undefined;
}

/**
 * Scanco's rescale leads from the stored values to HU. A program that changes the pixels keeps the private elements
 * but writes another rescale, and the calibration then no longer holds.
 */
export function scancoCalibration(data: DataSet, rescales: readonly Rescale[]): Calibration | undefined {
  const block = blockOf(data);
  if (block === undefined) return undefined;
  const tagOf = (name: keyof Calibration & keyof typeof ELEMENTS): number => GROUP + 256 * block + ELEMENTS[name];
  const [muScaling = 0, densitySlope = 0, densityIntercept, muWater = 0] = (
    ["muScaling", "densitySlope", "densityIntercept", "muWater"] as const
  ).map((name) => data.numberIfValid(tagOf(name)));
  if (muScaling <= 0 || densitySlope <= 0 || densityIntercept === undefined) return undefined;

  const isNear = (value: number, wanted: number): boolean => Math.abs(value - wanted) <= ROUNDING * Math.abs(wanted);
  const fits = ({ slope, intercept }: Rescale): boolean =>
    (isNear(intercept, -1000) && (muWater <= 0 || isNear(slope, 1000 / (muScaling * muWater)))) ||
    (isNear(intercept, densityIntercept) && isNear(slope, densitySlope / muScaling)) ||
    // Where HU could have been stated, a rescale of 1 and 0 says that the pixels were turned into them.
    (slope === 1 && intercept === 0 && (muWater <= 0 || !data.text(TAGS.slope)));
  if (!rescales.every(fits)) return undefined;
  // Without the attenuation of water, the rescale still tells it.
  const water = muWater > 0 ? muWater : isNear(rescales[0].intercept, -1000) && 1000 / (muScaling * rescales[0].slope);
  const densityUnit = data.text(tagOf("densityUnit"));
  return {
    muScaling,
    ...(water && { muWater: water }),
    densitySlope,
    densityIntercept,
    ...(densityUnit && { densityUnit }),
  };
}
