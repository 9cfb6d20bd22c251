/* Puts slices in order, and makes sure that they form one evenly spaced, rectangular grid. */

import { TrabeculaError } from "../../model/errors.js";
import { cross, dot, type Vec3, vec3 } from "../../model/vector.js";
import { normalised, type Placement, UNIT_AXES } from "../raster/geometry.js";
import type { DicomImage, Frame } from "./file.js";

export interface Slice extends Frame {
  readonly name: string;
  readonly image: DicomImage;
  /** Of the frame in its file. */
  readonly index: number;
}

export interface Stack extends Placement {
  readonly slices: readonly Slice[];
  /** Between slices, mm, if it is known. */
  readonly step?: number;
  readonly whyUnsized?: string;
}

/** How far a slice may lie from its place on an even grid, in steps. */
const UNEVENNESS = 0.01;

const mm = (length: number): string => `${Number(length.toPrecision(4))} mm`;

function agree(a: readonly number[] = [], b: readonly number[] = [], tolerance: number): boolean {
  return a.length === b.length && a.every((value, at) => Math.abs(value - b[at]) <= tolerance);
}

function difference(a: Slice, b: Slice): string | undefined {
  const [first, second] = [a.image.layout, b.image.layout];
  if (a.image.series !== b.image.series) return "belong to different series";
  if (first.columns !== second.columns || first.rows !== second.rows) return "differ in size";
  if (!agree(a.orientation, b.orientation, 1e-3)) return "differ in orientation";
  if (!agree(a.pixelSpacing, b.pixelSpacing, 1e-4 * (a.pixelSpacing?.[0] ?? 0))) return "differ in pixel size";
  if (JSON.stringify(a.image.calibration) !== JSON.stringify(b.image.calibration)) return "differ in calibration";
  return !a.position === !b.position ? undefined : "do not both state a position";
}

/** Positions are decimal text, and thin slices look uneven when it is short. This is the value of its last digit. */
function roundingOf(positions: readonly Vec3[], coarsest = 1e-2): number {
  const isMultiple = (unit: number) => (value: number) => Math.abs(value / unit - Math.round(value / unit)) < 1e-6;
  return (
    [1e-1, 1e-2, 1e-3, 1e-4, 1e-5].find((unit) => unit <= coarsest && positions.flat().every(isMultiple(unit))) ?? 1e-6
  );
}

const positionOf = (slice: Slice): Vec3 => vec3((axis) => slice.position?.[axis] ?? 0);
const statedStep = ({ sliceSpacing, thickness }: Slice): number => sliceSpacing ?? thickness ?? 0;

function byPlace(unsorted: readonly Slice[], axes: readonly Vec3[], placeOf: (slice: Slice) => Vec3): Stack {
  const slices = unsorted.toSorted((a, b) => dot(placeOf(a), axes[2]) - dot(placeOf(b), axes[2]));
  const places = slices.map(placeOf);
  const offsets = places.map((place) => vec3((axis) => dot(place, axes[axis]) - dot(places[0], axes[axis])));
  const heights = offsets.map((offset) => offset[2]);
  const gaps = heights.slice(1).map((height, at) => height - heights[at]);
  const usual = gaps.toSorted((a, b) => a - b)[(gaps.length - 1) >> 1];
  const step = heights[gaps.length] / gaps.length;
  const pair = (gap: number): string => `${slices[gap].name} and ${slices[gap + 1].name}`;

  const twin = gaps.findIndex((gap) => gap <= UNEVENNESS * step);
  if (twin >= 0)
    throw new TrabeculaError(`${pair(twin)} lie at the same position. Remove the copy, or the other scan.`);
  const rounding = Math.min(roundingOf(places), step / 5);
  const tolerance = UNEVENNESS * step + rounding;
  if (heights.some((height, at) => Math.abs(height - at * step) > tolerance)) {
    const worst = gaps.reduce((best, gap, at) => (Math.abs(gap - usual) > Math.abs(gaps[best] - usual) ? at : best), 0);
    const [cause, advice] =
      gaps[worst] > 1.75 * usual
        ? ["a slice is missing", "Copy the whole series"]
        : ["the slices are uneven", "Resample it"];
    throw new TrabeculaError(
      `${cause}: ${pair(worst)} are ${mm(gaps[worst])} apart, and others ${mm(usual)}. ${advice}.`,
    );
  }
  const pixel = Math.min(...(slices[0].pixelSpacing ?? [step]));
  const shifted = offsets.findIndex(([x, y, z]) => Math.hypot(x, y) > pixel / 10 + 2 * rounding + 1e-3 * z);
  if (shifted >= 0) {
    throw new TrabeculaError(
      `${slices[shifted].name} is shifted sideways from ${slices[0].name}, as by a tilted gantry. ` +
        "Resample the series on a rectangular grid.",
    );
  }
  // The stated spacing is the more exact, if the positions bear it out to their last digit.
  const stated = statedStep(slices[0]);
  const isBorneOut = Math.abs(stated - step) <= Math.min(rounding / gaps.length, UNEVENNESS * step);
  return { slices, axes, centre: places[0], step: isBorneOut ? stated : Number(step.toPrecision(12)) };
}

