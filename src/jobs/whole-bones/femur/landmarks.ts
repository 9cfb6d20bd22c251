/* The landmarks of an adult's femur, from the shape of its mask alone. */

import { axesOf, normalised, scaled } from "../../../formats/raster/geometry.js";
import { boundsOf, maskBits } from "../../../image/bit-masks.js";
import { labelRegions } from "../../../image/connectivity.js";
import { forEachRun } from "../../../image/pose/runs.js";
import { WrongModelError } from "../../../model/doubts.js";
import type { Image } from "../../../model/image.js";
import { degrees, significant } from "../../../model/numbers.js";
import { AXES, cross, dot, meanOf, type Vec3, vec3 } from "../../../model/vector.js";
import { findHead, findNeckAxis, HEAD_RADII, type Sphere } from "./head.js";
import { findShaft, type Shaft } from "./shaft.js";
import { between, distance, type Solid, solidOf, stepped } from "./solid.js";

export type Side = "left" | "right";

/** Points are in mm on the mask's grid, and directions are unit vectors along its axes. */
export interface Femur {
  readonly solid: Solid;
  readonly head: Sphere;
  /** Towards the head. */
  readonly neck: Vec3;
  readonly shaft: Shaft;
  /** Square to the shaft, in the plane of the shaft and the neck. */
  readonly medial: Vec3;
  readonly anterior: Vec3;
  /** In the frame that the image's header states. */
  readonly side: Side;
  /** Degrees. */
  readonly neckShaftAngle: number;
}

/** Degrees, from coxa vara to coxa valga. */
const NECK_SHAFT_ANGLES = [100, 160] as const;
/** In the head's radii below its centre: the lower edge of the lesser trochanter. */
const LEAST_LENGTH = 2.85;
/** A second piece with this share of the largest is another bone. */
const SECOND_BONE = 0.25;
/** In the head's radii: how far behind the neck's plane each trochanter must lie to tell the side. */
const LEAST_BEHIND = 0.08;
/** mm² for each mm that a plane cuts into a head or a trochanter. */
const FACE_PER_DEPTH = 200;

const ONE_FEMUR = "Give a mask of one femur alone, or pick its label with mask_labels.";

async function onlyPiece(mask: Image): Promise<Image> {
  const { image, sizes } = await labelRegions(mask);
  const [largest = 0, second = 0] = sizes.toSorted().reverse();
  if (largest === 0) throw new WrongModelError(`The mask is empty. ${ONE_FEMUR}`);
  if (second > SECOND_BONE * largest) {
    const share = Math.round((100 * second) / largest);
    throw new WrongModelError(
      `The mask has a second piece, ${share} % as large as the first, such as the other femur. ${ONE_FEMUR}`,
    );
  }
  const label = sizes.indexOf(largest) + 1;
  return { ...mask, data: new Uint8Array(image.data.length).map((_, voxel) => Number(image.data[voxel] === label)) };
}

/** Fails if the head or the greater trochanter ends in a flat face, as where a scan ended before it was padded. */
function checkWhole(bone: Image, { centre, radius }: Sphere, distal: Vec3): void {
  const { spacing, origin } = bone;
  const { low, dims } = boundsOf(bone.dims, maskBits(bone));
  const areas = new Float64Array(6);
  forEachRun(bone, (from, end, y, z) => {
    for (let x = from; x < end; x++) {
      const index = [x - low[0], y - low[1], z - low[2]];
      for (const along of AXES) {
        if (index[along] > 0 && index[along] < dims[along] - 1) continue;
        const at = vec3((axis) => origin[axis] + (low[axis] + index[axis] + 0.5) * spacing[axis]);
        if (dot(between(centre, at), distal) > 2 * radius) continue;
        areas[2 * along + Math.sign(index[along])] += (spacing[0] * spacing[1] * spacing[2]) / spacing[along];
      }
    }
  });
  const face = areas.findIndex((area, at) => area > FACE_PER_DEPTH * (spacing[at >> 1] + 1));
  if (face < 0) return;
  throw new WrongModelError(
    `The femur's head or trochanter is cut off flat, over ${significant(areas[face], 2)} mm² at the ` +
      `${face % 2 ? "high" : "low"} end of ${"xyz"[face >> 1]}. Give a scan and a mask that hold all of both.`,
  );
}

/**
 * The tip of the greater trochanter and the lesser trochanter both lie behind the neck. Gives 1 if `normal` points
 * forwards by both, -1 if backwards, and 0 if they do not tell.
 */
