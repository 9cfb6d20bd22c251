/*
 * Requests upload side by side, and are analysed one at a time: the solver uses every core, and each scan then has all
 * the memory. There is one queue a process, however many handlers it has.
 */
import type { Limits } from "./limits.js";
import { busy } from "./refusal.js";
import { unlessAborted } from "./unless-aborted.js";

/** A body can be in memory twice: as the host gave it, and in our buffer. */
const COPIES = 2;

const all = { requests: 0, bytes: 0, turns: Promise.resolve() };

/** One request's place. It must be left. */
export class Place {
  #bytes = 0;
  #isWaiting = false;

  constructor(private readonly limits: Limits) {
    if (all.requests >= limits.requests) throw busy();
    all.requests++;
  }

  /** Whether other requests have kept it from its turn so far. */
  get isWaiting(): boolean {
    return this.#isWaiting;
  }

  /** The memory that more bodies could take before the queue is full. */
  get reservedBytes(): number {
    return COPIES * Math.max(0, this.limits.queueBytes - all.bytes);
  }

  /** Counts another piece of the body. */
  hold(bytes: number): void {
    if (all.bytes + bytes > this.limits.queueBytes) throw busy();
    all.bytes += bytes;
    this.#bytes += bytes;
  }

  /** Runs `work` once all earlier work has settled. */
  inTurn<T>(signal: AbortSignal, work: () => Promise<T>): Promise<T> {
    const earlier = all.turns;
    this.#isWaiting = true;
    const own = unlessAborted(earlier, signal).then(() => {
      this.#isWaiting = false;
      return work();
    });
    all.turns = Promise.allSettled([earlier, own]).then(() => {});
    return own;
  }

  leave(): void {
    all.requests--;
    all.bytes -= this.#bytes;
  }
}
