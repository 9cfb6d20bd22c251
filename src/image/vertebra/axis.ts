/* A vertebra's own axes, where its shape leaves no doubt of them. */

import { normalised } from "../../formats/raster/geometry.js";
import { WrongModelError } from "../../model/doubts.js";
import { degrees, significant } from "../../model/numbers.js";
import { columnOf, rotationOnto } from "../../model/rigid.js";
import { cross, dot, meanOf, type Vec3, vec3 } from "../../model/vector.js";
import { voxelVolume } from "../pose/index-map.js";
import type { Vertebra } from "./body.js";
import { type Endplates, endplatesAlong, facingAxis, settledAxis } from "./endplates.js";
import { pointsOf } from "./voxels.js";

export interface VertebralFrame extends Endplates {
  /** From the bottom endplate to the top. */
  readonly axis: Vec3;
  /** Across the axis: towards the posterior elements, or without them along the body's narrowest width. */
  readonly back: Vec3;
  /** The centres of the voxels, mm. */
  readonly body: readonly Vec3[];
  readonly posterior: readonly Vec3[];
  /** Between the endplates' centres, mm. */
  readonly height: number;
  /** Between the endplates, degrees. */
  readonly wedge: number;
}

/** Of the surface. On a ball it is 0.023. */
const LEAST_FACING_SHARE = 0.05;
/** The endplates must be this many times as large as any other pair of faces. */
const LEAST_LEAD = 1.4;
/** Degrees. */
const WIDEST_WEDGE = 30;
/** Height over width. A disc is flatter, and two fused bodies are taller. */
const [FLATTEST, TALLEST] = [0.3, 1.3];
/** The body over the block between its endplates, by volume. With more, it has processes on it. */
const MOST_BULK = 1.25;
/** Of the body's section: its length over its width, and its area over that of the ellipse that fits it. */
const [LONGEST, LEAST_ROUNDNESS] = [1.8, 0.75];
/** The sine of the steepest angle at which the pedicles leave the body. */
const STEEPEST_PEDICLES = 0.7;

const difference = (a: Vec3, b: Vec3): Vec3 => vec3((axis) => a[axis] - b[axis]);

function covariance(points: readonly Vec3[], a: Vec3, b: Vec3): number {
  const mean = meanOf(points);
  const [ofA, ofB] = [dot(mean, a), dot(mean, b)];
  return points.reduce((sum, point) => sum + (dot(point, a) - ofA) * (dot(point, b) - ofB), 0) / points.length;
}

function backOf(axis: Vec3, body: readonly Vec3[], posterior: readonly Vec3[]): Vec3 {
  const sideways = posterior.length > 0 ? cross(difference(meanOf(posterior), meanOf(body)), axis) : undefined;
  if (sideways && Math.hypot(...sideways) > 1e-6) return normalised(cross(axis, sideways));
  const turn = rotationOnto([0, 0, axis[2] < 0 ? -1 : 1], axis);
  const [u, v] = [columnOf(turn, 0), columnOf(turn, 1)];
  const widest = Math.atan2(2 * covariance(body, u, v), covariance(body, u, u) - covariance(body, v, v)) / 2;
  return vec3((row) => Math.cos(widest) * v[row] - Math.sin(widest) * u[row]);
}

function unsure(reason: string): WrongModelError {
  return new WrongModelError(
    `The vertebra's pose is not sure: ${reason}. Check mask, or give rotate, the turn that stands the body along the test's axis.`,
  );
}

/** Whether the pedicles, if there are any, lie side by side behind a body with this axis. */
function suitsPedicles(axis: Vec3, middle: Vec3, pedicles: readonly Vec3[]): boolean {
  if (pedicles.length === 0) return true;
  const outwards = normalised(difference(meanOf(pedicles), middle));
  const side = normalised(cross(outwards, axis));
  if (Math.abs(dot(outwards, axis)) > STEEPEST_PEDICLES) return false;
  return covariance(pedicles, axis, axis) < covariance(pedicles, side, side);
}

