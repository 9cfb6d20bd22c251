/* The nodes or elements of a load case's regions. */

import { elementsTouching, forEachAround, nodesOfElements } from "../../model/adjacency.js";
import { TrabeculaError } from "../../model/errors.js";
import type { Conditions, Coordinate, Point, Region } from "../../model/load-case.js";
import { type Mesh, meshExtent, nodePosition } from "../../model/mesh.js";
import { difference, intersection, type PointKind, union } from "../../model/number-lists.js";
import { significant } from "../../model/numbers.js";
import { AXES, type Axis, dot, type Vec3, vec3 } from "../../model/vector.js";
import { boundsOf, nodesOnPlanes, selectElements, selectNodes } from "../sets/selection.js";
import { visibleNodes } from "../sets/visibility.js";

/** What regions are found on. */
export interface Subject {
  readonly mesh: Mesh;
  /** Of each element. */
  readonly labels: ArrayLike<number>;
  /** Of a whole bone, by name. */
  readonly landmarks?: Readonly<Record<string, Vec3>>;
  /** The mask's value at a point of the mesh. */
  readonly maskAt?: (x: number, y: number, z: number) => number;
}

/** In voxels: a point this far outside a shape counts, so that rounding does not decide one that lies on its rim. */
const SLACK = 0.01;

type Test = (x: number, y: number, z: number) => boolean;

function landmarkOf({ landmarks }: Subject, name: string): Vec3 {
  if (landmarks && Object.hasOwn(landmarks, name)) return landmarks[name];
  const known = landmarks
    ? `It has ${Object.keys(landmarks).join(", ")}`
    : "Only the protocols of whole bones find any";
  throw new TrabeculaError(`The model has no landmark ${name}. ${known}.`);
}

function along(subject: Subject, axis: Axis, { landmark, share, mm }: Coordinate): number {
  const { mesh } = subject;
  if (landmark) return landmarkOf(subject, landmark)[axis] + mm;
  return share === undefined ? mm : mesh.origin[axis] + share * meshExtent(mesh)[axis] + mm;
}

function shapeTests(subject: Subject, { box = [], sphere, cylinder }: Conditions): Test[] {
  const slack = SLACK * Math.min(...subject.mesh.spacing);
  const placed = (point: Point): Vec3 => vec3((axis) => along(subject, axis, point[axis]));
  const tests = box.map(({ axis, from, to }): Test => {
    const [low, high] = [from, to].map((end) => along(subject, axis, end)).sort((a, b) => a - b);
    const isWithin = (at: number): boolean => at >= low - slack && at <= high + slack;
    return (x, y, z) => isWithin(axis === 0 ? x : axis === 1 ? y : z);
  });
  /** With no axis, the distance is from the centre. */
  const round = (center: Point, [ax, ay, az]: Vec3, inner: number, outer: number): Test => {
    const [cx, cy, cz] = placed(center);
    return (x, y, z) => {
      const lengthwise = (x - cx) * ax + (y - cy) * ay + (z - cz) * az;
      const distance = Math.sqrt(Math.max(0, (x - cx) ** 2 + (y - cy) ** 2 + (z - cz) ** 2 - lengthwise ** 2));
      return distance >= inner - slack && distance <= outer + slack;
    };
  };
  if (sphere) tests.push(round(sphere.center, [0, 0, 0], 0, sphere.radius));
  if (cylinder) tests.push(round(cylinder.center, cylinder.axis, cylinder.innerRadius, cylinder.radius));
  return tests;
}

/** How many elements meet at each of the nodes: 8 inside the model, and fewer on its surface. */
export function elementsAtEach(mesh: Mesh, nodes: Uint32Array): Uint8Array {
  const counts = new Uint8Array(nodes.length);
  forEachAround(mesh, nodes, (_, place) => counts[place]++);
  return counts;
}

export function onSurface(mesh: Mesh, nodes: Uint32Array): Uint32Array {
  const counts = elementsAtEach(mesh, nodes);
  return nodes.filter((_, place) => counts[place] < 8);
}

function foremost(mesh: Mesh, nodes: Uint32Array, direction: Vec3, depth: number): Uint32Array {
  const heights = Float64Array.from(nodes, (node) => dot(nodePosition(mesh, node), direction));
  const least = heights.reduce((a, b) => Math.max(a, b), -Infinity) - depth - SLACK * Math.min(...mesh.spacing);
  return nodes.filter((_, place) => heights[place] >= least);
}

