/** x, y, z. */
export type Vec3 = readonly [number, number, number];

/** 0 is x, 1 is y, 2 is z. */
export type Axis = 0 | 1 | 2;

export const AXES: readonly Axis[] = [0, 1, 2];

export function vec3(component: (axis: Axis) => number): Vec3 {
  return [component(0), component(1), component(2)];
}

export function dot(a: Vec3, b: Vec3): number {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

export function cross(a: Vec3, b: Vec3): Vec3 {
  return vec3((axis) => a[(axis + 1) % 3] * b[(axis + 2) % 3] - a[(axis + 2) % 3] * b[(axis + 1) % 3]);
}

export function meanOf(points: readonly Vec3[]): Vec3 {
  return vec3((axis) => points.reduce((sum, point) => sum + point[axis], 0) / points.length);
}
