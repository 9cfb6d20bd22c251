// Where the solver's hierarchy, and the vectors for it, lie on the device.
import { type Buffers, padded, Store } from "./buffers.js";
import type { DeviceArrays } from "./link.js";
import type { Operator, Task } from "./shaders.js";
import { GATHERED, VECTOR_COUNTS } from "./vectors.js";

/** Words around each vector: a stencil reads one node past the end of a row. */
const MARGIN = 4;

/** Arrays for the nodes from `first` up to `end`. */
export interface Part {
  readonly first: number;
  readonly end: number;
  readonly data: Store;
  /** What a task needs to find the arrays. */
  readonly fields: Task;
  readonly bytes: Readonly<Record<string, number | undefined>>;
}

/** Whole planes, and their part of each vector. */
export interface Slab extends Part {
  readonly firstPlane: number;
  readonly endPlane: number;
  readonly vectors: Store;
  /** For each vector, the word at which node 0 would lie. It may be negative. */
  readonly origins: readonly number[];
}

export interface Level {
  readonly planeStarts: Uint32Array;
  /** The planes of the level above for each of these. */
  readonly planeRatio: number;
  /** Of each step of smoothing. The coarsest level has none. */
  readonly gains: readonly number[];
  readonly visits: number;
  readonly slabs: Slab[];
}

export function planeStart({ planeStarts }: Level, plane: number): number {
  return planeStarts[Math.max(0, Math.min(plane, planeStarts.length - 1))];
}

export function operatorOf({ slabs: [{ bytes }] }: Level): Operator {
  if ("stencils" in bytes) return "STENCILS";
  if ("elementGrid" in bytes) return "ELEMENTS";
  return "uses" in bytes ? "CELLS" : "ROWS";
}

export class Hierarchy {
  readonly levels: Level[] = [];
  /** The rows of each factor of the coarsest level's inverse, less the identity, in the order in which they apply. */
  readonly factors: Part[][] = [];

  /** No buffer should be larger than `bufferBytes`. */
  constructor(
    readonly buffers: Buffers,
    readonly bufferBytes: number,
  ) {}

  addLevel({ planeStarts, planeRatio, gains, visits }: DeviceArrays): void {
    const level = { planeStarts, planeRatio: planeRatio?.[0] ?? 1, gains: [...new Float32Array(gains?.buffer ?? [])] };
    this.levels.push({ ...level, visits: visits?.[0] ?? 1, slabs: [] });
  }

  addSlab(arrays: DeviceArrays): void {
    const depth = this.levels.length - 1;
    const level = this.levels[depth];
    const [firstPlane, endPlane] = [arrays.firstPlane[0], arrays.endPlane[0]];
    const [firstHeld, first, end, endHeld] = [firstPlane - 1, firstPlane, endPlane, endPlane + 1].map((plane) =>
      planeStart(level, plane),
    );
    const count = VECTOR_COUNTS[depth === 0 ? "fine" : level.gains.length > 0 ? "other" : "coarsest"];
    const wordsFor = (nodes: number): number => padded(3 * nodes + 2 * MARGIN);
    const vectors = new Store();
    const origins = Array.from({ length: count }, (_, vector) => {
      const [from, to] = GATHERED.includes(vector) ? [firstHeld, endHeld] : [first, end];
      return vectors.reserve(wordsFor(to - from)) + MARGIN - 3 * from;
    });
    vectors.make(this.buffers);
    level.slabs.push({ ...this.#place(arrays, first, end), firstPlane, endPlane, vectors, origins });
  }

  addFactor(arrays: DeviceArrays): void {
    this.factors[arrays.stage[0]] ??= [];
    this.factors[arrays.stage[0]].push(this.#place(arrays, arrays.firstOwned[0], arrays.endOwned[0]));
  }

  #place(arrays: DeviceArrays, first: number, end: number): Part {
    const data = new Store();
    const [fields, bytes]: Record<string, number>[] = [{ firstOwned: first }, {}];
    for (const [name, words] of Object.entries(arrays)) {
      fields[name] = words[0];
      fields[`${name}At`] = data.add(words);
      bytes[name] = words.byteLength;
    }
    data.make(this.buffers);
    return { first, end, data, fields, bytes };
  }
}
