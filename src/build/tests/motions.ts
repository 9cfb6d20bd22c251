/* How far the standard tests move their surfaces, and about what. */
import { type Mesh, meshExtent } from "../../model/mesh.js";
import { forEachPoint } from "../../model/occupancy.js";
import { type Vec3, vec3 } from "../../model/vector.js";
import type { Pair } from "../../options/table.js";
import { TEST_FRAMES, toDataFrame } from "./frame.js";
import type { TestSettings } from "./options.js";

export function radians(degrees: number): number {
  return (degrees * Math.PI) / 180;
}

function heightOf(mesh: Mesh, { test_axis }: TestSettings): number {
  return meshExtent(mesh)[TEST_FRAMES[test_axis].z];
}

/** Of the top along the test's axis in compression or tension, mm. */
export function topDisplacement(mesh: Mesh, settings: TestSettings): number {
  return settings.displacement ?? settings.normal_strain * heightOf(mesh, settings);
}

/** Of the top along X and Y in dshear, mm. */
export function shearDisplacement(mesh: Mesh, settings: TestSettings): Pair {
  const scale = settings.scale_shear_to_height ? heightOf(mesh, settings) : 1;
  return [scale * settings.shear_vector[0], scale * settings.shear_vector[1]];
}

export function boundsCenter(mesh: Mesh): Vec3 {
  return vec3((axis) => mesh.origin[axis] + meshExtent(mesh)[axis] / 2);
}

/** The mean of the element centres, whatever their materials. */
function massCenter({ elements, origin, spacing }: Mesh): Vec3 {
  const sums = new Float64Array(3);
  forEachPoint(elements, (_, x, y, z) => {
    sums[0] += x;
    sums[1] += y;
    sums[2] += z;
  });
  return vec3((axis) => origin[axis] + (sums[axis] / elements.count + 0.5) * spacing[axis]);
}

/** The point of the central axis at half the height, in the data's frame. */
export function rotationCenterOf(mesh: Mesh, { central_axis, test_axis }: TestSettings): Vec3 {
  const frame = TEST_FRAMES[test_axis];
  const middle = boundsCenter(mesh);
  if (typeof central_axis !== "string") return toDataFrame(frame, ...central_axis, middle[frame.z]);
  const center = central_axis === "center_of_mass" ? massCenter(mesh) : middle;
  return toDataFrame(frame, center[frame.x], center[frame.y], middle[frame.z]);
}
