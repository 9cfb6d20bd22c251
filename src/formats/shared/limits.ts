/* What any file may claim. The limits lie far above real scans and models, and docs/reference/images.md states them. */
import { TrabeculaError } from "../../model/errors.js";

export const LIMITS = {
  /** Voxels along one axis. */
  axis: 2 ** 24,
  /** Voxels in all: 32,768 a side. */
  voxels: 2 ** 45,
  /** Pages of a TIFF file, or frames of a DICOM file. */
  slices: 2 ** 17,
  /** Any file may expand to this many bytes. */
  freeBytes: 2 ** 26,
  /** Beyond those, the bytes that one byte of a file may stand for. Deflate reaches 1032, and LZW under 2731. */
  expansion: 2 ** 12,
  /** Levels of tags, sequences, groups or included files inside each other. */
  nesting: 64,
} as const;

export function beyondLimit(claim: string, limit: string): TrabeculaError {
  return new TrabeculaError(`${claim}, and the limit is ${limit}. It is probably damaged: export it again.`);
}

export function requireDimsWithinLimits(dims: readonly number[]): void {
  const claim = `it claims ${dims.join(" x ")} voxels`;
  if (!dims.every((count) => count <= LIMITS.axis)) throw beyondLimit(claim, `${LIMITS.axis} along an axis`);
  if (dims.reduce((product, count) => product * count, 1) > LIMITS.voxels) {
    throw beyondLimit(claim, `${LIMITS.voxels} in all`);
  }
}

export function requireSlicesWithinLimits(count: number, what: "pages" | "frames"): void {
  if (count > LIMITS.slices) throw beyondLimit(`it claims ${count} ${what}`, `${LIMITS.slices} in one file`);
}

/** The most bytes that a file of this size may expand to. */
export function largestExpansion(fileBytes: number): number {
  return Math.max(LIMITS.freeBytes, LIMITS.expansion * fileBytes);
}

/** Call it before the memory is set aside. */
export function requireExpansionWithinLimits(expandedBytes: number, fileBytes: number): void {
  if (expandedBytes <= largestExpansion(fileBytes)) return;
  throw beyondLimit(
    `its ${fileBytes} bytes claim to hold ${expandedBytes}`,
    `${largestExpansion(fileBytes)} for a file of that size`,
  );
}

/** `what` is a plural, such as "tags". The outermost has a depth of 1. */
export function requireNestingWithinLimits(depth: number, what: string): void {
  if (depth > LIMITS.nesting) throw beyondLimit(`its ${what} are nested ${depth} deep`, `${LIMITS.nesting}`);
}
