// Finds the voxel grid in a list of nodes and elements, or says why there is none.
import { blocksOf, fromFileOrder } from "./cells.js";
import { TrabeculaError } from "./errors.js";
import type { MaterialIdArray, Mesh, Numbering } from "./mesh.js";
import { numberAt, type Occupancy, occupancyFromBits, wordsPerRow } from "./occupancy.js";
import { AXES, type Axis, type Vec3, vec3 } from "./vector.js";

/** Nodes and elements in a file's order, numbered from 0. A block may be asked for again, and the next may overwrite it. */
export interface CellList {
  readonly nodeCount: number;
  readonly elementCount: number;
  /** x, y, z of each node from `first` up to `end`. */
  coordinates(first: number, end: number): ArrayLike<number>;
  /** Eight nodes an element. Corner k is offset by (k & 1, k >> 1 & 1, k >> 2), or the brick is a turned one of that. */
  corners(first: number, end: number): ArrayLike<number>;
  readonly materialIds: MaterialIdArray;
}

/** A node may be off its plane by this share of an edge, or by the rounding of a float32. */
const OFF_PLANE = 1e-3;
const FLOAT32_ROUNDING = 2 ** -22;
/** A position on the grid is kept in 32 bits. */
const MOST_GRID_POINTS = 2 ** 32;
/**
 * An empty grid takes a quarter of a byte a point, so a few far-apart elements may not span a vast one. Any mesh of
 * 1500 x 1500 x 400 voxels is allowed, and so is any that is in one piece.
 */
const FREE_GRID_POINTS = 2 ** 30;
const GRID_POINTS_AN_ELEMENT = 2 ** 20;
/** Planes along one axis, beyond one for each node. */
const FREE_PLANES = 2 ** 20;
/** Distinct coordinates along one axis. */
const MOST_COORDINATES = 2 ** 22;
/** Slots for the coordinates last seen along one axis: a power of two. */
const RECENT_SLOTS = 2 ** 13;

const CORNERS = [0, 1, 2, 3, 4, 5, 6, 7];

function notVoxels(reason: string): TrabeculaError {
  return new TrabeculaError(
    `the model is not a voxel grid: ${reason}. Only equal bricks along the axes can be solved.`,
  );
}

function firstElementEdges(cells: CellList): Vec3 {
  const corners = Array.from(cells.corners(0, 1), (node) => {
    if (!(node >= 0 && node < cells.nodeCount)) throw noSuchNode(0, node);
    return Array.from(cells.coordinates(node, node + 1));
  });
  const along = (axis: Axis): number[] => corners.map((corner) => corner[axis]);
  const edges = vec3((axis) => Math.max(...along(axis)) - Math.min(...along(axis)));
  if (!edges.every((edge) => edge > 0 && Number.isFinite(edge))) throw notVoxels("element 1 has no volume");
  return edges;
}

function noSuchNode(element: number, node: number): TrabeculaError {
  return new TrabeculaError(`element ${element + 1} has node ${(node + 1) >>> 0}, which is not in the model.`);
}

/** The distinct coordinates along one axis. A set is slow to ask, so the value last seen in each half of an edge is kept. */
class Coordinates {
  readonly found = new Set<number>();
  readonly #recent = new Float64Array(RECENT_SLOTS).fill(Number.NaN);

  constructor(private readonly slotsPerLength: number) {}

