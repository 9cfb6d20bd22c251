// The transport between workers of one process: a ring of shared bytes from each to each other.

import type { Transport } from "./transport.js";

/** Looks at the bell, some tens of microseconds' worth, before a waiting thread sleeps. */
const SPINS = 4000;
const SLEEP_MS = 100;

/** A power of two. Only the pages that are used take memory, and most pairs send little. */
const ringBytes = (ranks: number): number => 2 ** Math.min(20, 28 - 2 * Math.ceil(Math.log2(ranks)));
/** A bell for each rank, then for each ring the bytes written and the bytes read so far. */
const counterCount = (ranks: number): number => ranks + 2 * ranks * ranks;

export function newRings(ranks: number): SharedArrayBuffer {
  return new SharedArrayBuffer(4 * counterCount(ranks) + ranks * ranks * ringBytes(ranks));
}

interface Transfer {
  readonly peer: number;
  readonly isSent: boolean;
  /** What is left of it. */
  bytes: Uint8Array;
}

export class Rings implements Transport {
  readonly #counters: Int32Array;
  #pending: Transfer[] = [];

  /** `throwIfStopped` is called now and then during a wait. */
  constructor(
    private readonly buffer: SharedArrayBuffer,
    private readonly rank: number,
    private readonly ranks: number,
    private readonly throwIfStopped: () => void,
  ) {
    this.#counters = new Int32Array(buffer, 0, counterCount(ranks));
  }

  send(peer: number, bytes: Uint8Array): void {
    this.#pending.push({ peer, isSent: true, bytes });
  }

  receive(peer: number, bytes: Uint8Array): void {
    this.#pending.push({ peer, isSent: false, bytes });
  }

  finish(): void {
    while (this.#pending.length > 0) {
      const rung = Atomics.load(this.#counters, this.rank);
      const moved = this.#pending.reduce((sum, transfer) => sum + this.#advance(transfer), 0);
      this.#pending = this.#pending.filter(({ bytes }) => bytes.length > 0);
      if (moved === 0) this.#awaitBell(rung);
    }
  }

  allGather(own: Uint8Array, all: Uint8Array): void {
    all.set(own, this.rank * own.length);
    for (let peer = 0; peer < this.ranks; peer++) {
      if (peer === this.rank) continue;
      this.send(peer, own);
      this.receive(peer, all.subarray(peer * own.length, (peer + 1) * own.length));
    }
    this.finish();
  }

  #awaitBell(rung: number): void {
    for (let spin = 0; spin < SPINS; spin++) if (Atomics.load(this.#counters, this.rank) !== rung) return;
    Atomics.wait(this.#counters, this.rank, rung, SLEEP_MS);
    this.throwIfStopped();
  }

  /** Copies what it can, up to the ring's end, and returns how much that was. The counters wrap around. */
  #advance(transfer: Transfer): number {
    const { peer, isSent, bytes } = transfer;
    const [counters, size] = [this.#counters, ringBytes(this.ranks)];
    const ring = isSent ? this.rank * this.ranks + peer : peer * this.ranks + this.rank;
    const [written, read] = [this.ranks + 2 * ring, this.ranks + 2 * ring + 1];
    const filled = (Atomics.load(counters, written) - Atomics.load(counters, read)) | 0;
    const own = isSent ? written : read;
    const offset = Atomics.load(counters, own) & (size - 1);
    const count = Math.min(bytes.length, isSent ? size - filled : filled, size - offset);
    if (count === 0) return 0;
    const stretch = new Uint8Array(this.buffer, counters.byteLength + ring * size + offset, count);
    if (isSent) stretch.set(bytes.subarray(0, count));
    else bytes.set(stretch);
    transfer.bytes = bytes.subarray(count);
    Atomics.add(counters, own, count);
    Atomics.add(counters, peer, 1);
    Atomics.notify(counters, peer);
    return count;
  }
}
