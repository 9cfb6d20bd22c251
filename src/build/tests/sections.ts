/* A mesh's cross-sections along an axis, and what they say of its two ends. A layer is one voxel thick. */

import type { Mesh } from "../../model/mesh.js";
import { boxOf } from "../../model/number-lists.js";
import { firstInLayer, forEachPoint, layerCounts, pointsInBox } from "../../model/occupancy.js";
import { type Axis, vec3 } from "../../model/vector.js";
import { alongAxis } from "./frame.js";

export const ENDS = ["top", "bottom"] as const;
export type End = (typeof ENDS)[number];

/** An end gives way to the side where the bone widens by less than this for each unit of depth: a 27° half-angle. */
const SIDE_SLOPE = 0.5;

const [OVERHANG_LAYERS, DIRECTIONS] = [3, 8];
/** Voxels. In a smaller section, one strut that starts behind a true cut is a tenth of the bone. */
const FEWEST_FOR_OVERHANG = 200;
/** A face with more overhang than this is lopsided. */
export const MOST_OVERHANG = 0.1;

/** The elements in each layer, from an end inwards. With `materialId`, only that material's. */
export function sectionsFrom(mesh: Mesh, axis: Axis, end: End, materialId?: number | null): Uint32Array {
  const { elements, materialIds } = mesh;
  const isCounted = axis === 2 && materialId == null;
  const sections = isCounted ? layerCounts(elements) : new Uint32Array(elements.dims[axis]);
  const count = (element: number, x: number, y: number, z: number): void => {
    if (materialId == null || materialIds[element] === materialId) sections[alongAxis(axis, x, y, z)]++;
  };
  if (!isCounted) forEachPoint(elements, count);
  return end === "top" ? sections.reverse() : sections;
}

