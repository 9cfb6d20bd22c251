import { TrabeculaError } from "../model/errors.js";
import { addressSpaceFault } from "../platform/address-limit.js";
import { OutOfMemoryError } from "../platform/errors.js";
import { availableCores } from "../platform/resources.js";
import { IS_BROWSER } from "../platform/runtime.js";
import { compileModule } from "../platform/wasm.js";
import { startWorkers, type WorkerPool } from "../platform/workers.js";
import { MOST_GIB } from "./address-space.js";
import { AddressSpaceError, OTHER_RANK, ThreadFailedError } from "./errors.js";
import type { Entry, Inputs, Iteration } from "./instance.js";
import { currentCluster } from "./partitions/cluster.js";
import type { Link } from "./partitions/transport.js";
import { releaseThread, takeSpareThread } from "./spare-threads.js";
import type { Driver } from "./webgpu/driver.js";
import type { HelperTask, LeaderResult, LeaderTask } from "./worker.js";

/** A thread takes some tens of milliseconds to start, which fewer elements would not repay. */
const ELEMENTS_PER_THREAD = 20_000;

export function usefulThreads(elements: number): number {
  return Math.ceil(elements / ELEMENTS_PER_THREAD);
}

/** In a cluster, for each rank. */
export async function defaultThreads(elements: number): Promise<number> {
  const cluster = currentCluster();
  if (cluster) return Math.min(cluster.cores, usefulThreads(elements / cluster.link.ranks));
  return Math.min(await availableCores(), usefulThreads(elements));
}

export interface TeamOptions {
  readonly threads: number;
  /** To the other partitions, if there are any. */
  readonly link?: Link;
  /** Whether each input is a whole buffer that the caller gives up. */
  readonly ownsInputs?: boolean;
  /** The GPU that is to take the steps. */
  readonly driver?: Driver;
  readonly signal?: AbortSignal;
  readonly interrupt?: AbortSignal;
  readonly onIteration?: (iteration: Iteration) => void;
}

function outOfMemory(cause?: unknown, link?: Link, Kind = OutOfMemoryError): OutOfMemoryError {
  const more = link && "mpiLibrary" in link ? "Start more ranks" : "Raise partitions";
  const advice = `${more}, crop or coarsen the model, or ${IS_BROWSER ? "close other tabs" : "lift any limit on memory"}`;
  return (
    addressSpaceFault(cause) ??
    new Kind(`The solver ran out of memory (a partition can address ${MOST_GIB} GiB). ${advice}.`, { cause })
  );
}

/** Neither Rust's allocator nor the JavaScript engine gives a lack of memory a class of its own. */
export function explainFailure(cause: unknown, link?: Link): TrabeculaError {
  const reason = (cause instanceof Error ? cause.message : String(cause)).replace(/\s+/g, " ");
  if (reason.startsWith(OTHER_RANK)) return new TrabeculaError(reason.slice(OTHER_RANK.length));
  if (/memory allocation of|capacity overflow/i.test(reason)) return outOfMemory(cause, link, AddressSpaceError);
  const ranOut =
    /could not allocate|allocation failed|heap out of memory/i.test(reason) ||
    (IS_BROWSER && /out of memory/i.test(reason));
  return ranOut ? outOfMemory(cause, link) : new ThreadFailedError(`A solver thread failed (${reason}).`, { cause });
}

/** A word that a busy thread can read, and that turns 1 when the signal is aborted. */
function flagOf(signal: AbortSignal | undefined, until: AbortSignal): Int32Array | undefined {
  if (!signal || typeof SharedArrayBuffer === "undefined") return undefined;
  const flag = new Int32Array(new SharedArrayBuffer(4)).fill(Number(signal.aborted));
  signal.addEventListener("abort", () => Atomics.store(flag, 0, 1), { signal: until });
  return flag;
}

/** Copies to hand over. A message would copy each array twice, and the whole buffer of a part of one. */
function copiesOf(cases: readonly Inputs[], areOwned = false): { cases: Inputs[]; buffers: ArrayBuffer[] } {
  const copies = new Map<ArrayBufferView, Uint8Array<ArrayBuffer>>();
  for (const view of cases.flatMap(Object.values) as Inputs[string][]) {
    if (!view || copies.has(view)) continue;
    const bytes = new Uint8Array(view.buffer as ArrayBuffer, view.byteOffset, view.byteLength);
    copies.set(view, areOwned ? bytes : bytes.slice());
  }
  const copied = (inputs: Inputs): Inputs =>
    Object.fromEntries(Object.entries(inputs).map(([name, view]) => [name, view && copies.get(view)]));
  return { cases: cases.map(copied), buffers: Array.from(copies.values(), ({ buffer }) => buffer) };
}

/** Runs one entry point of the solver module on threads of its own, which have all been released when this settles. */
export async function runTeam(entry: Entry, cases: readonly Inputs[], options: TeamOptions): Promise<LeaderResult[]> {
  const { threads, link, signal, onIteration } = options;
  signal?.throwIfAborted();
  const compiling = compileModule("solver");
  compiling.catch(() => {});
  const spare = takeSpareThread();
  let pool: WorkerPool | undefined;
  let usedBytes = Number.POSITIVE_INFINITY;
  const results = new MessageChannel();
  const listening = new AbortController();
  try {
    if (threads > 1 || !spare) pool = await startWorkers(spare ? threads - 1 : threads);
    const leader = (spare?.pool ?? pool) as WorkerPool;
    const module = await compiling;
    signal?.throwIfAborted();
    const solved = await new Promise<LeaderResult[]>((resolve, reject) => {
      signal?.addEventListener("abort", () => reject(signal.reason), { signal: listening.signal });
      results.port1.onmessage = ({ data }: MessageEvent<Iteration | LeaderResult[]>): void => {
        try {
          if (Array.isArray(data)) resolve(data);
          else onIteration?.(data);
        } catch (error) {
          reject(error);
        }
      };
      results.port1.onmessageerror = (): void => reject(outOfMemory());
      const start = (on: WorkerPool | undefined, task: LeaderTask | HelperTask, moved: Transferable[]): void =>
        void on?.run(task, moved).catch((cause) => reject(explainFailure(cause, link)));
      const channels = Array.from({ length: threads - 1 }, () => new MessageChannel());
      const helpers = channels.map((channel) => channel.port1);
      const caller = results.port2;
      const device = options.driver?.connect(reject);
      const flags = { stopFlag: leader.stopFlag, interruptFlag: flagOf(options.interrupt, listening.signal) };
      const ports = [...helpers, caller, ...(device ? [device.port] : [])];
      const own = copiesOf(cases, options.ownsInputs);
      start(leader, { module, entry, cases: own.cases, helpers, caller, device, link, ...flags }, [
        ...ports,
        ...own.buffers,
      ]);
      for (const { port2 } of channels) start(pool, { module, leader: port2 }, [port2]);
    });
    usedBytes = solved[solved.length - 1].peakBytes;
    return solved;
  } finally {
    listening.abort();
    results.port1.close();
    await Promise.all([pool?.destroy(), spare && releaseThread(spare, usedBytes)]);
  }
}
