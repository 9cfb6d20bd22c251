/* The response to a load applied in steps, and what 0.2 % of strain means for each kind of load. */

import { type Mesh, meshExtent, nodePosition } from "../../model/mesh.js";
import type { Model } from "../../model/model.js";
import { boxOf } from "../../model/number-lists.js";
import { AXES, type Axis, dot, vec3 } from "../../model/vector.js";
import type { Loading } from "./loading.js";
import { type LoadedEnds, loadResponse, NO_RESPONSE } from "./response.js";

const OFFSET_STRAIN = 0.002;

/** One step of the load. Whatever does not apply to that load is null. */
export interface CurvePoint {
  /** The share of the whole load, from 0 to 1. */
  readonly loadFactor: number;
  /** Along the load's direction, mm. */
  readonly displacement: number | null;
  /** Along the load's direction, N. */
  readonly force: number | null;
  /** In bending and torsion, radians. */
  readonly angle: number | null;
  /** N·mm. */
  readonly moment: number | null;
  /** The share of all elements that have plastic strain at any Gauss point, from 0 to 1. */
  readonly yieldedFraction: number;
}

/** What a nonlinear analysis adds. Values have the load's sign, and all are null in a linear analysis. */
export interface YieldResponse {
  /** Where the curve meets the 0.2 % offset line, N. Null if it does not, or if the steps are too coarse to tell. */
  readonly yieldLoad: number | null;
  /** At the yield load, mm. */
  readonly yieldDisplacement: number | null;
  /** Where the offset line starts, mm. */
  readonly offsetDisplacement: number | null;
  /** The same three in bending and torsion, in N·mm and radians. */
  readonly yieldMoment: number | null;
  readonly yieldAngle: number | null;
  readonly offsetAngle: number | null;
  /** The curve's first peak, N. Null if it has none. */
  readonly ultimateLoad: number | null;
  /** At the peak, mm. */
  readonly ultimateDisplacement: number | null;
  /** The same two in bending and torsion, in N·mm and radians. */
  readonly ultimateMoment: number | null;
  readonly ultimateAngle: number | null;
  /** The area under the curve up to the peak, N·mm. It is positive. */
  readonly workToFailure: number | null;
  /** A sentence on why the curve has no peak. */
  readonly noPeakReason: string | null;
  /** At the last step. */
  readonly yieldedFraction: number | null;
  /** The unloaded state, then every step taken. */
  readonly curve: readonly CurvePoint[] | null;
}

export const NO_YIELD: YieldResponse = {
  yieldLoad: null,
  yieldDisplacement: null,
  offsetDisplacement: null,
  yieldMoment: null,
  yieldAngle: null,
  offsetAngle: null,
  ultimateLoad: null,
  ultimateDisplacement: null,
  ultimateMoment: null,
  ultimateAngle: null,
  workToFailure: null,
  noPeakReason: null,
  yieldedFraction: null,
  curve: null,
};

interface CarriedStep {
  readonly loadFactor: number;
  readonly yieldedElements: number;
  readonly ends: LoadedEnds;
}

export function scaledLoading(loading: Loading, factor: number): Loading {
  if (loading.kind === "force") return { ...loading, force: vec3((axis) => factor * loading.force[axis]) };
  if ("angle" in loading) return { ...loading, angle: factor * loading.angle };
  const displacement = factor * loading.displacement;
  return { ...loading, displacement, ...("strain" in loading && { strain: factor * loading.strain }) };
}

export function loadCurve(model: Model, loading: Loading | undefined, steps: readonly CarriedStep[]): CurvePoint[] {
  const turns = loading !== undefined && "angle" in loading;
  const moves = loading !== undefined && !turns;
  const [along, about] = [moves ? 0 : null, turns ? 0 : null];
  const points = steps.map(({ loadFactor, yieldedElements, ends }): CurvePoint => {
    const response = loading ? loadResponse(model, scaledLoading(loading, loadFactor), ends, null) : NO_RESPONSE;
    return {
      loadFactor,
      displacement: response.appliedDisplacement,
      force: moves && response.reactionForce ? dot(response.reactionForce, loading.direction) : null,
      angle: response.appliedAngle,
      moment: response.moment,
      yieldedFraction: yieldedElements / model.mesh.elements.count,
    };
  });
  return [
    { loadFactor: 0, displacement: along, force: along, angle: about, moment: about, yieldedFraction: 0 },
    ...points,
  ];
}

