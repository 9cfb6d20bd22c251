import { type KernelTask, serveKernels } from "../image/kernel-server.js";
import { promising } from "../platform/suspend.js";
import { createMemory } from "./address-space.js";
import { HeldInputs } from "./held-inputs.js";
import {
  type Entry,
  type Exchange,
  type Inputs,
  type Iteration,
  instantiate,
  type Outputs,
  type Pointer,
} from "./instance.js";
import { Rings } from "./partitions/rings.js";
import type { Link, Transport } from "./partitions/transport.js";
import { type DeviceChannel, linkTo } from "./webgpu/link.js";

/**
 * The leader creates the memory and shares it with the helpers. The calling thread never holds it, so it goes back to
 * the system the moment the workers end, not at some later garbage collection.
 */
export interface LeaderTask {
  readonly module: WebAssembly.Module;
  readonly entry: Entry;
  /** The first has the body too. Only `solve` takes more than one. */
  readonly cases: readonly Inputs[];
  readonly helpers: readonly MessagePort[];
  /** Takes each `Iteration`, then an array with a `LeaderResult` for each case up to any that failed. */
  readonly caller: MessagePort;
  readonly device?: DeviceChannel;
  /** To the other partitions, if there are any. */
  readonly link?: Link;
  /** Not 0 once the job is no longer wanted. */
  readonly stopFlag?: Int32Array;
  /** Not 0 once the solver is to hand back what it has. */
  readonly interruptFlag?: Int32Array;
}

export type HelperTask = Pick<LeaderTask, "module"> & { readonly leader: MessagePort };

export interface LeaderResult {
  readonly outputs: Outputs;
  readonly peakBytes: number;
  readonly seconds: number;
  readonly parallelSeconds: number;
}

interface HelperStart {
  readonly memory: WebAssembly.Memory;
  readonly stackTop: Pointer;
}

async function openTransport(link: Link, throwIfStopped: () => void): Promise<Transport> {
  if ("rings" in link) return new Rings(link.rings, link.rank, link.ranks, throwIfStopped);
  const [{ openMpi }, { MpiTransport, TAGS }] = await Promise.all([
    import("../platform/mpi.js"),
    import("./partitions/mpi-transport.js"),
  ]);
  return new MpiTransport(openMpi(link.mpiLibrary), TAGS.solver);
}

async function lead(task: LeaderTask): Promise<void> {
  const { module, entry, cases, helpers, caller, device, link, stopFlag, interruptFlag } = task;
  const memory = createMemory();
  const inputs = new HeldInputs(cases);
  const results: LeaderResult[] = [];
  let [started, sharedMs] = [performance.now(), 0];
  const throwIfStopped = (): void => {
    if (stopFlag && Atomics.load(stopFlag, 0) !== 0) throw new Error("it was stopped");
  };
  const endCase = (): void => {
    const [seconds, parallelSeconds] = [(performance.now() - started) / 1000, sharedMs / 1000];
    results.push({ outputs: exchange.outputs, seconds, parallelSeconds, peakBytes: memory.buffer.byteLength });
    [exchange.outputs, started, sharedMs] = [{}, performance.now(), 0];
  };
  const exchange: Exchange = {
    input: (name) => inputs.get(results.length, name),
    release: (name) => inputs.release(results.length, name),
    outputs: {},
    device: device && linkTo(device),
    transport: link && (await openTransport(link, throwIfStopped)),
    calls: {
      progress(iteration, error, residual, measure, loadFactor) {
        throwIfStopped();
        caller.postMessage({ loadCase: results.length, iteration, error, residual, measure, loadFactor } as Iteration);
      },
      sharing(begins) {
        if (begins) throwIfStopped();
        sharedMs += begins ? -performance.now() : performance.now();
      },
      is_interrupted: () => interruptFlag !== undefined && Atomics.load(interruptFlag, 0) !== 0,
      cases_left: () => cases.length - results.length - 1,
      next_case: endCase,
    },
  };
  const solver = await instantiate(module, memory, exchange);
  for (const helper of helpers) helper.postMessage({ memory, stackTop: solver.new_stack() } satisfies HelperStart);
  const run = exchange.device?.suspends ? promising(solver[entry]) : solver[entry];
  await run(helpers.length + 1);
  endCase();
  const buffers = results.flatMap(({ outputs }) => Object.values(outputs) as ArrayBuffer[]);
  caller.postMessage(results, buffers);
}

async function help({ module, leader }: HelperTask): Promise<void> {
  const { memory, stackTop } = await new Promise<HelperStart>((resolve) => {
    leader.onmessage = (event: MessageEvent<HelperStart>): void => resolve(event.data);
  });
  const solver = await instantiate(module, memory);
  // Every instance starts on the leader's stack.
  solver.__stack_pointer.value = stackTop;
  solver.help();
}

/** An empty task, by which the pool learns that a thread has loaded this file. */
export function load(): void {}

export default async function work(task: LeaderTask | HelperTask | KernelTask): Promise<void> {
  if ("requests" in task) return serveKernels(task);
  return "leader" in task ? help(task) : lead(task);
}
