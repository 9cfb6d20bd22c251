/* The options that crop, turn and resample a scan. */

import { UsageError } from "../../model/errors.js";
import { type Matrix3, product, rotationOfAngles, rowOf, transposed } from "../../model/rigid.js";
import { AXES, cross, dot, vec3 } from "../../model/vector.js";
import { type OptionTable, type OptionValues, parseNumber } from "../../options/table.js";

/** Both ends are faces between voxels, so 0 to 100 is a hundred voxels. An absent end is the scan's or the bone's. */
export interface CropRange {
  readonly from?: number;
  readonly to?: number;
  readonly unit: "voxels" | "mm" | "%";
}

/** A matrix that is typed with three decimals is this far from a rotation. */
const MATRIX_SLACK = 5e-3;

function parseRange(text: string, fault: (reason: string) => UsageError): CropRange | undefined {
  if (text === "" || text === ":") return undefined;
  const ends = text.split(":").map((end) => /^(.*?)(mm|%)?$/.exec(end) as RegExpExecArray);
  const [from, to] = ends.map(([, number, unit]) => (number === "" && !unit ? undefined : parseNumber(number)));
  const units = new Set(ends.flatMap(([, , unit]) => unit ?? []));
  if (ends.length !== 2 || [from, to].some((end) => !Number.isFinite(end ?? 0))) throw fault(`${text} is not FROM:TO`);
  if (units.size > 1) throw fault(`${text} has two units`);
  const unit = ([...units][0] ?? "voxels") as CropRange["unit"];
  if ((from ?? 0) < 0) throw fault(`${text} starts below 0`);
  if (unit === "%" && (to ?? 100) > 100) throw fault(`${text} ends above 100%`);
  if ((from ?? 0) >= (to ?? (unit === "%" ? 100 : Infinity))) throw fault(`${text} is empty`);
  if (unit === "voxels" && ![from ?? 0, to ?? 0].every(Number.isInteger)) throw fault(`${text} is not in whole voxels`);
  return { from, to, unit };
}

/** The range of each axis, or undefined where all of it stays. */
export function parseCrop(text: string): (CropRange | undefined)[] {
  const fault = (reason: string): UsageError =>
    new UsageError(
      `crop: ${reason}. Give a range for each axis, as in 10:90,:,2mm:8mm, or name the axes, as in z=40%:60%.`,
    );
  const parts = text
    .trim()
    .toLowerCase()
    .replace(/\s+/g, " ")
    .replace(/ (?=mm|%)/g, "")
    .split(/ ?, ?| /);
  if (!parts.some((part) => part.includes("="))) {
    if (parts.length !== 3) throw fault(`${JSON.stringify(text)} is not three ranges`);
    return parts.map((part) => parseRange(part, fault));
  }
  const named = new Map(parts.map((part) => [part.slice(0, 2), part.slice(2)]));
  if (named.size < parts.length) throw fault("an axis is named twice");
  const stray = parts.find((part) => !/^[xyz]=/.test(part));
  if (stray !== undefined) throw fault(`${JSON.stringify(stray)} does not start with x=, y= or z=`);
  return AXES.map((axis) => parseRange(named.get(`${"xyz"[axis]}=`) ?? "", fault));
}

export const POSE_OPTIONS = {
  crop: {
    type: "text",
    check: parseCrop,
    help: "Ranges along x,y,z, as in 10:90,:,2mm:8mm or z=40%:60%. Voxels count from 0, without the end; % is of the turned bone",
  },
  align: {
    type: "choice",
    choices: ["axis", "faces"],
    help: "Turn the bone's long axis onto the test's, or square its two cut ends to it",
  },
  rotate: {
    type: "list",
    of: "number",
    help: "Turn the bone, after align: degrees about x, then y, then z (right-handed), or a matrix of nine numbers by rows",
  },
  voxel_size: { type: "number", above: 0, unit: "mm", help: "Resample to cubic voxels of this size" },
} as const satisfies OptionTable;

export type PoseOptions = OptionValues<typeof POSE_OPTIONS>;

/** The rotation that `rotate` stands for. */
export function rotationOf(numbers: readonly number[]): Matrix3 {
  if (numbers.length === 3) return rotationOfAngles(vec3((axis) => numbers[axis]));
  if (numbers.length !== 9) {
    throw new UsageError(`rotate must be three angles or the nine numbers of a matrix, not ${numbers}.`);
  }
  const excess = (matrix: Matrix3): number[] =>
    product(transposed(matrix), matrix).map((entry, at) => entry - Number(at % 4 === 0));
  if (excess(numbers).some((entry) => Math.abs(entry) > MATRIX_SLACK)) {
    throw new UsageError("rotate: the matrix stretches or shears. Its rows must be unit vectors at right angles.");
  }
  if (dot(cross(rowOf(numbers, 0), rowOf(numbers, 1)), rowOf(numbers, 2)) < 0) {
    throw new UsageError("rotate: the matrix mirrors the bone. Change the signs of one of its rows.");
  }
  // Newton and Schulz's iteration to the nearest rotation, which squares the error each time.
  let matrix = numbers;
  for (let step = 0; step < 3; step++) {
    const correction = product(matrix, excess(matrix));
    matrix = matrix.map((entry, at) => entry - correction[at] / 2);
  }
  // Another program's cosine of 90° is not quite 0, and a quarter turn should be a copy.
  return matrix.map((entry) => (Math.abs(entry - Math.round(entry)) < 1e-14 ? Math.round(entry) + 0 : entry));
}

/** Finds what the table cannot, before a scan is read. */
export function checkPoseOptions({ crop, align, rotate }: PoseOptions): void {
  if (crop != null) parseCrop(crop);
  if (rotate != null) rotationOf(rotate);
  if (rotate != null && align === "faces") {
    throw new UsageError("rotate would turn the ends that align faces has squared. Give only one.");
  }
}
