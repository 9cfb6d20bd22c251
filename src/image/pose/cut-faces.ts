/* The planes at which a specimen was cut, by a saw or by the ends of its scan. */

import type { Image } from "../../model/image.js";
import { AXES, type Axis, cross, dot, meanOf, type Vec3, vec3 } from "../../model/vector.js";
import { forEachRun, heightsAlong } from "./runs.js";

export interface CutFace {
  /** A unit vector that points out of the bone. */
  readonly normal: Vec3;
  /** Points of the face, in mm. */
  readonly points: readonly Vec3[];
}

/** The height w = slopeU · u + slopeV · v + level of a point (u, v, w). */
type Plane = readonly [slopeU: number, slopeV: number, level: number];

/** Beyond 40°, a side of the specimen could be taken for its end. */
const STEEPEST = Math.tan((40 * Math.PI) / 180);
/** The end is searched for among the highest points of so many patches a side, in so many trials. */
const [PATCHES, TRIALS] = [32, 4000];
/** A face may be as rough as a voxel, or as this share of its width. */
const ROUGHNESS = 1 / 200;
/** In units of the roughness: the depths of the layer at the face, and of the one that it is compared with. */
const [SKIN, DEEP_FROM, DEEP_TO] = [2, 5, 8];
/** A cut has about the section of the bone beneath it. A rounded or pointed end has under a third of it. */
const LEAST_OF_DEEP = 0.6;
/** The face's section over the bone's mean one, and the share of the bone that may stand beyond it. */
const [LEAST_OF_MEAN, MOST_BEYOND] = [0.2, 0.002];

const above = ([slopeU, slopeV, level]: Plane, point: Vec3): number =>
  point[2] - slopeU * point[0] - slopeV * point[1] - level;

/** The outer face of the last voxel in each column along the axis, as (u, v, sign · w) in mm from the first corner. */
function columnEnds(bone: Image, axis: Axis, sign: number): Vec3[] {
  const { dims, spacing } = bone;
  const [u, v] = [(axis + 1) % 3, (axis + 2) % 3];
  const strides = vec3((along) => (along === u ? 1 : along === v ? dims[u] : 0));
  const rises = vec3((along) => (along === axis ? sign : 0));
  const tops = new Float64Array(dims[u] * dims[v]).fill(-Infinity);
  forEachRun(bone, (from, end, y, z) => {
    for (let x = from; x < end; x++) {
      const column = x * strides[0] + y * strides[1] + z * strides[2];
      tops[column] = Math.max(tops[column], x * rises[0] + y * rises[1] + z * rises[2]);
    }
  });
  const ends: Vec3[] = [];
  tops.forEach((top, column) => {
    if (top === -Infinity) return;
    const [i, j] = [column % dims[u], Math.floor(column / dims[u])];
    ends.push([(i + 0.5) * spacing[u], (j + 0.5) * spacing[v], (top + Number(sign > 0)) * spacing[axis]]);
  });
  return ends;
}

function widthOf(points: readonly Vec3[]): number {
  const span = (at: number): number =>
    points.reduce((most, point) => Math.max(most, point[at]), -Infinity) -
    points.reduce((least, point) => Math.min(least, point[at]), Infinity);
  return Math.max(span(0), span(1));
}

/** In porous bone most columns end below the face, but the highest of each patch lies on it. */
function highestOfPatches(ends: readonly Vec3[], patch: number): Vec3[] {
  const highest = new Map<number, Vec3>();
  for (const end of ends) {
    const key = Math.floor(end[0] / patch) + 2 * PATCHES * Math.floor(end[1] / patch);
    if (end[2] > (highest.get(key)?.[2] ?? -Infinity)) highest.set(key, end);
  }
  return [...highest.values()];
}

