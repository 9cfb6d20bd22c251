// A made femur, and scans that are turned, mirrored and cut into other slices.
import { resampleGrey } from "../../src/image/pose/resample.js";
import { extentAlong } from "../../src/image/pose/runs.js";
import { IDENTITY, inverse, rotationOfAngles, rowOf, transposed, turned } from "../../src/model/rigid.js";

const NECK_SHAFT_ANGLE = 128;
const [SIN, COS] = [Math.sin, Math.cos].map((of) => of(((NECK_SHAFT_ANGLE - 90) * Math.PI) / 180));

/** A left femur in LPS: x is lateral, y posterior and z proximal. The shaft's axis is the z axis. */
export const FEMUR = {
  headCentre: [-48 * COS, 0, 48 * SIN],
  headRadius: 23,
  neck: [-COS, 0, SIN],
  neckShaftAngle: NECK_SHAFT_ANGLE,
  distal: [0, 0, -1],
  anterior: [0, -1, 0],
};

/** The distance, below 0 inside, from a rod with round ends whose radius tapers. */
function rod([ax, ay, az], [bx, by, bz], first, last = first) {
  const [dx, dy, dz] = [bx - ax, by - ay, bz - az];
  const squared = dx * dx + dy * dy + dz * dz || 1;
  return (x, y, z) => {
    const t = Math.max(0, Math.min(1, ((x - ax) * dx + (y - ay) * dy + (z - az) * dz) / squared));
    const [u, v, w] = [x - ax - t * dx, y - ay - t * dy, z - az - t * dz];
    return Math.sqrt(u * u + v * v + w * w) - first - t * (last - first);
  };
}

/**
 * The scan, in mg/cm³, and the mask. `length` is in mm below the head's centre, `turn` in degrees about x, y and z, and
 * `behind` scales how far both trochanters lie behind the neck.
 */
export function madeFemur({
  length = 125,
  turn = [0, 0, 0],
  spacing = [1.5, 1.5, 1.5],
  isRight = false,
  behind = 1,
  neckRadius = 15,
  canal = 0,
} = {}) {
  const { headCentre, headRadius } = FEMUR;
  const parts = [
    rod(headCentre, headCentre, headRadius),
    rod(headCentre, [0, 0, 0], neckRadius),
    rod([0, 0, -4], [0, 0, -50], 20, 15),
    rod([0, 0, -50], [0, 0, -500], 15),
    rod([12, 2 * behind, 2], [9, 9 * behind, 20], 16, 9),
    rod([0, 0, -26], [-15, 11 * behind, -29], 9, 7),
  ];
  const end = headCentre[2] - length;
  const rotation = rotationOfAngles(turn);
  const mirror = isRight ? -1 : 1;
  const box = { origin: [isRight ? -32 : -65, -27, end - 4], dims: [1, 1, 1], spacing: [97, 54, length + 31] };
  const grid = gridAround(box, rotation, spacing);
  const [nx, ny, nz] = grid.dims;
  const [density, mask] = [new Int16Array(nx * ny * nz), new Uint8Array(nx * ny * nz)];
  const back = transposed(rotation);
  for (let voxel = 0; voxel < mask.length; voxel++) {
    const indices = [voxel % nx, Math.floor(voxel / nx) % ny, Math.floor(voxel / nx / ny)];
    const [x, y, z] = turned(
      back,
      indices.map((index, axis) => grid.origin[axis] + (index + 0.5) * spacing[axis]),
    );
    let outside = Infinity;
    for (const part of parts) outside = Math.min(outside, part(mirror * x, y, z));
    mask[voxel] = Number(outside < 0 && z > end && !(z < -10 && Math.hypot(x, y) < canal));
    // A cortex, blurred as by a clinical scanner, around spongy bone.
    density[voxel] = 200 / (1 + Math.exp(outside)) + 400 * Math.exp(-(((outside + 2) / 3) ** 2));
  }
  return { scan: { ...grid, data: density }, mask: { ...grid, data: mask }, rotation };
}

function gridAround({ dims, spacing: own, origin }, rotation, spacing) {
  const extents = [0, 1, 2].map((axis) => extentAlong({ dims, spacing: own, origin }, rowOf(rotation, axis)));
  return {
    dims: extents.map(([low, high], axis) => Math.ceil((high - low) / spacing[axis])),
    spacing,
    origin: extents.map(([low]) => low),
  };
}

/** The scan and its mask on another grid, each interpolated, and the mask cut at a half. */
export async function rescanned({ scan, mask }, { turn = [0, 0, 0], spacing = scan.spacing }) {
  const rotation = rotationOfAngles(turn);
  const pose = { grid: gridAround(scan, rotation, spacing), toScan: inverse({ ...IDENTITY, rotation }) };
  const cover = await resampleGrey({ ...mask, data: Float32Array.from(mask.data, (label) => Number(label > 0)) }, pose);
  return {
    scan: await resampleGrey(scan, pose),
    mask: { ...cover, data: Uint8Array.from(cover.data, (share) => Number(share >= 0.5)) },
  };
}

export function mirrored(image) {
  const [nx] = image.dims;
  return { ...image, data: image.data.map((_, voxel) => image.data[voxel + nx - 1 - 2 * (voxel % nx)]) };
}
