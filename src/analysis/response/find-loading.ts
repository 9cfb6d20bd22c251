/* A model file does not say which test it holds, so the test is recognised from the values of its constraints. */

import { TEST_FRAMES, type TestFrame, toDataFrame } from "../../build/tests/frame.js";
import { boundsCenter } from "../../build/tests/motions.js";
import { type Mesh, nodePosition } from "../../model/mesh.js";
import type { Constraint, Model } from "../../model/model.js";
import { AXES, type Axis, type Vec3, vec3 } from "../../model/vector.js";
import { bendingAxis, constrainedNodes, type Loading, signedLength, symmetricShear, translation } from "./loading.js";

/** Values fit a motion if they miss it by less than this share of the largest. Files hold float32. */
const MISFIT = 1e-4;

/** The displacement `offset + slopeX X + slopeY Y`, with X and Y measured from the middle of the bounds. */
interface Plane {
  readonly offset: number;
  readonly slopeX: number;
  readonly slopeY: number;
}

function isNear(a: number, b: number, scale: number): boolean {
  return Math.abs(a - b) <= MISFIT * Math.abs(scale);
}

function forEachEntry(lists: readonly Constraint[], sense: Axis, visit: (node: number, value: number) => void): void {
  for (const { nodes, senses, values } of lists) {
    for (let at = 0; at < nodes.length; at++) if (senses[at] === sense) visit(nodes[at], values[at]);
  }
}

function largestValue(lists: readonly Constraint[]): number {
  return Math.max(...lists.map(({ values }) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0)));
}

/** The plane through the values along one sense, by least squares. Undefined if they lie on none, or fix none. */
function fitPlane(mesh: Mesh, frame: TestFrame, lists: readonly Constraint[], sense: Axis): Plane | undefined {
  const middle = boundsCenter(mesh);
  const forEachValue = (visit: (a: number, b: number, value: number) => void): void =>
    forEachEntry(lists, sense, (node, value) => {
      const position = nodePosition(mesh, node);
      visit(position[frame.x] - middle[frame.x], position[frame.y] - middle[frame.y], value);
    });
  const sum = { n: 0, a: 0, b: 0, u: 0, aa: 0, ab: 0, bb: 0, au: 0, bu: 0 };
  forEachValue((a, b, u) => {
    sum.n++;
    sum.a += a;
    sum.b += b;
    sum.u += u;
    sum.aa += a * a;
    sum.ab += a * b;
    sum.bb += b * b;
    sum.au += a * u;
    sum.bu += b * u;
  });
  const [a, b, u] = [sum.a / sum.n, sum.b / sum.n, sum.u / sum.n];
  const [aa, ab, bb] = [sum.aa - a * sum.a, sum.ab - a * sum.b, sum.bb - b * sum.b];
  const [au, bu] = [sum.au - a * sum.u, sum.bu - b * sum.u];
  const determinant = aa * bb - ab * ab;
  if (!(determinant > 1e-9 * (aa + bb) ** 2)) return undefined;
  const [slopeX, slopeY] = [(au * bb - bu * ab) / determinant, (bu * aa - au * ab) / determinant];
  const offset = u - slopeX * a - slopeY * b;
  const scale = largestValue(lists);
  let fits = true;
  forEachValue((x, y, value) => {
    fits &&= isNear(value, offset + slopeX * x + slopeY * y, scale);
  });
  return fits ? { offset, slopeX, slopeY } : undefined;
}

function constraintsNamed({ constraints }: Model, names: readonly string[]): Constraint[] {
  return names.map((name) => constraints.get(name) as Constraint);
}

function movesAlong(lists: readonly Constraint[], sense: Axis): boolean {
  return lists.some(({ senses, values }) => values.some((value, at) => value !== 0 && senses[at] === sense));
}

function fromMiddle(mesh: Mesh, frame: TestFrame, a: number, b: number): Vec3 {
  const [middle, shift] = [boundsCenter(mesh), toDataFrame(frame, a, b, 0)];
  return vec3((axis) => middle[axis] + shift[axis]);
}

/** Every node of the surface moves by the same vector. */
function asTranslation(model: Model, names: readonly string[]): Loading | undefined {
  const lists = constraintsNamed(model, names);
  const scale = largestValue(lists);
  const surface = constrainedNodes(model, names);
  const movement = vec3((sense) => {
    if (!movesAlong(lists, sense)) return 0;
    const moved = new Uint8Array(model.mesh.nodes.count);
    let common: number | undefined;
    forEachEntry(lists, sense, (node, value) => {
      moved[node] = 1;
      common ??= value;
      if (!isNear(value, common, scale)) common = Number.NaN;
    });
    return surface.every((node) => moved[node]) ? (common as number) : Number.NaN;
  });
  return movement.some(Number.isNaN) ? undefined : translation(names, movement);
}

