// Whether a job fits the memory, and which of the two solver modules it needs.
import type { Mesh } from "../model/mesh.js";
import { OutOfMemoryError } from "../platform/errors.js";
import { type MemoryLimit, memoryLimitOf, thisHost } from "../platform/resources.js";
import { IS_BROWSER } from "../platform/runtime.js";
import { hasWideMemory, WIDE_RUNTIME } from "../platform/wasm.js";
import { NARROW, WIDE } from "./address-space.js";
import { estimateMemory, type MemoryEstimate, upperBoundBytes, type Workload } from "./memory-estimate.js";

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
