// Jobs and results between ranks: plain data as JSON, with its arrays sent behind it as they lie.

import { utf8 } from "../../formats/shared/bytes.js";
import type { Mpi } from "../../platform/mpi.js";
import { nodeModule } from "../../platform/runtime.js";
import { MpiTransport, TAGS } from "./mpi-transport.js";

const IDLE_SLEEP_MS = 2;

/** What stands for an array in the JSON. */
interface Placeholder {
  readonly byteLength: number;
  readonly isView: boolean;
}

export function sendParcel(mpi: Mpi, rank: number, content: unknown): void {
  const arrays: Uint8Array[] = [];
  const json = JSON.stringify(content, (_, value: unknown) => {
    const isView = ArrayBuffer.isView(value);
    if (!(isView || value instanceof ArrayBuffer)) return value;
    arrays.push(isView ? new Uint8Array(value.buffer, value.byteOffset, value.byteLength) : new Uint8Array(value));
    return { byteLength: value.byteLength, isView } satisfies Placeholder;
  });
  const [transport, text] = [new MpiTransport(mpi, TAGS.parcel), utf8(json)];
  for (const bytes of [new Uint8Array(Uint32Array.of(text.length).buffer), text, ...arrays])
    transport.send(rank, bytes);
  transport.finish();
}

/** It waits for any length of time, and leaves the thread free meanwhile. Views come as bytes. */
export async function receiveParcel<Content>(mpi: Mpi, rank: number): Promise<Content> {
  const [transport, { setTimeout }] = [new MpiTransport(mpi, TAGS.parcel), await nodeModule("timers/promises")];
  while (!mpi.hasMessage(rank, TAGS.parcel)) {
    transport.throwOnFault();
    await setTimeout(IDLE_SLEEP_MS);
  }
  const [length] = new Uint32Array(transport.receiveNow(rank, 4).buffer);
  return JSON.parse(new TextDecoder().decode(transport.receiveNow(rank, length)), (_, value: Placeholder | null) => {
    if (value?.isView === undefined) return value;
    const bytes = transport.receiveNow(rank, value.byteLength);
    return value.isView ? bytes : bytes.buffer;
  });
}
