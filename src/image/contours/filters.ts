/* The filters of the standard HR-pQCT evaluation, in float32 and on threads. */

import type { Bounds, Image } from "../../model/image.js";
import { wordsPerRow } from "../../model/occupancy.js";
import { AXES, type Vec3, vec3 } from "../../model/vector.js";
import { type Kernels, planesOf, type Slab, slabsOf } from "../kernels.js";

/** In voxels. At the image's edges the kernel is cut and rescaled, as `smoothImage`'s is. */
export interface Gauss {
  readonly sigma: number;
  readonly support: number;
}

const [SLAB_VOXELS, FEWEST_PLANES] = [2 ** 22, 4];

function gaussSlabs({ dims }: Image, { support }: Gauss): Slab[] {
  return slabsOf(dims[2], Math.max(FEWEST_PLANES, support, Math.floor(SLAB_VOXELS / (dims[0] * dims[1]))), support);
}

function gaussArguments(
  { dims, data }: Image,
  { sigma, support }: Gauss,
  slab: Slab,
): [Uint32Array, Float32Array, number, number, Uint32Array] {
  const { first, end, from, to } = slab;
  // Any typed array is converted as it is copied into the module.
  const values = planesOf(data, dims, slab) as Float32Array;
  const reach = Math.min(support, Math.max(...dims));
  return [Uint32Array.of(dims[0], dims[1], to - from), values, sigma, reach, Uint32Array.of(first - from, end - from)];
}

export async function gaussFiltered(kernels: Kernels, image: Image, gauss: Gauss): Promise<Image> {
  const data = new Float32Array(image.data.length);
  await kernels.map(gaussSlabs(image, gauss), async (slab, thread) => {
    data.set(
      await thread.call("gauss", ...gaussArguments(image, gauss, slab)),
      slab.first * image.dims[0] * image.dims[1],
    );
  });
  return { ...image, data };
}

/** As rows of bits, the voxels whose smoothed values lie within the bounds. */
export async function gaussMask(kernels: Kernels, image: Image, gauss: Gauss, bounds: Bounds): Promise<Uint32Array> {
  const plane = wordsPerRow(image.dims) * image.dims[1];
  const bits = new Uint32Array(plane * image.dims[2]);
  await kernels.map(gaussSlabs(image, gauss), async (slab, thread) => {
    const found = await thread.call("gaussWithin", ...gaussArguments(image, gauss, slab), Float32Array.from(bounds));
    bits.set(found, slab.first * plane);
  });
  return bits;
}

export interface LaplaceHamming {
  /** The weight of the Laplacian. */
  readonly epsilon: number;
  /** In cycles per slice. */
  readonly cutoff: number;
  /** The scanner's native units in one stored unit. */
  readonly gain: number;
}

/** The filtered values are clipped here, and this becomes the largest 16-bit integer. */
const CLIP = 200_000;
export const FULL_SCALE = 32_767;

/** A longer axis is filtered in tiles that overlap. The filter's kernel has all but died away within the halo. */
const [TILE, HALO] = [128, 16];

/** A tile's stretch of one axis. */
interface Stretch {
  /** The image's index at each of the tile's. */
  readonly sources: Int32Array;
  /** Where the part that is kept starts, in the tile and in the image, and its length. */
  readonly skip: number;
  readonly start: number;
  readonly length: number;
}

const modulo = (value: number, period: number): number => ((value % period) + period) % period;

/** The axis gets a copy of each face, and is mirrored out to a power of two, which the transform takes as periodic. */
function stretchesOf(count: number): Stretch[] {
  const bordered = count + 2;
  const period = 2 ** Math.ceil(Math.log2(bordered));
  const before = Math.ceil((period - bordered) / 2);
  const sourceOf = (index: number): number => {
    const distance = Math.abs(modulo(index + 1 + before, period) - before);
    return Math.min(count - 1, Math.max(0, Math.min(distance, 2 * (bordered - 1) - distance) - 1));
  };
  const [size, skip] = period <= TILE ? [period, 0] : [TILE, HALO];
  const step = size - 2 * skip;
  return Array.from({ length: Math.ceil(count / step) }, (_, tile) => {
    const start = tile * step;
    const sources = Int32Array.from({ length: size }, (_, at) => sourceOf(start - skip + at));
    return { sources, skip, start, length: Math.min(step, count - start) };
  });
}

function gatherTile({ dims, data }: Image, [xs, ys, zs]: readonly Int32Array[]): Float32Array {
  const tile = new Float32Array(xs.length * ys.length * zs.length);
  let at = 0;
  for (const z of zs) {
    for (const y of ys) {
      const row = (z * dims[1] + y) * dims[0];
      for (let x = 0; x < xs.length; x++) tile[at++] = data[row + xs[x]] || 0;
    }
  }
  return tile;
}

function scatterTile(
  tile: Float32Array,
  [x, y, z]: readonly Stretch[],
  gain: number,
  dims: Vec3,
  data: Float32Array,
): void {
  const scale = (gain * FULL_SCALE) / CLIP;
  for (let k = 0; k < z.length; k++) {
    for (let j = 0; j < y.length; j++) {
      const from = ((k + z.skip) * y.sources.length + j + y.skip) * x.sources.length + x.skip;
      const to = ((k + z.start) * dims[1] + j + y.start) * dims[0] + x.start;
      for (let i = 0; i < x.length; i++) {
        data[to + i] = Math.trunc(Math.max(-FULL_SCALE, Math.min(FULL_SCALE, scale * tile[from + i])));
      }
    }
  }
}

/** The values are whole numbers up to `FULL_SCALE`. */
export async function laplaceHammingFiltered(
  kernels: Kernels,
  image: Image,
  { epsilon, cutoff, gain }: LaplaceHamming,
): Promise<Image> {
  const { calibration: _, ...grid } = image;
  const data = new Float32Array(image.data.length);
  const [xs, ys, zs] = AXES.map((axis) => stretchesOf(grid.dims[axis]));
  const tiles = zs.flatMap((z) => ys.flatMap((y) => xs.map((x) => [x, y, z])));
  const [spacing, frequency] = [Float32Array.from(grid.spacing), cutoff / grid.spacing[2]];
  await kernels.map(tiles, async (stretches, thread) => {
    const sources = stretches.map((stretch) => stretch.sources);
    const dims = Uint32Array.from(vec3((axis) => sources[axis].length));
    const tile = await thread.call("laplaceHamming", dims, gatherTile(image, sources), spacing, epsilon, frequency);
    scatterTile(tile, stretches, gain, grid.dims, data);
  });
  return { ...grid, data };
}
