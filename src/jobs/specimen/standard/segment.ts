/* The standard evaluation of a raw HR-pQCT scan, in two halves between which it can be resampled. */

import {
  bitsInWindow,
  bitsOnGrid,
  boundsOf,
  forEachRow,
  imageInWindow,
  maskBits,
  maskImage,
  paintBits,
  windowAround,
} from "../../../image/bit-masks.js";
import { FULL_SCALE, gaussFiltered, laplaceHammingFiltered } from "../../../image/contours/filters.js";
import type { KernelOptions } from "../../../image/kernel-options.js";
import { type Kernels, withKernels } from "../../../image/kernels.js";
import type { Contours } from "../../../model/contours.js";
import { type Doubt, raiseDoubts, WrongModelError } from "../../../model/doubts.js";
import { TrabeculaError, type Warn } from "../../../model/errors.js";
import type { Bounds, Image } from "../../../model/image.js";
import { vec3 } from "../../../model/vector.js";
import { densityScale, storedBound, thresholdScale, withDensity } from "../grey-units.js";
import { COMPARTMENTS, type ImageSettings } from "../image-options.js";
import type { ScanContext } from "../scan-masks.js";
import { greyContours, MOST_BONE } from "./contours.js";
import { contoursWith, givenMasks } from "./given-masks.js";

export interface SegmentContext extends ScanContext, KernelOptions {
  /** Set if the model keeps all pieces of bone, and not the largest alone. */
  readonly hasLoosePieces?: boolean;
  /** Takes the doubts about contours. By default grave ones are refused, and the others warned of. */
  readonly onDoubts?: (doubts: readonly Doubt[]) => void;
}

export function reportDoubts(doubts: readonly Doubt[], { onDoubts, warn }: SegmentContext): void {
  if (onDoubts) onDoubts(doubts);
  else raiseDoubts(doubts, () => false, warn);
}

type Compartment = (typeof COMPARTMENTS)[number];

/** The values of `StandardScan.compartments`. */
const CODES = { trabecular: 1, cortical: 2 } as const;

/** Both images are one window of the scan, with its own origin. */
export interface StandardScan {
  readonly filtered: Image;
  readonly compartments: Image;
  /** The filtered values that are bone. */
  readonly bounds: Readonly<Record<Compartment, Bounds>>;
  readonly settings: ImageSettings;
  /** Those that the scan decided. */
  readonly found: Pick<ImageSettings, "site">;
}

export interface StandardSegmentation extends Pick<StandardScan, "found"> {
  readonly labels: Image;
  /** Whether each voxel lies inside the outer contour. */
  readonly inside: Uint8Array;
  readonly contours: Contours;
}

/** Voxels round the bone, beyond the reach of the Laplace-Hamming filter. */
const MARGIN = 24;
/** The scanners store this many native units per 1/cm. */
const MU_SCALING = 8192;
/** mg HA/cm³ per 1/cm, and at no attenuation. The calibrations of both scanners lie well within. */
const [SLOPES, INTERCEPTS] = [
  [1200, 2000],
  [-500, -250],
];

/** The scanner's native units in one stored unit. */
function nativeGain(scan: Image, settings: ImageSettings): number {
  const { slope, intercept } = densityScale(scan, settings);
  const perAttenuation = withDensity(scan, settings).calibration?.densitySlope ?? 0;
  const isWithin = (value: number, [least, most]: readonly number[]): boolean => value >= least && value <= most;
  if (isWithin(intercept, INTERCEPTS)) {
    if (isWithin(slope * MU_SCALING, SLOPES)) return 1;
    if (isWithin(perAttenuation, SLOPES)) return (slope * MU_SCALING) / perAttenuation;
  }
  throw new WrongModelError(
    "The Laplace-Hamming filter's threshold is for the scanner's native values, and by its calibration this image " +
      "holds others. Set filter to gauss, or give the scanner's own file.",
  );
}

function boundsOfBone(scan: Image, settings: ImageSettings, part: Compartment): Bounds {
  if (settings.laplace_threshold) return [Math.round((FULL_SCALE * settings.laplace_threshold) / 1000), FULL_SCALE];
  const threshold = (settings[`${part}_threshold`] ?? settings.threshold) as number;
  const min = storedBound(scan, thresholdScale(scan, settings), threshold);
  return [min, storedBound(scan, densityScale(scan, settings), MOST_BONE)];
}

