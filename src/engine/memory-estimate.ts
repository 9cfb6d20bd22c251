// How much memory a job will take in one partition. The solver module knows its own share, and this adds JavaScript's.

import { utf8 } from "../formats/shared/bytes.js";
import type { Mesh } from "../model/mesh.js";
import { layerCounts } from "../model/occupancy.js";
import { compileModule } from "../platform/wasm.js";
import { createMemory, MOST_GIB } from "./address-space.js";
import { type Entry, type Inputs, instantiate, type Outputs } from "./instance.js";
import { float64 } from "./job.js";
import { explainFailure } from "./team.js";

/** All that the memory depends on, beside the mesh. */
export interface Workload {
  readonly entry: Entry;
  readonly threads: number;
  /** The solver's inputs for each load case; a `displacement` is told of by `hasDisplacement` instead. */
  readonly cases: readonly Inputs[];
  readonly hasDisplacement?: boolean;
  /** The share of the elements that an elastoplastic solve is taken to yield. */
  readonly yieldedShare?: number;
}

export interface MemoryEstimate {
  /** The size that the solver's WebAssembly memory reaches. */
  readonly solverBytes: number;
  /** By how much the process grows: that, the threads, their copy of the inputs, and the results. */
  readonly addedBytes: number;
}

const MIB = 2 ** 20;
/** A worker thread's own heap and compiled code, and what the first one adds. */
const [THREAD_BYTES, TEAM_BYTES] = [11 * MIB, 4 * MIB];
/** Node with the package loaded. */
const NODE_BYTES = 80 * MIB;
/** Of the elements, in choosing the number of partitions. A refusal counts only those that have already yielded. */
export const LIKELY_YIELDED = 0.5;

export function teamBytes(threads: number): number {
  return TEAM_BYTES + THREAD_BYTES * threads;
}

function inputBytes({ cases }: Workload): number {
  return cases.flatMap(Object.values).reduce((sum, input) => sum + (input?.byteLength ?? 0), 0);
}

/** Well over `addedBytes`, and found at once. A job for which there is this much room needs no closer look. */
export function upperBoundBytes({ nodes, spacing }: Mesh, work: Workload): number {
  // The first levels of long or flat voxels shrink along few axes.
  const ofLevels = Math.max(...spacing) > 2 * Math.min(...spacing) ? 1200 : 100;
  const perNode = ofLevels + (work.entry === "solve" ? 400 : 1200) + 150 * work.cases.length;
  return 80 * MIB + 2 * THREAD_BYTES * work.threads + 8 * inputBytes(work) + perNode * nodes.count;
}

/** The estimate holds a few copies of the mesh's bits. Its addresses stay reserved until it is collected. */
function estimatingGiB({ elements }: Mesh): number {
  return Math.min(MOST_GIB, 1 / 16 + (8 * elements.bits.byteLength) / 2 ** 30);
}

/** It runs on the calling thread, and copies no input but the mesh's bits. */
export async function estimateMemory(mesh: Mesh, work: Workload): Promise<MemoryEstimate> {
  const { entry, threads, cases, yieldedShare = 0 } = work;
  const own: Inputs = {
    dims: Uint32Array.from(mesh.elements.dims),
    spacing: Float64Array.from(mesh.spacing),
    elementBits: mesh.elements.bits,
    planeNodes: layerCounts(mesh.nodes),
    entry: utf8(entry),
    workload: Float64Array.of(threads, (cases[0].steps as Float64Array | undefined)?.[0] ?? 0, yieldedShare),
  };
  const input = (name: string): Inputs[string] =>
    own[name] ?? cases.flatMap((inputs) => inputs[name] ?? []).sort((a, b) => b.byteLength - a.byteLength)[0];
  const [module, outputs]: [WebAssembly.Module, Outputs] = [await compileModule("solver"), {}];
  try {
    (await instantiate(module, createMemory(estimatingGiB(mesh)), { input, outputs })).estimate_memory(1);
  } catch (cause) {
    throw explainFailure(cause);
  }
  const [solverBytes, resultBytes] = float64(outputs, "estimate").map(Math.round);
  const copies = inputBytes(work) + (work.hasDisplacement ? 24 * mesh.nodes.count : 0) + cases.length * resultBytes;
  return { solverBytes, addedBytes: solverBytes + teamBytes(threads) + copies };
}

/** For `analyze` with one material and two held faces, on two threads. */
export async function estimateSolverBytes(mesh: Mesh): Promise<number> {
  const planes = layerCounts(mesh.nodes);
  const cases = [{ fixedFreedoms: new Uint32Array(3 * (planes[0] + planes[planes.length - 1])) }];
  return (await estimateMemory(mesh, { entry: "solve", threads: 2, cases })).solverBytes;
}

/** The peak of a whole `analyze` process, from its solver's. */
export function analysisProcessBytes(elements: number, solverBytes: number): number {
  // An element has its material ID and two fields, and about as much again is left from meshing.
  return NODE_BYTES + teamBytes(2) + 18 * elements + solverBytes;
}
