import { sliceReader } from "../image/slices.js";
import { TrabeculaError } from "../model/errors.js";
import type { Image } from "../model/image.js";
import type { Mesh } from "../model/mesh.js";
import { forEachPoint } from "../model/occupancy.js";
import { AXES, type Axis, type Vec3, vec3 } from "../model/vector.js";
import { type OptionTable, type OptionValues, resolveOptions } from "../options/table.js";

/** By rows. */
export type Matrix3 = readonly [Vec3, Vec3, Vec3];

/** Of point masses at the voxels' centres, with density 1. Moments are in mm⁵. */
export interface Inertia {
  readonly count: number;
  /** mm³, and the mass too. */
  readonly volume: number;
  readonly centerOfMass: Vec3;
  /** Σ m (r·r 𝟙 − r ⊗ r) about the centre of mass. */
  readonly tensor: Matrix3;
  readonly tensorAboutOrigin: Matrix3;
  /** About each of `principalAxes`, and so not in order of size. */
  readonly principalMoments: Vec3;
  /** The unit axes closest to +x, +y and +z. They are right-handed. */
  readonly principalAxes: Matrix3;
}

const INERTIA_OPTIONS = {
  value: { type: "number", help: "Count only this voxel value or material ID" },
  min: { type: "number", help: "Count only values of at least this" },
  max: { type: "number", help: "Count only values of at most this" },
} as const satisfies OptionTable;

export type InertiaOptions = OptionValues<typeof INERTIA_OPTIONS>;

/** A product of inertia below this share of the trace is round-off, and must not turn axes whose moments are equal. */
const NEGLIGIBLE = 1e-14;

// biome-ignore format: one order a group
const AXIS_ORDERS: readonly Vec3[] = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];

function matrix3(entry: (row: Axis, column: Axis) => number): Matrix3 {
  const rowOf = (row: Axis): Vec3 => vec3((column) => entry(row, column));
  return [rowOf(0), rowOf(1), rowOf(2)];
}

/** The sums of 1, x, y, z, xx, yy, zz, yz, zx, xy over the counted voxels' indices: whole numbers, so exact. */
function indexSums(body: Image | Mesh, min: number, max: number): Float64Array {
  const sums = new Float64Array(10);
  const add = (value: number, x: number, y: number, z: number): void => {
    if (!(value !== 0 && value >= min && value <= max)) return;
    sums[0]++;
    sums[1] += x;
    sums[2] += y;
    sums[3] += z;
    sums[4] += x * x;
    sums[5] += y * y;
    sums[6] += z * z;
    sums[7] += y * z;
    sums[8] += z * x;
    sums[9] += x * y;
  };
  if ("materialIds" in body) forEachPoint(body.elements, (element, x, y, z) => add(body.materialIds[element], x, y, z));
  else {
    const read = sliceReader(body);
    const [nx, ny, nz] = body.dims;
    for (let z = 0; z < nz; z++) {
      const slice = read(z);
      for (let y = 0; y < ny; y++) for (let x = 0; x < nx; x++) add(slice[y * nx + x], x, y, z);
    }
  }
  return sums;
}

/** Jacobi's method: turns pairs of axes until no product of inertia is left between them. */
function principal(tensor: Matrix3): Pick<Inertia, "principalMoments" | "principalAxes"> {
  const axes = [...matrix3((i, j) => Number(i === j))];
  const between = (a: Vec3, b: Vec3): number =>
    AXES.reduce<number>((sum, i) => sum + a[i] * (tensor[i][0] * b[0] + tensor[i][1] * b[1] + tensor[i][2] * b[2]), 0);
  const negligible = NEGLIGIBLE * (tensor[0][0] + tensor[1][1] + tensor[2][2]);
  // Convergence is quadratic: a handful of sweeps reach round-off.
  for (let step = 0; step < 3 * 20; step++) {
    const [p, q] = [step % 3, (step + 1) % 3];
    const [a, b] = [axes[p], axes[q]];
    if (Math.abs(between(a, b)) <= negligible) continue;
    const angle = Math.atan((2 * between(a, b)) / (between(a, a) - between(b, b))) / 2;
    axes[p] = vec3((i) => Math.cos(angle) * a[i] + Math.sin(angle) * b[i]);
    axes[q] = vec3((i) => Math.cos(angle) * b[i] - Math.sin(angle) * a[i]);
  }
  // The best order has a trace above 1, which no left-handed set of axes reaches.
  const closeness = (order: Vec3): number => AXES.reduce<number>((sum, i) => sum + Math.abs(axes[order[i]][i]), 0);
  const best = AXIS_ORDERS.reduce((kept, order) => (closeness(order) > closeness(kept) ? order : kept));
  const principalAxes = matrix3((i, j) => (axes[best[i]][i] < 0 ? 0 - axes[best[i]][j] : axes[best[i]][j]));
  return { principalMoments: vec3((i) => between(principalAxes[i], principalAxes[i])), principalAxes };
}

/** The inertia of an image's non-zero voxels or of a mesh's elements, or of those among them that the options pick. */
export function tensorOfInertia(body: Image | Mesh, options: InertiaOptions = {}): Inertia {
  const { value, min, max } = resolveOptions(INERTIA_OPTIONS, options);
  const asStored = "data" in body && body.data instanceof Float32Array ? Math.fround : Number;
  const lowest = Math.max(min ?? -Infinity, value ?? -Infinity);
  const highest = Math.min(max ?? Infinity, value ?? Infinity);
  const sums = indexSums(body, asStored(lowest), asStored(highest));
  const count = sums[0];
  if (count === 0) {
    const wanted = lowest === highest ? `of ${lowest}` : `from ${lowest} to ${highest}`;
    throw new TrabeculaError(`No voxel has a non-zero value ${wanted}, so there is no inertia. Check the labels.`);
  }
  const { origin, spacing } = body;
  const voxelVolume = spacing[0] * spacing[1] * spacing[2];
  const volume = count * voxelVolume;
  const centerOfMass = vec3((i) => origin[i] + (sums[1 + i] / count + 0.5) * spacing[i]);
  // Σ m r ⊗ r about the centre of mass. Its difference of large sums is taken in integers, where nothing cancels.
  const spread = matrix3((i, j) => {
    const products = BigInt(sums[i === j ? 4 + i : 10 - i - j]);
    const central = Number(products * BigInt(count) - BigInt(sums[1 + i]) * BigInt(sums[1 + j])) / count;
    return voxelVolume * (spacing[i] * spacing[j]) * central;
  });
  const inertiaOf = (second: Matrix3): Matrix3 =>
    matrix3((i, j) =>
      i === j ? second[(i + 1) % 3][(i + 1) % 3] + second[(i + 2) % 3][(i + 2) % 3] : 0 - second[i][j],
    );
  const tensor = inertiaOf(spread);
  const tensorAboutOrigin = inertiaOf(matrix3((i, j) => spread[i][j] + volume * (centerOfMass[i] * centerOfMass[j])));
  return { count, volume, centerOfMass, tensor, tensorAboutOrigin, ...principal(tensor) };
}
