import type { Axis, Vec3 } from "../../model/vector.js";

export type AxisName = "x" | "y" | "z";

/** The data axes that serve as a test's X, Y and Z. The load is along Z. */
export interface TestFrame {
  readonly x: Axis;
  readonly y: Axis;
  readonly z: Axis;
}

/** Cyclic permutations, so that every frame is right-handed. */
export const TEST_FRAMES: Readonly<Record<AxisName, TestFrame>> = {
  x: { x: 1, y: 2, z: 0 },
  y: { x: 2, y: 0, z: 1 },
  z: { x: 0, y: 1, z: 2 },
};

/** One of a point's three coordinates, without an array for each point. */
export function alongAxis(axis: Axis, x: number, y: number, z: number): number {
  if (axis === 0) return x;
  return axis === 1 ? y : z;
}

/** A point or a vector of the test's frame, in the data's. */
export function toDataFrame(frame: TestFrame, x: number, y: number, z: number): Vec3 {
  const vector: [number, number, number] = [0, 0, 0];
  [vector[frame.x], vector[frame.y], vector[frame.z]] = [x, y, z];
  return vector;
}
