// The GPU's end of the way from the solver: one device for one job, and what becomes of its errors.
import { TrabeculaError, type Warn } from "../../model/errors.js";
import { canShareMemory } from "../../platform/runtime.js";
import { canSuspend } from "../../platform/suspend.js";
import { ISOLATION_ADVICE } from "../errors.js";
import type { DeviceReport } from "../types.js";
import type { ChosenAdapter } from "./adapters.js";
import { Buffers, DeviceMemoryError, largestBinding, mebibytes } from "./buffers.js";
import { Hierarchy } from "./hierarchy.js";
import { DeviceIteration, longestAnswerOf, NO_COST } from "./iteration.js";
import { type DeviceChannel, type DeviceRequest, MAILBOX } from "./link.js";
import { Pipelines } from "./program.js";

/** Every adapter can bind this much, and a larger slab would save only a few dispatches. */
const BUFFER_BYTES = 2 ** 27;

function firstLine(cause: unknown): string {
  const message = (cause as { message?: string } | undefined)?.message ?? String(cause);
  return message.trim().split("\n")[0].replace(/\.$/, "") || "no reason was given";
}

/** Unless the GPU `isRequired`, one that cannot take the job leaves it to the CPU, with a warning. */
export async function openDriver(chosen: ChosenAdapter, isRequired: boolean, warn: Warn): Promise<Driver | undefined> {
  if (!canShareMemory() && !canSuspend()) {
    const fault = "This browser can use the GPU only on a page that is cross-origin isolated";
    if (isRequired) throw new TrabeculaError(`${fault}. ${ISOLATION_ADVICE} The engine cpu needs neither.`);
    warn(`${fault}, so the CPU is used.`);
    return undefined;
  }
  const { maxBufferSize, maxStorageBufferBindingSize } = chosen.adapter.limits;
  const requiredLimits = { maxBufferSize, maxStorageBufferBindingSize };
  const device = await chosen.adapter.requestDevice({ requiredLimits }).catch((cause): undefined => {
    const fault = `The GPU ${chosen.name} cannot be opened (${firstLine(cause)})`;
    if (isRequired) throw new TrabeculaError(`${fault}. Check its driver, or use the engine cpu.`, { cause });
    warn(`${fault}, so the CPU is used.`);
  });
  return device && new Driver(chosen, device, isRequired, warn);
}

export class Driver {
  readonly #pipelines: Pipelines;
  readonly #ports: MessagePort[] = [];
  readonly #totals = { corrections: 0, uploadedBytes: 0, downloadedBytes: 0 };
  #hierarchy: Hierarchy;
  #iteration?: DeviceIteration;
  #serving: Promise<void> = Promise.resolve();
  #lossReason?: string;
  /** Once it is, the CPU does the rest. */
  isLost = false;

  constructor(
    private readonly chosen: ChosenAdapter,
    private readonly device: GPUDevice,
    private readonly isRequired: boolean,
    private readonly warn: Warn,
  ) {
    this.#pipelines = new Pipelines(device);
    this.#hierarchy = new Hierarchy(new Buffers(device), Math.min(BUFFER_BYTES, largestBinding(device)));
    void device.lost.then((loss) => {
      this.#lossReason = firstLine(loss);
    });
  }