  add(at: number): void {
    const slot = (at * this.slotsPerLength) & (RECENT_SLOTS - 1);
    if (this.#recent[slot] === at) return;
    this.#recent[slot] = at;
    this.found.add(at);
  }
}

function collectBlock(block: ArrayLike<number>, xs: Coordinates, ys: Coordinates, zs: Coordinates): void {
  for (let at = 0; at < block.length; at += 3) {
    xs.add(block[at]);
    if (at > 0 && block[at + 1] === block[at - 2] && block[at + 2] === block[at - 1]) continue;
    ys.add(block[at + 1]);
    zs.add(block[at + 2]);
  }
}

function distinctCoordinates(cells: CellList, edges: Vec3): Float64Array[] {
  const axes = edges.map((edge) => new Coordinates(2 / edge));
  for (const [first, end] of blocksOf(cells.nodeCount)) {
    collectBlock(cells.coordinates(first, end), axes[0], axes[1], axes[2]);
    if (axes.some(({ found }) => found.size > MOST_COORDINATES)) throw notVoxels("its nodes do not lie on planes");
  }
  return axes.map(({ found }) => Float64Array.from(found).sort());
}

/** Planes are counted gap by gap, since one element's edge is too noisy to measure a long extent with. */
function fitAxis(values: Float64Array, edge: number, axis: Axis): { origin: number; spacing: number; count: number } {
  const name = "xyz"[axis];
  if (!values.every(Number.isFinite)) throw new TrabeculaError(`a node's ${name} coordinate is not a number.`);
  const [origin, last] = [values[0], values[values.length - 1]];
  let count = 0;
  for (let index = 1; index < values.length; index++) count += Math.round((values[index] - values[index - 1]) / edge);
  const spacing = (last - origin) / count;
  const allowed = OFF_PLANE * spacing + FLOAT32_ROUNDING * Math.max(Math.abs(origin), Math.abs(last));
  const stray = values.find(
    (at) => !(Math.abs(at - origin - Math.round((at - origin) / spacing) * spacing) <= allowed),
  );
  if (stray !== undefined) {
    const [at, size] = [stray, edge].map((length) => Number(length.toPrecision(7)));
    throw notVoxels(`its nodes are not evenly spaced along ${name} (see ${name} = ${at}; element 1 is ${size} long)`);
  }
  return { origin, spacing, count };
}

/** The nearest plane to a coordinate that is not below `origin`. */
function planeOf(at: number, origin: number, planesPerLength: number): number {
  return ((at - origin) * planesPerLength + 0.5) >>> 0;
}

/** Fills `places` with the linear position of each node of a block, on a grid of `points`. */
function placeNodes(block: ArrayLike<number>, origin: Vec3, density: Vec3, points: Vec3, places: Uint32Array): void {
  let [y, z, rowStart] = [Number.NaN, Number.NaN, 0];
  for (let node = 0, at = 0; node < places.length; node++, at += 3) {
    if (block[at + 1] !== y || block[at + 2] !== z) {
      y = block[at + 1];
      z = block[at + 2];
      rowStart = points[0] * (planeOf(y, origin[1], density[1]) + points[1] * planeOf(z, origin[2], density[2]));
    }
    places[node] = rowStart + planeOf(block[at], origin[0], density[0]);
  }
}

/** From the linear position of each listed point on a grid of `stride` points along x and y. */
function occupy(dims: Vec3, [nx, ny]: Vec3, places: Uint32Array, kind: string): [Occupancy, Numbering | undefined] {
  const words = wordsPerRow(dims);
  const bits = new Uint32Array(words * dims[1] * dims[2]);
  let [rowStart, rowEnd, firstWord] = [0, 0, 0];
  let isRaster = true;
  for (let listed = 0; listed < places.length; listed++) {
    const place = places[listed];
    // In raster order, this divides once a row.
    if (place < rowStart || place >= rowEnd) {
      const row = Math.floor(place / nx);
      rowStart = row * nx;
      rowEnd = rowStart + nx;
      firstWord = (Math.floor(row / ny) * dims[1] + (row % ny)) * words;
    }
    const word = firstWord + ((place - rowStart) >>> 5);
    const bit = 1 << ((place - rowStart) & 31);
    if (bits[word] & bit)
      throw notVoxels(`${kind} ${places.indexOf(place) + 1} and ${listed + 1} are in the same place`);
    bits[word] |= bit;
    if (listed > 0 && place < places[listed - 1]) isRaster = false;
  }
  const occupancy = occupancyFromBits(dims, bits);
  return [occupancy, isRaster ? undefined : numberingOf(occupancy, nx, ny, places)];
}

function numberingOf(occupancy: Occupancy, nx: number, ny: number, places: Uint32Array): Numbering {
  const [toFile, fromFile] = [new Uint32Array(places.length), new Uint32Array(places.length)];
  for (let listed = 0; listed < places.length; listed++) {
    const row = Math.floor(places[listed] / nx);
    const z = Math.floor(row / ny);
    fromFile[listed] = numberAt(occupancy, places[listed] - row * nx, row - z * ny, z);
    toFile[fromFile[listed]] = listed;
  }
  return { toFile, fromFile };
}

/** The nodes' places on a grid of `nx` by `ny` points a layer, and a mark on each node that an element has. */
interface PlacedNodes {
  readonly places: Uint32Array;
  readonly used: Uint8Array;
  readonly nx: number;
  readonly ny: number;
}

/** Whether corners `at` and `at + 1` of a block are consecutive nodes at `place` and the next. If so, marks them. */
function takeEdge(block: ArrayLike<number>, at: number, place: number, places: Uint32Array, used: Uint8Array): boolean {
  const node = block[at];
  if (!(node >= 0 && node + 1 < places.length && block[at + 1] === node + 1)) return false;
  if (places[node] !== place || places[node + 1] !== place + 1) return false;
  used[node] = 1;
  used[node + 1] = 1;
  return true;
}

function notABrick(element: number): TrabeculaError {
  return notVoxels(`element ${element + 1} is not a brick of one grid cell`);
}

/** The place of the lowest corner of an element whose corners start at `start`, however it is numbered or turned. */
function placeAnyBrick(block: ArrayLike<number>, start: number, element: number, nodes: PlacedNodes): number {
  const { places, used, nx, ny } = nodes;
  let isPlain = true;
  for (let k = 0; k < 8; k++) {
    const node = block[start + k];
    if (!(node >= 0 && node < places.length)) throw noSuchNode(element, node);
    used[node] = 1;
    if (places[node] - places[block[start]] !== cornerOffset(k, nx, ny)) isPlain = false;
  }
  if (isPlain) return places[block[start]];
  const at = CORNERS.map((k) => places[block[start + k]]);
  const low = Math.min(...at);
  const landings = at.map((place) => CORNERS.findIndex((k) => cornerOffset(k, nx, ny) === place - low));
  if (!isTurnedBrick(landings)) throw notABrick(element);
  return low;
}

function cornerOffset(k: number, nx: number, ny: number): number {
  return (k & 1) + ((k >> 1) & 1) * nx + (k >> 2) * nx * ny;
}

/** Fills `lows` with the place of the lowest corner of each element of a block, which starts at element `first`. */
function placeBricks(block: ArrayLike<number>, first: number, nodes: PlacedNodes, lows: Uint32Array): void {
  const { places, used, nx, ny } = nodes;
  const layer = nx * ny;
  // The places in the current row at which a brick may start.
  let [rowStart, rowEnd] = [0, 0];
  for (let listed = 0, at = 0; listed < lows.length; listed++, at += 8) {
    let low = places[block[at]];
    const isUsual =
      takeEdge(block, at, low, places, used) &&
      takeEdge(block, at + 2, low + nx, places, used) &&
      takeEdge(block, at + 4, low + layer, places, used) &&
      takeEdge(block, at + 6, low + layer + nx, places, used);
    if (!isUsual) low = placeAnyBrick(block, at, first + listed, nodes);
    if (low < rowStart || low >= rowEnd) {
      const row = Math.floor(low / nx);
      rowStart = row * nx;
      rowEnd = rowStart + nx - 1;
      // From the last point of a row or a layer, the next place is on the far side of the grid.
      if (low === rowEnd || row % ny === ny - 1) throw notABrick(first + listed);
    }
    lows[listed] = low;
  }
}

/** The place of each element's lowest corner. */
function placeElements(cells: CellList, places: Uint32Array, [nx, ny]: Vec3): Uint32Array {
  const lows = new Uint32Array(cells.elementCount);
  const nodes = { places, used: new Uint8Array(cells.nodeCount), nx, ny };
  for (const [first, end] of blocksOf(cells.elementCount)) {
    placeBricks(cells.corners(first, end), first, nodes, lows.subarray(first, end));
  }
  const unused = nodes.used.indexOf(0);
  if (unused >= 0) throw notVoxels(`node ${unused + 1} belongs to no element`);
  return lows;
}

/** Whether each corner lands on a corner of its own, and each edge on an edge. */
function isTurnedBrick(corners: readonly number[]): boolean {
  const isEdge = (k: number, step: number): boolean => [1, 2, 4].includes(corners[k] ^ corners[k ^ step]);
  return corners.every(
    (corner, k) => corner >= 0 && corners.indexOf(corner) === k && [1, 2, 4].every((step) => isEdge(k, step)),
  );
}

/** Writers check this too, so that they write nothing that cannot be read. */
export function checkGridSize(dims: Vec3, nodeCount: number, elementCount: number): void {
  const points = vec3((axis) => dims[axis] + 1);
  const padded = 32 * wordsPerRow(points) * points[1] * points[2];
  const span = `the model spans ${dims.join(" x ")} voxels`;
  if (padded > MOST_GRID_POINTS) throw new TrabeculaError(`${span}, more than the 2³² that a grid may have.`);
  if (
    padded > FREE_GRID_POINTS + GRID_POINTS_AN_ELEMENT * elementCount ||
    Math.max(...points) > FREE_PLANES + nodeCount
  ) {
    throw new TrabeculaError(`${span}, too many for its ${elementCount} elements. Look for a stray node or element.`);
  }
}

/** The mesh that a file lists. Its spacing is that of the whole extent, and it remembers the file's order and coordinates. */
export function meshFromCells(cells: CellList): Mesh {
  if (cells.elementCount === 0) throw new TrabeculaError("the model has no elements.");
  const edges = firstElementEdges(cells);
  const coordinates = distinctCoordinates(cells, edges);
  const fits = AXES.map((axis) => fitAxis(coordinates[axis], edges[axis], axis));
  const [origin, spacing] = [vec3((axis) => fits[axis].origin), vec3((axis) => fits[axis].spacing)];
  const dims = vec3((axis) => fits[axis].count);
  const points = vec3((axis) => dims[axis] + 1);
  checkGridSize(dims, cells.nodeCount, cells.elementCount);
  const density = vec3((axis) => 1 / spacing[axis]);
  const planes = AXES.map((axis) => {
    const stored = Float64Array.from({ length: points[axis] }, (_, index) => origin[axis] + index * spacing[axis]);
    for (const at of coordinates[axis]) stored[planeOf(at, origin[axis], density[axis])] = at;
    return stored;
  });

  const nodePlaces = new Uint32Array(cells.nodeCount);
  for (const [first, end] of blocksOf(cells.nodeCount)) {
    placeNodes(cells.coordinates(first, end), origin, density, points, nodePlaces.subarray(first, end));
  }
  const [nodes, nodeOrder] = occupy(points, points, nodePlaces, "nodes");
  const [elements, elementOrder] = occupy(dims, points, placeElements(cells, nodePlaces, points), "elements");
  const materialIds = fromFileOrder(elementOrder, cells.materialIds, 1);
  for (const axis of AXES)
    [planes[axis][0], planes[axis][dims[axis]]] = [origin[axis], coordinates[axis].at(-1) as number];
  return {
    spacing,
    origin,
    elements,
    nodes,
    materialIds,
    stored: { planes, nodes: nodeOrder, elements: elementOrder },
  };
}
