import { meshImage } from "../../src/image/mesh.js";
import { nodePosition } from "../../src/model/mesh.js";
import { imageOf } from "./shapes.js";

/** Random voxels of materials 1 and 2, the same at every call. */
export function porousImage(dims, spacing = [0.5, 0.25, 2], percent = 40) {
  let state = 7;
  const valueAt = () => {
    state = (state * 48271) % 2147483647;
    return state % 100 < percent ? 1 + ((state >> 9) & 1) : 0;
  };
  return { ...imageOf(dims, spacing, valueAt), origin: [3, -1, 10] };
}

export async function meshOf(image) {
  return (await meshImage(image, { connectivityFilter: "off" })).mesh;
}

export function range(count) {
  return Array.from({ length: count }, (_, index) => index);
}

export function positionsOf(mesh) {
  return range(mesh.nodes.count).map((node) => nodePosition(mesh, node));
}