/** The first of two neighbouring files whose numbers do not follow each other, or -1. */
function gapIn(slices: readonly Slice[], numberOf: (slice: Slice) => number): number {
  const follows = (slice: Slice, last: Slice): boolean =>
    slice.image === last.image || numberOf(slice) === numberOf(last) + 1;
  return slices.slice(1).findIndex((slice, at) => !follows(slice, slices[at]));
}

const instanceOf = (slice: Slice): number => slice.image.instanceNumber ?? Number.NaN;
const byInstance = (slices: readonly Slice[]): Slice[] => slices.toSorted((a, b) => instanceOf(a) - instanceOf(b));

/** The last number in a name that is not the same in all. */
function numberInName(slices: readonly Slice[]): (slice: Slice) => number {
  const numbersOf = ({ name }: Slice): number[] => (name.match(/\d+/g) ?? []).map(Number);
  const [first, last] = [numbersOf(slices[0]), numbersOf(slices[slices.length - 1])];
  const place = first.findLastIndex((number, at) => number !== last[at]);
  return (slice) => numbersOf(slice)[place] ?? Number.NaN;
}

/** Slices that state no places of their own. They come in the order of their names. */
function byNumber(named: readonly Slice[]): Omit<Stack, keyof Placement> {
  const [first] = named;
  const isOneFile = named.every(({ image }) => image === first.image);
  const isNumbered = isOneFile || named.some(({ image }) => image.instanceNumber !== first.image.instanceNumber);
  const slices = isNumbered ? byInstance(named) : named;
  const gap = gapIn(slices, isNumbered ? instanceOf : numberInName(named));
  if (gap >= 0) {
    throw new TrabeculaError(
      `${slices[gap].name} and ${slices[gap + 1].name} have neither positions of their own nor consecutive ` +
        `${isNumbered ? "instance numbers" : "numbers in their names"}, so a slice may be missing. ` +
        "Export the series again, with positions.",
    );
  }
  // The frames of a plain multi-frame file share the position of the first. Others in one place may be a time series.
  if (named.some(({ position }) => position !== first.position)) {
    return { slices, whyUnsized: "its slices all lie at the same position" };
  }
  if (!isNumbered) return { slices, whyUnsized: "its slices have neither positions nor instance numbers" };
  return { slices, step: statedStep(first) };
}

/** Slice Location is a height alone, and often has too few digits to tell thin slices apart. */
function byLocation(unsorted: readonly Slice[]): Omit<Stack, keyof Placement> {
  const [stating, lacking] = [true, false].map((has) =>
    unsorted.find(({ image }) => has === (image.location !== undefined)),
  );
  if (stating && lacking) {
    throw new TrabeculaError(
      `${stating.name} and ${lacking.name} do not both state a Slice Location. Give the files of one series only.`,
    );
  }
  const locationOf = ({ image }: Slice): number => image.location as number;
  const placeOf = (slice: Slice): Vec3 => [0, 0, locationOf(slice)];
  const numbered = byInstance(unsorted);
  const [stated, gaps] = [statedStep(numbered[0]), numbered.length - 1];
  const rising = locationOf(numbered[0]) < locationOf(numbered[gaps]) ? numbered : numbered.toReversed();
  const digit = roundingOf(rising.map(placeOf), 1e-1);
  const isOnStatedGrid = (slice: Slice, at: number): boolean =>
    Math.abs(locationOf(slice) - locationOf(rising[0]) - at * stated) <= Math.min(digit, UNEVENNESS * stated * gaps);
  if (gapIn(numbered, instanceOf) < 0 && rising.every(isOnStatedGrid)) return { slices: rising, step: stated };

  const { slices, step = 0 } = byPlace(unsorted, UNIT_AXES, placeOf);
  const { sliceSpacing = step, thickness = step } = slices[0];
  // Some converters write the slice's index there. Slices may overlap, but a volume has no wide gaps.
  if (slices[0].sliceSpacing === undefined && step > 2 * thickness) {
    return {
      slices,
      whyUnsized: `its Slice Locations are ${mm(step)} apart, but its slices are ${mm(thickness)} thick`,
    };
  }
  if (Math.abs(sliceSpacing - step) <= UNEVENNESS * step) return { slices, step };
  return {
    slices,
    whyUnsized: `its Slice Locations are ${mm(step)} apart, but its Spacing Between Slices is ${mm(sliceSpacing)}`,
  };
}

export function stack(slices: readonly Slice[]): Stack {
  const [first] = slices;
  for (const slice of slices) {
    const cause = difference(first, slice);
    if (cause) throw new TrabeculaError(`${first.name} and ${slice.name} ${cause}. Give the files of one series only.`);
  }
  const cosines = first.orientation ?? UNIT_AXES.flat();
  const [x, y] = [0, 3].map((start) => normalised(vec3((axis) => cosines[start + axis])));
  const axes = [x, y, normalised(cross(x, y))];
  if (slices.some(({ position }) => !agree(position, first.position, 0))) return byPlace(slices, axes, positionOf);
  const hasLocations = slices.some(({ image }) => image.location !== first.image.location);
  return { axes, centre: positionOf(first), ...(hasLocations ? byLocation(slices) : byNumber(slices)) };
}
