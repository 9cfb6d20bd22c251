/* A fall on the side of the hip. The ground is at z = 0, the load comes down z, and x runs towards the knee. */

import { radians } from "../../../build/tests/motions.js";
import { scaled } from "../../../formats/raster/geometry.js";
import type { Anatomy } from "../../../model/anatomy.js";
import { WrongModelError } from "../../../model/doubts.js";
import { UsageError } from "../../../model/errors.js";
import { inverse, moved, type Rigid, turned } from "../../../model/rigid.js";
import { cross, dot, meanOf, type Vec3, vec3 } from "../../../model/vector.js";
import { pickOptions, resolveOptions } from "../../../options/table.js";
import { OPTIONS_OF_BONE } from "../options.js";
import type { PlaceBone } from "../set-up.js";
import { type Femur, femurLandmarks } from "./landmarks.js";
import { distance, stepped } from "./solid.js";
import { capFemur, holdFemur, requireNoOtherTest } from "./supports.js";

/** In the head's radii: from the shaft's axis to the far side of the lesser trochanter's base. */
const END_RADIUS = 0.9;
/** In the head's radii below its centre: the greater trochanter ends above this. */
const TROCHANTER_DEPTH = 2.3;
/** In the head's radii below its centre. Above this the shaft still flares, and its axis is less sure. */
const SURE_LENGTH = 4;
/** mm: the landmark of a contact is the middle of the surface within this of the outermost point. */
const CONTACT = 1;

/** Turning inwards brings the back of the trochanter to the ground, and the shaft rises towards the knee. */
function fallRotation({ medial, anterior, shaft }: Femur, shaftAngle: number, inwards: number): Rigid["rotation"] {
  const mix = (a: Vec3, b: Vec3, angle: number): Vec3 =>
    stepped(scaled(a, Math.cos(radians(angle))), b, Math.sin(radians(angle)));
  const up = mix(medial, anterior, inwards);
  const [x, z] = [mix(shaft.distal, up, -shaftAngle), mix(up, shaft.distal, shaftAngle)];
  return [...x, ...cross(z, x), ...z];
}

function extentOf(points: readonly Vec3[], axis: number): [number, number] {
  return [
    points.reduce((least, point) => Math.min(least, point[axis]), Infinity),
    points.reduce((most, point) => Math.max(most, point[axis]), -Infinity),
  ];
}

/** The last x at which a section is whole, where the mask ends. */
function lastSection({ shaft, head }: Femur, toPosed: Rigid): number {
  const [x] = moved(toPosed, stepped(shaft.top, shaft.distal, shaft.length * head.radius));
  const [along, ...aside] = turned(toPosed.rotation, shaft.endNormal ?? shaft.distal);
  return x - (END_RADIUS * head.radius * Math.hypot(...aside)) / along - 1;
}

export const placeFemur: PlaceBone = async ({ mask, settings, edge, test, warn }) => {
  requireNoOtherTest(test);
  if (settings.rotate) {
    throw new UsageError(
      "femur_fall poses the bone itself. In place of rotate, set shaft_angle and internal_rotation.",
    );
  }
  const table = OPTIONS_OF_BONE.femur_fall;
  const options = resolveOptions(table, pickOptions(table, settings));
  const femur = await femurLandmarks(mask, options.femur_side);
  const { head, shaft, solid } = femur;
  const rotation = fallRotation(femur, options.shaft_angle, options.internal_rotation);
  // The grid is tied to the bone, with the head's centre over the origin, so that it does not depend on the scan's.
  const aboutHead = { rotation, translation: scaled(turned(rotation, head.centre), -1) };
  const distal = turned(rotation, shaft.distal);
  const around = solid.surface.map(({ at }) => moved(aboutHead, at));
  const proximal = around.filter((point) => dot(point, distal) < TROCHANTER_DEPTH * head.radius);
  const [ground] = extentOf(proximal, 2);
  const ball = around.filter((point) => distance(point, [0, 0, 0]) < 1.2 * head.radius);
  const [, crown] = extentOf(ball, 2);
  const toPosed = { rotation, translation: stepped(aboutHead.translation, [0, 0, 1], -ground) };

  const [start] = extentOf(proximal, 0);
  const wanted = start + options.length_ratio * (crown - ground + 2 * (settings.end_cap_thickness ?? 0));
  const end = edge * Math.round(Math.min(wanted, lastSection(femur, toPosed)) / edge);
  const kept = around.filter(([x]) => x < end);
  const [lowest, highest] = extentOf(kept, 2);
  if (lowest < ground || highest > crown) {
    throw new WrongModelError(
      lowest < ground
        ? "In this pose the shaft would reach the ground before the trochanter does. Set a larger shaft_angle."
        : "In this pose the shaft would stand higher than the head. Set a smaller shaft_angle or length_ratio.",
    );
  }
  const below = Math.round(shaft.length * head.radius);
  if (shaft.length < SURE_LENGTH) {
    warn(
      `The mask ends ${below} mm below the head's centre, so the shaft's axis comes from the trochanteric region and may be ` +
        `some degrees off. Compare only with femurs of a like length, or scan ${Math.ceil(SURE_LENGTH * head.radius)} mm or more.`,
    );
  }
  const [front, back] = extentOf(kept, 1);
  const low = [Math.floor(start / edge) - 1, Math.floor(front / edge) - 1, 0];
  const high = [Math.round(end / edge), Math.ceil(back / edge) + 1, Math.ceil((crown - ground) / edge)];
  const grid = {
    dims: vec3((axis) => high[axis] - low[axis]),
    spacing: vec3(() => edge),
    origin: vec3((axis) => low[axis] * edge),
  };

  const [headCentre, shaftTop] = [moved(toPosed, head.centre), moved(toPosed, shaft.top)];
  const contact = meanOf(proximal.filter(([, , z]) => z < ground + CONTACT));
  const anatomy: Anatomy = {
    landmarks: {
      headCentre,
      neckCentre: moved(toPosed, stepped(head.centre, femur.neck, -1.3 * head.radius)),
      greaterTrochanter: [contact[0], contact[1], 0],
      shaftTop,
      shaftEnd: stepped(shaftTop, distal, (end - shaftTop[0]) / distal[0]),
    },
    axes: [
      ["headCentre", "neckCentre"],
      ["shaftTop", "shaftEnd"],
    ],
    measures: {
      side: femur.side,
      headDiameter: 2 * head.radius,
      neckShaftAngle: femur.neckShaftAngle,
      keptLength: end - start,
    },
  };
  const toScan = inverse(toPosed);
  const isInside = (point: Vec3): boolean => solid.fill(moved(toScan, point)) > 0.5;
  return {
    pose: { grid, toScan },
    anatomy,
    cap: (mesh, materials, caps) =>
      capFemur(mesh, materials, caps, { headRadius: head.radius, crown: crown - ground, isInside }),
    load: holdFemur,
  };
};
