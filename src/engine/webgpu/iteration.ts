// What the solver can ask of a hierarchy that is on the device.
import { freeBuffer } from "../../platform/free-buffer.js";
import type { Hierarchy } from "./hierarchy.js";
import type { DeviceRequest } from "./link.js";
import { plan, scalarCount } from "./plan.js";
import { compile, type Pipelines, type Program } from "./program.js";
import { cyclePasses, type Pass, stepPasses } from "./schedule.js";
import { CORRECTION, RIGHT } from "./vectors.js";

const MAP_READ = 1;
/** Level 0's memory in the buffer of scalars: p·Kp, p·r, the step's length and r·r. */
const STEP_SCALARS = { at: 16, bytes: 16 } as const;

export const NO_COST = {
  dispatchesPerIteration: 0,
  bytesMovedPerIteration: 0,
  submissionsPerIteration: 0,
  bytesReturnedPerIteration: 0,
};

/** In bytes. A longer answer takes several requests. */
export function longestAnswerOf({ bufferBytes }: Hierarchy): number {
  return 4 * Math.floor(Math.min(2 ** 21, bufferBytes) / 4);
}

export class DeviceIteration {
  /** Of the last iteration. */
  cost = { ...NO_COST };
  readonly #device: GPUDevice;
  readonly #scalars: GPUBuffer;
  readonly #readable: GPUBuffer;
  #step?: Program;
  #cycle?: Program & { readonly result: number };

  constructor(
    private readonly hierarchy: Hierarchy,
    private readonly pipelines: Pipelines,
  ) {
    const { buffers, levels } = hierarchy;
    this.#device = buffers.device;
    this.#scalars = buffers.storage(16 * scalarCount(hierarchy));
    this.#readable = buffers.readable(Math.min(longestAnswerOf(hierarchy), 12 * (levels[0].planeStarts.at(-1) ?? 0)));
  }

  async carryOut({ command, arrays, offset }: DeviceRequest, answer: Uint8Array): Promise<void> {
    if (command === "SetResidual") return this.#setResidual(arrays.residual);
    if (command === "ReadResidual") return this.#read(RIGHT, offset, answer);
    if (command === "TakeCorrection") return this.#read(CORRECTION, offset, answer);
    if (command === "Precondition") await this.#precondition(offset, answer);
    else await this.#takeStep(command === "Restart", answer);
    this.cost.submissionsPerIteration++;
    this.cost.bytesReturnedPerIteration += answer.length;
  }

  #setResidual(words: Uint32Array<ArrayBuffer>): void {
    for (const { first, end, vectors, origins } of this.hierarchy.levels[0].slabs) {
      const at = 4 * (origins[RIGHT] + 3 * first);
      if (end > first) this.#device.queue.writeBuffer(vectors.buffer, at, words, 3 * first, 3 * (end - first));
    }
    freeBuffer(words.buffer);
  }

  async #takeStep(restarts: boolean, answer: Uint8Array): Promise<void> {
    this.#step ??= await this.#compile(stepPasses(this.hierarchy));
    if (restarts) this.#device.queue.writeBuffer(this.#scalars, STEP_SCALARS.at, Float32Array.of(0));
    const encoder = this.#start(this.#step);
    encoder.copyBufferToBuffer(this.#scalars, STEP_SCALARS.at, this.#readable, 0, STEP_SCALARS.bytes);
    await this.#submit(encoder, answer);
  }

  /** The cycle runs when the start of its result is asked for. */
  async #precondition(offset: number, answer: Uint8Array): Promise<void> {
    if (!this.#cycle) {
      const { passes, result } = cyclePasses(this.hierarchy);
      this.#cycle = { ...(await this.#compile(passes)), result };
    }
    await this.#read(this.#cycle.result, offset, answer, offset === 0 ? this.#start(this.#cycle) : undefined);
  }

  #compile(passes: readonly Pass[]): Promise<Program> {
    return compile(plan(this.hierarchy, passes), this.pipelines, this.hierarchy.buffers, this.#scalars);
  }

  #start(program: Program): GPUCommandEncoder {
    this.cost = {
      dispatchesPerIteration: program.dispatches,
      bytesMovedPerIteration: program.bytesMoved,
      // The last one is counted when its answer comes.
      submissionsPerIteration: program.submissions - 1,
      bytesReturnedPerIteration: 0,
    };
    return program.start();
  }

  /** Reads the bytes of a vector of level 0 from `offset` on. Reading the correction leaves zeros. */
  #read(
    vector: number,
    offset: number,
    answer: Uint8Array,
    encoder = this.#device.createCommandEncoder(),
  ): Promise<void> {
    for (const { first, end, vectors, origins } of this.hierarchy.levels[0].slabs) {
      const from = Math.max(offset, 12 * first);
      const [at, size] = [4 * origins[vector] + from, Math.min(offset + answer.length, 12 * end) - from];
      if (size <= 0) continue;
      encoder.copyBufferToBuffer(vectors.buffer, at, this.#readable, from - offset, size);
      if (vector === CORRECTION) encoder.clearBuffer(vectors.buffer, at, size);
    }
    return this.#submit(encoder, answer);
  }

  async #submit(encoder: GPUCommandEncoder, answer: Uint8Array): Promise<void> {
    this.#device.queue.submit([encoder.finish()]);
    await this.#readable.mapAsync(MAP_READ, 0, answer.length);
    answer.set(new Uint8Array(this.#readable.getMappedRange(0, answer.length)));
    this.#readable.unmap();
  }
}