function onPlanes(subject: Subject, planes: NonNullable<Conditions["plane"]>): Uint32Array {
  const { mesh } = subject;
  if ("normal" in planes) {
    const { point, normal } = planes;
    const height = dot(
      normal,
      vec3((axis) => along(subject, axis, point[axis])),
    );
    // Half a voxel's extent along the normal, which is as far as the steps of a cut lie from it.
    const reach =
      (0.5 + SLACK) *
      dot(
        mesh.spacing,
        vec3((axis) => Math.abs(normal[axis])),
      );
    return selectNodes(mesh, (x, y, z) => Math.abs(dot(normal, [x, y, z]) - height) <= reach);
  }
  const snapped = planes.map(({ axis, at }) => {
    const [origin, edge] = [mesh.origin[axis], mesh.spacing[axis]];
    return ["xyz"[axis], origin + edge * Math.round((along(subject, axis, at) - origin) / edge + 1e-6)];
  });
  return nodesOnPlanes(mesh, Object.fromEntries(snapped));
}

/** The elements that meet the conditions on labels and on the mask. Undefined if there are no such conditions. */
function markedElements({ mesh, labels, maskAt }: Subject, { label, mask }: Conditions): Uint32Array | undefined {
  if (!label && !mask) return undefined;
  const isMasked = (value = 0): boolean => (mask === "any" ? value !== 0 : Boolean(mask?.includes(value)));
  return selectElements(
    mesh,
    (x, y, z, _, element) => (!label || label.includes(labels[element])) && (!mask || isMasked(maskAt?.(x, y, z))),
  );
}

async function meeting(subject: Subject, kind: PointKind, conditions: Conditions): Promise<Uint32Array> {
  const { mesh } = subject;
  const { plane, surface, visible, except } = conditions;
  const [tests, within] = [shapeTests(subject, conditions), markedElements(subject, conditions)];
  const isInside: Test = (x, y, z) => tests.every((test) => test(x, y, z));
  let found = (kind === "node" ? selectNodes : selectElements)(mesh, isInside, { within });
  if (except) found = difference(found, await membersOf(subject, kind, except));
  if (!(plane || surface || visible)) return found;

  let nodes = kind === "node" ? found : nodesOfElements(mesh, found);
  if (plane) nodes = intersection(nodes, onPlanes(subject, plane));
  if (surface) nodes = onSurface(mesh, nodes);
  if (visible) nodes = intersection(nodes, await visibleNodes(mesh, visible.from));
  if (visible?.depth !== undefined) nodes = foremost(mesh, nodes, visible.from, visible.depth);
  return kind === "node" ? nodes : intersection(found, elementsTouching(mesh, nodes));
}

async function membersOf(subject: Subject, kind: PointKind, region: Region): Promise<Uint32Array> {
  const parts: Uint32Array[] = [];
  for (const conditions of region) parts.push(await meeting(subject, kind, conditions));
  return union(...parts);
}

async function emptyRegion(subject: Subject, kind: PointKind, owner: string, part: Conditions): Promise<Error> {
  let cause = "its conditions have nothing in common";
  for (const [key, value] of Object.entries(part).reverse()) {
    if ((await meeting(subject, kind, { [key]: value })).length === 0) cause = `its ${key} leaves nothing of the model`;
  }
  const { min, max } = boundsOf(subject.mesh);
  const spans = AXES.map((axis) => `${"xyz"[axis]} ${significant(min[axis], 6)} to ${significant(max[axis], 6)}`);
  return new TrabeculaError(
    `The region of ${owner} selects no ${kind}: ${cause}. The model spans ${spans.join(", ")} mm.`,
  );
}

/** Ascending. Fails if any part of the region is empty, as the others would hide the mistake. */
export async function selectRegion(
  subject: Subject,
  kind: PointKind,
  owner: string,
  region: Region,
): Promise<Uint32Array> {
  const parts: Uint32Array[] = [];
  for (const [index, part] of region.entries()) {
    parts.push(await meeting(subject, kind, part));
    if (parts[index].length > 0) continue;
    throw await emptyRegion(subject, kind, region.length > 1 ? `${owner}, in part ${index + 1},` : owner, part);
  }
  return union(...parts);
}
