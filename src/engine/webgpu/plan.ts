// From passes over whole levels to work on single buffers: dispatches, and copies of the planes between slabs.
import type { Store } from "./buffers.js";
import { type Hierarchy, type Level, type Part, planeStart, type Slab } from "./hierarchy.js";
import type { Pass } from "./schedule.js";
import { CONSTANTS, type Kernel, type Task } from "./shaders.js";

export interface Dispatch {
  readonly kernel: Kernel;
  readonly task: Task;
  readonly groups: number;
  readonly data: Store;
  readonly vectors: Store;
  /** The other level of a transfer. */
  readonly other?: Slab;
}

/** In bytes. */
export interface Copy {
  readonly from: Store;
  readonly fromAt: number;
  readonly to: Store;
  readonly toAt: number;
  readonly size: number;
}

export interface Plan {
  /** The actions in order, in groups that are each submitted alone. */
  readonly submissions: readonly (readonly (Dispatch | Copy)[])[];
  /** Each array that a pass touches counts once, and a vector that it changes twice. */
  readonly bytesMoved: number;
}

/** Small dispatches cost time without moving bytes. */
const MOST_ACTIONS_PER_SUBMISSION = 256;
/** Enough workgroups to fill a GPU, and few enough for one to add up their sums. */
const MOST_SUMMING_GROUPS = 256;
const NODES_PER_SUMMING_THREAD = 8;

const ARRAYS_READ: Readonly<Partial<Record<Kernel, readonly string[]>>> = {
  START: ["weights"],
  STENCILS: ["weights", "positions", "nodeGrid", "stencils"],
  ELEMENTS: ["weights", "positions", "nodeGrid", "elementGrid", "combinations", "terms", "matrices"],
  CELLS: ["weights", "uses", "corners", "combinations", "terms", "matrices"],
  ROWS: ["weights", "headers", "entries"],
  FACTOR: ["entries"],
  RESTRICTION: ["children"],
  INTERPOLATION: ["weights", "parents"],
};

/** The number of four-float entries in the buffer of scalars. */
export function scalarCount({ levels }: Hierarchy): number {
  const slabGroups = ({ first, end }: Slab): number => summingGroups(end - first, MOST_SUMMING_GROUPS);
  const groups = levels.map(({ slabs }) => slabs.reduce((sum, slab) => sum + slabGroups(slab), 0));
  return 2 * levels.length + Math.max(...groups);
}

function summingGroups(nodes: number, most: number): number {
  return Math.min(most, Math.ceil(nodes / (NODES_PER_SUMMING_THREAD * CONSTANTS.GROUP)));
}

function vectorsOf({ x, b, out, extra }: Pass, { origins }: Slab): Task {
  const origin = (vector?: number): number | undefined => (vector === undefined ? undefined : origins[vector]);
  return { x: origin(x), b: origin(b), out: origin(out), extra: origin(extra) };
}

class Planner {
  readonly submissions: (Dispatch | Copy)[][] = [[]];
  bytesMoved = 0;
  #bytesInSubmission = 0;
  /** For each level, the vectors whose copies in neighbouring slabs are up to date. */
  readonly #copied: Set<number>[];
  /** How many the last dot products left. */
  #partialSums = 0;

  constructor(private readonly hierarchy: Hierarchy) {
    this.#copied = hierarchy.levels.map(() => new Set());
  }

  add(pass: Pass): void {
    const { kernel, level, x = 0, out = 0 } = pass;
    const { slabs } = this.hierarchy.levels[level];
    if (kernel === "DOTS") this.#addDots(pass);
    else if (kernel === "DECIDE") {
      const task = { count: this.#partialSums, partialSums: 2 * this.hierarchy.levels.length };
      this.#dispatch(pass, task, { groups: 1, data: slabs[0].data, vectors: slabs[0].vectors }, 0);
    } else {
      if (kernel === "RESTRICTION" || kernel === "INTERPOLATION") this.#addTransfer(pass);
      else if (kernel === "FACTOR") {
        for (const part of this.hierarchy.factors[pass.mode ?? 0]) this.#addNodes(pass, part, slabs[0]);
      } else {
        if (kernel !== "START" && kernel !== "COMBINE") this.#copyEdges(level, x);
        for (const slab of slabs) this.#addNodes(pass, slab, slab);
      }
      this.#copied[level].delete(out);
    }
  }

  #addNodes(pass: Pass, part: Part, slab: Slab, across?: { other: Slab; first: number; end: number }): void {
    const { first, end } = across ?? part;
    const [count, other] = [end - first, across?.other];
    if (count <= 0) return;
    const task = {
      ...part.fields,
      ...vectorsOf(pass, slab),
      ...(other && { x: other.origins[pass.x ?? 0] }),
      ...(other && pass.kernel === "INTERPOLATION" && { cornersAt: other.fields.cornersAt }),
      ...(other && pass.kernel === "INTERPOLATION" && { firstSlot: other.fields.firstSlot }),
      first,
      count,
    };
    const groups = Math.ceil(count / CONSTANTS.GROUP);
    const arrayBytes = (ARRAYS_READ[pass.kernel] ?? []).reduce((sum, name) => sum + (part.bytes[name] ?? 0), 0);
    const changes = pass.kernel === "COMBINE" || pass.kernel === "INTERPOLATION";
    const vectors = [other ? undefined : pass.x, pass.b, pass.out].filter((vector) => vector !== undefined).length;
    const bytes = count * (arrayBytes / (part.end - part.first) + 12 * (vectors + (changes ? 1 : 0)));
    this.#dispatch(pass, task, { groups, data: part.data, vectors: slab.vectors, other }, bytes);
  }

