/* The femur's head, as a sphere, and the neck that leaves it. */

import { eliminate } from "../../../analysis/elimination.js";
import { normalised } from "../../../formats/raster/geometry.js";
import { dot, meanOf, type Vec3, vec3 } from "../../../model/vector.js";
import { between, distance, type Solid, type SurfacePoint, spreadDirections, stepped } from "./solid.js";

export interface Sphere {
  readonly centre: Vec3;
  readonly radius: number;
}

/** mm. Adults have 18 to 29. */
export const HEAD_RADII = [15, 32] as const;
/** mm: the cells in which the normals are counted, and how far from the sphere the head's surface may lie. */
const [CELL, ROUNDNESS] = [3, 2];
/** The cosine of the angle between a normal of the head and its radius. */
const LEAST_RADIAL = 0.9;
/** Of the sphere, the share that is the bone's surface. A head has about 0.7, and a condyle under 0.4. */
const LEAST_COVER = 0.5;
/** The neck lies this far from the head's centre, in its radii. */
const NECK_SHELLS = [1.15, 1.2, 1.25, 1.3, 1.35, 1.4];
/** Of the head's radius. A neck has about 0.7. */
const NECK_RADII = [0.4, 0.92] as const;

/** Where the most inward normals meet. */
function meetingPoint(surface: readonly SurfacePoint[]): Vec3 {
  const votes = new Map<number, number>();
  const [first, span] = [surface[0].at, 4096];
  let [best, most] = [first, 0];
  for (const { at, normal } of surface) {
    for (let depth = HEAD_RADII[0]; depth <= HEAD_RADII[1]; depth += CELL / 2) {
      const point = stepped(at, normal, -depth);
      const cell = vec3((axis) => Math.round((point[axis] - first[axis]) / CELL));
      const key = (cell[2] * span + cell[1]) * span + cell[0];
      const count = (votes.get(key) ?? 0) + 1;
      votes.set(key, count);
      if (count > most) [best, most] = [stepped(first, cell, CELL), count];
    }
  }
  return best;
}

/** Least squares of |p|² = 2 c·p + k, with p from a point near the centre. */
function fittedSphere(points: readonly SurfacePoint[], near: Vec3): Sphere | undefined {
  const sums = Array.from({ length: 4 }, () => [0, 0, 0, 0, 0]);
  for (const { at } of points) {
    const p = between(near, at);
    const terms = [...p, 1, dot(p, p)];
    for (let row = 0; row < 4; row++) for (let k = 0; k < 5; k++) sums[row][k] += terms[row] * terms[k];
  }
  const solved = eliminate(sums, (row) => 1e-9 * sums[row][row]);
  if (typeof solved === "number") return undefined;
  const shift = vec3((axis) => solved[axis][0] / 2);
  return { centre: stepped(near, shift, 1), radius: Math.sqrt(solved[3][0] + dot(shift, shift)) };
}

/** Undefined if no part of the bone is most of a ball of a head's size. */
export function findHead({ surface, fill }: Solid): Sphere | undefined {
  if (surface.length === 0) return undefined;
  const facing = (centre: Vec3): SurfacePoint[] =>
    surface.filter(({ at, normal }) => {
      const radius = distance(centre, at);
      return radius < HEAD_RADII[1] + CELL && dot(between(centre, at), normal) > LEAST_RADIAL * radius;
    });
  const start = meetingPoint(surface);
  const radii = Float64Array.from(facing(start), ({ at }) => distance(start, at)).sort();
  let head: Sphere = { centre: start, radius: radii[radii.length >> 1] };
  // The band narrows, which leaves out the fovea, osteophytes and the neck.
  for (const band of [2, 2, 1, 1, 0.75, 0.75]) {
    const { centre, radius } = head;
    const near = facing(centre).filter(({ at }) => Math.abs(distance(centre, at) - radius) < band * ROUNDNESS);
    const fitted = fittedSphere(near, centre);
    if (!fitted) return undefined;
    head = fitted;
  }
  const { centre, radius } = head;
  const directions = spreadDirections(1000);
  const isIn = (direction: Vec3, beyond: number): boolean => fill(stepped(centre, direction, radius + beyond)) > 0.5;
  const cover = directions.filter((to) => isIn(to, -ROUNDNESS) && !isIn(to, ROUNDNESS)).length / directions.length;
  return radius >= HEAD_RADII[0] && radius <= HEAD_RADII[1] && cover >= LEAST_COVER ? head : undefined;
}

/** From the middle of the neck to the head's centre. Undefined unless one stalk, thinner than the head, leaves it. */
export function findNeckAxis({ fill }: Solid, { centre, radius }: Sphere): Vec3 | undefined {
  const directions = spreadDirections(12_000);
  const inside = NECK_SHELLS.flatMap((shell) =>
    directions.filter((direction) => fill(stepped(centre, direction, shell * radius)) > 0.5),
  );
  const share = inside.length / (directions.length * NECK_SHELLS.length);
  const mean = meanOf(inside);
  // A round stalk cuts a cap from each shell, and the directions in a cap have a mean of length 1 - share.
  const isOneStalk = Math.hypot(...mean) > 0.95 * (1 - share);
  const thickness = 2 * Math.sqrt(share * (1 - share)) * NECK_SHELLS[2];
  if (!(isOneStalk && share < 0.5 && thickness > NECK_RADII[0] && thickness < NECK_RADII[1])) return undefined;
  return normalised(between(mean, [0, 0, 0]));
}
