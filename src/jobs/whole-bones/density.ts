/* The densities in a whole bone's mask, which show a calibration or a mask that is not the scan's. */

import { type Doubt, raiseDoubts } from "../../model/doubts.js";
import type { Warn } from "../../model/errors.js";
import type { Image } from "../../model/image.js";
import { roughPercent, significant } from "../../model/numbers.js";
import { densityScale } from "../specimen/grey-units.js";
import type { AskedImageSettings } from "../specimen/image-options.js";

/** The mean in mg/cm³, with the marrow: from severe osteoporosis to the dense vertebrae of animals. */
const USUAL = [60, 700];
/** Beyond these it is water, or as dense as solid cortex throughout. */
const POSSIBLE = [5, 1100];
/** mg/cm³. Fat has about -100, and no bone reaches 2000. */
const [AIR, METAL] = [-300, 2000];
/** Shares of the mask. A little air is the rim of a specimen that was scanned dry, or gas in a cleft. */
const [NOTABLE_AIR, MOST_AIR, NOTABLE_METAL] = [0.01, 0.1, 0.001];

interface Densities {
  /** Of what is not air. */
  readonly mean: number;
  /** Shares of the mask. A value that is no number counts as air. */
  readonly air: number;
  readonly metal: number;
}

function densitiesIn(scan: Image, mask: Image, settings: AskedImageSettings): Densities {
  const { slope, intercept } = densityScale(scan, settings);
  const [[nx, ny, nz], [x0, y0, z0]] = [mask.dims, mask.origin];
  let [sum, count, air, metal] = [0, 0, 0, 0];
  for (let row = 0; row < ny * nz; row++) {
    const first = x0 + scan.dims[0] * (y0 + (row % ny) + scan.dims[1] * (z0 + Math.floor(row / ny)));
    for (let x = 0; x < nx; x++) {
      if (!mask.data[row * nx + x]) continue;
      const density = slope * scan.data[first + x] + intercept;
      count++;
      if (density > METAL) metal++;
      if (density >= AIR) sum += density;
      else air++;
    }
  }
  return { mean: sum / (count - air), air: air / count, metal: metal / count };
}

function densityDoubts({ mean, air, metal }: Densities): Doubt[] {
  const isWithin = ([least, most]: readonly number[]): boolean => mean >= least && mean <= most;
  const calibration = "Check that calibration_slope and calibration_intercept take the scan's values to mg/cm³";
  const doubts = [
    air > NOTABLE_AIR && {
      finding: `${roughPercent(air)} of mask lies on air or outside the scan's field of view, and carries no load.`,
      remedy: `${calibration}, and that the scan shows the whole bone where mask has it.`,
      isGrave: air > MOST_AIR,
    },
    air < 1 &&
      !isWithin(USUAL) && {
        finding: `The mean density in mask is ${significant(mean, 3)} mg/cm³, and a whole bone has ${USUAL.join(" to ")}.`,
        remedy: `${calibration}, and that mask is this scan's.`,
        isGrave: !isWithin(POSSIBLE),
      },
    metal > NOTABLE_METAL && {
      finding: `${roughPercent(metal)} of mask is denser than ${METAL} mg/cm³, so it holds metal or cement.`,
      remedy: "The density law does not hold for that, nor for the streaks around it.",
    },
  ];
  return doubts.filter((doubt) => doubt !== false);
}

/** In mg/cm³ of the scan's own kind. `mask` is a box of the scan's grid, whose origin is in voxels. */
export function checkedMeanDensity(scan: Image, mask: Image, settings: AskedImageSettings, warn: Warn): number {
  const densities = densitiesIn(scan, mask, settings);
  raiseDoubts(densityDoubts(densities), () => false, warn);
  return densities.mean;
}