export function median(values: Uint32Array): number {
  const sorted = values.slice().sort();
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Half the geometric mean of the two sides of a layer's bounding box, mm. */
function halfWidth({ elements, spacing, materialIds }: Mesh, axis: Axis, layer: number, id?: number | null): number {
  const plane = vec3((other) => (other === axis ? 1 : elements.dims[other]));
  const low = vec3((other) => (other === axis ? layer : 0));
  const section = pointsInBox(elements, low, plane).filter((element) => id == null || materialIds[element] === id);
  const { dims } = boxOf(elements, section);
  const [width, depth] = [(axis + 1) % 3, (axis + 2) % 3].map((side) => dims[side] * spacing[side]);
  return Math.sqrt(width * depth) / 2;
}

/** Across the axis, in mm: each element's two coordinates, for the layers from an end down to `depth`. */
function pointsNear(mesh: Mesh, axis: Axis, end: End, depth: number): Float64Array[] {
  const { elements, spacing } = mesh;
  const [u, v] = [(axis + 1) % 3, (axis + 2) % 3] as Axis[];
  const layers = Array.from(sectionsFrom(mesh, axis, end).subarray(0, depth + 1), (size) => new Float64Array(2 * size));
  const filled = new Uint32Array(depth + 1);
  const last = elements.dims[axis] - 1;
  const planes = end === "top" ? [last - depth, last + 1] : [0, depth + 1];
  const [first, stop] = axis === 2 ? planes.map((z) => firstInLayer(elements, z)) : [0, elements.count];
  const keep = (_: number, x: number, y: number, z: number): void => {
    const layer = end === "top" ? last - alongAxis(axis, x, y, z) : alongAxis(axis, x, y, z);
    if (layer > depth) return;
    layers[layer][filled[layer]++] = alongAxis(u, x, y, z) * spacing[u];
    layers[layer][filled[layer]++] = alongAxis(v, x, y, z) * spacing[v];
  };
  forEachPoint(elements, keep, first, stop);
  return layers;
}

/** How far the points reach in a direction. */
function reachOf(points: Float64Array, cos: number, sin: number): number {
  let reach = -Infinity;
  for (let at = 0; at < points.length; at += 2) reach = Math.max(reach, cos * points[at] + sin * points[at + 1]);
  return reach;
}

function countBeyond(points: Float64Array, cos: number, sin: number, reach: number): number {
  let count = 0;
  for (let at = 0; at < points.length; at += 2) if (cos * points[at] + sin * points[at + 1] > reach) count++;
  return count;
}

/**
 * How much more of a layer just behind a face lies beyond the face on one side than on the opposite side, as a share
 * of that layer. A slightly tilted cut, or a last slice that is partly empty, leaves one side of the bone unloaded.
 */
export function overhangOf(mesh: Mesh, axis: Axis, end: End): number {
  const depth = Math.min(OVERHANG_LAYERS, Math.ceil(mesh.elements.dims[axis] / 10), mesh.elements.dims[axis] - 1);
  const [face, ...behind] = pointsNear(mesh, axis, end, depth);
  const edge = Math.max(...mesh.spacing);
  let most = 0;
  for (let turn = 0; turn < DIRECTIONS; turn++) {
    const [cos, sin] = [Math.cos((Math.PI * turn) / DIRECTIONS), Math.sin((Math.PI * turn) / DIRECTIONS)];
    const [ahead, back] = [reachOf(face, cos, sin), reachOf(face, -cos, -sin)];
    behind.forEach((points, layer) => {
      // Oblique struts wander by about a voxel a layer.
      const slack = (layer + 1.5) * edge;
      const excess = countBeyond(points, cos, sin, ahead + slack) - countBeyond(points, -cos, -sin, back + slack);
      if (points.length > Math.max(face.length, 2 * FEWEST_FOR_OVERHANG))
        most = Math.max(most, Math.abs(excess) / (points.length / 2));
    });
  }
  return most;
}

export interface EndSurface {
  /** Layers from the bound to the section at which the end gives way to the side. 0 for a flat end. */
  readonly layers: number;
  /** The same for the first part that stands out, such as a femur's head before its trochanter. */
  readonly nearestLayers: number;
  /** The share of that section which the bone within so many layers reaches. */
  coveredWithin(layers: number): number;
}

/**
 * Each section stands for a disc, whose radius goes with the root of its bone. The end reaches as deep as the disc
 * that a cone with `SIDE_SLOPE`, lowered over the bone, would rest on. That covers a tilted cut or an endplate, and about
 * half a radius of a ball. Only the nearer half of the bone, or of the one material, is looked at.
 */
export function endSurface(mesh: Mesh, axis: Axis, end: End, materialId?: number | null): EndSurface {
  const sections = sectionsFrom(mesh, axis, end, materialId);
  const first = sections.findIndex(Boolean);
  if (first < 0) return { layers: 0, nearestLayers: 0, coveredWithin: () => 1 };
  const own = sections.subarray(first, sections.findLastIndex(Boolean) + 1);
  // The sections of a foam rise and fall by chance, also behind a flat cut.
  if (own[0] >= median(own) && (first > 0 || overhangOf(mesh, axis, end) <= MOST_OVERHANG))
    return { layers: first, nearestLayers: first, coveredWithin: () => 1 };
  const half = own.subarray(0, Math.ceil(own.length / 2));
  const largest = half.reduce((most, size) => Math.max(most, size));
  const widest = first + half.indexOf(largest);
  const radius = halfWidth(mesh, axis, end === "top" ? sections.length - 1 - widest : widest, materialId);
  // A spur is no end, however long it is.
  const least = Math.min(median(own) / 3, largest);
  const clearances = Array.from(half, (size, layer) =>
    size < least ? -Infinity : radius * Math.sqrt(size / largest) - SIDE_SLOPE * layer * mesh.spacing[axis],
  );
  const deepest = clearances.indexOf(clearances.reduce((most, clearance) => Math.max(most, clearance)));
  const restsAt = (clearance: number, layer: number): boolean =>
    clearance > -Infinity && clearances.slice(layer, layer + 4 + (layer >> 1)).every((other) => other <= clearance);
  const reached = (layers: number): number => sections.subarray(0, layers + 1).reduce((a, b) => Math.max(a, b));
  return {
    layers: first + deepest,
    nearestLayers: first + clearances.findIndex(restsAt),
    coveredWithin: (layers) => Math.min(1, reached(layers) / half[deepest]),
  };
}
