/* A scan's values on a posed grid. */

import { voxelCount } from "../../formats/raster/reader.js";
import { OutOfMemoryError, TrabeculaError } from "../../model/errors.js";
import type { Image, VoxelArray } from "../../model/image.js";
import { grouped, significant } from "../../model/numbers.js";
import { type Grid, inverse, type Pose } from "../../model/rigid.js";
import { AXES, type Vec3, vec3 } from "../../model/vector.js";
import { memoryLimitOf, thisHost } from "../../platform/resources.js";
import type { KernelOptions } from "../kernel-options.js";
import { type KernelThread, planesOf, slabsOf, withKernels } from "../kernels.js";
import { holdsIntegers, sliceReader, voxelsLike } from "../slices.js";
import {
  clearBeyondScan,
  countInScan,
  forEachRow,
  indexMap,
  positionOf,
  subdivision,
  voxelVolume,
} from "./index-map.js";
import { coveredVoxels, cutToVolume } from "./volume-cut.js";

/** A part of a grid. */
interface Box {
  readonly low: Vec3;
  readonly dims: Vec3;
}

/** What the kernels take beside a block's values. */
type TileArguments = [shape: Uint32Array, place: Float64Array];

/** A tile spans about this many voxels along each axis, of the scan's or of its own. */
const TILE_EDGE = 64;
/** The planes of a slab, and those beyond it that the kernel for terraces reads. */
const [SLAB_PLANES, TERRACE_REACH] = [64, 15];
/** A voxel that is longer than the scan's by less than this share needs no averaging. */
const LEAST_GROWTH = 0.05;
/** The longest typed array of Node 20. */
const MOST_VOXELS = 2 ** 32 - 1;

/** Fails, before anything is set aside, if the grid's voxels do not fit in memory. */
export async function requireRoom(grid: Grid, bytesEach: number): Promise<void> {
  const host = await thisHost();
  const { bytes, takenBytes } = memoryLimitOf(host);
  const needed = voxelCount(grid.dims) * bytesEach;
  if (voxelCount(grid.dims) <= MOST_VOXELS && needed <= bytes - takenBytes - host.residentBytes) return;
  throw new OutOfMemoryError(
    `The resampled image would have ${grid.dims.map((count) => grouped(count)).join(" x ")} voxels and take ` +
      `${significant(needed / 2 ** 30, 3)} GiB, which is too much. Set a larger voxel_size (it is in mm), or crop the scan.`,
  );
}

/** The image's other parts on the posed grid, which has a frame of its own. */
function onGrid({ direction: _, ...rest }: Image, { grid }: Pose, data: VoxelArray): Image {
  return { ...rest, dims: grid.dims, spacing: grid.spacing, origin: grid.origin, data };
}

/** Each posed voxel takes the value of the scan's voxel that holds its centre, or 0 if none does. */
export function resampleNearest(image: Image, pose: Pose): Image {
  const [source, data] = [image.data, voxelsLike(image.data, voxelCount(pose.grid.dims))];
  const [nx, ny] = image.dims;
  forEachRow(image, pose, (row, from, end, [x, y, z], [dx, dy, dz]) => {
    const voxelAt = (at: number): number =>
      (Math.floor(z + at * dz + 0.5) * ny + Math.floor(y + at * dy + 0.5)) * nx + Math.floor(x + at * dx + 0.5);
    if (dx === 1 && dy === 0 && dz === 0)
      data.set(source.subarray(voxelAt(from), voxelAt(from) + end - from), row + from);
    else for (let at = from; at < end; at++) data[row + at] = source[voxelAt(at)];
  });
  return onGrid(image, pose, data);
}

/** An image on the posed grid, such as a field, on the scan's own grid again. */
export function backOnScan(posed: Image, scan: Omit<Image, "data">, { toScan }: Pose): Image {
  return { ...scan, data: resampleNearest(posed, { grid: scan, toScan: inverse(toScan) }).data };
}

/** Visits a box's rows, with where each starts in the whole grid and in the box. */
function forEachBoxRow([nx, ny]: Vec3, { low, dims }: Box, visit: (whole: number, own: number) => void): void {
  for (let z = 0; z < dims[2]; z++) {
    for (let y = 0; y < dims[1]; y++)
      visit(((low[2] + z) * ny + low[1] + y) * nx + low[0], (z * dims[1] + y) * dims[0]);
  }
}

function gathered<Values extends VoxelArray>(image: Image, box: Box, Values: new (length: number) => Values): Values {
  const values = new Values(voxelCount(box.dims));
  forEachBoxRow(image.dims, box, (whole, own) => values.set(image.data.subarray(whole, whole + box.dims[0]), own));
  return values;
}

function scatter(values: VoxelArray, box: Box, data: VoxelArray, dims: Vec3): void {
  forEachBoxRow(dims, box, (whole, own) => data.set(values.subarray(own, own + box.dims[0]), whole));
}

function tilesOf(dims: Vec3, edges: Vec3): Box[] {
  const [xs, ys, zs] = AXES.map((axis) =>
    Array.from({ length: Math.ceil(dims[axis] / edges[axis]) }, (_, index) => index * edges[axis]),
  );
  const lows = zs.flatMap((z) => ys.flatMap((y) => xs.map((x): Vec3 => [x, y, z])));
  return lows.map((low) => ({ low, dims: vec3((axis) => Math.min(edges[axis], dims[axis] - low[axis])) }));
}

