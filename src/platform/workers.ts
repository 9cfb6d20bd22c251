import { spareThreads } from "./address-limit.js";
import { OutOfMemoryError } from "./errors.js";
import { bundledFile } from "./runtime.js";

export interface WorkerPool {
  /** Set to 1 by `destroy`, for a busy task to heed: a browser lets such a thread run on for seconds. */
  readonly stopFlag?: Int32Array;
  /** Runs the worker entry point on a task. Rejects if it throws or its thread dies. */
  run(task: unknown, transfer: readonly Transferable[]): Promise<unknown>;
  /** Ends every thread as soon as all have started, also one that is waiting or in the middle of a task. */
  destroy(): Promise<void>;
}

/** Starts `size` threads that each take one task at a time. `entry` names a bundled file that also exports `load`. */
export async function startWorkers(size: number, entry = "worker"): Promise<WorkerPool> {
  const { Piscina } = await import("piscina");
  const room = spareThreads();
  if (size > room) {
    const advice = room > 0 ? `Set threads to ${room} or fewer, or raise the limit` : "Raise the limit";
    throw new OutOfMemoryError(
      `This process's address space (ulimit -v) has no room for ${size} more threads. ${advice}.`,
    );
  }
  const pool = new Piscina({
    filename: bundledFile(entry).href,
    minThreads: size,
    maxThreads: size,
    atomics: "disabled",
    recordTiming: false,
    // In place of 512 MiB of address space for each thread's JavaScript.
    resourceLimits: { codeRangeSizeMb: 64 },
    // Flags such as --input-type or --import belong to the caller's script, and can keep a worker from starting.
    execArgv: [],
  });
  // Node 20 aborts the whole process if a thread is ended while it loads a module. So each gets an empty task first.
  const loads = Array.from({ length: size }, () => pool.run(null, { name: "load" }));
  const poolFailed = new Promise<never>((_, reject) => pool.on("error", reject));
  const broken = Promise.race([poolFailed, Promise.all(loads).then(() => poolFailed)]);
  // A race with `broken` would keep every task's caller alive for as long as the pool lasts.
  const waiting = new Set<(fault: unknown) => void>();
  let isBroken = false;
  broken.catch((fault) => {
    isBroken = true;
    for (const reject of waiting) reject(fault);
  });
  const run: WorkerPool["run"] = (task, transfer) =>
    isBroken
      ? broken
      : new Promise((resolve, reject) => {
          waiting.add(reject);
          const running = pool.run(task, { transferList: transfer as never });
          running.then(resolve, reject).finally(() => waiting.delete(reject));
        });
  const loaded = Promise.race([Promise.allSettled(loads), poolFailed.catch(() => {})]);
  // A task may reserve nearly all the addresses that are left.
  if (Number.isFinite(room)) await loaded;
  return {
    run,
    destroy: () => loaded.then(() => pool.destroy()),
  };
}