/** By least squares. Its slopes are not finite if the points lie in a line. */
function fittedPlane(points: readonly Vec3[]): Plane {
  const mean = meanOf(points);
  const [us, vs] = [0, 1].map((row) =>
    vec3((at) => points.reduce((sum, point) => sum + (point[row] - mean[row]) * (point[at] - mean[at]), 0)),
  );
  const normal = cross(us, vs);
  const [slopeU, slopeV] = [-normal[0] / normal[2], -normal[1] / normal[2]];
  return [slopeU, slopeV, mean[2] - slopeU * mean[0] - slopeV * mean[1]];
}

/** RANSAC, with triples from an even sequence: the plane with most points on it and fewest above. */
function likeliestPlane(points: readonly Vec3[], roughness: number): Plane | undefined {
  let [best, bestScore]: [Plane | undefined, number] = [undefined, 0];
  for (let trial = 1; trial <= TRIALS; trial++) {
    const plane = fittedPlane(
      [2, 3, 5].map((root) => points[Math.floor(((trial * Math.sqrt(root)) % 1) * points.length)]),
    );
    if (!(Math.hypot(plane[0], plane[1]) <= STEEPEST)) continue;
    let score = 0;
    for (const point of points) {
      const height = above(plane, point) / roughness;
      score += height > 2 ? -4 : Math.max(0, 1 - height * height);
    }
    if (score > bestScore) [best, bestScore] = [plane, score];
  }
  return best;
}

/** Whether the bone has its full section right up to the plane, and next to nothing beyond. */
function isCut(bone: Image, normal: Vec3, onFace: Vec3, roughness: number): boolean {
  const { first, steps } = heightsAlong(bone, normal);
  const top = dot(normal, onFace) - first;
  let [all, beyond, skin, deep, deepest] = [0, 0, 0, 0, 0];
  forEachRun(bone, (from, end, y, z) => {
    for (let x = from; x < end; x++) {
      const depth = (top - x * steps[0] - y * steps[1] - z * steps[2]) / roughness;
      if (depth < -SKIN) beyond++;
      else if (depth < SKIN) skin++;
      else if (depth >= DEEP_FROM && depth < DEEP_TO) deep++;
      deepest = Math.max(deepest, depth);
    }
    all += end - from;
  });
  const least = Math.max((LEAST_OF_DEEP * deep) / (DEEP_TO - DEEP_FROM), (LEAST_OF_MEAN * all) / deepest);
  return skin / SKIN >= least && beyond <= MOST_BEYOND * all;
}

/** The flat end of the bone that faces along an axis (sign 1) or against it (sign -1), if it has one. */
export function cutFace(bone: Image, axis: Axis, sign: 1 | -1): CutFace | undefined {
  const ends = columnEnds(bone, axis, sign);
  const width = widthOf(ends);
  const roughness = Math.max(bone.spacing[axis], ROUGHNESS * width);
  const patch = Math.max(width / PATCHES, ...AXES.map((along) => (along === axis ? 0 : bone.spacing[along])));
  const rough = likeliestPlane(highestOfPatches(ends, patch), roughness);
  if (!rough) return undefined;
  let [plane, onPlane] = [rough, ends];
  for (const band of [1.5, 1, 1, 0.75, 0.75, 0.75]) {
    onPlane = ends.filter((end) => Math.abs(above(plane, end)) <= band * roughness);
    plane = fittedPlane(onPlane);
  }
  if (!plane.every(Number.isFinite)) return undefined;

  const alongAxes = ([u, v, w]: Vec3): Vec3 => vec3((along) => [sign * w, u, v][(along - axis + 3) % 3]);
  const length = Math.hypot(plane[0], plane[1], 1);
  const normal = alongAxes([-plane[0] / length, -plane[1] / length, 1 / length]);
  const points = onPlane.map((end) => {
    const point = alongAxes([end[0], end[1], end[2] - above(plane, end)]);
    return vec3((along) => bone.origin[along] + point[along]);
  });
  return isCut(bone, normal, points[0], roughness) ? { normal, points } : undefined;
}