/** The axis along which a surface is thinnest for the model's size; of several, the one that reaches furthest from it. */
export function axisAcross(mesh: Mesh, surface: Uint32Array): Axis {
  const { low, dims } = boxOf(mesh.nodes, surface);
  const whole = mesh.elements.dims;
  const thickness = (axis: Axis): number => (dims[axis] - 1) / whole[axis];
  const reach = (axis: Axis): number =>
    Math.max(low[axis] + dims[axis] - 1, whole[axis] - low[axis]) * mesh.spacing[axis];
  return [...AXES].sort((a, b) => thickness(a) - thickness(b) || reach(b) - reach(a))[0];
}

/**
 * The size of the displacement (mm) or angle (radians) that makes an apparent strain of 0.2 %: over the model's length
 * along `testAxis`, and in bending and torsion at the node of the loaded surface furthest from the axis of rotation.
 */
export function offsetMotion(mesh: Mesh, loading: Loading, surface: Uint32Array, testAxis?: Axis): number {
  if (loading.gaugeLength) return OFFSET_STRAIN * loading.gaugeLength;
  if (loading.kind === "symshear") return (OFFSET_STRAIN * loading.displacement) / loading.strain;
  const { direction } = loading;
  const twistAxis = loading.kind === "torsion" ? AXES.find((axis) => direction[axis] !== 0) : undefined;
  const lengthwise = testAxis ?? twistAxis ?? axisAcross(mesh, surface);
  const stretch = OFFSET_STRAIN * meshExtent(mesh)[lengthwise];
  if (!("angle" in loading)) return stretch;
  let arm = 0;
  for (const node of surface) {
    const position = nodePosition(mesh, node);
    const inSection = vec3((axis) => (axis === lengthwise ? 0 : position[axis] - loading.center[axis]));
    const along = dot(inSection, direction);
    arm = Math.max(arm, Math.hypot(...vec3((axis) => inSection[axis] - along * direction[axis])));
  }
  return stretch / arm;
}

export type CurveValue = readonly [motion: number, load: number];

/** The curve as motion and load, turned so that the motion is positive. `sign` turns them back. */
export function unsigned(
  loading: Loading,
  curve: readonly CurvePoint[],
): { turns: boolean; sign: number; points: CurveValue[] } {
  const turns = "angle" in loading;
  const signed = curve.map((at) => (turns ? [at.angle, at.moment] : [at.displacement, at.force]) as CurveValue);
  const sign = Math.sign(signed[signed.length - 1][0]);
  return { turns, sign, points: signed.map(([motion, load]) => [sign * motion, sign * load]) };
}

export interface OffsetYield {
  readonly motion: number;
  readonly load: number;
  /** How far the true crossing can lie from this one, over the load, if the curve only ever flattens. */
  readonly uncertainty: number;
}

const BISECTIONS = 60;

/** Lagrange's polynomial: for two points, their line. */
function through(points: readonly CurveValue[]): (motion: number) => number {
  return (motion) =>
    points.reduce(
      (sum, [at, load], i) =>
        sum + points.reduce((term, [other], j) => (i === j ? term : (term * (motion - other)) / (at - other)), load),
      0,
    );
}

/**
 * The crossing with load = stiffness × (motion − offset), or undefined if the curve ends before it.
 * The points start at the origin, and their motion rises.
 */
export function offsetYield(points: readonly CurveValue[], stiffness: number, offset: number): OffsetYield | undefined {
  const line = (motion: number): number => stiffness * (motion - offset);
  const past = points.findIndex(([motion, load]) => load <= line(motion));
  if (past < 0) return undefined;
  const [before, from, to, after] = [points[past - 2], points[past - 1], points[past], points[past + 1]];

  // A rising curve that flattens lies above its chord, and below the neighbouring chords carried on.
  const lowest = through([from, to]);
  const fromLeft = before ? through([before, from]) : (motion: number) => stiffness * motion;
  const fromRight = after ? through([to, after]) : () => to[1];
  const highest = (motion: number): number => Math.min(fromLeft(motion), fromRight(motion));
  const cubic = through(points.slice(Math.max(past - 2, 0), past + 2));
  const likeliest = (motion: number): number => Math.max(lowest(motion), Math.min(cubic(motion), highest(motion)));

  const crossing = (curve: (motion: number) => number): number => {
    let [low, high] = [from[0], to[0]];
    for (let count = 0; count < BISECTIONS; count++) {
      const middle = (low + high) / 2;
      if (curve(middle) > line(middle)) low = middle;
      else high = middle;
    }
    return high;
  };
  const motion = crossing(likeliest);
  const spread = Math.max(...[lowest, highest].map((bound) => Math.abs(crossing(bound) - motion)));
  return { motion, load: line(motion), uncertainty: spread / (motion - offset) };
}
