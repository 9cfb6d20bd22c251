import { TrabeculaError } from "../model/errors.js";
import { addressSpaceFault } from "../platform/address-limit.js";
import { OutOfMemoryError } from "../platform/errors.js";
import { availableCores } from "../platform/resources.js";
import { IS_BROWSER } from "../platform/runtime.js";
import { compileModule, hasWideMemory, isWideMemoryForced, WIDE_RUNTIME } from "../platform/wasm.js";
import { startWorkers, type WorkerPool } from "../platform/workers.js";
import { type AddressSpace, NARROW, WIDE } from "./address-space.js";
import { ThreadFailedError } from "./errors.js";
import type { Entry, Inputs, Iteration } from "./instance.js";
import { releaseThread, takeSpareThread } from "./spare-threads.js";
import type { Driver } from "./webgpu/driver.js";
import type { HelperTask, LeaderResult, LeaderTask } from "./worker.js";

/** A thread takes some tens of milliseconds to start, which fewer elements would not repay. */
const ELEMENTS_PER_THREAD = 20_000;

export function usefulThreads(elements: number): number {
  return Math.ceil(elements / ELEMENTS_PER_THREAD);
}

export async function defaultThreads(elements: number): Promise<number> {
  return Math.min(await availableCores(), usefulThreads(elements));
}

export interface TeamOptions {
  readonly threads: number;
  /** Runs the 64-bit module, which can address 16 GiB and not only 4. It needs `hasWideMemory()`. */
  readonly wide?: boolean;
  /** The GPU that is to take the steps. */
  readonly driver?: Driver;
  readonly signal?: AbortSignal;
  readonly interrupt?: AbortSignal;
  readonly onIteration?: (iteration: Iteration) => void;
}

function outOfMemory({ mostGiB }: AddressSpace, cause?: unknown): OutOfMemoryError {
  const first = hasWideMemory() ? "Ask for fewer fields" : `Use ${WIDE_RUNTIME} for up to ${WIDE.mostGiB} GiB`;
  const advice = `${first}, crop or coarsen the model, or ${IS_BROWSER ? "close other tabs" : "lift any limit on memory"}`;
  return (
    addressSpaceFault(cause) ??
    new OutOfMemoryError(`The solver ran out of memory (it can address ${mostGiB} GiB). ${advice}.`, { cause })
  );
}

/** Neither Rust's allocator nor the JavaScript engine gives a lack of memory a class of its own. */
export function explainFailure(cause: unknown, space: AddressSpace): TrabeculaError {
  const reason = (cause instanceof Error ? cause.message : String(cause)).replace(/\s+/g, " ");
  const ranOut =
    /memory allocation of|capacity overflow|could not allocate|allocation failed|heap out of memory/i.test(reason) ||
    (IS_BROWSER && /out of memory/i.test(reason));
  return ranOut ? outOfMemory(space, cause) : new ThreadFailedError(`A solver thread failed (${reason}).`, { cause });
}

/** A word that a busy thread can read, and that turns 1 when the signal is aborted. */
function flagOf(signal: AbortSignal | undefined, until: AbortSignal): Int32Array | undefined {
  if (!signal || typeof SharedArrayBuffer === "undefined") return undefined;
  const flag = new Int32Array(new SharedArrayBuffer(4)).fill(Number(signal.aborted));
  signal.addEventListener("abort", () => Atomics.store(flag, 0, 1), { signal: until });
  return flag;
}

/** Copies to hand over. A message would copy each array twice, and the whole buffer of a part of one. */
function copiesOf(cases: readonly Inputs[]): { cases: Inputs[]; buffers: ArrayBuffer[] } {
  const copies = new Map<ArrayBufferView, Uint8Array<ArrayBuffer>>();
  for (const view of cases.flatMap(Object.values) as Inputs[string][]) {
    if (view && !copies.has(view))
      copies.set(view, new Uint8Array(view.buffer, view.byteOffset, view.byteLength).slice());
  }
  const copied = (inputs: Inputs): Inputs =>
    Object.fromEntries(Object.entries(inputs).map(([name, view]) => [name, view && copies.get(view)]));
  return { cases: cases.map(copied), buffers: Array.from(copies.values(), ({ buffer }) => buffer) };
}

/** Runs one entry point of the solver module on threads of its own, which have all been released when this settles. */
export async function runTeam(entry: Entry, cases: readonly Inputs[], options: TeamOptions): Promise<LeaderResult[]> {
  const { threads, signal, onIteration } = options;
  signal?.throwIfAborted();
  const wide = options.wide || isWideMemoryForced();
  if (wide && !hasWideMemory()) {
    const remedy = isWideMemoryForced() ? ", or unset TRABECULA_WIDE_MEMORY" : "";
    throw new TrabeculaError(`This runtime has no 64-bit WebAssembly memory. Use ${WIDE_RUNTIME}${remedy}.`);
  }
  const space = wide ? WIDE : NARROW;
  const compiling = compileModule(space.module);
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
      results.port1.onmessageerror = (): void => reject(outOfMemory(space));
      const start = (on: WorkerPool | undefined, task: LeaderTask | HelperTask, moved: Transferable[]): void =>
        void on?.run(task, moved).catch((cause) => reject(explainFailure(cause, space)));
      const channels = Array.from({ length: threads - 1 }, () => new MessageChannel());
      const helpers = channels.map((channel) => channel.port1);
      const caller = results.port2;
      const device = options.driver?.connect(reject);
      const flags = { stopFlag: leader.stopFlag, interruptFlag: flagOf(options.interrupt, listening.signal) };
      const ports = [...helpers, caller, ...(device ? [device.port] : [])];
      const own = copiesOf(cases);
      start(leader, { module, wide, entry, cases: own.cases, helpers, caller, device, ...flags }, [
        ...ports,
        ...own.buffers,
      ]);
      for (const { port2 } of channels) start(pool, { module, wide, leader: port2 }, [port2]);
    });
    usedBytes = solved[solved.length - 1].peakBytes;
    return solved;
  } finally {
    listening.abort();
    results.port1.close();
    await Promise.all([pool?.destroy(), spare && releaseThread(spare, usedBytes)]);
  }
}

/** As `runTeam`, but a job that outgrows the 32-bit module starts again on the other, where there is one. */
export const runWidening: typeof runTeam = (entry, cases, options) =>
  runTeam(entry, cases, options).catch((error: unknown) => {
    if (!(error instanceof OutOfMemoryError) || options.wide || !hasWideMemory()) throw error;
    return runTeam(entry, cases, { ...options, wide: true });
  });
