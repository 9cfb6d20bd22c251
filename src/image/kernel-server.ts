/* The side of `withKernels` that holds an instance of the voxel module. */

import * as voxel from "../../wasm/voxel.js";
import { release } from "./voxel-module.js";

export interface KernelRequest {
  /** Of a function, or with `create` of a class, or with `object` of a method. */
  readonly name: string;
  readonly args: readonly unknown[];
  /** The answer is the new object's number. */
  readonly create?: boolean;
  readonly object?: number;
}

export interface KernelReply {
  readonly value?: unknown;
  readonly error?: unknown;
  readonly trapped?: boolean;
}

export interface KernelTask {
  readonly module: WebAssembly.Module;
  /** Takes a `KernelReply` for each `KernelRequest`, in order. */
  readonly requests: MessagePort;
}

type Named<Member> = Record<string, Member>;

export class KernelServer {
  readonly #objects: { free(): void }[] = [];

  constructor(module: WebAssembly.Module) {
    voxel.initSync({ module });
  }

  answer({ name, args, create, object }: KernelRequest): KernelReply {
    try {
      const owner: unknown = object === undefined ? voxel : this.#objects[object];
      if (!create) return { value: (owner as Named<(...args: unknown[]) => unknown>)[name](...args) };
      const made = new (owner as Named<new (...args: unknown[]) => { free(): void }>)[name](...args);
      return { value: this.#objects.push(made) - 1 };
    } catch (error) {
      const trapped = error instanceof WebAssembly.RuntimeError;
      return { error: trapped ? new Error(error.message) : error, trapped };
    }
  }

  free(): void {
    this.#objects.splice(0).forEach(release);
  }
}

/** Never settles: the thread serves until it is ended. */
export function serveKernels({ module, requests }: KernelTask): Promise<void> {
  const server = new KernelServer(module);
  return new Promise((_, reject) => {
    requests.onmessageerror = (): void => reject(new Error("could not allocate its task"));
    requests.onmessage = ({ data }: MessageEvent<KernelRequest>): void => {
      const reply = server.answer(data);
      requests.postMessage(reply, ArrayBuffer.isView(reply.value) ? [reply.value.buffer] : []);
    };
  });
}
