/*
 * A made-up slab of distal radius, as shapes in space. Lengths are in voxels, with the first voxel's centre at 0.
 * Only arithmetic and square roots are used, which every JavaScript engine rounds alike.
 */

import { type Vec3, vec3 } from "../model/vector.js";

/** The mean distance between the joints of struts. */
const JOINT_PITCH = 9;
const STRUTS_PER_JOINT = 6;
/** Distances along z count for this much when joints choose neighbours, so that struts lean towards the load. */
const AXIAL_WEIGHT = 0.7;
const THINNEST_RADIUS = 1.3;
const THICKEST_RADIUS = 2.3;

/** A rod with round ends. */
export interface Strut {
  readonly from: Vec3;
  readonly to: Vec3;
  readonly radius: number;
}

/** A linear congruential generator, uniform from 0 to 1. */
export function randomNumbers(seed: number): () => number {
  let state = seed;
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
  };
}

function squaredLength(x: number, y: number, z: number): number {
  return x * x + y * y + z * z;
}

/** The slab's voxels along each axis. */
export function slabDims(size: number): Vec3 {
  return [size, Math.round((size * 5) / 6), Math.round((size * 3) / 4)];
}

/** Scatters a joint in each cell of a grid that overhangs the box, and ties it to its nearest neighbours. */
export function* strutsOf(dims: Vec3, seed: number): Generator<Strut> {
  const random = randomNumbers(seed);
  const cells = vec3((axis) => Math.ceil(dims[axis] / JOINT_PITCH) + 2);
  const strides: Vec3 = [1, cells[0], cells[0] * cells[1]];
  const joints = Array.from({ length: strides[2] * cells[2] }, (_, cell) =>
    vec3((axis) => ((Math.floor(cell / strides[axis]) % cells[axis]) - 1 + random()) * JOINT_PITCH),
  );
  const steps = [-1, 0, 1];
  const around = steps.flatMap((z) => steps.flatMap((y) => steps.map((x) => x + y * strides[1] + z * strides[2])));
  for (const [cell, from] of joints.entries()) {
    const distance = ([x, y, z]: Vec3): number => squaredLength(x - from[0], y - from[1], (z - from[2]) * AXIAL_WEIGHT);
    const neighbours = around
      .map((step) => joints[cell + step])
      .filter((other) => other !== undefined && other !== from)
      .sort((a, b) => distance(a) - distance(b));
    for (const to of neighbours.slice(0, STRUTS_PER_JOINT)) {
      yield { from, to, radius: THINNEST_RADIUS + (THICKEST_RADIUS - THINNEST_RADIUS) * random() * random() };
    }
  }
}

/** Visits the voxels within a strut's radius of its axis, with the square of their distance from that. */
export function forEachInStrut(
  dims: Vec3,
  { from, to, radius }: Strut,
  visit: (voxel: number, squaredDistance: number) => void,
): void {
  const low = vec3((axis) => Math.max(0, Math.ceil(Math.min(from[axis], to[axis]) - radius)));
  const high = vec3((axis) => Math.min(dims[axis] - 1, Math.max(from[axis], to[axis]) + radius));
  const [dx, dy, dz] = vec3((axis) => to[axis] - from[axis]);
  const length2 = squaredLength(dx, dy, dz);
  for (let z = low[2]; z <= high[2]; z++) {
    for (let y = low[1]; y <= high[1]; y++) {
      for (let x = low[0]; x <= high[0]; x++) {
        const rx = x - from[0];
        const ry = y - from[1];
        const rz = z - from[2];
        const along = Math.min(1, Math.max(0, (rx * dx + ry * dy + rz * dz) / length2));
        const distance2 = squaredLength(rx - along * dx, ry - along * dy, rz - along * dz);
        if (distance2 <= radius * radius) visit((z * dims[1] + y) * dims[0] + x, distance2);
      }
    }
  }
}

/** How far a point lies from the middle of the egg-shaped section, where the slab's sides are at about 1. */
export function eggRadius(dims: Vec3, x: number, y: number): number {
  const u = (2 * x + 1) / dims[0] - 1;
  const v = ((2 * y + 1) / dims[1] - 1) * (1.02 + 0.18 * u);
  return Math.sqrt(u * u + v * v);
}

/** The cortex by `eggRadius`. It flares and thins towards the top, as a radius does towards the wrist. */
export function cortexAt(dims: Vec3, z: number): { outer: number; inner: number } {
  const height = z / dims[2];
  const outer = 0.88 + 0.1 * height * height;
  return { outer, inner: outer - Math.max(2.5 / (dims[1] / 2), 0.12 - 0.04 * height) };
}
