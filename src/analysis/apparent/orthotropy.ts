import { cross, type Vec3, vec3 } from "../../model/vector.js";
import type { Matrix3 } from "../inertia.js";
import { type Matrix6, rotateStiffness } from "./voigt.js";

// biome-ignore format: one row a group
const IDENTITY: Matrix3 = [[1, 0, 0], [0, 1, 0], [0, 0, 1]];

/** Quarter turns only rename the axes, so these angles about each axis cover all frames. Radians. */
const STARTING_ANGLES = [0, Math.PI / 6, -Math.PI / 6];
const [FIRST_STEP, ROUGH_STEP, LAST_STEP] = [0.25, 1e-3, 1e-9];
/** Gains in misfit below this come from the solver's round-off, which must not turn an isotropic specimen. */
const NEGLIGIBLE_MISFIT = 1e-11;
/** Nor must it swap axes whose stiffnesses differ by less than this share. */
const EQUAL_STIFFNESS = 1e-5;

interface Frame {
  readonly axes: Matrix3;
  readonly misfit: number;
}

/** The sum of squares of the 24 entries that orthotropy makes zero, over that of the other 12. */
export function orthotropyMisfit(stiffness: Matrix6): number {
  let [stray, kept] = [0, 0];
  for (let row = 0; row < 6; row++) {
    for (let column = 0; column < 6; column++) {
      if (row === column || (row < 3 && column < 3)) kept += stiffness[row][column] ** 2;
      else stray += stiffness[row][column] ** 2;
    }
  }
  return stray / kept;
}

/** The frame turned about one of its own axes. */
function turned(axes: Matrix3, about: number, angle: number): Matrix3 {
  const [j, k, cos, sin] = [(about + 1) % 3, (about + 2) % 3, Math.cos(angle), Math.sin(angle)];
  const rows: [Vec3, Vec3, Vec3] = [...axes];
  rows[j] = vec3((axis) => cos * axes[j][axis] + sin * axes[k][axis]);
  rows[k] = vec3((axis) => cos * axes[k][axis] - sin * axes[j][axis]);
  return rows;
}

/** Compass search: turns about each axis in turn while that helps, and halves the step when none does. */
function descend(stiffness: Matrix6, start: Matrix3, firstStep: number, lastStep: number): Frame {
  const frameOf = (axes: Matrix3): Frame => ({ axes, misfit: orthotropyMisfit(rotateStiffness(stiffness, axes)) });
  let best = frameOf(start);
  for (let step = firstStep; step >= lastStep; ) {
    const before = best;
    for (let move = 0; move < 6; move++) {
      const trial = frameOf(turned(best.axes, move >> 1, move & 1 ? -step : step));
      if (trial.misfit < best.misfit - NEGLIGIBLE_MISFIT * step) best = trial;
    }
    if (best === before) step /= 2;
  }
  return best;
}

/** Stiffest axis first, the first two with their largest component positive, and right-handed. */
function inOrder(stiffness: Matrix6, axes: Matrix3): Matrix3 {
  const along = rotateStiffness(stiffness, axes).map((row, axis) => row[axis]);
  const order = [0, 1, 2].sort((a, b) =>
    Math.abs(along[b] / along[a] - 1) < EQUAL_STIFFNESS ? 0 : along[b] - along[a],
  );
  const [first, second] = order.map((row) => {
    const sign = Math.sign(axes[row].reduce((most, part) => (Math.abs(part) > Math.abs(most) ? part : most)));
    return vec3((axis) => sign * axes[row][axis] + 0);
  });
  return [first, second, vec3((axis) => cross(first, second)[axis] + 0)];
}

/**
 * The axes, as rows, along which a symmetric stiffness is closest to orthotropic, in descending order of C11, C22, C33.
 * The misfit can have several minima, so the search starts from 27 frames.
 */
export function orthotropicAxes(stiffness: Matrix6): Matrix3 {
  let starts = [IDENTITY];
  for (let about = 0; about < 3; about++) {
    starts = starts.flatMap((axes) => STARTING_ANGLES.map((angle) => turned(axes, about, angle)));
  }
  const best = starts
    .map((start) => descend(stiffness, start, FIRST_STEP, ROUGH_STEP))
    .reduce((least, frame) => (frame.misfit < least.misfit - NEGLIGIBLE_MISFIT ? frame : least));
  return inOrder(stiffness, descend(stiffness, best.axes, ROUGH_STEP, LAST_STEP).axes);
}