  /** A channel for the solver's leading thread. `fail` hears of what must end the job. */
  connect(fail: (error: unknown) => void): DeviceChannel {
    const { port1, port2 } = new MessageChannel();
    const { bufferBytes } = this.#hierarchy;
    const longestAnswer = longestAnswerOf(this.#hierarchy);
    const mailbox = canShareMemory() ? new SharedArrayBuffer(MAILBOX.headerBytes + longestAnswer) : undefined;
    const reply = (answer: Uint8Array): void => {
      if (!mailbox) {
        port1.postMessage(this.isLost ? null : answer);
        return;
      }
      const state = new Int32Array(mailbox, 0, 1);
      Atomics.store(state, 0, this.isLost ? MAILBOX.lost : MAILBOX.done);
      Atomics.notify(state, 0);
    };
    port1.onmessage = ({ data }: MessageEvent<DeviceRequest>): void => {
      const answer = mailbox ? new Uint8Array(mailbox, MAILBOX.headerBytes, data.length) : new Uint8Array(data.length);
      this.#serving = this.#serve(data, answer).then(() => reply(answer), fail);
    };
    this.#ports.push(port1);
    return { port: port2, mailbox, longestAnswer, bufferBytes };
  }

  report(): DeviceReport {
    const { all, bytes } = this.#hierarchy.buffers;
    return {
      adapter: this.chosen.name,
      isSoftware: this.chosen.isSoftware,
      bytes,
      largestBufferBytes: all.reduce((largest, { size }) => Math.max(largest, size), 0),
      buffers: all.length,
      ...(this.#iteration?.cost ?? NO_COST),
      ...this.#totals,
    };
  }

  /** Waits for the request in hand, since Dawn does not survive losing its objects under one. */
  async close(): Promise<void> {
    for (const port of this.#ports) port.close();
    await this.#serving;
    this.#hierarchy.buffers.destroy();
    this.device.destroy();
  }

  /** Any fault but a lack of memory counts as losing the device: the CPU can still give the answer. */
  async #serve(request: DeviceRequest, answer: Uint8Array): Promise<void> {
    if (this.isLost) return;
    const filters = ["out-of-memory", "validation", "internal"] as const;
    for (const filter of filters) this.device.pushErrorScope(filter);
    const thrown = await this.#carryOut(request, answer).then(
      () => undefined,
      (error: unknown) => error,
    );
    const pop = (): Promise<unknown> => this.device.popErrorScope().catch((error: unknown) => error);
    const [internal, invalid, outOfMemory] = await Promise.all(filters.map(pop));
    let shortage = thrown instanceof DeviceMemoryError ? thrown : undefined;
    if (outOfMemory && this.#lossReason === undefined) {
      const asked = mebibytes(this.#hierarchy.buffers.bytes);
      shortage = new DeviceMemoryError(`The GPU ${this.chosen.name} ran out of memory at ${asked}`);
    }
    if (shortage && this.isRequired) throw shortage;
    const fault = shortage ?? this.#lossReason ?? internal ?? invalid ?? thrown;
    if (fault === undefined) return;
    this.isLost = true;
    const what = shortage?.fault ?? `The GPU ${this.chosen.name} was lost (${firstLine(fault)})`;
    this.warn(`${what}, so the solve went on on the CPU.`);
  }

  async #carryOut(request: DeviceRequest, answer: Uint8Array): Promise<void> {
    const { command, arrays } = request;
    this.#totals.uploadedBytes += Object.values(arrays).reduce((sum, words) => sum + words.byteLength, 0);
    this.#totals.downloadedBytes += answer.length;
    if (command === "AddLevel" && arrays.level[0] === 0) {
      this.#hierarchy.buffers.destroy();
      this.#hierarchy = new Hierarchy(new Buffers(this.device), this.#hierarchy.bufferBytes);
      this.#iteration = undefined;
    }
    if (command === "AddLevel") this.#hierarchy.addLevel(arrays);
    else if (command === "AddFactor") this.#hierarchy.addFactor(arrays);
    else if (command === "AddSlab") {
      this.#hierarchy.addSlab(arrays);
      // Otherwise the copies that wait to be written would pile up.
      await this.device.queue.onSubmittedWorkDone();
    } else if (command === "EndHierarchy") {
      this.#iteration = new DeviceIteration(this.#hierarchy, this.#pipelines);
    } else if (this.#iteration) {
      if (command === "TakeCorrection" && request.offset === 0) this.#totals.corrections++;
      await this.#iteration.carryOut(request, answer);
    } else throw new Error(`${command} came before the hierarchy`);
  }
}
