/* The axis of the femur's shaft. A depth is measured down that axis from the head's centre, in the head's radii. */

import { normalised, scaled } from "../../../formats/raster/geometry.js";
import { dot, meanOf, type Vec3 } from "../../../model/vector.js";
import type { Sphere } from "./head.js";
import { across, between, distance, type Solid, stepped } from "./solid.js";

export interface Shaft {
  /** On the axis, level with the head's centre. */
  readonly top: Vec3;
  /** Towards the knee. */
  readonly distal: Vec3;
  /** The depth at which the axis leaves the mask, or `DEEPEST` if that is less. */
  readonly length: number;
  /** The outward normal of the face at which the mask ends, if it does. */
  readonly endNormal?: Vec3;
}

interface Section {
  readonly depth: number;
  readonly centre: Vec3;
  /** mm². */
  readonly area: number;
}

/** The axis is fitted from below the neck to about 70 mm below the lesser trochanter, above the shaft's bow. */
const [FIRST, LAST] = [1.7, 5.5];
/** Beyond any cut. */
const DEEPEST = 7;
const STEP = 0.05;
/** An axis needs sections over this length. */
const LEAST_SPAN = 0.7;
/** In the head's radii: how far from the axis a section is looked for, and the radius of the shaft. */
const [REACH, SHAFT_RADIUS] = [1.5, 0.8];
/** A section's centre is that of its part within this many of its mean radii, which leaves out the lesser trochanter. */
const CORE = 1.1;
/** Radians: the last turn of a fit that has settled. */
const SETTLED = 0.004;

function sectionAt({ fill }: Solid, near: Vec3, distal: Vec3, radius: number): Omit<Section, "depth"> {
  const [first, second] = across(distal);
  const [reach, points] = [Math.ceil(REACH * radius), [] as [number, number, number][]];
  for (let u = -reach; u <= reach; u++) {
    const row = stepped(near, first, u);
    for (let v = -reach; v <= reach; v++) {
      const weight = u * u + v * v <= reach * reach ? fill(stepped(row, second, v)) : 0;
      if (weight > 0.01) points.push([u, v, weight]);
    }
  }
  const area = points.reduce((sum, point) => sum + point[2], 0);
  let [cu, cv] = [0, 0];
  for (let pass = 0; pass < 5 && area > 1; pass++) {
    const core = pass === 0 ? Infinity : CORE * Math.sqrt(area / Math.PI);
    let [su, sv, sum] = [0, 0, 0];
    for (const [u, v, weight] of points) {
      const part = weight * Math.max(0, Math.min(1, core + 0.5 - Math.sqrt((u - cu) ** 2 + (v - cv) ** 2)));
      su += part * u;
      sv += part * v;
      sum += part;
    }
    if (sum > 0) [cu, cv] = [su / sum, sv / sum];
  }
  return { centre: stepped(stepped(near, first, cu), second, cv), area };
}

/** Follows the shaft down from section to section, until half of it is gone. */
function follow(solid: Solid, { top, distal }: Pick<Shaft, "top" | "distal">, radius: number) {
  const sections: Section[] = [];
  let near = stepped(top, distal, FIRST * radius);
  for (let depth = FIRST; depth < DEEPEST; depth += STEP) {
    const section = { depth, ...sectionAt(solid, near, distal, radius) };
    const half = (sections.at(-10) ?? sections[0] ?? section).area / 2;
    const last = sections.at(-1);
    if (last && !(section.area > half)) {
      const length = last.depth + (STEP * (last.area - half)) / (last.area - section.area || 1);
      const end = stepped(top, distal, length * radius);
      const face = solid.surface.filter(
        ({ at, normal }) => distance(at, end) < radius / 2 && dot(normal, distal) > 0.6,
      );
      const endNormal = face.length > 0 ? normalised(meanOf(face.map(({ normal }) => normal))) : distal;
      const slant = Math.tan(Math.acos(Math.min(1, dot(endNormal, distal))));
      return { sections, length, endNormal, whole: length - slant * SHAFT_RADIUS - 3 * STEP };
    }
    sections.push(section);
    near = stepped(section.centre, distal, STEP * radius);
  }
  return { sections, length: DEEPEST, whole: DEEPEST };
}

/** The line through the centres of the sections down to a depth. The last one fades in, so that the fit can settle. */
function fittedLine(sections: readonly Section[], down: number): { point: Vec3; distal: Vec3 } {
  const weights = sections.map(({ depth }) => Math.max(0, Math.min(1, (down - depth) / STEP)));
  const total = weights.reduce((sum, weight) => sum + weight);
  const mean = (factor: (section: Section) => number): Vec3 =>
    sections.reduce<Vec3>((sum, one, at) => stepped(sum, one.centre, (factor(one) * weights[at]) / total), [0, 0, 0]);
  const middle = sections.reduce((sum, { depth }, at) => sum + depth * weights[at], 0) / total;
  return { point: mean(() => 1), distal: normalised(mean(({ depth }) => depth - middle)) };
}

/** Undefined if there is too little of a straight shaft to give an axis. */
export function findShaft(solid: Solid, { centre, radius }: Sphere, neck: Vec3): Shaft | undefined {
  // The neck meets the shaft about here, and what lies far from both that point and the head is shaft.
  const junction = stepped(centre, neck, -2.1 * radius);
  const far = solid.surface.filter(({ at }) => {
    const fromJunction = distance(at, junction) / radius;
    return fromJunction > 1.6 && fromJunction < 4 && distance(at, centre) > 2.9 * radius;
  });
  if (far.length === 0) return undefined;
  let line = { point: junction, distal: normalised(between(junction, meanOf(far.map(({ at }) => at)))) };
  for (let pass = 0; pass < 12; pass++) {
    const { point, distal } = line;
    const top = stepped(point, distal, dot(between(point, centre), distal));
    const { sections, whole, ...end } = follow(solid, { top, distal }, radius);
    // A first guess may cross a short shaft's end at a slant, and still lead to the axis.
    line = fittedLine(sections, Math.max(FIRST + LEAST_SPAN, Math.min(LAST, whole)));
    if (!(dot(line.distal, distal) > 0.5)) return undefined;
    if (pass > 0 && distance(line.distal, distal) < SETTLED) {
      return whole < FIRST + LEAST_SPAN ? undefined : { top, distal, ...end };
    }
    if (pass > 2) line.distal = normalised(stepped(scaled(distal, 0.5), line.distal, 0.5));
  }
  return undefined;
}
