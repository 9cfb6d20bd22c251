import { TrabeculaError } from "../../model/errors.js";
import { AXES, dot, type Vec3, vec3 } from "../../model/vector.js";
import { requireDimsWithinLimits } from "../shared/limits.js";
import type { ImageHeader, StatedHeader } from "./reader.js";

/** The file does not say how large its voxels are, and no `spacing` was given. */
export class MissingSpacingError extends TrabeculaError {
  override name = "MissingSpacingError";
}

/** Where a grid lies, as ITK, DICOM and NIfTI give it. */
export interface Placement {
  /** Of the first voxel, mm. */
  readonly centre: Vec3;
  /** A unit vector along each voxel axis. */
  readonly axes: readonly Vec3[];
}

export const UNIT_AXES: readonly Vec3[] = AXES.map((axis) => vec3((row) => Number(row === axis)));

/** Cosines are often stored with few digits. */
const LARGEST_SKEW = 2e-3;
const LARGEST_STRETCH = 1e-2;

const MICROMETRES_PER_UNIT: readonly (readonly [RegExp, number])[] = [
  [/^(nm|nanomet(er|re)s?)$/, 1e-3],
  [/^(([uµμ]|\\u00b5|\\u03bc|&#181;|&#xb5;)m|microns?|micromet(er|re)s?)$/, 1],
  [/^(mm|millimet(er|re)s?)$/, 1e3],
  [/^(cm|centimet(er|re)s?)$/, 1e4],
  [/^(m|met(er|re)s?)$/, 1e6],
];

/** NaN for a unit that is no metric length, such as "pixel". */
export function toMillimetres(length: number, unit: string): number {
  const micrometres = MICROMETRES_PER_UNIT.find(([name]) => name.test(unit.toLowerCase()))?.[1] ?? Number.NaN;
  return micrometres === 1e3 ? length : (length * micrometres) / 1e3;
}

/** Adding 0 turns -0 into 0. */
export const scaled = (vector: Vec3, factor: number): Vec3 => vec3((axis) => vector[axis] * factor + 0);

export function normalised(vector: Vec3): Vec3 {
  const length = Math.hypot(...vector);
  return vec3((axis) => vector[axis] / length + 0);
}

/** Stiffness is proportional to the voxel's edge, so an edge that is not stated is never guessed. */
function knownSpacing(stated: StatedHeader["edges"], spacing?: Vec3, why?: string): Vec3 {
  const edges = vec3((axis) => {
    const edge = stated[axis] ?? 0;
    return Number.isFinite(edge) && edge > 0 ? edge : (spacing?.[axis] ?? 0);
  });
  const missing = AXES.filter((axis) => edges[axis] === 0).map((axis) => "xyz"[axis]);
  if (missing.length === 0) return edges;
  const along = missing.length < 3 ? ` along ${missing.join(" and ")}` : "";
  throw new MissingSpacingError(
    `${why ? `${why}, so ` : ""}it does not state its voxel size${along}. Give it in mm with the spacing option, as in --spacing 0.082,0.082,0.082.`,
  );
}

export function areUnitAxes(axes: readonly Vec3[]): boolean {
  return AXES.every((axis) => AXES.every((row) => axes[axis][row] === UNIT_AXES[axis][row]));
}

export function areSheared(axes: readonly Vec3[]): boolean {
  return AXES.some((axis) => Math.abs(dot(axes[axis], axes[(axis + 1) % 3])) > LARGEST_SKEW);
}

/** Meshes ignore the axes, so those that shear or stretch the voxels would give a wrong stiffness. */
function requireRectangular(axes: readonly Vec3[]): void {
  if (areSheared(axes)) {
    throw new TrabeculaError("its axes are not at right angles. Resample it on a rectangular grid.");
  }
  if (!axes.every((axis) => Math.abs(Math.hypot(...axis) - 1) <= LARGEST_STRETCH)) {
    throw new TrabeculaError("its axes' directions are not unit vectors. Correct its header.");
  }
}

/** Checks what a file states. A `given` spacing takes the place of the file's. */
export function checkedHeader(
  { edges, whyUnsized, origin: corner, centre, offset, axes = UNIT_AXES, ...rest }: StatedHeader,
  given?: Vec3,
): ImageHeader {
  const spacing = knownSpacing(edges, given, whyUnsized);
  requireDimsWithinLimits(rest.dims);
  const origin = vec3((axis) =>
    centre ? centre[axis] - spacing[axis] / 2 : (corner?.[axis] ?? (offset?.[axis] ?? 0) * (given ?? spacing)[axis]),
  );
  // Finite fields of a file can still add up to an infinite origin.
  if (![...origin, ...axes.flat()].every(Number.isFinite)) {
    throw new TrabeculaError("its orientation, position or voxel size is not valid. Export it again.");
  }
  requireRectangular(axes);
  const direction = AXES.flatMap((row) => axes.map((axis) => axis[row] + 0));
  if (!areUnitAxes(axes)) return { ...rest, spacing: given ?? spacing, origin, direction };
  return { ...rest, spacing: given ?? spacing, origin, ...(!centre && !corner && { originInItk: "centre" }) };
}

/** The columns of an image's `direction`. */
export function axesOf(direction?: readonly number[]): readonly Vec3[] {
  return direction ? AXES.map((axis) => vec3((row) => direction[3 * row + axis])) : UNIT_AXES;
}

export function placementOf({ spacing, origin, direction }: ImageHeader): Placement {
  return { centre: vec3((axis) => origin[axis] + spacing[axis] / 2), axes: axesOf(direction) };
}

/** The note in a file that we wrote in ITK's place for its scan, by which it is read back into the scan's own. */
export const PLACED_AS_IN_ITK = "Placed where ITK reads its scan";

export function isShiftedInItk({ originInItk, direction }: ImageHeader): boolean {
  return originInItk === "centre" && areUnitAxes(axesOf(direction));
}

/** Where ITK and 3D Slicer show the image. */
export function placementInItk(image: ImageHeader): Placement {
  return isShiftedInItk(image) ? { centre: image.origin, axes: UNIT_AXES } : placementOf(image);
}

/** For the header of a file with this placement, and this free text. */
export function statedPlacement(placement: Placement, note?: string): Partial<StatedHeader> {
  const isOfScan = note === PLACED_AS_IN_ITK && areUnitAxes(placement.axes);
  return isOfScan ? { origin: placement.centre, originInItk: "centre" } : placement;
}
