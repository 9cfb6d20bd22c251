// The transport between processes. Waits poll and then sleep, so that ranks can share a core and hear of a fault.

import { utf8 } from "../../formats/shared/bytes.js";
import type { Mpi, MpiRequest } from "../../platform/mpi.js";
import { OTHER_RANK } from "../errors.js";
import type { Transport } from "./transport.js";

export const TAGS = { solver: 1, parcel: 2, fault: 3 } as const;

/** MPI counts in 32 bits. */
const MOST_BYTES = 2 ** 30;
const FAULT_BYTES = 4096;
const [SPIN_MS, LONGEST_SLEEP_MS] = [0.2, 2];
/** A partition fits 4 GiB, so none works for more than a few minutes without a message. */
const MOST_SILENT_MINUTES = 15;

const sleeper = new Int32Array(new SharedArrayBuffer(4));

/** Tells rank 0, which ends the job. */
export function reportFault(mpi: Mpi, message: string): void {
  const bytes = new Uint8Array(FAULT_BYTES);
  bytes.set(utf8(message).subarray(0, FAULT_BYTES));
  new MpiTransport(mpi, TAGS.fault).sendNow(0, bytes);
}

export class MpiTransport implements Transport {
  #pending: MpiRequest[] = [];

  constructor(
    private readonly mpi: Mpi,
    private readonly tag: number,
  ) {}

  send(rank: number, bytes: Uint8Array): void {
    this.#begin("send", rank, bytes);
  }

  receive(rank: number, bytes: Uint8Array): void {
    this.#begin("receive", rank, bytes);
  }

  sendNow(rank: number, bytes: Uint8Array): void {
    this.send(rank, bytes);
    this.finish();
  }

  receiveNow(rank: number, size: number): Uint8Array<ArrayBuffer> {
    const bytes = new Uint8Array(size);
    this.receive(rank, bytes);
    this.finish();
    return bytes;
  }

  allGather(own: Uint8Array, all: Uint8Array): void {
    this.#pending.push(this.mpi.allGather(own, all));
    this.finish();
  }

  finish(): void {
    // Time is added up by turns, so a job that was suspended has not waited meanwhile.
    for (let waited = 0, before = performance.now(); ; ) {
      this.#pending = this.#pending.filter((request) => !request.isDone());
      if (this.#pending.length === 0) return;
      const now = performance.now();
      [waited, before] = [waited + Math.min(now - before, 100), now];
      if (waited < SPIN_MS) continue;
      this.throwOnFault();
      if (waited > 60_000 * MOST_SILENT_MINUTES) {
        throw new Error(`another rank has not answered for ${MOST_SILENT_MINUTES} minutes, and may have died`);
      }
      // A large message moves only while MPI is called, so sleeps stay short beside the wait.
      Atomics.wait(sleeper, 0, 0, Math.min(waited / 50, LONGEST_SLEEP_MS));
    }
  }

  throwOnFault(): void {
    if (this.tag === TAGS.fault || !this.mpi.hasMessage(this.mpi.anyRank, TAGS.fault)) return;
    const bytes = new MpiTransport(this.mpi, TAGS.fault).receiveNow(this.mpi.anyRank, FAULT_BYTES);
    throw new Error(OTHER_RANK + new TextDecoder().decode(bytes).replace(/\0+$/, ""));
  }

  #begin(action: "send" | "receive", rank: number, bytes: Uint8Array): void {
    for (let first = 0; first < bytes.length; first += MOST_BYTES) {
      this.#pending.push(this.mpi[action](bytes.subarray(first, first + MOST_BYTES), rank, this.tag));
    }
  }
}
