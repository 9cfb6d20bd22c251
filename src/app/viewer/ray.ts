/* The first exposed face that a line of sight meets, on the very triangles that are drawn. */
// By their own files, so that the worker loads no more of three.
import { Ray } from "three/src/math/Ray.js";
import { Vector3 } from "three/src/math/Vector3.js";
import { nodePosition } from "../../model/mesh.js";
import { forEachPoint, numberAt } from "../../model/occupancy.js";
import { FACE_CORNERS, FACE_TRIANGLES, SIDES } from "./corners.js";
import type { FaceData } from "./faces.js";
import type { ProbeRequest } from "./types.js";

/** `node` is the corner nearest to where the line meets the face. */
export type Hit = Readonly<Record<"element" | "node", number>>;

export function firstHit({ mesh, exposed, deformation }: FaceData, request: ProbeRequest): Hit | undefined {
  const { origin, spacing, nodes, elements } = mesh;
  const { exaggeration } = request;
  const ray = new Ray(new Vector3(...request.origin), new Vector3(...request.direction).normalize());
  const reach = Math.hypot(...spacing) + Math.abs(exaggeration) * (deformation?.largest ?? 0);
  // Most cells are ruled out by their distance from a plane through the ray, which is linear in their indices.
  const aside = Math.abs(ray.direction.z) < 0.9 ? new Vector3(0, 0, 1) : new Vector3(1, 0, 0);
  const normal = aside.cross(ray.direction).normalize();
  const offset = new Vector3(...origin).sub(ray.origin).dot(normal);
  const slope = new Vector3(...spacing).multiply(normal);
  const point = new Vector3();
  const placeOf = (node: number): Vector3 => {
    const place = new Vector3(...nodePosition(mesh, node));
    if (deformation) place.addScaledVector(point.fromArray(deformation.field.values, 3 * node), exaggeration);
    return place;
  };

  let nearest = Infinity;
  let hit: Hit | undefined;
  for (const side of SIDES) {
    forEachPoint(exposed[side], (_, x, y, z) => {
      if (Math.abs(offset + slope.x * x + slope.y * y + slope.z * z) > reach) return;
      point.set(origin[0] + x * spacing[0], origin[1] + y * spacing[1], origin[2] + z * spacing[2]);
      if (ray.distanceSqToPoint(point) > reach * reach) return;
      const numbers = FACE_CORNERS[side].map(([i, j, k]) => numberAt(nodes, x + i, y + j, z + k));
      const corners = numbers.map(placeOf);
      for (const [a, b, c] of FACE_TRIANGLES) {
        const depth = ray.intersectTriangle(corners[a], corners[b], corners[c], true, point)?.distanceTo(ray.origin);
        if (depth === undefined || depth >= nearest) continue;
        nearest = depth;
        const distances = corners.map((corner) => corner.distanceTo(point));
        hit = { element: numberAt(elements, x, y, z), node: numbers[distances.indexOf(Math.min(...distances))] };
      }
    });
  }
  return hit;
}