function filterOf(scan: Image, settings: ImageSettings): (kernels: Kernels, image: Image) => Promise<Image> {
  const {
    gaussian_sigma: sigma = 0,
    gaussian_support: support = 0,
    laplace_epsilon: epsilon = 0,
    laplace_cutoff: cutoff,
  } = settings;
  if (cutoff === undefined) return (kernels, image) => gaussFiltered(kernels, image, { sigma, support });
  const gain = nativeGain(scan, settings);
  return (kernels, image) => laplaceHammingFiltered(kernels, image, { epsilon, cutoff, gain });
}

/** Contours and filters the scan on its own grid. Undefined unless the settings name a `segmentation`. */
export async function standardScan(read: Image, context: SegmentContext): Promise<StandardScan | undefined> {
  const { settings } = context;
  if (!settings.segmentation) return undefined;
  const filter = filterOf(read, settings);
  const bounds = {
    cortical: boundsOfBone(read, settings, "cortical"),
    trabecular: boundsOfBone(read, settings, "trabecular"),
  };
  const given = await givenMasks(read, context);
  const scan = { ...read, spacing: context.spacing ?? read.spacing };
  return withKernels({ ...context, voxels: scan.data.length }, async (kernels) => {
    const { contours, doubts } = await greyContours(kernels, scan, settings, given);
    reportDoubts(doubts, context);
    const margin = Math.max(MARGIN, settings.gaussian_support ?? 0);
    const window = windowAround(boundsOf(scan.dims, contours.outer), margin, scan.dims);
    const grey = imageInWindow(read, window);
    const filtered = { ...(await filter(kernels, { ...grey, spacing: scan.spacing })), spacing: read.spacing };
    const compartments = maskImage(grey, bitsInWindow(contours.trabecular, scan.dims, window), CODES.trabecular);
    paintBits(compartments, bitsInWindow(contours.cortical, scan.dims, window), CODES.cortical);
    return { filtered, compartments, bounds, settings, found: contours.site ? { site: contours.site } : {} };
  });
}

/** Thresholds each compartment. The images of `standard` must lie on `grid`, or on the window that `standardScan` chose. */
export function labelStandard(standard: StandardScan, grid: Omit<Image, "data">, warn: Warn): StandardSegmentation {
  const { filtered, compartments, bounds, settings, found } = standard;
  const { calibration: _, ...geometry } = grid;
  const { dims } = grid;
  const low = vec3((axis) => Math.round((filtered.origin[axis] - grid.origin[axis]) / grid.spacing[axis]));
  const window = { low, dims: filtered.dims };
  const [labels, inside] = [0, 1].map(() => new Uint8Array(dims[0] * dims[1] * dims[2]));
  const [values, codes, width] = [filtered.data, compartments.data, filtered.dims[0]];
  const holdsBone = COMPARTMENTS.map((part) => {
    const [code, label, [min, max]] = [CODES[part], settings[`${part}_label`] as number, bounds[part]];
    let [voxels, bone] = [0, 0];
    forEachRow(dims, window, (to, from) => {
      for (let x = 0; x < width; x++) {
        if (codes[from + x] !== code) continue;
        inside[to + x] = 1;
        voxels++;
        if (!(values[from + x] >= min && values[from + x] <= max)) continue;
        labels[to + x] = label;
        bone++;
      }
    });
    if (voxels > 0 && bone === 0) warn(`The ${part} compartment holds no bone. Check the contours and the threshold.`);
    return bone > 0;
  });
  if (!holdsBone.includes(true))
    throw new TrabeculaError("No voxel inside the contours is bone. Check the masks and the thresholds.");
  const [outer, cortical] = [undefined, CODES.cortical].map((code) =>
    bitsOnGrid(maskBits(compartments, code), dims, window),
  );
  const contours = contoursWith(grid, outer, cortical, found.site);
  return { labels: { ...geometry, data: labels }, inside, contours, found };
}
