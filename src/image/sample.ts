/* Only arithmetic and square roots are used, which every JavaScript engine rounds alike. Lengths are in voxels. */

import type { Image } from "../model/image.js";
import { type Vec3, vec3 } from "../model/vector.js";
import { resolveOptions } from "../options/table.js";
import { SAMPLE_OPTIONS, type SampleOptions } from "./sample-options.js";

const CORTICAL = 127;
const TRABECULAR = 100;
/** XtremeCT's voxel, mm, as an AIM file stores it. */
const SPACING = Math.fround(0.082);

/** The mean distance between the joints of struts: 0.74 mm. */
const JOINT_PITCH = 9;
const STRUTS_PER_JOINT = 6;
/** Distances along z count for this much when joints choose neighbours, so that struts lean towards the load. */
const AXIAL_WEIGHT = 0.7;
const THINNEST_RADIUS = 1.3;
const THICKEST_RADIUS = 2.3;

/** A linear congruential generator, uniform from 0 to 1. */
function randomNumbers(): () => number {
  let state = 1;
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
  };
}

function squaredLength(x: number, y: number, z: number): number {
  return x * x + y * y + z * z;
}

function drawStrut(data: Int8Array, dims: Vec3, from: Vec3, to: Vec3, radius: number): void {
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
        if (squaredLength(rx - along * dx, ry - along * dy, rz - along * dz) <= radius * radius) {
          data[(z * dims[1] + y) * dims[0] + x] = TRABECULAR;
        }
      }
    }
  }
}

/** Scatters a joint in each cell of a grid that overhangs the image, and ties it to its nearest neighbours. */
function drawStruts(data: Int8Array, dims: Vec3): void {
  const random = randomNumbers();
  const cells = vec3((axis) => Math.ceil(dims[axis] / JOINT_PITCH) + 2);
  const strides: Vec3 = [1, cells[0], cells[0] * cells[1]];
  const joints = Array.from({ length: strides[2] * cells[2] }, (_, cell) =>
    vec3((axis) => ((Math.floor(cell / strides[axis]) % cells[axis]) - 1 + random()) * JOINT_PITCH),
  );
  const steps = [-1, 0, 1];
  const around = steps.flatMap((z) => steps.flatMap((y) => steps.map((x) => x + y * strides[1] + z * strides[2])));
  for (const [cell, joint] of joints.entries()) {
    const distance = ([x, y, z]: Vec3): number =>
      squaredLength(x - joint[0], y - joint[1], (z - joint[2]) * AXIAL_WEIGHT);
    const neighbours = around
      .map((step) => joints[cell + step])
      .filter((other) => other !== undefined && other !== joint)
      .sort((a, b) => distance(a) - distance(b));
    for (const neighbour of neighbours.slice(0, STRUTS_PER_JOINT)) {
      drawStrut(
        data,
        dims,
        joint,
        neighbour,
        THINNEST_RADIUS + (THICKEST_RADIUS - THINNEST_RADIUS) * random() * random(),
      );
    }
  }
}

/** An egg-shaped shell that flares and thins towards the top, as a radius does towards the wrist. */
function drawCortex(data: Int8Array, dims: Vec3): void {
  for (let z = 0, voxel = 0; z < dims[2]; z++) {
    const height = z / dims[2];
    const outer = 0.88 + 0.1 * height * height;
    const thickness = Math.max(2.5 / (dims[1] / 2), 0.12 - 0.04 * height);
    for (let y = 0; y < dims[1]; y++) {
      for (let x = 0; x < dims[0]; x++, voxel++) {
        const u = (2 * x + 1) / dims[0] - 1;
        const v = ((2 * y + 1) / dims[1] - 1) * (1.02 + 0.18 * u);
        const radius = Math.sqrt(u * u + v * v);
        if (radius > outer) data[voxel] = 0;
        else if (radius > outer - thickness) data[voxel] = CORTICAL;
      }
    }
  }
}

/**
 * A segmented image like a slab of distal radius, at 82 µm: irregular struts (label 100) inside a cortical shell
 * (label 127). The same size always gives the same voxels.
 */
export function sampleImage(options: SampleOptions = {}): Image {
  const { size } = resolveOptions(SAMPLE_OPTIONS, options);
  const dims: Vec3 = [size, Math.round((size * 5) / 6), Math.round((size * 3) / 4)];
  const data = new Int8Array(dims[0] * dims[1] * dims[2]);
  drawStruts(data, dims);
  drawCortex(data, dims);
  return { dims, spacing: [SPACING, SPACING, SPACING], origin: [0, 0, 0], data };
}
