/* A strain gauge as a weighted sum of displacements, so that reading it needs no field of strains. */

import { normalised } from "../../formats/raster/geometry.js";
import { forEachAround, forEachBrick, nodesOfElements } from "../../model/adjacency.js";
import { TrabeculaError } from "../../model/errors.js";
import type { Gauge } from "../../model/load-case.js";
import { type Mesh, nodePosition } from "../../model/mesh.js";
import { lastAtMost } from "../../model/occupancy.js";
import { AXES, cross, dot, type Vec3, vec3 } from "../../model/vector.js";
import { onSurface, type Subject, selectRegion } from "./regions.js";

/** Its strain is the sum, over its nodes, of weight × displacement along `direction`. */
export interface PlacedGauge extends Pick<Gauge, "name" | "direction"> {
  readonly nodes: Uint32Array;
  /** 1/mm. */
  readonly weights: Float64Array;
}

/** The sine of the steepest angle, 30°, from which a direction is laid into the surface. */
const MOST_TILT = 0.5;
/** A patch with a greater share of nodes that face backwards has caught a second surface. */
const MOST_BACKWARDS = 0.02;

const sumOf = (vectors: readonly Vec3[]): Vec3 => vec3((axis) => vectors.reduce((sum, each) => sum + each[axis], 0));
const cornerSign = (corner: number, axis: number): number => 2 * ((corner >> axis) & 1) - 1;

function requireOneSide(mesh: Mesh, name: string, nodes: Uint32Array): void {
  const normals = Array.from(nodes, (): [number, number, number] => [0, 0, 0]);
  forEachAround(mesh, nodes, (_, place, corner) => {
    for (const axis of AXES) normals[place][axis] += cornerSign(corner, axis);
  });
  const mean = normalised(sumOf(normals));
  const backwards = normals.filter((normal) => dot(normalised(normal), mean) < -0.5).length;
  if (!Number.isNaN(mean[0]) && backwards <= MOST_BACKWARDS * nodes.length) return;
  throw new TrabeculaError(
    `Gauge ${name} lies on surfaces that face opposite ways, such as both sides of a cortex. ` +
      "Add visible to its region, with the side that it is glued on, or set over to volume.",
  );
}

/** The normal of the plane that best fits points about their centre. NaN if they lie on a line. */
function planeNormal(points: readonly Vec3[]): Vec3 {
  const rows = AXES.map((i) => vec3((j) => points.reduce((sum, point) => sum + point[i] * point[j], 0)));
  // The adjugate's greatest axis is the scatter's least, and squaring it again and again leaves only that.
  let matrix = AXES.map((i) => cross(rows[(i + 1) % 3], rows[(i + 2) % 3]));
  const traceOf = (of: readonly Vec3[]): number => of[0][0] + of[1][1] + of[2][2];
  if (!(traceOf(matrix) > 1e-9 * traceOf(rows) ** 2)) return vec3(() => Number.NaN);
  for (let round = 0; round < 30; round++) {
    const [last, scale] = [matrix, traceOf(matrix) ** 2];
    matrix = AXES.map((i) => vec3((j) => dot(last[i], last[j]) / scale));
  }
  return normalised(matrix.reduce((most, row) => (dot(row, row) > dot(most, most) ? row : most)));
}

/**
 * The stretch of the patch, by a least-squares fit to its nodes' displacements. The strains of its elements would not do:
 * they hold half a voxel below the surface, and the steps of a slanted surface carry little.
 */
function onPatch(mesh: Mesh, { name, direction }: Gauge, nodes: Uint32Array): PlacedGauge {
  if (nodes.length === 0) {
    throw new TrabeculaError(`Gauge ${name} lies inside the model. Move it to the surface, or set over to volume.`);
  }
  requireOneSide(mesh, name, nodes);
  const positions = Array.from(nodes, (node) => nodePosition(mesh, node));
  const total = sumOf(positions);
  const arms = positions.map((position) => vec3((axis) => position[axis] - total[axis] / nodes.length));
  const normal = planeNormal(arms);
  const tilt = dot(direction, normal);
  if (Number.isNaN(tilt)) throw new TrabeculaError(`Gauge ${name} covers only a point or a line. Widen its region.`);
  if (Math.abs(tilt) > MOST_TILT) {
    const degrees = Math.round((Math.asin(Math.min(1, Math.abs(tilt))) * 180) / Math.PI);
    throw new TrabeculaError(
      `The direction of gauge ${name} points ${degrees}° out of its patch of surface. Give one that lies along it.`,
    );
  }
  const lengthwise = normalised(vec3((axis) => direction[axis] - tilt * normal[axis]));
  const [s, t] = [lengthwise, cross(normal, lengthwise)].map((axis) => arms.map((arm) => dot(arm, axis)));
  const moment = (a: number[], b: number[]): number => a.reduce((sum, value, at) => sum + value * b[at], 0);
  const [ss, st, tt] = [moment(s, s), moment(s, t), moment(t, t)];
  const weights = Float64Array.from(s, (_, at) => (tt * s[at] - st * t[at]) / (ss * tt - st * st));
  return { name, direction: lengthwise, nodes, weights };
}

/** The mean of the strains at the elements' centres. */
function inVolume(mesh: Mesh, { name, direction }: Gauge, elements: Uint32Array): PlacedGauge {
  const nodes = nodesOfElements(mesh, elements);
  const weights = new Float64Array(nodes.length);
  const slope = (corner: number): Vec3 => vec3((axis) => cornerSign(corner, axis) / (4 * mesh.spacing[axis]));
  const shares = Array.from({ length: 8 }, (_, corner) => dot(slope(corner), direction) / elements.length);
  const add = (_: number, corners: Uint32Array): void => {
    for (let corner = 0; corner < 8; corner++) weights[lastAtMost(nodes, corners[corner])] += shares[corner];
  };
  forEachBrick(mesh, add, elements);
  return { name, direction, nodes, weights };
}

export async function placeGauge(subject: Subject, gauge: Gauge): Promise<PlacedGauge> {
  const { mesh } = subject;
  const isVolume = gauge.over === "volume";
  const members = await selectRegion(subject, isVolume ? "element" : "node", `gauge ${gauge.name}`, gauge.region);
  return isVolume ? inVolume(mesh, gauge, members) : onPatch(mesh, gauge, onSurface(mesh, members));
}
