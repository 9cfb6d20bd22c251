/* What the page must know of a scan's values to show it and to choose a threshold. */
import { otsuCuts } from "../../image/otsu.js";
import { holdsIntegers, voxelsLike } from "../../image/slices.js";
import type { AnalyzeOptionValues } from "../../jobs/analyze/options.js";
import { looksSegmented } from "../../jobs/pose/posed-scan.js";
import { readProtocol, resolveProtocol } from "../../jobs/protocol/protocols.js";
import { looksGrey } from "../../jobs/specimen/image-doubts.js";
import { leavesSegmentationOpen } from "../../jobs/specimen/image-options.js";
import { STANDARD_ONLY_OPTIONS } from "../../jobs/specimen/standard/options.js";
import { scanSettings } from "../../jobs/specimen/standard/settings.js";
import { TrabeculaError } from "../../model/errors.js";
import type { Image } from "../../model/image.js";
import type { ThresholdUnit } from "../form-options.js";
import { type GreyHeader, unitOf } from "../grey-units.js";
import type { Range } from "../viewer/types.js";

const BINS = 200;
/** mm. */
const CLINICAL_EDGE = 0.25;
/** Of a larger scan, only about so many voxels are counted, from all over it. */
const MOST_COUNTED = 2 ** 20;
/** The shares of the values that the histogram and the first window leave out at each end. */
const [HISTOGRAM_TAIL, WINDOW_TAIL] = [1e-4, 2e-3];

/** All values are as the scan stores them. */
export interface ScanFacts extends GreyHeader {
  /** Absent unless the scan is grey. */
  readonly greyUnit?: ThresholdUnit;
  /** Whether its voxels are too coarse to show trabeculae. */
  readonly isClinical: boolean;
  /** The outer edges of the first and the last bin. */
  readonly range: Range;
  readonly counts: Uint32Array;
  readonly window: Range;
}

function sortedSample({ data }: Image): Float64Array {
  const count = Math.min(data.length, MOST_COUNTED);
  const stride = data.length / count;
  // A step of the golden ratio within each stride keeps the sample off any one column.
  const picked = new Float64Array(count).map(
    (_, at) => data[Math.floor(at * stride + ((at * 0.618034) % 1) * (stride - 1))],
  );
  return picked.filter(Number.isFinite).sort();
}

export function scanFacts(image: Image): ScanFacts {
  const isGrey = looksGrey(image) && !looksSegmented(image);
  const values = sortedSample(image);
  const between = (tail: number): Range => {
    const rank = isGrey ? Math.floor(tail * values.length) : 0;
    const [low = 0, high = 0] = [values[rank], values[values.length - 1 - rank]];
    return low < high ? [low, high] : [Math.min(low, 0), Math.max(high, 1)];
  };
  const [low, high] = between(HISTOGRAM_TAIL);
  // Bins that held unequal numbers of whole values would draw a comb.
  const isWhole = holdsIntegers(image.data) || values.every(Number.isInteger);
  const [start, width] = isWhole ? [low - 0.5, Math.ceil((high - low + 1) / BINS)] : [low, (high - low) / (BINS - 1)];
  const counts = new Uint32Array(Math.floor((high - start) / width) + 1);
  for (const value of values) counts[Math.floor((value - start) / width)]++;
  const header = { calibration: image.calibration, data: voxelsLike(image.data, 0) };
  const greyUnit = isGrey ? (["density", "HU", "native"] as const).find((unit) => unitOf(header, unit)) : undefined;
  return {
    ...header,
    isClinical: Math.min(...image.spacing) > CLINICAL_EDGE,
    greyUnit,
    range: [start, start + counts.length * width],
    counts,
    window: between(WINDOW_TAIL),
  };
}

/** Whether these options give a grey scan no way to tell its bone, so that the command line would refuse it. */
export async function lacksThreshold(image: Image, options: AnalyzeOptionValues): Promise<boolean> {
  const given = await resolveProtocol(options);
  const isGraded = given.material_definitions != null || given.material_table === "homminga";
  if (isGraded || !leavesSegmentationOpen(given) || STANDARD_ONLY_OPTIONS.some((name) => given[name] != null))
    return false;
  try {
    return !scanSettings(image, given, () => {}, (await readProtocol(options))?.base).segmentation;
  } catch (error) {
    if (error instanceof TrabeculaError) return true;
    throw error;
  }
}

/** Otsu's, of the whole scan, as a stored value. Where air, a medium and bone form three classes, it is the upper one. */
export const suggestedThreshold = (image: Image): number | undefined => otsuCuts(image).at(-1);
