// A vertebra of simple shapes, in mm, with its body along z and its arch towards +y.
import { rotationOfAngles, transposed, turned } from "../../src/model/rigid.js";

export const [BODY, ARCH] = [20, 48];

/** The endplates each slope by half of `wedge` degrees, and dip by `dish` mm. The processes stand beyond both. */
export function vertebraAt([x, y, z], { wedge = 0, dish = 1, height = 26 } = {}) {
  const radius = Math.hypot(x / 21, y / 16);
  const half = height / 2 + y * Math.tan((wedge * Math.PI) / 360) - dish * (1 - radius ** 2);
  if (radius < 1 && Math.abs(z) < half) return BODY;
  const isRing = y > 8 && Math.abs(Math.hypot(x, y - 22) - 12) < 3.5 && Math.abs(z - 2) < 5.5;
  const isArticular = Math.hypot(Math.abs(x) - 11, y - 29) < 4 && z > 0 && z < 21;
  const isSpinous = Math.abs(x) < 3 && y > 33 && y < 48 && z > -20 && z < 4;
  return isRing || isArticular || isSpinous ? ARCH : 0;
}

/** A scan in mg/cm³ and its mask. `labelAt` takes a point of the shape, which is turned by `angles`. */
export function scanned(labelAt, { angles = [0, 0, 0], spacing = [1.5, 1.5, 1.5], size = [100, 100, 100] } = {}) {
  const dims = size.map((length, axis) => Math.round(length / spacing[axis]));
  const back = transposed(rotationOfAngles(angles));
  const data = Uint8Array.from({ length: dims[0] * dims[1] * dims[2] }, (_, voxel) => {
    const at = [voxel % dims[0], Math.floor(voxel / dims[0]) % dims[1], Math.floor(voxel / dims[0] / dims[1])];
    return labelAt(
      turned(
        back,
        at.map((index, axis) => (index + 0.5 - dims[axis] / 2) * spacing[axis]),
      ),
    );
  });
  const grid = { dims, spacing, origin: [0, 0, 0] };
  // Soft tissue as dense as the bone leaves the shape to the mask alone.
  return { scan: { ...grid, data: new Int16Array(data.length).fill(200) }, mask: { ...grid, data } };
}

/** Two vertebrae with the labels 21 and 22, the second one lower in height. */
export function madeSpine() {
  const labelAt = ([x, y, z]) =>
    vertebraAt([x, y + 15, z + 20]) ? 21 : vertebraAt([x, y + 15, z - 20], { height: 22 }) ? 22 : 0;
  return scanned(labelAt, { size: [54, 75, 90] });
}
