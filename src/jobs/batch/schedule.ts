/* How many scans run at once, and on how many threads. Scans side by side use cores better than threads of one scan. */
import type { ScanEstimate } from "./types.js";

export interface Capacity {
  readonly cores: number;
  readonly bytes: number;
  /** The user's choice of how many scans run at once, whatever their memory. */
  readonly jobs?: number | null;
}

export interface Demand extends ScanEstimate {
  /** Whether the user chose its threads. */
  readonly isFixed: boolean;
}

/** The threads with which a scan can start now, or undefined if it must wait. `waiting` counts the scan itself. */
export function threadsToStart(
  next: Demand,
  waiting: number,
  running: readonly ScanEstimate[],
  { cores, bytes, jobs }: Capacity,
): number | undefined {
  const held = (part: keyof ScanEstimate): number => running.reduce((sum, scan) => sum + scan[part], 0);
  const freeCores = cores - held("threads");
  const freeSlots = jobs
    ? jobs - running.length
    : Math.min(freeCores, Math.floor((bytes - held("bytes")) / next.bytes));
  const share = Math.floor(freeCores / Math.max(1, Math.min(freeSlots, waiting)));
  const threads = next.isFixed ? next.threads : Math.max(1, Math.min(next.threads, share));
  // One that is too large even alone is started, and says so itself.
  if (running.length === 0) return threads;
  return freeSlots >= 1 && (jobs || threads <= freeCores) ? threads : undefined;
}

/** Starts the scans in order, each as soon as there is room. After a rejection it starts no more, and awaits the rest. */
export async function runAll<Scan>(
  scans: readonly Scan[],
  capacity: Capacity,
  demandOf: (scan: Scan) => Promise<Demand>,
  run: (scan: Scan, granted: ScanEstimate) => Promise<void>,
): Promise<void> {
  const running = new Map<Promise<void>, ScanEstimate>();
  const faults: unknown[] = [];
  try {
    for (const [index, scan] of scans.entries()) {
      const demand = await demandOf(scan);
      const room = (): number | undefined =>
        threadsToStart(demand, scans.length - index, [...running.values()], capacity);
      while (room() === undefined) await Promise.race(running.keys());
      if (faults.length > 0) break;
      const granted = { bytes: demand.bytes, threads: room() ?? 1 };
      const task: Promise<void> = run(scan, granted)
        .catch((fault: unknown) => void faults.push(fault))
        .then(() => void running.delete(task));
      running.set(task, granted);
    }
  } finally {
    await Promise.all(running.keys());
  }
  if (faults.length > 0) throw faults[0];
}