function forwardSign({ surface }: Solid, { centre, radius }: Sphere, shaft: Shaft, medial: Vec3, normal: Vec3): number {
  const places = surface.map(({ at }) => {
    const from = scaled(between(shaft.top, at), 1 / radius);
    const [inward, forward] = [dot(from, medial), dot(from, normal)];
    return { at, inward, depth: dot(from, shaft.distal), offAxis: Math.hypot(inward, forward) };
  });
  type Place = (typeof places)[number];
  /** How far along the normal from a point lies the part of a region that stands out the most. */
  const offset = (region: Place[], height: (place: Place) => number, slice: number, from: Vec3): number => {
    const peak = region.reduce((most, place) => Math.max(most, height(place)), -Infinity);
    const tip = meanOf(region.filter((place) => height(place) > peak - slice).map(({ at }) => at));
    return dot(between(from, tip), normal) / radius;
  };
  const lateral = places.filter(({ at, inward }) => inward < 0.3 && distance(at, centre) > 1.5 * radius);
  const low = places.filter(({ depth, inward }) => depth > 2.2 && depth < 3.4 && inward > 0);
  const offsets = [
    offset(lateral, ({ depth }) => -depth, 0.3, centre),
    offset(low, ({ offAxis }) => offAxis, 0.15, shaft.top),
  ];
  return [1, -1].find((sign) => offsets.every((along) => sign * along < -LEAST_BEHIND)) ?? 0;
}

/** Fails wherever a landmark is in doubt. `side` serves where the shape does not tell front from back. */
export async function femurLandmarks(mask: Image, side?: Side | null): Promise<Femur> {
  const bone = await onlyPiece(mask);
  const solid = solidOf(bone);
  const head = findHead(solid);
  if (!head) {
    throw new WrongModelError(
      `The mask has no femoral head: no part of it is most of a ball ${HEAD_RADII.map((r) => 2 * r).join(" to ")} mm across. ` +
        `${ONE_FEMUR} It must be filled, and apart from the pelvis. Check the voxel size too.`,
    );
  }
  const neck = findNeckAxis(solid, head);
  if (!neck) throw new WrongModelError(`The mask has a round head, but no single neck that is thinner. ${ONE_FEMUR}`);
  const shaft = findShaft(solid, head, neck);
  if (!shaft || shaft.length < LEAST_LENGTH) {
    throw new WrongModelError(
      "The mask has too little of a straight shaft to give its axis. Give a filled mask that reaches below the lesser " +
        `trochanter: at least ${Math.ceil(LEAST_LENGTH * head.radius)} mm below the head's centre, and more if the end slants.`,
    );
  }
  const { top, distal } = shaft;
  if ([2.1, 2.4, 2.7].some((depth) => solid.fill(stepped(top, distal, depth * head.radius)) < 0.5)) {
    throw new WrongModelError("The mask is hollow in the shaft. Give one that is filled, with the marrow inside it.");
  }
  const neckShaftAngle = degrees(Math.acos(dot(neck, distal)));
  if (!(neckShaftAngle > NECK_SHAFT_ANGLES[0] && neckShaftAngle < NECK_SHAFT_ANGLES[1])) {
    throw new WrongModelError(
      `The neck meets the shaft at ${Math.round(neckShaftAngle)}°, where an unbroken femur has ${NECK_SHAFT_ANGLES.join("° to ")}°. ${ONE_FEMUR}`,
    );
  }
  checkWhole(bone, head, distal);
  const medial = normalised(stepped(neck, distal, -dot(neck, distal)));
  const [x, y, z] = axesOf(mask.direction);
  const frontOfLeft = scaled(cross(medial, distal), Math.sign(dot(cross(x, y), z)));
  const sign = forwardSign(solid, head, shaft, medial, frontOfLeft);
  const shown = sign === 0 ? undefined : sign > 0 ? "left" : "right";
  if (shown && side && shown !== side) {
    throw new WrongModelError(
      `femur_side is ${side}, but the mask has the shape of a ${shown} femur. Check mask_labels. If the file is mirrored, ` +
        "leave femur_side out: the pose follows the shape.",
    );
  }
  const found = shown ?? side;
  if (!found) {
    throw new WrongModelError(
      "The trochanters do not tell the femur's front from its back. Check that the mask holds both, or set femur_side to left or right.",
    );
  }
  const anterior = scaled(frontOfLeft, found === "left" ? 1 : -1);
  return { solid, head, neck, shaft, medial, anterior, side: found, neckShaftAngle };
}
