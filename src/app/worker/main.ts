/* The page's worker: it answers calls to a Workbench. */

import { TrabeculaError } from "../../model/errors.js";
import { transferablesOf } from "../viewer/types.js";
import { type Controls, type Progress, Workbench } from "./workbench.js";

/** Each comes with a port of its own, which takes its replies. A message on that port aborts it. */
export type Call = { readonly method: string; readonly args: readonly unknown[] };
export type Reply = { progress: Progress } | { value: unknown } | { error: string; name: string };

const workbench = new Workbench() as unknown as Record<string, (controls: Controls, ...args: unknown[]) => never>;
let lastJob: Promise<void> = Promise.resolve();

function explain(error: unknown): string {
  if (error instanceof TrabeculaError) return error.message;
  const cause = error instanceof Error ? error.message : String(error);
  return /allocat|out of memory/i.test(cause)
    ? "The browser ran out of memory. Close other tabs, set crop, or use the command line."
    : `That did not work (${cause}). Open the file again.`;
}

addEventListener("message", ({ data: { method, args }, ports: [port] }: MessageEvent<Call>) => {
  const controller = new AbortController();
  const { signal } = controller;
  port.onmessage = () => controller.abort();
  const reply = (message: Reply, transfer: Transferable[] = []): void => port.postMessage(message, transfer);
  const answer = async (): Promise<void> => {
    try {
      signal.throwIfAborted();
      const value = await workbench[method]({ signal, onProgress: (progress) => reply({ progress }) }, ...args);
      reply({ value }, method === "scene" ? transferablesOf(value) : []);
    } catch (error) {
      reply({ error: explain(error), name: (error as Error).name });
    }
  };
  // Jobs run in turn, so that one that was given up cannot overwrite a later one's model. Pictures need not wait.
  if (["scene", "slice", "slices"].includes(method)) answer();
  else lastJob = lastJob.then(answer);
});
