// The solver's end of the way to the GPU. WebGPU answers only asynchronously, so the calling thread drives it, while
// the solver's thread posts a request and sleeps until the answer is in their shared mailbox. Where threads can share no
// memory, the answer comes as a message, and the solver module is suspended until then.

export type DeviceArrays = Readonly<Record<string, Uint32Array<ArrayBuffer>>>;

export interface DeviceRequest {
  /** A `Command` of crates/solver/src/device.rs. */
  readonly command: string;
  readonly arrays: DeviceArrays;
  /** The bytes of the answer that are wanted now. A long answer takes several requests. */
  readonly offset: number;
  readonly length: number;
}

export interface DeviceChannel {
  readonly port: MessagePort;
  /** One word of state, then the answer. Without it, the port takes each answer, or null if the device is lost. */
  readonly mailbox?: SharedArrayBuffer;
  readonly longestAnswer: number;
  /** The size that no buffer should exceed. */
  readonly bufferBytes: number;
}

export const MAILBOX = { headerBytes: 8, waiting: 0, done: 1, lost: 2 } as const;

export interface DeviceLink {
  readonly bufferBytes: number;
  /** Whether `ask` gives a promise. */
  readonly suspends: boolean;
  send(name: string, bytes: Uint8Array): void;
  /** Gives false if the device is lost. */
  ask(command: string, answer: Uint8Array): boolean | Promise<boolean>;
}

export function linkTo({ port, mailbox, longestAnswer, bufferBytes }: DeviceChannel): DeviceLink {
  let arrays: Record<string, Uint32Array<ArrayBuffer>> = {};

  /** Posts the request for each piece of the answer in turn, and yields the place for that piece. */
  function* requestPieces(command: string, answer: Uint8Array): Generator<Uint8Array> {
    for (let offset = 0; offset < Math.max(answer.length, 1); offset += longestAnswer) {
      const piece = answer.subarray(offset, offset + longestAnswer);
      const buffers = Object.values(arrays).map((words) => words.buffer);
      port.postMessage({ command, arrays, offset, length: piece.length } satisfies DeviceRequest, buffers);
      arrays = {};
      yield piece;
    }
  }

  function askByMailbox(shared: SharedArrayBuffer, command: string, answer: Uint8Array): boolean {
    const state = new Int32Array(shared, 0, 1);
    for (const piece of requestPieces(command, answer)) {
      // A notice can come late, and so wake the wait for the next answer.
      while (Atomics.load(state, 0) === MAILBOX.waiting) Atomics.wait(state, 0, MAILBOX.waiting);
      if (Atomics.exchange(state, 0, MAILBOX.waiting) === MAILBOX.lost) return false;
      piece.set(new Uint8Array(shared, MAILBOX.headerBytes, piece.length));
    }
    return true;
  }

  async function askByMessage(command: string, answer: Uint8Array): Promise<boolean> {
    for (const piece of requestPieces(command, answer)) {
      const { data } = await new Promise<MessageEvent<Uint8Array | null>>((resolve) => {
        port.onmessage = resolve;
      });
      if (!data) return false;
      piece.set(data);
    }
    return true;
  }

  return {
    bufferBytes,
    suspends: !mailbox,
    send: (name, bytes) => Object.assign(arrays, { [name]: new Uint32Array(bytes.slice().buffer) }),
    ask: (command, answer) => (mailbox ? askByMailbox(mailbox, command, answer) : askByMessage(command, answer)),
  };
}