  /** Each of the pass's planes is done with the slab of the other level that owns the plane level with it, or below it. */
  #addTransfer(pass: Pass): void {
    const restricts = pass.kernel === "RESTRICTION";
    const otherDepth = pass.level + (restricts ? -1 : 1);
    const [level, otherLevel] = [this.hierarchy.levels[pass.level], this.hierarchy.levels[otherDepth]];
    this.#copyEdges(otherDepth, pass.x ?? 0);
    const ratio = restricts ? 1 / level.planeRatio : otherLevel.planeRatio;
    const nodeAt = (otherPlane: number): number => planeStart(level, Math.ceil(otherPlane * ratio));
    for (const other of otherLevel.slabs) {
      const [from, to] = [other.firstPlane, other === otherLevel.slabs.at(-1) ? Infinity : other.endPlane].map(nodeAt);
      for (const slab of level.slabs) {
        this.#addNodes(pass, slab, slab, { other, first: Math.max(from, slab.first), end: Math.min(to, slab.end) });
      }
      this.bytesMoved += 12 * (other.end - other.first) + (restricts ? 0 : (other.bytes.corners ?? 0));
    }
  }

  #addDots(pass: Pass): void {
    const most = Math.min(MOST_SUMMING_GROUPS, this.hierarchy.buffers.device.limits.maxComputeWorkgroupsPerDimension);
    this.#partialSums = 0;
    for (const slab of this.hierarchy.levels[pass.level].slabs) {
      const { first, end, data, vectors } = slab;
      const groups = summingGroups(end - first, most);
      const partialSums = 2 * this.hierarchy.levels.length + this.#partialSums;
      const task = { ...vectorsOf(pass, slab), first, count: end - first, partialSums };
      const read = new Set([pass.x, pass.b, pass.out, pass.extra].filter((vector) => vector !== undefined));
      if (groups > 0) this.#dispatch(pass, task, { groups, data, vectors }, 12 * (end - first) * read.size);
      this.#partialSums += groups;
    }
  }

  #dispatch(pass: Pass, own: Task, on: Omit<Dispatch, "kernel" | "task">, bytes: number): void {
    const { kernel, level, mode, gain } = pass;
    this.#queue({ kernel, task: { ...own, level, mode, gain }, ...on }, bytes);
  }

  /**
   * A display driver resets a GPU that spends some two seconds on one submission. So none moves more than one buffer
   * holds, whatever the model's size, unless it is a single action.
   */
  #queue(action: Dispatch | Copy, bytes: number): void {
    const { length } = this.submissions[this.submissions.length - 1];
    const isFull =
      length === MOST_ACTIONS_PER_SUBMISSION || this.#bytesInSubmission + bytes > this.hierarchy.bufferBytes;
    if (length > 0 && isFull) {
      this.submissions.push([]);
      this.#bytesInSubmission = 0;
    }
    this.submissions[this.submissions.length - 1].push(action);
    this.#bytesInSubmission += bytes;
    this.bytesMoved += bytes;
  }

  #copyEdges(depth: number, vector: number): void {
    if (this.#copied[depth].has(vector)) return;
    this.#copied[depth].add(vector);
    const level = this.hierarchy.levels[depth];
    for (const [index, upper] of level.slabs.slice(1).entries()) {
      this.#copyPlane(level, vector, upper.firstPlane - 1, level.slabs[index], upper);
      this.#copyPlane(level, vector, upper.firstPlane, upper, level.slabs[index]);
    }
  }

  #copyPlane(level: Level, vector: number, plane: number, from: Slab, to: Slab): void {
    const first = planeStart(level, plane);
    const size = 12 * (planeStart(level, plane + 1) - first);
    const [fromAt, toAt] = [from, to].map(({ origins }) => 4 * (origins[vector] + 3 * first));
    if (size > 0) this.#queue({ from: from.vectors, fromAt, to: to.vectors, toAt, size }, 2 * size);
  }
}

export function plan(hierarchy: Hierarchy, passes: readonly Pass[]): Plan {
  const planner = new Planner(hierarchy);
  for (const pass of passes) planner.add(pass);
  return { submissions: planner.submissions, bytesMoved: Math.round(planner.bytesMoved) };
}
