/* A thread for the solver's leader that is ready before it is needed. Helpers may come late, and hold nobody up. */
import { spareAddresses } from "../platform/address-limit.js";
import { startWorkers, type WorkerPool } from "../platform/workers.js";

export interface SpareThread {
  readonly pool: WorkerPool;
  /** Solver memory of its earlier jobs, which it may hold until it ends. */
  readonly heldBytes: number;
}

const MOST_HELD_BYTES = 64 * 2 ** 20;

const spares: SpareThread[] = [];
let keepsThreads = false;

/** For a process that solves one model after another: a thread takes longer to start than a small one to solve. */
export function keepSolverThreads(): void {
  keepsThreads = true;
}

/** Starts a thread for `job`'s first solve, to load while the job builds its model. */
export async function withThreadStarted<Result>(job: () => Promise<Result>): Promise<Result> {
  // In a limited address space, a team's threads must be counted and started together.
  if (spares.length > 0 || Number.isFinite(spareAddresses())) return job();
  spares.push({ pool: await startWorkers(1), heldBytes: 0 });
  return job().finally(() => (keepsThreads ? undefined : takeSpareThread()?.pool.destroy()));
}

export function takeSpareThread(): SpareThread | undefined {
  return spares.pop();
}

/** Ends the thread or keeps it. `usedBytes` is its solver's memory, or infinite if the job did not finish. */
export async function releaseThread({ pool, heldBytes }: SpareThread, usedBytes: number): Promise<void> {
  if (keepsThreads && heldBytes + usedBytes <= MOST_HELD_BYTES) spares.push({ pool, heldBytes: heldBytes + usedBytes });
  else await pool.destroy();
}
