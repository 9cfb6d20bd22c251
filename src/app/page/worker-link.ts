import type { Call, Reply } from "../worker/main.js";
import type { Controls, Workbench } from "../worker/workbench.js";

type Arguments<Method> = Method extends (controls: Controls, ...args: infer Rest) => unknown ? Rest : never;

/** A `Workbench` in a worker of its own. */
export class WorkerLink {
  readonly #worker = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
  readonly #ending = new AbortController();

  constructor() {
    this.#worker.onerror = ({ message }): void =>
      this.end(new Error(`The page's worker stopped (${message ?? "it could not be loaded"}). Open the file again.`));
  }

  /** An aborted call rejects at once, and the worker drops it as soon as it can. */
  call<Name extends keyof Workbench>(
    method: Name,
    { signal, onProgress }: Controls,
    ...args: Arguments<Workbench[Name]>
  ): Promise<Awaited<ReturnType<Workbench[Name]>>> {
    const { port1: port, port2: farEnd } = new MessageChannel();
    const settled = new AbortController();
    return new Promise<never>((resolve, reject) => {
      for (const cause of [signal, this.#ending.signal]) {
        cause?.throwIfAborted();
        cause?.addEventListener("abort", () => reject(cause.reason), { signal: settled.signal });
      }
      port.onmessage = ({ data }: MessageEvent<Reply>): void => {
        if ("progress" in data) onProgress?.(data.progress);
        else if ("error" in data) reject(Object.assign(new Error(data.error), { name: data.name }));
        else resolve(data.value as never);
      };
      this.#worker.postMessage({ method, args } satisfies Call, [farEnd]);
    }).finally(() => {
      settled.abort();
      if (signal?.aborted) port.postMessage("abort");
      port.close();
    });
  }

  /** Frees all that the worker holds. */
  end(reason: Error = new DOMException("The file was closed.", "AbortError")): void {
    this.#worker.terminate();
    this.#ending.abort(reason);
  }
}