/** Shares out the posed grid's tiles, each with the block of the scan that it needs. */
function forEachTile(
  scan: Grid,
  pose: Pose,
  { threads, signal }: KernelOptions,
  task: (thread: KernelThread, tile: Box, block: Box, ...geometry: TileArguments) => Promise<void>,
): Promise<unknown> {
  const map = indexMap(scan, pose);
  const lengths = vec3((axis) => Math.hypot(...map.steps[axis]));
  const samples = vec3((axis) => Math.max(1, Math.ceil(lengths[axis] - LEAST_GROWTH)));
  const edges = vec3((axis) => Math.ceil(TILE_EDGE / samples[axis]));
  const voxels = voxelCount(pose.grid.dims) * voxelCount(samples);
  return withKernels({ voxels, threads, signal }, (kernels) =>
    kernels.map(tilesOf(pose.grid.dims, edges), (tile, thread) => {
      const middle = positionOf(
        map,
        vec3((axis) => tile.low[axis] + (tile.dims[axis] - 1) / 2),
      );
      const reach = vec3((row) =>
        map.steps.reduce((sum, step, axis) => sum + Math.abs(step[row] * tile.dims[axis]), 0),
      );
      const inScan = (row: number, index: number): number => Math.max(0, Math.min(scan.dims[row] - 1, index));
      const low = vec3((row) => inScan(row, Math.floor(middle[row] - reach[row] / 2) - 1));
      const dims = vec3((row) => inScan(row, Math.ceil(middle[row] + reach[row] / 2) + 1) + 1 - low[row]);
      const first = positionOf(map, tile.low).map((position, row) => position - low[row]);
      const shape = Uint32Array.of(...dims, ...tile.dims, ...samples);
      return task(thread, tile, { low, dims }, shape, Float64Array.of(...first, ...map.steps.flat()));
    }),
  );
}

/**
 * Trilinear, and averaged where the voxels grow, in single precision. Beyond the scan the values at its faces go on, so
 * that a filter meets no false edge: cut those off with `clearBeyondScan`. A crop or quarter turns copy the voxels.
 */
export async function resampleGrey(image: Image, pose: Pose, options: KernelOptions = {}): Promise<Image> {
  sliceReader(image);
  const isCopy = subdivision(image, pose) === 1 && countInScan(image, pose) === voxelCount(pose.grid.dims);
  await requireRoom(pose.grid, isCopy ? image.data.BYTES_PER_ELEMENT : 4);
  if (isCopy) return resampleNearest(image, pose);
  const data = new Float32Array(voxelCount(pose.grid.dims));
  await forEachTile(image, pose, options, async (thread, tile, block, ...geometry) => {
    const values = gathered(image, block, Float32Array);
    scatter(await thread.call("averageTile", values, ...geometry), tile, data, pose.grid.dims);
  });
  return onGrid(image, pose, data);
}

/** Fills `levelled` with the covers, less the ripples on walls that have been turned square to the grid. */
async function levelTerraces(
  covers: Uint8Array,
  levelled: Uint8Array,
  dims: Vec3,
  options: KernelOptions,
): Promise<Uint8Array> {
  await withKernels({ ...options, voxels: covers.length }, (kernels) =>
    kernels.map(slabsOf(dims[2], SLAB_PLANES, TERRACE_REACH), async (slab, thread) => {
      const { first, end, from, to } = slab;
      const size = Uint32Array.of(dims[0], dims[1], to - from);
      const planes = await thread.call("levelTerraces", planesOf(covers, dims, slab), size, first - from, end - from);
      levelled.set(planes, first * dims[0] * dims[1]);
    }),
  );
  return levelled;
}

export interface LabelOptions extends KernelOptions {
  /** The volume to keep, in mm³, where the grid is meant to hold the whole object. Default: what the grid covers. */
  readonly volume?: number;
}

/**
 * For a segmented image or a mask. The voxels that the labels cover best get the label that has most of them, and so
 * many do that the volume stays. Beyond the scan all is 0. Voxels are copied wherever each posed one lies in just one.
 */
export async function resampleLabels(image: Image, pose: Pose, options: LabelOptions = {}): Promise<Image> {
  sliceReader(image);
  const isCopy = subdivision(image, pose) !== undefined;
  await requireRoom(pose.grid, image.data.BYTES_PER_ELEMENT + (isCopy ? 0 : 2));
  if (isCopy) return resampleNearest(image, pose);
  if (!holdsIntegers(image.data) && image.data.some((value) => value !== value >>> 0)) {
    throw new TrabeculaError("Labels must be whole numbers from 0 up. Give a threshold for a grey-scale image.");
  }
  const { dims } = pose.grid;
  const count = voxelCount(pose.grid.dims);
  const [data, covers, sharp] = [voxelsLike(image.data, count), new Uint8Array(count), new Uint8Array(count)];
  await forEachTile(image, pose, options, async (thread, tile, block, ...geometry) => {
    const labels = gathered(image, block, Uint32Array);
    if (isEmpty(labels)) return;
    const votes = await thread.call("voteTile", labels, ...geometry);
    for (const [at, part] of [data, covers, sharp].entries())
      scatter(votes.subarray(at * voxelCount(tile.dims)), tile, part, dims);
  });
  clearBeyondScan({ data: covers }, image, pose);
  const voxels = options.volume === undefined ? coveredVoxels(covers) : options.volume / voxelVolume(pose.grid);
  const isSlanted = pose.toScan.rotation.filter(Boolean).length > 3;
  const ranks = isSlanted ? await levelTerraces(sharp, covers, dims, options) : sharp;
  clearBeyondScan({ data: ranks }, image, pose);
  cutToVolume({ dims, data }, ranks, voxels);
  return onGrid(image, pose, data);
}

function isEmpty(labels: Uint32Array): boolean {
  for (let voxel = 0; voxel < labels.length; voxel++) if (labels[voxel]) return false;
  return true;
}
