// How much memory a job will take, and whether it fits. The solver module knows its own share, and this adds JavaScript's.

import { utf8 } from "../formats/shared/bytes.js";
import type { Mesh } from "../model/mesh.js";
import { layerCounts } from "../model/occupancy.js";
import { OutOfMemoryError } from "../platform/errors.js";
import { type MemoryLimit, memoryLimitOf, thisHost } from "../platform/resources.js";
import { IS_BROWSER } from "../platform/runtime.js";
import { compileModule, hasWideMemory, WIDE_RUNTIME } from "../platform/wasm.js";
import { createMemory, NARROW, WIDE } from "./address-space.js";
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
  return Math.min(NARROW.mostGiB, 1 / 16 + (8 * elements.bits.byteLength) / 2 ** 30);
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
  const [module, outputs]: [WebAssembly.Module, Outputs] = [await compileModule(NARROW.module), {}];
  try {
    (
      await instantiate(module, NARROW, createMemory({ ...NARROW, mostGiB: estimatingGiB(mesh) }), { input, outputs })
    ).estimate_memory(1);
  } catch (cause) {
    throw explainFailure(cause, NARROW);
  }
  const [solverBytes, resultBytes] = float64(outputs, "estimate").map(Math.round);
  const copies = inputBytes(work) + (work.hasDisplacement ? 24 * mesh.nodes.count : 0) + cases.length * resultBytes;
  return { solverBytes, addedBytes: solverBytes + TEAM_BYTES + THREAD_BYTES * threads + copies };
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
  return NODE_BYTES + TEAM_BYTES + 2 * THREAD_BYTES + 18 * elements + solverBytes;
}

export interface AvailableMemory {
  readonly hasWideMemory: boolean;
  readonly residentBytes: number;
  readonly limit?: MemoryLimit;
}

const GIB = 2 ** 30;
/** The 32-bit module is chosen with this share to spare. */
const MARGIN = 0.15;
/** Of the elements, in choosing a module. A refusal counts only those that have already yielded. */
export const LIKELY_YIELDED = 0.5;
const SHRINK = "crop or coarsen the model";
const LIMITS: Readonly<Record<MemoryLimit["of"], readonly [subject: string, remedy: string]>> = {
  machine: [IS_BROWSER ? "this machine has at most" : "this machine has", "Use a machine with more memory"],
  container: ["its container or control group allows", "Raise that limit"],
  job: ["its SLURM job allows", "Ask for more with --mem"],
};

/** The least that a job can take. The estimate is least sure of a small job, for its table of cell matrices. */
function lowerBound(estimate: number): number {
  return Math.max(0.85 * estimate, 0.94 * estimate - 2 ** 26);
}

function sizeText(bytes: number): string {
  return bytes < GIB ? `${Math.round(bytes / 2 ** 20)} MiB` : `${(bytes / GIB).toFixed(1)} GiB`;
}

/** Throws, with every limit that is met, if even the least that a job can take is too much. */
export function requireMemory({ solverBytes, addedBytes }: MemoryEstimate, available: AvailableMemory): void {
  const { limit, residentBytes } = available;
  const [faults, remedies]: string[][] = [[], []];
  const [own, widest] = [(available.hasWideMemory ? WIDE : NARROW).mostGiB, WIDE.mostGiB];
  if (lowerBound(solverBytes) > own * GIB) {
    faults.push(`the solver, which takes ${sizeText(solverBytes)} of it, can address only ${own} GiB in this runtime`);
    if (lowerBound(solverBytes) <= widest * GIB) remedies.push(`Use ${WIDE_RUNTIME}, which gives it ${widest} GiB`);
  }
  const isAddressable = faults.length === remedies.length;
  if (limit && lowerBound(residentBytes + addedBytes) > limit.bytes - limit.takenBytes) {
    const [subject, remedy] = LIMITS[limit.of];
    const taken = limit.takenBytes > 0.02 * limit.bytes ? `, of which others hold ${sizeText(limit.takenBytes)}` : "";
    faults.push(`${subject} ${sizeText(limit.bytes)}${taken}`);
    remedies.push(remedies.length > 0 ? remedy[0].toLowerCase() + remedy.slice(1) : remedy);
  }
  if (faults.length === 0) return;
  const advice = isAddressable ? `${remedies.join(", and ")}, or ${SHRINK}` : `You must ${SHRINK}`;
  throw new OutOfMemoryError(
    `The model needs about ${sizeText(residentBytes + addedBytes)} of memory, but ${faults.join(", and ")}. ${advice}.`,
  );
}

/** The 32-bit module serves whenever it is sure to be enough. */
export function wantsWideMemory({ solverBytes }: MemoryEstimate): boolean {
  return (1 + MARGIN) * solverBytes > NARROW.mostGiB * GIB;
}

/** Refuses a job that cannot fit. Otherwise tells whether to run it on the 64-bit module. */
export async function planMemory(mesh: Mesh, work: Workload): Promise<boolean> {
  const host = await thisHost();
  const available = { hasWideMemory: hasWideMemory(), residentBytes: host.residentBytes, limit: memoryLimitOf(host) };
  const spare = Math.min(
    NARROW.mostGiB * GIB,
    available.limit.bytes - available.limit.takenBytes - available.residentBytes,
  );
  if (upperBoundBytes(mesh, work) < spare) return false;
  const estimate = await estimateMemory(mesh, work);
  if (host.env.TRABECULA_MEMORY_CHECK !== "0") requireMemory(estimate, available);
  if (!available.hasWideMemory) return false;
  const yields = work.entry === "solve_plastic";
  return wantsWideMemory(yields ? await estimateMemory(mesh, { ...work, yieldedShare: LIKELY_YIELDED }) : estimate);
}

/** A linear solve of solid bone takes a little more than this for each element, and any other takes more still. */
const LEAST_ELEMENT_BYTES = 95;

/** Refuses, before there is a mesh, so many elements that the solver could not address them on any machine. */
export async function requireAddressable(elements: number): Promise<void> {
  if ((await thisHost()).env.TRABECULA_MEMORY_CHECK === "0") return;
  const bytes = LEAST_ELEMENT_BYTES * elements;
  requireMemory({ solverBytes: bytes, addedBytes: bytes }, { hasWideMemory: hasWideMemory(), residentBytes: 0 });
}