function checkFrame({ axis, back, body, height, area, wedge }: VertebralFrame, pedicles: readonly Vec3[]): void {
  if (!(wedge <= WIDEST_WEDGE)) throw unsure(`its endplates are ${significant(wedge, 2)}° from parallel`);
  const shape = height / (2 * Math.sqrt(area / Math.PI));
  if (shape < FLATTEST || shape > TALLEST)
    throw unsure(`the body is ${significant(shape, 2)} times as high as it is wide`);
  const side = cross(back, axis);
  const [aa, ab, bb] = [covariance(body, back, back), covariance(body, back, side), covariance(body, side, side)];
  const [mean, gap] = [(aa + bb) / 2, Math.hypot((aa - bb) / 2, ab)];
  // The half axes of the ellipse with the section's second moments.
  const [long, short] = [mean + gap, mean - gap].map((variance) => 2 * Math.sqrt(variance));
  if (long > LONGEST * short || area < LEAST_ROUNDNESS * Math.PI * long * short) {
    throw unsure("the body's section is not oval");
  }
  if (!suitsPedicles(axis, meanOf(body), pedicles)) {
    throw unsure("the pedicles do not lie side by side behind the body, between its flattest faces");
  }
}

/** The angle in degrees between a given axis and the normal of the endplates. Undefined if the shape does not show those. */
export function angleToEndplates(vertebra: Vertebra, { axis, body }: VertebralFrame): number | undefined {
  const [middle, pedicles] = [meanOf(body), pointsOf(vertebra.body, vertebra.isPedicle)];
  const {
    axis: normal,
    share,
    rivalShare,
  } = facingAxis(vertebra.body, (rival) => suitsPedicles(rival, middle, pedicles));
  if (share < Math.max(LEAST_FACING_SHARE, LEAST_LEAD * rivalShare)) return undefined;
  return degrees(Math.acos(Math.min(1, Math.abs(dot(normal, axis)))));
}

/** The top is the endplate towards `up`. With `isGiven`, that is the axis itself, and nothing is doubted. */
export function vertebralFrame(vertebra: Vertebra, up: Vec3, isGiven: boolean): VertebralFrame {
  const [body, posterior, pedicles] = [vertebra.isBody, vertebra.isPosterior, vertebra.isPedicle].map((picks) =>
    pointsOf(vertebra.body, picks),
  );
  const middle = meanOf(body);
  const reach = body.reduce((most, point) => Math.max(most, Math.hypot(...difference(point, middle))), 0);
  let axis = up;
  if (!isGiven) {
    const {
      axis: rough,
      share,
      rivalShare,
    } = facingAxis(vertebra.body, (rival) => suitsPedicles(rival, middle, pedicles));
    if (share < LEAST_FACING_SHARE) throw unsure("the body has no two flat endplates");
    if (share < LEAST_LEAD * rivalShare) throw unsure("two sides of the body are as flat as its endplates");
    const sense = dot(rough, up) < 0 ? -1 : 1;
    axis = settledAxis(
      vertebra.body,
      vec3((row) => sense * rough[row]),
      middle,
      reach,
    );
  }
  const { bottom, top, area } = endplatesAlong(vertebra.body, axis, middle, reach);
  const frame = {
    bottom,
    top,
    area,
    axis,
    back: backOf(axis, body, posterior),
    body,
    posterior,
    height: dot(difference(top.centre, bottom.centre), axis),
    wedge: degrees(Math.acos(Math.min(1, dot(bottom.normal, top.normal)))),
  };
  if (!isGiven) checkFrame(frame, pedicles);
  if (!(body.length * voxelVolume(vertebra.body) <= MOST_BULK * area * frame.height)) {
    throw new WrongModelError(
      "The vertebral body is no block between two endplates. Check that mask is filled, and body_label and rotate if you gave them.",
    );
  }
  return frame;
}
