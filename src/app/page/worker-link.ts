import type { AnalyzeProgress } from "../../jobs/analyze/prepare.js";
import type { Reply, Request } from "../messages.js";
import type { Controls, Workbench } from "../worker/workbench.js";

type Arguments<Method> = Method extends (controls: Controls, ...args: infer Rest) => unknown ? Rest : never;

interface Call extends Pick<Controls, "onProgress"> {
  resolve(value: never): void;
  reject(reason: unknown): void;
}

/** A `Workbench` in a worker of its own. */
export class WorkerLink {
  readonly #worker = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
  readonly #calls = new Map<number, Call>();
  #lastId = 0;
  #ending: Error | undefined;

  constructor() {
    this.#worker.onmessage = ({ data }: MessageEvent<Reply<AnalyzeProgress>>): void => {
      const call = this.#calls.get(data.id);
      if (!("progress" in data)) this.#calls.delete(data.id);
      if ("progress" in data) call?.onProgress?.(data.progress);
      else if ("error" in data) call?.reject(Object.assign(new Error(data.error), { name: data.name }));
      else call?.resolve(data.value as never);
    };
    this.#worker.onerror = ({ message }): void =>
      this.end(new Error(`The page's worker stopped (${message ?? "it could not be loaded"}). Open the file again.`));
  }

  /** An aborted call rejects at once, and the worker drops it as soon as it can. */
  call<Name extends keyof Workbench>(
    method: Name,
    { signal, onProgress }: Controls,
    ...args: Arguments<Workbench[Name]>
  ): Promise<Awaited<ReturnType<Workbench[Name]>>> {
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      if (this.#ending) throw this.#ending;
      const id = ++this.#lastId;
      this.#calls.set(id, { resolve, reject, onProgress });
      signal?.addEventListener("abort", () => {
        if (this.#calls.delete(id)) this.#worker.postMessage({ id, abort: true } satisfies Request);
        reject(signal.reason);
      });
      this.#worker.postMessage({ id, method, args } satisfies Request);
    });
  }

  /** Frees all that the worker holds. */
  end(reason: Error = new DOMException("The file was closed.", "AbortError")): void {
    this.#ending = reason;
    this.#worker.terminate();
    for (const { reject } of this.#calls.values()) reject(reason);
    this.#calls.clear();
  }
}
