/*
 * The voxel module's kernels on threads. Each thread has an instance of its own and is sent copies, so no memory is
 * shared, and all of it goes back to the system when the threads end.
 */

import { OutOfMemoryError } from "../model/errors.js";
import type { VoxelArray } from "../model/image.js";
import { availableCores } from "../platform/resources.js";
import { compileModule } from "../platform/wasm.js";
import { startWorkers } from "../platform/workers.js";
import type { KernelOptions } from "./kernel-options.js";
import { type KernelReply, type KernelRequest, KernelServer, type KernelTask } from "./kernel-server.js";
import type { VoxelModule } from "./voxel-module.js";

/** Fewer voxels would not repay the start of a thread, and leave little memory behind in the caller's instance. */
const VOXELS_PER_THREAD = 2 ** 20;

type Callable = (...args: never[]) => unknown;
type Constructor = new (...args: never[]) => unknown;
type KeysOf<Owner, Kind> = { [Key in keyof Owner]: Owner[Key] extends Kind ? Key : never }[keyof Owner] & string;

/** The functions or methods of something on another thread. Arguments are copies, so a kernel cannot change them. */
export interface Remote<Owner> {
  call<Name extends KeysOf<Owner, Callable>>(
    name: Name,
    ...args: Parameters<Extract<Owner[Name], Callable>>
  ): Promise<ReturnType<Extract<Owner[Name], Callable>>>;
}

export interface KernelThread extends Remote<VoxelModule> {
  /** From 0. */
  readonly index: number;
  /** An object that stays on this thread. It is freed at the end, if not before. */
  create<Name extends KeysOf<VoxelModule, Constructor>>(
    name: Name,
    ...args: ConstructorParameters<VoxelModule[Name]>
  ): Promise<Remote<InstanceType<VoxelModule[Name]>>>;
}

/** Its own `call` and `create` go to the first thread. */
export interface Kernels extends KernelThread {
  readonly size: number;
  /** Each thread takes the next item when it is free. The results are in the order of the items. */
  map<Item, Result>(
    items: readonly Item[],
    task: (item: Item, thread: KernelThread) => Promise<Result>,
  ): Promise<Result[]>;
  onEach<Result>(task: (thread: KernelThread) => Promise<Result>): Promise<Result[]>;
}

type Ask = (request: KernelRequest) => Promise<KernelReply>;

function kernelsOf(asks: readonly Ask[], signal: AbortSignal | undefined): Kernels {
  const threads = asks.map((ask, index): KernelThread => {
    const send = async (request: KernelRequest): Promise<never> => {
      signal?.throwIfAborted();
      const { value, error, trapped } = await ask(request);
      // Callers check the arguments, so the module traps only when its memory runs out.
      const message = "The work on the image ran out of memory (a thread can address 4 GiB). Crop or coarsen it.";
      if (error) throw trapped ? new OutOfMemoryError(message, { cause: error }) : error;
      return value as never;
    };
    return {
      index,
      call: (name, ...args) => send({ name, args }),
      async create(name, ...args) {
        const object: number = await send({ name, args, create: true });
        return { call: (name, ...args) => send({ name, args, object }) };
      },
    };
  });
  const onEach: Kernels["onEach"] = (task) => Promise.all(threads.map(task));
  return {
    ...threads[0],
    size: threads.length,
    onEach,
    async map(items, task) {
      const [results, waiting] = [new Array(items.length), items.entries()];
      await onEach(async (thread) => {
        for (const [index, item] of waiting) results[index] = await task(item, thread);
      });
      return results;
    },
  };
}

function askThrough(port: MessagePort, fail: (error: unknown) => void): Ask {
  const waiting: ((reply: KernelReply) => void)[] = [];
  port.onmessage = ({ data }: MessageEvent<KernelReply>): void => waiting.shift()?.(data);
  port.onmessageerror = (): void => fail(new OutOfMemoryError("No memory is left for the image. Crop or coarsen it."));
  return (request) =>
    new Promise((resolve) => {
      const copies: ArrayBufferLike[] = [];
      const args = request.args.map((value) => {
        // A message would copy the whole buffer of a part of an array.
        if (!ArrayBuffer.isView(value) || !(value.buffer instanceof ArrayBuffer)) return value;
        const copy = Uint8Array.prototype.slice.call(value); // A Buffer's own slice does not copy.
        copies.push(copy.buffer);
        return copy;
      });
      port.postMessage({ ...request, args }, copies);
      waiting.push(resolve);
    });
}

/**
 * Lends `use` the kernels, on as many threads as so many voxels and tasks repay. They have all ended when this
 * settles. Work that is cut into the same pieces gives the same bits on any number of threads.
 */
export async function withKernels<Result>(
  { voxels, tasks = Infinity, threads, signal }: KernelOptions & { readonly voxels: number; readonly tasks?: number },
  use: (kernels: Kernels) => Promise<Result>,
): Promise<Result> {
  const module = await compileModule("voxel");
  signal?.throwIfAborted();
  if (voxels <= VOXELS_PER_THREAD) {
    const server = new KernelServer(module);
    return use(kernelsOf([async (request) => server.answer(request)], signal)).finally(() => server.free());
  }
  const size = Math.min(threads ?? (await availableCores()), Math.ceil(voxels / VOXELS_PER_THREAD), tasks);
  const pool = await startWorkers(size);
  const channels = Array.from({ length: size }, () => new MessageChannel());
  const listening = new AbortController();
  try {
    signal?.throwIfAborted();
    return await new Promise<Result>((resolve, reject) => {
      signal?.addEventListener("abort", () => reject(signal.reason), { signal: listening.signal });
      for (const { port2 } of channels) {
        pool.run({ module, requests: port2 } satisfies KernelTask, [port2]).catch(reject);
      }
      const asks = channels.map(({ port1 }) => askThrough(port1, reject));
      use(kernelsOf(asks, signal)).then(resolve, reject);
    });
  } finally {
    listening.abort();
    for (const { port1 } of channels) port1.close();
    await pool.destroy();
  }
}

/** Planes along z, each range without its upper bound. */
export interface Slab {
  /** Its own planes. */
  readonly first: number;
  readonly end: number;
  /** Those with the halo, as far as the image goes. */
  readonly from: number;
  readonly to: number;
}

export function slabsOf(planes: number, thickness: number, halo = 0): Slab[] {
  return Array.from({ length: Math.ceil(planes / thickness) }, (_, index) => {
    const [first, end] = [index * thickness, Math.min(planes, (index + 1) * thickness)];
    return { first, end, from: Math.max(0, first - halo), to: Math.min(planes, end + halo) };
  });
}

/** A view of a slab with its halo, in the values or the rows of bits of a grid. */
export function planesOf<Values extends VoxelArray>(
  values: Values,
  dims: readonly number[],
  { from, to }: Slab,
): Values {
  const plane = values.length / dims[2];
  return values.subarray(from * plane, to * plane) as Values;
}
