// The ways in which a script gives a displacement or a force to each of some nodes or elements.

import { checkKeys, checkNumber, checkVector } from "../../image/arguments.js";
import { UsageError } from "../../model/errors.js";
import type { Mesh } from "../../model/mesh.js";
import { forEachListed, isList, type PointKind, pointsOf } from "../../model/number-lists.js";
import { AXES, type Axis, type Vec3 } from "../../model/vector.js";
import { atPositions } from "../sets/selection.js";

/** Of a node's position or an element's centre, mm. */
type OfPosition<T> = (x: number, y: number, z: number) => T;

/** One value for all, one for each in the order of their list, or a function of position. */
export type ComponentValues = number | ArrayLike<number> | OfPosition<number>;

/** An axis that is left out gets no entries, so it stays free. */
export interface Components<T> {
  readonly x?: T;
  readonly y?: T;
  readonly z?: T;
}

export type VectorValues = Components<ComponentValues> | Vec3 | OfPosition<Vec3>;

/** A value for each listed point along one axis. */
export interface AxisValues {
  readonly axis: Axis;
  readonly values: Float64Array;
}

const AXIS_NAMES = ["x", "y", "z"] as const;

/** The components that are given, in the order x, y, z. `name` is that of the constraint. */
export function givenComponents<T>(name: string, vector: Components<T> | Vec3): [Axis, T | number][] {
  if (isList(vector))
    return checkVector(`The vector of ${name}`, vector as Vec3).map((value, axis) => [axis as Axis, value]);
  checkKeys(vector, AXIS_NAMES);
  const given = AXES.filter((axis) => AXIS_NAMES[axis] in vector);
  if (given.length === 0) throw new UsageError(`Constraint ${name} has no component. Give one, such as { z: -0.1 }.`);
  return given.map((axis) => [axis, (vector as Components<T>)[AXIS_NAMES[axis]] as T]);
}

/** The finite values at the listed nodes or elements, for each axis that is given. */
export function evaluate(
  mesh: Mesh,
  kind: PointKind,
  list: Uint32Array,
  name: string,
  vector: VectorValues,
): AxisValues[] {
  const forEachPosition = (visit: (place: number, x: number, y: number, z: number) => void): void =>
    forEachListed(pointsOf(mesh, kind), list, atPositions(mesh, kind === "node" ? 0 : 0.5, visit));
  const finite = (value: number, axis: number, place: number): number =>
    Number.isFinite(value) ? value : checkNumber(`The ${AXIS_NAMES[axis]} of ${name} at ${kind} ${list[place]}`, value);

  if (typeof vector === "function") {
    const all = AXES.map((axis) => ({ axis, values: new Float64Array(list.length) }));
    forEachPosition((place, x, y, z) => {
      const value = vector(x, y, z);
      for (const { axis, values } of all) values[place] = finite(value?.[axis], axis, place);
    });
    return all;
  }
  return givenComponents(name, vector).map(([axis, given]) => {
    const values = new Float64Array(list.length);
    if (typeof given === "function") {
      forEachPosition((place, x, y, z) => {
        values[place] = finite(given(x, y, z), axis, place);
      });
    } else if (!isList(given)) {
      values.fill(checkNumber(`The ${AXIS_NAMES[axis]} of ${name}`, given));
    } else if (given.length === list.length) {
      for (let place = 0; place < list.length; place++) values[place] = finite(given[place], axis, place);
    } else {
      throw new UsageError(
        `The ${AXIS_NAMES[axis]} of ${name} has ${given.length} values for ${list.length} ${kind}s. Give one for each.`,
      );
    }
    return { axis, values };
  });
}
