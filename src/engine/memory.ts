// How much memory a job will take. The sizes are those of crates/solver's own arrays; test/engine/memory.test.ts holds them to it.
import type { Mesh } from "../model/mesh.js";
import { type Census, takeCensus } from "./census.js";
import type { Entry, Inputs } from "./instance.js";

/** All that the memory depends on, beside the mesh. */
export interface Workload {
  readonly entry: Entry;
  readonly threads: number;
  /** The solver's inputs for each load case; a `displacement` is told of by `hasDisplacement` instead. */
  readonly cases: readonly Inputs[];
  readonly hasDisplacement?: boolean;
  /** The share of the elements that an elastoplastic solve is taken to yield. */
  readonly yieldedShare?: number;
  /** For a model that has no supports yet. */
  readonly fixedFreedoms?: number;
}

export interface MemoryEstimate {
  /** The size that the solver's WebAssembly memory reaches. */
  readonly solverBytes: number;
  /** By how much the process grows: that, the threads, their copy of the inputs, and the results. */
  readonly addedBytes: number;
}

const MIB = 2 ** 20;
/** The module's data and first stack, and the pages that it starts with. */
const MODULE_BYTES = 2 * MIB;
const STACK_BYTES = MIB / 4;
/** A worker thread's own heap and compiled code, and what the first one adds. */
const [THREAD_BYTES, TEAM_BYTES] = [11 * MIB, 4 * MIB];
/** Node with the package loaded. */
const NODE_BYTES = 80 * MIB;
/** Three float32 values a node. */
const VECTOR = 12;
/** A yielded element's number, and its strain at 8 Gauss points. */
const YIELDED = 196;
/** A cell's pattern, its packed matrix, and the whole matrix that only the set-up needs. */
const [PATTERN, PACKED_MATRIX, CELL_MATRIX] = [64, 2340, 3456];
const [MOST_MATRICES, MOST_FULL_BLOCKS, SMALLEST_SLAB] = [8192, 400_000, 2048];
/** Bytes an element, or for the first two a node. */
const FIELD_BYTES: Readonly<Record<string, number>> = {
  Displacement: 24,
  ReactionForce: 12,
  Strain: 24,
  PlasticStrain: 24,
  Stress: 24,
  StrainEnergyDensity: 4,
  VonMisesStress: 4,
  gaussPoints: 192,
};

const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);
const bytesOf = (input: ArrayBufferView | undefined): number => input?.byteLength ?? 0;

/** The size of each field that is asked for, by name. */
function fieldSizes({ elements, nodes }: Mesh, { fields }: Inputs): Map<string, number> {
  const names = fields?.byteLength ? new TextDecoder().decode(fields as Uint8Array).split(",") : [];
  const isNodal = (name: string): boolean => name === "Displacement" || name === "ReactionForce";
  return new Map(names.map((name) => [name, FIELD_BYTES[name] * (isNodal(name) ? nodes : elements).count]));
}

/** The occupancies, the runs, and the materials with their float64 kernel. */
function bodyBytes({ elements, nodes }: Mesh, { runs }: Census, body: Inputs): number {
  const materials = 4 * bytesOf(body.materialFactors) + bytesOf(body.plasticity) + bytesOf(body.elementMaterials);
  return 8 * (elements.bits.length + nodes.bits.length) + 28 * runs + materials + 3.3 * bytesOf(body.laws);
}

/** What the multigrid keeps, what its set-up needs on top for a while, and the work vectors of its coarse levels. */
function hierarchyBytes(mesh: Mesh, census: Census, body: Inputs, fixed: number): [number, number, number] {
  const { levels, patternsAmong } = census;
  const [first, second] = levels;
  // Supports are taken to be two faces with two freedoms fixed at each node. Held cells have patterns of their own.
  const patterns = Math.min(first.cells, patternsAmong(first.cells) + 2 * patternsAmong(fixed / 16));
  const matrices = Math.min(patterns, MOST_MATRICES);
  const kernel = bytesOf(body.materialFactors) + 1.15 * bytesOf(body.laws);
  // Each node has its weights and its parent, each cell its place and corners.
  const grids = 10 * mesh.nodes.count + sum(levels.map(({ nodes, cells }) => 10 * nodes + 40 * cells));
  const rows = levels.map(({ nodes, blocks }) => (blocks > MOST_FULL_BLOCKS ? 20 * blocks + 24 * nodes : 40 * blocks));
  // The coarsest level's factor is a band about one plane wide.
  const factor = 72 * levels[levels.length - 1].nodes ** (5 / 3);
  const cells = 8 * first.cells + PATTERN * patterns + PACKED_MATRIX * matrices;
  const kept = kernel + grids + sum(rows) + factor + cells + 30 * fixed;
  const passing = CELL_MATRIX * matrices + Math.max(44 * second.blocks - rows[1], 300 * patterns);
  return [kept, passing, 5 * VECTOR * sum(levels.map(({ nodes }) => nodes))];
}

