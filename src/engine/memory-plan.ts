// Whether a job fits its machine, and how many partitions it takes.

import type { Mesh } from "../model/mesh.js";
import { grouped, memoryText } from "../model/numbers.js";
import { OutOfMemoryError } from "../platform/errors.js";
import { type MemoryLimit, memoryLimitOf, thisHost } from "../platform/resources.js";
import { canShareMemory, IS_BROWSER } from "../platform/runtime.js";
import { MOST_GIB } from "./address-space.js";
import { ISOLATION_ADVICE } from "./errors.js";
import { estimateMemory, LIKELY_YIELDED, teamBytes, upperBoundBytes, type Workload } from "./memory-estimate.js";
import { MOST_PARTITIONS } from "./options.js";
import { currentCluster } from "./partitions/cluster.js";
import { lengthOf, mostSlabs, slabsOf } from "./partitions/slabs.js";

const GIB = 2 ** 30;
/** Partitions are chosen with this share to spare. */
const MARGIN = 0.15;
/** Outside the solver, a freedom's number has 32 bits. */
const MOST_NODES = Math.floor(2 ** 32 / 3);
/** A linear solve of solid bone takes a little more than this for each element, and any other takes more still. */
const LEAST_ELEMENT_BYTES = 100;

const SHRINK = "crop or coarsen the model";
const LIMITS: Readonly<Record<MemoryLimit["of"], readonly [subject: string, remedy: string]>> = {
  machine: IS_BROWSER
    ? ["this machine has at most", "Use a machine with more memory"]
    : ["this machine has", "Use a machine with more memory, or more machines with --mpi"],
  container: ["its container or control group allows", "Raise that limit"],
  job: ["its SLURM job allows", "Ask for more with --mem"],
};

/** The least that a job can take. The estimate is least sure of a small job, for its table of cell matrices. */
function lowerBound(estimate: number): number {
  return Math.max(0.85 * estimate, 0.94 * estimate - 2 ** 26);
}

/** Throws if even the least that a process of about this size can take is too much. */
export function requireMemory(bytes: number, limit: MemoryLimit): void {
  if (lowerBound(bytes) <= limit.bytes - limit.takenBytes) return;
  const [subject, remedy] = LIMITS[limit.of];
  const taken = limit.takenBytes > 0.02 * limit.bytes ? `, of which others hold ${memoryText(limit.takenBytes)}` : "";
  throw new OutOfMemoryError(
    `The model needs about ${memoryText(bytes)} of memory, but ${subject} ${memoryText(limit.bytes)}${taken}. ${remedy}, or ${SHRINK}.`,
  );
}

/** The solver's memory in each of so many partitions, from that of one. They overlap, and so add up to a little more. */
export function partitionBytes(mesh: Mesh, solverBytes: number, count: number): number[] {
  return slabsOf(mesh, count).map(({ nodes }) => (solverBytes * lengthOf(nodes.held)) / mesh.nodes.count);
}

function largestBytes(mesh: Mesh, solverBytes: number, count: number): number {
  return Math.max(...partitionBytes(mesh, solverBytes, count));
}

/** Those that are sure to be enough, or the most that the mesh can be cut into. */
export function fewestPartitions(mesh: Mesh, solverBytes: number): number {
  let count = 1;
  while (count < mostSlabs(mesh) && (1 + MARGIN) * largestBytes(mesh, solverBytes, count) > MOST_GIB * GIB) count++;
  return count;
}

/** Partitions wait for each other, so each should have as many threads, and each core as many partitions. */
function evenFor(threads: number, fewest: number): number {
  let count = fewest;
  while (threads % count !== 0 && count % threads !== 0) count++;
  return count <= 2 * fewest ? count : fewest;
}

/** Throws if a partition cannot address even the least that it can take. */
export function requirePartitions(mesh: Mesh, solverBytes: number, count: number): void {
  const fits = (among: number): boolean => lowerBound(largestBytes(mesh, solverBytes, among)) <= MOST_GIB * GIB;
  if (fits(count)) return;
  const fewest = fewestPartitions(mesh, solverBytes);
  const more = currentCluster() ? `Start at least ${fewest} ranks` : `Set partitions to ${fewest} or more`;
  const advice = !fits(fewest)
    ? `Its planes along z are too large to share out: rotate the model so that its longest side is z, or ${SHRINK}.`
    : canShareMemory()
      ? `${more}, or ${SHRINK}.`
      : `Only a page that is cross-origin isolated can have more than one. ${ISOLATION_ADVICE}`;
  throw new OutOfMemoryError(
    `The solver needs about ${memoryText(solverBytes)} of memory, but a partition can address only ${MOST_GIB} GiB. ${advice}`,
  );
}

function requireNumbers(count: number, noun: string): void {
  if (count <= MOST_NODES) return;
  throw new OutOfMemoryError(
    `The model has ${grouped(count)} ${noun}, and the limit is ${grouped(MOST_NODES)}. You must ${SHRINK}.`,
  );
}

/**
 * Refuses a job that cannot fit, and otherwise gives its number of partitions. That is `asked`, if there is one.
 * With `staysWhole` it is 1 unless that is sure not to do.
 */
export async function planMemory(mesh: Mesh, work: Workload, asked?: number, staysWhole = false): Promise<number> {
  requireNumbers(mesh.nodes.count, "nodes");
  const [host, cluster] = [await thisHost(), currentCluster()];
  const [limit, given] = [memoryLimitOf(host), cluster?.link.ranks ?? asked ?? (canShareMemory() ? undefined : 1)];
  const spare = Math.min(MOST_GIB * GIB, limit.bytes - limit.takenBytes - host.residentBytes);
  // Thin slabs that were asked for hold each plane about twice.
  if ((given ? 2 : 1) * upperBoundBytes(mesh, work) < spare) return given ?? 1;

  const { solverBytes, addedBytes } = await estimateMemory(mesh, work);
  const choose = async (): Promise<number> => {
    if (staysWhole && lowerBound(solverBytes) <= MOST_GIB * GIB) return 1;
    const yields = work.entry === "solve_plastic";
    const likely = yields
      ? (await estimateMemory(mesh, { ...work, yieldedShare: LIKELY_YIELDED })).solverBytes
      : solverBytes;
    return Math.min(MOST_PARTITIONS, evenFor(work.threads, fewestPartitions(mesh, likely)));
  };
  const count = given ?? (await choose());
  if (host.env.TRABECULA_MEMORY_CHECK === "0") return count;
  requirePartitions(mesh, solverBytes, count);
  const here = partitionBytes(mesh, solverBytes, count).filter((_, rank) => cluster?.neighbours.includes(rank) ?? true);
  const ofPartitions = here.reduce((sum, bytes) => sum + bytes, (here.length - 1) * teamBytes(1));
  requireMemory(host.residentBytes + addedBytes - solverBytes + ofPartitions, limit);
  return count;
}

/** Refuses, before there is a mesh, so many elements that no solve of them could fit. */
export async function requireRoomFor(elements: number): Promise<void> {
  requireNumbers(elements, "elements");
  const [host, cluster] = [await thisHost(), currentCluster()];
  const bytes = LEAST_ELEMENT_BYTES * elements * (cluster ? cluster.neighbours.length / cluster.link.ranks : 1);
  // A smaller model is quick to mesh, which a login node may do for a larger machine.
  if (bytes > MOST_GIB * GIB && host.env.TRABECULA_MEMORY_CHECK !== "0") requireMemory(bytes, memoryLimitOf(host));
}
