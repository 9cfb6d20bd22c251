/* The rotation that stands a bone along the test's axis. */

import { tensorOfInertia } from "../../analysis/inertia.js";
import { normalised, scaled, UNIT_AXES } from "../../formats/raster/geometry.js";
import { cutFace } from "../../image/pose/cut-faces.js";
import { type Extent, extentAlong } from "../../image/pose/runs.js";
import { planeCounts } from "../../image/slices.js";
import { WrongModelError } from "../../model/doubts.js";
import type { Warn } from "../../model/errors.js";
import type { Image } from "../../model/image.js";
import { degrees, significant } from "../../model/numbers.js";
import { type Matrix3, rotationOnto } from "../../model/rigid.js";
import { AXES, type Axis, cross, dot, type Vec3, vec3 } from "../../model/vector.js";

export interface Alignment {
  readonly rotation: Matrix3;
  /** Where the bone is to be cut, as heights along the direction that is turned onto the test's axis. */
  readonly ends?: Extent;
}

/**
 * Length over width, by the radii of gyration. A short slab of a radius is up to twice as wide as it is deep, so only
 * a slender bone is turned by more than 45°.
 */
const [LEAST_SLENDERNESS, LEAST_TO_LIE_DOWN] = [1.5, 2.5];
/** Degrees. Ends that differ by more were not meant to be parallel. */
const WIDEST_WEDGE = 10;
/** A face may fall short of the cut by this share of a voxel, and still fill the layer there. */
const UNEVENNESS = 0.125;
/** Squaring that takes more than this share of the length is worth a warning. */
const NOTABLE_TRIM = 0.02;

const angleBetween = (a: Vec3, b: Vec3): number => degrees(Math.atan2(Math.hypot(...cross(a, b)), dot(a, b)));

/** A tilt that moves no part of the bone by a quarter of a voxel cannot be measured, and would only blur it. */
function measurable(direction: Vec3, bone: Image, axis: Axis): Vec3 {
  const isSquare = AXES.every((along) => {
    if (along === axis) return true;
    const [[low, high], [bottom, top]] = [along, axis].map((at) => extentAlong(bone, UNIT_AXES[at]));
    const voxels = Math.max((high - low) / bone.spacing[axis], (top - bottom) / bone.spacing[along]);
    return Math.abs(direction[along]) * voxels < 0.5;
  });
  return isSquare ? UNIT_AXES[axis] : direction;
}

/** Whether the first and the last of a bone's sections were cut, as where the scan ends: such a one has half the mean. */
export function cutEnds(areas: ReturnType<typeof planeCounts>): boolean[] {
  const mean = areas.reduce((sum, area) => sum + area, 0) / areas.length;
  return [areas[0], areas[areas.length - 1]].map((area) => area >= mean / 2);
}

/**
 * The long axis is the principal axis of the least moment of inertia. Ends that the scan cuts aslant pull that away
 * from a shaft, whose axis is then the line that fits the centres of its slices. With one such end it lies midway.
 */
export function alignAxis(bone: Image, axis: Axis): Alignment {
  const { principalMoments, principalAxes, volume } = tensorOfInertia(bone);
  const half = (principalMoments[0] + principalMoments[1] + principalMoments[2]) / 2;
  const ofVoxel = Math.min(...bone.spacing) ** 2 / 12;
  const radii = principalMoments.map((moment) => Math.sqrt((half - moment) / volume + ofVoxel));
  const [longest, next] = AXES.toSorted((a, b) => radii[b] - radii[a]);
  const slenderness = radii[longest] / radii[next];
  const principal = principalAxes[longest];
  const covariances = vec3((row) =>
    AXES.reduce((sum: number, k) => sum + radii[k] ** 2 * principalAxes[k][row] * principalAxes[k][longest], 0),
  );
  const fitted = scaled(normalised(covariances), Math.sign(principal[longest]));
  const share = cutEnds(planeCounts(bone, longest).filter(Boolean)).filter(Boolean).length / 2;
  const found = normalised(vec3((row) => principal[row] + share * (fitted[row] - principal[row])));
  const direction = scaled(found, found[axis] < 0 ? -1 : 1);
  const liesDown = angleBetween(direction, UNIT_AXES[axis]) > 45;
  if (slenderness < (liesDown ? LEAST_TO_LIE_DOWN : LEAST_SLENDERNESS)) {
    const where = liesDown ? `, and lies nearer ${"xyz"[longest]} than the test's axis` : "";
    throw new WrongModelError(
      `align axis: the bone has no clear long axis, as it is ${significant(slenderness, 3)} times as long as it is wide${where}. ` +
        "Use align faces for a slab or a core, or give the turn with rotate.",
    );
  }
  const square = measurable(direction, bone, longest);
  const sense = dot(square, direction) < 0 ? -1 : 1;
  return { rotation: rotationOnto(scaled(square, sense), UNIT_AXES[axis]) };
}

/** Turns the mean of the two faces' normals onto the axis. What still slants is cut off. */
export function alignFaces(bone: Image, axis: Axis, warn: Warn): Alignment {
  const [bottom, top] = [cutFace(bone, axis, -1), cutFace(bone, axis, 1)];
  if (!bottom || !top) {
    const which = bottom ? "its top" : top ? "its bottom" : "either end";
    throw new WrongModelError(
      `align faces: the bone has no flat cut face at ${which}, within 40° of ${"xyz"[axis]}. ` +
        "Check test_axis, or use align axis with end caps, or rotate with a crop in per cent.",
    );
  }
  const wedge = angleBetween(top.normal, scaled(bottom.normal, -1));
  const direction = measurable(normalised(vec3((along) => top.normal[along] - bottom.normal[along])), bone, axis);
  const [lows, highs] = [bottom, top].map(({ points }) => points.map((point) => dot(point, direction)));
  const [low, high] = [lows, highs].map((heights) => heights.reduce((a, b) => a + b) / heights.length);
  const give = UNEVENNESS * bone.spacing[axis];
  const ends: Extent = [
    lows.reduce((most, height) => Math.max(most, height - give), low),
    highs.reduce((least, height) => Math.min(least, height + give), high),
  ];
  const length = high - low;
  const apart = `the two cut faces are ${significant(wedge, 2)}° from parallel`;
  if (wedge > WIDEST_WEDGE || ends[1] - ends[0] < length / 2) {
    throw new WrongModelError(
      `align faces: ${apart}. Give the turn with rotate, and cut the ends with a crop in per cent.`,
    );
  }
  const trim = length - (ends[1] - ends[0]);
  if (trim > NOTABLE_TRIM * length) {
    warn(`align faces: ${apart}, so ${significant(trim, 2)} mm of the bone's ${significant(length, 3)} is cut off.`);
  }
  return { rotation: rotationOnto(direction, UNIT_AXES[axis]), ends };
}
