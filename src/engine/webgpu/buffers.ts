import { TrabeculaError } from "../../model/errors.js";
import { freeBuffer } from "../../platform/free-buffer.js";

/** As WebGPU numbers them. Dawn defines no global for them unless it is asked to. */
const USAGE = { mapRead: 1, copySource: 4, copyTarget: 8, storage: 128 } as const;

export class DeviceMemoryError extends TrabeculaError {
  override name = "DeviceMemoryError";

  constructor(readonly fault: string) {
    super(`${fault}. Use the engine cpu or a GPU with more memory, or crop or coarsen the model.`);
  }
}

export function mebibytes(bytes: number): string {
  return `${Number((bytes / 2 ** 20).toPrecision(3))} MiB`;
}

export function largestBinding({ limits }: GPUDevice): number {
  return Math.min(limits.maxStorageBufferBindingSize, limits.maxBufferSize);
}

/** The buffers of one hierarchy. */
export class Buffers {
  readonly all: GPUBuffer[] = [];

  constructor(readonly device: GPUDevice) {}

  get bytes(): number {
    return this.all.reduce((sum, { size }) => sum + size, 0);
  }

  storage(bytes: number): GPUBuffer {
    const most = largestBinding(this.device);
    if (bytes > most) {
      throw new DeviceMemoryError(
        `One plane of the model needs a buffer of ${mebibytes(bytes)}, but the GPU allows ${mebibytes(most)}`,
      );
    }
    return this.#create(bytes, USAGE.storage | USAGE.copySource | USAGE.copyTarget);
  }

  readable(bytes: number): GPUBuffer {
    return this.#create(bytes, USAGE.mapRead | USAGE.copyTarget);
  }

  #create(size: number, usage: number): GPUBuffer {
    const buffer = this.device.createBuffer({ size, usage });
    this.all.push(buffer);
    return buffer;
  }

  destroy(): void {
    for (const buffer of this.all) buffer.destroy();
  }
}

/** The words that an array takes in a store. */
export function padded(words: number): number {
  return 4 * Math.ceil(words / 4);
}

/** A buffer that is laid out first and made afterwards. */
export class Store {
  words = 0;
  #contents: [at: number, words: Uint32Array<ArrayBuffer>][] = [];
  #buffer?: GPUBuffer;

  /** Returns the place of so many zeros. */
  reserve(words: number): number {
    const at = this.words;
    this.words += padded(words);
    return at;
  }

  add(words: Uint32Array<ArrayBuffer>): number {
    const at = this.reserve(words.length);
    this.#contents.push([at, words]);
    return at;
  }

  make(buffers: Buffers): void {
    this.#buffer = buffers.storage(4 * Math.max(this.words, 4));
    for (const [at, words] of this.#contents.splice(0)) {
      buffers.device.queue.writeBuffer(this.#buffer, 4 * at, words);
      freeBuffer(words.buffer);
    }
  }

  get buffer(): GPUBuffer {
    if (!this.#buffer) throw new Error("a buffer was used before it was made");
    return this.#buffer;
  }
}
