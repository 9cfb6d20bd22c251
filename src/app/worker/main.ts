/* The page's worker: it answers calls to a Workbench. */

import type { AnalyzeProgress } from "../../jobs/analyze/prepare.js";
import { TrabeculaError } from "../../model/errors.js";
import type { Reply, Request } from "../messages.js";
import { transferablesOf } from "../viewer/types.js";
import { type Controls, Workbench } from "./workbench.js";

type Methods = Record<string, (controls: Controls, ...args: unknown[]) => never>;

const workbench = new Workbench() as unknown as Methods;
const running = new Map<number, AbortController>();
let lastJob: Promise<void> = Promise.resolve();

function reply(message: Reply<AnalyzeProgress>, transfer: Transferable[] = []): void {
  postMessage(message, { transfer });
}

function explain(error: unknown): string {
  if (error instanceof TrabeculaError) return error.message;
  const cause = error instanceof Error ? error.message : String(error);
  return /allocat|out of memory/i.test(cause)
    ? "The browser ran out of memory. Close other tabs, crop the scan, or use the command line."
    : `That did not work (${cause}). Open the file again.`;
}

async function answer(id: number, method: string, args: readonly unknown[], signal: AbortSignal): Promise<void> {
  try {
    signal.throwIfAborted();
    const value = await workbench[method]({ signal, onProgress: (progress) => reply({ id, progress }) }, ...args);
    reply({ id, value }, method === "scene" ? transferablesOf(value) : []);
  } catch (error) {
    reply({ id, error: explain(error), name: (error as Error).name });
  } finally {
    running.delete(id);
  }
}

addEventListener("message", ({ data }: MessageEvent<Request>) => {
  if ("abort" in data) return running.get(data.id)?.abort();
  const controller = new AbortController();
  running.set(data.id, controller);
  const start = (): Promise<void> => answer(data.id, data.method, data.args, controller.signal);
  // Jobs run in turn, so that one that was given up cannot overwrite a later one's model. The viewer need not wait.
  if (data.method === "scene") start();
  else lastJob = lastJob.then(start);
});