/** Forces that all push one way, on freedoms that nothing holds. */
function asForce(model: Model, names: readonly string[]): Loading | undefined {
  const lists = constraintsNamed(model, names);
  const supports = [...model.constraints.values()].filter(({ type }) => type === "displacement");
  const surface = constrainedNodes(model, names);
  const total = vec3((sense) => {
    let [sum, size] = [0, 0];
    forEachEntry(lists, sense, (_, value) => {
      sum += value;
      size += Math.abs(value);
    });
    if (size === 0) return 0;
    const held = new Uint8Array(model.mesh.nodes.count);
    forEachEntry(supports, sense, (node) => {
      held[node] = 1;
    });
    return isNear(Math.abs(sum), size, size) && !surface.some((node) => held[node]) ? sum : Number.NaN;
  });
  if (total.some(Number.isNaN)) return undefined;
  return { kind: "force", constraints: names, direction: signedLength(total).direction, force: total };
}

/** Two surfaces tilt by equal and opposite angles about one neutral axis. */
function asBending(model: Model, names: readonly string[], frame: TestFrame): Loading | undefined {
  const { mesh, rotationCenter } = model;
  const lists = constraintsNamed(model, names);
  if (lists.length !== 2 || movesAlong(lists, frame.x) || movesAlong(lists, frame.y)) return undefined;
  const height = ({ nodes }: Constraint): number =>
    nodes.reduce((sum, node) => sum + nodePosition(mesh, node)[frame.z], 0) / nodes.length;
  const [upper, lower] = height(lists[0]) > height(lists[1]) ? [0, 1] : [1, 0];
  const mirrored = { ...lists[lower], values: lists[lower].values.map((value) => -value) };
  const plane = fitPlane(mesh, frame, [lists[upper], mirrored], frame.z);
  if (!plane) return undefined;
  const { offset, slopeX, slopeY } = plane;
  const slope = Math.hypot(slopeX, slopeY);
  const width = Math.max(...AXES.map((axis) => mesh.elements.dims[axis] * mesh.spacing[axis]));
  if (isNear(slope * width, 0, offset)) return undefined;

  // An angle about one neutral axis is the opposite angle about its reverse: take the axis from 0 up to 180 degrees.
  const isAlongX = isNear(slopeX, 0, slope);
  const sign = Math.sign(isAlongX ? -slopeY : slopeX);
  const direction = bendingAxis(frame, Math.atan2(sign * slopeX, -sign * slopeY));
  // The point of the neutral axis nearest the model's own centre.
  const middle = boundsCenter(mesh);
  const [a, b] = [frame.x, frame.y].map((axis) => (rotationCenter ?? middle)[axis] - middle[axis]);
  const excess = (offset + slopeX * a + slopeY * b) / slope ** 2;
  const center = fromMiddle(mesh, frame, a - excess * slopeX, b - excess * slopeY);
  return { kind: "bending", constraints: [names[upper]], direction, angle: 2 * sign * Math.atan(slope), center };
}

/** The shear stress is known only if all four sides are moved, which these names vouch for. */
function hasLateralFaces(names: readonly string[]): boolean {
  return ["x0", "x1", "y0", "y1"].every((side) => names.includes(`face_${side}_lateral`));
}

/** A turn about Z, finite or linearised, or a pure shear across it. */
function asTorsionOrShear(model: Model, names: readonly string[], frame: TestFrame): Loading | undefined {
  const { mesh } = model;
  const lists = constraintsNamed(model, names);
  if (movesAlong(lists, frame.z)) return undefined;
  const [u, v] = [frame.x, frame.y].map((sense) => fitPlane(mesh, frame, lists, sense));
  if (!u || !v || v.slopeX === 0) return undefined;
  const [sin, shrink] = [v.slopeX, u.slopeX];
  if (!isNear(shrink, v.slopeY, sin)) return undefined;
  const keepsLengths = isNear(shrink, 0, sin);
  if (isNear(u.slopeY, sin, sin)) {
    return keepsLengths && hasLateralFaces(names) ? symmetricShear(mesh, frame, names, sin + u.slopeY) : undefined;
  }
  const isFiniteTurn = isNear(Math.hypot(1 + shrink, sin), 1, sin);
  if (!isNear(u.slopeY, -sin, sin) || !(isFiniteTurn || keepsLengths)) return undefined;
  // The axis is where the displacement vanishes.
  const scale = shrink ** 2 + sin ** 2;
  const [a, b] = [-(shrink * u.offset + sin * v.offset) / scale, (sin * u.offset - shrink * v.offset) / scale];
  return {
    kind: "torsion",
    constraints: names,
    direction: toDataFrame(frame, 0, 0, 1),
    angle: isFiniteTurn ? Math.atan2(sin, 1 + shrink) : sin,
    center: fromMiddle(mesh, frame, a, b),
  };
}

/** The names of the constraints that move or push something. */
export function loadedConstraints({ constraints }: Model): string[] {
  return [...constraints].filter(([, { values }]) => values.some((value) => value !== 0)).map(([name]) => name);
}

/** The one simple motion or force that accounts for all of a model's loads, if there is one. */
export function findLoading(model: Model): Loading | undefined {
  const names = loadedConstraints(model);
  const types = new Set(constraintsNamed(model, names).map(({ type }) => type));
  if (types.size !== 1) return undefined;
  if (types.has("force")) return asForce(model, names);
  let loading = asTranslation(model, names);
  for (const frame of Object.values(TEST_FRAMES)) {
    loading ??= asBending(model, names, frame) ?? asTorsionOrShear(model, names, frame);
  }
  return loading;
}
