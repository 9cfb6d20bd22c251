import { suspending } from "../platform/suspend.js";
import type { Transport } from "./partitions/transport.js";
import type { DeviceLink } from "./webgpu/link.js";

/** An address or a size in bytes. From 2 GiB on, the module passes it as a negative number. */
export type Pointer = number;

/** Named arrays that cross into the solver module. */
export type Inputs = Readonly<Record<string, ArrayBufferView | undefined>>;
export type Outputs = Record<string, ArrayBuffer | undefined>;
export type Entry = "solve" | "solve_plastic" | "derive";

export interface Iteration {
  readonly loadCase: number;
  /** 0 when set-up has ended. */
  readonly iteration: number;
  readonly error: number;
  readonly residual: number;
  /** NaN when no measure was asked for. */
  readonly measure: number;
  /** The share of the load being tried. */
  readonly loadFactor: number;
}

export interface SolverExports extends Record<Entry | "estimate_memory", (threads: number) => void> {
  readonly __stack_pointer: WebAssembly.Global;
  new_stack(): Pointer;
  help(): void;
}

type Call = "progress" | "sharing" | "is_interrupted" | "cases_left" | "next_case";

/** What the leading instance exchanges with JavaScript. */
export interface Exchange {
  /** Of the present load case. */
  input(name: string): ArrayBufferView | undefined;
  /** The module has read this input for the last time. */
  release?(name: string): void;
  outputs: Outputs;
  readonly device?: DeviceLink;
  readonly transport?: Transport;
  /** The imports of crates/solver-wasm/src/host.rs that take no pointer. Without them those imports do nothing. */
  readonly calls?: Record<Call, (...numbers: number[]) => unknown>;
}

const decoder = new TextDecoder();
const unsigned = (pointer: Pointer): number => pointer >>> 0;

export async function instantiate(
  module: WebAssembly.Module,
  memory: WebAssembly.Memory,
  exchange: Exchange = { input: () => undefined, outputs: {} },
): Promise<SolverExports> {
  const { device, transport } = exchange;
  const bytes = (at: Pointer, size: Pointer): Uint8Array => new Uint8Array(memory.buffer, unsigned(at), unsigned(size));
  const word = (at: Pointer): Int32Array => new Int32Array(memory.buffer, unsigned(at), 1);
  // TextDecoder takes no shared memory.
  const text = (at: Pointer, size: Pointer): string => decoder.decode(bytes(at, size).slice());
  const askDevice = (command: Pointer, length: Pointer, answer: Pointer, size: Pointer): unknown =>
    device?.ask(text(command, length), bytes(answer, size));

  const host = {
    ...Object.fromEntries(WebAssembly.Module.imports(module).map(({ name }) => [name, () => 0])),
    ...exchange.calls,
    input_size(name: Pointer, length: Pointer): Pointer {
      const size = exchange.input(text(name, length))?.byteLength ?? 0;
      if (size >= 2 ** 32) throw new Error("capacity overflow");
      return size;
    },
    read_input(name: Pointer, length: Pointer, offset: Pointer, to: Pointer, size: Pointer, keeps: number): void {
      const input = exchange.input(text(name, length));
      if (!input) return;
      bytes(to, size).set(new Uint8Array(input.buffer, input.byteOffset + unsigned(offset), unsigned(size)));
      if (!keeps) exchange.release?.(text(name, length));
    },
    write_output(name: Pointer, length: Pointer, whole: Pointer, offset: Pointer, from: Pointer, size: Pointer): void {
      const key = text(name, length);
      exchange.outputs[key] ??= new ArrayBuffer(unsigned(whole));
      new Uint8Array(exchange.outputs[key], unsigned(offset), unsigned(size)).set(bytes(from, size));
    },
    device_buffer_bytes: (): number => device?.bufferBytes ?? 0,
    device_send: (name: Pointer, length: Pointer, from: Pointer, size: Pointer): void =>
      device?.send(text(name, length), bytes(from, size)),
    device_ask: device?.suspends ? suspending(askDevice) : askDevice,
    send: (rank: number, from: Pointer, size: Pointer): void => transport?.send(rank, bytes(from, size)),
    receive: (rank: number, to: Pointer, size: Pointer): void => transport?.receive(rank, bytes(to, size)),
    finish_messages: (): void => transport?.finish(),
    all_gather: (from: Pointer, size: Pointer, to: Pointer, whole: Pointer): void =>
      transport?.allGather(bytes(from, size), bytes(to, whole)),
    wait: (address: Pointer, value: number): void => void Atomics.wait(word(address), 0, value),
    wake_all: (address: Pointer): void => void Atomics.notify(word(address), 0),
    abort(message: Pointer, length: Pointer): never {
      throw new Error(text(message, length));
    },
  };
  return (await WebAssembly.instantiate(module, { env: { memory }, host })).exports as unknown as SolverExports;
}