/** The nodes of the fullest plane. */
function widestPlane({ nodes: { ranks, dims } }: Mesh): number {
  const words = (ranks.length - 1) / dims[2];
  let widest = 0;
  for (let z = 0; z < dims[2]; z++) widest = Math.max(widest, ranks[(z + 1) * words] - ranks[z * words]);
  return widest;
}

/** Well over `addedBytes`, and found at once. A job for which there is this much room needs no closer look. */
export function generousBytes({ nodes }: Mesh, { entry, threads, cases }: Workload): number {
  const inputs = sum(cases.flatMap((each) => Object.values(each).map(bytesOf)));
  const perNode = (entry === "solve" ? 400 : 900) + 150 * cases.length;
  return 64 * MIB + 2 * THREAD_BYTES * threads + 8 * inputs + perNode * nodes.count;
}

export function censusOf(mesh: Mesh, [{ elementMaterials }]: Workload["cases"]): Census {
  return takeCensus(mesh.elements, (elementMaterials as Uint32Array | undefined) ?? []);
}

export function estimateMemory(mesh: Mesh, work: Workload, census = censusOf(mesh, work.cases)): MemoryEstimate {
  const { entry, threads, cases } = work;
  const [body] = cases;
  const nodes = mesh.nodes.count;
  const most = (name: string): number => Math.max(...cases.map((inputs) => bytesOf(inputs[name]))) / 4;
  const fixed = work.fixedFreedoms ?? most("fixedFreedoms");
  const yieldedBefore = most("yieldedElements");
  const yielded = Math.max(yieldedBefore, (work.yieldedShare ?? 0) * mesh.elements.count);

  const fields = fieldSizes(mesh, body);
  const results = cases.length * (sum([...fields.values()]) + 48 * most("probeNodes") + 192 * most("probeElements"));
  // These two are handed over from where they lie; the others are made one at a time.
  fields.delete("Displacement");
  fields.delete("gaussPoints");
  const largestField = Math.max(48 * most("probeNodes"), ...fields.values());
  // Each thread that has a slab sums two planes of four float64 lanes.
  const planes = 64 * widestPlane(mesh) * Math.max(1, Math.min(threads, mesh.nodes.dims[2], nodes / SMALLEST_SLAB));

  let working: number;
  if (entry === "derive") {
    const plastic = 2.5 * YIELDED * yieldedBefore;
    working = 2 * VECTOR * nodes + plastic + Math.max(largestField, (fields.get("ReactionForce") ?? -planes) + planes);
  } else {
    const [kept, passing, coarseVectors] = hierarchyBytes(mesh, census, body, fixed);
    const loads = 32 * (fixed + most("loadedFreedoms")) + 6 * most("shareTerms");
    // The float64 displacement counts as two. Conjugate gradients add five, BFGS eight, and load steps three more.
    const isStepped = ((body.steps as Uint32Array | undefined)?.[0] ?? 0) > 1;
    const vectors = entry === "solve" ? 7 : isStepped ? 13 : 10;
    const iterating = vectors * VECTOR * nodes + coarseVectors + planes + YIELDED * yielded;
    working = kept + loads + Math.max(passing, iterating);
  }
  const solverBytes = Math.round(MODULE_BYTES + STACK_BYTES * (threads - 1) + bodyBytes(mesh, census, body) + working);

  const inputs = sum(cases.flatMap((each) => Object.values(each).map(bytesOf)));
  const copies = inputs + (work.hasDisplacement ? 2 * VECTOR * nodes : 0);
  return { solverBytes, addedBytes: solverBytes + TEAM_BYTES + THREAD_BYTES * threads + copies + results };
}

/** For `analyze` with one material and two held faces, on two threads. */
function estimateAnalysis(mesh: Mesh): MemoryEstimate {
  const { ranks, dims, count } = mesh.nodes;
  const words = (ranks.length - 1) / dims[2];
  const faceNodes = ranks[words] + count - ranks[(dims[2] - 1) * words];
  const cases = [{ fields: new TextEncoder().encode("StrainEnergyDensity,VonMisesStress") }];
  return estimateMemory(mesh, { entry: "solve", threads: 2, cases, fixedFreedoms: 3 * faceNodes });
}

export function estimateSolverBytes(mesh: Mesh): number {
  return estimateAnalysis(mesh).solverBytes;
}

/** The peak of a whole `analyze` process, from its solver's. */
export function analysisProcessBytes(elements: number, solverBytes: number): number {
  // An element has its material ID and two fields, and about as much again is left from meshing.
  return NODE_BYTES + TEAM_BYTES + 2 * THREAD_BYTES + 18 * elements + solverBytes;
}
